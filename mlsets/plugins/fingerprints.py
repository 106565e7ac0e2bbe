"""Digests of all that a plugin reads, so that a resumed run notices a change to it.

That is its closure, its defaults and the globals that it names, followed into the user's
own functions, classes and modules. What is installed counts by its name alone. A digest
never depends on an address or on the order of a set, so another process finds the same.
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

from mlsets.plugins.reachable_source import DYNAMIC_LOOKUPS

# Parts get digests of their own this far down, so that a counter hides no weight beside it.
DEPTH = 4
MAX_PARTS = 30

INSTALLED_FOLDERS = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
)
# The module of a plugin file is named with this and a digest of the file.
PLUGIN_MODULE = "_mlsets_plugin_"
_PLUGIN_MODULE_NAME = re.compile(f"{PLUGIN_MODULE}[0-9a-f]+")
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))


def fingerprints(function: object, with_code: bool = True) -> dict[str, str]:
    """A digest for each value that a function reads or a dict holds, named as in `box.weight`.

    Without the code of functions it is far quicker, as finding their source takes most of the time.
    """
    digester = _Digester(with_code)

    def below(value: object, path: str, depth: int) -> Iterator[tuple[str, str]]:
        parts = _constituents(value, with_code)
        if isinstance(parts, dict) and depth < DEPTH and (not depth or len(parts) <= MAX_PARTS):
            for name, part in parts.items():
                with suppress(RecursionError):
                    yield path + name, digester.of(part)
                yield from below(part, f"{path}{name}.", depth + 1)

    return dict(below(function, "", 0))


def reachable(function: Callable[..., Any]) -> list[object]:
    """Every value that the function reads, at any depth. The user's functions are among them."""
    found: dict[int, object] = {}
    waiting: list[object] = [function]
    while waiting:
        value = waiting.pop()
        if id(value) in found:
            continue
        found[id(value)] = value
        if type(value) not in (*_PLAIN, np.ndarray):
            parts = _constituents(value, with_code=False)
            if not isinstance(parts, str):
                waiting += parts.values() if isinstance(parts, dict) else parts
    return list(found.values())


class _Digester:
    def __init__(self, with_code: bool) -> None:
        self.with_code = with_code
        # Holding each value keeps its id from going to another.
        self.known: dict[int, tuple[object, str]] = {}

    def of(self, value: object) -> str:
        if id(value) not in self.known:
            self.known[id(value)] = value, "itself"
            parts = _constituents(value, self.with_code)
            if isinstance(parts, dict):
                parts = [f"{name}={self.of(part)}" for name, part in parts.items()]
            elif isinstance(parts, set | frozenset):
                parts = sorted(map(self.of, parts))
            elif isinstance(parts, list):
                parts = list(map(self.of, parts))
            text = f"{type(value).__name__} {parts}"
            self.known[id(value)] = value, hashlib.sha256(ascii(text).encode()).hexdigest()[:16]
        return self.known[id(value)][1]


def _constituents(
    value: Any, with_code: bool
) -> str | dict[str, Any] | list[Any] | set[Any] | frozenset[Any]:
    """What a value is made of or, if it has no parts to look into, a text that stands for it."""
    if type(value) is str:  # `getLogger(__name__)` holds a name that changes with any edit.
        return repr(_PLUGIN_MODULE_NAME.sub(PLUGIN_MODULE, value))
    if type(value) in _PLAIN:
        return hex(value) if type(value) is int else repr(value)
    if type(value) in (list, tuple):
        return list(value)
    if type(value) in (set, frozenset):
        return value.copy()
    if type(value) is dict:
        held = value.copy()  # Another thread of a worker may be adding to a cache.
        return held if all(type(key) is str for key in held) else list(held.items())
    if type(value) is np.ndarray and not value.dtype.hasobject:
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, FunctionType | type) and is_installed(value.__module__):
        return value.__qualname__
    if isinstance(value, FunctionType):
        return _read_by(value) | ({"the code": _text_of(value)} if with_code else {})
    if isinstance(value, type):
        members = vars(value).items()
        own = {name: v for name, v in members if callable(v) or not name.startswith("__")}
        return own | {"bases": value.__bases__}
    if isinstance(value, property):
        return [value.fget]
    try:
        return _state(value)
    except Exception:  # Such as a lock or an open file. Users' code may raise anything here.
        return ""


