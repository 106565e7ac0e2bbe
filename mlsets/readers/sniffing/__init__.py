"""This package detects how to read a table of votes, for the options that the user left unset.

Each detection function examines a `TableSample` of the table's first rows and returns guesses. A
`LayoutGuess` is a set of reading options that the user could have typed as flags. It is applied
without confirmation only if it is unambiguous, which means that its `ambiguity_reason` is None.
"""

from collections.abc import Callable
from dataclasses import replace

from mlsets.errors import quote
from mlsets.readers import column_title_words
from mlsets.readers.cell_grid import CellGrid
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.layouts.rank_and_rating_parsing import is_non_numeric_text
from mlsets.readers.options import ReadingOptions
from mlsets.readers.sniffing import (
    cell_heuristics,
    find_header,
    find_lists,
    find_long,
    find_orders,
    find_pairs,
    find_ranks,
    find_scores,
    find_wins_matrix,
    misleading_layout_guesses,
    unsupported_formats,
)
from mlsets.readers.sniffing.table_sample import LayoutGuess, TableSample
from mlsets.readers.table import InputTable
from mlsets.text.scalar_parsing import strip_thousands_separators

# Each detection function, with the layouts that it can detect. They are tried in this order, and
# the first unambiguous guess wins.
LAYOUT_DETECTORS: list[tuple[Callable[[TableSample], list[LayoutGuess]], set[str]]] = [
    (find_wins_matrix.guess_wins_matrix, {"wins"}),
    (find_pairs.guess_pairs_layout, {"pairs"}),
    (find_long.guess_long_layout, {"long_ranks", "long_ratings", "long_costs"}),
    (find_orders.guess_orders_from_nth_choice_titles, {"orders"}),
    (unsupported_formats.refuse_unsupported_table, {"orders"}),
    (find_ranks.guess_wide_layout, {"ranks", "ratings", "costs"}),
    (find_orders.guess_orders_layout_from_cells, {"orders"}),
    (find_lists.guess_lists_layout, {"lists"}),
]


def sample_top_rows_of_table(grid: CellGrid, given: ReadingOptions) -> TableSample:
    """Find a table's header, and return its first data rows as the input for layout detection.

    With --transpose, the rows are taken from the transposed table.
    """
    if not grid.leading_rows.rows:
        raise grid.error_at_line(None, "it is empty.")
    header = find_header.locate_header(grid, given)
    table = InputTable(grid, replace(given, header=header.lines))
    if not given.transpose:
        return TableSample(table, given, header)

    # --header, --where and --columns refer to the file before it is transposed. The other flags,
    # such as --counts and --voter, refer to the transposed table.
    outer = TableSample(table, replace(given, counts=None, voter=None), header)
    layout = LAYOUTS.get(str(given.layout))
    of_scores = layout.columns_are_alternatives if layout else outer.votes_are_numeric
    columns = outer.user_selected_columns
    if not columns:
        columns = (
            find_scores.default_columns_for_transpose_flag(outer) if of_scores else outer.columns
        )
    transposed_grid = table.transposed([column.index for column in columns])
    sample = sample_top_rows_of_table(
        transposed_grid, replace(given, transpose=False, columns=None, header=None, where=())
    )
    sample.untransposed, sample.transposed_columns = (
        outer,
        outer.format_columns_as_flag_value(*columns),
    )
    return sample


def table_sample_ignoring_layout_flags(sample: TableSample) -> TableSample:
    """Return a copy of a table sample without the user's layout flags (--layout, --columns, ...).

    Layout detection on the copy shows how the table would be read without those flags.
    """
    outer = sample.untransposed
    return TableSample(outer.table, outer.user_options.without_layout_options(), outer.header)


def guess_layouts(sample: TableSample) -> list[LayoutGuess]:
    """Return a list with the one unambiguous guess at the table's layout, if there is such a guess.

    Otherwise return all the ambiguous guesses, the most likely first.
    """
    doubtful: list[LayoutGuess] = []
    for sniffer, layouts in LAYOUT_DETECTORS:
        if sample.user_options.layout in (None, *layouts):
            for guess in misleading_layout_guesses.drop_misleading_layout_guesses(
                sample, sniffer(sample)
            ):
                if guess.ambiguity_reason is None:
                    return [guess]
                doubtful += _add_count_column_variants(sample, guess)
    return doubtful


