"""This module defines `Plugin`, and the decorators that turn users' functions into plugins."""

import hashlib
import inspect
import re
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, overload

from mlsets import catalog
from mlsets.catalog.entry import ParameterValueType
from mlsets.catalog.objective_scales import ScaleEndpoint
from mlsets.errors import InputError, input_error_with_location, quote

PluginFunction = Callable[..., Any]


class _CallingConvention(NamedTuple):
    """The calling convention of one kind of plugin: rule, model or objective.

    Attributes:
        entry: The constructor of the object that describes such a plugin to the config loader,
            such as `catalog.Rule`.
        positional: The number of positional arguments that mlsets normally passes.
        on_request: The arguments that mlsets passes only if the function has such a parameter.
    """

    entry: Callable[..., catalog.CatalogEntry]
    positional: int
    on_request: tuple[str, ...] = ()


_CALLING_CONVENTION_BY_PLUGIN_KIND = {
    "rule": _CallingConvention(catalog.Rule, 1, ("k", "rng")),
    "model": _CallingConvention(catalog.Model, 4, ("p",)),
    "objective": _CallingConvention(partial(catalog.Objective, skips_trials=True), 3, ("k", "rng")),
}
_VALUE_TYPE_BY_ANNOTATION: dict[str, ParameterValueType] = {
    "bool": "switch",
    "int": "whole number",
    "float": "number",
    "float int": "number",
    "str": "text",
}
_VALUE_TYPE_BY_TYPE_OF_DEFAULT: dict[str, ParameterValueType] = _VALUE_TYPE_BY_ANNOTATION | {
    "str": "text by default"
}


class PluginSourceFileInfo(NamedTuple):
    """The file that a plugin was loaded from, and a hash of the code that the plugin depends on.

    Attributes:
        path: The path of the plugin file.
        variables: The names of the file's global variables that refer to the plugin.
        digest: A hash of the file's top-level statements that those variables depend on.
    """

    path: str
    variables: tuple[str, ...]
    digest: str


@dataclass(frozen=True)
class Plugin:
    """A user's function that is decorated as a rule, model or objective, and is still callable.

    Attributes:
        kind: "rule", "model" or "objective".
        name: The name by which configs refer to the plugin.
        function: The user's function.
        digest: A hash of the source, so that a run is not resumed with different code.
        file: The file that defines the function, kept here because pickling may lose it.
        pure: Whether the author declares that the function's side effects change no result.
        scale: An objective's best value, worst value and unit. None for plain scores from 0 to 1.
        returns_wins: Whether a model returns a wins matrix instead of ballots.
        origin: The path and other details of the plugin file, if mlsets loaded the function from
            a file. `digest` then covers that whole file. None for a function passed from Python.
        helpers: The names of the modules that the plugin file imports from its own folder.
        unnamed_globals: Global variables that the function may read through `globals()[name]`.
            They are stored here because pickling the function alone would omit them.
    """

    kind: str
    name: str
    function: PluginFunction
    digest: str
    file: str
    pure: bool = False
    scale: catalog.ObjectiveUnitConversion | None = None
    returns_wins: bool = False
    origin: PluginSourceFileInfo | None = None
    helpers: frozenset[str] = frozenset()
    unnamed_globals: tuple[object, ...] = ()

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)

    def __str__(self) -> str:
        return f"the {self.kind} {self.name}"

    @property
    def __wrapped__(self) -> PluginFunction:
        return self.function

    @property
    def catalog_entry(self) -> catalog.CatalogEntry:
        """Return the plugin's name and parameters as a `catalog.Rule`, `Model` or `Objective`.

        Built-in rules, models and objectives are described by the same classes, so the config
        loader can check a plugin's parameters in the same way.
        """
        # If the user wrapped the function in another decorator, the wrapper may supply some
        # arguments itself. So the wrapper's signature decides which parameters the config must set.
        outermost = self._configurable_parameters(
            inspect.signature(self.function, follow_wrapped=False)
        )
        needed = {key for key, each in outermost.items() if each.default is each.empty}
        parameters = tuple(
            catalog.Parameter(key, key in needed, _infer_parameter_type(each))
            for key, each in self.parameters.items()
        )
        entry = _CALLING_CONVENTION_BY_PLUGIN_KIND[self.kind].entry(
            self.name, parameters=parameters
        )
        if not isinstance(entry, catalog.Model):
            return entry
        ballots = not self.returns_wins
        return replace(entry, takes_p=self.takes_p, ballots=ballots, full_rankings=ballots)

    @cached_property
    def positional_argument_count(self) -> int:
        """Return the number of positional arguments that mlsets passes to the function.

        A model takes four, (m, n, p, rng), or three if it omits p.
        """
        usual = _CALLING_CONVENTION_BY_PLUGIN_KIND[self.kind].positional
        if self.kind != "model":
            return usual
        # A decorator's wrapper that takes `*args` hides the number of arguments, so in that case
        # inspect the wrapped function instead.
        for follow_wrapped in (False, True):
            given = inspect.signature(self.function, follow_wrapped=follow_wrapped).parameters
            if all(each.kind is not each.VAR_POSITIONAL for each in given.values()):
                names = [each.name for each in given.values() if each.kind < each.KEYWORD_ONLY]
                return usual - 1 if len(names) == 3 or names[2:3] == ["rng"] else usual
        return usual

    @property
    def takes_p(self) -> bool:
        """Return whether a plugin model accepts the noise parameter p, by position or name."""
        return (
            self.positional_argument_count == 4
            or "p" in inspect.signature(self.function).parameters
        )

    @cached_property
    def takes_k(self) -> bool:
        return "k" in inspect.signature(self.function).parameters

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """Return the function's parameters that a config may set, keyed by their config keys."""
        return self._configurable_parameters(inspect.signature(self.function))

    def _configurable_parameters(
        self, signature: inspect.Signature
    ) -> dict[str, inspect.Parameter]:
        """Return the parameters of `signature` that a config may set, keyed by config key.

        Parameters that mlsets supplies itself, such as a rule's `votes` and `rng`, are excluded.
        """
        kind, found = _CALLING_CONVENTION_BY_PLUGIN_KIND[self.kind], {}
        for i, each in enumerate(signature.parameters.values()):
            is_later = (
                each.kind is each.POSITIONAL_OR_KEYWORD and i >= self.positional_argument_count
            )
            if (is_later or each.kind is each.KEYWORD_ONLY) and each.name not in kind.on_request:
                found[catalog.normalise_to_snake_case(each.name)] = each
        return found

    def error_at_source_line(self, problem: str, cause: BaseException | None = None) -> InputError:
        """Return an InputError about the plugin that names its source file and line.

        The line is where `cause` was raised in that file, or else where the function is defined.
        """
        code = self.function.__code__
        line = last_traceback_line_in_file(cause, code.co_filename) if cause else None
        return input_error_with_location(
            self.file, line or code.co_firstlineno, f"{self} {problem}"
        )


