"""The identity of saved trials: a digest of everything that their scores depend on.

A saved record and a run that is about to start are described in the same form, so both get their
identities from `curves_in`. Resuming is then a lookup by identity.
"""

from typing import Any, NamedTuple

from mlsets import catalog
from mlsets.config.experiment import sizes_of_pick
from mlsets.experiments.engine.totals import Totals
from mlsets.experiments.storage import records
from mlsets.experiments.storage.records import Record, digest
from mlsets.text.rule_names import spec_of


class Curve(NamedTuple):
    """One rule at one setting, for all k.

    Attributes:
        point: The position of the setting among the config's points.
        result: A digest of what the rule's scores depend on. At each k, that is one result.
        identity: A digest of what the totals depend on. That adds the baseline rule, for the paired
            differences; the list of k; and under a plugin's objective, all the other rules.
        totals: The saved totals, or None if the record has no trial for this curve.
    """

    point: int
    rule: str
    ks: tuple[int, ...]
    result: str
    identity: str
    totals: Totals | None


def curves_in(record: Record) -> list[Curve]:
    """Return a curve for each setting and rule of the record's config, in the config's order."""
    with records.noticing_damage("its totals do not fit its config"):
        files, parameters = records.files_in(record), records.parameters_in(record["config"])
        return [
            curve
            for point, (values, totals) in enumerate(records.points_in(record))
            for curve in _curves_at(point, _Setting(record, values, parameters, files), totals)
        ]


class _Setting(NamedTuple):
    record: Record
    values: dict[str, Any]
    parameters: list[str]  # The keys of `values` that belong to plugins.
    files: dict[str, Record]

    def plugin(self, kind: str, name: object) -> Record | None:
        """A plugin's code and the values of its parameters here; None for any other name."""
        saved = self.record.get("plugins", {}).get(f"the {kind} {name}")
        if saved is None:
            return None
        keys = self.values if saved.get("gets_the_setting") else saved["arguments"]
        return saved | {"arguments": {key: self.values[key] for key in keys}}

    def trials(self) -> Record:
        """What the trials and their scoring depend on. A file of votes counts by its contents."""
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
        """What a rule's picks depend on, besides the trials."""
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
        name = self.values["objective"]
        is_plugin = self.plugin("objective", name)  # It may have the name of a built-in objective.
        objective = catalog.Objective(name) if is_plugin else catalog.objective_named(name)
        given = records.as_given(self.record["config"], "k")
        return sizes_of_pick(given, self.values["m"], objective)


def _curves_at(point: int, setting: _Setting, totals: dict[str, Totals]) -> list[Curve]:
    config, trials, ks = setting.record["config"], setting.trials(), setting.ks()
    if any(each.sums.shape != (4, len(ks)) for each in totals.values()):
        raise ValueError("the totals are for other k")
    results = {rule: digest([trials, setting.rule(rule)]) for rule in config["rules"]}
    # A plugin's objective may leave a trial out for all rules because of any rule's pick.
    rivals = sorted(results.values()) if trials["objective"] else None
    shared = digest([results[config["baseline"]], ks, rivals])
    return [
        Curve(point, rule, ks, result, digest([result, shared]), totals.get(rule))
        for rule, result in results.items()
    ]


def lost_under(wanted: list[Curve], saved: list[Curve]) -> list[Curve]:
    """Return the saved curves with a result that the wanted curves would not give again."""
    ks_by_result = {curve.result: set(curve.ks) for curve in wanted}
    started = (curve for curve in saved if curve.totals)
    return [each for each in started if not ks_by_result.get(each.result, set()) >= set(each.ks)]
