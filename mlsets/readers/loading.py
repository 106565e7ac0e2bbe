"""This module loads whole columns of a table as integer codes, one code for each distinct text.

Each distinct text is then parsed only once, however many cells contain it.
"""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from mlsets.readers.cells import (
    SUMMARIES,
    clean,
    folded,
    is_blank,
    is_marker,
    is_tie,
    number,
    without_point_zero,
)
from mlsets.readers.grid import MAX_CELLS, Grid
from mlsets.readers.headings import Heading
from mlsets.readers.reading import Reading
from mlsets.readers.table import Table
from mlsets.text.blocks import Block, RowBlock
from mlsets.voting.votes.ballots import MAX_ALTERNATIVES, TOO_MANY_ALTERNATIVES

BLANK = 0
# After this many blocks of rows, loading stops with an error if there are already far more distinct
# names than the limit on alternatives. This avoids loading all of a huge column of ids.
EARLY_BLOCKS = 64


@dataclass(frozen=True)
class Cells:
    """Some columns of a table, stored as integer codes that index a list of distinct texts.

    The cell in row i and column j is texts[codes[i, j]], and texts[BLANK] is the empty string.

    Attributes:
        columns: The index in `table` of each loaded column.
        lines: The line number of each row, for error messages.
    """

    table: Table
    columns: list[int]
    texts: list[str]
    codes: np.ndarray
    lines: np.ndarray

    @property
    def grid(self) -> Grid:
        return self.table.grid

    @property
    def headings(self) -> list[Heading]:
        return [self.table.headings[i] for i in self.columns]

    def __getitem__(self, columns: slice) -> "Cells":
        return replace(self, columns=self.columns[columns], codes=self.codes[:, columns])

    def rows(self, rows: np.ndarray) -> "Cells":
        return replace(self, codes=self.codes[rows], lines=self.lines[rows])

    def used(self) -> list[int]:
        """Return the distinct text codes that occur in these cells, in ascending order."""
        return np.flatnonzero(np.bincount(self.codes.ravel("K"), minlength=1)).tolist()

    def values(self) -> list[str]:
        """Return the distinct non-empty texts that occur in these cells."""
        return [self.texts[code] for code in self.used() if code != BLANK]

    def each(self, meaning: Callable[[str], object], dtype: type) -> np.ndarray:
        """Return a (rows, columns) array of `meaning(text)`, called once per distinct text."""
        used = self.used()
        meanings: np.ndarray = np.zeros(len(self.texts), dtype)
        meanings[used] = [meaning(self.texts[code]) for code in used]
        return meanings[self.codes]

    def respelt(self, spelling: Callable[[str], str]) -> "Cells":
        """Return a copy with `spelling` applied to every text. Texts that become equal merge."""
        index = {"": BLANK}
        codes = [index.setdefault(spelling(text), len(index)) for text in self.texts]
        if len(index) == len(codes):
            return replace(self, texts=list(index))
        return replace(self, texts=list(index), codes=np.array(codes, np.int32)[self.codes])

    def with_whole_names(self, names: slice) -> "Cells":
        """Return the cells with `317.0` rewritten as `317`, if the alternatives are integer ids.

        `names` selects the columns that contain alternatives. Those columns decide whether to
        rewrite.
        """
        if not any(text.endswith((".0", ",0")) for text in self.texts):
            return self
        return self.respelt(without_point_zero) if are_whole_numbers(self[names].values()) else self

    def refuse(self, bad: np.ndarray, problem: str | Callable[[list[str], int], str]) -> None:
        """Raise InputError for the first row or cell that the mask `bad` marks, if there is any.

        `problem` is the message, or a function that builds it from the row's texts and the column.
        """
        if bad.any():
            row, column = divmod(int(bad.argmax()), bad.size // len(bad))
            texts = [self.texts[code] for code in self.codes[row]]
            message = problem if isinstance(problem, str) else problem(texts, column)
            raise self.grid.error(int(self.lines[row]), message)


def are_whole_numbers(names: Sequence[str]) -> bool:
    """Return whether all names are integers (`317` or `317.0`), ignoring no-choice and tie words.

    At least one name must lack the `.0`. Otherwise the names may be versions, such as 1.0 and 2.0.
    """
    names = [name for name in names if not is_marker(name) and not is_tie(name)]
    digits = [name.lstrip("-") for name in names]
    some_are_bare = any(name.isdigit() for name in digits)
    return some_are_bare and all(without_point_zero(name).isdigit() for name in digits)


@dataclass(frozen=True)
class Wanted:
    """The table columns to load, by index, and the row length that they require.

    Attributes:
        votes: The columns that contain the votes.
        extra: The columns that contain counts and voter ids.
        names: The subset of `votes` whose cells are names of alternatives.
        width: The minimum number of cells in a row.
    """

    votes: list[int]
    extra: list[int]
    names: list[int]
    width: int


def load_cells(table: Table, wanted: Wanted, reading: Reading) -> Cells:
    """Load the wanted columns of all non-empty rows, emptying vote cells with a --blank word."""
    columns = wanted.votes + wanted.extra
    code_of = defaultdict(count(BLANK + 1).__next__, {"": BLANK})
    # The codes are collected in unsigned arrays, which Python fills faster than signed arrays.
    coded, lines = {i: array("I") for i in columns}, []
    for block in _checked_blocks(table, wanted, reading):
        for i, codes in coded.items():
            codes.fromlist(list(map(code_of.__getitem__, block.column(i))))
        lines.append(_as_array(block.lines))
        if len(lines) == EARLY_BLOCKS and len(code_of) > 5 * MAX_ALTERNATIVES:
            names = {code for i in wanted.names for code in coded[i]}
            if len(names) > 5 * MAX_ALTERNATIVES:
                raise table.grid.error(None, TOO_MANY_ALTERNATIVES)
    by_column = np.array([np.frombuffer(coded[i], np.intc) for i in columns])
    cells = Cells(table, columns, list(code_of), by_column.T, np.concatenate(lines)).respelt(clean)
    if reading.blank:
        emptied, votes = emptying(reading.blank), cells[: len(wanted.votes)]
        votes.codes[votes.each(lambda text: not emptied(text), bool)] = BLANK
    return cells


def emptying(blanks: Sequence[str]) -> Callable[[str], str]:
    """Return a function that maps the words in `blanks`, in any case, to "" and keeps the rest."""
    words = {folded(clean(word)) for word in blanks}
    if not words:
        return str
    return lambda cell: "" if folded(cell) in words else cell


def _as_array(lines: Sequence[int]) -> np.ndarray:
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines, int)


