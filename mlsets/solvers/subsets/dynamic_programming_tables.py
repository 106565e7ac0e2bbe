"""Allocation and filling of tables that store a value for every subset of the alternatives.

The values are Kemeny costs or partition functions. A few trials are processed together, and
table[S, t] is the value for the subset with bit mask S in the t-th of those trials.
"""

import threading
from collections.abc import Iterator
from typing import Literal

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers
from mlsets.solvers.subsets import ordering_cost_kernels, partition_function, simd

# Each trial has tables with a value for all 2^m subsets. Up to this m, the tables of many trials
# are filled together with SIMD instructions. For larger m, they would not fit in the CPU cache.
MAX_M_FOR_SIMD = 12
# The number of trials that are processed together with SIMD instructions, one trial in each lane.
TRIALS_PER_SIMD_GROUP = 64
# Buffers start at a multiple of this many bytes, for fast SIMD access.
BUFFER_ALIGNMENT_BYTES = 64

# The type of a kernel argument that is True if the kernel processes several trials at once. For a
# single trial it is None, not False, because Numba then compiles a version specialised for one
# trial.
MultipleTrialsFlag = Literal[True] | None

_thread_local_buffers = threading.local()


@jit_for_compiled_callers
def subset_table_batch_size(table: np.ndarray, several: MultipleTrialsFlag) -> int:
    """Return the number of trials that a subset table covers.

    For a single trial the result is a constant, so the compiler removes the loops over trials.
    """
    return 1 if several is None else table.shape[1]


def thread_local_buffer(name: str, dtype: type, size: int) -> np.ndarray:
    """Return this thread's reusable, SIMD-aligned buffer of that name, with `size` elements.

    Reusing a buffer is faster than allocating memory. The buffer may contain values from its
    previous use. It is replaced by zeros only if it is too small or far too large.
    """
    held = len(getattr(_thread_local_buffers, name, ()))
    if held < size or held > size * TRIALS_PER_SIMD_GROUP:
        block: np.ndarray = np.zeros(size + BUFFER_ALIGNMENT_BYTES, dtype)
        start = -block.ctypes.data % BUFFER_ALIGNMENT_BYTES // block.itemsize
        setattr(_thread_local_buffers, name, block[start : start + size])
    return getattr(_thread_local_buffers, name)[:size]


class SubsetTables:
    """The Kemeny costs and partition functions of every subset of alternatives, in a few trials.

    Each method fills a table of shape (2^m, trials), indexed by the subset's bit mask, and returns
    it. The tables are per-thread buffers, so the next call that fills the same table overwrites the
    result.
    """

    def __init__(self, margin: IntArray) -> None:
        self.trials, self.m = margin.shape[:2]
        self.pairwise_costs = np.ascontiguousarray(np.maximum(margin, 0).T)

    @property
    def has_multiple_trials(self) -> MultipleTrialsFlag:
        return True if self.trials > 1 else None

    def reusable_table_buffer(self, name: str, dtype: type) -> np.ndarray:
        return thread_local_buffer(name, dtype, self.trials << self.m).reshape(-1, self.trials)

    def scaled_partition_function(self, log_gamma: float) -> tuple[IntArray, FloatArray]:
        """Return the tables `scale` and `z`, which represent the partition function of each subset.

        Z(S), the sum of gamma^cost over all orders of S, equals gamma^scale[S] * z[S]. `scale` is 0
        except in trials where Z would underflow.
        """
        z = self.reusable_table_buffer("z", np.float64)
        if self.m < 3:
            # The fast algorithms below compute the partition function Z without guarding against
            # underflow, and need at least three alternatives. With fewer, imitate an underflow by
            # setting Z to 0 for the set of all alternatives. The code below then falls back to
            # `fill_scaled_partition_function`, which works for any m.
            z[-1] = 0
        elif self.has_multiple_trials:
            simd.fill_unscaled_partition_function(
                self.pairwise_costs,
                log_gamma,
                partition_function.alternatives_in_summation_order(self.m),
                z,
            )
        else:
            partition_function.fill_unscaled_partition_function(
                self.pairwise_costs[:, :, 0], log_gamma, z[:, 0]
            )
        underflown = np.flatnonzero(z[-1] <= partition_function.UNDERFLOW_THRESHOLD)
        if not len(underflown):
            return self.reusable_table_buffer("zeros", np.int64), z
        scale = np.zeros(z.shape, np.int64)
        for t in underflown:
            against = np.ascontiguousarray(self.pairwise_costs[:, :, t])
            own_scale, own_z = np.ascontiguousarray(scale[:, t]), np.ascontiguousarray(z[:, t])
            ordering_cost_kernels.fill_scaled_partition_function(
                against, log_gamma, own_scale, own_z
            )
            scale[:, t], z[:, t] = own_scale, own_z
        return scale, z

    def kemeny_costs_and_optimum_counts(self, slack: int = 0) -> tuple[IntArray, FloatArray]:
        """Return each subset's minimum Kemeny cost, and how many of its orders have that cost.

        Costs that differ by at most `slack` count as equal.
        """
        least, count = (
            self.reusable_table_buffer("least", np.int64),
            self.reusable_table_buffer("count", np.float64),
        )
        if self.has_multiple_trials or self.m < 3:
            simd.fill_subset_kemeny_costs(self.pairwise_costs, slack, least, count)
        else:
            ordering_cost_kernels.fill_subset_kemeny_costs(
                self.pairwise_costs[:, :, 0], slack, least[:, 0], count[:, 0]
            )
        return least, count

    def costs_of_ranking_subset_first(self) -> IntArray:
        """Return, for every subset, the Kemeny cost of ranking it above all the rest."""
        cut = self.reusable_table_buffer("cut", np.int64)
        if self.has_multiple_trials:
            simd.fill_subset_cut_costs(self.pairwise_costs, cut)
        else:
            ordering_cost_kernels.fill_costs_of_ranking_subset_first(
                self.pairwise_costs[:, :, 0], cut[:, 0]
            )
        return cut


def subset_tables_by_simd_group(margin: IntArray) -> Iterator[tuple[slice, SubsetTables]]:
    """Split a batch into groups of trials, and yield each group's slice and `SubsetTables`."""
    size = TRIALS_PER_SIMD_GROUP if margin.shape[1] <= MAX_M_FOR_SIMD else 1
    for first in range(0, len(margin), size):
        yield slice(first, first + size), SubsetTables(margin[first : first + size])
