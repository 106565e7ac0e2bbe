"""Do two sets of curves agree within Monte Carlo error?"""

import math
from dataclasses import dataclass

from scipy.stats import hypergeom, norm

from mlsets.errors import InputError
from mlsets.results.intervals import reach
from mlsets.results.rows import Row, as_shown, describe, point, without_repeats
from mlsets.results.saved import Source, require_whole, rows_from


@dataclass(frozen=True)
class Report:
    """The outcome of `check`: true if it passed, and a readable account as a string.

    Attributes:
        compared: How many points both sides have.
        moved: The (new, baseline) rows that differ by more than chance.
        missing: Baseline rows that the new results lack.
        extra: New rows that the baseline lacks.
        alpha: The false-alarm rate over all points.
    """

    compared: int
    moved: tuple[tuple[Row, Row], ...]
    missing: tuple[Row, ...]
    extra: tuple[Row, ...]
    alpha: float

    @property
    def passed(self) -> bool:
        return self.compared > 0 and not (self.moved or self.missing or self.extra)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        lines = [
            f"moved: {new.rule} k={new.k}: {old.accuracy:.4g} -> {new.accuracy:.4g} "
            f"({describe(new)})"
            for new, old in self.moved
        ]
        for label, rows in (
            ("missing from the new results", self.missing),
            ("not in the baseline", self.extra),
        ):
            curves: dict[tuple[str, str], list[str]] = {}
            for row in rows:
                rule = f"{row.rule} (mh_steps={row.mh_steps})" if row.mh_steps else row.rule
                curves.setdefault((rule, describe(row)), []).append(str(row.k))
            lines += [
                f"{label}: {rule} k={','.join(ks)} ({where})"
                for (rule, where), ks in curves.items()
            ]
        unmatched = len(self.missing) + len(self.extra)
        verdict = f"OK: all {self.compared} points agree"
        if not self.passed:
            verdict = f"FAILED: {len(self.moved)} points moved, {unmatched} have no match"
        rate = f"false-alarm rate at most {self.alpha * 100:g}% for the whole file"
        return "\n".join([*lines, f"{verdict} ({rate})"])


def check(new: Source, baseline: Source, *, alpha: float = 0.001) -> Report:
    """Test whether two results measure the same curves.

    Two correct runs fail with probability at most `alpha`, whatever their seeds and
    iterations. A point that only one side has always fails.

    Args:
        new: A results CSV, its rows, or a pandas or Polars data frame of them.
        baseline: The results to compare with, in any of the same forms.
        alpha: The false-alarm rate over all points together.

    Returns:
        A `Report`, which is true if the check passed.

    Raises:
        InputError: if either side cannot be read.

    Example:
        >>> import mlsets
        >>> config = dict(model="mallows", m=4, n=3, p=0.6, objective=1, rules="borda")
        >>> print(mlsets.check(mlsets.run(config, seed=2), mlsets.run(config)))
        OK: all 3 points agree (false-alarm rate at most 0.1% for the whole file)
    """
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be between 0 and 1, got {alpha}. The default is 0.001.")
    sides = [rows_from(new), rows_from(baseline)]
    ours, theirs = (_by_point(rows, source) for source, rows, _ in sides)
    pairs = [(row, theirs[key]) for key, row in ours.items() if key in theirs]
    report = Report(
        compared=len(pairs),
        # Bonferroni's correction holds however the points depend on each other.
        moved=tuple(pair for pair in pairs if differ_beyond_chance(*pair, alpha / len(pairs))),
        missing=tuple(row for key, row in theirs.items() if key not in ours),
        extra=tuple(row for key, row in ours.items() if key not in theirs),
        alpha=alpha,
    )
    if not (report.missing or report.extra):  # Otherwise the report names the lost rows.
        for side in sides:
            require_whole(*side)
    return report


def _by_point(rows: list[Row], source: str) -> dict[object, Row]:
    """The rows, under what they measure. Settings are matched as they are shown."""
    rounded = as_shown(rows)
    without_repeats(rounded, point, source)
    return dict(zip(map(point, rounded), rows, strict=True))


def differ_beyond_chance(a: Row, b: Row, level: float) -> bool:
    """A two-sided test of equal accuracy, which errs with probability at most `level`."""
    if a.estimator == b.estimator == "hits":
        # Fisher's exact test, as a normal one fails on the handful of hits at large k.
        x, y = (round(row.accuracy * row.iterations) for row in (a, b))
        law = (a.iterations + b.iterations, x + y, a.iterations)
        return bool(min(hypergeom.cdf(x, *law), hypergeom.sf(x - 1, *law)) < level / 2)
    z = float(norm.isf(level / 2))
    return abs(a.accuracy - b.accuracy) > math.hypot(_radius(a, z), _radius(b, z))


def _radius(row: Row, z: float) -> float:
    """The longer arm of the row's interval; the shorter is too short this far out."""
    q, n = row.accuracy, row.iterations
    variance = q * (1 - q) if row.estimator == "hits" else (row.se or 0.0) ** 2 * n
    return max(reach(q, variance, n, z), reach(1 - q, variance, n, z))
