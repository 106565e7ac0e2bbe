"""This module executes users' Python files, and collects the plugins that they define."""

import hashlib
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from types import ModuleType

from mlsets.errors import InputError, input_error_with_location, quote
from mlsets.file_io import StrPath, read_bytes
from mlsets.plugins.decorators import Plugin, PluginSourceFileInfo, last_traceback_line_in_file
from mlsets.plugins.helper_module_imports import HelperImporter
from mlsets.plugins.object_hashing import PLUGIN_MODULE_NAME_PREFIX
from mlsets.plugins.source_dependency_hashing import hash_plugin_source_dependencies

MAX_PLUGIN_FILE_BYTES = 10_000_000
_DECORATOR_NAMES = "@mlsets.rule, @mlsets.model or @mlsets.objective"


class PluginLoader:
    """A loader of plugins for configs that are run together. It executes each file only once.

    Attributes:
        helpers: The import hook that lets each plugin file import modules from its own folder.
        given: The plugins that the user passed with `--plugin` or `plugins=`, as functions or
            files. Every config may use them.
    """

    def __init__(self, given: Iterable[Plugin | StrPath], helpers: HelperImporter) -> None:
        self.helpers = helpers
        self._by_file: dict[str, list[Plugin]] = {}
        self._allowed: dict[str, list[Plugin]] = {}
        self.given = unique_plugins(
            each for item in given for each in self._load_user_passed_plugins(item)
        )

    def _load_user_passed_plugins(self, item: Plugin | StrPath) -> list[Plugin]:
        """Return the plugins in a function or file that the user passed explicitly.

        The file is also remembered as trusted, so a config may list it without `load_plugins`.
        """
        if isinstance(item, Plugin):
            # The user passed a plugin function, so has already executed the Python file that
            # defines it. Trust that file: a config that lists the file may use all its plugins
            # without the `load_plugins` option, which is otherwise needed to let a config run code.
            module = item.function.__globals__
            self._allowed.setdefault(
                os.path.realpath(module.get("__file__") or ""), _plugins_in_namespace(module)
            )
            return [item]
        if callable(item):
            name = quote(getattr(item, "__name__", item))
            raise InputError(f"plugins: mark {name} with {_DECORATOR_NAMES}.")
        self._allowed[os.path.realpath(item)] = self._load_file_once(item)
        return self._load_file_once(item)

    def _load_file_once(self, path: StrPath) -> list[Plugin]:
        """Return the plugins that a file defines, executing the file only on the first request."""
        if (real := os.path.realpath(path)) not in self._by_file:
            self._by_file[real] = _load_plugin_file(path, self.helpers)
        return self._by_file[real]

    def is_trusted_file(self, file: Path) -> bool:
        """Return whether a config may use this Python file without the `load_plugins` option.

        That is the case if the user explicitly passed the file, or a plugin that is defined in it.
        """
        return os.path.realpath(file) in self._allowed

    def load_passed_and_config_plugins(self, files: Iterable[Path]) -> tuple[Plugin, ...]:
        """Return the plugins in a config's Python `files`, plus those that the user passed.

        A file is executed unless it has been already.
        """
        listed = [self._allowed.get(os.path.realpath(f)) or self._load_file_once(f) for f in files]
        return unique_plugins(chain(self.given, *listed))


def unique_plugins(plugins: Iterable[Plugin]) -> tuple[Plugin, ...]:
    """Return the plugins without repeats. Raise InputError if two share a kind and a name."""
    found: dict[tuple[str, str], Plugin] = {}
    for plugin in plugins:
        if found.setdefault((plugin.kind, plugin.name), plugin) is not plugin:
            raise plugin.error_at_source_line("is defined twice. Rename one.")
    return tuple(found.values())


def _plugins_in_namespace(variables: Mapping[str, object]) -> list[Plugin]:
    """Return the distinct plugins among the values of a module's global variables."""
    return list(dict.fromkeys(each for each in variables.values() if isinstance(each, Plugin)))


def _load_plugin_file(path: StrPath, helpers: HelperImporter) -> list[Plugin]:
    """Execute a Python file and return its plugins. Raise InputError if it fails or has none."""
    source = read_bytes(path, MAX_PLUGIN_FILE_BYTES)
    of_other_files = set(helpers.found)
    imported = helpers.add_plugin_folder(Path(path), source)
    digest = hashlib.sha256(source).hexdigest()
    # Name the module after a hash of the file. Numba names compiled code after its module, so two
    # plugin files must not share a module name.
    name = f"{PLUGIN_MODULE_NAME_PREFIX}{digest[:16]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except InputError:
        raise
    except SyntaxError as error:
        problem = f"this is not valid Python: {error.msg}."
        raise input_error_with_location(error.filename or path, error.lineno, problem) from error
    except (Exception, SystemExit) as error:
        raise input_error_with_location(
            path, last_traceback_line_in_file(error, str(path)), f"{type(error).__name__}: {error}"
        ) from error
    finally:
        _stub_out_plugin_in_sys_modules(name)
    found = _plugins_in_namespace(vars(module))
    if not found:
        raise input_error_with_location(
            path,
            None,
            f"defines no rule, model or objective. Mark a function with {_DECORATOR_NAMES}.",
        )
    used = frozenset(imported | (helpers.found.keys() - of_other_files))
    plugins = []
    for plugin in found:
        variables = tuple(name for name, value in vars(module).items() if value is plugin)
        origin = PluginSourceFileInfo(
            str(path), variables, hash_plugin_source_dependencies(source, variables)
        )
        plugins.append(replace(plugin, digest=digest, origin=origin, helpers=used))
    return plugins


def _stub_out_plugin_in_sys_modules(name: str) -> None:
    """Replace an executed plugin file's module in `sys.modules` with an empty module.

    cloudpickle then cannot find the file's functions by name, so it sends them to workers by value,
    and workers need no copy of the file. Some module must remain, because Numba's cache records the
    module's `__name__` and imports it when loading. The empty module is therefore named `builtins`,
    which every process can import.
    """
    sys.modules[name] = ModuleType("builtins")
    # When Numba loads a cache file that was written under mlsets 0.4 or earlier, it imports a
    # module named "<dynamic>". Register the empty module under that name too, so that the import
    # succeeds.
    sys.modules.setdefault("<dynamic>", sys.modules[name])
