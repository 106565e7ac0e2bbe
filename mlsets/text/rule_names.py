"""The name of a rule with the values of its parameters, as in `ridge(lam=0.3)`."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from mlsets.text.values import SWITCH_WORDS, Scalar, normalise, scalar, shown

_QUOTED = r"""'(?:[^']|'')*'|"[^"]*\""""
_ARGUMENT = re.compile(rf"""\s*([^\s=,()'"][^=,()'"]*)=\s*({_QUOTED}|[^=,()'"]+)\s*(?:,|$)""")
_WITH_ARGUMENTS = re.compile(r"([^()]+)\((.*)\)\s*", re.DOTALL)


class Argument(NamedTuple):
    """One `key=value` between the brackets, as it was typed."""

    key: str
    text: str
    quoted: bool


class RuleSpec(NamedTuple):
    """A rule and the values of its parameters, sorted by key. `str` gives its name in results."""

    name: str
    parameters: tuple[tuple[str, Scalar], ...] = ()

    def __str__(self) -> str:
        arguments = ", ".join(f"{key}={written(value)}" for key, value in self.parameters)
        return f"{self.name}({arguments})" if arguments else self.name

    def as_compared(self) -> "RuleSpec":
        """The same with each number in one form, so that `lam=10.0` matches `lam=10`."""
        return self._replace(parameters=tuple((k, _plain(v)) for k, v in self.parameters))


def written(value: Scalar) -> str:
    """A value as it stands in a name. Text that could be taken for anything else gets quotes."""
    if not isinstance(value, str):
        return repr(value).lower()
    is_a_word = re.fullmatch(r"[^\W\d_]\w*", value) and value.lower() not in SWITCH_WORDS
    return value if is_a_word else "'{}'".format(value.replace("'", "''"))


def _plain(value: Scalar) -> Scalar:
    value = shown(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def name_and_arguments(text: str) -> tuple[str, list[Argument]]:
    """Split a rule as typed into its name and its arguments, or raise ValueError."""
    if "(" not in text and ")" not in text:
        return text, []
    whole = _WITH_ARGUMENTS.fullmatch(text)
    if whole is None:
        raise ValueError("like ridge(lam=0.3)")
    inside, position = whole[2].strip(), 0
    arguments: list[Argument] = []
    while position < len(inside):
        match = _ARGUMENT.match(inside, position)
        if match is None or normalise(match[1]) in [each.key for each in arguments]:
            raise ValueError("like ridge(lam=0.3), with each parameter once")
        arguments.append(_argument(normalise(match[1]), match[2].strip()))
        position = match.end()
    return whole[1].strip(), arguments


def _argument(key: str, text: str) -> Argument:
    if text.startswith("'"):
        return Argument(key, text[1:-1].replace("''", "'"), quoted=True)
    return Argument(key, text.strip('"'), quoted=text.startswith('"'))


@lru_cache(maxsize=4096)
def spec_of(text: str) -> RuleSpec:
    """The rule that a name stands for. A text that is not in that form is taken as a bare name."""
    try:
        name, arguments = name_and_arguments(text)
    except ValueError:
        return RuleSpec(text)
    values = {key: value if quoted else scalar(value) for key, value, quoted in arguments}
    name = normalise(unicodedata.normalize("NFKC", name))  # As Python reads a name.
    return RuleSpec(name, tuple(sorted(values.items())))


def split_outside_brackets(text: str, separator: str) -> Iterator[str]:
    """Split `a,b(x=1,y=2)` at commas, or `b(x=1)=Label` at equals signs, but never in a rule."""
    start = 0
    for match in re.finditer(rf"\((?:{_QUOTED}|[^()'\"])*\)|{re.escape(separator)}", text):
        if match[0] == separator:
            yield text[start : match.start()]
            start = match.end()
    yield text[start:]
