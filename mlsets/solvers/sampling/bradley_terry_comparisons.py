"""A kernel that simulates pairwise comparisons under the Bradley-Terry model."""

import math

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel
from mlsets.solvers.sampling.random_streams import random_uniform


@jit_for_compiled_callers
def _draw_upsets(n: int, gap: float, uniform: float) -> int:
    """Return how many of n comparisons the weaker side wins, if it is `gap` behind in strength.

    The count is binomial, with the odds e^-gap. The probabilities of the counts are subtracted from
    `uniform` until it is used up, starting at the likeliest count and moving outwards on both
    sides. That takes about sqrt(n) steps.
    """
    odds = math.exp(-gap)
    lower = upper = int((n + 1) * odds / (1 + odds))
    log_probability = -n * math.log1p(odds)
    if lower:
        log_ways = math.lgamma(n + 1) - math.lgamma(lower + 1) - math.lgamma(n - lower + 1)
        log_probability += log_ways - lower * gap
    at_lower = at_upper = math.exp(log_probability)
    uniform -= at_upper
    # Both probabilities become 0 only if rounding errors leave a part of `uniform` unused.
    while uniform > 0 and at_lower + at_upper > 0:
        at_lower = at_lower * lower / (odds * (n - lower + 1)) if lower else 0.0
        lower = max(0, lower - 1)
        uniform -= at_lower
        if uniform <= 0:
            return lower
        at_upper *= odds * (n - upper) / (upper + 1)
        upper = min(n, upper + 1)
        uniform -= at_upper
    return upper


@jit_kernel
def draw_wins_of_the_stronger(
    keys: RandomKeyArray, strengths: FloatArray, n: int, is_observed: np.ndarray
) -> IntArray:
    """Return how many of its n comparisons the stronger side wins, for each trial and pair.

    strengths[t] is in falling order, and a single row serves all trials. The pairs are in the order
    of `numpy.triu_indices`. A pair gets 0 unless `is_observed` is true for it.
    """
    wins = np.zeros(is_observed.shape, np.int64)
    for t in range(len(keys)):
        x, pair = strengths[t % len(strengths)], 0
        for i in range(len(x)):
            for j in range(i + 1, len(x)):
                if is_observed[t, pair]:
                    wins[t, pair] = n - _draw_upsets(n, x[i] - x[j], random_uniform(keys[t], pair))
                pair += 1
    return wins
