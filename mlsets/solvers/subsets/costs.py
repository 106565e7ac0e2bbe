"""Kernels that fill one trial's tables of ordering costs, with an entry for each subset.

Subsets are indexed by bit mask. against[a, b] = max(margin[b, a], 0) is the cost of putting a
before b, and c(a, T) is the sum of against[a, b] over b in T.
"""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import inner, kernel, trailing_zeros, unsigned
from mlsets.solvers.powers import gamma_to, powers
from mlsets.solvers.subsets.weights import low_bits


@kernel
def costs_against(margin: Ints) -> Ints:
    """Return the matrix against[a, b] = max(margin[b, a], 0), the cost of ranking a above b."""
    against = np.empty((len(margin), len(margin)), np.int64)
    for a in range(len(margin)):
        for b in range(len(margin)):
            against[a, b] = max(margin[b, a], 0)
    return against


@inner
def row_sums(matrix: Ints, first: int, last: int) -> Ints:
    """Return the sums of each row of `matrix` over every subset of the columns in [first, last).

    sums[a, T] is the sum of matrix[a, first + b] over the bits b that are set in the mask T.
    """
    sums = np.empty((len(matrix), 1 << (last - first)), np.int64)
    for a in range(len(matrix)):
        sums[a, 0] = 0
        for b in range(last - first):
            for s in range(1 << b):
                sums[a, unsigned((1 << b) + s)] = sums[a, s] + matrix[a, first + b]
    return sums


@inner
def split_sums(matrix: Ints) -> tuple[Ints, Ints, int]:
    """Return the subset sums of each row for the lower and for the upper half of the columns.

    The third result is the number of columns in the lower half. See `row_sums`.
    """
    low = len(matrix) // 2
    return row_sums(matrix, 0, low), row_sums(matrix, low, len(matrix)), low


@kernel
def fill_scaled(against: Ints, log_gamma: float, cost: Ints, z: Floats) -> None:
    """Fill the partition function table in a scaled form that cannot underflow.

    For each subset S, cost[S] is set to K(S), the minimum cost of an order of S. z[S] is set to
    Z(S) / gamma^K(S), where Z(S) is the sum of gamma^cost over all orders of S:

        K(S) = min over a in S of  c(a, S - a) + K(S - a)
        Z(S) = sum over a in S of  gamma^c(a, S - a) Z(S - a)

    Every z[S] lies between 1 and m!.
    """
    m = len(against)
    lows, highs, low = split_sums(against)
    power = powers(against, log_gamma)
    cost_if_first = np.empty(m, np.int64)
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
            cost_if_first[unsigned(a)] = step + cost[unsigned(s ^ (1 << a))]
            least = min(least, cost_if_first[unsigned(a)])
        total, rest = 0.0, s
        while rest:
            a = trailing_zeros(rest)
            rest &= rest - 1
            total += gamma_to(power, cost_if_first[unsigned(a)] - least) * z[unsigned(s ^ (1 << a))]
        cost[s], z[s] = least, total


@inner
def merged(least: int, count: float, cost: int, more: float, slack: int) -> tuple[int, float]:
    """Return the minimum cost and its number of orders, after including `more` orders of `cost`.

    `least` and `count` are the minimum and the number so far. Costs that differ by at most `slack`
    count as equal.
    """
    is_lower, is_higher = cost - least < -slack, cost - least > slack
    return cost if is_lower else least, (0.0 if is_lower else count) + (0.0 if is_higher else more)


@inner
def finish_row(row: Ints, ways: Floats, lows: Ints, highs: Ints, h: int, slack: int) -> None:
    """Complete row h of the minimum-cost table, using orders that start with a low-bit alternative.

    `row` has the minimum costs, and `ways` their numbers of orders. The subsets are visited in the
    same sequence as in `weights.finish_row`.
    """
    first_three = (highs[0, h], highs[1, h], highs[2, h])
    for start in range(0, len(row), 8):
        for s in range(1, 8):
            best, found = row[unsigned(start + s)], ways[unsigned(start + s)]
            for a in range(3):
                if s >> a & 1:
                    without = unsigned(start + s - (1 << a))
                    cost = first_three[a] + lows[a, without] + row[without]
                    best, found = merged(best, found, cost, ways[without], slack)
            row[unsigned(start + s)], ways[unsigned(start + s)] = best, found
        end = start + 8
        if end < len(row):
            a = trailing_zeros(end)
            high = highs[a, h]
            for s in range(1 << a):
                without, at = unsigned(end - (1 << a) + s), unsigned(end + s)
                cost = high + lows[a, without] + row[without]
                row[at], ways[at] = merged(row[at], ways[at], cost, ways[without], slack)


@kernel
def fill_least(against: Ints, slack: int, least: Ints, count: Floats) -> None:
    """Set least[S] to the minimum cost of an order of subset S, and count[S] to how many have it.

    Costs that differ by at most `slack` count as equal. The recurrence is

        K({}) = 0,    K(S) = min over a in S of  c(a, S - a) + K(S - a).

    As in the module `weights`, m must be at least 3, and the tables are filled one row at a time.
    """
    m = len(against)
    low = low_bits(m)
    lows, highs = row_sums(against, 0, low), row_sums(against, low, m)
    row, ways = np.empty(1 << low, np.int64), np.empty(1 << low)
    for h in range(1 << (m - low)):
        row.fill(1 << 62)
        ways.fill(0.0)
        if h == 0:
            row[0], ways[0] = 0, 1.0
        members = h
        while members:
            a, source = unsigned(low + trailing_zeros(members)), (h ^ (members & -members)) << low
            members &= members - 1
            high = highs[a, h]
            for s in range(len(row)):
                cost = high + lows[a, s] + least[unsigned(source + s)]
                row[s], ways[s] = merged(row[s], ways[s], cost, count[unsigned(source + s)], slack)
        finish_row(row, ways, lows, highs, h, slack)
        for s in range(len(row)):
            least[unsigned((h << low) + s)], count[unsigned((h << low) + s)] = row[s], ways[s]


@kernel
def fill_cuts(against: Ints, cut: Ints) -> None:
    """Set cut[S] to the cost of ranking subset S above all other alternatives, for every S.

    If all members of S have lower numbers than a, then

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
