"""Pick the best k of m alternatives from noisy votes, and measure the ways to do it.

The names below are the public API; the modules behind them are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mlsets.errors import InputError
    from mlsets.experiments.checking import check
    from mlsets.experiments.runner import run
    from mlsets.experiments.single_trials import Trial, trials
    from mlsets.plotting.figures import plot
    from mlsets.plugins.declaring import model, objective, rule
    from mlsets.results.rows import Row
    from mlsets.results.saved.csv_file import read_results
    from mlsets.results.statistics.report import Report
    from mlsets.results.views.tables import table
    from mlsets.selection.asking import ask
    from mlsets.selection.batch import Batch
    from mlsets.selection.outcome import Alternative, Selection
    from mlsets.selection.pick import select
    from mlsets.voting.votes.tallies import Votes

__version__ = "0.6.0"
__all__ = [
    "Alternative",
    "Batch",
    "InputError",
    "Report",
    "Row",
    "Selection",
    "Trial",
    "Votes",
    "ask",
    "check",
    "model",
    "objective",
    "plot",
    "read_results",
    "rule",
    "run",
    "select",
    "table",
    "trials",
]

# Loaded on first use, so that `mlsets --help` waits for neither Numba nor Matplotlib.
_HOMES = {
    "Alternative": "selection.outcome",
    "Batch": "selection.batch",
    "InputError": "errors",
    "Report": "results.statistics.report",
    "Row": "results.rows",
    "Selection": "selection.outcome",
    "Trial": "experiments.single_trials",
    "Votes": "voting.votes.tallies",
    "ask": "selection.asking",
    "check": "experiments.checking",
    "model": "plugins.declaring",
    "objective": "plugins.declaring",
    "plot": "plotting.figures",
    "read_results": "results.saved.csv_file",
    "rule": "plugins.declaring",
    "run": "experiments.runner",
    "select": "selection.pick",
    "table": "results.views.tables",
    "trials": "experiments.single_trials",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mlsets' has no attribute {name!r}")
    return getattr(import_module(f"mlsets.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
