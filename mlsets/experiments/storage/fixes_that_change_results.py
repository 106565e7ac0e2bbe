"""This module lists fixed bugs that changed results, so that old and new trials are never mixed.

When a fix affects a run, a key that names the fix (`ResultChangingFix.mark`) is saved in the
`inputs` section of the run record, NAME.run.json. A file that should have the key but lacks it was
saved before the fix, and its affected trials cannot be extended. docs/reference/upgrading.md
describes each fix.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from mlsets.plugins.decorators import Plugin
from mlsets.voting.experiment_setting import Setting

# These voting rules pick k winners one after another. In mlsets 0.3, a bug left the earlier winners
# on the ballots when the next winner was chosen.
_RULES_WITH_FIXED_MULTIWINNER_BUG = (
    "pref_voting.bucklin_for_truncated_linear_orders",
    "pref_voting.dodgson",
    "pref_voting.knockout",
)


class ResultChangingFix(NamedTuple):
    """A bug fix that changed the results of some runs.

    Attributes:
        mark: A name for the fix. Runs saved after the fix have this key in the `inputs` section of
            their NAME.run.json file.
        now: A description of the corrected behaviour, which is stored under that key.
        before: A description of the bug, for the error "resuming would drop saved results, as ...".
    """

    mark: str
    now: str
    before: str


def bug_fixes_affecting_rules(
    settings: Sequence[Setting], named: Collection[str], plugins: Sequence[Plugin]
) -> list[ResultChangingFix]:
    """Return the bug fixes that changed the results of the named rules at these settings."""
    found, rules = [], set(named) - {plugin.name for plugin in plugins if plugin.kind == "rule"}
    picks_several = any(max(setting.ks) > 1 for setting in settings)
    if "bradley_terry" in rules and any(
        each.data and each.data.ballots.has_ties for each in settings
    ):
        before = (
            "these votes have ties, which bradley_terry dropped when this run was saved and now "
            "counts"
        )
        found.append(
            ResultChangingFix(
                "the count of ties under bradley_terry", "half a win each way", before
            )
        )
    for rule in _RULES_WITH_FIXED_MULTIWINNER_BUG:
        if rule in rules and picks_several:
            before = (
                f"{rule} still counted the winners it had already picked when this run was saved"
            )
            found.append(ResultChangingFix(f"the later picks of {rule}", "from those left", before))
    if "bucklin" in rules and _any_ballot_omits_alternatives(settings, 1 if picks_several else 2):
        before = "bucklin gave places to alternatives that a ballot omits when this run was saved"
        found.append(ResultChangingFix("short ballots under bucklin", "count as listed", before))
    if "coombs" in rules and _any_ballot_omits_alternatives(settings, 2):
        before = "coombs counted exhausted ballots for a majority when this run was saved"
        found.append(ResultChangingFix("exhausted ballots under coombs", "do not count", before))
    return found


def _any_ballot_omits_alternatives(settings: Sequence[Setting], least: int) -> bool:
    """Return whether a ballot at any of these settings omits at least `least` alternatives.

    For votes from a file, `least` is ignored and any omitted alternative counts.
    """
    if files := {setting.data for setting in settings if setting.data}:
        return not all(data.ballots.explicitly_ranked_mask.all() for data in files)
    return any(setting.m - setting.n_top_places_per_ballot >= least for setting in settings)
