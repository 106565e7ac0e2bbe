"""The interface to a pool of workers, and the choice between local threads and processes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, repeat
from multiprocessing import current_process
from numbers import Integral
from typing import Any

from joblib import cpu_count

from mlsets.errors import InputError
from mlsets.parallel import process_pool, threads

MAX_LOCAL_WORKERS = 1024


# A function that runs a list of `joblib.delayed` calls, and returns their results in order.
DelayedCallRunner = Callable[[list[Any]], list[Any]]


@dataclass(frozen=True)
class Workers:
    """A pool of threads, processes or cluster workers that runs batches of trials.

    Attributes:
        run: Runs a list of delayed calls, and returns their results in order.
        count: Returns the current number of workers, which can change on a cluster.
        remote: Like `run`, but always uses other processes, which receive copies of the arguments.
            It is None if the pool has only threads.
        is_cluster: True if the workers belong to a Dask cluster.
    """

    run: DelayedCallRunner
    count: Callable[[], int]
    remote: DelayedCallRunner | None = None
    is_cluster: bool = False


def run_in_this_process(calls: list[Any]) -> list[Any]:
    """Run a list of `joblib.delayed` calls in this process, in order, and return the results."""
    with threads.open_thread_pool(1) as thread:
        return thread(calls)


SINGLE_THREAD_POOL = Workers(run_in_this_process, lambda: 1)


@contextmanager
def open_local_worker_pool(
    jobs: int | None, python_code: bool, may_hang: bool
) -> Iterator[Workers]:
    """Yield a pool of `jobs` workers on this machine. `jobs=None` means one worker per core.

    The workers are threads by default, which suits compiled code. They are processes if
    `python_code` is True and there are several jobs, because Python code holds the global
    interpreter lock. If `may_hang` is True, even a single worker is a process, because a thread
    cannot be killed. Inside a daemon process, which cannot have children, threads are always used.
    """
    if jobs is None or jobs == -1:
        jobs = cpu_count()
    if not isinstance(jobs, Integral) or not 1 <= int(jobs) <= MAX_LOCAL_WORKERS:
        raise InputError(
            f"jobs must be between 1 and {MAX_LOCAL_WORKERS}, or -1 for all cores, got {jobs}."
        )
    jobs = int(jobs)
    can_start_processes = not current_process().daemon
    if may_hang and can_start_processes:
        with process_pool.open_process_pool(jobs) as remote:
            yield Workers(remote, lambda: jobs, remote)
    elif not python_code:
        with threads.open_thread_pool(jobs) as here:
            yield Workers(here, lambda: jobs)
    elif jobs == 1 or not can_start_processes:
        yield SINGLE_THREAD_POOL
    else:
        with process_pool.open_process_pool(jobs) as remote:
            # `Workers.run` takes a list of function calls to execute. Execute the first such list
            # in this process, and all later lists in the worker processes. Numba then compiles only
            # once, instead of in every worker, and the user sees the message about compiling.
            pools = chain([run_in_this_process], repeat(remote))
            yield Workers(lambda calls: next(pools)(calls), lambda: jobs, remote)