def find_plugin(plugins: Iterable[Plugin], kind: str, name: str) -> Plugin | None:
    """Return the plugin that has the given kind and name, or None if there is no such plugin."""
    return next((each for each in plugins if (each.kind, each.name) == (kind, name)), None)


def _infer_parameter_type(parameter: inspect.Parameter) -> ParameterValueType:
    """Infer the type of a plugin's parameter from its annotation, or else from its default value.

    The annotation is matched as text, so an annotation that is a string is never evaluated.
    """
    annotation = inspect.formatannotation(parameter.annotation)
    named = set(re.findall(r"\b(bool|int|float|str)\b", annotation))
    if named:
        return _VALUE_TYPE_BY_ANNOTATION.get(" ".join(sorted(named)), "unknown")
    return _VALUE_TYPE_BY_TYPE_OF_DEFAULT.get(type(parameter.default).__name__, "unknown")


@overload
def rule(function: PluginFunction, *, pure: bool = ...) -> Plugin: ...
@overload
def rule(*, pure: bool = ...) -> Callable[[PluginFunction], Plugin]: ...
def rule(function: PluginFunction | None = None, *, pure: bool = False) -> Any:
    """Turn `function(votes)`, which returns a score for each alternative, into a voting rule.

    Use this as a decorator, with or without arguments. The rule picks the k alternatives with the
    highest scores, and breaks ties at random. Configs refer to the rule by the function's name.

    Parameters
    ----------
    function : callable
        A function that takes one trial's `Votes` and returns m numbers. If it has a parameter
        `k`, it is called separately for each k. If it has a parameter `rng`, it receives a NumPy
        random generator. Any further parameters are set in the config.
    pure : bool, default False
        Declare that the function's side effects, such as counting its calls, never change its
        results. Otherwise a function that changes a variable between calls runs on one core.

    Returns
    -------
    callable
        A plugin to pass to `mlsets.run`. It can still be called like the original function.

    Raises
    ------
    InputError
        If `function` was not defined with `def`, or its name is reserved for a built-in rule.

    Examples
    --------
    >>> import mlsets
    >>> @mlsets.rule
    ... def veto(votes):
    ...     return -votes.places[:, -1]
    >>> config = dict(model="mallows", m=4, n=9, p=0.6, objective=1, k=1, rules="veto")
    >>> [row] = mlsets.run(config, plugins=[veto], iterations=1000, jobs=1)
    >>> round(row.accuracy, 1)
    0.5
    """
    return _make_plugin("rule", function, pure=pure)


