"""This module provides the tools for testing whether a plugin keeps state between calls.

It hashes a plugin's variables, saves and restores its random generators, and copies plugins.
"""

import io
import pickle
import random
from collections.abc import Iterable
from dataclasses import replace
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

from mlsets.plugins.decorators import Plugin
from mlsets.plugins.object_hashing import (
    globals_reachable_through_eval,
    hash_reachable_values,
    is_user_function,
    objects_reachable_from_function,
)

GLOBAL_RNG_MODULES = (random, np.random)
_RNG_TYPES = (np.random.BitGenerator, np.random.RandomState, random.Random)


def hash_plugin_variables(plugin: Plugin) -> dict[str, str]:
    """Return a hash of each value that a plugin can reach, by name, to detect changes of state.

    The result is empty for a plugin that is declared with `pure=True`.
    """
    if plugin.pure:
        return {}
    functions = filter(is_user_function, objects_reachable_from_function(plugin.function))
    attributes = {function.__name__: vars(function) for function in functions if vars(function)}
    return hash_reachable_values(attributes, with_code=False) | hash_reachable_values(
        plugin.function, with_code=False
    )


def rngs_reachable_from_plugins(plugins: Iterable[Plugin]) -> list[Any]:
    """Return the random generator objects that the plugins' code can reach.

    The global generators behind the modules `random` and `np.random` are not added.
    """
    values = [
        value for plugin in plugins for value in objects_reachable_from_function(plugin.function)
    ]
    generators = [value for value in values if isinstance(value, _RNG_TYPES)]
    return [each for each in generators if not isinstance(each, random.SystemRandom)]


def save_rng_states(generators: list[Any]) -> list[bytes]:
    """Return the pickled state of each random generator.

    The modules `random` and `np.random` may be passed to represent their global generators.
    """
    return [pickle.dumps(_rng_state(generator)) for generator in generators]


def _rng_state(generator: Any) -> object:
    if isinstance(generator, np.random.BitGenerator):
        return generator.state
    if hasattr(generator, "get_state"):
        return generator.get_state(legacy=False)
    return generator.getstate()


def restore_rng_states(generators: list[Any], states: list[bytes]) -> None:
    """Reset each random generator to a state that `save_rng_states` returned earlier."""
    for generator, state in zip(generators, map(pickle.loads, states), strict=True):
        if isinstance(generator, np.random.BitGenerator):
            generator.state = state
        elif hasattr(generator, "set_state"):
            generator.set_state(state)
        else:
            generator.setstate(state)


class _GlobalsRestoredOnUnpickle:
    """A function paired with global variables that pickling it would otherwise leave behind.

    Unpickling this object adds the variables to the function's globals, so that lookups such as
    `globals()[name]` still work on a worker.
    """

    def __init__(self, function: FunctionType, values: dict[str, Any]) -> None:
        self.function, self.values = function, values

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for name, value in self.values.items():
            self.function.__globals__.setdefault(name, value)


def attach_globals_for_pickling(plugin: Plugin) -> Plugin:
    """Return a copy of the plugin whose `globals()[name]` lookups still work after pickling.

    A pickled function includes only the global variables that its code names. So the globals that
    it could look up dynamically are stored in `Plugin.unnamed_globals`. A global that cannot be
    pickled, such as an open file, is left out.
    """
    extras = []
    for function in filter(is_user_function, objects_reachable_from_function(plugin.function)):
        unnamed = globals_reachable_through_eval(function).items()
        if values := {name: value for name, value in unnamed if copy_plugins((value,))}:
            extras.append(_GlobalsRestoredOnUnpickle(function, values))
    return replace(plugin, unnamed_globals=tuple(extras))


def copy_plugins(plugins: tuple[Plugin, ...]) -> tuple[Plugin, ...] | None:
    """Copy the plugins by pickling them, as for a worker. Return None if that is impossible."""
    data, classes = io.BytesIO(), {}

    # Let the copied plugins share the original classes instead of copying them. If a class were
    # pickled and then unpickled in the same process, cloudpickle would overwrite the attributes of
    # the user's original class.
    class Packer(cloudpickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            if not isinstance(value, type):
                return None
            classes[id(value)] = value
            return id(value)

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: int) -> type:
            return classes[number]

    try:
        Packer(data).dump(plugins)
        data.seek(0)
        return Unpacker(data).load()
    except Exception:
        # Catch every exception, because pickling runs users' code, which may raise anything.
        return None
