"""This module warns when a table was read without error, but perhaps not as the user intended."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from mlsets.errors import InputError, join_first_few_names, quote
from mlsets.readers import column_title_words, sniffing
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.options import ReadingOptions
from mlsets.readers.sniffing import implausible_alternative_names, misleading_columns
from mlsets.readers.sniffing.table_sample import (
    LayoutGuess,
    SampledColumn,
    TableSample,
    group_columns_with_names_in_common,
)


def all_table_reading_warnings(
    sample: TableSample, reading: ReadingOptions, names: Sequence[str]
) -> Iterator[str]:
    """Yield all warnings about how a table was read. `names` are the alternatives found."""
    yield from filter(
        None, dict.fromkeys([sample.untransposed.header.warning, sample.header.warning])
    )
    yield from _warn_of_rows_wider_than_header(sample)
    yield from _warn_of_row_numbers_as_names(sample, reading)
    yield from misleading_columns.column_warnings(sample, reading)
    if sample.user_gave_layout_flags:
        yield from _warn_of_suspicious_layout_flags(sample, reading, names)
    meant = {*reading.keep, *reading.exclude}
    yield from implausible_alternative_names.suspicious_name_warnings(
        [name for name in names if name not in meant]
    )


def _warn_of_rows_wider_than_header(sample: TableSample) -> Iterator[str]:
    """Yield a warning if a few rows are wider than the header, as when a name contains a comma."""
    table = sample.table
    width = len(table.header_rows[-1]) if sample.has_header else len(table.headings)
    lines = [line for line, _ in table.rows_wider_than(width)]
    if 0 < len(lines) < len(table.body.leading_rows.rows) / 2:
        place = table.grid.describe_line_location(lines[0])
        yield (
            f"There are more cells in {place} than in the header. Does a name contain the "
            "delimiter?"
        )


def _warn_of_row_numbers_as_names(sample: TableSample, reading: ReadingOptions) -> Iterator[str]:
    """Yield a warning if the first column of alternatives' names contains only row numbers.

    This happens when a table written by R is opened in a spreadsheet: R writes no title for its row
    numbers, so the header ends up one column too far to the left.
    """
    columns = sample.table.column_indices_from_flag(reading.columns)[
        LAYOUTS[str(reading.layout)].name_columns
    ]
    names = [sample.columns[i] for i in columns]
    if len(names) > 1 and names[0].is_row_numbering and not names[1].is_mostly_numeric:
        yield (
            f"Column {columns[0] + 1} contains only row numbers. Is the header in the right place?"
        )


def _warn_of_suspicious_layout_flags(
    sample: TableSample, reading: ReadingOptions, names: Sequence[str]
) -> Iterator[str]:
    """Yield warnings if the user's --layout, --columns or --transpose seems to be a mistake.

    The signs include a different layout being detected without the flags, and alternatives whose
    names look like numbers, voters or column titles.
    """
    layout, columns = (
        LAYOUTS[str(reading.layout)],
        sample.table.column_indices_from_flag(reading.columns),
    )
    places = [sample.columns[i] for i in columns[layout.name_columns]]
    # Column titles such as `Q1[1]`, `Q1[2]`, `Q1[3]` may mean 1st, 2nd and 3rd choice, so a warning
    # in `misleading_columns` advises the user to pass --layout orders. If the user follows that
    # advice, do not then warn that --layout orders looks like a mistake.
    if misleading_columns.columns_may_be_ballot_positions(places):
        return
    typed, guesses = sample.options_for_untransposed_file(reading), list[LayoutGuess]()
    with suppress(InputError):
        guesses = sniffing.guess_layouts(sniffing.table_sample_ignoring_layout_flags(sample))
    was_suggested = any(_have_same_layout_and_columns(guess.options, typed) for guess in guesses)
    if guesses and not guesses[0].ambiguity_reason and not typed.transpose:
        detected = guesses[0].options
        own = set(sample.table.column_indices_from_flag(detected.columns))
        if detected.layout == reading.layout and own >= set(columns):
            return
        alike = LAYOUTS[str(detected.layout)].column_templates == layout.column_templates
        if len(own) > 2 and own & set(columns) and not alike:
            yield f"Without flags this reads as {detected.layout}. Is {reading.layout} meant?"
            return

    numbered = was_suggested or any(
        column.title_has_word(f"{column_title_words.SYNONYMS_FOR_ALTERNATIVE}|id|winner")
        for column in places
    )
    odd = implausible_alternative_names.describe_names_if_implausible(
        names, may_be_numbers=numbered
    )
    if odd:
        yield (
            f"The alternatives ({join_first_few_names(list(names))}) look like {odd}. Check the "
            "flags."
        )
    yield from _warn_of_columns_sharing_no_names(places)
    first = sample.columns[sample.table.first_non_empty_column]
    voters_in_rows = layout.columns_are_alternatives and layout.row_is_vote and not typed.transpose
    if (
        voters_in_rows
        and column_title_words.is_title_of_alternatives_column(first.title)
        and first.index not in columns
    ):
        yield f"Each {quote(first.title)} is a voter here. To pick among them, add --transpose."


def _warn_of_columns_sharing_no_names(columns: list[SampledColumn]) -> Iterator[str]:
    """Yield a warning for each ballot-position column that shares no name with the other columns.

    Such a column probably contains voters or comments.
    """
    shared = [column for group in group_columns_with_names_in_common(columns) for column in group]
    if not shared:
        return
    for column in columns:
        if (
            column not in shared
            and 1 < len(column.possible_alternative_names) < len(column.cells) - 1
        ):
            yield (
                f"Column {column.index + 1} shares no name with the others. Does it contain votes?"
            )


def _have_same_layout_and_columns(guess: ReadingOptions, typed: ReadingOptions) -> bool:
    """Return whether two sets of reading options have the same layout, columns and transpose."""
    compared_options = ("layout", "columns", "transpose")
    return guess.reset_all_except(*compared_options) == typed.reset_all_except(*compared_options)
