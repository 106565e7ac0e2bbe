"""This module captures the current state of plugins, and copies plugins for testing."""

import io
import pickle
import random
from collections.abc import Iterable
from dataclasses import replace
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

from mlsets.plugins.declaring import Plugin
from mlsets.plugins.fingerprints import fingerprints, is_own_function, reachable, unnamed_globals

GLOBAL_GENERATORS = (random, np.random)
_GENERATORS = (np.random.BitGenerator, np.random.RandomState, random.Random)


def values_of(plugin: Plugin) -> dict[str, str]:
    """Return a hash of each value that a plugin can reach, by name, to detect changes of state.

    The result is empty for a plugin that is declared with `pure=True`.
    """
    if plugin.pure:
        return {}
    functions = filter(is_own_function, reachable(plugin.function))
    attributes = {function.__name__: vars(function) for function in functions if vars(function)}
    return fingerprints(attributes, with_code=False) | fingerprints(
        plugin.function, with_code=False
    )


def generators_of(plugins: Iterable[Plugin]) -> list[Any]:
    """Return the random generator objects that the plugins' code can reach.

    The global generators behind the modules `random` and `np.random` are not added.
    """
    values = [value for plugin in plugins for value in reachable(plugin.function)]
    generators = [value for value in values if isinstance(value, _GENERATORS)]
    return [each for each in generators if not isinstance(each, random.SystemRandom)]


def states_of(generators: list[Any]) -> list[bytes]:
    """Return the pickled state of each random generator.

    The modules `random` and `np.random` may be passed to represent their global generators.
    """
    return [pickle.dumps(_state(generator)) for generator in generators]


def _state(generator: Any) -> object:
    if isinstance(generator, np.random.BitGenerator):
        return generator.state
    if hasattr(generator, "get_state"):
        return generator.get_state(legacy=False)
    return generator.getstate()


def restore(generators: list[Any], states: list[bytes]) -> None:
    """Reset each random generator to a state that `states_of` returned earlier."""
    for generator, state in zip(generators, map(pickle.loads, states), strict=True):
        if isinstance(generator, np.random.BitGenerator):
            generator.state = state
        elif hasattr(generator, "set_state"):
            generator.set_state(state)
        else:
            generator.setstate(state)


class _UnnamedGlobals:
    """A holder of extra globals, which adds them to a function's namespace when unpickled."""

    def __init__(self, function: FunctionType, values: dict[str, Any]) -> None:
        self.function, self.values = function, values

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for name, value in self.values.items():
            self.function.__globals__.setdefault(name, value)


def with_unnamed_globals(plugin: Plugin) -> Plugin:
    """Return the plugin with the extra globals that a pickled copy needs for `globals()[name]`.

    A pickled function includes only the globals that its code names, so the others are attached to
    the plugin. A global that cannot be pickled, such as an open file, is left out.
    """
    extras = []
    for function in filter(is_own_function, reachable(plugin.function)):
        unnamed = unnamed_globals(function).items()
        if values := {name: value for name, value in unnamed if copies_of((value,))}:
            extras.append(_UnnamedGlobals(function, values))
    return replace(plugin, unnamed_globals=tuple(extras))


def copies_of(plugins: tuple[Plugin, ...]) -> tuple[Plugin, ...] | None:
    """Copy the plugins by pickling them, as for a worker. Return None if that is impossible."""
    data, classes = io.BytesIO(), {}

    # Pass classes by reference, not by value. Unpickling a class in the same process would make
    # cloudpickle overwrite the attributes of the user's original class.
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
