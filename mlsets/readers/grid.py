"""This module defines `Grid`, the rows of text cells to which every file format is converted."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from mlsets.errors import InputError, at
from mlsets.readers.cells import clean
from mlsets.text import delimited
from mlsets.text.blocks import Block, in_blocks

MAX_BYTES = 200_000_000
MAX_ROWS = 12_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 40_000_000
# Workbooks and JSON have a lower cell limit, because all their cells are in memory at once as
# Python objects.
MAX_LOADED_CELLS = 10_000_000
# Layout detection looks only at the first rows of a table, up to this many rows or cells.
SAMPLE_ROWS, SAMPLE_CELLS = 2_000, 200_000


@dataclass(frozen=True)
class Head:
    """The first non-empty rows of a grid, which layout detection uses as its sample.

    Attributes:
        rows: The rows, with their cells trimmed.
        lines: The line number of each row.
        whole: Whether these are all the rows of the grid.
    """

    rows: list[list[str]]
    lines: list[int]
    whole: bool


@dataclass(frozen=True)
class Grid:
    """Rows of text cells from one input. They are read in blocks, and can be read repeatedly.

    Attributes:
        source: The name of the input, for messages.
        blocks: A function that starts a new pass over the rows.
        unit: The word for a row in messages, such as "line" or "record".
        turned: After --transpose, the file's column number for each row. Otherwise empty.
        headed: True if line 1 has column names from the file format, as in Parquet. False for a
            list of lists, which seldom has a header. None if unknown, as in CSV.
        nested: The names of nested fields that were expanded into columns such as `score.ft.1`.
        asides: The indices of columns that the container added, such as a data frame's index.
            Detection skips them, unless their titles or the user's flags say that they are votes.
        delimiter: The cell delimiter, if the input is delimited text.
        open_line: The number of the last line if it lacks a line break, or else 0. Such a file
            may be truncated.
        ending: The last characters of the text, if `open_line` is set.
        notes, warnings: Messages for the report.
    """

    source: str
    blocks: Callable[[], Iterable[Block]]
    unit: str = "line"
    turned: tuple[int, ...] = ()
    headed: bool | None = None
    nested: frozenset[str] = frozenset()
    asides: frozenset[int] = frozenset()
    delimiter: str | None = None
    open_line: int = 0
    ending: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @staticmethod
    def of(source: str, rows: list[list[str]], first: int = 1, **more: Any) -> "Grid":
        """Return a grid of in-memory rows, whose line numbers start at `first`."""
        return Grid(source, partial(in_blocks, range(first, first + len(rows)), rows), **more)

    @staticmethod
    def of_text(source: str, text: str, delimiter: str) -> "Grid":
        """Return a grid for CSV, TSV or other delimited text."""
        lines, blocks = text.count("\n"), partial(delimited.blocks, text, delimiter, source)
        check_size(lines, 1, source)
        if text.endswith("\n"):
            return Grid(source, blocks, delimiter=delimiter)
        return Grid(source, blocks, delimiter=delimiter, open_line=lines + 1, ending=text[-1000:])

    def place(self, line: int) -> str:
        """Return a line's location for a message, such as "line 3", "record 2" or "column 4".

        If the file format supplies the column names, as JSON records do, their row is not counted.
        """
        if self.headed:
            return f"{self.unit} {line - 1}" if line > 1 else "the header"
        return f"{self.unit} {self.turned[line - 1] if self.turned else line}"

    def error(self, line: int | None, problem: str) -> InputError:
        if not line or (self.headed and line == 1):
            return at(self.source, None, problem)
        return at(f"{self.source}, {self.place(line)}", None, problem)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield (line number, trimmed cells) for each non-empty row."""
        for block in self.blocks():
            for line, row in block.rows():
                self.check_width(line, row)
                cleaned = list(map(clean, row))
                if any(cleaned):
                    yield line, cleaned

    def check_width(self, line: int, row: list[str]) -> None:
        if len(row) > MAX_COLUMNS:
            raise self.error(line, f"more than the limit of {MAX_COLUMNS:,} columns.")

    @cached_property
    def head(self) -> Head:
        rows: list[list[str]] = []
        lines: list[int] = []
        cells = 0
        for line, row in self.rows():
            if len(rows) == SAMPLE_ROWS or cells > SAMPLE_CELLS:
                return Head(rows, lines, whole=False)
            rows.append(row)
            lines.append(line)
            cells += len(row)
        return Head(rows, lines, whole=True)


def check_size(rows: int, columns: int, source: str, most_cells: int = MAX_CELLS) -> None:
    """Raise InputError if a table exceeds the limit on rows, columns or cells."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > most_cells:
        raise at(
            source,
            None,
            f"{rows:,} rows of {columns:,} columns are more than the limit, which is "
            f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {most_cells:,} cells.",
        )


def cells_of(rows: Iterable[list[str]], column: int) -> list[str]:
    """Return one column's cell from each row, or "" where a row is too short."""
    return [row[column] if column < len(row) else "" for row in rows]
