"""Spread a point's trials over workers, in rounds of batches."""

import time
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from joblib import delayed

from mlsets.arrays import Floats
from mlsets.experiments.engine import state as own_state
from mlsets.experiments.engine import stopwatch
from mlsets.experiments.engine.totals import Totals
from mlsets.experiments.engine.trials import Task
from mlsets.parallel.workers import Workers

# Short batches keep the workers level, and short rounds keep progress fresh. Sizes
# follow the measured speed, which is safe as no result depends on them.
BATCH_SECONDS = 0.05
ROUND_SECONDS = 1.0
ROUND_BATCHES = 16


class Batch(NamedTuple):
    """What one worker reports of some consecutive trials."""

    scores: Floats  # By trial, rule and k.
    stateful: list[str]  # The plugins that showed a state of their own.
    seconds: float
    seconds_by_part: dict[str, float]


class Round(NamedTuple):
    """What the batches of one round come to."""

    totals: Totals  # The point's so far, including this round.
    trials: int
    stateful: list[str]
    seconds_by_part: Counter[str]


def timed_batch(task: Task, start: int, count: int, channel: str, spot_checks: bool) -> Batch:
    """The scores of trials `start` to `start + count`, with the time that they took."""
    began = time.perf_counter()
    with stopwatch.running(channel) as seconds_by_part:
        scores, stateful = own_state.scores_and_stateful(task, start, count, spot_checks)
    return Batch(scores, stateful, time.perf_counter() - began, dict(seconds_by_part))


def simulate(task: Task, totals: Totals, workers: Workers, channel: str) -> Iterator[Round]:
    """Yield the rounds that bring `totals` up to the config's iterations.

    `channel` is where a worker reports a batch that is slow; see `parallel.messages`.
    """
    config = task.config
    baseline = config.rules.index(config.baseline)
    spot_checks = workers.elsewhere is not None
    size, batches_each = 1, 1
    while (left := config.iterations - totals.trials) > 0:
        cores = workers.count()
        size = min(size, -(-left // cores))
        first, end = totals.trials, totals.trials + min(left, size * batches_each * cores)
        batches = workers.run(
            [
                delayed(timed_batch)(task, start, min(size, end - start), channel, spot_checks)
                for start in range(first, end, size)
            ]
        )
        seconds_by_part: Counter[str] = Counter()
        for batch in batches:
            totals = totals.plus(batch.scores, baseline)
            seconds_by_part.update(batch.seconds_by_part)
        stateful = sorted({name for batch in batches for name in batch.stateful})
        per_trial = max(1e-7, sum(batch.seconds for batch in batches) / (end - first))
        # One quick trial says little about the next, so sizes grow at a bounded rate.
        size = max(1, min(int(BATCH_SECONDS / per_trial), task.largest_batch, 100 * size))
        batches_each = max(1, min(int(ROUND_SECONDS / (size * per_trial)), ROUND_BATCHES))
        del batches  # Or two rounds of scores would be held at once.
        yield Round(totals, end - first, stateful, seconds_by_part)
