"""The values of a plugin's parameter: the one place that decides their types.

    the parameter's kind   a value in quotes   any other
    number                 a number            a number
    switch                 true or false       the same, by any of YAML's words; or 0 or 1
    text                   text                text
    text by default        text                a plain number, true or false; or else text
    unknown                text                the same, but what is nearly a number is refused

A text given from Python counts as one in quotes.
"""

import math
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from mlsets.catalog import Parameter
from mlsets.config import sweeps
from mlsets.config.fields import Field
from mlsets.errors import printable, quote
from mlsets.text import values
from mlsets.text.values import MAX_WORD, SWITCH_WORDS, Scalar, Value


def values_of(parameter: Parameter, field: Field) -> tuple[Scalar, ...]:
    """The values that a config gives the parameter, with ranges spelt out."""
    return sweeps.several(field, _with_ranges(parameter, field), partial(_value, parameter))


def _with_ranges(parameter: Parameter, field: Field) -> Iterable[Value]:
    for value in field.values:
        if _is_text(parameter, value):
            yield value
        else:
            alone = replace(field, values=(replace(value, quoted=False),))
            yield from sweeps.with_ranges(alone, partial(_value, parameter))


def _is_text(parameter: Parameter, value: Value) -> bool:
    """Whether a value stays as it was typed, even if it looks like a number or a range."""
    if parameter.kind == "unknown":  # From Python or JSON, a range can only come in quotes.
        return value.quoted and not sweeps.is_dotted_range(value.text)
    if parameter.kind == "text by default" and not value.quoted:
        # A default such as "auto" may stand beside numbers, but 007 and 1-2 are hardly such.
        is_plain = not isinstance(values.scalar(value.text), str)
        has_leading_zero = re.match(r"0\d", value.text)
        return bool(has_leading_zero) or not (is_plain or sweeps.is_dotted_range(value.text))
    return parameter.kind in ("text", "text by default")


def _value(parameter: Parameter, value: Value) -> Scalar:
    if _is_text(parameter, value):
        return _text(value)
    value = replace(value, text=" ".join(value.text.split()))
    read = values.scalar(value.text)
    if parameter.kind == "switch":
        return _switch(value, read)
    is_numeric = parameter.kind in ("number", "whole number")
    if isinstance(read, str) and (is_numeric or values.looks_like_a_number(read) or not read):
        return float(values.as_decimal(value, "0.5"))  # This raises the error that says why not.
    if parameter.kind == "whole number":
        values.refuse_thousands(value)
    if isinstance(read, float) and math.isinf(read):
        raise value.error(f"{value.key} is too large, got {value.text}.")
    if not isinstance(read, str):
        return read
    if read.lower() in ("no", "off"):
        caution = value.error(
            f"{value.key} gets the text {quote(read)}, which Python takes for true. Write false "
            "for a switch, or put it in quotes."
        )
        warnings.warn(str(caution), stacklevel=2)
    return _text(value)


def _switch(value: Value, read: Scalar) -> Scalar:
    if read in (0, 1):
        return read
    if value.text.lower() not in SWITCH_WORDS:
        raise value.error(
            f"{value.key} is a switch, so write true or false, not {quote(value.text)}. If the "
            "plugin takes other values too, annotate its parameter, as in `bool | str`."
        )
    return SWITCH_WORDS[value.text.lower()]


def _text(value: Value) -> str:
    """The text, if the results can hold it letter for letter."""
    text = value.text
    if not 0 < len(text) <= MAX_WORD or printable(text) != text:
        raise value.error(
            f"{value.key} must be a number or from 1 up to {MAX_WORD} printable characters, "
            f"got {quote(text)}."
        )
    if text != " ".join(text.split()):
        raise value.error(
            f"{value.key} is {quote(text)}, whose spaces the results would not keep. Write it "
            "with single spaces, and none at its ends."
        )
    return text
