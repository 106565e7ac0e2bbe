"""Coombs' rule for ballots that omit some alternatives. The arrays are as in `ballot_rules`.

The alternatives that a ballot omits share its last place. If a ballot lists l of the s remaining
alternatives, each of the other s - l gets 1 / (s - l) of a last place. That share changes on every
ballot in every round, so the ballots are grouped by l:

    omitted[l, a]     = the number of voters who list l remaining alternatives, but not a
    a's shared places = sum over l < s of omitted[l, a] / (s - l)

When an alternative is eliminated, only the ballots that list it move, from row l to row l - 1.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray, SmallIntArray
from mlsets.solvers.classic.ballot_rules import (
    SCAN_FROM_BOTTOM,
    SCAN_FROM_TOP,
    alternative_with_most_votes,
    count_first_or_last_places,
    has_majority,
    initialise_remaining_alternatives,
    pop_loser_from_remaining,
    transfer_ballots_after_elimination,
)
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, to_uint64


@jit_for_compiled_callers
def find_omitted_alternatives(
    members: SmallIntArray, t: int, omits: np.ndarray, ends: IntArray
) -> None:
    """Set omits[v, a] to whether ballot v omits alternative a.

    ends[v] is set to the index of the last alternative that ballot v lists.
    """
    m = members.shape[2]
    omits.fill(1)
    for v in range(len(ends)):
        i = 0
        while i < m and members[t, v, i] < m:
            omits[v, to_uint64(members[t, v, i])] = 0
            i += 1
        ends[v] = i - 1


@jit_for_compiled_callers
def tally_alternatives_omitted_by_ballot(
    omitted: np.ndarray, voters: IntArray, row: int, omits: np.ndarray, v: int, times: int
) -> None:
    """Add `times` to omitted[row, a] for each alternative a that ballot v does not list.

    omitted[row, a] counts the voters who list exactly `row` non-eliminated alternatives, but not a.
    `times` is the number of voters who cast ballot v, or minus that number to remove the ballot. It
    is also added to voters[row], so that callers can skip rows with no voters.
    """
    voters[row] += times
    for a in range(omits.shape[1]):
        omitted[to_uint64(row), a] += np.int32(times) * omits[to_uint64(v), a]


@jit_for_compiled_callers
def add_fractional_last_place_votes(
    omitted: np.ndarray, voters: IntArray, size: int, lasts: FloatArray
) -> None:
    """Add to lasts[a] the fractional last places that a gets from the ballots that omit it.

    A ballot splits its last place equally among the remaining alternatives that it omits. A ballot
    that lists no remaining alternative is skipped, because it would give them all the same share.
    """
    for row in range(1, size):
        if voters[row]:
            share = 1 / (size - row)
            for a in range(omitted.shape[1]):
                lasts[a] += share * omitted[row, a]


@jit_kernel
def coombs(
    members: SmallIntArray, ahead: SmallIntArray, counts: FloatArray, standing: IntArray
) -> IntArray:
    """Return each trial's winner under Coombs' rule, for ballots that may omit alternatives.

    The alternative with the most last places is eliminated repeatedly, until some alternative is
    first on a majority of the ballots that are not exhausted.
    """
    trials, n, m = members.shape
    winners, left = np.empty(trials, np.int64), np.empty(m, np.int64)
    is_left, firsts, lasts = np.empty(m + 1, np.bool_), np.empty(m + 1), np.empty(m + 1)
    top, bottom, moving = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    omits, omitted = np.empty((n, m), np.int8), np.empty((m + 1, m), np.int32)
    listed, voters = np.empty(n, np.int64), np.empty(m + 1, np.int64)
    # complete[t, v] is the number of voters who cast ballot v in trial t, if that ballot lists
    # every alternative that has not been eliminated. Otherwise it is 0.
    complete = np.zeros((trials, n))
    for t in range(trials):
        total, tie = initialise_remaining_alternatives(counts, standing, t, left, is_left)
        find_omitted_alternatives(members, t, omits, bottom)
        top.fill(0)
        omitted.fill(0)
        voters.fill(0)
        longest = 0
        for v in range(n):
            listed[v] = 0
            for i in range(bottom[v] + 1):
                listed[v] += is_left[to_uint64(members[t, v, i])]
            longest = max(longest, listed[v])
            if listed[v]:
                tally_alternatives_omitted_by_ballot(
                    omitted, voters, listed[v], omits, v, int(counts[t, v])
                )
        for size in range(standing.shape[1], 0, -1):
            if size == standing.shape[1] or len(ahead) > 0:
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
            lasts.fill(0.0)
            if size <= longest:
                for v in range(n):
                    complete[t, v] = counts[t, v] * (listed[v] == size)
                count_first_or_last_places(
                    members, ahead, complete, t, is_left, SCAN_FROM_BOTTOM, bottom, lasts
                )
            add_fractional_last_place_votes(omitted, voters, size, lasts)
            loser = pop_loser_from_remaining(lasts, 1.0, left, size, tie)
            is_left[loser] = False
            for v in range(n):
                if not omits[v, to_uint64(loser)]:
                    # omitted[r, a] counts the voters who list exactly r remaining alternatives, but
                    # not a. Ballot v lists the alternative just eliminated, so move its voters from
                    # row r to row r - 1. A ballot that lists every remaining alternative need not
                    # move, because it adds nothing to the remaining alternatives' counts.
                    if listed[v] < size:
                        tally_alternatives_omitted_by_ballot(
                            omitted, voters, listed[v], omits, v, -int(counts[t, v])
                        )
                        tally_alternatives_omitted_by_ballot(
                            omitted, voters, listed[v] - 1, omits, v, int(counts[t, v])
                        )
                    listed[v] -= 1
    return winners
