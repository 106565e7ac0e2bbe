"""Decide which saved totals a run goes on from, and refuse to lose any others by accident."""

import warnings
from pathlib import Path

import numpy as np

from mlsets.catalog import canonical
from mlsets.config.experiment import Config
from mlsets.errors import at, listing, plural
from mlsets.experiments.engine.totals import RunTotals, Totals
from mlsets.experiments.storage import corrections, old_records, records
from mlsets.experiments.storage.changes import changes
from mlsets.experiments.storage.identity import Curve, curves_in, lost_under
from mlsets.experiments.storage.inputs import Inputs
from mlsets.experiments.storage.records import Record
from mlsets.plugins.declaring import Plugin
from mlsets.voting.point import Point

OR_START_AFRESH = "--out for another folder, or --force without --resume to replace it."


def why_not_resumable(record: Record, config: Config) -> str | None:
    """Why the config cannot go on from this record, even with --force; or None."""
    for key in ("seed", "estimator"):
        was, now = record["config"][key], getattr(config, key)
        if was != now:
            problem = f"cannot resume, as {key} was {was} and is now {now}"
            return f"{problem}. Undo that, or use {OR_START_AFRESH}"
    done = max((int(np.max(each["trials"])) for each in record["totals"]), default=0)
    if done > config.iterations:
        problem = f"cannot resume to {config.iterations} iterations, as {done} are done"
        more = f"--iterations {record['config']['iterations']} or more"
        return f"{problem}. Use {more}, {OR_START_AFRESH}"
    return None


class SavedRun:
    """A record or a checkpoint, as seen by the run with these inputs."""

    def __init__(self, path: Path, inputs: Inputs) -> None:
        self.path, self.inputs, self.config = path, inputs, inputs.config
        self.record = records.read(path)
        with records.noticing_damage("some of its parts are garbled"):
            self.record = old_records.converted(self.record, inputs, path)
            for plugin in inputs.plugins:
                self._note_changed_values(plugin)
        self.curves = [curve for curve in curves_in(self.record) if curve.totals]

    def _note_changed_values(self, plugin: Plugin) -> None:
        """Change the identity of a saved plugin if a helper or a value that it read has changed.

        Only those that the record lists are compared. The record leaves out caches and the like.
        """
        record, name = self.record, str(plugin)
        if name not in record["plugins"]:
            return
        before, now = record.get("helpers", {}), self.inputs.description["helpers"]
        helpers = [
            each for each in sorted(plugin.helpers) if before.get(each, now[each]) != now[each]
        ]
        changed = [f"the code of the helper module {each}" for each in helpers]
        before, now = record.get("plugin_values", {}).get(name), self.inputs.values[name]
        values = [f"{key} in {name}" for key, was in (before or {}).items() if now.get(key) != was]
        has_same_file = plugin.origin and old_records.plugins_in(record)[name] == plugin.digest
        if before is None and not plugin.origin:
            self._warn_of_doubt(f"this older record does not say which values {name} read")
        elif values and has_same_file and not helpers:  # The value may be a time or a process id.
            self._warn_of_doubt(f"{values[0]} has changed, though its file has not")
        elif changed or values:
            record["plugins"][name]["changed"] = changed + values

    def _warn_of_doubt(self, doubt: str) -> None:
        fix = "If it now behaves differently, start afresh with --force."
        warnings.warn(f"{self.path}: {doubt}. {fix}", stacklevel=2)

    @property
    def changes(self) -> list[str]:
        """The phrases for what has changed, without the keys that never make trials invalid."""
        harmless = {key: self.record["config"].get(key, []) for key in ("iterations", "title")}
        now = self.inputs.description
        return changes(self.record, now | {"config": now["config"] | harmless})

    def protect(self, curves: list[Curve], wanted: list[Curve], may_drop: bool) -> None:
        """Refuse a run that would not give the results of these saved curves again."""
        if problem := why_not_resumable(self.record, self.config):
            raise at(self.path, None, problem)
        if not may_drop and lost_under(wanted, curves):
            raise self._refusal(self.changes)

    def _refusal(self, causes: list[str]) -> Exception:
        problem = f"resuming would drop saved results, as {'; '.join(causes)}"
        fix = "add --force to drop those and keep the rest, or use --out for another folder"
        return at(self.path, None, f"{problem}. To go on, {fix}.")

    def totals_for(self, wanted: list[Curve], may_drop: bool) -> RunTotals:
        """Return the saved totals of the wanted curves, and warn of trials that are run again."""
        # A rule has the same identity at every value of another plugin's parameter.
        by_trials = sorted(
            self.curves, key=lambda curve: curve.totals.trials if curve.totals else 0
        )
        saved = {curve.identity: curve.totals for curve in by_trials}
        results = {curve.result: curve for curve in self.curves}
        points, totals, reasons = self.config.points(), RunTotals(), set()
        outdated: set[str] = set()
        for curve in wanted:
            point, found = points[curve.point], saved.get(curve.identity)
            if found is None:
                if curve.result in results:
                    reasons.add(self._why_not_reused(results[curve.result], curve, point))
            elif missing := self._missing_corrections(point, curve.rule):
                outdated.update(missing)
            elif self._has_lost_digits(point, found):
                reasons.add("an earlier version saved too few digits of scores that hardly vary")
            else:
                totals.setdefault(point.id, {})[curve.rule] = found
        if outdated and not may_drop:
            raise self._refusal(sorted(outdated))
        for reason in sorted(reasons):
            warnings.warn(f"{self.path}: {reason}, so saved trials are run again.", stacklevel=2)
        return totals

    def _why_not_reused(self, saved: Curve, wanted: Curve, point: Point) -> str:
        was, now = self.record["config"]["baseline"], self.config.baseline
        if canonical(was) != canonical(now):
            return f"the baseline was {was} and is now {now}"
        if saved.ks != wanted.ks:
            return "k has changed"
        if point.objective.is_plugin:
            return f"{point.objective} may leave a trial out because of any rule's pick"
        return f"the baseline {now} has changed"

    def _missing_corrections(self, point: Point, rule: str) -> list[str]:
        rules = self.config.rules if point.objective.is_plugin else [rule, self.config.baseline]
        needed = corrections.affecting([point], rules, self.inputs.plugins)
        return [each.before for each in needed if each.mark not in self.record["inputs"]]

    def _has_lost_digits(self, point: Point, totals: Totals) -> bool:
        if not self.config.has_fractional_scores(point):
            return False
        are_exact = self.config.estimator == "hits" and not (totals.sums % 1).any()
        return not are_exact and totals.needs_shifted_sums(self.config.iterations)


def account_of(totals: RunTotals, config: Config) -> str:
    """A sentence or two on what is reused and what is not."""
    reused = [rule for rule in config.rules if any(rule in each for each in totals.values())]
    new, points = [rule for rule in config.rules if rule not in reused], len(config.points())
    text = (
        f"reusing the trials of {listing(reused)} at {len(totals)} of {plural(points, 'setting')}."
    )
    if new:
        text += f" Running {listing(new)}, and {config.baseline} again for the differences."
    return text
