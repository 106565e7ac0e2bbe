"""The classic rules that read the ballots. `standing` and the result are as in `by_margins`.

In trial t, counts[t, v] voters rank all m alternatives as members[t, v] does, best first, with
ahead[t, v, i] strictly above the i-th. If no ballot has a tie, `ahead` may be empty. Alternatives
that are tied on a ballot share the places that they cover equally.
"""

import numpy as np

from mlsets.arrays import Floats, Ints, SmallInts
from mlsets.solvers.compiling.jit import inner, kernel, unsigned

# Shares of votes are fractions. Totals that are closer than this part of all votes are tied.
TIE = 1e-13
FROM_THE_TOP, FROM_THE_BOTTOM = 1, -1


@inner
def prepare(counts: Floats, standing: Ints, t: int, is_left: np.ndarray) -> tuple[float, float]:
    """Mark those standing. Return the votes that a majority must exceed, and the gap of a tie."""
    is_left.fill(False)
    for i in range(standing.shape[1]):
        is_left[standing[t, i]] = True
    total = 0.0
    for v in range(counts.shape[1]):
        total += counts[t, v]
    return total / 2 + TIE * total, TIE * total


@inner
def tied_group(
    members: SmallInts, ahead: SmallInts, t: int, v: int, i: int, step: int, is_left: np.ndarray
) -> tuple[int, int]:
    """Going from entry i of a ballot: where its tied group ends, and how many in it are left."""
    end, sharers = i, 0
    while 0 <= end < members.shape[2] and ahead[t, v, end] == ahead[t, v, i]:
        sharers += is_left[members[t, v, end]]
        end += step
    return end, sharers


@inner
def count_ends(
    members: SmallInts,
    ahead: SmallInts,
    counts: Floats,
    t: int,
    is_left: np.ndarray,
    step: int,
    reached: Ints,
    votes: Floats,
) -> None:
    """Set votes[a] to how often a comes first of those left, reading the ballots by `step`.

    reached[v] is where to begin on ballot v. It is moved past those who are gone.
    """
    for a in range(len(votes)):
        votes[a] = 0.0
    for v in range(len(reached)):
        i = reached[v]
        while not is_left[unsigned(members[t, v, unsigned(i)])]:
            i += step
        reached[v] = i
        if len(ahead) == 0:
            votes[unsigned(members[t, v, unsigned(i)])] += counts[t, v]
        else:
            end, sharers = tied_group(members, ahead, t, v, i, step, is_left)
            for j in range(i, end, step):
                votes[members[t, v, j]] += counts[t, v] / sharers


@inner
def leader(votes: Floats, standing: Ints, t: int, is_left: np.ndarray, tie: float) -> int:
    """The one left with the most votes."""
    best, most = -1, -np.inf
    for i in range(standing.shape[1]):
        a = standing[t, i]
        if is_left[unsigned(a)] and votes[unsigned(a)] > most + tie:
            best, most = a, votes[unsigned(a)]
    return best


@inner
def loser(votes: Floats, sign: int, standing: Ints, t: int, is_left: np.ndarray, tie: float) -> int:
    """The one left with the lowest sign * votes. A tie goes against the last of those standing."""
    worst, least = -1, np.inf
    for i in range(standing.shape[1] - 1, -1, -1):
        a = standing[t, i]
        if is_left[unsigned(a)] and sign * votes[unsigned(a)] < least - tie:
            worst, least = a, sign * votes[unsigned(a)]
    return worst


@kernel
def by_elimination(
    members: SmallInts, ahead: SmallInts, counts: Floats, by_last_places: bool, standing: Ints
) -> Ints:
    """The first to have a majority of first places, as the others are dropped one at a time.

    Instant runoff drops the one with the fewest first places, and Coombs the one with the most
    last places.
    """
    trials, n, m = members.shape
    winners, is_left, votes = np.empty(trials, np.int64), np.empty(m, np.bool_), np.empty(m)
    top, bottom = np.empty(n, np.int64), np.empty(n, np.int64)
    for t in range(trials):
        half, tie = prepare(counts, standing, t, is_left)
        top.fill(0)
        bottom.fill(m - 1)
        for _ in range(standing.shape[1]):
            count_ends(members, ahead, counts, t, is_left, FROM_THE_TOP, top, votes)
            winners[t] = leader(votes, standing, t, is_left, tie)
            if votes[winners[t]] > half:
                break
            if by_last_places:
                count_ends(members, ahead, counts, t, is_left, FROM_THE_BOTTOM, bottom, votes)
            is_left[loser(votes, -1 if by_last_places else 1, standing, t, is_left, tie)] = False
    return winners


@kernel
def plurality_runoff(
    members: SmallInts, ahead: SmallInts, counts: Floats, margin: Ints, standing: Ints
) -> Ints:
    """Of the two with the most first places, the one that a majority prefers to the other."""
    trials, n, m = members.shape
    winners, is_left, votes = np.empty(trials, np.int64), np.empty(m, np.bool_), np.empty(m)
    top = np.empty(n, np.int64)
    for t in range(trials):
        _, tie = prepare(counts, standing, t, is_left)
        top.fill(0)
        count_ends(members, ahead, counts, t, is_left, FROM_THE_TOP, top, votes)
        first = leader(votes, standing, t, is_left, tie)
        is_left[first] = False
        second = leader(votes, standing, t, is_left, tie)
        for i in range(standing.shape[1]):
            a = standing[t, i]
            if a in (first, second) and margin[t, a, first + second - a] >= 0:
                winners[t] = a
                break
    return winners


@inner
def count_places(
    members: SmallInts, ahead: SmallInts, counts: Floats, t: int, is_left: np.ndarray, more: Floats
) -> None:
    """Set more[r, a] to the votes for a at place r among those left, less those at place r - 1.

    In that form an alternative's share of a run of tied places is two entries, however long it is.
    """
    more.fill(0.0)
    for v in range(members.shape[1]):
        i, place = 0, 0
        while i < members.shape[2]:
            end, sharers = i + 1, int(is_left[members[t, v, i]])
            if len(ahead) > 0:
                end, sharers = tied_group(members, ahead, t, v, i, FROM_THE_TOP, is_left)
            if sharers > 0:
                for j in range(i, end):
                    more[place, members[t, v, j]] += counts[t, v] / sharers
                    more[place + sharers, members[t, v, j]] -= counts[t, v] / sharers
            i, place = end, place + sharers


@kernel
def bucklin(members: SmallInts, ahead: SmallInts, counts: Floats, standing: Ints) -> Ints:
    """The one most often in a voter's top r, for the least r at which that is a majority."""
    trials, _, m = members.shape
    winners, is_left = np.empty(trials, np.int64), np.empty(m, np.bool_)
    more, at_place, votes = np.empty((standing.shape[1] + 1, m)), np.empty(m), np.empty(m)
    for t in range(trials):
        half, tie = prepare(counts, standing, t, is_left)
        count_places(members, ahead, counts, t, is_left, more)
        at_place.fill(0.0)
        votes.fill(0.0)
        for r in range(standing.shape[1]):
            for a in range(m):
                at_place[a] += more[r, a]
                votes[a] += at_place[a]
            winners[t] = leader(votes, standing, t, is_left, tie)
            if votes[winners[t]] > half:
                break
    return winners
