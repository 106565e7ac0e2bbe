"""The best packing of cycles for Kemeny's search: the dual of the linear relaxation.

With x[a, b] = 1 if a comes before b, a ranking breaks one or two pairs of every directed
triangle. So any weights on triangles can be taken out of the margins, and give a lower bound.
The best weights are the dual values of

    maximise the sum of margin[a, b] x[a, b],    x[a, b] + x[b, c] + x[c, a] <= 2.

They are rounded down to whole numbers, so the bound is valid whatever the solver's rounding.
"""

import numpy as np

from mlsets.arrays import Floats, Ints

# Margins are multiplied by this much, so that rounding the weights loses next to nothing.
SCALE = 4096
# Inequalities are added as they are violated. These limits keep a hopeless case short.
MAX_ROUNDS, MAX_TRIANGLES, MAX_PIVOTS = 25, 9_000, 15_000

# What remains of `against`; each alternative's cycles; how many it has. See `bounds`.
Packing = tuple[Ints, Ints, Ints]


def best_packing(margin: Ints) -> tuple[Packing, int, int]:
    """The packing, its lower bound on the cost of a ranking, and the scale of both."""
    m = len(margin)
    scale = max(1, min(SCALE, (1 << 58) // (m * m * max(1, int(margin.max())))))
    triangles, duals = _dual_values(margin)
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
    # A ranking's margins add up to at most `residual` and each cycle's weight, and to the
    # positive margins less twice its cost.
    bound = (scale * int(margin.clip(0).sum()) - int(residual.sum()) - int(weights.sum())) // 2
    return (residual, cycles, rows), bound, scale


def _dual_values(margin: Ints) -> tuple[Ints, Floats]:
    """Triangles, and their dual values in the last program that was within the limits."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    m, unit = len(margin), max(1, int(margin.max()))
    upper = np.triu_indices(m, 1)
    column = np.zeros((m, m), np.int64)
    column[upper] = column.T[upper] = np.arange(len(upper[0]))
    x = (1 + np.sign(margin)) / 2
    triangles, duals = np.empty((0, 3), np.int64), np.empty(0)
    pivots = MAX_PIVOTS
    for _ in range(MAX_ROUNDS):
        more = np.vstack([triangles, _violated(x, most=len(upper[0]))])
        if not len(triangles) < len(more) <= MAX_TRIANGLES:
            break
        # Only x[a, b] with a < b is a variable, and x[b, a] is 1 less that.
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


def _violated(x: Floats, most: int) -> Ints:
    """The directed triangles whose inequalities x violates most, each from its least member."""
    excess = x[:, :, None] + x[None, :, :] + x.T[:, None, :] - 2
    a, b, c = np.nonzero(excess > 1e-6)
    once = (a < b) & (a < c)
    found = np.column_stack([a, b, c])[once]
    # Among equals, spread out over the alternatives.
    scatter = np.arange(len(found)) * 0.6180339887 % 1
    return found[np.argsort(1e-4 * scatter - excess[tuple(found.T)])[:most]]
