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

from mlsets.catalog import VOTE_TABLE_LAYOUTS
from mlsets.errors import InputError, did_you_mean_hint, quote
from mlsets.readers.cell_text import clean_cell, normalise_cell_for_matching

# As the value of --counts, --voter or --delimiter, this word turns detection off: the table has no
# such column or delimiter.
DISABLE_DETECTION_KEYWORD = "none"
# Each key is a flag that works with only one value of --layout, so giving the flag implies that
# value. For example, --verdicts implies `--layout pairs`.
LAYOUT_IMPLIED_BY_FLAG = {"verdicts": "pairs", "separator": "lists"}
DECIMAL_MARKS = {"point": ".", "comma": ","}
AMBIGUOUS_DECIMAL_MESSAGE = (
    "may have a thousands separator or a decimal mark. Give the decimal mark with --decimal point "
    "or --decimal comma."
)


@dataclass(frozen=True)
class HeaderLineRange:
    """The first and last line of a table's header, counted from 1. Line 0 means no header."""

    first: int
    last: int

    @staticmethod
    def parse(value: object) -> "HeaderLineRange":
        """Parse a --header value: a line (`3`), a range (`1-2`), or `0` for no header."""
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", str(value).strip())
        if match and not match[2]:
            return HeaderLineRange(int(match[1]), int(match[1]))
        if match and 0 < int(match[1]) <= int(match[2]):
            return HeaderLineRange(int(match[1]), int(match[2]))
        raise InputError(
            f"--header takes a line such as 3 or 1-2, or 0 for none; not {quote(value)}."
        )

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}-{self.last}"


EMPTY_HEADER_LINE_RANGE = HeaderLineRange(0, 0)


@dataclass(frozen=True)
class WhereCondition:
    """One --where condition on rows: COLUMN=VALUE, or COLUMN!=VALUE if `must_equal` is False."""

    column: str | int
    value: str
    must_equal: bool = True

    @staticmethod
    def parse(text: object) -> "WhereCondition":
        """Parse a --where value such as `year=2030` or `valid!=no`."""
        column, sign, value = str(text).partition("=")
        if not sign or not column.removesuffix("!").strip():
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {quote(text)}.")
        return WhereCondition(
            clean_cell(column.removesuffix("!")), clean_cell(value), not column.endswith("!")
        )

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.must_equal else '!='}{self.value}"


class ComparisonResultFormat(StrEnum):
    """The ways in which a table row can state who won a comparison between two alternatives.

    The user selects one with a keyword, as in `--verdicts scores`. Each keyword describes the
    columns that follow the two columns with the alternatives' names.
    """

    # One column contains the winner's name, or a match result such as 2-1.
    NAMES = "names"
    # Two columns contain the scores of the two compared alternatives. The higher score wins.
    SCORES = "scores"
    # Two columns contain the ranks of the two compared alternatives. The smaller number wins.
    RANKS = "ranks"
    # One column contains the margin by which the row's first alternative beat its second. A
    # negative margin means that the second alternative won.
    MARGIN = "margin"
    # Two columns count how often each of the two compared alternatives won. An optional third
    # column counts their ties.
    WINS = "wins"
    # One true/false column says whether the comparison was a tie. If it was not, the alternative
    # named first in the row won.
    TIED = "tied"


@dataclass(frozen=True)
class ComparisonOutcomeCodes:
    """The cell values that a table uses for the three outcomes of a pairwise comparison.

    For example, `--verdicts 1,0,0.5` says that `1` means that the row's first alternative won, `0`
    that its second alternative won, and `0.5` a tie. An outcome may have several values.
    """

    first_side_won: tuple[str, ...]
    second_side_won: tuple[str, ...]
    tie: tuple[str, ...] = ()

    def outcome_by_code(self) -> dict[str, int]:
        """Return a dict from each cell value to the outcome of a comparison that it represents.

        The outcome is 0 if the first alternative won, 1 if the second won, and 2 for a tie. The
        keys are normalised by `normalise_cell_for_matching`, so `TRUE` is stored as `true`.
        """
        groups = (self.first_side_won, self.second_side_won, self.tie)
        return {
            normalise_cell_for_matching(code): outcome
            for outcome, codes in enumerate(groups)
            for code in codes
        }

    def __str__(self) -> str:
        def escaped(code: str) -> str:
            return re.sub(r"([,|\\])", r"\\\1", code)

        groups = filter(None, (self.first_side_won, self.second_side_won, self.tie))
        return ",".join("|".join(map(escaped, codes)) for codes in groups)


