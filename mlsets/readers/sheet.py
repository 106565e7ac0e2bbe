"""The mechanics of a CSV or TSV file: its delimiter, its rows and its cells."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from operator import itemgetter

from mlsets.errors import InputError, at

SAMPLE_CELLS = 200_000
MAX_COLUMNS = 5_000

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "\u2014"}
_TOTALS = {"total", "totals", "sum", "average", "mean", "median"}
_WORDS = (
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
)


@lru_cache(maxsize=1 << 16)
def clean(cell: str) -> str:
    """A cell without its padding, and with one spelling for what looks the same."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell.replace("\xa0", " ")))
    return cell.strip()


def is_blank(cell: str) -> bool:
    """Is this how people write that there is no number?"""
    return cell.lower() in _BLANKS


def ordinal(cell: str) -> int | None:
    """2 for `2nd` or `Second choice`."""
    match = re.fullmatch(
        r"(?:(\d{1,4})(?:st|nd|rd|th)|([a-z]+))(?:[ _-]*(?:choice|place|preference|pick))?",
        cell.lower(),
    )
    if match and match[1]:
        return int(match[1])
    return _WORDS.index(match[2]) + 1 if match and match[2] in _WORDS else None


@lru_cache(maxsize=1 << 16)
def number(cell: str) -> float | None:
    """The number in a cell, with a decimal point or comma, or as an ordinal."""
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if re.fullmatch(r"[+-]?(\d{1,18}([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,2})?", text):
        return float(text.replace(",", "."))
    return ordinal(text)


class Sheet:
    """A table. `rows` and `lines` hold its first rows that are not empty."""

    def __init__(self, text: str, source: str, sample_rows: int = 2_000) -> None:
        self.source, self.text = source, text
        if declared := re.match(r"sep=(.)\n", text):
            self.text, self.delimiter = text[declared.end() - 1 :], declared[1]
        else:
            self.delimiter = max("\t;|,", key=self._fit)
        self.rows: list[list[str]] = []
        self.lines: list[int] = []
        cells = 0
        for line, row in self._read():
            if len(row) > MAX_COLUMNS:
                raise self.error(line, f"more than the limit of {MAX_COLUMNS:,} columns.")
            if any(cleaned := list(map(clean, row))):
                self.rows.append(cleaned)
                self.lines.append(line)
                cells += len(row)
            if len(self.rows) == sample_rows or cells > SAMPLE_CELLS:
                break
        if not self.rows:
            raise self.error(None, "the file is empty.")

    def error(self, line: int | None, problem: str) -> InputError:
        return at(self.source, line, problem)

    def _fit(self, delimiter: str) -> tuple[int, int]:
        """How many of the first rows it splits, and how many of those evenly."""
        try:
            rows = list(
                islice(
                    csv.reader(
                        io.StringIO(self.text[:200_000]), delimiter=delimiter, skipinitialspace=True
                    ),
                    100,
                )
            )
        except csv.Error:
            return 0, 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return widths.total(), max(widths.values(), default=0)

    def _read(self) -> Iterator[tuple[int, list[str]]]:
        # The added line stays a row of its own only if every quote was closed.
        stream = io.TextIOWrapper(io.BytesIO(f"{self.text}\n\0".encode()), "utf-8", newline="\n")
        reader = csv.reader(stream, delimiter=self.delimiter, skipinitialspace=True)
        line = 1
        try:
            for row in reader:
                if row and row[-1][-1:] == "\0":
                    if row != ["\0"]:
                        raise self.error(
                            line, "a quote opens here and never closes. Is the file truncated?"
                        )
                    return
                yield line, row
                line = reader.line_num + 1
        except csv.Error as error:
            raise self.error(
                line, f"this is not valid CSV ({error}). Is a quote left open?"
            ) from None

    def distinct(
        self, first: int, columns: Sequence[int], width: int, ragged: bool
    ) -> tuple[dict[tuple[str, ...], int], list[int]]:
        """From line `first` on: how often each row of these columns occurs, and where first.

        Rows may be `ragged`, which is to say end early, but not if only the last one does.
        """
        times: dict[tuple[str, ...], int] = {}
        lines, short, pick = [], [], itemgetter(*columns)
        for line, row in self._read():
            if line < first or not (row and (row[0].strip() or "".join(row).strip())):
                continue
            if len(row) != width:
                if "".join(row[width:]).strip():
                    raise self.error(
                        line,
                        f"this row has {len(row)} cells, and the table {width}. "
                        f"Put quotes around a cell that holds a {self.delimiter!r}.",
                    )
                if len(row) <= max(columns):
                    short.append(line)
                    if not ragged:
                        raise self.error(
                            line, f"this row is truncated: it has {len(row)} of {width} cells."
                        )
                    row += [""] * width
            if row[0].lower() in _TOTALS and 0 not in columns:
                raise self.error(
                    line, f"this row holds the {row[0].lower()} of others, not a vote. Delete it."
                )
            key = pick(row)
            if key not in times:
                times[key] = 0
                lines.append(line)
            times[key] += 1
        if short == [self.open_line] and len(times) > 1:
            raise self.error(
                short[0], "the last row seems truncated. If it is whole, end it with a line break."
            )
        return times, lines

    @property
    def open_line(self) -> int | None:
        """The last line, if it has no line end."""
        return None if self.text.endswith("\n") else self.text.count("\n") + 1
