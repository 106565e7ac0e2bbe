"""This module splits a grid of cells into a header and data rows, and applies --where filters."""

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

# The column titles of the answer sheet that `mlsets ask` writes for voters to fill in.
SHEET = ["left", "right", "winner"]


class Table:
    """An input table: a grid of cells split at its header, with its rows filtered by --where.

    It also resolves the column names and positions used in flags to column indices.

    Attributes:
        lines: The line range of the header.
        above: The rows above the header, such as a title.
        header: The rows of the header.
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
        """Return the index of the first column that has any data, skipping an empty left margin."""
        rows = self.body.head.rows
        return next(i for i in range(len(self.headings)) if any(cells_of(rows, i)))

    def rows_wider_than(self, width: int) -> list[tuple[int, list[str]]]:
        """Return (line number, row) for each sampled row with text beyond column `width`."""
        head = self.body.head
        rows = zip(head.lines, head.rows, strict=True)
        return [(line, row) for line, row in rows if any(row[width:])]

    @property
    def is_sheet(self) -> bool:
        """Return whether the table has the columns of an answer sheet written by `mlsets ask`.

        In such a sheet, names are escaped against spreadsheet formulas and rows may be unanswered.
        """
        return set(SHEET) <= {heading.title.lower() for heading in self.headings}

    def columns(self, columns: str | Sequence[str | int] | None) -> list[int]:
        """Return the 0-based indices for a --columns value such as `winner,loser` or `2-5`."""
        found = [i for each in split_columns(columns or ()) for i in self._find("columns", each)]
        if len(set(found)) < len(found):
            raise self.grid.error(None, "--columns needs a list of columns, each of them once.")
        return found

    def column(self, flag: str, column: str | int | None) -> int | None:
        """Return the column index for a flag such as --counts; None if it is unset or `none`."""
        titles = [heading.title for heading in self.headings]
        if column is None or (column == NONE and NONE not in titles):
            return None
        found = self._find(flag, column)
        if len(found) > 1:
            raise self.grid.error(None, f"--{flag} takes one column, not {column}.")
        return found[0]

    def spelt(self, *columns: int) -> str:
        """Return these column indices as the value of a flag, such as `winner,loser` or `2-5`."""
        return spelt(self.headings, columns)

    def respelt(self, reading: Reading) -> Reading:
        """Return the options with the --counts, --voter and --where columns in canonical form.

        The canonical name or position selects the same column when it is pasted into a command
        line.
        """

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
        """Return the data rows that pass the --where filters.

        For each filtered column, a row must match one of the `=` values and none of the `!=`
        values.
        """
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
        """Raise InputError if a --where value occurs in no row of its column.

        Such a value is probably a typo, which would otherwise drop votes silently.
        """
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
        """Return a grid of just the header and first rows, to test reading options quickly."""
        head = self.body.head
        lines = [line for line, _ in self._top] + head.lines
        rows = [row for _, row in self._top] + head.rows
        return replace(self.grid, blocks=partial(in_blocks, lines, rows), open_line=0)

    def transposed(self, columns: Sequence[int]) -> Grid:
        """Return a grid whose rows are the given columns. The header becomes its first column."""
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
    """Return whether each row starts with a row name for which the header has no cell.

    R's write.table does this: the header `Ant,Bee` is followed by rows such as `v1,1,2`.
    """
    names = list(takewhile(bool, header))
    if {len(row) for row in rows} != {len(header) + 1} or not names or any(header[len(names) :]):
        return False
    labels = set(cells_of(rows, 0)) - {""}
    elsewhere = {cell for row in rows for cell in row[1:]}
    numbered = all(map(str.isdigit, labels)) or labels == set(names)
    apart = numbered or not labels & elsewhere
    return len(names) > 1 and len(labels) == len(rows) and apart and any(cells_of(rows, len(names)))


def _below(grid: Grid, last: int) -> Iterator[Block]:
    """Yield the grid's blocks of rows, keeping only the rows after line `last`."""
    for block in grid.blocks():
        if block.lines and block.lines[0] > last:
            yield block
        else:
            yield _kept_rows(block, [line > last for line in block.lines])


def _passing(grid: Grid, values: dict[tuple[int, bool], set[str]]) -> Iterator[Block]:
    """Yield the grid's blocks of rows, keeping only the rows that pass the --where filters.

    `values` maps (column, True) to that column's `=` values, and (column, False) to its `!=`
    values.
    """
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
    """Return a cell normalised for comparison with a --where value: trimmed, and `3.0` as `3`.

    Letter case is kept, except in true and false, which programs capitalise differently.
    """
    text = without_point_zero(clean(cell))
    return folded(text) if folded(text) in ("true", "false") else text
