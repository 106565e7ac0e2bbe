"""This module warns about columns whose titles suggest that the table was read wrongly.

An example is a `precinct` column that was read as an alternative. The warnings change no result.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mlsets.errors import join_first_few_names, quote
from mlsets.readers import column_title_words
from mlsets.readers.cell_text import (
    clean_cell,
    is_abstention_marker,
    normalise_cell_for_matching,
    strip_trailing_point_zero,
)
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.options import ReadingOptions, WhereCondition
from mlsets.readers.sniffing import cell_heuristics
from mlsets.readers.sniffing.table_sample import SampledColumn, TableSample, columns_to_rows

# Each pattern below must match a whole column title, after `column_title_words.to_snake_case` has
# converted it to snake case.
_VALIDITY_TITLE_PATTERN_TEMPLATE = r"(is_|vote_|ballot_|response_)?({})(_vote|_ballot|_response)?"
_INVALID_BALLOT_WORDS = "invalid|spoiled|spoilt|void|voided|excluded|spam"
_VALID_BALLOT_TITLE_PATTERN = _VALIDITY_TITLE_PATTERN_TEMPLATE.format(
    "valid|validity|counted|status"
)
_INVALID_BALLOT_TITLE_PATTERN = _VALIDITY_TITLE_PATTERN_TEMPLATE.format(_INVALID_BALLOT_WORDS)
_ELECTION_METADATA_TITLE_PATTERN = (
    r"(precinct|district|county|batch|tabulator|ballot_style|ballot_type)(_no|_number|_code)?"
    r"|(\w+_)?((over|under)_?vote[sd]?|(duplicate|skipped)_rank(ing)?s?)(_\w+)?"
    rf"|{_VALIDITY_TITLE_PATTERN_TEMPLATE.format('valid|invalid|spoiled|spoilt')}"
)
# Matches a column title that may mean a position on a ballot (1st choice, 2nd choice, ...), such as
# `slot 2` or the survey item `Q1_2`.
_NTH_CHOICE_TITLE_PATTERN = (
    r"(g\d+_?)?(q|question)_?\d+_\d+|(\w+_)?(slot|pos|position|place|top|order)_?\d+"
)


def column_warnings(sample: TableSample, reading: ReadingOptions) -> Iterator[str]:
    """Yield warnings about columns that may have been misread, each with the flags to fix that."""
    if sample.table.grid.transposed_columns:
        return
    used = [sample.columns[i] for i in sample.table.column_indices_from_flag(reading.columns)]
    yield from _warn_if_invalid_ballots_included(sample, reading, used)
    layout = LAYOUTS[str(reading.layout)]
    if layout.columns_are_alternatives and layout.row_is_vote and not sample.user_selected_columns:
        yield from _warn_of_metadata_as_alternatives(sample, reading, used)
    if reading.layout == "ranks" and not sample.user_options.layout:
        yield from _warn_ranks_may_be_alternative_ids(sample, reading, used)


def columns_may_be_ballot_positions(columns: Sequence[SampledColumn]) -> bool:
    """Return whether the columns may be 1st choice, 2nd choice, ..., filled with alternatives' ids.

    The titles must count up, as `Q1[1]`, `Q1[2]` and `Q1[3]` do. No row may repeat a value, or have
    a blank cell before a filled cell.
    """
    numbered = cell_heuristics.are_consecutive_integers(list(map(_trailing_title_digits, columns)))
    unnamed = all(
        c.survey_item.isdigit() or _column_title_matches_pattern(c, _NTH_CHOICE_TITLE_PATTERN)
        for c in columns
    )
    if len(columns) < 3 or not numbered or not unnamed:
        return False
    # A list of ids, best first, has no repeats and has blanks only at its end. Ranks, by contrast,
    # may have ties and blanks anywhere.
    rows = columns_to_rows(columns)
    has_gaps = any("" in row[: sum(map(bool, row))] for row in rows)
    return not has_gaps and not cell_heuristics.fraction_of_votes_repeating_a_name(rows)


def _warn_ranks_may_be_alternative_ids(
    sample: TableSample, reading: ReadingOptions, used: Sequence[SampledColumn]
) -> Iterator[str]:
    """Yield a warning if cells that were read as ranks may be ids of alternatives, best first."""
    places = sorted(used, key=lambda column: _trailing_title_digits(column).zfill(9))
    if columns_may_be_ballot_positions(places):
        as_orders = ReadingOptions(
            layout="orders",
            columns=sample.format_columns_as_flag_value(*places),
            header=reading.header,
        )
        yield (
            f"The columns {_format_column_titles(used)} are read as alternatives, and their cells "
            "as ranks. If the columns are places and the cells are numbered alternatives, add "
            f"{as_orders.to_command_line()}."
        )


def _warn_of_metadata_as_alternatives(
    sample: TableSample, reading: ReadingOptions, used: Sequence[SampledColumn]
) -> Iterator[str]:
    """Yield a warning if administrative columns such as `precinct` were read as alternatives."""
    meant = {*reading.keep, *reading.exclude}
    others = [
        c
        for c in used
        if c.title in meant
        or not _column_title_matches_pattern(c, _ELECTION_METADATA_TITLE_PATTERN)
    ]
    # A title such as `undervote`, which means that no choice was made, is never counted as an
    # alternative, so its column needs no warning.
    strays = [c for c in used if c not in others and not is_abstention_marker(c.title)]
    if strays and len(others) > 1:
        without = replace(reading, columns=sample.format_columns_as_flag_value(*others))
        flags = without.reset_all_except("layout", "columns", "header").to_command_line()
        yield (
            "Read as alternatives, but they may only describe the ballot: "
            f"{_format_column_titles(strays)}. To leave them out, add {flags}."
        )


def _warn_if_invalid_ballots_included(
    sample: TableSample, reading: ReadingOptions, used: Sequence[SampledColumn]
) -> Iterator[str]:
    """Yield a warning if rows were counted as votes although a column marks them as invalid.

    An example is a `Valid` column with some cells `no`. Each such column gets its own warning.
    """
    filtered = {
        sample.table.single_column_index_from_flag("where", each.column) for each in reading.where
    }
    for column in sample.columns:
        if (
            column in used
            or column.index in filtered
            or not _column_title_matches_pattern(
                column, f"{_VALID_BALLOT_TITLE_PATTERN}|{_INVALID_BALLOT_TITLE_PATTERN}"
            )
        ):
            continue
        # Scan the whole column, because the invalid rows may all come after the sampled first rows.
        cells = set().union(
            *(block.column(column.index) for block in sample.table.body.read_row_blocks())
        )
        values = {strip_trailing_point_zero(clean_cell(cell)) for cell in cells}
        marks = sorted(value for value in values if _value_marks_row_invalid(column, value))
        if 0 < len(marks) < len(values):
            filters = tuple(
                WhereCondition(sample.format_columns_as_flag_value(column), mark, must_equal=False)
                for mark in marks
            )
            yield (
                f"The column {quote(column.title)} seems to mark some rows as invalid, but they "
                "are counted. To leave them out, add "
                f"{ReadingOptions(where=filters).to_command_line()}."
            )


def _value_marks_row_invalid(column: SampledColumn, value: str) -> bool:
    answers = (
        "true|t|yes|y|1"
        if _column_title_matches_pattern(column, _INVALID_BALLOT_TITLE_PATTERN)
        else "false|f|no|n|0"
    )
    # In a `status` column, 0 or `no` could mean anything, so only words such as `spoiled` mark a
    # row as invalid.
    if column.title_has_word("status"):
        return bool(re.fullmatch(_INVALID_BALLOT_WORDS, normalise_cell_for_matching(value)))
    return bool(
        re.fullmatch(f"{answers}|{_INVALID_BALLOT_WORDS}", normalise_cell_for_matching(value))
    )


def _column_title_matches_pattern(column: SampledColumn, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, column_title_words.to_snake_case(column.title)))


def _trailing_title_digits(column: SampledColumn) -> str:
    return re.split(r"\D+", column_title_words.to_snake_case(column.title))[-1]


def _format_column_titles(columns: Sequence[SampledColumn]) -> str:
    return join_first_few_names([quote(column.title) for column in columns])
