"""Worker processes for plugins: joblib's loky executor, made to stop cleanly at any moment."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, wait
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe, resource_tracker
from multiprocessing.connection import Connection
from pickle import PicklingError
from queue import Empty
from typing import Any

from joblib import cpu_count
from joblib.externals.loky.process_executor import (
    BrokenProcessPool,
    ProcessPoolExecutor,
    TerminatedWorkerError,
)

from mlsets import memory
from mlsets.errors import InputError
from mlsets.parallel import messages

IDLE_SECONDS = 300
MESSAGE_SECONDS = 0.25  # How often the pipe of messages is looked at.

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_STOPS = (signal.SIGINT, signal.SIGTERM)
_POSIX = os.name == "posix"
_idle: dict[int, "_Executor"] = {}  # By their number of workers.


class _Executor(ProcessPoolExecutor):
    """Worker processes, with a pipe on which their batches can send messages."""

    def __init__(self, jobs: int) -> None:
        # The workers fill the cores, so threads inside NumPy would only get in each other's way.
        share = str(max(1, cpu_count() // jobs))
        env = {name: os.environ.get(name, share) for name in _THREAD_LIMITS}
        self.inbox, outbox = Pipe(duplex=False)
        super().__init__(
            jobs, timeout=IDLE_SECONDS, initializer=_set_up, initargs=(os.getpid(), outbox), env=env
        )

    def results_of(self, futures: list[Any]) -> list[Any]:
        """Wait for all of them, or for the first failure, and deliver messages meanwhile."""
        waiting = set(futures)
        while waiting:
            done, waiting = wait(waiting, MESSAGE_SECONDS, FIRST_EXCEPTION)
            while self.inbox.poll():
                messages.deliver(self.inbox.recv())
            for future in done:
                future.result()
        return [future.result() for future in futures]


@contextmanager
def pool(jobs: int) -> Iterator[Callable[[list[Any]], list[Any]]]:
    """A function from delayed calls to their results. Its first use starts the workers.

    joblib has one pool for the whole process, which a failing run would kill under the
    others. Here each run has its own, and leaves it to the next if all went well.
    """
    executor = _idle.pop(jobs, None)

    def run(calls: list[Any]) -> list[Any]:
        nonlocal executor
        try:
            with _stops_held():  # This may start workers.
                executor = executor or _Executor(jobs)
                futures = [executor.submit(call, *args, **kwargs) for call, args, kwargs in calls]
            return executor.results_of(futures)
        except TerminatedWorkerError as error:
            raise InputError(
                "a worker process died: memory ran out, or a plugin crashed it. "
                "Go on with --resume, perhaps with fewer --jobs."
            ) from error
        except (PicklingError, BrokenProcessPool) as error:
            raise InputError(
                f"a plugin cannot be sent to worker processes ({_cause_of(error)}). "
                "Go on with --resume --jobs 1."
            ) from error

    try:
        yield run
    except BaseException:
        if executor:
            _kill(executor)
        raise
    if executor and _idle.setdefault(jobs, executor) is not executor:
        executor.shutdown()


def _cause_of(error: BaseException) -> str:
    """Find the message of the original error, which loky hands over as the text of a traceback."""
    lines = str(error.__cause__ or error).strip('"\n').splitlines()
    # From Python 3.14 on, pickle adds a note after the message for each object that it was inside.
    return [line for line in lines if not line.startswith("when serializing ")][-1]


def _kill(executor: ProcessPoolExecutor) -> None:
    # loky drops the batches that still wait but not their ids, and its thread prints a
    # traceback on the next one. This is the only private name of loky's that mlsets uses.
    with suppress(Empty, AttributeError):
        while True:
            executor._work_ids.get_nowait()
    executor.shutdown(kill_workers=True)
    # Its feeder frees semaphores as it ends. An exit in the middle of that prints a warning.
    for thread in threading.enumerate():
        if thread.name == "QueueFeederThread":
            thread.join(0.5)


@contextmanager
def _stops_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM to the end of the block, and in new workers until they start."""
    held: list[int] = []

    def pass_on() -> None:
        if held:
            signal.raise_signal(held[0])

    with ExitStack() as undo:
        undo.callback(pass_on)
        # A mask is not enough here, as any other thread can take a signal for the main one.
        if threading.current_thread() is threading.main_thread():
            for number in _STOPS:
                handler = signal.getsignal(number)
                if callable(handler):
                    undo.callback(signal.signal, number, handler)
                    signal.signal(number, lambda caught, _: held.append(caught))
        if _POSIX:
            resource_tracker.ensure_running()  # If loky started it, that would lift the mask.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _set_up(parent: int, outbox: Connection) -> None:
    messages.route_through(outbox.send)  # They are short enough to be written in one piece.
    _follow_parent(parent)
    memory.collect_seldom()


def _follow_parent(parent: int) -> None:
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
