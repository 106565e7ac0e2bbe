"""This module parses a table's ranks, ratings or costs into numbers for which lower is better."""

import re
import shlex
from enum import Enum

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.errors import quote
from mlsets.readers.cell_text import is_abstention_marker, is_missing_value, parse_cell_number
from mlsets.readers.column_loading import IntegerCodedCells
from mlsets.readers.options import AMBIGUOUS_DECIMAL_MESSAGE, DECIMAL_MARKS

# Survey programs write these codes for "not ranked". They also use 0 and negative numbers.
UNRANKED_CODES = (99, 999, 9999)
# Matches an ambiguous number such as 1,200 or 1.200, where the comma or point may be a decimal mark
# or a thousands separator.
_AMBIGUOUS_DECIMAL_MARK_PATTERN = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_OPPOSITE_DECIMAL_MARK = {".": ",", ",": "."}


class NumberMeaning(Enum):
    """The meaning of a table's numbers: ranks, ratings or costs. Each value is its report text."""

    RANKS = "Ranks, the lowest best"
    RATINGS = "Ratings, the highest best"
    COSTS = "Costs, the lowest best"


def parse_numbers(cells: IntegerCodedCells, decimal: str | None) -> tuple[FloatArray, list[str]]:
    """Return an array with the number in each cell (NaN if it has none), and a list of warnings.

    One decimal mark applies to all cells. It is `decimal` ("point" or "comma"), or else detected.
    """
    mark, warnings = (DECIMAL_MARKS[decimal], []) if decimal else _detect_decimal_mark(cells)

    def value(text: str) -> float:
        ambiguous = _AMBIGUOUS_DECIMAL_MARK_PATTERN.fullmatch(text)
        found = parse_cell_number(
            text.replace(ambiguous[1], "") if ambiguous and ambiguous[1] != mark else text
        )
        return np.nan if found is None else found

    return cells.map_texts_to_array(value, float), warnings


def _detect_decimal_mark(cells: IntegerCodedCells) -> tuple[str, list[str]]:
    """Return the decimal mark that the cells use, "." or ",", and a list of warnings.

    The mark matters only for an ambiguous number such as `1,200`. Other cells, such as `9.5`, may
    reveal it. If none does and the ranking depends on it, `1,200` raises InputError, while `1.200`
    is read as 1.2 and adds a warning to the returned list.
    """
    numbers = [text for text in cells.non_empty_texts() if parse_cell_number(text) is not None]
    ambiguous = [text for text in numbers if _AMBIGUOUS_DECIMAL_MARK_PATTERN.fullmatch(text)]
    if not ambiguous:
        return ".", []
    others = [
        text
        for text in numbers
        if not _AMBIGUOUS_DECIMAL_MARK_PATTERN.fullmatch(text) and parse_cell_number(text)
    ]
    implied_marks = {
        _implied_decimal_mark(text)
        for text in numbers
        if not _AMBIGUOUS_DECIMAL_MARK_PATTERN.fullmatch(text)
    } - {""}
    marks = {text[-4] for text in ambiguous}
    if len(implied_marks) == 1:
        return implied_marks.pop(), []
    # If every non-zero number has the form 1,200 (or every one the form 1.200), their order is the
    # same whether the separator marks decimals or thousands. Assume thousands.
    if len(marks) == 1 and not others:
        return _OPPOSITE_DECIMAL_MARK[marks.pop()], []
    first = ambiguous[0]
    if marks != {"."}:
        cells.raise_on_bad_cells(
            cells.map_texts_to_array(lambda text: text == first, bool),
            f"{first} {AMBIGUOUS_DECIMAL_MESSAGE}",
        )
    return ".", [f"{first} is read with decimals. If they are thousands, add --decimal comma."]


def _implied_decimal_mark(text: str) -> str:
    """Return the decimal mark that a number implies: "," for `2,5` or `1.234.567`; "" for `7`."""
    marks = re.findall(r"[.,](?=\d)", text)
    if not marks:
        return ""
    return _OPPOSITE_DECIMAL_MARK[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]


def is_non_numeric_text(text: str) -> bool:
    """Return whether a cell is text other than a number, `NA` or a non-vote such as `skipped`."""
    return (
        parse_cell_number(text) is None
        and not is_missing_value(text)
        and not is_abstention_marker(text)
    )


def refuse_non_numeric_cells(cells: IntegerCodedCells, unknown: np.ndarray) -> None:
    """Raise InputError if the boolean mask `unknown` marks any cell as not being a number.

    The message suggests the flag --blank WORD, which reads that word as an empty cell.
    """

    def problem(row: list[str], i: int) -> str:
        words = [
            cells.distinct_texts[code]
            for code in dict.fromkeys(cells.text_codes[unknown][:999].tolist())
        ]
        flags = " ".join(f"--blank {shlex.quote(word[:60])}" for word in words[:5])
        return (
            f"{_describe_cell(cells, row, i)} is not a number. If that means no vote, add {flags}."
        )

    cells.raise_on_bad_cells(unknown, problem)


def _describe_cell(cells: IntegerCodedCells, row: list[str], i: int) -> str:
    title = cells.headings[i].title
    return f"{quote(row[i])} under {quote(title)}" if title else quote(row[i])


def parse_as_lower_is_better_values(
    cells: IntegerCodedCells, scale: NumberMeaning, decimal: str | None, votes: IntArray, most: int
) -> tuple[FloatArray, list[str]]:
    """Parse ranks, ratings or costs as numbers for which lower is better; also return warnings.

    Ratings are negated, and an unranked or empty cell gives NaN. `votes[i]` is the index of the
    vote that row i belongs to, and `most` is the largest valid rank.
    """
    refuse_non_numeric_cells(cells, cells.map_texts_to_array(is_non_numeric_text, bool))
    values, warnings = parse_numbers(cells, decimal)
    if scale is NumberMeaning.RANKS:
        warnings += _set_unranked_to_nan(cells, values, votes, most)
    return -values if scale is NumberMeaning.RATINGS else values, warnings


def _set_unranked_to_nan(
    cells: IntegerCodedCells, ranks: FloatArray, votes: IntArray, most: int
) -> list[str]:
    """Replace the numbers that mean "unranked" (0, 99, -99, ...) with NaN, and return warnings.

    `ranks` is changed in place. If every vote has exactly one 0, then 0 is kept as the best rank.
    Raise InputError for any other number that is not a valid rank.
    """
    zeros, warnings = ranks == 0, []
    if (np.bincount(votes, zeros.sum(axis=1)) == 1).all():
        warnings.append(
            "Each vote has one 0, which counts as its best rank. If not, add --blank 0."
        )
    elif zeros.any():
        ranks[zeros] = np.nan
        warnings.append("A rank of 0 counts as unranked.")

    coded = (ranks < 0) | (np.isin(ranks, UNRANKED_CODES) & (ranks > most))
    codes = np.unique(ranks[coded])
    if len(codes) > 2 or (codes % 1).any():
        cells.raise_on_bad_cells(
            coded, lambda row, i: f"{_describe_cell(cells, row, i)} is not a valid rank."
        )
    if len(codes):
        ranks[coded] = np.nan
        warnings.append(f"A rank of {' or '.join(f'{c:g}' for c in codes)} counts as unranked.")

    cells.raise_on_bad_cells(
        (ranks > most) | ((ranks > 0) & (ranks < 1)),
        lambda row, i: (
            f"{_describe_cell(cells, row, i)} is too large or small for a rank. "
            "For any numbers, use --layout costs or ratings; "
            "for a code that means no vote, --blank."
        ),
    )
    return warnings
