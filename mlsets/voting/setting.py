"""What a noise model is given: one point of an experiment's grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mlsets.arrays import Ints
from mlsets.catalog import Objective
from mlsets.text.values import Scalar, shown
from mlsets.voting.ballots import Ballots


@dataclass(frozen=True, eq=False)
class Dataset:
    """Real votes, and their alternatives in the true order."""

    name: str
    ballots: Ballots
    truth: Ints
    digest: str


@dataclass(frozen=True)
class Setting:
    """One point of the grid.

    Attributes:
        ks: The sizes of the pick, rising.
        further: The values of those `catalog.FURTHER_KEYS` that were given, such as `top`.
        own: The values of the plugins' own parameters.
        data: The votes of the model `dataset`.
        keeps_ballots: Whether a rule will ask for all the ballots, so that they are worth keeping.
    """

    model: str
    m: int
    n: int
    p: float
    objective: Objective
    ks: tuple[int, ...]
    further: Mapping[str, Any] = field(default_factory=dict)
    own: Mapping[str, Scalar] = field(default_factory=dict)
    data: Dataset | None = None
    keeps_ballots: bool = False

    @property
    def seen(self) -> int:
        """How many alternatives a simulated voter ranks."""
        return self.further.get("length", self.m)

    @property
    def reported(self) -> int:
        """How many of those the voter reports. The rest are tied last."""
        return self.further.get("top", self.seen)

    @property
    def parameters(self) -> dict[str, Scalar]:
        """The values of the config's keys besides model, m, n, p and objective."""
        return {**self.further, **self.own}

    def __str__(self) -> str:
        values = {"m": self.m, "n": self.n, "p": self.p, **self.parameters}
        listed = ", ".join(f"{key}={shown(value)}" for key, value in values.items())
        return f"{listed}, objective {self.objective.id}"
