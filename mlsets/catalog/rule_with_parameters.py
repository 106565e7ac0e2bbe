"""Combine a voting rule with the values of its parameters, so that it is ready to run.

This is the only module that distinguishes built-in rules, users' own rules (plugins) and rules from
third-party libraries.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from mlsets.catalog.entry import import_mlsets_function
from mlsets.catalog.models import Model
from mlsets.catalog.objectives import Objective
from mlsets.catalog.rule_libraries import VotingRuleLibrary, library_of_rule
from mlsets.catalog.rules import (
    RULES_BY_NAME,
    Incompatibility,
    Rule,
    equivalent_built_in_rule,
    rule_named,
)
from mlsets.errors import InputError, quote
from mlsets.text import scalar_parsing
from mlsets.text.rule_names import RuleSpec, split_name_and_arguments
from mlsets.text.scalar_parsing import RawValue, Scalar

# A rule function takes the votes of a batch of trials and a `PickSpecification` (the objective, p
# and the values of k). It returns each trial's k chosen alternatives, or each alternative's score.
RuleFunction = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class RuleVariant:
    """A voting rule together with its parameter values, such as `optimal(p=0.7)`.

    This class handles built-in rules. Subclasses handle plugins and third-party libraries' rules.

    Attributes:
        spec: The name as the user spelt it, which may be an alias, and the given parameters.
        entry: The `Rule` object that describes the rule: its function, parameters and limits.
        top_level: The values of the config's single-valued keys, such as `seed`. They are needed
            because one of them, `mh_steps`, sets a parameter of the rule `optimal_mh`.
    """

    spec: RuleSpec
    entry: Rule
    top_level: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @cached_property
    def name(self) -> str:
        """Return the rule's name in the results, such as `ridge(lam=0.3)`."""
        return str(self.spec)

    @property
    def is_plugin(self) -> bool:
        return False

    @property
    def needs_wins_matrix(self) -> bool:
        """Return whether the rule is known to need the m-by-m matrix of pairwise wins."""
        return self.entry.needs_wins_matrix

    @property
    def needs_p(self) -> bool:
        """Return whether the rule needs the noise level p, and was not given a p of its own.

        `optimal` takes p from the config, whereas `optimal(p=0.7)` does not.
        """
        return self.entry.needs_p and "p" not in dict(self.spec.parameters)

    @property
    def scores_depend_on_k(self) -> bool:
        return self.entry.parameter_replacing_k not in ("", *dict(self.spec.parameters))

    def keyword_arguments(self, m: int) -> dict[str, Scalar]:
        """Return the keyword arguments for the rule's function. Some defaults depend on m."""
        found: dict[str, Scalar] = {}
        for each in self.entry.parameters:
            if each.top_level_key and each.default:
                found[each.key] = self.top_level.get(each.top_level_key) or each.default(m)
        return found | dict(self.spec.parameters)

    def parameters_with_own_csv_column(self, m: int) -> dict[str, Any]:
        """Return `{column: value}` for the rule's parameters that have a column in the results.

        For example, `optimal_mh` may return `{"mh_steps": 2000}`.
        """
        with_column = (each for each in self.entry.parameters if each.top_level_key)
        return {each.top_level_key: self.keyword_arguments(m)[each.key] for each in with_column}

    def find_incompatibility(self, objective: Objective, m: int, k: int) -> Incompatibility | None:
        """Return why the rule cannot pick up to k of m alternatives for this objective, or None."""
        arguments = self.keyword_arguments(m)
        for each in self.entry.parameters:
            if (
                each.max_value_at_m
                and each.key in arguments
                and int(arguments[each.key]) > each.max_value_at_m(m)
            ):
                key = each.key if each.key in dict(self.spec.parameters) else each.top_level_key
                return Incompatibility(
                    f"at m = {m}, {key} can be at most {each.max_value_at_m(m):,}. Lower it."
                )
        return self.entry.find_incompatibility(self.name, objective, m, k)

    def pick_function(self, m: int, plugin: Any = None, keywords: Any = None) -> RuleFunction:
        """Return the function that applies this rule to votes on m alternatives.

        For a user's plugin rule, `plugin` is the loaded plugin, and `keywords` contains the keyword
        arguments that it gets from top-level config keys.
        """
        return partial(import_mlsets_function(self.entry.function), **self.keyword_arguments(m))

    def score_function(
        self, m: int, plugin: Any = None, keywords: Any = None
    ) -> RuleFunction | None:
        """Return the function that scores each alternative, or None if the rule has no scores."""
        return (
            partial(import_mlsets_function(self.entry.scores), **self.keyword_arguments(m))
            if self.entry.scores
            else None
        )

    def library_versions(self) -> dict[str, str]:
        """Return `{library name: version}` if the rule is from a third-party library, else `{}`."""
        return {}

    def incompatibility_with_model(
        self, model: Model, settings: Callable[[], Sequence[Any]]
    ) -> str | None:
        """Return why a third-party rule cannot use this noise model's votes, or None if it can.

        For a built-in rule this returns None, because `config.rule_checks` does that check.
        """
        return None

    def warnings_before_run(self, has_unseen: bool) -> list[str]:
        """Return the warning messages about this rule to show before an experiment starts.

        `has_unseen` is True if some voters see only some of the alternatives.
        """
        return []

    def warning_for_partial_ballots(self) -> str | None:
        """Return this rule's warning for ballots that omit some alternatives, or None.

        The warning is shown if such ballots occur during a run.
        """
        return None

    @property
    def equivalent_built_in_rule(self) -> str | None:
        """Return the name of this rule's built-in equivalent, if it is a third-party rule.

        Return None for any other rule, or if there is no equivalent.
        """
        return None

    @property
    def faster_rule_hint(self) -> str | None:
        """Return a sentence that suggests a faster rule than this one, or None.

        The sentence is added to the warning that this rule is slow.
        """
        return None


