"""Where a table's header stands, if it has one."""

import re
from contextlib import suppress
from dataclasses import dataclass

from mlsets.errors import InputError
from mlsets.readers import words
from mlsets.readers.cells import bare_number, is_marker, number
from mlsets.readers.grid import Grid, cells_of
from mlsets.readers.headings import headings_of, indices, span_of, split_columns
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.layouts.lists import BRACKETS, CHAIN, parse
from mlsets.readers.loading import emptying
from mlsets.readers.reading import NO_HEADER, NONE, Lines, Reading
from mlsets.readers.sniffing import evidence
from mlsets.readers.table import lacks_corner

# How far down a header is looked for, and how many rows it may have.
DEPTH, HEIGHT = 30, 3

Row = list[str]


@dataclass(frozen=True)
class Header:
    """Where the votes begin.

    Attributes:
        lines: The header or, if it is not `real`, the last line of a title.
        warning: If a row may as well be a header as a vote, how it was taken.
    """

    lines: Lines
    real: bool = True
    warning: str | None = None
    stated: bool = False


def find(grid: Grid, given: Reading) -> Header:
    if given.header is not None:
        return Header(given.header, real=given.header != NO_HEADER, stated=True)
    found = _Rows(grid, given).header()
    names = _names_in_flags(given)
    if not names:
        return found
    # The header is where the names stand that the flags use.
    spans = [found.lines, *(Lines(line, line) for line in grid.head.lines[: 10 * DEPTH])]
    span = next((span for span in spans if _has_columns(grid, span, names)), None)
    return found if span is None else Header(span)


def _names_in_flags(given: Reading) -> list[str]:
    columns = [*split_columns(given.columns or ()), *(each.column for each in given.where)]
    if not given.transpose:
        columns += [given.counts or NONE, given.voter or NONE]
    return [str(column) for column in columns if column != NONE and not span_of(column)]


def _has_columns(grid: Grid, span: Lines, names: list[str]) -> bool:
    head = zip(grid.head.lines, grid.head.rows, strict=True)
    rows = [row for line, row in head if span.first <= line <= span.last]
    headings = headings_of(rows, max(map(len, rows), default=0), grid.nested)
    with suppress(InputError):
        return all(indices(headings, name) for name in names)
    return False


