"""This module turns a run's summed scores into result rows with confidence intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mlsets.catalog import KEYS_ALLOWING_M_EXPRESSIONS
from mlsets.config.raw_config_parsing import ConfigFieldsByKey
from mlsets.config.validated_config import Config
from mlsets.experiments.engine.score_totals import ScoreTotals, ScoreTotalsBySettingAndRule
from mlsets.plugins import objective_score_scaling
from mlsets.plugins.decorators import Plugin, find_plugin
from mlsets.results.rows import (
    COLUMNS,
    HIGH_PRECISION_DIGITS,
    NAN_ACCURACY_AND_INTERVAL,
    SAVED_SIGNIFICANT_DIGITS,
    Row,
    round_significant,
)
from mlsets.results.statistics.intervals import (
    assumed_max_distance_from_mean_score,
    mean_confidence_interval,
    paired_difference_interval,
)
from mlsets.text.counts_relative_to_m import evaluate_count_at_m, format_follows_m_cell
from mlsets.voting.experiment_setting import Setting

# Mean scores are normally saved with 10 significant digits. They get 15 digits if the width of the
# mean's confidence interval, or the mean's distance from 1, is below this fraction of the mean. For
# example, 10 digits of the mean 0.9999998766 show only 4 digits of its distance from 1.
MAX_RELATIVE_GAP_FOR_EXTRA_DIGITS = 1e-6


def row_fields_for_setting(setting: Setting) -> dict[str, Any]:
    """Return the fields of a result `Row` that describe the setting, such as m, n and p.

    Config keys for which `Row` has no field, such as a plugin's parameters, are collected in the
    dict field `parameters`. `setting_as_dict` converts in the opposite direction.
    """
    with_field = {key: setting.get(key) for key in COLUMNS if setting.get(key) is not None}
    others = {key: value for key, value in setting.values.items() if key not in with_field}
    return {"p": None} | with_field | {"parameters": others or None}


def _optional_row_fields(
    config: Config, setting: Setting, plugins: Sequence[Plugin]
) -> list[dict[str, Any]]:
    """Return the values of the optional result columns at one setting, as a dict for each k.

    The column `follows_m` lists the config keys that were given in terms of m, such as `n=3m`.
    The columns `objective_best`, `objective_worst` and `objective_unit` describe a plugin objective
    whose values are not on the usual scale from 0 to 1.
    """
    fields: list[dict[str, Any]] = [{} for _ in setting.ks]
    following = list(filter(config.key_depends_on_m, KEYS_ALLOWING_M_EXPRESSIONS))
    objective = find_plugin(plugins, "objective", setting.objective.name)
    for k, of_k in zip(setting.ks, fields, strict=True):
        if following:
            of_k["follows_m"] = _format_expressions_in_m(
                config, following, {**setting.values, "k": k}
            )
        if objective and objective.scale:
            of_k["objective_best"], of_k["objective_worst"] = (
                objective_score_scaling.declared_best_and_worst_values(objective, setting.m, k)
            )
            of_k["objective_unit"] = objective_score_scaling.objective_unit_label(objective) or None
    return fields


def _format_expressions_in_m(
    config: Config, keys: list[str], values: Mapping[str, int]
) -> str | None:
    """Return text such as `n=3m k=m/4` for the config keys whose values were written in terms of m.

    Only `keys` are considered, and only the expressions that evaluate to the numbers in `values`.
    Return None if all these numbers were written as plain numbers.
    """
    counts = {}
    for key in keys:
        given = [
            each
            for each in config.values_of_key(key)
            if evaluate_count_at_m(each, values["m"]) == values[key]
        ]
        if given != [values[key]]:
            counts[key] = given
    return format_follows_m_cell(counts) or None


def reject_parameter_column_name_clash(
    config: Config, plugins: Sequence[Plugin], keys: ConfigFieldsByKey
) -> None:
    """Raise InputError if a plugin's parameter has the name of an optional results CSV column.

    Each parameter is saved in a column of its own name, so a parameter called `objective_unit`, for
    example, could clash with the built-in column. Also raise InputError if a plugin objective
    declares an invalid `best`, `worst` or `unit`.
    """
    for setting in config.settings():
        for fields in _optional_row_fields(config, setting, plugins):
            for name in config.parameters & fields.keys():
                problem = f"these results already have a column {name}. Rename the parameter."
                raise keys[name].key.make_input_error(problem)


def result_rows_for_run(
    config: Config, totals: ScoreTotalsBySettingAndRule, plugins: Sequence[Plugin]
) -> list[Row]:
    """Return all result rows of a run: one for each setting, rule and k."""
    settings = config.settings()
    return [
        row
        for each in settings
        for row in result_rows_for_setting(config, each, totals[each.id], plugins)
    ]


def dummy_rows_for_checking_figures(config: Config, plugins: Sequence[Plugin]) -> list[Row]:
    """Return dummy result rows, to check a config's figures and tables before any trial is run.

    The rows have the settings, rules and k that the real results will have.
    """
    totals = {
        setting.id: dict.fromkeys(config.rules, replace(ScoreTotals.empty(setting.ks), trials=1))
        for setting in config.settings()
    }
    return result_rows_for_run(config, totals, plugins)


def result_rows_for_setting(
    config: Config,
    setting: Setting,
    totals: Mapping[str, ScoreTotals],
    plugins: Sequence[Plugin] = (),
) -> list[Row]:
    """Return the result rows of one setting: one for each rule and k."""
    rows, baseline = [], totals[config.baseline]
    setting_fields, fields_by_k = (
        row_fields_for_setting(setting),
        _optional_row_fields(config, setting, plugins),
    )
    for rule in config.rules:
        for j, k in enumerate(setting.ks):
            # When an objective gives a trial no score, it does so for every rule. So all rules have
            # as many scored trials as the baseline rule.
            counted = baseline.scored_trial_count(j)
            rows.append(
                Row(
                    **setting_fields,
                    **fields_by_k[j],
                    **_accuracy_and_difference_fields(
                        totals[rule],
                        None if rule == config.baseline else baseline,
                        j,
                        config.estimator,
                    ),
                    rule=rule,
                    k=k,
                    iterations=baseline.trials,
                    counted=counted if setting.objective.skips_trials else None,
                    estimator=config.estimator,
                    baseline=config.baseline,
                    **config.bound[rule].parameters_with_own_csv_column(setting.m),
                    title=config.title,
                )
            )
    return rows


def _accuracy_and_difference_fields(
    totals: ScoreTotals, baseline: ScoreTotals | None, j: int, estimator: str
) -> dict[str, Any]:
    """Return a rule's accuracy at the j-th k, and its difference from the baseline rule's.

    The result is a dict of `Row` fields. Both estimates come with confidence intervals, and the
    accuracy with its standard error. `baseline` is the baseline rule's summed scores, or None if
    this rule is the baseline.
    """
    if totals.scored_trial_count(j) == 0:
        return NAN_ACCURACY_AND_INTERVAL
    scores, differences = totals.score_moments(j), totals.baseline_difference_moments(j)
    ends = mean_confidence_interval(
        *scores, unseen_range=assumed_max_distance_from_mean_score(*scores, estimator)
    )
    paired = (
        paired_difference_interval(differences, scores, baseline.score_moments(j), estimator)
        if baseline
        else (0.0, 0.0)
    )
    return {
        **dict(
            zip(
                ("accuracy", "ci_low", "ci_high"),
                _round_mean_and_interval(scores.mean, *ends),
                strict=True,
            )
        ),
        **dict(
            zip(
                ("diff", "diff_low", "diff_high"),
                _round_mean_and_interval(differences.mean, *paired),
                strict=True,
            )
        ),
        "se": round_significant((scores.variance / scores.n) ** 0.5, SAVED_SIGNIFICANT_DIGITS),
    }


def _round_mean_and_interval(mean: float, low: float, high: float) -> list[float]:
    """Round a mean and the ends of its confidence interval for saving in the results.

    Rounding hides floating-point noise, which differs between processors.
    `SAVED_SIGNIFICANT_DIGITS` significant digits are kept, or more if the interval is very narrow
    or the mean is very near 1.
    """
    details = (high - low, 1 - abs(mean))
    is_fine = any(0 < detail < MAX_RELATIVE_GAP_FOR_EXTRA_DIGITS * abs(mean) for detail in details)
    return [
        round_significant(x, HIGH_PRECISION_DIGITS if is_fine else SAVED_SIGNIFICANT_DIGITS)
        for x in (mean, low, high)
    ]
