"""The posterior distribution of the Bradley-Terry strengths x, given a matrix of weighted wins.

    P(a beats b) = 1 / (1 + exp(x[b] - x[a])),    x[a] ~ Normal(0, s^2),    log s ~ Normal(0, 1)

The prior standard deviation s is called the spread. For a fixed spread, the posterior is
approximated by a normal distribution with the curvature at the mode (Laplace's approximation, which
also gives the evidence for s), and its mean is corrected for skewness. The spread is then summed
out over a grid of values. All the work is matrix algebra, so nothing here is compiled.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mlsets import progress
from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.bradley_terry.pair_likelihood import ComparedPairs, Likelihood

# The values that are tried for the standard deviation of the strengths' normal prior.
PRIOR_SD_GRID = np.geomspace(0.08, 8, 11)
PRIOR_SD_GRID_MIDDLE_INDEX = len(PRIOR_SD_GRID) // 2
# The grid of prior standard deviations is fitted in this order of indices: from the middle upwards,
# and then from the middle downwards. Each fit can then start from a neighbour's result.
PRIOR_SD_FITTING_ORDER = [
    *range(PRIOR_SD_GRID_MIDDLE_INDEX, len(PRIOR_SD_GRID)),
    *reversed(range(PRIOR_SD_GRID_MIDDLE_INDEX)),
]
# The posterior is a mixture with one component for each prior standard deviation. A component is
# dropped if its log evidence (log marginal likelihood) is this far below the best component's.
NEGLIGIBLE_LOG_BAYES_FACTOR = 10.0
# Newton's method stops when gradient @ step, which is twice the predicted gain in log density, is
# below this value.
NEWTON_TOLERANCE = 1e-11
MAX_NEWTON_STEPS = 200
# A Newton step that lowers the posterior density is halved, but only if it changes some strength by
# more than this. A shorter step cannot overshoot, so its apparent loss is a rounding error.
MIN_NEWTON_STEP_FOR_BACKTRACKING = 0.1
# With at least this many alternatives, SciPy's solvers save more time than their import takes.
MIN_M_FOR_SCIPY = 600


@dataclass(frozen=True)
class NormalMixturePosterior:
    """The approximate posterior of the Bradley-Terry strengths, as a mixture of normal components.

    Attributes:
        wins: The m-by-m matrix of weighted wins that was fitted.
        prior_sds: The prior standard deviation of each component.
        component_weights: The weight of each component. The weights add up to 1.
        modes: The posterior mode of each component, in shape (components, m).
        component_means: The mean of each component, which is its mode corrected for skewness.
        log_evidence_by_prior_sd: The log posterior density of log(spread), up to a constant, at
            every spread that was tried. This includes those too unlikely to get a component.
    """

    wins: FloatArray
    prior_sds: FloatArray
    component_weights: FloatArray
    modes: FloatArray
    component_means: FloatArray
    log_evidence_by_prior_sd: dict[float, float]

    @property
    def mean(self) -> FloatArray:
        return self.component_weights @ self.component_means

    def covariance(self) -> FloatArray:
        """Return the posterior covariance matrix of the strengths.

        It is the weighted mean of the mixture components' covariances, plus the covariance of their
        means.
        """
        deviations, pairs = self.component_means - self.mean, ComparedPairs(self.wins)
        total = (deviations.T * self.component_weights) @ deviations
        for share, spread, mode in zip(
            self.component_weights, self.prior_sds, self.modes, strict=True
        ):
            total += share * np.linalg.inv(Likelihood(pairs, mode).posterior_precision(spread))
        return total

    def draw(self, count: int, bits: np.random.BitGenerator) -> FloatArray:
        """Return `count` independent posterior draws of the strengths, in shape (count, m)."""
        return self.draws_from_random_numbers(
            draw_uniforms(bits, count), draw_standard_normals(bits, count, len(self.wins))
        )

    def draws_from_random_numbers(self, uniform: FloatArray, normal: FloatArray) -> FloatArray:
        """Return posterior draws of the strengths that are computed from the given random numbers.

        For draw i, uniform[i] selects the mixture component, and the standard normal numbers in
        normal[i] give the deviation from that component's mean.
        """
        chosen = np.searchsorted(self.component_weights.cumsum()[:-1], uniform)
        x, pairs = self.component_means[chosen], ComparedPairs(self.wins)
        for i in np.flatnonzero(np.bincount(chosen)):
            root = np.linalg.cholesky(
                Likelihood(pairs, self.modes[i]).posterior_precision(self.prior_sds[i])
            )
            rows = chosen == i
            x[rows] += _multiply_by_triangular_inverse(normal[rows], root)
        return x

    def with_alternatives_reordered(self, order: IntArray) -> "NormalMixturePosterior":
        """Return this posterior with the alternatives renumbered, so that order[i] becomes i."""
        wins = self.wins[np.ix_(order, order)]
        return replace(
            self,
            wins=wins,
            modes=self.modes[:, order],
            component_means=self.component_means[:, order],
        )


def fit(
    wins: FloatArray,
    warm_start: Callable[[ComparedPairs, float, FloatArray], FloatArray] | None = None,
) -> NormalMixturePosterior:
    """Return the approximate posterior of the Bradley-Terry strengths, given the wins matrix.

    The posterior is a mixture over the prior standard deviations in `PRIOR_SD_GRID`. Every value
    that could get a noticeable weight is fitted, because the marginal likelihood can have two peaks
    along the grid. Each fit starts from the posterior mode for a neighbouring grid value. If
    `warm_start` is given, it is called first to improve that starting point.
    """
    pairs = ComparedPairs(wins)
    modes_by_spread: dict[int, FloatArray] = {}
    log_evidences = []
    for i in progress.iterate_with_progress("Fitting the strengths", PRIOR_SD_FITTING_ORDER):
        start = (
            np.zeros(len(wins))
            if i == PRIOR_SD_GRID_MIDDLE_INDEX
            else modes_by_spread[warm_start_prior_sd_index(i)]
        )
        start = warm_start(pairs, PRIOR_SD_GRID[i], start) if warm_start else start
        modes_by_spread[i], log_density, log_evidence = _posterior_mode_and_log_evidence(
            pairs, PRIOR_SD_GRID[i], start
        )
        log_evidences.append(log_evidence)
        # Stop once all smaller prior standard deviations would get a negligible weight in the
        # mixture. A prior's log evidence, which sets its weight, is at most `log_density`, the log
        # posterior density at the mode. As `log_density` only decreases when the prior standard
        # deviation decreases, its current value bounds the log evidence of all remaining priors.
        if (
            i < PRIOR_SD_GRID_MIDDLE_INDEX
            and log_density < max(log_evidences) - NEGLIGIBLE_LOG_BAYES_FACTOR
        ):
            break
    modes, evidence = np.array(list(modes_by_spread.values())), np.array(log_evidences)
    shares = np.exp(evidence - evidence.max())
    kept = evidence > evidence.max() - NEGLIGIBLE_LOG_BAYES_FACTOR
    tried = PRIOR_SD_GRID[list(modes_by_spread)]
    spreads, modes = tried[kept], modes[kept]
    centres = modes + [
        _skewness_correction(pairs, *each) for each in zip(spreads, modes, strict=True)
    ]
    weights, by_spread = shares[kept] / shares[kept].sum(), dict(zip(tried, evidence, strict=True))
    return NormalMixturePosterior(wins, spreads, weights, modes, centres, by_spread)


def posterior_mode(
    wins: FloatArray,
    spread: float,
    warm_start: Callable[[ComparedPairs, float, FloatArray], FloatArray],
) -> FloatArray:
    """Return the posterior mode of the strengths, for a fixed prior standard deviation `spread`."""
    pairs = ComparedPairs(wins)
    return _posterior_mode_and_log_evidence(
        pairs, spread, warm_start(pairs, spread, np.zeros(len(wins)))
    )[0]


def warm_start_prior_sd_index(i: int) -> int:
    """Return the index in `PRIOR_SD_GRID` whose fit is the starting point for index i.

    The prior standard deviations are fitted from the middle of that array outwards, so this is the
    neighbour of i on the side towards the middle.
    """
    return i - 1 if i > PRIOR_SD_GRID_MIDDLE_INDEX else i + 1


def _posterior_mode_and_log_evidence(
    pairs: ComparedPairs, spread: float, x: FloatArray
) -> tuple[FloatArray, float, float]:
    """Find the posterior mode of the strengths by Newton's method, starting from x.

    Return the mode, the unnormalised log posterior density there, and the log evidence for the
    prior standard deviation `spread`. The evidence includes the prior density of log(spread).
    """

    def evaluate(x: FloatArray) -> tuple[Likelihood, float]:
        """Return the likelihood at strengths x, and the unnormalised log posterior density."""
        likelihood = Likelihood(pairs, x)
        return likelihood, likelihood.log_likelihood() - float(x @ x) / (2 * spread**2)

    likelihood, log_density = evaluate(x)
    for _ in range(MAX_NEWTON_STEPS):
        gradient = likelihood.gradient() - x / spread**2
        hessian = likelihood.posterior_precision(spread)
        step = _newton_step(hessian, gradient)
        if gradient @ step < NEWTON_TOLERANCE:
            break
        before = log_density
        likelihood, log_density = evaluate(x + step)
        while log_density < before and np.abs(step).max() > MIN_NEWTON_STEP_FOR_BACKTRACKING:
            step /= 2
            likelihood, log_density = evaluate(x + step)
        x = x + step
    log_volume = -np.log(np.linalg.cholesky(hessian).diagonal()).sum()
    log_spread = math.log(spread)
    return x + step, log_density, log_density + log_volume - len(x) * log_spread - log_spread**2 / 2


def _newton_step(hessian: FloatArray, gradient: FloatArray) -> np.ndarray:
    """Return the Newton step, which solves hessian @ step = gradient.

    With many alternatives, conjugate gradients are tried first. They are faster unless the
    alternatives are connected only by long chains of comparisons. An approximate step is enough,
    because the next step corrects it.
    """
    if len(gradient) >= MIN_M_FOR_SCIPY:
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import cg

        scaling = diags_array(1 / hessian.diagonal())
        step, failed = cg(hessian, gradient, rtol=1e-4, maxiter=len(gradient) // 20, M=scaling)
        if not failed:
            return step
    return np.linalg.solve(hessian, gradient)


def _multiply_by_triangular_inverse(rows: FloatArray, lower: np.ndarray) -> np.ndarray:
    """Return `rows` multiplied by the inverse of the lower triangular matrix `lower`.

    SciPy's triangular solver is used only if the matrix is large enough to justify the import.
    """
    if len(lower) < MIN_M_FOR_SCIPY:
        return rows @ np.linalg.inv(lower)
    from scipy.linalg import solve_triangular

    return solve_triangular(lower.T, rows.T, overwrite_b=True).T


def _skewness_correction(pairs: ComparedPairs, spread: float, mode: FloatArray) -> FloatArray:
    """Return the first-order skewness correction: the posterior mean minus the posterior mode.

    The correction is -C / 2 times the gradient of log det H, where H is the Hessian of the negative
    log posterior and C is its inverse. Without the correction, an alternative that always lost
    would get a probability of being the best that its votes rule out.
    """
    likelihood = Likelihood(pairs, mode)
    covariance = np.linalg.inv(likelihood.posterior_precision(spread))
    return -covariance @ likelihood.gradient_of_log_det_hessian(covariance) / 2


def draw_uniforms(bits: np.random.BitGenerator, count: int) -> FloatArray:
    """Return `count` uniform random numbers strictly between 0 and 1.

    They are made from the generator's raw bits, because NumPy keeps those the same between
    versions, but may change its distribution methods.
    """
    return ((bits.random_raw(count) >> np.uint64(12)) + 0.5) / 2.0**52


def draw_standard_normals(bits: np.random.BitGenerator, rows: int, columns: int) -> FloatArray:
    """Return a matrix of standard normal random numbers, made by the Box-Muller transform."""
    half = -(-rows * columns // 2)
    radius = np.sqrt(-2 * np.log(draw_uniforms(bits, half)))
    # Computing the cosine and sine from the tangent of the half angle is faster than calling both.
    t = np.tan(np.pi * draw_uniforms(bits, half))
    radius /= 1 + t * t
    both = np.concatenate([radius * (1 - t * t), radius * 2 * t])
    return both[: rows * columns].reshape(rows, columns)
