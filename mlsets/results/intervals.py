"""Running totals of trial scores, and the intervals that follow from them."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from mlsets.arrays import Floats

Z95 = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Totals:
    """Sums over the first `trials` trials of a setting.

    sums[:, rule, j] holds the score, its square, the score less the baseline rule's,
    and the square of that.
    """

    trials: int
    sums: Floats

    def plus(self, scores: Floats, baseline: int) -> "Totals":
        """The totals after the next trials, given their scores by trial, rule and k."""
        diffs = scores - scores[:, baseline, None]
        sums = np.empty_like(self.sums)
        for i, terms in enumerate((scores.copy(), scores**2, diffs.copy(), diffs**2)):
            # Strictly one trial after another, so that rounding is the same wherever
            # the batches were cut.
            terms[0] += self.sums[i]
            sums[i] = terms.cumsum(axis=0)[-1]
        return Totals(self.trials + len(scores), sums)


def moments(total: float, squares: float, n: int) -> tuple[float, float]:
    """The mean and variance of n values."""
    mean = total / n
    return mean, max(0.0, squares / n - mean * mean)


def reach(room: float, variance: float, n: int, z: float) -> float:
    """How far the true mean may lie from the sample's, toward a bound `room` away.

    It may lie x away if the sample, mixed with enough values at the bound to move its
    mean by x, has a standard error of at least x / z. On zeros and ones this is Wilson's
    interval. On other values it allows in the same way for rare ones not yet seen.
    """
    if room <= 0:
        return 0.0
    a, b, c = n + z * z, z * z * (room - variance / room), z * z * variance
    return min(room, max(0.0, float(b + (b * b + 4 * a * c) ** 0.5) / (2 * a)))


def interval(mean: float, variance: float, n: int, lowest: float = 0.0) -> tuple[float, float]:
    """The 95% interval for the mean of values between `lowest` and 1."""
    return mean - reach(mean - lowest, variance, n, Z95), mean + reach(1 - mean, variance, n, Z95)
