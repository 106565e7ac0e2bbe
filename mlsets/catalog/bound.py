"""A rule that is ready to run. Only this module tells built-in, plugin and library rules apart."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from mlsets.catalog.entry import load
from mlsets.catalog.libraries import Library, library_of
from mlsets.catalog.models import Model
from mlsets.catalog.objectives import Objective
from mlsets.catalog.rules import RULES_BY_NAME, Obstacle, Rule, built_in_twin, rule_named
from mlsets.errors import InputError, quote
from mlsets.text import values
from mlsets.text.rule_names import RuleSpec, name_and_arguments
from mlsets.text.values import Scalar, Value

# Takes the votes of a batch of trials and the question, and returns the picks or the scores.
RuleFunction = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class BoundRule:
    """A built-in rule with the values of its parameters. The subclasses are the other kinds.

    Attributes:
        spec: The name as the user spelt it, which may be an alias, and the given parameters.
        top_level: The config's own keys, of which `mh_steps` also sets a parameter.
    """

    spec: RuleSpec
    entry: Rule
    top_level: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @cached_property
    def name(self) -> str:
        """What the results call it, such as `ridge(lam=0.3)`."""
        return str(self.spec)

    @property
    def is_plugin(self) -> bool:
        return False

    @property
    def reads_matrix(self) -> bool:
        """Whether it is known to need the matrix of wins."""
        return self.entry.reads_matrix

    @property
    def needs_p(self) -> bool:
        """Whether it takes p from the setting, because it has none of its own."""
        return self.entry.needs_p and "p" not in dict(self.spec.parameters)

    @property
    def scores_depend_on_k(self) -> bool:
        return self.entry.in_place_of_k not in ("", *dict(self.spec.parameters))

    def arguments(self, m: int) -> dict[str, Scalar]:
        """The keyword arguments of its function, among m alternatives."""
        found: dict[str, Scalar] = {}
        for each in self.entry.parameters:
            if each.top_level_key and each.default:
                found[each.key] = self.top_level.get(each.top_level_key) or each.default(m)
        return found | dict(self.spec.parameters)

    def columns(self, m: int) -> dict[str, Any]:
        """The values that have a column of their own in the results, by column."""
        with_column = (each for each in self.entry.parameters if each.top_level_key)
        return {each.top_level_key: self.arguments(m)[each.key] for each in with_column}

    def obstacle(self, objective: Objective, m: int, k: int) -> Obstacle | None:
        """Why it cannot pick up to k of m alternatives under this objective; or None."""
        arguments = self.arguments(m)
        for each in self.entry.parameters:
            if each.most and each.key in arguments and int(arguments[each.key]) > each.most(m):
                key = each.key if each.key in dict(self.spec.parameters) else each.top_level_key
                return Obstacle(f"at m = {m}, {key} can be at most {each.most(m):,}. Lower it.")
        return self.entry.obstacle(self.name, objective, m, k)

    def picker(self, m: int, plugin: Any = None, keywords: Any = None) -> RuleFunction:
        """The function that picks. A plugin's also needs the plugin and its top-level values."""
        return partial(load(self.entry.function), **self.arguments(m))

    def scorer(self, m: int, plugin: Any = None, keywords: Any = None) -> RuleFunction | None:
        """The function that gives the scores which it ranks by; or None if it has no scores."""
        return partial(load(self.entry.scores), **self.arguments(m)) if self.entry.scores else None

    def library_versions(self) -> dict[str, str]:
        """The version of the library that it is from, by that library's name."""
        return {}

    def why_unfit_for(self, model: Model, points: Callable[[], Sequence[Any]]) -> str | None:
        """Why it cannot take a model's votes, apart from what its entry `needs`; or None."""
        return None

    def cautions(self, has_unseen: bool) -> list[str]:
        """The warnings to give before it runs. `has_unseen` says that some voter saw only some."""
        return []

    def caution_for_unseen(self) -> str | None:
        """The warning to give if it turns out during a run that some voter saw only some."""
        return None

    @property
    def equivalent(self) -> str | None:
        """The built-in rule that is known to do the same; or None."""
        return None

    @property
    def advice_on_speed(self) -> str | None:
        """A sentence on a faster rule, for the warning that this one is slow."""
        return None


