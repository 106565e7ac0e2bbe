"""Published or theoretical values, which `--reference` shows beside the results."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from mlsets import catalog
from mlsets.errors import InputError, did_you_mean_hint, input_error_with_location, quote
from mlsets.file_io import StrPath, read_text
from mlsets.results.rows import Row
from mlsets.results.saved.parsers import (
    normalise_number_text,
    parse_free_text,
    parse_plugin_parameter_value,
)
from mlsets.results.views import filtering
from mlsets.results.views.accuracy_and_loss_metrics import PerformanceMetric
from mlsets.results.views.config_key_values import value_as_written_in_config
from mlsets.text import delimited, scalar_parsing

MAX_REFERENCE_FILE_BYTES, MAX_REFERENCE_ROWS, MAX_REFERENCE_LABELS = 1_000_000, 2_000, 8
_REQUIRED_COLUMNS = ("label", "value")


@dataclass(frozen=True)
class ReferenceValue:
    """One row of a reference file.

    Attributes:
        place: The file and line, for error messages.
        value: The number, with as many digits as were typed.
        wanted: For each config key that the row gives, the values of the results that it matches.
    """

    place: str
    label: str
    value: Decimal
    wanted: dict[str, set[Any]]

    def matches(self, row: Row) -> bool:
        return all(
            filtering.where_values_matching_row(row, key) & values
            for key, values in self.wanted.items()
        )


class ReferenceSeries(NamedTuple):
    """The reference values that share a label and a line, within one panel.

    Attributes:
        line: The line, such as a rule, that the values belong to. None if they hold for all lines.
        by_x: The value at each x.
    """

    label: str
    line: Any
    by_x: dict[Any, ReferenceValue]


def read_reference_values(
    path: StrPath, rows: list[Row], metric: PerformanceMetric
) -> list[ReferenceValue]:
    """Read a reference file. Raise InputError unless each of its rows matches some of `rows`."""
    text, delimiter = delimited.find_delimiter(read_text(path, MAX_REFERENCE_FILE_BYTES))
    keys = filtering.config_keys_set_in_any_row(rows)
    found: list[ReferenceValue] = []
    matcher = _RowMatcher(rows, "." if delimiter == "," else ",")
    for place, cells in _cells_by_column(text, delimiter, path, keys):
        if len(found) == MAX_REFERENCE_ROWS:
            raise InputError(f"{place}: the limit is {MAX_REFERENCE_ROWS:,} reference values.")
        label, typed = parse_free_text(cells.pop("label")), cells.pop("value")
        if not label:
            raise InputError(
                f"{place}: the label is empty. Name the source, such as Merrill (1984)."
            )
        wanted, matched = matcher.match({key: cell for key, cell in cells.items() if cell}, place)
        found.append(
            ReferenceValue(place, label, _parse_value(typed, matched, metric, place), wanted)
        )
    if not found:
        raise input_error_with_location(path, None, "the file has a header, but no values.")
    if len({each.label for each in found}) > MAX_REFERENCE_LABELS:
        problem = f"there are more than {MAX_REFERENCE_LABELS} labels. A label names a source"
        raise input_error_with_location(path, None, f"{problem}, so many rows can share it.")
    return found


def _cells_by_column(
    text: str, delimiter: str, path: StrPath, keys: list[str]
) -> Iterator[tuple[str, dict[str, str]]]:
    """Check the header, and yield each later row's location and its cells by column name.

    Lines above the header, such as a title, are skipped.
    """
    lines = list(delimited.rows_with_line_numbers(text, delimiter, path)) or [(1, [])]
    start = next((i for i, (_, row) in enumerate(lines) if _is_header(row)), 0)
    number, header = lines[start][0], list(map(catalog.normalise_to_snake_case, lines[start][1]))
    if problem := _find_header_problem(header, keys):
        raise input_error_with_location(path, number, problem)
    for number, row in lines[start + 1 :]:
        cells = [cell.strip() for cell in row] + [""] * (len(header) - len(row))
        if any(cell for i, cell in enumerate(cells) if i >= len(header) or not header[i]):
            problem = "a cell of this row has no column. If a label has a comma, put it in quotes."
            raise input_error_with_location(path, number, problem)
        yield (
            f"{path}, line {number}",
            {name: cell for name, cell in zip(header, cells, strict=False) if name},
        )


def _is_header(cells: list[str]) -> bool:
    return set(_REQUIRED_COLUMNS) <= set(map(catalog.normalise_to_snake_case, cells))


def _find_header_problem(header: list[str], keys: list[str]) -> str | None:
    if missing := [name for name in _REQUIRED_COLUMNS if name not in header]:
        return (
            f"the header lacks {' and '.join(missing)}. The first line must name the columns, as "
            "in label,rule,m,value."
        )
    for name, count in Counter(filter(None, header)).items():
        if count > 1:
            return f"the column {quote(name)} appears twice. Keep one."
        if name not in (*_REQUIRED_COLUMNS, *keys):
            problem = f"the results have no key {quote(name)}, so rename or delete that column"
            return f"{problem}. {did_you_mean_hint(name, keys)}"
    return None


class _RowMatcher:
    """A finder of the result rows that a reference row matches, which remembers earlier cells."""

    def __init__(self, rows: list[Row], decimal_mark: str) -> None:
        self._rows, self._decimal_mark = rows, decimal_mark
        self._seen: dict[tuple[str, str], tuple[set[Any], set[int]]] = {}

    def match(self, cells: dict[str, str], place: str) -> tuple[dict[str, set[Any]], list[Row]]:
        """Return the values that each cell stands for, and the rows that match all the cells."""
        wanted, numbers = {}, set(range(len(self._rows)))
        for key, cell in cells.items():
            if (key, cell) not in self._seen:
                self._seen[key, cell] = self._match_cell(key, cell, place)
            wanted[key], matching = self._seen[key, cell]
            numbers &= matching
        if not numbers:
            listed = " and ".join(f"{key} = {parse_free_text(cell)}" for key, cell in cells.items())
            raise InputError(f"{place}: no row of the results has {listed}.")
        return wanted, [self._rows[i] for i in numbers]

    def _match_cell(self, key: str, cell: str, place: str) -> tuple[set[Any], set[int]]:
        given = parse_plugin_parameter_value(cell, self._decimal_mark)
        values = filtering.match_user_input_to_row_values(self._rows, key, given, place)
        return values, {
            i
            for i, row in enumerate(self._rows)
            if filtering.where_values_matching_row(row, key) & values
        }


def _parse_value(typed: str, matched: list[Row], metric: PerformanceMetric, place: str) -> Decimal:
    """Return a reference value, or raise InputError if the metric cannot have it at these rows."""
    given = scalar_parsing.RawValue("value", normalise_number_text(typed), place)
    value = scalar_parsing.parse_decimal(given, "0.9")
    ends = [end for row in matched for end in metric.values_at_worst_and_best_score(row)]
    if not min(ends) <= float(value) <= max(ends):
        is_percent = metric.is_proportion and 1 < value <= 100
        hint = f"Did you mean {typed}%?" if is_percent else "Give it in the unit of --y."
        raise given.make_input_error(
            f"the {metric.name} lies between {min(ends):.12g} and {max(ends):.12g}, but the value "
            f"is {typed}. {hint}"
        )
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", typed) and 1000 * abs(value) <= max(ends):
        raise given.make_input_error(
            f"the value {typed} may mean {value} or {1000 * value:.0f}. Write it without the comma."
        )
    return value


def reference_series_in_panel(
    values: list[ReferenceValue], rows: list[Row], line_key: str, x_key: str
) -> list[ReferenceSeries]:
    """Return the reference values that match the rows of one panel, grouped by label and line.

    Raise InputError if a label has two different values for the same line and x.
    """
    found: dict[tuple[str, Any], dict[Any, ReferenceValue]] = {}
    for each in values:
        for row in filter(each.matches, rows):
            line = value_as_written_in_config(row, line_key) if line_key in each.wanted else None
            by_x = found.setdefault((each.label, line), {})
            earlier = by_x.setdefault(value_as_written_in_config(row, x_key), each)
            if earlier.value != each.value:
                raise InputError(
                    f"{each.place}: this row and {earlier.place.rpartition(', ')[2]} give "
                    f"{quote(each.label)} two values for the same result. Add a column that tells "
                    "them apart, or change a label."
                )
    return [ReferenceSeries(label, line, by_x) for (label, line), by_x in found.items()]
