"""A reading: how a table is to be read, as the flags that a user can type.

What the user leaves open is None. Sniffing fills it in, and makes no other choice.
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

# For --counts, --voter and --delimiter: there is none, whatever the table looks like.
NONE = "none"
# The flags that only one layout takes, and that therefore imply it.
OF_ONE_LAYOUT = {"verdicts": "pairs", "separator": "lists"}
DECIMAL_MARKS = {"point": ".", "comma": ","}
SAY_THE_MARK = (
    "may hold thousands or decimals. Say which mark sets off decimals, "
    "with --decimal point or --decimal comma."
)


@dataclass(frozen=True)
class Lines:
    """The lines of a header, counted from 1. Line 0 means that there is none."""

    first: int
    last: int

    @staticmethod
    def given(value: object) -> "Lines":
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
    """Only the rows that have this value in this column or, if not `equal`, another."""

    column: str | int
    value: str
    equal: bool = True

    @staticmethod
    def given(text: object) -> "Filter":
        column, sign, value = str(text).partition("=")
        if not sign or not column.removesuffix("!").strip():
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {quote(text)}.")
        return Filter(clean(column.removesuffix("!")), clean(value), not column.endswith("!"))

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.equal else '!='}{self.value}"


class Settled(StrEnum):
    """What settles a comparison, in the columns after its two sides, if no codes do."""

    NAMES = "names"  # One column with the winner's name, or a score such as 2-1.
    SCORES = "scores"  # A number for each side, the higher best.
    RANKS = "ranks"  # A number for each side, the lower best.
    MARGIN = "margin"  # One number: the first side's lead, which is negative if it lost.
    WINS = "wins"  # How often each side won, and perhaps how often they tied.
    TIED = "tied"  # The first side won, unless one column says that they tied.


@dataclass(frozen=True)
class Codes:
    """The values of a verdict that mean each outcome."""

    first: tuple[str, ...]
    second: tuple[str, ...]
    tie: tuple[str, ...] = ()

    def outcomes(self) -> dict[str, int]:
        """For each code: 0 if the first side won, 1 if the second did, and 2 for a tie."""
        groups = (self.first, self.second, self.tie)
        return {folded(code): outcome for outcome, codes in enumerate(groups) for code in codes}

    def __str__(self) -> str:
        def escaped(code: str) -> str:
            return re.sub(r"([,|\\])", r"\\\1", code)

        groups = filter(None, (self.first, self.second, self.tie))
        return ",".join("|".join(map(escaped, codes)) for codes in groups)


def _verdicts(given: Any) -> Settled | Codes:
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
    """At commas and then at bars, unless a backslash stands before them."""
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
    if not isinstance(given, Mapping):
        return tuple(map(Filter.given, _as_tuple(given)))
    filters = []
    for column, values in given.items():
        filters += [Filter(column, clean(value)) for value in _as_strings(values)]
    return tuple(filters)


def _as_tuple(given: Any) -> tuple[Any, ...]:
    """One value or several."""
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
    """A field of `Reading`, with what checks and converts the value that a user gives it."""
    return field(default=default, metadata={"check": check})


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Each field is a flag and an argument of `select` and `ask`, and a key of `model: dataset`.

    A column is a name, or a position from 1. `docs/files.md` says what each flag means. They are
    printed in this order.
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
        """From flags as they were typed, or from the arguments of a public function."""
        if unknown := flags.keys() - FLAGS.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        for flag, layout in OF_ONE_LAYOUT.items():
            if flags.get(flag) is not None and flags.get("layout") is None:
                flags["layout"] = layout
        return Reading(
            **{name: FLAGS[name](value) for name, value in flags.items() if value is not None}
        )

    def stated(self) -> list[str]:
        """The flags that are not left open."""
        return [name for name in FLAGS if getattr(self, name) != getattr(Reading, name)]

    def only(self, *names: str) -> "Reading":
        return Reading(**{name: getattr(self, name) for name in names})

    def unforced(self) -> "Reading":
        """Without the flags that say how a table holds its votes."""
        return replace(
            self, layout=None, columns=None, transpose=False, verdicts=None, separator=None
        )

    def flags(self) -> str:
        """As typed in a shell."""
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
# These may be given several times.
REPEATED = tuple(each.name for each in fields(Reading) if each.default == ())
