"""A row of results, and what it measures."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from mlsets import catalog
from mlsets.errors import at
from mlsets.results.statistics.intervals import Sample
from mlsets.text.values import Scalar, shown


@dataclass(frozen=True, kw_only=True)
class Row:
    """One point of one curve. The fields are the columns of the results CSV.

    Attributes:
        model, m, n, p, objective: The setting. The paper's objectives go by their numbers.
            p is None if neither the model nor a rule took one.
        rule, k: The rule, and how many alternatives it picked.
        iterations: The number of trials.
        counted: How many of them have a score, if the objective may leave some out; or None.
        accuracy, ci_low, ci_high: The mean score, with its 95% interval. Under the paper's
            objectives that is how often the pick met it. NaN if no trial was counted.
        se, estimator: The standard error of `accuracy`; `hits` or `posterior`.
        baseline, diff, diff_low, diff_high: This rule's accuracy less the baseline rule's on
            the same trials, with its 95% interval.
        length, mh_steps, dataset, title, spammers, top, phi, norm_phi: From the config, where
            they apply.
        parameters: What the config gave its plugins, and its `balanced` and `replace`, by name; or
            None. In the CSV each has a column of its own.
        follows_m: How the config gave the counts that follow m, as in `n=3m k=m/4`.
        objective_best, objective_worst, objective_unit: If a plugin objective has units of its
            own, the values that score 1 and 0, and what they count.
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
REQUIRED = tuple(each.name for each in fields(Row) if each.default is MISSING)
# The CSV's own columns, about the file as a whole.
FILE_COLUMNS = ("rows", "format")
# What a row has if no trial was counted. Its cells in the CSV are then empty.
NO_ESTIMATE = dict.fromkeys(("accuracy", "ci_low", "ci_high"), math.nan)
# The significant digits of an estimate: usually, and where those would not be enough.
DIGITS, MORE_DIGITS = 10, 15
# The columns that hold a row's point, in the order of a caption.
POINT_COLUMNS = (
    *("model", "dataset"),
    *(key.name for key in catalog.OPTIONAL_KEYS if key.follows_the_model),
    *("m", "n", *catalog.stand_ins("p"), "p", "objective"),
    *(key.name for key in catalog.OPTIONAL_KEYS if not (key.follows_the_model or key.stands_for)),
)
_NEUTRAL = {key.name: key.neutral for key in catalog.OPTIONAL_KEYS if key.neutral is not None}


def point_of(row: Row) -> dict[str, Any]:
    """The values of the row's point, by key. A key that is not set is left out."""
    values = {name: value_of(row, name) for name in POINT_COLUMNS} | (row.parameters or {})
    return {name: value for name, value in values.items() if value not in (None, "")}


def value_of(row: Row, name: str) -> Any:
    """A column of the CSV, which may be a parameter of a plugin; or None."""
    if row.parameters and name in row.parameters:
        return row.parameters[name]
    return getattr(row, name) if name in COLUMNS else None


def scale_of(row: Row) -> tuple[float, float, str]:
    """The values of the row's objective that score 1 and 0, and their unit."""
    if row.objective_best is not None and row.objective_worst is not None:
        return row.objective_best, row.objective_worst, row.objective_unit or ""
    # A plugin may have the name of a built-in objective. Only its rows say how many were counted.
    built_in = catalog.objective_named(row.objective).scale if row.counted is None else None
    scale = built_in or catalog.Scale()
    return *scale.ends(row.m, row.k), scale.unit


def trials_counted(row: Row) -> int:
    """How many trials the row's estimate rests on."""
    return row.iterations if row.counted is None else row.counted


def has_estimate(row: Row) -> bool:
    return row.counted != 0


def rounded(x: float, digits: int) -> float:
    """x with so many significant digits, and 0 without a sign."""
    return float(f"{x:.{digits}g}") + 0.0


def have_same_estimate(a: Row, b: Row) -> bool:
    """Whether two rows may come from the same trials, judging by their counts and mean scores.

    The intervals are not compared, because versions differ in them.
    """
    if (a.iterations, trials_counted(a)) != (b.iterations, trials_counted(b)):
        return False
    if a.accuracy == b.accuracy or not has_estimate(a):
        return True
    low, high = sorted((a.accuracy, b.accuracy))
    if a.estimator == b.estimator == "posterior":
        # Another maths library changes the last bits of each score, and so perhaps the last digit.
        last_digit = 10.0 ** (math.ceil(math.log10(high)) - DIGITS)
        return high - low < 1.5 * last_digit
    # Version 0.5 and earlier never kept more digits. But a score of 1 means no error at all.
    return high < 1 and (rounded(low, DIGITS) == high or rounded(high, DIGITS) == low)


