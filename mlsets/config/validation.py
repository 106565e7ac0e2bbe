"""This module validates a config's keys, alone and in combination, and fills in the defaults."""

import re
import warnings
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from mlsets.catalog import (
    K_CONFIG_KEY,
    KEYS_THAT_MAKE_P_UNUSED,
    SWEEPABLE_CONFIG_KEYS,
    CatalogEntry,
    Model,
    Objective,
    Rule,
    RuleVariant,
    config_keys_accepted_instead_of,
)
from mlsets.config import (
    dataset_keys,
    model_keys,
    objective_keys,
    plugin_and_output_keys,
    plugin_parameter_routing,
    rule_checks,
    rule_list,
    size_limit_checks,
    sweeps,
)
from mlsets.config.parameter_values import parse_parameter_values
from mlsets.config.plugin_parameter_routing import CatalogEntryWithConfigLine
from mlsets.config.raw_config_parsing import (
    ConfigFieldsByKey,
    RawConfig,
    fields_from_mapping,
    parse_raw_config,
)
from mlsets.config.rule_list import RuleWithConfigLine
from mlsets.config.validated_config import BUILT_IN_CONFIG_KEYS, Config
from mlsets.errors import did_you_mean_hint, input_error_with_location, quote
from mlsets.file_io import StrPath
from mlsets.text import scalar_parsing
from mlsets.text.counts_relative_to_m import CountRelativeToM
from mlsets.text.scalar_parsing import RawValue

MAX_TRIALS_OR_MCMC_STEPS = 1_000_000_000
MAX_TITLE_LENGTH = 200

# The keys that every config needs, each with an example value to show if the key is missing. The
# next two dicts add the keys needed for simulated votes, and for votes from a file.
REQUIRED_KEYS = {"model": "noisy_orders", "n": "10", "objective": "1", "rules": "[borda]"}
REQUIRED_KEYS_FOR_SIMULATION = {"m": "10"}
REQUIRED_KEYS_FOR_DATASET = {"votes": "votes.csv", "truth": "[Ant, Bee, Cat]"}

# Synonyms that people write by mistake for a config key, used for "Did you mean" hints. A spelling
# check cannot find these: the key nearest to `voters` is `votes`, not `n`. The words are not
# reserved, so a plugin may still have a parameter of such a name.
KEY_SYNONYMS = {
    "n": ("voters", "ballots", "judges", "raters", "reviewers", "agents", "comparisons"),
    "m": ("alternatives", "candidates", "items", "options"),
    "k": ("winners", "seats", "picks", "committee_size"),
    "iterations": ("trials", "runs", "repetitions", "repeats", "samples", "simulations"),
    "rules": ("methods", "algorithms", "voting_rules"),
    "objective": ("metric", "goal"),
    "model": ("noise_model", "culture", "distribution"),
    "seed": ("random_seed", "random_state"),
}
# Matches a prefix that means "number of" in a mistaken config key, such as `num_voters`.
_COUNT_PREFIX_PATTERN = re.compile("^(n|num|number_of)_")


