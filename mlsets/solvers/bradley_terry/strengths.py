"""The posterior of Bradley and Terry's strengths x, given a matrix of weighted wins.

    P(a beats b) = 1 / (1 + exp(x[b] - x[a])),    x[a] ~ Normal(0, s^2),    log s ~ Normal(0, 1)

For a fixed spread s, the posterior is taken to be normal, with the curvature at its mode
(Laplace's approximation, which also gives the evidence for s) and a mean that allows for its
skew. The spread is then summed out over a grid. The work is all matrix algebra, so nothing
here is compiled.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mlsets import progress
from mlsets.arrays import Floats, Ints
from mlsets.solvers.bradley_terry.pair_likelihood import Likelihood, PairsMet

SPREADS = np.geomspace(0.08, 8, 11)
MIDDLE = len(SPREADS) // 2
# The order in which the spreads are tried.
OUTWARDS = [*range(MIDDLE, len(SPREADS)), *reversed(range(MIDDLE))]
# A spread whose log evidence is this far below the best counts for nothing.
HOPELESS = 10.0
# Newton's method stops when a step would gain less than this in log density.
CONVERGED = 1e-11
MAX_STEPS = 200
# A longer step can overshoot. A shorter one cannot, and its gain may be lost to rounding.
LONG_STEP = 0.1
# From this many alternatives on, SciPy's solvers pay for their import.
MANY = 600


@dataclass(frozen=True)
class Fit:
    """A mixture of normal laws: for each spread that matters, its share, mode and mean."""

    wins: Floats
    spreads: Floats
    shares: Floats
    modes: Floats
    centres: Floats

    @property
    def mean(self) -> Floats:
        return self.shares @ self.centres

    def covariance(self) -> Floats:
        """That between the centres of the laws, plus that within each."""
        apart, pairs = self.centres - self.mean, PairsMet(self.wins)
        total = (apart.T * self.shares) @ apart
        for share, spread, mode in zip(self.shares, self.spreads, self.modes, strict=True):
            total += share * np.linalg.inv(Likelihood(pairs, mode).precision(spread))
        return total

    def draw(self, count: int, bits: np.random.BitGenerator) -> Floats:
        """Independent draws of the strengths, a row for each."""
        return self.draws_from(uniforms(bits, count), normals(bits, count, len(self.wins)))

    def draws_from(self, uniform: Floats, normal: Floats) -> Floats:
        """For each draw, a uniform number chooses the spread and a row of normal ones the rest."""
        chosen = np.searchsorted(self.shares.cumsum()[:-1], uniform)
        x, pairs = self.centres[chosen], PairsMet(self.wins)
        for i in np.flatnonzero(np.bincount(chosen)):
            root = np.linalg.cholesky(Likelihood(pairs, self.modes[i]).precision(self.spreads[i]))
            rows = chosen == i
            x[rows] += _over_triangle(normal[rows], root)
        return x

    def reordered(self, order: Ints) -> "Fit":
        """The same law, with alternative order[i] numbered i."""
        wins = self.wins[np.ix_(order, order)]
        return replace(self, wins=wins, modes=self.modes[:, order], centres=self.centres[:, order])


def fit(wins: Floats, head_start: Callable[[PairsMet, float, Floats], Floats] | None = None) -> Fit:
    """Try every spread that could matter, as the evidence can have two peaks.

    Each starts from its neighbour's mode, or from the point that `head_start` makes of that.
    """
    pairs = PairsMet(wins)
    modes_by_spread: dict[int, Floats] = {}
    log_evidences = []
    for i in progress.counting("Fitting the strengths", OUTWARDS):
        start = np.zeros(len(wins)) if i == MIDDLE else modes_by_spread[inner_neighbour(i)]
        start = head_start(pairs, SPREADS[i], start) if head_start else start
        modes_by_spread[i], height, log_evidence = _mode(pairs, SPREADS[i], start)
        log_evidences.append(log_evidence)
        # No evidence exceeds its height, and the heights fall with the spread.
        if i < MIDDLE and height < max(log_evidences) - HOPELESS:
            break
    modes, evidence = np.array(list(modes_by_spread.values())), np.array(log_evidences)
    shares = np.exp(evidence - evidence.max())
    kept = evidence > evidence.max() - HOPELESS
    spreads, modes = SPREADS[list(modes_by_spread)][kept], modes[kept]
    centres = modes + [_skew(pairs, *each) for each in zip(spreads, modes, strict=True)]
    return Fit(wins, spreads, shares[kept] / shares[kept].sum(), modes, centres)


def mode(
    wins: Floats, spread: float, head_start: Callable[[PairsMet, float, Floats], Floats]
) -> Floats:
    """The likeliest strengths for one fixed spread."""
    pairs = PairsMet(wins)
    return _mode(pairs, spread, head_start(pairs, spread, np.zeros(len(wins))))[0]


def inner_neighbour(i: int) -> int:
    """The spread beside the i-th that was tried before it."""
    return i - 1 if i > MIDDLE else i + 1


def _mode(pairs: PairsMet, spread: float, x: Floats) -> tuple[Floats, float, float]:
    """The mode by Newton's method from x, its height, and the log evidence for the spread."""

    def at(x: Floats) -> tuple[Likelihood, float]:
        """The likelihood, and the log density of the posterior."""
        likelihood = Likelihood(pairs, x)
        return likelihood, likelihood.log() - float(x @ x) / (2 * spread**2)

    likelihood, height = at(x)
    for _ in range(MAX_STEPS):
        gradient = likelihood.gradient() - x / spread**2
        hessian = likelihood.precision(spread)
        step = _newton_step(hessian, gradient)
        if gradient @ step < CONVERGED:
            break
        before = height
        likelihood, height = at(x + step)
        while height < before and np.abs(step).max() > LONG_STEP:
            step /= 2
            likelihood, height = at(x + step)
        x = x + step
    log_volume = -np.log(np.linalg.cholesky(hessian).diagonal()).sum()
    log_spread = math.log(spread)
    return x + step, height, height + log_volume - len(x) * log_spread - log_spread**2 / 2


