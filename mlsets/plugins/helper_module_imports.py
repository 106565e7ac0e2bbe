"""This module lets a plugin file import helper modules from its own folder, as a script can.

Each helper module's source is read once, and is sent to the workers with the plugin. So workers
need no copy of the folder, and editing a file during a run has no effect. Helper modules can be
imported only while their run lasts, so the next run in the same process reads them again.
"""

import ast
import hashlib
import sys
import threading
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import machinery
from importlib.util import resolve_name, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from mlsets.errors import input_error_with_location
from mlsets.file_io import read_bytes
from mlsets.plugins.object_hashing import INSTALLED_PACKAGE_FOLDERS, is_installed_module

MAX_HELPER_MODULE_FILE_BYTES = 100_000_000

_IMPORT_LOADERS_AND_FILE_SUFFIXES = (
    (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
    (machinery.SourceFileLoader, machinery.SOURCE_SUFFIXES),
)
# The `HelperImporter` import hooks that are now on `sys.meta_path`, keyed by the unique id of the
# run that each belongs to.
_active_importers: dict[str, "HelperImporter"] = {}
_ACTIVE_IMPORTERS_LOCK = threading.RLock()


@dataclass(frozen=True)
class HelperModule:
    """A snapshot of a module that a plugin file imports from its own folder.

    Attributes:
        path: The module's file.
        digest: A hash of the file as it was when the run read it.
        source: The source code, or None for a compiled extension, which is loaded from `path`.
    """

    path: Path
    digest: str
    source: bytes | None

    @property
    def is_package(self) -> bool:
        return self.path.name.startswith("__init__.")


class HelperImporter:
    """An import hook that makes the modules beside a run's plugin files importable.

    Use it as a context manager: it is on `sys.meta_path` only during the `with` block.

    Attributes:
        token: A unique id of the run, by which a worker recognises a hook that it already has.
        folders: The folders of the plugin files, most recently added first.
        found: The helper modules that have been read, by dotted name.
        imported: The names of the helper modules that Python has imported through this hook.
        set_aside: Modules that were removed from `sys.modules` because a helper module has the
            same name. They are restored when the `with` block ends.
    """

    def __init__(self, token: str | None = None) -> None:
        self.token = token or uuid.uuid4().hex
        self.is_on_a_worker = token is not None
        self.folders: list[Path] = []
        self.found: dict[str, HelperModule] = {}
        self.imported: set[str] = set()
        self.set_aside: dict[str, ModuleType] = {}

    def __enter__(self) -> "HelperImporter":
        with _ACTIVE_IMPORTERS_LOCK:
            _active_importers[self.token] = self
            # Replace `sys.meta_path` instead of mutating it, because an import in another thread
            # may be iterating over the old list.
            sys.meta_path = [self, *sys.meta_path]
        return self

    def __exit__(self, *_: object) -> None:
        with _ACTIVE_IMPORTERS_LOCK:
            del _active_importers[self.token]
            sys.meta_path = [finder for finder in sys.meta_path if finder is not self]
        for name in self.imported:
            sys.modules.pop(name, None)
        sys.modules.update(self.set_aside)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle this import hook with the source of the modules that it has read.

        Unpickling installs the hook, which makes those modules importable on a worker. Unpickling
        a plugin may import them, so the hook must come before the plugins in any pickle.
        """
        return _install_import_hook_on_unpickle, (self.token, self.folders, dict(self.found))

    def add_plugin_folder(self, plugin_file: Path, source: bytes) -> set[str]:
        """Make the modules in a plugin file's folder importable.

        Return the names of the modules in that folder that the plugin file imports, including
        indirect imports and imports inside functions.
        """
        folder = plugin_file.resolve().parent
        self.folders.insert(0, folder)
        return self._register_modules_and_their_imports(
            list(_imported_module_names(source, package="")), folder
        )

    def _register_modules_and_their_imports(self, waiting: list[str], folder: Path) -> set[str]:
        """Read the named modules from `folder`, and recursively the modules that they import.

        `waiting` lists the module names. Names that are not in `folder` are skipped. Return the
        names of all the modules that were read, which this import hook can now import.
        """
        reached: set[str] = set()
        while waiting:
            name = waiting.pop()
            helper = None if name in reached else _read_helper_module(name, folder)
            if helper:
                self._add_importable_module(name, helper)
                reached.add(name)
                package = name if helper.is_package else name.rpartition(".")[0]
                waiting += _imported_module_names(helper.source or b"", package)
        return reached

    def _add_importable_module(self, name: str, helper: HelperModule) -> None:
        """Add a module from a plugin's folder to the modules that this hook can import.

        Raise InputError if a different module with that name has already been added.
        """
        known = self.found.setdefault(name, helper)
        if known.path != helper.path and known.digest != helper.digest:
            problem = f"another plugin imports {known.path} as {name} too. Rename one of them."
            raise input_error_with_location(helper.path, None, problem)
        # If a module of this name was already imported from a different file, remove it from
        # `sys.modules` for the duration of the run. If it was imported from this same file, keep
        # it, along with any values that the user's program has set in it.
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and name not in self.imported and Path(file).resolve() != known.path.resolve():
            self._set_aside_from_sys_modules(name)

    def _set_aside_from_sys_modules(self, name: str) -> None:
        """Remove a module and its submodules from `sys.modules`, saving them to restore later."""
        for loaded in list(sys.modules):
            if loaded == name or loaded.startswith(f"{name}."):
                self.set_aside[loaded] = sys.modules.pop(loaded)

    def find_spec(self, name: str, *_: object) -> machinery.ModuleSpec | None:
        """Return the import spec of a module in a plugin's folder, or None for any other."""
        helper = self.found.get(name) or self._find_dynamically_imported_module(name)
        if helper is None:
            return None
        self.imported.add(name)
        # The loader is typed as Any because the type stubs require a `load_module` method, which
        # Python 3.15 has removed.
        loader: Any = (
            None
            if helper.source is None
            else _InMemorySourceLoader(name, helper.path, helper.source)
        )
        return spec_from_file_location(
            name,
            helper.path,
            loader=loader,
            submodule_search_locations=[str(helper.path.parent)] if helper.is_package else None,
        )

    def _find_dynamically_imported_module(self, name: str) -> HelperModule | None:
        """Find and read a helper module that no `import` statement names, or return None.

        Such a module is imported dynamically, for example with `importlib.import_module`.
        """
        for folder in self.folders:
            if self._register_modules_and_their_imports([name], folder):
                return self.found[name]
        return None


class _InMemorySourceLoader(machinery.SourceFileLoader):
    """A module loader that runs source code read earlier, even if the file has since changed."""

    def __init__(self, name: str, path: Path, source: bytes) -> None:
        super().__init__(name, str(path))
        self.source = source

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.source, self.path, "exec", dont_inherit=True)