def load_config(
    config: StrPath | Mapping[str, object] | RawConfig,
    overrides: Mapping[str, object] | None = None,
    plugins: Sequence[CatalogEntry] = (),
    to_run: bool = True,
) -> Config:
    """Read and validate a config from a YAML file or a mapping, and return it as a `Config`.

    `plugins` describes the users' own rules, models and objectives that the config may name.
    `overrides` has values, such as a seed, that replace the config's own; a None is ignored. If
    `to_run` is false, the values are parsed but not checked against each other or against the size
    limits. Raise InputError if the config is invalid.
    """
    config = config if isinstance(config, RawConfig) else parse_raw_config(config)
    source, study_key_names = (
        config.source,
        plugin_and_output_keys.plugin_and_output_keys_in_use(config, plugins),
    )
    all_fields = {key: field for key, field in config.fields.items() if key not in study_key_names}
    models = model_keys.parse_models(all_fields, [p for p in plugins if isinstance(p, Model)])
    config_values = _parse_single_valued_keys(all_fields)
    rules = rule_list.parse_rules(
        all_fields, [p for p in plugins if isinstance(p, Rule)], config_values
    )
    objectives = objective_keys.parse_objectives(
        all_fields, [p for p in plugins if isinstance(p, Objective)]
    )
    named = [
        *(CatalogEntryWithConfigLine(model, all_fields["model"].key) for model in models),
        *(
            CatalogEntryWithConfigLine(
                plugin_parameter_routing.rule_entry_without_inline_params(rule), place
            )
            for rule, place in rules
        ),
        *(
            CatalogEntryWithConfigLine(objective, all_fields["objective"].key)
            for objective in objectives
        ),
    ]
    named, given_the_setting = plugin_parameter_routing.remove_supplied_parameter(
        "setting", CatalogEntry, named, all_fields
    )
    named, given_the_strengths = plugin_parameter_routing.remove_supplied_parameter(
        "strengths", Objective, named, all_fields
    )
    settable = plugin_parameter_routing.settable_parameters_by_plugin(named, all_fields)
    parameters = plugin_parameter_routing.parameters_by_config_key(settable)
    fields = {key: field for key, field in all_fields.items() if key not in parameters}
    _check_unknown_and_missing_keys(fields, models, rules, list(parameters), source)
    if to_run:
        needing_p = [each for each in rules if rule_checks.rule_needs_p(each.rule, objectives)]
        plugin_parameter_routing.warn_if_plugin_shadows_built_in_key(settable, models, all_fields)
        _check_p_given_if_needed(fields, models, needing_p, source)
        plugin_parameter_routing.check_required_parameters(named, parameters, all_fields)
        model_keys.check_models_accept_keys(fields, models)

    numeric = [
        key for key in (*SWEEPABLE_CONFIG_KEYS, K_CONFIG_KEY) if key.parse and key.name in fields
    ]
    built_in = {key.name: sweeps.parse_values_of_built_in_key(key, fields) for key in numeric}
    built_in["model"] = tuple(model.name for model in models)
    built_in["objective"] = tuple(objective.number_or_name for objective in objectives)
    replacing = _parse_single_valued_keys(fields_from_mapping(overrides or {}, "options"))
    replaced = {key: config_values.get(key, getattr(Config, key)) for key in replacing}
    given = config_values | replacing
    if "votes" in fields:
        given["datasets"], given["data_keys"] = dataset_keys.load_datasets(fields, config.folder)
        built_in["dataset"] = tuple(given["datasets"])
        # Do not sweep m for votes from files, because each file has its own number of alternatives.
        built_in.pop("m", None)
    plugin_values = {
        key: parse_parameter_values(each, all_fields[key])
        for key, each in parameters.items()
        if key in all_fields
    }
    resolved = Config(
        swept={
            key.name: built_in[key.name] for key in SWEEPABLE_CONFIG_KEYS if key.name in built_in
        }
        | plugin_values,
        objectives=objectives,
        bound={rule.name: rule for rule, _ in rules},
        baseline=rule_list.baseline_rule_name(fields.get("baseline"), rules),
        k=tuple(sorted(built_in.get("k", ()), key=lambda k: (isinstance(k, CountRelativeToM), k)))
        or None,
        parameters=frozenset(plugin_values),
        arguments={
            plugin: tuple({each.key: None for each in own_parameters if each.key in all_fields})
            for plugin, own_parameters in settable.items()
        },
        reads=_required_vote_representations(models, rules, objectives),
        given_the_setting=given_the_setting,
        given_the_strengths=given_the_strengths,
        overridden={key: value for key, value in replaced.items() if value != replacing[key]},
        **given,
    )

    if to_run:
        size_limit_checks.check_size_limits(resolved, all_fields, models)
        model_keys.check_no_conflicting_keys(resolved, fields, models)
        objective_keys.check_objective_compatibility(resolved, all_fields)
        rule_checks.check_rules_can_run(resolved, rules, models)
        rule_checks.reject_unused_rule_parameter_keys(rules, fields)
    return resolved


def _required_vote_representations(
    models: list[Model], rules: list[RuleWithConfigLine], objectives: Sequence[Objective]
) -> frozenset[str]:
    """Return the representations of the votes that the rules, objectives and models need.

    Examples are "matrix" (the pairwise wins matrix) and "ballots" (each voter's ranking). The
    result is stored in `Setting.reads`, so that a trial can skip computing the others.
    """
    reads: set[str] = {rule.entry.needs for rule, _ in rules if rule.entry.needs != "margins"}
    judging: list[RuleVariant | Objective] = [*(rule for rule, _ in rules), *objectives]
    if any(each.is_plugin for each in judging):
        reads.add("plugin")
    if any(each.needs_wins_matrix for each in judging) or any(
        each.needs_wins_matrix for each in models
    ):
        reads.add("matrix")
    return frozenset(reads)


def _check_unknown_and_missing_keys(
    fields: ConfigFieldsByKey,
    models: list[Model],
    rules: list[RuleWithConfigLine],
    parameters: list[str],
    source: str,
) -> None:
    """Raise InputError if the config has an unknown key, or lacks a required key.

    Also raise InputError if a config for simulated votes has a key for vote files, such as `truth`.
    """
    for key, field in fields.items():
        if key not in BUILT_IN_CONFIG_KEYS:
            hint = _hint_for_misplaced_rule_parameter(key, rules) or _hint_for_unknown_key(
                key, parameters
            )
            raise field.key.make_input_error(f"unknown key {quote(field.key.text)}. {hint}")
    _require_keys(fields, REQUIRED_KEYS, source)
    real = models[0].name == "dataset"
    _require_keys(
        fields, REQUIRED_KEYS_FOR_DATASET if real else REQUIRED_KEYS_FOR_SIMULATION, source
    )
    for key in dataset_keys.DATASET_KEYS:
        if key in fields and not real:
            raise fields[key].key.make_input_error(
                f"{key} is for the model dataset, not {models[0].name}. Delete it."
            )


