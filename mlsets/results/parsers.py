"""How the cell under each column of a results file is read, as a spreadsheet may have saved it."""

import math
import re
from collections.abc import Callable

from mlsets import catalog
from mlsets.errors import printable
from mlsets.text.formulas import unguarded
from mlsets.text.values import without_thousands


def with_a_point(text: str) -> str:
    """A number as a spreadsheet may have saved it, as Python would write it."""
    text = text.replace(",", ".").replace("\u2212", "-")
    return f"{text[:-1].strip()}e-2" if text.endswith("%") else text


def _number_parser(least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(with_a_point(text))
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise ValueError(f"a number from {least:g} to {most:g}")
        return value

    return parse


def _whole_parser(most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        try:
            value = float(without_thousands(text).replace(",", "."))
        except ValueError:
            value = math.nan
        if not (1 <= value <= most and value.is_integer()):
            raise ValueError(f"a whole number from 1 to {most:,}")
        return int(value)

    return parse


def _identifier(text: str) -> str:
    name = catalog.normalise(text)
    if not re.fullmatch(r"(\w+\.)?\w{1,100}", name):
        raise ValueError("a name")
    return name


def _estimator(text: str) -> str:
    if text.lower() not in ("hits", "posterior"):
        raise ValueError("hits or posterior")
    return text.lower()


def user_text(text: str) -> str:
    return unguarded(printable(" ".join(text.split())))


# The format comes first: a newer file may break any of the other expectations.
PARSERS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(
        ("format", "rows", "m", "n", "k", "iterations", "length", "mh_steps", "top"),
        _whole_parser(10**9),
    ),
    **dict.fromkeys(("p", "accuracy", "ci_low", "ci_high", "se", "spammers"), _number_parser(0, 1)),
    **dict.fromkeys(("diff", "diff_low", "diff_high"), _number_parser(-1, 1)),
    **dict.fromkeys(("rule", "baseline"), _identifier),
    "model": lambda text: catalog.canonical(_identifier(text), catalog.MODELS),
    "objective": _whole_parser(3),
    "estimator": _estimator,
    "dataset": user_text,
    "title": user_text,
    "parameters": lambda text: [_identifier(name) for name in text.split()],
}
