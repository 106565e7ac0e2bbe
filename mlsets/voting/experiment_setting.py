"""The parameters of one experimental condition (`Setting`), and its real votes if it has any."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mlsets.array_types import FloatArray, IntArray
from mlsets.catalog import MAX_M_FOR_WINS_MATRIX, Objective
from mlsets.text.scalar_parsing import round_for_display
from mlsets.voting.votes.ballots import Ballots

# Up to this many alternatives the m-by-m wins matrix is always counted, because it costs little
# more than drawing the ballots.
MAX_M_TO_ALWAYS_BUILD_WINS_MATRIX = 32

SettingId = frozenset[tuple[str, Any]]


@dataclass(frozen=True, eq=False)
class RealVotesDataset:
    """A file of real votes that an experiment samples from, with its true order.

    Attributes:
        truth: The indices of the alternatives in the true order, best first.
        digest: A hash of the votes, which is saved in the `.run.json` file beside the results.
        implied: The config values that are derived from the votes: m, and also p unless the config
            gives one.
    """

    name: str
    ballots: Ballots
    truth: IntArray
    digest: str
    implied: dict[str, Any]

    @property
    def names_in_true_order(self) -> list[str]:
        """Return the names of the alternatives in the true order, best first."""
        return [self.ballots.names[a] for a in self.truth]


@dataclass(frozen=True)
class Setting:
    """The parameters of one experimental condition, such as the model, m, n and p.

    A config may list several values for a key, and each combination of them is one setting.

    Attributes:
        values: The value of each config key, as saved in the results. It includes both built-in
            keys and the parameters of plugins, which are users' own rules, models or objectives.
        objective: The `Objective` that `values` names.
        ks: The pick sizes k to score, in increasing order.
        parameters: The keys of `values` that are plugin parameters.
        data: The real votes if the model is `dataset`, and otherwise None.
        reads: The parts of the votes that the rules and the objective will use. "matrix" is the
            wins matrix, "places" the counts of each place, and "ballots" all the ballots. "plugin"
            means that a plugin may read anything.
        fixed_strengths: The true strengths, best first, if they were passed to `mlsets.sample`.
    """

    values: Mapping[str, Any]
    objective: Objective
    ks: tuple[int, ...]
    parameters: frozenset[str] = frozenset()
    data: RealVotesDataset | None = None
    reads: frozenset[str] = frozenset({"matrix"})
    fixed_strengths: FloatArray | None = field(default=None, compare=False)

    @cached_property
    def id(self) -> SettingId:
        """Return this setting's config values as a frozenset, for use as a dictionary key."""
        return frozenset(self.values.items())

    def get(self, key: str, default: Any = None) -> Any:
        """Return this setting's value for one of mlsets' own config keys, such as "top".

        Return `default` if the key is not set, or if it names a parameter of a user's plugin.
        """
        return default if key in self.parameters else self.values.get(key, default)

    @property
    def model(self) -> str:
        return self.values["model"]

    @property
    def m(self) -> int:
        return self.values["m"]

    @property
    def n(self) -> int:
        return self.values["n"]

    @property
    def p(self) -> float:
        """Return the voters' accuracy p, or NaN if the config needs no p and gives none."""
        return self.values.get("p", math.nan)

    @property
    def n_alternatives_per_voter(self) -> int:
        """Return the number of alternatives that each simulated voter sees and ranks."""
        return self.get("length", self.m)

    @property
    def n_top_places_per_ballot(self) -> int:
        """Return how many top places each voter reports. The rest of those seen tie for last."""
        return self.get("top", self.n_alternatives_per_voter)

    @property
    def skips_wins_matrix(self) -> bool:
        """Return True if trials should count only per-alternative totals, not the wins matrix.

        If a user-written rule or objective reads a skipped matrix, the ballots must be counted a
        second time. So when such plugins are in use, the m-by-m matrix is skipped only if m is too
        large for it, or if the total length of a trial's ballots is at most m^2 / 4.
        """
        m = self.m
        if "matrix" in self.reads or m <= MAX_M_TO_ALWAYS_BUILD_WINS_MATRIX:
            return False
        return (
            "plugin" not in self.reads
            or m > MAX_M_FOR_WINS_MATRIX
            or 4 * self.n * self.n_alternatives_per_voter <= m * m
        )

    def __str__(self) -> str:
        keys = [key for key in self.values if key not in ("model", "objective")]
        listed = ", ".join(f"{key}={round_for_display(self.values[key])}" for key in keys)
        return f"{listed}, objective {self.objective.number_or_name}"
