"""Bradley-Terry fits and posterior draws for a batch of trials with few alternatives.

With few alternatives, `strengths.fit` and `NormalMixturePosterior.draw` spend most of their time on
NumPy's overhead per call. This module takes the same steps for all trials at once, on dense
matrices, and gives the same draws. `wins` has shape (trials, m, m). A spread is a prior standard
deviation of the strengths.
"""

import math
from collections.abc import Iterator

import numpy as np

from mlsets.array_types import FloatArray, RandomKeyArray
from mlsets.solvers.bradley_terry import strengths
from mlsets.solvers.bradley_terry.pair_likelihood import logistic
from mlsets.solvers.bradley_terry.strengths import (
    MAX_NEWTON_STEPS,
    MIN_NEWTON_STEP_FOR_BACKTRACKING,
    NEGLIGIBLE_LOG_BAYES_FACTOR,
    NEWTON_TOLERANCE,
    PRIOR_SD_FITTING_ORDER,
    PRIOR_SD_GRID,
)
from mlsets.solvers.bradley_terry.warm_start import approximate_posterior_mode

# With more alternatives than this, batching no longer helps, and each trial is fitted separately.
MAX_M_FOR_BATCHING = 60


def posterior_means_and_draws(
    wins: FloatArray, keys: RandomKeyArray, count: int
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Yield each trial's posterior mean strengths, and `count` posterior draws of the strengths.

    keys[t] is the random key that seeds the draws of trial t.
    """
    if wins.shape[1] > MAX_M_FOR_BATCHING:
        for own, key in zip(wins, keys, strict=True):
            fit = strengths.fit(own)
            yield fit.mean, fit.draw(count, np.random.PCG64(key))
        return
    for shares, centres, roots, key in zip(
        *_fit_posteriors_as_normal_mixtures(wins), keys, strict=True
    ):
        yield (
            shares @ centres,
            _sample_gaussian_mixture(shares, centres, roots, count, np.random.PCG64(key)),
        )


def posterior_means(wins: FloatArray) -> FloatArray:
    """Return each trial's posterior mean strengths, in shape (trials, m)."""
    if wins.shape[1] > MAX_M_FOR_BATCHING:
        return np.array([strengths.fit(own, approximate_posterior_mode).mean for own in wins])
    shares, centres, _ = _fit_posteriors_as_normal_mixtures(wins)
    return (shares[:, None] @ centres)[:, 0]


def posterior_modes(wins: FloatArray, spread: float) -> FloatArray:
    """Return each trial's most probable strengths, for the prior standard deviation `spread`."""
    if wins.shape[1] > MAX_M_FOR_BATCHING:
        return np.array(
            [strengths.posterior_mode(own, spread, approximate_posterior_mode) for own in wins]
        )
    return _posterior_modes_and_log_evidence(wins, spread, np.zeros(wins.shape[:2]))[0]


def _fit_posteriors_as_normal_mixtures(
    wins: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Fit each trial's posterior as a mixture of normals, one per prior standard deviation.

    Return the components' weights, means and covariance roots, indexed by trial and component. A
    root R satisfies R.T @ R = covariance.
    """
    modes: dict[int, FloatArray] = {}
    evidence, centres, roots = [], [], []
    for i in PRIOR_SD_FITTING_ORDER:
        start = modes[strengths.warm_start_prior_sd_index(i)] if modes else np.zeros(wins.shape[:2])
        modes[i], log_evidence = _posterior_modes_and_log_evidence(wins, PRIOR_SD_GRID[i], start)
        beats = _win_probability_matrices(modes[i])
        root = np.linalg.inv(np.linalg.cholesky(_precision_matrices(wins, beats, PRIOR_SD_GRID[i])))
        evidence.append(log_evidence)
        centres.append(modes[i] + _skewness_corrections(wins, beats, root.mT @ root))
        roots.append(root)
    below_best = np.stack(evidence, 1) - np.max(evidence, axis=0)[:, None]
    shares = np.where(below_best > -NEGLIGIBLE_LOG_BAYES_FACTOR, np.exp(below_best), 0)
    return shares / shares.sum(axis=1, keepdims=True), np.stack(centres, 1), np.stack(roots, 1)


def _sample_gaussian_mixture(
    shares: FloatArray,
    centres: FloatArray,
    roots: FloatArray,
    count: int,
    bits: np.random.BitGenerator,
) -> FloatArray:
    """Return `count` draws from a mixture of multivariate normal distributions.

    Component i has the weight shares[i], the mean centres[i], and the covariance roots[i].T @
    roots[i].
    """
    chosen = np.searchsorted(shares.cumsum()[:-1], strengths.draw_uniforms(bits, count))
    x = strengths.draw_standard_normals(bits, count, centres.shape[1])
    for i in np.flatnonzero(np.bincount(chosen)):
        (rows,) = (chosen == i).nonzero()
        x[rows] = x.take(rows, axis=0) @ roots[i]
    return x + centres.take(chosen, axis=0)


def _posterior_modes_and_log_evidence(
    wins: FloatArray, spread: float, start: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return each trial's posterior mode and log evidence, for one prior standard deviation.

    The modes are found by Newton's method from `start`. Each trial stops once it has converged.
    """
    x, steps, hessians = start.copy(), np.empty_like(start), np.empty_like(wins)
    active = np.arange(len(x))
    for _ in range(MAX_NEWTON_STEPS):
        own, beats = wins[active], _win_probability_matrices(x[active])
        gradient = _log_likelihood_gradients(own, beats) - x[active] / spread**2
        hessians[active] = _precision_matrices(own, beats, spread)
        steps[active] = np.linalg.solve(hessians[active], gradient[:, :, None])[:, :, 0]
        active = active[(gradient * steps[active]).sum(axis=1) >= NEWTON_TOLERANCE]
        if not len(active):
            break
        steps[active] = _backtrack_newton_steps(wins[active], x[active], spread, steps[active])
        x[active] += steps[active]
    log_density = _log_posterior_densities(wins, x, spread)
    log_volume = -np.log(np.linalg.cholesky(hessians).diagonal(0, 1, 2)).sum(axis=1)
    log_spread = math.log(spread)
    return x + steps, log_density + log_volume - x.shape[1] * log_spread - log_spread**2 / 2


def _backtrack_newton_steps(
    wins: FloatArray, x: FloatArray, spread: float, steps: FloatArray
) -> FloatArray:
    """Return each trial's Newton step from the strengths x, shortened if it overshoots.

    A step is halved until it no longer lowers the posterior density, or until it changes no
    strength by more than `MIN_NEWTON_STEP_FOR_BACKTRACKING`.
    """
    while (long := np.abs(steps).max(axis=1) > MIN_NEWTON_STEP_FOR_BACKTRACKING).any():
        before = _log_posterior_densities(wins, x, spread)
        overshoots = long & (_log_posterior_densities(wins, x + steps, spread) < before)
        if not overshoots.any():
            break
        steps[overshoots] /= 2
    return steps


def _win_probability_matrices(x: FloatArray) -> FloatArray:
    """Return each trial's matrix of P(a beats b), for strengths x of shape (trials, m)."""
    return logistic(x[:, :, None] - x[:, None, :])


def _log_posterior_densities(wins: FloatArray, x: FloatArray, spread: float) -> FloatArray:
    """Return each trial's unnormalised log posterior density at the strengths x."""
    return (wins * np.log(_win_probability_matrices(x))).sum(axis=(1, 2)) - (x * x).sum(axis=1) / (
        2 * spread**2
    )


def _log_likelihood_gradients(wins: FloatArray, beats: FloatArray) -> FloatArray:
    """Return each trial's gradient of the log likelihood with respect to the strengths."""
    unexpected = wins * beats.mT
    return (unexpected - unexpected.mT).sum(axis=2)


def _fisher_information_by_pair(wins: FloatArray, beats: FloatArray) -> FloatArray:
    """Return each pair's Fisher information: its comparisons times P(a wins) P(b wins)."""
    return (wins + wins.mT) * beats * beats.mT


def _precision_matrices(wins: FloatArray, beats: FloatArray, spread: float) -> FloatArray:
    """Return each trial's Hessian of the negative log posterior."""
    matrices, each = -_fisher_information_by_pair(wins, beats), np.arange(wins.shape[1])
    matrices[:, each, each] = spread**-2 - matrices.sum(axis=2)
    return matrices


def _skewness_corrections(
    wins: FloatArray, beats: FloatArray, covariance: FloatArray
) -> FloatArray:
    """Return each trial's skewness correction, the posterior mean minus the mode, to first order.

    The formula is that of `strengths._skewness_correction`.
    """
    variance = covariance.diagonal(0, 1, 2)
    variance_of_gap = variance[:, :, None] + variance[:, None, :] - 2 * covariance
    gradient_of_log_det = (
        _fisher_information_by_pair(wins, beats) * (1 - 2 * beats) * variance_of_gap
    ).sum(axis=2)
    return -(covariance @ gradient_of_log_det[:, :, None])[:, :, 0] / 2
