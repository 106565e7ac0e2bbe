"""The test behind `mlsets check`: whether two sets of results agree within Monte Carlo error."""

import math
import sys
from dataclasses import replace
from statistics import NormalDist

from mlsets.catalog import canonical
from mlsets.results.rows import (
    Baselines,
    Row,
    as_shown,
    counts_hits,
    has_estimate,
    have_same_estimate,
    identity,
    sample_of,
    trials_counted,
    values_of,
    without_repeats,
)
from mlsets.results.saved.csv_file import Source, require_whole, rows_from
from mlsets.results.statistics.intervals import horizon_of, interval, rounding_error
from mlsets.results.statistics.old_intervals import earlier_forms
from mlsets.results.statistics.report import Report, largest_first
from mlsets.text.values import SWITCH_WORDS

_ENDS, _PAIRED_ENDS = ("ci_low", "ci_high"), ("diff_low", "diff_high")
# A spreadsheet saves booleans in its user's language, such as WAHR in German. For a language not
# listed here the rows do not match, and the check's report names the column at fault.
_SAVED_SWITCHES = {
    **SWITCH_WORDS,
    **dict.fromkeys(("wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"), True),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar"), False),
}


def compare(new: Source, baseline: Source, alpha: float, exact: bool) -> Report:
    """Compare new results with baseline results row by row, and return the `Report`.

    If both come from correct runs, the probability that any row is reported as having moved is at
    most `alpha`. With `exact`, the report fails on any difference at all.
    """
    sides = [rows_from(new), rows_from(baseline)]
    booleans = _switches_in([row for _, rows, _ in sides for row in rows])
    new_rows, baseline_rows = (_by_point(rows, source, booleans) for source, rows, _ in sides)
    pairs = [(row, baseline_rows[key]) for key, row in new_rows.items() if key in baseline_rows]
    report = Report(
        compared=len(pairs),
        # Each pair of rows is tested at alpha divided by the number of pairs. This Bonferroni
        # correction is valid however the rows are correlated.
        moved=tuple(pair for pair in pairs if differ_beyond_chance(*pair, alpha / len(pairs))),
        missing=tuple(row for key, row in baseline_rows.items() if key not in new_rows),
        extra=tuple(row for key, row in new_rows.items() if key not in baseline_rows),
        alpha=alpha,
        different=largest_first(_different(pairs)),
        exact=exact,
    )
    # A truncated file is an error only if all rows matched. Otherwise the report is more useful,
    # because it lists the missing rows.
    if not (report.missing or report.extra):
        for side in sides:
            require_whole(*side)
    return report


def _different(pairs: list[tuple[Row, Row]]) -> list[tuple[Row, Row]]:
    """Return the pairs of rows whose estimates or intervals differ by more than rounding.

    A rule may win one more trial and lose another, which shows only in the interval of its paired
    difference. Those intervals are compared only if nothing else differs, because a change in the
    baseline rule alters them for every rule.
    """
    baselines = Baselines(row for row, _ in pairs)

    def same_interval(a: Row, b: Row, ends: tuple[str, str]) -> bool:
        if not has_estimate(a) or _agree(a, b, ends, tolerance=0):
            return True
        baseline = baselines.of(a)
        rows = [a, b, baseline] if baseline and ends == _PAIRED_ENDS else [a, b]
        tolerance = _rounding_tolerance(rows, ends)
        return _agree(a, b, ends, tolerance) or any(
            _agree(old, form, ends, tolerance)
            for old, new in ((a, b), (b, a))
            for form in earlier_forms(new, baseline)
        )

    def same_estimate(a: Row, b: Row) -> bool:
        return have_same_estimate(a, b) and same_interval(a, b, _ENDS)

    if changed := [pair for pair in pairs if not same_estimate(*pair)]:
        return changed
    paired = [(a, b) for a, b in pairs if canonical(a.baseline) == canonical(b.baseline)]
    return [pair for pair in paired if not same_interval(*pair, _PAIRED_ENDS)]


def _agree(a: Row, b: Row, columns: tuple[str, ...], tolerance: float) -> bool:
    """Return whether two rows differ by at most `tolerance` in each column that both have set."""
    both = [(getattr(a, column), getattr(b, column)) for column in columns]
    return all(None in values or abs(values[0] - values[1]) <= tolerance for values in both)


