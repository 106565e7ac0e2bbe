"""Time the parts of a batch, such as its model and each rule, and report one that is slow.

A slow trial may never end, so the report comes from a second thread while the batch runs.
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

# Batches are sized to take a twentieth of a second, so one that takes this long has a slow trial.
SLOW_SECONDS = 5.0
TICK_SECONDS = 0.25


@dataclass
class _Batch:
    channel: str
    part: str | None = None  # The one that is running.
    compiling: int = 0  # How many nested calls of Numba's compiler are under way.
    modules_before: int = field(default_factory=lambda: len(sys.modules))
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    # The same as the watcher has seen it so far, without the time for setting up.
    watched: dict[str, float] = field(default_factory=lambda: defaultdict(float))


_running: dict[int, _Batch] = {}  # By thread.
_watcher: threading.Thread | None = None
_STARTING = threading.Lock()


@contextmanager
def running(channel: str) -> Iterator[dict[str, float]]:
    """Yield the seconds of each part that this thread times within the block.

    If the block is slow, the part that has taken longest is named on the channel.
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
    """Count the block's time towards this part, if a stopwatch is running."""
    batch = _running.get(threading.get_ident()) or _Batch(channel="")
    batch.part, began = part, time.perf_counter()
    try:
        yield
    finally:
        batch.part = None
        batch.seconds[part] += time.perf_counter() - began


def _watch() -> None:
    """Look at every running batch a few times a second, until there is none."""
    global _watcher
    while True:
        time.sleep(TICK_SECONDS)
        with _STARTING:
            if not _running:
                _watcher = None
                return
        for batch in _running.copy().values():
            part = batch.part
            # Importing and compiling happen once, and say nothing about the time of a trial.
            if part and not batch.compiling and not _is_importing(batch):
                _count_tick(batch, part)


def _count_tick(batch: _Batch, part: str) -> None:
    batch.watched[part] += TICK_SECONDS
    if sum(batch.watched.values()) >= SLOW_SECONDS:
        messages.send(batch.channel, max(batch.watched, key=batch.watched.__getitem__))
        batch.watched.clear()


def _is_importing(batch: _Batch) -> bool:
    """Whether Python is still running a module that was first imported during this batch."""
    new = list(sys.modules.copy().values())[batch.modules_before :]
    # Plain attribute access could trigger a lazy module's own import.
    specs = (inspect.getattr_static(module, "__spec__", None) for module in new)
    return any(getattr(spec, "_initializing", False) for spec in specs)


def _note_compiler(change: int) -> None:
    """Count a start (+1) or an end (-1) of Numba's compiler in this thread."""
    if batch := _running.get(threading.get_ident()):
        batch.compiling += change


numba_extras.on_compiler_use(_note_compiler)
