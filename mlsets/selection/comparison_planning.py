"""Choose the pairwise comparisons that `ask` recommends, and forecast how much they will help."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mlsets import progress
from mlsets.array_types import FloatArray, IntArray
from mlsets.catalog import Objective
from mlsets.inference.bradley_terry_posterior import StrengthPosterior
from mlsets.inference.posterior_result_types import top_k_frequencies
from mlsets.solvers.bradley_terry import picks_from_draws
from mlsets.solvers.bradley_terry.most_informative_comparisons import (
    GreedyComparisonChooser,
    simulate_strengths_after_comparisons,
)

# A forecast averages over this many simulations, each with its own true strengths and answers.
SIMULATIONS_PER_FORECAST = 2_000
# A user who asks for n comparisons also gets a forecast of the pick's success after 4n comparisons.
# That forecast simulates each of the n planned pairs once, and each of n further pairs
# `FORECAST_REPEATS_PER_EXTRA_PAIR` times: n + 3n = 4n.
FORECAST_REPEATS_PER_EXTRA_PAIR = 3
# Two alternatives are reported as too close to separate if, even with four times the requested
# number of comparisons, the pick would be right with probability below 0.9, and confusing those two
# alternatives causes at least 25% of the wrong picks.
TARGET_SUCCESS_PROBABILITY, MIN_FAILURE_SHARE_FOR_CLOSE_PAIR = 0.9, 0.25


@dataclass(frozen=True)
class SuccessForecast:
    """The probabilities of a correct pick with no more comparisons, n more, and 4n more.

    `pair_too_close_to_separate` lists two alternatives that would still often be confused after 4n
    more comparisons, or is empty.
    """

    probability_now: float
    probability_after_n_more: float
    probability_after_4n_more: float
    pair_too_close_to_separate: list[int]


class ComparisonPlanner:
    """A planner that chooses informative comparisons for a pick of k, and forecasts the gain."""

    def __init__(self, posterior: StrengthPosterior, k: int, objective: Objective) -> None:
        self.posterior, self.k, self.objective = posterior, k, objective
        self.covariance = posterior.fit.covariance()

    def choose_pairs(self, n: int) -> tuple[IntArray, IntArray]:
        """Return two arrays of pairs of alternatives: the n to compare next, and the n after those.

        The second array is used only to forecast the benefit of a four times larger budget. That
        forecast compares each pair of the first array once, and each of the second three times.
        """
        fit = self.posterior.fit
        _, groups = connected_components(csr_array(fit.wins > 0), directed=False)
        design = GreedyComparisonChooser(
            fit.mean, self.covariance, self._top_k_uncertainty_weights(), groups
        )
        return design.choose_pairs(n), design.choose_pairs(n, times=FORECAST_REPEATS_PER_EXTRA_PAIR)

    def _top_k_uncertainty_weights(self) -> FloatArray:
        """Return a weight for each alternative, which is high if it is unclear whether to pick it.

        The weight is (q (1 - q))^2 plus a small constant, where q is the probability that the
        alternative is in the true top j. To include the best, j = 1. To find the top k, j = k. To
        find the top k in order, the weight is averaged over j = 1, ..., k.
        """
        within = top_k_frequencies(self.posterior.sampled_rankings)[
            : self.objective.number_of_top_places_scored(self.k)
        ]
        q = within if self.objective.ordered else within[-1:]
        # q is each alternative's probability of being in the true top places. It is estimated from
        # posterior draws, so a value of q below `floor` is mostly Monte Carlo noise.
        floor = max(0.001, 20 / len(self.posterior.draws))
        # q is the probability that an alternative is in the true top j, so q (1 - q) measures the
        # uncertainty about whether it is. Squaring q (1 - q) stops many alternatives with tiny q
        # from outweighing the few with q near 1/2.
        return ((q * (1 - q)) ** 2).mean(axis=0) + floor**2

    def forecast_success_probability(
        self, pick: IntArray, pairs: IntArray, later: IntArray, appearances: IntArray
    ) -> SuccessForecast:
        progress.set_progress_stage("Forecasting")
        n = len(pairs)
        misses_n = self._simulate_mistakes_of_failed_picks(pairs, np.repeat(1, n))
        misses_4n = self._simulate_mistakes_of_failed_picks(
            np.vstack([pairs, later]), np.repeat([1, FORECAST_REPEATS_PER_EXTRA_PAIR], n)
        )
        now = float(
            picks_from_draws.score_pick_in_each_order(
                self.posterior.sampled_rankings, pick, self.objective
            ).mean()
        )
        # In expectation, more votes cannot lower the success probability of the best pick. So a
        # forecast is never allowed to fall below the forecast for fewer votes.
        after_n = max(now, 1 - len(misses_n) / SIMULATIONS_PER_FORECAST)
        after_4n = max(after_n, 1 - len(misses_4n) / SIMULATIONS_PER_FORECAST)
        too_close = (
            _most_often_confused_pair(misses_4n, appearances)
            if after_4n < TARGET_SUCCESS_PROBABILITY
            else []
        )
        return SuccessForecast(now, after_n, after_4n, too_close)

    def _simulate_mistakes_of_failed_picks(self, pairs: IntArray, times: IntArray) -> IntArray:
        """Simulate comparing the pairs and picking again, and return the mistakes of failed picks.

        The result has one row for each simulation whose pick fails the objective. The row has two
        alternatives: one that the pick wrongly omitted, and one that it wrongly included. `times`
        says how often each pair is compared.
        """
        truths, true_orders = (
            self.posterior.draws[:SIMULATIONS_PER_FORECAST],
            self.posterior.sampled_rankings[:SIMULATIONS_PER_FORECAST],
        )
        estimates = simulate_strengths_after_comparisons(
            truths, self.covariance, pairs, times, self.posterior.bit_generator
        )
        return picks_from_draws.missed_and_wrongly_picked_pairs(
            true_orders, np.argsort(-estimates), self.k, self.objective
        )


def _most_often_confused_pair(misses: IntArray, appearances: IntArray) -> list[int]:
    """Return the two alternatives that are most often confused in simulated wrong picks.

    `misses` has one row per wrong pick: an alternative that it should have included, and the
    alternative that it included instead. Return an empty list if the commonest pair's share of the
    rows is below `MIN_FAILURE_SHARE_FOR_CLOSE_PAIR`, or if either alternative has no votes yet.
    """
    pairs, counts = np.unique(np.sort(misses), axis=0, return_counts=True)
    pair = pairs[counts.argmax()]
    if counts.max() >= MIN_FAILURE_SHARE_FOR_CLOSE_PAIR * len(misses) and appearances[pair].all():
        return pair.tolist()
    return []
