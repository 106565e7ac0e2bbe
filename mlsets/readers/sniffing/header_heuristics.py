"""This module compares each of a table's first rows with the rows below it, to find the header."""

import re
from collections.abc import Iterable
from functools import cache

from mlsets.readers import column_title_words
from mlsets.readers.cell_grid import CellGrid, cells_in_column
from mlsets.readers.cell_text import is_abstention_marker, parse_cell_number, parse_plain_number
from mlsets.readers.column_loading import make_missing_value_word_remover
from mlsets.readers.layouts.ranking_in_one_cell import (
    BRACKET_SEPARATOR,
    GREATER_THAN_SEPARATOR,
    parse_ranking,
)
from mlsets.readers.options import ReadingOptions
from mlsets.readers.sniffing import cell_heuristics

# When searching for cells that contain rankings such as `A > B`, examine at most this many columns,
# and at most this many rows below the possible header row.
MAX_COLUMNS_SEARCHED_FOR_LISTS, MAX_ROWS_SEARCHED_FOR_LISTS = 30, 100


class HeaderCandidateRows:
    """The first non-empty rows of a table, with tests of whether a row looks like a header.

    The methods take a row index i, which counts the non-empty rows from 0.

    Attributes:
        non_empty_columns: The indices of the columns that are not empty.
    """

    def __init__(self, grid: CellGrid, given: ReadingOptions) -> None:
        emptied = make_missing_value_word_remover(given.blank)
        self.rows = [list(map(emptied, row)) for row in grid.leading_rows.rows]
        self.line_numbers, self.user_options = grid.leading_rows.line_numbers, given
        self.width = max(map(len, self.rows))
        self.non_empty_columns = [
            j for j in range(self.width) if any(cells_in_column(self.rows, j))
        ]
        self._last_row_with = {cell: i for i, row in enumerate(self.rows) for cell in row}
        self.numeric_columns_below = cache(self._find_numeric_columns_below)

    def filled_columns_in_row(self, i: int) -> list[int]:
        """Return the indices of the columns in which row i has a non-empty cell."""
        return [j for j, cell in enumerate(self.rows[i]) if cell]

    def cell_occurs_in_no_later_row(self, i: int, cell: str) -> bool:
        """Return whether `cell` is non-empty and occurs in no row below row i."""
        return bool(cell) and self._last_row_with.get(cell, i) <= i

    def more_blank_lines_above_than_below(self, i: int) -> bool:
        """Return whether more blank lines lie directly above row i than directly below it."""
        return (
            self.line_numbers[i] - self.line_numbers[i - 1]
            > self.line_numbers[i + 1] - self.line_numbers[i]
        )

    def _find_numeric_columns_below(self, i: int) -> dict[int, bool]:
        """Return {column index: has plain numbers} for the columns that are numeric below row i.

        The value is False for a column with only forms such as `25%` or `No. 2`.
        """
        found = {}
        for j in self.non_empty_columns:
            cells = list(filter(None, cells_in_column(self.rows[i + 1 :], j)))[:50]
            if cell_heuristics.are_mostly_numbers(cells):
                found[j] = cell_heuristics.are_numeric_with_a_plain_number(cells)
        return found

    def cells_above_numeric_columns(self, i: int) -> tuple[list[str], list[str]]:
        """Return row i's cells in the columns that are numeric below it, as (words, numbers).

        A cell such as `25%` or `No. 2` counts as a word if the cells below it are plain numbers
        such as 1, 2 and 3. Blanks, `tie`, `draw` and words such as `skipped` are in neither list.
        """
        numeric, names, numbers = self.numeric_columns_below(i), list[str](), list[str]()
        for j, cell in enumerate(self.rows[i]):
            if (
                j in numeric
                and not is_abstention_marker(cell)
                and cell.lower() not in ("tie", "draw")
            ):
                value = parse_plain_number(cell) if numeric[j] else parse_cell_number(cell)
                if value is None:
                    names.append(cell)
                else:
                    numbers.append(cell)
        return names, numbers

    def has_ranking_cell(self, i: int) -> bool:
        """Return whether row i has a ranking such as `A > B`, in a column of such rankings."""
        for j in self.filled_columns_in_row(i)[:MAX_COLUMNS_SEARCHED_FOR_LISTS]:
            separator, lists = cell_heuristics.split_cells_into_lists(
                cells_in_column(self.rows[i : i + 20], j)
            )
            usual = sum(len(names) > 1 for names in lists) >= min(2, len(lists) / 2)
            if (
                separator in (BRACKET_SEPARATOR, GREATER_THAN_SEPARATOR, ";")
                and len(lists[0]) > 1
                and usual
            ):
                return True
        return False

    def row_text_recurs_in_later_rows(self, i: int) -> bool:
        """Return whether any text in row i recurs in a later row, alone or in a list like `A;B`."""
        row = self.rows[i]
        if not all(self.cell_occurs_in_no_later_row(i, cell) for cell in filter(None, row)):
            return True
        for j in self.filled_columns_in_row(i)[:MAX_COLUMNS_SEARCHED_FOR_LISTS]:
            below = cells_in_column(self.rows[i + 1 : i + MAX_ROWS_SEARCHED_FOR_LISTS], j)
            separator, lists = cell_heuristics.split_cells_into_lists(
                below, self.user_options.separator
            )
            listed = cell_heuristics.distinct_names(names for names in lists if len(names) > 1)
            if any(listed.intersection(group) for group in parse_ranking(row[j], separator)):
                return True
        return False

    def differs_from_rows_below(self, i: int) -> bool:
        """Return whether row i is unlike the rows below it, as a header would be.

        None of its cells may recur in a later row. It must have no ranking such as `A > B`, and no
        number at the top of a numeric column.
        """
        if (
            i + 1 == len(self.rows)
            or self.row_text_recurs_in_later_rows(i)
            or self.has_ranking_cell(i)
        ):
            return False
        return all(
            parse_plain_number(cell) is None for cell in self.cells_above_numeric_columns(i)[1]
        )

    def looks_like_header(self, i: int) -> bool:
        """Return whether row i shows signs of being a header, such as words above numbers."""
        new = [cell for cell in self.rows[i] if self.cell_occurs_in_no_later_row(i, cell)]
        if any(
            column_title_words.is_metadata_title(cell)
            or column_title_words.find_vote_count_columns([cell])
            for cell in new
        ):
            return True
        names, numbers = self.cells_above_numeric_columns(i)
        if len(names) > len(numbers) or self._is_numeric_header(i):
            return True
        return self.differs_from_rows_below(i) and self._has_typical_column_titles(i)

    def _has_typical_column_titles(self, i: int) -> bool:
        """Return whether row i has typical column titles, or is just above cells such as `A > B`.

        Typical titles are a series (`slot 1,slot 2`), two opponents (`home,away`) or a result
        (`winner`).
        """
        row, below = self.rows[i], self.rows[i + 1 : i + 4]
        stems, theirs = (
            _titles_with_number_as_wildcard(row),
            set(_titles_with_number_as_wildcard(cell_heuristics.distinct_names(below))),
        )
        # Numbered cells such as `slot 1,slot 2` are titles, unless the rows below use the same
        # pattern.
        in_series = len(set(stems)) < len(stems) and theirs.isdisjoint(stems)
        return (
            in_series
            or any(len(row[j]) > 1 for j, _ in column_title_words.find_opposing_title_pairs(row))
            or any(
                column_title_words.contains_word(cell, column_title_words.COMPARISON_RESULT_WORDS)
                for cell in row
            )
            or any(map(self.has_ranking_cell, range(i + 1, i + 1 + len(below))))
        )

    def _is_numeric_header(self, i: int) -> bool:
        """Return whether row i is a header with numbers as titles, such as `1,2,3` or `2019,2020`.

        Such titles may number ballot positions, voters or alternatives. They may also be years,
        with each year's results counted as one vote.
        """
        row, below = self.rows[i], self.rows[i + 1 :]
        labels = [cell for cell in row if parse_plain_number(cell) is not None]
        if len(set(labels)) < max(2, len(labels)) or not below:
            return False
        if self._starts_with_row_label_heading(i, labels):
            return True
        new = all(self.cell_occurs_in_no_later_row(i, cell) for cell in labels)
        if cell_heuristics.are_consecutive_integers(labels):
            enough = len(labels) > 3 if self.user_options.transpose else new and len(labels) > 2
            return enough or not self.cells_above_numeric_columns(i)[1]
        if new and labels == sorted(labels) and all(map(_is_year, labels)):
            return True
        if not new or self.user_options.layout or self.user_options.transpose:
            return False
        columns = [
            cells_in_column(below, j)
            for j, cell in enumerate(row)
            if parse_plain_number(cell) is not None
        ]
        return cell_heuristics.rows_look_like_ranks(zip(*columns, strict=True), len(labels))

    def _starts_with_row_label_heading(self, i: int, labels: list[str]) -> bool:
        """Return whether row i looks like a header whose first cell is above a column of row names.

        That is so if the first cell is empty or a title such as `voter`. It is also so if the row
        names equal row i's numeric titles, `labels`, as in a square matrix.
        """
        row, below, first = self.rows[i], self.rows[i + 1 :], self.non_empty_columns[0]
        corner, under = row[first], cells_in_column(below, first)
        if not corner:
            return len(set(under) - {""}) == len(below) and all(row[self.non_empty_columns[1] :])
        of_voters = (
            column_title_words.is_voter_id_column_title(corner) and not self.user_options.transpose
        )
        of_matrix = any(cells_in_column(below, j) == labels for j in self.non_empty_columns[:3])
        return self.cell_occurs_in_no_later_row(i, corner) and (
            column_title_words.is_title_of_alternatives_column(corner) or of_voters or of_matrix
        )


def _titles_with_number_as_wildcard(cells: Iterable[str]) -> list[str]:
    return [series[0] for series in map(column_title_words.split_numbered_title, cells) if series]


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", cell))
