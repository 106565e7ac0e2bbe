"""Worker threads, for batches whose compiled code releases Python's global interpreter lock."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from multiprocessing.pool import ThreadPool
from typing import Any

from joblib import Parallel, ParallelBackendBase

# The main thread wakes this often while it waits for results. If the operating system delivers
# Ctrl-C to another thread, the main thread notices only when it wakes.
INTERRUPT_POLL_SECONDS = 0.1


class _JoblibThreadBackend(ParallelBackendBase):
    """A joblib thread backend that waits on futures instead of polling for results.

    joblib's own threading backend polls every 10 ms, and a whole list of short calls can finish in
    that time. docs/findings/speed.md has the measurements.
    """

    uses_threads = supports_sharedmem = True

    def __init__(self, threads: ThreadPool) -> None:
        super().__init__()
        self.threads = threads

    def effective_n_jobs(self, n_jobs: int) -> int:
        return n_jobs

    def submit(self, func: Callable[[], Any], callback: Callable[[Future], None]) -> Future:
        """Run `func` on a worker thread, and return a future for its result.

        If `func` succeeds, `callback` is called so that joblib can dispatch the next call.
        """
        future: Future = Future()

        def work() -> None:
            try:
                result = func()
                callback(future)
                future.set_result(result)
            except BaseException as error:
                future.set_exception(error)

        self.threads.apply_async(work)
        return future

    def retrieve_result(self, out: Future, timeout: float | None = None) -> Any:
        while not out.done():
            wait([out], INTERRUPT_POLL_SECONDS)
        return out.result()


@contextmanager
def open_thread_pool(jobs: int) -> Iterator[Callable[[list[Any]], list[Any]]]:
    """Yield a function that runs delayed calls on `jobs` threads and returns their results.

    The threads are daemons, so they do not delay the process's exit.
    """
    # With n_jobs=1, joblib would run the calls on the main thread, which must stay free to handle
    # Ctrl-C. So ask for at least 2 jobs, and for jobs=1 dispatch one call at a time.
    pre_dispatch = 1 if jobs == 1 else "all"
    with ThreadPool(jobs) as threads:
        yield Parallel(
            max(2, jobs),
            backend=_JoblibThreadBackend(threads),
            batch_size=1,
            pre_dispatch=pre_dispatch,
        )
