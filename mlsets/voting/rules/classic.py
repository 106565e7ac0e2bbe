"""The classic single-winner voting rules. To pick k alternatives, each is run k times."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mlsets.array_types import IntArray
from mlsets.errors import InputError
from mlsets.solvers.classic import ballot_rules, margin_rules, truncated_coombs
from mlsets.voting.votes.profiles import StackedBallots
from mlsets.voting.votes.tallies import PickSpecification, Votes, stacked_ballots_of_all_trials


def _elect_winners_sequentially(
    elect: Callable[[IntArray], IntArray], question: PickSpecification
) -> IntArray:
    """Return picks made by electing a winner, removing it, and repeating among the rest.

    `elect` is a single-winner rule. Its argument has one row per trial, which lists the remaining
    alternatives in tie-breaking order. It returns one winner per trial.
    """
    remaining = question.tie_breaking_order
    picks = np.empty((len(remaining), 1, question.ks.max()), np.int64)
    for i in range(picks.shape[2]):
        if i > 0:
            remaining = remaining[remaining != picks[:, :, i - 1]].reshape(len(remaining), -1)
        picks[:, 0, i] = elect(remaining) if remaining.shape[1] > 1 else remaining[:, 0]
    return picks


def _require_complete_ballots(votes: Votes, rule: str) -> StackedBallots:
    """Return the batch's ballots, or raise InputError unless every voter saw all alternatives."""
    stack = stacked_ballots_of_all_trials(votes)
    if stack is None:
        raise InputError(
            f"{rule} needs ballots that place every alternative, and these votes do not. "
            "Use schulze, which needs only margins."
        )
    return stack


def schulze(votes: Votes, question: PickSpecification) -> IntArray:
    """Pick by Schulze's beat path method, measuring the strength of a majority by its margin."""
    return _elect_winners_sequentially(partial(margin_rules.schulze, votes.margin), question)


def ranked_pairs(votes: Votes, question: PickSpecification) -> IntArray:
    """Pick by Tideman's ranked pairs, which locks in majorities from the largest margin down.

    Pairs with equal margins are ordered by the winner's place in the tie-breaking order, and then
    by the loser's. A pair with a margin of 0 is won by the alternative that comes first in that
    order.
    """
    order, trial = question.tie_breaking_order, np.arange(len(votes.net))[:, None, None]
    m = order.shape[1]
    margin = votes.margin[trial, order[:, :, None], order[:, None, :]]
    one_way = (margin > 0) | ((margin == 0) & np.triu(np.ones((m, m), bool), 1))
    largest_first = np.argsort(np.where(one_way, -margin, 1).reshape(-1, m * m), kind="stable")
    places = np.dstack(np.divmod(largest_first[:, : m * (m - 1) // 2], m))
    pairs = np.ascontiguousarray(order[trial, places])
    return _elect_winners_sequentially(
        partial(margin_rules.ranked_pairs, votes.margin, pairs), question
    )


def baldwin(votes: Votes, question: PickSpecification) -> IntArray:
    """Pick by Baldwin's rule: repeatedly eliminate the alternative with the lowest Borda score."""
    return _elect_winners_sequentially(partial(margin_rules.baldwin, votes.margin), question)


def nanson(votes: Votes, question: PickSpecification) -> IntArray:
    """Pick by Nanson's rule: repeatedly eliminate all with a Borda score below the mean."""
    return _elect_winners_sequentially(partial(margin_rules.nanson, votes.margin), question)


def instant_runoff(votes: Votes, question: PickSpecification) -> IntArray:
    """Pick by instant runoff.

    The alternative with the fewest first places is eliminated repeatedly, until some alternative
    has a majority of the first places.
    """
    ballots = _require_complete_ballots(votes, "instant_runoff")
    return _elect_winners_sequentially(
        partial(ballot_rules.instant_runoff_or_coombs, *ballots, False), question
    )


def coombs(votes: Votes, question: PickSpecification) -> IntArray:
    """Pick by Coombs' rule.

    The alternative with the most last places is eliminated repeatedly, until some alternative has a
    majority of the first places.
    """
    ballots = _require_complete_ballots(votes, "coombs")
    if full := ballots.as_full_rankings():
        return _elect_winners_sequentially(
            partial(ballot_rules.instant_runoff_or_coombs, *full, True), question
        )
    return _elect_winners_sequentially(partial(truncated_coombs.coombs, *ballots), question)


def bucklin(votes: Votes, question: PickSpecification) -> IntArray:
    """Pick by Bucklin's rule.

    Count first places, then add second places and so on, until the leader has a majority.
    """
    return _elect_winners_sequentially(
        partial(ballot_rules.bucklin, *_require_complete_ballots(votes, "bucklin")), question
    )


def plurality_runoff(votes: Votes, question: PickSpecification) -> IntArray:
    """Pick by a majority runoff between the two alternatives with the most first places."""
    ballots = _require_complete_ballots(votes, "plurality_runoff")
    return _elect_winners_sequentially(
        partial(ballot_rules.plurality_runoff, *ballots, votes.margin), question
    )
