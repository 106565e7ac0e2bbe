"""Coombs's rule on ballots that leave some alternatives off. The arrays are as in `by_ballots`.

Those left off a ballot share its last place. If it lists l of the s who are still in, each of the
other s - l gets 1 / (s - l) of it. That changes on every ballot in every round, so they are counted
by l instead:

    omitted[l, a] = the voters who list l of those still in, and not a
    a's share of last places = sum over l < s of omitted[l, a] / (s - l)

When one is dropped, only the ballots that list it move, from row l to row l - 1.
"""

import numpy as np

from mlsets.arrays import Floats, Ints, SmallInts
from mlsets.solvers.classic.by_ballots import (
    FROM_THE_BOTTOM,
    FROM_THE_TOP,
    count_ends,
    drop_loser,
    has_majority,
    leader,
    pass_on,
    prepare,
)
from mlsets.solvers.compiling.jit import inner, kernel, unsigned


@inner
def find_omissions(members: SmallInts, t: int, omits: np.ndarray, ends: Ints) -> None:
    """Set omits[v, a] to whether ballot v leaves a off, and ends[v] to its last listed entry."""
    m = members.shape[2]
    omits.fill(1)
    for v in range(len(ends)):
        i = 0
        while i < m and members[t, v, i] < m:
            omits[v, unsigned(members[t, v, i])] = 0
            i += 1
        ends[v] = i - 1


@inner
def add_ballot(
    omitted: np.ndarray, voters: Ints, row: int, omits: np.ndarray, v: int, times: int
) -> None:
    """Count ballot v so many times more in this row. voters[row] says whether a row is empty."""
    voters[row] += times
    for a in range(omits.shape[1]):
        omitted[unsigned(row), a] += np.int32(times) * omits[unsigned(v), a]


@inner
def add_shares(omitted: np.ndarray, voters: Ints, size: int, lasts: Floats) -> None:
    """Add the last places that are shared. Row 0 is passed over, as it gives all the same."""
    for row in range(1, size):
        if voters[row]:
            share = 1 / (size - row)
            for a in range(omitted.shape[1]):
                lasts[a] += share * omitted[row, a]


@kernel
def coombs(members: SmallInts, ahead: SmallInts, counts: Floats, standing: Ints) -> Ints:
    """The first with a majority of the live ballots, as those most often last are dropped."""
    trials, n, m = members.shape
    winners, left = np.empty(trials, np.int64), np.empty(m, np.int64)
    is_left, firsts, lasts = np.empty(m + 1, np.bool_), np.empty(m + 1), np.empty(m + 1)
    top, bottom, freed = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    omits, omitted = np.empty((n, m), np.int8), np.empty((m + 1, m), np.int32)
    listed, voters = np.empty(n, np.int64), np.empty(m + 1, np.int64)
    complete = np.zeros((trials, n))  # The counts of the ballots that list all who are still in.
    for t in range(trials):
        total, tie = prepare(counts, standing, t, left, is_left)
        find_omissions(members, t, omits, bottom)
        top.fill(0)
        omitted.fill(0)
        voters.fill(0)
        longest = 0
        for v in range(n):
            listed[v] = 0
            for i in range(bottom[v] + 1):
                listed[v] += is_left[unsigned(members[t, v, i])]
            longest = max(longest, listed[v])
            if listed[v]:
                add_ballot(omitted, voters, listed[v], omits, v, int(counts[t, v]))
        for size in range(standing.shape[1], 0, -1):
            if size == standing.shape[1] or len(ahead) > 0:
                count_ends(members, ahead, counts, t, is_left, FROM_THE_TOP, top, firsts)
            else:
                pass_on(members, counts, t, is_left, FROM_THE_TOP, top, firsts, freed)
            if size == 1 or has_majority(firsts, left, size, total, tie):
                winners[t] = leader(firsts, left, size, tie)
                break
            lasts.fill(0.0)
            if size <= longest:
                for v in range(n):
                    complete[t, v] = counts[t, v] * (listed[v] == size)
                count_ends(members, ahead, complete, t, is_left, FROM_THE_BOTTOM, bottom, lasts)
            add_shares(omitted, voters, size, lasts)
            loser = drop_loser(lasts, 1.0, left, size, tie)
            is_left[loser] = False
            for v in range(n):
                if not omits[v, unsigned(loser)]:
                    if listed[v] < size:  # Or it omits nobody who is still in.
                        add_ballot(omitted, voters, listed[v], omits, v, -int(counts[t, v]))
                        add_ballot(omitted, voters, listed[v] - 1, omits, v, int(counts[t, v]))
                    listed[v] -= 1
    return winners
