"""This module decides which saved trials a resumed run can reuse.

It also refuses to resume, unless --force is given, if that would discard saved results.
"""

import warnings
from pathlib import Path

import numpy as np

from mlsets.catalog import canonical_rule_name
from mlsets.config.validated_config import Config
from mlsets.errors import count_with_noun, input_error_with_location, join_first_few_names
from mlsets.experiments.engine.score_totals import ScoreTotals, ScoreTotalsBySettingAndRule
from mlsets.experiments.storage import fixes_that_change_results, old_run_records, run_records
from mlsets.experiments.storage.changes_since_saved_run import describe_changes_since_saved_run
from mlsets.experiments.storage.result_input_hashes import (
    RuleResultsAtSetting,
    rule_results_with_input_hashes,
    saved_results_missing_from_new_run,
)
from mlsets.experiments.storage.run_inputs import RunInputs
from mlsets.experiments.storage.run_records import RunRecord
from mlsets.plugins.decorators import Plugin
from mlsets.voting.experiment_setting import Setting

START_AFRESH_HINT = "--out for another folder, or --force without --resume to replace it."


def why_saved_run_not_resumable(record: RunRecord, config: Config) -> str | None:
    """Return an error message if even --force cannot resume this saved run, or else None.

    Resuming is impossible if the config's `seed` or `estimator` differs from the saved run's, or if
    the config asks for fewer iterations than are already done.
    """
    for key in ("seed", "estimator"):
        was, now = record["config"][key], getattr(config, key)
        if was != now:
            problem = f"cannot resume, as {key} was {was} and is now {now}"
            return f"{problem}. Undo that, or use {START_AFRESH_HINT}"
    done = max((int(np.max(each["trials"])) for each in record["totals"]), default=0)
    if done > config.iterations:
        problem = f"cannot resume to {config.iterations} iterations, as {done} are done"
        more = f"--iterations {record['config']['iterations']} or more"
        return f"{problem}. Use {more}, {START_AFRESH_HINT}"
    return None


