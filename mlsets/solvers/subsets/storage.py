"""The tables over subsets for a batch of trials, a group of trials at a time.

table[S, t] is the entry for the set with the bit mask S, in trial t of the group.
"""

import threading
from collections.abc import Iterator
from typing import Literal

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import inner
from mlsets.solvers.subsets import costs, lanes, weights

# Up to this m, trials run side by side. Beyond it their tables would not stay in the cache.
MAX_LANES_M = 12
LANES = 64
ALIGNMENT = 64

# Whether a table has several trials. "No" is None, for which Numba compiles a kernel apart.
Several = Literal[True] | None

_thread = threading.local()


@inner
def trials_in(table: np.ndarray, several: Several) -> int:
    """The number of trials. A single one is a constant, so loops over it are compiled away."""
    return 1 if several is None else table.shape[1]


def memory(name: str, dtype: type, size: int) -> np.ndarray:
    """This thread's memory of that name, aligned for vectors. Fresh memory would be slower."""
    held = len(getattr(_thread, name, ()))
    if held < size or held > size * LANES:
        block: np.ndarray = np.zeros(size + ALIGNMENT, dtype)
        start = -block.ctypes.data % ALIGNMENT // block.itemsize
        setattr(_thread, name, block[start : start + size])
    return getattr(_thread, name)[:size]


class SubsetTables:
    """Each method fills and returns this thread's memory for its table, which the next reuses."""

    def __init__(self, margin: Ints) -> None:
        self.trials, self.m = margin.shape[:2]
        self.against = np.ascontiguousarray(np.maximum(margin, 0).T)

    @property
    def several(self) -> Several:
        return True if self.trials > 1 else None

    def memory(self, name: str, dtype: type) -> np.ndarray:
        return memory(name, dtype, self.trials << self.m).reshape(-1, self.trials)

    def weights(self, log_gamma: float) -> tuple[Ints, Floats]:
        """The tables scale and z, such that Z(S) = gamma^scale[S] * z[S] without underflow."""
        z = self.memory("z", np.float64)
        if self.m < 3:
            z[-1] = 0  # Too small for the plain kernels, so it takes the way of underflow.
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
        """K(S), the cost of the best order of S, and the number of orders within `slack` of it."""
        least, count = self.memory("least", np.int64), self.memory("count", np.float64)
        if self.several or self.m < 3:
            lanes.fill_best(self.against, slack, least, count)
        else:
            costs.fill_least(self.against[:, :, 0], slack, least[:, 0], count[:, 0])
        return least, count

    def cuts(self) -> Ints:
        """cut(S), the cost of putting S before all the rest."""
        cut = self.memory("cut", np.int64)
        if self.several:
            lanes.fill_cuts(self.against, cut)
        else:
            costs.fill_cuts(self.against[:, :, 0], cut[:, 0])
        return cut


def trial_groups(margin: Ints) -> Iterator[tuple[slice, SubsetTables]]:
    size = LANES if margin.shape[1] <= MAX_LANES_M else 1
    for first in range(0, len(margin), size):
        yield slice(first, first + size), SubsetTables(margin[first : first + size])
