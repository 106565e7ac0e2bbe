"""Parsing and validation of the numbers, names and booleans in configs, flags and arguments."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from mlsets.errors import InputError, did_you_mean_hint, input_error_with_location, quote

_NUMBER_PATTERN = re.compile(r"[+-]?(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)

# The types that the value of a plugin's parameter can have.
Scalar = bool | int | float | str
MAX_CHARACTERS_IN_STRING_VALUE = 100
# The words that YAML accepts for true and false.
BOOLEAN_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "on"), True),
    **dict.fromkeys(("false", "no", "n", "off"), False),
}


@dataclass(frozen=True)
class RawValue:
    """One unparsed value from a config, flag or argument, with its key and location for errors."""

    key: str
    text: str
    source: str
    line: int | None = None
    quoted: bool = False  # True if the value was quoted in YAML, or was a Python string.

    def make_input_error(self, problem: str) -> InputError:
        """Return an InputError whose message starts with this value's source and line."""
        return input_error_with_location(self.source, self.line, problem)


def normalise_to_snake_case(name: str) -> str:
    """Return a name in lower case with underscores: `Noisy Orders` becomes `noisy_orders`.

    Runs of spaces, hyphens, dashes and underscores each become one underscore.
    """
    return re.sub(r"[\s_\-\u2010-\u2015]+", "_", name.strip().lower())


def raw_value_from_flag_or_argument(key: str, given: object) -> RawValue:
    """Wrap the value of a command-line flag or Python argument as a `RawValue`.

    The functions that validate values from a config file can then validate this value too.
    """
    return RawValue(key, str(given), "options")


def parse_decimal(
    value: RawValue, example: str, fits: Callable[[Decimal], bool] = lambda _: True
) -> Decimal:
    """Parse the value as a Decimal, or raise InputError if it is not a number.

    For a likely typo such as `0,55`, the error asks "Did you mean 0.55?", provided that `fits`
    returns True for that number. Most other errors show `example` as a valid value.
    """
    text = value.text.strip()
    if len(text) < 100 and _NUMBER_PATTERN.fullmatch(text):
        return Decimal(text)
    if not text:
        raise value.make_input_error(f"{value.key} has no value. Give one, such as {example}.")
    hint, meant = f"Write it like {example}.", _guess_intended_number(text)
    if meant is not None and fits(meant):
        hint = f"Did you mean {meant}?"
    elif meant is None and re.fullmatch(r"[\d.]+([, ]+[\d.]+)+", text):
        hint = "Put a list in brackets, with commas between its values."
    raise value.make_input_error(f"{value.key} must be a number, got {quote(text)}. {hint}")


def _guess_intended_number(text: str) -> Decimal | None:
    """Return the number probably intended by text such as `10,000`, `0,55` or `55%`, or None."""
    if re.fullmatch(r"[1-9]\d{0,2}([, ']\d{3})+", text):
        return Decimal(re.sub("[^0-9]", "", text))
    if re.fullmatch(r"0?,\d+", text):
        return Decimal(text.replace(",", "."))
    if re.fullmatch(r"\d\d(\.\d+)? ?%", text):
        return Decimal(text[:-1]) / 100
    return None


def reject_ambiguous_thousands_separator(value: RawValue) -> None:
    """Raise InputError for a count such as `10.000`, which could mean ten or ten thousand."""
    text = value.text.strip()
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text):
        raise value.make_input_error(
            f"{value.key} is {text}, which may mean {text[:-4]} or {text[:-4]}000. "
            "Write the one that you mean."
        )


def parse_integer(value: RawValue, least: int, most: int, example: int = 10) -> int:
    """Parse the value as an integer from `least` to `most`, or raise InputError."""
    given = parse_decimal(value, str(example), lambda x: least <= x <= most and x == int(x))
    reject_ambiguous_thousands_separator(value)
    text = value.text.strip()
    if not least <= given <= most:
        raise value.make_input_error(
            f"{value.key} must be between {least} and {most:,}, got {text}."
        )
    if given != int(given):
        raise value.make_input_error(f"{value.key} must be a whole number, got {text}.")
    return int(given)


