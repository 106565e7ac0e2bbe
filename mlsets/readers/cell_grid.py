"""This module defines `CellGrid`, the rows of text cells that every file format is read into."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from mlsets.errors import InputError, input_error_with_location
from mlsets.readers.cell_text import clean_cell
from mlsets.text import delimited
from mlsets.text.table_row_chunks import BlockOfTableRows, split_rows_into_blocks

MAX_INPUT_BYTES = 200_000_000
MAX_ROWS = 12_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 40_000_000
# The cell limit for workbooks and JSON. It is lower than `MAX_CELLS`, because all their cells are
# in memory at once as Python objects.
MAX_IN_MEMORY_CELLS = 10_000_000
# To detect how a table stores its votes, only its first rows are examined, up to this many rows or
# cells.
MAX_SAMPLE_ROWS, MAX_SAMPLE_CELLS = 2_000, 200_000


@dataclass(frozen=True)
class LeadingRows:
    """The first non-empty rows of a table, which are examined to detect how it stores votes.

    Attributes:
        rows: The rows, with their cells trimmed.
        line_numbers: The line number of each row.
        is_whole_grid: Whether these are all the rows of the table.
    """

    rows: list[list[str]]
    line_numbers: list[int]
    is_whole_grid: bool


@dataclass(frozen=True)
class CellGrid:
    """The rows of text cells in one input, such as a CSV file or a spreadsheet's sheet.

    The rows are read in blocks of consecutive rows, and can be read repeatedly.

    Attributes:
        source: The name of the input, for messages.
        read_row_blocks: A function that starts a new pass over the rows.
        unit: The word for a row in messages, such as "line" or "record".
        transposed_columns: After --transpose, the file's column number for each row. Otherwise
            empty.
        headed: True if the file format itself supplies column names, as Parquet does. They are then
            line 1. False for a list of lists, which seldom has a header. None if unknown (CSV).
        nested_fields: The names of columns whose dicts or lists were expanded into extra columns,
            as `score` is expanded into `score.home` and `score.away`.
        auxiliary_columns: The indices of columns that were added while converting the input, such
            as a data frame's index. They are assumed to contain no votes, unless their titles or
            the user's flags say otherwise.
        delimiter: The cell delimiter, if the input is delimited text.
        unterminated_line: The number of the last line if it lacks a line break, or else 0. Such a
            file may be truncated.
        final_characters: The last characters of the text, if `unterminated_line` is set.
        notes, warnings: Messages about the input, to be printed in the report of the results.
    """

    source: str
    read_row_blocks: Callable[[], Iterable[BlockOfTableRows]]
    unit: str = "line"
    transposed_columns: tuple[int, ...] = ()
    headed: bool | None = None
    nested_fields: frozenset[str] = frozenset()
    auxiliary_columns: frozenset[int] = frozenset()
    delimiter: str | None = None
    unterminated_line: int = 0
    final_characters: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @staticmethod
    def from_rows(source: str, rows: list[list[str]], first: int = 1, **more: Any) -> "CellGrid":
        """Return a grid of in-memory rows, whose line numbers start at `first`."""
        return CellGrid(
            source, partial(split_rows_into_blocks, range(first, first + len(rows)), rows), **more
        )

    @staticmethod
    def from_delimited_text(source: str, text: str, delimiter: str) -> "CellGrid":
        """Return a grid for CSV, TSV or other delimited text."""
        lines, blocks = (
            text.count("\n"),
            partial(delimited.parse_row_blocks, text, delimiter, source),
        )
        check_table_size(lines, 1, source)
        if text.endswith("\n"):
            return CellGrid(source, blocks, delimiter=delimiter)
        return CellGrid(
            source,
            blocks,
            delimiter=delimiter,
            unterminated_line=lines + 1,
            final_characters=text[-1000:],
        )

    def describe_line_location(self, line: int) -> str:
        """Return a row's location for a message, such as "line 3", "record 2" or "column 4".

        For a list of JSON records, the grid's line 1 is a header made from the keys, and is not a
        record in the file. Line 3 of the grid is then described as "record 2".
        """
        if self.headed:
            return f"{self.unit} {line - 1}" if line > 1 else "the header"
        return (
            f"{self.unit} {self.transposed_columns[line - 1] if self.transposed_columns else line}"
        )

    def error_at_line(self, line: int | None, problem: str) -> InputError:
        if not line or (self.headed and line == 1):
            return input_error_with_location(self.source, None, problem)
        return input_error_with_location(
            f"{self.source}, {self.describe_line_location(line)}", None, problem
        )

    def non_empty_rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield (line number, trimmed cells) for each non-empty row."""
        for block in self.read_row_blocks():
            for line, row in block.rows():
                self.check_column_limit(line, row)
                cleaned = list(map(clean_cell, row))
                if any(cleaned):
                    yield line, cleaned

    def check_column_limit(self, line: int, row: list[str]) -> None:
        if len(row) > MAX_COLUMNS:
            raise self.error_at_line(line, f"more than the limit of {MAX_COLUMNS:,} columns.")

    @cached_property
    def leading_rows(self) -> LeadingRows:
        rows: list[list[str]] = []
        lines: list[int] = []
        cells = 0
        for line, row in self.non_empty_rows():
            if len(rows) == MAX_SAMPLE_ROWS or cells > MAX_SAMPLE_CELLS:
                return LeadingRows(rows, lines, is_whole_grid=False)
            rows.append(row)
            lines.append(line)
            cells += len(row)
        return LeadingRows(rows, lines, is_whole_grid=True)


def check_table_size(rows: int, columns: int, source: str, most_cells: int = MAX_CELLS) -> None:
    """Raise InputError if a table exceeds the limit on rows, columns or cells."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > most_cells:
        raise input_error_with_location(
            source,
            None,
            f"{rows:,} rows of {columns:,} columns are more than the limit, which is "
            f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {most_cells:,} cells.",
        )


def cells_in_column(rows: Iterable[list[str]], column: int) -> list[str]:
    """Return one column's cell from each row, or "" where a row is too short."""
    return [row[column] if column < len(row) else "" for row in rows]
