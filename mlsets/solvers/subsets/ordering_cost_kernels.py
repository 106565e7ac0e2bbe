"""Kernels that fill one trial's tables of ordering costs, with an entry for each subset.

Subsets are indexed by bit mask. against[a, b] = max(margin[b, a], 0) is the cost of putting a
before b, and c(a, T) is the sum of against[a, b] over b in T.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import (
    jit_for_compiled_callers,
    jit_kernel,
    to_uint64,
    trailing_zeros,
)
from mlsets.solvers.power_lookup_table import build_power_table, look_up_gamma_power
from mlsets.solvers.subsets.partition_function import subset_table_column_bit_count


@jit_kernel
def pairwise_cost_matrix(margin: IntArray) -> IntArray:
    """Return the matrix against[a, b] = max(margin[b, a], 0), the cost of ranking a above b."""
    against = np.empty((len(margin), len(margin)), np.int64)
    for a in range(len(margin)):
        for b in range(len(margin)):
            against[a, b] = max(margin[b, a], 0)
    return against


@jit_for_compiled_callers
def row_sums_by_subset(matrix: IntArray, first: int, last: int) -> IntArray:
    """Return the sums of each row of `matrix` over every subset of the columns in [first, last).

    sums[a, T] is the sum of matrix[a, first + b] over the bits b that are set in the mask T.
    """
    sums = np.empty((len(matrix), 1 << (last - first)), np.int64)
    for a in range(len(matrix)):
        sums[a, 0] = 0
        for b in range(last - first):
            for s in range(1 << b):
                sums[a, to_uint64((1 << b) + s)] = sums[a, s] + matrix[a, first + b]
    return sums


@jit_for_compiled_callers
def subset_sums_of_left_and_right_halves(matrix: IntArray) -> tuple[IntArray, IntArray, int]:
    """Return `row_sums_by_subset` for the left half and the right half of a square matrix.

    A row's sum over any subset of the columns is then one lookup in each of the two tables. The
    third result is the number of columns in the left half.
    """
    low = len(matrix) // 2
    return row_sums_by_subset(matrix, 0, low), row_sums_by_subset(matrix, low, len(matrix)), low


@jit_kernel
def fill_scaled_partition_function(
    against: IntArray, log_gamma: float, cost: IntArray, z: FloatArray
) -> None:
    """Fill the partition function table in a scaled form that cannot underflow.

    For each subset S, cost[S] is set to K(S), the minimum Kemeny cost of an order of S. z[S] is set
    to Z(S) / gamma^K(S), where Z(S) is the sum of gamma^cost over all orders of S, and gamma is
    (1 - p) / p. With c(a, T) as the cost of ranking a above all of T, the recurrences are

        K(S) = min over a in S of  c(a, S - a) + K(S - a)
        Z(S) = sum over a in S of  gamma^c(a, S - a) Z(S - a)

    Every z[S] lies between 1 and m!.
    """
    m = len(against)
    lows, highs, low = subset_sums_of_left_and_right_halves(against)
    power = build_power_table(against, log_gamma)
    cost_if_first = np.empty(m, np.int64)
    cost[0], z[0] = 0, 1.0
    for s in range(1, 1 << m):
        least, rest = 1 << 62, s
        while rest:
            a = trailing_zeros(rest)
            rest &= rest - 1
            step = (
                lows[to_uint64(a), to_uint64(s & ((1 << low) - 1))]
                + highs[to_uint64(a), to_uint64(s >> low)]
            )
            cost_if_first[to_uint64(a)] = step + cost[to_uint64(s ^ (1 << a))]
            least = min(least, cost_if_first[to_uint64(a)])
        total, rest = 0.0, s
        while rest:
            a = trailing_zeros(rest)
            rest &= rest - 1
            total += (
                look_up_gamma_power(power, cost_if_first[to_uint64(a)] - least)
                * z[to_uint64(s ^ (1 << a))]
            )
        cost[s], z[s] = least, total


@jit_for_compiled_callers
def update_min_cost_and_tie_count(
    least: int, count: float, cost: int, more: float, slack: int
) -> tuple[int, float]:
    """Return a running minimum cost, and how many orders attain it, after seeing more orders.

    `least` and `count` are the minimum and the number so far. There are `more` new orders, which
    each cost `cost`. Costs that differ by at most `slack` count as equal.
    """
    is_lower, is_higher = cost - least < -slack, cost - least > slack
    return cost if is_lower else least, (0.0 if is_lower else count) + (0.0 if is_higher else more)


@jit_for_compiled_callers
def finish_kemeny_cost_table_row(
    row: IntArray, ways: FloatArray, lows: IntArray, highs: IntArray, h: int, slack: int
) -> None:
    """Finish row h of the table of each subset's minimum Kemeny cost.

    The table is a matrix: the high bits of a subset's bit mask select its row, and the low bits its
    column. On entry, each minimum covers only the orders whose first alternative belongs to a high
    bit. This function extends it to the orders whose first alternative belongs to a low bit.

    `row` has the minimum costs, and `ways` their numbers of orders. The subsets are visited in the
    same sequence as in `partition_function.add_low_bit_terms_to_partition_row`.
    """
    first_three = (highs[0, h], highs[1, h], highs[2, h])
    for start in range(0, len(row), 8):
        for s in range(1, 8):
            best, found = row[to_uint64(start + s)], ways[to_uint64(start + s)]
            for a in range(3):
                if s >> a & 1:
                    without = to_uint64(start + s - (1 << a))
                    cost = first_three[a] + lows[a, without] + row[without]
                    best, found = update_min_cost_and_tie_count(
                        best, found, cost, ways[without], slack
                    )
            row[to_uint64(start + s)], ways[to_uint64(start + s)] = best, found
        end = start + 8
        if end < len(row):
            a = trailing_zeros(end)
            high = highs[a, h]
            for s in range(1 << a):
                without, at = to_uint64(end - (1 << a) + s), to_uint64(end + s)
                cost = high + lows[a, without] + row[without]
                row[at], ways[at] = update_min_cost_and_tie_count(
                    row[at], ways[at], cost, ways[without], slack
                )


@jit_kernel
def fill_subset_kemeny_costs(
    against: IntArray, slack: int, least: IntArray, count: FloatArray
) -> None:
    """Set least[S] to the minimum Kemeny cost of an order of S, for every subset S.

    count[S] is set to the number of orders with that cost. Costs that differ by at most `slack`
    count as equal. With c(a, T) as the cost of ranking a above all of T, the recurrence is

        K({}) = 0,    K(S) = min over a in S of  c(a, S - a) + K(S - a).

    As in `partition_function`, m must be at least 3, and the tables are filled one row at a time.
    """
    m = len(against)
    low = subset_table_column_bit_count(m)
    lows, highs = row_sums_by_subset(against, 0, low), row_sums_by_subset(against, low, m)
    row, ways = np.empty(1 << low, np.int64), np.empty(1 << low)
    for h in range(1 << (m - low)):
        row.fill(1 << 62)
        ways.fill(0.0)
        if h == 0:
            row[0], ways[0] = 0, 1.0
        members = h
        while members:
            a, source = to_uint64(low + trailing_zeros(members)), (h ^ (members & -members)) << low
            members &= members - 1
            high = highs[a, h]
            for s in range(len(row)):
                cost = high + lows[a, s] + least[to_uint64(source + s)]
                row[s], ways[s] = update_min_cost_and_tie_count(
                    row[s], ways[s], cost, count[to_uint64(source + s)], slack
                )
        finish_kemeny_cost_table_row(row, ways, lows, highs, h, slack)
        for s in range(len(row)):
            least[to_uint64((h << low) + s)], count[to_uint64((h << low) + s)] = row[s], ways[s]


@jit_kernel
def fill_costs_of_ranking_subset_first(against: IntArray, cut: IntArray) -> None:
    """Set cut[S] to the Kemeny cost of ranking subset S above all other alternatives.

    against[a, b] is the cost of ranking a above b, and c(a, A) is its sum over all b. If all
    members of S have lower numbers than a, then

        cut(S + a) - cut(S) = c(a, A) - sum over b in S of (against[a, b] + against[b, a]).

    These differences are first written to the entries for S + a, doubling the filled range for each
    b. The entries cut[S] are then added to them.
    """
    cut[0] = 0
    for a in range(len(against)):
        half = 1 << a
        cut[half] = 0
        for b in range(len(against)):
            cut[half] += against[a, b]
        for b in range(a):
            both, known = against[a, b] + against[b, a], cut[half : half + (1 << b)]
            new = cut[half + (1 << b) :]
            for s in range(len(known)):
                new[s] = known[s] - both
        with_a = cut[half:]
        for s in range(half):
            with_a[s] += cut[s]
