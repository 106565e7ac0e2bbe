"""Escape text for Matplotlib, so that only formulas marked by `--math` become mathematics."""

from matplotlib import rcParams
from matplotlib.axis import Axis
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from numpy.typing import ArrayLike

from mlsets.errors import InputError, about, quote
from mlsets.results.views.figure_request import Request
from mlsets.text import latex_syntax, mathematics
from mlsets.text.markup import for_latex


def escaped(text: str) -> str:
    """Escape text for a place where Matplotlib always parses `$...$`, such as a user's legend.

    Marked formulas are still typeset, and all other text is shown literally.
    """
    if rcParams["text.usetex"]:
        return mathematics.written(text, for_latex)
    return mathematics.written(text, lambda words: words.replace("$", r"\$"))


def _as_drawn(texts: list[str]) -> tuple[list[str], bool]:
    """Return the strings to pass to Matplotlib for these texts, and the value for `parse_math`."""
    has_math = any(map(mathematics.formulas_in, texts))
    return list(map(escaped, texts)) if has_math or rcParams["text.usetex"] else texts, has_math


def set_lines(text: Text, lines: list[str]) -> None:
    drawn, has_math = _as_drawn(lines)
    text.set(text="\n".join(drawn), parse_math=has_math)


def set_words(axis: Axis, places: ArrayLike, words: list[str]) -> None:
    """Set the axis's ticks at the positions `places`, with the text labels `words`."""
    drawn, has_math = _as_drawn(words)
    axis.set_ticks(places, drawn, parse_math=has_math)


def require_drawable(request: Request) -> None:
    """Raise InputError if Matplotlib cannot typeset a formula in the figure's title or labels.

    Nothing is checked under `text.usetex`, because only LaTeX itself could judge the formulas.
    """
    if rcParams["text.usetex"]:
        return
    labels = request.view.labels
    named = (labels.of_keys, labels.of_values, labels.of_measures)
    given = {
        "title": [request.title or "", request.run_title],
        "label": [text for each in named for text in each.values()],
    }
    for argument, texts in given.items():
        with about(argument):
            for formula in mathematics.formulas_in(" ".join(texts)):
                _require_parsed(f"${formula}$")


def _require_parsed(formula: str) -> None:
    try:
        MathTextParser("path").parse(formula)
    except (ValueError, RecursionError) as error:
        # The LaTeX syntax check runs first, because its error messages are clearer than
        # Matplotlib's.
        latex_syntax.require_valid(formula[1:-1])
        cause = str(error).strip().split("\n")[-1].partition(": ")[2].partition("  (at")[0]
        raise InputError(
            f"--math: Matplotlib cannot set {quote(formula)}. {cause or 'It is too deep'}. For all "
            "of LaTeX, use a style with `text.usetex: True`."
        ) from None
