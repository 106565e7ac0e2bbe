"""This module reads Parquet files into a grid of text cells, using PyArrow."""

import io
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from mlsets.errors import input_error_with_location
from mlsets.readers.cell_grid import (
    MAX_CELLS,
    MAX_IN_MEMORY_CELLS,
    MAX_INPUT_BYTES,
    CellGrid,
    check_table_size,
)
from mlsets.readers.containers import columns_to_cell_grid
from mlsets.readers.containers.compression import decompressed_size_limit_error
from mlsets.text.table_row_chunks import SliceableColumn

MAGIC_BYTES = b"PAR1"
_PANDAS_INDEX_PREFIX = "__index_level_"


def cell_grid_from_parquet(data: bytes, source: str) -> CellGrid:
    if find_spec("pyarrow") is None:
        raise input_error_with_location(
            source,
            None,
            "Parquet needs PyArrow. Install mlsets with its extra `parquet`, as in "
            "`pip install '.[parquet]'` in a checkout, or run `pip install pyarrow`.",
        )
    import pyarrow

    try:
        table = _read_arrow_table(data, source)
        found = list(
            zip(table.column_names, map(_arrow_column_to_python_values, table.columns), strict=True)
        )
    except (pyarrow.ArrowException, OSError, UnicodeError) as error:
        raise input_error_with_location(
            source, None, f"this Parquet file is damaged or truncated ({error})."
        ) from None
    # Parquet stores a pandas index as the last columns. Move them to the front, as in a CSV file.
    index = [("", values) for name, values in found if name.startswith(_PANDAS_INDEX_PREFIX)]
    others = [(name, values) for name, values in found if not name.startswith(_PANDAS_INDEX_PREFIX)]
    return columns_to_cell_grid.cell_grid_from_columns(index + others, source)


def _read_arrow_table(data: bytes, source: str) -> Any:
    """Return a Parquet file as a PyArrow table. Raise InputError if it exceeds the size limits."""
    import pyarrow
    import pyarrow.parquet

    about = pyarrow.parquet.read_metadata(io.BytesIO(data))
    check_table_size(about.num_rows, about.num_columns, source)
    groups = [about.row_group(i) for i in range(about.num_row_groups)]
    leaves = [about.schema.column(i) for i in range(about.num_columns)]
    sizes = [sum(group.column(i).num_values for group in groups) for i in range(len(leaves))]
    nested = sum(size for size, leaf in zip(sizes, leaves, strict=True) if leaf.path != leaf.name)
    stored = sum(group.total_byte_size for group in groups)
    if stored > MAX_INPUT_BYTES or sum(sizes) > MAX_CELLS or nested > MAX_IN_MEMORY_CELLS:
        raise decompressed_size_limit_error(source)
    # Read strings in dictionary encoding, so that their expanded size can be checked before they
    # are copied into every row. For strings inside lists, PyArrow supports this only one row group
    # at a time.
    file = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=[x.path for x in leaves])
    table = pyarrow.concat_tables(
        list(map(file.read_row_group, range(len(groups)))) or [file.read()]
    )
    if (
        sum(
            _decoded_strings_size_in_bytes(chunk)
            for column in table.columns
            for chunk in column.chunks
        )
        > MAX_INPUT_BYTES
    ):
        raise decompressed_size_limit_error(source)
    table.validate(full=True)
    return table


def _decoded_strings_size_in_bytes(array: Any) -> int:
    """Return the size in bytes of an Arrow array's dictionary-encoded strings, once decoded."""
    import pyarrow
    import pyarrow.compute

    if pyarrow.types.is_dictionary(array.type):
        return (
            pyarrow.compute.binary_length(array.dictionary).take(array.indices).sum().as_py() or 0
        )
    if pyarrow.types.is_struct(array.type):
        return sum(map(_decoded_strings_size_in_bytes, array.flatten()))
    return (
        _decoded_strings_size_in_bytes(array.values) if pyarrow.types.is_nested(array.type) else 0
    )


def _arrow_column_to_python_values(column: Any) -> SliceableColumn:
    import pyarrow

    column = column.cast(_arrow_type_for_python_conversion(column.type))
    return column.to_pylist() if pyarrow.types.is_nested(column.type) else _LazyArrowColumn(column)


def _arrow_type_for_python_conversion(kind: Any) -> Any:
    """Return an Arrow type with dictionary encoding removed, and dates and times as strings.

    Strings are used because Python's datetime types cannot represent every Arrow time.
    """
    import pyarrow
    from pyarrow import types

    if types.is_dictionary(kind):
        return kind.value_type
    if types.is_struct(kind):
        return pyarrow.struct(
            [field.with_type(_arrow_type_for_python_conversion(field.type)) for field in kind]
        )
    if types.is_map(kind):
        return pyarrow.map_(
            _arrow_type_for_python_conversion(kind.key_type),
            _arrow_type_for_python_conversion(kind.item_type),
        )
    if types.is_list(kind) or types.is_large_list(kind):
        return pyarrow.large_list(_arrow_type_for_python_conversion(kind.value_type))
    return pyarrow.string() if types.is_temporal(kind) else kind


@dataclass(frozen=True)
class _LazyArrowColumn:
    """An Arrow column that converts its values to Python objects lazily, one slice at a time."""

    column: Any

    def __len__(self) -> int:
        return len(self.column)

    def __getitem__(self, rows: slice) -> list[Any]:
        return self.column[rows].to_pylist()
