"""Random numbers addressed by (key, position), and the draw that breaks ties.

The generator is SplitMix64 (Steele, Lea and Flood, 2014), which can jump to any
position. A trial is thus a function of its key alone, whatever batch or machine it
runs in. NumPy's generators cost more to seed than a small trial costs to run, and do
not promise the same numbers in their next version.
"""

import math

import numpy as np

from mlsets.arrays import Floats, Keys
from mlsets.solvers.compiling.jit import inner, kernel


@inner
def bits(key: np.uint64, i: int) -> np.uint64:
    """Output i, counted from 0, of the generator seeded with `key`."""
    x = key + np.uint64(i + 1) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@inner
def uniform(key: np.uint64, i: int) -> float:
    """Output i as a number strictly between 0 and 1."""
    return (float(bits(key, i) >> np.uint64(12)) + 0.5) / 2.0**52


@kernel
def stream(keys: Keys, start: int, count: int) -> Keys:
    """Outputs `start` to `start + count` of each key, a row for each."""
    out = np.empty((len(keys), count), np.uint64)
    for t in range(len(keys)):
        for i in range(count):
            out[t, i] = bits(keys[t], start + i)
    return out


def uniforms(keys: Keys, count: int, start: int = 0) -> Floats:
    """`uniform(key, i)` for each key, and for i from `start` to `start + count`."""
    return ((stream(keys, start, count) >> np.uint64(12)) + 0.5) / 2.0**52


@inner
def lot(tag: np.uint64, count: float) -> float:
    """The draw of a tied set that stands for `count` optima; the lowest lot wins.

    Lots are exponential with rate `count`, so a set wins in proportion to its count.
    A set's tag is the XOR of its members' random tags. Its lot therefore does not
    depend on when a solver meets it, and all solvers break the same tie the same way.
    """
    return -math.log(uniform(tag, 0)) / count


def precedence(tags: Keys) -> np.ndarray:
    """The alternatives of each trial by rising `lot`: a uniformly random order."""
    draws = uniforms(tags.ravel(), 1).reshape(tags.shape)
    return np.argsort(-draws, axis=-1, kind="stable")
