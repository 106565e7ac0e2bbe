"""This module describes the differences between a saved run and the current run, for messages.

It does not decide which saved trials stay valid. That is decided by comparing the hashes of their
inputs, which `rule_results_with_input_hashes` computes.
"""

import json
from collections.abc import Iterator
from typing import Any

from mlsets.catalog import canonical_rule_name
from mlsets.experiments.storage.run_records import (
    SINGLE_VOTE_FILE_HASH_JSON_KEY,
    RunRecord,
    plugin_parameter_config_keys,
    saved_config_values_as_list,
    vote_files_in_run_record,
)
from mlsets.text.rule_names import parse_rule_spec


def describe_changes_since_saved_run(saved: RunRecord, now: RunRecord) -> list[str]:
    """Return a phrase for each way in which the current run's inputs differ from a saved run's.

    An example is "p was 0.6 and is now 1". The config, vote files, plugins and library versions
    are compared. Both arguments are dicts in the format of a NAME.run.json file.
    """
    return [
        *_describe_config_changes(saved["config"], now["config"]),
        *_describe_vote_file_changes(
            vote_files_in_run_record(saved), vote_files_in_run_record(now)
        ),
        *_describe_plugin_and_library_changes(saved, now),
    ]


def _describe_config_changes(saved: RunRecord, now: RunRecord) -> Iterator[str]:
    """Yield a phrase for each config key that differs between the saved and the current config."""
    was_parameter, is_parameter = (
        set(plugin_parameter_config_keys(saved)),
        set(plugin_parameter_config_keys(now)),
    )
    for key in saved | now:
        before, after = (
            saved_config_values_as_list(saved, key),
            saved_config_values_as_list(now, key),
        )
        if key not in ("votes", "truth") and _config_values_for_comparison(
            key, before
        ) != _config_values_for_comparison(key, after):
            yield (
                f"{key} was {_format_config_values(before)} and is now "
                f"{_format_config_values(after)}"
            )
        elif key in is_parameter - was_parameter:
            yield f"{key} was the built-in key and is now a plugin's parameter"
        elif key in was_parameter - is_parameter:
            yield f"{key} was a plugin's parameter and is now the built-in key"


def _config_values_for_comparison(key: str, values: list[Any]) -> set[str]:
    """Return a config key's values as a set that ignores their order and aliases of rule names."""
    names_rules = key in ("rules", "baseline")
    return {json.dumps(canonical_rule_name(value) if names_rules else value) for value in values}


def _format_config_values(values: list[Any]) -> str:
    """Format a config key's values for a message, as in `borda`, `[5, 10]` or `unset`.

    A string that does not begin with a letter is quoted, so that `7` and `'7'` look different.
    """
    words = [str(each) if str(each)[:1].isalpha() else repr(each) for each in values] or ["unset"]
    return f"[{', '.join(words)}]" if len(words) > 1 else words[0]


def _describe_vote_file_changes(
    saved: dict[str, RunRecord], now: dict[str, RunRecord]
) -> Iterator[str]:
    """Yield a phrase for each change to the vote files or their true orders since the saved run."""
    if saved.keys() != now.keys():
        yield (
            f"votes was {_format_config_values(list(saved))} and is now "
            f"{_format_config_values(list(now))}"
        )
    for name in (name for name in saved if name in now):
        if any(saved[name][part] != now[name][part] for part in ("digest", "alternatives")):
            yield (
                f"{SINGLE_VOTE_FILE_HASH_JSON_KEY}{f' {name}' if len(saved | now) > 1 else ''} "
                "has changed"
            )
        elif saved[name]["truth"] != now[name]["truth"]:
            yield f"the true order of {name} has changed"


def _describe_plugin_and_library_changes(saved: RunRecord, now: RunRecord) -> Iterator[str]:
    """Yield a phrase for each change to a plugin or a library's version since the saved run."""
    for name in (name for name in saved["inputs"] if name.startswith("the version of")):
        if now["inputs"].get(name, saved["inputs"][name]) != saved["inputs"][name]:
            yield f"{name} has changed"
    before, after = saved.get("plugins", {}), now.get("plugins", {})
    for name in sorted(
        _model_rule_and_objective_labels(saved)
        & _model_rule_and_objective_labels(now)
        & (before | after).keys()
    ):
        if name not in after:
            yield f"the code of {name} is not among the plugins"
        elif name not in before or before[name]["code"] != after[name]["code"]:
            yield f"the code of {name} has changed"
        elif changed := before[name].get("changed"):
            yield f"{changed[0]} has changed"
        elif before[name] != after[name]:
            yield f"{name} now gets different parameters"


def _model_rule_and_objective_labels(record: RunRecord) -> set[str]:
    """Return a label such as "the rule veto" for each model, rule and objective of a run."""
    keys = {"model": "model", "rule": "rules", "objective": "objective"}
    config = record["config"]
    named = (
        (kind, name)
        for kind, key in keys.items()
        for name in saved_config_values_as_list(config, key)
    )
    return {f"the {kind} {parse_rule_spec(str(name)).name}" for kind, name in named}
