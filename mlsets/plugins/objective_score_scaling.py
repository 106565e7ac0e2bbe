"""This module rescales the values that a plugin objective returns to scores from 0 to 1.

It also checks the `best`, `worst` and `unit` (such as "places") that the objective declares.
"""

import math
from numbers import Real

from mlsets.catalog import ObjectiveUnitConversion
from mlsets.errors import escape_control_characters, quote
from mlsets.plugins.decorators import Plugin
from mlsets.text.scalar_parsing import MAX_CHARACTERS_IN_STRING_VALUE

# A plugin objective's value may lie outside its declared range by this fraction of the range, to
# allow for floating-point rounding.
OUT_OF_RANGE_RELATIVE_TOLERANCE = 1e-9


def declared_best_and_worst_values(plugin: Plugin, m: int, k: int) -> tuple[float, float]:
    """Return the best and worst value that a plugin objective declares for picking k of m.

    Raise InputError unless they are two different finite numbers.
    """
    place = f"at m = {m} and k = {k}"
    try:
        best, worst = (plugin.scale or ObjectiveUnitConversion()).best_and_worst_values(m, k)
    except Exception as error:
        problem = f"has a best or worst that failed {place}: {type(error).__name__}: {error}"
        raise plugin.error_at_source_line(
            f"{problem}. Each is a number, or a function of m and k.", error
        ) from error
    for name, end in (("best", best), ("worst", worst)):
        if not isinstance(end, Real) or not math.isfinite(end):
            raise plugin.error_at_source_line(
                f"needs a finite number as its {name}, and {place} has {quote(end)}."
            )
    if float(best) == float(worst):
        raise plugin.error_at_source_line(
            f"has {best} as both its best and its worst {place}. Give a worst that differs, or "
            "leave out that k."
        )
    return float(best), float(worst)


def objective_unit_label(plugin: Plugin) -> str:
    """Return a plugin objective's unit of measurement, such as "places", for the results CSV.

    Whitespace is collapsed, and control characters are escaped.
    """
    unit = (plugin.scale or ObjectiveUnitConversion()).unit
    if not isinstance(unit, str) or len(unit) > MAX_CHARACTERS_IN_STRING_VALUE:
        raise plugin.error_at_source_line(
            f"needs a text of up to {MAX_CHARACTERS_IN_STRING_VALUE} characters as its unit."
        )
    return escape_control_characters(" ".join(unit.split()))


def rescale_to_unit_interval(value: float, best: float, worst: float) -> float | None:
    """Rescale a value so that `worst` is 0 and `best` is 1, or return None if out of range."""
    slack = OUT_OF_RANGE_RELATIVE_TOLERANCE * abs(best - worst)
    if not min(best, worst) - slack <= value <= max(best, worst) + slack:
        return None
    return min(max((value - worst) / (best - worst), 0.0), 1.0)
