"""The `Report` that `check` returns, and its text and JSON forms."""

from dataclasses import dataclass
from typing import Any

from mlsets.errors import join_first_few_names
from mlsets.results.rows import (
    HIGH_PRECISION_DIGITS,
    SAVED_SIGNIFICANT_DIGITS,
    Row,
    describe_setting,
    distinct_column_values,
    has_scored_trials,
    round_significant,
    scored_trial_count,
    setting_as_dict,
)

VERDICT_IDENTICAL, VERDICT_WITHIN_CHANCE, VERDICT_MOVED = "identical", "within chance", "moved"
# A rerun with another seed changes nearly every result row a little. Of the changes that are not
# statistically significant, a report lists only this many, largest first.
MAX_INSIGNIFICANT_CHANGES_LISTED = 5

NewAndSavedRowPairs = tuple[tuple[Row, Row], ...]


@dataclass(frozen=True)
class Report:
    """The result of `check`, which compares new results with saved baseline results.

    A report is true if the check passed. `str(report)` is the text that `mlsets check` prints.

    Attributes
    ----------
    compared : int
        The number of rows that both sets of results have.
    moved : tuple of (Row, Row)
        The (new, baseline) pairs of rows that differ by more than chance.
    missing : tuple of Row
        The baseline rows that the new results lack.
    extra : tuple of Row
        The new rows that the baseline lacks.
    alpha : float
        The bound on the probability of any false alarm among all rows of one file.
    different : tuple of (Row, Row)
        The (new, baseline) pairs of rows that differ at all, largest difference first.
    exact : bool
        Whether any difference, however small, fails the check.
    config : str
        The name of the config that was run again, or "" if results were given.
    parts : tuple of Report
        One report for each config, if a list of configs was checked. The other attributes then
        combine the rows of all the configs.

    Examples
    --------
    >>> import mlsets
    >>> config = dict(model="mallows", m=4, n=3, p=0.6, objective=1, rules="borda")
    >>> rows = mlsets.run(config)
    >>> report = mlsets.check(rows, rows)
    >>> report.passed, report.verdict
    (True, 'identical')
    """

    compared: int
    moved: NewAndSavedRowPairs
    missing: tuple[Row, ...]
    extra: tuple[Row, ...]
    alpha: float
    different: NewAndSavedRowPairs = ()
    exact: bool = False
    config: str = ""
    parts: tuple["Report", ...] = ()

    @property
    def verdict(self) -> str:
        """The check's conclusion: `"identical"`, `"within chance"` or `"moved"`.

        `"moved"` means that some row differs significantly between the new and the saved results,
        that some row is in only one of them, or that there were no rows to compare.
        """
        if self.moved or self.missing or self.extra or not self.compared:
            return VERDICT_MOVED
        return VERDICT_WITHIN_CHANCE if self.different else VERDICT_IDENTICAL

    @property
    def passed(self) -> bool:
        """True if the new and the saved results have the same rows, and none differs significantly.

        With `exact`, the rows must be identical.
        """
        return self.verdict == VERDICT_IDENTICAL if self.exact else self.verdict != VERDICT_MOVED

    def __bool__(self) -> bool:
        return self.passed

    def as_dict(self) -> dict[str, Any]:
        """Return the report as the data that `mlsets check --json` prints.

        Returns
        -------
        dict
            The keys are `passed`, `verdict`, `exact`, `alpha` and `checks`. `checks` has an entry
            for each config, which lists its differing, missing and extra rows.
        """
        return {
            "passed": self.passed,
            "verdict": self.verdict,
            "exact": self.exact,
            "alpha": self.alpha,
            "checks": [_report_as_dict(part) for part in self.parts or (self,)],
        }

    def __str__(self) -> str:
        if not self.config and not self.parts:
            return "\n".join([*_describe_changed_and_missing_rows(self), _pass_or_fail_line(self)])
        lines = []
        for part in self.parts or (self,):
            lines += [
                _format_verdict_for_one_config(part),
                *(f"  {line}" for line in _describe_changed_and_missing_rows(part)),
            ]
        return "\n".join([*lines, _pass_or_fail_line(self)])


def merge_reports(parts: list[Report]) -> Report:
    """Merge the check reports of several configs into one report, which passes if all do."""
    different = [pair for part in parts for pair in part.different]
    return Report(
        compared=sum(part.compared for part in parts),
        moved=tuple(pair for part in parts for pair in part.moved),
        missing=tuple(row for part in parts for row in part.missing),
        extra=tuple(row for part in parts for row in part.extra),
        alpha=parts[0].alpha,
        different=sort_by_largest_accuracy_change(different),
        exact=parts[0].exact,
        parts=tuple(parts),
    )


def sort_by_largest_accuracy_change(
    pairs: list[tuple[Row, Row]] | NewAndSavedRowPairs,
) -> NewAndSavedRowPairs:
    return tuple(sorted(pairs, key=lambda pair: -_absolute_accuracy_difference(*pair)))


def _absolute_accuracy_difference(new: Row, old: Row) -> float:
    """Return the absolute difference of two rows' accuracies, or 1 if either has no estimate."""
    return (
        abs(new.accuracy - old.accuracy)
        if has_scored_trials(new) and has_scored_trials(old)
        else 1.0
    )


def _accuracy_or_none(row: Row) -> float | None:
    return row.accuracy if has_scored_trials(row) else None


