"""Blocks of a few hundred table rows, from which a column can be read without a Python loop."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Protocol

from mlsets.text.data_frames import to_cell_text

ROWS_PER_BLOCK = 500


class Block(Protocol):
    """The interface of a group of consecutive table rows, whose cells are text."""

    @property
    def lines(self) -> Sequence[int]:
        """Return the line number on which each row starts."""

    def distinct_row_lengths(self) -> set[int]:
        """Return the distinct numbers of cells that the rows have."""

    def column(self, i: int) -> list[str]:
        """Return cell i of every row, with an empty string where a row is too short."""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Iterate over the rows as `(line number, cells)`."""


@dataclass(frozen=True)
class RowListBlock:
    """A block of table rows stored as one list for each row, so rows may differ in length."""

    lines: Sequence[int]
    cells: list[list[str]]

    def distinct_row_lengths(self) -> set[int]:
        return set(map(len, self.cells))

    def column(self, i: int) -> list[str]:
        try:
            return list(map(itemgetter(i), self.cells))
        except IndexError:
            return [row[i] if i < len(row) else "" for row in self.cells]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return zip(self.lines, self.cells, strict=True)


@dataclass(frozen=True)
class FlatListBlock:
    """A block of equally long rows stored in one flat list, with a newline cell after each row."""

    lines: Sequence[int]
    cells: list[str]
    width: int

    def distinct_row_lengths(self) -> set[int]:
        return {self.width}

    def column(self, i: int) -> list[str]:
        return self.cells[i :: self.width + 1] if i < self.width else [""] * len(self.lines)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        for i, line in enumerate(self.lines):
            start = i * (self.width + 1)
            yield line, self.cells[start : start + self.width]


class Sliceable(Protocol):
    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> list[Any]: ...


@dataclass(frozen=True)
class ColumnSliceBlock:
    """A block of rows that is a slice of stored columns, converted to text only when read."""

    lines: Sequence[int]
    columns: Sequence[Sliceable]
    part: slice

    def distinct_row_lengths(self) -> set[int]:
        return {len(self.columns)}

    def column(self, i: int) -> list[str]:
        return list(map(to_cell_text, self.columns[i][self.part]))

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        rows = zip(*map(self.column, range(len(self.columns))), strict=True)
        return zip(self.lines, map(list, rows), strict=True)


def split_into_blocks(lines: Sequence[int], rows: list[list[str]]) -> Iterator[Block]:
    """Yield the rows, with their line numbers, in blocks of at most `ROWS_PER_BLOCK`."""
    for start in range(0, len(rows), ROWS_PER_BLOCK):
        yield RowListBlock(
            lines[start : start + ROWS_PER_BLOCK], rows[start : start + ROWS_PER_BLOCK]
        )
