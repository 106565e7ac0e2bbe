"""Check a config's keys, alone and against each other, and fill in the defaults."""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from mlsets import catalog
from mlsets.catalog import Entry
from mlsets.config import dataset, lists
from mlsets.config.fields import Field, from_file, from_mapping
from mlsets.config.grid import Config
from mlsets.errors import at, quote, suggest
from mlsets.files import StrPath
from mlsets.text import values
from mlsets.text.values import Value

MAX_M = 2_000
MAX_N = 10_000_000
MAX_ITERATIONS = 1_000_000_000
MAX_GRID = 2_000
MAX_ROWS = 200_000
MAX_TITLE = 200
# A trial cannot be interrupted or saved half done, so each must end within seconds.
MAX_TRIAL_WORK = 10_000_000_000

KEYS = tuple(field.name for field in dataclasses.fields(Config) if field.name != "data")
# The keys that a config needs, each with an example.
REQUIRED = {"model": "noisy_orders", "n": "10", "objective": "1", "rules": "[borda]"}
SIMULATED = {"m": "10", "p": "0.55"}
REAL = {"votes": "votes.csv", "truth": "[Ant, Bee, Cat]"}

Fields = dict[str, Field]


def load_config(
    config: StrPath | Mapping[str, object],
    overrides: Mapping[str, object] | None = None,
    plugin_models: Sequence[Entry] = (),
    plugin_rules: Sequence[Entry] = (),
) -> Config:
    """Read a file or a mapping. `overrides` replace its keys, unless they are None."""
    source = "config" if isinstance(config, Mapping) else str(config)
    fields = from_mapping(config, source) if isinstance(config, Mapping) else from_file(config)
    for key, field in fields.items():
        if key not in KEYS:
            raise field.key.error(f"unknown key {quote(field.key.text)}. {suggest(key, KEYS)}")
    _require(fields, REQUIRED, source)
    models = catalog.by_name((*catalog.MODELS, *plugin_models))
    model = models[values.name(lists.single(fields["model"]), "model", models)]
    real = model.name == "dataset"
    _require(fields, REAL if real else SIMULATED, source)
    for key in dataset.KEYS:
        if key in fields and not real:
            raise fields[key].key.error(
                f"{key} is for the model dataset, not {model.name}. Delete it."
            )

    given = _swept(fields) | _options(fields) | _options(from_mapping(overrides or {}, "options"))
    if real:
        given |= dataset.resolve(
            fields, Path() if isinstance(config, Mapping) else Path(config).parent
        )
        model = Entry(given["data"].name, "", rankings=given["data"].ballots.full_rankings)
    rules = _rules(fields["rules"], model, catalog.by_name((*catalog.RULES, *plugin_rules)))
    baseline = _baseline(fields.get("baseline"), list(rules))
    resolved = Config(
        model="dataset" if real else model.name, rules=tuple(rules), baseline=baseline, **given
    )
    _check_sizes(resolved, fields)
    _check_options(resolved, fields, custom_model=model not in catalog.MODELS)
    m, own = max(resolved.m), catalog.by_name(tuple(plugin_rules))
    for rule, objective in product(rules, resolved.objective):
        problem = catalog.obstacle(rule, m, objective, max(resolved.ks(m, objective)))
        if problem and rule not in own:
            raise rules[rule].error(problem)
    return resolved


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
        key: lists.several(fields[key], lists.with_ranges(fields[key]), read)
        for key, read in readers.items()
        if key in fields
    }
    return {key: tuple(sorted(items)) if key == "k" else items for key, items in swept.items()}


def _rules(field: Field, model: Entry, known: dict[str, Entry]) -> dict[str, Value]:
    """The rules as spelt, each with its place."""
    listed = lists.with_commas(field)
    names = lists.several(field, listed, lambda value: values.name(value, "rule", known))
    rules = dict(zip(names, listed, strict=True))
    seen: dict[Entry, str] = {}
    for name, value in rules.items():
        if known[name] in seen:
            raise value.error(f"{seen[known[name]]} and {name} are the same rule. Keep one.")
        if known[name].rankings and not model.rankings:
            raise value.error(f"{name} needs full rankings, and {model.name} has none. Remove it.")
        seen[known[name]] = name
    return rules


