"""Result rows that are grouped into the panels and curves of a figure or table."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mlsets import catalog
from mlsets.errors import (
    InputError,
    tagging_errors_with_argument,
)
from mlsets.results.rows import (
    Row,
)
from mlsets.results.views.accuracy_and_loss_metrics import (
    PerformanceMetric,
)
from mlsets.results.views.comparisons import Comparison
from mlsets.results.views.config_key_values import (
    distinct_values_in_config,
    mixed_type_sort_key,
    value_as_written_in_config,
)
from mlsets.results.views.labels import Labels
from mlsets.results.views.reference_values import (
    ReferenceSeries,
    ReferenceValue,
    reference_series_in_panel,
)
from mlsets.text.rule_names import parse_rule_spec


@dataclass(frozen=True)
class ResultsGroupedByPanel:
    """Result rows arranged for a figure or table, with rule aliases replaced by main names.

    Attributes:
        source_name: The name of the results in error messages.
        x_key: The config key on the x axis of a figure, or across the columns of a table.
        line_key: The config key, usually `rule`, that gets one plotted line or table row per value.
        extra_line_label_keys: The other config keys that have one value per plotted line, and
            appear in the line's label.
        rows_by_panel: The rows, grouped so that only `line_key` and `x_key` vary within a group.
        keys_varying_by_panel, constant_keys: The config keys that differ between panels, and the
            config keys that never differ.
        bars: The kind of error bar for values, which is a key of `ERROR_BAR_DESCRIPTIONS`.
        comparison: What `--diff` subtracts from each row, or None if no differences are shown.
        references: The published or theoretical values of `--reference`.
    """

    source_name: str
    rows: list[Row]
    x_key: str
    line_key: str
    extra_line_label_keys: list[str]
    rows_by_panel: list[list[Row]]
    keys_varying_by_panel: list[str]
    constant_keys: list[str]
    metric: PerformanceMetric
    labels: Labels
    bars: str
    comparison: Comparison | None = None
    references: list[ReferenceValue] = field(default_factory=list)

    @property
    def show_differences(self) -> bool:
        return self.comparison is not None

    @property
    def bars_for_differences(self) -> str:
        """Return the kind of error bar for differences, of which only the interval is saved."""
        return "none" if self.bars == "none" else "ci"

    def check_options_suit_differences_alone(self) -> None:
        """Complain about options that apply only to values, if differences replace the values.

        That is the case in a table, and on the user's own axes.
        """
        if self.comparison and self.references:
            with tagging_errors_with_argument("reference"):
                raise InputError(
                    "--reference has values, but only differences are shown. Leave out one of them."
                )
        if self.comparison and self.bars != self.bars_for_differences:
            warnings.warn(
                f"Differences are shown with their 95% interval, because their {self.bars} is not "
                "saved.",
                stacklevel=2,
            )

    @property
    def mixes_units_in_a_panel(self) -> bool:
        """Return whether some panel has objectives whose values are in different units."""
        return any(len(set(map(self.metric.unit, rows))) > 1 for rows in self.rows_by_panel)

    @cached_property
    def reference_labels(self) -> list[str]:
        """Return the reference labels that have a value in some panel, in the file's order."""
        shown = {each.label for rows in self.rows_by_panel for each in self.reference_series(rows)}
        return [name for name in dict.fromkeys(r.label for r in self.references) if name in shown]

    def reference_series(self, rows: list[Row]) -> list[ReferenceSeries]:
        """Return the reference values for one panel's rows, grouped by label and line."""
        return reference_series_in_panel(self.references, rows, self.line_key, self.x_key)

    @property
    def has_ordered_x_values(self) -> bool:
        """Return whether the x axis shows quantities, such as n, and not categories.

        Objectives are categories, even those that are identified by the numbers 1 to 3.
        """
        values = distinct_values_in_config(self.rows, self.x_key)
        return self.x_key != "objective" and not any(isinstance(x, str | bool) for x in values)

    def x_values(self, rows: list[Row]) -> list[Any]:
        return _ordered_values_of_config_key(rows, self.x_key)

    def line_identifiers_in_legend_order(self) -> list[Any]:
        """Return the value, usually a rule name, that identifies each plotted line.

        The values are in legend order: built-in rules, models or objectives come first.
        """
        values = _ordered_values_of_config_key(self.rows, self.line_key)
        if self.line_key == "rule":
            return sorted(values, key=_rule_legend_sort_key)
        listed = [
            name for name in catalog.built_in_rules_or_models(self.line_key) if name in values
        ]
        others = [value for value in values if value not in listed]
        return listed + others

    def group_rows_by_plotted_line(self, rows: list[Row]) -> dict[Any, list[Row]]:
        """Group a panel's rows by plotted line (usually by rule), and sort each group by x."""
        curves: dict[Any, list[Row]] = {
            line: [] for line in _ordered_values_of_config_key(rows, self.line_key)
        }
        places = {x: place for place, x in enumerate(self.x_values(rows))}
        for row in sorted(
            rows, key=lambda row: places[value_as_written_in_config(row, self.x_key)]
        ):
            curves[value_as_written_in_config(row, self.line_key)].append(row)
        return curves

    def legend_label_for_line(self, line: Any) -> str:
        """Return the legend label of the plotted line for this value, usually a rule name."""
        words = [self.labels.config_key_and_value_label(self.line_key, line)]
        if self.extra_line_label_keys and (self.line_key, line) not in self.labels.value_labels:
            row = next(
                row for row in self.rows if value_as_written_in_config(row, self.line_key) == line
            )
            words += self.labels.setting_phrases_for_caption(row, self.extra_line_label_keys)
        return ", ".join(words)


def _rule_legend_sort_key(rule: str) -> tuple[Any, ...]:
    """Return a rule's sort key: built-in rules first, then by name, then by parameter values."""
    name, parameters = parse_rule_spec(rule)
    order = list(catalog.built_in_rules_or_models("rule"))
    place = order.index(name) if name in order else len(order)
    return place, name, [(key, mixed_type_sort_key(value)) for key, value in parameters]


def _ordered_values_of_config_key(rows: list[Row], key: str) -> list[Any]:
    """Return a config key's distinct values in these rows, in ascending order.

    Rules and vote files are not sorted, and stay in their order of first appearance.
    """
    values = list(dict.fromkeys(value_as_written_in_config(row, key) for row in rows))
    return values if key in ("rule", "dataset") else sorted(values, key=mixed_type_sort_key)
