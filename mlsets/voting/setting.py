"""What a noise model is given: one point of an experiment's grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mlsets.arrays import Ints
from mlsets.catalog import BALLOT_KEYS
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
    """One point of the grid."""

    model: str
    m: int
    n: int
    p: float
    objective: int
    ks: tuple[int, ...]
    length: int | None = None
    spammers: float | None = None
    top: int | None = None
    own: Mapping[str, Scalar] = field(default_factory=dict)  # A plugin's further parameters.
    data: Dataset | None = None

    @property
    def seen(self) -> int:
        """How many alternatives a simulated voter ranks."""
        return self.length or self.m

    @property
    def reported(self) -> int:
        """How many of those the voter reports. The rest are tied last."""
        return self.top or self.seen

    @property
    def parameters(self) -> dict[str, Scalar]:
        """What the config gives the model besides m, n and p."""
        values = {key: getattr(self, key) for key in BALLOT_KEYS} | dict(self.own)
        return {key: value for key, value in values.items() if value is not None}

    def __str__(self) -> str:
        values = {"m": self.m, "n": self.n, "p": self.p, **self.parameters}
        listed = ", ".join(f"{key}={shown(value)}" for key, value in values.items())
        return f"{listed}, objective {self.objective}"
