"""Warnings about columns whose titles suggest another reading. None of them changes a reading."""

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

# These patterns match a whole title, in the form that `words.key` gives it.
_VALIDITY = r"(is_|vote_|ballot_|response_)?({})(_vote|_ballot|_response)?"
_VOID_WORDS = "invalid|spoiled|spoilt|void|voided|excluded|spam"
_VALID = _VALIDITY.format("valid|validity|counted|status")
_INVALID = _VALIDITY.format(_VOID_WORDS)
_BOOKKEEPING = (
    r"(precinct|district|county|batch|tabulator|ballot_style|ballot_type)(_no|_number|_code)?"
    r"|(\w+_)?((over|under)_?vote[sd]?|(duplicate|skipped)_rank(ing)?s?)(_\w+)?"
    rf"|{_VALIDITY.format('valid|invalid|spoiled|spoilt')}"
)
# The code of a question (`Q1_2`), or a word for a place (`slot 2`).
_MAY_BE_PLACE = r"(g\d+_?)?(q|question)_?\d+_\d+|(\w+_)?(slot|pos|position|place|top|order)_?\d+"


def warnings(sample: Sample, reading: Reading) -> Iterator[str]:
    """Yield the warnings, each with the flags that give the other reading."""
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
    """Return whether the titles count up like `Q1[1]`, `Q1[2]`, and each row is a valid order."""
    numbered = evidence.is_counting(list(map(_last_digits, columns)))
    unnamed = all(c.item.isdigit() or _has_title(c, _MAY_BE_PLACE) for c in columns)
    if len(columns) < 3 or not numbered or not unnamed:
        return False
    # An order has no name twice and no gap, whereas ranks may have ties and blanks anywhere.
    rows = rows_of(columns)
    has_gaps = any("" in row[: sum(map(bool, row))] for row in rows)
    return not has_gaps and not evidence.share_with_repeats(rows)


def _on_numbered_places(sample: Sample, reading: Reading, used: Sequence[Column]) -> Iterator[str]:
    """Warn that what was read as ranks may be the numbers of alternatives, listed best first."""
    places = sorted(used, key=lambda column: _last_digits(column).zfill(9))
    if may_be_places(places):
        as_orders = Reading(layout="orders", columns=sample.spelt(*places), header=reading.header)
        yield (
            f"The columns {_titles(used)} are read as alternatives, and their cells as ranks. If "
            f"the columns are places and the cells are numbered alternatives, add "
            f"{as_orders.flags()}."
        )


def _on_bookkeeping(sample: Sample, reading: Reading, used: Sequence[Column]) -> Iterator[str]:
    """Warn of columns such as `precinct` among the alternatives of a wide table."""
    meant = {*reading.keep, *reading.exclude}
    others = [c for c in used if c.title in meant or not _has_title(c, _BOOKKEEPING)]
    # A column whose title is a marker, such as `undervote`, has been dropped already.
    strays = [c for c in used if c not in others and not is_marker(c.title)]
    if strays and len(others) > 1:
        without = replace(reading, columns=sample.spelt(*others))
        yield (
            f"Read as alternatives, but they may only describe the ballot: {_titles(strays)}. "
            f"To leave them out, add {without.only('layout', 'columns', 'header').flags()}."
        )


def _on_invalid_rows(sample: Sample, reading: Reading, used: Sequence[Column]) -> Iterator[str]:
    """Warn of a column such as `Valid` that marks some of the counted rows as invalid."""
    filtered = {sample.table.column("where", each.column) for each in reading.where}
    for column in sample.columns:
        if (
            column in used
            or column.index in filtered
            or not _has_title(column, f"{_VALID}|{_INVALID}")
        ):
            continue
        # The invalid rows may all come after the sample, so the whole column is read.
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
    if column.has("status"):  # Its codes could mean anything, so only words count.
        return bool(re.fullmatch(_VOID_WORDS, folded(value)))
    return bool(re.fullmatch(f"{answers}|{_VOID_WORDS}", folded(value)))


def _has_title(column: Column, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, words.key(column.title)))


def _last_digits(column: Column) -> str:
    return re.split(r"\D+", words.key(column.title))[-1]


def _titles(columns: Sequence[Column]) -> str:
    return listing([quote(column.title) for column in columns])
