"""From real ballots to the tallies that rules see."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.profiles import Stack
from mlsets.voting.votes.tallies import TiedVotes, Votes, pair_weight, tally

# NumPy counts this many pairs in the time that it takes to load the compiled loop.
FEW_PAIRS = 20_000_000
# The scale starts from the variance of one imagined strict comparison.
ONE_COMPARISON = 6


def count_all(ballots: Ballots) -> Votes:
    """The wins and places of every ballot, as a batch of one trial."""
    wins, places = _wins_and_places(ballots, None, ballots.counts)
    every = np.arange(len(ballots.counts))[None]
    stack = partial(stack_of_real, ballots, every, ballots.counts)
    return _with_places(tally(wins, stack=stack), places, ballots, None, ballots.counts)


def _with_places(
    votes: Votes, places: Ints, ballots: Ballots, chosen: Ints | None, worth: Ints
) -> Votes:
    """The votes with these places, if all are full rankings; or with those that ballots list."""
    if ballots.full_rankings:
        return replace(votes, places=places)
    if ballots.incomplete or ballots.as_listed.has_ties:
        return votes
    return replace(
        votes, _listed_places=lambda: _wins_and_places(ballots.as_listed, chosen, worth)[1]
    )


def stack_of_real(ballots: Ballots, chosen: Ints, counts: Ints | int) -> Stack | None:
    """For each trial t, the ballots chosen[t]; or None if any vote leaves an alternative out."""
    if ballots.incomplete:
        return None
    m = len(ballots.names)
    # A short ballot can only be one that nobody cast. Any full one may stand in for it.
    full = np.where(ballots.lengths[chosen] == m, chosen, ballots.lengths.argmax())
    entries = ballots.starts[full][..., None] + np.arange(m)
    is_listed, ahead = ballots.is_listed[entries], None
    if ballots.as_listed.has_ties:
        ahead = np.where(is_listed, ballots.ahead[entries], np.arange(m))
    return Stack.of(np.where(is_listed, ballots.members[entries], m), ahead, counts)


def ballots_cast_by(ballots: Ballots, voters: Ints) -> Ints:
    """The ballot of each of these voters, who are numbered through all the votes."""
    return np.searchsorted(ballots.counts.cumsum(), voters, side="right")


def count_voters(ballots: Ballots, voters: Ints) -> Votes:
    """For each trial t, the ballots of the voters numbered voters[t], with their weights."""
    chosen = ballots_cast_by(ballots, voters)
    once = np.ones_like(ballots.counts)
    wins, places = _wins_and_places(ballots, chosen, once)
    weight: float | Floats = ballots.weights.max(initial=0)
    if (ballots.weights != weight).any():
        weight = _wins_and_places(ballots, chosen, ballots.weights)[0] / wins.clip(1)
    votes = _with_places(tally(wins, weight=weight), places, ballots, chosen, once)
    if not ballots.has_ties:
        return votes
    points = _wins_and_half_ties(ballots, chosen, pair_weight(ballots.lengths))
    scale = _scale(*(variance[chosen].sum(axis=1) for variance in _variances(ballots)))
    return TiedVotes(**vars(votes), points=points * scale[:, None, None])


def wins_of(ballots: Ballots) -> Ints:
    """The matrix of wins of all the ballots."""
    every = np.arange(len(ballots.counts))[None]
    return _wins_and_places(ballots, every, ballots.counts)[0][0]


def count_points(ballots: Ballots) -> Floats:
    """The weighted wins of a over b, where a tie is half a win each way."""
    return _wins_and_half_ties(ballots, None, ballots.counts * pair_weight(ballots.lengths))[0]


def tie_scale(ballots: Ballots) -> float:
    """What points are multiplied by, as half wins vary less than wins. It is 1 without ties."""
    if not ballots.has_ties:
        return 1.0
    return float(_scale(*(ballots.counts @ variance for variance in _variances(ballots))))


def points_of_alike(wins: Ints, ties: Ints, n: int, length: int, cubes: int) -> Floats:
    """The scaled points of n ballots of one length, whose tied groups have these cubes in all."""
    without_ties, with_ties = _variances_of(length, cubes)
    return (wins + ties / 2) * pair_weight(length) * _scale(n * without_ties, n * with_ties)


def _variances(ballots: Ballots) -> tuple[Floats, Floats]:
    cubes = np.bincount(ballots.owners, ballots.tied**2, len(ballots.lengths))
    return _variances_of(ballots.lengths, cubes)


def _variances_of(lengths: Any, cubes: Any) -> tuple[Floats, Floats]:
    """In proportion, the variance of a ballot's net points: without its ties, and with them.

    For l alternatives in tied groups of sizes g, they are w^2 (l^3 - l) and w^2 (l^3 - sum g^3).
    """
    squared_weight = pair_weight(lengths) ** 2
    return squared_weight * (lengths**3 - lengths), squared_weight * (lengths**3 - cubes)


def _scale(without_ties: Floats, with_ties: Floats) -> Floats:
    return (ONE_COMPARISON + without_ties) / (ONE_COMPARISON + with_ties)


def _wins_and_half_ties(ballots: Ballots, chosen: Ints | None, worth: Floats) -> Floats:
    """By trial: the wins, and half of the meetings that neither side won."""
    wins = _wins_and_places(ballots, chosen, worth)[0]
    if not ballots.has_ties:
        return wins
    m = len(ballots.names)
    on_incomplete = _wins_and_places(ballots.meetings, chosen, worth)[0]
    complete = np.where(ballots.lengths == m, worth, 0)
    on_complete = complete.sum() if chosen is None else complete[chosen].sum(axis=1)[:, None, None]
    met = on_incomplete + on_incomplete.swapaxes(1, 2) + on_complete * (1 - np.eye(m))
    ties = (met - wins - wins.swapaxes(1, 2)).clip(0)  # Rounding may leave less than none.
    return wins + ties / 2


def _wins_and_places(
    ballots: Ballots, chosen: Ints | None, worth: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Wins and places by trial, of the chosen ballots or all. Ballot i counts worth[i] times."""
    m, members = len(ballots.names), ballots.members
    shape = (1 if chosen is None else len(chosen), m, m)
    wins, places = np.zeros(shape, worth.dtype), np.zeros(shape, worth.dtype)
    if chosen is None and ballots.ahead.sum() <= FEW_PAIRS:
        worth = worth[ballots.owners]
        np.add.at(places.ravel(), members * m + ballots.ahead, worth)
        for better, worse in ballots.strict_pairs():
            np.add.at(wins.ravel(), members[better] * m + members[worse], worth[worse])
        return wins, places

    from mlsets.solvers.scoring import add_ballots

    by_trial = [np.arange(len(worth))] if chosen is None else list(chosen)
    for t, row in enumerate(by_trial):
        add_ballots(ballots.starts, members, ballots.ahead, row, worth[row], wins[t], places[t])
    return wins, places
