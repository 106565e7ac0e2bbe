"""This module describes the differences between a saved run and the current run, for messages.

It does not decide which saved trials stay valid. The hashes of `curves_in` decide that.
"""

import json
from collections.abc import Iterator
from typing import Any

from mlsets.catalog import canonical
from mlsets.experiments.storage.records import ONE_FILE, Record, files_in, listed, parameters_in
from mlsets.text.rule_names import spec_of


def changes(saved: Record, now: Record) -> list[str]:
    """Return a phrase for each difference between two run records: "p was 0.6 and is now 1"."""
    return [
        *_of_keys(saved["config"], now["config"]),
        *_of_votes(files_in(saved), files_in(now)),
        *_of_code(saved, now),
    ]


def _of_keys(saved: Record, now: Record) -> Iterator[str]:
    """Yield a phrase for each config key that differs between the saved and the current config."""
    was_parameter, is_parameter = set(parameters_in(saved)), set(parameters_in(now))
    for key in saved | now:
        before, after = listed(saved, key), listed(now, key)
        if key not in ("votes", "truth") and _meaning(key, before) != _meaning(key, after):
            yield f"{key} was {_in_words(before)} and is now {_in_words(after)}"
        elif key in is_parameter - was_parameter:
            yield f"{key} was the built-in key and is now a plugin's parameter"
        elif key in was_parameter - is_parameter:
            yield f"{key} was a plugin's parameter and is now the built-in key"


def _meaning(key: str, values: list[Any]) -> set[str]:
    """Return a config key's values as a set that ignores their order and aliases of rule names."""
    names_rules = key in ("rules", "baseline")
    return {json.dumps(canonical(value) if names_rules else value) for value in values}


def _in_words(values: list[Any]) -> str:
    """Format a config key's values for a message, as in `borda`, `[5, 10]` or `unset`.

    A string that does not begin with a letter is quoted, so that `7` and `'7'` look different.
    """
    words = [str(each) if str(each)[:1].isalpha() else repr(each) for each in values] or ["unset"]
    return f"[{', '.join(words)}]" if len(words) > 1 else words[0]


def _of_votes(saved: dict[str, Record], now: dict[str, Record]) -> Iterator[str]:
    """Yield a phrase for each change to the vote files or their true orders since the saved run."""
    if saved.keys() != now.keys():
        yield f"votes was {_in_words(list(saved))} and is now {_in_words(list(now))}"
    for name in (name for name in saved if name in now):
        if any(saved[name][part] != now[name][part] for part in ("digest", "alternatives")):
            yield f"{ONE_FILE}{f' {name}' if len(saved | now) > 1 else ''} has changed"
        elif saved[name]["truth"] != now[name]["truth"]:
            yield f"the truth of {name} has changed"


def _of_code(saved: Record, now: Record) -> Iterator[str]:
    """Yield a phrase for each change to a plugin or a library's version since the saved run."""
    for name in (name for name in saved["inputs"] if name.startswith("the version of")):
        if now["inputs"].get(name, saved["inputs"][name]) != saved["inputs"][name]:
            yield f"{name} has changed"
    before, after = saved.get("plugins", {}), now.get("plugins", {})
    for name in sorted(_named(saved) & _named(now) & (before | after).keys()):
        if name not in after:
            yield f"the code of {name} is not among the plugins"
        elif name not in before or before[name]["code"] != after[name]["code"]:
            yield f"the code of {name} has changed"
        elif changed := before[name].get("changed"):
            yield f"{changed[0]} has changed"
        elif before[name] != after[name]:
            yield f"{name} now gets other parameters"


def _named(record: Record) -> set[str]:
    """Return the models, rules and objectives that a run record uses, as in "the rule veto"."""
    keys = {"model": "model", "rule": "rules", "objective": "objective"}
    config = record["config"]
    named = ((kind, name) for kind, key in keys.items() for name in listed(config, key))
    return {f"the {kind} {spec_of(str(name)).name}" for kind, name in named}
