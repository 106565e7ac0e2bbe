"""Arrange result rows for a figure or table: choose its x axis, its curves and its panels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mlsets import catalog
from mlsets.errors import (
    InputError,
    did_you_mean_hint,
    input_error_with_location,
    quote,
    tagging_errors_with_argument,
)
from mlsets.results.rows import (
    BaselineRowLookup,
    Row,
    column_value,
    distinct_column_values,
    drop_duplicate_rows,
    with_rounded_settings,
)
from mlsets.results.saved.csv_file import ResultsSource, load_and_join_results
from mlsets.results.views import config_key_values, filtering
from mlsets.results.views.accuracy_and_loss_metrics import (
    PERFORMANCE_METRIC_NAMES,
    PerformanceMetric,
)
from mlsets.results.views.config_key_values import (
    NOISE_LEVEL_CONFIG_KEYS,
    distinct_values_in_config,
    mixed_type_sort_key,
    row_identifying_config_keys,
    value_as_written_in_config,
)
from mlsets.results.views.filtering import RowFilter
from mlsets.results.views.labels import Labels, build_labels
from mlsets.text.rule_names import parse_rule_spec

# These keys have names, not numbers, as values. So they become the default x axis only if no other
# key varies.
_CATEGORICAL_CONFIG_KEYS = ("dataset", "model", "rule")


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
        show_differences: Whether to show paired differences from the baseline rule.
        baselines: An index of the baseline rule's rows, including any that `--where` removed.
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
    show_differences: bool
    labels: Labels
    baselines: BaselineRowLookup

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


def load_and_arrange_results(
    results: ResultsSource | Sequence[ResultsSource],
    *,
    x: str | None = None,
    y: str | None = None,
    lines: str | None = None,
    where: RowFilter | None = None,
    label: Mapping[str, str] | None = None,
    diff: bool = False,
    math: bool = False,
    numbers_across: bool = False,
) -> ResultsGroupedByPanel:
    """Load, filter and arrange results according to the arguments of `plot` or `table`.

    A config may define the x variable relative to m, as in `k: m/4`. If `numbers_across` is true,
    the x values are then the resulting numbers, such as 2 at m = 8, and not the expression `m/4`.
    """
    source, as_saved = load_and_join_results(results)
    if not as_saved:
        raise input_error_with_location(source, None, "there are no rows to show.")
    as_given = config_key_values.repeat_rows_per_m_expression(with_rounded_settings(as_saved))
    with tagging_errors_with_argument("where"):
        rows = filtering.drop_rows_without_scored_trials(
            filtering.filter_rows(as_given, where or {}, source), source
        )
    with tagging_errors_with_argument("lines"):
        lines = _parse_lines_option(rows, lines, source)
    with tagging_errors_with_argument("x"):
        x = (
            _parse_x_option(rows, x, lines, source)
            if x
            else _default_config_key_for_x_axis(rows, lines)
        )
    rows = config_key_values.with_noise_levels_unified_as_p(rows, always_p="p" in (x, lines))
    rows = _unique_rows_with_canonical_rules(
        config_key_values.with_m_expressions_evaluated(rows, x) if numbers_across else rows, source
    )

    shown = (x, lines, *config_key_values.config_keys_fixed_by_vote_file(rows, (x, lines)))
    others = [key for key in row_identifying_config_keys(rows) if key not in shown]
    with_lines = _config_keys_constant_per_curve(rows, others, lines)
    fixed = [key for key in others if len(distinct_values_in_config(rows, key)) == 1]
    varying = [key for key in others if key not in (*fixed, *with_lines)]
    panels = _group_rows_into_panels(rows, varying)
    with tagging_errors_with_argument("diff"):
        for panel in panels if diff else ():
            _require_same_baseline_rule(panel, as_saved, source)
    with tagging_errors_with_argument("label"):
        labels = build_labels(as_given, label or {}, math, source)
    with tagging_errors_with_argument("y"):
        measure = _parse_y_option(y, labels)
    return ResultsGroupedByPanel(
        source_name=source,
        rows=rows,
        x_key=x,
        line_key=lines,
        extra_line_label_keys=with_lines,
        rows_by_panel=panels,
        keys_varying_by_panel=varying,
        constant_keys=fixed,
        metric=measure,
        show_differences=diff,
        labels=labels,
        baselines=BaselineRowLookup(as_given),
    )


def _parse_y_option(y: str | None, labels: Labels) -> PerformanceMetric:
    name = catalog.normalise_to_snake_case(str(y or "accuracy"))
    if name not in PERFORMANCE_METRIC_NAMES:
        raise InputError(
            f"--y: cannot show {quote(y)}. {did_you_mean_hint(name, PERFORMANCE_METRIC_NAMES)}"
        )
    return PerformanceMetric(name, labels.metric_labels.get(name, ""))


def _unique_rows_with_canonical_rules(rows: list[Row], source: str) -> list[Row]:
    """Return one row for each setting, rule and k, with rule aliases replaced by main names."""
    keys = [key for key in filtering.config_keys_set_in_any_row(rows) if key != "rule"]

    def place(row: Row) -> tuple[Any, ...]:
        return catalog.canonical_rule_name(row.rule), *(
            value_as_written_in_config(row, key) for key in keys
        )

    return [
        replace(
            row,
            rule=catalog.canonical_rule_name(row.rule),
            baseline=catalog.canonical_rule_name(row.baseline),
        )
        for row in drop_duplicate_rows(rows, place, source)
    ]


def _parse_lines_option(rows: list[Row], given: str | None, source: object) -> str:
    if not given:
        return "rule"
    key, keys = catalog.normalise_to_snake_case(given), filtering.config_keys_set_in_any_row(rows)
    if key not in keys:
        raise input_error_with_location(
            source,
            None,
            f"cannot make a line for each {quote(given)}. {did_you_mean_hint(key, keys)}",
        )
    return key


def _config_keys_constant_per_curve(rows: list[Row], keys: list[str], lines: str) -> list[str]:
    """Return the `keys` whose values vary, but are determined by the config key `lines`.

    A figure has one curve per value of `lines`, so these keys can go in the curves' labels and need
    no separate subplots. Return [] if `lines` is "rule", because rules that share a subplot must be
    compared under equal conditions.
    """
    return [] if lines == "rule" else config_key_values.config_keys_determined_by(rows, keys, lines)


def _candidate_config_keys_for_x_axis(rows: list[Row], lines: str) -> list[str]:
    """Return the config keys that could be shown on the x axis, in order of preference.

    A config key qualifies if every row has a value for it and it is not `lines`, the config key
    that gets one plotted line per value.
    """
    own = {name for row in rows for name in row.parameters or ()}
    usual = [
        "k",
        "m",
        "n",
        *(key for key in NOISE_LEVEL_CONFIG_KEYS if key not in own),
        "objective",
    ]
    keys = [
        *usual,
        *(
            key
            for key in row_identifying_config_keys(rows)
            if key not in (*usual, *_CATEGORICAL_CONFIG_KEYS)
        ),
        *_CATEGORICAL_CONFIG_KEYS,
    ]
    return [
        key
        for key in keys
        if key != lines and all(column_value(row, key) not in (None, "") for row in rows)
    ]


def _parse_x_option(rows: list[Row], given: str, lines: str, source: object) -> str:
    key, keys = (
        catalog.normalise_to_snake_case(given),
        _candidate_config_keys_for_x_axis(rows, lines),
    )
    if key in keys:
        return key
    why = (
        "Some rows have no value for it."
        if key in row_identifying_config_keys(rows)
        else did_you_mean_hint(key, keys)
    )
    if key == lines:
        why = "It is already used for the lines, unless --lines names another key."
    raise input_error_with_location(source, None, f"cannot put {quote(given)} on the x axis. {why}")


def _default_config_key_for_x_axis(rows: list[Row], lines: str) -> str:
    """Return the config key to show on the x axis if the user chose none.

    That is k if k varies, or else the config key with the most distinct values. Config keys whose
    values are names, such as `model`, are chosen only if no other varies.
    """
    unswept = config_key_values.config_keys_fixed_by_vote_file(rows, ["dataset"])
    unswept += _config_keys_constant_per_curve(rows, row_identifying_config_keys(rows), lines)
    keys = [
        key for key in _candidate_config_keys_for_x_axis(rows, lines) if key not in unswept
    ] or _candidate_config_keys_for_x_axis(rows, lines)
    counts = {key: len(distinct_values_in_config(rows, key)) for key in keys}
    if (
        "p" in counts
        and lines not in NOISE_LEVEL_CONFIG_KEYS
        and not set(NOISE_LEVEL_CONFIG_KEYS[:-1]) & counts.keys()
    ):
        # A result row's noise level may have been written in the config as p, `phi` or `norm_phi`.
        # Only p is stored in every row, so p stands for all three as a candidate for the x axis.
        # Its count is the number of distinct noise levels as they were written, under any of the
        # three keys.
        counts["p"] = len(
            {
                tuple(value_as_written_in_config(row, key) for key in NOISE_LEVEL_CONFIG_KEYS)
                for row in rows
            }
        )
    swept = [key for key in keys if counts[key] > 1]
    if "k" in swept or not swept:
        return keys[0]
    return max(
        [key for key in swept if key not in _CATEGORICAL_CONFIG_KEYS] or swept,
        key=lambda key: counts[key],
    )


def _require_same_baseline_rule(rows: list[Row], as_saved: list[Row], source: object) -> None:
    """Raise InputError unless all the rows have paired differences from the same baseline rule."""
    if any(None in (row.diff, row.diff_low, row.diff_high) for row in rows):
        raise input_error_with_location(
            source, None, "--diff needs the columns diff, diff_low and diff_high."
        )
    if len(distinct_column_values(rows, "baseline")) > 1:
        spelt = {catalog.canonical_rule_name(row.baseline): row.baseline for row in as_saved}
        baselines = sorted(spelt[name] for name in distinct_column_values(rows, "baseline"))
        raise input_error_with_location(
            source,
            None,
            f"--diff needs one baseline, and these rows have {' and '.join(baselines)}. Run the "
            "rules in one config, or give their configs the same baseline.",
        )


def _group_rows_into_panels(rows: list[Row], varying: list[str]) -> list[list[Row]]:
    """Return the rows of each subplot: one group per combination of the `varying` config keys.

    The groups are sorted by their values of those config keys.
    """
    panels: dict[tuple[Any, ...], list[Row]] = {}
    rules = list(dict.fromkeys(row.rule for row in rows))
    for row in rows:
        values = [
            rules.index(row.rule) if key == "rule" else value_as_written_in_config(row, key)
            for key in varying
        ]
        panels.setdefault(tuple(map(mixed_type_sort_key, values)), []).append(row)
    return [panels[key] for key in sorted(panels)]
