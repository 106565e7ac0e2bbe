"""The quantity that a figure or table shows for each row: accuracy, error, loss or value.

Each measure is a linear function of the mean score, so its confidence interval is the score's
interval under the same function.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from mlsets import catalog
from mlsets.results.rows import Row, distinct_values, objective_scale
from mlsets.results.statistics.estimates import Estimate, percent_difference_from_baseline

MEASURE_NAMES = ("accuracy", "error", "loss", "value")


@dataclass(frozen=True)
class DisplayedMeasure:
    """The quantity to display: accuracy, error, loss or value, with an optional user's label."""

    name: str = "accuracy"
    label: str = ""

    @property
    def is_proportion(self) -> bool:
        """Return whether the measure is a proportion, with differences in percentage points."""
        return self.name in ("accuracy", "error")

    def values_at_worst_and_best_score(self, row: Row) -> tuple[float, float]:
        """Return the measure's values at a score of 0 and at a score of 1."""
        if self.is_proportion:
            return (0, 1) if self.name == "accuracy" else (1, 0)
        best, worst, _ = objective_scale(row)
        return (abs(worst - best), 0) if self.name == "loss" else (worst, best)

    def change_per_unit_score(self, row: Row) -> float:
        """Return the measure's change from a score of 0 to 1. It is negative if lower is better."""
        worst, best = self.values_at_worst_and_best_score(row)
        return best - worst

    def estimate(self, row: Row) -> Estimate:
        return Estimate.from_row_accuracy(row).linearly_transformed(
            self.change_per_unit_score(row), self.values_at_worst_and_best_score(row)[0]
        )

    def difference_from_baseline(self, row: Row) -> Estimate:
        """Return the rule's value minus the baseline rule's, with its confidence interval.

        The unit is percentage points for accuracy and error, and otherwise the objective's unit.
        """
        return Estimate.from_paired_difference(row).linearly_transformed(
            self.change_per_unit_score(row) / (1 if self.is_proportion else 100)
        )

    def percent_change_from_baseline(self, row: Row, baseline: Row | None) -> Estimate:
        """Return the rule's difference from the baseline as a percentage of the baseline's value.

        `baseline` is the baseline rule's row, or None if the results lack that row.
        """
        difference = Estimate.from_paired_difference(row).linearly_transformed(
            self.change_per_unit_score(row) / 100
        )
        return percent_difference_from_baseline(
            difference, self.estimate(row), self.estimate(baseline) if baseline else None
        )

    def unit(self, row: Row) -> str:
        return "" if self.is_proportion else objective_scale(row)[2]

    def display_name(self, rows: Sequence[Row]) -> str:
        """Return the measure's display name, such as `Condorcet efficiency` or `error`."""
        if self.label or self.name != "accuracy":
            return self.label or {"value": "mean value"}.get(self.name, self.name)
        names = {
            catalog.objective_named(each).mean_score_name
            for each in distinct_values(rows, "objective")
        }
        return names.pop() if len(names) == 1 else catalog.Objective.mean_score_name

    def capitalised_name(self, rows: Sequence[Row]) -> str:
        """Return the measure's display name, capitalised unless it is the user's own label."""
        words = self.display_name(rows)
        return self.label or words[:1].upper() + words[1:]

    def difference_label_parts(self, rows: Sequence[Row], baseline: str) -> tuple[str, str]:
        """Return the label for differences from the baseline, such as `("Lead over", "Borda")`.

        The label comes in two parts so that a narrow axis can put them on separate lines.
        """
        if self.name == "accuracy":
            return "Lead over", baseline
        return f"{self.capitalised_name(rows)} minus", f"that of {baseline}"
