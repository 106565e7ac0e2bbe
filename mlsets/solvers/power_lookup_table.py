"""Fast integer powers of gamma = (1 - p) / p, from a lookup table.

gamma^d is computed as the product of two table entries, which is several times faster than exp.
"""

import math

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import (
    jit_for_compiled_callers,
    jit_kernel,
    to_uint64,
    trailing_zeros,
)

# Rankings are weighted by powers of gamma = (1 - p) / p, where p is the voters' accuracy. A power
# whose logarithm is below this threshold is stored as 0. Such a small weight would not change any
# sum that it is added to, and arithmetic near underflow is slow.
LOG_UNDERFLOW_CUTOFF = -345.0


@jit_kernel
def build_power_table(margin: IntArray, log_gamma: float) -> FloatArray:
    """Return the lookup table from which `look_up_gamma_power` computes gamma^d.

    The table has shape (2, size), with table[0, i] = gamma^i and table[1, i] = gamma^(i * size).
    `size` is a power of two. It is large enough for d to be any change in Kemeny cost that moving
    one alternative within a ranking can cause.
    """
    most, size = 0, 1
    for a in range(len(margin)):
        for b in range(len(margin)):
            most = max(most, margin[a, b])
    while size * size <= len(margin) * most:
        size *= 2
    table = np.empty((2, size))
    table[0, 0] = table[1, 0] = 1.0
    for i in range(1, size):
        for row, exponent in enumerate((i * log_gamma, i * size * log_gamma)):
            table[row, i] = math.exp(exponent) if exponent > LOG_UNDERFLOW_CUTOFF else 0.0
    return table


@jit_for_compiled_callers
def look_up_gamma_power(table: FloatArray, d: int) -> float:
    """Return gamma^d, using the table from `build_power_table`.

    The low and high bits of d index the table's two rows.
    """
    size = table.shape[1]
    return table[0, to_uint64(d & (size - 1))] * table[1, to_uint64(d >> trailing_zeros(size))]