@overload
def model(function: PluginFunction, *, pure: bool = ..., returns: str = ...) -> Plugin: ...
@overload
def model(*, pure: bool = ..., returns: str = ...) -> Callable[[PluginFunction], Plugin]: ...
def model(
    function: PluginFunction | None = None, *, pure: bool = False, returns: str = "ballots"
) -> Any:
    """Turn `function(m, n, p, rng)`, which returns one trial's votes, into a noise model.

    Use this as a decorator, with or without arguments. The function should assume that the true
    order is 0, 1, ..., m - 1. mlsets relabels the alternatives at random before any rule sees them.
    Configs refer to the model by the function's name.

    Parameters
    ----------
    function : callable
        A function that takes the setting's m, n and p and a NumPy random generator. If it takes
        only `m, n, rng`, the model needs no p in the config. Any further parameters are set in
        the config. It returns one row per ballot, listing alternatives from best to worst. It
        may also return `Votes`, or anything that `Votes.from_rankings` accepts.
    pure : bool, default False
        Declare that the function's side effects, such as counting its calls, never change its
        results. Otherwise a function that changes a variable between calls runs on one core.
    returns : {"ballots", "wins"}, default "ballots"
        What the function returns. With "wins", it returns an m by m matrix in which entry
        `[a, b]` is the number of times that a beat b.

    Returns
    -------
    callable
        A plugin to pass to `mlsets.run`. It can still be called like the original function.

    Raises
    ------
    InputError
        If `function` was not defined with `def`, if its name is reserved for a built-in model,
        or if `returns` is invalid.

    Examples
    --------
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
    return _make_plugin("model", function, pure=pure, returns_wins=returns == "wins")


@overload
def objective(
    function: PluginFunction,
    *,
    pure: bool = ...,
    best: ScaleEndpoint = ...,
    worst: ScaleEndpoint = ...,
    unit: str = ...,
) -> Plugin: ...
@overload
def objective(
    *, pure: bool = ..., best: ScaleEndpoint = ..., worst: ScaleEndpoint = ..., unit: str = ...
) -> Callable[[PluginFunction], Plugin]: ...
def objective(
    function: PluginFunction | None = None,
    *,
    pure: bool = False,
    best: ScaleEndpoint = 1,
    worst: ScaleEndpoint = 0,
    unit: str = "",
) -> Any:
    """Turn `function(pick, truth, votes)`, which scores one rule's pick, into an objective.

    Use this as a decorator, with or without arguments. Configs refer to the objective by the
    function's name.

    Parameters
    ----------
    function : callable
        A function that takes the pick and the true order, as arrays with the best alternative
        first, and the trial's `Votes`. It returns a number between `worst` and `best`, or None
        to leave the trial out for every rule at that k. It may also take `k`, and `rng`, a NumPy
        random generator, and `strengths`, each alternative's true strength. Any further parameters
        are set in the config.
    pure : bool, default False
        Declare that the function's side effects, such as counting its calls, never change its
        results. Otherwise a function that changes a variable between calls runs on one core.
    best : float or callable, default 1
        The best value that the function can return: a number, or a function of m and k.
    worst : float or callable, default 0
        The worst value, given in the same way. Results store scores that are rescaled from 0 for
        `worst` to 1 for `best`. `mlsets.plot` and `mlsets.table` convert them back to the
        function's units with `y="loss"` or `y="value"`.
    unit : str, optional
        The unit of the function's values, such as "places", for labels.

    Returns
    -------
    callable
        A plugin to pass to `mlsets.run`. It can still be called like the original function.

    Raises
    ------
    InputError
        If `function` was not defined with `def`, or its name is reserved for a built-in objective.

    Examples
    --------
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
    scale = catalog.ObjectiveUnitConversion(best, worst, unit)
    return _make_plugin(
        "objective",
        function,
        pure=pure,
        scale=None if scale == catalog.ObjectiveUnitConversion() else scale,
    )


def _make_plugin(kind: str, function: PluginFunction | None, **options: Any) -> Any:
    """Wrap a user's function in a `Plugin`, after checking that its name is allowed.

    If `function` is None, as in `@rule(pure=True)`, return a decorator that does the wrapping.
    """
    if function is None:
        return partial(_make_plugin, kind, **options)
    if not inspect.isfunction(function):
        raise InputError(f"mlsets.{kind} takes a function defined with def.")
    try:
        source = inspect.getsource(function).encode()
    except OSError:
        constants = [c for c in function.__code__.co_consts if not inspect.iscode(c)]
        source = function.__code__.co_code + repr(constants).encode()
    name, digest = (
        catalog.normalise_to_snake_case(function.__name__),
        hashlib.sha256(source).hexdigest(),
    )
    plugin = Plugin(kind, name, function, digest, function.__code__.co_filename, **options)
    if not re.fullmatch(r"[^\W\d_]\w*", plugin.name):
        raise plugin.error_at_source_line("needs a name that begins with a letter.")
    if plugin.name in catalog.NAMES_FORBIDDEN_TO_PLUGINS[kind]:
        raise plugin.error_at_source_line(
            f"has a name that is reserved for a built-in {kind}. Rename it."
        )
    return plugin


def last_traceback_line_in_file(error: BaseException, filename: str) -> int | None:
    """Return the line number of the innermost traceback frame in `filename`, or None if absent."""
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.lineno for frame in reversed(frames) if frame.filename == filename), None)
