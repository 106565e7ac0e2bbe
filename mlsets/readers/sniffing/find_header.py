"""Where a table's header stands, if it has one."""

from contextlib import suppress
from dataclasses import dataclass

from mlsets.errors import InputError
from mlsets.readers import words
from mlsets.readers.cells import bare_number, number
from mlsets.readers.grid import Grid, cells_of
from mlsets.readers.headings import headings_of, indices, span_of, split_columns
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.reading import NO_HEADER, NONE, Lines, Reading
from mlsets.readers.sniffing.first_rows import FirstRows
from mlsets.readers.table import lacks_corner

# How far down a header is looked for, and how many rows it may have.
DEPTH, HEIGHT = 30, 3
# Words that spell out a layout are looked for in this many cells of a row.
MOST_TITLES = 300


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
    found = _by_rows(grid, FirstRows(grid, given))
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


def _by_rows(grid: Grid, first: FirstRows) -> Header:
    def lines(top: int, last: int) -> Lines:
        return Lines(first.lines[top], first.lines[last])

    for i in range(min(DEPTH, len(first.rows))):
        if _spells_out_a_layout(first, i):
            return Header(lines(i, i))
    top = _below_titles(first) if grid.headed is None else 0
    last = _end_of_header(first, top)
    layout = LAYOUTS.get(str(first.given.layout))
    needed = layout is not None and layout.named_above and not first.given.transpose
    if needed or grid.headed or last > top or first.names_columns(top):
        return Header(lines(top, last))

    if first.stands_alone(top):
        # No name in it turns up again. In a list of lists, that is more often a vote.
        place = grid.place(first.lines[top])
        if grid.headed is False:
            warning = f"All the names in {place} are new. If it is a header, add --header 1."
            return Header(NO_HEADER, real=False, warning=warning)
        mend = "" if grid.turned else " If it is a vote, add --header 0."
        return Header(
            lines(top, top), warning=f"What stands in {place} is taken for a header.{mend}"
        )
    if top:  # Over a lone column, the last title is its header.
        return Header(lines(top - 1, top - 1), real=len(first.columns) == 1)
    return Header(NO_HEADER, real=False)


def _spells_out_a_layout(first: FirstRows, i: int) -> bool:
    """Such as `winner,loser` or `1st,2nd,3rd`, if the votes do not use those words."""
    row, size = first.rows[i][:MOST_TITLES], len(first.filled(i))
    others = first.rows[:i] + first.rows[i + 1 :]
    if i and i + 1 == len(first.rows):
        return False
    if sum(bool(words.place(cell)) for cell in row) > 1:
        telling = not any(words.place(cell) for other in others[:50] for cell in other)
    elif words.winner_and_loser(row):
        telling = True
    else:  # A vote may say `win` too, so only titles may stand above.
        telling = _has_a_verdict(row) and all(len(first.filled(h)) < size for h in range(i))
    if not telling:
        return False
    recurring = [cell for j, cell in enumerate(row) if cell and cell in cells_of(others, j)]
    return 2 * len(recurring) < size


def _has_a_verdict(row: list[str]) -> bool:
    if any(bare_number(cell) is not None for cell in row) or sum(map(bool, row)) < 3:
        return False
    if any(words.key(cell) in words.SURE_VERDICTS for cell in row):
        return True
    settled = any(words.has(cell, f"{words.VERDICTS}|scores?|ftr?") for cell in row)
    return settled and bool(words.twins(row))


def _below_titles(first: FirstRows) -> int:
    top, depth = 0, min(DEPTH, len(first.rows) - 1)
    while top < depth and _is_title(first, top):
        top += 1
    # What says when and by whom a table was made has several cells, but fewer than a header.
    for i in range(top + 1, depth):
        texts = [cell for cell in first.rows[i - 1] if cell and bare_number(cell) is None]
        if not texts or not all(first.is_new(i - 1, cell) for cell in texts):
            break
        if _begins_a_table(first, i, top):
            has_questions = not first.follows_a_gap(i) and _end_of_header(first, i - 1) >= i
            return i - 1 if has_questions else i
    return top


def _is_title(first: FirstRows, i: int) -> bool:
    """A title has fewer cells than the table, and no name that turns up again."""
    row, below, filled = first.rows[i], first.rows[i + 1 :], first.filled(i)
    if len(filled) == 1:
        narrow = first.columns[1:] != filled  # Beside an index, one name is a whole header.
    elif lacks_corner(row, below) and not first.names_columns(i + 1):
        narrow = False
    else:
        narrow = len(row) < first.width and all(len(other) == first.width for other in below)
    if row[0].startswith("# "):
        return not first.recurs(i)
    return narrow and not first.holds_a_list(i) and not first.recurs(i)


def _begins_a_table(first: FirstRows, i: int, top: int) -> bool:
    """Is row i a header, although the rows from `top` on stand above it?"""
    own, gap = first.filled(i), first.follows_a_gap(i)
    spare = 1 if gap else 2
    wider = all(
        len(other) + spare <= len(own) and other[-1] < own[-1]
        for other in filter(None, map(first.filled, range(top, i)))
    )
    if gap and top:
        return wider or first.names_columns(i)
    has_numbers = any(bare_number(cell) is not None for cell in first.rows[i])
    return wider and not has_numbers and first.names_columns(i)


def _end_of_header(first: FirstRows, top: int) -> int:
    """Above numbers, a survey has a row of questions and then one of items."""
    last = top
    while last + 1 < min(top + HEIGHT, len(first.rows) - 1):
        names, numbers = first.over_numbers(last + 1)
        # A vote may be written `1st, 2nd` above others that are written `1, 2`.
        ranks = [name for name in names if number(name) is not None and not name.endswith("%")]
        if numbers or ranks or len(set(names)) < 2:
            break
        last += 1
    return last
