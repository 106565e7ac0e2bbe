"""Parsing and formatting of rule names with parameter values, such as `ridge(lam=0.3)`."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from mlsets.text.scalar_parsing import (
    BOOLEAN_WORDS,
    Scalar,
    normalise_to_snake_case,
    parse_scalar,
    round_for_display,
)

_QUOTED_STRING_PATTERN = r"""'(?:[^']|'')*'|"[^"]*\""""
_KEYWORD_ARGUMENT_PATTERN = re.compile(
    rf"""\s*([^\s=,()'"][^=,()'"]*)=\s*({_QUOTED_STRING_PATTERN}|[^=,()'"]+)\s*(?:,|$)"""
)
_NAME_WITH_ARGUMENTS_PATTERN = re.compile(r"([^()]+)\((.*)\)\s*", re.DOTALL)


class RuleArgument(NamedTuple):
    """One `key=value` from the parentheses of a rule name, with the value still as text."""

    key: str
    text: str
    quoted: bool


class RuleSpec(NamedTuple):
    """A rule's name and its parameter values, sorted by key.

    `str` returns the name used in results, such as `ridge(lam=0.3)`.
    """

    name: str
    parameters: tuple[tuple[str, Scalar], ...] = ()

    def __str__(self) -> str:
        arguments = ", ".join(
            f"{key}={format_parameter_value(value)}" for key, value in self.parameters
        )
        return f"{self.name}({arguments})" if arguments else self.name

    def with_normalised_numbers(self) -> "RuleSpec":
        """Return a copy with numbers in canonical form, so that `lam=10.0` equals `lam=10`."""
        return self._replace(
            parameters=tuple((k, _normalise_number(v)) for k, v in self.parameters)
        )


def format_parameter_value(value: Scalar) -> str:
    """Format a parameter value for a rule name.

    A string is quoted unless it is a single word that cannot be mistaken for a number or a boolean.
    """
    if not isinstance(value, str):
        return repr(value).lower()
    is_a_word = re.fullmatch(r"[^\W\d_]\w*", value) and value.lower() not in BOOLEAN_WORDS
    return value if is_a_word else "'{}'".format(value.replace("'", "''"))


def _normalise_number(value: Scalar) -> Scalar:
    """Round a float to 12 significant digits, and convert it to an int if it is whole."""
    value = round_for_display(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def split_name_and_arguments(text: str) -> tuple[str, list[RuleArgument]]:
    """Split text such as `ridge(lam=0.3)` into its name and arguments, or raise ValueError."""
    if "(" not in text and ")" not in text:
        return text, []
    whole = _NAME_WITH_ARGUMENTS_PATTERN.fullmatch(text)
    if whole is None:
        raise ValueError("like ridge(lam=0.3)")
    inside, position = whole[2].strip(), 0
    arguments: list[RuleArgument] = []
    while position < len(inside):
        match = _KEYWORD_ARGUMENT_PATTERN.match(inside, position)
        if match is None or normalise_to_snake_case(match[1]) in [each.key for each in arguments]:
            raise ValueError("like ridge(lam=0.3), with each parameter once")
        arguments.append(_parse_argument(normalise_to_snake_case(match[1]), match[2].strip()))
        position = match.end()
    return whole[1].strip(), arguments


def _parse_argument(key: str, text: str) -> RuleArgument:
    """Return a rule's `key=value` as a `RuleArgument`, with any quotes removed from the value."""
    if text.startswith("'"):
        return RuleArgument(key, text[1:-1].replace("''", "'"), quoted=True)
    return RuleArgument(key, text.strip('"'), quoted=text.startswith('"'))


@lru_cache(maxsize=4096)
def parse_rule_spec(text: str) -> RuleSpec:
    """Parse a rule name such as `ridge(lam=0.3)`. Malformed text becomes a name without values."""
    try:
        name, arguments = split_name_and_arguments(text)
    except ValueError:
        return RuleSpec(text)
    values = {key: value if quoted else parse_scalar(value) for key, value, quoted in arguments}
    # Python applies the same Unicode normalisation to identifiers, such as a plugin function's
    # name.
    name = normalise_to_snake_case(unicodedata.normalize("NFKC", name))
    return RuleSpec(name, tuple(sorted(values.items())))


def split_outside_parentheses(text: str, separator: str) -> Iterator[str]:
    """Yield the parts of the text between separators, ignoring separators inside parentheses.

    For example, `a,b(x=1,y=2)` split at commas gives `a` and `b(x=1,y=2)`.
    """
    start = 0
    for match in re.finditer(
        rf"\((?:{_QUOTED_STRING_PATTERN}|[^()'\"])*\)|{re.escape(separator)}", text
    ):
        if match[0] == separator:
            yield text[start : match.start()]
            start = match.end()
    yield text[start:]
