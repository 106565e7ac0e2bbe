"""The quantity that a figure or table shows for each row: accuracy, error, loss or value.

Each measure is a linear function of the mean score, so its confidence interval is the score's
interval under the same function.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from mlsets import catalog
from mlsets.results.rows import Row, scale_of, values_of
from mlsets.results.statistics.estimates import Estimate, share_of

MEASURES = ("accuracy", "error", "loss", "value")


@dataclass(frozen=True)
class Measure:
    """The quantity to display: accuracy, error, loss or value, with an optional user's label."""

    name: str = "accuracy"
    label: str = ""

    @property
    def is_a_share(self) -> bool:
        """Return whether the measure is a proportion, with differences in percentage points."""
        return self.name in ("accuracy", "error")

    def ends(self, row: Row) -> tuple[float, float]:
        """Return the measure's values at a score of 0 and at a score of 1."""
        if self.is_a_share:
            return (0, 1) if self.name == "accuracy" else (1, 0)
        best, worst, _ = scale_of(row)
        return (abs(worst - best), 0) if self.name == "loss" else (worst, best)

    def slope(self, row: Row) -> float:
        """Return the measure's change from a score of 0 to 1. It is negative if lower is better."""
        worst, best = self.ends(row)
        return best - worst

    def estimate(self, row: Row) -> Estimate:
        return Estimate.accuracy(row).mapped(self.slope(row), self.ends(row)[0])

    def difference(self, row: Row) -> Estimate:
        """Return the rule's value minus the baseline rule's, with its confidence interval.

        The unit is percentage points for accuracy and error, and otherwise the objective's unit.
        """
        return Estimate.lead(row).mapped(self.slope(row) / (1 if self.is_a_share else 100))

    def share(self, row: Row, baseline: Row | None) -> Estimate:
        """Return the rule's difference from the baseline as a percentage of the baseline's value.

        `baseline` is the baseline rule's row, or None if the results lack that row.
        """
        difference = Estimate.lead(row).mapped(self.slope(row) / 100)
        return share_of(
            difference, self.estimate(row), self.estimate(baseline) if baseline else None
        )

    def unit(self, row: Row) -> str:
        return "" if self.is_a_share else scale_of(row)[2]

    def in_words(self, rows: Sequence[Row]) -> str:
        """Return the measure's display name, such as `Condorcet efficiency` or `error`."""
        if self.label or self.name != "accuracy":
            return self.label or {"value": "mean value"}.get(self.name, self.name)
        names = {catalog.objective_named(each).measure for each in values_of(rows, "objective")}
        return names.pop() if len(names) == 1 else catalog.Objective.measure

    def heading(self, rows: Sequence[Row]) -> str:
        """Return the measure's display name, capitalised unless it is the user's own label."""
        words = self.in_words(rows)
        return self.label or words[:1].upper() + words[1:]

    def difference_in_words(self, rows: Sequence[Row], baseline: str) -> tuple[str, str]:
        """Return the label for differences from the baseline, such as `("Lead over", "Borda")`.

        The label comes in two parts so that a narrow axis can put them on separate lines.
        """
        if self.name == "accuracy":
            return "Lead over", baseline
        return f"{self.heading(rows)} minus", f"that of {baseline}"
