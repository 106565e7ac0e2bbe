"""What the entries of rules, models and objectives have in common."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from typing import Any, Literal, TypeVar

from mlsets.errors import quote, suggest
from mlsets.text.values import Scalar, Value

ParameterKind = Literal["number", "whole number", "switch", "text", "text by default", "unknown"]


@dataclass(frozen=True)
class Parameter:
    """A parameter of a plugin or of a built-in rule.

    Attributes:
        required: For a plugin, whether it has no default.
        kind: For a plugin, how its values are read. That follows from its annotation or default.

    The rest is for a built-in rule, whose function takes the parameter as a keyword argument:

        summary: Its line in `mlsets list`.
        read: Returns one value from its text, or raises the error for a bad one.
        most: Returns the largest value at a given m, if that depends on m.
        top_level_key: A key of the config that sets it too, and is a column of the results.
        default: With such a key, returns the value to use at a given m if none is given.
    """

    key: str
    required: bool = False
    kind: ParameterKind = "unknown"
    _: KW_ONLY
    summary: str = ""
    read: Callable[[Value], Scalar] | None = None
    most: Callable[[int], int] | None = None
    top_level_key: str = ""
    default: Callable[[int], Scalar] | None = None


@dataclass(frozen=True)
class Entry:
    """A rule, model or objective.

    Attributes:
        name: Its main name, in configs and results.
        summary: Its line in `mlsets list`.
        function: Where its function is, for `load`. A plugin brings its own, and has none here.
        label: Its name in figures and tables, if that is not just `name` with spaces.
        style: Its colour, marker and line in a figure. The colour None is that of the text.
        aliases: Its other names.
        parameters: Those of its function, beyond the ones that every such function gets.
    """

    name: str
    summary: str = ""
    _: KW_ONLY
    function: str = ""
    label: str = ""
    style: tuple[str | None, str, str] | None = None
    aliases: tuple[str, ...] = ()
    parameters: tuple[Parameter, ...] = ()

    @property
    def is_plugin(self) -> bool:
        return not self.function

    def parameter(self, given: Value) -> Parameter:
        """The parameter that this value is for, or else an error at the value's place."""
        keys = [each.key for each in self.parameters]
        if given.key not in keys:
            hint = suggest(given.key, keys) if keys else "It takes none."
            raise given.error(f"{self.name} has no parameter {quote(given.key)}. {hint}")
        return self.parameters[keys.index(given.key)]

    def __str__(self) -> str:
        """Such as `the rule veto`."""
        return f"the {type(self).__name__.lower()} {self.name}"


AnyEntry = TypeVar("AnyEntry", bound=Entry)


def by_name(entries: Iterable[AnyEntry]) -> dict[str, AnyEntry]:
    """The entries under every name that they go by. Of two with one name, the later one wins."""
    return {name: entry for entry in entries for name in (entry.name, *entry.aliases)}


def load(path: str) -> Any:
    """The function at a path inside mlsets, such as `voting.rules.kemeny`."""
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"mlsets.{module}"), name)
