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

    def __init__(self, mean: Floats, covariance: Floats, doubt: Floats, groups: Ints) -> None:
        u, chance = doubt / doubt.sum(), beats(mean)
        self.covariance, self.groups = covariance.copy(), groups.copy()
        self.noise = 1 / (chance * chance.T).clip(1e-12)
        # v' M v is the spread of C M C over the pair.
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
            pairs[i] = a, b = sorted(np.unravel_index(gain.argmax(), gain.shape))
            self._add(int(a), int(b), noise[a, b])
        return pairs

    def _add(self, a: int, b: int, noise: float) -> None:
        v, y = self.covariance[a] - self.covariance[b], self.focus[a] - self.focus[b]
        step = v / (noise + v[a] - v[b])
        y -= step * (y[a] - y[b]) / 2
        self.covariance -= np.outer(step, v)
        self.focus -= np.column_stack([step, y]) @ np.vstack([y, step])
        low, high = sorted(self.groups[[a, b]])
        self.groups[self.groups == high] = low


def _pair_variances(matrix: Floats) -> Floats:
    """matrix[a, a] + matrix[b, b] - 2 matrix[a, b]: for a covariance, that of a difference."""
    spreads = -2 * matrix
    spreads += matrix.diagonal()
    spreads += matrix.diagonal()[:, None]
    return spreads


def future_estimates(
    truths: Floats, covariance: Floats, pairs: Ints, times: Ints, bits: np.random.BitGenerator
) -> Floats:
    """For each possible truth, the strengths that would be estimated once the pairs are answered.

    The answers are simulated from the truth. A full fit for each would take too long, so the
    estimate is the best one that is linear in the shares of wins.
    """
    m = len(covariance)
    kinds, kind = np.unique(pairs @ [m, 1], return_inverse=True)
    (a, b), asked = np.divmod(kinds, m), np.bincount(kind, times)
    gap = truths[:, a] - truths[:, b]
    chance = (1 + np.tanh(gap / 2)) / 2
    luck = chance * (1 - chance) / asked
    share = chance - chance.mean(axis=0)
    gap -= gap.mean(axis=0)
    slope = (share * gap).mean(axis=0) / gap.var(axis=0)
    noise = luck.mean(axis=0) + (share - slope * gap).var(axis=0) + 1e-12
    share += np.sqrt(luck) * normals(bits, *share.shape)

    information, pull = np.zeros((m, m)), np.zeros((m, len(truths)))
    for one, other, sign in ((a, b, 1), (b, a, -1)):
        np.add.at(information, (one, one), slope**2 / noise)
        information[one, other] = -(slope**2) / noise
        np.add.at(pull, one, (sign * slope / noise * share).T)
    return truths.mean(axis=0) + np.linalg.solve(np.linalg.inv(covariance) + information, pull).T
