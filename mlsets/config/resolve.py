"""Check a config's keys, alone and against each other, and fill in the defaults."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mlsets import catalog
from mlsets.catalog import MAX_M, Entry
from mlsets.config import dataset_keys, model_keys, rule_keys, sweeps
from mlsets.config.experiment import KEYS, Config
from mlsets.config.fields import Fields, from_file, from_mapping
from mlsets.errors import at, quote, suggest
from mlsets.files import StrPath
from mlsets.text import values
from mlsets.text.values import Value

MAX_N = 10_000_000
MAX_ITERATIONS = 1_000_000_000
MAX_GRID = 2_000
MAX_ROWS = 200_000
MAX_TITLE = 200
# A trial cannot be interrupted or saved half done, so each must end within seconds.
MAX_TRIAL_WORK = 10_000_000_000

# The keys that a config needs, each with an example.
REQUIRED = {"model": "noisy_orders", "n": "10", "objective": "1", "rules": "[borda]"}
SIMULATED = {"m": "10", "p": "0.55"}
REAL = {"votes": "votes.csv", "truth": "[Ant, Bee, Cat]"}


def load_config(
    config: StrPath | Mapping[str, object],
    overrides: Mapping[str, object] | None = None,
    plugin_models: Sequence[Entry] = (),
    plugin_rules: Sequence[Entry] = (),
) -> Config:
    """Read a file or a mapping. `overrides` replace its keys, unless they are None."""
    source = "config" if isinstance(config, Mapping) else str(config)
    fields = from_mapping(config, source) if isinstance(config, Mapping) else from_file(config)
    models = model_keys.named_models(fields, plugin_models)
    _check_keys(fields, models, source)
    given = _swept(fields) | model_keys.parameter_values(fields, models) | _single_values(fields)
    given |= _single_values(from_mapping(overrides or {}, "options"))
    if "votes" in fields:
        folder = Path() if isinstance(config, Mapping) else Path(config).parent
        given |= dataset_keys.resolve(fields, folder)
    listed = rule_keys.named_rules(fields["rules"], plugin_rules)
    resolved = Config(
        model=tuple(model.name for model in models),
        rules=tuple(listed),
        baseline=rule_keys.baseline(fields.get("baseline"), list(listed)),
        pref_voting_version=rule_keys.library_version(listed),
        **given,
    )
    _check_limits(resolved, fields)
    model_keys.check_combinations(resolved, fields, models)
    rule_keys.check_can_run(resolved, listed, models, plugin_rules)
    _check_options(resolved, fields)
    return resolved


def _check_keys(fields: Fields, models: list[Entry], source: str) -> None:
    """Each key is known, and none is missing."""
    known = [*KEYS, *(parameter.key for model in models for parameter in model.parameters)]
    for key, field in fields.items():
        if key not in known:
            raise field.key.error(f"unknown key {quote(field.key.text)}. {suggest(key, known)}")
    _require(fields, REQUIRED, source)
    real = models[0].name == "dataset"
    _require(fields, REAL if real else SIMULATED, source)
    for key in dataset_keys.KEYS:
        if key in fields and not real and key not in model_keys.own_parameters(models):
            raise fields[key].key.error(
                f"{key} is for the model dataset, not {models[0].name}. Delete it."
            )


def _require(fields: Fields, keys: dict[str, str], source: str) -> None:
    for key, example in keys.items():
        if key not in fields:
            raise at(source, None, f"{key} is missing. Add a line such as `{key}: {example}`.")


def _swept(fields: Fields) -> dict[str, Any]:
    """The keys that take one value or several."""
    readers = {
        "m": lambda value: values.whole(value, 2, MAX_M),
        "n": lambda value: values.whole(value, 1, MAX_N),
        "p": values.probability,
        "objective": values.objective,
        "k": lambda value: values.whole(value, 1, MAX_M),
    }
    swept = {
        key: sweeps.several(fields[key], sweeps.with_ranges(fields[key]), read)
        for key, read in readers.items()
        if key in fields
    }
    return {key: tuple(sorted(items)) if key == "k" else items for key, items in swept.items()}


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


def _check_limits(config: Config, fields: Fields) -> None:
    for key in ("k", "length", "top"):
        largest = max(getattr(config, key) or (0,))
        if largest > min(config.m):
            raise fields[key].key.error(
                f"{key} is {largest}, above m = {min(config.m)}. Lower it, or raise m."
            )
    sizes = {key: len(values) for key, values in config.swept().items()}
    longest = fields.get(max(sizes, key=lambda key: sizes[key]), fields["n"]).key
    points = math.prod(sizes.values())
    if points > MAX_GRID:
        raise longest.error(
            f"the grid has {points:,} points, above the limit of {MAX_GRID:,}. Split the config."
        )
    ks = sum(len(config.ks(m, objective)) for m in config.m for objective in config.objective)
    others = points // (len(config.m) * len(config.objective))
    rows = ks * others * len(config.rules)
    if rows > MAX_ROWS:
        raise longest.error(
            f"the results would have {rows:,} rows, above the limit of {MAX_ROWS:,}. List fewer k."
        )
    ranked = max(config.length or config.m)
    if config.data:
        ranked = int(config.data.ballots.lengths.max(initial=1))
    if config.model != ("noisy_comparisons",) and max(config.n) * ranked**2 > MAX_TRIAL_WORK:
        most = MAX_TRIAL_WORK // ranked**2
        raise fields["n"].key.error(
            f"with rankings of {ranked} alternatives, n can be at most {most:,}. Lower n or m."
        )


def _check_options(config: Config, fields: Fields) -> None:
    if config.mh_steps and "optimal_mh" not in config.rules:
        raise fields["mh_steps"].key.error(
            "mh_steps is for optimal_mh, which is not among the rules. Delete it."
        )
    most = MAX_TRIAL_WORK // 10 // max(config.m)
    if config.mh_steps and config.mh_steps > most:
        raise fields["mh_steps"].key.error(
            f"at m = {max(config.m)}, mh_steps can be at most {most:,}. Lower it."
        )
    if config.estimator == "posterior" and max(config.m) > catalog.MAX_TABLE_M:
        raise fields["estimator"].key.error(
            f"the posterior estimator works up to m = {catalog.MAX_TABLE_M}, and m is "
            f"{max(config.m)}. Use hits."
        )