def _parse_verdicts_option(given: Any) -> ComparisonResultFormat | ComparisonOutcomeCodes:
    """Parse --verdicts, the flag that says how a table states who won each comparison.

    Its value is a keyword such as `scores`, or the cell values that mean that the first alternative
    won, that the second won, and optionally a tie, such as `1,0,0.5`.
    """
    if isinstance(given, str) and given.strip().lower() in list(ComparisonResultFormat):
        return ComparisonResultFormat(given.strip().lower())
    groups = (
        _split_win_loss_tie_values(given)
        if isinstance(given, str)
        else list(map(_as_string_tuple, _as_tuple(given)))
    )
    groups = [tuple(map(clean_cell, codes)) for codes in groups]
    if len(groups) not in (2, 3) or not all(codes and all(codes) for codes in groups):
        raise InputError(
            f"--verdicts takes FIRST,SECOND or FIRST,SECOND,TIE, as in 1,0,0.5, or one of "
            f"{', '.join(ComparisonResultFormat)}; not {quote(given)}."
        )
    meant = [code for codes in groups for code in set(map(normalise_cell_for_matching, codes))]
    if twice := [code for code in meant if meant.count(code) > 1]:
        raise InputError(f"--verdicts: {quote(twice[0])} cannot mean two outcomes.")
    return ComparisonOutcomeCodes(*groups)


def _split_win_loss_tie_values(text: str) -> list[tuple[str, ...]]:
    """Split a --verdicts value into the cell values for (first won, second won, optionally tie).

    Commas separate the outcomes, and `|` separates several values for one outcome: `1|2,4|5,3`
    gives [("1", "2"), ("4", "5"), ("3",)]. A backslash escapes `,` or `|`.
    """
    groups = [[""]]
    for sign in re.findall(r"\\[,|\\]|.", text, re.S):
        if sign == ",":
            groups.append([""])
        elif sign == "|":
            groups[-1].append("")
        else:
            groups[-1][-1] += sign[-1]
    return list(map(tuple, groups))


def _parse_where_option(given: Any) -> tuple[WhereCondition, ...]:
    """Parse --where conditions from `COLUMN=VALUE` strings, or from a {column: values} mapping."""
    if not isinstance(given, Mapping):
        return tuple(map(WhereCondition.parse, _as_tuple(given)))
    filters = []
    for column, values in given.items():
        filters += [WhereCondition(column, clean_cell(value)) for value in _as_string_tuple(values)]
    return tuple(filters)


def _as_tuple(given: Any) -> tuple[Any, ...]:
    """Return an iterable as a tuple, a string or single value as a 1-tuple, and None as ()."""
    if given is None:
        return ()
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def _as_string_tuple(given: Any) -> tuple[str, ...]:
    return tuple(map(str, _as_tuple(given)))


def _parse_columns_option(given: Any) -> str | tuple[str | int, ...] | None:
    columns = given if isinstance(given, str) else _as_tuple(given)
    return columns or None


def _validate_layout_name(given: Any) -> str:
    if given not in VOTE_TABLE_LAYOUTS:
        raise InputError(
            f"unknown layout {quote(given)}. {did_you_mean_hint(str(given), VOTE_TABLE_LAYOUTS)}"
        )
    return given


def _validate_separator(given: Any) -> str:
    if not isinstance(given, str) or not given:
        raise InputError(
            "--separator takes a character or a word, or space, tab or newline; not "
            f"{quote(given)}."
        )
    return given


def _parse_decimal_mark_option(given: Any) -> str:
    for name, mark in DECIMAL_MARKS.items():
        if given in (name, mark):
            return name
    raise InputError(f"--decimal is point or comma, not {quote(given)}.")


