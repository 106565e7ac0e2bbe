"""What Matplotlib must be given to show a text as it is, and only marked mathematics as such."""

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
    """The text for a place where Matplotlib looks for mathematics, as a user's legend does."""
    if rcParams["text.usetex"]:
        return mathematics.written(text, for_latex)
    return mathematics.written(text, lambda words: words.replace("$", r"\$"))


def _as_drawn(texts: list[str]) -> tuple[list[str], bool]:
    """What to give Matplotlib for these texts, and whether it is to look for mathematics."""
    has_math = any(map(mathematics.formulas_in, texts))
    return list(map(escaped, texts)) if has_math or rcParams["text.usetex"] else texts, has_math


def set_lines(text: Text, lines: list[str]) -> None:
    drawn, has_math = _as_drawn(lines)
    text.set(text="\n".join(drawn), parse_math=has_math)


def set_words(axis: Axis, places: ArrayLike, words: list[str]) -> None:
    """Give the axis ticks at these places, with these words."""
    drawn, has_math = _as_drawn(words)
    axis.set_ticks(places, drawn, parse_math=has_math)


def require_drawable(request: Request) -> None:
    """Refuse mathematics that Matplotlib cannot set. What LaTeX sets, only LaTeX can tell."""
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
        latex_syntax.require_valid(formula[1:-1])  # It names a mistake more clearly.
        cause = str(error).strip().split("\n")[-1].partition(": ")[2].partition("  (at")[0]
        raise InputError(
            f"--math: Matplotlib cannot set {quote(formula)}. {cause or 'It is too deep'}. For all "
            "of LaTeX, use a style with `text.usetex: True`."
        ) from None
