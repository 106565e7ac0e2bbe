"""Kernels that compare picks with the true order. Each returns an array of shape (trials, len(ks)).

In trial t, the pick for the j-th value of k is picks[t, j, :ks[j]], and `ks` is increasing. If
`picks` has only one row per trial, every pick is a prefix of that row, so the kernels continue
from the result for the previous k. place[t, a] is the true place of alternative a, counted from 0.
"""

import numpy as np

from mlsets.arrays import Ints
from mlsets.solvers.compiling.jit import inner, kernel, set_size, unsigned

# Up to this number of alternatives, `wrong_pairs` is faster than `wrong_pairs_of_many`.
# `wrong_pairs` stores places as 16-bit integers, so this limit must stay below 2^15.
FEW = 200
# The number of bits that are used in each word of the bit set in `wrong_pairs_of_many`.
WORD = 32


@inner
def row_and_start(picks: Ints, ks: Ints, j: int) -> tuple[np.uint64, int]:
    """Return the row of `picks` for the j-th k, and the index at which to start reading that row.

    The index is 0, unless all k share one row. Then the first ks[j - 1] entries were already read.
    """
    if j > 0 and picks.shape[1] == 1:
        return unsigned(0), ks[j - 1]
    return unsigned(j), 0


@kernel
def lowest(picks: Ints, value: Ints, ks: Ints) -> Ints:
    """Return, for each trial t and each k, the minimum of value[t, a] over the picked a."""
    out, least = np.empty((len(picks), len(ks)), np.int64), 0
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            row, start = row_and_start(picks, ks, j)
            if start == 0:
                least = 1 << 62
            for i in range(start, k):
                least = min(least, value[t, unsigned(picks[t, row, unsigned(i)])])
            out[t, j] = least
    return out


@kernel
def are_prefixes(picks: Ints, truth: Ints, ks: Ints) -> np.ndarray:
    """Return, for each trial and k, whether the pick equals the true top k, in the same order."""
    out, same = np.empty((len(picks), len(ks)), np.bool_), True
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            row, start = row_and_start(picks, ks, j)
            same |= start == 0
            for i in range(start, k):
                same &= picks[t, row, unsigned(i)] == truth[t, unsigned(i)]
            out[t, j] = same
    return out


@kernel
def in_the_top(picks: Ints, place: Ints, ks: Ints) -> Ints:
    """Return, for each trial and k, how many of the picked alternatives are in the true top k."""
    out = np.empty((len(picks), len(ks)), np.int64)
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            row, hits = row_and_start(picks, ks, j)[0], 0
            for i in range(k):
                hits += place[t, unsigned(picks[t, row, i])] < k
            out[t, j] = hits
    return out


@kernel
def wrong_pairs(picks: Ints, place: Ints, ks: Ints) -> Ints:
    """Return, for each trial and k, the number of pairs that the ordered pick ranks wrongly.

    A picked alternative a is ranked above all alternatives that were not picked before it. There
    are place[t, a] truly better alternatives, so a adds that many wrong pairs, minus the number of
    better alternatives that were picked before it. This takes O(k^2) steps.
    """
    out, wrong = np.empty((len(picks), len(ks)), np.int64), 0
    # `picked_places` stores the true places of the alternatives that have been picked so far.
    picked_places = np.empty(place.shape[1], np.int16)
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            row, start = row_and_start(picks, ks, j)
            if start == 0:
                wrong = 0
            for i in range(start, k):
                true_place = place[t, unsigned(picks[t, row, unsigned(i)])]
                picked_places[unsigned(i)] = true_place
                wrong += true_place
                for before in range(i):
                    wrong -= picked_places[before] < true_place
            out[t, j] = wrong
    return out


@kernel
def wrong_pairs_of_many(picks: Ints, place: Ints, ks: Ints) -> Ints:
    """Return the same counts of wrongly ranked pairs as `wrong_pairs`, in O(k log m) steps.

    The true places of the alternatives picked so far are stored in a bit set, `words`. To count
    the stored places below a given place, the bits in that place's word are counted directly, and
    a Fenwick tree gives the total for the earlier words.
    """
    out, wrong = np.empty((len(picks), len(ks)), np.int64), 0
    count = place.shape[1] // WORD + 1
    words, tree = np.empty(count, np.int64), np.empty(count + 1, np.int64)
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            row, start = row_and_start(picks, ks, j)
            if start == 0:
                wrong = 0
                words.fill(0)
                tree.fill(0)
            for i in range(start, k):
                true_place = place[t, unsigned(picks[t, row, unsigned(i)])]
                word, bit = true_place // WORD, 1 << true_place % WORD
                wrong += true_place - set_size(words[word] & (bit - 1)) - _sum_before(tree, word)
                words[word] |= bit
                _count_in(tree, word)
            out[t, j] = wrong
    return out


@inner
def _sum_before(tree: Ints, i: int) -> int:
    """Return the sum of the first i counts in a Fenwick tree."""
    total = 0
    while i > 0:
        total += tree[unsigned(i)]
        i &= i - 1
    return total


@inner
def _count_in(tree: Ints, i: int) -> None:
    """Add 1 to the count with index i, counted from 0, in a Fenwick tree."""
    i += 1
    while i < len(tree):
        tree[unsigned(i)] += 1
        i += i & -i
