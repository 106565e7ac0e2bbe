"""This module converts the columns of data frames, Parquet and JSON to rows of text cells."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from mlsets.readers.cell_grid import MAX_CELLS, MAX_COLUMNS, CellGrid, check_table_size
from mlsets.text.data_frames import data_frame_columns, to_cell_text
from mlsets.text.table_row_chunks import (
    ROWS_PER_BLOCK,
    BlockOfTableRows,
    SliceableColumn,
    TableRowsAsColumnSlices,
    TableRowsAsNestedLists,
)

# A column of lists is expanded into one extra column per list position only if no list has more
# items than this. Longer lists are left whole, and each can still be parsed as a ranking.
MAX_COLUMNS_FROM_ONE_LIST = 20
MAX_NESTING_DEPTH = 5
_LIST_TYPES = (list, tuple, np.ndarray)

NamedColumn = tuple[str, SliceableColumn]


def cell_grid_from_columns(
    columns: list[NamedColumn], source: str, unit: str = "row", index: Sequence[int] = ()
) -> CellGrid:
    """Convert a list of (column name, values) pairs to a table of text cells.

    A column of dicts or lists is also expanded into extra columns: a column `score` of dicts such
    as {"home": 2} adds `score.home`, and a column `ranking` of lists adds `ranking.1`, `ranking.2`
    and so on. `index` lists the positions of the columns that contain row labels rather than data.
    """
    rows = len(columns[0][1]) if columns else 0
    check_table_size(rows, len(columns), source)
    parts: list[NamedColumn] = []
    for name, values in columns:
        room = min(MAX_COLUMNS, MAX_CELLS // max(1, rows)) - len(columns) - len(parts)
        if isinstance(values, list):
            parts += _expand_nested_columns(name, values, room, MAX_NESTING_DEPTH)
    # Columns expanded from a list (`ranking.1`, `ranking.2`) duplicate the column `ranking`, which
    # can itself be read as votes. Mark them so that the search for vote columns skips them. Columns
    # expanded from a dict (`score.home`) are searched like any other column.
    repeats = [i for i, (name, _) in enumerate(parts, len(columns)) if name[-1].isdigit()]
    return CellGrid(
        source,
        partial(_row_blocks_from_columns, columns + parts, rows),
        unit,
        headed=True,
        nested_fields=frozenset(name.partition(".")[0] for name, _ in parts),
        auxiliary_columns=frozenset([*index, *repeats]),
    )


def _row_blocks_from_columns(columns: list[NamedColumn], rows: int) -> Iterator[BlockOfTableRows]:
    yield TableRowsAsNestedLists([1], [[name for name, _ in columns]])
    values = [values for _, values in columns]
    for start in range(0, rows, ROWS_PER_BLOCK):
        stop = min(start + ROWS_PER_BLOCK, rows)
        yield TableRowsAsColumnSlices(range(start + 2, stop + 2), values, slice(start, stop))


def _expand_nested_columns(
    name: str, values: list[Any], room: int, depth: int
) -> list[NamedColumn]:
    """Expand a column of dicts or lists into a (name, values) column per key or list position.

    For example, a column `score` of dicts such as {"home": 2} gives the column `score.home`. Nested
    values are expanded up to `depth` levels deep, and at most `room` columns are created.
    """
    kinds = set(map(type, values))
    if not depth or not any(issubclass(kind, (Mapping, *_LIST_TYPES)) for kind in kinds):
        return []
    if any(
        isinstance(value, _LIST_TYPES) and len(value) > MAX_COLUMNS_FROM_ONE_LIST
        for value in values
    ):
        return []
    fields = list(map(_list_or_dict_as_mapping, values))
    keys = dict.fromkeys(key for each in fields for key in each)
    if len(keys) > room:
        return []
    parts: list[NamedColumn] = []
    for i, key in enumerate(keys):
        part = [each.get(key) for each in fields]
        parts.append((f"{name}.{key}", part))
        still_to_come = len(keys) - i
        parts += _expand_nested_columns(
            f"{name}.{key}", part, room - len(parts) - still_to_come, depth - 1
        )
    return parts


def _list_or_dict_as_mapping(value: Any) -> Mapping[Any, Any]:
    """Return a mapping unchanged, a list as {1: first item, ...}, and any other value as {}."""
    if isinstance(value, _LIST_TYPES):
        return dict(enumerate(value, 1))
    return value if isinstance(value, Mapping) else {}


def cell_grid_from_data_frame(frame: Any, source: str) -> CellGrid:
    """Return the table of text cells that a data frame would give if it were saved as CSV.

    A pandas index is included as the first columns, unless it is unnamed and has integer type.
    """
    check_table_size(frame.shape[0], frame.shape[1], source)
    index, levels = getattr(frame, "index", None), []
    if index is not None and (any(index.names) or index.dtype.kind not in "iu"):
        levels = [index.get_level_values(i) for i in range(index.nlevels)]
    labels: list[NamedColumn] = [(to_cell_text(level.name), level.to_list()) for level in levels]
    return cell_grid_from_columns(
        [*labels, *data_frame_columns(frame)], source, index=range(len(labels))
    )
