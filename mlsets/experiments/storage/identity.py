"""This module identifies saved trials by a hash of everything that their scores depend on.

A saved run record and a run that is about to start are described in the same form, so `curves_in`
computes the hashes for both. Resuming a run is then a lookup by hash.
"""

from typing import Any, NamedTuple

from mlsets import catalog
from mlsets.config.experiment import sizes_of_pick
from mlsets.experiments.engine.totals import Totals
from mlsets.experiments.storage import records
from mlsets.experiments.storage.records import Record, digest
from mlsets.text.rule_names import spec_of


class Curve(NamedTuple):
    """One rule's results at one setting, for all k, with the hashes that identify them.

    Attributes:
        point: The index of the setting among the config's settings.
        rule: The rule's name.
        ks: The values of k.
        result: A hash of everything that the rule's scores depend on. Together with a value of
            k, it identifies one row of results.
        identity: A hash of everything that the saved totals depend on. Besides `result`, it
            covers the baseline rule, for the paired differences; the list of k; and, under a
            plugin objective, all the other rules.
        totals: The saved sums of scores, or None if the run record has no trials for this curve.
    """

    point: int
    rule: str
    ks: tuple[int, ...]
    result: str
    identity: str
    totals: Totals | None


def curves_in(record: Record) -> list[Curve]:
    """Return a `Curve` (hashes and saved totals) for each setting and rule in a run record.

    The curves are in the order of the record's config.
    """
    with records.noticing_damage("its totals do not fit its config"):
        files, parameters = records.files_in(record), records.parameters_in(record["config"])
        return [
            curve
            for index, (values, totals) in enumerate(records.points_in(record))
            for curve in _curves_at(index, _Setting(record, values, parameters, files), totals)
        ]


class _Setting(NamedTuple):
    """One setting of a run record, with methods that collect what its scores depend on.

    Attributes:
        record: The whole run record.
        values: The setting's value for each config key.
        parameters: The keys of `values` that are parameters of plugins.
        files: The descriptions of the record's vote files, by name.
    """

    record: Record
    values: dict[str, Any]
    parameters: list[str]
    files: dict[str, Record]

    def plugin(self, kind: str, name: object) -> Record | None:
        """Return a plugin's code hash and argument values, or None if the name is no plugin's."""
        saved = self.record.get("plugins", {}).get(f"the {kind} {name}")
        if saved is None:
            return None
        keys = self.values if saved.get("gets_the_setting") else saved["arguments"]
        return saved | {"arguments": {key: self.values[key] for key in keys}}

    def trials(self) -> Record:
        """Return all inputs that determine this setting's votes and how picks are scored.

        A vote file is identified by its contents, so renaming the file changes nothing.
        """
        config, values = self.record["config"], self.values
        built_in = values.keys() - {"dataset", *self.parameters}
        file = self.files.get(values.get("dataset", ""), {})
        return {
            "seed": config["seed"],
            "estimator": config["estimator"],
            "setting": {key: values[key] for key in built_in},
            "model": self.plugin("model", values["model"]),
            "objective": self.plugin("objective", values["objective"]),
            "votes": [file.get(part) for part in ("digest", "alternatives", "truth")],
        }

    def rule(self, spelling: str) -> Record:
        """Return the name, parameters and code version that determine a rule's picks."""
        spec, entry = spec_of(spelling), catalog.rule_named(spelling)
        plugin, library = self.plugin("rule", entry.name), catalog.library_of(spelling)
        built_in = catalog.BoundRule(spec, entry, self.record["config"])
        return {
            "name": entry.name,
            "parameters": dict(spec.parameters) if plugin else built_in.arguments(self.values["m"]),
            "plugin": plugin,
            "library": library and self.record["inputs"].get(f"the version of {library.name}"),
        }

    def ks(self) -> tuple[int, ...]:
        """Return the values of k, the sizes of the pick, that are scored at this setting."""
        name = self.values["objective"]
        # Look for a plugin first, because a plugin may have the name of a built-in objective.
        is_plugin = self.plugin("objective", name)
        objective = catalog.Objective(name) if is_plugin else catalog.objective_named(name)
        given = records.as_given(self.record["config"], "k")
        return sizes_of_pick(given, self.values["m"], objective)


def _curves_at(index: int, setting: _Setting, totals: dict[str, Totals]) -> list[Curve]:
    """Return a `Curve` (hashes and saved totals) for each rule at one setting."""
    config, trials, ks = setting.record["config"], setting.trials(), setting.ks()
    if any(each.sums.shape != (4, len(ks)) for each in totals.values()):
        raise ValueError("the totals are for other k")
    results = {rule: digest([trials, setting.rule(rule)]) for rule in config["rules"]}
    # A plugin objective may leave a trial out for all rules because of one rule's pick. Under such
    # an objective, each rule's totals therefore depend on all the other rules.
    all_rules = sorted(results.values()) if trials["objective"] else None
    shared = digest([results[config["baseline"]], ks, all_rules])
    return [
        Curve(index, rule, ks, result, digest([result, shared]), totals.get(rule))
        for rule, result in results.items()
    ]


def lost_under(wanted: list[Curve], saved: list[Curve]) -> list[Curve]:
    """Return the saved curves that contain a result which the new run would not reproduce.

    `wanted` is the new run's curves. A result is one rule's accuracy at one setting and k.
    """
    ks_by_result = {curve.result: set(curve.ks) for curve in wanted}
    started = (curve for curve in saved if curve.totals)
    return [each for each in started if not ks_by_result.get(each.result, set()) >= set(each.ks)]
