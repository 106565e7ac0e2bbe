"""CSV, TSV and other text with a delimiter."""

from functools import partial

from mlsets.readers.grid import Grid, check_size
from mlsets.text import delimited


def grid(text: str, delimiter: str, source: str) -> Grid:
    lines, blocks = text.count("\n"), partial(delimited.blocks, text, delimiter, source)
    check_size(lines, 1, source)
    if text.endswith("\n"):
        return Grid(source, blocks, delimiter=delimiter)
    return Grid(source, blocks, delimiter=delimiter, open_line=lines + 1, ending=text[-1000:])
