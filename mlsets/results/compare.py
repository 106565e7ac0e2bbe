"""Do two sets of curves agree within Monte Carlo error?"""

import math

from scipy.stats import hypergeom, norm

from mlsets.catalog import canonical
from mlsets.results.intervals import reach
from mlsets.results.report import Report, largest_first
from mlsets.results.rows import ESTIMATE, Row, as_shown, point, without_repeats
from mlsets.results.saved import Source, require_whole, rows_from


def compare(new: Source, baseline: Source, alpha: float, exact: bool) -> Report:
    """The report on two results. Two correct runs have moved with probability at most `alpha`."""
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
        different=largest_first(_different(pairs)),
        exact=exact,
    )
    if not (report.missing or report.extra):  # Otherwise the report names the lost rows.
        for side in sides:
            require_whole(*side)
    return report


def _different(pairs: list[tuple[Row, Row]]) -> list[tuple[Row, Row]]:
    """The pairs whose estimates are not the same.

    A rule may gain one trial and lose another, which shows only in the interval of its paired
    difference. That is looked at last, as a change in the baseline rule alters it for all rules.
    """
    if changed := [pair for pair in pairs if not _agree(*pair, ESTIMATE)]:
        return changed
    paired = [(a, b) for a, b in pairs if canonical(a.baseline) == canonical(b.baseline)]
    return [pair for pair in paired if not _agree(*pair, ("diff_low", "diff_high"))]


def _agree(a: Row, b: Row, columns: tuple[str, ...]) -> bool:
    """Whether the rows are equal in those of these columns that both have."""
    both = [(getattr(a, column), getattr(b, column)) for column in columns]
    return all(None in values or values[0] == values[1] for values in both)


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
