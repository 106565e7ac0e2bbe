"""From real ballots to the tallies that rules see."""

import numpy as np

from mlsets.arrays import Ints
from mlsets.solvers.tallies import add_ballots
from mlsets.voting.ballots import Ballots
from mlsets.voting.votes import Votes, tally


def count_all(ballots: Ballots) -> Votes:
    """Every ballot, as a batch of one trial."""
    return _count(ballots, np.arange(len(ballots.counts))[None], ballots.counts)


def count_voters(ballots: Ballots, voters: Ints) -> Votes:
    """For each trial t, the ballots of the voters numbered voters[t]."""
    chosen = np.searchsorted(ballots.counts.cumsum(), voters, side="right")
    return _count(ballots, chosen, np.ones(voters.shape[1], np.int64))


def _count(ballots: Ballots, chosen: Ints, counts: Ints) -> Votes:
    shape = (len(chosen), len(ballots.names), len(ballots.names))
    wins, places = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    for t, row in enumerate(chosen):
        add_ballots(ballots.starts, ballots.members, ballots.ahead, row, counts, wins[t], places[t])
    return tally(wins, places if ballots.full_rankings else None)
