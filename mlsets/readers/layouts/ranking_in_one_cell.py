"""This module parses the `lists` layout, in which one cell contains a whole ranking.

Examples of such a cell are `A > B = C`, `A;B;C;` and `["A", "B"]`.
"""

import ast
import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from mlsets.array_types import IntArray
from mlsets.readers.cell_text import clean_cell, strip_trailing_point_zero
from mlsets.readers.column_loading import (
    IntegerCodedCells,
    make_missing_value_word_remover,
    names_are_integer_ids,
)
from mlsets.readers.layouts.parsed_ballots import (
    ParsedBallots,
    ballots_from_rankings,
    check_total_ballot_length,
    find_distinct_rows,
)
from mlsets.readers.options import ReadingOptions
from mlsets.text.data_frames import json_number_to_cell_text, to_cell_text
from mlsets.text.delimited import SPACE_DELIMITER

BRACKET_SEPARATOR, GREATER_THAN_SEPARATOR = "[", ">"
_SEPARATORS_BY_NAME = {
    "space": SPACE_DELIMITER,
    "tab": "\t",
    "\\t": "\t",
    "newline": "\n",
    "\\n": "\n",
}
_PREFERENCE_SIGN_PATTERN, _TIE_SIGN_PATTERN = r"-?>+|[\u227b\u2192]", r"[=~]"
# The pattern that detects each list separator in a cell. Separators that are rare inside names come
# first, because they are preferred.
_SEPARATOR_PATTERNS = {
    BRACKET_SEPARATOR: re.compile(r"\A[\[(].*[\])]\Z", re.S),
    GREATER_THAN_SEPARATOR: re.compile(r"[^\s;|,>]\s*[>\u227b\u2192]"),
    ";": re.compile(";"),
    "|": re.compile(r"\|"),
    "\n": re.compile("\n"),
    ",": re.compile(","),
}


def parse_ranking_cells(cells: IntegerCodedCells, reading: ReadingOptions) -> ParsedBallots:
    """Return the ballots from one column with a whole ranking, such as `A > B`, in each cell."""
    firsts, kind = find_distinct_rows(cells.text_codes)
    texts = [cells.distinct_texts[code] for code in cells.text_codes[firsts, 0].tolist()]
    separator = detect_name_separator(texts, reading.separator)
    check_total_ballot_length(
        cells, sum(_estimate_name_count_in_cell(text, separator) for text in texts)
    )

    index: dict[str, int] = {}
    found, emptied = [], make_missing_value_word_remover(reading.blank)
    for owner, text in enumerate(texts):
        for place, group in enumerate(parse_ranking(text, separator)):
            for name in filter(emptied, group):
                found.append((owner, index.setdefault(name, len(index)), place))
    owners, members, places = np.array(found, np.int64).reshape(-1, 3).T
    names = list(index)
    if names_are_integer_ids(names):
        names, members = _merge_ids_differing_by_point_zero(names, members)
    return ballots_from_rankings(
        "A ranking in each cell, best first", names, owners, members, places, kind
    )


def _estimate_name_count_in_cell(cell: str, separator: str) -> int:
    """Estimate a cell's number of names by counting separators, which is faster than parsing."""
    if separator == SPACE_DELIMITER:
        return len(cell.split())
    signs = {BRACKET_SEPARATOR: [","], GREATER_THAN_SEPARATOR: [">", "="]}.get(
        separator, [separator]
    )
    inside = cell.strip("".join(signs))
    return 1 + sum(inside.count(sign) for sign in signs)


def _merge_ids_differing_by_point_zero(
    names: list[str], members: IntArray
) -> tuple[list[str], IntArray]:
    """Merge names that are the same integer, such as `317.0` and `317`, into one name.

    `members` contains indices into `names`. Return the merged names, and `members` renumbered to
    match.
    """
    index: dict[str, int] = {}
    renumbered = [index.setdefault(strip_trailing_point_zero(name), len(index)) for name in names]
    return list(index), np.array(renumbered)[members]


def detect_name_separator(cells: Sequence[str], stated: str | None = None) -> str:
    """Return the separator between the names in these cells: `stated` if given, or else detected.

    Detection takes the first of brackets, `>`, `;`, `|`, newline and comma that occurs in more than
    half as many cells as the most frequent of them.
    """
    if stated is not None:
        return _SEPARATORS_BY_NAME.get(stated, stated)
    uses = {
        sign: sum(map(bool, map(shows.search, cells)))
        for sign, shows in _SEPARATOR_PATTERNS.items()
    }
    return next((sign for sign in uses if 2 * uses[sign] > max(uses.values())), ",")


def parse_ranking(cell: str, separator: str) -> list[list[str]]:
    """Parse a cell into groups of tied names, best first: `A > B = C` gives [["A"], ["B", "C"]]."""
    if separator == BRACKET_SEPARATOR:
        items = [
            item if isinstance(item, list | tuple) else [item]
            for item in _parse_bracketed_list(cell)
        ]
        groups = [list(map(to_cell_text, group)) for group in items]
    elif separator == GREATER_THAN_SEPARATOR:
        groups = [
            re.split(_TIE_SIGN_PATTERN, part) for part in re.split(_PREFERENCE_SIGN_PATTERN, cell)
        ]
    else:
        parts = cell.split() if separator == SPACE_DELIMITER else cell.split(separator)
        groups = [[part] for part in parts]
    groups = [list(filter(None, map(clean_cell, group))) for group in groups]
    return list(filter(None, groups))


def _parse_bracketed_list(cell: str) -> Sequence[object]:
    """Return the items of a bracketed list in JSON, Python or NumPy syntax, or with unquoted names.

    The cell is only parsed, and never executed as code.
    """
    # NumPy prints strings without commas, as in ['a' 'b']. Python's parser would join them into
    # 'ab'.
    if re.fullmatch(r"\[('[^']*'\s*)+\]", cell):
        return re.findall(r"'([^']*)'", cell)
    parsers: list[Callable[[str], object]] = [
        partial(json.loads, parse_float=json_number_to_cell_text),
        ast.literal_eval,
    ]
    # Split a huge cell by hand, because Python's parser needs far more memory than the text itself.
    if len(cell) < 1_000_000:
        for parse in parsers:
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                items = parse(cell)
                if isinstance(items, list | tuple):
                    return items
    inside = cell.strip("[]()")
    return inside.split() if re.fullmatch(r"[\d\s]+", inside) else inside.split(",")
