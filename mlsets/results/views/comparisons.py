"""The three kinds of difference that `--diff` can show, which differ in what is subtracted."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from mlsets import catalog
from mlsets.errors import input_error_with_location
from mlsets.results.rows import BaselineRowLookup, Row, distinct_column_values
from mlsets.results.statistics.differences import advantage_over_best_rival, unpaired_difference
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.views.accuracy_and_loss_metrics import PerformanceMetric
from mlsets.results.views.config_key_values import (
    row_identifying_config_keys,
    value_as_written_in_config,
)
from mlsets.results.views.labels import Labels

# A score lies between 0 and 1, so a difference of scores is at most this many percentage points.
MAX_DIFFERENCE_IN_POINTS = 100


class Contrast(NamedTuple):
    """One row's value minus another's.

    Attributes:
        difference: It is in percentage points for accuracy and error, and otherwise in the
            objective's unit.
        other: The row that was subtracted, or None if the results lack it.
    """

    difference: Estimate
    other: Row | None


class Comparison(ABC):
    """A choice of what to subtract from each row.

    Attributes:
        is_paired: Whether both sides of a difference come from the same trials.
    """

    is_paired = True

    def __init__(self, metric: PerformanceMetric, labels: Labels) -> None:
        self.metric, self.labels = metric, labels

    @abstractmethod
    def contrast(self, row: Row) -> Contrast | None:
        """Return the row's difference, or None if there is nothing to subtract from it."""

    @abstractmethod
    def describe_other(self, rows: Sequence[Row]) -> str:
        """Return words for what is subtracted from these rows, such as `Borda`."""

    def zero_line(self, rows: Sequence[Row]) -> tuple[str, Any] | None:
        """Return the config key and value of the rows whose difference is 0 by definition."""
        return None

    def label_parts(self, rows: Sequence[Row]) -> tuple[str, str]:
        """Return an axis label or caption in two parts, such as `("Difference from", "Borda")`."""
        if self.metric.name == "accuracy":
            return "Difference from", self.describe_other(rows)
        return f"{self.metric.capitalised_name(rows)} minus", f"that of {self.describe_other(rows)}"

    def _baseline_label(self, rows: Sequence[Row], if_several: str) -> str:
        """Return the label of these rows' baseline rule, or `if_several` if they have several."""
        first, *others = distinct_column_values(rows, "baseline")
        return if_several if others else self.labels.config_value_label("rule", first)


class VersusBaseline(Comparison):
    """Each rule minus the baseline rule, from the paired differences that the run saved."""

    def __init__(self, metric: PerformanceMetric, labels: Labels, all_rows: list[Row]) -> None:
        super().__init__(metric, labels)
        self._baselines = BaselineRowLookup(all_rows)

    def contrast(self, row: Row) -> Contrast:
        return Contrast(
            self.metric.difference_from_baseline(row), self._baselines.baseline_row_for(row)
        )

    def describe_other(self, rows: Sequence[Row]) -> str:
        return self._baseline_label(rows, "the baseline")

    def zero_line(self, rows: Sequence[Row]) -> tuple[str, Any]:
        return "rule", rows[0].baseline


class VersusLine(Comparison):
    """Each line minus one chosen line, in the same panel and at the same x."""

    is_paired = False

    def __init__(
        self,
        metric: PerformanceMetric,
        labels: Labels,
        rows: list[Row],
        line: tuple[str, Any],
        matching_keys: list[str],
    ) -> None:
        super().__init__(metric, labels)
        self._line, self._matching_keys = line, matching_keys
        self._chosen = {
            _values_of_keys(row, matching_keys): row
            for row in rows
            if value_as_written_in_config(row, line[0]) == line[1]
        }

    def contrast(self, row: Row) -> Contrast | None:
        other = self._chosen.get(_values_of_keys(row, self._matching_keys))
        if other is None:
            return None
        if other is row:
            return Contrast(Estimate(0, 0, 0), row)
        difference = unpaired_difference(*map(self.metric.estimate_from_row, (row, other)))
        return Contrast(difference.linearly_transformed(self.metric.difference_scale), other)

    def describe_other(self, rows: Sequence[Row]) -> str:
        return self.labels.config_key_and_value_label(*self._line)

    def zero_line(self, rows: Sequence[Row]) -> tuple[str, Any]:
        return self._line


