"""This module times the model, rules and objective in a batch of trials, and reports slow ones.

A slow trial may never end, so a background thread sends the report while the batch is running.
"""

import inspect
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from mlsets.parallel import worker_messages
from mlsets.solvers.compiling import numba_internals

# Warn about a slow trial when a batch of trials has run for this many seconds. Batches are sized to
# take about 0.05 s, so only a slow trial can explain such a delay.
SLOW_TRIAL_WARNING_SECONDS = 5.0
SLOW_TRIAL_POLL_INTERVAL_SECONDS = 0.25


@dataclass
class _BatchTimings:
    """The timings of one running batch of trials, by part: the model, each rule, the objective.

    Attributes:
        channel: The message channel on which a slow part is reported.
        part: The name of the part that is running now, such as "the rule kemeny", or None.
        compiling: The number of nested calls of Numba's compiler that are in progress.
        modules_before: The number of modules that were imported when the batch began.
        seconds: The time that each finished part took.
        watched: Each part's time as sampled by the background thread, without the time spent on
            importing and compiling.
    """

    channel: str
    part: str | None = None
    compiling: int = 0
    modules_before: int = field(default_factory=lambda: len(sys.modules))
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    watched: dict[str, float] = field(default_factory=lambda: defaultdict(float))


# The timings of each batch of trials that is running now, keyed by the id of its thread.
_timings_by_thread: dict[int, _BatchTimings] = {}
_slow_trial_watcher_thread: threading.Thread | None = None
_WATCHER_THREAD_START_LOCK = threading.Lock()


@contextmanager
def time_trial_batch(channel: str) -> Iterator[dict[str, float]]:
    """Time a batch of trials in this thread, and yield a dict of the seconds spent per step.

    A step is the noise model, one rule or the objective, each timed by a `time_simulation_step`
    block. If the batch is slow, the name of its slowest step is sent to the main process, which
    warns the user. `channel` is the id from `worker_messages.open_channel` to send the name to.
    """
    global _slow_trial_watcher_thread
    batch = _timings_by_thread[threading.get_ident()] = _BatchTimings(channel)
    with _WATCHER_THREAD_START_LOCK:
        if _slow_trial_watcher_thread is None or not _slow_trial_watcher_thread.is_alive():
            _slow_trial_watcher_thread = threading.Thread(target=_poll_running_batches, daemon=True)
            _slow_trial_watcher_thread.start()
    try:
        yield batch.seconds
    finally:
        del _timings_by_thread[threading.get_ident()]


@contextmanager
def time_simulation_step(part: str) -> Iterator[None]:
    """Time the `with` block as one step of a batch of trials, such as "the rule borda".

    The duration is added to the batch's total for the step named `part`. Nothing is recorded
    unless this thread is inside a `time_trial_batch` block.
    """
    batch = _timings_by_thread.get(threading.get_ident()) or _BatchTimings(channel="")
    batch.part, began = part, time.perf_counter()
    try:
        yield
    finally:
        batch.part = None
        batch.seconds[part] += time.perf_counter() - began


def _poll_running_batches() -> None:
    """Watch the running batches of trials for a slow model, rule or objective.

    This function runs in a background thread. It inspects the batches every
    `SLOW_TRIAL_POLL_INTERVAL_SECONDS`, and returns when no batch is running.
    """
    global _slow_trial_watcher_thread
    while True:
        time.sleep(SLOW_TRIAL_POLL_INTERVAL_SECONDS)
        with _WATCHER_THREAD_START_LOCK:
            if not _timings_by_thread:
                _slow_trial_watcher_thread = None
                return
        for batch in _timings_by_thread.copy().values():
            part = batch.part
            # Time spent on importing or compiling does not make a trial slow: it is spent only
            # once.
            if part and not batch.compiling and not _is_batch_importing_a_module(batch):
                _report_batch_if_slow(batch, part)


def _report_batch_if_slow(batch: _BatchTimings, part: str) -> None:
    """Add one polling interval to the time of `part`, the model, rule or objective now running.

    Each time the batch of trials has run for another `SLOW_TRIAL_WARNING_SECONDS`, the name of its
    slowest model, rule or objective is sent to the main process, which warns the user.
    """
    batch.watched[part] += SLOW_TRIAL_POLL_INTERVAL_SECONDS
    if sum(batch.watched.values()) >= SLOW_TRIAL_WARNING_SECONDS:
        worker_messages.send_to_main_process(
            batch.channel, max(batch.watched, key=batch.watched.__getitem__)
        )
        batch.watched.clear()


def _is_batch_importing_a_module(batch: _BatchTimings) -> bool:
    """Return whether an import that began during this batch of trials is still in progress."""
    new = list(sys.modules.copy().values())[batch.modules_before :]
    # Use `getattr_static`, because ordinary attribute access could make a lazy module load itself.
    specs = (inspect.getattr_static(module, "__spec__", None) for module in new)
    return any(getattr(spec, "_initializing", False) for spec in specs)


def _track_numba_compilation(change: int) -> None:
    """Record that Numba's compiler has started (+1) or finished (-1) in this thread."""
    if batch := _timings_by_thread.get(threading.get_ident()):
        batch.compiling += change


numba_internals.register_compiler_lock_callback(_track_numba_compilation)
