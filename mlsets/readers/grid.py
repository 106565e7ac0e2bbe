"""A grid of text: what every container gives."""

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
# For workbooks and JSON, where every cell becomes a Python object at once.
MAX_LOADED_CELLS = 10_000_000
# Sniffing sees this much of a grid.
SAMPLE_ROWS, SAMPLE_CELLS = 2_000, 200_000


@dataclass(frozen=True)
class Head:
    """The first rows that are not empty, cleaned; their lines; and whether there are no more."""

    rows: list[list[str]]
    lines: list[int]
    whole: bool


@dataclass(frozen=True)
class Grid:
    """Rows of text, which can be read any number of times, a block at a time.

    Attributes:
        unit: What messages call a line.
        turned: If rows and columns were swapped, the file's column that became each line.
        headed: True if line 1 holds the names that the container gives its columns. False if
            the container holds bare lists, which seldom have a header. Otherwise None.
        nested: The names of the fields whose parts became columns, such as `score.ft.1`.
        asides: Columns that the container added, such as an index. They hold no ballots
            unless their names or the user say so.
        delimiter: For a text, what separates its cells.
        open_line, ending: For a text with no last line end, that line and the text's end.
        notes, warnings: For the report.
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
        """From rows in memory, on the lines from `first` on."""
        return Grid(source, partial(in_blocks, range(first, first + len(rows)), rows), **more)

    @staticmethod
    def of_text(source: str, text: str, delimiter: str) -> "Grid":
        """From CSV, TSV or other text with a delimiter."""
        lines, blocks = text.count("\n"), partial(delimited.blocks, text, delimiter, source)
        check_size(lines, 1, source)
        if text.endswith("\n"):
            return Grid(source, blocks, delimiter=delimiter)
        return Grid(source, blocks, delimiter=delimiter, open_line=lines + 1, ending=text[-1000:])

    def place(self, line: int) -> str:
        """Where a line is. Records are counted without the names above them."""
        if self.headed:
            return f"{self.unit} {line - 1}" if line > 1 else "the header"
        return f"{self.unit} {self.turned[line - 1] if self.turned else line}"

    def error(self, line: int | None, problem: str) -> InputError:
        if not line or (self.headed and line == 1):
            return at(self.source, None, problem)
        return at(f"{self.source}, {self.place(line)}", None, problem)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not empty, cleaned, after its line."""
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
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > most_cells:
        raise at(
            source,
            None,
            f"{rows:,} rows of {columns:,} columns are more than the limit, which is "
            f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {most_cells:,} cells.",
        )


def cells_of(rows: Iterable[list[str]], column: int) -> list[str]:
    return [row[column] if column < len(row) else "" for row in rows]
