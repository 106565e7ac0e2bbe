"""This module schedules the trials that a run has not yet done, one setting after another.

A batch is a range of consecutive trials that one worker runs. A round is a group of batches that
run in parallel. After each round the scores are added to the totals, in trial order.
"""

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from joblib import delayed

from mlsets.array_types import FloatArray
from mlsets.errors import prefixing_error_messages
from mlsets.experiments.engine import plugin_state, stopwatch
from mlsets.experiments.engine.score_totals import (
    ScoreTotals,
    ScoreTotalsBySettingAndRule,
    add_trial_scores_to_totals,
)
from mlsets.experiments.engine.speed_warnings import SpeedMonitor, warn_above_progress_bar
from mlsets.experiments.engine.trials import SimulationTask
from mlsets.parallel import worker_messages
from mlsets.parallel.workers import SINGLE_THREAD_POOL, Workers
from mlsets.plugins.state_snapshots import copy_plugins
from mlsets.voting.experiment_setting import SettingId

# The target durations of a batch of trials, which one worker runs, and of a round, in which all
# workers run several batches. Short batches balance the workers' load, and short rounds keep the
# progress bar current. Batch sizes adapt to the measured speed, which changes no result.
TARGET_BATCH_SECONDS = 0.05
TARGET_DISPATCH_ROUND_SECONDS = 1.0
MAX_QUEUED_BATCHES_PER_WORKER = 16


class BatchResult(NamedTuple):
    """The result that a worker returns for one batch of consecutive trials.

    Attributes:
        scores: The objective's scores, with shape (trials, rules, values of k).
        stateful: The plugins that were found to keep state between calls.
        seconds: The time that the whole batch took.
        seconds_by_part: The time spent in the model, in each rule and in the objective.
    """

    scores: FloatArray
    stateful: plugin_state.StatefulPlugins
    seconds: float
    seconds_by_part: dict[str, float]


def _run_batch(
    task: SimulationTask, start: int, count: int, channel: str, spot_checks: bool
) -> BatchResult:
    """Run `count` trials from trial number `start`, and return their scores and timings.

    If the batch is slow, the name of its slowest model, rule or objective is sent to the main
    process; `channel` is the id from `worker_messages.open_channel` to send it to. With
    `spot_checks`, a few trials are repeated to test whether a plugin keeps state between calls.
    """
    began = time.perf_counter()
    with stopwatch.time_trial_batch(channel) as seconds_by_part:
        scores, stateful = plugin_state.run_batch_and_find_stateful_plugins(
            task, start, count, spot_checks
        )
    return BatchResult(scores, stateful, time.perf_counter() - began, dict(seconds_by_part))


