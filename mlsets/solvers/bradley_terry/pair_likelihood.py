"""The Bradley-Terry log likelihood of the strengths x, and its derivatives.

    P(a beats b) = 1 / (1 + exp(x[b] - x[a]))

Sums run only over the pairs that were compared, which are a small share of all pairs if m is large.
"""

import numpy as np

from mlsets.array_types import FloatArray


def logistic(gap: FloatArray) -> FloatArray:
    """Return 1 / (1 + exp(-gap)), the probability of a win for this difference in strength.

    SciPy's version is not used, because importing SciPy would slow down `mlsets select`.
    """
    return 1 / (1 + np.exp(np.minimum(-gap, 700)))


def win_probability_matrix(x: FloatArray) -> FloatArray:
    """Return the m-by-m matrix of P(a beats b), for the Bradley-Terry strengths x."""
    return logistic(x[:, None] - x)


class ComparedPairs:
    """The pairs of alternatives that were compared at least once, with their results.

    In pair i, alternative a[i] beat b[i] won[i] times and lost lost[i] times, and a[i] < b[i].
    `mask` is an m-by-m Boolean matrix that is true for these pairs.
    """

    def __init__(self, wins: FloatArray) -> None:
        self.m, self.mask = len(wins), np.triu(wins + wins.T > 0)
        self.a, self.b = np.nonzero(self.mask)
        self.won, self.lost = wins[self.a, self.b], wins[self.b, self.a]


class Likelihood:
    """The Bradley-Terry likelihood and its derivatives, evaluated at the strengths x.

    For each compared pair (a, b), `a_win_probability` is P(a beats b) and `b_win_probability` is
    P(b beats a).
    """

    def __init__(self, pairs: ComparedPairs, x: FloatArray) -> None:
        self.pairs = pairs
        odds_against = np.exp((x[pairs.b] - x[pairs.a]).clip(-700, 700))
        self.a_win_probability = 1 / (1 + odds_against)
        # Computing P(b beats a) as 1 - P(a beats b) would round a very small probability to 0.
        self.b_win_probability = odds_against * self.a_win_probability

    def log_likelihood(self) -> float:
        return float(
            self.pairs.won @ np.log(self.a_win_probability)
            + self.pairs.lost @ np.log(self.b_win_probability)
        )

    def gradient(self) -> FloatArray:
        """Return the log likelihood's gradient: each alternative's wins minus expected wins."""
        return self._signed_pair_sums_by_alternative(
            self.pairs.won * self.b_win_probability - self.pairs.lost * self.a_win_probability
        )

    def posterior_precision(self, spread: float) -> FloatArray:
        """Return the Hessian of the negative log posterior, for a normal prior.

        `spread` is the prior standard deviation of each strength.
        """
        # Filling the Hessian's off-diagonal entries through a Boolean mask is several times faster
        # than through arrays of indices.
        met = self.pairs.mask
        matrix = np.zeros(met.shape)
        matrix[met] = matrix.T[met] = -self._fisher_information_by_pair()
        np.fill_diagonal(matrix, spread**-2 - matrix.sum(axis=1))
        return matrix

    def gradient_of_log_det_hessian(self, covariance: np.ndarray) -> FloatArray:
        """Return the gradient of log det H with respect to the strengths.

        H is the Hessian of the negative log posterior, and `covariance` must be its inverse.
        """
        a, b = self.pairs.a, self.pairs.b
        variance_of_gap = covariance[a, a] + covariance[b, b] - 2 * covariance[a, b]
        slope_of_curvature = self._fisher_information_by_pair() * (
            self.b_win_probability - self.a_win_probability
        )
        return self._signed_pair_sums_by_alternative(slope_of_curvature * variance_of_gap)

    def _fisher_information_by_pair(self) -> FloatArray:
        """Return each pair's Fisher information: its comparisons times P(a wins) P(b wins)."""
        return (self.pairs.won + self.pairs.lost) * self.a_win_probability * self.b_win_probability

    def _signed_pair_sums_by_alternative(self, by_pair: FloatArray) -> FloatArray:
        """Return a signed total for each alternative, given a value for each compared pair.

        The value of the pair (a, b) is added to a's total and subtracted from b's total.
        """
        for_a = np.bincount(self.pairs.a, by_pair, self.pairs.m)
        for_b = np.bincount(self.pairs.b, by_pair, self.pairs.m)
        return np.subtract(for_a, for_b, dtype=float)
