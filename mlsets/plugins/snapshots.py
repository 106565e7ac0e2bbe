"""What a plugin's state is now, and copies of plugins to try things on."""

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
    """A digest of each value that the plugin can reach, by name; none if it is marked as pure."""
    if plugin.pure:
        return {}
    functions = filter(is_own_function, reachable(plugin.function))
    attributes = {function.__name__: vars(function) for function in functions if vars(function)}
    return fingerprints(attributes, with_code=False) | fingerprints(
        plugin.function, with_code=False
    )


def generators_of(plugins: Iterable[Plugin]) -> list[Any]:
    """The random generators that the plugins can reach, besides the global ones."""
    values = [value for plugin in plugins for value in reachable(plugin.function)]
    generators = [value for value in values if isinstance(value, _GENERATORS)]
    return [each for each in generators if not isinstance(each, random.SystemRandom)]


def states_of(generators: list[Any]) -> list[bytes]:
    """The state of each generator, or of each module that stands for its global one."""
    return [pickle.dumps(_state(generator)) for generator in generators]


def _state(generator: Any) -> object:
    if isinstance(generator, np.random.BitGenerator):
        return generator.state
    if hasattr(generator, "get_state"):
        return generator.get_state(legacy=False)
    return generator.getstate()


def restore(generators: list[Any], states: list[bytes]) -> None:
    for generator, state in zip(generators, map(pickle.loads, states), strict=True):
        if isinstance(generator, np.random.BitGenerator):
            generator.state = state
        elif hasattr(generator, "set_state"):
            generator.set_state(state)
        else:
            generator.setstate(state)


class _UnnamedGlobals:
    """Globals that are put back into a function's namespace when this object is unpickled."""

    def __init__(self, function: FunctionType, values: dict[str, Any]) -> None:
        self.function, self.values = function, values

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for name, value in self.values.items():
            self.function.__globals__.setdefault(name, value)


def with_unnamed_globals(plugin: Plugin) -> Plugin:
    """The plugin, made ready to be copied even if its code calls `globals()[name]`.

    A pickled function has only the globals that its code names, so the others are added. One that
    cannot be pickled, such as an open file, is left out.
    """
    extras = []
    for function in filter(is_own_function, reachable(plugin.function)):
        unnamed = unnamed_globals(function).items()
        if values := {name: value for name, value in unnamed if copies_of((value,))}:
            extras.append(_UnnamedGlobals(function, values))
    return replace(plugin, unnamed_globals=tuple(extras))


def copies_of(plugins: tuple[Plugin, ...]) -> tuple[Plugin, ...] | None:
    """Copies such as a worker would get; or None if the plugins cannot be pickled."""
    data, classes = io.BytesIO(), {}

    # Classes are shared, as cloudpickle would rebuild each one in place of the user's own.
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
    except Exception:  # Pickling runs users' code, which may raise anything.
        return None
