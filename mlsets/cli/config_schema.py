"""Build the JSON Schema for configs that `mlsets list --schema` prints.

Editors use the schema to complete and explain keys and names. It does not check ranges or
combinations of values, which `mlsets run` does. The descriptions come from the catalog and, for a
key that is also a command-line flag, from that flag's help text.
"""

from collections.abc import Iterable
from typing import Any

import click

from mlsets import catalog
from mlsets.cli.presenting import plot, table
from mlsets.cli.select import select
from mlsets.config.experiment import READING_KEYS, Config
from mlsets.config.output_keys import KINDS
from mlsets.text import values

Schema = dict[str, Any]

# A number may be written as text, as in `1..5`, `m/4` or `1e4`.
_NUMBER: Schema = {"type": ["number", "string"]}
_TEXT: Schema = {"type": "string"}
# Editors follow YAML 1.2, in which `yes` and `no` are strings.
_SWITCH: Schema = {"anyOf": [{"type": "boolean"}, _TEXT]}


def config_schema() -> Schema:
    """Return a JSON Schema (draft 7) that describes every built-in config key."""
    properties = _setting_keys() | _other_keys() | _flag_keys(select, READING_KEYS)
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "mlsets config",
        "type": "object",
        "properties": properties,
        "required": ["model", "n", "objective", "rules"],
        # A plugin's parameters are keys too, so other keys are flagged only without `plugins`.
        "if": {"required": ["plugins"]},
        "else": {"properties": dict.fromkeys(properties, True), "additionalProperties": False},
    }


def _described(description: str, schema: Schema) -> Schema:
    return {"description": description[0].upper() + description[1:], **schema}


def _one_or_list(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "array", "items": schema}]}


def _names(entries: Iterable[catalog.Entry]) -> list[Schema]:
    """Return one choice for each name and alias, and a last one that allows a plugin's name."""
    choices = [
        _described(entry.summary, {"const": int(name) if name.isdigit() else name})
        for name, entry in catalog.by_name(entries).items()
    ]
    return [*choices, _TEXT]


def _setting_keys() -> dict[str, Schema]:
    """Return the schemas of k and of the keys that can be swept."""
    named: dict[str, Iterable[catalog.Entry]] = {
        "model": catalog.MODELS,
        "objective": catalog.OBJECTIVES,
    }
    schemas = {}
    for key in (*catalog.POINT_KEYS, catalog.K):
        if key.name in named:
            value = {"anyOf": _names(named[key.name])}
        elif key.read:
            value = _SWITCH if key.read is values.switch else _NUMBER
        else:
            continue  # `dataset` is a column of the results, but not a config key.
        schemas[key.name] = _described(key.summary, _one_or_list(value))
    return schemas


def _rule() -> Schema:
    """Return the schema of one rule: a name, or a mapping from a name to its parameters."""
    with_parameters = {
        rule.name: _described(rule.summary, _parameters(rule))
        for rule in catalog.RULES
        if rule.parameters
    }
    return {"anyOf": [*_names(catalog.RULES), {"type": "object", "properties": with_parameters}]}


def _parameters(rule: catalog.Rule) -> Schema:
    sweep = _one_or_list(_NUMBER)
    properties = {each.key: _described(each.summary, sweep) for each in rule.parameters}
    return {"properties": properties, "additionalProperties": False}


def _other_keys() -> dict[str, Schema]:
    """Return the schemas of the keys that are neither in the catalog nor flags of `select`."""
    estimators = [
        _described("score each pick against the true order", {"const": "hits"}),
        _described("use each pick's exact expected score, given the votes", {"const": "posterior"}),
    ]
    return {
        "rules": _described("the rules to compare", _one_or_list(_rule())),
        "baseline": _described(
            "the rule from which paired differences are taken; by default the first rule", _rule()
        ),
        "iterations": _described(
            "the number of trials for each setting", _NUMBER | {"default": Config.iterations}
        ),
        "seed": _described("the random seed", _NUMBER | {"default": Config.seed}),
        "estimator": _described(
            "how the mean score is estimated", {"anyOf": estimators, "default": Config.estimator}
        ),
        "mh_steps": _described("the length of the Markov chain of optimal_mh", _NUMBER),
        "title": _described("the title of the figures", _NUMBER),
        "votes": _described("for the model dataset: the file or files of real votes", {}),
        "truth": _described(
            "for the model dataset: the true order, as a list of names (best first), a CSV file "
            "of name,rank, or as_listed; or a mapping from each file of votes to one of these",
            {},
        ),
        "plugins": _described(
            "Python files with your own rules, models and objectives", _one_or_list(_TEXT)
        ),
        "figures": _described("the figures that `mlsets plot` draws", _outputs("figures", plot)),
        "tables": _described("the tables that `mlsets table` writes", _outputs("tables", table)),
    }


def _outputs(kind: str, command: click.Command) -> Schema:
    """Return the schema of the list under `figures` or `tables`."""
    properties = {
        "name": _described("the name of the file, without its folder", {}),
        "format": _described("the file format", {"enum": list(KINDS[kind].endings)}),
        **_flag_keys(command, KINDS[kind].readers),
    }
    item = {"properties": properties, "required": ["name"], "additionalProperties": False}
    return _one_or_list({"type": "object", **item})


def _flag_keys(command: click.Command, keys: Iterable[str]) -> dict[str, Schema]:
    """Return schemas for config keys that have the same meaning as this command's flags."""
    options = {each.name: each for each in command.params if isinstance(each, click.Option)}
    return {key: _described(options[key].help or key, _flag_value(options[key])) for key in keys}


def _flag_value(option: click.Option) -> Schema:
    if isinstance(option.type, click.Choice):
        return {"enum": list(option.type.choices)}
    return _SWITCH if option.is_flag else {}
