"""Parquet files, through PyArrow."""

import io
from importlib.util import find_spec
from typing import Any

from mlsets.errors import at
from mlsets.readers.containers.packed import too_large
from mlsets.readers.containers.records import check_size, from_columns
from mlsets.readers.grid import MAX_BYTES, MAX_CELLS, Grid

MARK = b"PAR1"


def grid(data: bytes, source: str) -> Grid:
    if find_spec("pyarrow") is None:
        raise at(
            source,
            None,
            "Parquet needs PyArrow. Install mlsets with its extra `parquet`, as in "
            "`pip install '.[parquet]'` in a checkout, or run `pip install pyarrow`.",
        )
    import pyarrow
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(io.BytesIO(data))
        check_size(about.num_rows, about.num_columns, source)
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        values = sum(
            group.column(i).num_values for group in groups for i in range(about.num_columns)
        )
        if sum(group.total_byte_size for group in groups) > MAX_BYTES or values > MAX_CELLS:
            raise too_large(source)
        # As dictionaries, so that a text stored once is measured before it is copied.
        leaves = [about.schema.column(i).path for i in range(about.num_columns)]
        table = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=leaves).read()
        if sum(_unpacked(chunk) for column in table.columns for chunk in column.chunks) > MAX_BYTES:
            raise too_large(source)
        columns = [
            ("" if name.startswith("__index_level_") else name, column.to_pylist())
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
    except (pyarrow.ArrowException, OSError, UnicodeError) as error:
        raise at(source, None, f"this Parquet file is damaged or cut short ({error}).") from None
    return from_columns(sorted(columns, key=lambda column: bool(column[0])), source)


def _unpacked(array: Any) -> int:
    """The bytes that an array fills once each of its rows has its own copy of a text."""
    import pyarrow
    import pyarrow.compute

    if pyarrow.types.is_dictionary(array.type):
        return (
            pyarrow.compute.binary_length(array.dictionary).take(array.indices).sum().as_py() or 0
        )
    if pyarrow.types.is_struct(array.type):
        return sum(map(_unpacked, array.flatten()))
    return _unpacked(array.values) if pyarrow.types.is_nested(array.type) else 0
