"""Turn arranged results into the rows and cells of a `ResultsTable`."""

from collections.abc import Callable
from dataclasses import replace

from mlsets.errors import (
    tagging_errors_with_argument,
)
from mlsets.results.rows import Row, distinct_column_values
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.views import labels
from mlsets.results.views.comparisons import (
    VersusBaseline,
    VersusBestRival,
    compare_with_best_rival,
)
from mlsets.results.views.config_key_values import (
    value_as_written_in_config,
)
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel
from mlsets.results.views.reference_values import ReferenceSeries
from mlsets.results.views.table_formats import (
    ResultsTable,
    TableCell,
    TableRow,
)
from mlsets.text import scalar_parsing

# `--digits` is limited to the ten digits with which results are usually saved.
MAX_DECIMAL_PLACES = 10
# Column headings repeat the user's label for the column variable, as in `size = 1`, `size = 2`. In
# LaTeX, a label of more characters than this is written once above all columns, to save width.
MAX_REPEATED_HEADING_LABEL_CHARS = 5

# A function that turns one curve's result rows, sorted by x, into the cells of a table row.
CurveToCellsFunction = Callable[[list[Row]], list[TableCell]]


def table_of_estimates(view: ResultsGroupedByPanel, digits: object, bold: bool) -> ResultsTable:
    """Return a table of the values, or of the differences, with a column for each x."""
    with tagging_errors_with_argument("digits"):
        given = scalar_parsing.raw_value_from_flag_or_argument("digits", digits)
        decimals = (
            None
            if digits is None
            else scalar_parsing.parse_integer(given, 0, MAX_DECIMAL_PLACES, example=3)
        )
    view.check_options_suit_differences_alone()
    xs, bars = view.x_values(view.rows), view.bars_for_differences if view.comparison else view.bars
    with tagging_errors_with_argument("bold"):
        formatter = _CellFormatter(view, bars, decimals, bold)

    def cells(curve: list[Row]) -> list[TableCell]:
        by_x = {value_as_written_in_config(row, view.x_key): formatter.cell(row) for row in curve}
        # A curve may have no result at some x, and then gets an empty cell there.
        return [by_x.get(x, TableCell()) for x in xs]

    headings = [view.labels.config_key_and_value_label(view.x_key, x) for x in xs]
    found = build_table(view, _caption_subject(view), headings, cells, bars)
    if isinstance(view.comparison, VersusBestRival) and bars == "ci":
        note = "The intervals allow for choosing the best rival after the run."
        found = replace(found, caption=f"{found.caption} {note}")
    if bold:
        meaning = "the interval excludes 0"
        if not view.comparison:
            meaning = "the baseline rule, where it is significantly ahead of every other rule"
        found = replace(found, caption=f"{found.caption} Bold: {meaning}.")
    if bars == "none":
        found = replace(found, csv_column_suffixes=("",))
    label = view.labels.key_labels.get(view.x_key, "")
    if len(label) <= MAX_REPEATED_HEADING_LABEL_CHARS:
        return found
    return replace(
        found, spanning_heading=(label, [view.labels.config_value_label(view.x_key, x) for x in xs])
    )


class _CellFormatter:
    """The maker of one table's cells, each of which shows a row's value or its difference."""

    def __init__(
        self, view: ResultsGroupedByPanel, bars: str, decimals: int | None, bold: bool
    ) -> None:
        self._view, self._bars, self._decimals, self._bold = view, bars, decimals, bold
        if bold and not view.comparison:
            self._best_rival = compare_with_best_rival(
                view.metric, view.labels, view.rows, view.source_name, "--bold without --diff"
            )
        self._are_all_symmetric = decimals is not None and all(
            estimate.has_symmetric_interval(decimals)
            for estimate in map(self._estimate_with_interval, view.rows)
            if estimate
        )

    def _estimate_with_interval(self, row: Row) -> Estimate | None:
        if self._view.comparison is None:
            return self._view.metric.estimate_from_row(row)
        contrast = self._view.comparison.contrast(row)
        return contrast.difference if contrast else None

    def cell(self, row: Row) -> TableCell:
        view, estimate = self._view, self._estimate_with_interval(row)
        if estimate is None:
            return TableCell()
        cell = self._format_numbers(row, estimate)
        if self._bold:
            stands_out = (
                estimate.excludes_zero if view.comparison else self._best_rival.is_clearly_best(row)
            )
            cell = cell._replace(is_bold=stands_out)
        if isinstance(view.comparison, VersusBestRival):
            contrast = view.comparison.contrast(row)
            assert contrast and contrast.other
            cell = cell._replace(rival=view.labels.config_value_label("rule", contrast.other.rule))
        return cell

    def _format_numbers(self, row: Row, estimate: Estimate) -> TableCell:
        """Format a value and its error bar. `estimate` has the value with its 95% interval."""
        signed, decimals = self._view.show_differences, self._decimals
        if self._bars != "ci" and decimals is None:
            # The confidence interval says how many digits are meaningful, whichever bar is shown.
            decimals = estimate.display_decimals
        if self._bars == "none":
            text = estimate.format_value_and_bounds(signed, decimals)[0]
        elif self._bars != "ci":
            estimate = self._view.metric.estimate_from_row(row, self._bars)
            if self._decimals is None and decimals is not None:
                decimals = max(decimals, estimate.display_decimals)
            text = estimate.format_plus_minus(signed, decimals)
        elif isinstance(self._view.comparison, VersusBestRival):
            # This interval is asymmetric by design, so a plus-minus would misstate its lower end.
            text = estimate.format_with_bracketed_interval(signed, decimals)
        elif decimals is None:
            text = estimate.format_compact(signed)
        elif self._are_all_symmetric:
            text = estimate.format_plus_minus(signed, decimals)
        else:
            text = estimate.format_with_bracketed_interval(signed, decimals)
        return TableCell(text, tuple(estimate.format_value_and_bounds(decimals=decimals)))


