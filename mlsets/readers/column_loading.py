"""This module loads whole columns of a table as integer codes, one code for each distinct text.

Each distinct text is then parsed only once, however many cells contain it.
"""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from mlsets.readers.cell_grid import MAX_CELLS, CellGrid
from mlsets.readers.cell_text import (
    SUMMARY_ROW_LABELS,
    clean_cell,
    is_abstention_marker,
    is_missing_value,
    is_tie_word,
    normalise_cell_for_matching,
    parse_cell_number,
    strip_trailing_point_zero,
)
from mlsets.readers.column_title_parsing import ColumnHeading
from mlsets.readers.options import ReadingOptions
from mlsets.readers.table import InputTable
from mlsets.text.table_row_chunks import BlockOfTableRows, TableRowsAsNestedLists
from mlsets.voting.votes.ballots import MAX_ALTERNATIVES, TOO_MANY_ALTERNATIVES_MESSAGE

EMPTY_CELL_CODE = 0
# After this many blocks of rows, loading stops with an error if the number of distinct names is
# already over five times `MAX_ALTERNATIVES`. This avoids loading all of a huge column of ids.
ROW_BLOCKS_BEFORE_NAME_COUNT_CHECK = 64


@dataclass(frozen=True)
class IntegerCodedCells:
    """Some columns of a table, stored as integer codes that index a list of distinct texts.

    The cell in row i and column j is distinct_texts[text_codes[i, j]]. The code `EMPTY_CELL_CODE`
    represents the empty string.

    Attributes:
        column_indices: The index in `table` of each loaded column.
        line_numbers: The line number of each row, for error messages.
    """

    table: InputTable
    column_indices: list[int]
    distinct_texts: list[str]
    text_codes: np.ndarray
    line_numbers: np.ndarray

    @property
    def source_cell_grid(self) -> CellGrid:
        return self.table.grid

    @property
    def headings(self) -> list[ColumnHeading]:
        return [self.table.headings[i] for i in self.column_indices]

    def __getitem__(self, columns: slice) -> "IntegerCodedCells":
        return replace(
            self,
            column_indices=self.column_indices[columns],
            text_codes=self.text_codes[:, columns],
        )

    def select_rows(self, rows: np.ndarray) -> "IntegerCodedCells":
        return replace(self, text_codes=self.text_codes[rows], line_numbers=self.line_numbers[rows])

    def used_text_codes(self) -> list[int]:
        """Return the sorted indices into `distinct_texts` that at least one cell uses."""
        return np.flatnonzero(np.bincount(self.text_codes.ravel("K"), minlength=1)).tolist()

    def non_empty_texts(self) -> list[str]:
        """Return the distinct non-empty texts that occur in these cells."""
        return [
            self.distinct_texts[code] for code in self.used_text_codes() if code != EMPTY_CELL_CODE
        ]

    def map_texts_to_array(self, meaning: Callable[[str], object], dtype: type) -> np.ndarray:
        """Return a (rows, columns) array of the results of calling a function on each cell's text.

        That function, the argument `meaning`, is called only once per distinct text.
        """
        used = self.used_text_codes()
        meanings: np.ndarray = np.zeros(len(self.distinct_texts), dtype)
        meanings[used] = [meaning(self.distinct_texts[code]) for code in used]
        return meanings[self.text_codes]

    def map_texts(self, spelling: Callable[[str], str]) -> "IntegerCodedCells":
        """Return a copy with the function `spelling` applied to the text of each cell.

        Texts that become equal are merged into one entry of `distinct_texts`.
        """
        index = {"": EMPTY_CELL_CODE}
        codes = [index.setdefault(spelling(text), len(index)) for text in self.distinct_texts]
        if len(index) == len(codes):
            return replace(self, distinct_texts=list(index))
        return replace(
            self, distinct_texts=list(index), text_codes=np.array(codes, np.int32)[self.text_codes]
        )

    def with_integer_ids_normalised(self, names: slice) -> "IntegerCodedCells":
        """Return the cells with `317.0` rewritten as `317`, if the alternatives are integer ids.

        Only the columns in the slice `names`, which name the alternatives, are tested for integer
        ids. If they pass the test, all columns are rewritten.
        """
        if not any(text.endswith((".0", ",0")) for text in self.distinct_texts):
            return self
        return (
            self.map_texts(strip_trailing_point_zero)
            if names_are_integer_ids(self[names].non_empty_texts())
            else self
        )

    def raise_on_bad_cells(
        self, bad: np.ndarray, problem: str | Callable[[list[str], int], str]
    ) -> None:
        """Raise InputError for the first row or cell where the Boolean array `bad` is True, if any.

        `problem` is the error message, or a function that returns the message when called with the
        cell texts of the bad row and the index of the bad column.
        """
        if bad.any():
            row, column = divmod(int(bad.argmax()), bad.size // len(bad))
            texts = [self.distinct_texts[code] for code in self.text_codes[row]]
            message = problem if isinstance(problem, str) else problem(texts, column)
            raise self.source_cell_grid.error_at_line(int(self.line_numbers[row]), message)


def names_are_integer_ids(names: Sequence[str]) -> bool:
    """Return whether the names of the alternatives are all integers, such as `317` or `317.0`.

    Words that name no alternative, such as `overvote` and `tie`, are ignored. At least one name
    must lack the `.0`. Otherwise the names may be versions, such as 1.0 and 2.0.
    """
    names = [name for name in names if not is_abstention_marker(name) and not is_tie_word(name)]
    digits = [name.lstrip("-") for name in names]
    some_are_bare = any(name.isdigit() for name in digits)
    return some_are_bare and all(strip_trailing_point_zero(name).isdigit() for name in digits)


@dataclass(frozen=True)
class ColumnsToLoad:
    """The table columns to load, by index, and the row length that they require.

    Attributes:
        vote_columns: The columns that contain the votes.
        count_and_voter_columns: The columns that contain vote counts and voter ids.
        name_columns: The subset of `vote_columns` whose cells are names of alternatives.
        min_row_length: The minimum number of cells in a row.
    """

    vote_columns: list[int]
    count_and_voter_columns: list[int]
    name_columns: list[int]
    min_row_length: int


def load_cells_as_integer_codes(
    table: InputTable, wanted: ColumnsToLoad, reading: ReadingOptions
) -> IntegerCodedCells:
    """Load the `wanted` columns of a table as integer-coded texts, skipping empty rows.

    A cell in a vote column is made empty if its text is one of the words given to --blank.
    """
    columns = wanted.vote_columns + wanted.count_and_voter_columns
    code_of = defaultdict(count(EMPTY_CELL_CODE + 1).__next__, {"": EMPTY_CELL_CODE})
    # Each distinct cell text is replaced by an integer. The integers are collected in unsigned
    # arrays, which Python fills faster than signed arrays.
    coded, lines = {i: array("I") for i in columns}, []
    for block in _validated_row_blocks(table, wanted, reading):
        for i, codes in coded.items():
            codes.fromlist(list(map(code_of.__getitem__, block.column(i))))
        lines.append(_line_numbers_to_array(block.line_numbers))
        if len(lines) == ROW_BLOCKS_BEFORE_NAME_COUNT_CHECK and len(code_of) > 5 * MAX_ALTERNATIVES:
            names = {code for i in wanted.name_columns for code in coded[i]}
            if len(names) > 5 * MAX_ALTERNATIVES:
                raise table.grid.error_at_line(None, TOO_MANY_ALTERNATIVES_MESSAGE)
    by_column = np.array([np.frombuffer(coded[i], np.intc) for i in columns])
    cells = IntegerCodedCells(
        table, columns, list(code_of), by_column.T, np.concatenate(lines)
    ).map_texts(clean_cell)
    if reading.blank:
        emptied, votes = (
            make_missing_value_word_remover(reading.blank),
            cells[: len(wanted.vote_columns)],
        )
        votes.text_codes[votes.map_texts_to_array(lambda text: not emptied(text), bool)] = (
            EMPTY_CELL_CODE
        )
    return cells


def make_missing_value_word_remover(blanks: Sequence[str]) -> Callable[[str], str]:
    """Return a function that replaces a cell's text with "" if it is one of the words in `blanks`.

    Letter case is ignored. Any other text is returned unchanged.
    """
    words = {normalise_cell_for_matching(clean_cell(word)) for word in blanks}
    if not words:
        return str
    return lambda cell: "" if normalise_cell_for_matching(cell) in words else cell


def _line_numbers_to_array(lines: Sequence[int]) -> np.ndarray:
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines, int)


