"""This module parses the wide layouts: a row for each voter and a column for each alternative.

Each cell contains a rank, a rating or a cost.
"""

import numpy as np

from mlsets.errors import quote
from mlsets.readers.cells import number
from mlsets.readers.headings import alternatives_in
from mlsets.readers.layouts.entries import Entries, check_entries, distinct
from mlsets.readers.layouts.numbers import Scale, keys_of
from mlsets.readers.loading import Cells
from mlsets.readers.reading import Reading


def entries(scale: Scale, cells: Cells, reading: Reading) -> Entries:
    names = names_above(cells)
    firsts, kind = distinct(cells.codes)
    cells = cells.rows(firsts)
    check_entries(cells, int(cells.each(lambda text: number(text) is not None, bool).sum()))
    votes, most = np.arange(len(firsts)), len(cells.table.headings)
    keys, warnings = keys_of(cells, scale, reading.decimal, votes, most)
    # Sort tied alternatives by name, so that reordering the table's columns gives identical
    # ballots.
    by_name = np.array(sorted(range(len(names)), key=names.__getitem__))
    members = by_name[np.argsort(keys[:, by_name], kind="stable")]
    keys = np.take_along_axis(keys, members, 1)
    ranked = ~np.isnan(keys)
    return Entries(
        meaning=scale.value,
        names=names,
        owners=np.nonzero(ranked)[0],
        members=members[ranked],
        keys=keys[ranked],
        rows=np.arange(len(kind)),
        ballots=kind,
        warnings=warnings,
    )


def names_above(cells: Cells) -> list[str]:
    """Return each column's alternative name from the header, or "1", "2", ... with no header."""
    if not cells.table.header:
        return [str(i + 1) for i in range(len(cells.columns))]
    names, seen = alternatives_in(cells.headings), {""}
    for i, name in zip(cells.columns, names, strict=True):
        if name in seen:
            place = "a row" if cells.grid.turned else f"column {i + 1}"
            problem = f"{place} needs a name of its own, not {quote(name)}."
            raise cells.grid.error(cells.table.lines.last, problem)
        seen.add(name)
    return names