class PluginRule(RuleVariant):
    """A voting rule that a user wrote as a Python function (a plugin).

    The function is not stored here, because each worker has its own copy. Callers pass it to
    `pick_function` and `score_function`.
    """

    @property
    def is_plugin(self) -> bool:
        return True

    @property
    def needs_wins_matrix(self) -> bool:
        # Whether a user's rule reads the matrix of pairwise wins is not known until the rule runs.
        return False

    def pick_function(self, m: int, plugin: Any = None, keywords: Any = None) -> RuleFunction:
        return partial(
            import_mlsets_function("plugins.batch_call_adapters.apply_plugin_rule"),
            plugin,
            self._plugin_arguments(plugin, keywords),
        )

    def score_function(self, m: int, plugin: Any = None, keywords: Any = None) -> RuleFunction:
        return partial(
            import_mlsets_function("plugins.batch_call_adapters.rule_scores_in_first_trial"),
            plugin,
            self._plugin_arguments(plugin, keywords),
        )

    def _plugin_arguments(self, plugin: Any, keywords: Any) -> dict[str, Any]:
        own = {plugin.parameters[key].name: value for key, value in self.spec.parameters}
        return (keywords or {}) | own

    @property
    def faster_rule_hint(self) -> str | None:
        similar = equivalent_built_in_rule(self.spec.name)
        return (
            similar
            and f"If it does what the built-in rule {similar} does, that rule is much faster."
        )


@dataclass(frozen=True, kw_only=True)
class ThirdPartyRule(RuleVariant):
    """A rule from a third-party library. Every worker must have this `version` of the library."""

    library: VotingRuleLibrary
    version: str

    def pick_function(self, m: int, plugin: Any = None, keywords: Any = None) -> RuleFunction:
        return partial(self.library.adapter_module.run_library_rule, self.name, self.version)

    def library_versions(self) -> dict[str, str]:
        return {self.library.name: self.version}

    def incompatibility_with_model(
        self, model: Model, settings: Callable[[], Sequence[Any]]
    ) -> str | None:
        return self.library.adapter_module.incompatibility_with_model(self.name, model, settings())

    def warnings_before_run(self, has_unseen: bool) -> list[str]:
        return self.library.adapter_module.rule_warnings(self.name, has_unseen)

    def warning_for_partial_ballots(self) -> str | None:
        return self.library.adapter_module.unseen_alternatives_warning(self.name)

    @property
    def equivalent_built_in_rule(self) -> str | None:
        return equivalent_built_in_rule(self.name)

    @property
    def faster_rule_hint(self) -> str | None:
        return (
            self.equivalent_built_in_rule
            and f"Its built-in equivalent, {self.equivalent_built_in_rule}, is much faster."
        )


def make_rule_variant(
    spec: RuleSpec, entry: Rule, top_level: Mapping[str, Any] | None = None
) -> RuleVariant:
    """Combine a rule's name and parameter values (`spec`) with its description (`entry`).

    Return a `RuleVariant` for a built-in rule, or a `PluginRule` for a rule that a user wrote.
    """
    if not entry.is_plugin:
        return RuleVariant(spec, entry, top_level or {})
    return PluginRule(spec, entry)


def find_third_party_library_rule(name: str) -> RuleVariant | None:
    """Return the library rule for a name such as `pref_voting.borda`, or None for other names.

    Raise InputError if the library is not installed, or has no such rule.
    """
    library = library_of_rule(name)
    if library is None:
        return None
    if problem := library.adapter_module.unknown_rule_hint(name):
        raise InputError(f"unknown rule {quote(name)}. {problem}")
    return ThirdPartyRule(
        RuleSpec(name), Rule(name), library=library, version=library.adapter_module.version()
    )


def split_rule_name_and_arguments(value: RawValue) -> tuple[RawValue, list[RawValue]]:
    """Split a text such as `ridge(lam=0.3)` into the rule's name and its unparsed arguments."""
    try:
        name, arguments = split_name_and_arguments(value.text)
    except ValueError as form:
        raise value.make_input_error(
            f"cannot read the rule {quote(value.text)}. Write it {form}."
        ) from None
    place = value.source, value.line
    named = RawValue(value.key, name, *place)
    return named, [RawValue(key, text, *place, quoted) for key, text, quoted in arguments]


def parse_built_in_rule(value: RawValue) -> RuleVariant:
    """Parse a text such as `optimal(p=0.7)` into a built-in rule with checked parameter values."""
    typed_name, arguments = split_rule_name_and_arguments(value)
    name = scalar_parsing.parse_one_of_allowed_names(typed_name, "rule", RULES_BY_NAME)
    entry, given = rule_named(name), {}
    for argument in arguments:
        read = entry.look_up_parameter(argument).parse
        assert read
        given[argument.key] = read(argument)
    return RuleVariant(RuleSpec(name, tuple(sorted(given.items()))), entry)
