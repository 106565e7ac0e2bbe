"""This module hashes every value that a plugin reads, so that a resumed run can detect changes.

The values are the function's closure, its defaults and the globals that it names, followed
recursively into the user's own functions, classes and modules. Installed code is represented by its
name only. A hash never depends on a memory address or on the order of a set, so every process
computes the same hash.
"""

import ast
import copyreg
import dis
import hashlib
import inspect
import itertools
import re
import site
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeGuard

import numpy as np

from mlsets.plugins.source_dependency_hashing import DYNAMIC_LOOKUP_BUILTINS

# An object that a plugin uses gets a separate hash for each attribute, each attribute of an
# attribute, and so on, down to this depth. A resumed run compares these hashes to detect edits, but
# ignores any hash that changed while the plugin ran. If the object `box` had a single hash, a
# plugin that increments `box.counter` would therefore hide a user's edit to `box.weight`.
MAX_DEPTH_OF_HASHED_SUBOBJECTS = 4
MAX_MEMBERS_HASHED_SEPARATELY = 30

INSTALLED_PACKAGE_FOLDERS = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
)
# The module name of a loaded plugin file is this prefix followed by a hash of the file.
PLUGIN_MODULE_NAME_PREFIX = "_mlsets_plugin_"
_PLUGIN_MODULE_NAME_PATTERN = re.compile(f"{PLUGIN_MODULE_NAME_PREFIX}[0-9a-f]+")
_IMMUTABLE_PRIMITIVE_TYPES = (type(None), bool, int, float, complex, str, bytes, range, type(...))


def hash_reachable_values(function: object, with_code: bool = True) -> dict[str, str]:
    """Return a hash of each value that a function reads or a dict contains, keyed by its name.

    Nested values have dotted names, such as `box.weight`. With `with_code=False` the source code of
    functions is not hashed, which is much faster.
    """
    digester = _ObjectHasher(with_code)

    def digests_of_parts(value: object, path: str, depth: int) -> Iterator[tuple[str, str]]:
        parts = _object_contents_to_hash(value, with_code)
        if (
            isinstance(parts, dict)
            and depth < MAX_DEPTH_OF_HASHED_SUBOBJECTS
            and (not depth or len(parts) <= MAX_MEMBERS_HASHED_SEPARATELY)
        ):
            for name, part in parts.items():
                with suppress(RecursionError):
                    yield path + name, digester.hash_value(part)
                yield from digests_of_parts(part, f"{path}{name}.", depth + 1)

    return dict(digests_of_parts(function, "", 0))


def objects_reachable_from_function(function: Callable[..., Any]) -> list[object]:
    """Return every object that a function can reach through its globals, closure and defaults.

    The search is recursive, and the result includes the function and the user's other functions.
    """
    found: dict[int, object] = {}
    waiting: list[object] = [function]
    while waiting:
        value = waiting.pop()
        if id(value) in found:
            continue
        found[id(value)] = value
        if type(value) not in (*_IMMUTABLE_PRIMITIVE_TYPES, np.ndarray):
            parts = _object_contents_to_hash(value, with_code=False)
            if not isinstance(parts, str):
                waiting += parts.values() if isinstance(parts, dict) else parts
    return list(found.values())


class _ObjectHasher:
    """A hasher of arbitrary Python objects, which caches by identity and tolerates cycles."""

    def __init__(self, with_code: bool) -> None:
        self.with_code = with_code
        # Store each value beside its hash. The reference keeps the value alive, so that Python
        # cannot reuse its id for another object.
        self.known: dict[int, tuple[object, str]] = {}

    def hash_value(self, value: object) -> str:
        """Return a 16-digit hexadecimal hash of the value's type name and contents."""
        if id(value) not in self.known:
            self.known[id(value)] = value, "itself"
            parts = _object_contents_to_hash(value, self.with_code)
            if isinstance(parts, dict):
                parts = [f"{name}={self.hash_value(part)}" for name, part in parts.items()]
            elif isinstance(parts, set | frozenset):
                parts = sorted(map(self.hash_value, parts))
            elif isinstance(parts, list):
                parts = list(map(self.hash_value, parts))
            text = f"{type(value).__name__} {parts}"
            self.known[id(value)] = value, hashlib.sha256(ascii(text).encode()).hexdigest()[:16]
        return self.known[id(value)][1]


