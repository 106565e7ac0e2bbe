"""Running totals of trial scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlsets.arrays import Floats
from mlsets.voting.point import PointId


@dataclass(frozen=True)
class Totals:
    """One rule's sums over the first `trials` trials of a point.

    Attributes:
        sums: sums[:, j] holds, for the j-th k, the score, its square, the score less the baseline
            rule's, and the square of that.
        left_out: For each k, how many of the trials the objective did not count. Empty if none.
    """

    trials: int
    sums: Floats
    left_out: tuple[int, ...] = ()

    @staticmethod
    def empty(ks: Sequence[int]) -> "Totals":
        return Totals(0, np.zeros((4, len(ks))))

    def counted(self, j: int) -> int:
        """How many trials are in the sums of the j-th k."""
        return self.trials - (self.left_out[j] if self.left_out else 0)


# By point and rule.
RunTotals = dict[PointId, dict[str, Totals]]


def added(totals: Sequence[Totals], batches: Sequence[Floats], baseline: int) -> list[Totals]:
    """The totals of rules that have had the same trials, after these further batches.

    A batch has scores by trial, rule and k. NaN marks a trial that is left out for every rule.
    """
    from mlsets.solvers.scoring import add_scores  # Late, as reading a record needs no Numba.

    sums = np.stack([each.sums for each in totals], axis=1, dtype=float)
    trials, left_out = totals[0].trials, totals[0].left_out
    for scores in batches:
        is_left_out = np.isnan(scores[:, 0])
        if is_left_out.any():
            left_out = tuple((is_left_out.sum(axis=0) + (left_out or 0)).tolist())
            scores = np.where(is_left_out[:, None], 0.0, scores)
        add_scores(scores, baseline, sums)
        trials += len(scores)
    return [Totals(trials, sums[:, rule], left_out) for rule in range(len(totals))]