def _validated_row_blocks(
    table: InputTable, wanted: ColumnsToLoad, reading: ReadingOptions
) -> Iterator[BlockOfTableRows]:
    """Yield the table's non-empty data rows, in blocks of consecutive rows.

    Raise InputError for a row that is too wide, truncated or a row of totals, or if the vote
    columns have more than `MAX_CELLS` cells.
    """
    grid, label_column, short_lines, rows = table.grid, table.first_non_empty_column, [], 0
    for block in table.body.read_row_blocks():
        # Fast path: skip the slow row-by-row checks if each row in this block has one cell for each
        # table column, and its first cell is neither empty nor a label such as "Total". Most blocks
        # qualify.
        labels, full_width = (
            block.column(label_column),
            block.distinct_row_lengths() == {len(table.headings)},
        )
        if (
            not full_width
            or not all(map(str.strip, labels))
            or not SUMMARY_ROW_LABELS.isdisjoint(labels)
        ):
            filled = {line: row for line, row in block.rows() if "".join(row).strip()}
            for line, row in filled.items():
                _check_row_length(table, line, row, wanted.min_row_length)
                if label_column not in wanted.vote_columns:
                    _refuse_totals_row(table, line, row, label_column, wanted.vote_columns, reading)
            short_lines += [
                line for line, row in filled.items() if len(row) <= max(wanted.vote_columns)
            ]
            block = TableRowsAsNestedLists(list(filled), list(filled.values()))
        rows += len(block.line_numbers)
        if rows * len(wanted.vote_columns) > MAX_CELLS:
            problem = f"the votes fill more than the limit of {MAX_CELLS:,} cells."
            raise grid.error_at_line(block.line_numbers[-1], problem)
        yield block
    if short_lines == [grid.unterminated_line] and rows > 1:
        problem = "the last row seems truncated. If it is complete, end it with a line break."
        raise grid.error_at_line(grid.unterminated_line, problem)


