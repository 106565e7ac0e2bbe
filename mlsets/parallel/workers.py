"""Where batches run: threads, processes or a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, repeat
from multiprocessing import current_process
from numbers import Integral
from typing import Any

from joblib import cpu_count

from mlsets.errors import InputError
from mlsets.parallel import processes, threads

MAX_JOBS = 1024


# From delayed calls to their results, in order.
Runner = Callable[[list[Any]], list[Any]]


@dataclass(frozen=True)
class Workers:
    run: Runner
    count: Callable[[], int]  # A cluster may grow and shrink.
    # The other processes that `run` uses, if any. They get copies of what they are sent.
    remote: Runner | None = None
    is_cluster: bool = False


def run_here(calls: list[Any]) -> list[Any]:
    """The results of the calls, made one after another in this process."""
    with threads.pool(1) as thread:
        return thread(calls)


ONE_THREAD = Workers(run_here, lambda: 1)


@contextmanager
def local(jobs: int | None, python_code: bool, may_hang: bool) -> Iterator[Workers]:
    """Yield this machine's workers: threads, or processes for Python code that holds the GIL.

    Work that may hang gets only processes, as a thread cannot be killed.
    """
    if jobs is None or jobs == -1:
        jobs = cpu_count()
    if not isinstance(jobs, Integral) or not 1 <= int(jobs) <= MAX_JOBS:
        raise InputError(f"jobs must be between 1 and {MAX_JOBS}, or -1 for all cores, got {jobs}.")
    jobs = int(jobs)
    can_start_processes = not current_process().daemon
    if may_hang and can_start_processes:
        with processes.pool(jobs) as remote:
            yield Workers(remote, lambda: jobs, remote)
    elif not python_code:
        with threads.pool(jobs) as here:
            yield Workers(here, lambda: jobs)
    elif jobs == 1 or not can_start_processes:
        yield ONE_THREAD
    else:
        with processes.pool(jobs) as remote:
            # The first round stays here, so that kernels compile once and in the user's sight.
            pools = chain([run_here], repeat(remote))
            yield Workers(lambda calls: next(pools)(calls), lambda: jobs, remote)
