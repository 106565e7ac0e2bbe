"""This module defines `Config`, a validated experiment config, and expands it into settings.

A setting is one combination of the values that the config lists for its keys.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from mlsets.catalog import (
    KEYS_ALLOWING_M_EXPRESSIONS,
    KEYS_PLUGIN_RULES_CANNOT_SHADOW,
    MODEL_SPECIFIC_CONFIG_KEYS,
    NAMES_FORBIDDEN_TO_PLUGINS,
    SWEEPABLE_CONFIG_KEYS,
    Objective,
    RuleVariant,
)
from mlsets.readers.options import OPTION_PARSERS
from mlsets.text.relative_counts import CountRelativeToM, FixedOrRelativeCount, evaluate_count_at_m
from mlsets.voting.setting import RealVotesDataset, Setting

VOTE_FILE_OPTION_KEYS = ("unranked", *OPTION_PARSERS)
# Built-in config keys whose names a plugin's parameter may also use. A run record tells the two
# apart by position: the built-in key comes before `iterations`, and the parameter after it.
KEYS_PLUGINS_MAY_SHADOW = tuple(
    key.name
    for key in MODEL_SPECIFIC_CONFIG_KEYS
    if key.name not in (*NAMES_FORBIDDEN_TO_PLUGINS["parameter"], *KEYS_PLUGIN_RULES_CANNOT_SHADOW)
)
# All built-in config keys of an experiment, in the order in which a run record stores them.
BUILT_IN_KEYS = (
    *("model", "m", "n", "p", "objective", "rules", "baseline", "k"),
    *KEYS_PLUGINS_MAY_SHADOW,
    *("iterations", "seed", "estimator"),
    *(key.name for key in MODEL_SPECIFIC_CONFIG_KEYS if key.name not in KEYS_PLUGINS_MAY_SHADOW),
    *("mh_steps", "title", "votes", "truth"),
    *VOTE_FILE_OPTION_KEYS,
)


@dataclass(frozen=True)
class Config:
    """A validated experiment config, with its defaults filled in.

    The fields from `baseline` to `title` contain the values of the config keys of those names.

    Attributes:
        swept: The values of each config key whose combinations form the settings. Some values
            may be expressions in m, such as `m/4`. The last key varies fastest.
        objectives: The catalog entries of the objectives in `swept`.
        bound: The rules with their parameter values, keyed by their names in the results.
        parameters: The keys in `swept` that are parameters of plugins.
        arguments: For each plugin, as in "the rule veto", the config keys that it receives.
        datasets: The vote files of the model `dataset`, by name.
        data_keys: The config keys that name the vote files and say how they were read.
        reads: The forms of the votes that the rules and objectives need, as in `Setting.reads`.
        given_the_setting: The plugins that receive each setting's values in a parameter `setting`.
        overridden: For each key that a flag such as `--seed` changed, the config's own value.
    """

    swept: Mapping[str, tuple[Any, ...]]
    objectives: tuple[Objective, ...]
    bound: Mapping[str, RuleVariant]
    baseline: str
    k: tuple[FixedOrRelativeCount, ...] | None = None
    iterations: int = 10_000
    seed: int = 1
    estimator: str = "hits"
    mh_steps: int | None = None
    title: str = ""
    parameters: frozenset[str] = frozenset()
    arguments: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    datasets: Mapping[str, RealVotesDataset] = field(default_factory=dict)
    data_keys: Mapping[str, Any] = field(default_factory=dict)
    reads: frozenset[str] = frozenset({"matrix"})
    given_the_setting: frozenset[str] = frozenset()
    overridden: Mapping[str, int] = field(default_factory=dict)

    def values_of_key(self, key: str) -> tuple[Any, ...]:
        """Return the values of a built-in config key, or an empty tuple if it is not given.

        Expressions in m, such as `m/4`, are returned unevaluated.
        """
        if key == "k":
            return self.k or ()
        if implied := [data.implied[key] for data in self.datasets.values() if key in data.implied]:
            # The value of m or p follows from the vote files, so there is one value per file.
            return tuple(implied)
        return () if key in self.parameters else self.swept.get(key, ())

    def values_of_key_at_m(self, key: str, m: int) -> list[int]:
        """Return a config key's values at this m, evaluating expressions such as `m/4`."""
        return [evaluate_count_at_m(count, m) for count in self.values_of_key(key)]

    def key_depends_on_m(self, key: str) -> bool:
        """Return whether any value of the config key is an expression in m, such as `m/4`."""
        return any(isinstance(value, CountRelativeToM) for value in self.values_of_key(key))

    def k_values(self, m: int, objective: Objective) -> tuple[int, ...]:
        """Return the pick sizes k to evaluate for m alternatives.

        These are the config's values of k or, if it has none, every k at which a pick can be wrong.
        """
        return resolve_k_values(self.values_of_key("k"), m, objective)

    def has_fractional_scores(self, setting: Setting) -> bool:
        """Return whether, at this setting, a pick's score in a trial can be other than 0 or 1."""
        return self.estimator == "posterior" or setting.objective.gives_partial_credit

    @property
    def library_versions(self) -> dict[str, str]:
        """Return the version of each third-party library that supplies a rule, by its name."""
        versions = (rule.library_versions() for rule in self.bound.values())
        return {name: version for each in versions for name, version in each.items()}

    @property
    def rules(self) -> tuple[str, ...]:
        """Return the names of the config's rules, as they appear in the results."""
        return tuple(self.bound)

    def restricted_to_rules(self, names: Collection[str]) -> "Config":
        """Return a copy of the config that has only the named rules and the baseline rule."""
        kept = {*names, self.baseline}
        return replace(self, bound={name: r for name, r in self.bound.items() if name in kept})

    @property
    def m_and_p_by_vote_file(self) -> dict[str, dict[str, Any]]:
        """Return, for each vote file, its m and, if the config gives no p, its estimated p."""
        return {name: data.implied for name, data in self.datasets.items()}

    def settings(self) -> list[Setting]:
        """Return all settings of the experiment: one for each combination of swept values."""
        entries, settings = {each.number_or_name: each for each in self.objectives}, []
        for values in expand_sweeps(self.swept, self.parameters, self.m_and_p_by_vote_file):
            objective = entries[values["objective"]]
            data = self.datasets.get(values.get("dataset", ""))
            ks = self.k_values(values["m"], objective)
            settings.append(Setting(values, objective, ks, self.parameters, data, self.reads))
        return settings

    def as_dict(self) -> dict[str, Any]:
        """Return the config as a plain dict, in the form saved in a run's `.run.json` file.

        A config with these keys and values would give the same results.
        """
        built_in = {key: self.swept[key] for key in self.swept if key not in self.parameters}
        known = {**vars(self), "rules": self.rules, **built_in, **self.data_keys}
        values = {key: known[key] for key in BUILT_IN_KEYS if known.get(key) not in (None, "")}
        for key in filter(self.key_depends_on_m, KEYS_ALLOWING_M_EXPRESSIONS):
            values[key] = tuple(
                str(v) if isinstance(v, CountRelativeToM) else v for v in values[key]
            )
        values |= {key: self.swept[key] for key in self.swept if key in self.parameters}
        for key in ("model", "length"):
            if len(values.get(key, ())) == 1:
                # Store a single model or length without a list, as run records of format 1 do.
                values[key] = values[key][0]
        return {key: list(v) if isinstance(v, tuple) else v for key, v in values.items()}


