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
from mlsets.text.counts_relative_to_m import (
    CountRelativeToM,
    FixedOrRelativeCount,
    evaluate_count_at_m,
)
from mlsets.voting.experiment_setting import RealVotesDataset, Setting

VOTE_FILE_OPTION_KEYS = ("unranked", *OPTION_PARSERS)
# Built-in config keys, such as `balanced`, whose name a plugin may reuse for its own parameter. The
# config key then sets the plugin's parameter, and loses its built-in meaning. A run's `.run.json`
# file records which meaning applied: the key is saved before the key `iterations` if it had its
# built-in meaning, and after `iterations` if it set a plugin's parameter.
KEYS_PLUGINS_MAY_SHADOW = tuple(
    key.name
    for key in MODEL_SPECIFIC_CONFIG_KEYS
    if key.name not in (*NAMES_FORBIDDEN_TO_PLUGINS["parameter"], *KEYS_PLUGIN_RULES_CANNOT_SHADOW)
)
# All built-in config keys of an experiment, in the order in which its `.run.json` file saves them.
BUILT_IN_CONFIG_KEYS = (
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

    The attributes `baseline`, `k`, `iterations`, `seed`, `estimator`, `mh_steps` and `title`
    contain the values of the config keys of those names.

    Attributes:
        swept: The values of `model`, m, n, p and the other keys that may list several values. The
            experiment runs every combination (a setting), with the last key varying fastest. Some
            values may be expressions in m, such as `m/4`.
        objectives: An `Objective` for each value of `swept["objective"]`.
        bound: The rules with their parameter values, keyed by their names in the results.
        parameters: The keys in `swept` that are parameters of plugins.
        arguments: The config keys that each plugin receives, keyed by a phrase such as
            "the rule veto".
        datasets: The loaded files of real votes, by file name, if the model is `dataset`.
        data_keys: The values of the config keys that name those files and say how to read them.
        reads: The forms of the votes that the rules and objectives need, such as "matrix" (the
            pairwise wins) or "ballots".
        given_the_setting: The plugins that have a parameter `setting`, in which mlsets passes the
            current values of the keys in `swept`.
        given_the_strengths: The plugin objectives that have a parameter `strengths`, in which
            mlsets passes the trial's true strengths.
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
    given_the_strengths: frozenset[str] = frozenset()
    overridden: Mapping[str, int] = field(default_factory=dict)

    def values_of_key(self, key: str) -> tuple[Any, ...]:
        """Return the values of a built-in config key, or an empty tuple if it is not given.

        Expressions in m, such as `m/4`, are returned unevaluated.
        """
        if key == "k":
            return self.k or ()
        if implied := [data.implied[key] for data in self.datasets.values() if key in data.implied]:
            # Each vote file has its own m, and its own estimate of p if the config gives no p.
            return tuple(implied)
        return () if key in self.parameters else self.swept.get(key, ())

    def values_of_key_at_m(self, key: str, m: int) -> list[int]:
        """Return a config key's values at this m, evaluating expressions such as `m/4`."""
        return [evaluate_count_at_m(count, m) for count in self.values_of_key(key)]

    def key_depends_on_m(self, key: str) -> bool:
        """Return whether any value of the config key is an expression in m, such as `m/4`."""
        return any(isinstance(value, CountRelativeToM) for value in self.values_of_key(key))

    def k_values(self, m: int, objective: Objective) -> tuple[int, ...]:
        """Return the values of k (how many alternatives to pick) to evaluate for m alternatives.

        If the config gives no k, they are 1 to m - 1, or 1 to m if the objective scores the order
        of the picked alternatives.
        """
        return resolve_k_values(self.values_of_key("k"), m, objective)

    def allows_fractional_trial_scores(self, setting: Setting) -> bool:
        """Return whether a rule can score strictly between 0 and 1 in a trial of `setting`.

        It can if the objective gives partial credit, or if the config has `estimator: posterior`.
        """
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
        """Return a copy of the config with only the rules in `names` and its `baseline` rule."""
        kept = {*names, self.baseline}
        return replace(self, bound={name: r for name, r in self.bound.items() if name in kept})

    @property
    def m_and_p_by_vote_file(self) -> dict[str, dict[str, Any]]:
        """Return a dict such as `{"m": 10, "p": 0.7}` for each file of real votes, by file name.

        p is estimated from the file's votes, and is left out if the config gives its own p.
        """
        return {name: data.implied for name, data in self.datasets.items()}

    def settings(self) -> list[Setting]:
        """Return a `Setting` for each combination of the config's values of model, m, n, p, etc."""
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
        values = {
            key: known[key] for key in BUILT_IN_CONFIG_KEYS if known.get(key) not in (None, "")
        }
        for key in filter(self.key_depends_on_m, KEYS_ALLOWING_M_EXPRESSIONS):
            values[key] = tuple(
                str(v) if isinstance(v, CountRelativeToM) else v for v in values[key]
            )
        values |= {key: self.swept[key] for key in self.swept if key in self.parameters}
        for key in ("model", "length"):
            if len(values.get(key, ())) == 1:
                # Save `model: x`, not `model: [x]`, as version 1 of the `.run.json` format does.
                values[key] = values[key][0]
        return {key: list(v) if isinstance(v, tuple) else v for key, v in values.items()}


def resolve_k_values(
    given: Sequence[FixedOrRelativeCount], m: int, objective: Objective
) -> tuple[int, ...]:
    """Return the values of k in `given`, sorted, with expressions such as `m/4` evaluated at m.

    If `given` is empty, return 1 to m - 1, or 1 to m if the objective scores the order of the k
    picked alternatives.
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
    """Return a dict from config key to value for each combination of the values in `swept`.

    Each dict also includes derived values, such as the p that follows from phi. Duplicates are
    dropped: at m = 10, `n: [10, m]` gives only one dict.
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
