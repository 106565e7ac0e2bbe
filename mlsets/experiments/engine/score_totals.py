"""This module keeps running sums of trial scores, from which means and variances are computed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlsets.array_types import FloatArray
from mlsets.results.statistics.intervals import (
    SampleMoments,
    moments_from_sums,
    variance_rounding_error,
)
from mlsets.voting.experiment_setting import SettingId

# The largest acceptable relative rounding error in a variance computed from the plain sums of
# scores and of their squares. Above it, the numerically stable `ScoreTotals.shifted` is used. The
# plain sums are preferred so that results match those of older mlsets versions.
MAX_VARIANCE_RELATIVE_ERROR = 1e-3


@dataclass(frozen=True)
class ScoreTotals:
    """The running sums of one rule's scores over the first `trials` trials of a setting.

    Attributes:
        trials: The number of trials that have been run.
        sums: sums[:, j] contains four sums for the j-th k: of the score, of its square, of the
            difference from the baseline rule's score, and of the square of that difference.
        left_out: For each k, the number of trials that the objective gave no score. Empty if none.
        shifted: A numerically stable version of `sums`, for scores that hardly vary, such as
            1 - 1e-10. Rows 4 and 5 store the score and the difference of the first scored trial.
            Rows 0 to 3 are as in `sums`, but with those two values subtracted in every trial.
            None if every score is 0 or 1, or if mlsets 0.5 or earlier saved the totals.
    """

    trials: int
    sums: FloatArray
    left_out: tuple[int, ...] = ()
    shifted: FloatArray | None = None

    @staticmethod
    def empty(ks: Sequence[int], fractional: bool = True) -> "ScoreTotals":
        """Return totals of zero trials, with sums for each k in `ks`.

        Pass `fractional=False` if every score will be 0 or 1. The extra sums that keep the variance
        numerically stable are then omitted.
        """
        return ScoreTotals(
            0, np.zeros((4, len(ks))), (), np.zeros((6, len(ks))) if fractional else None
        )

    def scored_trial_count(self, j: int) -> int:
        """Return the number of trials that have a score at the j-th value of k.

        This is fewer than `trials` if the objective skipped some trials by giving them no score.
        """
        return self.trials - (self.left_out[j] if self.left_out else 0)

    def score_moments(self, j: int) -> SampleMoments:
        """Return the mean, variance and count of the rule's scores at the j-th value of k."""
        return self._moments_from_sums(j, which=0)

    def baseline_difference_moments(self, j: int) -> SampleMoments:
        """Return the mean, variance and count of the paired differences at the j-th k.

        A paired difference is the rule's score minus the baseline rule's on the same trial.
        """
        return self._moments_from_sums(j, which=1)

    def _moments_from_sums(self, j: int, which: int) -> SampleMoments:
        """Return the mean, variance and count of a per-trial quantity at the j-th value of k.

        The quantity is the rule's score if `which` is 0, or its score minus the baseline rule's if
        `which` is 1. If floating-point cancellation makes the variance from `self.sums` too
        inaccurate, the numerically stable `self.shifted` is used instead.
        """
        n, rows = self.scored_trial_count(j), slice(2 * which, 2 * which + 2)
        total, squares = self.sums[rows, j].tolist()
        unshifted = moments_from_sums(total, squares, n)
        if (
            self.shifted is None
            or variance_rounding_error(*unshifted) <= MAX_VARIANCE_RELATIVE_ERROR
        ):
            return unshifted
        total, squares = self.shifted[rows, j].tolist()
        mean, variance, _ = moments_from_sums(total, squares, n)
        return SampleMoments(self.shifted[4 + which, j].item() + mean, variance, n)

    def rounding_would_spoil_variance(self, iterations: int) -> bool:
        """Return whether rounding would spoil the variance after `iterations` trials in total.

        That is the case if the variance's relative error could exceed `MAX_VARIANCE_RELATIVE_ERROR`
        and there are no numerically stable sums (`self.shifted`) to use instead.
        """
        if self.shifted is not None:
            return False
        counted = [j for j in range(self.sums.shape[1]) if self.scored_trial_count(j)]
        samples = [
            *map(self.score_moments, counted),
            *map(self.baseline_difference_moments, counted),
        ]
        errors = (
            variance_rounding_error(mean, variance, iterations) for mean, variance, _ in samples
        )
        return any(error > MAX_VARIANCE_RELATIVE_ERROR for error in errors)


# The summed scores of a whole run, indexed as totals[setting id][rule name].
ScoreTotalsBySettingAndRule = dict[SettingId, dict[str, ScoreTotals]]


def add_trial_scores_to_totals(
    totals: Sequence[ScoreTotals], batches: Sequence[FloatArray], baseline: int
) -> list[ScoreTotals]:
    """Return each rule's running sums of scores after adding further batches of trials.

    All the rules must have had the same trials so far, and `baseline` is the index of the rule with
    which the others are compared. A batch is an array of scores with the shape (trials, rules,
    values of k). NaN marks a trial that the objective skipped for every rule.
    """
    # This import loads Numba, so it is done late: reading a saved run needs this module, but should
    # not wait for Numba.
    from mlsets.solvers.counting_kernels import accumulate_trial_score_moments

    sums = np.stack([each.sums for each in totals], axis=1, dtype=float)
    trials, left_out = totals[0].trials, totals[0].left_out
    for scores in batches:
        is_left_out = np.isnan(scores[:, 0])
        if is_left_out.any():
            left_out = tuple((is_left_out.sum(axis=0) + (left_out or 0)).tolist())
            scores = np.where(is_left_out[:, None], 0.0, scores)
        accumulate_trial_score_moments(scores, baseline, sums)
        trials += len(scores)
    shifted = _update_shifted_sums_for_variance(totals, batches, baseline)
    return [
        ScoreTotals(trials, sums[:, rule], left_out, shifted[rule]) for rule in range(len(totals))
    ]


def _update_shifted_sums_for_variance(
    totals: Sequence[ScoreTotals], batches: Sequence[FloatArray], baseline: int
) -> list[FloatArray | None]:
    """Return each rule's numerically stable score sums after adding these batches of scores.

    These are the sums of x - x0 and its square, where x is a trial's score (or its difference from
    the baseline rule's) and x0 is the first scored trial's x. Subtracting x0 avoids cancellation in
    the variance. The list has None for a rule whose `ScoreTotals.shifted` is None.
    """
    from mlsets.solvers.counting_kernels import accumulate_shifted_score_moments

    if all(each.shifted is None for each in totals):
        return [None] * len(totals)
    count = totals[0].sums.shape[1]
    unused = np.zeros((6, count))
    shifted = np.stack([unused if each.shifted is None else each.shifted for each in totals], 1)
    awaits_first = np.array([totals[0].scored_trial_count(j) == 0 for j in range(count)])
    for scores in batches:
        for j in np.flatnonzero(awaits_first):
            counted = scores[~np.isnan(scores[:, 0, j]), :, j]
            if len(counted):
                shifted[4:, :, j] = counted[0], counted[0] - counted[0, baseline]
                awaits_first[j] = False
        accumulate_shifted_score_moments(scores, baseline, shifted)
    return [None if each.shifted is None else shifted[:, i] for i, each in enumerate(totals)]
