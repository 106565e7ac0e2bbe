"""Holding results against those that a release saved."""

import csv
from pathlib import Path

import pytest

import mlsets
from mlsets.experiments.engine.score_totals import MAX_VARIANCE_RELATIVE_ERROR
from mlsets.results.rows import describe_setting, has_binary_scores, trial_score_moments
from mlsets.results.statistics.intervals import (
    MIN_WRONG_PICKS_TO_TRUST_VARIANCE,
    variance_rounding_error,
)

ENDS = {"ci_low": 1, "ci_high": -1, "diff_low": 1, "diff_high": -1}  # With the way inward.


def assert_as_released(path, released):
    """Every cell is the same, except where later versions corrected scores between 0 and 1.

    Their intervals may have become narrower, and scores that hardly vary have gained digits
    and new intervals.
    `check` computes the earlier intervals again, and must find them.
    """
    rows = mlsets.read_results(released)
    if all(map(has_binary_scores, rows)):
        assert Path(path).read_bytes() == Path(released).read_bytes()
        return
    new, old = (csv.DictReader(Path(each).read_text().splitlines()) for each in (path, released))
    assert new.fieldnames == old.fieldnames
    coarse = {(row.k, describe_setting(row)) for row in rows if is_nearly_constant(row)}
    for row, now, before in zip(rows, new, old, strict=True):
        if (row.k, describe_setting(row)) in coarse:
            for column in ("accuracy", "diff"):
                assert float(now[column]) == pytest.approx(float(before[column]), abs=1e-10)
            now |= {column: before[column] for column in ("accuracy", "diff", "se", *ENDS)}
        for column in () if has_binary_scores(row) else ENDS:
            assert ENDS[column] * (float(now.pop(column)) - float(before.pop(column))) >= 0
        assert now == before
    assert mlsets.check(path, released, exact=True)


def is_nearly_constant(row):
    if row.estimator == "hits" and has_binary_scores(row):
        return False
    if (
        row.estimator == "posterior"
        and row.iterations * (1 - row.accuracy) < MIN_WRONG_PICKS_TO_TRUST_VARIANCE
    ):
        return True
    return (
        1 - row.accuracy < 1e-6
        or variance_rounding_error(*trial_score_moments(row)) > MAX_VARIANCE_RELATIVE_ERROR
    )
