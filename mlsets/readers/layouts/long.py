"""This module parses the long layouts, which have a row for each voter and alternative.

A row such as `v1,Ant,2` gives one voter's rank, rating or cost for one alternative.
"""

import numpy as np

from mlsets.errors import quote
from mlsets.readers.layouts.entries import Entries, check_entries, distinct, names_and_indices
from mlsets.readers.layouts.numbers import Scale, keys_of
from mlsets.readers.loading import BLANK, Cells
from mlsets.readers.reading import Reading

# The rank limit is far above the number of alternatives, because a table may list only a few of the
# finishers of a large race.
MAX_RANK = 300_000


def entries(scale: Scale, cells: Cells, reading: Reading) -> Entries:
    """Return the ballot entries from rows such as `voter,item,number`.

    The last two columns are the alternative and its number. All earlier columns together identify
    the vote, as `dataset` and `seed` do in `dataset,seed,model,accuracy`.
    """
    check_entries(cells, len(cells.lines))
    cells = cells.with_whole_names(slice(-2, -1))
    firsts, votes = distinct(cells.codes[:, :-2])
    keys, warnings = keys_of(cells[-1:], scale, reading.decimal, votes, MAX_RANK)
    items, keys = cells.codes[:, -2], keys[:, 0]

    nameless = (cells.codes[:, :-1] == BLANK).any(axis=1) & ~np.isnan(keys)
    # With --blank, an empty voter or item may be a deliberately blanked word such as BYE, so the
    # row is skipped instead of being an error.
    if not reading.blank:
        problem = "this number lacks its voter or its item. To skip such rows: --where 'COLUMN!='"
        cells.refuse(nameless, problem)
    valid_rows = np.flatnonzero(~np.isnan(keys) & ~nameless)
    # Two ratings or costs from one voter for one alternative are an error. Two ranks are allowed:
    # the better rank is kept later, as on any ballot.
    if scale is not Scale.RANKS:
        _refuse_repeats(cells.rows(valid_rows), votes[valid_rows])

    names, members = names_and_indices(cells.texts, items[valid_rows])
    order = np.lexsort((keys[valid_rows], votes[valid_rows]))
    return Entries(
        meaning=f"Voter, item and number. {scale.value}",
        names=names,
        owners=votes[valid_rows][order],
        members=members[order],
        keys=keys[valid_rows][order],
        rows=firsts,
        ballots=np.arange(len(firsts)),
        has_gaps=scale is Scale.RANKS,
        warnings=warnings,
    )


def _refuse_repeats(cells: Cells, votes: np.ndarray) -> None:
    """Raise InputError if one vote has two numbers for the same alternative."""
    again = np.ones(len(votes), bool)
    again[np.unique(votes * len(cells.texts) + cells.codes[:, -2], return_index=True)[1]] = False
    cells.refuse(
        again,
        lambda row, _: (
            f"{quote(row[0])} has a second number for {quote(row[-2])}. If another column tells "
            "the two votes apart, name it first in --columns, or take one with --where."
        ),
    )
