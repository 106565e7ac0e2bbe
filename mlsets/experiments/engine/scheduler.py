"""Run the trials that a config still lacks: point by point, in rounds of batches."""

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

# Short batches keep the workers level, and short rounds keep progress fresh. Sizes
# follow the measured speed, which is safe as no result depends on them.
BATCH_SECONDS = 0.05
ROUND_SECONDS = 1.0
ROUND_BATCHES = 16


class Batch(NamedTuple):
    """What a worker reports of some consecutive trials."""

    scores: Floats  # By trial, rule and k.
    stateful: state.Stateful
    seconds: float
    seconds_by_part: dict[str, float]


def _batch(task: Task, start: int, count: int, channel: str, spot_checks: bool) -> Batch:
    """The scores of trials `start` to `start + count`. If they are slow, `channel` is told."""
    began = time.perf_counter()
    with stopwatch.running(channel) as seconds_by_part:
        scores, stateful = state.scores_and_stateful(task, start, count, spot_checks)
    return Batch(scores, stateful, time.perf_counter() - began, dict(seconds_by_part))


class Scheduler:
    """Brings a run's `totals` up to its iterations, given a task for each of its points."""

    def __init__(self, source: str, tasks: list[Task], totals: RunTotals) -> None:
        self.source, self.tasks, self.totals = source, tasks, totals
        self.is_resumed = bool(self._totals_of_plugins())  # As far as the plugins are concerned.
        self.pace = Pace(source, tasks[0].config.bound)
        self.trials_left = self._count_trials_left()

    def rounds(self, workers: Workers, distrust_saved: bool) -> Iterator[None]:
        """Run the missing trials, and yield after each round.

        With `distrust_saved`, plugins are examined for a state even where no trial is missing.
        If a plugin has a state, its trials are right only when one copy of it runs them all, from
        the first. So they then start again in one thread of this process.
        """
        try:
            yield from self._through_points(workers, distrust_saved, watched=True)
        except state.NotRepeatable as found:
            cause, mend = found.args
            again = "it runs on one core of this machine, and can never go on from saved trials"
            if self.is_resumed:
                again = "the saved trials are run again, and all on one core of this machine"
            warn(f"{self.source}: {cause}. To keep the numbers right, {again}. {mend}")
            if self.is_resumed or workers.remote:
                for point, rule in self._totals_of_plugins():
                    del self.totals[point][rule]
                self.trials_left = self._count_trials_left()
            yield from self._through_points(ONE_THREAD, distrust_saved=False, watched=False)

    def _through_points(
        self, workers: Workers, distrust_saved: bool, watched: bool
    ) -> Iterator[None]:
        for whole in self.tasks:
            with (
                naming(f"{self.source}, at {whole.point}"),
                messages.listening(partial(self.pace.slow_trial, whole.point)) as channel,
            ):
                examine = partial(state.examine, self.source, workers, self.is_resumed, channel)
                if distrust_saved and whole.plugins:
                    examine(whole)
                for rules, end in self._gaps(whole):
                    task = whole.with_only(rules)
                    if len(task.plugins) > 1 and not (watched and copies_of(task.plugins)):
                        task = replace(task, one_at_a_time=True)  # Its batches cannot be tested.
                    if watched and task.plugins:
                        task = replace(task, watched=True)
                        examine(task)
                    yield from self._fill(task, rules, end, workers, channel)

    def _totals_of_plugins(self) -> list[tuple[PointId, str]]:
        """The points and rules with totals that a plugin has had a part in."""
        return [
            (task.point.id, rule)
            for task in self.tasks
            for rule in self.totals.get(task.point.id, ())
            if task.plugins and task.with_only([rule]).plugins
        ]

    def _trials_by_rule(self, task: Task) -> dict[str, int]:
        done = self.totals.get(task.point.id, {})
        return {rule: done[rule].trials if rule in done else 0 for rule in task.config.rules}

    def _count_trials_left(self) -> int:
        return sum(t.config.iterations - min(self._trials_by_rule(t).values()) for t in self.tasks)

    def _gaps(self, task: Task) -> Iterator[tuple[list[str], int]]:
        """The rules that are furthest behind and the trial at which others join them, in turn."""
        done = self._trials_by_rule(task)
        for end in sorted({*done.values(), task.config.iterations})[1:]:
            yield [rule for rule in done if done[rule] < end], end

    def _fill(
        self, task: Task, rules: list[str], end: int, workers: Workers, channel: str
    ) -> Iterator[None]:
        """Bring these rules up to trial `end`. The task has the baseline rule too."""
        saved, names = self.totals.setdefault(task.point.id, {}), task.config.rules
        empty = Totals.empty(task.point.ks, task.config.has_fractional_scores(task.point))
        before = saved.get(rules[0], empty)
        # A baseline that is further on runs only for the differences, and its sums are discarded.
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
            del batches  # Or two rounds of scores would be held at once.
            yield

    def _note_round(self, batches: list[Batch], trials: int) -> None:
        self.trials_left -= trials
        seconds: Counter[str] = Counter()
        for batch in batches:
            state.require_none(batch.stateful)
            seconds.update(batch.seconds_by_part)
        self.pace.add_round(trials, seconds, self.trials_left)


def _next_sizes(size: int, seconds_a_trial: float, task: Task) -> tuple[int, int]:
    """The trials in a batch of the next round, and its batches for each worker."""
    # One quick trial says little about the next, so sizes grow at a bounded rate.
    size = max(1, min(int(BATCH_SECONDS / seconds_a_trial), task.largest_span, 100 * size))
    return size, max(1, min(int(ROUND_SECONDS / (size * seconds_a_trial)), ROUND_BATCHES))
