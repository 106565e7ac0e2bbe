"""The computation behind `--reach`: the smallest x (usually n) at which a curve meets a goal."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mlsets.results.rows import Row, column_value
from mlsets.results.views.view import ResultsView
from mlsets.text.values import round_for_display


class GoalCrossing(NamedTuple):
    """The smallest x at which a curve reaches a goal and stays there, with its uncertainty.

    Only values of x that were run are considered. A field is None if the goal is never reached.

    Attributes:
        estimated_x: That x according to the point estimates.
        optimistic_x, pessimistic_x: That x according to the optimistic and the pessimistic ends of
            the confidence intervals.
        largest_x_run: The largest x that was run.
    """

    estimated_x: Any
    optimistic_x: Any
    pessimistic_x: Any
    largest_x_run: Any


def find_goal_crossing(curve: Sequence[Row], view: ResultsView, goal: float) -> GoalCrossing:
    """Return the smallest x at which a curve, sorted by x, reaches the goal and stays there.

    For a measure where lower is better, such as error, the curve must fall to the goal.
    """
    xs, surpluses = [column_value(row, view.x_key) for row in curve], []
    for row in curve:
        better = 1 if view.measure.change_per_unit_score(row) > 0 else -1
        # Values are rounded before comparing them with the goal, because in floating point an error
        # of 1 - 0.7 is slightly more than 0.3.
        value, *ends = (
            better * (float(round_for_display(y)) - goal) for y in view.measure.estimate(row)
        )
        surpluses.append((value, max(ends), min(ends)))
    estimated, earliest, latest = (
        _first_x_staying_at_goal(xs, each) for each in zip(*surpluses, strict=True)
    )
    return GoalCrossing(estimated, earliest, latest, xs[-1])


def _first_x_staying_at_goal(xs: Sequence[Any], surpluses: Sequence[float]) -> Any:
    """Return the first x such that no entry of `surpluses` is negative from there on, or None."""
    start = max((i + 1 for i, surplus in enumerate(surpluses) if surplus < 0), default=0)
    return xs[start] if start < len(xs) else None
