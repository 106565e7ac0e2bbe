"""Users' own rules, noise models and objectives, and the decorators that mark them."""

import hashlib
import inspect
import re
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, overload

from mlsets import catalog
from mlsets.catalog.entry import ParameterKind
from mlsets.catalog.scales import End
from mlsets.errors import InputError, at, quote

Function = Callable[..., Any]


class _Kind(NamedTuple):
    entry: Callable[..., catalog.Entry]
    positional: int  # How many arguments every such function gets.
    on_request: tuple[str, ...] = ()  # What it gets if it has a parameter of that name.


_KINDS = {
    "rule": _Kind(catalog.Rule, 1, ("k", "rng")),
    "model": _Kind(catalog.Model, 4, ("p",)),
    "objective": _Kind(partial(catalog.Objective, skips_trials=True), 3, ("k", "rng")),
}
_BY_ANNOTATION: dict[str, ParameterKind] = {
    "bool": "switch",
    "int": "whole number",
    "float": "number",
    "float int": "number",
    "str": "text",
}
_BY_DEFAULT: dict[str, ParameterKind] = _BY_ANNOTATION | {"str": "text by default"}


class Origin(NamedTuple):
    """Where in a plugin file a plugin was found."""

    path: str
    variables: tuple[str, ...]  # The globals of the file that hold the plugin.
    digest: str  # Of the statements that those can reach.


@dataclass(frozen=True)
class Plugin:
    """A function marked by `rule`, `model` or `objective`. Calling it calls the function.

    Attributes:
        digest: A hash of its source, so that a run is not resumed with different code.
        file: Where it is defined. The function itself forgets that on the way to a worker.
        pure: Whether its author says that what it changes as it runs changes no answer.
        scale: The units of an objective that returns something else than a score from 0 to 1.
        returns_wins: Whether a model returns a matrix of wins, and not ballots.
        origin: The plugin file that mlsets loaded it from; `digest` then covers that whole file.
            None for a function that was passed to mlsets.
        helpers: The names of the modules that the file imports from its own folder.
        unnamed_globals: What a copy of the plugin needs if its code calls `globals()[name]`.
    """

    kind: str
    name: str
    function: Function
    digest: str
    file: str
    pure: bool = False
    scale: catalog.Scale | None = None
    returns_wins: bool = False
    origin: Origin | None = None
    helpers: frozenset[str] = frozenset()
    unnamed_globals: tuple[object, ...] = ()

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)

    def __str__(self) -> str:
        return f"the {self.kind} {self.name}"

    @property
    def __wrapped__(self) -> Function:
        return self.function

    @property
    def entry(self) -> catalog.Entry:
        """The plugin's entry, of the kind that a built-in one has."""
        # A decorator may supply an argument itself, so only the outermost function can need one.
        outermost = self._settable(inspect.signature(self.function, follow_wrapped=False))
        needed = {key for key, each in outermost.items() if each.default is each.empty}
        parameters = tuple(
            catalog.Parameter(key, key in needed, _kind_of(each))
            for key, each in self.parameters.items()
        )
        entry = _KINDS[self.kind].entry(self.name, parameters=parameters)
        if not isinstance(entry, catalog.Model):
            return entry
        ballots = not self.returns_wins
        return replace(entry, takes_p=self.takes_p, ballots=ballots, full_rankings=ballots)

    @cached_property
    def positional(self) -> int:
        """How many arguments mlsets passes by position. A model may do without p, the third."""
        usual = _KINDS[self.kind].positional
        if self.kind != "model":
            return usual
        # A decorator that just passes on `*args` does not say, but the function inside it does.
        for follow_wrapped in (False, True):
            given = inspect.signature(self.function, follow_wrapped=follow_wrapped).parameters
            if all(each.kind is not each.VAR_POSITIONAL for each in given.values()):
                names = [each.name for each in given.values() if each.kind < each.KEYWORD_ONLY]
                return usual - 1 if len(names) == 3 or names[2:3] == ["rng"] else usual
        return usual

    @property
    def takes_p(self) -> bool:
        """Whether a model gets p: as its third argument, or by name after `rng`."""
        return self.positional == 4 or "p" in inspect.signature(self.function).parameters

    @cached_property
    def takes_k(self) -> bool:
        return "k" in inspect.signature(self.function).parameters

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The parameters that a config may set, by their keys."""
        return self._settable(inspect.signature(self.function))

    def _settable(self, signature: inspect.Signature) -> dict[str, inspect.Parameter]:
        """The parameters in a signature that mlsets does not fill itself."""
        kind, found = _KINDS[self.kind], {}
        for i, each in enumerate(signature.parameters.values()):
            is_later = each.kind is each.POSITIONAL_OR_KEYWORD and i >= self.positional
            if (is_later or each.kind is each.KEYWORD_ONLY) and each.name not in kind.on_request:
                found[catalog.normalise(each.name)] = each
        return found

    def error(self, problem: str, cause: BaseException | None = None) -> InputError:
        code = self.function.__code__
        line = last_line(cause, code.co_filename) if cause else None
        return at(self.file, line or code.co_firstlineno, f"{self} {problem}")


def named(plugins: Iterable[Plugin], kind: str, name: str) -> Plugin | None:
    """The one of these plugins that has this kind and name; or None."""
    return next((each for each in plugins if (each.kind, each.name) == (kind, name)), None)


def _kind_of(parameter: inspect.Parameter) -> ParameterKind:
    """The kind of value that the annotation names; or else the kind of the default.

    The annotation is read as text, which it may be already, and so is never evaluated.
    """
    annotation = inspect.formatannotation(parameter.annotation)
    named = set(re.findall(r"\b(bool|int|float|str)\b", annotation))
    if named:
        return _BY_ANNOTATION.get(" ".join(sorted(named)), "unknown")
    return _BY_DEFAULT.get(type(parameter.default).__name__, "unknown")


@overload
def rule(function: Function, *, pure: bool = ...) -> Plugin: ...
@overload
def rule(*, pure: bool = ...) -> Callable[[Function], Plugin]: ...
def rule(function: Function | None = None, *, pure: bool = False) -> Any:
    """Mark `function(votes)` as a rule that returns a score for each alternative.

    The k highest scores are picked, with ties broken at random.

    Args:
        function: Takes one trial's `Votes`. It may also take `k`, to be scored anew for
            each k, and `rng`, a NumPy generator. Any further parameters are keys of the
            config. Configs refer to it by its name.
        pure: Says that what it changes as it runs, such as a count of its calls, changes no answer.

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
    return _declare("rule", function, pure=pure)


