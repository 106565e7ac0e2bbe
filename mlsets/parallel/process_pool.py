"""Worker processes for plugins, using joblib's loky executor with clean handling of interrupts."""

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

from mlsets import memory_tuning
from mlsets.errors import InputError
from mlsets.parallel import worker_messages

WORKER_IDLE_TIMEOUT_SECONDS = 300
# How often the main process checks for messages from worker processes.
MESSAGE_POLL_SECONDS = 0.25

_THREAD_LIMIT_ENV_VARS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_IS_POSIX = os.name == "posix"
# Process pools that finished runs have left for reuse, keyed by their number of workers.
_idle_executors: dict[int, "_ExecutorWithMessagePipe"] = {}


class _ExecutorWithMessagePipe(ProcessPoolExecutor):
    """A process pool with a pipe on which running batches send messages to the main process."""

    def __init__(self, jobs: int) -> None:
        # The workers already use all cores, so limit NumPy's own threads to avoid oversubscription.
        share = str(max(1, cpu_count() // jobs))
        env = {name: os.environ.get(name, share) for name in _THREAD_LIMIT_ENV_VARS}
        self.inbox, outbox = Pipe(duplex=False)
        super().__init__(
            jobs,
            timeout=WORKER_IDLE_TIMEOUT_SECONDS,
            initializer=_initialise_worker,
            initargs=(os.getpid(), outbox),
            env=env,
        )

    def wait_for_results(self, futures: list[Any]) -> list[Any]:
        """Return the futures' results, delivering workers' messages while waiting.

        If a future fails, raise its exception without waiting for the others.
        """
        waiting = set(futures)
        while waiting:
            done, waiting = wait(waiting, MESSAGE_POLL_SECONDS, FIRST_EXCEPTION)
            while self.inbox.poll():
                worker_messages.deliver_to_listener(self.inbox.recv())
            for future in done:
                future.result()
        return [future.result() for future in futures]


@contextmanager
def open_process_pool(jobs: int) -> Iterator[Callable[[list[Any]], list[Any]]]:
    """Yield a function that runs delayed calls in worker processes and returns their results.

    The workers start on first use. joblib shares one pool across the process, so a failing run
    would kill the workers of concurrent runs. Here each run has its own pool, which is kept for the
    next run if no error occurred.
    """
    executor = _idle_executors.pop(jobs, None)

    def run(calls: list[Any]) -> list[Any]:
        nonlocal executor
        try:
            # Submitting may start worker processes, and a signal must not interrupt their start.
            with _deferring_stop_signals():
                executor = executor or _ExecutorWithMessagePipe(jobs)
                futures = [executor.submit(call, *args, **kwargs) for call, args, kwargs in calls]
            return executor.wait_for_results(futures)
        except TerminatedWorkerError as error:
            raise InputError(
                "a worker process died: memory ran out, or a plugin crashed it. "
                "Continue with --resume, perhaps with fewer --jobs."
            ) from error
        except (PicklingError, BrokenProcessPool) as error:
            raise InputError(
                "a plugin cannot be sent to worker processes "
                f"({_message_of_exception_cause(error)}). "
                "Continue with --resume --jobs 1."
            ) from error

    try:
        yield run
    except BaseException:
        if executor:
            _kill_workers(executor)
        raise
    if executor and _idle_executors.setdefault(jobs, executor) is not executor:
        executor.shutdown()


def _message_of_exception_cause(error: BaseException) -> str:
    """Return the message of the exception that caused a process pool's error.

    loky, the pool's library, provides that exception only as the text of a traceback.
    """
    lines = str(error.__cause__ or error).strip('"\n').splitlines()
    # From Python 3.14, pickle appends a "when serializing" note for each enclosing object. Skip
    # those notes to reach the message.
    return [line for line in lines if not line.startswith("when serializing ")][-1]


def _kill_workers(executor: ProcessPoolExecutor) -> None:
    """Kill the pool's workers at once, without tracebacks or warnings from loky."""
    # On shutdown, loky drops the pending tasks but leaves their ids in its `_work_ids` queue, which
    # makes its manager thread print a traceback. So empty that queue first. This is the only
    # private attribute of loky that mlsets uses.
    with suppress(Empty, AttributeError):
        while True:
            executor._work_ids.get_nowait()
    executor.shutdown(kill_workers=True)
    # multiprocessing's queue feeder thread releases semaphores as it ends. Wait for that thread,
    # because Python prints a warning if the process exits before they are released.
    for thread in threading.enumerate():
        if thread.name == "QueueFeederThread":
            thread.join(0.5)


@contextmanager
def _deferring_stop_signals() -> Iterator[None]:
    """Defer SIGINT (Ctrl-C) and SIGTERM until the block ends.

    Workers that are started inside the block inherit the signal mask, so they are protected until
    they have installed their own handlers.
    """
    deferred: list[int] = []

    def raise_deferred() -> None:
        if deferred:
            signal.raise_signal(deferred[0])

    with ExitStack() as undo:
        undo.callback(raise_deferred)
        # Masking signals in this thread is not enough: another thread can receive one, and Python
        # then runs the handler in the main thread. So replace the handlers too.
        if threading.current_thread() is threading.main_thread():
            for number in _STOP_SIGNALS:
                handler = signal.getsignal(number)
                if callable(handler):
                    undo.callback(signal.signal, number, handler)
                    signal.signal(number, lambda caught, _: deferred.append(caught))
        if _IS_POSIX:
            # Starting multiprocessing's resource tracker unblocks SIGINT and SIGTERM. Start it now,
            # before blocking them, so that loky does not start it while they must stay blocked.
            resource_tracker.ensure_running()
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _initialise_worker(parent: int, outbox: Connection) -> None:
    """Prepare a new worker process: its message pipe, signal handling and garbage collection."""
    # Workers can share the pipe without a lock, because each message is short enough to be written
    # atomically.
    worker_messages.set_message_transport(outbox.send)
    _bind_worker_lifetime_to_parent(parent)
    memory_tuning.reduce_garbage_collection()


def _bind_worker_lifetime_to_parent(parent: int) -> None:
    """Make this worker ignore SIGINT and SIGTERM, and exit when its parent process does."""
    # Only the parent may stop a worker. A worker killed by a signal while sending a result would
    # leave the parent waiting forever for the rest of it.
    for number in _STOP_SIGNALS:
        # Ignore the signal with an empty handler. SIG_IGN would be inherited by any subprocess that
        # this worker starts.
        signal.signal(number, lambda *_: None)
    if _IS_POSIX:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        threading.Thread(target=_exit_when_parent_exits, args=(parent,), daemon=True).start()


def _exit_when_parent_exits(parent: int) -> None:
    """Wait until the parent process has ended, and then end this process."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
