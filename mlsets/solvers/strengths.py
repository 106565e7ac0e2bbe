"""The posterior of Bradley and Terry's strengths x, given a matrix of weighted wins.

    P(a beats b) = 1 / (1 + exp(x[b] - x[a])),    x[a] ~ Normal(0, s^2),    log s ~ Normal(0, 1)

For a fixed spread s, the posterior is taken to be normal, with the curvature at its mode
(Laplace's approximation, which also gives the evidence for s) and a mean that allows for its
skew. The spread is then summed out over a grid. The work is all matrix algebra, so nothing
here is compiled.
"""

import math
from dataclasses import dataclass

import numpy as np

from mlsets.arrays import Floats

SPREADS = np.geomspace(0.08, 8, 11)
# A spread whose log evidence is this far below the best counts for nothing.
HOPELESS = 10.0
# Newton's method stops when a step would gain less than this in log density.
CONVERGED = 1e-11
MAX_STEPS = 200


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
        apart = self.centres - self.mean
        total = apart.T * self.shares @ apart
        for share, spread, mode in zip(self.shares, self.spreads, self.modes, strict=True):
            total += share * np.linalg.inv(precision(self.wins, beats(mode), spread))
        return total

    def draw(self, count: int, bits: np.random.BitGenerator) -> Floats:
        """Independent draws of the strengths, a row for each."""
        chosen = np.searchsorted(self.shares.cumsum()[:-1], uniforms(bits, count))
        x = normals(bits, count, len(self.wins))
        for i in np.flatnonzero(np.bincount(chosen)):
            mode, rows = self.modes[i], chosen == i
            root = np.linalg.cholesky(precision(self.wins, beats(mode), self.spreads[i]))
            x[rows] = self.centres[i] + np.linalg.solve(root.T, x[rows].T).T
        return x


def fit(wins: Floats) -> Fit:
    """Start at the middle spread, and go each way until the evidence has fallen off."""
    middle = len(SPREADS) // 2
    found = {middle: _mode(wins, SPREADS[middle], np.zeros(len(wins)))}
    for step in (1, -1):
        i = middle
        while 0 <= i + step < len(SPREADS):
            if found[i][1] < max(evidence for _, evidence in found.values()) - HOPELESS:
                break
            found[i + step] = _mode(wins, SPREADS[i + step], found[i][0])
            i += step
    modes, evidence = (np.array(part) for part in zip(*found.values(), strict=True))
    shares = np.exp(evidence - evidence.max())
    kept = evidence > evidence.max() - HOPELESS
    spreads, modes = SPREADS[list(found)][kept], modes[kept]
    centres = modes + [_skew(wins, *each) for each in zip(spreads, modes, strict=True)]
    return Fit(wins, spreads, shares[kept] / shares[kept].sum(), modes, centres)


def beats(x: Floats) -> Floats:
    """P(a beats b), for all a and b."""
    chance = np.minimum(x - x[:, None], 700)
    np.exp(chance, out=chance)
    chance += 1
    return np.reciprocal(chance, out=chance)


def precision(wins: Floats, chance: Floats, spread: float) -> Floats:
    """The Hessian of minus the log posterior, where `chance` is `beats(x)`."""
    matrix = wins + wins.T
    matrix *= chance
    matrix *= chance.T
    diagonal = matrix.sum(axis=1) + spread**-2
    matrix *= -1
    np.fill_diagonal(matrix, diagonal)
    return matrix


def _log_density(wins: Floats, spread: float, x: Floats) -> tuple[float, Floats]:
    """The log posterior but for a constant, and `beats(x)`."""
    chance = beats(x)
    return float(np.vdot(wins, np.log(chance)) - x @ x / (2 * spread**2)), chance


def _mode(wins: Floats, spread: float, x: Floats) -> tuple[Floats, float]:
    """The mode by Newton's method from x, and the log evidence for the spread with its prior."""
    height, chance = _log_density(wins, spread, x)
    for _ in range(MAX_STEPS):
        # Each win counts by how unexpected it was.
        slope = np.einsum("ab,ba->a", wins, chance) - np.einsum("ab,ba->b", wins, chance)
        slope -= x / spread**2
        hessian = precision(wins, chance, spread)
        step = np.linalg.solve(hessian, slope)
        gain = slope @ step
        if gain < CONVERGED:
            break
        before = height
        height, chance = _log_density(wins, spread, x + step)
        # A long step can overshoot. A short one cannot, and its gain may be lost to rounding.
        while height < before and np.abs(step).max() > 0.1:
            step /= 2
            height, chance = _log_density(wins, spread, x + step)
        x = x + step
    log_volume = -np.log(np.linalg.cholesky(hessian).diagonal()).sum()
    log_spread = math.log(spread)
    return x + step, height + log_volume - len(x) * log_spread - log_spread**2 / 2


def _skew(wins: Floats, spread: float, mode: Floats) -> Floats:
    """The mean less the mode, to first order: minus C / 2 times the slope of log det H.

    C is the covariance, the inverse of the Hessian H. Without this, an alternative that
    always lost would keep a chance of being the best that its votes rule out.
    """
    chance = beats(mode)
    bend = precision(wins, chance, spread)
    covariance = np.linalg.inv(bend)
    bend *= 2 * chance - 1  # Now the slope of each pair's curvature.
    own = covariance.diagonal()
    slope = own * bend.sum(axis=1) + bend @ own - 2 * np.einsum("ab,ab->a", bend, covariance)
    return -covariance @ slope / 2


def uniforms(bits: np.random.BitGenerator, count: int) -> Floats:
    """From raw bits, which unlike NumPy's distributions stay the same in its next version."""
    return ((bits.random_raw(count) >> np.uint64(12)) + 0.5) / 2.0**52


def normals(bits: np.random.BitGenerator, rows: int, columns: int) -> Floats:
    """Standard normal numbers, by Box and Muller's transform."""
    half = -(-rows * columns // 2)
    radius = np.sqrt(-2 * np.log(uniforms(bits, half)))
    angle = 2 * np.pi * uniforms(bits, half)
    both = np.concatenate([radius * np.cos(angle), radius * np.sin(angle)])
    return both[: rows * columns].reshape(rows, columns)
