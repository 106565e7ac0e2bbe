"""What every layout gives: the entries of its ballots, and the rows that cast them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlsets.arrays import Ints
from mlsets.readers.loading import Cells
from mlsets.voting.votes.ballots import MAX_ENTRIES, TOO_MANY_ENTRIES


@dataclass(frozen=True, kw_only=True)
class Entries:
    """Each entry puts one alternative on one ballot.

    Attributes:
        meaning: For the report: how the columns were read.
        owners, members, keys: For each entry its ballot, its index in `names`, and a number
            that is lower for a better one. The entries of a ballot stand in that order.
        rows, ballots, times: Row rows[i] casts ballots[i], times[i] times over.
        turned: For comparisons with two sides: whether the winner of rows[i] stood second.
        has_gaps: Whether the names stand in places that a voter may leave open.
        literal: Whether every name is one, even if it looks like a mark for no choice.
        warnings, warned_of: What to warn of, and the rows without a vote that this accounts for.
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
    turned: np.ndarray | None = None
    has_gaps: bool = False
    literal: bool = False
    warnings: Sequence[str] = ()
    warned_of: Sequence[int] | Ints = ()
    unanswered: Sequence[str] = ()


def distinct(codes: np.ndarray) -> tuple[Ints, Ints]:
    """The first of each kind of row, in the order of the file, and the kind of every row."""
    codes = np.ascontiguousarray(codes)
    flat = codes.ravel() if codes.shape[1] == 1 else codes.view(f"V{codes[0].nbytes}").ravel()
    _, firsts, kind = np.unique(flat, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[kind]


def names_and_indices(texts: Sequence[str], codes: np.ndarray) -> tuple[list[str], Ints]:
    """The names that the codes stand for, as they first appear, and each code as an index."""
    first = np.full(len(texts), codes.size)
    np.minimum.at(first, codes.ravel(), np.arange(codes.size))
    order = np.argsort(first)
    used = order[: np.count_nonzero(first < codes.size)]
    index_of_code = np.argsort(order)
    return [texts[code] for code in used], index_of_code[codes]


def comparison_entries(
    meaning: str, names: list[str], pairs: Ints, tied: np.ndarray, rows: Ints, times: Ints | int = 1
) -> Entries:
    """From pairs of indices into `names`, the winner first. Equal ones become one ballot."""
    m = len(names)
    # One number for each kind of comparison: the winner, the loser, and last 0 for a tie or else 1.
    keys = (pairs[:, 0] * m + pairs[:, 1]) * 2 + ~tied
    if 2 * m * m <= 4 * len(keys):  # Counting is quicker than sorting.
        seen = np.bincount(keys) > 0
        kinds, kind = np.flatnonzero(seen), (seen.cumsum() - 1)[keys]
    else:
        kinds, kind = np.unique(keys, return_inverse=True)
    members = np.column_stack(np.divmod(kinds // 2, max(m, 1))).ravel()
    return Entries(
        meaning=meaning,
        names=names,
        owners=np.arange(len(members)) // 2,
        members=members,
        keys=np.column_stack([np.zeros_like(kinds), kinds % 2]).ravel(),
        rows=rows,
        ballots=kind,
        times=times,
    )


def ranking_entries(
    meaning: str, names: list[str], owners: Ints, members: Ints, keys: np.ndarray, kind: Ints
) -> Entries:
    """From one ballot for each kind of row, with names in places."""
    return Entries(
        meaning=meaning,
        names=names,
        owners=owners,
        members=members,
        keys=keys,
        rows=np.arange(len(kind)),
        ballots=kind,
        has_gaps=True,
    )


def check_entries(cells: Cells, entries: int) -> None:
    """Refuse too many before the work of sorting them."""
    if entries > MAX_ENTRIES:
        raise cells.grid.error(None, TOO_MANY_ENTRIES)
