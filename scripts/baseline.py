"""One trial as a researcher would assemble it from existing libraries.

It is kept favourable to them: the constraints are built once, and no time goes on
k-approval, the optimum, tie-breaking or scoring.
"""

from functools import cache
from itertools import combinations

import numpy as np
from pref_voting.margin_based_methods import minimax_scores
from pref_voting.profiles import Profile
from prefsampling.ordinal import mallows
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array


@cache
def triangle_constraints(m: int) -> LinearConstraint:
    """0 <= x_ab + x_bc - x_ac <= 1, where x_ab = 1 puts a before b and a < b < c."""
    column = {pair: i for i, pair in enumerate(combinations(range(m), 2))}
    triples = list(combinations(range(m), 3))
    matrix = lil_array((len(triples), len(column)))
    for row, (a, b, c) in enumerate(triples):
        matrix[row, [column[a, b], column[b, c], column[a, c]]] = [1, 1, -1]
    return LinearConstraint(matrix.tocsc(), 0, 1)


def kemeny_gain(margin: np.ndarray) -> int:
    """The sum of margin[a, b] over the pairs a before b of a Kemeny ranking."""
    upper = margin[np.triu_indices(len(margin), 1)]
    solution = milp(
        -upper,
        constraints=triangle_constraints(len(margin)),
        integrality=np.ones(len(upper)),
        bounds=Bounds(0, 1),
    )
    return int(upper @ (2 * np.round(solution.x) - 1))


def trial(m: int, n: int, p: float, seed: int) -> tuple[np.ndarray, int]:
    """Sample a profile and apply the rules; return its margins and Kemeny gain."""
    profile = Profile(mallows(n, m, (1 - p) / p, seed=seed))
    profile.borda_scores()
    profile.plurality_scores()
    profile.copeland_scores(scores=(1, 0, 0))
    minimax_scores(profile)
    margin = np.array(profile.margin_matrix)
    return margin, kemeny_gain(margin)
