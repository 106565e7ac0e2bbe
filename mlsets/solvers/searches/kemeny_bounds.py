"""Upper and lower bounds on the cost of a Kemeny ranking, which are used to prune the search.

A ranking's cost is the sum of the margins of the pairwise majorities that it contradicts. Local
search gives an upper bound on the minimum cost, and a packing of majority cycles gives a lower
bound. A ranking's excess is its cost minus that lower bound.
"""

import numpy as np

from mlsets.array_types import IntArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, to_uint64
from mlsets.solvers.subsets.ordering_cost_kernels import pairwise_cost_matrix


@jit_for_compiled_callers
def move_alternative_within_ranking(order: IntArray, source: int, target: int) -> None:
    """Move order[source] to index `target` in place, shifting the alternatives in between."""
    a = order[source]
    for i in range(source, target):
        order[to_uint64(i)] = order[to_uint64(i + 1)]
    for i in range(source, target, -1):
        order[to_uint64(i)] = order[to_uint64(i - 1)]
    order[target] = a


@jit_for_compiled_callers
def best_insertion_index(margin: IntArray, order: IntArray, size: int, i: int) -> int:
    """Return the index in order[:size] to which moving order[i] lowers the Kemeny cost the most.

    If no move lowers the cost, the result is i.
    """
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


@jit_kernel
def locally_optimal_ranking(margin: IntArray) -> IntArray:
    """Return a ranking whose Kemeny cost cannot be lowered by moving any single alternative."""
    m = len(margin)
    order = np.empty(m, np.int64)
    for a in range(m):
        order[a] = a
        move_alternative_within_ranking(order, a, best_insertion_index(margin, order, a + 1, a))
    improved = True
    while improved:
        improved = False
        for i in range(m):
            target = best_insertion_index(margin, order, m, i)
            if target != i:
                move_alternative_within_ranking(order, i, target)
                improved = True
    return order


@jit_for_compiled_callers
def greedy_cycle_packing(margin: IntArray, order: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """Return a greedy packing of majority 3-cycles, which gives a lower bound on the Kemeny cost.

    Each cycle gets a weight, which is subtracted from the margins of its three majorities. Every
    ranking contradicts at least one majority in each cycle, so the total weight is a lower bound.
    `order` is a good ranking, which guides the greedy choice. The result has three arrays:

    - residual[a, b] is the cost of putting a before b that remains after the subtraction.
    - cycles[a, i] is the i-th cycle through a, as (who beats a, whom a beats, weight).
    - rows[a] is the number of cycles through a.
    """
    m = len(margin)
    residual = pairwise_cost_matrix(margin)
    cycles = np.empty((m, m * m // 2, 3), np.int64)
    rows = np.empty(m, np.int64)
    rows.fill(0)
    # Each cycle a > b > c > a found here has one majority, c over a, that `order` contradicts.
    # Pairs (a, c) that are close in `order` are handled first, because they have the fewest choices
    # of b.
    for gap in range(2, m):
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


@jit_for_compiled_callers
def placement_cost_above_lower_bound(
    residual: IntArray, cycles: IntArray, rows: IntArray, placed: IntArray, a: int
) -> int:
    """Return the cost of appending a to a partial ranking, beyond what a lower bound counts.

    `placed` is 1 for the alternatives already in the ranking. The other arrays come from
    `greedy_cycle_packing` or `optimal_cycle_packing`, whose lower bound on the Kemeny cost counts
    one contradicted majority in each of a set of weighted 3-cycles. The result adds up the margins
    against a that no cycle uses, and the weight of each cycle in which a second majority is
    contradicted. That happens if a comes after the alternative that it beats in the cycle, and
    before the alternative that beats it.
    """
    cost = 0
    for b in range(len(placed)):
        cost += residual[a, b] * (1 - placed[b])
    for row in range(rows[a]):
        cost += cycles[a, row, 2] * placed[cycles[a, row, 1]] * (1 - placed[cycles[a, row, 0]])
    return cost


@jit_kernel
def cost_above_lower_bound(packing: tuple[IntArray, IntArray, IntArray], order: IntArray) -> int:
    """Return the Kemeny cost of the ranking `order`, minus a lower bound on any ranking's cost.

    The lower bound is given by `packing`, a set of weighted majority cycles in the format of
    `greedy_cycle_packing`.
    """
    placed, total = np.empty(len(order), np.int64), 0
    placed.fill(0)
    for a in order:
        total += placement_cost_above_lower_bound(*packing, placed, a)
        placed[a] = 1
    return total
