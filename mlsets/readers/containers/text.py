"""CSV and TSV, and the text formats that only look like them."""

import re
from functools import partial

from mlsets.errors import at
from mlsets.readers.grid import Grid
from mlsets.text import delimited

# By how their first lines look. Read as tables, they would give nonsense.
_FOREIGN = {
    "a BLT election file": r"\A\d+ +\d+ *\n(-\d.*\n)*(\(.*\) *)?\d[\d =.-]* 0 *\n",
    "an ABIF election file": r"\A(?:[#={@].*\n|\n)*+\d+ *: *[^\d\s][^,;\t\n]*[>=]",
    "a TREC run": r"\A\S+\s+Q0\s+\S+\s+\d+\s+\S+\s+\S+\s*\n",
}


def grid(text: str, source: str) -> Grid:
    for name, pattern in _FOREIGN.items():
        if re.match(pattern, text[:100_000]):
            raise at(
                source,
                1,
                f"this is {name}, which mlsets does not read. Convert it to a table or to PrefLib.",
            )
    text, delimiter = delimited.find_delimiter(text)
    if _is_chains(text, delimiter):
        delimiter = "\x1f"  # Which no text has, so a line is one cell.
    open_end = (0, "") if text.endswith("\n") else (text.count("\n") + 1, text[-1000:])
    return Grid(source, partial(delimited.blocks, text, delimiter, source), open_end=open_end)


def _is_chains(text: str, delimiter: str) -> bool:
    """Are these lines like `Smith, J > Doe, A`, where the delimiter is only part of a name?"""
    lines = list(filter(None, text[:100_000].split("\n")[:100]))
    rows = [line.split(delimiter) for line in lines if ">" in line]
    headed = ">" not in lines[0] and delimiter in lines[0] if lines else True
    if headed or '"' in text[:100_000] or 2 * len(rows) < len(lines):
        return False
    cells = [cell for row in rows for cell in row]
    inside = {name.strip() for cell in cells if ">" in cell for name in re.split("[>=]", cell)}
    outside = {cell.strip() for cell in cells if ">" not in cell and not cell.strip().isdigit()}
    return len(set(map(len, rows))) > 1 or bool(inside & outside - {""})