def _add_count_column_variants(sample: TableSample, guess: LayoutGuess) -> list[LayoutGuess]:
    """Return one copy of a layout guess for each column that could be its --counts column.

    A --counts column says how many voters cast each row. Without a header, any unused column of
    whole numbers could be one. A final copy leaves --counts unset. If the guess needs no --counts
    column, it is the list's only item.
    """
    reading = guess.options
    open_counts = LAYOUTS[str(reading.layout)].row_is_vote and reading.counts is None
    if sample.has_header or reading.transpose or not open_counts:
        return [guess]
    used = sample.table.column_indices_from_flag(reading.columns)
    others = [
        c for c in sample.non_metadata_columns if c.index not in used and not c.is_row_numbering
    ]
    counts = [
        sample.format_columns_as_flag_value(c) for c in others[:9] if all(map(str.isdigit, c.cells))
    ]
    return [replace(guess, options=replace(reading, counts=each)) for each in [*counts, None]]


def treat_non_numeric_words_as_blank(
    sample: TableSample, reading: ReadingOptions
) -> ReadingOptions:
    """Return the reading options, set to read words among the numbers, such as `DNF`, as blanks.

    The words are added to --blank. Nothing is added if there are more than five such words.
    """
    layout = LAYOUTS[str(reading.layout)]
    columns = sample.table.column_indices_from_flag(reading.columns)
    # In a table to be transposed, the first column has the alternatives' names, so skip it.
    if reading.transpose:
        columns = columns[1:]
    values = {
        value for i in columns[layout.number_columns] for value in sample.columns[i].distinct_values
    }
    found = sorted(filter(is_non_numeric_text, values))
    return replace(reading, blank=(*reading.blank, *found)) if len(found) <= 5 else reading


def detect_count_and_voter_columns(sample: TableSample, reading: ReadingOptions) -> ReadingOptions:
    """Return the reading options with --counts and --voter, if unset, detected from column titles.

    A title such as `count` marks how many voters cast each row, and a title such as `judge` marks
    who cast it.
    """
    layout, used = (
        LAYOUTS[str(reading.layout)],
        sample.table.column_indices_from_flag(reading.columns),
    )
    counts = sample.table.single_column_index_from_flag("counts", reading.counts)
    if reading.counts is None and layout.row_is_vote:
        counts = _find_count_column(sample, used)
        reading = replace(
            reading,
            counts=None if counts is None else sample.table.format_columns_as_flag_value(counts),
        )
    taken = {counts, *used} - set(used[layout.voter_columns])
    voters = [
        c
        for c in sample.columns
        if column_title_words.is_voter_id_column_title(c.title) and c.index not in taken
    ]
    # --voter names a column that shows which votes were cast by the same person. In a table such as
    # `voter,item,rank`, the `voter` column alone already groups the rows into votes. Each voter
    # then has exactly one vote, so setting --voter to that column would have no effect.
    if reading.voter is None and voters and [voters[0].index] != used[layout.voter_columns]:
        reading = replace(reading, voter=sample.format_columns_as_flag_value(voters[0]))
    return reading


def table_contains_sports_results(sample: TableSample, reading: ReadingOptions) -> bool:
    """Return whether the table's rankings are race results, and not people's ballots.

    An alternative that is missing from a race was absent, while a voter may have omitted it by
    choice.
    """
    layout, used = (
        LAYOUTS[str(reading.layout)],
        sample.table.column_indices_from_flag(reading.columns),
    )
    if any(
        column_title_words.contains_word(word, column_title_words.DID_NOT_FINISH_WORDS)
        for word in reading.blank
    ):
        return True
    if keys := [sample.columns[i] for i in used[layout.voter_columns]]:
        return not any(
            column.title_has_word(f"{column_title_words.VOTER_WORDS}|ballot|response")
            for column in keys
        )
    others = [column for column in sample.columns if column.index not in used]
    return any(
        column.title_has_word(column_title_words.SPORTING_EVENT_WORDS) and column.is_unique_per_row
        for column in others
    )


def _find_count_column(sample: TableSample, used: list[int]) -> int | None:
    """Return the index of the column that says how many voters cast each row, or None.

    The column must be numeric and have a title such as `count`. It must not contain the votes (the
    indices in `used`) or be named by a flag such as --voter. Raise InputError if several columns
    qualify.
    """
    found = []
    for column in (
        sample.columns[i] for i in column_title_words.find_vote_count_columns(sample.titles)
    ):
        numbers = cell_heuristics.are_numeric_or_blank(
            map(strip_thousands_separators, column.cells)
        )
        first = column.index == sample.table.first_non_empty_column and column.title == "#"
        numbering = first and column.is_row_numbering
        if numbers and not numbering and column.index not in {*used, *sample.columns_used_by_flags}:
            found.append(column)
    if len(found) > 1:
        names = " and ".join(quote(column.title) for column in found)
        problem = f"{names} both look like counts. Name one with --counts, or add --counts none."
        raise sample.table.grid.error_at_line(sample.table.header_lines.last, problem)
    return found[0].index if found else None