def _baseline(field: Field | None, rules: list[str]) -> str:
    if field is None:
        return rules[0]
    value = lists.single(field)
    word = catalog.normalise(value.text)
    for rule in rules:
        if catalog.canonical(rule) == catalog.canonical(word):
            return rule
    raise value.error(
        f"the baseline {quote(value.text)} is not among the rules. {suggest(word, rules)}"
    )


def _title(value: Value) -> str:
    title = " ".join(value.text.split())
    if len(title) > MAX_TITLE:
        raise value.error(f"the title is longer than {MAX_TITLE} characters. Shorten it.")
    if re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", title) or "\t" in value.text:
        raise value.error(
            "the title holds a control character. To keep a backslash, use single quotes."
        )
    return title


def _options(fields: Fields) -> dict[str, Any]:
    """The optional keys that take a single value."""
    readers = {
        "iterations": lambda value: values.whole(value, 1, MAX_ITERATIONS, 10000),
        "seed": values.seed,
        "estimator": lambda value: values.name(value, "estimator", ("hits", "posterior")),
        "length": lambda value: values.whole(value, 2, MAX_M, 3),
        "mh_steps": lambda value: values.whole(value, 1, MAX_ITERATIONS, 2000),
        "title": _title,
    }
    return {key: read(lists.single(fields[key])) for key, read in readers.items() if key in fields}


def _check_sizes(config: Config, fields: Fields) -> None:
    for key, largest in (("k", max(config.k or (0,))), ("length", config.length or 0)):
        if largest > min(config.m):
            raise fields[key].key.error(
                f"{key} is {largest}, above m = {min(config.m)}. Lower it, or raise m."
            )
    sizes = {key: len(getattr(config, key)) for key in ("m", "n", "p", "objective")}
    longest = fields.get(max(sizes, key=lambda key: sizes[key]), fields["n"]).key
    if (points := math.prod(sizes.values())) > MAX_GRID:
        raise longest.error(
            f"the grid has {points:,} points, above the limit of {MAX_GRID:,}. Split the config."
        )
    ks = sum(len(config.ks(m, objective)) for m in config.m for objective in config.objective)
    if (rows := ks * len(config.n) * len(config.p) * len(config.rules)) > MAX_ROWS:
        raise longest.error(
            f"the results would have {rows:,} rows, above the limit of {MAX_ROWS:,}. List fewer k."
        )
    ranked = config.length or max(config.m)
    if config.data:
        ranked = int(config.data.ballots.lengths.max(initial=1))
    if config.model != "noisy_comparisons" and max(config.n) * ranked**2 > MAX_TRIAL_WORK:
        most = MAX_TRIAL_WORK // ranked**2
        raise fields["n"].key.error(
            f"with rankings of {ranked} alternatives, n can be at most {most:,}. Lower n or m."
        )


def _check_options(config: Config, fields: Fields, custom_model: bool) -> None:
    if config.model == "partial_orders" and not config.length:
        raise fields["model"].key.error(
            "partial_orders needs the length of a vote. Add a line such as `length: 3`."
        )
    if config.length and config.model != "partial_orders":
        raise fields["length"].key.error(
            f"length is for partial_orders, not {config.model}. Delete it."
        )
    if config.mh_steps and "optimal_mh" not in config.rules:
        raise fields["mh_steps"].key.error(
            "mh_steps is for optimal_mh, which is not among the rules. Delete it."
        )
    if config.mh_steps and config.mh_steps > (most := MAX_TRIAL_WORK // 10 // max(config.m)):
        raise fields["mh_steps"].key.error(
            f"at m = {max(config.m)}, mh_steps can be at most {most:,}. Lower it."
        )
    if config.estimator == "posterior" and custom_model:
        raise fields["estimator"].key.error(
            f"the posterior estimator is only valid for the paper's models, not {config.model}. "
            "Use hits."
        )
    if config.estimator == "posterior" and max(config.m) > catalog.MAX_TABLE_M:
        raise fields["estimator"].key.error(
            f"the posterior estimator works up to m = {catalog.MAX_TABLE_M}, and m is "
            f"{max(config.m)}. Use hits."
        )
