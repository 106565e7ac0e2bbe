"""Users' own rules and noise models: declaring them, and loading them from a file."""

import hashlib
import inspect
import re
import sys
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from mlsets import catalog
from mlsets.errors import InputError, at, quote
from mlsets.experiments.helpers import Helpers
from mlsets.files import StrPath, read_bytes

MAX_BYTES = 10_000_000


@dataclass(frozen=True)
class Plugin:
    """A function marked by `rule` or `model`. Calling it calls the function.

    Attributes:
        digest: A hash of its source, so that a run is not resumed with different code.
        file: Where it is defined. The function itself forgets that on the way to a worker.
        from_file: Whether it came by `--plugin`, so that `digest` covers the whole file.
        helpers: The names of the modules that the file imports from its own folder.
    """

    kind: Literal["rule", "model"]
    name: str
    function: Callable[..., Any]
    digest: str
    file: str
    from_file: bool = False
    helpers: frozenset[str] = frozenset()

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)

    def __str__(self) -> str:
        return f"the {self.kind} {self.name}"

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        return self.function

    @property
    def entry(self) -> catalog.Entry:
        """The plugin's record, of the kind that a built-in one has."""
        if self.kind == "rule":
            return catalog.Rule(self.name)
        # A decorator may supply an argument itself, so only the outermost function can need one.
        outermost = _own_parameters(inspect.signature(self.function, follow_wrapped=False))
        needed = {key for key, each in outermost.items() if each.default is each.empty}
        parameters = tuple(
            catalog.Parameter(key, key in needed, numeric=type(each.default) in (int, float))
            for key, each in self.parameters.items()
        )
        return catalog.Model(self.name, parameters=parameters)

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """A model's parameters after m, n, p and rng, by their keys in a config."""
        return _own_parameters(inspect.signature(self.function))

    def error(self, problem: str, cause: BaseException | None = None) -> InputError:
        code = self.function.__code__
        line = _last_line(cause, code.co_filename) if cause else None
        return at(self.file, line or code.co_firstlineno, f"{self} {problem}")


def _own_parameters(signature: inspect.Signature) -> dict[str, inspect.Parameter]:
    return {
        catalog.normalise(each.name): each
        for i, each in enumerate(signature.parameters.values())
        if each.kind is each.KEYWORD_ONLY or (each.kind is each.POSITIONAL_OR_KEYWORD and i >= 4)
    }


def rule(function: Callable[..., Any]) -> Plugin:
    """Mark `function(votes)` as a rule that returns a score for each alternative.

    The k highest scores are picked, with ties broken at random.

    Args:
        function: Takes one trial's `Votes`. It may also take `k`, to be scored anew for
            each k, and `rng`, a NumPy generator. Configs refer to it by its name.

    Returns:
        A plugin for `run`, which can still be called like the function.

    Example:
        >>> import mlsets
        >>> @mlsets.rule
        ... def veto(votes):
        ...     return -votes.places[:, -1]
        >>> config = dict(model="mallows", m=4, n=9, p=0.6, objective=1, k=1, rules="veto")
        >>> [row] = mlsets.run(config, plugins=[veto], iterations=1000, jobs=1)
        >>> round(row.accuracy, 1)
        0.5
    """
    return _declare("rule", function)


def model(function: Callable[..., Any]) -> Plugin:
    """Mark `function(m, n, p, rng)` as a noise model that returns votes, a row for each.

    The true order is 0, 1, ..., m - 1. mlsets renames the alternatives at random before
    any rule sees them.

    Args:
        function: Takes the setting's m, n and p, and a NumPy generator. Any further
            parameters are keys of the config. Each row that it returns lists two or more
            alternatives, best first. Configs refer to it by its name.

    Returns:
        A plugin for `run`, which can still be called like the function.

    Example:
        >>> import mlsets
        >>> @mlsets.model
        ... def flawless(m, n, p, rng):
        ...     return [list(range(m))] * n
        >>> config = dict(model="flawless", m=4, n=1, p=0.6, objective=1, k=1, rules="borda")
        >>> mlsets.run(config, plugins=[flawless], iterations=100, jobs=1)[0].accuracy
        1.0
    """
    return _declare("model", function)


def _declare(kind: Literal["rule", "model"], function: Callable[..., Any]) -> Plugin:
    if not inspect.isfunction(function):
        raise InputError(f"mlsets.{kind} takes a function defined with def.")
    try:
        source = inspect.getsource(function).encode()
    except OSError:
        constants = [c for c in function.__code__.co_consts if not inspect.iscode(c)]
        source = function.__code__.co_code + repr(constants).encode()
    name, digest = catalog.normalise(function.__name__), hashlib.sha256(source).hexdigest()
    plugin = Plugin(kind, name, function, digest, function.__code__.co_filename)
    if not re.fullmatch(r"[^\W\d_]\w*", plugin.name):
        raise plugin.error("needs a name that begins with a letter.")
    if plugin.name in catalog.RESERVED[kind]:
        raise plugin.error("has the name of a built-in one. Rename it.")
    return plugin


def collect(given: Iterable[Plugin | StrPath], helpers: Helpers) -> tuple[Plugin, ...]:
    """The plugins given, and those that the given files define. Their helpers are added."""
    plugins: dict[tuple[str, str], Plugin] = {}
    for item in given:
        if callable(item) and not isinstance(item, Plugin):
            raise InputError(
                f"plugins: mark {quote(getattr(item, '__name__', item))} with @mlsets.rule or "
                "@mlsets.model."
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
    # Registered only while it runs. Its functions then travel to workers by value, so
    # the workers need no copy of the file.
    module = sys.modules["_mlsets_plugin"] = ModuleType("_mlsets_plugin")
    module.__file__ = str(path)
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except InputError:
        raise
    except SyntaxError as error:
        problem = f"this is not valid Python: {error.msg}."
        raise at(error.filename or path, error.lineno, problem) from error
    except (Exception, SystemExit) as error:
        raise at(path, _last_line(error, str(path)), f"{type(error).__name__}: {error}") from error
    finally:
        sys.modules.pop(module.__name__, None)
    found = dict.fromkeys(value for value in vars(module).values() if isinstance(value, Plugin))
    if not found:
        raise at(
            path,
            None,
            "defines no rule or model. Mark a function with @mlsets.rule or @mlsets.model.",
        )
    digest = hashlib.sha256(source).hexdigest()
    used = frozenset(imported | (helpers.found.keys() - of_other_files))
    return [replace(plugin, digest=digest, from_file=True, helpers=used) for plugin in found]


def _last_line(error: BaseException, filename: str) -> int | None:
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.lineno for frame in reversed(frames) if frame.filename == filename), None)
