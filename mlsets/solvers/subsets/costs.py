"""Tables with an entry for each subset of the alternatives, indexed by bit mask.

Throughout, against[a, b] = max(margin[b, a], 0) is the cost of putting a before b,
and c(a, T) is the sum of against[a, b] over b in T.
"""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import inner, kernel, trailing_zeros, unsigned
from mlsets.solvers.powers import gamma_to, powers


@kernel
def costs_against(margin: Ints) -> Ints:
    """The matrix `against`."""
    against = np.empty((len(margin), len(margin)), np.int64)
    for a in range(len(margin)):
        for b in range(len(margin)):
            against[a, b] = max(margin[b, a], 0)
    return against


@inner
def row_sums(matrix: Ints, first: int, last: int) -> Ints:
    """sums[a, T] = sum of matrix[a, first + b] over b in T, for columns first to last."""
    sums = np.empty((len(matrix), 1 << (last - first)), np.int64)
    for a in range(len(matrix)):
        sums[a, 0] = 0
        for b in range(last - first):
            for s in range(1 << b):
                sums[a, unsigned((1 << b) + s)] = sums[a, s] + matrix[a, first + b]
    return sums


@inner
def split_sums(matrix: Ints) -> tuple[Ints, Ints, int]:
    """`row_sums` of the low and of the high columns, and how many are low."""
    low = len(matrix) // 2
    return row_sums(matrix, 0, low), row_sums(matrix, low, len(matrix)), low


@kernel
def fill_scaled(against: Ints, log_gamma: float, cost: Ints, z: Floats) -> None:
    """cost[S] = K(S), the cost of the best order of S, and z[S] = Z(S) / gamma^K(S).

        K(S) = min over a in S of  c(a, S - a) + K(S - a)
        Z(S) = sum over a in S of  gamma^c(a, S - a) Z(S - a)

    z lies between 1 and m!, so it cannot underflow. At gamma = 0 it counts the best
    orders of S.
    """
    m = len(against)
    lows, highs, low = split_sums(against)
    power = powers(against, log_gamma)
    through = np.empty(m, np.int64)
    cost[0], z[0] = 0, 1.0
    for s in range(1, 1 << m):
        least, rest = 1 << 62, s
        while rest:
            a = trailing_zeros(rest)
            rest &= rest - 1
            step = (
                lows[unsigned(a), unsigned(s & ((1 << low) - 1))]
                + highs[unsigned(a), unsigned(s >> low)]
            )
            through[unsigned(a)] = step + cost[unsigned(s ^ (1 << a))]
            least = min(least, through[unsigned(a)])
        total, rest = 0.0, s
        while rest:
            a = trailing_zeros(rest)
            rest &= rest - 1
            total += gamma_to(power, through[unsigned(a)] - least) * z[unsigned(s ^ (1 << a))]
        cost[s], z[s] = least, total
