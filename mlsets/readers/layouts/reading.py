"""What every layout gives: a way to read a table, and then the votes that it finds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from mlsets.arrays import Ints
from mlsets.readers.grid import Columns, Grid
from mlsets.voting.ballots import MAX_ENTRIES, TOO_MANY_ENTRIES

NOT_PLAIN = "it is not plain how this table holds its votes."


@dataclass(frozen=True)
class Reading:
    """A layout, and the columns that it takes.

    Attributes:
        header: The name of every column, with blanks if the file has none.
        top, body: The first row of the header, and of the votes.
        doubt: Why the user has to choose this reading; None if it is plain.
        counts: A column of counts that no header names as one.
        spare: How many of the last columns a row may leave out.
        transpose: Whether it is for the table with rows and columns swapped.
    """

    layout: str
    columns: Sequence[int]
    header: list[str]
    top: int
    body: int
    doubt: str | None = None
    counts: int | None = None
    spare: int = 0
    transpose: bool = False


@dataclass(frozen=True)
class Found:
    """Ballots, and the rows that cast them.

    Attributes:
        meaning: For the report: how the columns were read.
        owners, members, keys: For each entry its ballot, its index in `names`, and a number
            that is lower for a better one. The entries of a ballot stand in that order.
        rows, ballots, times: Row rows[i] casts ballots[i], times[i] times over.
        on_ballot: Whether the names stand in places that a voter may leave open.
        unanswered: The names on rows that are yet to be filled in.
    """

    meaning: str
    names: list[str]
    owners: Ints
    members: Ints
    keys: np.ndarray
    rows: Ints
    ballots: Ints
    times: Ints | int = 1
    on_ballot: bool = False
    warnings: list[str] = field(default_factory=list)
    unanswered: Sequence[str] = ()


def distinct(codes: np.ndarray) -> tuple[Ints, Ints]:
    """The first of each kind of row, in the order of the file, and the kind of every row."""
    codes = np.ascontiguousarray(codes.reshape(len(codes), -1))
    flat = codes.ravel() if codes.shape[1] == 1 else codes.view(f"V{codes[0].nbytes}").ravel()
    _, firsts, kind = np.unique(flat, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[kind]


def named(texts: Sequence[str], codes: np.ndarray) -> tuple[list[str], Ints]:
    """The names that the codes stand for, as they first appear, and each code as an index."""
    first = np.full(len(texts), codes.size)
    np.minimum.at(first, codes.ravel(), np.arange(codes.size))
    order = np.argsort(first)
    return [texts[code] for code in order[: (first < codes.size).sum()]], np.argsort(order)[codes]


def refuse(
    grid: Grid, cells: Columns, bad: np.ndarray, problem: Callable[[list[str], int], str]
) -> None:
    """Report the first bad row or cell. `problem` gets that row's texts and the column."""
    if bad.any():
        row, column = divmod(int(bad.argmax()), bad.size // len(bad))
        texts = [cells.texts[code] for code in cells.codes[row].ravel()]
        raise grid.error(int(cells.lines[row]), problem(texts, column))


def comparisons(
    meaning: str, names: list[str], pairs: Ints, tied: np.ndarray, rows: Ints, times: Ints | int = 1
) -> Found:
    """From pairs of indices into `names`, the winner first. Equal ones become one ballot."""
    m = len(names)
    keys = (pairs[:, 0] * m + pairs[:, 1]) * 2 + ~tied
    if 2 * m * m <= 4 * len(keys):  # Counting is quicker than sorting.
        seen = np.bincount(keys) > 0
        kinds, kind = np.flatnonzero(seen), (seen.cumsum() - 1)[keys]
    else:
        kinds, kind = np.unique(keys, return_inverse=True)
    members = np.column_stack(np.divmod(kinds // 2, max(m, 1))).ravel()
    places = np.column_stack([0 * kinds, kinds % 2]).ravel()
    return Found(meaning, names, np.arange(len(members)) // 2, members, places, rows, kind, times)


def check_entries(grid: Grid, entries: int) -> None:
    """Refuse too many before the work of sorting them."""
    if entries > MAX_ENTRIES:
        raise grid.error(None, TOO_MANY_ENTRIES)