class _Rows:
    """The first rows of a grid. They are counted from 0, without the empty ones."""

    def __init__(self, grid: Grid, given: Reading) -> None:
        self.grid, self.given, self.lines = grid, given, grid.head.lines
        emptied = emptying(given.blank)
        self.rows = [list(map(emptied, row)) for row in grid.head.rows]
        self.width = max(map(len, self.rows))
        self.filled = [i for i in range(self.width) if any(cells_of(self.rows, i))]

    def header(self) -> Header:
        for i in range(min(DEPTH, len(self.rows))):
            if self._spells_out_a_layout(i):
                return self._spanning(i, i)
        top = self._below_titles() if self.grid.headed is None else 0
        last = self._end_of_header(top)
        layout = LAYOUTS.get(str(self.given.layout))
        needed = layout is not None and layout.named_above and not self.given.transpose
        if needed or self.grid.headed or last > top or self._is_header(top):
            return self._spanning(top, last)
        if not self._stands_alone(top):
            return self._above(top)
        # No name in it turns up again. In a list of lists that is more often a vote.
        place = self.grid.place(self.lines[top])
        if self.grid.headed is False:
            warning = f"All the names in {place} are new. If it is a header, add --header 1."
            return Header(NO_HEADER, False, warning)
        warning = f"What stands in {place} is taken for a header. If it is a vote, add --header 0."
        return Header(Lines(self.lines[top], self.lines[top]), True, warning)

    def _spanning(self, first: int, last: int) -> Header:
        return Header(Lines(self.lines[first], self.lines[last]))

    def _above(self, vote: int) -> Header:
        """For votes with only titles above them. Over a lone column, the last is its header."""
        if not vote:
            return Header(NO_HEADER, real=False)
        return Header(Lines(self.lines[vote - 1], self.lines[vote - 1]), len(self.filled) == 1)

    def _spells_out_a_layout(self, i: int) -> bool:
        """Such as `winner,loser` or `1st,2nd,3rd`, if the votes do not use those words."""
        row, below = self.rows[i], self.rows[i + 1 :]
        others = self.rows[:i] + below
        if sum(bool(words.place(cell)) for cell in row) > 1:
            telling = not any(words.place(cell) for other in others[:50] for cell in other)
        else:
            settled = any(words.has(cell, f"{words.VERDICTS}|scores?|ftr?") for cell in row)
            verdict = _filled(row) > 2 and any(
                words.key(cell) in words.SURE_VERDICTS for cell in row
            )
            telling = bool(verdict or words.winner_and_loser(row) or (settled and words.twins(row)))
        if not telling or (i and not below):
            return False
        again = sum(bool(cell) and cell in cells_of(others, j) for j, cell in enumerate(row))
        return 2 * again < _filled(row)

    def _below_titles(self) -> int:
        top = 0
        while top < min(DEPTH, len(self.rows) - 1) and self._is_title(top):
            top += 1
        # What says when and by whom a table was made has several cells, but fewer than a header.
        for i in range(top + 1, min(DEPTH, len(self.rows) - 1)):
            if not self._stands_alone(i - 1, numbers_count=False):
                break
            if self._begins_a_table(i, self.rows[top:i], after_title=top > 0):
                has_questions = not self._follows_a_gap(i) and self._end_of_header(i - 1) >= i
                return i - 1 if has_questions else i
        return top

    def _is_title(self, i: int) -> bool:
        """A title has fewer cells than the table, and no name that turns up again."""
        row, below = self.rows[i], self.rows[i + 1 :]
        if _filled(row) == 1:
            # Beside a column of labels, one name is a whole header.
            narrow = len(self.filled) != 2 or any(row[: self.filled[1]])
        else:
            narrow = len(row) < self.width and all(len(other) == self.width for other in below)
            narrow = narrow and not (lacks_corner(row, below) and not self._is_header(i + 1))
        if not narrow and not row[0].startswith("# "):
            return False
        votes = [other for other in below if _filled(other) > 1 or len(self.filled) == 1]
        return not self._is_a_list(row, votes) and not self._recurs(row, votes)

    def _begins_a_table(self, i: int, above: list[Row], after_title: bool) -> bool:
        row, gap = self.rows[i], self._follows_a_gap(i)
        if gap and after_title and self._is_header(i):
            return True
        room = 1 if gap else 2
        if any(_filled(other) + room > _filled(row) or _end(other) >= _end(row) for other in above):
            return False
        has_numbers = any(bare_number(cell) is not None for cell in row)
        return (gap and after_title) or (self._is_header(i) and not has_numbers)

    def _follows_a_gap(self, i: int) -> bool:
        return self.lines[i] - self.lines[i - 1] > self.lines[i + 1] - self.lines[i]

    def _end_of_header(self, top: int) -> int:
        """Above numbers, a survey has a row of questions and then one of items."""
        last = top
        while last + 1 < min(top + HEIGHT, len(self.rows) - 1):
            numeric = self._numeric_below(last + 1)
            cells = [cell for j, cell in enumerate(self.rows[last + 1]) if j in numeric]
            names = {cell for cell in cells if not _is_no_name(cell)}
            if len(names) < 2 or not all(self._is_word(cell, numeric) for cell in names):
                break
            last += 1
        return last

    def _numeric_below(self, i: int) -> dict[int, bool]:
        """The columns with numbers below this row, each with whether those are bare."""
        columns = {j: cells_of(self.rows[i + 1 :], j) for j in self.filled}
        return {
            j: evidence.have_bare_numbers(cells)
            for j, cells in columns.items()
            if evidence.have_numbers(cells)
        }

    @staticmethod
    def _is_word(cell: str, numeric: dict[int, bool]) -> bool:
        """Above 1, 2 and 3, even `25%` is a name."""
        is_unlike = all(numeric.values()) and bare_number(cell) is None and cell.endswith("%")
        return number(cell) is None or is_unlike

    def _is_header(self, i: int) -> bool:
        """Is there any sign that this row names the columns?"""
        row, below = self.rows[i], self.rows[i + 1 :]
        seen = {cell for other in below for cell in other}
        new = [cell for cell in row if cell and cell not in seen]
        if any(words.is_bystander(cell) or words.count_columns([cell]) for cell in new):
            return True
        numeric = self._numeric_below(i)
        over = [(cell, numeric[j]) for j, cell in enumerate(row) if j in numeric]
        over = [(cell, bare) for cell, bare in over if not _is_no_name(cell)]
        names = sum((bare_number if bare else number)(cell) is None for cell, bare in over)
        if 2 * names > len(over) or self._numbers_the_columns(i, seen, numeric):
            return True
        if not self._stands_alone(i):
            return False
        stems = {series[0] for cell in seen if (series := words.series(cell))}
        marked = [series[0] for cell in row if (series := words.series(cell))]
        return (
            any(marked.count(stem) > 1 for stem in set(marked) - stems)
            or any(len(row[j]) > 1 for j, _ in words.twins(row))
            or any(words.has(cell, words.VERDICTS) for cell in row)
            or any(self._is_a_list(other, below) for other in below[:3])
        )

    def _numbers_the_columns(self, i: int, seen: set[str], numeric: dict[int, bool]) -> bool:
        """Places, voters and alternatives may be numbered, and voters may be years."""
        row, below = self.rows[i], self.rows[i + 1 :]
        labels = [cell for cell in row if bare_number(cell) is not None]
        if len(labels) < 2 or not below:
            return False
        corner, *_ = cells_of([row], self.filled[0])
        if not corner and len(set(cells_of(below, self.filled[0])) - {""}) == len(below):
            return all(row[self.filled[1] :]) and len(set(labels)) == len(labels)
        of_voters = words.is_voter(corner) and not self.given.transpose
        if corner not in seen and (words.is_item(corner) or of_voters):
            return True
        if corner not in seen and any(cells_of(below, j) == labels for j in self.filled[:3]):
            return True  # A matrix.
        years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in labels)
        if years and labels == sorted(set(labels)) and seen.isdisjoint(labels):
            return True
        if self.given.transpose and evidence.is_counting(labels) and len(labels) > 3:
            return True
        over_numbers = [j for j, cell in enumerate(row) if cell in labels and numeric.get(j)]
        if evidence.is_counting(labels):
            return not over_numbers or (len(labels) > 2 and seen.isdisjoint(labels))
        votes = zip(*(cells_of(below, j) for j in over_numbers), strict=True)
        open_layout = not self.given.layout and not self.given.transpose
        return open_layout and seen.isdisjoint(labels) and evidence.are_ranks(votes, len(labels))

    def _stands_alone(self, i: int, numbers_count: bool = True) -> bool:
        """Is it unlike the rows below: no list, no number over numbers, and no name of theirs?"""
        row, below = self.rows[i], self.rows[i + 1 :]
        if not numbers_count:
            row = ["" if bare_number(cell) is not None else cell for cell in row]
        if not any(row) or not below or self._is_a_list(row, below) or self._recurs(row, below):
            return False
        numeric = self._numeric_below(i)
        return all(bare_number(cell) is None for j, cell in enumerate(row) if j in numeric)

    def _recurs(self, row: Row, below: list[Row]) -> bool:
        """Does a name in this row turn up below, in a cell or in a list?"""
        names = {cell for other in below for cell in other}
        for j, cell in enumerate(row):
            if cell and cell in names:
                return True
            separator, lists = evidence.as_lists(cells_of(below[:200], j)) if cell else ("", [])
            listed = {name for each in lists if len(each) > 1 for name in each}
            if listed and any(set(group) & listed for group in parse(cell, separator)):
                return True
        return False

    @staticmethod
    def _is_a_list(row: Row, below: list[Row]) -> bool:
        """Does it hold a ranking such as `A > B`, in a column of such?"""
        for j, cell in enumerate(row):
            separator, lists = evidence.as_lists([cell, *cells_of(below[:20], j)])
            if separator in (BRACKETS, CHAIN, ";") and len(lists[0]) > 1:
                return True
        return False


def _is_no_name(cell: str) -> bool:
    """Such words stand among numbers in votes too."""
    return is_marker(cell) or cell.lower() in ("tie", "draw")


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _end(row: Row) -> int:
    return max((j for j, cell in enumerate(row) if cell), default=0)
