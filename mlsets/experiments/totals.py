"""Running totals of trial scores."""

from dataclasses import dataclass

import numpy as np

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
        diffs = scores - scores[:, baseline, None]
        sums = np.empty_like(self.sums)
        for i, terms in enumerate((scores.copy(), scores**2, diffs.copy(), diffs**2)):
            # Strictly one trial after another, so that rounding is the same wherever
            # the batches were cut.
            terms[0] += self.sums[i]
            sums[i] = terms.cumsum(axis=0)[-1]
        return Totals(self.trials + len(scores), sums)
