"""Which rows `--where` keeps, and which value of a key a user's text means."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mlsets import catalog
from mlsets.errors import InputError, at, quote, suggest
from mlsets.results.rows import Row, has_estimate, on_the_uncounted, value_of
from mlsets.results.views.settings import dimensions, setting_of, sort_key
from mlsets.text.of_m import of_m
from mlsets.text.rule_names import spec_of, split_outside_brackets
from mlsets.text.values import MAX_WORD, SWITCH_WORDS, Scalar, scalar, shown

Where = Mapping[str, Scalar | Sequence[Scalar]]


def conditions(texts: Iterable[str]) -> dict[str, list[str]]:
    """`Where` for texts such as `m=5,10`. Only the rows can tell whether a comma parts values."""
    where: dict[str, list[str]] = {}
    for condition in texts:
        name, _, values = condition.partition("=")
        if not values.strip(" ,"):
            raise InputError(
                f"--where: cannot read {quote(condition)}. Write it like k=3 or m=5,10."
            )
        where.setdefault(name.strip(), []).append(values.strip())
    return where


def keys_in(rows: list[Row]) -> list[str]:
    """The `dimensions` that some row has a value of."""
    return [key for key in dimensions(rows) if any(_forms(row, key) for row in rows)]


def chosen(rows: list[Row], where: Where, source: object) -> list[Row]:
    """The rows that have one of the wanted values of each of those keys."""
    for written, given in where.items():
        key, keys = catalog.normalise(written), keys_in(rows)
        if key not in keys:
            raise at(source, None, f"cannot choose rows by {quote(written)}. {suggest(key, keys)}")
        wanted = values_meant(rows, key, given, source)
        rows = [row for row in rows if _forms(row, key) & wanted]
    return rows


def values_meant(rows: list[Row], key: str, given: Any, source: object) -> set[Any]:
    """The values that a user has named, as the rows have them. Each must be in some row."""
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    present = {value for row in rows for value in _forms(row, key)}
    each_in = _rules_in if key == "rule" else _listed_in
    wanted = {_as_compared(key, each) for value in listed for each in each_in(value, present)}
    wanted = {value if value in present else shown(value) for value in wanted}
    if not wanted or wanted - present:
        lacking = ", ".join(f"{value}".removesuffix(".0") for value in wanted - present)
        choices = suggest("", map(str, sorted(present, key=sort_key)))
        raise at(source, None, f"no row has {key} = {lacking}. {choices}")
    return wanted


def _forms(row: Row, key: str) -> set[Any]:
    """The values that name the row. Under `k: m/4` both that and its number do."""
    forms = {value_of(row, key), setting_of(row, key)} - {None, ""}
    return {_as_compared(key, value) for value in forms}


def _listed_in(given: Any, present: set[Any]) -> list[Any]:
    """The values that a text such as `5,10` lists. A text that the rows have stays whole."""
    if not isinstance(given, str):
        return [given]
    found, parts = [], given.split(",")
    while parts:
        runs = [",".join(parts[:end]).strip() for end in range(min(len(parts), MAX_WORD), 0, -1)]
        text = next((run for run in runs if run in present), runs[-1])
        found.append(text if text in present else _as_typed(text, present))
        parts = parts[text.count(",") + 1 :]
    return found


def _rules_in(given: Any, present: set[Any]) -> list[str]:
    """The rules that a text lists. A bare name that no row has stands for all its variants."""
    found: list[str] = []
    for name in map(catalog.canonical, split_outside_brackets(str(given), ",")):
        variants = [rule for rule in present if spec_of(rule).name == name]
        found += variants if variants and name not in present else [name]
    return found


def _as_typed(text: str, present: set[Any]) -> Any:
    if text.lower() in SWITCH_WORDS and any(isinstance(value, bool) for value in present):
        return SWITCH_WORDS[text.lower()]
    return of_m(text) or scalar(text)


def _as_compared(key: str, value: Any) -> Any:
    """A value of `--where` or of a row, with any alias replaced by what results hold."""
    if key == "objective" and isinstance(value, str):
        return catalog.objective_named(catalog.normalise(value)).id
    if key == "model":
        return catalog.model_named(catalog.normalise(str(value))).name
    return catalog.canonical(str(value)) if key == "rule" else value


def with_estimates(rows: list[Row], source: object) -> list[Row]:
    """The rows that have something to show. A warning tells of the others."""
    kept = list(filter(has_estimate, rows))
    if note := on_the_uncounted(rows):
        if not kept:
            raise at(source, None, f"{note} So there is nothing to show.")
        warnings.warn(f"{source}: {note} Those are not shown.", stacklevel=2)
    return kept
