"""The classic single-winner voting rules. To pick k alternatives, each is run k times."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import InputError
from mlsets.solvers.classic import by_ballots, by_margins, short_coombs
from mlsets.voting.votes.profiles import Stack
from mlsets.voting.votes.tallies import Question, Votes, stack_of


def _in_turn(elect: Callable[[Ints], Ints], question: Question) -> Ints:
    """Return picks made by electing a winner, removing it, and repeating among the rest.

    `elect` takes each trial's remaining alternatives, in tie-breaking order, and returns each
    trial's winner.
    """
    remaining = question.precedence
    picks = np.empty((len(remaining), 1, question.ks.max()), np.int64)
    for i in range(picks.shape[2]):
        if i > 0:
            remaining = remaining[remaining != picks[:, :, i - 1]].reshape(len(remaining), -1)
        picks[:, 0, i] = elect(remaining) if remaining.shape[1] > 1 else remaining[:, 0]
    return picks


def _required_ballots(votes: Votes, rule: str) -> Stack:
    """Return the batch's ballots, or raise InputError unless every voter saw all alternatives."""
    stack = stack_of(votes)
    if stack is None:
        raise InputError(
            f"{rule} needs ballots that place every alternative, and these votes are not such. "
            "Use schulze, which needs only margins."
        )
    return stack


def schulze(votes: Votes, question: Question) -> Ints:
    """Pick by Schulze's beat path method, measuring the strength of a majority by its margin."""
    return _in_turn(partial(by_margins.schulze, votes.margin), question)


def ranked_pairs(votes: Votes, question: Question) -> Ints:
    """Pick by Tideman's ranked pairs, which locks in majorities from the largest margin down.

    Pairs with equal margins are ordered by the winner's place in the tie-breaking order, and then
    by the loser's. A pair with a margin of 0 is won by the alternative that comes first in that
    order.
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
    """Pick by Baldwin's rule: repeatedly eliminate the alternative with the lowest Borda score."""
    return _in_turn(partial(by_margins.baldwin, votes.margin), question)


def nanson(votes: Votes, question: Question) -> Ints:
    """Pick by Nanson's rule: repeatedly eliminate all with a Borda score below the mean."""
    return _in_turn(partial(by_margins.nanson, votes.margin), question)


def instant_runoff(votes: Votes, question: Question) -> Ints:
    """Pick by instant runoff.

    The alternative with the fewest first places is eliminated repeatedly, until some alternative
    has a majority of the first places.
    """
    ballots = _required_ballots(votes, "instant_runoff")
    return _in_turn(partial(by_ballots.by_elimination, *ballots, False), question)


def coombs(votes: Votes, question: Question) -> Ints:
    """Pick by Coombs' rule.

    The alternative with the most last places is eliminated repeatedly, until some alternative has a
    majority of the first places.
    """
    ballots = _required_ballots(votes, "coombs")
    if full := ballots.as_full_rankings():
        return _in_turn(partial(by_ballots.by_elimination, *full, True), question)
    return _in_turn(partial(short_coombs.coombs, *ballots), question)


def bucklin(votes: Votes, question: Question) -> Ints:
    """Pick by Bucklin's rule.

    Count first places, then add second places and so on, until the leader has a majority.
    """
    return _in_turn(partial(by_ballots.bucklin, *_required_ballots(votes, "bucklin")), question)


def plurality_runoff(votes: Votes, question: Question) -> Ints:
    """Pick by a majority runoff between the two alternatives with the most first places."""
    ballots = _required_ballots(votes, "plurality_runoff")
    return _in_turn(partial(by_ballots.plurality_runoff, *ballots, votes.margin), question)
