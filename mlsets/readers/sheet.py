"""The mechanics of a CSV or TSV file: its delimiter, its rows and its cells."""

import re
import unicodedata
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, count
from operator import itemgetter

import numpy as np

from mlsets.errors import InputError, at
from mlsets.text import delimited

SAMPLE_CELLS = 200_000
MAX_COLUMNS = 5_000
MAX_CELLS = 40_000_000

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "\u2014"}
_TOTALS = {
    case(word)
    for word in ("total", "totals", "sum", "average", "mean", "median")
    for case in (str.lower, str.title, str.upper)
}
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


@dataclass(frozen=True)
class Columns:
    """Cells by row and column, as indices into `texts`, and the line of each row."""

    BLANK = 0

    texts: list[str]
    codes: np.ndarray
    lines: np.ndarray


class Sheet:
    """A table. `rows` and `lines` hold its first rows that are not empty."""

    def __init__(self, text: str, source: str, sample_rows: int = 2_000) -> None:
        self.source = source
        self.text, self.delimiter = delimited.find_delimiter(text)
        self.rows: list[list[str]] = []
        self.lines: list[int] = []
        cells = 0
        for line, row in delimited.numbered_rows(self.text, self.delimiter, source):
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

    def _mended(
        self,
        lines: Sequence[int],
        rows: list[list[str]],
        columns: Sequence[int],
        width: int,
        short: list[int] | None,
    ) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not empty, checked one by one. Short ones are noted or refused."""
        last = max(columns)
        for line, row in zip(lines, rows, strict=True):
            if not "".join(row).strip():
                continue
            if "".join(row[width:]).strip():
                raise self.error(
                    line,
                    f"this row has {len(row)} cells, and the table {width}. "
                    f"Put quotes around a cell that holds a {self.delimiter!r}.",
                )
            if len(row) <= last:
                if short is None:
                    raise self.error(
                        line, f"this row is truncated: it has {len(row)} of {width} cells."
                    )
                short.append(line)
            if row[0] in _TOTALS and 0 not in columns:
                raise self.error(
                    line, f"this row holds the {row[0].lower()} of others, not a vote. Delete it."
                )
            yield line, row + [""] * (width - len(row))

    def columns(self, first: int, columns: Sequence[int], width: int, ragged: bool) -> Columns:
        """These columns, from line `first` to the end.

        Rows may be `ragged`, which is to say end early, but not if only the last one does.
        """
        raw: dict[str, int] = defaultdict(count().__next__)
        codes, all_lines = array("i"), array("q")
        short: list[int] = []
        for lines, rows in delimited.chunks(self.text, self.delimiter, self.source):
            start = bisect_left(lines, first)
            lines, rows = lines[start:], rows[start:]
            # Most chunks have nothing odd in them, and never meet a Python loop.
            if (
                set(map(len, rows)) != {width}
                or not all(map(any, rows))
                or not _TOTALS.isdisjoint(map(itemgetter(0), rows))
            ):
                mended = dict(self._mended(lines, rows, columns, width, short if ragged else None))
                lines, rows = list(mended), list(mended.values())
            codes.extend(map(raw.__getitem__, chain.from_iterable(map(itemgetter(*columns), rows))))
            all_lines.extend(lines)
            if len(codes) > MAX_CELLS:
                raise self.error(
                    lines[-1], f"the votes fill more than the limit of {MAX_CELLS:,} cells."
                )
        if short == [self.open_line] and len(all_lines) > 1:
            raise self.error(
                short[0], "the last row seems truncated. If it is whole, end it with a line break."
            )
        texts = {"": Columns.BLANK}
        cleaned = np.array([texts.setdefault(clean(cell), len(texts)) for cell in raw], np.int32)
        return Columns(
            list(texts), cleaned[np.asarray(codes)].reshape(-1, len(columns)), np.asarray(all_lines)
        )

    @property
    def open_line(self) -> int | None:
        """The last line, if it has no line end."""
        return None if self.text.endswith("\n") else self.text.count("\n") + 1
