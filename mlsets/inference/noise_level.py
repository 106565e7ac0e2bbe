"""Estimation of the voters' accuracy p by maximum marginal likelihood, summing over true orders.

Let gamma = (1 - p) / p. Define the q-integer [i] = 1 + gamma + ... + gamma^(i-1), and the Mallows
normaliser N(l) = [1][2]...[l]. A vote that ranks l alternatives in tied groups of sizes g has the
likelihood gamma^d * prod N(g) / N(l), where d counts its strictly ordered pairs that disagree with
the true order.

Z(A) is the sum of gamma^cost over all orders of the set A of alternatives. An order's cost is the
sum of the majority margins that it contradicts. Searches run over x = log(-log gamma).
"""

import math
from collections.abc import Callable

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import minimize_scalar
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mlsets import catalog
from mlsets.array_types import IntArray
from mlsets.inference.parallel_chains import TracedChain, sweeps_per_chain
from mlsets.inference.posterior_result_types import FALLBACK_VOTER_ACCURACY, VoterAccuracyEstimate
from mlsets.inference.voter_agreement_significance import agree_beyond_chance
from mlsets.solvers.sampling import random_streams
from mlsets.solvers.subsets import posterior
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.tallies import Votes, log_gamma_from_p

MIN_ESTIMATED_P = 0.500001
# The gain in log likelihood over p = 0.5 that distinguishes votes from pure noise. It is half of
# 3.84, the 5% critical value of a chi-squared variable with one degree of freedom.
SIGNIFICANT_LOG_LIKELIHOOD_GAIN = 1.92
# Settings for maximising the likelihood of the voters' accuracy p, on the scale
# log(-log((1 - p) / p)). If the likelihood can be computed exactly, it is first evaluated on a grid
# of `NOISE_LEVEL_SEARCH_GRID_SIZE` points. If it needs MCMC, the search moves down from high p in
# steps of `ROOT_BRACKETING_STEP_SIZE` until it passes the maximum, and then bisects its last step
# `BISECTION_STEPS` times.
NOISE_LEVEL_SEARCH_GRID_SIZE = 8
ROOT_BRACKETING_STEP_SIZE = 1.2
BISECTION_STEPS = 7

_FALLBACK_ACCURACY_ESTIMATE = VoterAccuracyEstimate(
    FALLBACK_VOTER_ACCURACY,
    "assumed",
    "These votes overlap too little to say anything about p, so the probabilities assume a default "
    "value. Give --p.",
)
_WEAK_EVIDENCE_WARNING = (
    "The votes say little about p, and the probabilities depend on it. Try other values with --p."
)
_UNANIMOUS_VOTES_WARNING = "The votes never contradict each other, so they set no upper limit to p"
_CHANCE_AGREEMENT_WARNING = (
    "The votes agree no more than chance would, so p is close to 0.5 and any pick is "
    "close to a guess."
)


def mallows_normaliser_exponents(ballots: Ballots) -> IntArray:
    """Return the exponents in the normalising factor of the ballots' Mallows likelihood.

    That factor is a product of powers of the sums 1 + gamma + ... + gamma^(i-1), for i = 1 to m,
    where gamma = (1 - p) / p. Entry i - 1 of the result is the exponent of the i-th sum.
    """
    weights, positions = (
        np.repeat(ballots.counts, ballots.lengths),
        ballots.positions_within_ballots,
    )
    in_group, in_ballot = (
        np.bincount(at, weights, len(ballots.names))
        for at in (positions - ballots.ahead, positions)
    )
    return (in_group - in_ballot).astype(np.int64)


def log_mallows_normaliser(powers: IntArray, log_gamma: float) -> float:
    """Return the log of the likelihood's normalising factor, the product of [i]^powers[i - 1].

    [i] is the q-integer 1 + gamma + ... + gamma^(i-1).
    """
    i = np.arange(1, len(powers) + 1)
    return float(powers @ np.log(np.expm1(i * log_gamma) / math.expm1(log_gamma)))


