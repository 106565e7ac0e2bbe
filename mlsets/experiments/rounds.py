"""Spread a setting's trials over workers, in rounds of batches."""

import time
from collections.abc import Iterator

from joblib import delayed

from mlsets.arrays import Floats
from mlsets.experiments.totals import Totals
from mlsets.experiments.trials import Task
from mlsets.parallel.workers import Workers

# Short batches keep the workers level, and short rounds keep progress fresh. Sizes
# follow the measured speed, which is safe as no result depends on them.
BATCH_SECONDS = 0.05
ROUND_SECONDS = 1.0
ROUND_BATCHES = 16


def timed_batch(task: Task, start: int, count: int) -> tuple[Floats, float]:
    began = time.perf_counter()
    return task.scores(start, count), time.perf_counter() - began


def simulate(task: Task, totals: Totals, workers: Workers) -> Iterator[Totals]:
    """Run the trials that `totals` lacks, yielding the new totals after each round."""
    config = task.config
    baseline = config.rules.index(config.baseline)
    size, batches_each = 1, 1
    while (left := config.iterations - totals.trials) > 0:
        cores = workers.count()
        size = min(size, -(-left // cores))
        end = totals.trials + min(left, size * batches_each * cores)
        starts = range(totals.trials, end, size)
        batches = workers.run([delayed(timed_batch)(task, i, min(size, end - i)) for i in starts])
        for scores, _ in batches:
            totals = totals.plus(scores, baseline)
        per_trial = max(1e-7, sum(seconds for _, seconds in batches) / (end - starts.start))
        # One quick trial says little about the next, so sizes grow at a bounded rate.
        size = max(1, min(int(BATCH_SECONDS / per_trial), task.largest_batch, 100 * size))
        batches_each = max(1, min(int(ROUND_SECONDS / (size * per_trial)), ROUND_BATCHES))
        del batches  # Or two rounds of scores would be held at once.
        yield totals
