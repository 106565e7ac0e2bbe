"""The classic rules of voting theory. Each elects one winner, so k are picked in turn."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import InputError
from mlsets.solvers.classic import by_ballots, by_margins, short_coombs
from mlsets.voting.votes.profiles import Stack
from mlsets.voting.votes.tallies import Question, Votes, stack_of


def _in_turn(elect: Callable[[Ints], Ints], question: Question) -> Ints:
    """Picks that take the winner, remove it, and hold a new election among the rest."""
    standing = question.precedence
    picks = np.empty((len(standing), 1, question.ks.max()), np.int64)
    for i in range(picks.shape[2]):
        if i > 0:
            standing = standing[standing != picks[:, :, i - 1]].reshape(len(standing), -1)
        picks[:, 0, i] = elect(standing) if standing.shape[1] > 1 else standing[:, 0]
    return picks


def _required_ballots(votes: Votes, rule: str) -> Stack:
    stack = stack_of(votes)
    if stack is None:
        raise InputError(
            f"{rule} needs ballots that place every alternative, and these votes are not such. "
            "Use schulze, which needs only margins."
        )
    return stack


def schulze(votes: Votes, question: Question) -> Ints:
    """Schulze's method, also called beat path, with margins for the strength of a majority."""
    return _in_turn(partial(by_margins.schulze, votes.margin), question)


def ranked_pairs(votes: Votes, question: Question) -> Ints:
    """Tideman's ranked pairs, from the largest margin down.

    Of equal margins, the first is that whose winner comes first in the order of ties, and then that
    whose loser does. A tied pair goes to the one of the two that comes first.
    """
    order, trial = question.precedence, np.arange(len(votes.net))[:, None, None]
    m = order.shape[1]
    margin = votes.margin[trial, order[:, :, None], order[:, None, :]]
    one_way = (margin > 0) | ((margin == 0) & np.triu(np.ones((m, m), bool), 1))
    largest_first = np.argsort(np.where(one_way, -margin, 1).reshape(-1, m * m), kind="stable")
    places = np.dstack(np.divmod(largest_first[:, : m * (m - 1) // 2], m))
    pairs = np.ascontiguousarray(order[trial, places])
    return _in_turn(partial(by_margins.ranked_pairs, votes.margin, pairs), question)


def baldwin(votes: Votes, question: Question) -> Ints:
    """Drop the one with the lowest Borda score, and score the rest anew."""
    return _in_turn(partial(by_margins.baldwin, votes.margin), question)


def nanson(votes: Votes, question: Question) -> Ints:
    """Drop all whose Borda score is strictly below the mean, and score the rest anew."""
    return _in_turn(partial(by_margins.nanson, votes.margin), question)


def instant_runoff(votes: Votes, question: Question) -> Ints:
    """Drop the one with the fewest first places, until one has a majority of them."""
    ballots = _required_ballots(votes, "instant_runoff")
    return _in_turn(partial(by_ballots.by_elimination, *ballots, False), question)


def coombs(votes: Votes, question: Question) -> Ints:
    """Drop the one with the most last places, until one has a majority of first places."""
    ballots = _required_ballots(votes, "coombs")
    if full := ballots.as_full_rankings():
        return _in_turn(partial(by_ballots.by_elimination, *full, True), question)
    return _in_turn(partial(short_coombs.coombs, *ballots), question)


def bucklin(votes: Votes, question: Question) -> Ints:
    """Count first places, then second ones too and so on, until the leader has a majority."""
    return _in_turn(partial(by_ballots.bucklin, *_required_ballots(votes, "bucklin")), question)


def plurality_runoff(votes: Votes, question: Question) -> Ints:
    """A majority vote between the two with the most first places."""
    ballots = _required_ballots(votes, "plurality_runoff")
    return _in_turn(partial(by_ballots.plurality_runoff, *ballots, votes.margin), question)
