"""Validation of the arguments of `plot`.

This module does not import Matplotlib, so `run` can check a config's figures without loading it.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mlsets.errors import (
    InputError,
    did_you_mean_hint,
    input_error_with_location,
    quote,
    tagging_errors_with_argument,
)
from mlsets.results.rows import distinct_column_values
from mlsets.results.saved.csv_file import ResultsSource
from mlsets.results.views.arranging import load_and_arrange_results
from mlsets.results.views.config_key_values import distinct_values_in_config, mixed_type_sort_key
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel
from mlsets.results.views.votes_to_reach_accuracy import parse_target

X_AXIS_SCALES = ("linear", "log")
MAX_PANELS = 36
# A figure with more lines than this is unreadable. The limit does not apply when each line is a
# rule.
MAX_CURVES_PER_FIGURE = 40
# The limits on a figure's width and height, in inches.
MIN_FIGURE_INCHES, MAX_FIGURE_INCHES = 1, 40


@dataclass(frozen=True)
class ValidatedPlotArguments:
    """The validated arguments of `plot`.

    Attributes:
        size: The figure's (width, height) in inches, or None to choose it automatically.
        title: The title that the user gave, or None.
        run_title: The title saved in the results, if all rows share it and `title` is None.
        goal: The value at which `--reach` draws a horizontal line, or None.
        style: The user's Matplotlib rcParams.
    """

    view: ResultsGroupedByPanel
    log: bool
    xscale: str | None
    size: tuple[float, float] | None
    title: str | None
    run_title: str
    goal: float | None = None
    style: Mapping[str, Any] = field(default_factory=dict)


def parse_plot_arguments(
    results: ResultsSource | Sequence[ResultsSource],
    *,
    log: bool = False,
    xscale: str | None = None,
    size: str | Sequence[float] | None = None,
    title: str | None = None,
    reach: float | str | None = None,
    most_panels: int = MAX_PANELS,
    **arrangement: Any,
) -> ValidatedPlotArguments:
    """Validate the arguments of `plot`, and return them as a `ValidatedPlotArguments`.

    `arrangement` contains the arguments that filter, group and label the results, such as `x` and
    `where`. They are passed to `load_and_arrange_results`.
    """
    with tagging_errors_with_argument("size"):
        sides = parse_figure_size(size, "--size")
    view = load_and_arrange_results(results, numbers_across=True, **arrangement)
    _check_panel_count(view, most_panels)
    with tagging_errors_with_argument("lines"):
        _check_curve_count(view)
    with tagging_errors_with_argument("xscale"):
        _check_x_scale(view, xscale)
    with tagging_errors_with_argument("y"):
        _check_y_units_and_log_scale(view, log)
    with tagging_errors_with_argument("title"):
        # Each result row stores its config's title. That title is shown only if all rows agree on
        # it, because one run's title would misdescribe a figure that joins several runs.
        titles = distinct_column_values(view.rows, "title")
        of_the_run = (
            view.labels.escape_and_mark_math(min(titles))
            if len(titles) == 1 and title is None
            else ""
        )
        if title is not None:
            title = "\n".join(map(view.labels.escape_and_mark_math, str(title).strip().split("\n")))
    with tagging_errors_with_argument("reach"):
        goal = None if reach is None else parse_target(view, reach)
        if log and goal == 0:
            raise InputError("--reach must be above 0, because --log cannot show 0.")
    return ValidatedPlotArguments(view, log, xscale, sides, title, of_the_run, goal)


def parse_figure_size(size: Any, name: str) -> tuple[float, float] | None:
    """Parse a figure size, given as a pair or as text like `3.25x2.4`, into inches."""
    if size is None:
        return None
    try:
        sides = re.split("[xX\N{MULTIPLICATION SIGN}]", size) if isinstance(size, str) else size
        width, height = (float(str(side).strip().removesuffix("in")) for side in sides)
    except (TypeError, ValueError):
        width = height = math.nan
    if not (
        MIN_FIGURE_INCHES <= width <= MAX_FIGURE_INCHES
        and MIN_FIGURE_INCHES <= height <= MAX_FIGURE_INCHES
    ):
        raise InputError(
            f"{name} takes a width and a height from {MIN_FIGURE_INCHES} to {MAX_FIGURE_INCHES} "
            f"inches, as in 3.25x2.4; not {quote(size)}."
        )
    return width, height


def _check_panel_count(view: ResultsGroupedByPanel, most: int) -> None:
    if len(view.rows_by_panel) > most:
        name = max(
            view.keys_varying_by_panel,
            key=lambda name: (len(distinct_values_in_config(view.rows, name)), name),
        )
        example = min(distinct_values_in_config(view.rows, name) - {None}, key=mixed_type_sort_key)
        limit = f"more than {most}. Choose some" if most > 1 else "too many for ax. Choose one"
        problem = f"{len(view.rows_by_panel)} panels are {limit}, as in --where {name}={example}."
        raise input_error_with_location(view.source_name, None, problem)


def _check_curve_count(view: ResultsGroupedByPanel) -> None:
    count = len(view.line_identifiers_in_legend_order())
    if count > MAX_CURVES_PER_FIGURE and view.line_key != "rule":
        problem = (
            f"{count} lines are more than {MAX_CURVES_PER_FIGURE}. Choose some with --where "
            f"{view.line_key}=."
        )
        raise input_error_with_location(view.source_name, None, problem)


def _check_x_scale(view: ResultsGroupedByPanel, xscale: str | None) -> None:
    if xscale not in (None, *X_AXIS_SCALES):
        raise InputError(
            f"--xscale: no scale is called {quote(xscale)}. {did_you_mean_hint('', X_AXIS_SCALES)}"
        )
    first = view.x_values(view.rows)[0]
    if xscale == "log" and (not view.has_ordered_x_values or first < 0):
        cause = f"has the value {first}" if view.has_ordered_x_values else "has no order"
        problem = f"--xscale log needs numbers from 0 up, and {view.x_key} {cause}. Leave it out."
        raise input_error_with_location(view.source_name, None, problem)


def _check_y_units_and_log_scale(view: ResultsGroupedByPanel, log: bool) -> None:
    """Raise InputError if the metric chosen for the y axis cannot be plotted as requested.

    That happens if the objectives in one subplot have different units, or if `log` is true and the
    metric can be negative.
    """
    measure = view.metric
    if view.mixes_units_in_a_panel:
        raise input_error_with_location(
            view.source_name,
            None,
            f"these objectives have different units, so one axis cannot show their {measure.name}. "
            "Use --y error, or give each a panel.",
        )
    if log and min(min(measure.values_at_worst_and_best_score(row)) for row in view.rows) < 0:
        problem = "--log needs values from 0 up, and this objective goes below 0. Use --y loss."
        raise input_error_with_location(view.source_name, None, problem)
    for each in view.references if log else ():
        if each.value == 0:
            raise InputError(f"{each.place}: --log cannot show a value of 0. Delete this row.")
