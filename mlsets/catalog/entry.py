"""What the entries of rules, models and objectives have in common."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from typing import Any, Literal, TypeVar

ParameterKind = Literal["number", "whole number", "switch", "text", "text by default", "unknown"]


@dataclass(frozen=True)
class Parameter:
    """A parameter of a plugin, which a config sets with a key of the same name.

    Its `kind` follows from its annotation or its default, and says how its values are read.
    """

    key: str
    required: bool = False
    kind: ParameterKind = "unknown"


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
        parameters: Those of a plugin's function, beyond the ones that every such function gets.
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
