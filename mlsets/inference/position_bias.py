"""A test for position bias: whether being shown first helps an alternative to win comparisons."""

import numpy as np

from mlsets.array_types import FloatArray
from mlsets.solvers.bradley_terry.pair_likelihood import logistic
from mlsets.voting.votes.presentation_order import ComparisonsInPresentedOrder

# Added to the Hessian's diagonal to make it invertible, because Bradley-Terry strengths are
# identified only up to an additive constant.
HESSIAN_RIDGE = 1e-6


def first_position_z_score(sides: ComparisonsInPresentedOrder, x: FloatArray) -> float:
    """Return the z-score for an advantage of being shown first, given the fitted strengths x.

    This is the score test for the term b in P(first wins) = 1 / (1 + exp(x[second] - x[first] -
    b)), at b = 0. The part of the score that a change in x could explain is projected out. Return 0
    if the votes cannot separate position from strength.
    """
    m, (first, second) = len(x), sides.pairs.T
    chance = logistic(x[first] - x[second])
    residual = sides.counts * (sides.score - chance)
    variance = sides.counts * chance * (1 - chance)

    gradient = np.bincount(first, residual, m) - np.bincount(second, residual, m)
    covariance = np.bincount(first, variance, m) - np.bincount(second, variance, m)
    between = np.bincount(first * m + second, variance, m * m).reshape(m, m)
    between = between + between.T
    hessian = np.diag(between.sum(axis=1) + HESSIAN_RIDGE) - between
    slopes = np.linalg.solve(hessian, covariance)

    information = variance.sum() - slopes @ covariance
    if information < 1:
        return 0.0
    return float((residual.sum() - slopes @ gradient) / information**0.5)
