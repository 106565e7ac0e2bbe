"""Bradley and Terry's log likelihood of the strengths x, and its derivatives.

    P(a beats b) = 1 / (1 + exp(x[b] - x[a]))

Sums run over the pairs that met, which among many alternatives are few.
"""

import numpy as np

from mlsets.arrays import Floats


def logistic(gap: Floats) -> Floats:
    """The chance of a win with this lead. Importing SciPy for it would slow `select` down."""
    return 1 / (1 + np.exp(np.minimum(-gap, 700)))


def beats(x: Floats) -> Floats:
    """P(a beats b), for all a and b."""
    return logistic(x[:, None] - x)


class PairLikelihood:
    """For the i-th pair that met, a[i] beat b[i] won[i] times and lost lost[i] times."""

    def __init__(self, wins: Floats) -> None:
        self.m = len(wins)
        self.a, self.b = np.nonzero(np.triu(wins + wins.T))
        self.won, self.lost = wins[self.a, self.b], wins[self.b, self.a]

    def log(self, x: Floats) -> float:
        gap = x[self.a] - x[self.b]
        return float(self.won @ np.log(logistic(gap)) + self.lost @ np.log(logistic(-gap)))

    def gradient(self, x: Floats) -> Floats:
        """Each win counts by how unexpected it was."""
        gap = x[self.a] - x[self.b]
        return self._for_a_against_b(self.won * logistic(-gap) - self.lost * logistic(gap))

    def precision(self, x: Floats, spread: float) -> Floats:
        """The Hessian of minus the log posterior, under a normal prior with this spread."""
        curvature, matrix = self._curvature(x), np.zeros((self.m, self.m))
        matrix[self.a, self.b] = matrix[self.b, self.a] = -curvature
        np.fill_diagonal(matrix, spread**-2 - matrix.sum(axis=1))
        return matrix

    def gradient_of_log_det(self, x: Floats, covariance: np.ndarray) -> Floats:
        """That of log det H, where H is the precision at x and `covariance` is its inverse."""
        a, b = self.a, self.b
        variance_of_gap = covariance[a, a] + covariance[b, b] - 2 * covariance[a, b]
        slope_of_curvature = self._curvature(x) * (1 - 2 * logistic(x[a] - x[b]))
        return self._for_a_against_b(slope_of_curvature * variance_of_gap)

    def _curvature(self, x: Floats) -> Floats:
        gap = x[self.a] - x[self.b]
        return (self.won + self.lost) * logistic(gap) * logistic(-gap)

    def _for_a_against_b(self, by_pair: Floats) -> Floats:
        for_a, for_b = (np.bincount(side, by_pair, self.m) for side in (self.a, self.b))
        return np.subtract(for_a, for_b, dtype=float)
