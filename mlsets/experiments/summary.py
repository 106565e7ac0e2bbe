"""From a run's totals to its rows, and from rows to a table for the terminal."""

from collections.abc import Sequence
from typing import Any

from mlsets.arrays import Floats
from mlsets.config.experiment import Config
from mlsets.experiments.totals import Totals
from mlsets.results import labels
from mlsets.results.estimates import Estimate
from mlsets.results.intervals import horizon_of, interval, moments
from mlsets.results.rows import (
    COLUMNS,
    NO_ESTIMATE,
    Row,
    as_shown,
    describe,
    has_estimate,
    point_of,
    value_of,
    values_of,
)
from mlsets.text import markup
from mlsets.voting.point import Point


def _rounded(x: float) -> float:
    """x at ten digits, which keep every count of hits and drop what differs between processors."""
    return float(f"{x:.10g}") + 0.0


def row_fields(point: Point) -> dict[str, Any]:
    """The fields of a `Row` that hold the point. `point_of` reads them back.

    A key that has no field of its own goes into `parameters`, as those of plugins do.
    """
    with_field = {key: point.get(key) for key in COLUMNS if point.get(key) is not None}
    others = {key: value for key, value in point.values.items() if key not in with_field}
    dataset = point.data.name if point.data else ""
    return with_field | {"dataset": dataset, "parameters": others or None}


def result_rows(config: Config, point: Point, totals: Totals) -> list[Row]:
    """The rows of one point: one for each rule and k."""
    rows, baseline = [], config.rules.index(config.baseline)
    for i, rule in enumerate(config.rules):
        for j, k in enumerate(point.ks):
            counted = totals.counted(j)
            rows.append(
                Row(
                    **row_fields(point),
                    **_estimates(totals.sums[:, :, j], counted, i, baseline),
                    rule=rule,
                    k=k,
                    iterations=totals.trials,
                    counted=counted if point.objective.skips_trials else None,
                    estimator=config.estimator,
                    baseline=config.baseline,
                    mh_steps=config.chain_length(point.m) if rule == "optimal_mh" else None,
                    title=config.title,
                )
            )
    return rows


def _estimates(sums: Floats, n: int, rule: int, baseline: int) -> dict[str, Any]:
    """The fields of a rule's `Row` that follow from the `Totals.sums` of one k over n trials."""
    if n == 0:
        return NO_ESTIMATE
    score, squares, lead, lead_squares = sums[:, rule].tolist()
    accuracy, variance = moments(score, squares, n)
    diff, diff_variance = moments(lead, lead_squares, n)
    horizon = horizon_of(accuracy, variance, n)
    ci_low, ci_high = interval(accuracy, variance, n, horizon=horizon)
    diff_low = diff_high = 0.0
    if rule != baseline:
        # Two rules that have always agreed may yet differ by as much as either's scores stray.
        base_score, base_squares = sums[:2, baseline].tolist()
        horizon = max(horizon, horizon_of(*moments(base_score, base_squares, n), n))
        diff_low, diff_high = interval(diff, diff_variance, n, lowest=-1, horizon=horizon)
    exact = {
        "accuracy": accuracy,
        "ci_low": ci_low,
        "ci_high": ci_high,
        "se": (variance / n) ** 0.5,
        "diff": diff,
        "diff_low": diff_low,
        "diff_high": diff_high,
    }
    return {name: _rounded(value) for name, value in exact.items()}


def _in_two_lines(header: list[str]) -> list[list[str]]:
    """The header as one line or two: a library's name goes above its rules, so that more fit."""
    below = [name.rpartition(".")[2] for name in header]
    above = [name.removesuffix(short) for name, short in zip(header, below, strict=True)]
    return [above, below] if any(above) else [below]


def accuracy_table(rows: Sequence[Row]) -> str:
    """Accuracy, with a column for each rule and a line for each point and k.

    That is `table` turned round, as there may be hundreds of k and a terminal is narrow.
    """
    rows = as_shown(rows)
    swept = [name for name in point_of(rows[0]) if len(values_of(rows, name)) > 1]
    front = [*swept, "k", *(["counted"] if any(row.counted is not None for row in rows) else [])]
    lines: dict[tuple[str, ...], list[str]] = {}
    for row in rows:
        cell = Estimate.accuracy(row).numbers()[0] if has_estimate(row) else "-"
        key = tuple(_as_cell(row, name) for name in front)
        lines.setdefault(key, []).append(cell.ljust(6))  # So that the points line up.
    header = [*front, *dict.fromkeys(row.rule for row in rows)]
    cells = [*_in_two_lines(header), *([*key, *values] for key, values in lines.items())]
    summary = f"{labels.of_measure(rows)} over {rows[0].iterations} trials"
    if arms := [max(Estimate.accuracy(row).arms) for row in rows if has_estimate(row)]:
        summary += f", 95% intervals within +/-{max(arms):.4f}"
    return "\n".join([describe(rows[0], without=swept), summary, *markup.aligned(cells)])


def _as_cell(row: Row, name: str) -> str:
    value = value_of(row, name)
    return "all" if value is None else str(value)  # Only `counted` can be unset.
