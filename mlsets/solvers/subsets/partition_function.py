"""The partition function Z(S), the sum of gamma^cost over all orders of S, for every subset S.

With c(a, T) as the cost of ranking a above all members of T, the recurrence is

    Z({}) = 1,    Z(S) = sum over a in S of  gamma^c(a, S - a) Z(S - a).

Each subset's bit mask is split into high and low bits. The table then becomes a matrix with a row
for each value of the high bits, and gamma^c(a, T) becomes the product of a high and a low factor.
Most of the recurrence then runs as multiply-adds over contiguous memory.
"""

import math
from functools import cache

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import (
    jit_for_compiled_callers,
    jit_kernel,
    to_uint64,
    trailing_zeros,
)

# A table with a value for every subset is treated as a matrix. The low bits of a subset's bit mask,
# at most this many, select its column, and the other bits select its row.
MAX_SUBSET_TABLE_COLUMN_BITS = 8

# If the partition function Z(A) of all alternatives is above this value, no entry of the table has
# come near underflow, because Z(S) >= Z(A) / m! for every subset S.
UNDERFLOW_THRESHOLD = 1e-250


@jit_for_compiled_callers
def subset_table_column_bit_count(m: int) -> int:
    """Return how many low bits of a subset's bit mask select its column in a subset table.

    A table with a value for every subset is treated as a matrix. The high bits select the row.
    """
    return min(MAX_SUBSET_TABLE_COLUMN_BITS, max(3, m // 2))


@jit_for_compiled_callers
def gamma_power_of_cost_above_subset(
    against: IntArray, log_gamma: float, first: int, last: int
) -> FloatArray:
    """Return table[a, T] = gamma^(the cost of ranking a above all members of the subset T).

    That cost is the sum of the majority margins by which members of T beat a, and gamma is
    (1 - p) / p. T is a bit mask over range(first, last), in which bit 0 is alternative `first`.
    """
    table = np.empty((len(against), 1 << (last - first)))
    for a in range(len(against)):
        table[a, 0] = 1.0
        for b in range(last - first):
            cost = against[a, first + b]
            factor = math.exp(cost * log_gamma) if cost else 1.0
            for s in range(1 << b):
                table[a, to_uint64((1 << b) + s)] = table[a, s] * factor
    return table


@jit_for_compiled_callers
def add_low_bit_terms_to_partition_row(
    row: FloatArray, lows: FloatArray, highs: FloatArray, h: int
) -> None:
    """Finish row h of the table of partition functions Z(S), which has a value per subset S.

    The table is a matrix: the high bits of a subset's bit mask select its row, and the low bits its
    column. Z(S) is a sum over the orders of S. On entry, the row includes only the orders whose
    first alternative belongs to a high bit. This function adds the remaining orders.

    The row is computed eight entries at a time, by loops that are short enough to be unrolled. As
    soon as a block of 2^a subsets without alternative a is complete, it is used to add the orders
    that start with a to the next block, which has the same subsets plus a.
    """
    first_three = (highs[0, h], highs[1, h], highs[2, h])
    for start in range(0, len(row), 8):
        for s in range(1, 8):
            total = row[to_uint64(start + s)]
            for a in range(3):
                if s >> a & 1:
                    without = to_uint64(start + s - (1 << a))
                    total += first_three[a] * lows[a, without] * row[without]
            row[to_uint64(start + s)] = total
        end = start + 8
        if end < len(row):
            a = trailing_zeros(end)
            high = highs[a, h]
            for s in range(1 << a):
                without = to_uint64(end - (1 << a) + s)
                row[to_uint64(end + s)] += high * lows[a, without] * row[without]


@jit_kernel
def fill_unscaled_partition_function(against: IntArray, log_gamma: float, z: FloatArray) -> None:
    """Set z[S] to the sum of gamma^(Kemeny cost) over all orders of S, for every subset S.

    This is the partition function Z(S) of one trial. The values are not scaled, so they can
    underflow. There must be at least three alternatives.
    """
    m = len(against)
    low = subset_table_column_bit_count(m)
    lows = gamma_power_of_cost_above_subset(against, log_gamma, 0, low)
    highs = gamma_power_of_cost_above_subset(against, log_gamma, low, m)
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
                row[s] += high * lows[low + bit, s] * z[to_uint64(source + s)]
        add_low_bit_terms_to_partition_row(row, lows, highs, h)
        for s in range(len(row)):
            z[to_uint64((h << low) + s)] = row[s]


@cache
def alternatives_in_summation_order(m: int) -> IntArray:
    """Return the order in which `fill_unscaled_partition_function` adds the alternatives' terms.

    Another kernel that adds the terms in this order gets bit-for-bit the same results.
    """
    low = subset_table_column_bit_count(m)
    return np.array([*range(low, m), *range(low - 1, 2, -1), 0, 1, 2])
