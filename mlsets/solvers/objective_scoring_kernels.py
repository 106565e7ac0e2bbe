"""Kernels that compare picks with the true order. Each returns an array of shape (trials, len(ks)).

In trial t, the pick for the j-th value of k is picks[t, j, :ks[j]], and `ks` is increasing. If
`picks` has only one row per trial, every pick is a prefix of that row, so the kernels continue
from the result for the previous k. place[t, a] is the true place of alternative a, counted from 0.
"""

import numpy as np

from mlsets.array_types import IntArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, popcount, to_uint64

# Up to this number of alternatives, `count_wrong_pairs` is faster than `count_wrong_pairs_fenwick`.
# `count_wrong_pairs` stores places as 16-bit integers, so this limit must stay below 2^15.
MAX_M_FOR_QUADRATIC_INVERSION_COUNT = 200
# The number of bits that are used in each word of the bit set in `count_wrong_pairs_fenwick`.
BITS_PER_BITSET_WORD = 32


@jit_for_compiled_callers
def row_and_start_index_of_pick(picks: IntArray, ks: IntArray, j: int) -> tuple[np.uint64, int]:
    """Return (row, start): the row of `picks` with the pick of size ks[j], and where to read from.

    Usually each size has its own row, and the result is (j, 0). But if `picks` has one row per
    trial, every pick is a prefix of that row. A caller that loops over j has then already processed
    the first ks[j - 1] entries, so for j > 0 the result is (0, ks[j - 1]).
    """
    if j > 0 and picks.shape[1] == 1:
        return to_uint64(0), ks[j - 1]
    return to_uint64(j), 0


@jit_kernel
def min_over_picked_alternatives(picks: IntArray, value: IntArray, ks: IntArray) -> IntArray:
    """Return, for each trial t and each k, the minimum of value[t, a] over the picked a."""
    out, least = np.empty((len(picks), len(ks)), np.int64), 0
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            row, start = row_and_start_index_of_pick(picks, ks, j)
            if start == 0:
                least = 1 << 62
            for i in range(start, k):
                least = min(least, value[t, to_uint64(picks[t, row, to_uint64(i)])])
            out[t, j] = least
    return out


@jit_kernel
def matches_true_top_k_in_order(picks: IntArray, truth: IntArray, ks: IntArray) -> np.ndarray:
    """Return, for each trial and k, whether the pick equals the true top k, in the same order."""
    out, same = np.empty((len(picks), len(ks)), np.bool_), True
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            row, start = row_and_start_index_of_pick(picks, ks, j)
            same |= start == 0
            for i in range(start, k):
                same &= picks[t, row, to_uint64(i)] == truth[t, to_uint64(i)]
            out[t, j] = same
    return out


@jit_kernel
def count_picked_in_true_top_k(picks: IntArray, place: IntArray, ks: IntArray) -> IntArray:
    """Return, for each trial and k, how many of the picked alternatives are in the true top k."""
    out = np.empty((len(picks), len(ks)), np.int64)
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            row, hits = row_and_start_index_of_pick(picks, ks, j)[0], 0
            for i in range(k):
                hits += place[t, to_uint64(picks[t, row, i])] < k
            out[t, j] = hits
    return out


@jit_kernel
def count_wrong_pairs(picks: IntArray, place: IntArray, ks: IntArray) -> IntArray:
    """Return, for each trial and k, the number of pairs that the ordered pick ranks wrongly.

    A picked alternative a is ranked above all alternatives that were not picked before it. There
    are place[t, a] truly better alternatives, so a adds that many wrong pairs, minus the number of
    better alternatives that were picked before it. This takes O(k^2) steps.
    """
    out, wrong = np.empty((len(picks), len(ks)), np.int64), 0
    # picked_places[i] is the position in the true ranking (0 is best) of the i-th picked
    # alternative. It is filled in as the loop goes through the pick.
    picked_places = np.empty(place.shape[1], np.int16)
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            row, start = row_and_start_index_of_pick(picks, ks, j)
            if start == 0:
                wrong = 0
            for i in range(start, k):
                true_place = place[t, to_uint64(picks[t, row, to_uint64(i)])]
                picked_places[to_uint64(i)] = true_place
                wrong += true_place
                for before in range(i):
                    wrong -= picked_places[before] < true_place
            out[t, j] = wrong
    return out


@jit_kernel
def count_wrong_pairs_fenwick(picks: IntArray, place: IntArray, ks: IntArray) -> IntArray:
    """Return the same counts of wrongly ranked pairs as `count_wrong_pairs`, in O(k log m) steps.

    The true places of the alternatives picked so far are stored in a bit set, `words`. To count
    the stored places below a given place, the bits in that place's word are counted directly, and
    a Fenwick tree gives the total for the earlier words.
    """
    out, wrong = np.empty((len(picks), len(ks)), np.int64), 0
    count = place.shape[1] // BITS_PER_BITSET_WORD + 1
    words, tree = np.empty(count, np.int64), np.empty(count + 1, np.int64)
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            row, start = row_and_start_index_of_pick(picks, ks, j)
            if start == 0:
                wrong = 0
                words.fill(0)
                tree.fill(0)
            for i in range(start, k):
                true_place = place[t, to_uint64(picks[t, row, to_uint64(i)])]
                word, bit = (
                    true_place // BITS_PER_BITSET_WORD,
                    1 << true_place % BITS_PER_BITSET_WORD,
                )
                wrong += (
                    true_place - popcount(words[word] & (bit - 1)) - _fenwick_prefix_sum(tree, word)
                )
                words[word] |= bit
                _fenwick_increment(tree, word)
            out[t, j] = wrong
    return out


@jit_for_compiled_callers
def _fenwick_prefix_sum(tree: IntArray, i: int) -> int:
    """Return the sum of the first i counts in a Fenwick tree."""
    total = 0
    while i > 0:
        total += tree[to_uint64(i)]
        i &= i - 1
    return total


@jit_for_compiled_callers
def _fenwick_increment(tree: IntArray, i: int) -> None:
    """Add 1 to the count with index i, counted from 0, in a Fenwick tree."""
    i += 1
    while i < len(tree):
        tree[to_uint64(i)] += 1
        i += i & -i
