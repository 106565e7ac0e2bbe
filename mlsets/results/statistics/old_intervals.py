"""The intervals of versions before 0.5, so that a baseline from then passes an exact check.

Those allowed for unseen scores as far as the bounds, with no horizon. The means and the standard
errors were the same.
"""

import math
from dataclasses import replace

from mlsets.results.rows import Row, sample_of
from mlsets.results.statistics.intervals import horizon_of, interval, variance_behind


def as_before(row: Row, baseline: Row | None) -> Row:
    """The row with the intervals that those versions gave for the same trials.

    `baseline` is the row of the baseline rule at the same point. If there is none, the paired
    interval cannot be worked out, and is left empty.
    """
    mean, variance, n = sample_of(row)
    horizon = horizon_of(mean, variance, n)
    if horizon >= 2:  # No bound is that far, so nothing has changed.
        return row
    ci_low, ci_high = interval(mean, variance, n)
    row = replace(row, ci_low=ci_low, ci_high=ci_high)
    if baseline is None or row.diff is None or row.diff_low is None or row.diff_high is None:
        return replace(row, diff_low=None, diff_high=None)
    # The CSV does not have the variance of the differences, but an arm of their interval tells it.
    arm = row.diff_high - row.diff if row.diff < 0 else row.diff - row.diff_low
    room = min(1 + abs(row.diff), max(horizon, horizon_of(*sample_of(baseline))))
    if not 0 < arm < room:  # The baseline's own row, or one that is wide already.
        return row
    diff_low, diff_high = interval(row.diff, variance_behind(arm, room, n), n, lowest=-1)
    return replace(row, diff_low=diff_low, diff_high=diff_high)


def is_old_form(old: Row, new: Row, baseline: Row | None, columns: tuple[str, ...]) -> bool:
    """Whether `old` has, in these columns, what an earlier version gave for the trials of `new`."""
    expected = as_before(new, baseline)
    if expected is new:
        return False
    pairs = [(getattr(old, column), getattr(expected, column)) for column in columns]
    # They are worked out from numbers of ten digits.
    return all(None in pair or math.isclose(*pair, abs_tol=1e-9) for pair in pairs)
