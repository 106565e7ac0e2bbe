"""Check a config's keys, alone and against each other, and fill in the defaults."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mlsets.catalog import POINT_KEYS, Entry, K, Model, Objective, Rule, stand_ins
from mlsets.config import dataset_keys, model_keys, objective_keys, plugin_keys, rule_keys, sweeps
from mlsets.config.experiment import KEYS, Config
from mlsets.config.fields import Fields, from_file, from_mapping
from mlsets.config.parameter_values import values_of
from mlsets.config.plugin_keys import Named
from mlsets.errors import at, quote, suggest
from mlsets.files import StrPath
from mlsets.text import values
from mlsets.text.values import Value

MAX_ITERATIONS = 1_000_000_000
MAX_GRID = 2_000
MAX_ROWS = 200_000
MAX_TITLE = 200
# A trial cannot be interrupted or saved half done, so each must end within seconds.
MAX_TRIAL_WORK = 10_000_000_000

# The keys that a config needs, each with an example.
REQUIRED = {"model": "noisy_orders", "n": "10", "objective": "1", "rules": "[borda]"}
SIMULATED = {"m": "10"}
REAL = {"votes": "votes.csv", "truth": "[Ant, Bee, Cat]"}


def load_config(
    config: StrPath | Mapping[str, object],
    overrides: Mapping[str, object] | None = None,
    plugins: Sequence[Entry] = (),
) -> Config:
    """The checked config in a file or a mapping, which may name the plugins with these entries.

    `overrides` replace its keys, unless they are None.
    """
    source = "config" if isinstance(config, Mapping) else str(config)
    every = from_mapping(config, source) if isinstance(config, Mapping) else from_file(config)
    models = model_keys.named_models(every, [p for p in plugins if isinstance(p, Model)])
    rules = rule_keys.named_rules(every, [p for p in plugins if isinstance(p, Rule)])
    aims = objective_keys.named_objectives(every, [p for p in plugins if isinstance(p, Objective)])
    named = [
        *(Named(model, every["model"].key) for model in models),
        *(Named(rule.entry, rule.place) for rule in rules),
        *(Named(objective, every["objective"].key) for objective in aims),
    ]
    settable = plugin_keys.settable(named, every)
    parameters = plugin_keys.by_key(settable)
    fields = {key: field for key, field in every.items() if key not in parameters}
    _check_keys(fields, models, list(parameters), source)
    plugin_keys.check_complete(named, parameters, every)
    model_keys.check_taken(fields, models)

    numeric = [key for key in (*POINT_KEYS, K) if key.read and key.name in fields]
    typed = {key.name: sweeps.values_of_key(key, fields) for key in numeric}
    typed["model"] = tuple(model.name for model in models)
    typed["objective"] = tuple(objective.id for objective in aims)
    given = _single_values(fields) | _single_values(from_mapping(overrides or {}, "options"))
    if "votes" in fields:
        folder = Path() if isinstance(config, Mapping) else Path(config).parent
        given["data"], given["data_keys"], implied = dataset_keys.resolve(fields, folder)
        typed |= implied
    of_plugins = {
        key: values_of(each, every[key]) for key, each in parameters.items() if key in every
    }
    resolved = Config(
        swept={key.name: typed[key.name] for key in POINT_KEYS if key.name in typed} | of_plugins,
        objectives=aims,
        rules=tuple(rule.spelling for rule in rules),
        baseline=rule_keys.baseline(fields.get("baseline"), rules),
        k=tuple(sorted(typed.get("k", ()))) or None,
        parameters=frozenset(of_plugins),
        arguments={
            plugin: tuple(each.key for each in of_one if each.key in every)
            for plugin, of_one in settable.items()
        },
        reads_ballots=any(rule.entry.needs == "ballots" for rule in rules),
        libraries=rule_keys.library_versions(rules),
        **given,
    )

    _check_limits(resolved, every, models)
    model_keys.check_combinations(resolved, fields, models)
    objective_keys.check_suitable(resolved, every)
    rule_keys.check_can_run(resolved, rules, models)
    _check_chain(resolved, fields)
    return resolved


def _check_keys(fields: Fields, models: list[Model], parameters: list[str], source: str) -> None:
    """Refuse a key that is unknown, missing, or meant for another model."""
    for key, field in fields.items():
        if key not in KEYS:
            hint = suggest(key, [*KEYS, *parameters])
            raise field.key.error(f"unknown key {quote(field.key.text)}. {hint}")
    _require(fields, REQUIRED, source)
    real = models[0].name == "dataset"
    _require(fields, REAL if real else SIMULATED, source)
    if not real and not fields.keys() & stand_ins("p"):
        _require(fields, {"p": "0.55"}, source)
    for key in dataset_keys.KEYS:
        if key in fields and not real:
            raise fields[key].key.error(
                f"{key} is for the model dataset, not {models[0].name}. Delete it."
            )


def _require(fields: Fields, keys: dict[str, str], source: str) -> None:
    for key, example in keys.items():
        if key not in fields:
            raise at(source, None, f"{key} is missing. Add a line such as `{key}: {example}`.")


def _checked_title(value: Value) -> str:
    title = " ".join(value.text.split())
    if len(title) > MAX_TITLE:
        raise value.error(f"the title is longer than {MAX_TITLE} characters. Shorten it.")
    if re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", title) or "\t" in value.text:
        raise value.error(
            "the title holds a control character. To keep a backslash, use single quotes."
        )
    return title


def _single_values(fields: Fields) -> dict[str, Any]:
    """The optional keys that take a single value."""
    readers = {
        "iterations": lambda value: values.whole(value, 1, MAX_ITERATIONS, 10000),
        "seed": values.seed,
        "estimator": lambda value: values.name(value, "estimator", ("hits", "posterior")),
        "mh_steps": lambda value: values.whole(value, 1, MAX_ITERATIONS, 2000),
        "title": _checked_title,
    }
    return {key: read(sweeps.single(fields[key])) for key, read in readers.items() if key in fields}


def _check_limits(config: Config, fields: Fields, models: list[Model]) -> None:
    """Refuse a count of alternatives above m, and a grid or a trial that is too large."""
    ms, ns = config.values("m"), config.values("n")
    for key in (key.name for key in (*POINT_KEYS, K) if key.at_most_m):
        largest = max((config.k if key == "k" else config.values(key)) or [0])
        if largest > min(ms):
            raise fields[key].key.error(
                f"{key} is {largest}, above m = {min(ms)}. Lower it, or raise m."
            )
    sizes = {key: len(values) for key, values in config.swept.items()}
    longest = fields.get(max(sizes, key=lambda key: sizes[key]), fields["n"]).key
    points = math.prod(sizes.values())
    if points > MAX_GRID:
        raise longest.error(
            f"the grid has {points:,} points, above the limit of {MAX_GRID:,}. Split the config."
        )
    ks = sum(len(config.ks(m, objective)) for m in ms for objective in config.objectives)
    others = points // (len(ms) * len(config.objectives))
    rows = ks * others * len(config.rules)
    if rows > MAX_ROWS:
        raise longest.error(
            f"the results would have {rows:,} rows, above the limit of {MAX_ROWS:,}. List fewer k."
        )
    ranked = max(config.values("length") or ms)
    if config.data:
        ranked = int(config.data.ballots.lengths.max(initial=1))
    if any(model.ballots for model in models) and max(ns) * ranked**2 > MAX_TRIAL_WORK:
        most = MAX_TRIAL_WORK // ranked**2
        raise fields["n"].key.error(
            f"with rankings of {ranked} alternatives, n can be at most {most:,}. Lower n or m."
        )


def _check_chain(config: Config, fields: Fields) -> None:
    """Refuse an `mh_steps` that has no use, or would make a trial too long."""
    if config.mh_steps and "optimal_mh" not in config.rules:
        raise fields["mh_steps"].key.error(
            "mh_steps is for optimal_mh, which is not among the rules. Delete it."
        )
    m = max(config.values("m"))
    most = MAX_TRIAL_WORK // 10 // m
    if config.mh_steps and config.mh_steps > most:
        raise fields["mh_steps"].key.error(
            f"at m = {m}, mh_steps can be at most {most:,}. Lower it."
        )
