"""Z(S), the sum of gamma^cost over all orders of S, for every subset S.

    Z({}) = 1,    Z(S) = sum over a in S of  gamma^c(a, S - a) Z(S - a)

A mask splits into high and low bits, which makes the table a matrix with a row for
each high part, and gamma^c(a, T) the product of an entry for each part. Most of the
recurrence then runs as multiply-adds over contiguous memory.
"""

import math
from functools import cache

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import inner, kernel, trailing_zeros, unsigned

LOW_BITS = 8

# Z(S) >= Z(A) / m!, so above this floor no entry has come near underflow.
FLOOR = 1e-250


@inner
def low_bits(m: int) -> int:
    return min(LOW_BITS, max(3, m // 2))


@inner
def factors(against: Ints, log_gamma: float, first: int, last: int) -> Floats:
    """table[a, T] = gamma^c(a, T), for the subsets T of alternatives first to last."""
    table = np.empty((len(against), 1 << (last - first)))
    for a in range(len(against)):
        table[a, 0] = 1.0
        for b in range(last - first):
            cost = against[a, first + b]
            factor = math.exp(cost * log_gamma) if cost else 1.0
            for s in range(1 << b):
                table[a, unsigned((1 << b) + s)] = table[a, s] * factor
    return table


@inner
def finish_row(row: Floats, lows: Floats, highs: Floats, h: int) -> None:
    """Add the terms in which a low alternative comes first.

    Blocks of eight are solved in turn, by loops short enough to be unrolled. Whenever
    that completes the sets without a, they are pushed into their siblings with a.
    """
    first_three = (highs[0, h], highs[1, h], highs[2, h])
    for start in range(0, len(row), 8):
        for s in range(1, 8):
            total = row[unsigned(start + s)]
            for a in range(3):
                if s >> a & 1:
                    without = unsigned(start + s - (1 << a))
                    total += first_three[a] * lows[a, without] * row[without]
            row[unsigned(start + s)] = total
        end = start + 8
        if end < len(row):
            a = trailing_zeros(end)
            high = highs[a, h]
            for s in range(1 << a):
                without = unsigned(end - (1 << a) + s)
                row[unsigned(end + s)] += high * lows[a, without] * row[without]


@kernel
def fill_plain(against: Ints, log_gamma: float, z: Floats) -> None:
    """z[S] = Z(S) in plain floating point, for at least three alternatives."""
    m = len(against)
    low = low_bits(m)
    lows = factors(against, log_gamma, 0, low)
    highs = factors(against, log_gamma, low, m)
    row = np.empty(1 << low)
    for h in range(1 << (m - low)):
        for s in range(len(row)):
            row[s] = 0.0
        row[0] = h == 0
        rest = h
        while rest:
            bit = trailing_zeros(rest)
            rest &= rest - 1
            high, source = highs[low + bit, h], (h ^ (1 << bit)) << low
            for s in range(len(row)):
                row[s] += high * lows[low + bit, s] * z[unsigned(source + s)]
        finish_row(row, lows, highs, h)
        for s in range(len(row)):
            z[unsigned((h << low) + s)] = row[s]


@cache
def order_of_terms(m: int) -> Ints:
    """The order in which `fill_plain` adds an entry's terms. Follow it, and all bits agree."""
    low = low_bits(m)
    return np.array([*range(low, m), *range(low - 1, 2, -1), 0, 1, 2])
