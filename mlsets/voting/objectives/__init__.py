"""The objectives, which score a rule's picks.

A scoring function takes one rule's picks, in the format that `mlsets.voting.rules` describes, and
returns scores of shape (trials, len(ks)). A score of NaN excludes the trial from the mean. Whether
a trial is excluded must not depend on the pick.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mlsets import catalog
from mlsets.array_types import FloatArray, IntArray
from mlsets.catalog import Objective
from mlsets.solvers import counting_kernels
from mlsets.voting.votes.tallies import PickSpecification, Votes, build_votes, log_gamma_from_p


@dataclass(frozen=True)
class PickScoringInputs:
    """The information that an objective uses to score the picks of a batch of trials.

    Attributes:
        truth: truth[t] lists the alternatives of trial t in their true order, best first.
        votes: The votes of the batch.
        question: The objective and the pick sizes that the rules were asked about.
    """

    truth: IntArray
    votes: Votes
    question: PickSpecification

    @property
    def ks(self) -> IntArray:
        return self.question.ks

    @cached_property
    def true_places(self) -> IntArray:
        """Return an array whose entry [t, a] is a's true place in trial t, counted from 0."""
        trials, m = self.truth.shape
        return counting_kernels.permute_each_row(
            np.tile(np.arange(m), (trials, 1)), np.ascontiguousarray(self.truth)
        )


def score_picks_against_true_order(picks: list[IntArray], facts: PickScoringInputs) -> FloatArray:
    """Score each rule's picks against the true order. The shape is (trials, rules, len(ks))."""
    score = catalog.import_mlsets_function(facts.question.objective.function)
    out = np.empty((len(facts.truth), len(picks), len(facts.ks)))
    for rule, pick in enumerate(picks):
        out[:, rule] = score(np.ascontiguousarray(pick), facts)
    return out


def score_pick_against_orders(pick: IntArray, orders: IntArray, objective: Objective) -> FloatArray:
    """Return the score of one pick if each row of `orders` were the true order.

    The objective must depend only on the true order, because no votes or random keys are passed.
    """
    no_votes, no_keys = build_votes(np.zeros((0, 0, 0), np.int64)), np.zeros(0, np.uint64)
    question = PickSpecification(objective, np.array([len(pick)]), np.nan, no_keys, no_keys)
    facts = PickScoringInputs(orders, no_votes, question)
    return score_picks_against_true_order([np.tile(pick, (len(orders), 1, 1))], facts)[:, 0, 0]


def posterior_expected_scores(
    picks: list[IntArray], votes: Votes, question: PickSpecification
) -> FloatArray:
    """Return each pick's exact expected score, given the votes, under the Mallows posterior.

    `picks` has one array per rule, and the result has shape (trials, rules, pick sizes). The score
    is averaged over all possible true orders, so the order that generated the votes is not used.
    """
    ks = question.ks
    stacked = np.empty((len(votes.net), len(picks), len(ks), ks.max()), np.int64)
    for rule, pick in enumerate(picks):
        stacked[:, rule] = pick[:, :, : ks.max()]
    expectation = catalog.import_mlsets_function(question.objective.expected)
    return expectation(votes.margin, log_gamma_from_p(question.p), ks, stacked)
