"""Spend less time on freeing memory."""

import atexit
import gc

import numpy as np


def collect_seldom() -> None:
    """Look for garbage less often, and not at exit. This is for processes that mlsets owns.

    Collecting among all that Numba imports would take a quarter of a short command.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def keep_freed_arrays() -> None:
    """Let the memory of one batch serve the next.

    glibc hands freed memory back to the system, and fetching it again can take half of a batch's
    time. Once it has freed a block of some size, it keeps up to twice as much: see mallopt(3).
    """
    np.empty(8_000_000, np.uint8)
