"""The outcome of a check, for people and for programs."""

from dataclasses import dataclass
from typing import Any

from mlsets.errors import listing
from mlsets.results.rows import (
    DIGITS,
    MORE_DIGITS,
    Row,
    describe,
    has_estimate,
    point_of,
    rounded,
    trials_counted,
    values_of,
)

IDENTICAL, WITHIN_CHANCE, MOVED = "identical", "within chance", "moved"
# With other trials nearly every point differs a little, and the largest few say enough.
LISTED_WITHIN_CHANCE = 5

Pairs = tuple[tuple[Row, Row], ...]


@dataclass(frozen=True)
class Report:
    """The outcome of `check`: true if it passed, and a readable account as a string.

    Attributes:
        compared: How many points both sides have.
        moved: The (new, baseline) rows that differ by more than chance.
        missing: Baseline rows that the new results lack.
        extra: New rows that the baseline lacks.
        alpha: The false-alarm rate over all points of one file.
        different: The (new, baseline) rows that differ at all, the largest difference first.
        exact: Whether any difference fails the check.
        config: The config that was run again, or an empty text if results were given.
        parts: If a list of configs was checked, the report on each. The rows above are then
            those of all of them.
    """

    compared: int
    moved: Pairs
    missing: tuple[Row, ...]
    extra: tuple[Row, ...]
    alpha: float
    different: Pairs = ()
    exact: bool = False
    config: str = ""
    parts: tuple["Report", ...] = ()

    @property
    def verdict(self) -> str:
        """`identical`, `within chance` or `moved`. A point that only one side has is a move."""
        if self.moved or self.missing or self.extra or not self.compared:
            return MOVED
        return WITHIN_CHANCE if self.different else IDENTICAL

    @property
    def passed(self) -> bool:
        return self.verdict == IDENTICAL if self.exact else self.verdict != MOVED

    def __bool__(self) -> bool:
        return self.passed

    def as_dict(self) -> dict[str, Any]:
        """What `mlsets check --json` prints."""
        return {
            "passed": self.passed,
            "verdict": self.verdict,
            "exact": self.exact,
            "alpha": self.alpha,
            "checks": [_as_data(part) for part in self.parts or (self,)],
        }

    def __str__(self) -> str:
        if not self.config and not self.parts:
            return "\n".join([*_details(self), _outcome(self)])
        lines = []
        for part in self.parts or (self,):
            lines += [_heading(part), *(f"  {line}" for line in _details(part))]
        return "\n".join([*lines, _outcome(self)])


def joined(parts: list[Report]) -> Report:
    """One report on several configs, which passes if they all do."""
    different = [pair for part in parts for pair in part.different]
    return Report(
        compared=sum(part.compared for part in parts),
        moved=tuple(pair for part in parts for pair in part.moved),
        missing=tuple(row for part in parts for row in part.missing),
        extra=tuple(row for part in parts for row in part.extra),
        alpha=parts[0].alpha,
        different=largest_first(different),
        exact=parts[0].exact,
        parts=tuple(parts),
    )


def largest_first(pairs: list[tuple[Row, Row]] | Pairs) -> Pairs:
    return tuple(sorted(pairs, key=lambda pair: -_gap(*pair)))


def _gap(new: Row, old: Row) -> float:
    """The distance between two estimates; 1 if either is missing."""
    return abs(new.accuracy - old.accuracy) if has_estimate(new) and has_estimate(old) else 1.0


def _accuracy(row: Row) -> float | None:
    return row.accuracy if has_estimate(row) else None


def _heading(report: Report) -> str:
    if report.verdict == IDENTICAL:
        return f"{report.config}: identical"
    words = "different, but within chance" if report.verdict == WITHIN_CHANCE else MOVED
    for new, old in report.different[:1]:
        if new.iterations != old.iterations:
            words += f" ({new.iterations} trials a point, against {old.iterations} saved)"
    return f"{report.config}: {words}"


def _details(report: Report) -> list[str]:
    """A line for each point that moved or differs, and for each curve that has no match."""
    moved = set(report.moved)
    lines = [f"moved: {_change(new, old, 4)}" for new, old in largest_first(report.moved)]
    others = [pair for pair in report.different if pair not in moved]
    if report.exact or report.config:
        listed = others if report.exact else others[:LISTED_WITHIN_CHANCE]
        lines += [f"differs: {_change(new, old, 6)}" for new, old in listed]
        if len(others) > len(listed):
            lines.append(f"and {len(others) - len(listed)} smaller differences")
    return [
        *lines,
        *_unmatched("missing from the new results", report.missing),
        *_unmatched("not in the baseline", report.extra),
        *_cause_of_unmatched(report),
    ]


def _cause_of_unmatched(report: Report) -> list[str]:
    """A line on the one key whose values keep the rows from matching, if there is such a key."""
    sides = (report.extra, report.missing)
    if not all(sides):
        return []
    names = {name for rows in sides for row in rows for name in point_of(row)}
    apart = [name for name in names if values_of(sides[0], name) != values_of(sides[1], name)]
    if len(apart) != 1:
        return []
    new, old = (listing(sorted(map(repr, values_of(rows, apart[0])))) for rows in sides)
    return [
        f"the cause: {apart[0]} is {new} in the new results, and {old} in the baseline. If the "
        "config has not changed, a spreadsheet may have rounded or respelt that column."
    ]


def _change(new: Row, old: Row, digits: int) -> str:
    """The change at one point, with more than these digits only if it takes more to show it."""
    numbers = {old.accuracy, new.accuracy, 1.0}  # An accuracy below 1 must not read as 1.
    for more in (DIGITS, MORE_DIGITS):
        if old.accuracy == new.accuracy or len({rounded(x, digits) for x in numbers}) < len(
            numbers
        ):
            digits = more
    sides = [f"{row.accuracy:.{digits}g}" if has_estimate(row) else "none" for row in (old, new)]
    change = " -> ".join(sides)
    if new.accuracy == old.accuracy:
        change += ", but not on the same trials"
    if new.counted != old.counted:
        change += f", with {trials_counted(old)} -> {trials_counted(new)} trials counted"
    return f"{new.rule} k={new.k}: {change} ({describe(new)})"


def _unmatched(label: str, rows: tuple[Row, ...]) -> list[str]:
    curves: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        rule = (
            f"{row.rule} (mh_steps={row.mh_steps})"
            if row.mh_steps and "steps=" not in row.rule
            else row.rule
        )
        curves.setdefault((rule, describe(row)), []).append(str(row.k))
    return [f"{label}: {rule} k={','.join(ks)} ({where})" for (rule, where), ks in curves.items()]


def _outcome(report: Report) -> str:
    unmatched = f"{len(report.missing) + len(report.extra)} have no match"
    if report.exact and report.passed:
        return f"OK: all {report.compared} points are identical"
    if report.exact:
        return f"FAILED: {len(report.different)} of {report.compared} points differ, {unmatched}"
    files = "each file" if len(report.parts) > 1 else "the whole file"
    rate = f"false-alarm rate at most {report.alpha * 100:g}% for {files}"
    if report.passed:
        return f"OK: all {report.compared} points agree ({rate})"
    return f"FAILED: {len(report.moved)} points moved, {unmatched} ({rate})"


def _as_data(report: Report) -> dict[str, Any]:
    def place(row: Row) -> dict[str, Any]:
        return {"rule": row.rule, "k": row.k, "setting": point_of(row)}

    moved = set(report.moved)
    differences = [
        place(new)
        | {"baseline": _accuracy(old), "new": _accuracy(new), "moved": (new, old) in moved}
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
