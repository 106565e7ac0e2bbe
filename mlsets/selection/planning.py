"""Choose the comparisons to ask for, and forecast what their answers will show."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mlsets import progress
from mlsets.arrays import Floats, Ints
from mlsets.catalog import Objective
from mlsets.inference.probabilities import share_within
from mlsets.inference.under_bradley_terry import Posterior
from mlsets.solvers.bradley_terry import shortlists
from mlsets.solvers.bradley_terry.design import Design, future_estimates

# The futures that a forecast is the mean of.
FUTURES = 2_000
# The longer forecast adds as many pairs again, each asked this often: four times the votes.
REPEATS = 3
# Two are too close if the longer forecast is below this, and they cause this share of its misses.
ENOUGH, SHARE_OF_MISSES = 0.9, 0.25


@dataclass(frozen=True)
class Forecast:
    """The chance that the pick is right: now, after the pairs, and after four times as many."""

    now: float
    after_n: float
    after_4n: float
    too_close: list[int]


class Planner:
    """For a pick of k that is to meet the objective."""

    def __init__(self, posterior: Posterior, k: int, objective: Objective) -> None:
        self.posterior, self.k, self.objective = posterior, k, objective
        self.covariance = posterior.fit.covariance()

    def choose(self, n: int) -> tuple[Ints, Ints]:
        """The n pairs to ask for, and the n that the longer forecast adds to them."""
        fit = self.posterior.fit
        _, groups = connected_components(csr_array(fit.wins > 0), directed=False)
        design = Design(fit.mean, self.covariance, self._uncertainty(), groups)
        return design.choose(n), design.choose(n, times=REPEATS)

    def _uncertainty(self) -> Floats:
        """How unsure it is on which side of each cut that matters an alternative stands."""
        within = share_within(self.posterior.orders)[: self.objective.depth(self.k)]
        q = within if self.objective.ordered else within[-1:]
        # Below this a probability is mostly the noise of the draws.
        floor = max(0.001, 20 / len(self.posterior.draws))
        # The square keeps many outsiders from outweighing the few who are really in doubt.
        return ((q * (1 - q)) ** 2).mean(axis=0) + floor**2

    def forecast(self, pick: Ints, pairs: Ints, later: Ints, appearances: Ints) -> Forecast:
        progress.doing("Forecasting")
        n = len(pairs)
        misses_n = self._misses(pairs, np.repeat(1, n))
        misses_4n = self._misses(np.vstack([pairs, later]), np.repeat([1, REPEATS], n))
        now = float(shortlists.successes(self.posterior.orders, pick, self.objective).mean())
        # On average, more votes never make the best pick less likely to be right.
        after_n = max(now, 1 - len(misses_n) / FUTURES)
        after_4n = max(after_n, 1 - len(misses_4n) / FUTURES)
        too_close = _commonest(misses_4n, appearances) if after_4n < ENOUGH else []
        return Forecast(now, after_n, after_4n, too_close)

    def _misses(self, pairs: Ints, times: Ints) -> Ints:
        """Of the simulated futures, those whose pick fails, each as two that it mixed up."""
        truths, true_orders = self.posterior.draws[:FUTURES], self.posterior.orders[:FUTURES]
        estimates = future_estimates(truths, self.covariance, pairs, times, self.posterior.bits)
        return shortlists.mix_ups(true_orders, np.argsort(-estimates), self.k, self.objective)


def _commonest(misses: Ints, appearances: Ints) -> list[int]:
    """The two behind much of what goes wrong, unless that is only for want of any vote."""
    pairs, counts = np.unique(np.sort(misses), axis=0, return_counts=True)
    pair = pairs[counts.argmax()]
    if counts.max() >= SHARE_OF_MISSES * len(misses) and appearances[pair].all():
        return pair.tolist()
    return []
