"""A grid of cells: what every container gives, and all that a layout sees."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, islice

import numpy as np

from mlsets.errors import InputError, at
from mlsets.readers.cells import clean
from mlsets.text.delimited import BLOCK_ROWS, Block
from mlsets.voting.ballots import MAX_ALTERNATIVES, TOO_MANY_ALTERNATIVES

MAX_BYTES = 200_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 40_000_000
# Layouts are told from this much of a grid.
SAMPLE_ROWS, SAMPLE_CELLS = 2_000, 200_000
EARLY_BLOCKS = 64

TOTALS = {
    case(word)
    for word in ("total", "totals", "sum", "average", "mean", "median")
    for case in (str.lower, str.title, str.upper)
}


@dataclass(frozen=True)
class Columns:
    """Cells by row and column, as indices into `texts`, and the line of each row."""

    BLANK = 0

    texts: list[str]
    codes: np.ndarray
    lines: np.ndarray

    def each(self, meaning: Callable[[str], object], dtype: type) -> np.ndarray:
        """The meaning of every cell, worked out once for each different text."""
        used = np.flatnonzero(np.bincount(self.codes.ravel(), minlength=len(self.texts)))
        meanings: np.ndarray = np.zeros(len(self.texts), dtype)
        meanings[used] = [meaning(self.texts[code]) for code in used.tolist()]
        return meanings[self.codes]

    def __getitem__(self, columns: int | slice) -> "Columns":
        return Columns(self.texts, self.codes[:, columns], self.lines)


class Grid:
    """A table, which can be read any number of times, a block of rows at a time.

    Attributes:
        rows, lines: The first rows that are not empty, cleaned, and where each stands.
        whole: Whether those are all the rows.
        place: What a number in `lines` counts.
        open_line, ending: For a text with no last line end, that line and the text's end.
    """

    def __init__(
        self,
        source: str,
        blocks: Callable[[], Iterable[Block]],
        place: str = "line",
        open_end: tuple[int, str] = (0, ""),
        warnings: Sequence[str] = (),
    ) -> None:
        self.source, self.blocks, self.place, self.warnings = source, blocks, place, warnings
        self.open_line, self.ending = open_end
        self.rows: list[list[str]] = []
        self.lines: list[int] = []
        self.whole, cells = False, 0
        for line, row in self.all_rows():
            if len(self.rows) == SAMPLE_ROWS or cells > SAMPLE_CELLS:
                return
            self.rows.append(row)
            self.lines.append(line)
            cells += len(row)
        self.whole = True
        if not self.rows:
            raise self.error(None, "it is empty.")

    @staticmethod
    def of(
        source: str, rows: list[list[str]], place: str, first: int = 1, warnings: Sequence[str] = ()
    ) -> "Grid":
        """From rows in memory, numbered from `first`."""
        return Grid(
            source,
            partial(_blocks_of, rows, range(first, first + len(rows))),
            place,
            warnings=warnings,
        )

    def sample(self) -> "Grid":
        return Grid(self.source, partial(_blocks_of, self.rows, self.lines), self.place)

    def error(self, line: int | None, problem: str) -> InputError:
        return at(f"{self.source}, {self.place} {line}" if line else self.source, None, problem)

    def all_rows(self) -> Iterator[tuple[int, list[str]]]:
        for block in self.blocks():
            for line, row in block.rows():
                if len(row) > MAX_COLUMNS:
                    raise self.error(line, f"more than the limit of {MAX_COLUMNS:,} columns.")
                if any(cleaned := list(map(clean, row))):
                    yield line, cleaned

    def transposed(self, top: int, columns: Sequence[int], headed: bool) -> "Grid":
        """These columns as rows, from row `top` down. A header becomes a column with no name."""
        rows = [row for _, row in islice(self.all_rows(), top, top + MAX_COLUMNS + 1)]
        if len(rows) > MAX_COLUMNS:
            raise self.error(None, f"--transpose turns at most {MAX_COLUMNS:,} rows into columns.")
        turned = [[row[i] if i < len(row) else "" for row in rows] for i in columns]
        if headed:
            turned[0][0] = ""
        return Grid(
            self.source,
            partial(_blocks_of, turned, [i + 1 for i in columns]),
            "column",
            warnings=self.warnings,
        )

    def columns(
        self,
        first: int,
        columns: Sequence[int],
        width: int,
        needed: int,
        extra: Sequence[int] = (),
        names: int = 0,
    ) -> Columns:
        """These columns and then the extra ones, from line `first` on, of `width` in all.

        A row must have its `needed` cells. It may lack others, but not if only the last row does.
        The first `names` of the columns hold names, and far too many are refused early.
        """
        raw: dict[str, int] = defaultdict(count().__next__)
        parts, lines, short, cells = [], [], [], 0
        for block in self.blocks():
            if _is_odd(block, first, width):  # Most are not, and never meet a Python loop.
                rows = dict(self._checked(block, first, columns, width, needed))
                short += [line for line, row in rows.items() if len(row) <= max(columns)]
                block = Block.of(list(rows), list(rows.values()))
            size = len(block.lines)
            coded = [
                np.fromiter(map(raw.__getitem__, block.column(i)), np.int32, size)
                for i in [*columns, *extra]
            ]
            parts.append(np.array(coded).T)
            if (
                names
                and len(parts) == EARLY_BLOCKS
                and len(np.unique(np.vstack(parts)[:, :names])) > 5 * MAX_ALTERNATIVES
            ):
                raise self.error(None, TOO_MANY_ALTERNATIVES)
            lines.append(_as_array(block.lines))
            if (cells := cells + size * len(columns)) > MAX_CELLS:
                raise self.error(
                    block.lines[-1], f"the votes fill more than the limit of {MAX_CELLS:,} cells."
                )
        if short == [self.open_line] and cells > len(columns):
            raise self.error(
                short[0], "the last row seems truncated. If it is whole, end it with a line break."
            )
        texts = {"": Columns.BLANK}
        cleaned = np.array([texts.setdefault(clean(cell), len(texts)) for cell in raw], np.int32)
        return Columns(list(texts), cleaned[np.concatenate(parts)], np.concatenate(lines))

    def _checked(
        self, block: Block, first: int, columns: Sequence[int], width: int, needed: int
    ) -> Iterator[tuple[int, list[str]]]:
        for line, row in block.rows():
            if line < first or not "".join(row).strip():
                continue
            if "".join(row[width:]).strip():
                raise self.error(
                    line,
                    f"this row has {len(row)} cells, and the table {width}. "
                    "Put quotes around a cell that holds the delimiter.",
                )
            if len(row) < needed:
                raise self.error(
                    line, f"this row is truncated: it has {len(row)} of {width} cells."
                )
            if row[0].strip() in TOTALS and 0 not in columns:
                raise self.error(
                    line, f"this row holds the {row[0].lower()} of others, not a vote. Delete it."
                )
            yield line, row


def _as_array(lines: Sequence[int]) -> np.ndarray:
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines, int)


def _is_odd(block: Block, first: int, width: int) -> bool:
    """May it hold part of the header, or a row that is uneven, empty or of totals?"""
    if block.lengths.count(width) < len(block.lines) or min(block.lines[:1], default=0) < first:
        return True
    starts = block.column(0)
    return not TOTALS.isdisjoint(starts) or not all(map(str.strip, starts))


def _blocks_of(rows: list[list[str]], lines: Sequence[int]) -> Iterator[Block]:
    for start in range(0, len(rows), BLOCK_ROWS):
        yield Block.of(lines[start : start + BLOCK_ROWS], rows[start : start + BLOCK_ROWS])
