"""Confidence intervals for the mean of scores in [0, 1], and for differences and ratios of means.

docs/reference/statistics.md explains the formulas. Its N, the number of scores, is `n` in the code.
"""

import math
import sys
from statistics import NormalDist
from typing import NamedTuple

Z95 = NormalDist().inv_cdf(0.975)
# Confidence intervals allow for rare scores that no trial produced, up to some distance from the
# mean. That distance depends on the effective sample size N_eff (see `effective_sample_size`):
# - If N_eff >= N_min = min(25, 80% of the trials), the sample variance is trusted to set the
#   distance.
# - If 3 < N_eff < N_min, the distance is increased, because the variance is less reliable.
# - If N_eff <= 3, any score is assumed possible.
ENOUGH_EFFECTIVE_TRIALS, ENOUGH_EFFECTIVE_TRIAL_FRACTION, MIN_EFFECTIVE_TRIALS = 25, 0.8, 3
# The `posterior` estimator scores each trial by the expected score of the rule's pick, given the
# votes. The sum of (1 - score) over all trials is then the expected number of wrong picks. If that
# sum is below this threshold, the sample variance is not trusted, and the confidence interval
# assumes that a further trial could have any score in [0, 1].
MIN_WRONG_PICKS_TO_TRUST_VARIANCE = 0.01
# Confidence intervals allow for scores that no trial produced, up to this many standard deviations
# from the mean. `assumed_max_distance_from_mean_score` increases that distance for skewed samples.
UNSEEN_SCORE_STD_DEVS_FROM_MEAN = 4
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
    """Return the effective sample size N_eff of `n` scores in [0, 1]. Skewed scores make it small.

    N_eff = (sum of s)^2 / (sum of s^2), where s is a score's distance from whichever of 0 and 1 is
    nearer the mean. N_eff is `n` if all scores are equal, and 1 if only one score has s > 0.
    """
    distance = min(mean, 1 - mean)
    return n * distance**2 / (distance**2 + variance)


def assumed_max_distance_from_mean_score(
    mean: float, variance: float, n: int, estimator: str = "hits"
) -> float:
    """Return h, the largest distance from the sample mean at which a score is assumed possible.

    Confidence intervals allow for rare scores up to this distance, even if no trial produced one.
    For N = `n` scores with variance v and effective sample size N_eff,

        h = 4 sqrt(v) (N / N_eff) max(1, (N_min - 3) / (N_eff - 3))^3,
        N_min = min(25, 0.8 N).

    h is infinite if the sample says too little: if N_eff <= 3, if all scores are equal, or if
    `estimator` is "posterior" and N (1 - mean), the expected number of wrong picks, is below 0.01.
    For scores of 0 or 1, h reaches past both 0 and 1, and so does not affect the interval.
    """
    if variance <= (RELATIVE_ROUNDING_TOLERANCE * mean) ** 2:
        return math.inf
    if estimator == "posterior" and n * (1 - mean) < MIN_WRONG_PICKS_TO_TRUST_VARIANCE:
        # When a rule almost never picks wrongly, nearly all of its expected loss in score comes
        # from rare trials with nearly tied votes. The sample may contain no such trial, so the
        # sample variance may be far too small.
        return math.inf
    effective = effective_sample_size(mean, variance, n)
    if effective <= MIN_EFFECTIVE_TRIALS:
        return math.inf
    enough = min(ENOUGH_EFFECTIVE_TRIALS, ENOUGH_EFFECTIVE_TRIAL_FRACTION * n)
    shortage = (enough - MIN_EFFECTIVE_TRIALS) / (effective - MIN_EFFECTIVE_TRIALS)
    return UNSEEN_SCORE_STD_DEVS_FROM_MEAN * variance**0.5 * n / effective * max(1.0, shortage) ** 3


def generalised_wilson_half_width(room: float, variance: float, n: int, z: float) -> float:
    """Return the distance d from a sample mean to one end of its confidence interval.

    The sample has N = `n` values with variance v. On that side of the mean, a value can lie at
    most r = `room` away. Then d is the positive root of

        (N + z^2) d^2 - z^2 (r - v / r) d - z^2 v = 0,

    capped at r. To derive this, mix into the sample enough values at distance r to move the mean
    by d, and require d to be z standard errors of the mixture. For scores of 0 or 1 this gives
    Wilson's interval.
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

    The starting point is `mean_confidence_interval`, which is wide enough to allow for rare values
    that no trial produced. Two rules that have agreed in every trial so far may still differ by as
    much as either rule's scores vary. So an unseen difference is assumed to lie within h of the
    mean, where h is the larger of the two rules' `assumed_max_distance_from_mean_score`.

    For similar rules, that interval is far too wide. So if the differences vary at all, each
    half-width is cut down to the larger of these two values:

    - twice the half-width of the normal approximation;
    - the half-width that `mean_confidence_interval` gives for a smaller h, in which each rule's
      term is reduced by 3 standard deviations of that rule's scores.
    """
    mean, variance, n = differences
    unseen_ranges = [
        assumed_max_distance_from_mean_score(*rule, estimator),
        assumed_max_distance_from_mean_score(*baseline, estimator),
    ]
    low, high = mean_confidence_interval(*differences, lowest=-1, unseen_range=max(unseen_ranges))
    if variance <= (RELATIVE_ROUNDING_TOLERANCE * max(rule.mean, baseline.mean)) ** 2:
        return low, high
    least_unseen_range = max(
        unseen_range - (UNSEEN_SCORE_STD_DEVS_FROM_MEAN - 1) * scores.variance**0.5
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
    different from 0. The half-widths d are combined like standard errors:

        (a - R b)^2 <= (1 - R) d_a^2 + (R^2 - R) d_b^2 + R d_diff^2

    The result's lower end uses the lower half-widths of a and `a - b` and the upper half-width of
    b, and its upper end uses the other three. So the result contains 1 exactly when the interval of
    `a - b` contains 0.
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