def _newton_step(hessian: Floats, gradient: Floats) -> np.ndarray:
    """Among many, conjugate gradients are quicker, unless they are linked only by long chains.

    Each step need only be close, as the next one corrects it.
    """
    if len(gradient) >= MANY:
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import cg

        scaling = diags_array(1 / hessian.diagonal())
        step, failed = cg(hessian, gradient, rtol=1e-4, maxiter=len(gradient) // 20, M=scaling)
        if not failed:
            return step
    return np.linalg.solve(hessian, gradient)


def _over_triangle(rows: Floats, lower: np.ndarray) -> np.ndarray:
    """`rows` times the inverse of a triangular matrix. Among few, SciPy is not worth importing."""
    if len(lower) < MANY:
        return rows @ np.linalg.inv(lower)
    from scipy.linalg import solve_triangular

    return solve_triangular(lower.T, rows.T, overwrite_b=True).T


def _skew(pairs: PairsMet, spread: float, mode: Floats) -> Floats:
    """The mean less the mode, to first order: minus C / 2 times the gradient of log det H.

    C is the covariance, the inverse of the Hessian H. Without this, an alternative that
    always lost would keep a chance of being the best that its votes rule out.
    """
    likelihood = Likelihood(pairs, mode)
    covariance = np.linalg.inv(likelihood.precision(spread))
    return -covariance @ likelihood.gradient_of_log_det(covariance) / 2


def uniforms(bits: np.random.BitGenerator, count: int) -> Floats:
    """From raw bits, which unlike NumPy's distributions stay the same in its next version."""
    return ((bits.random_raw(count) >> np.uint64(12)) + 0.5) / 2.0**52


def normals(bits: np.random.BitGenerator, rows: int, columns: int) -> Floats:
    """Standard normal numbers, by Box and Muller's transform."""
    half = -(-rows * columns // 2)
    radius = np.sqrt(-2 * np.log(uniforms(bits, half)))
    # The tangent of half the angle gives its cosine and sine more quickly than two calls.
    t = np.tan(np.pi * uniforms(bits, half))
    radius /= 1 + t * t
    both = np.concatenate([radius * (1 - t * t), radius * 2 * t])
    return both[: rows * columns].reshape(rows, columns)
