"""A counter-based random number generator, and the random draws that break ties.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). A 64-bit random key seeds a stream, and
any position in the stream can be computed directly. A trial therefore depends only on its random
key, whichever batch or machine it runs in. NumPy's generators are not used, because seeding one
takes longer than running a small trial, and their output may change between NumPy versions.
"""

import itertools
import math

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel
from mlsets.solvers.sorting import argsort_random_keys


@jit_for_compiled_callers
def random_bits(key: np.uint64, i: int) -> np.uint64:
    """Return the i-th 64-bit integer, from 0, of the random stream seeded by `key`."""
    x = key + np.uint64(i + 1) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@jit_for_compiled_callers
def random_uniform(key: np.uint64, i: int) -> float:
    """Return the i-th number of the random stream seeded by `key`, as a uniform in (0, 1)."""
    return (float(random_bits(key, i) >> np.uint64(12)) + 0.5) / 2.0**52


@jit_for_compiled_callers
def random_int_below(key: np.uint64, i: int, count: int) -> np.uint64:
    """Return the i-th number of the random stream seeded by `key`, as an int in range(count).

    `count` may be up to 2^20. This takes half the time of scaling `random_uniform`, and the
    relative bias in any integer's probability is at most 2^-24.
    """
    return (random_bits(key, i) >> np.uint64(20)) * np.uint64(count) >> np.uint64(44)


@jit_kernel
def random_bits_from_each_stream(keys: RandomKeyArray, start: int, count: int) -> RandomKeyArray:
    """Return `count` random 64-bit integers for each seed in `keys`.

    Each seed's random stream is read from position `start`. The shape is (len(keys), count).
    """
    out = np.empty((len(keys), count), np.uint64)
    for t in range(len(keys)):
        for i in range(count):
            out[t, i] = random_bits(keys[t], start + i)
    return out


def random_uniforms_from_each_stream(
    keys: RandomKeyArray, count: int, start: int = 0
) -> FloatArray:
    """Return `count` uniform numbers in (0, 1) for each seed in `keys`.

    Each seed's random stream is read from position `start`, so element [t, i] of the result equals
    `random_uniform(keys[t], start + i)`.
    """
    return ((random_bits_from_each_stream(keys, start, count) >> np.uint64(12)) + 0.5) / 2.0**52


@jit_for_compiled_callers
def tie_breaking_draw(set_key: np.uint64, count: float) -> float:
    """Return a random number for a set of alternatives. Among tied sets, the lowest number wins.

    The set represents `count` tied optima. The number is exponential with rate `count`, so a set
    wins with probability proportional to its count. The seed `set_key` is the XOR of the members'
    random seeds. The number therefore does not depend on when a solver visits the set, and all
    solvers break the same tie in the same way.
    """
    return -math.log(random_uniform(set_key, 0)) / count


def tie_breaking_order(tie_keys: RandomKeyArray) -> np.ndarray:
    """Return each trial's tie-breaking order, given a random seed for each trial and alternative.

    The alternatives are sorted by increasing `tie_breaking_draw`, which gives a uniformly random
    order.
    """
    draws = random_bits_from_each_stream(tie_keys.ravel(), 0, 1).reshape(tie_keys.shape)
    # Sorting the 64-bit random integers in `draws` must give the same order as sorting by
    # `tie_breaking_draw`. That function ignores each integer's lowest twelve bits, so those bits
    # are set to 1 in every sort key.
    return argsort_random_keys(~draws | np.uint64(0xFFF))


def sample_without_replacement(keys: RandomKeyArray, count: int, total: int) -> IntArray:
    """Return `count` distinct uniform integers below `total`, for each seed in `keys`."""
    if 2 * count > total:
        return argsort_random_keys(random_bits_from_each_stream(keys, 0, total))[:, :count]
    drawn, needs_draw = np.empty((len(keys), count), np.int64), np.ones((len(keys), count), bool)
    # Any number that repeats an earlier number in its row is drawn again. This treats all numbers
    # alike, so the sample stays uniform.
    for start in itertools.count(0, count):
        drawn[needs_draw] = random_uniforms_from_each_stream(keys, count, start)[needs_draw] * total
        order = np.argsort(drawn, kind="stable")
        is_repeat = np.diff(np.take_along_axis(drawn, order, 1), prepend=-1) == 0
        if not is_repeat.any():
            break
        np.put_along_axis(needs_draw, order, is_repeat, 1)
    return drawn
