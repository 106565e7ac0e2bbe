"""This module compares each of a grid's first rows with the rows below it, to find the header."""

import re
from collections.abc import Iterable
from functools import cache

from mlsets.readers import words
from mlsets.readers.cells import bare_number, is_marker, number
from mlsets.readers.grid import Grid, cells_of
from mlsets.readers.layouts.lists import BRACKETS, CHAIN, parse_list
from mlsets.readers.loading import emptying
from mlsets.readers.reading import Reading
from mlsets.readers.sniffing import evidence

# Header detection searches at most this many columns, and rows below the tested row, for cells that
# contain lists such as `A > B`.
LIST_COLUMNS, LIST_ROWS = 30, 100


class FirstRows:
    """The first non-empty rows of a grid, with tests of whether a row looks like a header.

    The methods take a row index i, which counts the non-empty rows from 0.

    Attributes:
        columns: The indices of the columns that are not empty.
    """

    def __init__(self, grid: Grid, given: Reading) -> None:
        emptied = emptying(given.blank)
        self.rows = [list(map(emptied, row)) for row in grid.head.rows]
        self.lines, self.given = grid.head.lines, given
        self.width = max(map(len, self.rows))
        self.columns = [j for j in range(self.width) if any(cells_of(self.rows, j))]
        self._last_row_with = {cell: i for i, row in enumerate(self.rows) for cell in row}
        self.numeric_below = cache(self._numeric_below)

    def filled(self, i: int) -> list[int]:
        """Return the indices of the columns in which row i has a non-empty cell."""
        return [j for j, cell in enumerate(self.rows[i]) if cell]

    def is_new(self, i: int, cell: str) -> bool:
        """Return whether `cell` is non-empty and occurs in no row below row i."""
        return bool(cell) and self._last_row_with.get(cell, i) <= i

    def follows_a_gap(self, i: int) -> bool:
        """Return whether more blank lines precede row i than follow it."""
        return self.lines[i] - self.lines[i - 1] > self.lines[i + 1] - self.lines[i]

    def _numeric_below(self, i: int) -> dict[int, bool]:
        """Return {column index: has plain numbers} for the columns that are numeric below row i.

        The value is False for a column with only forms such as `25%` or `No. 2`.
        """
        found = {}
        for j in self.columns:
            cells = list(filter(None, cells_of(self.rows[i + 1 :], j)))[:50]
            if evidence.have_numbers(cells):
                found[j] = evidence.have_bare_numbers(cells)
        return found

    def over_numbers(self, i: int) -> tuple[list[str], list[str]]:
        """Return row i's cells that are above numeric columns, as two lists: (words, numbers).

        Above plain numbers such as 1, 2 and 3, even `25%` and `No. 2` count as words. Blanks,
        no-choice markers, `tie` and `draw` are in neither list.
        """
        numeric, names, numbers = self.numeric_below(i), list[str](), list[str]()
        for j, cell in enumerate(self.rows[i]):
            if j in numeric and not is_marker(cell) and cell.lower() not in ("tie", "draw"):
                value = bare_number(cell) if numeric[j] else number(cell)
                if value is None:
                    names.append(cell)
                else:
                    numbers.append(cell)
        return names, numbers

    def holds_a_list(self, i: int) -> bool:
        """Return whether row i has a ranking such as `A > B`, in a column of such rankings."""
        for j in self.filled(i)[:LIST_COLUMNS]:
            separator, lists = evidence.as_lists(cells_of(self.rows[i : i + 20], j))
            usual = sum(len(names) > 1 for names in lists) >= min(2, len(lists) / 2)
            if separator in (BRACKETS, CHAIN, ";") and len(lists[0]) > 1 and usual:
                return True
        return False

    def recurs(self, i: int) -> bool:
        """Return whether a cell of row i recurs below, or a name in it recurs in a list below."""
        row = self.rows[i]
        if not all(self.is_new(i, cell) for cell in filter(None, row)):
            return True
        for j in self.filled(i)[:LIST_COLUMNS]:
            below = cells_of(self.rows[i + 1 : i + LIST_ROWS], j)
            separator, lists = evidence.as_lists(below, self.given.separator)
            listed = evidence.names_on(names for names in lists if len(names) > 1)
            if any(listed.intersection(group) for group in parse_list(row[j], separator)):
                return True
        return False

    def stands_alone(self, i: int) -> bool:
        """Return whether row i is unlike the rows below it, as a header would be.

        None of its texts may recur below, and it may have no ranking and no number above numbers.
        """
        if i + 1 == len(self.rows) or self.recurs(i) or self.holds_a_list(i):
            return False
        return all(bare_number(cell) is None for cell in self.over_numbers(i)[1])

    def names_columns(self, i: int) -> bool:
        """Return whether row i shows signs of being a header, such as words above numbers."""
        new = [cell for cell in self.rows[i] if self.is_new(i, cell)]
        if any(words.is_bystander(cell) or words.count_columns([cell]) for cell in new):
            return True
        names, numbers = self.over_numbers(i)
        if len(names) > len(numbers) or self._numbers_columns(i):
            return True
        return self.stands_alone(i) and self._reads_like_titles(i)

    def _reads_like_titles(self, i: int) -> bool:
        """Return whether row i has typical column titles, or is directly above rankings in cells.

        Typical titles are a series (`slot 1,slot 2`), two sides (`home,away`) or a result
        (`winner`).
        """
        row, below = self.rows[i], self.rows[i + 1 : i + 4]
        stems, theirs = _series_stems(row), set(_series_stems(evidence.names_on(below)))
        # Numbered cells such as `slot 1,slot 2` are titles, unless the rows below use the same
        # pattern.
        in_series = len(set(stems)) < len(stems) and theirs.isdisjoint(stems)
        return (
            in_series
            or any(len(row[j]) > 1 for j, _ in words.twins(row))
            or any(words.has(cell, words.VERDICTS) for cell in row)
            or any(map(self.holds_a_list, range(i + 1, i + 1 + len(below))))
        )

    def _numbers_columns(self, i: int) -> bool:
        """Return whether row i is a header with numbers as titles, such as `1,2,3` or `2019,2020`.

        Such titles may number ballot positions, voters or alternatives, or be years that act as
        voters.
        """
        row, below = self.rows[i], self.rows[i + 1 :]
        labels = [cell for cell in row if bare_number(cell) is not None]
        if len(set(labels)) < max(2, len(labels)) or not below:
            return False
        if self._has_a_corner(i, labels):
            return True
        new = all(self.is_new(i, cell) for cell in labels)
        if evidence.is_counting(labels):
            enough = len(labels) > 3 if self.given.transpose else new and len(labels) > 2
            return enough or not self.over_numbers(i)[1]
        if new and labels == sorted(labels) and all(map(_is_year, labels)):
            return True
        if not new or self.given.layout or self.given.transpose:
            return False
        columns = [
            cells_of(below, j) for j, cell in enumerate(row) if bare_number(cell) is not None
        ]
        return evidence.are_ranks(zip(*columns, strict=True), len(labels))

    def _has_a_corner(self, i: int, labels: list[str]) -> bool:
        """Return whether row i's first cell looks like the top-left corner above row labels.

        The corner is empty or a title such as `voter`, or the row labels repeat `labels` as in a
        matrix.
        """
        row, below, first = self.rows[i], self.rows[i + 1 :], self.columns[0]
        corner, under = row[first], cells_of(below, first)
        if not corner:
            return len(set(under) - {""}) == len(below) and all(row[self.columns[1] :])
        of_voters = words.is_voter(corner) and not self.given.transpose
        of_matrix = any(cells_of(below, j) == labels for j in self.columns[:3])
        return self.is_new(i, corner) and (words.is_item(corner) or of_voters or of_matrix)


def _series_stems(cells: Iterable[str]) -> list[str]:
    return [series[0] for series in map(words.series, cells) if series]


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", cell))
