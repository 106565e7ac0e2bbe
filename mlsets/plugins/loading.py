"""Load plugins from their files."""

import hashlib
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from types import ModuleType

from mlsets.errors import InputError, at, quote
from mlsets.files import StrPath, read_bytes
from mlsets.plugins.declaring import Origin, Plugin, last_line
from mlsets.plugins.fingerprints import PLUGIN_MODULE
from mlsets.plugins.helpers import Helpers
from mlsets.plugins.reachable_source import reachable_digest

MAX_BYTES = 10_000_000
_MARKS = "@mlsets.rule, @mlsets.model or @mlsets.objective"


class Loader:
    """Loads the plugins of the configs that are run together. No file is run twice for them.

    Attributes:
        helpers: Gains the helpers of each file that is loaded.
        given: The plugins that the user gave, or whose files the user gave. Any config gets them.
    """

    def __init__(self, given: Iterable[Plugin | StrPath], helpers: Helpers) -> None:
        self.helpers = helpers
        self._by_file: dict[str, list[Plugin]] = {}
        self._allowed: dict[str, list[Plugin]] = {}
        self.given = without_clashes(each for item in given for each in self._accepted(item))

    def _accepted(self, item: Plugin | StrPath) -> list[Plugin]:
        if isinstance(item, Plugin):
            # Its module has been run, so a config that lists that file may have all of it.
            module = item.function.__globals__
            self._allowed.setdefault(os.path.realpath(module.get("__file__") or ""), _among(module))
            return [item]
        if callable(item):
            name = quote(getattr(item, "__name__", item))
            raise InputError(f"plugins: mark {name} with {_MARKS}.")
        self._allowed[os.path.realpath(item)] = self._in_file(item)
        return self._in_file(item)

    def _in_file(self, path: StrPath) -> list[Plugin]:
        if (real := os.path.realpath(path)) not in self._by_file:
            self._by_file[real] = _plugins_in(path, self.helpers)
        return self._by_file[real]

    def is_allowed(self, file: Path) -> bool:
        """Whether the user gave this file, or a plugin from it."""
        return os.path.realpath(file) in self._allowed

    def with_those_in(self, files: Iterable[Path]) -> tuple[Plugin, ...]:
        """The given plugins and those that these files define. This runs the files."""
        listed = [self._allowed.get(os.path.realpath(f)) or self._in_file(f) for f in files]
        return without_clashes(chain(self.given, *listed))


def without_clashes(plugins: Iterable[Plugin]) -> tuple[Plugin, ...]:
    """Each of the plugins once. Two of one kind may not have the same name."""
    found: dict[tuple[str, str], Plugin] = {}
    for plugin in plugins:
        if found.setdefault((plugin.kind, plugin.name), plugin) is not plugin:
            raise plugin.error("is defined twice. Rename one.")
    return tuple(found.values())


def _among(variables: Mapping[str, object]) -> list[Plugin]:
    return list(dict.fromkeys(each for each in variables.values() if isinstance(each, Plugin)))


def _plugins_in(path: StrPath, helpers: Helpers) -> list[Plugin]:
    source = read_bytes(path, MAX_BYTES)
    of_other_files = set(helpers.found)
    imported = helpers.add_folder_of(Path(path), source)
    digest = hashlib.sha256(source).hexdigest()
    # Numba names machine code after the module, so two files must not share a name.
    name = f"{PLUGIN_MODULE}{digest[:16]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except InputError:
        raise
    except SyntaxError as error:
        problem = f"this is not valid Python: {error.msg}."
        raise at(error.filename or path, error.lineno, problem) from error
    except (Exception, SystemExit) as error:
        raise at(path, last_line(error, str(path)), f"{type(error).__name__}: {error}") from error
    finally:
        _leave_a_stand_in(name)
    found = _among(vars(module))
    if not found:
        raise at(path, None, f"defines no rule or model. Mark a function with {_MARKS}.")
    used = frozenset(imported | (helpers.found.keys() - of_other_files))
    plugins = []
    for plugin in found:
        variables = tuple(name for name, value in vars(module).items() if value is plugin)
        origin = Origin(str(path), variables, reachable_digest(source, variables))
        plugins.append(replace(plugin, digest=digest, origin=origin, helpers=used))
    return plugins


def _leave_a_stand_in(name: str) -> None:
    """Put an empty module in the place of a plugin file that has been run.

    Its functions are then not found there, so they travel to workers by value, and workers need no
    copy of the file. Numba does need a module: its cache notes that module's own name, and imports
    it on loading. So the name is one that every process has.
    """
    sys.modules[name] = ModuleType("builtins")
    # The caches that were written under mlsets 0.4 or earlier ask for this one.
    sys.modules.setdefault("<dynamic>", sys.modules[name])
