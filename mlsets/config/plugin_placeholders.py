"""This module makes stand-ins for plugins, so that a config can be read without importing them."""

from collections.abc import Collection, Mapping
from typing import Any

from mlsets import catalog
from mlsets.catalog import CatalogEntry, Parameter
from mlsets.catalog.entry import ParameterValueType
from mlsets.config import plugin_and_output_keys, rule_list
from mlsets.config.raw_config_parsing import RawConfig
from mlsets.config.sweeps import split_at_commas
from mlsets.config.validated_config import BUILT_IN_CONFIG_KEYS

_PLUGIN_KINDS_BY_CONFIG_KEY = {
    "model": (catalog.Model, catalog.MODELS),
    "rules": (catalog.Rule, catalog.RULES),
    "objective": (catalog.Objective, catalog.OBJECTIVES),
}


def placeholder_plugins(
    config: RawConfig, saved_plugins: Collection[str], saved_values: Mapping[str, list[Any]]
) -> list[CatalogEntry]:
    """Return a stand-in `Rule`, `Model` or `Objective` for each plugin the config seems to use.

    The stand-ins let the config be read without running the plugins' code. A name counts as a
    plugin if it is not built in, or if it is in `saved_plugins`, the plugins that an earlier run of
    the config used. Those are written with their kind, as in "the rule veto".

    The plugins' real parameters are unknown, so every stand-in accepts all unknown config keys and
    all keys of `saved_values`, which contains the earlier run's parameter values. A parameter's
    values in the config are parsed as the same type as its saved values.
    """
    items = (
        list(rule_list.split_rule_list_into_items(config.fields["rules"]))
        if "rules" in config.fields
        else []
    )
    keys = [
        key
        for key in config.fields
        if key not in (*BUILT_IN_CONFIG_KEYS, *plugin_and_output_keys.PLUGIN_AND_OUTPUT_KEYS)
    ]
    keys += [field.key.key for item in items for field in item.parameters]
    values: dict[str, list[Any]] = {key: [] for key in keys} | dict(saved_values)
    parameters = tuple(
        Parameter(key, kind=_infer_parameter_type(each)) for key, each in values.items()
    )
    entries: list[CatalogEntry] = []
    for key in _PLUGIN_KINDS_BY_CONFIG_KEY.keys() & config.fields:
        kind, built_in = _PLUGIN_KINDS_BY_CONFIG_KEY[key]
        names = (
            [each.name for each in items] if key == "rules" else split_at_commas(config.fields[key])
        )
        for name in names:
            entry = kind(catalog.normalise_to_snake_case(name.text), parameters=parameters)
            is_unknown = entry.name[
                :1
            ].isalpha() and entry.name not in catalog.index_by_name_and_alias(built_in)
            if is_unknown or str(entry) in saved_plugins:
                entries.append(entry)
    return entries


def _infer_parameter_type(values: list[Any]) -> ParameterValueType:
    """Infer a plugin parameter's type from the values that an earlier run saved for it.

    The result is a name such as "number", "text" or "switch" (a boolean).
    """
    types = {type(value) for value in values}
    if types == {str}:
        return "text"
    if bool in types and set(values) <= {0, 1}:
        return "switch"
    if types and types <= {int, float}:
        return "number"
    return "text by default"
