"""A checked config, and the list of points that it stands for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from mlsets.catalog import (
    MAY_FOLLOW_M,
    OLDER_KEYS,
    OPTIONAL_KEYS,
    POINT_KEYS,
    RESERVED,
    BoundRule,
    Objective,
)
from mlsets.readers.reading import FLAGS
from mlsets.text.of_m import Count, OfM, count_at
from mlsets.voting.point import Dataset, Point

READING_KEYS = ("unranked", *FLAGS)
# The record has these before `iterations`, and a plugin's parameter of the same name after it.
SHARED_NAMES = tuple(
    key.name for key in OPTIONAL_KEYS if key.name not in (*RESERVED["parameter"], *OLDER_KEYS)
)
# Every built-in key of an experiment, in the order of a run's record.
KEYS = (
    *("model", "m", "n", "p", "objective", "rules", "baseline", "k"),
    *SHARED_NAMES,
    *("iterations", "seed", "estimator"),
    *(key.name for key in OPTIONAL_KEYS if key.name not in SHARED_NAMES),
    *("mh_steps", "title", "votes", "truth"),
    *READING_KEYS,
)


@dataclass(frozen=True)
class Config:
    """A config with its defaults filled in. From `baseline` to `title`, each field is that key.

    Attributes:
        swept: The values of each key that spans the points, of which some may follow m. The last
            key varies fastest.
        objectives: The entries of those that `swept` names.
        bound: The rules, by the names that the results have.
        parameters: The keys in `swept` that are parameters of plugins.
        arguments: For each plugin, as in `the rule veto`, the keys whose values it is given.
        datasets, data_keys: The files of `votes` by name, and the keys that say how they were read.
        reads: What the rules and objectives ask of the votes, as in `Point`.
        given_the_setting: The plugins whose parameter `setting` gets the values of each point.
        overridden: The config's own value of each key that a flag such as `--seed` has changed.
    """

    swept: Mapping[str, tuple[Any, ...]]
    objectives: tuple[Objective, ...]
    bound: Mapping[str, BoundRule]
    baseline: str
    k: tuple[Count, ...] | None = None
    iterations: int = 10_000
    seed: int = 1
    estimator: str = "hits"
    mh_steps: int | None = None
    title: str = ""
    parameters: frozenset[str] = frozenset()
    arguments: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    datasets: Mapping[str, Dataset] = field(default_factory=dict)
    data_keys: Mapping[str, Any] = field(default_factory=dict)
    reads: frozenset[str] = frozenset({"matrix"})
    given_the_setting: frozenset[str] = frozenset()
    overridden: Mapping[str, int] = field(default_factory=dict)

    def values(self, key: str) -> tuple[Any, ...]:
        """The values of a built-in key, as they were given; none if it is not given."""
        if key == "k":
            return self.k or ()
        if implied := [data.implied[key] for data in self.datasets.values() if key in data.implied]:
            return tuple(implied)  # One for each file.
        return () if key in self.parameters else self.swept.get(key, ())

    def counts(self, key: str, m: int) -> list[int]:
        """The values at this m of a key that may follow m."""
        return [count_at(count, m) for count in self.values(key)]

    def follows_m(self, key: str) -> bool:
        return any(isinstance(value, OfM) for value in self.values(key))

    def ks(self, m: int, objective: Objective) -> tuple[int, ...]:
        """The sizes of the pick: those that were given, or else every k that is not trivial."""
        return sizes_of_pick(self.values("k"), m, objective)

    def has_fractional_scores(self, point: Point) -> bool:
        """Whether a trial at this point may score something other than 0 or 1."""
        return self.estimator == "posterior" or point.objective.gives_partial_credit

    @property
    def libraries(self) -> dict[str, str]:
        """The version of each library that some rule is from."""
        versions = (rule.library_versions() for rule in self.bound.values())
        return {name: version for each in versions for name, version in each.items()}

    @property
    def rules(self) -> tuple[str, ...]:
        """The names of the rules, as the results have them."""
        return tuple(self.bound)

    def with_rules(self, names: Collection[str]) -> "Config":
        """The config with only these of its rules, and the baseline."""
        kept = {*names, self.baseline}
        return replace(self, bound={name: r for name, r in self.bound.items() if name in kept})

    @property
    def implied_by_file(self) -> dict[str, dict[str, Any]]:
        return {name: data.implied for name, data in self.datasets.items()}

    def points(self) -> list[Point]:
        """A point for every combination of the swept values."""
        entries, points = {each.id: each for each in self.objectives}, []
        for values in combinations(self.swept, self.parameters, self.implied_by_file):
            objective = entries[values["objective"]]
            data = self.datasets.get(values.get("dataset", ""))
            ks = self.ks(values["m"], objective)
            points.append(Point(values, objective, ks, self.parameters, data, self.reads))
        return points

    def as_dict(self) -> dict[str, Any]:
        """The keys and values of a config that gives the same results."""
        built_in = {key: self.swept[key] for key in self.swept if key not in self.parameters}
        known = {**vars(self), "rules": self.rules, **built_in, **self.data_keys}
        values = {key: known[key] for key in KEYS if known.get(key) not in (None, "")}
        for key in filter(self.follows_m, MAY_FOLLOW_M):
            values[key] = tuple(str(v) if isinstance(v, OfM) else v for v in values[key])
        values |= {key: self.swept[key] for key in self.swept if key in self.parameters}
        for key in ("model", "length"):
            if len(values.get(key, ())) == 1:
                values[key] = values[key][0]  # As the records of format 1 have it.
        return {key: list(v) if isinstance(v, tuple) else v for key, v in values.items()}


def sizes_of_pick(given: Sequence[Count], m: int, objective: Objective) -> tuple[int, ...]:
    """The given k at this m, rising; or, if none is given, every k that is not trivial."""
    return tuple(sorted({count_at(k, m) for k in given}) or range(1, objective.largest_k(m) + 1))


def combinations(
    swept: Mapping[str, Sequence[Any]],
    parameters: Collection[str],
    implied_by_file: Mapping[str, Mapping[str, Any]],
) -> list[dict[str, Any]]:
    """The values of each point, with those that follow from others, as p does from phi.

    A point comes only once, even if two values give it, as `n: [10, m]` does at m = 10.
    """
    built_in = [key for key in POINT_KEYS if key.name not in parameters]
    found = {}
    for given in product(*swept.values()):
        typed = dict(zip(swept, given, strict=True))
        typed |= implied_by_file.get(typed.get("dataset", ""), {})
        typed = {key: count_at(value, typed["m"]) for key, value in typed.items()}
        values: dict[str, Any] = {}
        for key in (key for key in built_in if key.name in typed):
            values |= key.implied(typed[key.name], typed["m"]) | {key.name: typed[key.name]}
        found[tuple(typed.values())] = values | typed
    return list(found.values())
