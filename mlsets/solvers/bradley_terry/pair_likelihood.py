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


class PairsMet:
    """For the i-th pair that met, a[i] beat b[i] won[i] times and lost lost[i] times."""

    def __init__(self, wins: Floats) -> None:
        self.m, self.mask = len(wins), np.triu(wins + wins.T > 0)
        self.a, self.b = np.nonzero(self.mask)
        self.won, self.lost = wins[self.a, self.b], wins[self.b, self.a]


class Likelihood:
    """At the strengths x. For each pair, `ahead` is P(a beats b) and `behind` is P(b beats a)."""

    def __init__(self, pairs: PairsMet, x: Floats) -> None:
        self.pairs = pairs
        odds_against = np.exp((x[pairs.b] - x[pairs.a]).clip(-700, 700))
        self.ahead = 1 / (1 + odds_against)
        self.behind = odds_against * self.ahead  # 1 - ahead would round a small chance to 0.

    def log(self) -> float:
        return float(self.pairs.won @ np.log(self.ahead) + self.pairs.lost @ np.log(self.behind))

    def gradient(self) -> Floats:
        """Each win counts by how unexpected it was."""
        return self._for_a_against_b(self.pairs.won * self.behind - self.pairs.lost * self.ahead)

    def precision(self, spread: float) -> Floats:
        """The Hessian of minus the log posterior, under a normal prior with this spread."""
        met = self.pairs.mask  # Several times quicker to fill by than a and b.
        matrix = np.zeros(met.shape)
        matrix[met] = matrix.T[met] = -self._curvature()
        np.fill_diagonal(matrix, spread**-2 - matrix.sum(axis=1))
        return matrix

    def gradient_of_log_det(self, covariance: np.ndarray) -> Floats:
        """That of log det H, where H is the precision and `covariance` is its inverse."""
        a, b = self.pairs.a, self.pairs.b
        variance_of_gap = covariance[a, a] + covariance[b, b] - 2 * covariance[a, b]
        slope_of_curvature = self._curvature() * (self.behind - self.ahead)
        return self._for_a_against_b(slope_of_curvature * variance_of_gap)

    def _curvature(self) -> Floats:
        return (self.pairs.won + self.pairs.lost) * self.ahead * self.behind

    def _for_a_against_b(self, by_pair: Floats) -> Floats:
        for_a = np.bincount(self.pairs.a, by_pair, self.pairs.m)
        for_b = np.bincount(self.pairs.b, by_pair, self.pairs.m)
        return np.subtract(for_a, for_b, dtype=float)
