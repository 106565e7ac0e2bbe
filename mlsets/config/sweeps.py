"""This module reads a config key's single value or list of values, expanding ranges like `1..5`."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

from mlsets.catalog import ConfigKey
from mlsets.config.raw_config_parsing import MAX_CONFIG_VALUES, ConfigFieldsByKey, RawConfigField
from mlsets.errors import InputError, quote
from mlsets.text.counts_relative_to_m import FixedOrRelativeCount, parse_count_relative_to_m
from mlsets.text.scalar_parsing import RawValue

ParsedValueT = TypeVar("ParsedValueT")

_RANGE_SEPARATOR_PATTERN = r"\s*(?:\.\.\.?|[-\u2013\u2026])\s*"
_NUMBER_PATTERN = r"-?(?:\d{1,12}(?:\.\d{1,15})?|\.\d{1,15})(?:[eE]-?\d{1,2})?"
_INTEGER_RANGE_PATTERN = re.compile(
    rf"(\d{{1,12}}){_RANGE_SEPARATOR_PATTERN}(\d{{1,12}})", re.ASCII
)
_STEPPED_RANGE_PATTERN = re.compile(
    rf"({_NUMBER_PATTERN}){_RANGE_SEPARATOR_PATTERN}({_NUMBER_PATTERN})\s+step\s*({_NUMBER_PATTERN})",
    re.ASCII | re.IGNORECASE,
)
# Matches any text that is meant as a range with dots, even an invalid range: one with decimals but
# no step, or with a step that is not a number.
_DOTTED_RANGE_PATTERN = re.compile(
    rf"({_NUMBER_PATTERN})\s*\.\.\.?\s*({_NUMBER_PATTERN})(?:\s*(?:step|by)\b\s*(.*))?",
    re.ASCII | re.IGNORECASE,
)
_DOT_AS_THOUSANDS_SEPARATOR_PATTERN = re.compile(r"[1-9]\d{0,2}\.\d{3}")

# A function that parses one value of a config key, and raises InputError if the value is invalid.
ValueParser = Callable[[RawValue], Any]


def require_single_value(field: RawConfigField) -> RawValue:
    """Return a config key's only value, or raise InputError if it has several or a mapping."""
    if field.mappings:
        raise field.key.make_input_error(f"{field.key.key} takes one value, not a mapping.")
    if len(field.values) != 1:
        raise field.key.make_input_error(
            f"{field.key.key} takes one value, not a list of {len(field.values)}."
        )
    return field.values[0]


def parse_distinct_values(
    field: RawConfigField, values: Iterable[RawValue], read: Callable[[RawValue], ParsedValueT]
) -> tuple[ParsedValueT, ...]:
    """Parse each of a config key's values with `read`, and return the results as a tuple.

    Raise InputError if there are no values, too many, or duplicates.
    """
    items: dict[ParsedValueT, None] = {}
    for value in values:
        if (item := read(value)) in items:
            raise value.make_input_error(f"{value.key} lists {quote(value.text)} twice. Keep one.")
        items[item] = None
        if len(items) > MAX_CONFIG_VALUES:
            raise value.make_input_error(
                f"{value.key} has more than the limit of {MAX_CONFIG_VALUES:,} values."
            )
    if not items:
        raise field.key.make_input_error(
            f"{field.key.key} is an empty list. Give at least one value."
        )
    return tuple(items)


def parse_values_of_built_in_key(key: ConfigKey, fields: ConfigFieldsByKey) -> tuple[Any, ...]:
    """Parse and return the values of a built-in config key, expanding ranges.

    For a key such as n or k, a value may be an expression in m, such as `m/4`.
    """
    assert key.parse
    read = (
        partial(_parse_count_or_m_expression, key.parse) if key.may_be_relative_to_m else key.parse
    )
    return parse_distinct_values(fields[key.name], expand_ranges(fields[key.name], key.parse), read)


def _parse_count_or_m_expression(read: ValueParser, value: RawValue) -> FixedOrRelativeCount:
    """Parse an expression in m, such as `3m`. Parse any other value with the function `read`."""
    if "m" not in value.text.lower():
        return read(value)
    if count := parse_count_relative_to_m(value.text):
        return count
    raise value.make_input_error(
        f"{value.key} must be a number, got {quote(value.text)}. It may also depend on m, written "
        "with whole numbers and a lower-case m, as in m, m/4, 3m, 3m/4 or m-1."
    )


def is_dotted_range(text: str) -> bool:
    """Return whether the text is a range with dots, such as `1..5`.

    Such a text is almost certainly meant as a range, whereas `1-5` could be a label.
    """
    return bool(_DOTTED_RANGE_PATTERN.fullmatch(text.strip()))


