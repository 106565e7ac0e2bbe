"""Access to a row's setting as the config gave it, by which figures and tables are arranged.

For example, a run with `k: m/4` has many values of k but only one configured value, `m/4`. A run
with `phi` has no configured value of p, although its rows store p.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import product
from typing import Any

from mlsets import catalog
from mlsets.results.rows import SETTING_COLUMNS, Row, column_value
from mlsets.text.relative_counts import CountRelativeToM, format_counts_cell, parse_counts_cell

_KEYS_REPLACING_P = catalog.keys_that_can_replace("p")
NOISE_LEVEL_KEYS = (*_KEYS_REPLACING_P, "p")


def configured_value(row: Row, key: str) -> Any:
    """Return the value that the config gave this key, such as `m/4` for k, or None if unset.

    The row must come from `one_row_per_configured_count`, so that each key has a single configured
    value.
    """
    if row.follows_m and key in parse_counts_cell(row.follows_m):
        return parse_counts_cell(row.follows_m)[key][0]
    if key == "p" and _configured_noise_key(row) != "p":
        return None
    value = column_value(row, key)
    return None if value == "" else value


def distinct_configured_values(rows: Iterable[Row], key: str) -> set[Any]:
    return {configured_value(row, key) for row in rows}


def _configured_noise_key(row: Row) -> str:
    return next((key for key in _KEYS_REPLACING_P if getattr(row, key) is not None), "p")


def dimension_keys(rows: list[Row]) -> list[str]:
    """Return the keys that can distinguish rows: the setting's keys, then `k` and `rule`.

    They come in the order in which a caption lists them.
    """
    parameters = sorted({name for row in rows for name in row.parameters or ()})
    return list(dict.fromkeys(["objective", *SETTING_COLUMNS, *parameters, "k", "rule"]))


def mixed_type_sort_key(value: Any) -> tuple[bool, bool, bool, Any]:
    """Return a sort key that orders None, then numbers, then counts like `m/4`, then text."""
    return value is not None, isinstance(value, str), isinstance(value, CountRelativeToM), value


def one_row_per_configured_count(rows: list[Row]) -> list[Row]:
    """Return the rows, duplicating any row that several configured counts produced.

    For example, at m = 4 both entries of `k: [1, m/4]` give k = 1, so that row is returned twice.
    """
    copies = []
    for row in rows:
        if "|" not in (row.follows_m or ""):
            copies.append(row)
            continue
        counts = parse_counts_cell(row.follows_m)
        for chosen in product(*counts.values()):
            cell = format_counts_cell(
                {key: [count] for key, count in zip(counts, chosen, strict=True)}
            )
            copies.append(replace(row, follows_m=cell))
    return copies


def with_m_expressions_evaluated(rows: list[Row], key: str) -> list[Row]:
    """Return the rows as if the config had given `key` as plain numbers, not in terms of m."""

    def without_key(cell: str) -> str:
        return format_counts_cell(
            {name: each for name, each in parse_counts_cell(cell).items() if name != key}
        )

    return [
        replace(row, follows_m=without_key(row.follows_m)) if row.follows_m else row for row in rows
    ]


def with_noise_keys_unified(rows: list[Row], always_p: bool) -> list[Row]:
    """Return the rows with `phi` and `norm_phi` cleared wherever p should be shown instead.

    That applies to each value of p that was configured in more than one way, such as by `p` in one
    run and by `phi` in another. With `always_p` it applies to all rows.
    """
    names = defaultdict(set)
    for row in rows:
        names[row.p].add(_configured_noise_key(row))
    as_p: dict[str, Any] = dict.fromkeys(_KEYS_REPLACING_P)
    renamed = {p for p, of_p in names.items() if len(of_p) > 1 or (always_p and of_p != {"p"})}
    return [replace(row, **as_p) if row.p in renamed else row for row in rows]


def keys_determined_by(rows: list[Row], keys: Iterable[str], determinant: str) -> list[str]:
    """Return the keys that vary between the rows, but are determined by the key `determinant`.

    Such a key was not swept within a run. It varies because several runs were joined.
    """
    varying = [
        key for key in keys if key != determinant and len(distinct_configured_values(rows, key)) > 1
    ]
    return [key for key in varying if _is_key_determined_by(rows, key, determinant)]


def keys_determined_by_vote_file(rows: list[Row], shown: Collection[str]) -> list[str]:
    """Return the keys among `dataset`, `m` and `p` that one of them in `shown` determines.

    Each vote file has its own m and estimated p, so these keys need no panels of their own. The
    list is empty unless every row comes from a vote file.
    """
    if not all(row.dataset for row in rows):
        return []
    file_keys = ["dataset", *keys_determined_by(rows, ("m", "p"), "dataset")]
    determinants = [key for key in file_keys if key in shown]
    return [
        key
        for determinant in determinants
        for key in keys_determined_by(rows, file_keys, determinant)
    ]


def _is_key_determined_by(rows: list[Row], key: str, determinant: str) -> bool:
    """Return whether `key` has exactly one value for each value of the key `determinant`."""
    pairs = {(configured_value(row, determinant), configured_value(row, key)) for row in rows}
    return len(pairs) == len(distinct_configured_values(rows, determinant))
