"""Whether each of a config's rules can run on its votes."""

import warnings
from collections.abc import Sequence
from functools import partial

from mlsets import catalog
from mlsets.catalog import MAX_MATRIX_M, BoundRule, Model, Objective, Obstacle
from mlsets.config.experiment import Config
from mlsets.config.fields import Fields
from mlsets.config.rule_list import Listed
from mlsets.errors import Hint
from mlsets.text.rule_names import RuleSpec
from mlsets.voting.votes.profiles import MAX_CELLS

# A pick takes up to n m^2 / 2 steps on ballots with long ties, and a trial cannot be interrupted.
MAX_BALLOT_WORK = 100_000_000_000


def needs_p(rule: BoundRule, objectives: Sequence[Objective]) -> bool:
    """Whether a rule weighs the votes by the setting's p. Without a posterior, no optimum does."""
    return rule.needs_p and any(objective.expected for objective in objectives)


def check_top_level_keys(rules: list[Listed], fields: Fields) -> None:
    """Refuse a key such as `mh_steps`, if no listed rule takes that parameter from it."""
    for entry in catalog.RULES:
        for parameter in (each for each in entry.parameters if each.top_level_key in fields):
            key = parameter.top_level_key
            listed = [rule.spec for rule, _ in rules if rule.entry == entry]
            if all(parameter.key in dict(spec.parameters) for spec in listed):
                why = f"has its own {parameter.key}" if listed else "is not among the rules"
                raise fields[key].key.error(f"{key} is for {entry.name}, which {why}. Delete it.")


def check_can_run(config: Config, rules: list[Listed], models: list[Model]) -> None:
    """Refuse a rule that cannot answer the config's questions, and warn of one that may mislead.

    What ballots a plugin model gives shows only when it runs, so they bar no rule here.
    """
    can_run = partial(_could_run, config, models)
    for rule, place in rules:
        if obstacle := _obstacle(rule, config, models):
            raise place.error(obstacle.message(can_run))
    has_unseen = any(_has_unseen(config, model) for model in models)
    listed = set(map(catalog.canonical, config.rules))
    for rule, _ in rules:
        for caution in rule.cautions(has_unseen):
            warnings.warn(caution, stacklevel=2)
        if (same := rule.equivalent) and catalog.canonical(same) not in listed and can_run(same):
            hint = f"{rule.name} has a built-in twin, {same}, which is far quicker."
            warnings.warn(hint, Hint, stacklevel=2)


def _could_run(config: Config, models: list[Model], name: str) -> bool:
    """Whether the built-in rule of this name could run in the config."""
    return _obstacle(BoundRule(RuleSpec(name), catalog.rule_named(name)), config, models) is None


def _obstacle(rule: BoundRule, config: Config, models: list[Model]) -> Obstacle | None:
    """The first reason why a rule cannot run at some point of the config; or None."""
    name = rule.name
    found = [
        _misfit(rule, config, model) for model in models if not (model.is_plugin and model.ballots)
    ]
    m, least_m = max(config.values("m")), min(config.values("m"))  # Limits are tightest at these.
    for objective in config.objectives:
        k = max(config.ks(m, objective))
        found += [rule.obstacle(objective, m, k), rule.obstacle(objective, least_m, 1)]
        if rule.entry.needs == "ballots":
            found.append(_too_many_ballots(name, max(config.counts("n", m)), m, k))
    if rule.reads_matrix and m > MAX_MATRIX_M and not config.datasets:
        problem = f"{name} needs the matrix of wins, so it works up to m = {MAX_MATRIX_M:,}"
        found.append(Obstacle(f"{problem}, and m is {m:,}.", ("extended_scoring", "win_rate")))
    if 1 in config.values("p") and needs_p(rule, config.objectives):
        problem = (
            f"{name} weighs the votes by their chance of an error, and at p = 1 there is none."
        )
        found.append(Obstacle(problem, ("kemeny", "extended_scoring"), "Lower p"))
    return next(filter(None, found), None)


def _too_many_ballots(rule: str, n: int, m: int, k: int) -> Obstacle | None:
    most = min(MAX_CELLS // m, MAX_BALLOT_WORK // (m * m * k))
    if n <= most:
        return None
    limit = f"at m = {m} and k = {k}, n can be at most {most:,}"
    return Obstacle(f"{rule} reads every ballot, so {limit}.", ("schulze",), "Lower n")


def _misfit(rule: BoundRule, config: Config, model: Model) -> Obstacle | None:
    """Why a rule cannot run on the votes of this model; or None."""
    if rule.entry.needs != "margins" and config.datasets:
        for name, data in config.datasets.items():
            if found := data.ballots.obstacle(rule.name, rule.entry.needs, "`unranked: last`"):
                return found._replace(problem=f"{name}: {found.problem}")
        return None
    problem = rule.why_unfit_for(model, config.points)
    if rule.entry.needs != "margins":
        problem = _lack_of_rankings(rule.name, config, model)
    return Obstacle(problem) if problem else None


def _has_unseen(config: Config, model: Model) -> bool:
    """Whether some voter is known to see only some of the alternatives."""
    if config.datasets:
        return any(data.ballots.incomplete for data in config.datasets.values())
    return not model.is_plugin and _short_length(config) is not None


def _short_length(config: Config) -> int | None:
    """The least `length` that is below its m; or None."""
    short = (
        length for m in config.values("m") for length in config.counts("length", m) if length < m
    )
    return min(short, default=None)


def _lack_of_rankings(rule: str, config: Config, model: Model) -> str | None:
    """The error for a rule that needs full rankings, if these votes are not; or None."""
    if not model.full_rankings:
        return f"{rule} needs full rankings, and {model.name} has none. Remove it."
    if _has_unseen(config, model):
        return (
            f"{rule} needs full rankings, and with length = {_short_length(config)} a "
            "voter sees only some alternatives. Remove it."
        )
    return None
