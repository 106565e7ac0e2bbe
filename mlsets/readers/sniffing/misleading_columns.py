"""This module warns about columns whose titles suggest that the table was read wrongly.

An example is a `precinct` column that was read as an alternative. The warnings change no result.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mlsets.errors import listing, quote
from mlsets.readers import words
from mlsets.readers.cells import clean, folded, is_marker, without_point_zero
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.reading import Filter, Reading
from mlsets.readers.sniffing import evidence
from mlsets.readers.sniffing.sample import Column, Sample, rows_of

# Each pattern below must match a whole column title, after `words.key` has converted it to snake
# case.
_VALIDITY = r"(is_|vote_|ballot_|response_)?({})(_vote|_ballot|_response)?"
_VOID_WORDS = "invalid|spoiled|spoilt|void|voided|excluded|spam"
_VALID = _VALIDITY.format("valid|validity|counted|status")
_INVALID = _VALIDITY.format(_VOID_WORDS)
_BOOKKEEPING = (
    r"(precinct|district|county|batch|tabulator|ballot_style|ballot_type)(_no|_number|_code)?"
    r"|(\w+_)?((over|under)_?vote[sd]?|(duplicate|skipped)_rank(ing)?s?)(_\w+)?"
    rf"|{_VALIDITY.format('valid|invalid|spoiled|spoilt')}"
)
# Matches a title that may be a ballot position: a survey code such as `Q1_2`, or a word such as
# `slot 2`.
_MAY_BE_PLACE = r"(g\d+_?)?(q|question)_?\d+_\d+|(\w+_)?(slot|pos|position|place|top|order)_?\d+"


def warnings(sample: Sample, reading: Reading) -> Iterator[str]:
    """Yield warnings about suspicious columns, each with flags for the other possible reading."""
    if sample.table.grid.turned:
        return
    used = [sample.columns[i] for i in sample.table.columns(reading.columns)]
    yield from _on_invalid_rows(sample, reading, used)
    layout = LAYOUTS[str(reading.layout)]
    if layout.named_above and layout.row_is_vote and not sample.chosen:
        yield from _on_bookkeeping(sample, reading, used)
    if reading.layout == "ranks" and not sample.given.layout:
        yield from _on_numbered_places(sample, reading, used)


def may_be_places(columns: Sequence[Column]) -> bool:
    """Return whether the columns may be ballot positions that contain ids of alternatives.

    The titles must count up, as `Q1[1]`, `Q1[2]` and `Q1[3]` do, and no row may have a repeat or a
    gap.
    """
    numbered = evidence.is_counting(list(map(_last_digits, columns)))
    unnamed = all(c.item.isdigit() or _has_title(c, _MAY_BE_PLACE) for c in columns)
    if len(columns) < 3 or not numbered or not unnamed:
        return False
    # A list of ids, best first, has no repeats and has blanks only at its end. Ranks, by contrast,
    # may have ties and blanks anywhere.
    rows = rows_of(columns)
    has_gaps = any("" in row[: sum(map(bool, row))] for row in rows)
    return not has_gaps and not evidence.share_with_repeats(rows)


def _on_numbered_places(sample: Sample, reading: Reading, used: Sequence[Column]) -> Iterator[str]:
    """Yield a warning if cells that were read as ranks may be ids of alternatives, best first."""
    places = sorted(used, key=lambda column: _last_digits(column).zfill(9))
    if may_be_places(places):
        as_orders = Reading(layout="orders", columns=sample.spelt(*places), header=reading.header)
        yield (
            f"The columns {_titles(used)} are read as alternatives, and their cells as ranks. If "
            f"the columns are places and the cells are numbered alternatives, add "
            f"{as_orders.flags()}."
        )


def _on_bookkeeping(sample: Sample, reading: Reading, used: Sequence[Column]) -> Iterator[str]:
    """Yield a warning if administrative columns such as `precinct` were read as alternatives."""
    meant = {*reading.keep, *reading.exclude}
    others = [c for c in used if c.title in meant or not _has_title(c, _BOOKKEEPING)]
    # A column titled with a no-choice marker such as `undervote` was already dropped, so it needs
    # no warning.
    strays = [c for c in used if c not in others and not is_marker(c.title)]
    if strays and len(others) > 1:
        without = replace(reading, columns=sample.spelt(*others))
        yield (
            f"Read as alternatives, but they may only describe the ballot: {_titles(strays)}. "
            f"To leave them out, add {without.only('layout', 'columns', 'header').flags()}."
        )


def _on_invalid_rows(sample: Sample, reading: Reading, used: Sequence[Column]) -> Iterator[str]:
    """Yield a warning for each column such as `Valid` that marks some counted rows as invalid."""
    filtered = {sample.table.column("where", each.column) for each in reading.where}
    for column in sample.columns:
        if (
            column in used
            or column.index in filtered
            or not _has_title(column, f"{_VALID}|{_INVALID}")
        ):
            continue
        # Scan the whole column, because the invalid rows may all come after the sampled first rows.
        cells = set().union(*(block.column(column.index) for block in sample.table.body.blocks()))
        values = {without_point_zero(clean(cell)) for cell in cells}
        marks = sorted(value for value in values if _marks_as_invalid(column, value))
        if 0 < len(marks) < len(values):
            filters = tuple(Filter(sample.spelt(column), mark, equal=False) for mark in marks)
            yield (
                f"The column {quote(column.title)} seems to mark some rows as invalid, but they "
                f"are counted. To leave them out, add {Reading(where=filters).flags()}."
            )


def _marks_as_invalid(column: Column, value: str) -> bool:
    answers = "true|t|yes|y|1" if _has_title(column, _INVALID) else "false|f|no|n|0"
    # In a `status` column, 0 or `no` could mean anything, so only words such as `spoiled` mark a
    # row as invalid.
    if column.has("status"):
        return bool(re.fullmatch(_VOID_WORDS, folded(value)))
    return bool(re.fullmatch(f"{answers}|{_VOID_WORDS}", folded(value)))


def _has_title(column: Column, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, words.key(column.title)))


def _last_digits(column: Column) -> str:
    return re.split(r"\D+", words.key(column.title))[-1]


def _titles(columns: Sequence[Column]) -> str:
    return listing([quote(column.title) for column in columns])
