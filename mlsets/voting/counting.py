"""From real ballots to the tallies that rules see."""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.voting.ballots import Ballots
from mlsets.voting.votes import Votes, tally

# NumPy counts this many pairs in the time that it takes to load the compiled loop.
FEW_PAIRS = 20_000_000


def count_all(ballots: Ballots) -> Votes:
    """Every ballot, as a batch of one trial."""
    return _count(ballots, None)


def count_voters(ballots: Ballots, voters: Ints) -> Votes:
    """For each trial t, the ballots of the voters numbered voters[t]."""
    return _count(ballots, np.searchsorted(ballots.counts.cumsum(), voters, side="right"))


def _count(ballots: Ballots, chosen: Ints | None) -> Votes:
    worth = ballots.counts if chosen is None else np.ones_like(ballots.counts)
    wins, places = _sums(ballots, chosen, worth)
    weight: float | Floats = ballots.weights.max(initial=0)
    if (ballots.weights != weight).any():
        weight = _sums(ballots, chosen, worth * ballots.weights)[0] / wins.clip(1)
    return tally(wins, places if ballots.full_rankings else None, weight)


def _sums(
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

    from mlsets.solvers.tallies import add_ballots

    for t, row in enumerate([np.arange(len(worth))] if chosen is None else chosen):
        add_ballots(ballots.starts, members, ballots.ahead, row, worth[row], wins[t], places[t])
    return wins, places
