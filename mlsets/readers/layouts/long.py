"""A row for each voter and item, with the item's rank, rating or cost."""

import numpy as np

from mlsets.errors import quote
from mlsets.readers.layouts.entries import Entries, check_entries, distinct, names_and_indices
from mlsets.readers.layouts.numbers import Scale, keys_of
from mlsets.readers.loading import BLANK, Cells
from mlsets.readers.reading import Reading

# The places in a race may run far past the few runners that a table lists.
MAX_RANK = 300_000


def entries(scale: Scale, cells: Cells, reading: Reading) -> Entries:
    """The columns before the item and its number together tell one vote from another."""
    check_entries(cells, len(cells.lines))
    cells = cells.with_whole_names(slice(-2, -1))
    firsts, votes = distinct(cells.codes[:, :-2])
    keys, warnings = keys_of(cells[-1:], scale, reading.decimal, votes, MAX_RANK)
    items, keys = cells.codes[:, -2], keys[:, 0]

    nameless = (cells.codes[:, :-1] == BLANK).any(axis=1) & ~np.isnan(keys)
    if not reading.blank:  # Otherwise a word such as BYE may have stood there.
        problem = "this number lacks its voter or its item. To skip such rows: --where 'COLUMN!='"
        cells.refuse(nameless, problem)
    given = np.flatnonzero(~np.isnan(keys) & ~nameless)
    if scale is not Scale.RANKS:  # Of two ranks the higher stands, as on any ballot.
        _refuse_repeats(cells.rows(given), votes[given])

    names, members = names_and_indices(cells.texts, items[given])
    order = np.lexsort((keys[given], votes[given]))
    return Entries(
        meaning=f"Voter, item and number. {scale.value}",
        names=names,
        owners=votes[given][order],
        members=members[order],
        keys=keys[given][order],
        rows=firsts,
        ballots=np.arange(len(firsts)),
        has_gaps=scale is Scale.RANKS,
        warnings=warnings,
    )


def _refuse_repeats(cells: Cells, votes: np.ndarray) -> None:
    again = np.ones(len(votes), bool)
    again[np.unique(votes * len(cells.texts) + cells.codes[:, -2], return_index=True)[1]] = False
    cells.refuse(
        again,
        lambda row, _: (
            f"{quote(row[0])} has a second number for {quote(row[-2])}. If another column tells "
            "the two votes apart, name it first in --columns, or take one with --where."
        ),
    )
