"""Confidence intervals as earlier versions computed them, so old results pass `check --exact`.

Version 0.4 and earlier let unseen scores lie anywhere in [0, 1]. Version 0.5 limited their range
only at an effective sample size of 25 or more, and did not cap the width of a paired interval.
Means and standard errors have not changed.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from mlsets.results.rows import Row, counts_hits, sample_of
from mlsets.results.statistics.intervals import (
    Sample,
    effective_trials,
    horizon_of,
    interval,
    paired_interval,
)


def earlier_forms(row: Row, baseline: Row | None) -> Iterator[Row]:
    """Yield the row with the intervals that each earlier version gave for the same trials.

    `baseline` is the baseline rule's row at the same setting and k. Without it the paired interval
    cannot be computed, and is left empty.
    """
    if counts_hits(row) and (baseline is None or counts_hits(baseline)):
        # When every score is 0 or 1, all versions of mlsets give the same confidence intervals.
        return
    scores = sample_of(row)
    differences = _differences(row, baseline) if baseline else None
    for old_range_of in (_no_horizon, _horizon_of_version_5):
        ci_low, ci_high = row.ci_low, row.ci_high
        if old_range_of(scores) != horizon_of(*scores, row.estimator):
            ci_low, ci_high = interval(*scores, horizon=old_range_of(scores))
        diff_low = diff_high = None
        if baseline and differences:
            unseen_range = max(old_range_of(scores), old_range_of(sample_of(baseline)))
            diff_low, diff_high = interval(*differences, lowest=-1, horizon=unseen_range)
        yield replace(row, ci_low=ci_low, ci_high=ci_high, diff_low=diff_low, diff_high=diff_high)


def _no_horizon(scores: Sample) -> float:
    return math.inf


def _horizon_of_version_5(scores: Sample) -> float:
    has_enough = scores.variance > 0 and effective_trials(*scores) >= 25 - 1e-6
    return horizon_of(*scores) if has_enough else math.inf


def _differences(row: Row, baseline: Row) -> Sample | None:
    """Recover the mean, variance and count of a row's paired differences from the baseline.

    The CSV does not store the variance. The paired interval widens as the variance grows, so
    bisection on its width finds the variance. Return None if the row has no paired interval.
    """
    if row.diff is None or row.diff_low is None or row.diff_high is None:
        return None
    mean, width = row.diff, row.diff_high - row.diff_low
    scores, baseline_scores = sample_of(row), sample_of(baseline)

    def width_at(variance: float) -> float:
        differences = Sample(mean, variance, scores.n)
        low, high = paired_interval(differences, scores, baseline_scores, row.estimator)
        return high - low

    if math.isclose(width_at(0), width, rel_tol=1e-7):
        return Sample(mean, 0, scores.n)
    least_sd, most_sd = 0.0, 1.0
    for _ in range(60):
        sd = (least_sd + most_sd) / 2
        least_sd, most_sd = (sd, most_sd) if width_at(sd**2) < width else (least_sd, sd)
    return Sample(mean, most_sd**2, scores.n)