def _rounding_tolerance(rows: list[Row], ends: tuple[str, str]) -> float:
    """Return how far rounding alone can move an endpoint of these rows' confidence intervals.

    Endpoints are saved with ten digits. An interval's width also depends on a variance, which
    amplifies rounding errors if the scores hardly vary. Those errors differ between maths libraries
    and between versions of mlsets.
    """
    intervals = [[getattr(row, end) or 0.0 for end in ends] for row in rows]
    last_digit = 1e-9 * max(abs(end) for each in intervals for end in each)
    errors = [rounding_error(*sample_of(row)) for row in rows if not counts_hits(row)]
    if not errors:
        return last_digit
    width = max(high - low for low, high in intervals)
    return last_digit + width * min(1.0, 1e-7 + 10 * max(errors))


def _switches_in(rows: list[Row]) -> set[str]:
    """Return the names of the boolean plugin parameters in these rows.

    A parameter counts if it is a real boolean in some row, and in every other row that has it is a
    boolean or a word for one, such as `WAHR`.
    """
    found = set()
    for name in {name for row in rows for name in row.parameters or ()}:
        values = values_of(rows, name) - {None}
        words = {str(value).lower() for value in values}
        if any(isinstance(value, bool) for value in values) and words <= _SAVED_SWITCHES.keys():
            found.add(name)
    return found


def _with_switches(row: Row, booleans: set[str]) -> Row:
    given = row.parameters or {}
    read = {name: _SAVED_SWITCHES[str(given[name]).lower()] for name in booleans & given.keys()}
    return replace(row, parameters=given | read) if read else row


def _by_point(rows: list[Row], source: str, booleans: set[str]) -> dict[object, Row]:
    """Return the rows keyed by `identity`, after normalising floats and words for booleans."""
    rounded_rows = as_shown(rows)
    if booleans:
        converted = [_with_switches(row, booleans) for row in rounded_rows]
        # If converting words to booleans would merge two rows, as with `on` and `true` in one file,
        # the words are distinct parameter values and must be kept.
        if len(set(map(identity, converted))) == len(set(map(identity, rounded_rows))):
            rounded_rows = converted
    without_repeats(rounded_rows, identity, source)
    return dict(zip(map(identity, rounded_rows), rows, strict=True))


def differ_beyond_chance(a: Row, b: Row, level: float) -> bool:
    """Return whether two rows' mean scores differ significantly, in a two-sided test at `level`.

    Scores of 0 or 1 use Fisher's exact test. For other scores, the gap between the means is
    compared with the half-widths of the two confidence intervals, added in quadrature. If the
    objective may skip trials, half of `level` goes to testing the fraction of trials counted.
    """
    if a.counted is not None and b.counted is not None:
        level /= 2
        if _fisher(a.counted, a.iterations, b.counted, b.iterations) < level:
            return True
    if not (has_estimate(a) and has_estimate(b)):
        return False
    if counts_hits(a) and counts_hits(b):
        # Fisher's exact test is used because a normal approximation fails when there are only a few
        # successes, as happens at large k.
        m, n = trials_counted(a), trials_counted(b)
        return _fisher(round(a.accuracy * m), m, round(b.accuracy * n), n) < level
    z = -NormalDist().inv_cdf(max(level / 2, sys.float_info.min))
    # Under the null hypothesis, a rare score seen in one run could also occur in the other. So both
    # intervals use the larger of the two assumed ranges of unseen scores.
    unseen_range = max(horizon_of(*sample_of(row), row.estimator) for row in (a, b))
    return abs(a.accuracy - b.accuracy) > math.hypot(
        _radius(a, unseen_range, z), _radius(b, unseen_range, z)
    )


def _fisher(x: int, m: int, y: int, n: int) -> float:
    """Return Fisher's two-sided exact p-value for x successes in m trials against y in n."""
    if x * n == y * m:
        return 1.0
    # SciPy is imported here because the import takes a second, and identical results never need it.
    from scipy.stats import hypergeom

    hypergeom_args = (m + n, x + y, m)
    return 2 * float(min(hypergeom.cdf(x, *hypergeom_args), hypergeom.sf(x - 1, *hypergeom_args)))


def _radius(row: Row, unseen_range: float, z: float) -> float:
    """Return the larger half-width of the row's confidence interval at z standard errors.

    The interval is asymmetric, and its smaller half-width would cause too many false alarms.
    """
    low, high = interval(*sample_of(row), horizon=unseen_range, z=z)
    return max(row.accuracy - low, high - row.accuracy)
