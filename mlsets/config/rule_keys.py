"""The keys `rules` and `baseline`, and whether each rule can run on the config's votes."""

import warnings
from collections.abc import Sequence
from itertools import product

from mlsets import catalog
from mlsets.catalog import MAX_M, PREF_VOTING, Entry
from mlsets.config import sweeps
from mlsets.config.experiment import Config
from mlsets.config.fields import Field
from mlsets.errors import InputError, quote, suggest
from mlsets.text.values import Value
from mlsets.voting import pref_methods
from mlsets.voting.ballots import Ballots
from mlsets.voting.pref_methods import Form


def named_rules(field: Field, plugins: Sequence[Entry]) -> dict[str, Value]:
    """The rules as spelt, each with its place."""
    known, values = catalog.by_name((*catalog.RULES, *plugins)), list(sweeps.with_commas(field))
    names = sweeps.several(field, values, lambda value: _rule_name(value, known))
    rules = dict(zip(names, values, strict=True))
    spelling: dict[str, str] = {}
    for name, value in rules.items():
        if (first := spelling.setdefault(catalog.canonical(name), name)) != name:
            raise value.error(f"{first} and {name} are the same rule. Keep one.")
    return rules


def _rule_name(value: Value, known: dict[str, Entry]) -> str:
    name = catalog.normalise(value.text)
    if name in known:
        return name
    unknown = f"unknown rule {quote(value.text)}."
    if name.startswith(PREF_VOTING):
        if name not in _library_names(value):
            raise value.error(f"{unknown} {pref_methods.suggestion(name)}")
        return name
    if usual := pref_methods.USUAL_NAMES.get(name):
        raise value.error(f"{unknown} Did you mean {PREF_VOTING}{usual}?")
    more = "For over a hundred more, see `mlsets list pref_voting`."
    raise value.error(f"{unknown} {suggest(name, known)} {more}")


def _library_names(value: Value) -> list[str]:
    try:
        return list(pref_methods.methods())
    except InputError as error:
        raise value.error(str(error)) from None


def library_version(rules: dict[str, Value]) -> str | None:
    """That of pref_voting, if any of these rules is from there."""
    return pref_methods.version() if any(name.startswith(PREF_VOTING) for name in rules) else None


def baseline(field: Field | None, rules: list[str]) -> str:
    if field is None:
        return rules[0]
    value = sweeps.single(field)
    word = catalog.normalise(value.text)
    for rule in rules:
        if catalog.canonical(rule) == catalog.canonical(word):
            return rule
    raise value.error(
        f"the baseline {quote(value.text)} is not among the rules. {suggest(word, rules)}"
    )


def check_can_run(
    config: Config, rules: dict[str, Value], models: list[Entry], plugins: Sequence[Entry]
) -> None:
    """What a plugin needs or gives shows only when it runs, so nothing is held against it."""
    own = catalog.by_name(tuple(plugins))
    for (name, value), model in product(rules.items(), models):
        if name in own:
            continue
        if name.startswith(PREF_VOTING):
            problem = _library_obstacle(name, config, model)
        else:
            problem = _lack_of_rankings(name, config, model) or _size_obstacle(name, config)
        if problem:
            raise value.error(problem)
    has_unseen = any(_has_unseen(config, model) for model in models)
    for name in rules:
        if name.startswith(PREF_VOTING):
            for caution in pref_methods.cautions(name, has_unseen):
                warnings.warn(caution, stacklevel=2)


def _has_unseen(config: Config, model: Entry) -> bool:
    """Whether some voter is known to see only some of the alternatives."""
    if config.data:
        return config.data.ballots.incomplete > 0
    return model in catalog.MODELS and min(config.length or [MAX_M]) < max(config.m)


def _lack_of_rankings(rule: str, config: Config, model: Entry) -> str | None:
    if not catalog.by_name(catalog.RULES)[rule].rankings or model not in catalog.MODELS:
        return None
    if config.data and not config.data.ballots.full_rankings:
        return f"{rule} needs full rankings, and {config.data.name} has none. Remove it."
    if not model.rankings:
        return f"{rule} needs full rankings, and {model.name} has none. Remove it."
    if config.length and min(config.length) < max(config.m):
        return (
            f"{rule} needs full rankings, and with length = {min(config.length)} a voter sees "
            "only some alternatives. Remove it."
        )
    return None


def _size_obstacle(rule: str, config: Config) -> str | None:
    m = max(config.m)
    for objective in config.objective:
        if problem := catalog.obstacle(rule, m, objective, max(config.ks(m, objective))):
            return problem
    return None


def _library_obstacle(rule: str, config: Config, model: Entry) -> str | None:
    if model not in catalog.MODELS:
        return None
    if config.data:
        return pref_methods.obstacle(rule, _form_of_real(config.data.ballots))
    if model.name == "noisy_comparisons":
        return pref_methods.obstacle(rule, Form.COMPARISONS)
    for m, length, top in product(config.m, config.length or [None], config.top or [None]):
        seen = length or m
        has_ties = top is not None and top < seen - 1
        if problem := pref_methods.obstacle(rule, Form.of(seen == m, has_ties, ties_are_last=True)):
            return problem
    return None


def _form_of_real(ballots: Ballots) -> Form:
    if ballots.pairwise:
        return Form.COMPARISONS
    is_last = ballots.ahead + ballots.tied == ballots.lengths[ballots.owners]
    return Form.of(not ballots.incomplete, ballots.has_ties, bool(is_last[ballots.tied > 1].all()))
