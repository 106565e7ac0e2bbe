"""Tables with an entry for each subset of the alternatives, indexed by bit mask.

Throughout, against[a, b] = max(margin[b, a], 0) is the cost of putting a before b,
and c(a, T) is the sum of against[a, b] over b in T.
"""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import inner, kernel, trailing_zeros, unsigned
from mlsets.solvers.powers import gamma_to, powers
from mlsets.solvers.subsets.weights import low_bits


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

    z lies between 1 and m!, so it cannot underflow.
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


@inner
def merged(least: int, count: float, cost: int, more: float, slack: int) -> tuple[int, float]:
    """The least cost and its count of orders, after `more` orders at `cost` have been seen too.

    Costs within `slack` of each other are taken for equal.
    """
    is_lower, is_higher = cost - least < -slack, cost - least > slack
    return cost if is_lower else least, (0.0 if is_lower else count) + (0.0 if is_higher else more)


@inner
def finish_row(row: Ints, ways: Floats, lows: Ints, highs: Ints, h: int, slack: int) -> None:
    """Merge the terms in which a low alternative comes first, as `weights.finish_row` adds them."""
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
    """least[S] = K(S), and count[S] how many orders of S are within `slack` of that.

    As in `weights`, there are at least three alternatives, and the tables fill a row at a time.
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
    """cut[S] = sum of c(a, A - S) over a in S: the cost of putting S before the rest.

    Adding a to a set of earlier ones changes its cut by an amount that is a sum over the set. So
    that amount doubles its way into the second half of the table, which then takes in the first.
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
