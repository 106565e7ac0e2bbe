"""What separates the cells of a text."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from mlsets.errors import InputError, quote
from mlsets.readers.grid import Grid, cells_of
from mlsets.readers.headings import span_of, split_columns
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.layouts.lists import separator_of
from mlsets.readers.reading import NONE, Reading
from mlsets.readers.sniffing import evidence
from mlsets.text import delimited

# No text has this one, so that a line is one cell.
WHOLE_LINES = "\x1f"
_NAMED = {"tab": "\t", "\\t": "\t", "space": delimited.SPACE, NONE: WHOLE_LINES}
_QUOTED = re.compile(r'"[^"]*"')


def find(text: str, given: Reading) -> tuple[str, str]:
    """The text, less a spreadsheet's `sep=` line, and its delimiter."""
    text, usual = delimited.find_delimiter(text)
    if given.delimiter is not None:
        return text, _stated(given.delimiter)
    lines = list(filter(str.strip, text[:100_000].split("\n")[:100]))
    unquoted = [_QUOTED.sub("_", line) for line in lines]
    if _are_spaced(unquoted, usual) and separator_of([], given.separator) != delimited.SPACE:
        return text, delimited.SPACE
    if '"' not in text[:100_000] and _are_chains(lines, usual):
        return text, WHOLE_LINES
    if _takes_one_column(given) and not given.transpose:
        return text, _beside_lists(text[:100_000], usual, given)
    return text, usual


def completed(reading: Reading, grid: Grid) -> Reading:
    """With the delimiter, where it would be sniffed anew once the layout is known."""
    if grid.delimiter is None or reading.delimiter or not _takes_one_column(reading):
        return reading
    names = [name for name, sign in _NAMED.items() if sign == grid.delimiter]
    return replace(reading, delimiter=names[0] if names else grid.delimiter)


def _takes_one_column(reading: Reading) -> bool:
    return reading.layout is not None and max(LAYOUTS[reading.layout].sizes) == 1


def _stated(delimiter: str) -> str:
    delimiter = _NAMED.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\n\r\0':
        raise InputError(f"--delimiter is one sign, or tab, space or none; not {quote(delimiter)}.")
    return delimiter


def _are_spaced(lines: list[str], usual: str) -> bool:
    """Do runs of spaces split nearly all lines evenly, where the usual delimiter splits few?"""
    split = sum(usual in line for line in lines)
    listed = sum(bool(re.search(r"[>\[\u227b\u2192]", line)) for line in lines)
    if len(lines) < 2 or 2 * max(split, listed) >= len(lines):
        return False
    [(width, count)] = Counter(len(line.split()) for line in lines[1:]).most_common(1)
    return width > 1 and count >= 0.8 * (len(lines) - 1)


def _are_chains(lines: list[str], usual: str) -> bool:
    """Are these lines like `Smith, J > Doe, A`, where the delimiter is only part of a name?"""
    chains = [line for line in lines if ">" in line]
    if not chains or 2 * len(chains) < len(lines) or (usual in lines[0] and ">" not in lines[0]):
        return False
    rows = [line.split(usual) for line in chains]
    cells = {cell.strip() for row in rows for cell in row}
    links = _links_of(chains)
    # Names recur, so the right way to split the lines gives no more of them than the wrong one.
    if len(links) > len(cells) or all(cell.rfind(">") <= 0 for cell in cells):
        return False
    inside = _links_of([cell for cell in cells if ">" in cell])
    outside = {cell for cell in cells if cell and ">" not in cell and not cell.isdigit()}
    return len(set(map(len, rows))) > 1 or bool(inside & outside)


def _links_of(chains: list[str]) -> set[str]:
    return {name.strip() for chain in chains for name in re.split("[>=]", chain)}


def _beside_lists(text: str, usual: str, given: Reading) -> str:
    """For a column of lists, whose separator is not to be taken for the delimiter."""
    column = str(split_columns(given.columns or "")[0])
    if column and column in text.split("\n"):
        return WHOLE_LINES
    is_named = column and not span_of(column)
    if is_named and any(column in map(str.strip, row) for row in _first_rows(text, usual)):
        return usual  # The column is there, as it would be without the flags.
    tables = {d: _first_rows(text, d) for d in reversed(delimited.DELIMITERS)}
    widths = {d: [len(row) for row in rows if len(row) > 1] for d, rows in tables.items()}
    rivals = [d for d in tables if len(widths[d]) >= len(widths[usual])]
    rivals = [d for d in rivals if _has_lists(tables[d], span_of(column), given.separator)]
    # Lists differ in length, and are mostly longer than the table is wide.
    return min(rivals, key=lambda d: (len(set(widths[d])), sum(widths[d])), default=WHOLE_LINES)


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text, "\n"), delimiter=delimiter)
    return list(islice((row for row in rows if "".join(row).strip()), 100))


def _has_lists(rows: list[list[str]], columns: range | None, separator: str | None) -> bool:
    """Are there lists in a third of the cells of one of these columns, or of any?"""
    for i in range(max(map(len, rows))):
        if columns and i not in columns:
            continue
        lists = evidence.as_lists(cells_of(rows, i), separator)[1]
        if 3 * sum(len(names) > 1 for names in lists) >= len(lists):
            return True
    return False
