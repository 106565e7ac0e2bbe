"""The test behind `mlsets check`: whether two sets of results agree within Monte Carlo error."""

import math
import sys
from dataclasses import replace
from statistics import NormalDist

from mlsets.catalog import canonical_rule_name
from mlsets.results.rows import (
    BaselineRowLookup,
    Row,
    distinct_column_values,
    drop_duplicate_rows,
    has_binary_scores,
    has_scored_trials,
    have_same_accuracy_and_trial_counts,
    row_identity_key,
    scored_trial_count,
    trial_score_moments,
    with_rounded_settings,
)
from mlsets.results.saved.csv_file import (
    ResultsSource,
    load_result_rows,
    require_not_truncated,
)
from mlsets.results.statistics.check_command_report import Report, sort_by_largest_accuracy_change
from mlsets.results.statistics.intervals import (
    assumed_max_distance_from_mean_score,
    mean_confidence_interval,
    variance_rounding_error,
)
from mlsets.results.statistics.old_intervals import row_copies_with_legacy_intervals
from mlsets.text.scalar_parsing import BOOLEAN_WORDS

_ACCURACY_INTERVAL_COLUMNS, _DIFFERENCE_INTERVAL_COLUMNS = (
    ("ci_low", "ci_high"),
    ("diff_low", "diff_high"),
)
# A spreadsheet saves booleans in its user's language, such as WAHR in German. If the language is
# not listed here, saved rows fail to match new rows, and `mlsets check` names the differing column.
_SPREADSHEET_BOOLEAN_WORDS = {
    **BOOLEAN_WORDS,
    **dict.fromkeys(("wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"), True),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar"), False),
}


def compare_results(
    new: ResultsSource, baseline: ResultsSource, alpha: float, exact: bool
) -> Report:
    """Compare new results with the saved results `baseline` row by row; return the `Report`.

    If both come from correct runs, the probability that any row is reported as significantly
    different is at most `alpha`. With `exact`, the report fails on any difference at all.
    """
    sides = [
        load_result_rows(new),
        load_result_rows(baseline),
    ]
    booleans = _boolean_parameter_names([row for _, rows, _ in sides for row in rows])
    new_rows, baseline_rows = (
        _rows_by_setting_rule_and_k(rows, source, booleans) for source, rows, _ in sides
    )
    pairs = [(row, baseline_rows[key]) for key, row in new_rows.items() if key in baseline_rows]
    report = Report(
        compared=len(pairs),
        # Each pair of rows is tested at alpha divided by the number of pairs. This Bonferroni
        # correction is valid however the rows are correlated.
        moved=tuple(
            pair for pair in pairs if mean_scores_differ_significantly(*pair, alpha / len(pairs))
        ),
        missing=tuple(row for key, row in baseline_rows.items() if key not in new_rows),
        extra=tuple(row for key, row in new_rows.items() if key not in baseline_rows),
        alpha=alpha,
        different=sort_by_largest_accuracy_change(_find_differing_row_pairs(pairs)),
        exact=exact,
    )
    # A results file is truncated if it has fewer rows than it declares. Raise an error for that
    # only if every new row matches a saved row and vice versa. If some rows are unmatched, return
    # the report instead: it lists those rows, so it is more useful than the error.
    if not (report.missing or report.extra):
        for side in sides:
            require_not_truncated(*side)
    return report


def _find_differing_row_pairs(pairs: list[tuple[Row, Row]]) -> list[tuple[Row, Row]]:
    """Return the (new, saved) pairs of result rows that differ by more than rounding.

    Mean scores and their confidence intervals are compared first. A rule that succeeds on
    different trials than before can keep its mean, so if no pair differs, the intervals of the
    paired differences from the baseline rule are compared too. They come last because a change in
    the baseline rule alters them for every rule.
    """
    baselines = BaselineRowLookup(row for row, _ in pairs)

    def same_interval(a: Row, b: Row, ends: tuple[str, str]) -> bool:
        if not has_scored_trials(a) or _rows_agree_within_tolerance(a, b, ends, tolerance=0):
            return True
        baseline = baselines.baseline_row_for(a)
        rows = [a, b, baseline] if baseline and ends == _DIFFERENCE_INTERVAL_COLUMNS else [a, b]
        tolerance = _interval_rounding_tolerance(rows, ends)
        return _rows_agree_within_tolerance(a, b, ends, tolerance) or any(
            _rows_agree_within_tolerance(old, form, ends, tolerance)
            for old, new in ((a, b), (b, a))
            for form in row_copies_with_legacy_intervals(new, baseline)
        )

    def same_estimate(a: Row, b: Row) -> bool:
        return have_same_accuracy_and_trial_counts(a, b) and same_interval(
            a, b, _ACCURACY_INTERVAL_COLUMNS
        )

    if changed := [pair for pair in pairs if not same_estimate(*pair)]:
        return changed
    paired = [
        (a, b)
        for a, b in pairs
        if canonical_rule_name(a.baseline) == canonical_rule_name(b.baseline)
    ]
    return [pair for pair in paired if not same_interval(*pair, _DIFFERENCE_INTERVAL_COLUMNS)]


def _rows_agree_within_tolerance(
    a: Row, b: Row, columns: tuple[str, ...], tolerance: float
) -> bool:
    """Return whether two rows differ by at most `tolerance` in each column that both have set."""
    both = [(getattr(a, column), getattr(b, column)) for column in columns]
    return all(None in values or abs(values[0] - values[1]) <= tolerance for values in both)


