"""From a run's totals to the rows of its results."""

from collections.abc import Mapping
from typing import Any

from mlsets.arrays import Floats
from mlsets.config.experiment import Config
from mlsets.experiments.engine.totals import Totals
from mlsets.results.rows import (
    COLUMNS,
    NO_ESTIMATE,
    Row,
)
from mlsets.results.statistics.intervals import horizon_of, interval, moments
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


def result_rows(config: Config, point: Point, totals: Mapping[str, Totals]) -> list[Row]:
    """The rows of one point: one for each rule and k."""
    rows, baseline = [], totals[config.baseline]
    for rule in config.rules:
        for j, k in enumerate(point.ks):
            counted = baseline.counted(j)  # A trial counts for all rules or for none.
            base_sums = None if rule == config.baseline else baseline.sums[:, j]
            rows.append(
                Row(
                    **row_fields(point),
                    **_estimates(totals[rule].sums[:, j], base_sums, counted),
                    rule=rule,
                    k=k,
                    iterations=baseline.trials,
                    counted=counted if point.objective.skips_trials else None,
                    estimator=config.estimator,
                    baseline=config.baseline,
                    mh_steps=config.chain_length(point.m) if rule == "optimal_mh" else None,
                    title=config.title,
                )
            )
    return rows


def _estimates(sums: Floats, base_sums: Floats | None, n: int) -> dict[str, Any]:
    """The fields of a `Row` that follow from its sums over n trials, and the baseline rule's.

    Those are None in the baseline's own row.
    """
    if n == 0:
        return NO_ESTIMATE
    score, squares, lead, lead_squares = sums.tolist()
    accuracy, variance = moments(score, squares, n)
    diff, diff_variance = moments(lead, lead_squares, n)
    horizon = horizon_of(accuracy, variance, n)
    ci_low, ci_high = interval(accuracy, variance, n, horizon=horizon)
    diff_low = diff_high = 0.0
    if base_sums is not None:
        # Two rules that have always agreed may yet differ by as much as either's scores stray.
        base_score, base_squares = base_sums[:2].tolist()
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