def _object_contents_to_hash(
    value: Any, with_code: bool
) -> str | dict[str, Any] | list[Any] | set[Any] | frozenset[Any]:
    """Return the contents from which an object's hash is computed, as a dict, list or set.

    Examples are a list's items, a class's members and the variables that a function reads. For a
    value with no contents to inspect, such as a number or an installed function, return a string
    that represents the value.
    """
    # A plugin file's `__name__` contains a hash of the file, and can end up in strings, as with
    # `getLogger(__name__)`. Remove that hash from strings, or any edit to the file would make them
    # appear changed.
    if type(value) is str:
        return repr(_PLUGIN_MODULE_NAME_PATTERN.sub(PLUGIN_MODULE_NAME_PREFIX, value))
    if type(value) in _IMMUTABLE_PRIMITIVE_TYPES:
        return hex(value) if type(value) is int else repr(value)
    if type(value) in (list, tuple):
        return list(value)
    if type(value) in (set, frozenset):
        return value.copy()
    if type(value) is dict:
        # Copy the dict before iterating, because another thread may be adding entries to it.
        held = value.copy()
        return held if all(type(key) is str for key in held) else list(held.items())
    if type(value) is np.ndarray and not value.dtype.hasobject:
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, FunctionType | type) and is_installed_module(value.__module__):
        return value.__qualname__
    if isinstance(value, FunctionType):
        return _variables_read_by_function(value) | (
            {"the code": _source_or_bytecode(value)} if with_code else {}
        )
    if isinstance(value, type):
        members = vars(value).items()
        own = {name: v for name, v in members if callable(v) or not name.startswith("__")}
        return own | {"bases": value.__bases__}
    if isinstance(value, property):
        return [value.fget]
    try:
        return _object_state_for_hashing(value)
    except Exception:
        # Objects that cannot be pickled, such as locks and open files, are hashed by type only.
        # Users' code may raise any exception here.
        return ""


def _object_state_for_hashing(value: Any) -> str | dict[str, Any]:
    """Return the data that represents an arbitrary object when it is hashed.

    For a wrapper that has `__wrapped__`, that data is the wrapped function. For any other object,
    it is what pickle would save: the constructor, its arguments and the object's state.
    """
    if wrapped := getattr(value, "__wrapped__", None):
        return {"wrapped": wrapped}
    saved = (
        _pickle_reduce_itertools_count(value)
        if type(value) is itertools.count
        else value.__reduce_ex__(4)
    )
    if isinstance(saved, str):
        return saved
    maker, arguments, state, items, pairs = (*saved, None, None, None)[:5]
    attributes = state if isinstance(state, dict) else {"state": state}
    return {"made by": [maker, arguments, list(items or ()), list(pairs or ())], **attributes}


def _pickle_reduce_itertools_count(counter: Any) -> tuple[Any, ...]:
    """Return the pickle form of an `itertools.count`, which Python 3.14 no longer provides."""
    arguments = repr(counter).removeprefix("count(").removesuffix(")")
    return itertools.count, ast.literal_eval(f"({arguments},)")


# Python 3.14 cannot pickle `itertools.count`, so restore that ability. The test for plugins that
# keep state, such as a counter, works on copies of the plugins that are made by pickling.
if sys.version_info >= (3, 14):
    copyreg.pickle(itertools.count, _pickle_reduce_itertools_count)


