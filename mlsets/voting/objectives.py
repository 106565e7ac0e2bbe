"""How good a pick is: whether it met the objective, or how likely it was to."""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers import scoring
from mlsets.solvers.subsets import posterior
from mlsets.voting.votes import Question, Votes, log_gamma_of


def hits(picks: list[Ints], truth: Ints, question: Question) -> Floats:
    """1 where a pick meets the objective and 0 elsewhere, by trial, rule and k."""
    true_place = np.empty_like(truth)
    np.put_along_axis(true_place, truth, np.arange(truth.shape[1]), 1)
    out = np.empty((len(truth), len(picks), len(question.ks)))
    for rule, pick in enumerate(picks):
        scoring.hits(
            np.ascontiguousarray(pick), true_place, question.objective, question.ks, rule, out
        )
    return out


def chances(picks: list[Ints], votes: Votes, question: Question) -> Floats:
    """The exact posterior probability of meeting the objective, by trial, rule and k."""
    ks = question.ks
    stacked = np.empty((len(votes.net), len(picks), len(ks), ks.max()), np.int64)
    for rule, pick in enumerate(picks):
        stacked[:, rule] = pick[:, :, : ks.max()]
    return posterior.chances(
        votes.margin, log_gamma_of(question.p), question.objective, ks, stacked
    )
