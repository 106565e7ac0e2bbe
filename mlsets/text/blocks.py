"""Rows of text, some hundreds at a time, so that a column is handled without a Python loop."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Protocol

from mlsets.text.frames import as_text

BLOCK_ROWS = 500


class Block(Protocol):
    @property
    def lines(self) -> Sequence[int]:
        """The line that each row begins on."""

    def widths(self) -> set[int]:
        """The lengths that its rows have."""

    def column(self, i: int) -> list[str]:
        """Cell i of every row, which is empty where a row is too short."""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row, after its line."""


@dataclass(frozen=True)
class RowBlock:
    """Rows of any lengths."""

    lines: Sequence[int]
    cells: list[list[str]]

    def widths(self) -> set[int]:
        return set(map(len, self.cells))

    def column(self, i: int) -> list[str]:
        try:
            return list(map(itemgetter(i), self.cells))
        except IndexError:
            return [row[i] if i < len(row) else "" for row in self.cells]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return zip(self.lines, self.cells, strict=True)


@dataclass(frozen=True)
class FlatBlock:
    """Rows of one width in one list, each followed by its line end, as splitting leaves them."""

    lines: Sequence[int]
    cells: list[str]
    width: int

    def widths(self) -> set[int]:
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
class ColumnBlock:
    """A part of some columns of values, which become text only when they are asked for."""

    lines: Sequence[int]
    columns: Sequence[Sliceable]
    part: slice

    def widths(self) -> set[int]:
        return {len(self.columns)}

    def column(self, i: int) -> list[str]:
        return list(map(as_text, self.columns[i][self.part]))

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        rows = zip(*map(self.column, range(len(self.columns))), strict=True)
        return zip(self.lines, map(list, rows), strict=True)


def in_blocks(lines: Sequence[int], rows: list[list[str]]) -> Iterator[Block]:
    for start in range(0, len(rows), BLOCK_ROWS):
        yield RowBlock(lines[start : start + BLOCK_ROWS], rows[start : start + BLOCK_ROWS])
