"""One config on its way to results."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from mlsets.config.experiment import Config
from mlsets.errors import InputError, at
from mlsets.experiments.engine.totals import Totals
from mlsets.experiments.storage.store import Store
from mlsets.plugins.declaring import Plugin
from mlsets.plugins.helpers import Helpers


@dataclass
class Run:
    source: str  # What messages call the config.
    config: Config
    helpers: Helpers
    plugins: tuple[Plugin, ...]
    store: Store | None
    # For the points of the grid that have been started.
    totals: list[Totals] = field(default_factory=list)
    was_resumed: bool = False

    @cached_property
    def trials(self) -> int:
        """How many there are in the whole grid."""
        return len(self.config.points()) * self.config.iterations

    @property
    def trials_done(self) -> int:
        return sum(totals.trials for totals in self.totals)

    @property
    def trials_left(self) -> int:
        return self.trials - self.trials_done


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put this place in front of any error about the input that the block raises."""
    try:
        yield
    except InputError as error:
        raise at(place, None, str(error)) from error
