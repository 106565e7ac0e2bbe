"""Worker threads, for batches whose kernels free Python's global lock."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from multiprocessing.pool import ThreadPool
from typing import Any

from joblib import Parallel, ParallelBackendBase

# A Ctrl-C that another thread took is only seen between waits of this length.
WAIT_SECONDS = 0.1


class _Backend(ParallelBackendBase):
    """Threads whose results joblib waits for.

    Its own threads are polled every 10 ms, which is as long as a round may take. docs/speed.md
    gives the cost.
    """

    uses_threads = supports_sharedmem = True

    def __init__(self, threads: ThreadPool) -> None:
        super().__init__()
        self.threads = threads

    def effective_n_jobs(self, n_jobs: int) -> int:
        return n_jobs

    def submit(self, func: Callable[[], Any], callback: Callable[[Future], None]) -> Future:
        """The future of func(). If that succeeds, `callback` lets joblib start another call."""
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
            wait([out], WAIT_SECONDS)
        return out.result()


@contextmanager
def pool(jobs: int) -> Iterator[Callable[[list[Any]], list[Any]]]:
    """A function from delayed calls to their results. Its threads do not hold up an exit."""
    # With n_jobs=1 joblib would use the main thread, which has to stay free for Ctrl-C.
    ahead = 1 if jobs == 1 else "all"
    with ThreadPool(jobs) as threads:
        yield Parallel(max(2, jobs), backend=_Backend(threads), batch_size=1, pre_dispatch=ahead)
