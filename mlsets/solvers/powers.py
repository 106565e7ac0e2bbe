"""gamma^d as the product of two table entries, which is several times faster than exp."""

import math

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import inner, kernel, trailing_zeros, unsigned

# Smaller weights change no sum that they enter, and arithmetic near underflow is slow.
NEGLIGIBLE = -345.0


@kernel
def powers(margin: Ints, log_gamma: float) -> Floats:
    """Rows for the low and the high bits of any d that moving one alternative can cost."""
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
            table[row, i] = math.exp(exponent) if exponent > NEGLIGIBLE else 0.0
    return table


@inner
def gamma_to(table: Floats, d: int) -> float:
    size = table.shape[1]
    return table[0, unsigned(d & (size - 1))] * table[1, unsigned(d >> trailing_zeros(size))]
