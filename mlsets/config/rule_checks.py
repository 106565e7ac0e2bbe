"""This module checks that each rule in a config is compatible with its models and objectives."""

import warnings
from collections.abc import Sequence
from functools import partial

from mlsets import catalog
from mlsets.catalog import MAX_M_FOR_WINS_MATRIX, Incompatibility, Model, Objective, RuleVariant
from mlsets.config.raw_config_parsing import ConfigFieldsByKey
from mlsets.config.rule_list import RuleWithConfigLine
from mlsets.config.validated_config import Config
from mlsets.errors import AdviceWarning
from mlsets.text.rule_names import RuleSpec
from mlsets.voting.votes.profiles import MAX_PROFILE_ARRAY_ELEMENTS

# The limit on n * m^2 * k for rules that read every ballot. Choosing one winner takes up to n m^2 /
# 2 steps on ballots with long ties, and a trial cannot be interrupted.
MAX_BALLOT_OPERATIONS_PER_TRIAL = 100_000_000_000


def rule_needs_p(rule: RuleVariant, objectives: Sequence[Objective]) -> bool:
    """Return whether the rule needs the voters' accuracy p from the config, for these objectives.

    The rules `optimal` and `optimal_mh` use p to maximise the posterior expectation of the
    objective. They need no p for an objective with no such formula, such as `condorcet_winner`.
    """
    return rule.needs_p and any(objective.expected for objective in objectives)


def reject_unused_rule_parameter_keys(
    rules: list[RuleWithConfigLine], fields: ConfigFieldsByKey
) -> None:
    """Raise InputError if a top-level config key that sets a rule's parameter has no effect.

    For example, `mh_steps` sets `steps` of the rule `optimal_mh`. It has no effect if the config
    does not list that rule, or lists it only with its own value, as in `optimal_mh(steps=100)`.
    """
    for entry in catalog.RULES:
        for parameter in (each for each in entry.parameters if each.top_level_key in fields):
            key = parameter.top_level_key
            listed = [rule.spec for rule, _ in rules if rule.entry == entry]
            if all(parameter.key in dict(spec.parameters) for spec in listed):
                why = f"has its own {parameter.key}" if listed else "is not among the rules"
                raise fields[key].key.make_input_error(
                    f"{key} is for {entry.name}, which {why}. Delete it."
                )


def check_rules_can_run(
    config: Config, rules: list[RuleWithConfigLine], models: list[Model]
) -> None:
    """Raise InputError if a rule cannot run with some combination of the config's values.

    The ballots of a user's plugin model are unknown until it runs, so they never disqualify a rule
    here. Also emit a warning if a third-party library's rule may give misleading results, or has a
    faster built-in equivalent.
    """
    can_run = partial(_built_in_rule_can_run, config, models)
    for rule, place in rules:
        if incompatibility := _first_reason_rule_cannot_run(rule, config, models):
            raise place.make_input_error(incompatibility.message(can_run))
    has_unseen = any(_has_incomplete_ballots(config, model) for model in models)
    listed = set(map(catalog.canonical_rule_name, config.rules))
    for rule, _ in rules:
        for warning in rule.warnings_before_run(has_unseen):
            warnings.warn(warning, stacklevel=2)
        if (
            (same := rule.equivalent_built_in_rule)
            and catalog.canonical_rule_name(same) not in listed
            and can_run(same)
        ):
            hint = f"{rule.name} has a built-in equivalent, {same}, which is much faster."
            warnings.warn(hint, AdviceWarning, stacklevel=2)


def _built_in_rule_can_run(config: Config, models: list[Model], name: str) -> bool:
    """Return whether the named built-in rule supports every m, n, model, etc. in the config."""
    return (
        _first_reason_rule_cannot_run(
            RuleVariant(RuleSpec(name), catalog.rule_named(name)), config, models
        )
        is None
    )


