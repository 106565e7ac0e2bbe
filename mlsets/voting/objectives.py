"""The paper's three objectives: how each scores a pick, and the rule that is optimal for it.

A function that scores takes one rule's picks, as `rules` describes them, and returns the scores by
trial and k. NaN leaves a trial out, and must then be the score of every pick.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mlsets import catalog
from mlsets.arrays import Floats, Ints
from mlsets.solvers import marking
from mlsets.solvers.subsets import best_subsets, posterior
from mlsets.voting.rules import rank
from mlsets.voting.votes import Question, Votes, log_gamma_of


@dataclass(frozen=True)
class Facts:
    """What the picks of a batch of trials are judged by. truth[t] is a true order, best first."""

    truth: Ints
    votes: Votes
    question: Question

    @property
    def ks(self) -> Ints:
        return self.question.ks

    @cached_property
    def place(self) -> Ints:
        """place[t, a] is the true place of alternative a, counted from 0."""
        place = np.empty_like(self.truth)
        np.put_along_axis(place, self.truth, np.arange(self.truth.shape[1]), 1)
        return place


def top_alternative(picks: Ints, facts: Facts) -> np.ndarray:
    """Objective 1: whether the pick includes the best alternative."""
    return marking.lowest(picks, facts.place, facts.ks) == 0


def top_set(picks: Ints, facts: Facts) -> np.ndarray:
    """Objective 2: whether the pick is the best k, so that even its worst is among those."""
    worst_place = -marking.lowest(picks, -facts.place, facts.ks)
    return worst_place < facts.ks


def top_tuple(picks: Ints, facts: Facts) -> np.ndarray:
    """Objective 3: whether the pick is the best k in their true order."""
    return marking.are_prefixes(picks, facts.truth, facts.ks)


def likeliest_to_be_best(votes: Votes, question: Question) -> Ints:
    """The optimum of Objective 1, which is Observation 3.1: a ranking by P(best)."""
    return rank(posterior.best_scores(votes.margin, log_gamma_of(question.p)), question)


def likeliest_sets(votes: Votes, question: Question) -> Ints:
    """The optimum of Objective 2."""
    log_gamma = log_gamma_of(question.p)
    return best_subsets.likeliest(votes.margin, log_gamma, question.ks, question.tags, False)


def likeliest_tuples(votes: Votes, question: Question) -> Ints:
    """The optimum of Objective 3."""
    log_gamma = log_gamma_of(question.p)
    return best_subsets.likeliest(votes.margin, log_gamma, question.ks, question.tags, True)


def observed(picks: list[Ints], facts: Facts) -> Floats:
    """The scores of several rules' picks against the truth, by trial, rule and k."""
    score = catalog.load(facts.question.objective.function)
    out = np.empty((len(facts.truth), len(picks), len(facts.ks)))
    for rule, pick in enumerate(picks):
        out[:, rule] = score(np.ascontiguousarray(pick), facts)
    return out


def expected(picks: list[Ints], votes: Votes, question: Question) -> Floats:
    """The exact mean of those scores under the posterior, which needs no truth."""
    ks = question.ks
    stacked = np.empty((len(votes.net), len(picks), len(ks), ks.max()), np.int64)
    for rule, pick in enumerate(picks):
        stacked[:, rule] = pick[:, :, : ks.max()]
    expectation = catalog.load(question.objective.expected)
    return expectation(votes.margin, log_gamma_of(question.p), ks, stacked)