def parse_number(value: RawValue, least: float, most: float, example: str) -> int | float:
    """Parse the value as a number from `least` to `most`, or raise InputError.

    A whole number is returned as an int, so that it is later printed without a decimal point.
    """
    given = float(parse_decimal(value, example, lambda x: least <= x <= most))
    if not least <= given <= most:
        raise value.make_input_error(
            f"{value.key} must be between {least} and {most:,}, got {value.text}."
        )
    return int(given) if given.is_integer() else given


def parse_accuracy_p(value: RawValue, with_ends: bool = False) -> float:
    """Parse the voters' accuracy p, or raise InputError unless 0.5 < p < 1.

    If `with_ends` is True, 0.5 and 1 are accepted too.
    """

    def fits(p: Decimal) -> bool:
        return 0.5 < float(p) < 1 or (with_ends and (float(p) == 0.5 or p == 1))

    given = parse_decimal(value, "0.55", fits)
    if fits(given):
        return float(given)
    if fits(given / 100):
        hint = f"Did you mean {given / 100}?"
    elif given == 0:
        hint = "Write decimals with a point, like 0.55."
    else:
        hint = (
            "It is the chance of correctly ordering two neighbours in the true order; "
            "try 0.505, 0.55 or 0.999."
        )
    allowed = "between 0.5 and 1" if with_ends else "strictly between 0.5 and 1"
    raise value.make_input_error(f"p must be {allowed}, got {value.text.strip()}. {hint}")


def parse_number_from_0_to_1(value: RawValue) -> float:
    """Parse the value as a fraction from 0 to 1, or raise InputError."""
    given = parse_decimal(value, "0.2", lambda x: x <= 1)
    if not 0 <= given <= 1:
        hint = f"Did you mean {given / 100}?" if 1 < given <= 100 else "It is a probability."
        raise value.make_input_error(
            f"{value.key} must be between 0 and 1, got {value.text.strip()}. {hint}"
        )
    return float(given) + 0.0  # Adding 0.0 turns -0.0 into 0.0.


def round_for_display(value: Scalar) -> Scalar:
    """Round a float to 12 significant digits for display and matching. Other types pass through.

    This makes the 0.7000000000000002 from `numpy.arange` equal to the 0.7 that a user types.
    """
    return float(f"{value:.12g}") if isinstance(value, float) else value


def parse_scalar(text: str) -> Scalar:
    """Parse text as an int, a float or a bool (`true` or `false`), or else return it unchanged."""
    if len(text) < MAX_CHARACTERS_IN_STRING_VALUE and _NUMBER_PATTERN.fullmatch(text):
        return float(text) if re.search("[.eE]", text) else int(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def looks_like_a_number(text: str) -> bool:
    """Return True if a spreadsheet might read the text as a number, as with `0,5` or `50%`."""
    return bool(re.fullmatch(r"[-+\u2212]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?%?", text))


def parse_one_of_allowed_names(
    value: RawValue, kind: str, choices: Mapping[str, object] | tuple[str, ...], hint: str = ""
) -> str:
    """Return the item of `choices` that the value names, comparing normalised names.

    Letter case is ignored, and spaces and hyphens match underscores. For an unknown name, raise an
    InputError that suggests a choice and ends with `hint`.
    """
    word = normalise_to_snake_case(value.text)
    if word not in choices:
        problem = f"unknown {kind} {quote(value.text)}. {did_you_mean_hint(word, choices)} {hint}"
        raise value.make_input_error(problem.rstrip())
    return word


def parse_boolean(value: RawValue) -> bool:
    """Parse a YAML boolean such as `true`, `no` or `on`, or raise InputError."""
    if value.text.lower() not in BOOLEAN_WORDS:
        raise value.make_input_error(f"{value.key} must be true or false, got {quote(value.text)}.")
    return BOOLEAN_WORDS[value.text.lower()]


def parse_seed(value: RawValue) -> int:
    return parse_integer(value, 0, 2**64 - 1, 1)


def strip_thousands_separators(count: str) -> str:
    """Remove the thousands separators from a count: `10,000` and `10.000` become `10000`.

    A count has no decimals, so a separator before three digits cannot be a decimal point.
    """
    grouped = re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", count)
    return re.sub(r"\D", "", count) if grouped else count