def _hint_for_misplaced_rule_parameter(unknown: str, rules: list[RuleWithConfigLine]) -> str | None:
    """Return a hint to move an unknown config key under `rules`, if it is a rule's parameter.

    Return None if no listed rule has a parameter of that name.
    """
    for rule, _ in rules:
        if unknown in [parameter.key for parameter in rule.entry.parameters]:
            example = f"{{{rule.spec.name}: {{{unknown}: VALUE}}}}"
            return f"Give it only under rules, as in `{example}`."
    return None


def _hint_for_unknown_key(unknown: str, parameters: list[str]) -> str:
    """Return a "Did you mean" hint for an unknown config key, based on synonyms or spelling."""
    # A key that is spelt almost like a plugin's parameter is probably a typo for that parameter, so
    # suggest the parameter before looking in `KEY_SYNONYMS`.
    if get_close_matches(unknown[:100], parameters, cutoff=0.8):
        return did_you_mean_hint(unknown, parameters)
    singular = _COUNT_PREFIX_PATTERN.sub("", unknown).removesuffix("s")
    for key, words in KEY_SYNONYMS.items():
        if singular in (word.removesuffix("s") for word in words):
            return f"Did you mean {key}?"
    return did_you_mean_hint(
        unknown,
        [*BUILT_IN_CONFIG_KEYS, *plugin_and_output_keys.PLUGIN_AND_OUTPUT_KEYS, *parameters],
    )


def _check_p_given_if_needed(
    fields: ConfigFieldsByKey, models: list[Model], rules: list[RuleWithConfigLine], source: str
) -> None:
    """Raise InputError if the config gives no p although a noise model or a rule needs it.

    The caller passes as `rules` only the rules that need p. Warn if p is given but nothing uses it.
    """
    # A config with vote files needs no p, because p can be estimated from the votes.
    if "votes" in fields:
        return
    if instead := next((key for key in KEYS_THAT_MAKE_P_UNUSED if key in fields), None):
        model_keys.check_models_accept_keys(fields, models)
        _check_nothing_relies_on_p(instead, fields, rules)
    elif any(model.takes_p for model in models):
        if not fields.keys() & config_keys_accepted_instead_of("p"):
            _require_keys(fields, {"p": "0.55"}, source)
    elif rules and "p" not in fields:
        raise rules[0].place.make_input_error(
            f"{rules[0].rule.name} assumes the paper's noise model, and needs its p. Add a line "
            "such as `p: 0.55`."
        )
    elif not rules and "p" in fields:
        warning = fields["p"].key.make_input_error(
            "p has no effect, as no model or rule takes it. Delete it."
        )
        warnings.warn(str(warning), stacklevel=2)


def _check_nothing_relies_on_p(
    key: str, fields: ConfigFieldsByKey, rules: list[RuleWithConfigLine]
) -> None:
    """Raise InputError if a config with `key` in place of p also has p, or rules that need p."""
    if rules:
        name = rules[0].rule.spec.name
        raise rules[0].place.make_input_error(
            f"{name} assumes the paper's noise model, and a config with {key} has no p. Give the "
            f"rule its own p, as in `{name}(p=0.7)`."
        )
    if "p" in fields:
        raise fields["p"].key.make_input_error(f"p and {key} both set the noise. Keep one.")


def _require_keys(fields: ConfigFieldsByKey, keys: dict[str, str], source: str) -> None:
    """Raise InputError if the config lacks one of `keys`, which maps each key to an example."""
    for key, example in keys.items():
        if key not in fields:
            raise input_error_with_location(
                source, None, f"{key} is missing. Add a line such as `{key}: {example}`."
            )


def _parse_title(value: RawValue) -> str:
    """Return the config's title with whitespace collapsed, or raise InputError if it is invalid."""
    title = " ".join(value.text.split())
    if len(title) > MAX_TITLE_LENGTH:
        raise value.make_input_error(
            f"the title is longer than {MAX_TITLE_LENGTH} characters. Shorten it."
        )
    if re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", title) or "\t" in value.text:
        raise value.make_input_error(
            "the title contains a control character. To keep a backslash, use single quotes."
        )
    return title


def _parse_single_valued_keys(fields: ConfigFieldsByKey) -> dict[str, Any]:
    """Parse and return the optional config keys that take one value, not a list, such as `seed`."""
    readers = {
        "iterations": lambda value: scalar_parsing.parse_integer(
            value, 1, MAX_TRIALS_OR_MCMC_STEPS, 10000
        ),
        "seed": scalar_parsing.parse_seed,
        "estimator": lambda value: scalar_parsing.parse_one_of_allowed_names(
            value, "estimator", ("hits", "posterior")
        ),
        "mh_steps": lambda value: scalar_parsing.parse_integer(
            value, 1, MAX_TRIALS_OR_MCMC_STEPS, 2000
        ),
        "title": _parse_title,
    }
    return {
        key: read(sweeps.require_single_value(fields[key]))
        for key, read in readers.items()
        if key in fields
    }
