"""Mathematics in labels and titles, which users write between dollar signs.

It is marked once, where the user has asked for it, with two control characters. No user's text
holds those, as `printable` spells them out. So a label can be joined with other text, and a dollar
sign in a file's name still stays one.
"""

import re
from collections.abc import Callable

from mlsets.errors import InputError, quote

_START, _END = "\x02", "\x03"
_TYPED = re.compile(r"(?<!\\)\$((?:\\.|[^\\$\n])+)\$")
_MARKED = re.compile(f"{_START}(.*?){_END}")


def marked(text: str) -> str:
    """The text with each `$...$` marked as mathematics. Outside those, `\\$` is a dollar sign."""
    parts = _TYPED.split(text)
    if any(re.search(r"(?<!\\)\$", words) for words in parts[::2]):
        raise InputError(f"--math: a $ in {quote(text)} has no partner. For the sign, write \\$.")
    parts[::2] = [words.replace("\\$", "$") for words in parts[::2]]
    parts[1::2] = [f"{_START}{formula}{_END}" for formula in parts[1::2]]
    return "".join(parts)


def formulas_in(text: str) -> list[str]:
    return _MARKED.findall(text)


def written(
    text: str, escape: Callable[[str], str] = str, escape_formula: Callable[[str], str] = str
) -> str:
    """The text with its mathematics between dollar signs again, and the rest escaped."""
    parts = _MARKED.split(text)
    parts[::2] = map(escape, parts[::2])
    parts[1::2] = [f"${escape_formula(formula)}$" for formula in parts[1::2]]
    return "".join(parts)


def words_in(text: str) -> list[str]:
    """The text, split at each space that is not within mathematics."""
    return re.split(f" (?![^{_START}]*{_END})", text)
