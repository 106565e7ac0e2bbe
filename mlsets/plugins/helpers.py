"""Helpers: the modules in a plugin file's folder, which it imports as under `python FILE`.

Each helper's source is read once, and is sent to the workers with the plugin. So workers need no
copy of the folder, and an edit in the middle of a run changes nothing. Helpers can be imported
only while their run lasts, so the next run in the same process reads them afresh.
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

from mlsets.errors import at
from mlsets.files import read_bytes
from mlsets.plugins.fingerprints import INSTALLED_FOLDERS, is_installed

MAX_BYTES = 100_000_000

_KINDS_OF_FILE = (
    (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
    (machinery.SourceFileLoader, machinery.SOURCE_SUFFIXES),
)
# The helpers that this process can import now, by their tokens.
_open: dict[str, "Helpers"] = {}
_OPENING = threading.RLock()


@dataclass(frozen=True)
class Helper:
    """One module, as it was when the run began."""

    path: Path
    digest: str
    source: bytes | None  # None for a compiled extension, which is loaded from its path.

    @property
    def is_package(self) -> bool:
        return self.path.name.startswith("__init__.")


class Helpers:
    """Finds the helpers of one run for Python's `import`, as a context manager."""

    def __init__(self, token: str | None = None) -> None:
        self.token = token or uuid.uuid4().hex
        self.is_on_a_worker = token is not None
        self.folders: list[Path] = []
        self.found: dict[str, Helper] = {}
        self.imported: set[str] = set()
        self.set_aside: dict[str, ModuleType] = {}

    def __enter__(self) -> "Helpers":
        with _OPENING:
            _open[self.token] = self
            # A new list, as an import in another thread may be going through the old one.
            sys.meta_path = [self, *sys.meta_path]
        return self

    def __exit__(self, *_: object) -> None:
        with _OPENING:
            del _open[self.token]
            sys.meta_path = [finder for finder in sys.meta_path if finder is not self]
        for name in self.imported:
            sys.modules.pop(name, None)
        sys.modules.update(self.set_aside)

    def __reduce__(self) -> tuple[Any, ...]:
        """Unpickling makes them importable, so they must precede the plugins in a pickle."""
        return _received, (self.token, self.folders, dict(self.found))

    def add_folder_of(self, plugin_file: Path, source: bytes) -> set[str]:
        """Return the helpers that the file's `import` lines reach, even those inside functions."""
        folder = plugin_file.resolve().parent
        self.folders.insert(0, folder)
        return self._add_all(list(_imported_names(source, package="")), folder)

    def _add_all(self, waiting: list[str], folder: Path) -> set[str]:
        """Add those of these modules that the folder has, and what they import. Return them all."""
        reached: set[str] = set()
        while waiting:
            name = waiting.pop()
            helper = None if name in reached else _read(name, folder)
            if helper:
                self._add(name, helper)
                reached.add(name)
                package = name if helper.is_package else name.rpartition(".")[0]
                waiting += _imported_names(helper.source or b"", package)
        return reached

    def _add(self, name: str, helper: Helper) -> None:
        known = self.found.setdefault(name, helper)
        if known.path != helper.path and known.digest != helper.digest:
            problem = f"another plugin imports {known.path} as {name} too. Rename one of them."
            raise at(helper.path, None, problem)
        # A program that has imported this very file keeps its module, with what it set there.
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and name not in self.imported and Path(file).resolve() != known.path.resolve():
            self._set_aside(name)

    def _set_aside(self, name: str) -> None:
        for loaded in list(sys.modules):
            if loaded == name or loaded.startswith(f"{name}."):
                self.set_aside[loaded] = sys.modules.pop(loaded)

    def find_spec(self, name: str, *_: object) -> machinery.ModuleSpec | None:
        """How Python is to load this module, or None if it is no helper."""
        helper = self.found.get(name) or self._read_late(name)
        if helper is None:
            return None
        self.imported.add(name)
        # The stubs ask a loader for `load_module`, which Python 3.15 has removed.
        loader: Any = None if helper.source is None else _Loader(name, helper.path, helper.source)
        return spec_from_file_location(
            name,
            helper.path,
            loader=loader,
            submodule_search_locations=[str(helper.path.parent)] if helper.is_package else None,
        )

    def _read_late(self, name: str) -> Helper | None:
        """A helper that no `import` line names, such as one for `importlib.import_module`."""
        for folder in self.folders:
            if self._add_all([name], folder):
                return self.found[name]
        return None


class _Loader(machinery.SourceFileLoader):
    """Runs the source that was read at the start, whatever the file holds now."""

    def __init__(self, name: str, path: Path, source: bytes) -> None:
        super().__init__(name, str(path))
        self.source = source

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.source, self.path, "exec", dont_inherit=True)


def _received(token: str, folders: list[Path], found: dict[str, Helper]) -> Helpers:
    """The helpers of a run, which on a worker take the place of those of the run before."""
    with _OPENING:
        if token not in _open:
            for earlier in [each for each in _open.values() if each.is_on_a_worker]:
                earlier.__exit__()
            helpers = Helpers(token).__enter__()
            helpers.folders, helpers.found = folders, found
            for name in found:
                helpers._set_aside(name)
        return _open[token]


def _read(name: str, folder: Path) -> Helper | None:
    """The module of this dotted name in the folder; or None if there is none, or it is installed.

    What is installed wins, so that a file called `random.py` does not break NumPy.
    """
    *packages, _ = parts = name.split(".")
    spec = machinery.FileFinder(str(folder.joinpath(*packages)), *_KINDS_OF_FILE).find_spec(name)
    if spec is None or _is_taken(parts[0], folder):
        return None
    if spec.origin is None:  # A package with no __init__.py.
        return Helper(folder.joinpath(*parts, "__init__.py"), "", b"")
    path = Path(spec.origin)
    data = read_bytes(path, MAX_BYTES)
    return Helper(path, hashlib.sha256(data).hexdigest(), data if path.suffix == ".py" else None)


def _is_taken(name: str, folder: Path) -> bool:
    """Whether a module from elsewhere has a better claim to this name than the folder's."""
    if is_installed(name):
        return True
    here = machinery.FileFinder(str(folder), *_KINDS_OF_FILE).find_spec(name)
    finders = [each for each in sys.meta_path if hasattr(each, "find_spec")]
    finders = [each for each in finders if not isinstance(each, Helpers)]
    elsewhere = next(filter(None, (finder.find_spec(name, None) for finder in finders)), None)
    if elsewhere is None:
        return False
    if here is None or (here.origin is None and elsewhere.origin is not None):
        return True  # As in Python, a mere folder gives way to a module anywhere on the path.
    places = [elsewhere.origin or "", *(elsewhere.submodule_search_locations or ())]
    return any(place.startswith(INSTALLED_FOLDERS) for place in places)


def _imported_names(source: bytes, package: str) -> Iterator[str]:
    """Every dotted name that the source's `import` lines could load as a module."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # Running it will say what is wrong.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in _absolute_names(node, package):
                parts = name.split(".")
                yield from (".".join(parts[:end]) for end in range(1, len(parts) + 1))


def _absolute_names(node: ast.Import | ast.ImportFrom, package: str) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    try:
        module = resolve_name("." * node.level + (node.module or ""), package)
    except ImportError:  # A relative import outside any package.
        return []
    return [f"{module}.{alias.name}" for alias in node.names]
