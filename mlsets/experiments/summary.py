"""From a run's totals to its rows, and from rows to a table for the terminal."""

from collections.abc import Sequence
from typing import Any

from mlsets.catalog import PREF_VOTING
from mlsets.config.experiment import Config
from mlsets.errors import printable
from mlsets.experiments.totals import Totals
from mlsets.results.estimates import Estimate
from mlsets.results.intervals import interval, moments
from mlsets.results.rows import COLUMNS, Row, as_shown, describe, setting_of, value_of, values_of
from mlsets.text import markup
from mlsets.voting.setting import Setting


def _rounded(x: float) -> float:
    """x at ten digits, which keep every count of hits and drop what differs between processors."""
    return float(f"{x:.10g}") + 0.0


def setting_fields(setting: Setting) -> dict[str, Any]:
    """The fields of a `Row` that say which setting it is from.

    A key that has no field of its own goes into `parameters`, as those of plugins do.
    """
    with_field = {key: value for key, value in setting.further.items() if key in COLUMNS}
    others = {key: value for key, value in setting.parameters.items() if key not in with_field}
    return {
        "model": setting.model,
        "dataset": printable(setting.data.name) if setting.data else "",
        "m": setting.m,
        "n": setting.n,
        "p": setting.p,
        "objective": setting.objective.id,
        **with_field,
        "parameters": others or None,
    }


def result_rows(config: Config, setting: Setting, totals: Totals) -> list[Row]:
    """The rows of one setting: one for each rule and k."""
    rows, n = [], totals.trials
    for i, rule in enumerate(config.rules):
        for j, k in enumerate(setting.ks):
            score, squares, lead, lead_squares = totals.sums[:, i, j].tolist()
            accuracy, variance = moments(score, squares, n)
            diff, diff_variance = moments(lead, lead_squares, n)
            ci = interval(accuracy, variance, n)
            diff_ci = (
                (0.0, 0.0) if rule == config.baseline else interval(diff, diff_variance, n, -1)
            )
            rows.append(
                Row(
                    **setting_fields(setting),
                    rule=rule,
                    k=k,
                    iterations=n,
                    accuracy=_rounded(accuracy),
                    ci_low=_rounded(ci[0]),
                    ci_high=_rounded(ci[1]),
                    se=_rounded((variance / n) ** 0.5),
                    estimator=config.estimator,
                    baseline=config.baseline,
                    diff=_rounded(diff),
                    diff_low=_rounded(diff_ci[0]),
                    diff_high=_rounded(diff_ci[1]),
                    mh_steps=config.chain_length(setting.m) if rule == "optimal_mh" else None,
                    title=config.title,
                )
            )
    return rows


def _in_two_lines(header: list[str]) -> list[list[str]]:
    """The header as one line or two: `pref_voting.` goes above its rules, so that more fit."""
    above = [PREF_VOTING if name.startswith(PREF_VOTING) else "" for name in header]
    below = [name.removeprefix(PREF_VOTING) for name in header]
    return [above, below] if any(above) else [below]


def accuracy_table(rows: Sequence[Row]) -> str:
    """Accuracy, with a column for each rule and a line for each setting and k.

    That is `table` turned round, as there may be hundreds of k and a terminal is narrow.
    """
    rows = as_shown(rows)
    swept = [name for name in setting_of(rows[0]) if len(values_of(rows, name)) > 1]
    lines: dict[tuple[str, ...], list[str]] = {}
    for row in rows:
        cell = Estimate.accuracy(row).numbers()[0].ljust(6)  # So that the points line up.
        lines.setdefault(tuple(str(value_of(row, name)) for name in (*swept, "k")), []).append(cell)
    header = [*swept, "k", *dict.fromkeys(row.rule for row in rows)]
    cells = [*_in_two_lines(header), *([*key, *values] for key, values in lines.items())]
    widest = max(max(Estimate.accuracy(row).arms) for row in rows)
    return "\n".join(
        [
            describe(rows[0], without=swept),
            f"accuracy over {rows[0].iterations} trials, 95% intervals within +/-{widest:.4f}",
            *markup.aligned(cells),
        ]
    )
