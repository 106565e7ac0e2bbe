"""Where the library's functions get their random numbers if they are given no seed.

Inside a plugin the numbers follow from the trial, so that the run repeats and the plugin has no
state. Anywhere else they are fresh on every call.
"""

from contextvars import ContextVar
from functools import cached_property

import numpy as np


class TrialNumbers:
    """The random numbers for one call of a plugin. `stream` differs between kinds of plugin."""

    def __init__(self, key: int, stream: int) -> None:
        self.key, self.stream = key, stream

    @cached_property
    def generator(self) -> np.random.Generator:
        return np.random.default_rng([int(self.key), 2, self.stream])


# Set while a plugin is being called.
current: ContextVar[TrialNumbers | None] = ContextVar("current", default=None)


def default_generator() -> np.random.Generator:
    numbers = current.get()
    return numbers.generator if numbers else np.random.default_rng()