def resolve_k_values(
    given: Sequence[FixedOrRelativeCount], m: int, objective: Objective
) -> tuple[int, ...]:
    """Return the pick sizes k at this m in increasing order, evaluating expressions like `m/4`.

    If `given` is empty, return every k from 1 up to the objective's largest non-trivial k.
    """
    return tuple(
        sorted({evaluate_count_at_m(k, m) for k in given})
        or range(1, objective.largest_nontrivial_k(m) + 1)
    )


def expand_sweeps(
    swept: Mapping[str, Sequence[Any]],
    parameters: Collection[str],
    implied_by_file: Mapping[str, Mapping[str, Any]],
) -> list[dict[str, Any]]:
    """Return a dict of config values for each setting in the Cartesian product of the sweeps.

    Each dict includes derived values, such as the p that follows from phi. Duplicate settings are
    dropped: `n: [10, m]` gives only one setting at m = 10.
    """
    built_in = [key for key in SWEEPABLE_CONFIG_KEYS if key.name not in parameters]
    found = {}
    for given in product(*swept.values()):
        chosen = dict(zip(swept, given, strict=True))
        chosen |= implied_by_file.get(chosen.get("dataset", ""), {})
        chosen = {key: evaluate_count_at_m(value, chosen["m"]) for key, value in chosen.items()}
        values: dict[str, Any] = {}
        for key in (key for key in built_in if key.name in chosen):
            values |= key.implied_values_of_other_keys(chosen[key.name], chosen["m"]) | {
                key.name: chosen[key.name]
            }
        found[tuple(chosen.values())] = values | chosen
    return list(found.values())
