"""A key's values as one, or as a list with its ranges spelt out."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeVar

from mlsets.catalog import Key
from mlsets.config.fields import MAX_VALUES, Field, Fields
from mlsets.errors import quote
from mlsets.text.values import Value

T = TypeVar("T")

_RANGE = re.compile(r"(\d{1,12})\s*(?:\.\.\.?|[-\u2013\u2026])\s*(\d{1,12})", re.ASCII)
_NUMBER = r"-?(?:\d{1,12}(?:\.\d{1,15})?|\.\d{1,15})(?:[eE]-?\d{1,2})?"
_STEPPED = re.compile(
    rf"({_NUMBER})\s*(?:\.\.\.?|[-\u2013\u2026])\s*({_NUMBER})\s+step\s*({_NUMBER})",
    re.ASCII | re.IGNORECASE,
)
# Meant as a range, but neither of those: it has decimals and no step, or a step that is no number.
_FAULTY_RANGE = re.compile(rf"{_NUMBER}\s*\.\.\.?\s*{_NUMBER}(\s*(step|by)\b.*)?", re.ASCII)


def single(field: Field) -> Value:
    """The value of a key that takes only one."""
    if len(field.values) != 1:
        raise field.key.error(
            f"{field.key.key} takes one value, not a list of {len(field.values)}."
        )
    return field.values[0]


def several(field: Field, values: Iterable[Value], read: Callable[[Value], T]) -> tuple[T, ...]:
    """The values of a key that takes one or more, none of them twice."""
    items: dict[T, None] = {}
    for value in values:
        if (item := read(value)) in items:
            raise value.error(f"{value.key} lists {quote(value.text)} twice. Keep one.")
        items[item] = None
        if len(items) > MAX_VALUES:
            raise value.error(f"{value.key} has more than the limit of {MAX_VALUES:,} values.")
    if not items:
        raise field.key.error(f"{field.key.key} is an empty list. Give at least one value.")
    return tuple(items)


def values_of_key(key: Key, fields: Fields) -> tuple[Any, ...]:
    """The values that a config gives this key of the grid, as its record reads them."""
    assert key.read
    return several(fields[key.name], with_ranges(fields[key.name]), key.read)


def with_ranges(field: Field) -> Iterable[Value]:
    """The values, with ranges such as `1..5` and `0.5..0.6 step 0.02` spelt out."""
    for value in field.values:
        text = value.text.strip()
        if match := _RANGE.fullmatch(text) or _STEPPED.fullmatch(text):
            yield from _spelt_out(value, *map(Decimal, match.groups()))
        elif _FAULTY_RANGE.fullmatch(text):
            raise value.error(
                f"the range {quote(text)} needs a step. Write it like 0.5..0.6 step 0.02."
            )
        elif field.is_list and re.fullmatch("0+[0-9]{2}", value.text):
            raise value.error(
                f"{value.key} lists {value.text}, as if a comma split a number. "
                "Write 10000, not 10,000."
            )
        else:
            yield value


def _spelt_out(
    value: Value, first: Decimal, last: Decimal, step: Decimal = Decimal(1)
) -> Iterable[Value]:
    """first, first + step and so on, as far as `last`.

    They are added as decimals, so each is the very number that a user would have typed.
    """
    if first > last:
        raise value.error(f"the range {value.text} runs backwards. Did you mean {last}..{first}?")
    if step <= 0:
        raise value.error(f"the step of {value.text} must be above 0.")
    if (last - first) / step >= MAX_VALUES:
        raise value.error(f"{value.key} has more than the limit of {MAX_VALUES:,} values.")
    count = int((last - first) / step) + 1
    return [replace(value, text=f"{first + i * step:f}") for i in range(count)]


def with_commas(field: Field) -> Iterable[Value]:
    """The values, taking `a, b` for `[a, b]`."""
    return [
        replace(value, text=part.strip())
        for value in field.values
        for part in value.text.split(",")
    ]
