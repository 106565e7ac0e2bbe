"""Choice of the most informative comparisons to ask for next, and simulation of their results.

Let C be the posterior covariance of the strengths. One more comparison of a and b has the Fisher
information w = P(a beats b) P(b beats a). Whatever its outcome, it changes C to

    C - w v v' / (1 + w (v[a] - v[b])),    where v = C[:, a] - C[:, b].

Comparisons are chosen to minimise trace(M C), with M = diag(u) - u u'. The weights u add up to 1,
and u[a] is larger the more uncertain a's place in the ranking is. trace(M C) equals the sum, over
all pairs, of u[a] u[b] times the variance of the difference between the strengths of a and b.
"""

import numpy as np

from mlsets import progress
from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.bradley_terry.pair_likelihood import win_probability_matrix
from mlsets.solvers.bradley_terry.strengths import draw_standard_normals


class GreedyComparisonChooser:
    """A greedy chooser of the comparisons that most reduce uncertainty about the strengths.

    Attributes:
        covariance: C, the covariance of the strengths after the comparisons chosen so far.
        component_labels: Each alternative's connected component in the graph of comparisons.
        inverse_information: For each pair, 1 / w, the inverse of the Fisher information of one
            comparison.
        variance_reduction_matrix: The matrix C M C, which predicts how much each comparison would
            lower trace(M C). That trace is the quantity to minimise: a weighted sum of the
            variances of the differences in strength, with weights given by the matrix M.
    """

    def __init__(
        self, mean: FloatArray, covariance: FloatArray, uncertainty: FloatArray, groups: IntArray
    ) -> None:
        u, chance = uncertainty / uncertainty.sum(), win_probability_matrix(mean)
        self.covariance, self.component_labels = covariance.copy(), groups.copy()
        self.inverse_information = 1 / (chance * chance.T).clip(1e-12)
        # Comparisons are chosen to minimise trace(M C), a weighted sum of the variances of the
        # differences in strength. C is the strengths' covariance matrix, u has the alternatives'
        # uncertainty weights, and M = diag(u) - u u', where ' means transpose. Comparing a and b
        # lowers the trace in proportion to v' M v, where v = C[:, a] - C[:, b]. The matrix C M C is
        # stored here because applying `_variances_of_differences` to it gives v' M v for all pairs
        # at once.
        self.variance_reduction_matrix = covariance * u @ covariance - np.outer(
            covariance @ u, covariance @ u
        )

    def choose_pairs(self, count: int, times: int = 1) -> IntArray:
        """Return the next `count` pairs to compare, assuming that each is asked `times` times.

        While the graph of comparisons is disconnected, each chosen pair joins two components.
        """
        pairs, noise = np.empty((count, 2), np.int64), self.inverse_information / times
        for i in progress.iterate_with_progress("Choosing comparisons", range(count)):
            gain = _variances_of_differences(self.variance_reduction_matrix)
            gain /= _variances_of_differences(self.covariance) + noise
            np.fill_diagonal(gain, -np.inf)
            if self.component_labels.any():
                gain[self.component_labels[:, None] == self.component_labels] = -np.inf
            a, b = sorted(divmod(int(gain.argmax()), len(gain)))
            pairs[i] = a, b
            self._update_covariance_for_chosen_pair(a, b, noise[a, b])
        return pairs

    def _update_covariance_for_chosen_pair(self, a: int, b: int, noise: float) -> None:
        """Update the chooser as if the chosen comparison of a and b had been made.

        This changes the strengths' covariance, the matrix that predicts each pair's reduction in
        variance, and the connected components of the graph of comparisons. `noise` is the inverse
        of the comparison's Fisher information.
        """
        v, y = (
            self.covariance[a] - self.covariance[b],
            self.variance_reduction_matrix[a] - self.variance_reduction_matrix[b],
        )
        step = v / (noise + v[a] - v[b])
        y -= step * (y[a] - y[b]) / 2
        self.covariance -= np.outer(step, v)
        self.variance_reduction_matrix -= np.column_stack([step, y]) @ np.vstack([y, step])
        low, high = sorted(self.component_labels[[a, b]])
        self.component_labels[self.component_labels == high] = low


def _variances_of_differences(matrix: FloatArray) -> FloatArray:
    """Return matrix[a, a] + matrix[b, b] - 2 matrix[a, b] for all pairs (a, b).

    For a covariance matrix of x, this is the variance of x[a] - x[b].
    """
    variances = -2 * matrix
    variances += matrix.diagonal()
    variances += matrix.diagonal()[:, None]
    return variances


def simulate_strengths_after_comparisons(
    truths: FloatArray,
    covariance: FloatArray,
    pairs: IntArray,
    times: IntArray,
    bits: np.random.BitGenerator,
) -> FloatArray:
    """Simulate answers to the planned comparisons, and return the strengths estimated from them.

    Each row of `truths` is a posterior draw of the Bradley-Terry strengths x, and gives one row of
    the result. The pair pairs[i] is compared times[i] times. Refitting the model for every row
    would take too long. So for each pair (a, b), the fraction y of comparisons that a wins is
    modelled as linear in x[a] - x[b]. After subtracting the mean of each side,

        y = slope (x[a] - x[b]) + a normal error.

    The estimate of x is the mean of the normal posterior under this linear model.
    """
    m = len(covariance)
    a, b, asked = _count_comparisons_per_pair(pairs, times, m)
    gap = truths[:, a] - truths[:, b]
    chance = (1 + np.tanh(gap / 2)) / 2
    binomial_variance = chance * (1 - chance) / asked
    expected_y = chance - chance.mean(axis=0)
    y = expected_y + np.sqrt(binomial_variance) * draw_standard_normals(bits, *chance.shape)

    slope, residual_variance = _columnwise_linear_regression(gap - gap.mean(axis=0), expected_y)
    variance = binomial_variance.mean(axis=0) + residual_variance + 1e-12
    hessian, gradient = np.zeros((m, m)), np.zeros((m, len(truths)))
    for one, other, sign in ((a, b, 1), (b, a, -1)):
        np.add.at(hessian, (one, one), slope**2 / variance)
        hessian[one, other] = -(slope**2) / variance
        np.add.at(gradient, one, (sign * slope / variance * y).T)
    return truths.mean(axis=0) + np.linalg.solve(np.linalg.inv(covariance) + hessian, gradient).T


def _count_comparisons_per_pair(
    pairs: IntArray, times: IntArray, m: int
) -> tuple[IntArray, IntArray, np.ndarray]:
    """Merge repeated pairs in a plan of comparisons, adding up how often each is to be compared.

    Return three arrays: each distinct pair's first alternative, second alternative and total.
    """
    codes, index = np.unique(pairs[:, 0] * m + pairs[:, 1], return_inverse=True)
    return codes // m, codes % m, np.bincount(index, times)


def _columnwise_linear_regression(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Regress each column of y on that column of x, and return the slopes and residual variances.

    All columns must have a mean of 0.
    """
    slope = (y * x).mean(axis=0) / x.var(axis=0)
    return slope, (y - slope * x).var(axis=0)
