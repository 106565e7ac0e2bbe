"""A parser for each column of the results CSV. The parsers tolerate spreadsheet formatting."""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress

from mlsets import catalog
from mlsets.catalog.objectives import PAPER_OBJECTIVES
from mlsets.errors import escape_control_characters
from mlsets.results.rows import COLUMNS
from mlsets.text.counts_relative_to_m import (
    format_follows_m_cell,
    parse_follows_m_cell,
)
from mlsets.text.rule_names import parse_rule_spec
from mlsets.text.scalar_parsing import (
    Scalar,
    looks_like_a_number,
    parse_scalar,
    strip_thousands_separators,
)
from mlsets.text.spreadsheet_escaping import escape_formulas, unescape_formulas


def normalise_number_text(text: str) -> str:
    """Rewrite a spreadsheet's number in Python syntax: `0,5` becomes `0.5`, and `5%` `5e-2`."""
    text = text.replace(",", ".").replace("\u2212", "-")
    return f"{text[:-1].strip()}e-2" if text.endswith("%") else text


def _parse_float_or_nan(text: str) -> float:
    """Return the number in a CSV cell, or NaN if the cell is not a number."""
    try:
        return float(normalise_number_text(text))
    except ValueError:
        return math.nan


def _bounded_float_parser(least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = _parse_float_or_nan(text)
        if not least <= value <= most:
            raise ValueError(f"a number from {least:g} to {most:g}")
        return value

    return parse


def _bounded_integer_parser(most: int, least: int = 1) -> Callable[[str], int]:
    def parse(text: str) -> int:
        try:
            value = float(strip_thousands_separators(text).replace(",", "."))
        except ValueError:
            value = math.nan
        if not (least <= value <= most and value.is_integer()):
            raise ValueError(f"a whole number from {least} to {most:,}")
        return int(value)

    return parse


def _parse_identifier(text: str) -> str:
    # Python applies Unicode NFKC normalisation to function names. A name from the CSV is normalised
    # in the same way, so that it still equals the name of a plugin's function.
    name = catalog.normalise_to_snake_case(unicodedata.normalize("NFKC", text))
    if not re.fullmatch(r"(\w+\.)?\w{1,100}", name):
        raise ValueError("a name")
    return name


def _parse_rule_name(text: str) -> str:
    """Return the normalised rule name in a CSV cell, with any parameters: `ridge(lam=0.3)`."""
    spec = parse_rule_spec(escape_control_characters(text))
    return str(spec._replace(name=_parse_identifier(spec.name)))


def _parse_objective(text: str) -> int | str:
    """Parse an objective cell: return 1, 2 or 3 for a numbered objective, or else its name."""
    if text[:1].isalpha():
        return catalog.objective_named(_parse_identifier(text)).number_or_name
    return _bounded_integer_parser(len(PAPER_OBJECTIVES))(text)


def _parse_finite_float(text: str) -> float:
    value = _parse_float_or_nan(text)
    if not math.isfinite(value):
        raise ValueError("a number")
    return value


def _parse_counts_relative_to_m(text: str) -> str:
    with suppress(ValueError):
        if parse_follows_m_cell(text).keys() <= set(catalog.KEYS_ALLOWING_M_EXPRESSIONS):
            return format_follows_m_cell(parse_follows_m_cell(text))
    raise ValueError("like n=3m k=m/4")


def _parse_estimator_name(text: str) -> str:
    if text.lower() not in ("hits", "posterior"):
        raise ValueError("hits or posterior")
    return text.lower()


def parse_free_text(text: str) -> str:
    return unescape_formulas(escape_control_characters(" ".join(text.split())))


def parse_plugin_parameter_value(cell: str, decimal_mark: str = ".") -> Scalar:
    """Parse a CSV cell as the value of a plugin's parameter: a number, a boolean or text.

    A leading apostrophe forces text. `decimal_mark` decides whether `2,000` is two or two thousand.
    """
    text = parse_free_text(cell)
    if not cell.startswith("'"):
        between = f"[{'.' if decimal_mark == ',' else ','}' ]"
        if re.fullmatch(rf"-?[1-9]\d{{0,2}}({between}\d{{3}})+([{decimal_mark}]\d+)?", text):
            text = re.sub(between, "", text)
        return parse_scalar(normalise_number_text(text) if looks_like_a_number(text) else text)
    # The cell's leading apostrophe marks the cell as text, and must be removed exactly once.
    # `parse_free_text` removes the apostrophe only before a character that starts a spreadsheet
    # formula, as in '=x. In other cells, such as '007, remove the apostrophe here.
    return text if escape_formulas(cell[1:2]) != cell[1:2] else text[1:]


def format_plugin_parameter_value(value: Scalar) -> Scalar:
    """Return the CSV cell for a plugin's parameter value, such that it reads back unchanged.

    Text that looks like a number, such as `007`, gets a leading apostrophe.
    """
    if not isinstance(value, str):
        return value
    cell = escape_formulas(value)
    return (
        cell
        if parse_plugin_parameter_value(cell, ".")
        == parse_plugin_parameter_value(cell, ",")
        == value
        else f"'{cell}"
    )


OBJECTIVE_BEST_AND_WORST_COLUMNS = ("objective_best", "objective_worst")
FREE_TEXT_COLUMNS = ("dataset", "title", "objective_unit")
_PARSE_POSITIVE_INTEGER, _PARSE_PROPORTION = (
    _bounded_integer_parser(10**9),
    _bounded_float_parser(0, 1),
)
_NUMERIC_CONFIG_KEYS = [
    key
    for key in (*catalog.SWEEPABLE_CONFIG_KEYS, catalog.K_CONFIG_KEY)
    if key.parse and key.name in COLUMNS
]

# Columns are parsed in this order. `format` comes first, so that a file from a newer mlsets is
# reported as too new before any of its other cells is rejected.
PARSERS_BY_COLUMN: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("format", "rows"), _PARSE_POSITIVE_INTEGER),
    **{
        key.name: _PARSE_POSITIVE_INTEGER if key.is_integer else _PARSE_PROPORTION
        for key in _NUMERIC_CONFIG_KEYS
    },
    **dict.fromkeys(("iterations", "mh_steps"), _PARSE_POSITIVE_INTEGER),
    # `counted`, the number of trials that got a score, is parsed before the accuracy columns,
    # because those columns may be empty only if it is 0.
    "counted": _bounded_integer_parser(10**9, least=0),
    **dict.fromkeys(("accuracy", "ci_low", "ci_high", "se"), _PARSE_PROPORTION),
    **dict.fromkeys(("diff", "diff_low", "diff_high"), _bounded_float_parser(-1, 1)),
    **dict.fromkeys(("rule", "baseline"), _parse_rule_name),
    "model": lambda text: catalog.model_named(_parse_identifier(text)).name,
    "objective": _parse_objective,
    "estimator": _parse_estimator_name,
    **dict.fromkeys(FREE_TEXT_COLUMNS, parse_free_text),
    "follows_m": _parse_counts_relative_to_m,
    **dict.fromkeys(OBJECTIVE_BEST_AND_WORST_COLUMNS, _parse_finite_float),
    "parameters": lambda text: [_parse_identifier(name) for name in text.split()],
}
