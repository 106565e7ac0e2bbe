"""Probabilities under the paper's model: exact, or from MCMC."""

import numpy as np

from mlsets import catalog
from mlsets.arrays import Ints
from mlsets.inference import chains
from mlsets.inference.probabilities import Probabilities, share_within
from mlsets.solvers.subsets import best_subsets, posterior
from mlsets.voting.votes import log_gamma_of


def probabilities(
    margin: Ints, p: float, objective: int, picks: list[Ints], key: np.uint64
) -> Probabilities:
    """For the margins of one set of votes. Mixing is judged by the first of the picks."""
    log_gamma = log_gamma_of(p)
    if len(margin) <= catalog.MAX_TABLE_M:
        return _exact(margin, log_gamma, objective, picks)
    sample = chains.run_chains(margin, log_gamma, key)
    traces = np.dstack([sample.successes(pick, objective) for pick in picks])
    success = np.stack(chains.estimate(traces)).clip(max=1)
    if objective > 1:  # Never seen is not impossible: the rule of three.
        success[1] = np.maximum(success[1], 3 / sample.costs.size)
    mixed = all(map(chains.has_mixed, (sample.costs, sample.best, traces[:, :, 0])))
    best = np.stack(chains.estimate(sample.best))
    return Probabilities(best, success, share_within(sample.orders), False, mixed)


def _exact(margin: Ints, log_gamma: float, objective: int, picks: list[Ints]) -> Probabilities:
    ks, padded = np.array(list(map(len, picks))), np.zeros((len(picks), len(margin)), np.int64)
    for row, pick in zip(padded, picks, strict=True):
        row[: len(pick)] = pick
    best = np.exp(posterior.log_best(margin[None], log_gamma)[0]).clip(max=1)
    success = posterior.chances(margin[None], log_gamma, objective, ks, padded[None, None])[0, 0]
    within = best_subsets.chances_within(margin, log_gamma)
    return Probabilities(np.stack([best, 0 * best]), np.stack([success, 0 * success]), within, True)
