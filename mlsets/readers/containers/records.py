"""This module converts JSON, JSON Lines and equivalent Python lists and dicts to a grid."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mlsets.errors import at, quote
from mlsets.readers import words
from mlsets.readers.cells import bare_number
from mlsets.readers.containers import columns
from mlsets.readers.grid import MAX_LOADED_CELLS, Grid, check_size
from mlsets.text.frames import as_text, json_number

OUTER_KEYS_ARE_ROWS = (
    "Each outer key is read as a row, and each inner key as a column. pandas's to_json() writes "
    "them the other way round; for that, add --transpose."
)


def is_json(text: str, kind: str) -> bool:
    """Return whether a file is JSON, judging by its extension, `kind`, and its first characters."""
    opening = re.match(r'\s*(\{\s*"|\[\s*[\[{"])', text[:10_000])
    return kind in ("json", "jsonl", "ndjson") or (bool(opening) and kind not in ("csv", "tsv"))


def from_json(text: str, source: str) -> Grid:
    if text.count(",") + text.count("\n") > MAX_LOADED_CELLS:
        problem = f"this JSON has more than the limit of {MAX_LOADED_CELLS:,} values and lines."
        raise at(source, None, f"{problem} Save it as CSV or Parquet.")
    values = list(_documents(text, source))
    # pandas's to_json() writes no space after a colon, which helps to recognise its output.
    like_pandas = bool(re.match(r'\s*\{\s*"[^"]*":\{', text[:10_000]))
    return from_data(values if len(values) > 1 else values[0], source, like_pandas)


def _documents(text: str, source: str) -> Iterator[Any]:
    """Yield each top-level JSON value in the text: one for JSON, or one per line for JSON Lines."""
    # Parse JSON numbers as strings, because they may be names: version 3.10 must not become 3.1.
    decoder = json.JSONDecoder(parse_int=str, parse_float=json_number, object_pairs_hook=_object)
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
    """Return a JSON object's key-value pairs as a dict. Raise ValueError for a duplicate key."""
    found = dict(pairs)
    if len(found) < len(pairs):
        [(twice, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"an object from here on has the key {quote(twice)} twice. Keep one.")
    return found


def from_data(data: Any, source: str, like_pandas: bool = False) -> Grid:
    """Return a grid for parsed JSON, or for equivalent Python lists and dicts.

    `like_pandas` says that the JSON text was formatted as pandas's to_json() formats it.
    """
    if isinstance(data, Mapping):
        return _from_keyed(data, source, like_pandas)
    if not isinstance(data, list):
        raise at(source, None, "this holds one value, not a list of votes.")
    if data and all(isinstance(item, Mapping) for item in data):
        return _from_records(data, source)
    # A row with a nested list, such as ["A", ["B", "C"]], is a ranking with a tie. If there is such
    # a row, each whole row becomes a single cell.
    flat = all(_is_list(row) and not any(map(_is_list, row)) for row in data)
    rows = [list(map(as_text, row if flat else [row])) for row in data]
    return Grid.of(source, rows, unit="record", headed=False)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def _from_keyed(data: Mapping[Any, Any], source: str, like_pandas: bool) -> Grid:
    """Return a grid for a top-level JSON object, whose values may be columns, rows or rankings."""
    values = list(data.values())
    if _is_list(data.get("columns")) and _is_list(data.get("data")):
        return _from_split(data["columns"], data["data"], data.get("index"), source)
    tables = [v for v in values if isinstance(v, list) and v and isinstance(v[0], Mapping | list)]
    if len(tables) == 1 and (len(values) == 1 or not _are_columns(data)):
        # The object wraps one list of votes, as in {"title": ..., "votes": [...]}. Ignore its other
        # fields.
        return from_data(tables[0], source)
    if values and all(isinstance(value, Mapping) for value in values):
        if _inner_keys_are_rows(data, like_pandas):
            return _from_indexed_columns(data, source)
        grid = _from_records([{"": key, **row} for key, row in data.items()], source)
        numbered = all(str(key).isdigit() for key in data)
        return replace(grid, notes=() if numbered else (OUTER_KEYS_ARE_ROWS,))
    if _are_columns(data):
        return columns.grid([(str(key), list(cells)) for key, cells in data.items()], source)
    if values and all(map(_is_list, values)):
        return _from_records([{"voter": key, "ranking": row} for key, row in data.items()], source)
    return _from_records([data], source)


def _from_split(names: Sequence[Any], rows: Sequence[Any], index: Any, source: str) -> Grid:
    """Return a grid for JSON in pandas's orient="split" format: `columns`, `data` and `index`."""
    if not all(_is_list(row) and len(row) == len(names) for row in rows):
        raise at(source, None, "each row of `data` needs a value for each of `columns`.")
    found: list[columns.Column] = [
        (as_text(name), [row[i] for row in rows]) for i, name in enumerate(names)
    ]
    if _is_list(index) and len(index) == len(rows):
        return columns.grid([*found, ("", list(index))], source, "record", index=[len(found)])
    return columns.grid(found, source, "record")


def _inner_keys_are_rows(data: Mapping[Any, Mapping[Any, Any]], like_pandas: bool) -> bool:
    """Return whether a dict of dicts is {column: {row: value}} rather than {row: {column: value}}.

    pandas's to_json() writes the first form by default.
    """
    outer, inner = list(map(str, data)), [list(map(str, each)) for each in data.values()]
    labels = {key for keys in inner for key in keys}
    if labels <= set(outer) or any(2 * len(keys) <= len(labels) for keys in inner):
        return False
    if inner[0] == list(map(str, range(len(inner[0])))) or _name_columns(outer):
        return True
    # A column is usually all numbers or all text, whereas a row may mix them. So if some inner
    # dicts are all numbers, some all text and none mixed, they are columns.
    kinds = [{_is_number(v) for v in each.values() if v is not None} for each in data.values()]
    if {True} in kinds and {False} in kinds and {True, False} not in kinds:
        return True
    # Numeric inner keys are still ambiguous here: they may be the row numbers of a filtered data
    # frame, or the ids of alternatives.
    ranked = all(_is_one_to_m(list(each.values())) for each in data.values())
    of_voters = all(key.isdigit() or words.is_numbered_voter(key) for key in outer)
    return like_pandas and all(map(str.isdigit, inner[0])) and not (ranked or of_voters)


def _is_one_to_m(values: list[Any]) -> bool:
    """Return whether the m values are a permutation of 1, ..., m."""
    return set(map(as_text, values)) == {str(rank + 1) for rank in range(len(values))}


def _is_number(value: object) -> bool:
    return bare_number(as_text(value)) is not None


def _from_indexed_columns(data: Mapping[Any, Mapping[Any, Any]], source: str) -> Grid:
    """Return a grid for {column: {row label: value}}, with the row labels as a last column."""
    labels = list(dict.fromkeys(label for cells in data.values() for label in cells))
    check_size(len(labels), len(data), source)
    found: list[columns.Column] = [
        (str(name), [cells.get(label) for label in labels]) for name, cells in data.items()
    ]
    grid = columns.grid([*found, ("", labels)], source, index=[len(found)])
    return replace(grid, notes=("Each outer key is read as a column, as pandas writes a frame.",))


def _name_columns(keys: list[str]) -> bool:
    """Return whether JSON keys look like column titles (`winner`, `loser`), not voter names."""
    sides = [pair for pair in words.twins(keys) if not words.is_numbered_voter(keys[pair[0]])]
    has_result = any(words.has(key, f"{words.VERDICTS}|scores?") for key in keys)
    return bool(
        words.winner_and_loser(keys) or (sides and has_result) or all(map(words.place, keys))
    )


def _are_columns(data: Mapping[Any, Any]) -> bool:
    """Return whether a dict of lists is {column: values}, rather than {voter: ranking}."""
    lists = list(data.values())
    if not all(map(_is_list, lists)) or len(set(map(len, lists))) != 1:
        return False
    header = list(map(str, data))
    if _name_columns(header) or words.twins(header):
        return not all(map(words.is_numbered_voter, header))
    cells = [list(map(as_text, each)) for each in lists]
    numeric = any(all(map(_is_number, each)) for each in cells)
    return numeric or any(len(set(each)) < len(each) for each in cells)


def _from_records(records: list[Mapping[Any, Any]], source: str) -> Grid:
    """Return a grid with a row per record. A nested object is replaced by a column per field."""
    nested: set[str] = set()
    kinds = {type(value) for record in records for value in record.values()}
    has_objects = any(issubclass(kind, Mapping) for kind in kinds)
    flat = [_flat(record, nested) for record in records] if has_objects else records
    keys = dict.fromkeys(key for record in flat for key in record)
    check_size(len(flat), len(keys), source)
    found: list[columns.Column] = [(str(key), [each.get(key) for each in flat]) for key in keys]
    grid = columns.grid(found, source, "record")
    return replace(grid, nested=grid.nested | nested)


def _flat(record: Mapping[Any, Any], nested: set[str]) -> Mapping[Any, Any]:
    """Return a record with {"a": {"b": 1}} flattened to {"a.b": 1}, and add "a" to `nested`."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, Mapping):
            nested.add(str(key))
            flat |= {f"{key}.{part}": item for part, item in value.items()}
        else:
            flat[str(key)] = value
    return flat
