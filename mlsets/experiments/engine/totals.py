"""Running totals of trial scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mlsets.arrays import Floats


@dataclass(frozen=True)
class Totals:
    """Sums over the first `trials` trials of a point.

    Attributes:
        sums: sums[:, rule, j] holds, for the j-th k, the score, its square, the score less the
            baseline rule's, and the square of that.
        left_out: For each k, how many of the trials the objective did not count. Empty if none.
    """

    trials: int
    sums: Floats
    left_out: tuple[int, ...] = ()

    def counted(self, j: int) -> int:
        """How many trials are in the sums of the j-th k."""
        return self.trials - (self.left_out[j] if self.left_out else 0)

    def plus(self, scores: Floats, baseline: int) -> "Totals":
        """The totals after the next trials, given their scores by trial, rule and k."""
        from mlsets.solvers.scoring import add_scores  # Late, as reading a record needs no Numba.

        left_out, is_left_out = self.left_out, np.isnan(scores[:, 0])
        if is_left_out.any():
            left_out = tuple((is_left_out.sum(axis=0) + (left_out or 0)).tolist())
            scores = np.where(is_left_out[:, None], 0.0, scores)
        sums = self.sums.astype(float)  # A copy.
        add_scores(scores, baseline, sums)
        return Totals(self.trials + len(scores), sums, left_out)

    def as_dict(self) -> dict[str, Any]:
        """The totals as a record saves them."""
        saved = {"trials": self.trials, "sums": self.sums.tolist()}
        return saved | {"left_out": list(self.left_out)} if self.left_out else saved

    @staticmethod
    def from_dict(saved: dict[str, Any]) -> "Totals":
        return Totals(saved["trials"], np.array(saved["sums"]), tuple(saved.get("left_out", ())))