def expand_ranges(field: RawConfigField, read: ValueParser) -> Iterable[RawValue]:
    """Yield a config key's values, expanding ranges such as `1..5` and `0.5..0.6 step 0.02`.

    `read` parses one value. It is used only to make sure that a range suggested in an error message
    would be valid for this key.
    """
    for value in field.values:
        text = value.text.strip()
        if match := _INTEGER_RANGE_PATTERN.fullmatch(text) or _STEPPED_RANGE_PATTERN.fullmatch(
            text
        ):
            _reject_ambiguous_range(value, match)
            yield from _expand_range(value, match, read)
        elif match := _DOTTED_RANGE_PATTERN.fullmatch(text):
            own = [f"{match[1]}..{match[2]} step {step}" for step in (match[3], "0.01", "1")]
            fix = _first_valid_range_suggestion(
                [*own, "0.5..0.6 step 0.02", "2..4 step 1"], value, read
            )
            example = f" Write it like {fix}." if fix else ""
            raise value.make_input_error(f"the range {quote(text)} needs a step.{example}")
        elif field.is_list and re.fullmatch("0+[0-9]{2}", value.text):
            raise value.make_input_error(
                f"{value.key} lists {value.text}, as if a comma split a number. "
                "Write 10000, not 10,000."
            )
        else:
            yield value


def _reject_ambiguous_range(value: RawValue, match: re.Match[str]) -> None:
    """Raise InputError if the dots in a range are ambiguous.

    In `10..10.000 step 10`, the last dot may separate thousands. In `0...1 step .05`, the range may
    end at 1 or at 0.1.
    """
    with_a_dot = [number for number in match.groups() if "." in number]
    if with_a_dot and all(map(_DOT_AS_THOUSANDS_SEPARATOR_PATTERN.fullmatch, with_a_dot)):
        text = with_a_dot[0]
        raise value.make_input_error(
            f"the range {quote(match[0])} has {text}, which may mean {Decimal(text).normalize():f} "
            f"or {text.replace('.', '')}. Write the one that you mean."
        )
    first, last, *step = match.groups()
    may_be_decimal = step and last.isdigit() and f"...{last}" in match[0]
    if may_be_decimal and Decimal(first) + Decimal(step[0]) <= Decimal(f".{last}"):
        raise value.make_input_error(
            f"the range {quote(match[0])} may end at {last} or at 0.{last}. Write two dots, and "
            "a 0 before a decimal point."
        )


def _expand_range(value: RawValue, match: re.Match[str], read: ValueParser) -> Iterable[RawValue]:
    """Expand a range into its values: first, first + step, and so on, up to and including last.

    The arithmetic is decimal, so each value is exactly the number that a user would have typed.
    """
    first, last, step, *_ = map(Decimal, (*match.groups(), "1"))
    if step <= 0 and first <= last:
        raise value.make_input_error(f"the step of {value.text} must be above 0.")
    if first > last:
        by = f" step {abs(step):f}" if match.re is _STEPPED_RANGE_PATTERN else ""
        fix = _first_valid_range_suggestion([f"{last:f}..{first:f}{by}"], value, read)
        hint = f"Did you mean {fix}?" if fix else "Give its lowest value first."
        raise value.make_input_error(f"the range {value.text} runs backwards. {hint}")
    if (last - first) / step >= MAX_CONFIG_VALUES:
        raise value.make_input_error(
            f"{value.key} has more than the limit of {MAX_CONFIG_VALUES:,} values."
        )
    count = int((last - first) / step) + 1
    return [replace(value, text=f"{first + i * step:f}") for i in range(count)]


def _first_valid_range_suggestion(
    ranges: list[str], value: RawValue, read: ValueParser
) -> str | None:
    """Return the first of `ranges`, such as "1..5", that is fit to suggest in an error message.

    A range is fit if the parser `read` accepts every value in it. Return None if no range is.
    """
    for text in ranges:
        with suppress(InputError):
            if match := _INTEGER_RANGE_PATTERN.fullmatch(text) or _STEPPED_RANGE_PATTERN.fullmatch(
                text
            ):
                for each in _expand_range(value, match, read):
                    read(each)
                return text
    return None


def split_at_commas(field: RawConfigField) -> Iterable[RawValue]:
    """Return a config key's values split at commas, so that `a, b` means the same as `[a, b]`."""
    return [
        replace(value, text=part.strip())
        for value in field.values
        for part in value.text.split(",")
    ]
