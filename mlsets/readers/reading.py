"""This module defines the reading options: the flags that say how to read a table of votes.

An option that the user did not set is None. Layout detection works by filling in unset options,
so the user can state or override anything that it detects.
"""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from typing import Any

from mlsets.catalog import LAYOUTS
from mlsets.errors import InputError, quote, suggest
from mlsets.readers.cells import clean, folded

# As the value of --counts, --voter or --delimiter, this word turns detection off: the table has no
# such column or delimiter.
NONE = "none"
# Each of these flags applies to a single layout, so giving the flag implies that layout.
OF_ONE_LAYOUT = {"verdicts": "pairs", "separator": "lists"}
DECIMAL_MARKS = {"point": ".", "comma": ","}
SAY_THE_MARK = (
    "may hold thousands or decimals. Say which mark sets off decimals, "
    "with --decimal point or --decimal comma."
)


@dataclass(frozen=True)
class Lines:
    """The first and last line of a table's header, counted from 1. Line 0 means no header."""

    first: int
    last: int

    @staticmethod
    def given(value: object) -> "Lines":
        """Parse a --header value: a line (`3`), a range (`1-2`), or `0` for no header."""
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", str(value).strip())
        if match and not match[2]:
            return Lines(int(match[1]), int(match[1]))
        if match and 0 < int(match[1]) <= int(match[2]):
            return Lines(int(match[1]), int(match[2]))
        raise InputError(
            f"--header takes a line such as 3 or 1-2, or 0 for none; not {quote(value)}."
        )

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}-{self.last}"


NO_HEADER = Lines(0, 0)


@dataclass(frozen=True)
class Filter:
    """One --where condition on rows: COLUMN=VALUE, or COLUMN!=VALUE if `equal` is False."""

    column: str | int
    value: str
    equal: bool = True

    @staticmethod
    def given(text: object) -> "Filter":
        """Parse a --where value such as `year=2030` or `valid!=no`."""
        column, sign, value = str(text).partition("=")
        if not sign or not column.removesuffix("!").strip():
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {quote(text)}.")
        return Filter(clean(column.removesuffix("!")), clean(value), not column.endswith("!"))

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.equal else '!='}{self.value}"


class Settled(StrEnum):
    """The keyword values of --verdicts, which say how a row states the result of a comparison.

    Each keyword describes the columns that follow the two columns with the alternatives' names.
    """

    # One column contains the winner's name, or a score such as 2-1.
    NAMES = "names"
    # Two columns contain each side's score. The higher score wins.
    SCORES = "scores"
    # Two columns contain each side's rank. The lower rank wins.
    RANKS = "ranks"
    # One column contains the first side's winning margin, which is negative if that side lost.
    MARGIN = "margin"
    # Two columns count each side's wins, and an optional third column counts the ties.
    WINS = "wins"
    # One true/false column marks the ties. In every other row the first side won.
    TIED = "tied"


@dataclass(frozen=True)
class Codes:
    """The cell values that mean that the first side won, that the second side won, or a tie.

    For example, `--verdicts 1,0,0.5` gives first=("1",), second=("0",) and tie=("0.5",).
    """

    first: tuple[str, ...]
    second: tuple[str, ...]
    tie: tuple[str, ...] = ()

    def outcomes(self) -> dict[str, int]:
        """Return a dict from each normalised code to 0 (first side won), 1 (second) or 2 (tie)."""
        groups = (self.first, self.second, self.tie)
        return {folded(code): outcome for outcome, codes in enumerate(groups) for code in codes}

    def __str__(self) -> str:
        def escaped(code: str) -> str:
            return re.sub(r"([,|\\])", r"\\\1", code)

        groups = filter(None, (self.first, self.second, self.tie))
        return ",".join("|".join(map(escaped, codes)) for codes in groups)


def _verdicts(given: Any) -> Settled | Codes:
    """Parse a --verdicts value: a keyword such as `scores`, or codes such as `1,0,0.5`."""
    if isinstance(given, str) and given.strip().lower() in list(Settled):
        return Settled(given.strip().lower())
    groups = (
        _split_codes(given) if isinstance(given, str) else list(map(_as_strings, _as_tuple(given)))
    )
    groups = [tuple(map(clean, codes)) for codes in groups]
    if len(groups) not in (2, 3) or not all(codes and all(codes) for codes in groups):
        raise InputError(
            f"--verdicts takes FIRST,SECOND or FIRST,SECOND,TIE, as in 1,0,0.5, or one of "
            f"{', '.join(Settled)}; not {quote(given)}."
        )
    meant = [code for codes in groups for code in set(map(folded, codes))]
    if twice := [code for code in meant if meant.count(code) > 1]:
        raise InputError(f"--verdicts: {quote(twice[0])} cannot mean two outcomes.")
    return Codes(*groups)


