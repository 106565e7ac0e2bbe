"""Tuning of the garbage collector and the memory allocator, for speed."""

import atexit
import gc

import numpy as np


def reduce_garbage_collection() -> None:
    """Make the garbage collector run less often, and skip the final collection at exit.

    Scanning all the objects that Numba imports would take a quarter of a short command's time. The
    change affects the whole process, so call this only in processes that mlsets owns.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def make_allocator_retain_memory() -> None:
    """Make glibc keep freed memory, so that the next batch of trials can reuse it.

    By default glibc returns freed memory to the system, and fetching it again can take half of a
    batch's time. After freeing a large block, it keeps up to twice that size (see mallopt(3)), so
    this function allocates and frees one 8 MB array.
    """
    np.empty(8_000_000, np.uint8)
