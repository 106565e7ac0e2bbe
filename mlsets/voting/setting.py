"""What a noise model is given: one point of an experiment's grid."""

from dataclasses import dataclass

from mlsets.arrays import Ints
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
    data: Dataset | None = None

    def __str__(self) -> str:
        return f"m={self.m}, n={self.n}, p={self.p}, objective {self.objective}"
