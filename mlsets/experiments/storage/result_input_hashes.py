"""This module identifies saved trials by a hash of everything that their scores depend on.

A run record is the dict that NAME.run.json stores. A run that is about to start is described by
such a dict too, so `rule_results_with_input_hashes` can hash saved and new runs alike. A new run
reuses the saved trials whose hashes equal its own.
"""

from typing import Any, NamedTuple

from mlsets import catalog
from mlsets.config.validated_config import resolve_k_values
from mlsets.experiments.engine.score_totals import ScoreTotals
from mlsets.experiments.storage import run_records
from mlsets.experiments.storage.run_records import RunRecord, json_digest
from mlsets.text.rule_names import parse_rule_spec


class RuleResultsAtSetting(NamedTuple):
    """One rule's results at one setting, for all k, with hashes of the inputs behind them.

    Attributes:
        setting_index: The index of the setting among the config's settings.
        rule: The rule's name.
        ks: The values of k.
        result: A hash of everything that the rule's scores depend on. This hash and a value of k
            together identify one row of the results CSV.
        identity: A hash that must match for `totals` to be reused. It covers `result`, the list
            of k, and the baseline rule, whose scores are subtracted in some of the sums. With a
            plugin objective it also covers all other rules, whose picks can exclude a trial.
        totals: The saved sums of scores, or None if no trials of this rule and setting are saved.
    """

    setting_index: int
    rule: str
    ks: tuple[int, ...]
    result: str
    identity: str
    totals: ScoreTotals | None


def rule_results_with_input_hashes(record: RunRecord) -> list[RuleResultsAtSetting]:
    """Return the results of each rule at each setting of a run, with hashes of their inputs.

    `record` is a dict in the format of a NAME.run.json file. The list has one
    `RuleResultsAtSetting` for each setting and rule, in the config's order. Equal hashes in a saved
    run and a new run show that the saved trials can be reused.
    """
    with run_records.reraise_as_damaged_run_record("its totals do not match its config"):
        files, parameters = (
            run_records.vote_files_in_run_record(record),
            run_records.plugin_parameter_config_keys(record["config"]),
        )
        return [
            curve
            for index, (values, totals) in enumerate(
                run_records.saved_settings_with_score_totals(record)
            )
            for curve in _rule_results_at_setting(
                index, _SettingWithRunRecord(record, values, parameters, files), totals
            )
        ]


class _SettingWithRunRecord(NamedTuple):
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

    def plugin_code_hash_and_arguments(self, kind: str, name: object) -> RunRecord | None:
        """Return a dict with a plugin's code hash and its arguments at this setting.

        Return None if the run has no plugin of this kind and name, as for a built-in rule.
        """
        saved = self.record.get("plugins", {}).get(f"the {kind} {name}")
        if saved is None:
            return None
        keys = self.values if saved.get("gets_the_setting") else saved["arguments"]
        return saved | {"arguments": {key: self.values[key] for key in keys}}

    def vote_and_scoring_inputs(self) -> RunRecord:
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
            "model": self.plugin_code_hash_and_arguments("model", values["model"]),
            "objective": self.plugin_code_hash_and_arguments("objective", values["objective"]),
            "votes": [file.get(part) for part in ("digest", "alternatives", "truth")],
        }

    def rule_definition_to_hash(self, spelling: str) -> RunRecord:
        """Return the name, parameters and code version that determine a rule's picks."""
        spec, entry = parse_rule_spec(spelling), catalog.rule_named(spelling)
        plugin, library = (
            self.plugin_code_hash_and_arguments("rule", entry.name),
            catalog.library_of_rule(spelling),
        )
        built_in = catalog.RuleVariant(spec, entry, self.record["config"])
        return {
            "name": entry.name,
            "parameters": dict(spec.parameters)
            if plugin
            else built_in.keyword_arguments(self.values["m"]),
            "plugin": plugin,
            "library": library and self.record["inputs"].get(f"the version of {library.name}"),
        }

    def k_values(self) -> tuple[int, ...]:
        """Return the values of k, the sizes of the pick, that are scored at this setting."""
        name = self.values["objective"]
        # A plugin objective may have the same name as a built-in objective, and then takes
        # priority.
        is_plugin = self.plugin_code_hash_and_arguments("objective", name)
        objective = catalog.Objective(name) if is_plugin else catalog.objective_named(name)
        given = run_records.parse_saved_config_values(self.record["config"], "k")
        return resolve_k_values(given, self.values["m"], objective)


def _rule_results_at_setting(
    index: int, setting: _SettingWithRunRecord, totals: dict[str, ScoreTotals]
) -> list[RuleResultsAtSetting]:
    """Return a `RuleResultsAtSetting` for each rule at one setting of a run.

    Each item pairs the rule's saved sums of scores, if any, with hashes of everything that those
    sums depend on, such as the seed, the model and the rule's parameters.
    """
    config, trials, ks = (
        setting.record["config"],
        setting.vote_and_scoring_inputs(),
        setting.k_values(),
    )
    if any(each.sums.shape != (4, len(ks)) for each in totals.values()):
        raise ValueError("the totals are for other k")
    results = {
        rule: json_digest([trials, setting.rule_definition_to_hash(rule)])
        for rule in config["rules"]
    }
    # A plugin objective that returns None for one rule's pick excludes that trial for all rules. So
    # with a plugin objective, each rule's summed scores depend on which other rules are run.
    all_rules = sorted(results.values()) if trials["objective"] else None
    shared = json_digest([results[config["baseline"]], ks, all_rules])
    return [
        RuleResultsAtSetting(
            index, rule, ks, result, json_digest([result, shared]), totals.get(rule)
        )
        for rule, result in results.items()
    ]


def saved_results_missing_from_new_run(
    wanted: list[RuleResultsAtSetting], saved: list[RuleResultsAtSetting]
) -> list[RuleResultsAtSetting]:
    """Return the items of `saved` whose results would be lost if the new run replaced them.

    Each item of `saved`, and of the new run's list `wanted`, covers one rule at one setting. A
    saved item is lost unless `wanted` has the same rule and setting with all of its values of k.
    """
    ks_by_result = {curve.result: set(curve.ks) for curve in wanted}
    started = (curve for curve in saved if curve.totals)
    return [each for each in started if not ks_by_result.get(each.result, set()) >= set(each.ks)]
