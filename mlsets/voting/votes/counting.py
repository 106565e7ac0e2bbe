"""Counting of real ballots into wins matrices, place counts and Bradley-Terry weighted wins."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.profiles import Stack
from mlsets.voting.votes.tallies import TiedVotes, Votes, pair_weight, tally

# Up to this many ordered pairs, counting with NumPy takes less time than loading the compiled
# counting loop would.
FEW_PAIRS = 20_000_000
# The variance of one untied comparison, in the units of `_variances_of`. It is added to both sides
# of the tie correction's ratio, as if there were one extra comparison.
ONE_COMPARISON = 6


def count_all(ballots: Ballots) -> Votes:
    """Return the wins matrix and place counts of all the ballots, as a batch of one trial."""
    wins, places = _wins_and_places(ballots, None, ballots.counts)
    every = np.arange(len(ballots.counts))[None]
    stack = partial(stack_of_real, ballots, every, ballots.counts)
    return _with_places(tally(wins, stack=stack), places, ballots, None, ballots.counts)


def _with_places(
    votes: Votes, places: Ints, ballots: Ballots, chosen: Ints | None, ballot_weights: Ints
) -> Votes:
    """Return the votes with place counts attached, where the ballots define them.

    Full rankings get `places`. Ballots whose only ties are for last place get a function that
    counts the listed places on demand. Other ballots get neither.
    """
    if ballots.full_rankings:
        return replace(votes, places=places)
    if ballots.incomplete or ballots.as_listed.has_ties:
        return votes
    return replace(
        votes, _listed_places=lambda: _wins_and_places(ballots.as_listed, chosen, ballot_weights)[1]
    )


def stack_of_real(ballots: Ballots, chosen: Ints, counts: Ints | int) -> Stack | None:
    """Return a `Stack` in which trial t has the ballots whose indices are chosen[t].

    Return None if any vote omits an alternative.
    """
    if ballots.incomplete:
        return None
    m = len(ballots.names)
    # Any short ballot here has a count of 0, so a full ballot can take its place to keep the array
    # rectangular.
    full = np.where(ballots.lengths[chosen] == m, chosen, ballots.lengths.argmax())
    entries = ballots.starts[full][..., None] + np.arange(m)
    is_listed, ahead = ballots.is_listed[entries], None
    if ballots.as_listed.has_ties:
        ahead = np.where(is_listed, ballots.ahead[entries], np.arange(m))
    return Stack.of(np.where(is_listed, ballots.members[entries], m), ahead, counts)


def ballots_cast_by(ballots: Ballots, voters: Ints) -> Ints:
    """Return the index of each voter's ballot.

    Voters are numbered consecutively: the first counts[0] cast ballot 0, and so on.
    """
    return np.searchsorted(ballots.counts.cumsum(), voters, side="right")


def count_voters(ballots: Ballots, voters: Ints) -> Votes:
    """Return the `Votes` of a batch in which trial t consists of the voters numbered voters[t]."""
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
    """Return the m-by-m matrix of how many votes rank a above b."""
    every = np.arange(len(ballots.counts))[None]
    return _wins_and_places(ballots, every, ballots.counts)[0][0]


def count_points(ballots: Ballots) -> Floats:
    """Return the m-by-m matrix of weighted wins, where a tie is half a win for each side."""
    return _wins_and_half_ties(ballots, None, ballots.counts * pair_weight(ballots.lengths))[0]


def tie_scale(ballots: Ballots) -> float:
    """Return the factor by which to multiply the weighted wins to correct for ties.

    A tie counts as half a win, and half wins have less variance than whole wins. The factor is the
    ratio of the variance without ties to the variance with them, so it is 1 if there are no ties.
    """
    if not ballots.has_ties:
        return 1.0
    return float(_scale(*(ballots.counts @ variance for variance in _variances(ballots))))


def points_of_alike(wins: Ints, ties: Ints, n: int, length: int, cubes: int) -> Floats:
    """Return the tie-corrected weighted wins of n ballots with the same length and tie sizes.

    ties[t, a, b] is how many ballots tie a with b. `cubes` is the sum of the cubed sizes of one
    ballot's tied groups.
    """
    without_ties, with_ties = _variances_of(length, cubes)
    return (wins + ties / 2) * pair_weight(length) * _scale(n * without_ties, n * with_ties)


def _variances(ballots: Ballots) -> tuple[Floats, Floats]:
    """Return each ballot's variance of net weighted wins: with its ties broken, and as it is."""
    cubes = np.bincount(ballots.owners, ballots.tied**2, len(ballots.lengths))
    return _variances_of(ballots.lengths, cubes)


def _variances_of(lengths: Any, cubes: Any) -> tuple[Floats, Floats]:
    """Return the variance of a ballot's net weighted wins, first without and then with its ties.

    For l alternatives in tied groups of sizes g, and the pair weight w, the two variances are w^2
    (l^3 - l) and w^2 (l^3 - sum g^3), up to a common factor. `cubes` is sum g^3.
    """
    squared_weight = pair_weight(lengths) ** 2
    return squared_weight * (lengths**3 - lengths), squared_weight * (lengths**3 - cubes)


def _scale(without_ties: Floats, with_ties: Floats) -> Floats:
    """Return the ratio of the two total variances, after adding one comparison to each."""
    return (ONE_COMPARISON + without_ties) / (ONE_COMPARISON + with_ties)


def _wins_and_half_ties(ballots: Ballots, chosen: Ints | None, ballot_weights: Floats) -> Floats:
    """Return each trial's wins matrix, with each tie counted as half a win for both sides."""
    wins = _wins_and_places(ballots, chosen, ballot_weights)[0]
    if not ballots.has_ties:
        return wins
    m = len(ballots.names)
    on_incomplete = _wins_and_places(ballots.meetings, chosen, ballot_weights)[0]
    complete = np.where(ballots.lengths == m, ballot_weights, 0)
    on_complete = complete.sum() if chosen is None else complete[chosen].sum(axis=1)[:, None, None]
    met = on_incomplete + on_incomplete.swapaxes(1, 2) + on_complete * (1 - np.eye(m))
    # Rounding errors could make the number of ties slightly negative.
    ties = (met - wins - wins.swapaxes(1, 2)).clip(0)
    return wins + ties / 2


def _wins_and_places(
    ballots: Ballots, chosen: Ints | None, ballot_weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the wins matrices and the place counts, both of shape (trials, m, m).

    Trial t consists of the ballots chosen[t]. If `chosen` is None, there is one trial with all the
    ballots. Ballot i is counted with the weight ballot_weights[i].
    """
    m, members = len(ballots.names), ballots.members
    shape = (1 if chosen is None else len(chosen), m, m)
    wins, places = np.zeros(shape, ballot_weights.dtype), np.zeros(shape, ballot_weights.dtype)
    if chosen is None and ballots.ahead.sum() <= FEW_PAIRS:
        ballot_weights = ballot_weights[ballots.owners]
        np.add.at(places.ravel(), members * m + ballots.ahead, ballot_weights)
        for better, worse in ballots.strict_pairs():
            np.add.at(wins.ravel(), members[better] * m + members[worse], ballot_weights[worse])
        return wins, places

    from mlsets.solvers.scoring import add_ballots

    by_trial = [np.arange(len(ballot_weights))] if chosen is None else list(chosen)
    for t, row in enumerate(by_trial):
        add_ballots(
            ballots.starts, members, ballots.ahead, row, ballot_weights[row], wins[t], places[t]
        )
    return wins, places
