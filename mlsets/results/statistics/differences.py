"""Confidence intervals for differences that are computed from other saved intervals."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from mlsets.results.statistics.estimates import Estimate
from mlsets.results.statistics.intervals import Z95


def unpaired_difference(a: Estimate, b: Estimate) -> Estimate:
    """Return a - b for independent estimates, with the interval of Newcombe's method (1998).

    The lower half-width is the root sum of squares of a's lower and b's upper half-width. The upper
    half-width combines the other two.
    """
    (a_below, a_above), (b_below, b_above), value = a.half_widths, b.half_widths, a.value - b.value
    return Estimate(
        value, value - math.hypot(a_below, b_above), value + math.hypot(a_above, b_below)
    )


def advantage_over_best_rival(advantages: Sequence[Estimate]) -> Estimate:
    """Return the smallest of a rule's advantages over R rivals, with a 95% interval.

    The rule beats its best rival exactly if it beats every rival. That is an intersection-union
    test, so the lower end is the smallest lower end, and needs no correction. The upper end is too
    low if any one rival was lucky. So each upper half-width is first stretched by the ratio of the
    normal quantiles for 2.5% / R and for 2.5%, which is Bonferroni's correction.
    """
    stretch = NormalDist().inv_cdf(1 - 0.025 / len(advantages)) / Z95
    return Estimate(
        min(each.value for each in advantages),
        min(each.low for each in advantages),
        min(each.value + stretch * each.half_widths[1] for each in advantages),
    )
