"""The noise models, which draw the votes of a batch of trials.

A model takes the setting, each trial's true order truth[t], and each trial's random key keys[t].
"""

from collections.abc import Callable

from mlsets import catalog
from mlsets.arrays import Ints, Keys
from mlsets.voting.point import Point
from mlsets.voting.votes.tallies import (
    Votes,
)

Model = Callable[[Point, Ints, Keys], Votes]


def named(name: str) -> Model:
    """Return the function that draws votes for the built-in model with this name."""
    return catalog.load(catalog.model_named(name).function)