def is_installed_module(name: str | None) -> bool:
    """Return whether the named module belongs to Python, to mlsets or to an installed package.

    A module of an installed package is recognised only if it has already been imported.
    """
    if (name or "").partition(".")[0] in ("mlsets", *sys.stdlib_module_names):
        return True
    return (getattr(sys.modules.get(name or ""), "__file__", None) or "").startswith(
        INSTALLED_PACKAGE_FOLDERS
    )


def is_user_function(value: object) -> TypeGuard[FunctionType]:
    """Return whether the value is a function of the user's, not of an installed package."""
    return isinstance(value, FunctionType) and not is_installed_module(value.__module__)


def identifiers_used_by_function(function: FunctionType) -> set[str]:
    """Return the names of the globals, attributes and keyword arguments in a function's code."""
    words = set()
    for code in _nested_code_objects(function.__code__):
        keywords = [each for each in code.co_consts if isinstance(each, tuple)]
        words |= {*code.co_names, *(str(word) for each in keywords for word in each)}
    return words


def _variables_read_by_function(function: FunctionType) -> dict[str, Any]:
    """Return the globals, closure variables and defaults that a function reads, by name."""
    code = function.__code__
    names = sorted({name for block in _nested_code_objects(code) for name in block.co_names})
    read = {name: function.__globals__[name] for name in names if name in function.__globals__}
    read |= globals_reachable_through_eval(function)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        # Reading a closure variable raises ValueError if it has not been assigned yet, so skip it.
        with suppress(ValueError):
            read[name] = cell.cell_contents
    for name, module in list(read.items()):
        if isinstance(module, ModuleType) and not is_installed_module(module.__name__):
            read |= {f"{name}.{part}": vars(module)[part] for part in names if part in vars(module)}
    if function.__defaults__ or function.__kwdefaults__:
        read["a default"] = [function.__defaults__, function.__kwdefaults__]
    return read


def globals_reachable_through_eval(function: FunctionType) -> dict[str, Any]:
    """Return the globals that a function could read through `globals()`, `eval` or `exec`.

    The result is empty unless the function calls one of these. For a plugin file, all its globals
    are returned. A script or notebook also contains unrelated data, so there only the functions and
    classes that it defines are returned.
    """
    blocks = _nested_code_objects(function.__code__)
    if not any(map(_uses_globals_eval_or_exec, blocks)):
        return {}
    module = function.__module__ or ""
    return {
        name: value
        for name, value in function.__globals__.copy().items()
        if not name.startswith("__")
        and (module.startswith(PLUGIN_MODULE_NAME_PREFIX) or _is_defined_in_module(module, value))
    }


def _uses_globals_eval_or_exec(code: CodeType) -> bool:
    """Return whether the code calls the built-in `globals`, `eval` or `exec`.

    A method such as `model.eval()` does not count.
    """
    if DYNAMIC_LOOKUP_BUILTINS.isdisjoint(code.co_names):
        return False
    steps = dis.get_instructions(code)
    return any(
        step.opname == "LOAD_GLOBAL" and step.argval in DYNAMIC_LOOKUP_BUILTINS for step in steps
    )


def _is_defined_in_module(module: str, value: Any) -> bool:
    return callable(value) and getattr(inspect.unwrap(value), "__module__", None) == module


def _nested_code_objects(code: CodeType) -> Iterable[CodeType]:
    """Yield a code object, and recursively those of its nested functions and comprehensions."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_code_objects(constant)


def _source_or_bytecode(function: FunctionType) -> object:
    """Return a function's source code for hashing, or its bytecode if it has no source of its own.

    Source is preferred because, unlike bytecode, it does not change when Python is upgraded.
    """
    if function.__name__ != "<lambda>":
        with suppress(OSError):
            return inspect.getsource(function.__code__)
    return [
        [block.co_code, block.co_names, [c for c in block.co_consts if not inspect.iscode(c)]]
        for block in _nested_code_objects(function.__code__)
    ]