def estimate_p(ballots: Ballots, votes: Votes, key: np.uint64) -> VoterAccuracyEstimate:
    """Return the maximum likelihood estimate of the voters' accuracy p.

    If the estimate is unreliable, the result's `warning` attribute says why. Nothing is printed. If
    the votes carry no information about p, the result is `FALLBACK_VOTER_ACCURACY`, marked as
    assumed.
    """
    steps = _count_untied_adjacent_pairs(ballots)
    if steps == 0 or not _votes_share_an_alternative(ballots):
        return _FALLBACK_ACCURACY_ESTIMATE
    # Unanimous votes would give the estimate p = 1, so p is capped. `steps` counts the untied pairs
    # of neighbours on all ballots: a > b = c > d has two. At the cap, voters would be expected to
    # order about half of one such pair wrongly in total: steps * (1 - p) is about 0.5.
    highest = 1 - 0.5 / (steps + 1)
    # Search over x = log(-log gamma), which resolves values of p near 0.5 and near 1 equally well.
    low, high = (math.log(-log_gamma_from_p(p)) for p in (MIN_ESTIMATED_P, highest))
    best = _maximise_marginal_likelihood(ballots, votes, key, low, high)
    if best is None:
        return _FALLBACK_ACCURACY_ESTIMATE
    x, is_weak = best
    if x > high - 0.01:
        return VoterAccuracyEstimate(
            highest, warning=f"{_UNANIMOUS_VOTES_WARNING}; it is capped at {highest:.6g}."
        )
    if x < low + 0.01:
        return VoterAccuracyEstimate(
            MIN_ESTIMATED_P, warning=_CHANCE_AGREEMENT_WARNING, at_chance=True
        )
    return VoterAccuracyEstimate(
        1 / (1 + math.exp(-math.exp(x))), warning=_WEAK_EVIDENCE_WARNING if is_weak else None
    )


def _count_untied_adjacent_pairs(ballots: Ballots) -> int:
    """Return how many pairs of neighbours on a ballot are not tied, summed over all votes.

    For example, the ballot a > b = c > d has two such pairs.
    """
    is_step = (ballots.ahead == ballots.positions_within_ballots) & (ballots.ahead > 0)
    return int(ballots.counts[ballots.ballot_index_per_listed_alternative][is_step].sum())


def _maximise_marginal_likelihood(
    ballots: Ballots, votes: Votes, key: np.uint64, low: float, high: float
) -> tuple[float, bool] | None:
    """Return the noise level x of highest likelihood, and whether that estimate is unreliable.

    x is log(-log gamma), where gamma = (1 - p) / p. Return None if the likelihood is flat between
    `low` and `high`.
    """
    wins, margin, powers = votes.wins[0], votes.margin[0], mallows_normaliser_exponents(ballots)
    minority = int(np.minimum(wins, wins.T).sum()) // 2

    def closed_form(log_gamma: float) -> float:
        """Return the terms of the log likelihood that need no sum over true orders."""
        return log_mallows_normaliser(powers, log_gamma) + minority * log_gamma

    groups = _split_margins_by_connected_component(margin)
    if sum(2 ** len(group) for group in groups) <= 2**catalog.MAX_M_FOR_SUBSET_DP:
        return _maximise_likelihood_exactly(groups, closed_form, low, high)
    x, chains_differ = _maximise_likelihood_by_mcmc(margin, closed_form, key, low, high)
    return x, chains_differ or not agree_beyond_chance(ballots)


def _votes_share_an_alternative(ballots: Ballots) -> bool:
    """Return True if some alternative appears in two or more votes that each order a pair.

    If none does, every value of p fits the votes equally well.
    """
    orders_something = (
        np.bincount(ballots.ballot_index_per_listed_alternative, ballots.ahead, len(ballots.counts))
        > 0
    )
    votes = np.where(orders_something, ballots.counts, 0)
    return bool(
        np.bincount(ballots.members, votes[ballots.ballot_index_per_listed_alternative]).max() > 1
    )


def _split_margins_by_connected_component(margin: IntArray) -> list[IntArray]:
    """Split the margin matrix into one block for each connected component of nonzero margins.

    Two alternatives are connected if their margin is not 0. The likelihood's sum over all true
    orders is the product of one sum for each component, times a constant that does not depend on p.
    A matrix with at most `MAX_M_FOR_SUBSET_DP` alternatives is returned whole.
    """
    if len(margin) <= catalog.MAX_M_FOR_SUBSET_DP:
        return [margin]
    count, group = connected_components(csr_array(margin != 0), directed=False)
    return [margin[np.ix_(group == g, group == g)] for g in range(count)]


