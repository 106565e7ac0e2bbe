"""The classic rules that read the ballots. `standing` and the result are as in `by_margins`.

In trial t, counts[t, v] voters rank as members[t, v] does, best first, with ahead[t, v, i] strictly
above the i-th. If no ballot has a tie, `ahead` may be empty. Alternatives that are tied on a ballot
share the places that they cover equally.

A short ballot is filled up with the number m, which stands for nobody and is never dropped. So a
ballot that is exhausted counts for m, and arrays by alternative have m + 1 entries.
"""

import numpy as np

from mlsets.arrays import Floats, Ints, SmallInts
from mlsets.solvers.compiling.jit import inner, kernel, unsigned

# Shares of votes are fractions. Totals that are closer than this part of all votes are tied.
TIE = 1e-13
FROM_THE_TOP, FROM_THE_BOTTOM = 1, -1


@inner
def prepare(
    counts: Floats, standing: Ints, t: int, left: Ints, is_left: np.ndarray
) -> tuple[float, float]:
    """List and mark those standing. Return the number of voters, and the gap of a tie."""
    is_left.fill(False)
    is_left[-1] = True
    for i in range(standing.shape[1]):
        left[i] = standing[t, i]
        is_left[unsigned(left[i])] = True
    total = 0.0
    for v in range(counts.shape[1]):
        total += counts[t, v]
    return total, TIE * total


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
        if counts[t, v] == 0:
            continue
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
def pass_on(
    members: SmallInts,
    counts: Floats,
    t: int,
    is_left: np.ndarray,
    step: int,
    reached: Ints,
    votes: Floats,
    freed: Ints,
) -> None:
    """Bring what `count_ends` set up to date, once one more is gone, for ballots without ties.

    Only that one's ballots move. They are first listed in `freed`, which takes no branch: the
    processor could not foresee one, and would spend most of the time on its wrong guesses.
    """
    size = 0
    for v in range(len(reached)):
        freed[unsigned(size)] = v
        size += not is_left[unsigned(members[t, v, unsigned(reached[v])])]
    for j in range(size):
        ballot = unsigned(freed[j])
        i = reached[ballot] + step
        # One more step is often enough, so it too is taken without a branch.
        i += step * (not is_left[unsigned(members[t, ballot, unsigned(i)])])
        while not is_left[unsigned(members[t, ballot, unsigned(i)])]:
            i += step
        reached[ballot] = i
        votes[unsigned(members[t, ballot, unsigned(i)])] += counts[t, ballot]


@inner
def highest(votes: Floats, sign: float, left: Ints, size: int) -> float:
    """The highest sign * votes of anyone in left[:size]."""
    most = -np.inf
    for i in range(size):
        most = max(most, sign * votes[unsigned(left[i])])
    return most


@inner
def has_majority(firsts: Floats, left: Ints, size: int, total: float, tie: float) -> bool:
    """Whether one in left[:size] is first on over half of the ballots that are not exhausted."""
    return highest(firsts, 1.0, left, size) > (total - firsts[-1]) / 2 + tie


@inner
def leader(votes: Floats, left: Ints, size: int, tie: float) -> int:
    """The one with the most votes in left[:size]. A tie goes to the first."""
    most, best = highest(votes, 1.0, left, size), 0
    for i in range(size - 1, -1, -1):
        best = i if votes[unsigned(left[unsigned(i)])] >= most - tie else best
    return left[best]


@inner
def drop_loser(votes: Floats, sign: float, left: Ints, size: int, tie: float) -> int:
    """Remove and return the highest by sign * votes in left[:size]. A tie goes against the last."""
    most, worst = highest(votes, sign, left, size), 0
    for i in range(size):
        worst = i if sign * votes[unsigned(left[i])] >= most - tie else worst
    loser = left[worst]
    for i in range(size - 1):
        left[i] = left[unsigned(i + (i >= worst))]
    return loser


