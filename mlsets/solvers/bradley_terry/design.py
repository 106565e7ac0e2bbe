"""Which comparisons to ask for, and what they can be expected to show.

With C the covariance of the strengths, one more comparison of a and b has the information
w = P(a beats b) P(b beats a). Whatever its outcome, it changes C to

    C - w v v' / (1 + w (v[a] - v[b])),    where v = C[:, a] - C[:, b].

The aim is a small trace(M C), with M = diag(u) - u u'. That is the variance of the differences
between alternatives, where each counts by u: how much its place is in doubt.
"""

import numpy as np

from mlsets import progress
from mlsets.arrays import Floats, Ints
from mlsets.solvers.bradley_terry.pair_likelihood import beats
from mlsets.solvers.bradley_terry.strengths import normals


class Design:
    """Chooses comparisons one by one, each as if those before it had been made.

    `groups` labels the alternatives; those never compared, even through others, differ in it.
    """

    def __init__(self, mean: Floats, covariance: Floats, uncertainty: Floats, groups: Ints) -> None:
        u, chance = uncertainty / uncertainty.sum(), beats(mean)
        self.covariance, self.groups = covariance.copy(), groups.copy()
        self.noise = 1 / (chance * chance.T).clip(1e-12)
        # C M C, whose variance for a pair is v' M v.
        self.focus = covariance * u @ covariance - np.outer(covariance @ u, covariance @ u)

    def choose(self, count: int, times: int = 1) -> Ints:
        """The next pairs, each to be asked `times` times. Separate groups are joined first."""
        pairs, noise = np.empty((count, 2), np.int64), self.noise / times
        for i in progress.counting("Choosing comparisons", range(count)):
            gain = _pair_variances(self.focus)
            gain /= _pair_variances(self.covariance) + noise
            np.fill_diagonal(gain, -np.inf)
            if self.groups.any():
                gain[self.groups[:, None] == self.groups] = -np.inf
            a, b = sorted(divmod(int(gain.argmax()), len(gain)))
            pairs[i] = a, b
            self._add(a, b, noise[a, b])
        return pairs

    def _add(self, a: int, b: int, noise: float) -> None:
        """Update C and C M C for a comparison of a and b, whose `noise` is 1 / w."""
        v, y = self.covariance[a] - self.covariance[b], self.focus[a] - self.focus[b]
        step = v / (noise + v[a] - v[b])
        y -= step * (y[a] - y[b]) / 2
        self.covariance -= np.outer(step, v)
        self.focus -= np.column_stack([step, y]) @ np.vstack([y, step])
        low, high = sorted(self.groups[[a, b]])
        self.groups[self.groups == high] = low


def _pair_variances(matrix: Floats) -> Floats:
    """matrix[a, a] + matrix[b, b] - 2 matrix[a, b]: for a covariance, that of a difference."""
    variances = -2 * matrix
    variances += matrix.diagonal()
    variances += matrix.diagonal()[:, None]
    return variances


def future_estimates(
    truths: Floats, covariance: Floats, pairs: Ints, times: Ints, bits: np.random.BitGenerator
) -> Floats:
    """For each possible truth, the strengths that would be estimated once the pairs are answered.

    The answers are simulated from the truth. A full fit for each would take too long, so each
    pair's share of wins y is taken to be linear in its gap in strength. About their means,

        y = slope (x[a] - x[b]) + an error with some variance,

    and the estimate of x is the mean of the normal posterior that follows from that.
    """
    m = len(covariance)
    a, b, asked = _distinct_pairs(pairs, times, m)
    gap = truths[:, a] - truths[:, b]
    chance = (1 + np.tanh(gap / 2)) / 2
    binomial_variance = chance * (1 - chance) / asked
    expected_y = chance - chance.mean(axis=0)
    y = expected_y + np.sqrt(binomial_variance) * normals(bits, *chance.shape)

    slope, residual_variance = _regression(gap - gap.mean(axis=0), expected_y)
    variance = binomial_variance.mean(axis=0) + residual_variance + 1e-12
    hessian, gradient = np.zeros((m, m)), np.zeros((m, len(truths)))
    for one, other, sign in ((a, b, 1), (b, a, -1)):
        np.add.at(hessian, (one, one), slope**2 / variance)
        hessian[one, other] = -(slope**2) / variance
        np.add.at(gradient, one, (sign * slope / variance * y).T)
    return truths.mean(axis=0) + np.linalg.solve(np.linalg.inv(covariance) + hessian, gradient).T


def _distinct_pairs(pairs: Ints, times: Ints, m: int) -> tuple[Ints, Ints, np.ndarray]:
    """Each pair once, as its two sides, and how often it is asked in all."""
    codes, index = np.unique(pairs[:, 0] * m + pairs[:, 1], return_inverse=True)
    return codes // m, codes % m, np.bincount(index, times)


def _regression(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """For columns with a mean of 0: the slope of each y on its x, and the variance that is left."""
    slope = (y * x).mean(axis=0) / x.var(axis=0)
    return slope, (y - slope * x).var(axis=0)
