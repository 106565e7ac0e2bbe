"""Stable sorting in linear time, for long arrays of random 64-bit integers or of small scores."""

import numpy as np

from mlsets.array_types import IntArray, RandomKeyArray
from mlsets.solvers.compiling.jit import jit_kernel, to_uint64

# Rows shorter than this are sorted by NumPy, which avoids compiling a kernel for them.
MIN_ARRAY_LENGTH_FOR_BUCKET_SORT = 64


def argsort_random_keys(keys: RandomKeyArray) -> IntArray:
    """Return the stable argsort of each row of `keys`, which are uniform random 64-bit integers."""
    return (
        _bucket_argsort(keys)
        if keys.shape[1] >= MIN_ARRAY_LENGTH_FOR_BUCKET_SORT
        else np.argsort(keys, kind="stable")
    )


@jit_kernel
def _bucket_argsort(keys: RandomKeyArray) -> IntArray:
    """Return the stable argsort of each row of random keys, using bucket sort.

    The keys are put into buckets by their leading bits. Each bucket gets so few keys that one
    insertion sort then finishes the row in expected linear time.
    """
    trials, m = keys.shape
    buckets, shift = 1, 64
    while buckets < 2 * m:
        buckets, shift = 2 * buckets, shift - 1
    order, starts = np.empty((trials, m), np.int64), np.empty(buckets + 1, np.uint32)
    for t in range(trials):
        starts.fill(0)
        for a in range(m):
            starts[(keys[t, a] >> to_uint64(shift)) + to_uint64(1)] += 1
        for bucket in range(buckets):
            starts[bucket + 1] += starts[bucket]
        for a in range(m):
            bucket = keys[t, a] >> to_uint64(shift)
            order[t, starts[bucket]] = a
            starts[bucket] += 1
        for i in range(1, m):
            a, at = order[t, i], i
            while at > 0 and keys[t, to_uint64(order[t, at - 1])] > keys[t, to_uint64(a)]:
                order[t, at] = order[t, at - 1]
                at -= 1
            order[t, at] = a
    return order


@jit_kernel
def counting_argsort_descending(
    scores: IntArray, highest: int, spread: int, tie_order: IntArray
) -> IntArray:
    """Return the alternatives in order of decreasing scores[t, j], using counting sort.

    The result has the shape of `scores`. Ties follow the tie-breaking order tie_order[t]. Every
    score must lie between `highest - spread` and `highest`.
    """
    trials, rows, m = scores.shape
    out, starts = np.empty((trials, rows, m), np.int64), np.empty(spread + 2, np.uint32)
    for t in range(trials):
        for j in range(rows):
            starts.fill(0)
            for a in range(m):
                starts[to_uint64(highest - scores[t, j, a] + 1)] += 1
            for behind in range(spread):
                starts[behind + 1] += starts[behind]
            for i in range(m):
                a = tie_order[t, i]
                level = to_uint64(highest - scores[t, j, to_uint64(a)])
                out[t, j, starts[level]] = a
                starts[level] += 1
    return out
