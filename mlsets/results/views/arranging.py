"""Load result rows, and arrange them as the arguments of `plot` or `table` ask."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mlsets import catalog
from mlsets.errors import (
    InputError,
    did_you_mean_hint,
    input_error_with_location,
    join_first_few_names,
    quote,
    tagging_errors_with_argument,
)
from mlsets.file_io import StrPath
from mlsets.results.rows import (
    Row,
    drop_duplicate_rows,
    has_binary_scores,
    with_rounded_settings,
)
from mlsets.results.saved.csv_file import ResultsSource, load_and_join_results
from mlsets.results.views import axis_choice, comparisons, config_key_values, filtering
from mlsets.results.views.accuracy_and_loss_metrics import (
    ERROR_BAR_DESCRIPTIONS,
    PERFORMANCE_METRIC_NAMES,
    PerformanceMetric,
)
from mlsets.results.views.config_key_values import (
    distinct_values_in_config,
    mixed_type_sort_key,
    row_identifying_config_keys,
    value_as_written_in_config,
)
from mlsets.results.views.filtering import RowFilter
from mlsets.results.views.labels import Labels, build_labels
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel
from mlsets.results.views.reference_values import read_reference_values
from mlsets.text.scalar_parsing import (
    Scalar,
    parse_one_of_allowed_names,
    raw_value_from_flag_or_argument,
)


def load_and_arrange_results(
    results: ResultsSource | Sequence[ResultsSource],
    *,
    x: str | None = None,
    y: str | None = None,
    lines: str | None = None,
    where: RowFilter | None = None,
    label: Mapping[str, str] | None = None,
    diff: bool = False,
    versus: Scalar | None = None,
    bars: str | None = None,
    reference: StrPath | None = None,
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
        lines = axis_choice.parse_lines_option(rows, lines, source)
    with tagging_errors_with_argument("x"):
        x = (
            axis_choice.parse_x_option(rows, x, lines, source)
            if x
            else axis_choice.default_config_key_for_x_axis(rows, lines)
        )
    rows = config_key_values.with_noise_levels_unified_as_p(rows, always_p="p" in (x, lines))
    rows = _unique_rows_with_canonical_rules(
        config_key_values.with_m_expressions_evaluated(rows, x) if numbers_across else rows, source
    )

    with tagging_errors_with_argument("label"):
        labels = build_labels(as_given, label or {}, math, source).with_axis_labels_for(rows)
    with tagging_errors_with_argument("y"):
        metric = _parse_y_option(y, labels)
    with tagging_errors_with_argument("bars"):
        bars = _parse_bars_option(bars, rows, source)
    view = _group_rows(source, rows, x, lines, metric, labels, bars)
    if diff or versus is not None:
        with tagging_errors_with_argument("diff" if versus is None else "versus"):
            view = _with_comparison(view, versus, as_given)
    if reference is not None:
        with tagging_errors_with_argument("reference"):
            view = replace(view, references=read_reference_values(reference, as_given, metric))
            for panel in view.rows_by_panel:
                view.reference_series(panel)  # This raises an error if two values conflict.
    return view


def _group_rows(
    source: str,
    rows: list[Row],
    x: str,
    lines: str,
    metric: PerformanceMetric,
    labels: Labels,
    bars: str,
) -> ResultsGroupedByPanel:
    """Split the rows into panels by all the varying config keys that x and the lines leave over."""
    shown = (x, lines, *config_key_values.config_keys_fixed_by_vote_file(rows, (x, lines)))
    others = [key for key in row_identifying_config_keys(rows) if key not in shown]
    with_lines = axis_choice.config_keys_constant_per_curve(rows, others, lines)
    fixed = [key for key in others if len(distinct_values_in_config(rows, key)) == 1]
    varying = [key for key in others if key not in (*fixed, *with_lines)]
    return ResultsGroupedByPanel(
        source_name=source,
        rows=rows,
        x_key=x,
        line_key=lines,
        extra_line_label_keys=with_lines,
        rows_by_panel=_group_rows_into_panels(rows, varying),
        keys_varying_by_panel=varying,
        constant_keys=fixed,
        metric=metric,
        labels=labels,
        bars=bars,
    )


def _with_comparison(
    view: ResultsGroupedByPanel, versus: Scalar | None, all_rows: list[Row]
) -> ResultsGroupedByPanel:
    """Return the view with the comparison that `--diff` and `--versus` ask for.

    `all_rows` includes any rows that `--where` removed.
    """
    rows, key, lines = view.rows, view.line_key, view.line_identifiers_in_legend_order()
    # A user's own rule or value may be called "best", and then that line is meant.
    if str(versus).strip().lower() == "best" and versus not in lines:
        return _with_best_rival_comparison(view)
    if versus is not None:
        line = _parse_versus_option(view, versus)
        if key != "rule" or any(row.baseline != line for row in rows):
            return _with_line_comparison(view, line)
    elif key != "rule" and len(lines) > 1 and all(row.rule == row.baseline for row in rows):
        # The baseline's differences from itself would all be 0.
        return _with_line_comparison(view, lines[0])
    for panel in view.rows_by_panel:
        comparisons.require_one_baseline(panel, all_rows, view.source_name, "--diff")
    return replace(view, comparison=comparisons.VersusBaseline(view.metric, view.labels, all_rows))


def _parse_versus_option(view: ResultsGroupedByPanel, versus: Scalar) -> Any:
    """Return the value of the line that `--versus` names, or raise InputError."""
    key = view.line_key
    try:
        named = filtering.filter_rows(view.rows, {key: versus}, view.source_name)
    except InputError:
        lines = view.line_identifiers_in_legend_order()
        shown = join_first_few_names([view.labels.config_value_label(key, each) for each in lines])
        raise input_error_with_location(
            view.source_name,
            None,
            f"--versus takes best or the {key} of a line ({shown}), not {quote(versus)}. To "
            "compare the values of another key, name that key with --lines.",
        ) from None
    line, *others = distinct_values_in_config(named, key)
    if others:
        problem = f"--versus takes one line, and {quote(versus)} matches {1 + len(others)}."
        raise input_error_with_location(view.source_name, None, problem)
    return line


def _with_line_comparison(view: ResultsGroupedByPanel, line: Any) -> ResultsGroupedByPanel:
    if view.mixes_units_in_a_panel:
        problem = "these objectives have different units, so they cannot be subtracted"
        raise input_error_with_location(view.source_name, None, f"{problem}. Use --y error.")
    matching_keys = [*view.keys_varying_by_panel, view.x_key]
    comparison = comparisons.VersusLine(
        view.metric, view.labels, view.rows, (view.line_key, line), matching_keys
    )
    others = [row for row in view.rows if value_as_written_in_config(row, view.line_key) != line]
    if not any(map(comparison.contrast, others)):
        name = comparison.describe_other(view.rows)
        problem = f"no other line has a result at the same setting as {name}, to subtract it from."
        raise input_error_with_location(view.source_name, None, problem)
    return replace(view, comparison=comparison)


def _with_best_rival_comparison(view: ResultsGroupedByPanel) -> ResultsGroupedByPanel:
    comparison = comparisons.compare_with_best_rival(
        view.metric, view.labels, view.rows, view.source_name, "--versus best"
    )
    if view.line_key != "rule":
        # The rivals would each get a panel, in which there is no difference to show.
        own = [row for row in view.rows if row.rule == row.baseline]
        view = _group_rows(
            view.source_name, own, view.x_key, view.line_key, view.metric, view.labels, view.bars
        )
    return replace(view, comparison=comparison)


def _parse_bars_option(bars: str | None, rows: list[Row], source: object) -> str:
    given = raw_value_from_flag_or_argument("bars", bars or "ci")
    kind = parse_one_of_allowed_names(given, "kind of bars", ERROR_BAR_DESCRIPTIONS)
    if kind in ("se", "sd") and any(r.se is None and not has_binary_scores(r) for r in rows):
        raise input_error_with_location(source, None, f"--bars {kind} needs the column se.")
    return kind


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
