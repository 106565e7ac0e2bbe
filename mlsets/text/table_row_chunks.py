"""Blocks of a few hundred table rows, from which a column can be read without a Python loop."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Protocol

from mlsets.text.data_frames import to_cell_text

ROWS_PER_BLOCK = 500


class BlockOfTableRows(Protocol):
    """The interface of a group of consecutive table rows, whose cells are text."""

    @property
    def line_numbers(self) -> Sequence[int]:
        """Return the line number on which each row starts."""

    def distinct_row_lengths(self) -> set[int]:
        """Return the distinct numbers of cells that the rows have."""

    def column(self, i: int) -> list[str]:
        """Return cell i of every row, with an empty string where a row is too short."""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Iterate over the rows as `(line number, cells)`."""


@dataclass(frozen=True)
class TableRowsAsNestedLists:
    """A block of table rows stored as one list for each row, so rows may differ in length."""

    line_numbers: Sequence[int]
    cells: list[list[str]]

    def distinct_row_lengths(self) -> set[int]:
        return set(map(len, self.cells))

    def column(self, i: int) -> list[str]:
        try:
            return list(map(itemgetter(i), self.cells))
        except IndexError:
            return [row[i] if i < len(row) else "" for row in self.cells]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return zip(self.line_numbers, self.cells, strict=True)


@dataclass(frozen=True)
class TableRowsAsFlatList:
    """A block of equally long rows stored in one flat list, with a newline cell after each row."""

    line_numbers: Sequence[int]
    cells: list[str]
    width: int

    def distinct_row_lengths(self) -> set[int]:
        return {self.width}

    def column(self, i: int) -> list[str]:
        return self.cells[i :: self.width + 1] if i < self.width else [""] * len(self.line_numbers)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        for i, line in enumerate(self.line_numbers):
            start = i * (self.width + 1)
            yield line, self.cells[start : start + self.width]


class SliceableColumn(Protocol):
    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> list[Any]: ...


@dataclass(frozen=True)
class TableRowsAsColumnSlices:
    """A block of rows that is a slice of stored columns, converted to text only when read."""

    line_numbers: Sequence[int]
    columns: Sequence[SliceableColumn]
    part: slice

    def distinct_row_lengths(self) -> set[int]:
        return {len(self.columns)}

    def column(self, i: int) -> list[str]:
        return list(map(to_cell_text, self.columns[i][self.part]))

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        rows = zip(*map(self.column, range(len(self.columns))), strict=True)
        return zip(self.line_numbers, map(list, rows), strict=True)


def split_rows_into_blocks(
    lines: Sequence[int], rows: list[list[str]]
) -> Iterator[BlockOfTableRows]:
    """Yield the rows, with their line numbers, in blocks of at most `ROWS_PER_BLOCK`."""
    for start in range(0, len(rows), ROWS_PER_BLOCK):
        yield TableRowsAsNestedLists(
            lines[start : start + ROWS_PER_BLOCK], rows[start : start + ROWS_PER_BLOCK]
        )
