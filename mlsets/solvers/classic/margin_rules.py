"""Kernels for the classic rules that need only pairwise margins, such as Schulze and Nanson.

standing[t] lists the alternatives that may be elected in trial t, in tie-breaking order. Each
kernel returns the winner of each trial.
"""

import numpy as np

from mlsets.array_types import IntArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, to_uint64


@jit_for_compiled_callers
def copy_margins_of_eligible_alternatives(
    margin: IntArray, standing: IntArray, t: int, submatrix: IntArray
) -> None:
    """Copy the margins between the eligible alternatives of trial t into `submatrix`."""
    for i in range(len(submatrix)):
        for j in range(len(submatrix)):
            submatrix[i, j] = margin[t, to_uint64(standing[t, i]), to_uint64(standing[t, j])]


@jit_for_compiled_callers
def find_condorcet_winner(margin: IntArray, standing: IntArray, t: int) -> int:
    """Return the Condorcet winner among the eligible alternatives of trial t, or -1 if none."""
    champion = standing[t, 0]
    # `champion` is replaced by any alternative that it fails to beat. A Condorcet winner beats all
    # other alternatives, so if one exists, it is `champion` when this loop ends.
    for i in range(1, standing.shape[1]):
        if margin[t, champion, standing[t, i]] <= 0:
            champion = standing[t, i]
    for i in range(standing.shape[1]):
        if standing[t, i] != champion and margin[t, champion, standing[t, i]] <= 0:
            return -1
    return champion


@jit_kernel
def schulze(margin: IntArray, standing: IntArray) -> IntArray:
    """Return each trial's winner under Schulze's beat path method.

    A path follows pairwise majorities, and its strength is its smallest margin. The winner's
    strongest path to every other alternative is at least as strong as the strongest path back. Path
    strengths come from the Floyd-Warshall recurrence, for each c in turn:

        s[a, b] = max(s[a, b], min(s[a, c], s[c, b]))
    """
    trials, size = standing.shape
    winners, strength = np.empty(trials, np.int64), np.empty((size, size), np.int64)
    onward = np.empty(size, np.int64)
    for t in range(trials):
        winners[t] = find_condorcet_winner(margin, standing, t)
        if winners[t] >= 0:
            continue
        copy_margins_of_eligible_alternatives(margin, standing, t, strength)
        for c in range(size):
            for b in range(size):
                onward[b] = strength[c, b]
            for a in range(size):
                to_c = strength[a, c]
                if to_c > 0:
                    for b in range(size):
                        strength[a, b] = max(strength[a, b], min(to_c, onward[b]))
        for a in range(size):
            is_beaten = False
            for b in range(size):
                is_beaten |= strength[b, a] > max(strength[a, b], 0)
            if not is_beaten:
                winners[t] = standing[t, a]
                break
    return winners


@jit_kernel
def ranked_pairs(margin: IntArray, pairs: IntArray, standing: IntArray) -> IntArray:
    """Return each trial's winner under ranked pairs.

    pairs[t, i] = (a, b) is the i-th pair to consider. It is locked in as "a above b" unless that
    would create a cycle. The winner is the alternative that no locked pair ranks below another.
    """
    m, winners = margin.shape[1], np.empty(len(standing), np.int64)
    reaches, is_standing = np.empty((m, m), np.uint8), np.empty(m, np.bool_)
    for t in range(len(standing)):
        winners[t] = find_condorcet_winner(margin, standing, t)
        if winners[t] >= 0:
            continue
        # reaches[a, b] is true if a chain of locked pairs leads from a to b, or if a equals b.
        reaches.fill(0)
        is_standing.fill(False)
        for i in range(standing.shape[1]):
            reaches[standing[t, i], standing[t, i]] = is_standing[standing[t, i]] = True
        for i in range(pairs.shape[1]):
            a, b = to_uint64(pairs[t, i, 0]), to_uint64(pairs[t, i, 1])
            if is_standing[a] and is_standing[b] and not (reaches[a, b] or reaches[b, a]):
                for above in range(m):
                    if reaches[above, a] and not reaches[above, b]:
                        for below in range(m):
                            reaches[above, below] |= reaches[b, below]
        # Every pair has been considered, so the locked pairs form a total order. The winner is the
        # alternative from which all others can be reached.
        winners[t] = standing[t, 0]
        for i in range(standing.shape[1]):
            if reaches[standing[t, i], winners[t]]:
                winners[t] = standing[t, i]
    return winners


@jit_for_compiled_callers
def fill_borda_scores_among_remaining(
    margin: IntArray, t: int, left: IntArray, size: int, net: IntArray
) -> None:
    """Set net[i] to the sum of the margins of left[i] over the alternatives in left[:size].

    Among those alternatives, this equals 2 * (Borda score - mean Borda score).
    """
    for i in range(size):
        total = 0
        for j in range(size):
            total += margin[t, to_uint64(left[i]), to_uint64(left[j])]
        net[i] = total


@jit_kernel
def baldwin(margin: IntArray, standing: IntArray) -> IntArray:
    """Return each trial's winner under Baldwin's rule.

    The alternative with the lowest Borda score among the remaining alternatives is eliminated
    repeatedly, until only the winner remains.
    """
    winners = np.empty(len(standing), np.int64)
    left, net = np.empty(standing.shape[1], np.int64), np.empty(standing.shape[1], np.int64)
    for t in range(len(standing)):
        for i in range(len(left)):
            left[i] = standing[t, i]
        fill_borda_scores_among_remaining(margin, t, left, len(left), net)
        for size in range(len(left), 1, -1):
            lowest = 0
            for i in range(size):
                if net[i] <= net[lowest]:
                    lowest = i
            loser = to_uint64(left[lowest])
            for i in range(lowest, size - 1):
                left[i], net[i] = left[i + 1], net[i + 1]
            for i in range(size - 1):
                net[i] -= margin[t, to_uint64(left[i]), loser]
        winners[t] = left[0]
    return winners


@jit_kernel
def nanson(margin: IntArray, standing: IntArray) -> IntArray:
    """Return each trial's winner under Nanson's rule.

    All alternatives whose Borda score among the remaining alternatives is below the mean are
    eliminated repeatedly. When no score is below the mean, the tie-breaking order decides.
    """
    winners = np.empty(len(standing), np.int64)
    left, net = np.empty(standing.shape[1], np.int64), np.empty(standing.shape[1], np.int64)
    for t in range(len(standing)):
        for i in range(len(left)):
            left[i] = standing[t, i]
        size, before = len(left), 0
        while size != before:
            fill_borda_scores_among_remaining(margin, t, left, size, net)
            size, before = 0, size
            for i in range(before):
                if net[i] >= 0:
                    left[size] = left[i]
                    size += 1
        winners[t] = left[0]
    return winners
