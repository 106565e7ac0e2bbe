"""This module converts the config's text for a plugin's parameter to numbers, booleans or strings.

The result depends on the parameter's kind, which comes from its annotation or default value:

    kind              quoted value    unquoted value
    number            a number        a number
    switch            a boolean       a boolean, from any of YAML's words for one, or 0 or 1
    text              a string        a string
    text by default   a string        a number or boolean if it clearly is one, or else a string
    unknown           a string        as in the row above, but a malformed number is an error

A string in a config from Python counts as quoted.
"""

import math
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from mlsets.catalog import Parameter
from mlsets.config import sweeps
from mlsets.config.raw_config_parsing import RawConfigField
from mlsets.errors import escape_control_characters, quote
from mlsets.text import scalar_parsing
from mlsets.text.scalar_parsing import (
    BOOLEAN_WORDS,
    MAX_CHARACTERS_IN_STRING_VALUE,
    RawValue,
    Scalar,
)


def parse_parameter_values(parameter: Parameter, field: RawConfigField) -> tuple[Scalar, ...]:
    """Parse and return the values that a config gives a plugin's parameter, expanding ranges."""
    return sweeps.parse_distinct_values(
        field,
        _expand_parameter_ranges(parameter, field),
        partial(_parse_parameter_value, parameter),
    )


def _expand_parameter_ranges(parameter: Parameter, field: RawConfigField) -> Iterable[RawValue]:
    """Yield a plugin parameter's values, expanding ranges except in values that are strings."""
    for value in field.values:
        if _should_keep_value_as_string(parameter, value):
            yield value
        else:
            alone = replace(field, values=(replace(value, quoted=False),))
            yield from sweeps.expand_ranges(alone, partial(_parse_parameter_value, parameter))


def _should_keep_value_as_string(parameter: Parameter, value: RawValue) -> bool:
    """Return whether a parameter's value stays a string even if it looks like a number or range."""
    # Quotes normally mark a value as text. But a config in Python or JSON can write the range 1..5
    # only in quotes, so "1..5" still counts as a range.
    if parameter.kind == "unknown":
        return value.quoted and not sweeps.is_dotted_range(value.text)
    if parameter.kind == "text by default" and not value.quoted:
        # A parameter with a string default such as "auto" may also accept numbers. But 007 and 1-2
        # are more likely labels than the number 7 and a range, so they stay strings.
        is_plain = not isinstance(scalar_parsing.parse_scalar(value.text), str)
        has_leading_zero = re.match(r"0\d", value.text)
        return bool(has_leading_zero) or not (is_plain or sweeps.is_dotted_range(value.text))
    return parameter.kind in ("text", "text by default")


def _parse_parameter_value(parameter: Parameter, value: RawValue) -> Scalar:
    """Convert one config value to the number, boolean or string that a plugin's parameter gets."""
    if _should_keep_value_as_string(parameter, value):
        return _validate_string_parameter(value)
    value = replace(value, text=" ".join(value.text.split()))
    read = scalar_parsing.parse_scalar(value.text)
    if parameter.kind == "switch":
        return _parse_boolean(value, read)
    is_numeric = parameter.kind in ("number", "whole number")
    if isinstance(read, str) and (
        is_numeric or scalar_parsing.looks_like_a_number(read) or not read
    ):
        # The text is not a valid number, so `parse_decimal` raises an error that explains why.
        return float(scalar_parsing.parse_decimal(value, "0.5"))
    if parameter.kind == "whole number":
        scalar_parsing.reject_ambiguous_thousands_separator(value)
    if isinstance(read, float) and math.isinf(read):
        raise value.make_input_error(f"{value.key} is too large, got {value.text}.")
    if not isinstance(read, str):
        return read
    if read.lower() in ("no", "off"):
        warning = value.make_input_error(
            f"{value.key} gets the text {quote(read)}, which Python treats as true. Write false "
            "for a switch, or put it in quotes."
        )
        warnings.warn(str(warning), stacklevel=2)
    return _validate_string_parameter(value)


def _parse_boolean(value: RawValue, read: Scalar) -> Scalar:
    """Convert a word such as `yes` or `off` to a boolean, or raise InputError.

    The numbers 0 and 1 are accepted too, and returned unchanged.
    """
    if read in (0, 1):
        return read
    if value.text.lower() not in BOOLEAN_WORDS:
        raise value.make_input_error(
            f"{value.key} is a switch, so write true or false, not {quote(value.text)}. If the "
            "plugin takes other values too, annotate its parameter, as in `bool | str`."
        )
    return BOOLEAN_WORDS[value.text.lower()]


def _validate_string_parameter(value: RawValue) -> str:
    """Return a plugin parameter's string value, if it can be saved unchanged in the results CSV.

    Raise InputError if the string is empty or too long, or has control characters or extra spaces.
    """
    text = value.text
    if (
        not 0 < len(text) <= MAX_CHARACTERS_IN_STRING_VALUE
        or escape_control_characters(text) != text
    ):
        raise value.make_input_error(
            f"{value.key} must be a number or a text of 1 to {MAX_CHARACTERS_IN_STRING_VALUE} "
            "printable "
            f"characters, got {quote(text)}."
        )
    if text != " ".join(text.split()):
        raise value.make_input_error(
            f"{value.key} is {quote(text)}, whose spaces the results would not keep. Write it "
            "with single spaces, and none at its ends."
        )
    return text
