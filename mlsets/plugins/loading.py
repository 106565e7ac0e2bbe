"""Load plugins from their files."""

import hashlib
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from mlsets.errors import InputError, at, quote
from mlsets.files import StrPath, read_bytes
from mlsets.plugins.declaring import Plugin, last_line
from mlsets.plugins.helpers import Helpers

MAX_BYTES = 10_000_000
_MARKS = "@mlsets.rule, @mlsets.model or @mlsets.objective"


def collect(given: Iterable[Plugin | StrPath], helpers: Helpers) -> tuple[Plugin, ...]:
    """The plugins given, and those that the given files define. Their helpers are added."""
    plugins: dict[tuple[str, str], Plugin] = {}
    for item in given:
        if callable(item) and not isinstance(item, Plugin):
            raise InputError(
                f"plugins: mark {quote(getattr(item, '__name__', item))} with {_MARKS}."
            )
        found = [item] if isinstance(item, Plugin) else _plugins_in(item, helpers)
        for plugin in found:
            if plugins.setdefault((plugin.kind, plugin.name), plugin) is not plugin:
                raise plugin.error("is defined twice. Rename one.")
    return tuple(plugins.values())


def _plugins_in(path: StrPath, helpers: Helpers) -> list[Plugin]:
    source = read_bytes(path, MAX_BYTES)
    of_other_files = set(helpers.found)
    imported = helpers.add_folder_of(Path(path), source)
    digest = hashlib.sha256(source).hexdigest()
    # Numba names machine code after the module, so two files must not share a name.
    name = f"_mlsets_plugin_{digest[:16]}"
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
    found = dict.fromkeys(value for value in vars(module).values() if isinstance(value, Plugin))
    if not found:
        raise at(path, None, f"defines no rule or model. Mark a function with {_MARKS}.")
    used = frozenset(imported | (helpers.found.keys() - of_other_files))
    return [replace(plugin, digest=digest, from_file=True, helpers=used) for plugin in found]


def _leave_a_stand_in(name: str) -> None:
    """Put an empty module in the place of a plugin file that has been run.

    Its functions are then not found there, so they travel to workers by value, and workers need no
    copy of the file. Numba does need a module: its cache notes that module's own name, and imports
    it on loading. So the name is one that every process has.
    """
    sys.modules[name] = ModuleType("builtins")
    # The caches that were written under mlsets 0.4 or earlier ask for this one.
    sys.modules.setdefault("<dynamic>", sys.modules[name])