def _caption_subject(view: ResultsGroupedByPanel) -> str:
    """Return the start of a caption, such as `Difference from Borda in percentage points`."""
    if view.comparison is None:
        return view.metric.capitalised_name(view.rows) + units_caption_suffix(view)
    subject = " ".join(view.comparison.label_parts(view.rows))
    subject += " in percentage points" if view.metric.is_proportion else units_caption_suffix(view)
    return subject if view.comparison.is_paired else f"{subject}, unpaired"


def units_caption_suffix(view: ResultsGroupedByPanel) -> str:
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


def build_table(
    view: ResultsGroupedByPanel,
    subject: str,
    columns: list[str],
    cells: CurveToCellsFunction,
    bars: str,
) -> ResultsTable:
    """Build a table with one row for each curve that a figure of these results would show.

    The rows of curves that would share a subplot are grouped together.
    """
    # If the differences are taken from several baseline rules, a column names each row's baseline.
    names_baseline = (
        isinstance(view.comparison, VersusBaseline)
        and len(distinct_column_values(view.rows, "baseline")) > 1
    )
    keys = [
        *view.keys_varying_by_panel,
        *(["baseline"] if names_baseline else []),
        view.line_key,
        *view.extra_line_label_keys,
    ]
    blocks = [_rows_of_panel(view, panel, keys, cells) for panel in view.rows_by_panel]
    setting = ", ".join(view.labels.setting_phrases_for_caption(view.rows[0], view.constant_keys))
    caption = f"{subject}, with {labels.error_bar_caption(view.rows, bars)}. {setting}."
    headings = list(map(view.labels.config_key_label, keys))
    return ResultsTable(caption, headings, columns, [block for block in blocks if block])


def _rows_of_panel(
    view: ResultsGroupedByPanel, panel: list[Row], keys: list[str], cells: CurveToCellsFunction
) -> list[TableRow]:
    """Return a table row for each curve of a panel, each followed by its reference values."""
    found, references, line_column = [], view.reference_series(panel), keys.index(view.line_key)
    for line, curve in view.group_rows_by_plotted_line(panel).items():
        if isinstance(view.comparison, VersusBestRival) and curve[0].rule != curve[0].baseline:
            continue
        names = [
            view.labels.config_value_label(key, value_as_written_in_config(curve[0], key))
            for key in keys
        ]
        found.append(TableRow(names, cells(curve)))
        found += [
            _reference_row(view, each, names, line_column)
            for each in references
            if each.line is not None and each.line == line
        ]
    for each in references:
        if each.line is None:
            names = found[0].row_labels[:line_column] + [""] * (len(keys) - line_column)
            found.append(_reference_row(view, each, names, line_column))
    return found


def _reference_row(
    view: ResultsGroupedByPanel, series: ReferenceSeries, names: list[str], line_column: int
) -> TableRow:
    """Return the table row of some reference values, with their label added to the line's name."""
    names, label = list(names), view.labels.escape_and_mark_math(series.label)
    names[line_column] = f"{names[line_column]}: {label}" if names[line_column] else label
    by_x = {x: f"{each.value:f}" for x, each in series.by_x.items()}
    texts = [by_x.get(x, "") for x in view.x_values(view.rows)]
    return TableRow(names, [TableCell(text, (text, "", "")) for text in texts])
