"""A row of results, and what it measures."""

from collections.abc import Sequence
from dataclasses import MISSING, dataclass, fields

from mlsets import catalog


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
        length, mh_steps, dataset, title: From the config, where they apply.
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


COLUMNS = tuple(field.name for field in fields(Row))
REQUIRED = tuple(field.name for field in fields(Row) if field.default is MISSING)


def setting(row: Row) -> tuple[object, ...]:
    """What the rows of one set of curves share."""
    return row.model, row.length, row.m, row.n, row.p, row.objective, row.dataset


def point(row: Row) -> tuple[object, ...]:
    """What a row measures. Two rows with the same point estimate the same number."""
    return *setting(row), catalog.canonical(row.rule), row.mh_steps, row.k


def describe(row: Row, without: Sequence[str] = ()) -> str:
    """The row's setting in words."""
    names = [name for name in ("length", "m", "n", "p", "objective") if name not in without]
    return ", ".join(
        [
            f"{row.model} {row.dataset}".strip(),
            *(f"{name}={getattr(row, name)}" for name in names if getattr(row, name)),
        ]
    )
