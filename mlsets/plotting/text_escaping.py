"""Escape text for Matplotlib, so that `$...$` is typeset only if the user passed `--math`."""

from matplotlib import rcParams
from matplotlib.axis import Axis
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from numpy.typing import ArrayLike

from mlsets.errors import InputError, quote, tagging_errors_with_argument
from mlsets.results.views.plot_arguments import ValidatedPlotArguments
from mlsets.text import inline_math, latex_syntax
from mlsets.text.table_markup import escape_latex


def escape_for_matplotlib(text: str) -> str:
    """Escape text so that Matplotlib shows it literally, except for formulas given with `--math`.

    This is needed where `parse_math` cannot be turned off, as in the line labels from which a user
    may later build a legend.
    """
    if rcParams["text.usetex"]:
        return inline_math.restore_dollar_signs(text, escape_latex)
    return inline_math.restore_dollar_signs(text, lambda words: words.replace("$", r"\$"))


def _escape_and_detect_math(texts: list[str]) -> tuple[list[str], bool]:
    """Return the texts, escaped for Matplotlib if needed, and whether any contains a formula.

    The second result is the value for Matplotlib's `parse_math` option.
    """
    has_math = any(map(inline_math.extract_marked_formulas, texts))
    return list(map(escape_for_matplotlib, texts)) if has_math or rcParams[
        "text.usetex"
    ] else texts, has_math


def set_multiline_text(text: Text, lines: list[str]) -> None:
    drawn, has_math = _escape_and_detect_math(lines)
    text.set(text="\n".join(drawn), parse_math=has_math)


def set_text_tick_labels(axis: Axis, places: ArrayLike, words: list[str]) -> None:
    """Set the axis's ticks at the positions `places`, with the text labels `words`."""
    drawn, has_math = _escape_and_detect_math(words)
    axis.set_ticks(places, drawn, parse_math=has_math)


def require_renderable_formulas(request: ValidatedPlotArguments) -> None:
    """Raise InputError if Matplotlib cannot typeset a formula in the figure's title or labels.

    Nothing is checked under `text.usetex`, because only LaTeX itself could judge the formulas.
    """
    if rcParams["text.usetex"]:
        return
    labels = request.view.labels
    named = (labels.key_labels, labels.value_labels, labels.metric_labels)
    given = {
        "title": [request.title or "", request.run_title],
        "label": [text for each in named for text in each.values()],
        "reference": [labels.escape_and_mark_math(each.label) for each in request.view.references],
    }
    for argument, texts in given.items():
        with tagging_errors_with_argument(argument):
            for formula in inline_math.extract_marked_formulas(" ".join(texts)):
                _require_valid_mathtext(f"${formula}$")


def _require_valid_mathtext(formula: str) -> None:
    try:
        MathTextParser("path").parse(formula)
    except (ValueError, RecursionError) as error:
        # The LaTeX syntax check runs first, because its error messages are clearer than
        # Matplotlib's.
        latex_syntax.require_valid_formula(formula[1:-1])
        cause = str(error).strip().split("\n")[-1].partition(": ")[2].partition("  (at")[0]
        raise InputError(
            f"--math: Matplotlib cannot typeset {quote(formula)}. "
            f"{cause or 'It is nested too deeply'}. For all of LaTeX, use a style with "
            "`text.usetex: True`."
        ) from None
