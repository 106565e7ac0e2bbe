"""This module detects whether a table has a header, and on which lines."""

from contextlib import suppress
from dataclasses import dataclass

from mlsets.errors import InputError
from mlsets.readers import column_title_words
from mlsets.readers.cell_grid import CellGrid, cells_in_column
from mlsets.readers.cell_text import parse_cell_number, parse_plain_number
from mlsets.readers.column_title_parsing import (
    parse_column_range,
    parse_header_rows,
    resolve_column_indices,
    split_columns_flag_value,
)
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.options import (
    DISABLE_DETECTION_KEYWORD,
    EMPTY_HEADER_LINE_RANGE,
    HeaderLineRange,
    ReadingOptions,
)
from mlsets.readers.sniffing.header_heuristics import HeaderCandidateRows
from mlsets.readers.table import header_omits_row_name_column

# A header is searched for in the first `MAX_ROWS_SEARCHED` rows, and may span up to
# `MAX_HEADER_ROWS` rows.
MAX_ROWS_SEARCHED, MAX_HEADER_ROWS = 30, 3
# Only this many cells of a row are searched for titles that reveal a layout, such as `winner`.
MAX_CELLS_CHECKED_PER_ROW = 300


@dataclass(frozen=True)
class HeaderLocation:
    """The location of a table's header, as detected or as given by --header.

    Attributes:
        lines: The header's range of line numbers. If `has_column_titles` is False, this is instead
            the last caption line above the votes, if there is one.
        has_column_titles: Whether those lines contain column titles. False if there is no header,
            or only a caption above the table.
        warning: A warning for the report, if the first row could be either a header or a vote.
        given_by_user: Whether the user gave --header.
    """

    lines: HeaderLineRange
    has_column_titles: bool = True
    warning: str | None = None
    given_by_user: bool = False


def locate_header(grid: CellGrid, given: ReadingOptions) -> HeaderLocation:
    """Return which lines of a table are its header: from --header if given, or else detected."""
    if given.header is not None:
        return HeaderLocation(
            given.header,
            has_column_titles=given.header != EMPTY_HEADER_LINE_RANGE,
            given_by_user=True,
        )
    found = _detect_header_from_rows(grid, HeaderCandidateRows(grid, given))
    names = _column_names_given_by_user(given)
    if not names:
        return found
    # If flags refer to columns by name, the header must be a row that contains all those names.
    spans = [
        found.lines,
        *(
            HeaderLineRange(line, line)
            for line in grid.leading_rows.line_numbers[: 10 * MAX_ROWS_SEARCHED]
        ),
    ]
    span = next((span for span in spans if _lines_contain_column_names(grid, span, names)), None)
    return found if span is None else HeaderLocation(span)


def _column_names_given_by_user(given: ReadingOptions) -> list[str]:
    columns = [
        *split_columns_flag_value(given.columns or ()),
        *(each.column for each in given.where),
    ]
    if not given.transpose:
        columns += [
            given.counts or DISABLE_DETECTION_KEYWORD,
            given.voter or DISABLE_DETECTION_KEYWORD,
        ]
    return [
        str(column)
        for column in columns
        if column != DISABLE_DETECTION_KEYWORD and not parse_column_range(column)
    ]


def _lines_contain_column_names(grid: CellGrid, span: HeaderLineRange, names: list[str]) -> bool:
    """Return whether all these column names are found if the lines in `span` are the header."""
    head = zip(grid.leading_rows.line_numbers, grid.leading_rows.rows, strict=True)
    rows = [row for line, row in head if span.first <= line <= span.last]
    headings = parse_header_rows(rows, max(map(len, rows), default=0), grid.nested_fields)
    with suppress(InputError):
        return all(resolve_column_indices(headings, name) for name in names)
    return False


def _detect_header_from_rows(grid: CellGrid, first: HeaderCandidateRows) -> HeaderLocation:
    """Return the location of the header, detected by comparing the first rows with later rows."""

    def lines(top: int, last: int) -> HeaderLineRange:
        return HeaderLineRange(first.line_numbers[top], first.line_numbers[last])

    for i in range(min(MAX_ROWS_SEARCHED, len(first.rows))):
        if _row_has_layout_specific_titles(first, i):
            return HeaderLocation(lines(i, i))
    top = _first_row_below_captions(first) if grid.headed is None else 0
    last = _last_header_row(first, top)
    layout = LAYOUTS.get(str(first.user_options.layout))
    needed = (
        layout is not None and layout.columns_are_alternatives and not first.user_options.transpose
    )
    if needed or grid.headed or last > top or first.looks_like_header(top):
        return HeaderLocation(lines(top, last))

    if first.differs_from_rows_below(top):
        # No text of the first row recurs in a later row, which suggests that it is a header. But if
        # the input is a JSON or Python list of lists, which seldom has a header, read the first row
        # as a vote.
        place = grid.describe_line_location(first.line_numbers[top])
        if grid.headed is False:
            warning = f"No name in {place} occurs again. If it is a header, add --header 1."
            return HeaderLocation(EMPTY_HEADER_LINE_RANGE, has_column_titles=False, warning=warning)
        hint = "" if grid.transposed_columns else " If it is a vote, add --header 0."
        return HeaderLocation(
            lines(top, top), warning=f"The text in {place} is read as a header.{hint}"
        )
    # Lines above the first vote were skipped as captions. If the table has only one column, the
    # last skipped line is really that column's title.
    if top:
        return HeaderLocation(
            lines(top - 1, top - 1), has_column_titles=len(first.non_empty_columns) == 1
        )
    return HeaderLocation(EMPTY_HEADER_LINE_RANGE, has_column_titles=False)


