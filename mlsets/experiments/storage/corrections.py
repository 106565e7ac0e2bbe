"""Results that earlier versions got wrong, and so must not be extended with right ones.

A run that a correction affects has the correction's mark among the `inputs` of its record. A
record that should have the mark and lacks it is from before. docs/upgrading.md describes each one.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from mlsets.config.experiment import Config

# In version 0.3 these still counted the alternatives that had been picked.
_COUNTED_THE_PICKED = (
    "pref_voting.bucklin_for_truncated_linear_orders",
    "pref_voting.dodgson",
    "pref_voting.knockout",
)


class Correction(NamedTuple):
    mark: str
    now: str
    before: str  # Completes "cannot resume, as ...".


def affecting(config: Config, plugin_rules: Collection[str]) -> list[Correction]:
    """The corrections that change the results of this config, whose plugins have these names."""
    found, rules = [], set(config.rules) - set(plugin_rules)
    if config.data and config.data.ballots.has_ties and "bradley_terry" in rules:
        before = (
            "these votes have ties, which bradley_terry dropped when this run was saved and now "
            "counts"
        )
        found.append(
            Correction("the count of ties under bradley_terry", "half a win each way", before)
        )
    for rule in _COUNTED_THE_PICKED:
        if rule in config.rules and _picks_several(config):
            before = f"{rule} went on counting the winners it had picked when this run was saved"
            found.append(Correction(f"the later picks of {rule}", "from those left", before))
    if "bucklin" in rules and _leaves_off(config, 1 if _picks_several(config) else 2):
        before = "bucklin gave places to those whom a ballot leaves off when this run was saved"
        found.append(Correction("short ballots under bucklin", "count as listed", before))
    if "coombs" in rules and _leaves_off(config, 2):
        before = "coombs counted exhausted ballots for a majority when this run was saved"
        found.append(Correction("exhausted ballots under coombs", "do not count", before))
    return found


def _picks_several(config: Config) -> bool:
    return any(max(point.ks) > 1 for point in config.points())


def _leaves_off(config: Config, least: int) -> bool:
    """Whether some ballot leaves off at least so many alternatives. For real ones, any."""
    if config.data:
        return not config.data.ballots.is_listed.all()
    return any(point.m - point.reported >= least for point in config.points())


def outdated(corrections: list[Correction], saved_inputs: Mapping[str, str]) -> str | None:
    """Why the trials of a saved run are not those that it would get now; or None."""
    lacking = [each for each in corrections if each.mark not in saved_inputs]
    return lacking[0].before if lacking else None
