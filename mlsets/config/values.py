"""Numbers and names, read from text as people type them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from mlsets.catalog import OBJECTIVES, by_name, normalise
from mlsets.config.fields import MAX_VALUES, Field, Value
from mlsets.errors import quote, suggest

T = TypeVar("T")

_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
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


def number(value: Value, example: str) -> Decimal:
    text = value.text.strip()
    if len(text) < 100 and _NUMBER.fullmatch(text):
        return Decimal(text)
    if not text:
        raise value.error(f"{value.key} has no value. Give one, such as {example}.")
    mend = f"Write it like {example}."
    if re.fullmatch(r"[1-9]\d{0,2}([, ']\d{3})+", text):
        mend = f"Did you mean {re.sub('[^0-9]', '', text)}?"
    elif re.fullmatch(r"0?,\d+", text):
        mend = f"Did you mean {text.replace(',', '.')}?"
    elif re.fullmatch(r"\d\d(\.\d+)? ?%", text):
        mend = f"Did you mean {Decimal(text[:-1]) / 100}?"
    elif re.fullmatch(r"[\d.]+([, ]+[\d.]+)+", text):
        mend = "Put a list in brackets, with commas between its values."
    raise value.error(f"{value.key} must be a number, got {quote(text)}. {mend}")


def whole(value: Value, least: int, most: int, example: int = 10) -> int:
    given, text = number(value, str(example)), value.text.strip()
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text):
        raise value.error(
            f"{value.key} is {text}, which may mean {text[:-4]} or {text[:-4]}000. "
            "Write one of those."
        )
    if not least <= given <= most:
        raise value.error(f"{value.key} must be between {least} and {most:,}, got {text}.")
    if given != int(given):
        raise value.error(f"{value.key} must be a whole number, got {text}.")
    return int(given)


def probability(value: Value) -> float:
    p = float(given := number(value, "0.55"))
    if 0.5 < p < 1:
        return p
    if 50 < p < 100:
        mend = f"Did you mean {given / 100}?"
    elif p == 0:
        mend = "Write decimals with a point, like 0.55."
    else:
        mend = "It is the chance that a comparison is right; try 0.505, 0.55 or 0.999."
    raise value.error(f"p must be strictly between 0.5 and 1, got {value.text.strip()}. {mend}")


def name(value: Value, kind: str, choices: Mapping[str, object] | tuple[str, ...]) -> str:
    """One of `choices`, in any letter case and with spaces or hyphens for underscores."""
    word = normalise(value.text)
    if word not in choices:
        raise value.error(f"unknown {kind} {quote(value.text)}. {suggest(word, choices)}")
    return word


def objective(value: Value) -> int:
    names = by_name(OBJECTIVES)
    value = replace(value, text=re.sub(r"^\s*(\d)\.0*$", r"\1", value.text))
    return OBJECTIVES.index(names[name(value, "objective", names)]) + 1


def seed(value: Value) -> int:
    return whole(value, 0, 2**64 - 1, 1)
