"""Loading whole columns of a table, with each different text worked out only once."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from mlsets.readers.cells import clean, folded, is_marker, is_summary, is_tie, whole
from mlsets.readers.grid import MAX_CELLS, Grid
from mlsets.readers.headings import Heading
from mlsets.readers.table import Table
from mlsets.text.blocks import Block, RowBlock
from mlsets.voting.ballots import MAX_ALTERNATIVES, TOO_MANY_ALTERNATIVES

BLANK = 0
# After this many blocks, far too many names are refused without reading on.
EARLY_BLOCKS = 64


@dataclass(frozen=True)
class Cells:
    """The cell in row i and column j is texts[codes[i, j]], and texts[BLANK] is empty."""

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
        """The codes that occur."""
        return np.flatnonzero(np.bincount(self.codes.ravel("K"), minlength=1)).tolist()

    def values(self) -> list[str]:
        """The different texts that occur."""
        return [self.texts[code] for code in self.used() if code != BLANK]

    def each(self, meaning: Callable[[str], object], dtype: type) -> np.ndarray:
        """The meaning of every cell."""
        used = self.used()
        meanings: np.ndarray = np.zeros(len(self.texts), dtype)
        meanings[used] = [meaning(self.texts[code]) for code in used]
        return meanings[self.codes]

    def respelt(self, spelling: Callable[[str], str]) -> "Cells":
        """With every text changed. Those that come out the same become one."""
        index = {"": BLANK}
        codes = [index.setdefault(spelling(text), len(index)) for text in self.texts]
        if len(index) == len(codes):
            return replace(self, texts=list(index))
        return replace(self, texts=list(index), codes=np.array(codes, np.int32)[self.codes])

    def with_whole_names(self, names: slice) -> "Cells":
        """With `317.0` spelt `317`, if the columns `names` hold whole numbers in both spellings."""
        if not any(text.endswith(".0") for text in self.texts):
            return self
        return self.respelt(whole) if are_whole_numbers(self[names].values()) else self

    def refuse(self, bad: np.ndarray, problem: str | Callable[[list[str], int], str]) -> None:
        """Report the first bad row or cell. A function gets that row's texts, and the column."""
        if bad.any():
            row, column = divmod(int(bad.argmax()), bad.size // len(bad))
            texts = [self.texts[code] for code in self.codes[row]]
            message = problem if isinstance(problem, str) else problem(texts, column)
            raise self.grid.error(int(self.lines[row]), message)


def are_whole_numbers(names: Sequence[str]) -> bool:
    """Not if every one has a `.0`, as versions may."""
    names = [name for name in names if not is_marker(name) and not is_tie(name)]
    digits = [name.lstrip("-") for name in names]
    return all(whole(name).isdigit() for name in digits) and any(map(str.isdigit, digits))


@dataclass(frozen=True)
class Checks:
    """What a layout expects of every row.

    Attributes:
        width: How many cells a row must have.
        names: The columns that hold alternatives.
        labels: A column in which `Total` marks a row that is no vote, unless it is in `kept`.
    """

    width: int
    names: Sequence[int] = ()
    labels: int | None = None
    kept: Sequence[str] = ()


def load(
    table: Table, votes: list[int], extra: list[int], blanks: Sequence[str], checks: Checks
) -> Cells:
    """These columns of every row that is not empty. Among the votes, `blanks` are emptied."""
    grid, columns, raw = (
        table.grid,
        votes + extra,
        defaultdict(count(BLANK + 1).__next__, {"": BLANK}),
    )
    parts, lines, short, rows = [], [], [], 0
    for block in table.body.blocks():
        if _needs_a_look(block, table, checks):  # Most do not, and never meet a Python loop.
            checked = dict(_checked(block, table, checks))
            short += [line for line, row in checked.items() if len(row) <= max(votes)]
            block = RowBlock(list(checked), list(checked.values()))
        size = len(block.lines)
        coded = [
            np.fromiter(map(raw.__getitem__, block.column(i)), np.int32, size) for i in columns
        ]
        parts.append(np.array(coded))
        lines.append(_as_array(block.lines))
        rows += size
        if rows * len(columns) > MAX_CELLS:
            problem = f"the votes fill more than the limit of {MAX_CELLS:,} cells."
            raise grid.error(block.lines[-1], problem)
        if len(parts) == EARLY_BLOCKS:
            names = np.hstack(parts)[[votes.index(i) for i in checks.names]]
            if np.count_nonzero(np.bincount(names.ravel())) > 5 * MAX_ALTERNATIVES:
                raise grid.error(None, TOO_MANY_ALTERNATIVES)
    if short == [grid.open_line] and rows > 1:
        problem = "the last row seems truncated. If it is whole, end it with a line break."
        raise grid.error(grid.open_line, problem)
    cells = Cells(table, columns, list(raw), np.hstack(parts).T, np.concatenate(lines))
    cells = cells.respelt(clean)
    if blanks:
        emptied, own = emptying(blanks), cells[: len(votes)]
        own.codes[own.each(lambda text: not emptied(text), bool)] = BLANK
    return cells


def emptying(blanks: Sequence[str]) -> Callable[[str], str]:
    """A function that empties a cell if it is one of these words."""
    words = {folded(clean(word)) for word in blanks}
    if not words:
        return str
    return lambda cell: "" if folded(cell) in words else cell


def _as_array(lines: Sequence[int]) -> np.ndarray:
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines, int)


def _needs_a_look(block: Block, table: Table, checks: Checks) -> bool:
    """May it have a row that is uneven, empty or of totals?"""
    if block.widths() != {len(table.headings)} or not all(map(str.strip, block.column(0))):
        return True
    if checks.labels is None:
        return False
    return any(is_summary(label.strip()) for label in block.column(checks.labels))


def _checked(block: Block, table: Table, checks: Checks) -> Iterator[tuple[int, list[str]]]:
    grid, width = table.grid, len(table.headings)
    for line, row in block.rows():
        grid.check_width(line, row)
        if not "".join(row).strip():
            continue
        if "".join(row[width:]).strip():
            raise grid.error(line, too_wide(len(row), width))
        if len(row) < checks.width:
            raise grid.error(line, f"this row is truncated: it has {len(row)} of {width} cells.")
        if checks.labels is not None:
            label = clean(row[checks.labels])
            if is_summary(label) and label not in checks.kept:
                raise grid.error(line, _summary_row(table, checks.labels, label))
        yield line, row


def too_wide(cells: int, width: int) -> str:
    return (
        f"this row has {cells} cells, and the table {width}. "
        "Put quotes around a cell that holds the delimiter."
    )


def _summary_row(table: Table, column: int, label: str) -> str:
    if table.grid.turned:
        what, mend = "this column", "Leave it out of --columns"
    else:
        what, mend = "this row", f"Leave it out with --where '{table.spelt(column)}!={label}'"
    return (
        f"{what} holds the {label.lower()} of others, not a vote. {mend}, or add --keep '{label}'."
    )
