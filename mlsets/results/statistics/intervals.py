"""The interval for a mean of scores between 0 and 1. docs/methods.md explains the formulas."""

import math
import sys
from statistics import NormalDist
from typing import NamedTuple

Z95 = NormalDist().inv_cdf(0.975)
# A sample says how far unseen scores may lie if its effective number of trials is at least this
# number, or this fraction of its trials. With the minimum or fewer it says nothing.
ENOUGH_EFFECTIVE_TRIALS, ENOUGH_EFFECTIVE_FRACTION, MIN_EFFECTIVE_TRIALS = 25, 0.8, 3
# Nor does a posterior estimate say anything if the whole run expects fewer misses than this.
MIN_EXPECTED_MISSES = 0.01
# How far unseen scores may lie, in standard deviations, if all trials are effective.
DEVIATIONS = 4
# Scores whose standard deviation is below this fraction of their mean differ only by rounding.
ROUNDING = 8 * sys.float_info.epsilon

# How far an interval reaches below its estimate, and above it.
Arms = tuple[float, float]


class Sample(NamedTuple):
    """The mean and the variance of n values. The variance divides by n."""

    mean: float
    variance: float
    n: int


def moments(total: float, squares: float, n: int) -> Sample:
    """The sample of n values that have this sum and this sum of squares."""
    mean = total / n
    return Sample(mean, max(0.0, squares / n - mean * mean), n)


def rounding_error(mean: float, variance: float, n: int) -> float:
    """A bound on the relative error of a variance that `moments` computed from running sums."""
    error = 2 * n * sys.float_info.epsilon * mean**2
    if variance == 0:
        return math.inf if error else 0.0
    return error / variance


def effective_trials(mean: float, variance: float, n: int) -> float:
    """(sum of d)^2 / (sum of d^2), where d is a score's distance from the bound nearer the mean.

    That is n if all trials have the same d, and 1 if only one trial is off the bound.
    """
    distance = min(mean, 1 - mean)
    return n * distance**2 / (distance**2 + variance)


def horizon_of(mean: float, variance: float, n: int, estimator: str = "hits") -> float:
    """How far from their mean to allow for scores not yet seen; infinite if the sample cannot say.

    With e effective trials, the horizon is 4 sd n / e. If e is not enough, the horizon grows
    without a jump, and becomes infinite at e = 3. For scores of 0 or 1 it is past both bounds.
    """
    if variance <= (ROUNDING * mean) ** 2:
        return math.inf
    if estimator == "posterior" and n * (1 - mean) < MIN_EXPECTED_MISSES:
        return math.inf  # Nearly all the error comes from close elections, which may be unseen.
    effective = effective_trials(mean, variance, n)
    if effective <= MIN_EFFECTIVE_TRIALS:
        return math.inf
    enough = min(ENOUGH_EFFECTIVE_TRIALS, ENOUGH_EFFECTIVE_FRACTION * n)
    shortage = (enough - MIN_EFFECTIVE_TRIALS) / (effective - MIN_EFFECTIVE_TRIALS)
    return DEVIATIONS * variance**0.5 * n / effective * max(1.0, shortage) ** 3


def reach(room: float, variance: float, n: int, z: float) -> float:
    """How far the true mean may lie from the sample's, on a side where values may be `room` away.

    It may lie x away if the sample, mixed with enough such values to move its mean by x, has a
    standard error of at least x / z. On zeros and ones this is Wilson's interval.
    """
    if room <= 0:
        return 0.0
    a, b, c = n + z * z, z * z * (room - variance / room), z * z * variance
    return min(room, max(0.0, float(b + (b * b + 4 * a * c) ** 0.5) / (2 * a)))


def interval(
    mean: float,
    variance: float,
    n: int,
    lowest: float = 0.0,
    horizon: float = math.inf,
    z: float = Z95,
) -> tuple[float, float]:
    """The interval, by default of 95%, for the mean of values between `lowest` and 1.

    It allows for values not yet seen as far as the `horizon`, or the bound if that is nearer.
    """
    below, above = min(mean - lowest, horizon), min(1 - mean, horizon)
    return mean - reach(below, variance, n, z), mean + reach(above, variance, n, z)


def paired_interval(
    differences: Sample, rule: Sample, baseline: Sample, estimator: str = "hits"
) -> tuple[float, float]:
    """The 95% interval for the mean difference between two rules' scores on the same trials.

    Two rules that have always agreed may yet differ by as much as either rule's scores vary, so
    the interval takes the larger of their horizons. For similar rules that is far wider than the
    differences warrant. So if the differences vary, each side is cut to twice the normal
    interval's. Rare differences may be far larger than the few that were seen, so the cut still
    allows for a horizon of 1 standard deviation in place of 4, and more for skewed scores.
    """
    mean, variance, n = differences
    horizons = [horizon_of(*rule, estimator), horizon_of(*baseline, estimator)]
    low, high = interval(*differences, lowest=-1, horizon=max(horizons))
    if variance <= (ROUNDING * max(rule.mean, baseline.mean)) ** 2:
        return low, high
    least_horizon = max(
        horizon - (DEVIATIONS - 1) * scores.variance**0.5
        for horizon, scores in zip(horizons, (rule, baseline), strict=True)
    )
    inner_low, inner_high = interval(*differences, lowest=-1, horizon=least_horizon)
    twice_normal = 2 * Z95 * (variance / max(1, n - 1)) ** 0.5
    return (
        max(low, min(inner_low, mean - twice_normal)),
        min(high, max(inner_high, mean + twice_normal)),
    )


def ratio_interval(
    a: float, b: float, of_a: Arms, of_b: Arms, of_lead: Arms
) -> tuple[float, float]:
    """Fieller's interval for a / b, from the arms of the intervals of a, b and a - b.

    It holds each R at which a - R b is within chance of 0. Chance is worked out as a variance
    would be, from the arms on the side that matters:

        (a - R b)^2 <= (1 - R) arm_a^2 + (R^2 - R) arm_b^2 + R arm_lead^2

    So it holds 1 just if the interval of a - b holds 0.
    """

    def roots(arm_a: float, arm_b: float, arm_lead: float) -> tuple[float, float]:
        square, constant = b * b - arm_b**2, a * a - arm_a**2
        linear = 2 * a * b - arm_a**2 - arm_b**2 + arm_lead**2
        larger_sum = linear + max(0.0, linear**2 - 4 * square * constant) ** 0.5
        smaller = 2 * constant / larger_sum if larger_sum > 0 else 0.0
        return smaller, larger_sum / (2 * square) if square > 0 else math.inf

    low, _ = roots(of_a[0], of_b[1], of_lead[0])
    _, high = roots(of_a[1], of_b[0], of_lead[1])
    return min(max(low, 0.0), a / b), max(high, a / b)
