"""Build the JSON Schema for configs that `mlsets list --schema` prints.

Editors use the schema to complete and explain keys and names. It does not check ranges or
combinations of values, which `mlsets run` does. The descriptions come from the catalog and, for a
key that is also a command-line flag, from that flag's help text.
"""

from collections.abc import Iterable
from typing import Any

import click

from mlsets import catalog
from mlsets.cli.plot_and_table import plot, table
from mlsets.cli.select import select
from mlsets.config.experiment import VOTE_READING_KEYS, Config
from mlsets.config.output_keys import SCHEMA_BY_OUTPUT_KIND
from mlsets.text import values

Schema = dict[str, Any]

# A number may be written as text, as in `1..5`, `m/4` or `1e4`.
_NUMBER: Schema = {"type": ["number", "string"]}
_TEXT: Schema = {"type": "string"}
# Editors follow YAML 1.2, in which `yes` and `no` are strings.
_BOOLEAN: Schema = {"anyOf": [{"type": "boolean"}, _TEXT]}


def config_schema() -> Schema:
    """Return a JSON Schema (draft 7) that describes every built-in config key."""
    properties = (
        _setting_key_schemas()
        | _other_key_schemas()
        | _schemas_from_flags(select, VOTE_READING_KEYS)
    )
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


def _with_description(description: str, schema: Schema) -> Schema:
    return {"description": description[0].upper() + description[1:], **schema}


def _one_or_list(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "array", "items": schema}]}


def _name_choices(entries: Iterable[catalog.Entry]) -> list[Schema]:
    """Return the JSON Schema `anyOf` branches for the name of a rule, model or objective.

    There is one branch for each built-in name and alias. The last branch accepts any string, so
    that a plugin's name is valid too.
    """
    choices = [
        _with_description(entry.summary, {"const": int(name) if name.isdigit() else name})
        for name, entry in catalog.index_by_name(entries).items()
    ]
    return [*choices, _TEXT]


def _setting_key_schemas() -> dict[str, Schema]:
    """Return the schemas of k and of the keys that can be swept."""
    named: dict[str, Iterable[catalog.Entry]] = {
        "model": catalog.MODELS,
        "objective": catalog.OBJECTIVES,
    }
    schemas = {}
    for key in (*catalog.SETTING_KEYS, catalog.K_KEY):
        if key.name in named:
            value = {"anyOf": _name_choices(named[key.name])}
        elif key.parse:
            value = _BOOLEAN if key.parse is values.parse_boolean else _NUMBER
        else:
            continue  # `dataset` is a column of the results, but not a config key.
        schemas[key.name] = _with_description(key.summary, _one_or_list(value))
    return schemas


def _rule_schema() -> Schema:
    """Return the schema of one rule: a name, or a mapping from a name to its parameters."""
    with_parameters = {
        rule.name: _with_description(rule.summary, _parameters_schema(rule))
        for rule in catalog.RULES
        if rule.parameters
    }
    return {
        "anyOf": [*_name_choices(catalog.RULES), {"type": "object", "properties": with_parameters}]
    }


def _parameters_schema(rule: catalog.Rule) -> Schema:
    sweep = _one_or_list(_NUMBER)
    properties = {each.key: _with_description(each.summary, sweep) for each in rule.parameters}
    return {"properties": properties, "additionalProperties": False}


def _other_key_schemas() -> dict[str, Schema]:
    """Return the JSON Schemas of `rules`, `seed`, `figures` and other experiment-wide keys.

    These are all the config keys except k, the keys that can be swept, and the options for reading
    vote files.
    """
    estimators = [
        _with_description("score each pick against the true order", {"const": "hits"}),
        _with_description(
            "use each pick's exact expected score, given the votes", {"const": "posterior"}
        ),
    ]
    return {
        "rules": _with_description("the rules to compare", _one_or_list(_rule_schema())),
        "baseline": _with_description(
            "the rule from which paired differences are taken; by default the first rule",
            _rule_schema(),
        ),
        "iterations": _with_description(
            "the number of trials for each setting", _NUMBER | {"default": Config.iterations}
        ),
        "seed": _with_description("the random seed", _NUMBER | {"default": Config.seed}),
        "estimator": _with_description(
            "how the mean score is estimated", {"anyOf": estimators, "default": Config.estimator}
        ),
        "mh_steps": _with_description("the length of the Markov chain of optimal_mh", _NUMBER),
        "title": _with_description("the title of the figures", _NUMBER),
        "votes": _with_description("for the model dataset: the file or files of real votes", {}),
        "truth": _with_description(
            "for the model dataset: the true order, as a list of names (best first), a CSV file "
            "of name,rank, or as_listed; or a mapping from each file of votes to one of these",
            {},
        ),
        "plugins": _with_description(
            "Python files with your own rules, models and objectives", _one_or_list(_TEXT)
        ),
        "figures": _with_description(
            "the figures that `mlsets plot` draws", _figures_or_tables_schema("figures", plot)
        ),
        "tables": _with_description(
            "the tables that `mlsets table` writes", _figures_or_tables_schema("tables", table)
        ),
    }


def _figures_or_tables_schema(kind: str, command: click.Command) -> Schema:
    """Return the schema of the list under `figures` or `tables`."""
    properties = {
        "name": _with_description("the name of the file, without its folder", {}),
        "format": _with_description(
            "the file format", {"enum": list(SCHEMA_BY_OUTPUT_KIND[kind].endings)}
        ),
        **_schemas_from_flags(command, SCHEMA_BY_OUTPUT_KIND[kind].readers),
    }
    item = {"properties": properties, "required": ["name"], "additionalProperties": False}
    return _one_or_list({"type": "object", **item})


def _schemas_from_flags(command: click.Command, keys: Iterable[str]) -> dict[str, Schema]:
    """Return schemas for config keys that have the same meaning as this command's flags."""
    options = {each.name: each for each in command.params if isinstance(each, click.Option)}
    return {
        key: _with_description(options[key].help or key, _flag_value_schema(options[key]))
        for key in keys
    }


def _flag_value_schema(option: click.Option) -> Schema:
    if isinstance(option.type, click.Choice):
        return {"enum": list(option.type.choices)}
    return _BOOLEAN if option.is_flag else {}
