"""Confidence intervals for the mean of scores in [0, 1], and for differences and ratios of means.

docs/reference/statistics.md explains the formulas.
"""

import math
import sys
from statistics import NormalDist
from typing import NamedTuple

Z95 = NormalDist().inv_cdf(0.975)
# A sample's variance limits how far away unseen scores are assumed to lie. That limit is fully
# trusted if the effective sample size is at least 25, or 80% of the trials. With an effective
# sample size of 3 or less, unseen scores may lie anywhere in [0, 1].
ENOUGH_EFFECTIVE_TRIALS, ENOUGH_EFFECTIVE_FRACTION, MIN_EFFECTIVE_TRIALS = 25, 0.8, 3
# If a whole run with the posterior estimator expects fewer wrong picks than this, its variance is
# not trusted, and unseen scores may lie anywhere in [0, 1].
MIN_WRONG_PICKS_TO_TRUST_VARIANCE = 0.01
# Unseen scores are assumed to lie within this many standard deviations of the mean, when the
# effective sample size equals the number of trials. Skewed samples get a wider range.
BASE_MAX_SCORE_DEVIATION_IN_SDS = 4
# Scores whose standard deviation is below this fraction of their mean differ only by rounding.
RELATIVE_ROUNDING_TOLERANCE = 8 * sys.float_info.epsilon

# A confidence interval's half-widths: (estimate - lower end, upper end - estimate).
HalfWidths = tuple[float, float]


class SampleMoments(NamedTuple):
    """The mean, variance and count n of some values. The variance divides by n, not by n - 1."""

    mean: float
    variance: float
    n: int


def moments_from_sums(total: float, squares: float, n: int) -> SampleMoments:
    """Return the mean, variance and count of n values, from their sum and sum of squares."""
    mean = total / n
    return SampleMoments(mean, max(0.0, squares / n - mean * mean), n)


def variance_rounding_error(mean: float, variance: float, n: int) -> float:
    """Return a bound on the relative rounding error of a variance computed from running sums."""
    error = 2 * n * sys.float_info.epsilon * mean**2
    if variance == 0:
        return math.inf if error else 0.0
    return error / variance


def effective_sample_size(mean: float, variance: float, n: int) -> float:
    """Return the effective sample size of n scores in [0, 1], which is small if they are skewed.

    It is (sum of d)^2 / (sum of d^2), where d is a score's distance from whichever of 0 and 1 is
    nearer the mean. That is n if all scores are equal, and 1 if only one score has d > 0.
    """
    distance = min(mean, 1 - mean)
    return n * distance**2 / (distance**2 + variance)


def assumed_max_score_deviation(
    mean: float, variance: float, n: int, estimator: str = "hits"
) -> float:
    """Return the largest distance from the sample mean at which a score is assumed possible.

    Confidence intervals allow for rare scores up to this distance, even if no trial produced one.
    With standard deviation sd and effective sample size e, the distance is

        4 sd (n / e) max(1, (E - 3) / (e - 3))^3,    where E = min(25, 0.8 n).

    It is infinite if the sample says too little: if e <= 3, if all scores are equal, or if the
    scores are posterior expectations that predict almost no wrong pick in the whole run. For scores
    of 0 or 1 it reaches past both 0 and 1, and so has no effect.
    """
    if variance <= (RELATIVE_ROUNDING_TOLERANCE * mean) ** 2:
        return math.inf
    if estimator == "posterior" and n * (1 - mean) < MIN_WRONG_PICKS_TO_TRUST_VARIANCE:
        # When wrong picks are this unlikely, nearly all of them come from rare close elections,
        # which the run may not have sampled.
        return math.inf
    effective = effective_sample_size(mean, variance, n)
    if effective <= MIN_EFFECTIVE_TRIALS:
        return math.inf
    enough = min(ENOUGH_EFFECTIVE_TRIALS, ENOUGH_EFFECTIVE_FRACTION * n)
    shortage = (enough - MIN_EFFECTIVE_TRIALS) / (effective - MIN_EFFECTIVE_TRIALS)
    return BASE_MAX_SCORE_DEVIATION_IN_SDS * variance**0.5 * n / effective * max(1.0, shortage) ** 3


