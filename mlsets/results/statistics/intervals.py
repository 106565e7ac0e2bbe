"""The interval for a mean of scores between 0 and 1. docs/methods.md explains the formulas."""

import math
import sys
from statistics import NormalDist

Z95 = NormalDist().inv_cdf(0.975)
# A sample says how far its scores may stray only if this many trials carry its mean.
LEAST_EFFECTIVE_TRIALS = 25
# How far that is, in standard deviations, if all trials carry it equally.
DEVIATIONS = 4

# How far an interval reaches below its estimate, and above it.
Arms = tuple[float, float]


def moments(total: float, squares: float, n: int) -> tuple[float, float]:
    """The mean and variance of n values."""
    mean = total / n
    return mean, max(0.0, squares / n - mean * mean)


def horizon_of(mean: float, variance: float, n: int) -> float:
    """How far from their mean to allow for scores not yet seen; infinite if the sample cannot say.

    With d a score's distance from the bound nearer to the mean, e = (sum of d)^2 / (sum of d^2)
    is the effective number of trials: n if all have the same d, and 1 if one has all of it.
    The horizon is 4 sd n / e. For scores of 0 or 1 that is past both bounds, and changes nothing.
    """
    if variance <= 2 * n * sys.float_info.epsilon * mean**2:  # Equal scores, but for rounding.
        return math.inf
    distance = min(mean, 1 - mean)
    effective = n * distance**2 / (distance**2 + variance)
    if effective < LEAST_EFFECTIVE_TRIALS - 1e-6:  # Part marks can give just 25, but for rounding.
        return math.inf
    return DEVIATIONS * variance**0.5 * n / effective


def reach(room: float, variance: float, n: int, z: float) -> float:
    """How far the true mean may lie from the sample's, on a side where values may be `room` away.

    It may lie x away if the sample, mixed with enough such values to move its mean by x, has a
    standard error of at least x / z. On zeros and ones this is Wilson's interval.
    """
    if room <= 0:
        return 0.0
    a, b, c = n + z * z, z * z * (room - variance / room), z * z * variance
    return min(room, max(0.0, float(b + (b * b + 4 * a * c) ** 0.5) / (2 * a)))


def variance_behind(arm: float, room: float, n: int) -> float:
    """The variance at which `reach` gives this arm of a 95% interval."""
    return max(0.0, room * arm * ((n + Z95**2) * arm / Z95**2 - room) / (room - arm))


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
