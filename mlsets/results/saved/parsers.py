"""A parser for each column of the results CSV. The parsers tolerate spreadsheet formatting."""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress

from mlsets import catalog
from mlsets.catalog.objectives import OF_THE_PAPER
from mlsets.errors import printable
from mlsets.results.rows import COLUMNS
from mlsets.text.formulas import guarded, unguarded
from mlsets.text.of_m import as_cell, counts_in
from mlsets.text.rule_names import spec_of
from mlsets.text.values import Scalar, looks_like_a_number, scalar, without_thousands


def with_a_point(text: str) -> str:
    """Rewrite a spreadsheet's number in Python syntax: `0,5` becomes `0.5`, and `5%` `5e-2`."""
    text = text.replace(",", ".").replace("\u2212", "-")
    return f"{text[:-1].strip()}e-2" if text.endswith("%") else text


def _number_in(text: str) -> float:
    """Return the number in a CSV cell, or NaN if the cell is not a number."""
    try:
        return float(with_a_point(text))
    except ValueError:
        return math.nan


def _number_parser(least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = _number_in(text)
        if not least <= value <= most:
            raise ValueError(f"a number from {least:g} to {most:g}")
        return value

    return parse


def _whole_parser(most: int, least: int = 1) -> Callable[[str], int]:
    def parse(text: str) -> int:
        try:
            value = float(without_thousands(text).replace(",", "."))
        except ValueError:
            value = math.nan
        if not (least <= value <= most and value.is_integer()):
            raise ValueError(f"a whole number from {least} to {most:,}")
        return int(value)

    return parse


def _identifier(text: str) -> str:
    # Python applies NFKC normalisation to identifiers, so the same is done here to match the names
    # of plugin functions.
    name = catalog.normalise(unicodedata.normalize("NFKC", text))
    if not re.fullmatch(r"(\w+\.)?\w{1,100}", name):
        raise ValueError("a name")
    return name


def _rule(text: str) -> str:
    """Return the normalised rule name in a CSV cell, with any parameters: `ridge(lam=0.3)`."""
    spec = spec_of(printable(text))
    return str(spec._replace(name=_identifier(spec.name)))


def _objective(text: str) -> int | str:
    """Parse an objective: return its number if it is one of the paper's, or else its name."""
    if text[:1].isalpha():
        return catalog.objective_named(_identifier(text)).id
    return _whole_parser(len(OF_THE_PAPER))(text)


def _finite(text: str) -> float:
    value = _number_in(text)
    if not math.isfinite(value):
        raise ValueError("a number")
    return value


def _follows_m(text: str) -> str:
    with suppress(ValueError):
        if counts_in(text).keys() <= set(catalog.MAY_FOLLOW_M):
            return as_cell(counts_in(text))
    raise ValueError("like n=3m k=m/4")


def _estimator(text: str) -> str:
    if text.lower() not in ("hits", "posterior"):
        raise ValueError("hits or posterior")
    return text.lower()


def user_text(text: str) -> str:
    return unguarded(printable(" ".join(text.split())))


def parameter_in(cell: str, decimal_mark: str = ".") -> Scalar:
    """Parse a CSV cell as the value of a plugin's parameter: a number, a boolean or text.

    A leading apostrophe forces text. `decimal_mark` decides whether `2,000` is two or two thousand.
    """
    text = user_text(cell)
    if not cell.startswith("'"):
        between = f"[{'.' if decimal_mark == ',' else ','}' ]"
        if re.fullmatch(rf"-?[1-9]\d{{0,2}}({between}\d{{3}})+([{decimal_mark}]\d+)?", text):
            text = re.sub(between, "", text)
        return scalar(with_a_point(text) if looks_like_a_number(text) else text)
    # The leading apostrophe must be removed exactly once. `user_text` has already removed it if a
    # formula character such as `=` follows.
    return text if guarded(cell[1:2]) != cell[1:2] else text[1:]


def cell_of_parameter(value: Scalar) -> Scalar:
    """Return the CSV cell for a plugin's parameter value, such that it reads back unchanged.

    Text that looks like a number, such as `007`, gets a leading apostrophe.
    """
    if not isinstance(value, str):
        return value
    cell = guarded(value)
    return cell if parameter_in(cell, ".") == parameter_in(cell, ",") == value else f"'{cell}"


ENDS_OF_SCALE = ("objective_best", "objective_worst")
USER_TEXTS = ("dataset", "title", "objective_unit")
_COUNT, _SHARE = _whole_parser(10**9), _number_parser(0, 1)
_NUMERIC_KEYS = [
    key for key in (*catalog.POINT_KEYS, catalog.K) if key.read and key.name in COLUMNS
]

# Columns are parsed in this order. `format` comes first, so that a file from a newer mlsets is
# reported as too new before any of its other cells is rejected.
PARSERS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("format", "rows"), _COUNT),
    **{key.name: _COUNT if key.whole else _SHARE for key in _NUMERIC_KEYS},
    **dict.fromkeys(("iterations", "mh_steps"), _COUNT),
    # `counted` is parsed before the accuracy columns, which are empty if `counted` is 0.
    "counted": _whole_parser(10**9, least=0),
    **dict.fromkeys(("accuracy", "ci_low", "ci_high", "se"), _SHARE),
    **dict.fromkeys(("diff", "diff_low", "diff_high"), _number_parser(-1, 1)),
    **dict.fromkeys(("rule", "baseline"), _rule),
    "model": lambda text: catalog.model_named(_identifier(text)).name,
    "objective": _objective,
    "estimator": _estimator,
    **dict.fromkeys(USER_TEXTS, user_text),
    "follows_m": _follows_m,
    **dict.fromkeys(ENDS_OF_SCALE, _finite),
    "parameters": lambda text: [_identifier(name) for name in text.split()],
}