def _checked_blocks(table: Table, wanted: Wanted, reading: Reading) -> Iterator[Block]:
    """Yield the table's data rows in blocks, skipping empty rows.

    Raise InputError for a row that is too wide, truncated or a row of totals, and for too many
    cells.
    """
    grid, label_column, short_lines, rows = table.grid, table.first_column, [], 0
    for block in table.body.blocks():
        # Fast path: skip the slow row-by-row checks if every row of the block has the table's width
        # and a first cell that is neither empty nor a label such as "Total". Most blocks qualify.
        labels, full_width = block.column(label_column), block.widths() == {len(table.headings)}
        if not full_width or not all(map(str.strip, labels)) or not SUMMARIES.isdisjoint(labels):
            filled = {line: row for line, row in block.rows() if "".join(row).strip()}
            for line, row in filled.items():
                _check_length(table, line, row, wanted.width)
                if label_column not in wanted.votes:
                    _check_label(table, line, row, label_column, wanted.votes, reading)
            short_lines += [line for line, row in filled.items() if len(row) <= max(wanted.votes)]
            block = RowBlock(list(filled), list(filled.values()))
        rows += len(block.lines)
        if rows * len(wanted.votes) > MAX_CELLS:
            problem = f"the votes fill more than the limit of {MAX_CELLS:,} cells."
            raise grid.error(block.lines[-1], problem)
        yield block
    if short_lines == [grid.open_line] and rows > 1:
        problem = "the last row seems truncated. If it is whole, end it with a line break."
        raise grid.error(grid.open_line, problem)


def _check_length(table: Table, line: int, row: list[str], least: int) -> None:
    """Raise InputError if a row has text beyond the table's last column, or under `least` cells."""
    grid, width = table.grid, len(table.headings)
    grid.check_width(line, row)
    if "".join(row[width:]).strip():
        raise grid.error(line, too_wide(len(row), width))
    if len(row) < least:
        raise grid.error(line, f"this row is truncated: it has {len(row)} of {width} cells.")


def too_wide(cells: int, width: int) -> str:
    """Return the error message for a row that has more cells than the table has columns."""
    return (
        f"this row has {cells} cells, and the table {width}. "
        "Put quotes around a cell that holds the delimiter."
    )


def _check_label(
    table: Table, line: int, row: list[str], labels: int, votes: list[int], reading: Reading
) -> None:
    """Raise InputError for a row of numbers that is labelled as a summary, such as `Total,7,9,8`.

    A row of names passes, because `average` may then just describe the voter, as a level would.
    """
    label = clean(row[labels]) if labels < len(row) else ""
    if label not in SUMMARIES or label in reading.keep:
        return
    cells = [clean(row[i]) for i in votes if i < len(row) and not is_blank(clean(row[i]))]
    if cells and all(number(cell) is not None for cell in cells):
        unit, fix = "row", f"with --where '{table.spelt(labels)}!={label}'"
        if table.grid.turned:
            unit, fix = "column", "of --columns"
        raise table.grid.error(
            line,
            f"this {unit} holds the {label.lower()} of others, not a vote. "
            f"Leave it out {fix}, or add --keep '{label}'.",
        )
