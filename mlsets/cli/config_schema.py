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
from mlsets.config.figure_and_table_keys import FIGURE_AND_TABLE_SCHEMAS
from mlsets.config.validated_config import VOTE_FILE_OPTION_KEYS, Config
from mlsets.text import scalar_parsing

JsonSchema = dict[str, Any]

# A numeric config key also accepts strings, such as the range `1..5`, `m/4` or `1e4`.
_NUMBER_SCHEMA: JsonSchema = {"type": ["number", "string"]}
_STRING_SCHEMA: JsonSchema = {"type": "string"}
# Accept strings too: mlsets reads `yes` and `no` as booleans, but editors (YAML 1.2) see strings.
_BOOLEAN_SCHEMA: JsonSchema = {"anyOf": [{"type": "boolean"}, _STRING_SCHEMA]}


def config_schema() -> JsonSchema:
    """Return a JSON Schema (draft 7) that describes every built-in config key."""
    properties = (
        _sweepable_key_schemas()
        | _experiment_wide_key_schemas()
        | _key_schemas_from_cli_flags(select, VOTE_FILE_OPTION_KEYS)
    )
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "mlsets config",
        "type": "object",
        "properties": properties,
        "required": ["model", "n", "objective", "rules"],
        # Reject unknown keys only if the config has no `plugins` key, because with plugins an
        # unknown key may be a plugin's parameter.
        "if": {"required": ["plugins"]},
        "else": {"properties": dict.fromkeys(properties, True), "additionalProperties": False},
    }


def _with_description(description: str, schema: JsonSchema) -> JsonSchema:
    return {"description": description[0].upper() + description[1:], **schema}


def _one_value_or_list_schema(schema: JsonSchema) -> JsonSchema:
    return {"anyOf": [schema, {"type": "array", "items": schema}]}


def _allowed_name_schemas(entries: Iterable[catalog.CatalogEntry]) -> list[JsonSchema]:
    """Return the JSON Schema `anyOf` branches for the name of a rule, model or objective.

    There is one branch for each built-in name and alias. The last branch accepts any string, so
    that a plugin's name is valid too.
    """
    choices = [
        _with_description(entry.summary, {"const": int(name) if name.isdigit() else name})
        for name, entry in catalog.index_by_name_and_alias(entries).items()
    ]
    return [*choices, _STRING_SCHEMA]


def _sweepable_key_schemas() -> dict[str, JsonSchema]:
    """Return the JSON Schemas of model, m, n, p, k and the other keys that an experiment varies."""
    named: dict[str, Iterable[catalog.CatalogEntry]] = {
        "model": catalog.MODELS,
        "objective": catalog.OBJECTIVES,
    }
    schemas = {}
    for key in (*catalog.SWEEPABLE_CONFIG_KEYS, catalog.K_CONFIG_KEY):
        if key.name in named:
            value = {"anyOf": _allowed_name_schemas(named[key.name])}
        elif key.parse:
            value = _BOOLEAN_SCHEMA if key.parse is scalar_parsing.parse_boolean else _NUMBER_SCHEMA
        else:
            continue  # `dataset` is a column of the results, but not a config key.
        schemas[key.name] = _with_description(key.summary, _one_value_or_list_schema(value))
    return schemas


def _rule_schema() -> JsonSchema:
    """Return the schema of one rule: a name, or a mapping from a name to its parameters."""
    with_parameters = {
        rule.name: _with_description(rule.summary, _rule_parameters_schema(rule))
        for rule in catalog.RULES
        if rule.parameters
    }
    return {
        "anyOf": [
            *_allowed_name_schemas(catalog.RULES),
            {"type": "object", "properties": with_parameters},
        ]
    }


def _rule_parameters_schema(rule: catalog.Rule) -> JsonSchema:
    sweep = _one_value_or_list_schema(_NUMBER_SCHEMA)
    properties = {each.key: _with_description(each.summary, sweep) for each in rule.parameters}
    return {"properties": properties, "additionalProperties": False}


def _experiment_wide_key_schemas() -> dict[str, JsonSchema]:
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
        "rules": _with_description(
            "the rules to compare", _one_value_or_list_schema(_rule_schema())
        ),
        "baseline": _with_description(
            "the rule from which paired differences are taken; by default the first rule",
            _rule_schema(),
        ),
        "iterations": _with_description(
            "the number of trials for each setting", _NUMBER_SCHEMA | {"default": Config.iterations}
        ),
        "seed": _with_description("the random seed", _NUMBER_SCHEMA | {"default": Config.seed}),
        "estimator": _with_description(
            "how the mean score is estimated", {"anyOf": estimators, "default": Config.estimator}
        ),
        "mh_steps": _with_description(
            "the length of the Markov chain of optimal_mh", _NUMBER_SCHEMA
        ),
        "title": _with_description("the title of the figures", _NUMBER_SCHEMA),
        "votes": _with_description("for the model dataset: the file or files of real votes", {}),
        "truth": _with_description(
            "for the model dataset: the true order, as a list of names (best first), a CSV file "
            "of name,rank, or as_listed; or a mapping from each file of votes to one of these",
            {},
        ),
        "plugins": _with_description(
            "Python files with your own rules, models and objectives",
            _one_value_or_list_schema(_STRING_SCHEMA),
        ),
        "figures": _with_description(
            "the figures that `mlsets plot` draws", _figures_or_tables_schema("figures", plot)
        ),
        "tables": _with_description(
            "the tables that `mlsets table` writes", _figures_or_tables_schema("tables", table)
        ),
    }


def _figures_or_tables_schema(kind: str, command: click.Command) -> JsonSchema:
    """Return the schema of the list under `figures` or `tables`."""
    properties = {
        "name": _with_description("the name of the file, without its folder", {}),
        "format": _with_description(
            "the file format", {"enum": list(FIGURE_AND_TABLE_SCHEMAS[kind].endings)}
        ),
        **_key_schemas_from_cli_flags(command, FIGURE_AND_TABLE_SCHEMAS[kind].readers),
    }
    item = {"properties": properties, "required": ["name"], "additionalProperties": False}
    return _one_value_or_list_schema({"type": "object", **item})


def _key_schemas_from_cli_flags(
    command: click.Command, keys: Iterable[str]
) -> dict[str, JsonSchema]:
    """Return a JSON Schema for each config key in `keys`, built from a flag of the same name.

    For example, the key `layout` gets the help text and choices of `command`'s flag `--layout`.
    """
    options = {each.name: each for each in command.params if isinstance(each, click.Option)}
    return {
        key: _with_description(options[key].help or key, _cli_flag_value_schema(options[key]))
        for key in keys
    }


def _cli_flag_value_schema(option: click.Option) -> JsonSchema:
    if isinstance(option.type, click.Choice):
        return {"enum": list(option.type.choices)}
    return _BOOLEAN_SCHEMA if option.is_flag else {}
