"""Results that earlier versions got wrong, and so must not be extended with right ones.

A run that a correction affects has the correction's mark among the `inputs` of its record. A
record that should have the mark and lacks it is from before. docs/upgrading.md describes each one.
"""

from collections.abc import Mapping
from typing import NamedTuple

from mlsets.catalog import PREF_VOTING
from mlsets.config.experiment import Config

# In version 0.3 these still counted the alternatives that had been picked.
_COUNTED_THE_PICKED = ("bucklin_for_truncated_linear_orders", "dodgson", "knockout")


class Correction(NamedTuple):
    mark: str
    now: str
    before: str  # Completes "cannot resume, as ...".


def affecting(config: Config) -> list[Correction]:
    """The corrections that change the results of this config."""
    found = []
    if config.data and config.data.ballots.has_ties and "bradley_terry" in config.rules:
        before = (
            "these votes have ties, which bradley_terry dropped when this run was saved and now "
            "counts"
        )
        found.append(
            Correction("the count of ties under bradley_terry", "half a win each way", before)
        )
    for rule in (PREF_VOTING + name for name in _COUNTED_THE_PICKED):
        if rule in config.rules and any(max(setting.ks) > 1 for setting in config.grid()):
            before = f"{rule} went on counting the winners it had picked when this run was saved"
            found.append(Correction(f"the later picks of {rule}", "from those left", before))
    return found


def outdated(config: Config, saved_inputs: Mapping[str, str]) -> str | None:
    """Why the trials of a saved run are not those that its config gives now; or None."""
    lacking = [each for each in affecting(config) if each.mark not in saved_inputs]
    return lacking[0].before if lacking else None