def _split_codes(text: str) -> list[tuple[str, ...]]:
    """Split `1|2,4|5,3` into [("1", "2"), ("4", "5"), ("3",)]. A backslash escapes `,` or `|`."""
    groups = [[""]]
    for sign in re.findall(r"\\[,|\\]|.", text, re.S):
        if sign == ",":
            groups.append([""])
        elif sign == "|":
            groups[-1].append("")
        else:
            groups[-1][-1] += sign[-1]
    return list(map(tuple, groups))


def _filters(given: Any) -> tuple[Filter, ...]:
    """Parse --where conditions from `COLUMN=VALUE` strings, or from a {column: values} mapping."""
    if not isinstance(given, Mapping):
        return tuple(map(Filter.given, _as_tuple(given)))
    filters = []
    for column, values in given.items():
        filters += [Filter(column, clean(value)) for value in _as_strings(values)]
    return tuple(filters)


def _as_tuple(given: Any) -> tuple[Any, ...]:
    """Return an iterable as a tuple, a string or single value as a 1-tuple, and None as ()."""
    if given is None:
        return ()
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def _as_strings(given: Any) -> tuple[str, ...]:
    return tuple(map(str, _as_tuple(given)))


def _columns(given: Any) -> str | tuple[str | int, ...] | None:
    columns = given if isinstance(given, str) else _as_tuple(given)
    return columns or None


def _known_layout(given: Any) -> str:
    if given not in LAYOUTS:
        raise InputError(f"unknown layout {quote(given)}. {suggest(str(given), LAYOUTS)}")
    return given


def _separator(given: Any) -> str:
    if not isinstance(given, str) or not given:
        raise InputError(
            f"--separator takes a sign or a word, or space, tab or newline; not {quote(given)}."
        )
    return given


def _decimal(given: Any) -> str:
    for name, mark in DECIMAL_MARKS.items():
        if given in (name, mark):
            return name
    raise InputError(f"--decimal is point or comma, not {quote(given)}.")


def _flag(check: Callable[[Any], object] = lambda value: value, default: object = None) -> Any:
    """Return a dataclass field for a reading option. `check` validates and converts user input."""
    return field(default=default, metadata={"check": check})


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The options that say how to read a table of votes, such as its layout and its columns.

    Each field is a command-line flag, an argument of `select` and `ask`, and a config key of
    `model: dataset`. docs/reference/vote-files.md explains each option. A column is given by its
    name, or by its position counted from 1. Reports print the flags in the order of these fields.
    """

    sheet: str | None = _flag(str)
    layout: str | None = _flag(_known_layout)
    transpose: bool = _flag(bool, default=False)
    columns: str | tuple[str | int, ...] | None = _flag(_columns)
    verdicts: Settled | Codes | None = _flag(_verdicts)
    separator: str | None = _flag(_separator)
    counts: str | int | None = _flag()
    voter: str | int | None = _flag()
    where: tuple[Filter, ...] = _flag(_filters, default=())
    blank: tuple[str, ...] = _flag(_as_strings, default=())
    header: Lines | None = _flag(Lines.given)
    decimal: str | None = _flag(_decimal)
    delimiter: str | None = _flag(str)
    encoding: str | None = _flag(str)
    exclude: tuple[str, ...] = _flag(_as_strings, default=())
    keep: tuple[str, ...] = _flag(_as_strings, default=())

    @staticmethod
    def given(**flags: Any) -> "Reading":
        """Validate command-line values or keyword arguments, and return them as reading options."""
        if unknown := flags.keys() - FLAGS.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        for flag, layout in OF_ONE_LAYOUT.items():
            if flags.get(flag) is not None and flags.get("layout") is None:
                flags["layout"] = layout
        return Reading(
            **{name: FLAGS[name](value) for name, value in flags.items() if value is not None}
        )

    def stated(self) -> list[str]:
        """Return the names of the options that are set, meaning that they are not the default."""
        return [name for name in FLAGS if getattr(self, name) != getattr(Reading, name)]

    def only(self, *names: str) -> "Reading":
        """Return a copy that keeps the named options and resets all others to their defaults."""
        return Reading(**{name: getattr(self, name) for name in names})

    def unforced(self) -> "Reading":
        """Return a copy with --layout, --columns, --transpose, --verdicts and --separator unset."""
        return replace(
            self, layout=None, columns=None, transpose=False, verdicts=None, separator=None
        )

    def flags(self) -> str:
        """Return the options as shell-quoted flags, such as `--layout pairs --columns a,b`."""
        words = []
        for name in self.stated():
            value = getattr(self, name)
            if value is True:
                words.append(f"--{name}")
            elif name in REPEATED:
                for each in value:
                    words += [f"--{name}", str(each)]
            else:
                words += [f"--{name}", ",".join(_as_strings(value))]
        return shlex.join(words)


FLAGS = {each.name: each.metadata["check"] for each in fields(Reading)}
# The flags that may be repeated on the command line, such as --where and --exclude.
REPEATED = tuple(each.name for each in fields(Reading) if each.default == ())
