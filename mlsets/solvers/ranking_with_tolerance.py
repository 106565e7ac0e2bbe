"""Ranking of floating-point values, in which values that differ only by rounding are tied."""

import numpy as np

from mlsets.array_types import FloatArray, IntArray

# Two log probabilities x <= y are tied if y - x <= RELATIVE_TIE_TOLERANCE * (1 + |y|). Rounding
# errors are about 1e-15, and must not break a tie between alternatives whose exact probabilities
# are equal.
RELATIVE_TIE_TOLERANCE = 1e-12


def dense_ranks_with_tolerance(values: FloatArray, tie: float = RELATIVE_TIE_TOLERANCE) -> IntArray:
    """Return the dense rank of each value within its row, where the lowest value has rank 0.

    Values that are adjacent in sorted order share a rank if they differ by at most
    tie * (1 + |the higher value|). For example, [0.3, 0.1 + 0.2, 0.1] gives [1, 1, 0].
    """
    rows, order = np.arange(len(values))[:, None], values.argsort(axis=1)
    rising = values[rows, order]
    lower, higher = rising[:, :-1], rising[:, 1:]
    steps = higher - lower > tie * (1 + np.abs(higher))
    scores = np.zeros_like(order)
    scores[rows, order[:, 1:]] = steps.cumsum(axis=1)
    return scores
