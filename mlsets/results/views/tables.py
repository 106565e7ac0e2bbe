"""The public function `table`, which formats results as a Markdown, LaTeX or CSV table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from mlsets.errors import (
    InputError,
    did_you_mean_hint,
    input_error_with_location,
    quote,
    tagging_errors_with_argument,
)
from mlsets.file_io import StrPath, write_atomically
from mlsets.results.rows import Row, distinct_column_values
from mlsets.results.saved.csv_file import ResultsSource
from mlsets.results.saved.overwrite_guard import refuse_to_overwrite_results
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.views import labels
from mlsets.results.views.config_key_values import (
    distinct_values_in_config,
    value_as_written_in_config,
)
from mlsets.results.views.filtering import RowFilter
from mlsets.results.views.panel_and_curve_grouping import (
    ResultsGroupedByPanel,
    load_and_arrange_results,
)
from mlsets.results.views.table_formats import (
    FILE_SUFFIX_BY_FORMAT,
    WRITERS_BY_FORMAT,
    ResultsTable,
    TableCell,
    TableRow,
)
from mlsets.results.views.votes_to_reach_accuracy import (
    find_smallest_x_reaching_target,
    parse_target,
)
from mlsets.text import scalar_parsing

# `--digits` is limited to the ten digits with which results are usually saved.
MAX_DECIMAL_PLACES = 10
# Column headings repeat the user's label for the column variable, as in `size = 1`, `size = 2`. In
# LaTeX, a label of more characters than this is written once above all columns, to save width.
MAX_REPEATED_HEADING_LABEL_CHARS = 5

# A function that turns one curve's result rows, sorted by x, into the cells of a table row.
CurveToCellsFunction = Callable[[list[Row]], list[TableCell]]


def table(
    results: ResultsSource | Sequence[ResultsSource],
    out: StrPath | None = None,
    *,
    format: str | None = None,
    x: str | None = None,
    y: str | None = None,
    lines: str | None = None,
    where: RowFilter | None = None,
    label: Mapping[str, str] | None = None,
    diff: bool = False,
    math: bool = False,
    digits: int | None = None,
    reach: float | None = None,
) -> str:
    """Format results as a table, by default with a row for each rule and a column for each k.

    Each number comes with its 95% confidence interval, and is rounded to match the interval's
    width.

    Parameters
    ----------
    results : path, list of Row, data frame, or a list of these
        A results CSV, its rows, or a pandas or Polars data frame of them. Several results in a list
        are joined.
    out : str or path, optional
        A file to write the table to. An existing results file or run record is never overwritten.
    format : {"markdown", "latex", "csv"}, optional
        By default, the format follows from the extension of `out`, or else is Markdown. The LaTeX
        table needs the package booktabs.
    x : str, optional
        The key whose values make the columns, as for `plot`. Every other swept key gets a label
        column on the left.
    y : {"accuracy", "error", "loss", "value"}, optional
        The quantity to show, as for `plot`.
    lines : str, optional
        The key whose values make the table's rows. The default is `"rule"`.
    where : dict, optional
        Keep only the results with these values, as in `{"k": 3, "m": [5, 10]}`.
    label : dict, optional
        Display names for rules, keys and values, as for `plot`.
    diff : bool, default False
        Show each rule's paired difference from the baseline rule, in percentage points or, for loss
        and value, in the objective's unit.
    math : bool, default False
        Treat `$...$` in labels as LaTeX mathematics.
    digits : int, optional
        Give every number this many decimals, and write every interval in the same form.
    reach : float, optional
        Instead of a column for each x, report the smallest x (by default n) at which the accuracy
        reaches this value and stays there. An error or loss must fall to this value.

    Returns
    -------
    str
        The text of the table.

    Raises
    ------
    InputError
        If the results cannot be read, or cannot be arranged as requested.

    Examples
    --------
    >>> import mlsets
    >>> config = dict(model="mallows", m=3, n=5, p=0.6, objective=1, rules="borda")
    >>> print(mlsets.table(mlsets.run(config), format="csv", where={"k": 1}), end="")
    rule,k = 1,k = 1 low,k = 1 high
    Borda,0.587,0.578,0.597
    """
    by_ending = {ending: name for name, ending in FILE_SUFFIX_BY_FORMAT.items()}
    kind = format or by_ending.get(Path(out or "").suffix.lower(), "markdown")
    if kind not in WRITERS_BY_FORMAT:
        raise InputError(
            f"unknown format {quote(kind)}. {did_you_mean_hint(str(kind), WRITERS_BY_FORMAT)}"
        )
    viewed = partial(
        load_and_arrange_results,
        results,
        y=y,
        lines=lines,
        where=where,
        label=label,
        diff=diff,
        math=math,
    )
    if reach is None:
        text = WRITERS_BY_FORMAT[kind](_table_of_estimates(viewed(x=x), digits))
    else:
        view = viewed(x=x or "n", numbers_across=True)
        with tagging_errors_with_argument("reach"):
            text = WRITERS_BY_FORMAT[kind](
                _smallest_x_reaching_target_table(view, _parse_reach_target(view, reach, digits))
            )
    if out is not None:
        refuse_to_overwrite_results(out)
        write_atomically(Path(out), text.encode())
    return text


def _table_of_estimates(view: ResultsGroupedByPanel, digits: object) -> ResultsTable:
    with tagging_errors_with_argument("digits"):
        given = scalar_parsing.raw_value_from_flag_or_argument("digits", digits)
        decimals = (
            None
            if digits is None
            else scalar_parsing.parse_integer(given, 0, MAX_DECIMAL_PLACES, example=3)
        )
    measure, xs = view.metric, view.x_values(view.rows)
    estimate = (
        measure.difference_from_baseline if view.show_differences else measure.estimate_from_row
    )
    is_symmetric = decimals is not None and all(
        estimate(row).has_symmetric_interval(decimals) for row in view.rows
    )

    def cell(each: Estimate) -> TableCell:
        form = each.format_plus_minus if is_symmetric else each.format_with_bracketed_interval
        text = (
            each.format_compact(view.show_differences)
            if decimals is None
            else form(view.show_differences, decimals)
        )
        return TableCell(text, tuple(each.format_value_and_bounds(decimals=decimals)))

    def cells(curve: list[Row]) -> list[TableCell]:
        by_x = {value_as_written_in_config(row, view.x_key): cell(estimate(row)) for row in curve}
        # A curve may have no result at some x, and then gets an empty cell there.
        return [by_x.get(x, TableCell()) for x in xs]

    subject = (
        _baseline_difference_caption(view)
        if view.show_differences
        else measure.capitalised_name(view.rows)
    )
    is_in_points = view.show_differences and measure.is_proportion
    subject += " in percentage points" if is_in_points else _units_caption_suffix(view)
    found = _build_table(
        view, subject, [view.labels.config_key_and_value_label(view.x_key, x) for x in xs], cells
    )
    label = view.labels.key_labels.get(view.x_key, "")
    if len(label) <= MAX_REPEATED_HEADING_LABEL_CHARS:
        return found
    return replace(
        found, spanning_heading=(label, [view.labels.config_value_label(view.x_key, x) for x in xs])
    )


def _baseline_difference_caption(view: ResultsGroupedByPanel) -> str:
    baselines = distinct_column_values(view.rows, "baseline")
    baseline = (
        "the baseline" if len(baselines) > 1 else view.labels.config_value_label("rule", *baselines)
    )
    return " ".join(view.metric.baseline_difference_label_parts(view.rows, baseline))


def _units_caption_suffix(view: ResultsGroupedByPanel) -> str:
    """Return the units as a suffix for the caption, such as ` (wrong pairs)`, or "" if none.

    If the objectives have different units, each unit is listed with its objective.
    """
    units = {row.objective: view.metric.unit(row) for row in view.rows}
    if len(set(units.values())) == 1:
        listed = min(units.values())
    else:
        named = {
            view.labels.config_value_label("objective", each): unit for each, unit in units.items()
        }
        listed = "; ".join(f"{name}: {unit}" for name, unit in named.items() if unit)
    return f" ({listed})" if listed else ""


def _parse_reach_target(view: ResultsGroupedByPanel, reach: object, digits: object) -> float:
    """Return the target of `--reach`, such as an accuracy of 0.9, as a float.

    Raise InputError if the target is outside the metric's range, if x does not take several numeric
    values, or if `--diff` or `--digits` is given too.
    """
    if view.show_differences or digits is not None:
        raise InputError("--reach gives values of x, so it takes neither --diff nor --digits.")
    if not view.has_ordered_x_values or len(distinct_values_in_config(view.rows, view.x_key)) < 2:
        problem = f"--reach needs numbers to choose from, and {view.x_key} is not a numeric sweep"
        raise input_error_with_location(view.source_name, None, f"{problem}. Name one with --x.")
    return parse_target(view, reach)


def _smallest_x_reaching_target_table(view: ResultsGroupedByPanel, goal: float) -> ResultsTable:
    def cells(curve: list[Row]) -> list[TableCell]:
        found = find_smallest_x_reaching_target(curve, view, goal)
        estimated, earliest, latest, last = (
            labels.default_config_value_label(view.x_key, x) for x in found
        )
        numbers = tuple(
            "none" if x is None else labels.default_config_value_label(view.x_key, x)
            for x in found[:3]
        )
        text = f"not reached by {last}" if found.estimated_x is None else estimated
        if found.optimistic_x is not None:
            text += (
                f" ({earliest} or more)"
                if found.pessimistic_x is None
                else f" ({earliest} to {latest})"
            )
        return [TableCell(text, numbers, is_plain_text=True)]

    key = view.labels.config_key_label(view.x_key)
    xs = [labels.default_config_value_label(view.x_key, x) for x in view.x_values(view.rows)]
    subject = (
        f"The smallest {key} that was run ({xs[0]} to {xs[-1]}) at which the "
        f"{view.metric.display_name(view.rows)}{_units_caption_suffix(view)} reaches {goal:.12g} "
        "and stays there, and in brackets the range allowed by sampling error"
    )
    return _build_table(view, subject, [key], cells)


def _build_table(
    view: ResultsGroupedByPanel, subject: str, columns: list[str], cells: CurveToCellsFunction
) -> ResultsTable:
    """Build a table with one row for each curve that a figure of these results would show.

    The rows of curves that would share a subplot are grouped together.
    """
    # If the differences are taken from several baseline rules, a column names each row's baseline.
    names_baseline = (
        view.show_differences and len(distinct_column_values(view.rows, "baseline")) > 1
    )
    keys = [
        *view.keys_varying_by_panel,
        *(["baseline"] if names_baseline else []),
        view.line_key,
        *view.extra_line_label_keys,
    ]
    blocks = []
    for panel in view.rows_by_panel:
        curves = view.group_rows_by_plotted_line(panel).values()
        names = [
            [
                view.labels.config_value_label(key, value_as_written_in_config(row, key))
                for key in keys
            ]
            for row, *_ in curves
        ]
        blocks.append(list(map(TableRow, names, map(cells, curves))))
    setting = ", ".join(view.labels.setting_phrases_for_caption(view.rows[0], view.constant_keys))
    caption = f"{subject}, with {labels.confidence_interval_caption(view.rows)}. {setting}."
    return ResultsTable(caption, list(map(view.labels.config_key_label, keys)), columns, blocks)
