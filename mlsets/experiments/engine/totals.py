"""Running totals of trial scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlsets.arrays import Floats
from mlsets.results.statistics.intervals import Sample, moments, rounding_error
from mlsets.voting.point import PointId

# The plain sums are used if rounding cannot have changed their variance by more than this fraction.
# They are preferred because every version has them, so older runs keep their digits.
MAX_ROUNDING_ERROR = 1e-3


@dataclass(frozen=True)
class Totals:
    """One rule's sums over the first `trials` trials of a setting.

    Attributes:
        sums: sums[:, j] holds four sums for the j-th k: of the score, of its square, of the
            difference from the baseline rule's score, and of the square of that difference.
        left_out: For each k, how many of the trials the objective did not count. Empty if none.
        shifted: The same four sums after subtracting the first counted trial's score and
            difference, which are in rows 4 and 5. These sums keep the variance of scores that
            hardly vary, such as 1 - 1e-10. None if every score is 0 or 1, or if version 0.5 or
            earlier saved the totals.
    """

    trials: int
    sums: Floats
    left_out: tuple[int, ...] = ()
    shifted: Floats | None = None

    @staticmethod
    def empty(ks: Sequence[int], fractional: bool = True) -> "Totals":
        """The totals of no trials. `fractional` says whether a score may lie between 0 and 1."""
        return Totals(0, np.zeros((4, len(ks))), (), np.zeros((6, len(ks))) if fractional else None)

    def counted(self, j: int) -> int:
        """How many trials are in the sums of the j-th k."""
        return self.trials - (self.left_out[j] if self.left_out else 0)

    def scores(self, j: int) -> Sample:
        """The mean, variance and number of the scores at the j-th k."""
        return self._sample(j, which=0)

    def differences(self, j: int) -> Sample:
        """The mean, variance and number of the differences from the baseline at the j-th k."""
        return self._sample(j, which=1)

    def _sample(self, j: int, which: int) -> Sample:
        n, rows = self.counted(j), slice(2 * which, 2 * which + 2)
        total, squares = self.sums[rows, j].tolist()
        plain = moments(total, squares, n)
        if self.shifted is None or rounding_error(*plain) <= MAX_ROUNDING_ERROR:
            return plain
        total, squares = self.shifted[rows, j].tolist()
        mean, variance, _ = moments(total, squares, n)
        return Sample(self.shifted[4 + which, j].item() + mean, variance, n)

    def needs_shifted_sums(self, iterations: int) -> bool:
        """Whether these totals have only plain sums, and those are too coarse for such a run."""
        if self.shifted is not None:
            return False
        counted = [j for j in range(self.sums.shape[1]) if self.counted(j)]
        samples = [*map(self.scores, counted), *map(self.differences, counted)]
        errors = (rounding_error(mean, variance, iterations) for mean, variance, _ in samples)
        return any(error > MAX_ROUNDING_ERROR for error in errors)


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
    shifted = _shifted_sums(totals, batches, baseline)
    return [Totals(trials, sums[:, rule], left_out, shifted[rule]) for rule in range(len(totals))]


def _shifted_sums(
    totals: Sequence[Totals], batches: Sequence[Floats], baseline: int
) -> list[Floats | None]:
    """Each rule's `Totals.shifted` after these batches, or None for a rule that has none."""
    from mlsets.solvers.scoring import add_shifted_scores

    if all(each.shifted is None for each in totals):
        return [None] * len(totals)
    count = totals[0].sums.shape[1]
    unused = np.zeros((6, count))
    shifted = np.stack([unused if each.shifted is None else each.shifted for each in totals], 1)
    awaits_first = np.array([totals[0].counted(j) == 0 for j in range(count)])
    for scores in batches:
        for j in np.flatnonzero(awaits_first):
            counted = scores[~np.isnan(scores[:, 0, j]), :, j]
            if len(counted):
                shifted[4:, :, j] = counted[0], counted[0] - counted[0, baseline]
                awaits_first[j] = False
        add_shifted_scores(scores, baseline, shifted)
    return [None if each.shifted is None else shifted[:, i] for i, each in enumerate(totals)]