def _row_has_layout_specific_titles(first: HeaderCandidateRows, i: int) -> bool:
    """Return whether row i has titles that reveal a layout, such as `winner,loser` or `1st,2nd`.

    The row does not count if half or more of its cells recur in their own columns, as votes would.
    """
    row, size = first.rows[i][:MAX_CELLS_CHECKED_PER_ROW], len(first.filled_columns_in_row(i))
    others = first.rows[:i] + first.rows[i + 1 :]
    if i and i + 1 == len(first.rows):
        return False
    if sum(bool(column_title_words.parse_ballot_rank_from_title(cell)) for cell in row) > 1:
        reveals_layout = not any(
            column_title_words.parse_ballot_rank_from_title(cell)
            for other in others[:50]
            for cell in other
        )
    elif column_title_words.find_winner_and_loser_titles(row):
        reveals_layout = True
    else:
        # A word such as `win` can occur in a data row as well as in a header. So a row with such a
        # word is the header only if all earlier rows look like captions, by having fewer non-empty
        # cells.
        reveals_layout = _has_result_column_title(row) and all(
            len(first.filled_columns_in_row(h)) < size for h in range(i)
        )
    if not reveals_layout:
        return False
    recurring = [cell for j, cell in enumerate(row) if cell and cell in cells_in_column(others, j)]
    return 2 * len(recurring) < size


def _has_result_column_title(row: list[str]) -> bool:
    """Return whether a row looks like a header with a result column: `left,right,winner`."""
    if any(parse_plain_number(cell) is not None for cell in row) or sum(map(bool, row)) < 3:
        return False
    if any(
        column_title_words.to_snake_case(cell)
        in column_title_words.UNAMBIGUOUS_WINNER_COLUMN_TITLES
        for cell in row
    ):
        return True
    has_result = any(
        column_title_words.contains_word(
            cell, f"{column_title_words.COMPARISON_RESULT_WORDS}|scores?|ftr?"
        )
        for cell in row
    )
    return has_result and bool(column_title_words.find_opposing_title_pairs(row))


def _first_row_below_captions(first: HeaderCandidateRows) -> int:
    """Return the index of the table's first row, skipping any captions or metadata above it."""
    top, depth = 0, min(MAX_ROWS_SEARCHED, len(first.rows) - 1)
    while top < depth and _is_caption_row(first, top):
        top += 1
    # Also skip metadata rows such as `Exported by,Jo`. They have several cells, unlike a caption,
    # but fewer cells than the header.
    for i in range(top + 1, depth):
        texts = [cell for cell in first.rows[i - 1] if cell and parse_plain_number(cell) is None]
        if not texts or not all(first.cell_occurs_in_no_later_row(i - 1, cell) for cell in texts):
            break
        if _is_header_below_metadata_rows(first, i, top):
            has_questions = (
                not first.more_blank_lines_above_than_below(i)
                and _last_header_row(first, i - 1) >= i
            )
            return i - 1 if has_questions else i
    return top


def _is_caption_row(first: HeaderCandidateRows, i: int) -> bool:
    """Return whether row i is a caption: narrower than the table, with no text repeated below."""
    row, below, filled = first.rows[i], first.rows[i + 1 :], first.filled_columns_in_row(i)
    if len(filled) == 1:
        # A row with only one non-empty cell is a caption above the table. The exception is a header
        # such as `,ranking`, in a two-column table whose first column has no title.
        narrow = first.non_empty_columns[1:] != filled
    elif header_omits_row_name_column(row, below) and not first.looks_like_header(i + 1):
        narrow = False
    else:
        narrow = len(row) < first.width and all(len(other) == first.width for other in below)
    if row[0].startswith("# "):
        return not first.row_text_recurs_in_later_rows(i)
    return narrow and not first.has_ranking_cell(i) and not first.row_text_recurs_in_later_rows(i)


def _is_header_below_metadata_rows(first: HeaderCandidateRows, i: int, top: int) -> bool:
    """Return whether row i looks like a header that follows metadata in rows `top` to i - 1."""
    own, gap = first.filled_columns_in_row(i), first.more_blank_lines_above_than_below(i)
    spare = 1 if gap else 2
    wider = all(
        len(other) + spare <= len(own) and other[-1] < own[-1]
        for other in filter(None, map(first.filled_columns_in_row, range(top, i)))
    )
    if gap and top:
        return wider or first.looks_like_header(i)
    has_numbers = any(parse_plain_number(cell) is not None for cell in first.rows[i])
    return wider and not has_numbers and first.looks_like_header(i)


def _last_header_row(first: HeaderCandidateRows, top: int) -> int:
    """Return the index of the last row of a header that starts at row `top`.

    A survey's header can have several rows of words above its numbers: questions, and then items.
    """
    last = top
    while last + 1 < min(top + MAX_HEADER_ROWS, len(first.rows) - 1):
        names, numbers = first.cells_above_numeric_columns(last + 1)
        # Cells such as `1st,2nd` are text, but they are a voter's ranks, just like the `1,2` in the
        # rows below. So a row with such cells is a vote, and not part of a multi-row header.
        ranks = [
            name for name in names if parse_cell_number(name) is not None and not name.endswith("%")
        ]
        if numbers or ranks or len(set(names)) < 2:
            break
        last += 1
    return last
