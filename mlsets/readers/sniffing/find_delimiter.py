"""This module detects the delimiter between the cells of a text file."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from mlsets.errors import InputError, quote
from mlsets.readers.cell_grid import CellGrid, cells_in_column
from mlsets.readers.column_title_parsing import parse_column_range, split_columns_flag_value
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.layouts.ranking_in_one_cell import detect_name_separator
from mlsets.readers.options import DISABLE_DETECTION_KEYWORD, ReadingOptions
from mlsets.readers.sniffing import cell_heuristics
from mlsets.text import delimited

# This control character does not occur in ordinary text, so using it as the delimiter makes each
# line a single cell.
ONE_CELL_PER_LINE_DELIMITER = "\x1f"
_DELIMITERS_BY_NAME = {
    "tab": "\t",
    "\\t": "\t",
    "space": delimited.SPACE_DELIMITER,
    DISABLE_DETECTION_KEYWORD: ONE_CELL_PER_LINE_DELIMITER,
}
_QUOTED_TEXT_PATTERN = re.compile(r'"[^"]*"')


def detect_delimiter(text: str, given: ReadingOptions) -> tuple[str, str]:
    """Return the text without a spreadsheet's leading `sep=;` line, and its cell delimiter."""
    text, usual = delimited.find_delimiter(text)
    if given.delimiter is not None:
        return text, _parse_delimiter_option(given.delimiter)
    lines = list(filter(str.strip, text[:100_000].split("\n")[:100]))
    unquoted = [_QUOTED_TEXT_PATTERN.sub("_", line) for line in lines]
    if (
        _cells_are_space_separated(unquoted, usual)
        and detect_name_separator([], given.separator) != delimited.SPACE_DELIMITER
    ):
        return text, delimited.SPACE_DELIMITER
    if '"' not in text[:100_000] and _each_line_is_one_ranking(lines, usual):
        return text, ONE_CELL_PER_LINE_DELIMITER
    if _layout_has_one_column(given) and not given.transpose:
        return text, _delimiter_of_table_with_list_cells(text[:100_000], usual, given)
    return text, usual


def with_delimiter_if_lists_layout(reading: ReadingOptions, grid: CellGrid) -> ReadingOptions:
    """Return the reading options with --delimiter filled in, if the layout is `lists`.

    In the `lists` layout, each cell of one column is a whole ranking. mlsets prints flags that
    reproduce how it read a file. Passing `--layout lists` can change which delimiter is detected,
    so the printed flags must also state the delimiter.
    """
    if grid.delimiter is None or reading.delimiter or not _layout_has_one_column(reading):
        return reading
    names = [name for name, sign in _DELIMITERS_BY_NAME.items() if sign == grid.delimiter]
    return replace(reading, delimiter=names[0] if names else grid.delimiter)


def _layout_has_one_column(reading: ReadingOptions) -> bool:
    return reading.layout is not None and max(LAYOUTS[reading.layout].allowed_column_counts) == 1


def _parse_delimiter_option(delimiter: str) -> str:
    """Return the delimiter character for a --delimiter value such as `;`, `tab` or `none`."""
    delimiter = _DELIMITERS_BY_NAME.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\n\r\0':
        raise InputError(
            f"--delimiter is one character, or tab, space or none; not {quote(delimiter)}."
        )
    return delimiter


def _cells_are_space_separated(lines: list[str], usual: str) -> bool:
    """Return whether the cells are separated by spaces, and not by the CSV delimiter `usual`.

    Spaces must split at least 80% of the lines after the first into the same number of cells, and
    `usual` and list signs such as `>` must each occur in under half of the lines.
    """
    split = sum(usual in line for line in lines)
    listed = sum(bool(re.search(r"[>\[\u227b\u2192]", line)) for line in lines)
    if len(lines) < 2 or 2 * max(split, listed) >= len(lines):
        return False
    [(width, count)] = Counter(len(line.split()) for line in lines[1:]).most_common(1)
    return width > 1 and count >= 0.8 * (len(lines) - 1)


def _each_line_is_one_ranking(lines: list[str], usual: str) -> bool:
    """Return whether each line is one ranking that must not be split at the delimiter `usual`.

    In `Doe, J > Roe, A`, for example, the commas are part of the names.
    """
    chains = [line for line in lines if ">" in line]
    if not chains or 2 * len(chains) < len(lines) or (usual in lines[0] and ">" not in lines[0]):
        return False
    rows = [line.split(usual) for line in chains]
    cells = {cell.strip() for row in rows for cell in row}
    links = _names_in_rankings(chains)
    # Alternatives' names recur from line to line, so splitting the lines correctly gives fewer
    # distinct strings. If splitting at `>` gives more distinct strings than splitting at the CSV
    # delimiter, the lines are ordinary CSV rows.
    if len(links) > len(cells) or all(cell.rfind(">") <= 0 for cell in cells):
        return False
    inside = _names_in_rankings([cell for cell in cells if ">" in cell])
    outside = {cell for cell in cells if cell and ">" not in cell and not cell.isdigit()}
    return len(set(map(len, rows))) > 1 or bool(inside & outside)


def _names_in_rankings(chains: list[str]) -> set[str]:
    """Return the set of names in rankings such as `A > B = C`."""
    return {name.strip() for chain in chains for name in re.split("[>=]", chain)}


def _delimiter_of_table_with_list_cells(text: str, usual: str, given: ReadingOptions) -> str:
    """Return the cell delimiter of a table that has a column of lists.

    The separator inside the lists must not be mistaken for it: in `v1,A;B;C` it is the comma.
    """
    column = str(split_columns_flag_value(given.columns or "")[0])
    if column and column in text.split("\n"):
        return ONE_CELL_PER_LINE_DELIMITER
    is_named = column and not parse_column_range(column)
    if is_named and any(column in map(str.strip, row) for row in _parse_first_rows(text, usual)):
        # Splitting at the initially detected delimiter gives a cell with the title that the user
        # passed to --columns, so that delimiter is correct.
        return usual
    tables = {d: _parse_first_rows(text, d) for d in reversed(delimited.DELIMITERS)}
    widths = {d: [len(row) for row in rows if len(row) > 1] for d, rows in tables.items()}
    delimiters = [d for d in tables if len(widths[d]) >= len(widths[usual])]
    delimiters = [
        d
        for d in delimiters
        if _has_column_of_name_lists(tables[d], parse_column_range(column), given.separator)
    ]
    # Prefer the delimiter that gives the most uniform row widths, then the fewest cells. Wrongly
    # splitting `v1,A;B;C` at the `;` inside its ranking tends to give uneven, wider rows.
    return min(
        delimiters,
        key=lambda d: (len(set(widths[d])), sum(widths[d])),
        default=ONE_CELL_PER_LINE_DELIMITER,
    )


def _parse_first_rows(text: str, delimiter: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text, "\n"), delimiter=delimiter)
    return list(islice((row for row in rows if "".join(row).strip()), 100))


def _has_column_of_name_lists(
    rows: list[list[str]], columns: range | None, separator: str | None
) -> bool:
    """Return whether, in some column, a third or more of the cells are lists of several names.

    Only the indices in `columns` are examined, if it is given.
    """
    for i in range(max(map(len, rows))):
        if columns and i not in columns:
            continue
        lists = cell_heuristics.split_cells_into_lists(cells_in_column(rows, i), separator)[1]
        if 3 * sum(len(names) > 1 for names in lists) >= len(lists):
            return True
    return False
