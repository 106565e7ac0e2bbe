"""JSON, JSON Lines, and the same shapes as Python objects: records, columns and data frames."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from mlsets.errors import at, quote
from mlsets.readers import headers
from mlsets.readers.grid import MAX_CELLS, MAX_COLUMNS, Grid
from mlsets.text.frames import as_text, columns_of


def is_json(text: str, kind: str) -> bool:
    opening = re.match(r'\s*(\{\s*"|\[\s*[\[{"])', text[:10_000])
    return kind in ("json", "jsonl", "ndjson") or (bool(opening) and kind not in ("csv", "tsv"))


def from_json(text: str, source: str) -> Grid:
    values = list(_documents(text, source))
    return from_data(values if len(values) > 1 else values[0], source)


def _documents(text: str, source: str) -> Iterator[Any]:
    """One value, or one for each line."""
    # Numbers keep their spelling, as they may be names.
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=lambda text: as_text(float(text)), object_pairs_hook=_object
    )
    space, at_char = re.compile(r"\s*"), len(text) - len(text.lstrip())
    while at_char < len(text):
        try:
            value, end = decoder.raw_decode(text, at_char)
        except json.JSONDecodeError as error:
            raise at(
                source, error.lineno, f"this is not valid JSON: {error.msg}. Is the file truncated?"
            ) from None
        except (ValueError, RecursionError) as error:
            cause = "this is nested too deeply." if isinstance(error, RecursionError) else error
            raise at(source, text.count("\n", 0, at_char) + 1, str(cause)) from None
        yield value
        gap = space.match(text, end)
        at_char = gap.end() if gap else end


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        twice = next(key for key, _ in pairs if found.pop(key, found) is found)
        raise ValueError(f"an object from here on has the key {quote(twice)} twice. Keep one.")
    return found


def from_data(data: Any, source: str) -> Grid:
    if isinstance(data, Mapping):
        return _from_mapping(data, source)
    if not isinstance(data, list):
        raise at(source, None, "this holds one value, not a list of votes.")
    if data and all(isinstance(item, Mapping) for item in data):
        return _from_records([_flat(record) for record in data], source)
    if all(isinstance(row, list) and not any(isinstance(c, list) for c in row) for row in data):
        return Grid.of(source, [list(map(as_text, row)) for row in data], "record")
    return Grid.of(source, [[as_text(item)] for item in data], "record")


def _from_mapping(data: Mapping[Any, Any], source: str) -> Grid:
    values = list(data.values())
    if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):
        return from_data([data["columns"], *data["data"]], source)  # As pandas splits a frame.
    tables = [v for v in values if isinstance(v, list) and v and isinstance(v[0], Mapping | list)]
    if len(tables) == 1 and (len(values) == 1 or not _are_columns(data)):
        return from_data(tables[0], source)  # The votes, among notes about them.
    if values and all(isinstance(value, Mapping) for value in values):
        if list(map(str, values[0])) == list(map(str, range(len(values[0])))) and not set(
            values[0]
        ) <= set(data):
            return from_columns(
                [(str(k), [v.get(i) for i in values[0]]) for k, v in data.items()], source
            )
        return _from_records([{"": key, **_flat(row)} for key, row in data.items()], source)
    if _are_columns(data):
        return from_columns([(str(key), list(cells)) for key, cells in data.items()], source)
    if values and all(isinstance(value, list | tuple) for value in values):
        return _from_records([{"voter": key, "ranking": row} for key, row in data.items()], source)
    return _from_records([_flat(data)], source)


def _are_columns(data: Mapping[Any, Any]) -> bool:
    """Lists of one length, which are not each a voter's ranking of some names."""
    lists = list(data.values())
    if not all(isinstance(each, list | tuple) for each in lists) or len(set(map(len, lists))) != 1:
        return False
    header = list(map(str, data))
    if headers.winner_and_loser(header) or headers.twins(header) or all(map(headers.place, header)):
        return not all(map(headers.is_numbered_voter, header))
    cells = [list(map(as_text, each)) for each in lists]
    numeric = any(all(cell.isdigit() for cell in each) for each in cells)
    return numeric or any(len(set(each)) < len(each) for each in cells)


def _flat(record: Mapping[Any, Any]) -> dict[str, Any]:
    """An object inside a record becomes columns, named as a survey names its own."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, Mapping):
            flat |= {f"{key} [{part}]": item for part, item in value.items()}
        else:
            flat[str(key)] = value
    return flat


def _from_records(records: list[dict[str, Any]], source: str) -> Grid:
    keys = dict.fromkeys(key for record in records for key in record)
    check_size(len(records), len(keys), source)
    return from_columns(
        [(key, [record.get(key) for record in records]) for key in keys], source, "record"
    )


def from_columns(columns: list[tuple[str, list[Any]]], source: str, place: str = "row") -> Grid:
    rows = zip(*(map(as_text, cells) for _, cells in columns), strict=True)
    return Grid.of(source, [[name for name, _ in columns], *map(list, rows)], place, first=0)


def from_frame(frame: Any, source: str) -> Grid:
    """The cells of its CSV. pandas's index is among them, unless it only counts the rows."""
    check_size(frame.shape[0], frame.shape[1], source)
    columns, index = columns_of(frame), getattr(frame, "index", None)
    if index is not None and (any(index.names) or index.dtype.kind not in "iu"):
        levels = [index.get_level_values(i) for i in range(index.nlevels)]
        columns = [(as_text(level.name), level.to_list()) for level in levels] + columns
    return from_columns(columns, source)


def check_size(rows: int, columns: int, source: str) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise at(
            source,
            None,
            f"{rows:,} rows of {columns:,} columns are more than the limit of {MAX_COLUMNS:,} "
            f"columns and {MAX_CELLS:,} cells.",
        )
