"""This module splits rows of text cells into header and data, and applies --where filters."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress, islice, takewhile

from mlsets.errors import InputError, did_you_mean_hint, quote
from mlsets.readers.cell_grid import MAX_COLUMNS, MAX_IN_MEMORY_CELLS, CellGrid, cells_in_column
from mlsets.readers.cell_text import (
    clean_cell,
    normalise_cell_for_matching,
    strip_trailing_point_zero,
)
from mlsets.readers.column_title_parsing import (
    format_columns_as_flag_value,
    parse_header_rows,
    resolve_column_indices,
    split_columns_flag_value,
)
from mlsets.readers.options import (
    DISABLE_DETECTION_KEYWORD,
    EMPTY_HEADER_LINE_RANGE,
    ReadingOptions,
    WhereCondition,
)
from mlsets.text.table_row_chunks import (
    BlockOfTableRows,
    TableRowsAsNestedLists,
    split_rows_into_blocks,
)

# The column titles of the answer sheet that `mlsets ask` writes for voters to fill in.
COMPARISON_SHEET_COLUMN_TITLES = ["left", "right", "winner"]


class InputTable:
    """An input table: a grid of cells split at its header, with its rows filtered by --where.

    It also resolves the column names and positions used in flags to column indices.

    Attributes:
        header_lines: The line range of the header.
        rows_above_header: The rows above the header, such as a title.
        header_rows: The rows of the header.
        headings: The name of each column, which is blank if there is no header.
        body: The rows below the header that pass the filters.
    """

    def __init__(self, grid: CellGrid, reading: ReadingOptions) -> None:
        self.grid, self.header_lines = grid, reading.header or EMPTY_HEADER_LINE_RANGE
        self._rows_through_header = list(
            takewhile(lambda row: row[0] <= self.header_lines.last, grid.non_empty_rows())
        )
        self.rows_above_header = [
            row for line, row in self._rows_through_header if line < self.header_lines.first
        ]
        self.header_rows = [
            row for line, row in self._rows_through_header if line >= self.header_lines.first
        ]
        if self.header_lines.last and not self.header_rows:
            raise grid.error_at_line(
                self.header_lines.last, "--header: this line is empty or missing."
            )
        self.body = replace(
            grid, read_row_blocks=partial(_row_blocks_after_line, grid, self.header_lines.last)
        )
        rows = self.body.leading_rows.rows
        if not rows:
            problem = "there is a header and no votes. Is the file truncated?"
            raise grid.error_at_line(self.header_lines.last, problem)
        if self.header_rows and header_omits_row_name_column(self.header_rows[-1], rows):
            self.header_rows = [["", *row] for row in self.header_rows]
        width = max(map(len, [*self.header_rows, *rows]))
        self.headings = parse_header_rows(self.header_rows, width, grid.nested_fields)
        if reading.where:
            self.body = self._apply_where_filters(reading.where)

    @cached_property
    def first_non_empty_column(self) -> int:
        """Return the index of the first column that has any data, skipping an empty left margin."""
        rows = self.body.leading_rows.rows
        return next(i for i in range(len(self.headings)) if any(cells_in_column(rows, i)))

    def rows_wider_than(self, width: int) -> list[tuple[int, list[str]]]:
        """Return (line number, row) for each row that has text beyond its first `width` cells.

        Only a sample is examined: the first rows below the header, at most `MAX_SAMPLE_ROWS`.
        """
        head = self.body.leading_rows
        rows = zip(head.line_numbers, head.rows, strict=True)
        return [(line, row) for line, row in rows if any(row[width:])]

    @property
    def has_left_right_winner_columns(self) -> bool:
        """Return whether the table has the columns `left`, `right` and `winner`.

        The command `mlsets ask` writes such a table of pairs for voters to fill in. It escapes the
        alternatives' names so that a spreadsheet does not run them as formulas. Some rows may have
        no winner yet.
        """
        return set(COMPARISON_SHEET_COLUMN_TITLES) <= {
            heading.title.lower() for heading in self.headings
        }

    def column_indices_from_flag(self, columns: str | Sequence[str | int] | None) -> list[int]:
        """Return the 0-based indices for a --columns value such as `winner,loser` or `2-5`."""
        found = [
            i
            for each in split_columns_flag_value(columns or ())
            for i in self._find_column_indices("columns", each)
        ]
        if len(set(found)) < len(found):
            raise self.grid.error_at_line(
                None, "--columns needs a list of columns, each of them once."
            )
        return found

    def single_column_index_from_flag(self, flag: str, column: str | int | None) -> int | None:
        """Return the index of the one column that a flag such as `--counts n` selects.

        Return None if the flag is unset, or if its value is the word `none` and no column has that
        title.
        """
        titles = [heading.title for heading in self.headings]
        if column is None or (
            column == DISABLE_DETECTION_KEYWORD and DISABLE_DETECTION_KEYWORD not in titles
        ):
            return None
        found = self._find_column_indices(flag, column)
        if len(found) > 1:
            raise self.grid.error_at_line(None, f"--{flag} takes one column, not {column}.")
        return found[0]

    def format_columns_as_flag_value(self, *columns: int) -> str:
        """Return these column indices as the value of a flag, such as `winner,loser` or `2-5`."""
        return format_columns_as_flag_value(self.headings, columns)

    def normalise_column_references(self, reading: ReadingOptions) -> ReadingOptions:
        """Return the options with the columns of --counts, --voter and --where in a standard form.

        Each column is written as its title if that is short, unique and free of special characters,
        and otherwise as its position. So the options can be printed and pasted into a command line.
        """

        def spelling(flag: str, column: str | int | None) -> str | int | None:
            index = self.single_column_index_from_flag(flag, column)
            return column if index is None else self.format_columns_as_flag_value(index)

        where = tuple(replace(f, column=str(spelling("where", f.column))) for f in reading.where)
        counts, voter = spelling("counts", reading.counts), spelling("voter", reading.voter)
        return replace(reading, counts=counts, voter=voter, where=where)

    def _find_column_indices(self, flag: str, column: str | int) -> Sequence[int]:
        try:
            return resolve_column_indices(self.headings, column)
        except InputError as error:
            raise type(error)(
                self.grid.error_at_line(self.header_lines.last, f"--{flag}: {error}")
            ) from None

    def _apply_where_filters(self, filters: Sequence[WhereCondition]) -> CellGrid:
        """Return the data rows that pass the --where filters.

        For each filtered column, a row must match one of the `=` values and none of the `!=`
        values.
        """
        values: dict[tuple[int, bool], set[str]] = defaultdict(set)
        for each in filters:
            column = self._find_column_indices("where", each.column)[0]
            values[column, each.must_equal].add(_normalise_where_value(each.value))
        for (column, equal), wanted in values.items():
            if equal:
                self._check_row_filter_values_exist(column, wanted)
        body = replace(
            self.body, read_row_blocks=partial(_row_blocks_passing_where_filters, self.body, values)
        )
        if not body.leading_rows.rows:
            raise self.grid.error_at_line(None, f"no row has {' and '.join(map(str, filters))}.")
        return body

    def _check_row_filter_values_exist(self, column: int, wanted: set[str]) -> None:
        """Raise InputError if a --where value occurs in no row of its column.

        Such a value is probably a typo, which would otherwise drop votes silently.
        """
        seen: set[str] = set()
        for block in self.body.read_row_blocks():
            seen.update(map(_normalise_where_value, set(block.column(column))))
            if wanted <= seen:
                return
        missing = min(wanted - seen)
        hint = did_you_mean_hint(missing, sorted(seen - {""})[:10_000])
        problem = (
            f"--where: no row has {quote(missing)} in column "
            f"{self.format_columns_as_flag_value(column)}. "
            f"{hint}"
        )
        raise self.grid.error_at_line(None, problem)

    def header_and_leading_rows(self) -> CellGrid:
        """Return a `CellGrid` of just the header and the first data rows.

        This small table is used to test quickly whether suggested flags can read the votes.
        """
        head = self.body.leading_rows
        lines = [line for line, _ in self._rows_through_header] + head.line_numbers
        rows = [row for _, row in self._rows_through_header] + head.rows
        return replace(
            self.grid,
            read_row_blocks=partial(split_rows_into_blocks, lines, rows),
            unterminated_line=0,
        )

    def transposed(self, columns: Sequence[int]) -> CellGrid:
        """Return the given columns transposed, as a `CellGrid` in which each column is a row.

        If the table has a header, each new row starts with the title of the original column.
        """
        most = min(MAX_COLUMNS - 1, MAX_IN_MEMORY_CELLS // len(columns))
        rows = [row for _, row in islice(self.body.non_empty_rows(), most + 1)]
        if len(rows) > most:
            raise self.grid.error_at_line(
                None, f"--transpose converts at most {most:,} rows into columns."
            )
        if self.header_rows:
            rows.insert(0, [heading.title for heading in self.headings])
        turned = [cells_in_column(rows, i) for i in columns]
        return CellGrid(
            self.grid.source,
            partial(split_rows_into_blocks, range(1, len(turned) + 1), turned),
            unit="column",
            transposed_columns=tuple(i + 1 for i in columns),
            auxiliary_columns=frozenset([0] if self.header_rows else []),
            notes=(*self.grid.notes, "Rows and columns are swapped."),
            warnings=self.grid.warnings,
        )


def header_omits_row_name_column(header: list[str], rows: list[list[str]]) -> bool:
    """Return whether each row starts with a row name for which the header has no cell.

    R's write.table does this: the header `Ant,Bee` is followed by rows such as `v1,1,2`.
    """
    names = list(takewhile(bool, header))
    if {len(row) for row in rows} != {len(header) + 1} or not names or any(header[len(names) :]):
        return False
    labels = set(cells_in_column(rows, 0)) - {""}
    elsewhere = {cell for row in rows for cell in row[1:]}
    numbered = all(map(str.isdigit, labels)) or labels == set(names)
    apart = numbered or not labels & elsewhere
    return (
        len(names) > 1
        and len(labels) == len(rows)
        and apart
        and any(cells_in_column(rows, len(names)))
    )


def _row_blocks_after_line(grid: CellGrid, last: int) -> Iterator[BlockOfTableRows]:
    """Yield the rows that come after line number `last`, in blocks of consecutive rows."""
    for block in grid.read_row_blocks():
        if block.line_numbers and block.line_numbers[0] > last:
            yield block
        else:
            yield _filter_row_block_by_mask(block, [line > last for line in block.line_numbers])


def _row_blocks_passing_where_filters(
    grid: CellGrid, values: dict[tuple[int, bool], set[str]]
) -> Iterator[BlockOfTableRows]:
    """Yield the rows that pass the --where filters, in blocks of several rows.

    `values` maps (column index, True) to the values allowed by `COLUMN=VALUE` filters, and
    (column index, False) to the values rejected by `COLUMN!=VALUE` filters.
    """
    for block in grid.read_row_blocks():
        tests = []
        for (column, equal), wanted in values.items():
            cells = block.column(column)
            passes = {
                cell: (_normalise_where_value(cell) in wanted) == equal for cell in set(cells)
            }
            tests.append(map(passes.__getitem__, cells))
        kept = list(map(all, zip(*tests, strict=True)))
        if any(kept):
            yield block if all(kept) else _filter_row_block_by_mask(block, kept)


def _filter_row_block_by_mask(block: BlockOfTableRows, kept: list[bool]) -> BlockOfTableRows:
    rows = list(compress(block.rows(), kept))
    return TableRowsAsNestedLists([line for line, _ in rows], [row for _, row in rows])


def _normalise_where_value(cell: str) -> str:
    """Return a cell normalised for comparison with a --where value: trimmed, and `3.0` as `3`.

    Letter case is kept, except in true and false, which programs capitalise differently.
    """
    text = strip_trailing_point_zero(clean_cell(cell))
    return (
        normalise_cell_for_matching(text)
        if normalise_cell_for_matching(text) in ("true", "false")
        else text
    )
