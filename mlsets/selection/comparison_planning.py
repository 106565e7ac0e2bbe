"""Choose the pairwise comparisons that `ask` recommends, and forecast how much they will help."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mlsets import progress
from mlsets.arrays import FloatArray, IntArray
from mlsets.catalog import Objective
from mlsets.inference.bradley_terry_posterior import StrengthPosterior
from mlsets.inference.probabilities import top_k_frequencies
from mlsets.solvers.bradley_terry import picks_from_draws
from mlsets.solvers.bradley_terry.comparison_design import (
    GreedyComparisonChooser,
    simulate_strengths_after_comparisons,
)

# A forecast averages over this many simulations, each with its own true strengths and answers.
SIMULATIONS_PER_FORECAST = 2_000
# The forecast for 4n comparisons uses the n chosen pairs once each, plus n further pairs that are
# each asked this many times.
PAIR_REPEATS_IN_4N_FORECAST = 3
# Two alternatives are reported as too close to separate if the forecast success probability after
# 4n comparisons is below 0.9, and confusing those two causes at least 25% of the failures.
TARGET_SUCCESS_PROBABILITY, MIN_FAILURE_SHARE_FOR_CLOSE_PAIR = 0.9, 0.25


@dataclass(frozen=True)
class SuccessForecast:
    """The probability that the pick is right now, after n more comparisons, and after 4n more.

    `pair_too_close_to_separate` lists two alternatives that 4n comparisons would not separate, or
    is empty.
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
        """Return two arrays: the n pairs of alternatives to compare next, and n pairs for later.

        The later pairs serve only to forecast the benefit of 4n comparisons in total. That
        forecast assumes that each of them is compared three times.
        """
        fit = self.posterior.fit
        _, groups = connected_components(csr_array(fit.wins > 0), directed=False)
        design = GreedyComparisonChooser(
            fit.mean, self.covariance, self._alternative_uncertainty_weights(), groups
        )
        return design.choose_pairs(n), design.choose_pairs(n, times=PAIR_REPEATS_IN_4N_FORECAST)

    def _alternative_uncertainty_weights(self) -> FloatArray:
        """Return a weight for each alternative, which is high if its place in the pick is unsure.

        The weight is (q (1 - q))^2 plus a small floor. q is P(best) for objective 1 and P(top k)
        for objective 2. For objective 3 the weight is averaged over the top 1 to the top k.
        """
        within = top_k_frequencies(self.posterior.sampled_rankings)[
            : self.objective.count_top_ranks_affecting_score(self.k)
        ]
        q = within if self.objective.ordered else within[-1:]
        # Probabilities below this floor are mostly Monte Carlo noise from the posterior draws.
        floor = max(0.001, 20 / len(self.posterior.draws))
        # Squaring q (1 - q) stops many alternatives with tiny probabilities from outweighing the
        # few whose place is really uncertain.
        return ((q * (1 - q)) ** 2).mean(axis=0) + floor**2

    def forecast_success_probability(
        self, pick: IntArray, pairs: IntArray, later: IntArray, appearances: IntArray
    ) -> SuccessForecast:
        progress.set_progress_stage("Forecasting")
        n = len(pairs)
        misses_n = self._simulate_failed_picks(pairs, np.repeat(1, n))
        misses_4n = self._simulate_failed_picks(
            np.vstack([pairs, later]), np.repeat([1, PAIR_REPEATS_IN_4N_FORECAST], n)
        )
        now = float(
            picks_from_draws.meets_objective(
                self.posterior.sampled_rankings, pick, self.objective
            ).mean()
        )
        # In expectation, more votes cannot lower the success probability of the best pick. So a
        # forecast is never allowed to fall below the forecast for fewer votes.
        after_n = max(now, 1 - len(misses_n) / SIMULATIONS_PER_FORECAST)
        after_4n = max(after_n, 1 - len(misses_4n) / SIMULATIONS_PER_FORECAST)
        too_close = (
            _pair_causing_most_wrong_picks(misses_4n, appearances)
            if after_4n < TARGET_SUCCESS_PROBABILITY
            else []
        )
        return SuccessForecast(now, after_n, after_4n, too_close)

    def _simulate_failed_picks(self, pairs: IntArray, times: IntArray) -> IntArray:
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


def _pair_causing_most_wrong_picks(misses: IntArray, appearances: IntArray) -> list[int]:
    """Return the two alternatives whose mix-up makes the most simulated picks fail.

    Each row of `misses` is such a mix-up: an alternative that a pick missed, and the alternative
    that it chose instead. Return an empty list if the commonest pair causes too few of the
    failures, or if either of its alternatives has no votes yet.
    """
    pairs, counts = np.unique(np.sort(misses), axis=0, return_counts=True)
    pair = pairs[counts.argmax()]
    if counts.max() >= MIN_FAILURE_SHARE_FOR_CLOSE_PAIR * len(misses) and appearances[pair].all():
        return pair.tolist()
    return []
