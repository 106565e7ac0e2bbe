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

from mlsets.arrays import Floats
from mlsets.errors import naming
from mlsets.experiments.engine import state, stopwatch
from mlsets.experiments.engine.pace import Pace, warn
from mlsets.experiments.engine.totals import RunTotals, Totals, added
from mlsets.experiments.engine.trials import Task
from mlsets.parallel import messages
from mlsets.parallel.workers import ONE_THREAD, Workers
from mlsets.plugins.snapshots import copies_of
from mlsets.voting.point import PointId

# The target durations of a batch of trials and of a round of batches. Short batches balance the
# workers' load, and short rounds keep the progress bar current. Sizes adapt to the measured speed,
# which is safe because no result depends on the batch size.
BATCH_SECONDS = 0.05
ROUND_SECONDS = 1.0
ROUND_BATCHES = 16


class Batch(NamedTuple):
    """The result that a worker returns for one batch of consecutive trials.

    Attributes:
        scores: The objective's scores, with shape (trials, rules, values of k).
        stateful: The plugins that were found to keep state between calls.
        seconds: The time that the whole batch took.
        seconds_by_part: The time spent in the model, in each rule and in the objective.
    """

    scores: Floats
    stateful: state.Stateful
    seconds: float
    seconds_by_part: dict[str, float]


def _batch(task: Task, start: int, count: int, channel: str, spot_checks: bool) -> Batch:
    """Run `count` trials from trial number `start`, and return their scores and timings.

    If the batch is slow, the name of its slowest model, rule or objective is sent to the message
    channel `channel`. `spot_checks` turns on occasional tests for plugins that keep state.
    """
    began = time.perf_counter()
    with stopwatch.running(channel) as seconds_by_part:
        scores, stateful = state.scores_and_stateful(task, start, count, spot_checks)
    return Batch(scores, stateful, time.perf_counter() - began, dict(seconds_by_part))


