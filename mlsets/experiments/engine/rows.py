"""This module turns a run's summed scores into result rows with confidence intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mlsets.catalog import MAY_FOLLOW_M
from mlsets.config.experiment import Config
from mlsets.config.fields import Fields
from mlsets.experiments.engine.totals import RunTotals, Totals
from mlsets.plugins import units
from mlsets.plugins.declaring import Plugin, named
from mlsets.results.rows import COLUMNS, DIGITS, MORE_DIGITS, NO_ESTIMATE, Row, rounded
from mlsets.results.statistics.intervals import horizon_of, interval, paired_interval
from mlsets.text.of_m import as_cell, count_at
from mlsets.voting.point import Point

# An estimate is saved with extra digits if its confidence interval's width, or its distance from 1,
# is below this fraction of the estimate. The usual ten digits would keep fewer than five digits of
# such a small quantity.
FINE_DETAIL = 1e-6


def row_fields(point: Point) -> dict[str, Any]:
    """Return the fields of a result `Row` that describe the setting, such as m, n and p.

    A config key that has no field of its own goes into `parameters`, as a plugin's parameters do.
    `point_of` is the inverse.
    """
    with_field = {key: point.get(key) for key in COLUMNS if point.get(key) is not None}
    others = {key: value for key, value in point.values.items() if key not in with_field}
    return {"p": None} | with_field | {"parameters": others or None}


def _optional_fields(
    config: Config, point: Point, plugins: Sequence[Plugin]
) -> list[dict[str, Any]]:
    """Return a dict for each k with the `Row` fields that only some runs have.

    `follows_m` records the counts that the config gave in terms of m, such as `n=3m`. The
    `objective_*` fields record the scale of a plugin objective that has its own units.
    """
    fields: list[dict[str, Any]] = [{} for _ in point.ks]
    following = list(filter(config.follows_m, MAY_FOLLOW_M))
    objective = named(plugins, "objective", point.objective.name)
    for k, of_k in zip(point.ks, fields, strict=True):
        if following:
            of_k["follows_m"] = _as_given(config, following, {**point.values, "k": k})
        if objective and objective.scale:
            of_k["objective_best"], of_k["objective_worst"] = units.ends_of(objective, point.m, k)
            of_k["objective_unit"] = units.unit_of(objective) or None
    return fields


def _as_given(config: Config, keys: list[str], values: Mapping[str, int]) -> str | None:
    """Return the expressions in m that gave these config keys their values, as in `n=3m k=m/4`.

    Return None if all the values were given as plain numbers.
    """
    counts = {}
    for key in keys:
        given = [each for each in config.values(key) if count_at(each, values["m"]) == values[key]]
        if given != [values[key]]:
            counts[key] = given
    return as_cell(counts) or None


def check_optional_fields(config: Config, plugins: Sequence[Plugin], keys: Fields) -> None:
    """Raise InputError if a plugin's parameter has the name of an optional column of the results.

    Building those columns also raises InputError if a plugin objective's units are invalid.
    """
    for point in config.points():
        for fields in _optional_fields(config, point, plugins):
            for name in config.parameters & fields.keys():
                problem = f"these results have a column {name} of their own. Rename the parameter."
                raise keys[name].key.error(problem)


def rows_of_run(config: Config, totals: RunTotals, plugins: Sequence[Plugin]) -> list[Row]:
    """Return all result rows of a run: one for each setting, rule and k."""
    points = config.points()
    return [row for each in points for row in result_rows(config, each, totals[each.id], plugins)]


def placeholder_rows(config: Config, plugins: Sequence[Plugin]) -> list[Row]:
    """Return dummy result rows, to check a config's figures and tables before any trial is run.

    The rows have the settings, rules and k that the real results will have.
    """
    totals = {
        point.id: dict.fromkeys(config.rules, replace(Totals.empty(point.ks), trials=1))
        for point in config.points()
    }
    return rows_of_run(config, totals, plugins)


def result_rows(
    config: Config, point: Point, totals: Mapping[str, Totals], plugins: Sequence[Plugin] = ()
) -> list[Row]:
    """Return the result rows of one setting: one for each rule and k."""
    rows, baseline = [], totals[config.baseline]
    setting_fields, fields_by_k = row_fields(point), _optional_fields(config, point, plugins)
    for rule in config.rules:
        for j, k in enumerate(point.ks):
            # An objective leaves a trial out for all rules or for none, so the baseline rule's
            # count of trials holds for every rule.
            counted = baseline.counted(j)
            rows.append(
                Row(
                    **setting_fields,
                    **fields_by_k[j],
                    **_estimates(
                        totals[rule],
                        None if rule == config.baseline else baseline,
                        j,
                        config.estimator,
                    ),
                    rule=rule,
                    k=k,
                    iterations=baseline.trials,
                    counted=counted if point.objective.skips_trials else None,
                    estimator=config.estimator,
                    baseline=config.baseline,
                    **config.bound[rule].columns(point.m),
                    title=config.title,
                )
            )
    return rows


def _estimates(totals: Totals, baseline: Totals | None, j: int, estimator: str) -> dict[str, Any]:
    """Return a rule's accuracy and paired difference at the j-th k, as fields of a result `Row`.

    Both come with confidence intervals, and the accuracy with its standard error. `baseline` is the
    baseline rule's totals, or None if this rule is the baseline.
    """
    if totals.counted(j) == 0:
        return NO_ESTIMATE
    scores, differences = totals.scores(j), totals.differences(j)
    ends = interval(*scores, horizon=horizon_of(*scores, estimator))
    paired = (
        paired_interval(differences, scores, baseline.scores(j), estimator)
        if baseline
        else (0.0, 0.0)
    )
    return {
        **dict(zip(("accuracy", "ci_low", "ci_high"), _as_saved(scores.mean, *ends), strict=True)),
        **dict(
            zip(
                ("diff", "diff_low", "diff_high"), _as_saved(differences.mean, *paired), strict=True
            )
        ),
        "se": rounded((scores.variance / scores.n) ** 0.5, DIGITS),
    }


def _as_saved(mean: float, low: float, high: float) -> list[float]:
    """Round a mean and the ends of its confidence interval for saving in the results.

    Rounding drops the last bits, which differ between processors. More digits are kept if the usual
    number would blur the interval's width or the mean's distance from 1.
    """
    details = (high - low, 1 - abs(mean))
    is_fine = any(0 < detail < FINE_DETAIL * abs(mean) for detail in details)
    return [rounded(x, MORE_DIGITS if is_fine else DIGITS) for x in (mean, low, high)]
