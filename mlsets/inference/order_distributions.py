"""The Mallows posterior over true orders, in an exact and a sampled form with the same methods."""

from functools import cached_property

import numpy as np

from mlsets import catalog
from mlsets.array_types import FloatArray, IntArray
from mlsets.catalog import Objective
from mlsets.inference import parallel_chains
from mlsets.inference.posterior_result_types import top_k_frequencies
from mlsets.solvers.subsets import marginals
from mlsets.solvers.subsets.posterior import log_probability_of_best
from mlsets.voting.objectives import score_pick_against_orders


class ExactOrderDistribution:
    """The posterior from dynamic programming over all subsets of the alternatives."""

    exact = mixed = True

    def __init__(self, margin: IntArray, log_gamma: float) -> None:
        # The solvers expect a leading axis for trials, which has length 1 here.
        self._margin, self._log_gamma = margin[None], log_gamma

    def probability_of_best(self) -> FloatArray:
        """Return, for each alternative, the probability that it is the best."""
        return np.exp(log_probability_of_best(self._margin, self._log_gamma)[0]).clip(max=1)

    def top_k_probabilities(self) -> FloatArray:
        """Return a matrix whose entry [i, a] is the probability that a is among the best i + 1."""
        return marginals.top_k_probabilities(self._margin, self._log_gamma)[0]

    def pairwise_probabilities(self) -> FloatArray:
        """Return a matrix whose entry [a, b] is the probability that a is better than b."""
        return marginals.pairwise_order_probabilities(self._margin, self._log_gamma)[0].clip(max=1)

    def expected_scores(self, picks: list[IntArray], objective: Objective) -> FloatArray:
        """Return the expected score of each pick. The picks may differ in size."""
        ks = np.array([len(pick) for pick in picks])
        padded = np.zeros((len(picks), self._margin.shape[1]), np.int64)
        for row, pick in zip(padded, picks, strict=True):
            row[: len(pick)] = pick
        expectation = catalog.import_mlsets_function(objective.expected)
        return expectation(self._margin, self._log_gamma, ks, padded[None, None])[0, 0]


class SampledOrderDistribution:
    """The posterior as estimated by MCMC. The methods are those of `ExactOrderDistribution`."""

    exact = False

    def __init__(self, traces: parallel_chains.ChainTraces) -> None:
        self._traces = traces
        self._orders = traces.orders.reshape(-1, traces.orders.shape[-1])

    @cached_property
    def _places(self) -> np.ndarray:
        """Return an array whose entry [i, a] is the place of a in the i-th sampled order."""
        return np.argsort(self._orders).astype(np.int16)

    @cached_property
    def mixed(self) -> bool:
        """Return whether the chains agree on the Kemeny cost, P(best) and every mean place."""
        places = self._places.reshape(self._traces.orders.shape)
        return all(map(parallel_chains.has_mixed, (self._traces.costs, self._traces.best, places)))

    def probability_of_best(self) -> FloatArray:
        return self._traces.best.mean(axis=(0, 1)).clip(max=1)

    def top_k_probabilities(self) -> FloatArray:
        in_top = top_k_frequencies(self._orders)
        in_top[0] = self.probability_of_best()
        return in_top

    def pairwise_probabilities(self) -> FloatArray:
        counts = [(place[:, None] < self._places).sum(axis=0) for place in self._places.T]
        return np.array(counts) / len(self._places)

    def expected_scores(self, picks: list[IntArray], objective: Objective) -> FloatArray:
        return np.array([self._expected_score(pick, objective) for pick in picks])

    def _expected_score(self, pick: IntArray, objective: Objective) -> float:
        if objective.gives_partial_credit:
            return score_pick_against_orders(pick, self._orders, objective).mean()
        return min(1.0, self._traces.success_probabilities(pick, objective).mean())
