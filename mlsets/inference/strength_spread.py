"""The posterior of the spread, which is the standard deviation of the Bradley-Terry strengths."""

from typing import NamedTuple

import numpy as np

from mlsets.array_types import FloatArray
from mlsets.solvers.bradley_terry.strengths import NormalMixturePosterior

# The quantiles of the posterior that make the estimate and its 80% interval.
QUANTILES = (0.5, 0.1, 0.9)
# The fit tries spreads that are a factor of 1.6 apart, and the posterior is often narrower than
# that. So its log density is interpolated at this many points between two neighbouring spreads.
POINTS_PER_GRID_STEP = 200
# Each interpolating polynomial passes through this many of the nearest spreads that were tried.
POINTS_PER_POLYNOMIAL = 6


class SpreadEstimate(NamedTuple):
    """The posterior median of the spread, and the ends of its 80% credible interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.2f} (80% interval: {self.low:.2f} to {self.high:.2f})"


def estimate_spread(fit: NormalMixturePosterior) -> SpreadEstimate:
    """Return the median and the 80% interval of the spread, within the range that `fit` tried."""
    tried = sorted(fit.log_evidence_by_prior_sd)
    log_evidences = np.array([fit.log_evidence_by_prior_sd[spread] for spread in tried])
    log_spreads, log_density = _interpolate(np.log(tried), log_evidences - log_evidences.max())
    weights = np.exp(log_density - log_density.max())
    cumulative = (weights.cumsum() - weights / 2) / weights.sum()
    return SpreadEstimate(*np.exp(np.interp(QUANTILES, cumulative, log_spreads)).tolist())


def _interpolate(xs: FloatArray, ys: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return many evenly spaced points (x, y) on a smooth curve through the given points."""
    fractions = (np.arange(POINTS_PER_GRID_STEP) + 0.5) / POINTS_PER_GRID_STEP
    fine_xs = xs[:-1, None] + np.diff(xs)[:, None] * fractions
    fine_ys = []
    for step in fine_xs:
        nearest = np.argsort(np.abs(xs - step.mean()))[:POINTS_PER_POLYNOMIAL]
        fine_ys.append(np.polyval(np.polyfit(xs[nearest], ys[nearest], len(nearest) - 1), step))
    return fine_xs.ravel(), np.concatenate(fine_ys)
