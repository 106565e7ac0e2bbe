"""Pick the best k of m alternatives from noisy votes, and compare rules for doing so.

The names in `__all__` are the public API. The submodules are internal, and may change.
"""

from collections.abc import Callable
from importlib import import_module
from types import FunctionType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mlsets.errors import InputError
    from mlsets.experiments.check_against_saved_results import check
    from mlsets.experiments.runner import run
    from mlsets.experiments.trial_iterator import Trial, trials
    from mlsets.library.pick_and_scores import pick, scores
    from mlsets.library.posterior_distribution import posterior
    from mlsets.library.vote_sampling import sample
    from mlsets.planning.plan_report import Plan
    from mlsets.planning.plan_study import plan
    from mlsets.plotting.figures import plot
    from mlsets.plugins.decorators import model, objective, rule
    from mlsets.results.rows import Row
    from mlsets.results.saved.csv_file import read_results
    from mlsets.results.statistics.check_command_report import Report
    from mlsets.results.views.tables import table
    from mlsets.selection.ask_for_comparisons import ask
    from mlsets.selection.recommended_comparisons import Batch
    from mlsets.selection.select_shortlist import select
    from mlsets.selection.shortlist_report import Alternative, Selection
    from mlsets.text.cli_flags_in_errors import FlagReplacements
    from mlsets.voting.votes.tallies import Votes

__version__ = "0.6.0"
__all__ = [
    "Alternative",
    "Batch",
    "InputError",
    "Plan",
    "Report",
    "Row",
    "Selection",
    "Trial",
    "Votes",
    "ask",
    "check",
    "model",
    "objective",
    "pick",
    "plan",
    "plot",
    "posterior",
    "read_results",
    "rule",
    "run",
    "sample",
    "scores",
    "select",
    "table",
    "trials",
]

# The module that defines each public name. A name is imported on first use, so that
# `mlsets --help` does not wait for Numba or Matplotlib to load.
_MODULE_OF_PUBLIC_NAME = {
    "Alternative": "selection.shortlist_report",
    "Batch": "selection.recommended_comparisons",
    "InputError": "errors",
    "Plan": "planning.plan_report",
    "Report": "results.statistics.check_command_report",
    "Row": "results.rows",
    "Selection": "selection.shortlist_report",
    "Trial": "experiments.trial_iterator",
    "Votes": "voting.votes.tallies",
    "ask": "selection.ask_for_comparisons",
    "check": "experiments.check_against_saved_results",
    "model": "plugins.decorators",
    "objective": "plugins.decorators",
    "pick": "library.pick_and_scores",
    "plan": "planning.plan_study",
    "plot": "plotting.figures",
    "posterior": "library.posterior_distribution",
    "read_results": "results.saved.csv_file",
    "rule": "plugins.decorators",
    "run": "experiments.runner",
    "sample": "library.vote_sampling",
    "scores": "library.pick_and_scores",
    "select": "selection.select_shortlist",
    "table": "results.views.tables",
    "trials": "experiments.trial_iterator",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF_PUBLIC_NAME:
        raise AttributeError(f"module 'mlsets' has no attribute {name!r}")
    value = getattr(import_module(f"mlsets.{_MODULE_OF_PUBLIC_NAME[name]}"), name)
    if isinstance(value, FunctionType):
        value = _wrap_to_reword_cli_errors(value)
    # Storing the value in the module's globals means that later lookups skip `__getattr__`.
    return globals().setdefault(name, value)


def _wrap_to_reword_cli_errors(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a function so that its errors name arguments, and not command-line flags."""
    from mlsets.text.cli_flags_in_errors import wrap_to_reword_flags_in_errors

    wrapper = wrap_to_reword_flags_in_errors(
        function, lambda: _python_names_for_cli_flags(function)
    )
    # Pickle finds a function by its module and its name. The wrapper is stored in `mlsets`, and
    # not in the wrapped function's module, so its `__module__` must be `mlsets`.
    wrapper.__module__ = __name__
    return wrapper


def _python_names_for_cli_flags(function: Callable[..., Any]) -> "FlagReplacements":
    """Return the names that replace command-line flags in the error messages of `function`.

    Error messages are written with flags, such as `--seed`. A Python caller should instead see the
    matching argument name or config key, such as `seed`.
    """
    from inspect import signature

    from mlsets.readers.options import OPTION_PARSERS
    from mlsets.text.cli_flags_in_errors import FlagReplacements

    parameters = signature(function).parameters
    arguments, keys = {*parameters, *(OPTION_PARSERS if "reading" in parameters else ())}, set()
    if "config" in parameters or "load_plugins" in parameters:
        from mlsets.config.figure_and_table_keys import FIGURE_AND_TABLE_SCHEMAS
        from mlsets.config.validated_config import VOTE_FILE_OPTION_KEYS

        keys = {
            *VOTE_FILE_OPTION_KEYS,
            *FIGURE_AND_TABLE_SCHEMAS["figures"].readers,
            *FIGURE_AND_TABLE_SCHEMAS["tables"].readers,
        }
    switches = {name for name, each in parameters.items() if each.default is False}
    return FlagReplacements(
        arguments,
        keys,
        switches=switches | {"transpose", "diff", "log", "math", "bold"},
        texts=OPTION_PARSERS.keys() - {"header"},
        mappings=parameters.keys() & {"where", "label"},
    )


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
