"""Filter result rows for `--where`, by matching the user's text to the values in the rows."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mlsets import catalog
from mlsets.errors import InputError, did_you_mean_hint, input_error_with_location, quote
from mlsets.results.rows import Row, all_trials_skipped_message, column_value, has_scored_trials
from mlsets.results.views.config_key_values import (
    mixed_type_sort_key,
    row_identifying_config_keys,
    value_as_written_in_config,
)
from mlsets.text.counts_relative_to_m import parse_count_relative_to_m
from mlsets.text.rule_names import parse_rule_spec, split_outside_parentheses
from mlsets.text.scalar_parsing import (
    BOOLEAN_WORDS,
    MAX_CHARACTERS_IN_STRING_VALUE,
    Scalar,
    parse_scalar,
    round_for_display,
)

RowFilter = Mapping[str, Scalar | Sequence[Scalar]]


def parse_where_flags(texts: Iterable[str]) -> dict[str, list[str]]:
    """Parse `--where` arguments such as `m=5,10` into a dict such as `{"m": ["5,10"]}`.

    The values are not yet split at commas, because a value in the results may contain a comma.
    """
    where: dict[str, list[str]] = {}
    for condition in texts:
        name, _, values = condition.partition("=")
        if not values.strip(" ,"):
            raise InputError(
                f"--where: cannot read {quote(condition)}. Write it like k=3 or m=5,10."
            )
        where.setdefault(name.strip(), []).append(values.strip())
    return where


def config_keys_set_in_any_row(rows: list[Row]) -> list[str]:
    """Return the config keys, such as `m`, `k` or `rule`, that have a value in some row."""
    return [
        key
        for key in row_identifying_config_keys(rows)
        if any(where_values_matching_row(row, key) for row in rows)
    ]


def filter_rows(rows: list[Row], where: RowFilter, source: object) -> list[Row]:
    """Return the rows whose config values match `where`, such as `{"k": 3, "m": [5, 10]}`."""
    for written, given in where.items():
        key, keys = catalog.normalise_to_snake_case(written), config_keys_set_in_any_row(rows)
        if key not in keys:
            raise input_error_with_location(
                source,
                None,
                f"cannot choose rows by {quote(written)}. {did_you_mean_hint(key, keys)}",
            )
        wanted = match_user_input_to_row_values(rows, key, given, source)
        rows = [row for row in rows if where_values_matching_row(row, key) & wanted]
    return rows


def match_user_input_to_row_values(
    rows: list[Row], key: str, given: Any, source: object
) -> set[Any]:
    """Convert the user's input for a config key into the matching values that the rows contain.

    For example, `"5,10"` for m gives `{5, 10}`. Raise InputError if any value is in no row.
    """
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    present = {value for row in rows for value in where_values_matching_row(row, key)}
    each_in = _parse_rule_list if key == "rule" else _parse_comma_separated_values
    wanted = {
        _resolve_name_alias(key, each) for value in listed for each in each_in(value, present)
    }
    wanted = {value if value in present else round_for_display(value) for value in wanted}
    if not wanted or wanted - present:
        lacking = ", ".join(f"{value}".removesuffix(".0") for value in wanted - present)
        # `present` has a rule's main name, which may not be the name that the user gave it.
        named = {row.rule for row in rows} if key == "rule" else present
        choices = did_you_mean_hint("", map(str, sorted(named, key=mixed_type_sort_key)))
        raise input_error_with_location(source, None, f"no row has {key} = {lacking}. {choices}")
    return wanted


def where_values_matching_row(row: Row, key: str) -> set[Any]:
    """Return every VALUE for which the filter `--where key=VALUE` would keep this row.

    For example, a row from `k: m/4` at m = 8 matches both `m/4` and 2.
    """
    forms = {column_value(row, key), value_as_written_in_config(row, key)} - {None, ""}
    return {_resolve_name_alias(key, value) for value in forms}


def _parse_comma_separated_values(given: Any, present: set[Any]) -> list[Any]:
    """Split a text such as `5,10` at its commas, and return the parsed values.

    `present` contains the values that occur in the results. A text that is itself one of them, such
    as `3,2,1`, is not split.
    """
    if not isinstance(given, str):
        return [given]
    found, parts = [], given.split(",")
    while parts:
        runs = [
            ",".join(parts[:end]).strip()
            for end in range(min(len(parts), MAX_CHARACTERS_IN_STRING_VALUE), 0, -1)
        ]
        text = next((run for run in runs if run in present), runs[-1])
        found.append(text if text in present else _parse_filter_value(text, present))
        parts = parts[text.count(",") + 1 :]
    return found


def _parse_rule_list(given: Any, present: set[Any]) -> list[str]:
    """Return the rule names in a comma-separated text, with aliases replaced by main names.

    If the results have `ridge(lam=0.1)` and `ridge(lam=0.3)` but no plain `ridge`, then the name
    `ridge` expands to both.
    """
    found: list[str] = []
    for name in map(catalog.canonical_rule_name, split_outside_parentheses(str(given), ",")):
        variants = [rule for rule in present if parse_rule_spec(rule).name == name]
        found += variants if variants and name not in present else [name]
    return found


def _parse_filter_value(text: str, present: set[Any]) -> Any:
    if text.lower() in BOOLEAN_WORDS and any(isinstance(value, bool) for value in present):
        return BOOLEAN_WORDS[text.lower()]
    return parse_count_relative_to_m(text) or parse_scalar(text)


def _resolve_name_alias(key: str, value: Any) -> Any:
    """Return the value with any alias of a model, objective or rule replaced by its main name."""
    if key == "objective" and isinstance(value, str):
        return catalog.objective_named(catalog.normalise_to_snake_case(value)).number_or_name
    if key == "model":
        return catalog.model_named(catalog.normalise_to_snake_case(str(value))).name
    return catalog.canonical_rule_name(str(value)) if key == "rule" else value


def drop_rows_without_scored_trials(rows: list[Row], source: object) -> list[Row]:
    """Drop the rows whose objective skipped every trial, and emit a Python warning about them.

    Return the remaining rows. Raise InputError if none remain.
    """
    kept = list(filter(has_scored_trials, rows))
    if note := all_trials_skipped_message(rows):
        if not kept:
            raise input_error_with_location(source, None, f"{note} So there is nothing to show.")
        warnings.warn(f"{source}: {note} These rows are not shown.", stacklevel=2)
    return kept
