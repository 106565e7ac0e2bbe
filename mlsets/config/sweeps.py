"""A key's values as one, or as a list with its ranges spelt out."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

from mlsets.catalog import Key
from mlsets.config.fields import MAX_VALUES, Field, Fields
from mlsets.errors import quote
from mlsets.text.values import Value

T = TypeVar("T")

_RANGE = re.compile(r"(\d{1,12})\s*(?:\.\.\.?|[-\u2013\u2026])\s*(\d{1,12})", re.ASCII)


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
    """The values, with `1..5` spelt out."""
    for value in field.values:
        if match := _RANGE.fullmatch(value.text.strip()):
            first, last = int(match[1]), int(match[2])
            if first > last:
                raise value.error(
                    f"the range {value.text} runs backwards. Did you mean {last}..{first}?"
                )
            yield from (replace(value, text=str(i)) for i in range(first, last + 1))
        elif field.is_list and re.fullmatch("0+[0-9]{2}", value.text):
            raise value.error(
                f"{value.key} lists {value.text}, as if a comma split a number. "
                "Write 10000, not 10,000."
            )
        else:
            yield value


def with_commas(field: Field) -> Iterable[Value]:
    """The values, taking `a, b` for `[a, b]`."""
    return [
        replace(value, text=part.strip())
        for value in field.values
        for part in value.text.split(",")
    ]
