"""SIMD kernels that compute costs and partition functions of all subsets, for many trials at once.

A table of 2^10 subsets is too small for its loops to vectorise, but a loop that performs the same
step for 64 trials does vectorise. Every array here therefore has the trials along its last axis,
with one SIMD lane for each trial. Arrays are indexed directly, without taking views of rows,
because in Numba a view costs as much as the arithmetic on the row.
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
from mlsets.solvers.subsets.ordering_cost_kernels import update_min_cost_and_tie_count
from mlsets.solvers.subsets.partition_function import subset_table_column_bit_count


@jit_for_compiled_callers
def gamma_powers_by_subset(
    against: IntArray, log_gamma: float, first: int, last: int
) -> FloatArray:
    """Return table[a, T, t] = gamma^(the cost of ranking a above all of subset T, in trial t).

    That cost is the sum of the majority margins by which members of T beat a, and gamma is
    (1 - p) / p. T is a bit mask over range(first, last), in which bit 0 is alternative `first`.
    """
    m, _, lanes = against.shape
    table, factor = np.empty((m, 1 << (last - first), lanes)), np.empty(lanes)
    for a in range(m):
        table[a, 0].fill(1.0)
        for b in range(last - first):
            for t in range(lanes):
                cost = against[a, first + b, t]
                factor[t] = math.exp(cost * log_gamma) if cost else 1.0
            for s in range(1 << b):
                for t in range(lanes):
                    table[a, to_uint64((1 << b) + s), t] = table[a, s, t] * factor[t]
    return table


@jit_for_compiled_callers
def row_sums_by_subset(matrix: IntArray, first: int, last: int) -> IntArray:
    """Return table[a, T, t], the sum of matrix[a, b, t] over the alternatives b in subset T.

    T ranges over the subsets of range(first, last), with bit 0 representing alternative `first`.
    """
    m, _, lanes = matrix.shape
    table = np.empty((m, 1 << (last - first), lanes), np.int64)
    for a in range(m):
        table[a, 0].fill(0)
        for b in range(last - first):
            for s in range(1 << b):
                for t in range(lanes):
                    table[a, to_uint64((1 << b) + s), t] = (
                        table[a, s, t] + matrix[a, to_uint64(first + b), t]
                    )
    return table


@jit_for_compiled_callers
def split_mask_into_high_and_low_bits(s: int, low: int) -> tuple[np.uint64, np.uint64]:
    """Split the bit mask s, and return its high bits and its lowest `low` bits."""
    return to_uint64(s >> low), to_uint64(s & ((1 << low) - 1))


@jit_kernel
def fill_unscaled_partition_function(
    against: IntArray, log_gamma: float, turns: IntArray, z: FloatArray
) -> None:
    """Set z[S, t] to the sum of gamma^(Kemeny cost) over all orders of subset S, in trial t.

    This partition function Z(S) has a term for each alternative that can come first in S. `turns`
    lists the alternatives in the order in which those terms are added, which determines the
    rounding. The values are not scaled, so they can underflow.
    """
    m, _, lanes = against.shape
    low, total = subset_table_column_bit_count(m), np.empty(lanes)
    lows, highs = (
        gamma_powers_by_subset(against, log_gamma, 0, low),
        gamma_powers_by_subset(against, log_gamma, low, m),
    )
    z[0].fill(1.0)
    for s in range(1, 1 << m):
        total.fill(0.0)
        for first in turns:
            if s >> first & 1:
                a, rest = to_uint64(first), s ^ (1 << first)
                high, small = split_mask_into_high_and_low_bits(rest, low)
                for t in range(lanes):
                    total[t] += highs[a, high, t] * lows[a, small, t] * z[to_uint64(rest), t]
        for t in range(lanes):
            z[s, t] = total[t]


@jit_kernel
def fill_subset_kemeny_costs(
    against: IntArray, slack: int, least: IntArray, count: FloatArray
) -> None:
    """Set least[S, t] to the minimum Kemeny cost of an order of subset S, in each trial t.

    count[S, t] is set to the number of orders with that cost. Costs that differ by at most `slack`
    count as equal.
    """
    m, _, lanes = against.shape
    low, best, ways = m // 2, np.empty(lanes, np.int64), np.empty(lanes)
    lows, highs = row_sums_by_subset(against, 0, low), row_sums_by_subset(against, low, m)
    least[0].fill(0)
    count[0].fill(1.0)
    for s in range(1, 1 << m):
        high, small = split_mask_into_high_and_low_bits(s, low)
        a, members = to_uint64(trailing_zeros(s)), s & (s - 1)
        # Each member of subset `s` is tried in first place, starting here with the lowest-numbered
        # member, `a`. In trial t, best[t] is the lowest Kemeny cost found so far for an order of
        # the subset, and ways[t] is the number of orders with that cost.
        for t in range(lanes):
            best[t] = highs[a, high, t] + lows[a, small, t] + least[to_uint64(members), t]
            ways[t] = count[to_uint64(members), t]
        while members:
            a, rest = to_uint64(trailing_zeros(members)), to_uint64(s ^ (members & -members))
            members &= members - 1
            for t in range(lanes):
                cost = highs[a, high, t] + lows[a, small, t] + least[rest, t]
                best[t], ways[t] = update_min_cost_and_tie_count(
                    best[t], ways[t], cost, count[rest, t], slack
                )
        for t in range(lanes):
            least[s, t], count[s, t] = best[t], ways[t]


@jit_kernel
def fill_subset_cut_costs(against: IntArray, cut: IntArray) -> None:
    """Set cut[S, t] to the Kemeny cost of ranking subset S above the rest, in trial t."""
    m, _, lanes = against.shape
    both, alone = np.empty((m, m, lanes), np.int64), np.empty((m, lanes), np.int64)
    alone.fill(0)
    for a in range(m):
        for b in range(m):
            for t in range(lanes):
                both[a, b, t] = against[a, b, t] + against[b, a, t]
                alone[a, t] += against[a, b, t]
    low = m // 2
    lows, highs = row_sums_by_subset(both, 0, low), row_sums_by_subset(both, low, m)
    cut[0].fill(0)
    for a in range(m):
        for s in range(1 << a):
            high, small = split_mask_into_high_and_low_bits(s, low)
            for t in range(lanes):
                inside = highs[a, high, t] + lows[a, small, t]
                cut[to_uint64((1 << a) + s), t] = cut[s, t] + alone[a, t] - inside
