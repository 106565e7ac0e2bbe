"""Worker processes for plugins: joblib's loky backend, made to stop cleanly at any moment."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from pickle import PicklingError
from queue import Empty
from typing import Any

from joblib import Parallel
from joblib.externals.loky.process_executor import BrokenProcessPool, TerminatedWorkerError
from joblib.parallel import LokyBackend

from mlsets.errors import InputError

_STOPS = (signal.SIGINT, signal.SIGTERM)
_POSIX = os.name == "posix"


class _Backend(LokyBackend):
    def submit(self, func: object, callback: object = None) -> Future:
        with _stops_held():  # This may start workers.
            return super().submit(func, callback)

    def abort_everything(self, ensure_ready: bool = True) -> None:
        # loky drops the batches that still wait but not their ids, and crashes on the next one.
        with suppress(Empty):
            while True:
                self._workers._work_ids.get_nowait()
        super().abort_everything(ensure_ready=False)  # No round follows a failed one.


@contextmanager
def pool(jobs: int) -> Iterator[Callable[[list[Any]], list[Any]]]:
    """A function from delayed calls to their results. Its first use starts the workers."""
    backend = _Backend(initializer=_follow, initargs=(os.getpid(),))
    # With all of a round sent at once, no other thread adds a batch during an abort.
    with Parallel(jobs, backend=backend, batch_size=1, pre_dispatch="all") as parallel:

        def run(calls: list[Any]) -> list[Any]:
            try:
                return parallel(calls)
            except TerminatedWorkerError as error:
                raise InputError(
                    "a worker process died: memory ran out, or a plugin crashed it. "
                    "Go on with --resume, perhaps with fewer --jobs."
                ) from error
            except (PicklingError, BrokenProcessPool) as error:
                # loky hands the cause over as the text of a traceback.
                cause = str(error.__cause__ or error).strip('"\n').splitlines()[-1]
                raise InputError(
                    f"a plugin cannot be sent to worker processes ({cause}). "
                    "Go on with --resume --jobs 1."
                ) from error

        yield run


@contextmanager
def _stops_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM: here to the end of the block, in new workers to `_follow`."""
    held: list[int] = []
    with ExitStack() as undo:
        undo.callback(lambda: signal.raise_signal(held[0]) if held else None)
        # A mask is not enough here, as any other thread can take a signal for the main one.
        if threading.current_thread() is threading.main_thread():
            for number in _STOPS:
                if callable(handler := signal.getsignal(number)):
                    undo.callback(signal.signal, number, handler)
                    signal.signal(number, lambda caught, _: held.append(caught))
        if _POSIX:
            resource_tracker.ensure_running()  # If loky started it, that would lift the mask.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _follow(parent: int) -> None:
    """Make a worker leave stopping to its parent, and end when the parent does."""
    # One that died while sending a result would leave the parent waiting for the rest.
    for number in _STOPS:
        signal.signal(number, lambda *_: None)  # Unlike SIG_IGN, not passed on to children.
    if _POSIX:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
        threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
