"""The one parser of CSV and TSV text, for results and for votes."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, islice
from typing import Any

from mlsets.errors import at
from mlsets.text.blocks import BLOCK_ROWS, Block, FlatBlock, RowBlock

DELIMITERS = "\t;|,"
# A run of these is one delimiter.
SPACE = " "
BLOCK_CHARACTERS = 30_000
# Far more than a block has. A row that is wider still is refused by its reader, so is left unsplit.
MOST_SPLITS = 1_000_000

_QUOTED_TAB = re.compile(r'(?:^|\t) *"(?:[^"\t\n]|"")*+\t(?:[^"\n]|"")*+" *(?:\t|$)', re.M)


def find_delimiter(text: str) -> tuple[str, str]:
    """The text, less a spreadsheet's `sep=` line, and its delimiter."""
    if declared := re.match(r"sep=(.)\n", text):
        return text[declared.end() - 1 :], declared[1]
    return text, max(DELIMITERS, key=lambda delimiter: _evenness(text[:1_000_000], delimiter))


def _evenness(head: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows it splits, and how many of those evenly."""
    widths = Counter(len(row) for row in islice(_reader(head, delimiter), 100) if len(row) > 1)
    return widths.total(), max(widths.values(), default=0)


def _reader(text: str, delimiter: str, *more: str) -> Any:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # The file's limit is enough.
    pieces = (io.StringIO(text[start:end], "\n") for start, end in _spans(text))
    return csv.reader(
        chain(chain.from_iterable(pieces), more), delimiter=delimiter, skipinitialspace=True
    )


def _spans(text: str) -> Iterator[tuple[int, int]]:
    """The start and the end of each piece of some whole lines."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + BLOCK_CHARACTERS) + 1 or len(text)
        yield start, end
        start = end


def blocks(text: str, delimiter: str, source: object) -> Iterator[Block]:
    """The rows, many at a time. Up to the first quote, plain splitting is enough."""
    if delimiter == SPACE:
        yield from _with_csv_module(re.sub(r"(?m)(?<! ) ++$", "", text), delimiter, source, 1)
        return
    line = 1
    for start, end in _spans(text):
        piece = text[start:end].removesuffix("\n") + "\n"
        if '"' in piece:
            parse = _by_line if _is_plain_tsv(text[start:], delimiter) else _with_csv_module
            yield from parse(text[start:], delimiter, source, line)
            return
        if piece.strip(f"{delimiter}\n "):
            block = _split(piece, delimiter, line)
            yield block
            line += len(block.lines)
        else:  # Millions of empty lines are not worth a row each.
            line += piece.count("\n")


def _split(piece: str, delimiter: str, first: int) -> Block:
    """Each line end becomes a cell of its own, which shows whether all rows are equally long."""
    count, width = piece.count("\n"), piece.count(delimiter, 0, piece.index("\n")) + 1
    cells = piece.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter, MOST_SPLITS)[:-1]
    lines = range(first, first + count)
    if len(cells) == count * (width + 1) and cells[width :: width + 1].count("\n") == count:
        return FlatBlock(lines, cells, width)
    return RowBlock(lines, [row.split(delimiter, MOST_SPLITS) for row in piece[:-1].split("\n")])


def _is_plain_tsv(text: str, delimiter: str) -> bool:
    """Is every tab a delimiter, and every line a row? Then a stray quote can do no harm."""
    if delimiter != "\t":
        return False
    widths = {line.count("\t") for line in text.split("\n") if line}
    return len(widths) == 1 and not _QUOTED_TAB.search(text)


def _by_line(text: str, delimiter: str, _source: object, first: int) -> Iterator[Block]:
    def unquoted(cell: str) -> str:
        quoted = '"' in cell and re.fullmatch(r' *"((?:[^"]|"")*+)" *', cell)
        return quoted[1].replace('""', '"') if quoted else cell

    lines = text.split("\n")
    for start in range(0, len(lines), BLOCK_ROWS):
        rows = [
            list(map(unquoted, line.split(delimiter))) for line in lines[start : start + BLOCK_ROWS]
        ]
        yield RowBlock(range(first + start, first + start + len(rows)), rows)


def _with_csv_module(text: str, delimiter: str, source: object, first: int) -> Iterator[Block]:
    # The added line stays a row of its own only if every quote was closed.
    reader = _reader(text, delimiter, "\0")
    while True:
        start, rows = first + reader.line_num, list(islice(reader, BLOCK_ROWS))
        lines: Sequence[int] = range(start, first + reader.line_num)
        tall = len(lines) != len(rows)  # Some cell has a line break in it.
        if tall:
            heights = [1 + "".join(row).count("\n") for row in rows[:-1]]
            lines = list(accumulate(heights, initial=start))
        last = "".join(rows[-1]).endswith("\0")
        if last and rows.pop() != ["\0"]:
            raise at(
                source, lines[-1], "a quote opens here and never closes. Is the file truncated?"
            )
        if tall and (stray := _swallower(rows, delimiter)) is not None:
            raise at(
                source,
                lines[stray],
                "a stray quote here swallows the rows below it. Delete it, or double it.",
            )
        yield RowBlock(lines[: len(rows)], rows)
        if last:
            return


def _swallower(rows: list[list[str]], delimiter: str) -> int | None:
    """The first row with a quoted cell whose lines are whole rows, like those around them."""
    tall = [i for i, row in enumerate(rows) if "\n" in "".join(row)]
    by_column = chain.from_iterable(map(enumerate, rows))
    seen = {(j, cell) for j, cell in by_column if cell}
    for i in tall:
        inside = [line.split(delimiter) for line in delimiter.join(rows[i]).split("\n") if line]
        width = len(rows[i])
        are_rows = width > 1 and {len(line) for line in inside} == {width}
        if are_rows and any(seen.intersection(enumerate(line)) for line in inside[1:]):
            return i
    return None


def numbered_rows(text: str, delimiter: str, source: object) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, after the line that it begins on."""
    for block in blocks(text, delimiter, source):
        yield from ((line, row) for line, row in block.rows() if "".join(row).strip())
