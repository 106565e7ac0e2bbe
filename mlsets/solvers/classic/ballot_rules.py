"""Kernels for the classic rules that need whole ballots: runoff rules, Coombs and Bucklin.

standing[t] lists the alternatives that may be elected in trial t, in tie-breaking order. Each
kernel returns the winner of each trial. During an election, left[:size] lists the alternatives that
have not been eliminated, and `is_left` is a mask of the same alternatives.

In trial t, counts[t, v] voters cast ballot v. members[t, v] lists that ballot's alternatives, best
first, and ahead[t, v, i] is the number that it ranks strictly above its i-th entry. If no ballot
has a tie, `ahead` may be empty. Tied alternatives share equally the places that they cover.

A short ballot is padded with the number m, a dummy alternative that is never eliminated. An
exhausted ballot therefore counts as a vote for m, and arrays indexed by alternative have m + 1
entries.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray, SmallIntArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, to_uint64

# Vote totals can be fractions, so they have rounding errors. Two totals are tied if they differ by
# no more than this fraction of the number of voters.
VOTE_TIE_TOLERANCE = 1e-13
# The two directions for reading a ballot: best to worst (index + 1), and worst to best (index - 1).
SCAN_FROM_TOP, SCAN_FROM_BOTTOM = 1, -1


@jit_for_compiled_callers
def initialise_remaining_alternatives(
    counts: FloatArray, standing: IntArray, t: int, left: IntArray, is_left: np.ndarray
) -> tuple[float, float]:
    """Start the election of trial t by filling `left` and `is_left` with the eligible alternatives.

    Return the number of voters, and the tolerance within which two vote totals are tied.
    """
    is_left.fill(False)
    is_left[-1] = True
    for i in range(standing.shape[1]):
        left[i] = standing[t, i]
        is_left[to_uint64(left[i])] = True
    total = 0.0
    for v in range(counts.shape[1]):
        total += counts[t, v]
    return total, VOTE_TIE_TOLERANCE * total


@jit_for_compiled_callers
def tied_group_end_and_remaining_count(
    members: SmallIntArray,
    ahead: SmallIntArray,
    t: int,
    v: int,
    i: int,
    step: int,
    is_left: np.ndarray,
) -> tuple[int, int]:
    """Scan the alternatives that are tied at index i of ballot v, in the direction `step`.

    Return the index just past the tied group, and how many of its members are not eliminated.
    """
    end, sharers = i, 0
    while 0 <= end < members.shape[2] and ahead[t, v, end] == ahead[t, v, i]:
        sharers += is_left[members[t, v, end]]
        end += step
    return end, sharers


@jit_for_compiled_callers
def count_first_or_last_places(
    members: SmallIntArray,
    ahead: SmallIntArray,
    counts: FloatArray,
    t: int,
    is_left: np.ndarray,
    step: int,
    cursors: IntArray,
    votes: FloatArray,
) -> None:
    """Set votes[a] to the number of first places, or last places, of each remaining alternative a.

    First places are counted if `step` is `SCAN_FROM_TOP`, and last places if it is
    `SCAN_FROM_BOTTOM`. cursors[v] is the index at which to start reading ballot v, and is advanced
    past eliminated alternatives.
    """
    for a in range(len(votes)):
        votes[a] = 0.0
    for v in range(len(cursors)):
        if counts[t, v] == 0:
            continue
        i = cursors[v]
        while not is_left[to_uint64(members[t, v, to_uint64(i)])]:
            i += step
        cursors[v] = i
        if len(ahead) == 0:
            votes[to_uint64(members[t, v, to_uint64(i)])] += counts[t, v]
        else:
            end, sharers = tied_group_end_and_remaining_count(
                members, ahead, t, v, i, step, is_left
            )
            for j in range(i, end, step):
                votes[members[t, v, j]] += counts[t, v] / sharers


@jit_for_compiled_callers
def transfer_ballots_after_elimination(
    members: SmallIntArray,
    counts: FloatArray,
    t: int,
    is_left: np.ndarray,
    step: int,
    cursors: IntArray,
    votes: FloatArray,
    moving: IntArray,
) -> None:
    """Transfer the ballots of the alternative just eliminated to their next remaining alternative.

    This updates the `votes` and `cursors` of `count_first_or_last_places`, and works only for
    ballots without ties. The ballots to transfer are first collected in `moving` by branch-free
    code. A branch would be unpredictable, and mispredictions would take most of the running time.
    """
    size = 0
    for v in range(len(cursors)):
        moving[to_uint64(size)] = v
        size += not is_left[to_uint64(members[t, v, to_uint64(cursors[v])])]
    for j in range(size):
        ballot = to_uint64(moving[j])
        i = cursors[ballot] + step
        # The ballot's next alternative has often been eliminated too. This line skips it without a
        # branch: it adds `step` to i if the alternative is eliminated, and 0 otherwise. The `while`
        # loop below, whose branch the CPU cannot predict, then rarely runs.
        i += step * (not is_left[to_uint64(members[t, ballot, to_uint64(i)])])
        while not is_left[to_uint64(members[t, ballot, to_uint64(i)])]:
            i += step
        cursors[ballot] = i
        votes[to_uint64(members[t, ballot, to_uint64(i)])] += counts[t, ballot]


@jit_for_compiled_callers
def max_signed_vote_total(votes: FloatArray, sign: float, left: IntArray, size: int) -> float:
    """Return the highest vote total if `sign` is 1, or minus the lowest total if `sign` is -1.

    Only the alternatives that have not been eliminated, left[:size], are considered.
    """
    most = -np.inf
    for i in range(size):
        most = max(most, sign * votes[to_uint64(left[i])])
    return most


@jit_for_compiled_callers
def has_majority(firsts: FloatArray, left: IntArray, size: int, total: float, tie: float) -> bool:
    """Return whether a remaining alternative is first on more than half of the active ballots.

    A ballot is active, or not exhausted, if it lists at least one remaining alternative.
    """
    return max_signed_vote_total(firsts, 1.0, left, size) > (total - firsts[-1]) / 2 + tie


@jit_for_compiled_callers
def alternative_with_most_votes(votes: FloatArray, left: IntArray, size: int, tie: float) -> int:
    """Return the alternative in left[:size] with the most votes. In a tie, the earliest wins."""
    most, best = max_signed_vote_total(votes, 1.0, left, size), 0
    for i in range(size - 1, -1, -1):
        best = i if votes[to_uint64(left[to_uint64(i)])] >= most - tie else best
    return left[best]


@jit_for_compiled_callers
def pop_loser_from_remaining(
    votes: FloatArray, sign: float, left: IntArray, size: int, tie: float
) -> int:
    """Remove the losing alternative from the remaining alternatives left[:size], and return it.

    The loser has the most `votes` if `sign` is 1 (for last places), or the fewest if `sign` is -1
    (for first places). In a tie, the alternative that comes last in `left` is removed.
    """
    most, worst = max_signed_vote_total(votes, sign, left, size), 0
    for i in range(size):
        worst = i if sign * votes[to_uint64(left[i])] >= most - tie else worst
    loser = left[worst]
    for i in range(size - 1):
        left[i] = left[to_uint64(i + (i >= worst))]
    return loser


@jit_kernel
def instant_runoff_or_coombs(
    members: SmallIntArray,
    ahead: SmallIntArray,
    counts: FloatArray,
    by_last_places: bool,
    standing: IntArray,
) -> IntArray:
    """Return each trial's winner under instant runoff or, if `by_last_places`, under Coombs' rule.

    Alternatives are eliminated one at a time, until some alternative has a majority of the first
    places. Instant runoff eliminates the alternative with the fewest first places, and Coombs' rule
    the alternative with the most last places. For Coombs' rule, every ballot must list all
    alternatives. The module `truncated_coombs` handles shorter ballots.
    """
    trials, n, m = members.shape
    winners, left = np.empty(trials, np.int64), np.empty(m, np.int64)
    is_left, firsts, lasts = np.empty(m + 1, np.bool_), np.empty(m + 1), np.empty(m + 1)
    top, bottom, moving = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    for t in range(trials):
        total, tie = initialise_remaining_alternatives(counts, standing, t, left, is_left)
        top.fill(0)
        bottom.fill(m - 1)
        for size in range(standing.shape[1], 0, -1):
            count_anew = size == standing.shape[1] or len(ahead) > 0
            if count_anew:
                count_first_or_last_places(
                    members, ahead, counts, t, is_left, SCAN_FROM_TOP, top, firsts
                )
            else:
                transfer_ballots_after_elimination(
                    members, counts, t, is_left, SCAN_FROM_TOP, top, firsts, moving
                )
            if size == 1 or has_majority(firsts, left, size, total, tie):
                winners[t] = alternative_with_most_votes(firsts, left, size, tie)
                break
            if not by_last_places:
                is_left[pop_loser_from_remaining(firsts, -1.0, left, size, tie)] = False
                continue
            if count_anew:
                count_first_or_last_places(
                    members, ahead, counts, t, is_left, SCAN_FROM_BOTTOM, bottom, lasts
                )
            else:
                transfer_ballots_after_elimination(
                    members, counts, t, is_left, SCAN_FROM_BOTTOM, bottom, lasts, moving
                )
            is_left[pop_loser_from_remaining(lasts, 1.0, left, size, tie)] = False
    return winners


@jit_kernel
def plurality_runoff(
    members: SmallIntArray,
    ahead: SmallIntArray,
    counts: FloatArray,
    margin: IntArray,
    standing: IntArray,
) -> IntArray:
    """Return each trial's winner of a majority runoff between the two plurality leaders."""
    trials, n, m = members.shape
    winners, is_left, votes = np.empty(trials, np.int64), np.empty(m + 1, np.bool_), np.empty(m + 1)
    top, left = np.empty(n, np.int64), np.empty(m, np.int64)
    for t in range(trials):
        _, tie = initialise_remaining_alternatives(counts, standing, t, left, is_left)
        top.fill(0)
        count_first_or_last_places(members, ahead, counts, t, is_left, SCAN_FROM_TOP, top, votes)
        first = alternative_with_most_votes(votes, left, standing.shape[1], tie)
        votes[first] = -np.inf
        second = alternative_with_most_votes(votes, left, standing.shape[1], tie)
        for i in range(standing.shape[1]):
            a = standing[t, i]
            if a in (first, second) and margin[t, a, first + second - a] >= 0:
                winners[t] = a
                break
    return winners


