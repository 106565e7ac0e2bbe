"""This module parses the `orders` layout: each row lists one voter's choices, best first."""

import numpy as np

from mlsets.readers.layouts.entries import (
    Entries,
    check_entries,
    distinct,
    names_and_indices,
    ranking_entries,
)
from mlsets.readers.loading import BLANK, Cells
from mlsets.readers.reading import Reading


def entries(cells: Cells, _reading: Reading) -> Entries:
    cells = cells.with_whole_names(slice(None))
    firsts, kind = distinct(cells.codes)
    codes = cells.codes[firsts]
    owners, places = np.nonzero(codes != BLANK)
    check_entries(cells, len(owners))
    names, members = names_and_indices(cells.texts, codes[owners, places])
    return ranking_entries("Names, best first", names, owners, members, places, kind)
