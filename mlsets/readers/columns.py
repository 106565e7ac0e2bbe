"""Find a table's header, and the columns that the user asked for."""

import re
from collections.abc import Sequence

from mlsets.errors import quote, suggest
from mlsets.readers import headers
from mlsets.readers.plan import HEADER_ROWS, cells_of, is_numeric
from mlsets.readers.sheet import Sheet, is_blank, number


def split_columns(sheet: Sheet, columns: str | Sequence[str | int] | None) -> list[str | range]:
    """Names, and ranges of positions. A name in the header wins over a position."""
    if isinstance(columns, str):
        columns = [part.strip() for part in columns.split(",")]
    wanted: list[str | range] = []
    for item in columns or ():
        span = re.fullmatch(r"(\d{1,9})(?:(?:-|\.\.)(\d{1,9}))?", str(item))
        named = (
            isinstance(item, str)
            and item in sheet.rows[0]
            and any(number(c) is None for c in sheet.rows[0] if c)
        )
        wanted.append(
            range(int(span[1]) - 1, int(span[2] or span[1])) if span and not named else str(item)
        )
    return wanted


def top_row(sheet: Sheet, wanted: list[str | range]) -> int:
    """The first row that is not a title or a comment."""
    rows = sheet.rows
    names = {cell for row in rows[1:] if sum(map(bool, row)) > 1 for cell in row}
    width = max(map(len, rows))
    for top, row in enumerate(rows[:HEADER_ROWS]):
        # A title has fewer cells than the table, and no cell that turns up again.
        narrow = sum(map(bool, row)) == 1 or (
            len(row) < width and all(len(r) == width for r in rows[top + 1 :])
        )
        if (
            not (narrow or row[0].startswith("# "))
            or any(cell and cell in names for cell in row)
            or set(wanted) & set(row)
        ):
            return top
    raise sheet.error(
        sheet.lines[0],
        "this is not a table of votes, which has commas, semicolons or tabs between its columns.",
    )


def find_header(sheet: Sheet, top: int) -> tuple[list[str], list[str], int]:
    """Each column's name and survey question, and the row where numbers would begin."""
    rows, body = sheet.rows, top + 1
    width = max(len(row) for row in rows[top:])
    while body < min(top + 3, len(rows) - 1):
        under = [
            i
            for i in range(width)
            if any(cells_of(rows[body + 1 :], i)) and is_numeric(rows[body + 1 :], i)
        ]
        cells = [cell for i in under if not is_blank(cell := cells_of([rows[body]], i)[0])]
        if len(cells) < 2 or any(number(cell) is not None for cell in cells):
            break
        body += 1
    stack = [
        row + [""] * (width - len(row))
        for row in rows[top:body]
        if not row[0].startswith('{"ImportId')
    ]
    names, questions, above = [], [], ""
    for upper, lower in zip(stack[max(0, len(stack) - 2)], stack[-1], strict=True):
        question, item = headers.question_and_item(upper if lower in ("", "Response") else lower)
        above = upper or above
        if len(stack) > 1 and re.fullmatch(r"Q[\d.]+(_\d+)+", upper) and " - " in item:
            question, _, item = item.rpartition(" - ")
        names.append(item)
        questions.append(question or (above if len(stack) > 1 and item != upper else ""))
    return names, questions, body


def positions(sheet: Sheet, top: int, header: list[str], item: str | range) -> Sequence[int]:
    if isinstance(item, range):
        if not 0 <= item.start < item.stop <= len(header):
            raise sheet.error(
                sheet.lines[top], f"--columns: positions run upward from 1 to {len(header)}."
            )
        return item
    word = headers.question_and_item(item)[1]
    found = [i for i, cell in enumerate(header) if cell == word] or [
        i for i, cell in enumerate(header) if headers.key(cell) == headers.key(word)
    ]
    if len(found) != 1:
        mend = "Give its position." if found else suggest(item, filter(None, header))
        raise sheet.error(
            sheet.lines[top], f"--columns: {len(found)} columns are called {quote(item)}. {mend}"
        )
    return found