@kernel
def by_elimination(
    members: SmallInts, ahead: SmallInts, counts: Floats, by_last_places: bool, standing: Ints
) -> Ints:
    """The first to have a majority of first places, as the others are dropped one at a time.

    Instant runoff drops the one with the fewest first places, and Coombs the one with the most
    last places. For Coombs no ballot may be short; see `short_coombs`.
    """
    trials, n, m = members.shape
    winners, left = np.empty(trials, np.int64), np.empty(m, np.int64)
    is_left, firsts, lasts = np.empty(m + 1, np.bool_), np.empty(m + 1), np.empty(m + 1)
    top, bottom, freed = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    for t in range(trials):
        total, tie = prepare(counts, standing, t, left, is_left)
        top.fill(0)
        bottom.fill(m - 1)
        for size in range(standing.shape[1], 0, -1):
            count_anew = size == standing.shape[1] or len(ahead) > 0
            if count_anew:
                count_ends(members, ahead, counts, t, is_left, FROM_THE_TOP, top, firsts)
            else:
                pass_on(members, counts, t, is_left, FROM_THE_TOP, top, firsts, freed)
            if size == 1 or has_majority(firsts, left, size, total, tie):
                winners[t] = leader(firsts, left, size, tie)
                break
            if not by_last_places:
                is_left[drop_loser(firsts, -1.0, left, size, tie)] = False
                continue
            if count_anew:
                count_ends(members, ahead, counts, t, is_left, FROM_THE_BOTTOM, bottom, lasts)
            else:
                pass_on(members, counts, t, is_left, FROM_THE_BOTTOM, bottom, lasts, freed)
            is_left[drop_loser(lasts, 1.0, left, size, tie)] = False
    return winners


@kernel
def plurality_runoff(
    members: SmallInts, ahead: SmallInts, counts: Floats, margin: Ints, standing: Ints
) -> Ints:
    """Of the two with the most first places, the one that a majority prefers to the other."""
    trials, n, m = members.shape
    winners, is_left, votes = np.empty(trials, np.int64), np.empty(m + 1, np.bool_), np.empty(m + 1)
    top, left = np.empty(n, np.int64), np.empty(m, np.int64)
    for t in range(trials):
        _, tie = prepare(counts, standing, t, left, is_left)
        top.fill(0)
        count_ends(members, ahead, counts, t, is_left, FROM_THE_TOP, top, votes)
        first = leader(votes, left, standing.shape[1], tie)
        votes[first] = -np.inf
        second = leader(votes, left, standing.shape[1], tie)
        for i in range(standing.shape[1]):
            a = standing[t, i]
            if a in (first, second) and margin[t, a, first + second - a] >= 0:
                winners[t] = a
                break
    return winners


@inner
def count_places(
    members: SmallInts, ahead: SmallInts, counts: Floats, t: int, is_left: np.ndarray, more: Floats
) -> float:
    """Return how many voters list one of those left, and count their places in `more`.

    more[r, a] becomes the votes for a at place r among those left, less those at place r - 1.
    In that form an alternative's share of a run of tied places is two entries, however long it is.
    """
    more.fill(0.0)
    m, voters = members.shape[2], 0.0
    for v in range(members.shape[1]):
        i, place = 0, 0
        while i < m and members[t, v, i] < m:
            end, sharers = i + 1, int(is_left[members[t, v, i]])
            if len(ahead) > 0:
                end, sharers = tied_group(members, ahead, t, v, i, FROM_THE_TOP, is_left)
            if sharers > 0:
                for j in range(i, end):
                    more[place, members[t, v, j]] += counts[t, v] / sharers
                    more[place + sharers, members[t, v, j]] -= counts[t, v] / sharers
            i, place = end, place + sharers
        voters += counts[t, v] * (place > 0)
    return voters


@kernel
def bucklin(members: SmallInts, ahead: SmallInts, counts: Floats, standing: Ints) -> Ints:
    """The one most often in a voter's top r, for the least r at which that is a majority.

    A ballot gives nothing to those it leaves off. If no r gives a majority, the most votes win.
    """
    trials, _, m = members.shape
    winners = np.empty(trials, np.int64)
    left, is_left = np.empty(m, np.int64), np.empty(m + 1, np.bool_)
    more, at_place, votes = np.empty((standing.shape[1] + 1, m)), np.empty(m), np.empty(m)
    for t in range(trials):
        _, tie = prepare(counts, standing, t, left, is_left)
        voters = count_places(members, ahead, counts, t, is_left, more)
        at_place.fill(0.0)
        votes.fill(0.0)
        for r in range(standing.shape[1]):
            for a in range(m):
                at_place[a] += more[r, a]
                votes[a] += at_place[a]
            winners[t] = leader(votes, left, standing.shape[1], tie)
            if votes[winners[t]] > voters / 2 + tie:
                break
    return winners
