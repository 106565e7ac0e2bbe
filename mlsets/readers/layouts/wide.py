"""This module parses the wide layouts: a row for each voter and a column for each alternative.

Each cell contains a rank, a rating or a cost.
"""

import numpy as np

from mlsets.errors import quote
from mlsets.readers.cell_text import parse_cell_number
from mlsets.readers.column_loading import IntegerCodedCells
from mlsets.readers.column_title_parsing import alternative_names_from_headings
from mlsets.readers.layouts.parsed_ballots import (
    ParsedBallots,
    check_total_ballot_length,
    find_distinct_rows,
)
from mlsets.readers.layouts.rank_and_rating_parsing import (
    NumberMeaning,
    parse_as_lower_is_better_values,
)
from mlsets.readers.options import ReadingOptions


def parse_wide_table(
    scale: NumberMeaning, cells: IntegerCodedCells, reading: ReadingOptions
) -> ParsedBallots:
    names = alternatives_from_header(cells)
    firsts, kind = find_distinct_rows(cells.text_codes)
    cells = cells.select_rows(firsts)
    check_total_ballot_length(
        cells,
        int(cells.map_texts_to_array(lambda text: parse_cell_number(text) is not None, bool).sum()),
    )
    votes, most = np.arange(len(firsts)), len(cells.table.headings)
    keys, warnings = parse_as_lower_is_better_values(cells, scale, reading.decimal, votes, most)
    # Sort tied alternatives by name, so that reordering the table's columns gives identical
    # ballots.
    by_name = np.array(sorted(range(len(names)), key=names.__getitem__))
    members = by_name[np.argsort(keys[:, by_name], kind="stable")]
    keys = np.take_along_axis(keys, members, 1)
    ranked = ~np.isnan(keys)
    return ParsedBallots(
        layout_description=scale.value,
        alternative_names=names,
        ballot_of_entry=np.nonzero(ranked)[0],
        alternative_of_entry=members[ranked],
        sort_keys=keys[ranked],
        source_rows=np.arange(len(kind)),
        ballot_of_row=kind,
        warnings=warnings,
    )


def alternatives_from_header(cells: IntegerCodedCells) -> list[str]:
    """Return each column's alternative name from the header, or "1", "2", ... with no header."""
    if not cells.table.header_rows:
        return [str(i + 1) for i in range(len(cells.column_indices))]
    names, seen = alternative_names_from_headings(cells.headings), {""}
    for i, name in zip(cells.column_indices, names, strict=True):
        if name in seen:
            place = "a row" if cells.source_cell_grid.transposed_columns else f"column {i + 1}"
            problem = f"{place} needs a name of its own, not {quote(name)}."
            raise cells.source_cell_grid.error_at_line(cells.table.header_lines.last, problem)
        seen.add(name)
    return names
