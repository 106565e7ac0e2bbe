"""The noise models, which draw the votes of a batch of trials.

A model takes the setting, each trial's true order truth[t], and each trial's random key keys[t].
"""

from collections.abc import Callable

from mlsets import catalog
from mlsets.array_types import IntArray, RandomKeyArray
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.votes.tallies import (
    Votes,
)

ModelFunction = Callable[[Setting, IntArray, RandomKeyArray], Votes]


def model_function_named(name: str) -> ModelFunction:
    """Return the function that draws votes for the built-in model with this name."""
    return catalog.import_mlsets_function(catalog.model_named(name).function)
