"""A checked experiment, and the settings in its grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from mlsets.catalog import FURTHER_KEYS, IN_PLACE_OF_P, MH_SWEEPS, Objective
from mlsets.readers.reading import FLAGS
from mlsets.text.values import Scalar
from mlsets.voting.setting import Dataset, Setting

READING_KEYS = ("unranked", *FLAGS)
# Every key of mlsets itself, in the order of a saved record.
KEYS = (
    *("model", "m", "n", "p", "objective", "rules", "baseline", "k"),
    *("iterations", "seed", "estimator"),
    *(key.name for key in FURTHER_KEYS),
    *("mh_steps", "title", "votes", "truth"),
    *READING_KEYS,
)
_KEPT_IN_FIELDS = [key for key in KEYS if key not in READING_KEYS]


@dataclass(frozen=True)
class Config:
    """A config with its defaults filled in. Up to `truth`, each field is the key of that name.

    Attributes:
        further: The values of those `catalog.FURTHER_KEYS` that were given.
        reading: The keys that say how to read `votes`.
        own: The values of the keys that are parameters of plugins.
        arguments: For each plugin, as in `the rule veto`, the keys whose values it is given.
        data: The file of `votes`, as read.
        reads_ballots: Whether a built-in rule needs the ballots of a whole batch.
        pref_voting_version: That of the library, if any rule is from there.
    """

    model: tuple[str, ...]
    m: tuple[int, ...]
    n: tuple[int, ...]
    objective: tuple[Objective, ...]
    rules: tuple[str, ...]
    baseline: str
    p: tuple[float, ...] | None = None  # Unless another key stands in its place.
    k: tuple[int, ...] | None = None
    iterations: int = 10_000
    seed: int = 1
    estimator: str = "hits"
    mh_steps: int | None = None
    title: str = ""
    votes: str | None = None
    truth: tuple[str, ...] | None = None

    further: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)
    own: Mapping[str, tuple[Scalar, ...]] = field(default_factory=dict)
    arguments: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    data: Dataset | None = None
    reads_ballots: bool = False
    pref_voting_version: str | None = None

    def ks(self, m: int, objective: Objective) -> tuple[int, ...]:
        """The sizes of the pick: those that were given, or else every k that is not trivial."""
        return self.k or tuple(range(1, objective.largest_k(m) + 1))

    def chain_length(self, m: int) -> int:
        """The steps of `optimal_mh`."""
        return self.mh_steps or MH_SWEEPS * m

    def swept(self) -> dict[str, tuple[Any, ...]]:
        """The keys whose values make the grid. The last one varies fastest."""
        noise = {key: self.further[key] for key in IN_PLACE_OF_P if key in self.further}
        first = {"model": self.model, "m": self.m, "n": self.n}
        first |= {"p": self.p} if self.p else noise
        return {**first, "objective": self.objective, **self.further, **self.own}

    def grid(self) -> list[Setting]:
        """Every combination of the swept values."""
        swept, settings = self.swept(), []
        for values in product(*swept.values()):
            point = dict(zip(swept, values, strict=True))
            further = {key: point.pop(key) for key in self.further}
            own = {key: point.pop(key) for key in self.own}
            for key in IN_PLACE_OF_P.keys() & further.keys():
                point["p"] = IN_PLACE_OF_P[key](further[key], point["m"])
            ks = self.ks(point["m"], point["objective"])
            point |= {"data": self.data, "keeps_ballots": self.reads_ballots}
            settings.append(Setting(**point, ks=ks, further=further, own=own))
        return settings

    def as_dict(self) -> dict[str, Any]:
        """The keys and values of a config that gives the same results."""
        known = {**vars(self), **self.further, "objective": [each.id for each in self.objective]}
        values = {key: known[key] for key in _KEPT_IN_FIELDS if key in known}
        values |= {**self.reading, **self.own}
        for key in ("model", "length"):
            if len(values.get(key, ())) == 1:
                values[key] = values[key][0]  # As the records of format 1 have it.
        return {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in values.items()
            if value not in (None, "")
        }
