"""Posterior probabilities under the Mallows model: exact for small m, or else by MCMC."""

import numpy as np

from mlsets import catalog
from mlsets.array_types import IntArray
from mlsets.catalog import Objective
from mlsets.inference import parallel_chains
from mlsets.inference.order_distributions import ExactOrderDistribution
from mlsets.inference.posterior_result_types import PosteriorProbabilities, top_k_frequencies
from mlsets.voting.votes.tallies import log_gamma_from_p


def rank_and_success_probabilities(
    margin: IntArray, p: float, objective: Objective, picks: list[IntArray], key: np.uint64
) -> PosteriorProbabilities:
    """Return each alternative's rank probabilities, and each pick's chance to meet the objective.

    `margin` is the m-by-m margin matrix. If MCMC is needed, the test that the chains have mixed
    includes the success probability of the first pick, but not of the other picks.
    """
    log_gamma = log_gamma_from_p(p)
    if len(margin) <= catalog.MAX_M_FOR_SUBSET_DP:
        return _exact_probabilities(margin, log_gamma, objective, picks)
    return _mcmc_probabilities(parallel_chains.run_chains(margin, log_gamma, key), objective, picks)


def _exact_probabilities(
    margin: IntArray, log_gamma: float, objective: Objective, picks: list[IntArray]
) -> PosteriorProbabilities:
    exact = ExactOrderDistribution(margin, log_gamma)
    best, success = exact.probability_of_best(), exact.expected_scores(picks, objective)
    within = exact.top_k_probabilities()
    return PosteriorProbabilities(
        best, np.zeros_like(best), success, np.zeros_like(success), within, exact=True
    )


def _mcmc_probabilities(
    traces: parallel_chains.ChainTraces, objective: Objective, picks: list[IntArray]
) -> PosteriorProbabilities:
    successes = np.dstack([traces.success_probabilities(pick, objective) for pick in picks])
    success, success_error = np.clip(
        parallel_chains.mean_and_confidence_half_width(successes), None, 1
    )
    # An outcome that occurs in none of the N MCMC samples may still have a probability of up to 3 /
    # N (the "rule of three"). So the success probability's margin of error is at least 3 / N.
    if not objective.depends_only_on_best:
        success_error = np.maximum(success_error, 3 / traces.costs.size)
    best, best_error = parallel_chains.mean_and_confidence_half_width(traces.best)
    mixed = all(map(parallel_chains.has_mixed, (traces.costs, traces.best, successes[:, :, 0])))
    within = top_k_frequencies(traces.orders)
    return PosteriorProbabilities(
        best, best_error, success, success_error, within, exact=False, mixed=mixed
    )
