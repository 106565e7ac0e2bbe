"""This module detects whether a table has a header, and on which lines."""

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

# A header is searched for in the first `DEPTH` rows, and may span up to `HEIGHT` rows.
DEPTH, HEIGHT = 30, 3
# Only this many cells of a row are searched for titles that reveal a layout, such as `winner`.
MOST_TITLES = 300


@dataclass(frozen=True)
class Header:
    """The location of a table's header, as detected or as given by --header.

    Attributes:
        lines: The lines of the header. If `real` is False, the last line to skip before the votes.
        real: Whether those lines contain column titles. False if there is no header, or only a
            caption above the table.
        warning: A warning for the report, if the first row could be either a header or a vote.
        stated: Whether the user gave --header.
    """

    lines: Lines
    real: bool = True
    warning: str | None = None
    stated: bool = False


def find(grid: Grid, given: Reading) -> Header:
    """Return the location of the grid's header: from --header if given, or else detected."""
    if given.header is not None:
        return Header(given.header, real=given.header != NO_HEADER, stated=True)
    found = _by_rows(grid, FirstRows(grid, given))
    names = _names_in_flags(given)
    if not names:
        return found
    # If flags refer to columns by name, the header must be a row that contains all those names.
    spans = [found.lines, *(Lines(line, line) for line in grid.head.lines[: 10 * DEPTH])]
    span = next((span for span in spans if _has_columns(grid, span, names)), None)
    return found if span is None else Header(span)


def _names_in_flags(given: Reading) -> list[str]:
    columns = [*split_columns(given.columns or ()), *(each.column for each in given.where)]
    if not given.transpose:
        columns += [given.counts or NONE, given.voter or NONE]
    return [str(column) for column in columns if column != NONE and not span_of(column)]


def _has_columns(grid: Grid, span: Lines, names: list[str]) -> bool:
    """Return whether all these column names are found if the lines in `span` are the header."""
    head = zip(grid.head.lines, grid.head.rows, strict=True)
    rows = [row for line, row in head if span.first <= line <= span.last]
    headings = headings_of(rows, max(map(len, rows), default=0), grid.nested)
    with suppress(InputError):
        return all(indices(headings, name) for name in names)
    return False


def _by_rows(grid: Grid, first: FirstRows) -> Header:
    """Return the location of the header, detected by comparing the first rows with later rows."""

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
        # None of the first row's texts recurs below, which suggests a header. But a JSON or Python
        # list of lists seldom has a header, so there the row is read as a vote.
        place = grid.place(first.lines[top])
        if grid.headed is False:
            warning = f"All the names in {place} are new. If it is a header, add --header 1."
            return Header(NO_HEADER, real=False, warning=warning)
        hint = "" if grid.turned else " If it is a vote, add --header 0."
        return Header(
            lines(top, top), warning=f"What stands in {place} is taken for a header.{hint}"
        )
    # In a one-column table, the last skipped caption line is the column's header.
    if top:
        return Header(lines(top - 1, top - 1), real=len(first.columns) == 1)
    return Header(NO_HEADER, real=False)


def _spells_out_a_layout(first: FirstRows, i: int) -> bool:
    """Return whether row i has titles that reveal a layout, such as `winner,loser` or `1st,2nd`.

    The row does not count if half or more of its cells recur in their own columns, as votes would.
    """
    row, size = first.rows[i][:MOST_TITLES], len(first.filled(i))
    others = first.rows[:i] + first.rows[i + 1 :]
    if i and i + 1 == len(first.rows):
        return False
    if sum(bool(words.place(cell)) for cell in row) > 1:
        reveals_layout = not any(words.place(cell) for other in others[:50] for cell in other)
    elif words.winner_and_loser(row):
        reveals_layout = True
    else:
        # A data row may also contain a word such as `win`. So accept this row as a header only if
        # every row above it has fewer cells, as a caption does.
        reveals_layout = _has_a_verdict(row) and all(len(first.filled(h)) < size for h in range(i))
    if not reveals_layout:
        return False
    recurring = [cell for j, cell in enumerate(row) if cell and cell in cells_of(others, j)]
    return 2 * len(recurring) < size


def _has_a_verdict(row: list[str]) -> bool:
    """Return whether a row looks like a header with a result column: `left,right,winner`."""
    if any(bare_number(cell) is not None for cell in row) or sum(map(bool, row)) < 3:
        return False
    if any(words.key(cell) in words.SURE_VERDICTS for cell in row):
        return True
    has_result = any(words.has(cell, f"{words.VERDICTS}|scores?|ftr?") for cell in row)
    return has_result and bool(words.twins(row))


def _below_titles(first: FirstRows) -> int:
    """Return the index of the table's first row, skipping any captions or metadata above it."""
    top, depth = 0, min(DEPTH, len(first.rows) - 1)
    while top < depth and _is_title(first, top):
        top += 1
    # Also skip metadata rows such as `Exported by,Jo`. They have several cells, unlike a caption,
    # but fewer cells than the header.
    for i in range(top + 1, depth):
        texts = [cell for cell in first.rows[i - 1] if cell and bare_number(cell) is None]
        if not texts or not all(first.is_new(i - 1, cell) for cell in texts):
            break
        if _begins_a_table(first, i, top):
            has_questions = not first.follows_a_gap(i) and _end_of_header(first, i - 1) >= i
            return i - 1 if has_questions else i
    return top


def _is_title(first: FirstRows, i: int) -> bool:
    """Return whether row i is a caption: narrower than the table, with no text seen below."""
    row, below, filled = first.rows[i], first.rows[i + 1 :], first.filled(i)
    if len(filled) == 1:
        # A row with one cell is a caption, unless it titles the only column beside an untitled
        # index column, as in the header `,ranking`.
        narrow = first.columns[1:] != filled
    elif lacks_corner(row, below) and not first.names_columns(i + 1):
        narrow = False
    else:
        narrow = len(row) < first.width and all(len(other) == first.width for other in below)
    if row[0].startswith("# "):
        return not first.recurs(i)
    return narrow and not first.holds_a_list(i) and not first.recurs(i)


def _begins_a_table(first: FirstRows, i: int, top: int) -> bool:
    """Return whether row i looks like a header that follows metadata in rows `top` to i - 1."""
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
    """Return the index of the last row of a header that starts at row `top`.

    A survey's header can have several rows of words above its numbers: questions, and then items.
    """
    last = top
    while last + 1 < min(top + HEIGHT, len(first.rows) - 1):
        names, numbers = first.over_numbers(last + 1)
        # A row such as `1st,2nd` above rows such as `1,2` is a vote in another notation, not more
        # header.
        ranks = [name for name in names if number(name) is not None and not name.endswith("%")]
        if numbers or ranks or len(set(names)) < 2:
            break
        last += 1
    return last