@jit_for_compiled_callers
def count_votes_by_place(
    members: SmallIntArray,
    ahead: SmallIntArray,
    counts: FloatArray,
    t: int,
    is_left: np.ndarray,
    deltas: FloatArray,
) -> float:
    """Count each alternative's votes at each place, ignoring eliminated alternatives, for Bucklin.

    The counts are stored as differences: deltas[r, a] is set to a's votes at place r minus its
    votes at place r - 1. An alternative in a tie gets an equal fraction of a vote at each place
    that the tie covers, and recording that changes only two differences, however large the tie is.
    Return the number of voters who list an alternative that has not been eliminated.
    """
    deltas.fill(0.0)
    m, voters = members.shape[2], 0.0
    for v in range(members.shape[1]):
        i, place = 0, 0
        while i < m and members[t, v, i] < m:
            end, sharers = i + 1, int(is_left[members[t, v, i]])
            if len(ahead) > 0:
                end, sharers = tied_group_end_and_remaining_count(
                    members, ahead, t, v, i, SCAN_FROM_TOP, is_left
                )
            if sharers > 0:
                for j in range(i, end):
                    deltas[place, members[t, v, j]] += counts[t, v] / sharers
                    deltas[place + sharers, members[t, v, j]] -= counts[t, v] / sharers
            i, place = end, place + sharers
        voters += counts[t, v] * (place > 0)
    return voters


@jit_kernel
def bucklin(
    members: SmallIntArray, ahead: SmallIntArray, counts: FloatArray, standing: IntArray
) -> IntArray:
    """Return each trial's winner under Bucklin's rule.

    The winner is the alternative that is most often in a voter's top r, for the smallest r at which
    that count is a majority. A ballot gives no votes to alternatives that it does not list. If no r
    gives a majority, the alternative that is listed most often wins.
    """
    trials, _, m = members.shape
    winners = np.empty(trials, np.int64)
    left, is_left = np.empty(m, np.int64), np.empty(m + 1, np.bool_)
    deltas, at_place, votes = np.empty((standing.shape[1] + 1, m)), np.empty(m), np.empty(m)
    for t in range(trials):
        _, tie = initialise_remaining_alternatives(counts, standing, t, left, is_left)
        voters = count_votes_by_place(members, ahead, counts, t, is_left, deltas)
        at_place.fill(0.0)
        votes.fill(0.0)
        for r in range(standing.shape[1]):
            for a in range(m):
                at_place[a] += deltas[r, a]
                votes[a] += at_place[a]
            winners[t] = alternative_with_most_votes(votes, left, standing.shape[1], tie)
            if votes[winners[t]] > voters / 2 + tie:
                break
    return winners
