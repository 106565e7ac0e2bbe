"""The `Row` class, which stores one experiment result, and functions that read and match rows."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from mlsets import catalog
from mlsets.errors import input_error_with_location
from mlsets.results.statistics.intervals import SampleMoments
from mlsets.text.scalar_parsing import Scalar, round_for_display


@dataclass(frozen=True, kw_only=True)
class Row:
    """The result of one rule at one setting and one pick size k.

    A setting is one combination of simulation parameters: the model, m, n, p, the objective and so
    on. `run` and `read_results` return lists of rows. The fields are the results CSV's columns.

    Attributes
    ----------
    model : str
        The noise model that generated the votes.
    m, n : int
        The number of alternatives, and the number of votes.
    p : float or None
        The probability that a vote correctly orders two neighbours in the true order. None if
        neither the model nor a rule takes p.
    objective : int or str
        The objective that scores each pick, by name or by number: 1 (the pick contains the best
        alternative), 2 (it is the true top k) or 3 (it is the true top k, in the true order).
    rule : str
        The rule's name, with any parameter values, as in `ridge(lam=0.3)`.
    k : int
        The number of alternatives that the rule picked.
    iterations : int
        The number of trials.
    counted : int or None
        The number of trials that got a score, if the objective may skip trials. Otherwise None.
    accuracy, ci_low, ci_high : float
        The mean score and its 95% confidence interval. Under objectives 1 to 3, the mean score is
        the probability that the pick meets the objective. NaN if `counted` is 0.
    se : float or None
        The standard error of `accuracy`.
    estimator : str
        `"hits"` if picks were scored against each trial's true order, or `"posterior"` if they got
        their expected score given the votes.
    baseline : str
        The rule from which paired differences are taken.
    diff, diff_low, diff_high : float or None
        This rule's accuracy minus the baseline's on the same trials, and the 95% confidence
        interval of that difference.
    length, top, mh_steps : int or None
        The values of the config keys with these names, or None where they do not apply.
    spammers, phi, norm_phi : float or None
        The values of the config keys with these names, or None where they do not apply.
    dataset, title : str
        The name of the vote file, and the config's title. Empty where they do not apply.
    parameters : dict or None
        The parameter values that the config gave its plugins, and the config keys `balanced`,
        `replace`, `spread` and `observed`, by name. In the CSV, each parameter has its own column.
    follows_m : str or None
        The config keys that were given in terms of m, as in `"n=3m k=m/4"`.
    objective_best, objective_worst : float or None
        For a plugin objective with its own unit, the values that correspond to scores of 1 and 0.
    objective_unit : str or None
        The name of that unit.

    Examples
    --------
    >>> import mlsets
    >>> config = dict(model="mallows", m=3, n=5, p=0.6, objective=1, rules="borda", k=1)
    >>> [row] = mlsets.run(config)
    >>> row.rule, row.k, round(row.accuracy, 2)
    ('borda', 1, 0.59)
    >>> row.ci_low < row.accuracy < row.ci_high
    True
    """

    model: str
    m: int
    n: int
    p: float | None
    objective: int | str
    rule: str
    k: int
    iterations: int
    accuracy: float
    ci_low: float
    ci_high: float
    se: float | None = None
    estimator: str = "hits"
    baseline: str = ""
    diff: float | None = None
    diff_low: float | None = None
    diff_high: float | None = None
    length: int | None = None
    mh_steps: int | None = None
    dataset: str = ""
    title: str = ""
    spammers: float | None = None
    top: int | None = None
    parameters: dict[str, Scalar] | None = field(default=None, hash=False)
    counted: int | None = None
    phi: float | None = None
    norm_phi: float | None = None
    follows_m: str | None = None
    objective_best: float | None = None
    objective_worst: float | None = None
    objective_unit: str | None = None


COLUMNS = tuple(each.name for each in fields(Row))
REQUIRED_COLUMNS = tuple(each.name for each in fields(Row) if each.default is MISSING)
# These CSV columns are not fields of `Row`: they state the file's row count and format version.
FILE_METADATA_COLUMNS = ("rows", "format")
# Some objectives give no score to certain trials. If no trial got a score, a row's accuracy and
# confidence interval are NaN, and are written to the CSV as empty cells.
NAN_ACCURACY_AND_INTERVAL = dict.fromkeys(("accuracy", "ci_low", "ci_high"), math.nan)
# Estimates are saved with 10 significant digits, or with 15 if 10 would blur a very narrow interval
# or a very small distance from 1.
SAVED_SIGNIFICANT_DIGITS, HIGH_PRECISION_DIGITS = 10, 15
# The columns that store simulation parameters (model, m, n, p, objective and so on), in the order
# in which the caption of a figure or table lists them.
SETTING_COLUMNS = (
    *("model", "dataset"),
    *(key.name for key in catalog.MODEL_SPECIFIC_CONFIG_KEYS if key.shown_after_model_in_caption),
    *("m", "n", *catalog.config_keys_accepted_instead_of("p"), "p", "objective"),
    *(
        key.name
        for key in catalog.MODEL_SPECIFIC_CONFIG_KEYS
        if not (key.shown_after_model_in_caption or key.replaced_key)
    ),
)
_OPTIONAL_CONFIG_KEY_DEFAULTS = {
    key.name: key.neutral_value
    for key in catalog.MODEL_SPECIFIC_CONFIG_KEYS
    if key.neutral_value is not None
}


def setting_as_dict(row: Row) -> dict[str, Any]:
    """Return the row's simulation parameters, such as `{"model": "mallows", "m": 4, ...}`.

    Config keys that are not set are omitted.
    """
    values = {name: column_value(row, name) for name in SETTING_COLUMNS} | (row.parameters or {})
    return {name: value for name, value in values.items() if value not in (None, "")}


def column_value(row: Row, name: str) -> Any:
    """Return the row's value in the named CSV column, or None if there is no such column.

    The name may be that of a plugin's parameter.
    """
    if row.parameters and name in row.parameters:
        return row.parameters[name]
    return getattr(row, name) if name in COLUMNS else None


def objective_value_range_and_unit(row: Row) -> tuple[float, float, str]:
    """Return (best, worst, unit), which convert the row's scores to the objective's own unit.

    Scores lie in [0, 1], but an objective may count something, such as wrong pairs. `best` is its
    value at a score of 1, `worst` is its value at a score of 0, and `unit` is the unit's name.
    """
    if row.objective_best is not None and row.objective_worst is not None:
        return row.objective_best, row.objective_worst, row.objective_unit or ""
    # A plugin objective may share its name with a built-in objective, and must not inherit the
    # built-in objective's unit and value range. `row.counted`, the number of trials that got a
    # score, tells the two apart: it is None unless the objective is a plugin.
    built_in = catalog.objective_named(row.objective).scale if row.counted is None else None
    scale = built_in or catalog.ObjectiveUnitConversion()
    return *scale.best_and_worst_values(row.m, row.k), scale.unit


def scored_trial_count(row: Row) -> int:
    """Return the number of trials in the row's mean score, without any the objective skipped."""
    return row.iterations if row.counted is None else row.counted


