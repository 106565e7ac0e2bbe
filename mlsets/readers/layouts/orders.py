"""This module parses the `orders` layout: each row lists one voter's choices, best first."""

import numpy as np

from mlsets.readers.column_loading import EMPTY_CELL_CODE, EncodedCells
from mlsets.readers.layouts.entries import (
    BallotEntries,
    check_entry_limit,
    codes_to_name_indices,
    entries_from_rankings,
    find_distinct_rows,
)
from mlsets.readers.options import ReadingOptions


def parse_ordered_names(cells: EncodedCells, _reading: ReadingOptions) -> BallotEntries:
    cells = cells.with_integer_names(slice(None))
    firsts, kind = find_distinct_rows(cells.text_codes)
    codes = cells.text_codes[firsts]
    owners, places = np.nonzero(codes != EMPTY_CELL_CODE)
    check_entry_limit(cells, len(owners))
    names, members = codes_to_name_indices(cells.distinct_texts, codes[owners, places])
    return entries_from_rankings("Names, best first", names, owners, members, places, kind)