def _check_row_length(table: InputTable, line: int, row: list[str], least: int) -> None:
    """Raise InputError if a row has fewer than `least` cells, or text past the last column."""
    grid, width = table.grid, len(table.headings)
    grid.check_column_limit(line, row)
    if "".join(row[width:]).strip():
        raise grid.error_at_line(line, row_too_wide_message(len(row), width))
    if len(row) < least:
        raise grid.error_at_line(
            line, f"this row is truncated: it has {len(row)} of {width} cells."
        )


def row_too_wide_message(cells: int, width: int) -> str:
    """Return the error message for a row that has more cells than the table has columns."""
    return (
        f"this row has {cells} cells, and the table {width}. "
        "Put quotes around a cell that contains the delimiter."
    )


def _refuse_totals_row(
    table: InputTable,
    line: int,
    row: list[str],
    labels: int,
    votes: list[int],
    reading: ReadingOptions,
) -> None:
    """Raise InputError for a row of numbers that is labelled as a summary, such as `Total,7,9,8`.

    A row with such a label followed by names, as in `average,Ant,Bee`, is accepted as a vote. There
    `average` may just describe the voter's skill level.
    """
    label = clean_cell(row[labels]) if labels < len(row) else ""
    if label not in SUMMARY_ROW_LABELS or label in reading.keep:
        return
    cells = [
        clean_cell(row[i])
        for i in votes
        if i < len(row) and not is_missing_value(clean_cell(row[i]))
    ]
    if cells and all(parse_cell_number(cell) is not None for cell in cells):
        unit, fix = "row", f"with --where '{table.format_columns_as_flag_value(labels)}!={label}'"
        if table.grid.transposed_columns:
            unit, fix = "column", "of --columns"
        raise table.grid.error_at_line(
            line,
            f"this {unit} contains the {label.lower()} of the other votes, and is not a vote. "
            f"Leave it out {fix}, or add --keep '{label}'.",
        )