def has_scored_trials(row: Row) -> bool:
    return row.counted != 0


def round_significant(x: float, digits: int) -> float:
    """Return x rounded to `digits` significant digits, with -0.0 turned into 0.0."""
    return float(f"{x:.{digits}g}") + 0.0


def have_same_accuracy_and_trial_counts(a: Row, b: Row) -> bool:
    """Return whether two rows have equal trial counts and, up to rounding, equal mean scores.

    Confidence intervals are not compared, because versions of mlsets compute them differently.
    """
    if (a.iterations, scored_trial_count(a)) != (b.iterations, scored_trial_count(b)):
        return False
    if a.accuracy == b.accuracy or not has_scored_trials(a):
        return True
    low, high = sorted((a.accuracy, b.accuracy))
    if a.estimator == b.estimator == "posterior":
        # The `posterior` estimator's scores are floats whose last bits depend on the machine's
        # maths library, so two saved means may differ by 1 in their last digit.
        last_digit = 10.0 ** (math.ceil(math.log10(high)) - SAVED_SIGNIFICANT_DIGITS)
        return high - low < 1.5 * last_digit
    # mlsets 0.5 and earlier saved mean scores with only 10 significant digits, and later versions
    # may save 15. So two means count as equal if rounding one to 10 digits gives the other. The
    # exception is a mean of exactly 1: it says that the rule never picked wrongly, so it must not
    # match a mean just below 1.
    return high < 1 and (
        round_significant(low, SAVED_SIGNIFICANT_DIGITS) == high
        or round_significant(high, SAVED_SIGNIFICANT_DIGITS) == low
    )


def trial_score_moments(row: Row) -> SampleMoments:
    """Return the mean, variance and count of the trial scores that a row summarises."""
    q, n = row.accuracy, scored_trial_count(row)
    return SampleMoments(q, q * (1 - q) if has_binary_scores(row) else (row.se or 0.0) ** 2 * n, n)


def has_binary_scores(row: Row) -> bool:
    """Return whether every trial score that the row summarises is 0 or 1.

    Under the `hits` estimator, the built-in objectives 1 to 3 always give such scores. For other
    objectives, including plugins, the answer is inferred from the variance: scores in [0, 1] with
    mean q have variance q (1 - q) only if all of them are 0 or 1.
    """
    if row.estimator != "hits" or not isinstance(row.objective, str):
        return row.estimator == "hits"
    variance, q = (row.se or 0.0) ** 2 * scored_trial_count(row), row.accuracy
    rounding_of_q = min(1e-9 * q, 1e-3 * (1 - q))
    return math.isclose(variance, q * (1 - q), rel_tol=1e-6, abs_tol=rounding_of_q)