def _interval_rounding_tolerance(rows: list[Row], ends: tuple[str, str]) -> float:
    """Return how far rounding alone can move an endpoint of these rows' confidence intervals.

    Endpoints are saved with ten digits. An interval's width also depends on a variance, which
    amplifies rounding errors if the scores hardly vary. Those errors differ between maths libraries
    and between versions of mlsets.
    """
    intervals = [[getattr(row, end) or 0.0 for end in ends] for row in rows]
    last_digit = 1e-9 * max(abs(end) for each in intervals for end in each)
    errors = [
        variance_rounding_error(*trial_score_moments(row))
        for row in rows
        if not has_binary_scores(row)
    ]
    if not errors:
        return last_digit
    width = max(high - low for low, high in intervals)
    return last_digit + width * min(1.0, 1e-7 + 10 * max(errors))


def _boolean_parameter_names(rows: list[Row]) -> set[str]:
    """Return the names of the boolean plugin parameters in these rows.

    A parameter counts if it is a real boolean in some row, and in every other row that has it is a
    boolean or a word for one, such as `WAHR`.
    """
    found = set()
    for name in {name for row in rows for name in row.parameters or ()}:
        values = distinct_column_values(rows, name) - {None}
        words = {str(value).lower() for value in values}
        if (
            any(isinstance(value, bool) for value in values)
            and words <= _SPREADSHEET_BOOLEAN_WORDS.keys()
        ):
            found.add(name)
    return found


def _row_with_booleans_parsed(row: Row, booleans: set[str]) -> Row:
    given = row.parameters or {}
    read = {
        name: _SPREADSHEET_BOOLEAN_WORDS[str(given[name]).lower()]
        for name in booleans & given.keys()
    }
    return replace(row, parameters=given | read) if read else row


def _rows_by_setting_rule_and_k(
    rows: list[Row], source: str, booleans: set[str]
) -> dict[object, Row]:
    """Return the rows in a dict keyed by setting, rule and k, for matching with another file.

    In the dict's keys, floats are rounded and a spreadsheet's words for booleans, such as `WAHR`,
    become booleans. `booleans` names the plugin parameters that may contain such words.
    """
    rounded_rows = with_rounded_settings(rows)
    if booleans:
        converted = [_row_with_booleans_parsed(row, booleans) for row in rounded_rows]
        # A plugin parameter may have text values, such as "on" in one result row and "true" in
        # another. Converting both to True would make the two rows look like duplicates. So keep the
        # conversion to booleans only if all distinct rows stay distinct.
        if len(set(map(row_identity_key, converted))) == len(
            set(map(row_identity_key, rounded_rows))
        ):
            rounded_rows = converted
    drop_duplicate_rows(rounded_rows, row_identity_key, source)
    return dict(zip(map(row_identity_key, rounded_rows), rows, strict=True))


def mean_scores_differ_significantly(a: Row, b: Row, level: float) -> bool:
    """Return whether two rows' mean scores differ significantly, in a two-sided test at `level`.

    Scores of 0 or 1 use Fisher's exact test. For other scores, the gap between the means is
    compared with the half-widths of the two confidence intervals, added in quadrature.

    Some objectives skip trials, giving them no score. The rows then also differ if their fractions
    of skipped trials differ, and each of the two tests uses `level / 2`.
    """
    if a.counted is not None and b.counted is not None:
        level /= 2
        if _fisher_exact_p_value(a.counted, a.iterations, b.counted, b.iterations) < level:
            return True
    if not (has_scored_trials(a) and has_scored_trials(b)):
        return False
    if has_binary_scores(a) and has_binary_scores(b):
        # Fisher's exact test is used because a normal approximation fails when only a few trials
        # succeed, as happens when a rule must pick many alternatives correctly.
        m, n = scored_trial_count(a), scored_trial_count(b)
        return _fisher_exact_p_value(round(a.accuracy * m), m, round(b.accuracy * n), n) < level
    z = -NormalDist().inv_cdf(max(level / 2, sys.float_info.min))
    # Each row's confidence interval allows for rare scores that no trial produced, up to some
    # distance from the row's mean. If rows `a` and `b` have the same distribution of scores, a rare
    # score that is possible for either row is possible for both. So both intervals use the larger
    # of the two distances.
    unseen_range = max(
        assumed_max_distance_from_mean_score(*trial_score_moments(row), row.estimator)
        for row in (a, b)
    )
    return abs(a.accuracy - b.accuracy) > math.hypot(
        _larger_interval_half_width(a, unseen_range, z),
        _larger_interval_half_width(b, unseen_range, z),
    )


def _fisher_exact_p_value(x: int, m: int, y: int, n: int) -> float:
    """Return Fisher's two-sided exact p-value for x successes in m trials against y in n."""
    if x * n == y * m:
        return 1.0
    # SciPy is imported here because the import takes a second, and identical results never need it.
    from scipy.stats import hypergeom

    hypergeom_args = (m + n, x + y, m)
    return 2 * float(min(hypergeom.cdf(x, *hypergeom_args), hypergeom.sf(x - 1, *hypergeom_args)))


def _larger_interval_half_width(row: Row, unseen_range: float, z: float) -> float:
    """Return the larger half-width of the row's confidence interval at z standard errors.

    The interval is asymmetric, and its smaller half-width would cause too many false alarms.
    """
    low, high = mean_confidence_interval(*trial_score_moments(row), unseen_range=unseen_range, z=z)
    return max(row.accuracy - low, high - row.accuracy)