def _maximise_likelihood_exactly(
    parts: list[IntArray], closed_form: Callable[[float], float], low: float, high: float
) -> tuple[float, bool] | None:
    """Return the noise level x that maximises the exact likelihood, and whether x is unreliable.

    x is log(-log gamma), where gamma = (1 - p) / p. It is unreliable if it equals `low` or `high`,
    the ends of the search range, or if p = 0.5 fits the votes about as well. Return None if the
    likelihood is flat.
    """

    def likelihood(x: float) -> float:
        log_gamma = -math.exp(x)
        return closed_form(log_gamma) + sum(
            posterior.log_partition_function(part, log_gamma) for part in parts
        )

    grid = np.linspace(low, high, NOISE_LEVEL_SEARCH_GRID_SIZE)
    values = np.array([likelihood(x) for x in grid])
    rounding = 1e-9 + 1e-13 * np.abs(values).max()
    if np.ptp(values) < rounding:
        return None
    top = int(values.argmax())
    bounds = grid[max(top - 1, 0)], grid[min(top + 1, NOISE_LEVEL_SEARCH_GRID_SIZE - 1)]
    found = minimize_scalar(lambda x: -likelihood(x), bounds=bounds, options={"xatol": 1e-4})
    for end in (0, -1):
        if values[end] >= -found.fun - rounding:
            return float(grid[end]), True
    return float(found.x), -found.fun - values[0] < SIGNIFICANT_LOG_LIKELIHOOD_GAIN


def _maximise_likelihood_by_mcmc(
    margin: IntArray, closed_form: Callable[[float], float], key: np.uint64, low: float, high: float
) -> tuple[float, bool]:
    """Return an MCMC estimate of the most likely noise level x, and whether x is unreliable.

    x is log(-log gamma), where gamma = (1 - p) / p. Two independent chains each give an estimate,
    and the two are averaged on the scale of log gamma. The result is unreliable if the two
    estimates of x differ by more than 0.1.
    """
    chains = [
        TracedChain(margin, own, start_at_random=False)
        for own in random_streams.random_bits_from_each_stream(np.array([key]), 0, 2)[0]
    ]
    one, other = Parallel(-1, backend="threading")(
        delayed(_find_zero_of_likelihood_slope)(chain, closed_form, low, high) for chain in chains
    )
    return math.log((math.exp(one) + math.exp(other)) / 2), abs(one - other) > 0.1


def _find_zero_of_likelihood_slope(
    chain: TracedChain, closed_form: Callable[[float], float], low: float, high: float
) -> float:
    """Return the x = log(-log gamma) at which the log likelihood's slope is 0, by bisection.

    gamma is (1 - p) / p. One term of the log likelihood is the log of a sum over all true orders.
    Its derivative with respect to log gamma is the posterior mean of an order's Kemeny cost, which
    `chain` estimates by MCMC. `closed_form` computes the other terms.
    """
    sweeps = sweeps_per_chain(len(chain.order)) // 10

    def is_increasing(x: float) -> bool:
        log_gamma = -math.exp(x)
        rise = closed_form(log_gamma * 0.999) - closed_form(log_gamma * 1.001)
        slope = rise / (-0.002 * log_gamma)
        _, _, costs = chain.run(log_gamma, sweeps)
        return bool(slope + costs[sweeps // 4 :].mean() < 0)

    # Search downwards from high p, because near p = 1/2 the likelihood's slope is smaller than the
    # sampling error of its MCMC estimate.
    while high - ROOT_BRACKETING_STEP_SIZE > low and not is_increasing(
        high - ROOT_BRACKETING_STEP_SIZE
    ):
        high -= ROOT_BRACKETING_STEP_SIZE
    low = max(low, high - ROOT_BRACKETING_STEP_SIZE)
    for _ in range(BISECTION_STEPS):
        x = (low + high) / 2
        low, high = (x, high) if is_increasing(x) else (low, x)
    return (low + high) / 2