def _first_reason_rule_cannot_run(
    rule: RuleVariant, config: Config, models: list[Model]
) -> Incompatibility | None:
    """Return the first reason why a rule cannot run with the config's models, m, n, etc.

    Return None if it can run with every combination of the config's values.
    """
    name = rule.name
    found = [
        _incompatibility_with_model(rule, config, model)
        for model in models
        if not (model.is_plugin and model.ballots)
    ]
    # A rule that accepts the config's smallest and largest m accepts every m in between.
    m, least_m = max(config.values_of_key("m")), min(config.values_of_key("m"))
    for objective in config.objectives:
        k = max(config.k_values(m, objective))
        found += [
            rule.find_incompatibility(objective, m, k),
            rule.find_incompatibility(objective, least_m, 1),
        ]
        if rule.entry.needs == "ballots":
            found.append(
                _why_too_many_voters_for_rule(name, max(config.values_of_key_at_m("n", m)), m, k)
            )
    if rule.needs_wins_matrix and m > MAX_M_FOR_WINS_MATRIX and not config.datasets:
        problem = f"{name} needs the wins matrix, so it works up to m = {MAX_M_FOR_WINS_MATRIX:,}"
        found.append(
            Incompatibility(f"{problem}, and m is {m:,}.", ("extended_scoring", "win_rate"))
        )
    if 1 in config.values_of_key("p") and rule_needs_p(rule, config.objectives):
        problem = f"{name} assumes that voters can make mistakes, and at p = 1 they make none."
        found.append(Incompatibility(problem, ("kemeny", "extended_scoring"), "Lower p"))
    return next(filter(None, found), None)


def _why_too_many_voters_for_rule(rule: str, n: int, m: int, k: int) -> Incompatibility | None:
    """Return why n voters are too many for a rule that reads every ballot, or None if they fit."""
    most = min(MAX_PROFILE_ARRAY_ELEMENTS // m, MAX_BALLOT_OPERATIONS_PER_TRIAL // (m * m * k))
    if n <= most:
        return None
    limit = f"at m = {m} and k = {k}, n can be at most {most:,}"
    return Incompatibility(f"{rule} reads every ballot, so {limit}.", ("schulze",), "Lower n")


def _incompatibility_with_model(
    rule: RuleVariant, config: Config, model: Model
) -> Incompatibility | None:
    """Return the reason why a rule cannot use the votes that this model produces, or None."""
    if rule.entry.needs != "margins" and config.datasets:
        for name, data in config.datasets.items():
            if found := data.ballots.find_rule_incompatibility(
                rule.name, rule.entry.needs, "`unranked: last`"
            ):
                return found._replace(problem=f"{name}: {found.problem}")
        return None
    problem = rule.incompatibility_with_model(model, config.settings)
    if rule.entry.needs != "margins":
        problem = _missing_full_rankings_message(rule.name, config, model)
    return Incompatibility(problem) if problem else None


def _has_incomplete_ballots(config: Config, model: Model) -> bool:
    """Return whether the model is known to have voters who see only some of the alternatives."""
    if config.datasets:
        return any(data.ballots.incomplete_vote_count for data in config.datasets.values())
    return not model.is_plugin and _shortest_partial_ballot_length(config) is not None


def _shortest_partial_ballot_length(config: Config) -> int | None:
    """Return the config's smallest ballot `length` that is below m, or None if there is none."""
    short = (
        length
        for m in config.values_of_key("m")
        for length in config.values_of_key_at_m("length", m)
        if length < m
    )
    return min(short, default=None)


def _missing_full_rankings_message(rule: str, config: Config, model: Model) -> str | None:
    """Return an error message if the model does not give the full rankings that a rule needs.

    Return None if every voter ranks all the alternatives.
    """
    if not model.full_rankings:
        return f"{rule} needs full rankings, and {model.name} has none. Remove it."
    if _has_incomplete_ballots(config, model):
        return (
            f"{rule} needs full rankings, and with length = "
            f"{_shortest_partial_ballot_length(config)} a voter sees only some alternatives. "
            "Remove it."
        )
    return None
