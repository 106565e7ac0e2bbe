"""This module supplies the random generator for functions like `mlsets.sample` if given no seed.

Inside a plugin, the generator is seeded from the current trial, so that the run is reproducible and
the plugin keeps no state. Anywhere else, every call gets a freshly seeded generator.
"""

from contextvars import ContextVar
from functools import cached_property

import numpy as np


class TrialRandomSource:
    """A lazily created random generator for one call of a plugin, seeded for the current trial.

    `key` is the trial's 64-bit seed. `stream` is 0 for a model, 1 for a rule and 2 for an
    objective. It is mixed into the seed, so that the three kinds of plugin draw independently.
    """

    def __init__(self, key: int, stream: int) -> None:
        self.key, self.stream = key, stream

    @cached_property
    def generator(self) -> np.random.Generator:
        return np.random.default_rng([int(self.key), 2, self.stream])


# The source of random numbers for the plugin call in progress, or None outside a plugin call.
current_trial_random_source: ContextVar[TrialRandomSource | None] = ContextVar(
    "current", default=None
)


def default_random_generator() -> np.random.Generator:
    """Return the current trial's random generator inside a plugin, or else a new unseeded one."""
    numbers = current_trial_random_source.get()
    return numbers.generator if numbers else np.random.default_rng()