def _dataclass_field_with_parser(
    check: Callable[[Any], object] = lambda value: value, default: object = None
) -> Any:
    """Return a dataclass field for `ReadingOptions`, with the function `check` in its metadata.

    `check` is later called on the user's value for that option, to validate and convert it.
    """
    return field(default=default, metadata={"check": check})


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """The options that say how to read a table of votes, such as which columns contain the votes.

    Each field is also a command-line flag, a keyword argument of `mlsets.select` and `mlsets.ask`,
    and a key in YAML configs that have `model: dataset`. docs/reference/vote-files.md explains each
    option. A column is given by its name, or by its position counted from 1. Reports print the
    flags in the order of these fields.
    """

    sheet: str | None = _dataclass_field_with_parser(str)
    layout: str | None = _dataclass_field_with_parser(_validate_layout_name)
    transpose: bool = _dataclass_field_with_parser(bool, default=False)
    columns: str | tuple[str | int, ...] | None = _dataclass_field_with_parser(
        _parse_columns_option
    )
    verdicts: ComparisonResultFormat | ComparisonOutcomeCodes | None = _dataclass_field_with_parser(
        _parse_verdicts_option
    )
    separator: str | None = _dataclass_field_with_parser(_validate_separator)
    counts: str | int | None = _dataclass_field_with_parser()
    voter: str | int | None = _dataclass_field_with_parser()
    where: tuple[WhereCondition, ...] = _dataclass_field_with_parser(
        _parse_where_option, default=()
    )
    blank: tuple[str, ...] = _dataclass_field_with_parser(_as_string_tuple, default=())
    header: HeaderLineRange | None = _dataclass_field_with_parser(HeaderLineRange.parse)
    decimal: str | None = _dataclass_field_with_parser(_parse_decimal_mark_option)
    delimiter: str | None = _dataclass_field_with_parser(str)
    encoding: str | None = _dataclass_field_with_parser(str)
    exclude: tuple[str, ...] = _dataclass_field_with_parser(_as_string_tuple, default=())
    keep: tuple[str, ...] = _dataclass_field_with_parser(_as_string_tuple, default=())

    @staticmethod
    def from_user_input(**flags: Any) -> "ReadingOptions":
        """Return the `ReadingOptions` for the user's flags or keyword arguments, once validated."""
        if unknown := flags.keys() - OPTION_PARSERS.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        for flag, layout in LAYOUT_IMPLIED_BY_FLAG.items():
            if flags.get(flag) is not None and flags.get("layout") is None:
                flags["layout"] = layout
        return ReadingOptions(
            **{
                name: OPTION_PARSERS[name](value)
                for name, value in flags.items()
                if value is not None
            }
        )

    def non_default_option_names(self) -> list[str]:
        """Return the names of the options that are set, meaning that they are not the default."""
        return [
            name for name in OPTION_PARSERS if getattr(self, name) != getattr(ReadingOptions, name)
        ]

    def reset_all_except(self, *names: str) -> "ReadingOptions":
        """Return a copy that keeps the named options and resets all others to their defaults."""
        return ReadingOptions(**{name: getattr(self, name) for name in names})

    def without_layout_options(self) -> "ReadingOptions":
        """Return a copy with --layout, --columns, --transpose, --verdicts and --separator unset."""
        return replace(
            self, layout=None, columns=None, transpose=False, verdicts=None, separator=None
        )

    def to_command_line(self) -> str:
        """Return the options as shell-quoted flags, such as `--layout pairs --columns a,b`."""
        words = []
        for name in self.non_default_option_names():
            value = getattr(self, name)
            if value is True:
                words.append(f"--{name}")
            elif name in REPEATABLE_FLAGS:
                for each in value:
                    words += [f"--{name}", str(each)]
            else:
                words += [f"--{name}", ",".join(_as_string_tuple(value))]
        return shlex.join(words)


OPTION_PARSERS = {each.name: each.metadata["check"] for each in fields(ReadingOptions)}
# The flags that may be repeated on the command line, such as --where and --exclude.
REPEATABLE_FLAGS = tuple(each.name for each in fields(ReadingOptions) if each.default == ())
