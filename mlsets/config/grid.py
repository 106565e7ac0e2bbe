"""A checked experiment, and the settings in its grid."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from mlsets.catalog import MH_SWEEPS
from mlsets.voting.setting import Dataset, Setting


@dataclass(frozen=True)
class Config:
    """A config with its defaults filled in. The fields but the last are its keys."""

    model: str
    m: tuple[int, ...]
    n: tuple[int, ...]
    p: tuple[float, ...]
    objective: tuple[int, ...]
    rules: tuple[str, ...]
    baseline: str
    k: tuple[int, ...] | None = None
    iterations: int = 10_000
    seed: int = 1
    estimator: str = "hits"
    length: int | None = None
    mh_steps: int | None = None
    title: str = ""
    votes: str | None = None
    truth: tuple[str, ...] | None = None
    layout: str | None = None
    columns: str | None = None
    encoding: str | None = None
    unranked: str | None = None
    sheet: str | None = None
    transpose: bool | None = None
    counts: str | None = None
    exclude: tuple[str, ...] | None = None
    keep: tuple[str, ...] | None = None
    verdicts: str | None = None
    where: tuple[str, ...] | None = None
    voter: str | None = None
    blank: tuple[str, ...] | None = None
    header: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    data: Dataset | None = None

    def ks(self, m: int, objective: int) -> tuple[int, ...]:
        """By default every k that is not trivial."""
        return self.k or tuple(range(1, m + 1 if objective == 3 else m))

    def chain_length(self, m: int) -> int:
        return self.mh_steps or MH_SWEEPS * m

    def grid(self) -> list[Setting]:
        return [
            Setting(self.model, m, n, p, objective, self.ks(m, objective), self.length, self.data)
            for m, n, p, objective in product(self.m, self.n, self.p, self.objective)
        ]

    def as_dict(self) -> dict[str, Any]:
        """The keys and values of a config that gives the same results."""
        return {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in vars(self).items()
            if value not in (None, "") and key != "data"
        }
