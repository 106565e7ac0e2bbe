"""The units of a user's objective: its checked scale, and the score of a value on it."""

import math
from numbers import Real

from mlsets.catalog import Scale
from mlsets.errors import printable, quote
from mlsets.plugins.declaring import Plugin
from mlsets.text.values import MAX_WORD

# The user's sum may pass an end of its scale by this share of the scale, through rounding alone.
ROUNDING = 1e-9


def ends_of(plugin: Plugin, m: int, k: int) -> tuple[float, float]:
    """The best and the worst value that the objective may return for a pick of k out of m."""
    place = f"at m = {m} and k = {k}"
    try:
        best, worst = (plugin.scale or Scale()).ends(m, k)
    except Exception as error:
        problem = f"has a best or worst that failed {place}: {type(error).__name__}: {error}"
        raise plugin.error(
            f"{problem}. Each is a number, or a function of m and k.", error
        ) from error
    for name, end in (("best", best), ("worst", worst)):
        if not isinstance(end, Real) or not math.isfinite(end):
            raise plugin.error(
                f"needs a finite number as its {name}, and {place} has {quote(end)}."
            )
    if float(best) == float(worst):
        raise plugin.error(
            f"has {best} as both its best and its worst {place}. Give a worst that differs, or "
            "leave out that k."
        )
    return float(best), float(worst)


def unit_of(plugin: Plugin) -> str:
    """The objective's unit, in a form that the results can hold."""
    unit = (plugin.scale or Scale()).unit
    if not isinstance(unit, str) or len(unit) > MAX_WORD:
        raise plugin.error(f"needs a text of up to {MAX_WORD} characters as its unit.")
    return printable(" ".join(unit.split()))


def score_of(value: float, best: float, worst: float) -> float | None:
    """The score from 0 to 1 of a value; or None if it lies outside the scale."""
    slack = ROUNDING * abs(best - worst)
    if not min(best, worst) - slack <= value <= max(best, worst) + slack:
        return None
    return min(max((value - worst) / (best - worst), 0.0), 1.0)
