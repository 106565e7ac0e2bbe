"""Find the smallest x (usually the number of votes) at which a rule reaches a target accuracy.

This implements `mlsets table --reach`. The target may also be an error, a loss or a mean value.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mlsets.errors import InputError
from mlsets.results.rows import Row, column_value
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel
from mlsets.text.scalar_parsing import (
    parse_decimal,
    raw_value_from_flag_or_argument,
    round_for_display,
)


class SmallestXReachingTarget(NamedTuple):
    """The smallest x (usually n) at which a rule reaches a target, such as 90% accuracy.

    The rule must also meet the target at every larger x. Only values of x that were simulated are
    considered. A field is None if the target is never reached.

    Attributes:
        estimated_x: The smallest x at which the point estimates meet the target.
        optimistic_x, pessimistic_x: The smallest x at which the better ends of the confidence
            intervals meet the target, and the smallest x at which the worse ends do.
        largest_x_run: The largest x that was simulated.
    """

    estimated_x: Any
    optimistic_x: Any
    pessimistic_x: Any
    largest_x_run: Any


def parse_target(view: ResultsGroupedByPanel, reach: object) -> float:
    """Return the target of `--reach`, or raise InputError if the metric cannot have that value."""
    goal = float(parse_decimal(raw_value_from_flag_or_argument("reach", reach), "0.9"))
    ends = [end for row in view.rows for end in view.metric.values_at_worst_and_best_score(row)]
    if not min(ends) <= goal <= max(ends):
        raise InputError(
            f"--reach must be between {min(ends):.12g} and {max(ends):.12g}, as the "
            f"{view.metric.name} is; got {reach}."
        )
    return goal


def find_smallest_x_reaching_target(
    curve: Sequence[Row], view: ResultsGroupedByPanel, goal: float
) -> SmallestXReachingTarget:
    """Return the smallest x from which a curve stays at or above `goal`, such as 90% accuracy.

    `curve` is a list of result rows sorted by x. If lower values are better, as for error, the
    curve must stay at or below `goal` instead.
    """
    xs, surpluses = [column_value(row, view.x_key) for row in curve], []
    for row in curve:
        better = 1 if view.metric.best_minus_worst_value(row) > 0 else -1
        # Values are rounded before comparing them with the goal, because in floating point an error
        # of 1 - 0.7 is slightly more than 0.3.
        value, *ends = (
            better * (float(round_for_display(y)) - goal)
            for y in view.metric.estimate_from_row(row)
        )
        surpluses.append((value, max(ends), min(ends)))
    estimated, earliest, latest = (
        _first_x_staying_at_target(xs, each) for each in zip(*surpluses, strict=True)
    )
    return SmallestXReachingTarget(estimated, earliest, latest, xs[-1])


def _first_x_staying_at_target(xs: Sequence[Any], surpluses: Sequence[float]) -> Any:
    """Return the first x from which a curve never again misses its target, or None.

    `surpluses[i]` is the amount by which the curve beats the target at `xs[i]`, negative if missed.
    """
    start = max((i + 1 for i, surplus in enumerate(surpluses) if surplus < 0), default=0)
    return xs[start] if start < len(xs) else None