@overload
def model(function: Function, *, pure: bool = ..., returns: str = ...) -> Plugin: ...
@overload
def model(*, pure: bool = ..., returns: str = ...) -> Callable[[Function], Plugin]: ...
def model(function: Function | None = None, *, pure: bool = False, returns: str = "ballots") -> Any:
    """Mark `function(m, n, p, rng)` as a noise model that returns votes, a row for each.

    The true order is 0, 1, ..., m - 1. mlsets renames the alternatives at random before
    any rule sees them.

    Args:
        function: Takes the setting's m, n and p, and a NumPy generator; or just `m, n, rng`,
            and then a config needs no p. Any further parameters are keys of the config. Each
            row that it returns lists alternatives, best first. It may also return `Votes`, or
            anything that `Votes.from_rankings` takes. Configs refer to it by its name.
        pure: Says that what it changes as it runs, such as a count of its calls, changes no answer.
        returns: `ballots`, which are those rows; or `wins`, a matrix of m by m in which [a, b] is
            how often a beat b.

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
    if returns not in ("ballots", "wins"):
        raise InputError(f"mlsets.model: returns must be ballots or wins, not {quote(returns)}.")
    return _declare("model", function, pure=pure, returns_wins=returns == "wins")


@overload
def objective(
    function: Function, *, pure: bool = ..., best: End = ..., worst: End = ..., unit: str = ...
) -> Plugin: ...
@overload
def objective(
    *, pure: bool = ..., best: End = ..., worst: End = ..., unit: str = ...
) -> Callable[[Function], Plugin]: ...
def objective(
    function: Function | None = None,
    *,
    pure: bool = False,
    best: End = 1,
    worst: End = 0,
    unit: str = "",
) -> Any:
    """Mark `function(pick, truth, votes)` as an objective that scores one pick.

    Args:
        function: Takes the pick and the true order, as arrays with the best first, and the
            trial's `Votes`. If it returns None, the trial is left out for every rule at that k.
            Any further parameters are keys of the config, but `rng` gets a NumPy generator.
            Configs refer to it by its name.
        pure: Says that what it changes as it runs, such as a count of its calls, changes no answer.
        best: The best value that it can return: a number, or a function of m and k.
        worst: The worst, in the same way. Results hold scores from 0 for this to 1 for the best,
            and `plot` and `table` turn them back with `y="loss"` or `y="value"`.
        unit: What the values count, such as `places`.

    Returns:
        A plugin for `run`, which can still be called like the function.

    Example:
        >>> import mlsets
        >>> @mlsets.objective
        ... def avoids_the_worst(pick, truth, votes):
        ...     return truth[-1] not in pick
        >>> config = dict(model="mallows", m=4, n=9, p=0.6, k=2, rules="borda")
        >>> config["objective"] = "avoids_the_worst"
        >>> [row] = mlsets.run(config, plugins=[avoids_the_worst], iterations=1000, jobs=1)
        >>> round(row.accuracy, 1)
        0.9
    """
    scale = catalog.Scale(best, worst, unit)
    return _declare(
        "objective", function, pure=pure, scale=None if scale == catalog.Scale() else scale
    )


def _declare(kind: str, function: Function | None, **options: Any) -> Any:
    """The plugin; or, for `@rule(pure=True)` and the like, a decorator that makes it."""
    if function is None:
        return partial(_declare, kind, **options)
    if not inspect.isfunction(function):
        raise InputError(f"mlsets.{kind} takes a function defined with def.")
    try:
        source = inspect.getsource(function).encode()
    except OSError:
        constants = [c for c in function.__code__.co_consts if not inspect.iscode(c)]
        source = function.__code__.co_code + repr(constants).encode()
    name, digest = catalog.normalise(function.__name__), hashlib.sha256(source).hexdigest()
    plugin = Plugin(kind, name, function, digest, function.__code__.co_filename, **options)
    if not re.fullmatch(r"[^\W\d_]\w*", plugin.name):
        raise plugin.error("needs a name that begins with a letter.")
    if plugin.name in catalog.RESERVED[kind]:
        raise plugin.error("has the name of a built-in one. Rename it.")
    return plugin


def last_line(error: BaseException, filename: str) -> int | None:
    """The line of this file that the error came from; or None if it passed through none."""
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.lineno for frame in reversed(frames) if frame.filename == filename), None)
