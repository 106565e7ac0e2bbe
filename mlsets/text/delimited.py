"""The one parser of CSV and TSV text, for results and for votes."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice

from mlsets.errors import at

DELIMITERS = "\t;|,"
CHUNK_ROWS = 500

Chunk = tuple[Sequence[int], list[list[str]]]


def find_delimiter(text: str) -> tuple[str, str]:
    """The text, less a spreadsheet's `sep=` line, and its delimiter."""
    if declared := re.match(r"sep=(.)\n", text):
        return text[declared.end() - 1 :], declared[1]
    return text, max(DELIMITERS, key=lambda delimiter: _fit(text[:200_000], delimiter))


def _fit(head: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows it splits, and how many of those evenly."""
    reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
    try:
        widths = Counter(len(row) for row in islice(reader, 100) if len(row) > 1)
    except csv.Error:
        return 0, 0
    return widths.total(), max(widths.values(), default=0)


def chunks(text: str, delimiter: str, source: object) -> Iterator[Chunk]:
    """The rows, many at a time, after the lines that they begin on."""
    # The added line stays a row of its own only if every quote was closed.
    stream = io.TextIOWrapper(io.BytesIO(f"{text}\n\0".encode()), "utf-8", newline="\n")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    while True:
        first = reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, CHUNK_ROWS))
        except csv.Error as error:
            line = first + sum(map(_height, rows))
            raise at(
                source, line, f"this is not valid CSV ({error}). Is a quote left open?"
            ) from None
        lines: Sequence[int] = range(first, reader.line_num + 1)
        if len(lines) != len(rows):
            lines = list(accumulate(map(_height, rows[:-1]), initial=first))
        if "".join(rows[-1]).endswith("\0"):
            if rows[-1] != ["\0"]:
                raise at(
                    source, lines[-1], "a quote opens here and never closes. Is the file truncated?"
                )
            yield lines[:-1], rows[:-1]
            return
        yield lines, rows


def _height(row: list[str]) -> int:
    return 1 + "".join(row).count("\n")


def numbered_rows(text: str, delimiter: str, source: object) -> Iterator[tuple[int, list[str]]]:
    """Each row, after the line that it begins on."""
    for lines, rows in chunks(text, delimiter, source):
        yield from zip(lines, rows, strict=True)
