"""Look up the values of a result row's config keys as they were written in the config.

Figures and tables group and label rows by these values. For example, a run with `k: m/4` has many
values of k, but the config has only one, `m/4`. A config that gives `phi` has no value for p,
although its rows store the equivalent p.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import product
from typing import Any

from mlsets import catalog
from mlsets.results.rows import SETTING_COLUMNS, Row, column_value
from mlsets.text.counts_relative_to_m import (
    CountRelativeToM,
    format_follows_m_cell,
    parse_follows_m_cell,
)

_NOISE_CONFIG_KEYS_OTHER_THAN_P = catalog.config_keys_accepted_instead_of("p")
NOISE_LEVEL_CONFIG_KEYS = (*_NOISE_CONFIG_KEYS_OTHER_THAN_P, "p")


def value_as_written_in_config(row: Row, key: str) -> Any:
    """Return a config key's value as written in the row's config, such as `m/4` for k.

    Return None if the key is unset. One row can result from several written values, as with
    `k: [1, m/4]` at m = 4, so split such rows with `repeat_rows_per_m_expression` first.
    """
    if row.follows_m and key in parse_follows_m_cell(row.follows_m):
        return parse_follows_m_cell(row.follows_m)[key][0]
    if key == "p" and _noise_level_config_key(row) != "p":
        return None
    value = column_value(row, key)
    return None if value == "" else value


def distinct_values_in_config(rows: Iterable[Row], key: str) -> set[Any]:
    return {value_as_written_in_config(row, key) for row in rows}


def _noise_level_config_key(row: Row) -> str:
    return next(
        (key for key in _NOISE_CONFIG_KEYS_OTHER_THAN_P if getattr(row, key) is not None), "p"
    )


def row_identifying_config_keys(rows: list[Row]) -> list[str]:
    """Return the names of all config keys and plugin parameters that can distinguish two rows.

    Examples are `model`, `m`, `n`, `k` and `rule`. They are in the order that captions use.
    """
    parameters = sorted({name for row in rows for name in row.parameters or ()})
    return list(dict.fromkeys(["objective", *SETTING_COLUMNS, *parameters, "k", "rule"]))


def mixed_type_sort_key(value: Any) -> tuple[bool, bool, bool, Any]:
    """Return a sort key that orders None, then numbers, then expressions like `m/4`, then text."""
    return value is not None, isinstance(value, str), isinstance(value, CountRelativeToM), value


def repeat_rows_per_m_expression(rows: list[Row]) -> list[Row]:
    """Return the rows, repeating a row once for each config expression that led to it.

    For example, at m = 4 both items of `k: [1, m/4]` give k = 1. That row is returned twice, once
    for `1` and once for `m/4`.
    """
    copies = []
    for row in rows:
        if "|" not in (row.follows_m or ""):
            copies.append(row)
            continue
        counts = parse_follows_m_cell(row.follows_m)
        for chosen in product(*counts.values()):
            cell = format_follows_m_cell(
                {key: [count] for key, count in zip(counts, chosen, strict=True)}
            )
            copies.append(replace(row, follows_m=cell))
    return copies


def with_m_expressions_evaluated(rows: list[Row], key: str) -> list[Row]:
    """Return the rows with `key` reported as a plain number, not as an expression in m.

    For example, `value_as_written_in_config` then gives 2, not `m/4`, for k at m = 8.
    """

    def without_key(cell: str) -> str:
        return format_follows_m_cell(
            {name: each for name, each in parse_follows_m_cell(cell).items() if name != key}
        )

    return [
        replace(row, follows_m=without_key(row.follows_m)) if row.follows_m else row for row in rows
    ]


def with_noise_levels_unified_as_p(rows: list[Row], always_p: bool) -> list[Row]:
    """Return the rows with `phi` and `norm_phi` cleared where the noise should be shown as p.

    A config can give the same noise level as `p`, `phi` or `norm_phi`. A level is shown as p if the
    rows give it in more than one of these ways, as when one run used `p` and another `phi`. With
    `always_p`, every level is shown as p.
    """
    names = defaultdict(set)
    for row in rows:
        names[row.p].add(_noise_level_config_key(row))
    as_p: dict[str, Any] = dict.fromkeys(_NOISE_CONFIG_KEYS_OTHER_THAN_P)
    renamed = {p for p, of_p in names.items() if len(of_p) > 1 or (always_p and of_p != {"p"})}
    return [replace(row, **as_p) if row.p in renamed else row for row in rows]


def config_keys_determined_by(rows: list[Row], keys: Iterable[str], determinant: str) -> list[str]:
    """Return the config keys that vary, but only as a function of the config key `determinant`.

    For example, m is determined by n if all rows have (m, n) = (5, 10) or (8, 20). That happens
    when several runs are joined, because a single run tries every combination of its values.
    """
    varying = [
        key for key in keys if key != determinant and len(distinct_values_in_config(rows, key)) > 1
    ]
    return [key for key in varying if _is_config_key_determined_by(rows, key, determinant)]


def config_keys_fixed_by_vote_file(rows: list[Row], shown: Collection[str]) -> list[str]:
    """Return the config keys among `dataset`, `m` and `p` that a key in `shown` determines.

    `shown` lists the config keys on a figure's x axis or in its legend. Each vote file (`dataset`)
    has its own m and estimated p. So if the x axis shows `dataset`, for example, m and p need no
    separate subplots. Return [] unless every row comes from a vote file.
    """
    if not all(row.dataset for row in rows):
        return []
    file_keys = ["dataset", *config_keys_determined_by(rows, ("m", "p"), "dataset")]
    determinants = [key for key in file_keys if key in shown]
    return [
        key
        for determinant in determinants
        for key in config_keys_determined_by(rows, file_keys, determinant)
    ]


def _is_config_key_determined_by(rows: list[Row], key: str, determinant: str) -> bool:
    """Return whether rows that agree on config key `determinant` always agree on `key` too."""
    pairs = {
        (value_as_written_in_config(row, determinant), value_as_written_in_config(row, key))
        for row in rows
    }
    return len(pairs) == len(distinct_values_in_config(rows, determinant))