def _format_verdict_for_one_config(report: Report) -> str:
    if report.verdict == VERDICT_IDENTICAL:
        return f"{report.config}: identical"
    words = (
        "different, but within chance" if report.verdict == VERDICT_WITHIN_CHANCE else VERDICT_MOVED
    )
    for new, old in report.different[:1]:
        if new.iterations != old.iterations:
            words += f" ({new.iterations} trials per setting, against {old.iterations} saved)"
    return f"{report.config}: {words}"


def _describe_changed_and_missing_rows(report: Report) -> list[str]:
    """Return text lines listing the rows that changed, vanished or were added since saving."""
    moved = set(report.moved)
    lines = [
        f"moved: {_describe_accuracy_change(new, old, 4)}"
        for new, old in sort_by_largest_accuracy_change(report.moved)
    ]
    others = [pair for pair in report.different if pair not in moved]
    if report.exact or report.config:
        listed = others if report.exact else others[:MAX_INSIGNIFICANT_CHANGES_LISTED]
        lines += [f"differs: {_describe_accuracy_change(new, old, 6)}" for new, old in listed]
        if len(others) > len(listed):
            lines.append(f"and {len(others) - len(listed)} smaller differences")
    return [
        *lines,
        *_describe_missing_or_extra_rows("missing from the new results", report.missing),
        *_describe_missing_or_extra_rows("not in the saved results", report.extra),
        *_explain_why_rows_are_missing(report),
    ]


def _explain_why_rows_are_missing(report: Report) -> list[str]:
    """Return a hint about why some new result rows have no counterpart in the saved results.

    If the unmatched new rows and the unmatched saved rows differ in exactly one config key, such as
    p, return a list with one line that names the key and its values. Otherwise return [].
    """
    sides = (report.extra, report.missing)
    if not all(sides):
        return []
    names = {name for rows in sides for row in rows for name in setting_as_dict(row)}
    differing = [
        name
        for name in names
        if distinct_column_values(sides[0], name) != distinct_column_values(sides[1], name)
    ]
    if len(differing) != 1:
        return []
    new, old = (
        join_first_few_names(sorted(map(repr, distinct_column_values(rows, differing[0]))))
        for rows in sides
    )
    return [
        f"the cause: {differing[0]} is {new} in the new results, and {old} in the saved results. "
        "If the config has not changed, a spreadsheet may have rounded or reformatted that column."
    ]


def _describe_accuracy_change(new: Row, old: Row, digits: int) -> str:
    """Describe a change in accuracy, as in `borda k=1: 0.42 -> 0.45 (mallows, m=4, n=3, ...)`.

    More than `digits` significant digits are printed only if the change would otherwise be hidden.
    """
    # 1.0 is included so that an accuracy just below 1 gets enough digits not to print as 1.
    numbers = {old.accuracy, new.accuracy, 1.0}
    for more in (SAVED_SIGNIFICANT_DIGITS, HIGH_PRECISION_DIGITS):
        if old.accuracy == new.accuracy or len(
            {round_significant(x, digits) for x in numbers}
        ) < len(numbers):
            digits = more
    sides = [
        f"{row.accuracy:.{digits}g}" if has_scored_trials(row) else "none" for row in (old, new)
    ]
    change = " -> ".join(sides)
    if new.accuracy == old.accuracy:
        change += ", but not on the same trials"
    if new.counted != old.counted:
        change += f", with {scored_trial_count(old)} -> {scored_trial_count(new)} trials counted"
    return f"{new.rule} k={new.k}: {change} ({describe_setting(new)})"


def _describe_missing_or_extra_rows(label: str, rows: tuple[Row, ...]) -> list[str]:
    curves: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        rule = (
            f"{row.rule} (mh_steps={row.mh_steps})"
            if row.mh_steps and "steps=" not in row.rule
            else row.rule
        )
        curves.setdefault((rule, describe_setting(row)), []).append(str(row.k))
    return [f"{label}: {rule} k={','.join(ks)} ({where})" for (rule, where), ks in curves.items()]


def _pass_or_fail_line(report: Report) -> str:
    unmatched = f"{len(report.missing) + len(report.extra)} have no match"
    if report.exact and report.passed:
        return f"OK: all {report.compared} points are identical"
    if report.exact:
        return f"FAILED: {len(report.different)} of {report.compared} rows differ, {unmatched}"
    files = "each file" if len(report.parts) > 1 else "the whole file"
    rate = f"false-alarm rate at most {report.alpha * 100:g}% for {files}"
    if report.passed:
        return f"OK: all {report.compared} rows agree ({rate})"
    return f"FAILED: {len(report.moved)} rows moved, {unmatched} ({rate})"


def _report_as_dict(report: Report) -> dict[str, Any]:
    def place(row: Row) -> dict[str, Any]:
        return {"rule": row.rule, "k": row.k, "setting": setting_as_dict(row)}

    moved = set(report.moved)
    differences = [
        place(new)
        | {
            "baseline": _accuracy_or_none(old),
            "new": _accuracy_or_none(new),
            "moved": (new, old) in moved,
        }
        for new, old in report.different
    ]
    return {
        "config": report.config or None,
        "passed": report.passed,
        "verdict": report.verdict,
        "compared": report.compared,
        "differences": differences,
        "missing": list(map(place, report.missing)),
        "extra": list(map(place, report.extra)),
    }
