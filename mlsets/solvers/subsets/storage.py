"""Allocation and filling of the tables over subsets, for one group of trials at a time.

table[S, t] is the entry for the subset with bit mask S, in trial t of the group.
"""

import threading
from collections.abc import Iterator
from typing import Literal

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import inner
from mlsets.solvers.subsets import costs, lanes, weights

# Up to this number of alternatives, the tables of many trials are filled together with SIMD
# instructions. For larger m, those tables would not fit in the CPU cache.
MAX_LANES_M = 12
# The number of trials whose tables are filled together.
LANES = 64
# Buffers start at a multiple of this many bytes, for fast SIMD access.
ALIGNMENT = 64

# This flag is True if a table covers several trials. For a single trial it is None, not False,
# because Numba then compiles a separate, specialised version of the kernel.
Several = Literal[True] | None

_thread = threading.local()


@inner
def trials_in(table: np.ndarray, several: Several) -> int:
    """Return the number of trials that a subset table covers.

    For a single trial the result is a constant, so the compiler removes the loops over trials.
    """
    return 1 if several is None else table.shape[1]


def memory(name: str, dtype: type, size: int) -> np.ndarray:
    """Return this thread's reusable, SIMD-aligned buffer of that name, with `size` elements.

    Reusing a buffer is faster than allocating memory. The buffer may contain values from its
    previous use. It is replaced by zeros only if it is too small or far too large.
    """
    held = len(getattr(_thread, name, ()))
    if held < size or held > size * LANES:
        block: np.ndarray = np.zeros(size + ALIGNMENT, dtype)
        start = -block.ctypes.data % ALIGNMENT // block.itemsize
        setattr(_thread, name, block[start : start + size])
    return getattr(_thread, name)[:size]


class SubsetTables:
    """The tables over all subsets of the alternatives, for one group of trials.

    Each method fills a table of shape (2^m, trials) and returns it. The tables are per-thread
    buffers, so the next call that fills the same table overwrites the result.
    """

    def __init__(self, margin: Ints) -> None:
        self.trials, self.m = margin.shape[:2]
        self.against = np.ascontiguousarray(np.maximum(margin, 0).T)

    @property
    def several(self) -> Several:
        return True if self.trials > 1 else None

    def memory(self, name: str, dtype: type) -> np.ndarray:
        return memory(name, dtype, self.trials << self.m).reshape(-1, self.trials)

    def weights(self, log_gamma: float) -> tuple[Ints, Floats]:
        """Return the tables `scale` and `z`, which represent the partition function of each subset.

        Z(S), the sum of gamma^cost over all orders of S, equals gamma^scale[S] * z[S]. `scale` is 0
        except in trials where Z would underflow.
        """
        z = self.memory("z", np.float64)
        if self.m < 3:
            # The unscaled kernels need at least three alternatives. A zero here looks like
            # underflow, which makes the code below use the scaled kernel.
            z[-1] = 0
        elif self.several:
            lanes.fill_plain(self.against, log_gamma, weights.order_of_terms(self.m), z)
        else:
            weights.fill_plain(self.against[:, :, 0], log_gamma, z[:, 0])
        underflown = np.flatnonzero(z[-1] <= weights.FLOOR)
        if not len(underflown):
            return self.memory("zeros", np.int64), z
        scale = np.zeros(z.shape, np.int64)
        for t in underflown:
            against = np.ascontiguousarray(self.against[:, :, t])
            own_scale, own_z = np.ascontiguousarray(scale[:, t]), np.ascontiguousarray(z[:, t])
            costs.fill_scaled(against, log_gamma, own_scale, own_z)
            scale[:, t], z[:, t] = own_scale, own_z
        return scale, z

    def best_orders(self, slack: int = 0) -> tuple[Ints, Floats]:
        """Return tables of each subset's minimum ordering cost and its number of optimal orders.

        Costs that differ by at most `slack` count as equal.
        """
        least, count = self.memory("least", np.int64), self.memory("count", np.float64)
        if self.several or self.m < 3:
            lanes.fill_best(self.against, slack, least, count)
        else:
            costs.fill_least(self.against[:, :, 0], slack, least[:, 0], count[:, 0])
        return least, count

    def cuts(self) -> Ints:
        """Return the table of cut(S), the cost of ranking subset S above all other alternatives."""
        cut = self.memory("cut", np.int64)
        if self.several:
            lanes.fill_cuts(self.against, cut)
        else:
            costs.fill_cuts(self.against[:, :, 0], cut[:, 0])
        return cut


def trial_groups(margin: Ints) -> Iterator[tuple[slice, SubsetTables]]:
    """Split a batch into groups of trials, and yield each group's slice and `SubsetTables`."""
    size = LANES if margin.shape[1] <= MAX_LANES_M else 1
    for first in range(0, len(margin), size):
        yield slice(first, first + size), SubsetTables(margin[first : first + size])
