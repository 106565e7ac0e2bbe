"""Keep the matrix algebra on one thread, where more would gain little.

BLAS threads wait for each other by spinning. On a busy machine that makes many small products
several times slower than on one thread.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController

# From this many alternatives on, the products are large enough to share out.
MANY = 1_200


@contextmanager
def threads_for(m: int) -> Iterator[None]:
    """For work on m alternatives."""
    # The limit is the whole process's, so calls that overlap could not each put it back.
    if m >= MANY or threading.current_thread() is not threading.main_thread():
        yield
        return
    with _libraries(len(sys.modules)).limit(limits=1, user_api="blas"):
        yield


@lru_cache(maxsize=1)
def _libraries(modules_loaded: int) -> ThreadpoolController:
    """Finding them takes as long as a small fit, and only an import can add to them."""
    return ThreadpoolController()
