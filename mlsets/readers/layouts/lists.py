"""A whole ranking in one cell or line: `A > B = C`, `A;B;C;` or `["A", "B"]`."""

import ast
import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mlsets.readers import headers
from mlsets.readers.cells import clean
from mlsets.readers.grid import Columns, Grid
from mlsets.readers.layouts.reading import Found, Reading, check_entries, distinct
from mlsets.readers.plausible import odd_names
from mlsets.readers.table import Table
from mlsets.text.frames import as_text

NAMES = ("lists",)
LONGEST_NAME = 300
_ABOVE, _LEVEL = r"-?>+|[\u227b\u2192]", r"[=~]"


def readings(table: Table) -> Iterator[Reading]:
    if len(table.chosen) > 1:
        return
    found = [
        reading for i in table.chosen or range(len(table.header)) if (reading := _column(table, i))
    ]
    plain = [reading for reading in found if not reading.doubt]
    for reading in found:
        if len(plain) > 1:
            reading = replace(reading, doubt="more than one column holds rankings.")
        others = [
            i
            for i in table.numeric
            if i not in reading.columns and any(table.cells(i, reading.body))
        ]
        if others and not table.chosen and not any(reading.header):
            reading = replace(reading, doubt="a number here may be a count, or a voter's id.")
            yield from (replace(reading, counts=i) for i in others)
        yield reading


def _column(table: Table, i: int) -> Reading | None:
    cells = table.cells(i, 0)
    separator = _separator(cells[table.top :])
    lists = [[name for group in parse(cell, separator) for name in group] for cell in cells]
    top, body = _header_and_body(table, lists, separator)
    header = [*(table.rows[top] if top < body else []), *[""] * len(table.header)]
    reading = Reading("lists", [i], header[: len(table.header)], top, body)
    lists = [names for names in lists[body:] if names]
    long = sum(len(names) > 1 for names in lists)
    if table.chosen or not long:
        return reading if long else None
    uses = Counter(name for names in lists for name in names)
    recurring = len(lists) == 1 or 2 * sum(count > 1 for count in uses.values()) >= len(uses)
    if 2 * long < len(lists) or max(map(len, uses)) > LONGEST_NAME:
        return None
    if not recurring and separator != ">":  # Sentences have commas too.
        return None
    # Ticked boxes are saved in the same way, but each voter ticks others.
    permuted = len(set(map(frozenset, lists))) == 1 < len(set(map(tuple, lists)))
    said = headers.has(header[i], "rank(ed|ings?|s)?|order(ed|ing)?|preferences?|ballots?")
    plain = separator == ">" or permuted or said or (separator == "[" and not header[i])
    if table.layout or (plain and odd_names(list(uses)) in (None, "numbers" * (separator == ">"))):
        return reading
    return replace(reading, doubt="these lists may be rankings, or in no order.")


def _header_and_body(table: Table, lists: list[list[str]], separator: str) -> tuple[int, int]:
    """The rows of the header and of the first vote, which are the same if there is no header."""
    uses = Counter(name for names in lists for name in names)

    def is_vote(names: list[str]) -> bool:
        return any(uses[name] > 1 for name in names) or (len(names) > 1 and separator in ">[")

    body = next((j for j in range(table.top, len(lists)) if is_vote(lists[j])), len(lists))
    if len(table.header) == 1:  # With one column, a title looks just like a header.
        return max(body - 1, 0), body
    return table.top, min(body, table.top + 1)


def _separator(cells: list[str]) -> str:
    """The sign that most cells have; of equals, the one that is rarer within names."""
    signs = {"[": r"^[\[(].*[\])]$", ">": _ABOVE, ";": ";", "|": r"\|", "\n": "\n", ",": ","}
    uses = {
        sign: sum(bool(re.search(pattern, cell, re.S)) for cell in cells)
        for sign, pattern in signs.items()
    }
    return next(sign for sign in signs if uses[sign] * 2 > max(uses.values()) or sign == ",")


def parse(cell: str, separator: str) -> list[list[str]]:
    """Groups of tied names, best first."""
    if separator == "[":
        groups = [
            list(map(as_text, item)) if isinstance(item, list | tuple) else [as_text(item)]
            for item in _items(cell)
        ]
    elif separator == ">":
        groups = [re.split(_LEVEL, part) for part in re.split(_ABOVE, cell)]
    else:
        groups = [[part] for part in cell.split(separator)]
    return [names for group in groups if (names := list(filter(None, map(clean, group))))]


def _items(cell: str) -> list[object]:
    """A list as JSON or Python writes it, or without quotes. Nothing in it is run."""
    for load in (json.loads, ast.literal_eval):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            if len(cell) < 1_000_000 and isinstance(items := load(cell), list | tuple):
                # NumPy leaves out the commas, and Python would join such strings into one.
                return (
                    list(items)
                    if "," in cell or len(items) != 1
                    else re.findall(r"'([^']*)'", cell) or list(items)
                )
    return list(cell.strip("[]()").split(","))


def extract(grid: Grid, reading: Reading, cells: Columns) -> Found:
    firsts, kind = distinct(cells.codes)
    texts = [cells.texts[code] for code in cells.codes[firsts, 0].tolist()]
    separator = _separator(
        [
            row[reading.columns[0]]
            for row in grid.rows[reading.body :]
            if len(row) > reading.columns[0]
        ]
    )
    signs = {"[": ",", ">": ">="}.get(separator, separator)
    check_entries(grid, sum(1 + sum(map(text.strip(signs).count, signs)) for text in texts))
    index: dict[str, int] = {}
    entries = [
        (owner, index.setdefault(name, len(index)), place)
        for owner, text in enumerate(texts)
        for place, group in enumerate(parse(text, separator))
        for name in group
    ]
    owners, members, places = np.array(entries, np.int64).reshape(-1, 3).T
    return Found(
        "A ranking in each cell, best first",
        list(index),
        owners,
        members,
        places,
        np.arange(len(kind)),
        kind,
        on_ballot=True,
    )
