"""A checked experiment, and the settings in its grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from itertools import product
from typing import Any

from mlsets.catalog import BALLOT_KEYS, MH_SWEEPS
from mlsets.readers.reading import FLAGS
from mlsets.text.values import Scalar
from mlsets.voting.setting import Dataset, Setting


@dataclass(frozen=True)
class Config:
    """A config with its defaults filled in. Up to `truth`, each field is a key."""

    model: tuple[str, ...]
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
    length: tuple[int, ...] | None = None
    spammers: tuple[float, ...] | None = None
    top: tuple[int, ...] | None = None
    mh_steps: int | None = None
    title: str = ""
    votes: str | None = None
    truth: tuple[str, ...] | None = None
    # The rest are no keys themselves.
    reading: Mapping[str, Any] = field(default_factory=dict)  # The keys on how to read `votes`.
    own: Mapping[str, tuple[Scalar, ...]] = field(default_factory=dict)  # A plugin model's keys.
    data: Dataset | None = None
    pref_voting_version: str | None = None  # If any rule is from there.

    def ks(self, m: int, objective: int) -> tuple[int, ...]:
        """By default every k that is not trivial."""
        return self.k or tuple(range(1, m + 1 if objective == 3 else m))

    def chain_length(self, m: int) -> int:
        return self.mh_steps or MH_SWEEPS * m

    def swept(self) -> dict[str, tuple[Any, ...]]:
        """The keys whose values make the grid. The last one varies fastest."""
        keys = ("model", "m", "n", "p", "objective", *BALLOT_KEYS)
        return {key: getattr(self, key) for key in keys if getattr(self, key)} | dict(self.own)

    def grid(self) -> list[Setting]:
        swept, settings = self.swept(), []
        for values in product(*swept.values()):
            point = dict(zip(swept, values, strict=True))
            own = {key: point.pop(key) for key in self.own}
            ks = self.ks(point["m"], point["objective"])
            settings.append(Setting(**point, ks=ks, own=own, data=self.data))
        return settings

    def as_dict(self) -> dict[str, Any]:
        """The keys and values of a config that gives the same results."""
        values = {key: getattr(self, key) for key in _KEY_FIELDS} | {**self.reading, **self.own}
        for key in ("model", "length"):
            if values[key] and len(values[key]) == 1:
                values[key] = values[key][0]  # As the records of format 1 have it.
        return {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in values.items()
            if value not in (None, "")
        }


_FIELDS = tuple(each.name for each in fields(Config))
_KEY_FIELDS = _FIELDS[: _FIELDS.index("truth") + 1]
READING_KEYS = ("unranked", *FLAGS)
KEYS = (*_KEY_FIELDS, *READING_KEYS)
