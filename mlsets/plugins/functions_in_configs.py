"""This module lets a Python config contain functions, as in `{"rules": ["borda", veto]}`."""

from collections.abc import Mapping
from typing import Any

from mlsets.catalog import normalise_to_snake_case
from mlsets.errors import InputError
from mlsets.plugins import decorators
from mlsets.plugins.decorators import Plugin

_PLUGIN_KIND_BY_CONFIG_KEY = {
    "rules": "rule",
    "baseline": "rule",
    "model": "model",
    "objective": "objective",
}


def replace_functions_with_names(config: Mapping[str, Any]) -> tuple[dict[str, Any], list[Plugin]]:
    """Return the config with each function replaced by its name, and those functions as plugins."""
    plugins: dict[tuple[str, int], Plugin] = {}

    def name_of(given: Any, kind: str) -> Any:
        if not callable(given):
            return given
        if (kind, id(given)) not in plugins:
            plugins[kind, id(given)] = function_as_plugin(given, kind)
        return plugins[kind, id(given)].name

    def with_names(given: Any, kind: str) -> Any:
        if isinstance(given, list | tuple):
            return [with_names(item, kind) for item in given]
        if isinstance(given, Mapping) and kind == "rule":
            return {name_of(k, kind): {} if own is None else own for k, own in given.items()}
        return name_of(given, kind)

    kinds = {
        key: _PLUGIN_KIND_BY_CONFIG_KEY.get(normalise_to_snake_case(str(key))) for key in config
    }
    replaced = {key: with_names(config[key], kind) for key, kind in kinds.items() if kind}
    return dict(config) | replaced, list(plugins.values())


def function_as_plugin(function: Any, kind: str) -> Plugin:
    """Return the function as a plugin of the given kind, decorating it first if necessary.

    `kind` is "rule", "model" or "objective". Raise InputError for a plugin of another kind.
    """
    if not isinstance(function, Plugin):
        return getattr(decorators, kind)(function)
    if function.kind != kind:
        raise InputError(
            f"{function} is marked with @mlsets.{function.kind}, so it cannot be used as the "
            f"{kind}."
        )
    return function
