"""The probabilities that go with a pick: exact, or from MCMC."""

from dataclasses import dataclass

import numpy as np

from mlsets import catalog
from mlsets.arrays import Floats, Ints
from mlsets.inference import chains
from mlsets.solvers import posterior
from mlsets.voting import objectives
from mlsets.voting.votes import Question, Votes, log_gamma_of


@dataclass(frozen=True)
class Probabilities:
    """P(best) by alternative and P(success) by k, each as a row over a row of errors."""

    best: Floats
    success: Floats
    exact: bool
    mixed: bool


def probabilities(
    votes: Votes, question: Question, picks: Ints, key: np.uint64, asked: int
) -> Probabilities:
    """For the picks of one trial. Mixing is judged at the k with the index `asked`."""
    log_gamma = log_gamma_of(question.p)
    if votes.net.shape[1] <= catalog.MAX_TABLE_M:
        best = np.exp(posterior.log_best(votes.margin, log_gamma)[0]).clip(max=1)
        success = objectives.chances([picks], votes, question)[0, 0]
        return Probabilities(
            np.stack([best, 0 * best]), np.stack([success, 0 * success]), True, True
        )

    ks, objective = question.ks, question.objective
    sample = chains.sample(votes.margin[0], log_gamma, key, 0 if objective == 1 else int(ks.max()))
    rows = np.broadcast_to(picks[0], (len(ks), picks.shape[2]))
    traces = np.dstack(
        [sample.successes(row[:k], objective) for row, k in zip(rows, ks, strict=True)]
    )
    success = np.stack(chains.estimate(traces)).clip(max=1)
    if objective > 1:  # Never seen is not impossible: the rule of three.
        success[1] = np.maximum(success[1], 3 / sample.costs.size)
    mixed = (
        chains.has_mixed(sample.costs)
        and chains.has_mixed(sample.best)
        and chains.has_mixed(traces[:, :, asked])
    )
    return Probabilities(np.stack(chains.estimate(sample.best)), success, False, mixed)
