"""This module parses the `orders` layout: each row lists one voter's choices, best first."""

import numpy as np

from mlsets.readers.column_loading import EMPTY_CELL_CODE, IntegerCodedCells
from mlsets.readers.layouts.parsed_ballots import (
    ParsedBallots,
    ballots_from_rankings,
    check_total_ballot_length,
    find_distinct_rows,
    renumber_names_by_first_use,
)
from mlsets.readers.options import ReadingOptions


def parse_rows_of_names_best_first(
    cells: IntegerCodedCells, _reading: ReadingOptions
) -> ParsedBallots:
    cells = cells.with_integer_ids_normalised(slice(None))
    firsts, kind = find_distinct_rows(cells.text_codes)
    codes = cells.text_codes[firsts]
    owners, places = np.nonzero(codes != EMPTY_CELL_CODE)
    check_total_ballot_length(cells, len(owners))
    names, members = renumber_names_by_first_use(cells.distinct_texts, codes[owners, places])
    return ballots_from_rankings("Names, best first", names, owners, members, places, kind)
