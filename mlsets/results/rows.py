"""A row of results, and what it measures."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any

from mlsets import catalog
from mlsets.errors import at
from mlsets.text.values import Scalar, shown


@dataclass(frozen=True, kw_only=True)
class Row:
    """One point of one curve. The fields are the columns of the results CSV.

    Attributes:
        model, m, n, p, objective: The setting.
        rule, k: The rule, and how many alternatives it picked.
        iterations: The number of trials.
        accuracy, ci_low, ci_high: How often the pick met the objective, with its 95% interval.
        se, estimator: The standard error of `accuracy`; `hits` or `posterior`.
        baseline, diff, diff_low, diff_high: This rule's accuracy less the baseline rule's on
            the same trials, with its 95% interval.
        length, mh_steps, dataset, title, spammers, top: From the config, where they apply.
        parameters: What the config gave a plugin model, by name; or None. In the CSV each
            has a column of its own.
    """

    model: str
    m: int
    n: int
    p: float
    objective: int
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


COLUMNS = tuple(each.name for each in fields(Row))
REQUIRED = tuple(each.name for each in fields(Row) if each.default is MISSING)
# The CSV's own columns, about the file as a whole.
FILE_COLUMNS = ("rows", "format")
# The columns that say what a run found at a point.
ESTIMATE = ("iterations", "accuracy", "ci_low", "ci_high")
# The keys that say which setting a row is from, in the order in which they are listed.
SETTING = (
    *("model", "dataset"),
    *(key.name for key in catalog.FURTHER_KEYS if key.follows_the_model),
    *("m", "n", "p", "objective"),
    *(key.name for key in catalog.FURTHER_KEYS if not key.follows_the_model),
)
_NEUTRAL = {key.name: key.neutral for key in catalog.FURTHER_KEYS if key.neutral is not None}


def setting_of(row: Row) -> dict[str, Any]:
    """What the rows of one set of curves share, as far as it is set."""
    values = {name: value_of(row, name) for name in SETTING} | (row.parameters or {})
    return {name: value for name, value in values.items() if value not in (None, "")}


def value_of(row: Row, name: str) -> Any:
    """A column of the CSV, which may be a parameter of the row's model; or None."""
    return getattr(row, name) if name in COLUMNS else (row.parameters or {}).get(name)


def values_of(rows: Iterable[Row], name: str) -> set[Any]:
    return {value_of(row, name) for row in rows}


def as_shown(rows: Sequence[Row]) -> list[Row]:
    """Copies of the rows, with their settings rounded as they are shown and matched.

    A column keeps all its digits if rounding would make two of its values one.
    """
    rounded = list(rows)
    for name in {name for row in rows for name in setting_of(row)}:
        exact = values_of(rows, name)
        short = set(map(shown, exact))
        if short != exact and len(short) == len(exact):
            rounded = [_with_value(row, name, shown(value_of(row, name))) for row in rounded]
    return rounded


def _with_value(row: Row, name: str, value: Any) -> Row:
    if name in COLUMNS:
        return replace(row, **{name: value})
    return row if value is None else replace(row, parameters=(row.parameters or {}) | {name: value})


def without_repeats(
    rows: Iterable[Row], key: Callable[[Row], Hashable], source: object
) -> list[Row]:
    """The rows, with one for each key. Two that have the same key must have the same estimate."""
    kept: dict[Hashable, Row] = {}
    for row in rows:
        first = kept.setdefault(key(row), row)
        if any(getattr(first, column) != getattr(row, column) for column in ESTIMATE):
            raise at(
                source,
                None,
                f"{row.rule} at k={row.k} is there twice for the same setting ({describe(row)}), "
                "as when two runs are joined. Keep one.",
            )
    return list(kept.values())


def point(row: Row) -> tuple[object, ...]:
    """What a row measures. Two rows with the same point estimate the same number."""
    setting = _NEUTRAL | setting_of(row)
    return frozenset(setting.items()), catalog.canonical(row.rule), row.mh_steps, row.k


def describe(row: Row, without: Sequence[str] = ()) -> str:
    """The row's setting in words."""
    setting = {name: value for name, value in setting_of(row).items() if name not in without}
    source = " ".join(setting.pop(name) for name in ("model", "dataset") if name in setting)
    values = [f"{name}={shown(value)}" for name, value in setting.items()]
    return ", ".join([source, *values] if source else values)
