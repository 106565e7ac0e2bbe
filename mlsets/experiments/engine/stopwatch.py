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

from mlsets.parallel import messages
from mlsets.solvers.compiling import numba_extras

# A batch of trials is sized to take about 0.05 s, so a batch that takes this long must contain a
# slow trial.
SLOW_SECONDS = 5.0
TICK_SECONDS = 0.25


@dataclass
class _Batch:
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
_running: dict[int, _Batch] = {}
_watcher: threading.Thread | None = None
_STARTING = threading.Lock()


@contextmanager
def running(channel: str) -> Iterator[dict[str, float]]:
    """Time a batch of trials in this thread, and yield a dict of the seconds spent in each part.

    The parts are the `timing` blocks inside the `with` block. If the batch is slow, the name of its
    slowest part is sent to the message channel `channel`.
    """
    global _watcher
    batch = _running[threading.get_ident()] = _Batch(channel)
    with _STARTING:
        if _watcher is None or not _watcher.is_alive():
            _watcher = threading.Thread(target=_watch, daemon=True)
            _watcher.start()
    try:
        yield batch.seconds
    finally:
        del _running[threading.get_ident()]


@contextmanager
def timing(part: str) -> Iterator[None]:
    """Add the duration of the `with` block to the time of `part`, such as "the rule borda".

    Nothing is recorded unless this thread is inside a `running` block.
    """
    batch = _running.get(threading.get_ident()) or _Batch(channel="")
    batch.part, began = part, time.perf_counter()
    try:
        yield
    finally:
        batch.part = None
        batch.seconds[part] += time.perf_counter() - began


def _watch() -> None:
    """Poll the running batches of trials for slow parts, and exit when no batch is running.

    This function is the body of the background thread. It polls every `TICK_SECONDS`.
    """
    global _watcher
    while True:
        time.sleep(TICK_SECONDS)
        with _STARTING:
            if not _running:
                _watcher = None
                return
        for batch in _running.copy().values():
            part = batch.part
            # Time spent on importing or compiling does not make a trial slow: it is spent only
            # once.
            if part and not batch.compiling and not _is_importing(batch):
                _count_tick(batch, part)


def _count_tick(batch: _Batch, part: str) -> None:
    """Add one polling interval to the running part, and report the slowest part if it is time.

    A report is sent whenever the batch has accumulated `SLOW_SECONDS` since the last report.
    """
    batch.watched[part] += TICK_SECONDS
    if sum(batch.watched.values()) >= SLOW_SECONDS:
        messages.send(batch.channel, max(batch.watched, key=batch.watched.__getitem__))
        batch.watched.clear()


def _is_importing(batch: _Batch) -> bool:
    """Return whether an import that began during this batch of trials is still in progress."""
    new = list(sys.modules.copy().values())[batch.modules_before :]
    # Use `getattr_static`, because ordinary attribute access could make a lazy module load itself.
    specs = (inspect.getattr_static(module, "__spec__", None) for module in new)
    return any(getattr(spec, "_initializing", False) for spec in specs)


def _note_compiler(change: int) -> None:
    """Record that Numba's compiler has started (+1) or finished (-1) in this thread."""
    if batch := _running.get(threading.get_ident()):
        batch.compiling += change


numba_extras.on_compiler_use(_note_compiler)
