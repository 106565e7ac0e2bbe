"""Results that earlier versions got wrong, and so must not be extended with right ones.

A run that a correction affects has the correction's mark among the `inputs` of its record. A
record that should have the mark and lacks it is from before. docs/upgrading.md describes each one.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from mlsets.plugins.declaring import Plugin
from mlsets.voting.point import Point

# In version 0.3 these still counted the alternatives that had been picked.
_COUNTED_THE_PICKED = (
    "pref_voting.bucklin_for_truncated_linear_orders",
    "pref_voting.dodgson",
    "pref_voting.knockout",
)


class Correction(NamedTuple):
    mark: str
    now: str
    before: str  # Completes "resuming would drop saved results, as ...".


def affecting(
    points: Sequence[Point], named: Collection[str], plugins: Sequence[Plugin]
) -> list[Correction]:
    """The corrections that change the results of the named rules at these points."""
    found, rules = [], set(named) - {plugin.name for plugin in plugins if plugin.kind == "rule"}
    picks_several = any(max(point.ks) > 1 for point in points)
    if "bradley_terry" in rules and any(
        each.data and each.data.ballots.has_ties for each in points
    ):
        before = (
            "these votes have ties, which bradley_terry dropped when this run was saved and now "
            "counts"
        )
        found.append(
            Correction("the count of ties under bradley_terry", "half a win each way", before)
        )
    for rule in _COUNTED_THE_PICKED:
        if rule in rules and picks_several:
            before = f"{rule} went on counting the winners it had picked when this run was saved"
            found.append(Correction(f"the later picks of {rule}", "from those left", before))
    if "bucklin" in rules and _leaves_off(points, 1 if picks_several else 2):
        before = "bucklin gave places to those whom a ballot leaves off when this run was saved"
        found.append(Correction("short ballots under bucklin", "count as listed", before))
    if "coombs" in rules and _leaves_off(points, 2):
        before = "coombs counted exhausted ballots for a majority when this run was saved"
        found.append(Correction("exhausted ballots under coombs", "do not count", before))
    return found


def _leaves_off(points: Sequence[Point], least: int) -> bool:
    """Whether some ballot leaves off at least so many alternatives. For real ones, any."""
    if files := {point.data for point in points if point.data}:
        return not all(data.ballots.is_listed.all() for data in files)
    return any(point.m - point.reported >= least for point in points)
