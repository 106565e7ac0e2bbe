"""Conversion of pandas and Polars data frames to text cells, without importing either library."""

import json
import math
from numbers import Integral, Real
from typing import Any, Protocol


class DataFrameLike(Protocol):
    """The structural type of a pandas or Polars data frame."""

    @property
    def columns(self) -> Any: ...


def is_data_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "shape")


def data_frame_columns(frame: Any) -> list[tuple[str, list[Any]]]:
    """Return `(name, values)` for each column of a data frame. Names need not be unique."""
    columns = frame.items() if hasattr(frame, "items") else ((c.name, c) for c in frame)
    return [(str(name), column.to_list()) for name, column in columns]


def is_missing(value: object) -> bool:
    """Return True if the value is None, NaN, or pandas's NA or NaT."""
    # Check for strings and ints first. They are the most common values, and this check is much
    # faster than `isinstance(value, Real)` below.
    if isinstance(value, str | int):
        return False
    if isinstance(value, Real):
        return not isinstance(value, Integral) and math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _to_json_serialisable(value: Any) -> object:
    """Convert a value that `json` cannot serialise: an array to a list, anything else to text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def to_cell_text(value: object) -> str:
    """Return a data frame's value as the text of a CSV cell.

    A missing value becomes empty, and a list or dict becomes JSON. A whole float loses its `.0`,
    because pandas turns an integer column into floats if any value is missing.
    """
    if isinstance(value, str):
        return value
    if is_missing(value):
        return ""
    if getattr(value, "ndim", 0) or isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=_to_json_serialisable)
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def json_number_to_cell_text(text: str) -> str:
    """Return the cell text for a JSON float: `3.0` becomes `3`, but `3.10` stays as written.

    The number may be the name of an alternative, and then 3.10 and 3.1 are different names.
    """
    value = float(text)
    return to_cell_text(value) if value.is_integer() and abs(value) < 1e18 else text
