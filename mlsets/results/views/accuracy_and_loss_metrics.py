"""The performance metrics that a figure or table can show: accuracy, error, loss and value.

Each metric is a linear function of a rule's mean score, so its confidence interval is the mean
score's interval under the same function.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from mlsets import catalog
from mlsets.results.rows import Row, distinct_column_values, objective_value_range_and_unit
from mlsets.results.statistics.estimates import Estimate, percent_difference_from_baseline

PERFORMANCE_METRIC_NAMES = ("accuracy", "error", "loss", "value")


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

    def estimate_from_row(self, row: Row) -> Estimate:
        return Estimate.from_row_accuracy(row).linearly_transformed(
            self.best_minus_worst_value(row), self.values_at_worst_and_best_score(row)[0]
        )

    def difference_from_baseline(self, row: Row) -> Estimate:
        """Return the rule's value minus the baseline rule's, with its confidence interval.

        The unit is percentage points for accuracy and error, and otherwise the objective's unit.
        """
        return Estimate.from_paired_difference(row).linearly_transformed(
            self.best_minus_worst_value(row) / (1 if self.is_proportion else 100)
        )

    def percent_change_from_baseline(self, row: Row, baseline: Row | None) -> Estimate:
        """Return the rule's difference from the baseline as a percentage of the baseline's value.

        `baseline` is the baseline rule's row, or None if the results lack that row.
        """
        difference = Estimate.from_paired_difference(row).linearly_transformed(
            self.best_minus_worst_value(row) / 100
        )
        return percent_difference_from_baseline(
            difference,
            self.estimate_from_row(row),
            self.estimate_from_row(baseline) if baseline else None,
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

    def baseline_difference_label_parts(
        self, rows: Sequence[Row], baseline: str
    ) -> tuple[str, str]:
        """Return the axis label or caption for differences from the baseline rule, in two parts.

        For accuracy with Borda as the baseline, the parts are `("Lead over", "Borda")`. A short
        axis can put them on separate lines.
        """
        if self.name == "accuracy":
            return "Lead over", baseline
        return f"{self.capitalised_name(rows)} minus", f"that of {baseline}"
