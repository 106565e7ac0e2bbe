"""A table: the rows of a grid that a reading takes, under the names of their columns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress, islice, takewhile

from mlsets.errors import InputError, quote, suggest
from mlsets.readers.cells import clean, folded, without_point_zero
from mlsets.readers.grid import MAX_COLUMNS, MAX_LOADED_CELLS, Grid, cells_of
from mlsets.readers.headings import headings_of, indices, spelt, split_columns
from mlsets.readers.reading import NO_HEADER, NONE, Filter, Reading
from mlsets.text.blocks import Block, RowBlock, in_blocks

# The columns of the sheet that `mlsets ask` writes.
SHEET = ["left", "right", "winner"]


class Table:
    """Follows a reading's `header` and `where`, and finds the columns that its flags name.

    Attributes:
        above, header: The rows above the header, and those of the header.
        headings: The name of each column, which is blank if there is no header.
        body: The rows below the header that pass the filters.
    """

    def __init__(self, grid: Grid, reading: Reading) -> None:
        self.grid, self.lines = grid, reading.header or NO_HEADER
        self._top = list(takewhile(lambda row: row[0] <= self.lines.last, grid.rows()))
        self.above = [row for line, row in self._top if line < self.lines.first]
        self.header = [row for line, row in self._top if line >= self.lines.first]
        if self.lines.last and not self.header:
            raise grid.error(self.lines.last, "--header: nothing stands here.")
        self.body = replace(grid, blocks=partial(_below, grid, self.lines.last))
        rows = self.body.head.rows
        if not rows:
            problem = "there is a header and no votes. Is the file truncated?"
            raise grid.error(self.lines.last, problem)
        if self.header and lacks_corner(self.header[-1], rows):
            self.header = [["", *row] for row in self.header]
        width = max(map(len, [*self.header, *rows]))
        self.headings = headings_of(self.header, width, grid.nested)
        if reading.where:
            self.body = self._filtered(reading.where)

    @cached_property
    def first_column(self) -> int:
        """The first that is not a margin."""
        rows = self.body.head.rows
        return next(i for i in range(len(self.headings)) if any(cells_of(rows, i)))

    def rows_wider_than(self, width: int) -> list[tuple[int, list[str]]]:
        """Of the first rows, those with something past so many cells, and their lines."""
        head = self.body.head
        rows = zip(head.lines, head.rows, strict=True)
        return [(line, row) for line, row in rows if any(row[width:])]

    @property
    def is_sheet(self) -> bool:
        """Is it in the form that `ask` writes, where names are guarded and rows await answers?"""
        return set(SHEET) <= {heading.title.lower() for heading in self.headings}

    def columns(self, columns: str | Sequence[str | int] | None) -> list[int]:
        """The indices that --columns stands for."""
        found = [i for each in split_columns(columns or ()) for i in self._find("columns", each)]
        if len(set(found)) < len(found):
            raise self.grid.error(None, "--columns needs a list of columns, each of them once.")
        return found

    def column(self, flag: str, column: str | int | None) -> int | None:
        """The index that a flag such as --counts stands for, if any."""
        titles = [heading.title for heading in self.headings]
        if column is None or (column == NONE and NONE not in titles):
            return None
        found = self._find(flag, column)
        if len(found) > 1:
            raise self.grid.error(None, f"--{flag} takes one column, not {column}.")
        return found[0]

    def spelt(self, *columns: int) -> str:
        return spelt(self.headings, columns)

    def respelt(self, reading: Reading) -> Reading:
        """With its single columns spelt so that they mean the same when they are typed."""

        def spelling(flag: str, column: str | int | None) -> str | int | None:
            index = self.column(flag, column)
            return column if index is None else self.spelt(index)

        where = tuple(replace(f, column=str(spelling("where", f.column))) for f in reading.where)
        counts, voter = spelling("counts", reading.counts), spelling("voter", reading.voter)
        return replace(reading, counts=counts, voter=voter, where=where)

    def _find(self, flag: str, column: str | int) -> Sequence[int]:
        try:
            return indices(self.headings, column)
        except InputError as error:
            raise type(error)(self.grid.error(self.lines.last, f"--{flag}: {error}")) from None

    def _filtered(self, filters: Sequence[Filter]) -> Grid:
        """A row needs one of the values that are asked of a column, and none that is ruled out."""
        values: dict[tuple[int, bool], set[str]] = defaultdict(set)
        for each in filters:
            column = self._find("where", each.column)[0]
            values[column, each.equal].add(_comparable(each.value))
        for (column, equal), wanted in values.items():
            if equal:
                self._require(column, wanted)
        body = replace(self.body, blocks=partial(_passing, self.body, values))
        if not body.head.rows:
            raise self.grid.error(None, f"no row has {' and '.join(map(str, filters))}.")
        return body

    def _require(self, column: int, wanted: set[str]) -> None:
        """A value that no row has is a typo, which would lose votes unnoticed."""
        seen: set[str] = set()
        for block in self.body.blocks():
            seen.update(map(_comparable, set(block.column(column))))
            if wanted <= seen:
                return
        missing = min(wanted - seen)
        hint = suggest(missing, sorted(seen - {""})[:10_000])
        problem = f"--where: no row has {quote(missing)} in column {self.spelt(column)}. {hint}"
        raise self.grid.error(None, problem)

    def sample(self) -> Grid:
        """A grid with only the header and the first rows, in which a reading is quickly tried."""
        head = self.body.head
        lines = [line for line, _ in self._top] + head.lines
        rows = [row for _, row in self._top] + head.rows
        return replace(self.grid, blocks=partial(in_blocks, lines, rows), open_line=0)

    def transposed(self, columns: Sequence[int]) -> Grid:
        """These columns as rows. The header, if any, becomes a first column, of labels."""
        most = min(MAX_COLUMNS - 1, MAX_LOADED_CELLS // len(columns))
        rows = [row for _, row in islice(self.body.rows(), most + 1)]
        if len(rows) > most:
            raise self.grid.error(None, f"--transpose turns at most {most:,} rows into columns.")
        if self.header:
            rows.insert(0, [heading.title for heading in self.headings])
        turned = [cells_of(rows, i) for i in columns]
        return Grid(
            self.grid.source,
            partial(in_blocks, range(1, len(turned) + 1), turned),
            unit="column",
            turned=tuple(i + 1 for i in columns),
            asides=frozenset([0] if self.header else []),
            notes=(*self.grid.notes, "Rows and columns are swapped."),
            warnings=self.grid.warnings,
        )


def lacks_corner(header: list[str], rows: list[list[str]]) -> bool:
    """Is there a label before each row, and no cell for it in the header? So R writes a table."""
    names = list(takewhile(bool, header))
    if {len(row) for row in rows} != {len(header) + 1} or not names or any(header[len(names) :]):
        return False
    labels = set(cells_of(rows, 0)) - {""}
    elsewhere = {cell for row in rows for cell in row[1:]}
    numbered = all(map(str.isdigit, labels)) or labels == set(names)
    apart = numbered or not labels & elsewhere
    return len(names) > 1 and len(labels) == len(rows) and apart and any(cells_of(rows, len(names)))


def _below(grid: Grid, last: int) -> Iterator[Block]:
    for block in grid.blocks():
        if block.lines and block.lines[0] > last:
            yield block
        else:
            yield _kept_rows(block, [line > last for line in block.lines])


def _passing(grid: Grid, values: dict[tuple[int, bool], set[str]]) -> Iterator[Block]:
    for block in grid.blocks():
        tests = []
        for (column, equal), wanted in values.items():
            cells = block.column(column)
            passes = {cell: (_comparable(cell) in wanted) == equal for cell in set(cells)}
            tests.append(map(passes.__getitem__, cells))
        kept = list(map(all, zip(*tests, strict=True)))
        if any(kept):
            yield block if all(kept) else _kept_rows(block, kept)


def _kept_rows(block: Block, kept: list[bool]) -> Block:
    rows = list(compress(block.rows(), kept))
    return RowBlock([line for line, _ in rows], [row for _, row in rows])


def _comparable(cell: str) -> str:
    """Letter case matters, except in true and false, which each program spells in its own way."""
    text = without_point_zero(clean(cell))
    return folded(text) if folded(text) in ("true", "false") else text