def all_trials_skipped_message(rows: Sequence[Row]) -> str | None:
    """Return a message about rows whose objective skipped every trial, or None if none did."""
    empty = [row for row in rows if not has_scored_trials(row)]
    if not empty:
        return None
    first, share = empty[0], "any row" if len(empty) == len(rows) else f"{len(empty)} of the rows"
    where = f"{describe_setting(first, ['objective'])}, k={first.k}"
    return (
        f"there is no estimate in {share}: {first.objective} counted none of the "
        f"{first.iterations:,} trials at {where}."
    )


def distinct_column_values(rows: Iterable[Row], name: str) -> set[Any]:
    return {column_value(row, name) for row in rows}


def with_rounded_settings(rows: Sequence[Row]) -> list[Row]:
    """Return the rows with the floats in their settings rounded to 12 significant digits.

    Settings are displayed and matched in this form, so 0.7000000000000002 becomes 0.7. A column is
    left unrounded if rounding would merge two of its distinct values.
    """
    rounded_rows = list(rows)
    for name in {name for row in rows for name in setting_as_dict(row)}:
        exact = distinct_column_values(rows, name)
        short = set(map(round_for_display, exact))
        if short != exact and len(short) == len(exact):
            rounded_rows = [
                _with_column_value(row, name, round_for_display(column_value(row, name)))
                for row in rounded_rows
            ]
    return rounded_rows


def _with_column_value(row: Row, name: str, value: Any) -> Row:
    if row.parameters and name in row.parameters:
        return replace(row, parameters=row.parameters | {name: value})
    return replace(row, **{name: value}) if name in COLUMNS else row


def drop_duplicate_rows(
    rows: Iterable[Row], key: Callable[[Row], Hashable], source: object
) -> list[Row]:
    """Return the first row for each value of `key(row)`, dropping the duplicates.

    Raise InputError if two rows have the same key but different estimates.
    """
    kept: dict[Hashable, Row] = {}
    for row in rows:
        first = kept.setdefault(key(row), row)
        if not have_same_accuracy_and_trial_counts(first, row):
            raise input_error_with_location(
                source,
                None,
                f"{row.rule} at k={row.k} appears twice for the same setting "
                f"({describe_setting(row)}), as when two runs are joined. Keep one.",
            )
    return list(kept.values())


def row_identity_key(row: Row) -> tuple[object, ...]:
    """Return a hashable key that is equal for two result rows if they estimate the same quantity.

    The key combines the simulation parameters (model, m, n, p, objective and so on), the rule, its
    number of Metropolis-Hastings steps if any, and the pick size k.
    """
    values = _OPTIONAL_CONFIG_KEY_DEFAULTS | setting_as_dict(row)
    for key in catalog.MODEL_SPECIFIC_CONFIG_KEYS:
        if key.replaced_key and key.name not in (row.parameters or ()):
            # A config may give the noise level as `phi` in place of p, and the result row then
            # stores both `phi` and the equivalent p. Drop `phi`, so that rows with the same noise
            # level match, whichever way their configs wrote it.
            values.pop(key.name, None)
    return frozenset(values.items()), catalog.canonical_rule_name(row.rule), row.mh_steps, row.k


class BaselineRowLookup:
    """An index that finds, for any result row, the matching row of the baseline rule.

    The baseline rule is the rule with which all other rules are compared, trial by trial.
    """

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows = list(rows)

    @cached_property
    def _rows_by_lookup_key(self) -> dict[tuple[object, ...], Row]:
        """Return the rows in a dict keyed by setting, rule, k, trial count and estimator.

        The dict is built on first use, because most callers never need it.
        """
        return {self._lookup_key(row, row.rule): row for row in self._rows}

    def baseline_row_for(self, row: Row) -> Row | None:
        """Return the baseline rule's row at the same setting and k, or None if it is absent."""
        return self._rows_by_lookup_key.get(self._lookup_key(row, row.baseline))

    @staticmethod
    def _lookup_key(row: Row, rule: str) -> tuple[object, ...]:
        return (
            *row_identity_key(replace(row, rule=rule, mh_steps=None)),
            row.iterations,
            row.estimator,
        )


def describe_setting(row: Row, without: Sequence[str] = ()) -> str:
    """Return the row's setting as text, such as `noisy_orders, m=4, n=3, p=0.6, objective=1`.

    The config keys listed in `without` are omitted.
    """
    setting = {name: value for name, value in setting_as_dict(row).items() if name not in without}
    source = " ".join(setting.pop(name) for name in ("model", "dataset") if name in setting)
    values = [f"{name}={round_for_display(value)}" for name, value in setting.items()]
    return ", ".join([source, *values] if source else values)
