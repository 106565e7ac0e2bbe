"""Kernels that turn simulated voters' utilities into rankings, and count those rankings."""

import numpy as np

from mlsets.array_types import FloatArray, IntArray, SmallIntArray
from mlsets.solvers.compiling.jit import jit_kernel, to_uint64


@jit_kernel
def rank_by_utility(utility: FloatArray, places: IntArray) -> None:
    """Set places[t, v, i] to the rank of utility[t, v, i] in its row, where the highest has 0."""
    trials, voters, length = utility.shape
    for t in range(trials):
        for v in range(voters):
            for i in range(length):
                own, above = utility[t, v, i], 0
                # When two utilities are equal, the alternative with the lower index ranks higher.
                for j in range(i):
                    above += utility[t, v, j] >= own
                for j in range(to_uint64(i + 1), to_uint64(length)):
                    above += utility[t, v, j] > own
                places[t, v, i] = above


@jit_kernel
def add_votes_to_wins_matrix(
    truth: IntArray, seen: IntArray, ahead: IntArray, top: int, wins: IntArray
) -> None:
    """Add the pairwise preferences of some simulated voters to each trial's wins matrix.

    In trial t, voter v put the alternative truth[t, seen[t, v, i]] at place ahead[t, v, i]. Only
    the first `top` places are reported, and the other alternatives are tied for last.
    """
    trials, voters, length = seen.shape
    members = np.empty(length, np.uint64)
    for t in range(trials):
        for v in range(voters):
            for i in range(length):
                members[i] = truth[t, to_uint64(seen[t, v, i])]
            # A vote on two alternatives is counted without a loop or a branch, for speed.
            if length == 2:
                winner = to_uint64(ahead[t, v, 0] > ahead[t, v, 1])
                wins[t, members[winner], members[winner ^ to_uint64(1)]] += 1
                continue
            for i in range(length):
                place = ahead[t, v, i]
                if place < top:
                    for j in range(length):
                        wins[t, members[i], members[j]] += place < ahead[t, v, j]


@jit_kernel
def add_rankings_to_wins_and_places(
    truth: IntArray, ahead: IntArray, top: int, wins: IntArray, places: IntArray
) -> None:
    """Add voters who see all alternatives to each trial's wins matrix and place counts.

    Voter v put truth[t, i] at place ahead[t, v, i], and reported only the first `top` places.
    Unlike in `add_votes_to_wins_matrix`, a whole row of the wins matrix is updated at once, which
    vectorises.
    """
    trials, voters, m = ahead.shape
    place_of = np.empty(m, np.int64)
    for t in range(trials):
        for v in range(voters):
            for i in range(m):
                place_of[to_uint64(truth[t, i])] = ahead[t, v, i]
            for a in range(m):
                place = place_of[a]
                if place < top:
                    places[t, a, to_uint64(place)] += 1
                    for b in range(m):
                        wins[t, a, b] += place < place_of[b]


@jit_kernel
def rank_vectors_to_ballots(
    truth: IntArray, places: IntArray, first: int, members: SmallIntArray, ahead: SmallIntArray
) -> None:
    """Convert voters' places into ballots, and write them as ballot numbers `first` and onward.

    In trial t, voter v put the alternative truth[t, i] at place places[t, v, i]. On return,
    members[t, first + v] lists the alternatives best first, and ahead[t, first + v] their places.
    """
    trials, voters, m = places.shape
    # taken[r] counts the alternatives with place r that have been written to the current ballot.
    # Tied alternatives share a place r, so they are written at indices r, r + 1, and so on.
    taken = np.empty(m, np.int64)
    for t in range(trials):
        for v in range(voters):
            taken.fill(0)
            for i in range(m):
                place = places[t, v, i]
                entry = place + taken[place]
                taken[place] += 1
                members[t, first + v, entry], ahead[t, first + v, entry] = truth[t, i], place
