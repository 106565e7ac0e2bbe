"""The parser for CSV, TSV and similar text, used for both result files and vote files."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, islice
from typing import Any

from mlsets.errors import input_error_with_location
from mlsets.text.table_row_chunks import (
    ROWS_PER_BLOCK,
    BlockOfTableRows,
    TableRowsAsFlatList,
    TableRowsAsNestedLists,
)

DELIMITERS = "\t;|,"
# When the delimiter is a space, several consecutive spaces count as one delimiter.
SPACE_DELIMITER = " "
CHARACTERS_PER_CHUNK = 30_000
# The most cells that one `str.split` call may produce, far more than a normal chunk of text has. A
# row with more cells is later rejected as too wide, so it need not be split fully.
MAX_CELLS_PER_SPLIT_CALL = 1_000_000

_TAB_INSIDE_QUOTES_PATTERN = re.compile(
    r'(?:^|\t) *"(?:[^"\t\n]|"")*+\t(?:[^"\n]|"")*+" *(?:\t|$)', re.M
)


def find_delimiter(text: str) -> tuple[str, str]:
    """Return the text and its delimiter, which is declared by a `sep=` line or else detected.

    A spreadsheet's `sep=` line is blanked in the returned text, so line numbers do not change.
    """
    if declared := re.match(r"sep=(.)\n", text):
        return text[declared.end() - 1 :], declared[1]
    return text, max(
        DELIMITERS, key=lambda delimiter: _delimiter_plausibility(text[:1_000_000], delimiter)
    )


def _delimiter_plausibility(sample: str, delimiter: str) -> tuple[int, int]:
    """Score a possible delimiter on the first 100 rows.

    Return how many rows it splits into several cells, and how many of these have the most common
    number of cells.
    """
    widths = Counter(
        len(row) for row in islice(_csv_reader(sample, delimiter), 100) if len(row) > 1
    )
    return widths.total(), max(widths.values(), default=0)


def _csv_reader(text: str, delimiter: str, *more: str) -> Any:
    """Return a `csv.reader` over the text, followed by the extra lines in `more`."""
    # The file's size has already been limited, so the csv module need not limit a cell's size.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    pieces = (io.StringIO(text[start:end], "\n") for start, end in _text_chunk_boundaries(text))
    return csv.reader(
        chain(chain.from_iterable(pieces), more), delimiter=delimiter, skipinitialspace=True
    )


def _text_chunk_boundaries(text: str) -> Iterator[tuple[int, int]]:
    """Yield `(start, end)` offsets that cut the text into chunks of whole lines."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + CHARACTERS_PER_CHUNK) + 1 or len(text)
        yield start, end
        start = end


def parse_row_blocks(text: str, delimiter: str, source: object) -> Iterator[BlockOfTableRows]:
    """Parse CSV-like text, and yield its rows in blocks (groups of consecutive rows).

    The text is cut into chunks of whole lines. Chunks before the first quotation mark are parsed
    with `str.split`, which is faster than the csv module.
    """
    if delimiter == SPACE_DELIMITER:
        yield from _parse_with_csv_module(re.sub(r"(?m)(?<! ) ++$", "", text), delimiter, source, 1)
        return
    line = 1
    for start, end in _text_chunk_boundaries(text):
        piece = text[start:end].removesuffix("\n") + "\n"
        if '"' in piece:
            parse = (
                _parse_line_by_line
                if _is_tsv_without_quoted_tabs(text[start:], delimiter)
                else _parse_with_csv_module
            )
            yield from parse(text[start:], delimiter, source, line)
            return
        if piece.strip(f"{delimiter}\n "):
            block = _split_unquoted_chunk(piece, delimiter, line)
            yield block
            line += len(block.line_numbers)
        else:  # Skip a chunk of blank lines, so that millions of them do not each become a row.
            line += piece.count("\n")


