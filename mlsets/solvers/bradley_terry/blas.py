"""A limit of one thread for BLAS, for problems that are too small to gain from more threads.

BLAS threads wait for each other by spinning. On a busy machine, that makes a series of small matrix
products several times slower than it would be on one thread.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController

# From this number of alternatives on, matrix products are large enough to gain from BLAS threads.
MIN_M_FOR_MULTITHREADING = 1_200


@contextmanager
def limit_blas_threads(m: int) -> Iterator[None]:
    """Limit BLAS to one thread inside this block, unless the number of alternatives m is large."""
    # Only the main thread limits the number of BLAS threads. That setting applies to the whole
    # process, so overlapping calls from several threads could not each restore its previous value.
    if m >= MIN_M_FOR_MULTITHREADING or threading.current_thread() is not threading.main_thread():
        yield
        return
    with _threadpool_controller(len(sys.modules)).limit(limits=1, user_api="blas"):
        yield


@lru_cache(maxsize=1)
def _threadpool_controller(modules_loaded: int) -> ThreadpoolController:
    """Return a cached controller for the thread pools of the loaded BLAS libraries.

    The controller is cached because finding the libraries takes as long as fitting a small
    Bradley-Terry model. Only an import can load another library, so the number of imported modules
    serves as the cache key.
    """
    return ThreadpoolController()