class TrialScheduler:
    """A scheduler runs the trials that a config still needs, in batches on parallel workers.

    It takes one `SimulationTask` for each setting. It adds the trials' scores in place to `totals`,
    the running sums for each setting and rule, until every rule has the config's number of
    iterations.
    """

    def __init__(
        self, source: str, tasks: list[SimulationTask], totals: ScoreTotalsBySettingAndRule
    ) -> None:
        self.source, self.tasks, self.totals = source, tasks, totals
        # `is_resumed` is true only if some saved trials used a plugin. Other saved trials do not
        # matter, because `is_resumed` only decides how to handle plugins that keep state.
        self.is_resumed = bool(self._settings_and_rules_using_plugins())
        self.pace = SpeedMonitor(source, tasks[0].config.bound)
        self.trials_left = self._count_trials_left()

    def run_missing_trials(self, workers: Workers, distrust_saved: bool) -> Iterator[None]:
        """Run the trials that have not been done yet, and yield after each group of batches.

        A plugin that keeps state between calls gives valid results only if a single copy of it runs
        all trials in order. If such a plugin is detected, a warning is issued and the run continues
        in one thread of this process. All trials that used a plugin are then redone, if any were
        loaded from a saved run or could have run in other processes.

        With `distrust_saved`, plugins are tested for state even at settings with no trials left.
        """
        try:
            yield from self._run_all_settings(workers, distrust_saved, watched=True)
        except plugin_state.NonReproduciblePluginError as error:
            cause, fix = error.args
            effect = "it runs on one core of this machine, and cannot be resumed from saved trials"
            if self.is_resumed:
                effect = (
                    "the saved trials are run again, and all trials use one core of this machine"
                )
            warn_above_progress_bar(
                f"{self.source}: {cause}. To keep the results valid, {effect}. {fix}"
            )
            if self.is_resumed or workers.remote:
                for setting, rule in self._settings_and_rules_using_plugins():
                    del self.totals[setting][rule]
                self.trials_left = self._count_trials_left()
            yield from self._run_all_settings(
                SINGLE_THREAD_POOL, distrust_saved=False, watched=False
            )

    def _run_all_settings(
        self, workers: Workers, distrust_saved: bool, watched: bool
    ) -> Iterator[None]:
        """Run the missing trials of each setting in turn, and yield after each round of batches.

        If `watched` is true, raise NonReproduciblePluginError when a plugin is found to keep state.
        """
        for full_task in self.tasks:
            with (
                prefixing_error_messages(f"{self.source}, at {full_task.setting}"),
                worker_messages.open_channel(
                    partial(self.pace.warn_slow_trial, full_task.setting)
                ) as channel,
            ):
                examine = partial(
                    plugin_state.check_plugins_are_stateless,
                    self.source,
                    workers,
                    self.is_resumed,
                    channel,
                )
                if distrust_saved and full_task.plugins:
                    examine(full_task)
                for rules, end in self._missing_trial_ranges(full_task):
                    task = full_task.restricted_to_rules(rules)
                    if len(task.plugins) > 1 and not (watched and copy_plugins(task.plugins)):
                        # Plugins that share a global variable give wrong results when trials are
                        # batched. This task's plugins cannot be tested for such sharing, so to be
                        # safe run one trial at a time.
                        task = replace(task, one_at_a_time=True)
                    if watched and task.plugins:
                        task = replace(task, watched=True)
                        examine(task)
                    yield from self._run_up_to_trial_count(task, rules, end, workers, channel)

    def _settings_and_rules_using_plugins(self) -> list[tuple[SettingId, str]]:
        """Return the (setting id, rule name) pairs that have finished trials and use a plugin.

        A pair uses a plugin if its rule, model, objective or baseline rule is a user's function.
        """
        return [
            (task.setting.id, rule)
            for task in self.tasks
            for rule in self.totals.get(task.setting.id, ())
            if task.plugins and task.restricted_to_rules([rule]).plugins
        ]

    def _finished_trial_count_by_rule(self, task: SimulationTask) -> dict[str, int]:
        """Return the number of trials that each rule has finished at the task's setting."""
        done = self.totals.get(task.setting.id, {})
        return {rule: done[rule].trials if rule in done else 0 for rule in task.config.rules}

    def _count_trials_left(self) -> int:
        return sum(
            t.config.iterations - min(self._finished_trial_count_by_rule(t).values())
            for t in self.tasks
        )

    def _missing_trial_ranges(self, task: SimulationTask) -> Iterator[tuple[list[str], int]]:
        """Yield pairs (rules, end), each meaning "run these rules until they have `end` trials".

        The rules that have the fewest trials run first. For example, if rule a has 100 trials,
        b has none and 500 are wanted, the pairs are (["b"], 100) and then (["a", "b"], 500).
        """
        done = self._finished_trial_count_by_rule(task)
        for end in sorted({*done.values(), task.config.iterations})[1:]:
            yield [rule for rule in done if done[rule] < end], end

    def _run_up_to_trial_count(
        self, task: SimulationTask, rules: list[str], end: int, workers: Workers, channel: str
    ) -> Iterator[None]:
        """Run trials until each of `rules` has finished `end` trials in total.

        Yield after each group of parallel batches. `task` must also contain the baseline rule,
        because every rule's score is compared with the baseline rule's on the same trial.
        """
        saved, names = self.totals.setdefault(task.setting.id, {}), task.config.rules
        empty = ScoreTotals.empty(
            task.setting.ks, task.config.allows_fractional_trial_scores(task.setting)
        )
        before = saved.get(rules[0], empty)
        # If the baseline rule has already finished more trials than `rules` have, it runs those
        # trials again so that the scores can be compared trial by trial. Its repeated scores are
        # added to temporary totals that are never saved, so that no trial is counted twice.
        totals = [saved.get(rule, before) if rule in rules else before for rule in names]
        spot_checks = workers.remote is not None or len(task.plugins) > 1
        size, batches_each = 1, 1
        while (first := totals[0].trials) < end:
            cores = workers.count()
            size = min(size, math.ceil((end - first) / cores))
            last = min(end, first + size * batches_each * cores)
            spans = [(start, min(size, last - start)) for start in range(first, last, size)]
            batches = workers.run(
                [delayed(_run_batch)(task, *s, channel, spot_checks) for s in spans]
            )
            totals = add_trial_scores_to_totals(
                totals, [b.scores for b in batches], names.index(task.config.baseline)
            )
            saved.update({rule: totals[names.index(rule)] for rule in rules})
            self._update_progress_after_batches(batches, last - first)
            per_trial = sum(batch.seconds for batch in batches) / (last - first)
            size, batches_each = _next_batch_size_and_count(size, max(1e-7, per_trial), task)
            # Free these batches' score arrays now, or they would stay in memory while the next
            # batches run.
            del batches
            yield

    def _update_progress_after_batches(self, batches: list[BatchResult], trials: int) -> None:
        """Update the number of trials left and the speed monitor after some batches finish.

        Raise NonReproduciblePluginError if a batch found a plugin that keeps state between calls.
        """
        self.trials_left -= trials
        seconds: Counter[str] = Counter()
        for batch in batches:
            plugin_state.raise_if_any_plugin_stateful(batch.stateful)
            seconds.update(batch.seconds_by_part)
        self.pace.update_run_time_estimate(trials, seconds, self.trials_left)


def _next_batch_size_and_count(
    size: int, seconds_per_trial: float, task: SimulationTask
) -> tuple[int, int]:
    """Return (trials per batch, batches per worker) for the next group of parallel batches.

    Both numbers are chosen from `seconds_per_trial`, so that a batch takes about
    `TARGET_BATCH_SECONDS` and the whole group at most about `TARGET_DISPATCH_ROUND_SECONDS`.
    """
    # Let the batch size grow at most 100-fold at a time, because one fast trial says little about
    # the time that later trials will take.
    size = max(
        1,
        min(
            int(TARGET_BATCH_SECONDS / seconds_per_trial),
            task.max_trials_per_worker_call,
            100 * size,
        ),
    )
    return size, max(
        1,
        min(
            int(TARGET_DISPATCH_ROUND_SECONDS / (size * seconds_per_trial)),
            MAX_QUEUED_BATCHES_PER_WORKER,
        ),
    )