class Scheduler:
    """A scheduler runs the missing trials of one config and adds their scores to `totals`.

    It takes one `Task` for each setting, and updates `totals` in place until every rule has the
    config's number of iterations.
    """

    def __init__(self, source: str, tasks: list[Task], totals: RunTotals) -> None:
        self.source, self.tasks, self.totals = source, tasks, totals
        # Only saved trials that involved a plugin count as resumed here, because the flag is used
        # only to handle plugins that keep state.
        self.is_resumed = bool(self._totals_of_plugins())
        self.pace = Pace(source, tasks[0].config.bound)
        self.trials_left = self._count_trials_left()

    def rounds(self, workers: Workers, distrust_saved: bool) -> Iterator[None]:
        """Run the missing trials, and yield after each round of parallel batches.

        A plugin that keeps state between calls gives valid results only if a single copy of it runs
        every trial, from the first. If such a plugin is detected, a warning is issued and the run
        continues in one thread of this process. The plugins' trials start again from the first if
        they were resumed or had run in other processes.

        With `distrust_saved`, plugins are tested for state even at settings that are complete.
        """
        try:
            yield from self._through_points(workers, distrust_saved, watched=True)
        except state.NotRepeatable as error:
            cause, fix = error.args
            effect = "it runs on one core of this machine, and can never go on from saved trials"
            if self.is_resumed:
                effect = "the saved trials are run again, and all on one core of this machine"
            warn(f"{self.source}: {cause}. To keep the numbers right, {effect}. {fix}")
            if self.is_resumed or workers.remote:
                for point, rule in self._totals_of_plugins():
                    del self.totals[point][rule]
                self.trials_left = self._count_trials_left()
            yield from self._through_points(ONE_THREAD, distrust_saved=False, watched=False)

    def _through_points(
        self, workers: Workers, distrust_saved: bool, watched: bool
    ) -> Iterator[None]:
        """Run the missing trials of each setting in turn, and yield after each round of batches.

        If `watched` is true, raise NotRepeatable when a plugin is found to keep state.
        """
        for full_task in self.tasks:
            with (
                naming(f"{self.source}, at {full_task.point}"),
                messages.listening(partial(self.pace.slow_trial, full_task.point)) as channel,
            ):
                examine = partial(state.examine, self.source, workers, self.is_resumed, channel)
                if distrust_saved and full_task.plugins:
                    examine(full_task)
                for rules, end in self._gaps(full_task):
                    task = full_task.with_only(rules)
                    if len(task.plugins) > 1 and not (watched and copies_of(task.plugins)):
                        # These plugins might share a global variable, which is unsafe in a batch.
                        # The test for sharing cannot be run here, so run one trial at a time.
                        task = replace(task, one_at_a_time=True)
                    if watched and task.plugins:
                        task = replace(task, watched=True)
                        examine(task)
                    yield from self._fill(task, rules, end, workers, channel)

    def _totals_of_plugins(self) -> list[tuple[PointId, str]]:
        """Return the (setting id, rule name) of all score totals that depend on a plugin."""
        return [
            (task.point.id, rule)
            for task in self.tasks
            for rule in self.totals.get(task.point.id, ())
            if task.plugins and task.with_only([rule]).plugins
        ]

    def _trials_by_rule(self, task: Task) -> dict[str, int]:
        """Return the number of trials that each rule has finished at the task's setting."""
        done = self.totals.get(task.point.id, {})
        return {rule: done[rule].trials if rule in done else 0 for rule in task.config.rules}

    def _count_trials_left(self) -> int:
        return sum(t.config.iterations - min(self._trials_by_rule(t).values()) for t in self.tasks)

    def _gaps(self, task: Task) -> Iterator[tuple[list[str], int]]:
        """Yield (rules, end) for each stage in which the rules with fewest trials catch up.

        For example, if rule a has 100 trials, b has none and 500 are wanted, the stages are
        (["b"], 100) and then (["a", "b"], 500).
        """
        done = self._trials_by_rule(task)
        for end in sorted({*done.values(), task.config.iterations})[1:]:
            yield [rule for rule in done if done[rule] < end], end

    def _fill(
        self, task: Task, rules: list[str], end: int, workers: Workers, channel: str
    ) -> Iterator[None]:
        """Run trials until each of `rules` has `end` of them, and yield after each round.

        The task must also contain the baseline rule, which the paired differences need.
        """
        saved, names = self.totals.setdefault(task.point.id, {}), task.config.rules
        empty = Totals.empty(task.point.ks, task.config.has_fractional_scores(task.point))
        before = saved.get(rules[0], empty)
        # A baseline rule that has already done these trials runs again only to give the paired
        # differences. It gets placeholder totals, which are discarded.
        totals = [saved.get(rule, before) if rule in rules else before for rule in names]
        spot_checks = workers.remote is not None or len(task.plugins) > 1
        size, batches_each = 1, 1
        while (first := totals[0].trials) < end:
            cores = workers.count()
            size = min(size, math.ceil((end - first) / cores))
            last = min(end, first + size * batches_each * cores)
            spans = [(start, min(size, last - start)) for start in range(first, last, size)]
            batches = workers.run([delayed(_batch)(task, *s, channel, spot_checks) for s in spans])
            totals = added(totals, [b.scores for b in batches], names.index(task.config.baseline))
            saved.update({rule: totals[names.index(rule)] for rule in rules})
            self._note_round(batches, last - first)
            per_trial = sum(batch.seconds for batch in batches) / (last - first)
            size, batches_each = _next_sizes(size, max(1e-7, per_trial), task)
            # Free the scores now, or two rounds of them would be in memory during the next round.
            del batches
            yield

    def _note_round(self, batches: list[Batch], trials: int) -> None:
        """Record a finished round's progress and timings.

        Raise NotRepeatable if a batch found a plugin that keeps state between calls.
        """
        self.trials_left -= trials
        seconds: Counter[str] = Counter()
        for batch in batches:
            state.require_none(batch.stateful)
            seconds.update(batch.seconds_by_part)
        self.pace.add_round(trials, seconds, self.trials_left)


def _next_sizes(size: int, seconds_per_trial: float, task: Task) -> tuple[int, int]:
    """Return (trials per batch, batches per worker) for the next round, from the measured speed."""
    # Let the batch size grow at most 100-fold per round, because one fast trial says little about
    # the time that later trials will take.
    size = max(1, min(int(BATCH_SECONDS / seconds_per_trial), task.largest_span, 100 * size))
    return size, max(1, min(int(ROUND_SECONDS / (size * seconds_per_trial)), ROUND_BATCHES))
