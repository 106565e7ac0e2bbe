"""How good a pick is: whether it met the objective, or how likely it was to."""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers import posterior
from mlsets.voting.votes import Question, Votes, log_gamma_of


def hits(picks: list[Ints], truth: Ints, question: Question) -> Floats:
    """1 where a pick meets the objective and 0 elsewhere, by trial, rule and k."""
    true_place, ks = np.argsort(truth)[:, None, :], question.ks
    out = np.empty((len(truth), len(picks), len(ks)))
    for rule, pick in enumerate(picks):
        place = np.take_along_axis(true_place, pick[:, :, : ks.max()], -1)
        wanted = np.arange(ks.max())
        if question.objective == 1:
            met = np.minimum.accumulate(place, axis=-1) == 0
        elif question.objective == 2:
            met = np.maximum.accumulate(place, axis=-1) == wanted
        else:
            met = np.logical_and.accumulate(place == wanted, axis=-1)
        out[:, rule] = met[:, np.arange(pick.shape[1]), ks - 1]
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
