"""The table of accuracies that `mlsets run` prints in the terminal."""

from collections.abc import Sequence

from mlsets.catalog import library_of_rule
from mlsets.results.rows import (
    Row,
    column_value,
    describe_setting,
    distinct_column_values,
    has_scored_trials,
    setting_as_dict,
    with_rounded_settings,
)
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.views.accuracy_and_loss_metrics import PerformanceMetric
from mlsets.text import table_markup


def _wrap_dotted_rule_names_in_header(header: list[str]) -> list[list[str]]:
    """Return the header as one or two lines, moving prefixes like `pref_voting.` to the first.

    This keeps the columns narrow, so that more rules fit in the terminal.
    """
    below = [name.rpartition(".")[2] if library_of_rule(name) else name for name in header]
    above = [name.removesuffix(short) for name, short in zip(header, below, strict=True)]
    return [above, below] if any(above) else [below]


def accuracy_table(rows: Sequence[Row]) -> str:
    """Return a text table of accuracies, with a column per rule and a line per setting and k.

    This is the transpose of the layout of `table`, because there may be hundreds of values of k and
    a terminal is narrow.
    """
    rows = with_rounded_settings(rows)
    swept = [
        name for name in setting_as_dict(rows[0]) if len(distinct_column_values(rows, name)) > 1
    ]
    front = [*swept, "k", *(["counted"] if any(row.counted is not None for row in rows) else [])]
    lines: dict[tuple[str, ...], list[str]] = {}
    for row in rows:
        cell = (
            Estimate.from_row_accuracy(row).format_value_and_bounds()[0]
            if has_scored_trials(row)
            else "-"
        )
        key = tuple(_format_column_value(row, name) for name in front)
        # Cells are padded on the right so that their decimal points line up.
        lines.setdefault(key, []).append(cell.ljust(6))
    header = [*front, *dict.fromkeys(row.rule for row in rows)]
    cells = [
        *_wrap_dotted_rule_names_in_header(header),
        *([*key, *values] for key, values in lines.items()),
    ]
    summary = f"{PerformanceMetric().display_name(rows)} over {rows[0].iterations} trials"
    if half_widths := [
        max(Estimate.from_row_accuracy(row).half_widths) for row in rows if has_scored_trials(row)
    ]:
        widest = (
            f"{max(half_widths):.4f}" if max(half_widths) >= 1e-4 else f"{max(half_widths):.2g}"
        )
        summary += f", 95% intervals within +/-{widest}"
    return "\n".join(
        [describe_setting(rows[0], without=swept), summary, *table_markup.align_columns(cells)]
    )


def _format_column_value(row: Row, name: str) -> str:
    value = column_value(row, name)
    # Only the column `counted`, the number of trials that got a score, can be None. None means that
    # the objective never skips a trial, so all trials got a score.
    return "all" if value is None else str(value)