def _install_import_hook_on_unpickle(
    token: str, folders: list[Path], found: dict[str, HelperModule]
) -> HelperImporter:
    """Rebuild a pickled `HelperImporter`, install it as an import hook, and return it.

    The hook makes the modules from the plugins' folders importable in this process. On a worker, it
    replaces the hook of the previous run.
    """
    with _ACTIVE_IMPORTERS_LOCK:
        if token not in _active_importers:
            for earlier in [each for each in _active_importers.values() if each.is_on_a_worker]:
                earlier.__exit__()
            helpers = HelperImporter(token).__enter__()
            helpers.folders, helpers.found = folders, found
            for name in found:
                helpers._set_aside_from_sys_modules(name)
        return _active_importers[token]


def _read_helper_module(name: str, folder: Path) -> HelperModule | None:
    """Read the module with this dotted name from the folder, or return None if it is not there.

    Also return None if an installed module has the name, so that a user's file called `random.py`
    does not break NumPy.
    """
    *packages, _ = parts = name.split(".")
    spec = machinery.FileFinder(
        str(folder.joinpath(*packages)), *_IMPORT_LOADERS_AND_FILE_SUFFIXES
    ).find_spec(name)
    if spec is None or _is_shadowed_by_other_module(parts[0], folder):
        return None
    # A folder without `__init__.py` is a namespace package, so treat it as an empty module.
    if spec.origin is None:
        return HelperModule(folder.joinpath(*parts, "__init__.py"), "", b"")
    path = Path(spec.origin)
    data = read_bytes(path, MAX_HELPER_MODULE_FILE_BYTES)
    return HelperModule(
        path, hashlib.sha256(data).hexdigest(), data if path.suffix == ".py" else None
    )


def _is_shadowed_by_other_module(name: str, folder: Path) -> bool:
    """Return whether `import name` should load a module from elsewhere, not from `folder`.

    For example, an installed package has priority over a file in the plugin's folder.
    """
    if is_installed_module(name):
        return True
    here = machinery.FileFinder(str(folder), *_IMPORT_LOADERS_AND_FILE_SUFFIXES).find_spec(name)
    finders = [each for each in sys.meta_path if hasattr(each, "find_spec")]
    finders = [each for each in finders if not isinstance(each, HelperImporter)]
    elsewhere = next(filter(None, (finder.find_spec(name, None) for finder in finders)), None)
    if elsewhere is None:
        return False
    if here is None or (here.origin is None and elsewhere.origin is not None):
        # As in Python's own import system, a folder without `__init__.py` has lower priority than a
        # regular module anywhere on the path.
        return True
    places = [elsewhere.origin or "", *(elsewhere.submodule_search_locations or ())]
    return any(place.startswith(INSTALLED_PACKAGE_FOLDERS) for place in places)


def _imported_module_names(source: bytes, package: str) -> Iterator[str]:
    """Yield every dotted module name that the `import` statements in the source could load."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        # Ignore invalid source here, because executing it later reports the error properly.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in _absolute_import_names(node, package):
                parts = name.split(".")
                yield from (".".join(parts[:end]) for end in range(1, len(parts) + 1))


def _absolute_import_names(node: ast.Import | ast.ImportFrom, package: str) -> list[str]:
    """Return the absolute dotted names in an import statement, resolving relative imports."""
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    try:
        module = resolve_name("." * node.level + (node.module or ""), package)
    except ImportError:
        # A relative import outside any package cannot be resolved, so it names no helper module.
        return []
    return [f"{module}.{alias.name}" for alias in node.names]
