"""A lower bound on the Kemeny cost, from the dual of the Kemeny problem's linear relaxation.

A ranking contradicts one or two edges of every directed triangle a -> b -> c -> a. Any non-negative
weights on triangles, called a cycle packing, can therefore be subtracted from the margins to give a
lower bound on the cost. The best weights are the dual values of this program, in which x[a, b] is 1
if a ranking puts a before b:

    maximise the sum of margin[a, b] x[a, b],    subject to x[a, b] + x[b, c] + x[c, a] <= 2

The weights are rounded down to integers and the bound is computed exactly from them, so rounding
errors in the LP solver cannot make the bound invalid.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray

# The lower bound on the Kemeny cost comes from the linear program's dual values, rounded down to
# integers. Margins are multiplied by up to this factor, so that the rounding loses very little.
MAX_FIXED_POINT_SCALE_FACTOR = 4096
# The linear program is solved in rounds, each of which adds violated triangle inequalities. These
# limits stop the solver early on instances that are too hard.
MAX_CUTTING_PLANE_ROUNDS, MAX_TRIANGLES, MAX_PIVOTS = 25, 9_000, 15_000

# A cycle packing gives weights to majority cycles (a beats b, b beats c, and c beats a). Every
# ranking contradicts a majority in each cycle, so the weights give a lower bound on the Kemeny
# cost. The three arrays are: each pair's cost after the cycles' weights are subtracted, the cycles
# that contain each alternative, and how many cycles contain each alternative.
# `greedy_cycle_packing` gives the details.
CyclePacking = tuple[IntArray, IntArray, IntArray]


def optimal_cycle_packing(margin: IntArray) -> tuple[CyclePacking, int, int]:
    """Return the optimal cycle packing, its lower bound on the Kemeny cost, and a scale factor.

    A cycle packing is a set of weighted majority 3-cycles, and the optimal packing gives the
    highest lower bound. The margins are multiplied by the scale factor so that the weights can be
    integers, and the packing and the bound are in those units. If the LP solver stops early, the
    packing is valid but may not be optimal.
    """
    m = len(margin)
    scale = max(
        1, min(MAX_FIXED_POINT_SCALE_FACTOR, (1 << 58) // (m * m * max(1, int(margin.max()))))
    )
    triangles, duals = _solve_kemeny_lp_relaxation(margin)
    weights = np.floor(duals * scale + 1e-6).astype(np.int64)
    triangles, weights = triangles[weights > 0], weights[weights > 0]

    left, rows = margin * scale, np.bincount(triangles.ravel(), minlength=m)
    cycles, filled = np.zeros((m, max(1, int(rows.max())), 3), np.int64), np.zeros(m, np.int64)
    for (a, b, c), weight in zip(triangles.tolist(), weights.tolist(), strict=True):
        for x, y, z in ((a, b, c), (b, c, a), (c, a, b)):
            left[x, y] -= weight
            left[y, x] += weight
            cycles[y, filled[y]] = x, z, weight
            filled[y] += 1
    residual = np.ascontiguousarray(left.T.clip(0))
    # For any ranking, let M be the sum of margin[a, b] over its pairs with a before b. Then
    # M = (the sum of the positive margins) - 2 * (the ranking's Kemeny cost). The linear program
    # gives each directed 3-cycle a weight, and `residual` holds the positive margins that are left
    # after subtracting the weights from the cycles' edges. M is at most the sum of the weights plus
    # the sum of `residual`, which gives a lower bound on the cost.
    bound = (scale * int(margin.clip(0).sum()) - int(residual.sum()) - int(weights.sum())) // 2
    return (residual, cycles, rows), bound, scale


def _solve_kemeny_lp_relaxation(margin: IntArray) -> tuple[IntArray, FloatArray]:
    """Solve the Kemeny linear relaxation, and return its triangle constraints and their duals.

    Violated triangle inequalities are added in rounds, as cutting planes. If the limit on rounds,
    triangles or pivots is reached, the result is from the last program that was solved.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    m, unit = len(margin), max(1, int(margin.max()))
    upper = np.triu_indices(m, 1)
    column = np.zeros((m, m), np.int64)
    column[upper] = column.T[upper] = np.arange(len(upper[0]))
    x = (1 + np.sign(margin)) / 2
    triangles, duals = np.empty((0, 3), np.int64), np.empty(0)
    pivots = MAX_PIVOTS
    for _ in range(MAX_CUTTING_PLANE_ROUNDS):
        more = np.vstack([triangles, _most_violated_triangles(x, most=len(upper[0]))])
        if not len(triangles) < len(more) <= MAX_TRIANGLES:
            break
        # x[a, b] is the degree, from 0 to 1, to which a is ranked above b. The linear program has
        # this variable only for a < b, because x[b, a] = 1 - x[a, b].
        heads = np.roll(more, -1, axis=1)
        signs = np.sign(heads - more)
        starts = np.arange(0, more.size + 1, 3)
        matrix = csr_array(
            (signs.ravel(), column[more, heads].ravel(), starts), (len(more), len(upper[0]))
        )
        found = linprog(
            -margin[upper] / unit,
            matrix,
            2 - (signs < 0).sum(axis=1),
            bounds=(0, 1),
            method="highs-ds",
            options={"maxiter": pivots},
        )
        if not found.success:
            break
        pivots -= found.nit
        triangles, duals = more, -found.ineqlin.marginals * unit
        x[upper], x.T[upper] = found.x, 1 - found.x
    return triangles, duals


def _most_violated_triangles(x: FloatArray, most: int) -> IntArray:
    """Return up to `most` triples for which x[a, b] + x[b, c] + x[c, a] exceeds 2 by the most.

    x[a, b] is the relaxed indicator that a ranks above b, so these triples violate transitivity.
    Each row (a, b, c) of the result has its lowest-numbered alternative first.
    """
    excess = x[:, :, None] + x[None, :, :] + x.T[:, None, :] - 2
    a, b, c = np.nonzero(excess > 1e-6)
    once = (a < b) & (a < c)
    found = np.column_stack([a, b, c])[once]
    # When many triples violate transitivity equally, a small quasi-random term decides which are
    # returned, so that they are spread over all alternatives.
    jitter = np.arange(len(found)) * 0.6180339887 % 1
    return found[np.argsort(1e-4 * jitter - excess[tuple(found.T)])[:most]]
