"""Numbers and names, read from text as people type them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from mlsets.errors import InputError, at, quote, suggest

_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)

# The value of a plugin's parameter.
Scalar = bool | int | float | str
MAX_WORD = 100
# YAML's words for the two.
SWITCH_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "on"), True),
    **dict.fromkeys(("false", "no", "n", "off"), False),
}


@dataclass(frozen=True)
class Value:
    """One scalar as text, with the key that it belongs to and where it stands."""

    key: str
    text: str
    source: str
    line: int | None = None
    quoted: bool = False  # Whether it stood in quotes, or came from Python as text.

    def error(self, problem: str) -> InputError:
        return at(self.source, self.line, problem)


def normalise(name: str) -> str:
    """`Noisy Orders` and `k-approval` as `noisy_orders` and `k_approval`."""
    return re.sub(r"[\s_\-\u2010-\u2015]+", "_", name.strip().lower())


def option(key: str, given: object) -> Value:
    """A flag or an argument, to be checked as a config's value is."""
    return Value(key, str(given), "options")


def as_decimal(
    value: Value, example: str, fits: Callable[[Decimal], bool] = lambda _: True
) -> Decimal:
    """The number. If it is none, the error says what may be meant, provided that this `fits`."""
    text = value.text.strip()
    if len(text) < 100 and _NUMBER.fullmatch(text):
        return Decimal(text)
    if not text:
        raise value.error(f"{value.key} has no value. Give one, such as {example}.")
    mend, meant = f"Write it like {example}.", _meant_by(text)
    if meant is not None and fits(meant):
        mend = f"Did you mean {meant}?"
    elif meant is None and re.fullmatch(r"[\d.]+([, ]+[\d.]+)+", text):
        mend = "Put a list in brackets, with commas between its values."
    raise value.error(f"{value.key} must be a number, got {quote(text)}. {mend}")


def _meant_by(text: str) -> Decimal | None:
    """The number behind `10,000`, `0,55` or `55%`; or None."""
    if re.fullmatch(r"[1-9]\d{0,2}([, ']\d{3})+", text):
        return Decimal(re.sub("[^0-9]", "", text))
    if re.fullmatch(r"0?,\d+", text):
        return Decimal(text.replace(",", "."))
    if re.fullmatch(r"\d\d(\.\d+)? ?%", text):
        return Decimal(text[:-1]) / 100
    return None


def refuse_thousands(value: Value) -> None:
    """Refuse `10.000` for a count, as many countries write ten thousand so."""
    text = value.text.strip()
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text):
        raise value.error(
            f"{value.key} is {text}, which may mean {text[:-4]} or {text[:-4]}000. "
            "Write one of those."
        )


def whole(value: Value, least: int, most: int, example: int = 10) -> int:
    given = as_decimal(value, str(example), lambda x: least <= x <= most and x == int(x))
    refuse_thousands(value)
    text = value.text.strip()
    if not least <= given <= most:
        raise value.error(f"{value.key} must be between {least} and {most:,}, got {text}.")
    if given != int(given):
        raise value.error(f"{value.key} must be a whole number, got {text}.")
    return int(given)


def number(value: Value, least: float, most: float, example: str) -> int | float:
    """A number between two bounds. A whole one is an int, so that it is written without a point."""
    given = float(as_decimal(value, example, lambda x: least <= x <= most))
    if not least <= given <= most:
        raise value.error(f"{value.key} must be between {least} and {most:,}, got {value.text}.")
    return int(given) if given.is_integer() else given


def probability(value: Value, with_ends: bool = False) -> float:
    """A p, which is below 1 and above 0.5; or one of those two, if they make sense."""

    def fits(p: Decimal) -> bool:
        return 0.5 < float(p) < 1 or (with_ends and (float(p) == 0.5 or p == 1))

    given = as_decimal(value, "0.55", fits)
    if fits(given):
        return float(given)
    if fits(given / 100):
        mend = f"Did you mean {given / 100}?"
    elif given == 0:
        mend = "Write decimals with a point, like 0.55."
    else:
        mend = (
            "It is the chance of correctly ordering two neighbours in the true order; "
            "try 0.505, 0.55 or 0.999."
        )
    allowed = "between 0.5 and 1" if with_ends else "strictly between 0.5 and 1"
    raise value.error(f"p must be {allowed}, got {value.text.strip()}. {mend}")


def share(value: Value) -> float:
    given = as_decimal(value, "0.2", lambda x: x <= 1)
    if not 0 <= given <= 1:
        mend = f"Did you mean {given / 100}?" if 1 < given <= 100 else "It is a probability."
        raise value.error(f"{value.key} must be between 0 and 1, got {value.text.strip()}. {mend}")
    return float(given) + 0.0  # Not minus zero.


def shown(value: Scalar) -> Scalar:
    """A setting as it is shown and matched: a float at 12 significant digits.

    So the 0.7000000000000002 that `numpy.arange` gives is the 0.7 that people type.
    """
    return float(f"{value:.12g}") if isinstance(value, float) else value


def scalar(text: str) -> Scalar:
    """A whole number, another number, true or false, or else the text."""
    if len(text) < MAX_WORD and _NUMBER.fullmatch(text):
        return float(text) if re.search("[.eE]", text) else int(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def looks_like_a_number(text: str) -> bool:
    """As `0,5` and `50%` do, which a spreadsheet would not keep as text."""
    return bool(re.fullmatch(r"[-+\u2212]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?%?", text))


def name(
    value: Value, kind: str, choices: Mapping[str, object] | tuple[str, ...], hint: str = ""
) -> str:
    """One of `choices`, in any letter case and with spaces or hyphens for underscores.

    The error for another name ends with the hint.
    """
    word = normalise(value.text)
    if word not in choices:
        problem = f"unknown {kind} {quote(value.text)}. {suggest(word, choices)} {hint}"
        raise value.error(problem.rstrip())
    return word


def switch(value: Value) -> bool:
    if value.text.lower() not in SWITCH_WORDS:
        raise value.error(f"{value.key} must be true or false, got {quote(value.text)}.")
    return SWITCH_WORDS[value.text.lower()]


def seed(value: Value) -> int:
    return whole(value, 0, 2**64 - 1, 1)


def without_thousands(count: str) -> str:
    """A count has no decimals, so three digits after a separator are thousands."""
    grouped = re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", count)
    return re.sub(r"\D", "", count) if grouped else count
