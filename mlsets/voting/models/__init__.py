"""The noise models. Each draws votes around truth[t], a trial's true order, from keys[t]."""

from collections.abc import Callable

from mlsets import catalog
from mlsets.arrays import Ints, Keys
from mlsets.voting.point import Point
from mlsets.voting.votes.tallies import (
    Votes,
)

Model = Callable[[Point, Ints, Keys], Votes]


def named(name: str) -> Model:
    """The function of the built-in model with this name."""
    return catalog.load(catalog.model_named(name).function)