class PluginRule(BoundRule):
    """A user's function. Each worker has its own copy of the plugin, so the caller supplies it."""

    @property
    def is_plugin(self) -> bool:
        return True

    @property
    def reads_matrix(self) -> bool:
        return False  # What a plugin reads shows only when it runs.

    def picker(self, m: int, plugin: Any = None, keywords: Any = None) -> RuleFunction:
        return partial(load("plugins.adapters.apply_rule"), plugin, self._with(plugin, keywords))

    def scorer(self, m: int, plugin: Any = None, keywords: Any = None) -> RuleFunction:
        return partial(load("plugins.adapters.scores_of"), plugin, self._with(plugin, keywords))

    def _with(self, plugin: Any, keywords: Any) -> dict[str, Any]:
        own = {plugin.parameters[key].name: value for key, value in self.spec.parameters}
        return (keywords or {}) | own

    @property
    def advice_on_speed(self) -> str | None:
        similar = built_in_twin(self.spec.name)
        return similar and f"If it does what the built-in rule {similar} does, that is far quicker."


@dataclass(frozen=True, kw_only=True)
class LibraryRule(BoundRule):
    """A rule of another library. `version` is the one that every worker must have."""

    library: Library
    version: str

    def picker(self, m: int, plugin: Any = None, keywords: Any = None) -> RuleFunction:
        return partial(self.library.adapter.apply, self.name, self.version)

    def library_versions(self) -> dict[str, str]:
        return {self.library.name: self.version}

    def why_unfit_for(self, model: Model, points: Callable[[], Sequence[Any]]) -> str | None:
        return self.library.adapter.obstacle_at(self.name, model, points())

    def cautions(self, has_unseen: bool) -> list[str]:
        return self.library.adapter.cautions(self.name, has_unseen)

    def caution_for_unseen(self) -> str | None:
        return self.library.adapter.unseen_caution(self.name)

    @property
    def equivalent(self) -> str | None:
        return built_in_twin(self.name)

    @property
    def advice_on_speed(self) -> str | None:
        return self.equivalent and f"Its built-in twin, {self.equivalent}, is far quicker."


def bind(spec: RuleSpec, entry: Rule, top_level: Mapping[str, Any] | None = None) -> BoundRule:
    """The rule of the right kind for this entry."""
    if not entry.is_plugin:
        return BoundRule(spec, entry, top_level or {})
    return PluginRule(spec, entry)


def library_rule(name: str) -> BoundRule | None:
    """The rule of a library that has this name; None if the name does not begin as such.

    Raises InputError if the library is not installed, or has no such rule.
    """
    library = library_of(name)
    if library is None:
        return None
    if problem := library.adapter.suggestion(name):
        raise InputError(f"unknown rule {quote(name)}. {problem}")
    return LibraryRule(
        RuleSpec(name), Rule(name), library=library, version=library.adapter.version()
    )


def typed_arguments(value: Value) -> tuple[Value, list[Value]]:
    """The name in a text such as `ridge(lam=0.3)`, and a value for each of its arguments."""
    try:
        name, arguments = name_and_arguments(value.text)
    except ValueError as form:
        raise value.error(f"cannot read the rule {quote(value.text)}. Write it {form}.") from None
    place = value.source, value.line
    named = Value(value.key, name, *place)
    return named, [Value(key, text, *place, quoted) for key, text, quoted in arguments]


def read_built_in(value: Value) -> BoundRule:
    """The built-in rule that a text such as `optimal(p=0.7)` names, with its values checked."""
    typed_name, arguments = typed_arguments(value)
    name = values.name(typed_name, "rule", RULES_BY_NAME)
    entry, given = rule_named(name), {}
    for argument in arguments:
        read = entry.parameter(argument).read
        assert read
        given[argument.key] = read(argument)
    return BoundRule(RuleSpec(name, tuple(sorted(given.items()))), entry)