class VersusBestRival(Comparison):
    """The baseline rule minus the best of the other rules, at each setting and k."""

    def __init__(self, metric: PerformanceMetric, labels: Labels, rows: list[Row]) -> None:
        super().__init__(metric, labels)
        self._keys = [key for key in row_identifying_config_keys(rows) if key != "rule"]
        self.rows_by_setting: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
        for row in rows:
            self.rows_by_setting[_values_of_keys(row, self._keys)].append(row)

    def _rivals_of(self, row: Row) -> list[Row]:
        """Return the other rules' rows at the same setting and k, if `row` is the baseline's."""
        if row.rule != row.baseline:
            return []
        at_setting = self.rows_by_setting.get(_values_of_keys(row, self._keys), [])
        return [each for each in at_setting if each.rule != each.baseline]

    def is_clearly_best(self, row: Row) -> bool:
        """Return whether this is the baseline's row, and it is significantly above every rival."""
        rivals = self._rivals_of(row)
        return bool(rivals) and all(Estimate.from_paired_difference(r).high < 0 for r in rivals)

    def contrast(self, row: Row) -> Contrast | None:
        if not (rivals := self._rivals_of(row)):
            return None
        advantages = [-Estimate.from_paired_difference(rival) for rival in rivals]
        least = advantage_over_best_rival(advantages)
        least = least._replace(high=min(least.high, MAX_DIFFERENCE_IN_POINTS))
        best_rival = rivals[[each.value for each in advantages].index(least.value)]
        return Contrast(self.metric.difference_from_points(row, least), best_rival)

    def describe_other(self, rows: Sequence[Row]) -> str:
        return "the best rival"

    def label_parts(self, rows: Sequence[Row]) -> tuple[str, str]:
        if self.metric.name != "accuracy":
            return super().label_parts(rows)
        return f"{self._baseline_label(rows, 'The baseline')} minus", "its best rival"


def _values_of_keys(row: Row, keys: Sequence[str]) -> tuple[Any, ...]:
    return tuple(value_as_written_in_config(row, key) for key in keys)


def require_one_baseline(rows: list[Row], as_saved: list[Row], source: object, flag: str) -> None:
    """Raise InputError unless all the rows have paired differences from the same baseline rule."""
    if any(None in (row.diff, row.diff_low, row.diff_high) for row in rows):
        raise input_error_with_location(
            source, None, f"{flag} needs the columns diff, diff_low and diff_high."
        )
    if len(distinct_column_values(rows, "baseline")) > 1:
        spelt = {catalog.canonical_rule_name(row.baseline): row.baseline for row in as_saved}
        baselines = sorted(
            spelt.get(name, name) for name in distinct_column_values(rows, "baseline")
        )
        raise input_error_with_location(
            source,
            None,
            f"{flag} needs one baseline, and these rows have {' and '.join(baselines)}. Run the "
            "rules in one config, or give their configs the same baseline.",
        )


def compare_with_best_rival(
    metric: PerformanceMetric, labels: Labels, rows: list[Row], source: object, flag: str
) -> VersusBestRival:
    """Return the comparison with the best rival, or raise InputError if the rows allow none."""
    comparison = VersusBestRival(metric, labels, rows)
    for of_one_setting in comparison.rows_by_setting.values():
        require_one_baseline(of_one_setting, [], source, flag)
    if not any(map(comparison.contrast, rows)):
        raise input_error_with_location(
            source,
            None,
            f"{flag} compares the baseline rule, {rows[0].baseline}, with other rules, so it needs "
            "the results of both. Check the config's rules, and any --where.",
        )
    return comparison
