"""Kernels that turn simulated voters' utilities into rankings, and count those rankings."""

import numpy as np

from mlsets.arrays import Floats, Ints, SmallInts
from mlsets.solvers.compiling.jit import jit_kernel, unsigned


@jit_kernel
def rank_by_utility(utility: Floats, places: Ints) -> None:
    """Set places[t, v, i] to the rank of utility[t, v, i] in its row, where the highest has 0."""
    trials, voters, length = utility.shape
    for t in range(trials):
        for v in range(voters):
            for i in range(length):
                own, above = utility[t, v, i], 0
                # When two utilities are equal, the alternative with the lower index ranks higher.
                for j in range(i):
                    above += utility[t, v, j] >= own
                for j in range(unsigned(i + 1), unsigned(length)):
                    above += utility[t, v, j] > own
                places[t, v, i] = above


@jit_kernel
def add_votes_to_wins(truth: Ints, seen: Ints, ahead: Ints, top: int, wins: Ints) -> None:
    """Add the pairwise preferences of some simulated voters to each trial's wins matrix.

    In trial t, voter v put the alternative truth[t, seen[t, v, i]] at place ahead[t, v, i]. Only
    the first `top` places are reported, and the other alternatives are tied for last.
    """
    trials, voters, length = seen.shape
    members = np.empty(length, np.uint64)
    for t in range(trials):
        for v in range(voters):
            for i in range(length):
                members[i] = truth[t, unsigned(seen[t, v, i])]
            # A vote on two alternatives is counted without a loop or a branch, for speed.
            if length == 2:
                winner = unsigned(ahead[t, v, 0] > ahead[t, v, 1])
                wins[t, members[winner], members[winner ^ unsigned(1)]] += 1
                continue
            for i in range(length):
                place = ahead[t, v, i]
                if place < top:
                    for j in range(length):
                        wins[t, members[i], members[j]] += place < ahead[t, v, j]


@jit_kernel
def add_full_rankings_to_counts(
    truth: Ints, ahead: Ints, top: int, wins: Ints, places: Ints
) -> None:
    """Add voters who see all alternatives to each trial's wins matrix and place counts.

    Voter v put truth[t, i] at place ahead[t, v, i], and reported only the first `top` places.
    Unlike in `add_votes_to_wins`, a whole row of the wins matrix is updated at once, which
    vectorises.
    """
    trials, voters, m = ahead.shape
    place_of = np.empty(m, np.int64)
    for t in range(trials):
        for v in range(voters):
            for i in range(m):
                place_of[unsigned(truth[t, i])] = ahead[t, v, i]
            for a in range(m):
                place = place_of[a]
                if place < top:
                    places[t, a, unsigned(place)] += 1
                    for b in range(m):
                        wins[t, a, b] += place < place_of[b]


@jit_kernel
def places_to_ballots(
    truth: Ints, places: Ints, first: int, members: SmallInts, ahead: SmallInts
) -> None:
    """Convert voters' places into ballots, and write them as ballot numbers `first` and onward.

    In trial t, voter v put the alternative truth[t, i] at place places[t, v, i]. On return,
    members[t, first + v] lists the alternatives best first, and ahead[t, first + v] their places.
    """
    trials, voters, m = places.shape
    # taken[r] counts how many of the alternatives tied at place r are already on the ballot.
    taken = np.empty(m, np.int64)
    for t in range(trials):
        for v in range(voters):
            taken.fill(0)
            for i in range(m):
                place = places[t, v, i]
                entry = place + taken[place]
                taken[place] += 1
                members[t, first + v, entry], ahead[t, first + v, entry] = truth[t, i], place
