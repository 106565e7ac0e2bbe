"""Data frames of pandas and Polars, as the cells of their CSV. Neither library is imported."""

import json
import math
from numbers import Integral, Real
from typing import Any, Protocol


class Frame(Protocol):
    @property
    def columns(self) -> Any: ...


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "shape")


def columns_of(frame: Any) -> list[tuple[str, list[Any]]]:
    """Each column's name and values. Two columns may have the same name."""
    columns = frame.items() if hasattr(frame, "items") else ((c.name, c) for c in frame)
    return [(str(name), column.to_list()) for name, column in columns]


def is_missing(value: object) -> bool:
    """None, NaN, and pandas's NA and NaT."""
    if isinstance(value, str | int):  # The usual case, which is far quicker to test for.
        return False
    if isinstance(value, Real):
        return not isinstance(value, Integral) and math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _for_json(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def as_text(value: object) -> str:
    """A cell. A list becomes JSON, and a whole number loses the `.0` that a gap gave its column."""
    if isinstance(value, str):
        return value
    if is_missing(value):
        return ""
    if getattr(value, "ndim", 0) or isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=_for_json)
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def json_number(text: str) -> str:
    """A JSON number with a fraction or an exponent, as a cell. As a name, 3.10 is not 3.1."""
    value = float(text)
    return as_text(value) if value.is_integer() and abs(value) < 1e18 else text