class SavedRun:
    """A run loaded from NAME.run.json or a checkpoint, to compare with the run resuming it."""

    def __init__(self, path: Path, inputs: RunInputs) -> None:
        self.path, self.inputs, self.config = path, inputs, inputs.config
        self.record = run_records.read_run_record(path)
        with run_records.reraise_as_damaged_run_record("some of its parts are garbled"):
            self.record = old_run_records.upgrade_run_record(self.record, inputs, path)
            for plugin in inputs.plugins:
                self._invalidate_trials_if_plugin_changed(plugin)
        self.curves = [
            curve for curve in rule_results_with_input_hashes(self.record) if curve.totals
        ]

    def _invalidate_trials_if_plugin_changed(self, plugin: Plugin) -> None:
        """Prevent the reuse of a plugin's saved trials if its imports or variables have changed.

        The imports are modules from the plugin's own folder. The variables are the globals and
        other values that the plugin reads, except caches, for which no hash was saved. Changes are
        listed in the plugin's entry in `self.record`, so the entry no longer matches the new run's.
        If a variable has changed although all the source files are unchanged, a Python warning is
        emitted instead and the trials are kept.
        """
        record, name = self.record, str(plugin)
        if name not in record["plugins"]:
            return
        before, now = record.get("helpers", {}), self.inputs.run_record_without_scores["helpers"]
        helpers = [
            each for each in sorted(plugin.helpers) if before.get(each, now[each]) != now[each]
        ]
        changed = [f"the code of the helper module {each}" for each in helpers]
        before, now = record.get("plugin_values", {}).get(name), self.inputs.values[name]
        values = [f"{key} in {name}" for key, was in (before or {}).items() if now.get(key) != was]
        has_same_file = (
            plugin.origin
            and old_run_records.plugin_code_hashes_in_run_record(record)[name] == plugin.digest
        )
        if before is None and not plugin.origin:
            self._warn_plugin_may_have_changed(
                f"this older run record does not say which values {name} read"
            )
        elif values and has_same_file and not helpers:
            # A variable that the plugin reads has a new value, but the plugin's code is unchanged.
            # The variable may be harmless, such as a timestamp, so warn but keep the trials.
            self._warn_plugin_may_have_changed(f"{values[0]} has changed, though its file has not")
        elif changed or values:
            record["plugins"][name]["changed"] = changed + values

    def _warn_plugin_may_have_changed(self, problem: str) -> None:
        fix = "If it now behaves differently, start afresh with --force."
        warnings.warn(f"{self.path}: {problem}. {fix}", stacklevel=2)

    @property
    def differences_from_current_run(self) -> list[str]:
        """Return a phrase for each difference between the saved run and the current run.

        `iterations` and `title` are ignored, because changing them never invalidates trials.
        """
        harmless = {key: self.record["config"].get(key, []) for key in ("iterations", "title")}
        now = self.inputs.run_record_without_scores
        return describe_changes_since_saved_run(
            self.record, now | {"config": now["config"] | harmless}
        )

    def check_no_results_lost(
        self, curves: list[RuleResultsAtSetting], wanted: list[RuleResultsAtSetting], may_drop: bool
    ) -> None:
        """Raise InputError if the run cannot resume, or if resuming would lose saved results.

        Both lists have one item for each rule and setting: `curves` for the saved results that must
        not be lost, and `wanted` for the results that the new run will produce. With `may_drop`,
        losing saved results is allowed.
        """
        if problem := why_saved_run_not_resumable(self.record, self.config):
            raise input_error_with_location(self.path, None, problem)
        if not may_drop and saved_results_missing_from_new_run(wanted, curves):
            raise self._resume_would_drop_results_error(self.differences_from_current_run)

    def _resume_would_drop_results_error(self, causes: list[str]) -> Exception:
        """Return an InputError that says resuming would discard saved results, and why."""
        problem = f"resuming would drop saved results, as {'; '.join(causes)}"
        fix = "add --force to drop those results and keep the rest, or use --out for another folder"
        return input_error_with_location(self.path, None, f"{problem}. To continue, {fix}.")

    def reusable_score_totals(
        self, wanted: list[RuleResultsAtSetting], may_drop: bool
    ) -> ScoreTotalsBySettingAndRule:
        """Return the saved sums of trial scores that the new run can reuse, by setting and rule.

        Emit a Python warning if some saved trials must be run again. Raise InputError if saved
        trials came from an mlsets version with a bug that affected their scores, unless `may_drop`
        allows those trials to be discarded.
        """
        # Saved totals are looked up by `identity`, a hash of the inputs that affect a rule's
        # scores. A rule has the same hash at two settings that differ only in a parameter of
        # another plugin. Sort by the number of trials, so that for each hash the dict `saved` keeps
        # the totals with the most trials.
        by_trials = sorted(
            self.curves, key=lambda curve: curve.totals.trials if curve.totals else 0
        )
        saved = {curve.identity: curve.totals for curve in by_trials}
        results = {curve.result: curve for curve in self.curves}
        settings, totals, reasons = self.config.settings(), ScoreTotalsBySettingAndRule(), set()
        outdated: set[str] = set()
        for curve in wanted:
            setting, found = settings[curve.setting_index], saved.get(curve.identity)
            if found is None:
                if curve.result in results:
                    reasons.add(
                        self._why_trials_must_be_rerun(results[curve.result], curve, setting)
                    )
            elif missing := self._bug_fixes_since_saved(setting, curve.rule):
                outdated.update(missing)
            elif self._are_score_totals_too_imprecise(setting, found):
                reasons.add("an earlier version saved too few digits for nearly constant scores")
            else:
                totals.setdefault(setting.id, {})[curve.rule] = found
        if outdated and not may_drop:
            raise self._resume_would_drop_results_error(sorted(outdated))
        for reason in sorted(reasons):
            warnings.warn(f"{self.path}: {reason}, so saved trials are run again.", stacklevel=2)
        return totals

    def _why_trials_must_be_rerun(
        self, saved: RuleResultsAtSetting, wanted: RuleResultsAtSetting, setting: Setting
    ) -> str:
        """Return the reason that a rule's saved trials must be rerun, such as "k has changed".

        The rule and its setting are assumed to be unchanged. The remaining possible reasons are a
        change to the baseline rule, to the values of k or, with a plugin objective, to other rules.
        """
        was, now = self.record["config"]["baseline"], self.config.baseline
        if canonical_rule_name(was) != canonical_rule_name(now):
            return f"the baseline was {was} and is now {now}"
        if saved.ks != wanted.ks:
            return "k has changed"
        if setting.objective.is_plugin:
            return f"{setting.objective} may leave a trial out because of any rule's pick"
        return f"the baseline {now} has changed"

    def _bug_fixes_since_saved(self, setting: Setting, rule: str) -> list[str]:
        """Describe each mlsets bug that affected this rule's saved trials and is now fixed."""
        rules = self.config.rules if setting.objective.is_plugin else [rule, self.config.baseline]
        needed = fixes_that_change_results.bug_fixes_affecting_rules(
            [setting], rules, self.inputs.plugins
        )
        return [each.before for each in needed if each.mark not in self.record["inputs"]]

    def _are_score_totals_too_imprecise(self, setting: Setting, totals: ScoreTotals) -> bool:
        """Return whether saved sums of scores are too imprecise to compute the variance from.

        This can happen if the scores are nearly constant and an older mlsets saved the sums.
        """
        if not self.config.allows_fractional_trial_scores(setting):
            return False
        are_exact = self.config.estimator == "hits" and not (totals.sums % 1).any()
        return not are_exact and totals.rounding_would_spoil_variance(self.config.iterations)


def describe_reused_trials(totals: ScoreTotalsBySettingAndRule, config: Config) -> str:
    """Return a message that says which rules' saved trials are reused and which rules are new."""
    reused = [rule for rule in config.rules if any(rule in each for each in totals.values())]
    new, settings = [rule for rule in config.rules if rule not in reused], len(config.settings())
    text = (
        f"reusing the trials of {join_first_few_names(reused)} at {len(totals)} of "
        f"{count_with_noun(settings, 'setting')}."
    )
    if new:
        text += (
            f" Running {join_first_few_names(new)}, and {config.baseline} again for the "
            "differences."
        )
    return text
