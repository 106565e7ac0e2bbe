"""Handling of the LaTeX formulas that users write between dollar signs in labels and titles.

When the user turns on the `math` option, each formula's dollar signs are replaced by two control
characters. No user text contains those characters, because `escape_control_characters` escapes
them. A label can therefore be joined with other text, such as a file name, whose dollar signs stay
literal.
"""

import re
from collections.abc import Callable

from mlsets.errors import InputError, quote

_MATH_START_MARKER, _MATH_END_MARKER = "\x02", "\x03"
_DOLLAR_MATH_PATTERN = re.compile(r"(?<!\\)\$((?:\\.|[^\\$\n])+)\$")
_MATH_BETWEEN_MARKERS_PATTERN = re.compile(f"{_MATH_START_MARKER}(.*?){_MATH_END_MARKER}")


def replace_dollars_with_math_markers(text: str) -> str:
    r"""Return the text with the dollar signs of each `$...$` replaced by internal markers.

    Outside formulas, `\$` becomes a literal dollar sign. Raise InputError for an unpaired `$`.
    """
    parts = _DOLLAR_MATH_PATTERN.split(text)
    if any(re.search(r"(?<!\\)\$", words) for words in parts[::2]):
        raise InputError(
            f"--math: a $ in {quote(text)} is unmatched. For a dollar sign, write \\$."
        )
    parts[::2] = [words.replace("\\$", "$") for words in parts[::2]]
    parts[1::2] = [f"{_MATH_START_MARKER}{formula}{_MATH_END_MARKER}" for formula in parts[1::2]]
    return "".join(parts)


def extract_marked_formulas(text: str) -> list[str]:
    """Return the LaTeX formulas in text from `replace_dollars_with_math_markers`.

    That function encloses each formula in two control characters, which are not returned.
    """
    return _MATH_BETWEEN_MARKERS_PATTERN.findall(text)


def restore_dollar_signs(
    text: str, escape: Callable[[str], str] = str, escape_formula: Callable[[str], str] = str
) -> str:
    """Return the text with each LaTeX formula written as `$...$` again.

    This undoes `replace_dollars_with_math_markers`, which encloses formulas in control characters.
    `escape` is applied to the ordinary text, and `escape_formula` to each formula.
    """
    parts = _MATH_BETWEEN_MARKERS_PATTERN.split(text)
    parts[::2] = map(escape, parts[::2])
    parts[1::2] = [f"${escape_formula(formula)}$" for formula in parts[1::2]]
    return "".join(parts)


def split_words_outside_math(text: str) -> list[str]:
    """Split the text at spaces, except spaces inside LaTeX formulas.

    The formulas must already have been marked by `replace_dollars_with_math_markers`.
    """
    return re.split(f" (?![^{_MATH_START_MARKER}]*{_MATH_END_MARKER})", text)
