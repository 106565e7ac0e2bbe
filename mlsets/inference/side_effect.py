"""Does standing first help, beyond what the strengths of those who stood there explain?"""

import numpy as np

from mlsets.arrays import Floats
from mlsets.solvers.bradley_terry.pair_likelihood import logistic
from mlsets.voting.votes.sides import Sides

# Makes the Hessian invertible, as the strengths are known only up to a constant.
RIDGE = 1e-6


def lead_of_the_first_side(sides: Sides, x: Floats) -> float:
    """In standard errors; or 0 if the votes cannot tell sides from strengths.

    This is the score test for a term b in P(first wins) = 1 / (1 + exp(x[second] - x[first] - b)),
    at b = 0 and the fitted x. What a change of x could explain is projected out.
    """
    m, (first, second) = len(x), sides.pairs.T
    chance = logistic(x[first] - x[second])
    residual = sides.counts * (sides.score - chance)
    variance = sides.counts * chance * (1 - chance)

    gradient = np.bincount(first, residual, m) - np.bincount(second, residual, m)
    covariance = np.bincount(first, variance, m) - np.bincount(second, variance, m)
    between = np.bincount(first * m + second, variance, m * m).reshape(m, m)
    between = between + between.T
    hessian = np.diag(between.sum(axis=1) + RIDGE) - between
    slopes = np.linalg.solve(hessian, covariance)

    information = variance.sum() - slopes @ covariance
    if information < 1:
        return 0.0
    return float((residual.sum() - slopes @ gradient) / information**0.5)
