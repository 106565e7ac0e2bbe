"""Posterior probabilities under the paper's noise model: exact for small m, or else by MCMC."""

import numpy as np

from mlsets import catalog
from mlsets.arrays import Ints
from mlsets.catalog import Objective
from mlsets.inference import chains
from mlsets.inference.probabilities import Probabilities, share_within
from mlsets.solvers.subsets import marginals, posterior
from mlsets.voting.votes.tallies import log_gamma_of


def probabilities(
    margin: Ints, p: float, objective: Objective, picks: list[Ints], key: np.uint64
) -> Probabilities:
    """Return the posterior probabilities of the alternatives and picks, given an m-by-m `margin`.

    If MCMC is needed, its test of mixing covers the success of only the first pick.
    """
    log_gamma = log_gamma_of(p)
    if len(margin) <= catalog.MAX_TABLE_M:
        return _exact(margin, log_gamma, objective, picks)
    return _by_mcmc(chains.run_chains(margin, log_gamma, key), objective, picks)


def _exact(
    margin: Ints, log_gamma: float, objective: Objective, picks: list[Ints]
) -> Probabilities:
    ks = np.array([len(pick) for pick in picks])
    padded = np.zeros((len(picks), len(margin)), np.int64)
    for row, pick in zip(padded, picks, strict=True):
        row[: len(pick)] = pick
    # The solvers expect leading axes for trials and for rules, which both have length 1 here.
    best = np.exp(posterior.log_best(margin[None], log_gamma)[0]).clip(max=1)
    success = catalog.load(objective.expected)(margin[None], log_gamma, ks, padded[None, None])[
        0, 0
    ]
    within = marginals.chances_within(margin[None], log_gamma)[0]
    return Probabilities(
        best, np.zeros_like(best), success, np.zeros_like(success), within, exact=True
    )


def _by_mcmc(traces: chains.Traces, objective: Objective, picks: list[Ints]) -> Probabilities:
    successes = np.dstack([traces.successes(pick, objective) for pick in picks])
    success, success_error = np.clip(chains.estimate(successes), None, 1)
    # An event that the chains never visited is still possible, so the error is at least 3 / samples
    # (the rule of three).
    if not objective.only_the_best:
        success_error = np.maximum(success_error, 3 / traces.costs.size)
    best, best_error = chains.estimate(traces.best)
    mixed = all(map(chains.has_mixed, (traces.costs, traces.best, successes[:, :, 0])))
    within = share_within(traces.orders)
    return Probabilities(best, best_error, success, success_error, within, exact=False, mixed=mixed)