def _state(value: Any) -> str | dict[str, Any]:
    """The function inside a wrapper, or else what pickle would save."""
    if wrapped := getattr(value, "__wrapped__", None):
        return {"wrapped": wrapped}
    saved = _reduced_count(value) if type(value) is itertools.count else value.__reduce_ex__(4)
    if isinstance(saved, str):
        return saved
    maker, arguments, state, items, pairs = (*saved, None, None, None)[:5]
    attributes = state if isinstance(state, dict) else {"state": state}
    return {"made by": [maker, arguments, list(items or ()), list(pairs or ())], **attributes}


def _reduced_count(counter: Any) -> tuple[Any, ...]:
    """Return what pickle saved of an `itertools.count` before Python 3.14, which dropped that."""
    arguments = repr(counter).removeprefix("count(").removesuffix(")")
    return itertools.count, ast.literal_eval(f"({arguments},)")


if sys.version_info >= (3, 14):  # A plugin must be copied for its counter to be noticed.
    copyreg.pickle(itertools.count, _reduced_count)


def is_installed(name: str | None) -> bool:
    """Whether a module is part of Python or mlsets, or was imported from an installed package."""
    if (name or "").partition(".")[0] in ("mlsets", *sys.stdlib_module_names):
        return True
    return (getattr(sys.modules.get(name or ""), "__file__", None) or "").startswith(
        INSTALLED_FOLDERS
    )


def is_own_function(value: object) -> TypeGuard[FunctionType]:
    return isinstance(value, FunctionType) and not is_installed(value.__module__)


def words_in(function: FunctionType) -> set[str]:
    """The globals, attributes and keywords that a function's code names."""
    words = set()
    for code in _code_objects(function.__code__):
        keywords = [each for each in code.co_consts if isinstance(each, tuple)]
        words |= {*code.co_names, *(str(word) for each in keywords for word in each)}
    return words


def _read_by(function: FunctionType) -> dict[str, Any]:
    """The globals, closure and defaults that a function reads, by name."""
    code = function.__code__
    names = sorted({name for block in _code_objects(code) for name in block.co_names})
    read = {name: function.__globals__[name] for name in names if name in function.__globals__}
    read |= unnamed_globals(function)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # Not yet assigned.
            read[name] = cell.cell_contents
    for name, module in list(read.items()):
        if isinstance(module, ModuleType) and not is_installed(module.__name__):
            read |= {f"{name}.{part}": vars(module)[part] for part in names if part in vars(module)}
    if function.__defaults__ or function.__kwdefaults__:
        read["a default"] = [function.__defaults__, function.__kwdefaults__]
    return read


def unnamed_globals(function: FunctionType) -> dict[str, Any]:
    """The globals that a function may read through `globals()` or `eval`; usually none.

    In a plugin file those are all the globals. A script or a notebook also holds unrelated data,
    so there they are only the functions and classes that it defines.
    """
    blocks = _code_objects(function.__code__)
    if not any(map(_looks_up_globals, blocks)):
        return {}
    module = function.__module__ or ""
    return {
        name: value
        for name, value in function.__globals__.copy().items()
        if not name.startswith("__")
        and (module.startswith(PLUGIN_MODULE) or _is_defined_in(module, value))
    }


def _looks_up_globals(code: CodeType) -> bool:
    """Whether the code calls `globals`, `eval` or `exec`. A method `.eval()` does not count."""
    if DYNAMIC_LOOKUPS.isdisjoint(code.co_names):
        return False
    steps = dis.get_instructions(code)
    return any(step.opname == "LOAD_GLOBAL" and step.argval in DYNAMIC_LOOKUPS for step in steps)


def _is_defined_in(module: str, value: Any) -> bool:
    return callable(value) and getattr(inspect.unwrap(value), "__module__", None) == module


def _code_objects(code: CodeType) -> Iterable[CodeType]:
    """The code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _text_of(function: FunctionType) -> object:
    """The source, which outlasts an upgrade of Python; or, lacking its own, the bytecode."""
    if function.__name__ != "<lambda>":
        with suppress(OSError):
            return inspect.getsource(function.__code__)
    return [
        [block.co_code, block.co_names, [c for c in block.co_consts if not inspect.iscode(c)]]
        for block in _code_objects(function.__code__)
    ]
