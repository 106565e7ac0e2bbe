"""Upper and lower bounds on the cost of a Kemeny ranking, which prune its search."""

import numpy as np

from mlsets.arrays import Ints
from mlsets.solvers.compiling.jit import inner, kernel, unsigned
from mlsets.solvers.subsets.costs import costs_against


@inner
def move(order: Ints, source: int, target: int) -> None:
    """Move one alternative to another place, shifting those in between."""
    a = order[source]
    for i in range(source, target):
        order[unsigned(i)] = order[unsigned(i + 1)]
    for i in range(source, target, -1):
        order[unsigned(i)] = order[unsigned(i - 1)]
    order[target] = a


@inner
def best_place(margin: Ints, order: Ints, size: int, i: int) -> int:
    """Where in order[:size] its entry i costs least; i itself unless another is better."""
    a, best, most = order[i], i, 0
    gain = 0
    for j in range(i - 1, -1, -1):
        gain += margin[a, order[j]]
        if gain > most:
            best, most = j, gain
    gain = 0
    for j in range(i + 1, size):
        gain -= margin[a, order[j]]
        if gain > most:
            best, most = j, gain
    return best


@kernel
def local_optimum(margin: Ints) -> Ints:
    """A ranking that no move of a single alternative improves."""
    m = len(margin)
    order = np.empty(m, np.int64)
    for a in range(m):
        order[a] = a
        move(order, a, best_place(margin, order, a + 1, a))
    improved = True
    while improved:
        improved = False
        for i in range(m):
            target = best_place(margin, order, m, i)
            if target != i:
                move(order, i, target)
                improved = True
    return order


@inner
def pack_cycles(margin: Ints, order: Ints) -> tuple[Ints, Ints, Ints]:
    """Share the margins out among majority cycles of length three, greedily.

    Every ranking breaks a pair of each cycle, so their total weight is a lower bound.
    Returns what remains of `against`; for each a its cycles, as rows of (who beats a,
    whom a beats, weight); and how many rows each a has.
    """
    m = len(margin)
    residual = costs_against(margin)
    cycles = np.empty((m, m * m // 2, 3), np.int64)
    rows = np.empty(m, np.int64)
    rows.fill(0)
    for gap in range(2, m):  # Short upsets first, as the fewest cycles pass through them.
        for i in range(m - gap):
            a, c = order[i], order[i + gap]
            for j in range(i + 1, i + gap):
                if residual[a, c] == 0:
                    break
                b = order[j]
                weight = min(residual[a, c], residual[b, a], residual[c, b])
                if weight:
                    for x, y, z in ((a, b, c), (b, c, a), (c, a, b)):
                        residual[y, x] -= weight
                        row = rows[y]
                        cycles[y, row, 0], cycles[y, row, 1], cycles[y, row, 2] = x, z, weight
                        rows[y] += 1
    return residual, cycles, rows


@inner
def excess(residual: Ints, cycles: Ints, rows: Ints, placed: Ints, a: int) -> int:
    """What placing a next costs beyond the lower bound of `pack_cycles`.

    The bound has paid for one broken pair in each cycle. A second breaks when a
    follows the one it beats and precedes the one that beats it.
    """
    cost = 0
    for b in range(len(placed)):
        cost += residual[a, b] * (1 - placed[b])
    for row in range(rows[a]):
        cost += cycles[a, row, 2] * placed[cycles[a, row, 1]] * (1 - placed[cycles[a, row, 0]])
    return cost


@kernel
def excess_of(packing: tuple[Ints, Ints, Ints], order: Ints) -> int:
    """What a whole ranking costs beyond the packing's lower bound."""
    placed, total = np.empty(len(order), np.int64), 0
    placed.fill(0)
    for a in order:
        total += excess(*packing, placed, a)
        placed[a] = 1
    return total
