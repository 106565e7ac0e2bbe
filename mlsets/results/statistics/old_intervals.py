"""Confidence intervals as earlier versions computed them, so old results pass `check --exact`.

An interval allows for rare scores that no trial produced. Version 0.4 and earlier let such scores
lie anywhere in [0, 1]. Version 0.5 limited their distance from the mean only at an effective sample
size of 25 or more, and did not cap the width of a paired difference's interval. Means and standard
errors have not changed.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from mlsets.results.rows import Row, has_binary_scores, trial_score_moments
from mlsets.results.statistics.intervals import (
    SampleMoments,
    assumed_max_distance_from_mean_score,
    effective_sample_size,
    mean_confidence_interval,
    paired_difference_interval,
)


def row_copies_with_legacy_intervals(row: Row, baseline: Row | None) -> Iterator[Row]:
    """Yield copies of a result row, with the confidence intervals of mlsets 0.4 and then of 0.5.

    Nothing is yielded if all scores are 0 or 1, because those intervals have not changed.
    `baseline` is the baseline rule's row for the same simulation parameters and k. If it is None,
    the copies have no interval for their paired difference from the baseline rule.
    """
    if has_binary_scores(row) and (baseline is None or has_binary_scores(baseline)):
        # When every score is 0 or 1, all versions of mlsets give the same confidence intervals.
        return
    scores = trial_score_moments(row)
    differences = _recover_paired_difference_moments(row, baseline) if baseline else None
    for old_range_of in (_max_score_deviation_in_v0_4, _max_score_deviation_in_v0_5):
        ci_low, ci_high = row.ci_low, row.ci_high
        if old_range_of(scores) != assumed_max_distance_from_mean_score(*scores, row.estimator):
            ci_low, ci_high = mean_confidence_interval(*scores, unseen_range=old_range_of(scores))
        diff_low = diff_high = None
        if baseline and differences:
            unseen_range = max(old_range_of(scores), old_range_of(trial_score_moments(baseline)))
            diff_low, diff_high = mean_confidence_interval(
                *differences, lowest=-1, unseen_range=unseen_range
            )
        yield replace(row, ci_low=ci_low, ci_high=ci_high, diff_low=diff_low, diff_high=diff_high)


def _max_score_deviation_in_v0_4(scores: SampleMoments) -> float:
    return math.inf


def _max_score_deviation_in_v0_5(scores: SampleMoments) -> float:
    has_enough = scores.variance > 0 and effective_sample_size(*scores) >= 25 - 1e-6
    return assumed_max_distance_from_mean_score(*scores) if has_enough else math.inf


def _recover_paired_difference_moments(row: Row, baseline: Row) -> SampleMoments | None:
    """Return the mean, variance and count of a rule's per-trial differences from the baseline rule.

    A result row stores the mean difference and its confidence interval, but not the variance. The
    interval widens as the variance grows, so the variance is found by bisection. Return None if
    the row has no such interval.
    """
    if row.diff is None or row.diff_low is None or row.diff_high is None:
        return None
    mean, width = row.diff, row.diff_high - row.diff_low
    scores, baseline_scores = trial_score_moments(row), trial_score_moments(baseline)

    def width_at(variance: float) -> float:
        differences = SampleMoments(mean, variance, scores.n)
        low, high = paired_difference_interval(differences, scores, baseline_scores, row.estimator)
        return high - low

    if math.isclose(width_at(0), width, rel_tol=1e-7):
        return SampleMoments(mean, 0, scores.n)
    least_sd, most_sd = 0.0, 1.0
    for _ in range(60):
        sd = (least_sd + most_sd) / 2
        least_sd, most_sd = (sd, most_sd) if width_at(sd**2) < width else (least_sd, sd)
    return SampleMoments(mean, most_sd**2, scores.n)
