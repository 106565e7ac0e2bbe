"""This module converts JSON, JSON Lines, and Python lists and dicts to rows of text cells."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mlsets.errors import input_error_with_location, quote
from mlsets.readers import column_title_words
from mlsets.readers.cell_grid import MAX_IN_MEMORY_CELLS, CellGrid, check_table_size
from mlsets.readers.cell_text import parse_plain_number
from mlsets.readers.containers import columns_to_cell_grid
from mlsets.text.data_frames import json_number_to_cell_text, to_cell_text

DICT_OF_DICTS_ORIENTATION_MESSAGE = (
    "Each outer key is read as a row, and each inner key as a column. pandas's to_json() writes "
    "them the other way round; for that, add --transpose."
)


def is_json(text: str, kind: str) -> bool:
    """Return whether a file is JSON, judging by its extension, `kind`, and its first characters."""
    opening = re.match(r'\s*(\{\s*"|\[\s*[\[{"])', text[:10_000])
    return kind in ("json", "jsonl", "ndjson") or (bool(opening) and kind not in ("csv", "tsv"))


def cell_grid_from_json_text(text: str, source: str) -> CellGrid:
    if text.count(",") + text.count("\n") > MAX_IN_MEMORY_CELLS:
        problem = f"this JSON has more than the limit of {MAX_IN_MEMORY_CELLS:,} values and lines."
        raise input_error_with_location(source, None, f"{problem} Save it as CSV or Parquet.")
    values = list(_parse_top_level_json_values(text, source))
    # Guess whether pandas wrote this JSON: its to_json() puts no space after a colon, as in {"a":{.
    like_pandas = bool(re.match(r'\s*\{\s*"[^"]*":\{', text[:10_000]))
    return cell_grid_from_parsed_json(values if len(values) > 1 else values[0], source, like_pandas)


def _parse_top_level_json_values(text: str, source: str) -> Iterator[Any]:
    """Yield each top-level JSON value in the text: one for JSON, or one per line for JSON Lines."""
    # Parse JSON numbers as strings, because they may be names: version 3.10 must not become 3.1.
    decoder = json.JSONDecoder(
        parse_int=str,
        parse_float=json_number_to_cell_text,
        object_pairs_hook=_dict_with_unique_keys,
    )
    space, at_char = re.compile(r"\s*"), len(text) - len(text.lstrip())
    while at_char < len(text):
        try:
            value, end = decoder.raw_decode(text, at_char)
        except json.JSONDecodeError as error:
            raise input_error_with_location(
                source, error.lineno, f"this is not valid JSON: {error.msg}. Is the file truncated?"
            ) from None
        except (ValueError, RecursionError) as error:
            cause = "this is nested too deeply." if isinstance(error, RecursionError) else error
            raise input_error_with_location(
                source, text.count("\n", 0, at_char) + 1, str(cause)
            ) from None
        yield value
        gap = space.match(text, end)
        at_char = gap.end() if gap else end


def _dict_with_unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object's key-value pairs as a dict. Raise ValueError for a duplicate key."""
    found = dict(pairs)
    if len(found) < len(pairs):
        [(twice, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"an object from here on has the key {quote(twice)} twice. Keep one.")
    return found


def cell_grid_from_parsed_json(data: Any, source: str, like_pandas: bool = False) -> CellGrid:
    """Convert parsed JSON, or equivalent Python lists and dicts, to a table of text cells.

    `like_pandas` is True if the JSON text's spacing suggests that pandas's to_json() wrote it. That
    is evidence for reading a dict of dicts as {column: {row: value}}, which is pandas's default.
    """
    if isinstance(data, Mapping):
        return _cell_grid_from_json_object(data, source, like_pandas)
    if not isinstance(data, list):
        raise input_error_with_location(
            source, None, "this JSON contains one value, not a list of votes."
        )
    if data and all(isinstance(item, Mapping) for item in data):
        return _cell_grid_from_row_dicts(data, source)
    # A row with a nested list, such as ["A", ["B", "C"]], is a ranking with a tie. If any row is
    # like that, build a one-column table with a whole ranking in each cell.
    flat = all(_is_list_or_tuple(row) and not any(map(_is_list_or_tuple, row)) for row in data)
    rows = [list(map(to_cell_text, row if flat else [row])) for row in data]
    return CellGrid.from_rows(source, rows, unit="record", headed=False)


def _is_list_or_tuple(value: object) -> bool:
    return isinstance(value, list | tuple)


def _cell_grid_from_json_object(
    data: Mapping[Any, Any], source: str, like_pandas: bool
) -> CellGrid:
    """Convert a top-level JSON object to a table. Its values may be columns, rows or rankings."""
    values = list(data.values())
    if _is_list_or_tuple(data.get("columns")) and _is_list_or_tuple(data.get("data")):
        return _cell_grid_from_pandas_split_json(
            data["columns"], data["data"], data.get("index"), source
        )
    tables = [v for v in values if isinstance(v, list) and v and isinstance(v[0], Mapping | list)]
    if len(tables) == 1 and (len(values) == 1 or not _is_dict_of_column_lists(data)):
        # This JSON object is only a wrapper around one list of votes, as in
        # {"title": ..., "votes": [...]}. Read that list, and ignore the other keys.
        return cell_grid_from_parsed_json(tables[0], source)
    if values and all(isinstance(value, Mapping) for value in values):
        if _is_dict_of_column_dicts(data, like_pandas):
            return _cell_grid_from_column_dicts(data, source)
        grid = _cell_grid_from_row_dicts([{"": key, **row} for key, row in data.items()], source)
        numbered = all(str(key).isdigit() for key in data)
        return replace(grid, notes=() if numbered else (DICT_OF_DICTS_ORIENTATION_MESSAGE,))
    if _is_dict_of_column_lists(data):
        return columns_to_cell_grid.cell_grid_from_columns(
            [(str(key), list(cells)) for key, cells in data.items()], source
        )
    if values and all(map(_is_list_or_tuple, values)):
        return _cell_grid_from_row_dicts(
            [{"voter": key, "ranking": row} for key, row in data.items()], source
        )
    return _cell_grid_from_row_dicts([data], source)


def _cell_grid_from_pandas_split_json(
    names: Sequence[Any], rows: Sequence[Any], index: Any, source: str
) -> CellGrid:
    """Convert JSON in pandas's orient="split" format (`columns`, `data`, `index`) to a table."""
    if not all(_is_list_or_tuple(row) and len(row) == len(names) for row in rows):
        raise input_error_with_location(
            source, None, "each row of `data` needs a value for each of `columns`."
        )
    found: list[columns_to_cell_grid.NamedColumn] = [
        (to_cell_text(name), [row[i] for row in rows]) for i, name in enumerate(names)
    ]
    if _is_list_or_tuple(index) and len(index) == len(rows):
        return columns_to_cell_grid.cell_grid_from_columns(
            [*found, ("", list(index))], source, "record", index=[len(found)]
        )
    return columns_to_cell_grid.cell_grid_from_columns(found, source, "record")


def _is_dict_of_column_dicts(data: Mapping[Any, Mapping[Any, Any]], like_pandas: bool) -> bool:
    """Return whether a dict of dicts is {column: {row: value}} rather than {row: {column: value}}.

    pandas's to_json() writes the first form by default.
    """
    outer, inner = list(map(str, data)), [list(map(str, each)) for each in data.values()]
    labels = {key for keys in inner for key in keys}
    if labels <= set(outer) or any(2 * len(keys) <= len(labels) for keys in inner):
        return False
    if inner[0] == list(map(str, range(len(inner[0])))) or _keys_look_like_column_titles(outer):
        return True
    # Each inner dict is either a column or a row of the table. A column is usually all numbers or
    # all text, whereas a row may mix numbers and text. So treat the inner dicts as columns if at
    # least one is all numbers, at least one is all text, and none is mixed.
    kinds = [{_is_number(v) for v in each.values() if v is not None} for each in data.values()]
    if {True} in kinds and {False} in kinds and {True, False} not in kinds:
        return True
    # In {"a": {"3": ..., "7": ...}}, the numeric inner keys may be the row numbers of a filtered
    # data frame (so "a" is a column), or the ids of alternatives (so "a" is a voter's row).
    ranked = all(_is_permutation_of_1_to_m(list(each.values())) for each in data.values())
    of_voters = all(
        key.isdigit() or column_title_words.is_title_of_single_voter(key) for key in outer
    )
    return like_pandas and all(map(str.isdigit, inner[0])) and not (ranked or of_voters)


def _is_permutation_of_1_to_m(values: list[Any]) -> bool:
    """Return whether the m values are a permutation of 1, ..., m."""
    return set(map(to_cell_text, values)) == {str(rank + 1) for rank in range(len(values))}


def _is_number(value: object) -> bool:
    return parse_plain_number(to_cell_text(value)) is not None


def _cell_grid_from_column_dicts(data: Mapping[Any, Mapping[Any, Any]], source: str) -> CellGrid:
    """Convert {column: {row label: value}} to a table, with the row labels as its last column."""
    labels = list(dict.fromkeys(label for cells in data.values() for label in cells))
    check_table_size(len(labels), len(data), source)
    found: list[columns_to_cell_grid.NamedColumn] = [
        (str(name), [cells.get(label) for label in labels]) for name, cells in data.items()
    ]
    grid = columns_to_cell_grid.cell_grid_from_columns(
        [*found, ("", labels)], source, index=[len(found)]
    )
    return replace(grid, notes=("Each outer key is read as a column, as pandas writes a frame.",))


def _keys_look_like_column_titles(keys: list[str]) -> bool:
    """Return whether JSON keys look like column titles (`winner`, `loser`), not voter names."""
    sides = [
        pair
        for pair in column_title_words.find_opposing_title_pairs(keys)
        if not column_title_words.is_title_of_single_voter(keys[pair[0]])
    ]
    has_result = any(
        column_title_words.contains_word(
            key, f"{column_title_words.COMPARISON_RESULT_WORDS}|scores?"
        )
        for key in keys
    )
    return bool(
        column_title_words.find_winner_and_loser_titles(keys)
        or (sides and has_result)
        or all(map(column_title_words.parse_ballot_rank_from_title, keys))
    )


def _is_dict_of_column_lists(data: Mapping[Any, Any]) -> bool:
    """Return whether a dict of lists is {column: values}, rather than {voter: ranking}."""
    lists = list(data.values())
    if not all(map(_is_list_or_tuple, lists)) or len(set(map(len, lists))) != 1:
        return False
    header = list(map(str, data))
    if _keys_look_like_column_titles(header) or column_title_words.find_opposing_title_pairs(
        header
    ):
        return not all(map(column_title_words.is_title_of_single_voter, header))
    cells = [list(map(to_cell_text, each)) for each in lists]
    numeric = any(all(map(_is_number, each)) for each in cells)
    return numeric or any(len(set(each)) < len(each) for each in cells)


def _cell_grid_from_row_dicts(records: list[Mapping[Any, Any]], source: str) -> CellGrid:
    """Convert a list of dicts to a table with a row per dict and a column per key.

    A nested dict is replaced by a column for each of its keys.
    """
    nested: set[str] = set()
    kinds = {type(value) for record in records for value in record.values()}
    has_objects = any(issubclass(kind, Mapping) for kind in kinds)
    flat = [_flatten_nested_dict(record, nested) for record in records] if has_objects else records
    keys = dict.fromkeys(key for record in flat for key in record)
    check_table_size(len(flat), len(keys), source)
    found: list[columns_to_cell_grid.NamedColumn] = [
        (str(key), [each.get(key) for each in flat]) for key in keys
    ]
    grid = columns_to_cell_grid.cell_grid_from_columns(found, source, "record")
    return replace(grid, nested_fields=grid.nested_fields | nested)


def _flatten_nested_dict(record: Mapping[Any, Any], nested: set[str]) -> Mapping[Any, Any]:
    """Flatten a dict by one level, so that {"a": {"b": 1}} becomes {"a.b": 1}.

    The key of each nested dict, here "a", is added to the set `nested`.
    """
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, Mapping):
            nested.add(str(key))
            flat |= {f"{key}.{part}": item for part, item in value.items()}
        else:
            flat[str(key)] = value
    return flat
