"""Placeholders for plugins, so that a config can be read without running any of its code."""

from collections.abc import Collection, Mapping
from typing import Any

from mlsets import catalog
from mlsets.catalog import Entry, Parameter
from mlsets.catalog.entry import ParameterKind
from mlsets.config import study_keys, sweeps
from mlsets.config.experiment import KEYS
from mlsets.config.fields import Typed

_KINDS = {
    "model": (catalog.Model, catalog.MODELS),
    "rules": (catalog.Rule, catalog.RULES),
    "objective": (catalog.Objective, catalog.OBJECTIVES),
}


def placeholder_plugins(
    config: Typed, saved_plugins: Collection[str], saved_parameters: Mapping[str, list[Any]]
) -> list[Entry]:
    """Return an entry for each name in the config that is not built in, or was a plugin's.

    `saved_plugins` has names such as `the rule veto`. Each entry takes all the config's unknown
    keys and the saved parameters, whose saved values tell how to read the present ones.
    """
    unknown = [key for key in config.fields if key not in (*KEYS, *study_keys.KEYS)]
    values: dict[str, list[Any]] = {key: [] for key in unknown} | dict(saved_parameters)
    parameters = tuple(Parameter(key, kind=_kind_of(each)) for key, each in values.items())
    entries: list[Entry] = []
    for key in _KINDS.keys() & config.fields:
        kind, built_in = _KINDS[key]
        for value in sweeps.with_commas(config.fields[key]):
            entry = kind(catalog.normalise(value.text), parameters=parameters)
            is_unknown = entry.name[:1].isalpha() and entry.name not in catalog.by_name(built_in)
            if is_unknown or str(entry) in saved_plugins:
                entries.append(entry)
    return entries


def _kind_of(values: list[Any]) -> ParameterKind:
    types = {type(value) for value in values}
    if types == {str}:
        return "text"
    if types and str not in types:
        return "switch" if bool in types and set(values) <= {0, 1} else "unknown"
    return "text by default"
