"""This module parses the long layouts, which have a row for each voter and alternative.

A row such as `v1,Ant,2` gives one voter's rank, rating or cost for one alternative.
"""

import numpy as np

from mlsets.errors import quote
from mlsets.readers.column_loading import EMPTY_CELL_CODE, IntegerCodedCells
from mlsets.readers.layouts.parsed_ballots import (
    ParsedBallots,
    check_total_ballot_length,
    find_distinct_rows,
    renumber_names_by_first_use,
)
from mlsets.readers.layouts.rank_and_rating_parsing import (
    NumberMeaning,
    parse_as_lower_is_better_values,
)
from mlsets.readers.options import ReadingOptions

# The largest rank accepted. It may far exceed the number of alternatives in a table, because a
# table may list only a few finishers of a large race, such as those placed 12th and 5,000th.
MAX_RANK = 300_000


def parse_long_table(
    scale: NumberMeaning, cells: IntegerCodedCells, reading: ReadingOptions
) -> ParsedBallots:
    """Return the ballots from a table with rows such as `voter,alternative,rank`.

    The last two columns are the alternative and its rank, rating or cost. All earlier columns
    together identify the vote, as `dataset` and `seed` do in `dataset,seed,model,accuracy`.
    """
    check_total_ballot_length(cells, len(cells.line_numbers))
    cells = cells.with_integer_ids_normalised(slice(-2, -1))
    firsts, votes = find_distinct_rows(cells.text_codes[:, :-2])
    keys, warnings = parse_as_lower_is_better_values(
        cells[-1:], scale, reading.decimal, votes, MAX_RANK
    )
    items, keys = cells.text_codes[:, -2], keys[:, 0]

    nameless = (cells.text_codes[:, :-1] == EMPTY_CELL_CODE).any(axis=1) & ~np.isnan(keys)
    # A row without a voter or an alternative is normally an error. But --blank WORD empties cells
    # on purpose, such as those that say BYE, so with that flag the row is skipped.
    if not reading.blank:
        problem = (
            "this number lacks its voter or its alternative. To skip such rows: --where 'COLUMN!='"
        )
        cells.raise_on_bad_cells(nameless, problem)
    valid_rows = np.flatnonzero(~np.isnan(keys) & ~nameless)
    # It is an error for one voter to give the same alternative two ratings, or two costs (numbers
    # for which lower is better). A voter may give it two ranks, such as 1 and 3: when the ballots
    # are built, only the better rank is kept, as for any ballot that repeats a name.
    if scale is not NumberMeaning.RANKS:
        _refuse_alternative_rated_twice(cells.select_rows(valid_rows), votes[valid_rows])

    names, members = renumber_names_by_first_use(cells.distinct_texts, items[valid_rows])
    order = np.lexsort((keys[valid_rows], votes[valid_rows]))
    return ParsedBallots(
        layout_description=f"Voter, alternative and number. {scale.value}",
        alternative_names=names,
        ballot_of_entry=votes[valid_rows][order],
        alternative_of_entry=members[order],
        sort_keys=keys[valid_rows][order],
        source_rows=firsts,
        ballot_of_row=np.arange(len(firsts)),
        allows_skipped_ranks=scale is NumberMeaning.RANKS,
        warnings=warnings,
    )


def _refuse_alternative_rated_twice(cells: IntegerCodedCells, votes: np.ndarray) -> None:
    """Raise InputError if one vote has two numbers for the same alternative."""
    again = np.ones(len(votes), bool)
    again[
        np.unique(votes * len(cells.distinct_texts) + cells.text_codes[:, -2], return_index=True)[1]
    ] = False
    cells.raise_on_bad_cells(
        again,
        lambda row, _: (
            f"{quote(row[0])} has a second number for {quote(row[-2])}. If another column tells "
            "the two votes apart, name it first in --columns, or choose one vote with --where."
        ),
    )
