"""Running totals of trial scores."""

from dataclasses import dataclass

from mlsets.arrays import Floats


@dataclass(frozen=True)
class Totals:
    """Sums over the first `trials` trials of a setting.

    sums[:, rule, j] holds the score, its square, the score less the baseline rule's,
    and the square of that.
    """

    trials: int
    sums: Floats

    def plus(self, scores: Floats, baseline: int) -> "Totals":
        """The totals after the next trials, given their scores by trial, rule and k."""
        from mlsets.solvers.scoring import add_scores  # Late, as reading a record needs no Numba.

        sums = self.sums.astype(float)  # A copy.
        add_scores(scores, baseline, sums)
        return Totals(self.trials + len(scores), sums)