def sample_of(row: Row) -> Sample:
    """The mean, the variance and the number of the scores behind a row."""
    q, n = row.accuracy, trials_counted(row)
    return Sample(q, q * (1 - q) if counts_hits(row) else (row.se or 0.0) ** 2 * n, n)


def counts_hits(row: Row) -> bool:
    """Whether every score behind the row is 0 or 1.

    A plugin may give such scores too. They show in the variance, which only then is as high as
    q (1 - q) for the mean q.
    """
    if row.estimator != "hits" or not isinstance(row.objective, str):
        return row.estimator == "hits"
    variance, q = (row.se or 0.0) ** 2 * trials_counted(row), row.accuracy
    rounding_of_q = min(1e-9 * q, 1e-3 * (1 - q))
    return math.isclose(variance, q * (1 - q), rel_tol=1e-6, abs_tol=rounding_of_q)


def on_the_uncounted(rows: Sequence[Row]) -> str | None:
    """A sentence on the rows that have no estimate, as no trial was counted; or None."""
    empty = [row for row in rows if not has_estimate(row)]
    if not empty:
        return None
    first, share = empty[0], "any row" if len(empty) == len(rows) else f"{len(empty)} of the rows"
    where = f"{describe(first, ['objective'])}, k={first.k}"
    return (
        f"there is no estimate in {share}: {first.objective} counted none of the "
        f"{first.iterations:,} trials at {where}."
    )


def values_of(rows: Iterable[Row], name: str) -> set[Any]:
    return {value_of(row, name) for row in rows}


def as_shown(rows: Sequence[Row]) -> list[Row]:
    """Copies of the rows, with their settings rounded as they are shown and matched.

    A column keeps all its digits if rounding would make two of its values one.
    """
    rounded = list(rows)
    for name in {name for row in rows for name in point_of(row)}:
        exact = values_of(rows, name)
        short = set(map(shown, exact))
        if short != exact and len(short) == len(exact):
            rounded = [_with_value(row, name, shown(value_of(row, name))) for row in rounded]
    return rounded


def _with_value(row: Row, name: str, value: Any) -> Row:
    if row.parameters and name in row.parameters:
        return replace(row, parameters=row.parameters | {name: value})
    return replace(row, **{name: value}) if name in COLUMNS else row


def without_repeats(
    rows: Iterable[Row], key: Callable[[Row], Hashable], source: object
) -> list[Row]:
    """The rows, with one for each key. Two that have the same key must have the same estimate."""
    kept: dict[Hashable, Row] = {}
    for row in rows:
        first = kept.setdefault(key(row), row)
        if not have_same_estimate(first, row):
            raise at(
                source,
                None,
                f"{row.rule} at k={row.k} is there twice for the same setting ({describe(row)}), "
                "as when two runs are joined. Keep one.",
            )
    return list(kept.values())


def identity(row: Row) -> tuple[object, ...]:
    """What a row measures. Two rows with the same identity estimate the same number."""
    values = _NEUTRAL | point_of(row)
    for key in catalog.OPTIONAL_KEYS:
        if key.stands_for and key.name not in (row.parameters or ()):
            values.pop(key.name, None)  # The row also has the value that follows from it.
    return frozenset(values.items()), catalog.canonical(row.rule), row.mh_steps, row.k


class Baselines:
    """Finds, among some rows, the one that a row's paired difference was taken from."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows = list(rows)

    @cached_property
    def _by_place(self) -> dict[tuple[object, ...], Row]:
        """Made on first use, as most figures, tables and checks never ask."""
        return {self._place(row, row.rule): row for row in self._rows}

    def of(self, row: Row) -> Row | None:
        """The baseline rule's row at the same setting and k; or None if that was left out."""
        return self._by_place.get(self._place(row, row.baseline))

    @staticmethod
    def _place(row: Row, rule: str) -> tuple[object, ...]:
        return *identity(replace(row, rule=rule, mh_steps=None)), row.iterations, row.estimator


def describe(row: Row, without: Sequence[str] = ()) -> str:
    """The row's setting in words."""
    setting = {name: value for name, value in point_of(row).items() if name not in without}
    source = " ".join(setting.pop(name) for name in ("model", "dataset") if name in setting)
    values = [f"{name}={shown(value)}" for name, value in setting.items()]
    return ", ".join([source, *values] if source else values)