def _split_unquoted_chunk(piece: str, delimiter: str, first: int) -> BlockOfTableRows:
    """Split CSV text that has no quotation marks into rows, the first of which is line `first`.

    For speed, the whole text is split in one call, with each newline kept as an extra cell. If the
    newline cells are evenly spaced, all rows have the same width. If not, each line is split
    separately.
    """
    count, width = piece.count("\n"), piece.count(delimiter, 0, piece.index("\n")) + 1
    cells = piece.replace("\n", f"{delimiter}\n{delimiter}").split(
        delimiter, MAX_CELLS_PER_SPLIT_CALL
    )[:-1]
    lines = range(first, first + count)
    if len(cells) == count * (width + 1) and cells[width :: width + 1].count("\n") == count:
        return TableRowsAsFlatList(lines, cells, width)
    return TableRowsAsNestedLists(
        lines, [row.split(delimiter, MAX_CELLS_PER_SPLIT_CALL) for row in piece[:-1].split("\n")]
    )


def _is_tsv_without_quoted_tabs(text: str, delimiter: str) -> bool:
    """Return True if the text is tab-separated, has rows of one width and has no quoted tabs.

    Such text can be split at every tab and newline, so that a stray quotation mark does no harm.
    """
    if delimiter != "\t":
        return False
    widths = {line.count("\t") for line in text.split("\n") if line}
    return len(widths) == 1 and not _TAB_INSIDE_QUOTES_PATTERN.search(text)


def _parse_line_by_line(
    text: str, delimiter: str, _source: object, first: int
) -> Iterator[BlockOfTableRows]:
    """Split text at every newline and delimiter, unquote the cells, and yield groups of rows."""

    def unquoted(cell: str) -> str:
        quoted = '"' in cell and re.fullmatch(r' *"((?:[^"]|"")*+)" *', cell)
        return quoted[1].replace('""', '"') if quoted else cell

    lines = text.split("\n")
    for start in range(0, len(lines), ROWS_PER_BLOCK):
        rows = [
            list(map(unquoted, line.split(delimiter)))
            for line in lines[start : start + ROWS_PER_BLOCK]
        ]
        yield TableRowsAsNestedLists(range(first + start, first + start + len(rows)), rows)


def _parse_with_csv_module(
    text: str, delimiter: str, source: object, first: int
) -> Iterator[BlockOfTableRows]:
    """Parse text with the csv module, and yield its rows in groups of up to `ROWS_PER_BLOCK`.

    Raise InputError for an unmatched quotation mark.
    """
    # Append a NUL line as a sentinel. It is parsed as a row of its own only if every quote was
    # closed.
    reader = _csv_reader(text, delimiter, "\0")
    while True:
        start, rows = first + reader.line_num, list(islice(reader, ROWS_PER_BLOCK))
        lines: Sequence[int] = range(start, first + reader.line_num)
        # There are more lines than rows if a quoted cell contains a line break.
        multiline = len(lines) != len(rows)
        if multiline:
            heights = [1 + "".join(row).count("\n") for row in rows[:-1]]
            lines = list(accumulate(heights, initial=start))
        last = "".join(rows[-1]).endswith("\0")
        if last and rows.pop() != ["\0"]:
            raise input_error_with_location(
                source, lines[-1], "a quote opens here and never closes. Is the file truncated?"
            )
        if multiline and (stray := _find_row_with_stray_quote(rows, delimiter)) is not None:
            raise input_error_with_location(
                source,
                lines[stray],
                "a stray quote here swallows the rows below it. Delete it, or double it.",
            )
        yield TableRowsAsNestedLists(lines[: len(rows)], rows)
        if last:
            return


def _find_row_with_stray_quote(rows: list[list[str]], delimiter: str) -> int | None:
    """Return the index of the first row in which a stray quote has absorbed later rows, or None.

    Such a row spans several lines. Each line has as many cells as a whole row, and one of the later
    lines has a value that another row has in the same column.
    """
    multiline = [i for i, row in enumerate(rows) if "\n" in "".join(row)]
    by_column = chain.from_iterable(map(enumerate, rows))
    seen = {(j, cell) for j, cell in by_column if cell}
    for i in multiline:
        inside = [line.split(delimiter) for line in delimiter.join(rows[i]).split("\n") if line]
        width = len(rows[i])
        are_rows = width > 1 and {len(line) for line in inside} == {width}
        if are_rows and any(seen.intersection(enumerate(line)) for line in inside[1:]):
            return i
    return None


def rows_with_line_numbers(
    text: str, delimiter: str, source: object
) -> Iterator[tuple[int, list[str]]]:
    """Yield `(line number, cells)` for each row that is not blank."""
    for block in parse_row_blocks(text, delimiter, source):
        yield from ((line, row) for line, row in block.rows() if "".join(row).strip())
