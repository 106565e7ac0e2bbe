"""A grid with its header found, and the columns that the user asked for."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from mlsets.errors import quote, suggest
from mlsets.readers import headers
from mlsets.readers.cells import are_numbers, is_blank, number
from mlsets.readers.grid import Grid
from mlsets.readers.options import Options

# How far down the header may stand.
HEADER_ROWS = 10


class Table:
    """What layouts look at to tell whether they fit.

    Attributes:
        top: The first row below any title.
        header, questions, body: Each column's name and survey question, and the row under
            them, on the view that there is a header, perhaps of several rows.
        chosen: The columns that the user asked for.
        free: The columns that are not ids, times, remarks or counts.
    """

    def __init__(self, grid: Grid, options: Options) -> None:
        self.grid, self.rows, self.layout = grid, grid.rows, options.layout
        self.wanted = split_columns(grid, options.columns)
        self.top = _top_row(grid, self.wanted)
        self.header, self.questions, self.body = _find_header(grid, self.top)
        self.chosen = self.positions(self.wanted)
        if len(set(self.chosen)) < len(self.chosen):
            raise grid.error(None, "--columns needs a list of columns, each of them once.")
        counted = headers.count_columns(self.header)
        self.free = [
            i
            for i, name in enumerate(self.header)
            if not headers.is_bystander(name) and i not in counted
        ]

    def positions(self, wanted: list[str | range]) -> list[int]:
        return [i for item in wanted for i in _positions(self.grid, self.top, self.header, item)]

    def cells(self, column: int, start: int | None = None) -> list[str]:
        return cells_of(self.rows[self.body if start is None else start :], column)

    def possible_headers(self) -> Iterator[tuple[int, list[str]]]:
        """For layouts that know their header by its words."""
        return enumerate(self.rows[: 0 if self.chosen else HEADER_ROWS])

    @cached_property
    def numeric(self) -> list[int]:
        """Of the chosen columns, or else of the free ones."""
        return [i for i in self.chosen or self.free if are_numbers(self.cells(i))]

    @cached_property
    def of_numbers(self) -> bool:
        """Whether the votes are taken to be numbers, and not names."""
        filled = [i for i in self.numeric if any(self.cells(i))]
        return len(filled) >= 2 and (not self.chosen or self.numeric == self.chosen)

    @cached_property
    def over_names(self) -> tuple[list[str], int]:
        """The header, which may be all blank, and the first vote, if the cells are names."""
        first, width = self.rows[self.top], len(self.header)
        below = {
            cell
            for i in self.chosen or range(width)
            for cell in self.cells(i, self.top + 1)
            if cell
        }
        named = any(isinstance(item, str) for item in self.wanted) or self.grid.lines[self.top] == 0
        labelled = any(
            cell
            and (headers.is_bystander(cell) or headers.count_columns([cell]))
            and cell not in below
            for cell in first
        )
        all_numbers = all(
            number(cell, labelled=False) is not None for cell in [*below, *filter(None, first)]
        )
        if named or labelled or not (below & set(first) or all_numbers or not below):
            return first + [""] * (width - len(first)), self.top + 1
        return [""] * width, self.top

    @cached_property
    def name_columns(self) -> list[int]:
        """The chosen columns, or else all that may hold names."""
        header, body = self.over_names
        others = self.free if any(header) else range(len(header))
        return self.chosen or [i for i in others if any(self.cells(i, body))]


def cells_of(rows: list[list[str]], column: int) -> list[str]:
    return [row[column] if column < len(row) else "" for row in rows]


def split_columns(grid: Grid, columns: str | Sequence[str | int] | None) -> list[str | range]:
    """Names, and ranges of positions. A name in the header wins over a position."""
    if isinstance(columns, str):
        columns = [part.strip() for part in columns.split(",")]
    wanted: list[str | range] = []
    for item in () if columns is None else columns:
        span = re.fullmatch(r"(\d{1,9})(?:(?:-|\.\.)(\d{1,9}))?", str(item))
        named = (
            isinstance(item, str)
            and item in grid.rows[0]
            and any(number(c, labelled=False) is None for c in grid.rows[0] if c)
        )
        wanted.append(
            range(int(span[1]) - 1, int(span[2] or span[1])) if span and not named else str(item)
        )
    return wanted


def _top_row(grid: Grid, wanted: list[str | range]) -> int:
    """The first row that is not a title or a comment."""
    rows = grid.rows
    if grid.lines[0] == 0:  # The container itself named the columns.
        return 0
    names = {cell for row in rows[1:] if sum(map(bool, row)) > 1 for cell in row}
    width = max(map(len, rows))
    for top, row in enumerate(rows[:HEADER_ROWS]):
        # A title has fewer cells than the table, and no cell that turns up again.
        narrow = sum(map(bool, row)) == 1 or (
            len(row) < width and all(len(r) == width for r in rows[top + 1 :])
        )
        if (
            not (narrow or row[0].startswith("# "))
            or any(cell and cell in names for cell in row)
            or set(wanted) & set(row)
        ):
            return top
    return 0


def _find_header(grid: Grid, top: int) -> tuple[list[str], list[str], int]:
    """Each column's name and survey question, and the row where numbers would begin."""
    rows, body = grid.rows, top + 1
    width = max(len(row) for row in rows[top:])
    while body < min(top + 3, len(rows) - 1):
        under = [
            i
            for i in range(width)
            if any(cells_of(rows[body + 1 :], i)) and are_numbers(cells_of(rows[body + 1 :], i))
        ]
        cells = [cell for i in under if not is_blank(cell := cells_of([rows[body]], i)[0])]
        if len(cells) < 2 or any(number(cell) is not None for cell in cells):
            break
        body += 1
    stack = [
        row + [""] * (width - len(row))
        for row in rows[top:body]
        if not row[0].startswith('{"ImportId')
    ]
    names, questions, above = [], [], ""
    for upper, lower in zip(stack[max(0, len(stack) - 2)], stack[-1], strict=True):
        question, item = headers.question_and_item(upper if lower in ("", "Response") else lower)
        above = upper or above
        if len(stack) > 1 and re.fullmatch(r"Q[\d.]+(_\d+)+", upper) and " - " in item:
            question, _, item = item.rpartition(" - ")
        names.append(item)
        questions.append(question or (above if len(stack) > 1 and item != upper else ""))
    return names, questions, body


def _positions(grid: Grid, top: int, header: list[str], item: str | range) -> Sequence[int]:
    if isinstance(item, range):
        if not 0 <= item.start < item.stop <= len(header):
            raise grid.error(
                grid.lines[top], f"--columns: positions run upward from 1 to {len(header)}."
            )
        return item
    word = headers.question_and_item(item)[1]
    found = [i for i, cell in enumerate(header) if cell == word] or [
        i for i, cell in enumerate(header) if headers.key(cell) == headers.key(word)
    ]
    if len(found) != 1:
        mend = "Give its position." if found else suggest(item, filter(None, header))
        raise grid.error(
            grid.lines[top], f"--columns: {len(found)} columns are called {quote(item)}. {mend}"
        )
    return found