def generalised_wilson_half_width(room: float, variance: float, n: int, z: float) -> float:
    """Return the distance from a sample mean to one end of its confidence interval.

    `room` is the largest distance from the mean, in that direction, at which a value can lie. The
    result is the positive root d of

        (n + z^2) d^2 - z^2 (room - variance / room) d - z^2 variance = 0,

    and at most `room`. To derive it, mix into the sample enough values at distance `room` to move
    the mean by d, and require d to be z standard errors of the mixture. For scores of 0 or 1 this
    gives Wilson's interval.
    """
    if room <= 0:
        return 0.0
    a, b, c = n + z * z, z * z * (room - variance / room), z * z * variance
    return min(room, max(0.0, float(b + (b * b + 4 * a * c) ** 0.5) / (2 * a)))


def mean_confidence_interval(
    mean: float,
    variance: float,
    n: int,
    lowest: float = 0.0,
    unseen_range: float = math.inf,
    z: float = Z95,
) -> tuple[float, float]:
    """Return the confidence interval (95% by default) for the mean of values in [`lowest`, 1].

    The interval allows for rare values that the sample happened to miss. They are assumed to lie
    within the distance `unseen_range` of the mean, and within [`lowest`, 1].
    """
    below, above = min(mean - lowest, unseen_range), min(1 - mean, unseen_range)
    return mean - generalised_wilson_half_width(
        below, variance, n, z
    ), mean + generalised_wilson_half_width(above, variance, n, z)


def paired_difference_interval(
    differences: SampleMoments,
    rule: SampleMoments,
    baseline: SampleMoments,
    estimator: str = "hits",
) -> tuple[float, float]:
    """Return the 95% confidence interval for the mean paired difference of two rules' scores.

    The interval allows for rare differences that no trial produced, up to an assumed distance from
    the mean. Two rules that have agreed in every trial so far may still differ by as much as either
    rule's scores vary. So that distance is the larger of the two rules'
    `assumed_max_score_deviation`.

    For similar rules that is far too wide. So if the differences vary at all, each half-width is
    capped at twice that of the normal interval. Rare differences may be much larger than the few
    that were seen, so the cap never goes below the half-width for an assumed distance of 1 standard
    deviation of the scores (in place of 4, and more for skewed scores).
    """
    mean, variance, n = differences
    unseen_ranges = [
        assumed_max_score_deviation(*rule, estimator),
        assumed_max_score_deviation(*baseline, estimator),
    ]
    low, high = mean_confidence_interval(*differences, lowest=-1, unseen_range=max(unseen_ranges))
    if variance <= (RELATIVE_ROUNDING_TOLERANCE * max(rule.mean, baseline.mean)) ** 2:
        return low, high
    least_unseen_range = max(
        unseen_range - (BASE_MAX_SCORE_DEVIATION_IN_SDS - 1) * scores.variance**0.5
        for unseen_range, scores in zip(unseen_ranges, (rule, baseline), strict=True)
    )
    inner_low, inner_high = mean_confidence_interval(
        *differences, lowest=-1, unseen_range=least_unseen_range
    )
    twice_normal = 2 * Z95 * (variance / max(1, n - 1)) ** 0.5
    return (
        max(low, min(inner_low, mean - twice_normal)),
        min(high, max(inner_high, mean + twice_normal)),
    )


def ratio_interval(
    a: float, b: float, widths_a: HalfWidths, widths_b: HalfWidths, widths_diff: HalfWidths
) -> tuple[float, float]:
    """Return Fieller's confidence interval for the ratio a / b.

    `widths_a`, `widths_b` and `widths_diff` are the (lower, upper) half-widths of the intervals of
    a, b and `a - b`. The result contains every ratio R at which `a - R b` is not significantly
    different from 0. Half-widths h are combined like standard errors, each taken on the relevant
    side:

        (a - R b)^2 <= (1 - R) h_a^2 + (R^2 - R) h_b^2 + R h_diff^2

    So the result contains 1 exactly when the interval of `a - b` contains 0.
    """

    def roots(h_a: float, h_b: float, h_diff: float) -> tuple[float, float]:
        square, constant = b * b - h_b**2, a * a - h_a**2
        linear = 2 * a * b - h_a**2 - h_b**2 + h_diff**2
        larger_sum = linear + max(0.0, linear**2 - 4 * square * constant) ** 0.5
        smaller = 2 * constant / larger_sum if larger_sum > 0 else 0.0
        return smaller, larger_sum / (2 * square) if square > 0 else math.inf

    low, _ = roots(widths_a[0], widths_b[1], widths_diff[0])
    _, high = roots(widths_a[1], widths_b[0], widths_diff[1])
    return min(max(low, 0.0), a / b), max(high, a / b)
