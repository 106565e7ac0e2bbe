"""This module identifies saved trials by a hash of everything that their scores depend on.

A saved run and a run that is about to start are both represented as a run record, the dict that
NAME.run.json stores. So `identify_results` computes the hashes for both, and resuming a run is then
a lookup by hash.
"""

from typing import Any, NamedTuple

from mlsets import catalog
from mlsets.config.experiment import resolve_k_values
from mlsets.experiments.engine.totals import ScoreTotals
from mlsets.experiments.storage import records
from mlsets.experiments.storage.records import RunRecord, json_digest
from mlsets.text.rule_names import parse_rule_spec


class RuleAtSetting(NamedTuple):
    """One rule's results at one setting, for all k, with hashes of the inputs behind them.

    Attributes:
        setting_index: The index of the setting among the config's settings.
        rule: The rule's name.
        ks: The values of k.
        result: A hash of everything that the rule's scores depend on. Together with a value of
            k, it identifies one row of results.
        identity: A hash of everything that `totals` depends on. Besides `result`, it covers the
            baseline rule, for the paired differences; the list of k; and, under a plugin
            objective, all the other rules.
        totals: The saved sums of scores, or None if no trials of this rule and setting are saved.
    """

    setting_index: int
    rule: str
    ks: tuple[int, ...]
    result: str
    identity: str
    totals: ScoreTotals | None


def identify_results(record: RunRecord) -> list[RuleAtSetting]:
    """Return the results of each rule at each setting of a run, with hashes of their inputs.

    `record` is a dict in the format of a NAME.run.json file. The list has one `RuleAtSetting` for
    each setting and rule, in the config's order. Equal hashes in a saved run and a new run show
    that the saved trials can be reused.
    """
    with records.treat_errors_as_damage("its totals do not match its config"):
        files, parameters = (
            records.vote_files_in_record(record),
            records.plugin_parameter_keys(record["config"]),
        )
        return [
            curve
            for index, (values, totals) in enumerate(records.settings_with_totals(record))
            for curve in _identify_results_at_setting(
                index, _RecordedSetting(record, values, parameters, files), totals
            )
        ]


class _RecordedSetting(NamedTuple):
    """One setting of a saved or new run, with methods that collect what its scores depend on.

    Attributes:
        record: The whole run record, a dict in the format of a NAME.run.json file.
        values: The setting's value for each config key.
        parameters: The keys of `values` that are parameters of plugins.
        files: The hashes and the true order of each of the run's vote files, by file name.
    """

    record: RunRecord
    values: dict[str, Any]
    parameters: list[str]
    files: dict[str, RunRecord]

    def describe_plugin(self, kind: str, name: object) -> RunRecord | None:
        """Return a dict with a plugin's code hash and its arguments at this setting.

        Return None if the run has no plugin of this kind and name, as for a built-in rule.
        """
        saved = self.record.get("plugins", {}).get(f"the {kind} {name}")
        if saved is None:
            return None
        keys = self.values if saved.get("gets_the_setting") else saved["arguments"]
        return saved | {"arguments": {key: self.values[key] for key in keys}}

    def describe_trial_inputs(self) -> RunRecord:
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
            "model": self.describe_plugin("model", values["model"]),
            "objective": self.describe_plugin("objective", values["objective"]),
            "votes": [file.get(part) for part in ("digest", "alternatives", "truth")],
        }

    def describe_rule(self, spelling: str) -> RunRecord:
        """Return the name, parameters and code version that determine a rule's picks."""
        spec, entry = parse_rule_spec(spelling), catalog.rule_named(spelling)
        plugin, library = (
            self.describe_plugin("rule", entry.name),
            catalog.library_of_rule(spelling),
        )
        built_in = catalog.BoundRule(spec, entry, self.record["config"])
        return {
            "name": entry.name,
            "parameters": dict(spec.parameters) if plugin else built_in.arguments(self.values["m"]),
            "plugin": plugin,
            "library": library and self.record["inputs"].get(f"the version of {library.name}"),
        }

    def k_values(self) -> tuple[int, ...]:
        """Return the values of k, the sizes of the pick, that are scored at this setting."""
        name = self.values["objective"]
        # Look for a plugin first, because a plugin may have the name of a built-in objective.
        is_plugin = self.describe_plugin("objective", name)
        objective = catalog.Objective(name) if is_plugin else catalog.objective_named(name)
        given = records.parsed_config_values(self.record["config"], "k")
        return resolve_k_values(given, self.values["m"], objective)


def _identify_results_at_setting(
    index: int, setting: _RecordedSetting, totals: dict[str, ScoreTotals]
) -> list[RuleAtSetting]:
    """Return each rule's saved score sums at one setting, with hashes of their inputs."""
    config, trials, ks = (
        setting.record["config"],
        setting.describe_trial_inputs(),
        setting.k_values(),
    )
    if any(each.sums.shape != (4, len(ks)) for each in totals.values()):
        raise ValueError("the totals are for other k")
    results = {rule: json_digest([trials, setting.describe_rule(rule)]) for rule in config["rules"]}
    # A plugin objective may leave a trial out for all rules because of one rule's pick. Under such
    # an objective, each rule's totals therefore depend on all the other rules.
    all_rules = sorted(results.values()) if trials["objective"] else None
    shared = json_digest([results[config["baseline"]], ks, all_rules])
    return [
        RuleAtSetting(index, rule, ks, result, json_digest([result, shared]), totals.get(rule))
        for rule, result in results.items()
    ]


def saved_results_not_reproduced(
    wanted: list[RuleAtSetting], saved: list[RuleAtSetting]
) -> list[RuleAtSetting]:
    """Return the items of `saved` that contain a result which the new run would not produce.

    Each item of `saved`, and of the new run's list `wanted`, covers one rule at one setting. A
    result is that rule's accuracy at one value of k.
    """
    ks_by_result = {curve.result: set(curve.ks) for curve in wanted}
    started = (curve for curve in saved if curve.totals)
    return [each for each in started if not ks_by_result.get(each.result, set()) >= set(each.ks)]
