"""The performance metrics that a figure or table can show: accuracy, error, loss and value.

Each metric is a linear function of a rule's mean score, so its confidence interval is the mean
score's interval under the same function.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from mlsets import catalog
from mlsets.results.rows import (
    Row,
    distinct_column_values,
    objective_value_range_and_unit,
    trial_score_moments,
)
from mlsets.results.statistics.estimates import Estimate, percent_difference_from_baseline

PERFORMANCE_METRIC_NAMES = ("accuracy", "error", "loss", "value")
# The kinds of error bar, as in seaborn, each with its description for a footnote or caption.
ERROR_BAR_DESCRIPTIONS = {
    "ci": "95% intervals",
    "se": "\N{PLUS-MINUS SIGN}1 standard error",
    "sd": "\N{PLUS-MINUS SIGN}1 standard deviation of the trials",
    "none": "",
}


@dataclass(frozen=True)
class PerformanceMetric:
    """The performance metric that a figure or table shows, and the user's label for it, if any.

    `accuracy` is a rule's mean score in [0, 1], and `error` is 1 minus that. `value` is the mean in
    the objective's own unit, such as wrong pairs, and `loss` is its distance from the best value.
    """

    name: str = "accuracy"
    label: str = ""

    @property
    def is_proportion(self) -> bool:
        """Return whether the metric is accuracy or error, which are proportions in [0, 1].

        Their differences are shown in percentage points.
        """
        return self.name in ("accuracy", "error")

    def values_at_worst_and_best_score(self, row: Row) -> tuple[float, float]:
        """Return the metric at the worst score (0) and the best (1), such as (1, 0) for error."""
        if self.is_proportion:
            return (0, 1) if self.name == "accuracy" else (1, 0)
        best, worst, _ = objective_value_range_and_unit(row)
        return (abs(worst - best), 0) if self.name == "loss" else (worst, best)

    def best_minus_worst_value(self, row: Row) -> float:
        """Return how much the metric changes as the mean score goes from 0 (worst) to 1 (best).

        The change is negative if lower is better: for error it is -1.
        """
        worst, best = self.values_at_worst_and_best_score(row)
        return best - worst

    @property
    def difference_scale(self) -> int:
        """Return the factor from the metric's unit to the unit in which differences are shown."""
        return 100 if self.is_proportion else 1

    def estimate_from_row(self, row: Row, bars: str = "ci") -> Estimate:
        """Return the row's value, with the ends of the kind of error bar that `bars` names."""
        score = Estimate.from_row_accuracy(row)
        if bars != "ci":
            mean, variance, n = trial_score_moments(row)
            half_width = {"sd": variance**0.5, "se": (variance / n) ** 0.5, "none": 0}[bars]
            score = Estimate(mean, mean - half_width, mean + half_width)
        return score.linearly_transformed(
            self.best_minus_worst_value(row), self.values_at_worst_and_best_score(row)[0]
        )

    def difference_from_points(self, row: Row, points: Estimate) -> Estimate:
        """Convert a difference of scores, in percentage points, to a difference in this metric.

        The result is in percentage points for accuracy and error, and otherwise in the objective's
        unit.
        """
        return points.linearly_transformed(
            self.best_minus_worst_value(row) / (1 if self.is_proportion else 100)
        )

    def difference_from_baseline(self, row: Row) -> Estimate:
        """Return the rule's value minus the baseline rule's, with its confidence interval."""
        return self.difference_from_points(row, Estimate.from_paired_difference(row))

    def percent_change(self, row: Row, difference: Estimate, other: Row | None) -> Estimate:
        """Return the row's `difference` from another row, as a percentage of the other's value.

        `other` is None if the results lack that row.
        """
        return percent_difference_from_baseline(
            difference.linearly_transformed(1 / self.difference_scale),
            self.estimate_from_row(row),
            self.estimate_from_row(other) if other else None,
        )

    def unit(self, row: Row) -> str:
        return "" if self.is_proportion else objective_value_range_and_unit(row)[2]

    def display_name(self, rows: Sequence[Row]) -> str:
        """Return the performance metric's name, such as `Condorcet efficiency` or `error`."""
        if self.label or self.name != "accuracy":
            return self.label or {"value": "mean value"}.get(self.name, self.name)
        names = {
            catalog.objective_named(each).mean_score_name
            for each in distinct_column_values(rows, "objective")
        }
        return names.pop() if len(names) == 1 else catalog.Objective.mean_score_name

    def capitalised_name(self, rows: Sequence[Row]) -> str:
        """Return the metric's name, such as `Error`, capitalised unless the user supplied it."""
        words = self.display_name(rows)
        return self.label or words[:1].upper() + words[1:]
