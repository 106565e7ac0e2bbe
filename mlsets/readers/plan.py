"""How a table is to be read, and what to say when that is not plain."""

from collections.abc import Sequence
from dataclasses import dataclass

from mlsets.errors import InputError
from mlsets.readers.sheet import Sheet, is_blank, number

LAYOUTS = ("pairs", "ranks", "orders", "ratings")
# How far down the header may stand.
HEADER_ROWS = 10


@dataclass(frozen=True)
class Plan:
    """How to read a table. `header` names every column, with blanks if the file does not."""

    layout: str
    columns: Sequence[int]
    header: list[str]
    top: int  # The first row of the header, or of the votes if there is none.
    body: int  # The first row of the votes.


def cells_of(rows: list[list[str]], column: int) -> list[str]:
    return [row[column] if column < len(row) else "" for row in rows]


def is_numeric(rows: list[list[str]], column: int) -> bool:
    """Mostly numbers, so that a typo is reported instead of hiding its column."""
    cells = [cell for cell in cells_of(rows, column) if not is_blank(cell)]
    return 2 * sum(number(cell) is not None for cell in cells) >= len(cells)


def ask(sheet: Sheet, row: int, doubt: str) -> InputError:
    return sheet.error(
        sheet.lines[row],
        f"{doubt} Add one of these, with columns by name or position:\n"
        "  --layout pairs --columns WINNER,LOSER (or SIDE,SIDE,WINNER)\n"
        "  --layout orders   a row lists names, best first\n"
        "  --layout ranks    a column for each alternative, 1 is best\n"
        "  --layout ratings  a column for each alternative, higher is better\n"
        "If only some columns hold the votes, name them, as in --columns 2-5.",
    )
