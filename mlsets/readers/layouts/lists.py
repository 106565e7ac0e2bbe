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

from mlsets.arrays import Ints
from mlsets.readers.cells import clean, without_point_zero
from mlsets.readers.layouts.entries import (
    Entries,
    check_entries,
    distinct,
    ranking_entries,
)
from mlsets.readers.loading import Cells, are_whole_numbers, emptying
from mlsets.readers.reading import Reading
from mlsets.text.delimited import SPACE
from mlsets.text.frames import as_text, json_number

BRACKETS, CHAIN = "[", ">"
_NAMED = {"space": SPACE, "tab": "\t", "\\t": "\t", "newline": "\n", "\\n": "\n"}
_ABOVE, _LEVEL = r"-?>+|[\u227b\u2192]", r"[=~]"
# The pattern that detects each list separator in a cell. Separators that are rare inside names come
# first, because they are preferred.
_SEPARATORS = {
    BRACKETS: re.compile(r"\A[\[(].*[\])]\Z", re.S),
    CHAIN: re.compile(r"[^\s;|,>]\s*[>\u227b\u2192]"),
    ";": re.compile(";"),
    "|": re.compile(r"\|"),
    "\n": re.compile("\n"),
    ",": re.compile(","),
}


def entries(cells: Cells, reading: Reading) -> Entries:
    """Return the ballot entries from one column with a whole ranking in each cell."""
    firsts, kind = distinct(cells.codes)
    texts = [cells.texts[code] for code in cells.codes[firsts, 0].tolist()]
    separator = separator_of(texts, reading.separator)
    check_entries(cells, sum(_most_names(text, separator) for text in texts))

    index: dict[str, int] = {}
    found, emptied = [], emptying(reading.blank)
    for owner, text in enumerate(texts):
        for place, group in enumerate(parse_list(text, separator)):
            for name in filter(emptied, group):
                found.append((owner, index.setdefault(name, len(index)), place))
    owners, members, places = np.array(found, np.int64).reshape(-1, 3).T
    names = list(index)
    if are_whole_numbers(names):
        names, members = _merged_spellings(names, members)
    return ranking_entries(
        "A ranking in each cell, best first", names, owners, members, places, kind
    )


def _most_names(cell: str, separator: str) -> int:
    """Estimate a cell's number of names by counting separators, which is faster than parsing."""
    if separator == SPACE:
        return len(cell.split())
    signs = {BRACKETS: [","], CHAIN: [">", "="]}.get(separator, [separator])
    inside = cell.strip("".join(signs))
    return 1 + sum(inside.count(sign) for sign in signs)


def _merged_spellings(names: list[str], members: Ints) -> tuple[list[str], Ints]:
    """Return the names and the indices into them, with `317.0` and `317` merged into one name."""
    index: dict[str, int] = {}
    renumbered = [index.setdefault(without_point_zero(name), len(index)) for name in names]
    return list(index), np.array(renumbered)[members]


def separator_of(cells: Sequence[str], stated: str | None = None) -> str:
    """Return the separator between the names in these cells: `stated` if given, or else detected.

    Detection takes the first of brackets, `>`, `;`, `|`, newline and comma that occurs in more than
    half as many cells as the most frequent of them.
    """
    if stated is not None:
        return _NAMED.get(stated, stated)
    uses = {sign: sum(map(bool, map(shows.search, cells))) for sign, shows in _SEPARATORS.items()}
    return next((sign for sign in uses if 2 * uses[sign] > max(uses.values())), ",")


def parse_list(cell: str, separator: str) -> list[list[str]]:
    """Parse a cell into groups of tied names, best first: `A > B = C` gives [["A"], ["B", "C"]]."""
    if separator == BRACKETS:
        items = [item if isinstance(item, list | tuple) else [item] for item in _items(cell)]
        groups = [list(map(as_text, group)) for group in items]
    elif separator == CHAIN:
        groups = [re.split(_LEVEL, part) for part in re.split(_ABOVE, cell)]
    else:
        parts = cell.split() if separator == SPACE else cell.split(separator)
        groups = [[part] for part in parts]
    groups = [list(filter(None, map(clean, group))) for group in groups]
    return list(filter(None, groups))


def _items(cell: str) -> Sequence[object]:
    """Return the items of a bracketed list in JSON, Python or NumPy syntax, or with unquoted names.

    The cell is only parsed, and never executed as code.
    """
    # NumPy prints strings without commas, as in ['a' 'b']. Python's parser would join them into
    # 'ab'.
    if re.fullmatch(r"\[('[^']*'\s*)+\]", cell):
        return re.findall(r"'([^']*)'", cell)
    parsers: list[Callable[[str], object]] = [
        partial(json.loads, parse_float=json_number),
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
