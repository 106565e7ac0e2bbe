"""Define the base class of the catalog's rules, models and objectives, and their parameters."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from typing import Any, Literal, TypeVar

from mlsets.errors import did_you_mean_hint, quote
from mlsets.text.scalar_parsing import RawValue, Scalar

ParameterValueType = Literal[
    "number", "whole number", "switch", "text", "text by default", "unknown"
]


@dataclass(frozen=True)
class Parameter:
    """A parameter of a plugin or of a built-in rule.

    Attributes:
        key: The parameter's name in a config.
        required: For a plugin, whether the parameter has no default value.
        kind: For a plugin, the type as which config values are parsed. It is inferred from the
            parameter's annotation or default value.

    The remaining attributes are for a built-in rule, whose function receives the parameter as a
    keyword argument:

        summary: The description that `mlsets list` prints.
        parse: A function that parses one value, or raises InputError if the value is invalid.
        max_value_at_m: A function of m that returns the largest allowed value, if the limit depends
            on m.
        top_level_key: A config key that also sets this parameter, such as `mh_steps`. That key
            has its own column in the results.
        default: If there is a `top_level_key`, a function of m that returns the default value.
    """

    key: str
    required: bool = False
    kind: ParameterValueType = "unknown"
    _: KW_ONLY
    summary: str = ""
    parse: Callable[[RawValue], Scalar] | None = None
    max_value_at_m: Callable[[int], int] | None = None
    top_level_key: str = ""
    default: Callable[[int], Scalar] | None = None


@dataclass(frozen=True)
class CatalogEntry:
    """The catalog's description of one rule, model or objective.

    Attributes:
        name: The main name, used in configs and results.
        summary: The description that `mlsets list` prints.
        function: The import path of the implementation, for `import_mlsets_function`. It is empty
            for a plugin.
        label: The name shown in figures and tables. The default is `name` with spaces.
        style: The colour, marker and line style in figures. None as the colour means text colour.
        aliases: Other names that users may write.
        parameters: The parameters that users can set, beyond the function's standard arguments.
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

    def look_up_parameter(self, given: RawValue) -> Parameter:
        """Return the parameter of this rule, model or objective that is named `given.key`.

        Raise InputError if there is no such parameter.
        """
        keys = [each.key for each in self.parameters]
        if given.key not in keys:
            hint = did_you_mean_hint(given.key, keys) if keys else "It takes none."
            raise given.make_input_error(f"{self.name} has no parameter {quote(given.key)}. {hint}")
        return self.parameters[keys.index(given.key)]

    def __str__(self) -> str:
        """Return the kind and the name for use in messages, such as `the rule borda`."""
        return f"the {type(self).__name__.lower()} {self.name}"


CatalogEntryT = TypeVar("CatalogEntryT", bound=CatalogEntry)


def index_by_name_and_alias(entries: Iterable[CatalogEntryT]) -> dict[str, CatalogEntryT]:
    """Return a dict that finds each rule, model or objective by its name or by any alias.

    If two of them share a name, the later one wins.
    """
    return {name: entry for entry in entries for name in (entry.name, *entry.aliases)}


def import_mlsets_function(path: str) -> Any:
    """Import a function by its path in mlsets, such as `voting.rules.classic.nanson`."""
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"mlsets.{module}"), name)
