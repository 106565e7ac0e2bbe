"""An upper bound on the optimal rule's expected score, for simulated elections of any size.

In a simulation, the true order is an exact draw from the posterior. A Markov chain that starts
there stays distributed as the posterior, so its estimate of any pick's expected score is unbiased
however slowly it mixes. By Jensen's inequality, the highest of those estimates is on average at
least the optimum. A rule must never see the true order, which is why this code is not in the
package.
"""

from functools import cached_property

import numpy as np

from mlsets.catalog import Objective
from mlsets.solvers.sampling.metropolis import RankingChain
from mlsets.voting.objectives import score_pick_against_orders
from mlsets.voting.votes.tallies import log_gamma_from_p


class ChainFromTruth:
    """Unbiased estimates of the expected scores in one election, and a bound on the highest."""

    def __init__(
        self, margin: np.ndarray, truth: np.ndarray, p: float, sweeps: int, seed: int
    ) -> None:
        rng, self.m = np.random.default_rng(seed), len(truth)
        chain = RankingChain(np.ascontiguousarray(margin), rng.permutation(self.m), start=truth)
        chain.set_noise_level(log_gamma_from_p(p))
        key = rng.integers(2**64, dtype=np.uint64)
        estimates = chain.run(key, sweeps, with_places=True, kept_orders=sweeps)
        self.orders = estimates.orders.astype(np.int64)
        self.in_top = estimates.at_place.cumsum(axis=1)

    @cached_property
    def places(self) -> np.ndarray:
        return np.argsort(self.orders).astype(np.int16)

    def _score_by_member(self, objective: Objective, k: int) -> np.ndarray | None:
        """Return each alternative's contribution, if a pick's expected score is a sum of such."""
        if objective.name == "top_alternative":
            return self.in_top[:, 0]
        return self.in_top[:, k - 1] / k if objective.name == "recall" else None

    def expected_score(self, pick: np.ndarray, objective: Objective) -> float:
        """Return an unbiased estimate of the expected score of a pick made from the votes alone."""
        contributions = self._score_by_member(objective, len(pick))
        if contributions is not None:
            return contributions[pick].sum()
        return score_pick_against_orders(pick, self.orders, objective).mean()

    def upper_bound(self, objective: Objective, k: int) -> float:
        """Return a number that no pick of k exceeds in `expected_score`."""
        contributions = self._score_by_member(objective, k)
        if contributions is not None:
            return np.sort(contributions)[-k:].sum()
        if objective.name == "best_rank":
            assert k == 2, "This bound is only for a pick of two."
            return 1 - self._least_place_of_better_member() / (self.m - k)
        if objective.name == "kendall":
            assert k == self.m, "This bound is only for a pick of all the alternatives."
            return self._share_of_majorities()
        tops = self.orders[:, :k] if objective.ordered else np.sort(self.orders[:, :k])
        return np.unique(tops, axis=0, return_counts=True)[1].max() / len(tops)

    def _least_place_of_better_member(self) -> float:
        """Return the lowest mean place of the better member, over all pairs of alternatives."""
        return min(
            np.minimum(place[:, None], self.places).mean(axis=0).min() for place in self.places.T
        )

    def _share_of_majorities(self) -> float:
        """Return the Kendall score if every pair could be put in its more frequent order."""
        above = np.array([(place[:, None] < self.places).mean(axis=0) for place in self.places.T])
        return np.maximum(above, above.T).sum() / (self.m * (self.m - 1))
