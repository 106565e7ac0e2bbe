"""A square matrix: how often the alternative of each row beat that of each column."""

from collections.abc import Iterator

import numpy as np

from mlsets.errors import quote
from mlsets.readers.cells import are_numbers, is_blank, number
from mlsets.readers.grid import TOTALS, Columns, Grid
from mlsets.readers.layouts.numbers import are_ranks
from mlsets.readers.layouts.reading import Found, Reading, comparisons, refuse
from mlsets.readers.table import Table, cells_of
from mlsets.voting.ballots import MAX_VOTES

NAMES = ("wins",)
# What stands against itself: nothing, or half.
_DIAGONALS = ({0}, {0.5}, {50})
SHARES = (
    "this matrix holds shares or margins, so it does not say how many votes there were. "
    "Give the counts of wins."
)


def readings(table: Table) -> Iterator[Reading]:
    for top, row in [(table.top, table.header)] if table.chosen else table.possible_headers():
        rows = table.rows[top + 1 :]
        header = ["", *row] if rows and len(rows[0]) == len(row) + 1 else row  # As R writes it.
        labels = [label.casefold() for label in cells_of(rows, 0) if label not in TOTALS]
        column = {
            name.casefold(): i
            for i, name in enumerate(header)
            if i and name and name not in TOTALS
            if name.casefold() in labels or (any(cells := cells_of(rows, i)) and are_numbers(cells))
        }
        if set(labels) == set(column) or (not table.grid.whole and set(labels) < set(column)):
            columns, own = [0, *column.values()], [column[label] for label in labels]
        elif len(rows) == len(header) and top == table.top:
            columns = own = list(range(len(header)))
        else:
            continue
        # With the columns in the order of the rows.
        matrix = list(zip(*(cells_of(rows, i) for i in own), strict=True))
        diagonal = {number(cells[i]) or 0 for i, cells in enumerate(matrix[: len(own)])}
        numeric = are_numbers([cell for cells in matrix for cell in cells if cell.lower() != "x"])
        if len(own) == len(set(own)) > 1 and numeric and (table.layout or diagonal in _DIAGONALS):
            doubt = None if table.layout else _doubt(matrix, labelled=columns != own)
            yield Reading("wins", table.chosen or columns, header, top, top + 1, doubt)
            return


def _doubt(matrix: list[tuple[str, ...]], labelled: bool) -> str | None:
    if len(matrix) > len(matrix[0]):
        return "a matrix of wins has no row of totals."
    if not labelled or are_ranks(matrix, len(matrix)):
        return "these numbers may be ranks, or a matrix of wins."
    wins = np.array([[number(cell) or 0 for cell in cells] for cells in matrix])
    if ((wins + wins.T == 100) | np.eye(len(wins), dtype=bool)).all() and not (wins % 1).any():
        return "each pair adds up to 100. Shares have no counts, so go on only if these are wins."
    return None


def extract(grid: Grid, reading: Reading, cells: Columns) -> Found:
    labelled = len(reading.columns) > len(cells.lines)
    names = [reading.header[i] for i in reading.columns[labelled:]]
    spelt = {name.casefold(): name for name in names} | {name: name for name in names}
    labels = [cells.texts[code] for code in cells.codes[:, 0]] if labelled else names
    labels = [spelt.get(label) or spelt.get(label.casefold(), label) for label in labels]
    if sorted(labels) != sorted(set(names)) or len(labels) != len(cells.lines):
        raise grid.error(
            grid.lines[reading.top], "a matrix of wins has a row and a column for each name, once."
        )
    index = {name: i for i, name in enumerate(names)}
    counts, winners = cells[labelled:], np.array([index[label] for label in labels])
    wins = counts.each(
        lambda text: 0 if is_blank(text) else np.nan if (x := number(text)) is None else x, float
    )
    diagonal = winners[:, None] == np.arange(len(names))
    own, wins = np.nan_to_num(wins[diagonal]), np.where(diagonal, 0, wins)
    refuse(grid, counts, np.isnan(wins), lambda row, i: f"{quote(row[i])} is not a count of wins.")
    shares = (wins % 1 != 0) | (wins < 0) | counts.each(lambda text: "%" in text, bool)
    refuse(grid, counts, shares | (diagonal & (own == 50).all()), lambda *_: SHARES)
    refuse(
        grid,
        counts,
        diagonal & (own != 0)[:, None],
        lambda row, i: f"{quote(names[i])} has {row[i]} wins over itself.",
    )
    refuse(
        grid, counts, wins > MAX_VOTES, lambda *_: f"more than the limit of {MAX_VOTES:,} votes."
    )
    rows, losers = np.nonzero(wins)
    pairs, times = np.column_stack([winners[rows], losers]), wins[rows, losers].astype(np.int64)
    return comparisons(
        "Wins of each row over each column", names, pairs, np.zeros(len(rows), bool), rows, times
    )
