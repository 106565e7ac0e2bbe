"""MCMC over true orders under the Mallows model, with Monte Carlo errors and a test of mixing."""

from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from mlsets.array_types import FloatArray, IntArray
from mlsets.catalog import Objective
from mlsets.solvers.bradley_terry import picks_from_draws
from mlsets.solvers.power_lookup_table import build_power_table
from mlsets.solvers.sampling import metropolis, random_streams

CHAIN_COUNT = 4
# The two-sided 95% quantile of Student's t with 7 degrees of freedom. Monte Carlo errors are
# estimated from 8 means, one for each half of each chain.
STUDENT_T_95 = 2.365
MAX_R_HAT = 1.1
# The MCMC chains count as converged (mixed) even if the Gelman-Rubin statistic R-hat exceeds
# `MAX_R_HAT`, provided that the means of all the chains' halves differ by less than this value.
CHAIN_AGREEMENT_TOLERANCE = 0.01


def sweeps_per_chain(m: int) -> int:
    """Return how many sweeps an MCMC chain can run in about a second, between 40 and 5,000.

    A sweep moves each of the m alternatives once, and takes O(m^2) time.
    """
    return 10 * int(np.clip(8_000_000 // m**2, 4, 500))


class RankingMarkovChain:
    """A Markov chain over rankings, which samples from the posterior over true orders."""

    def __init__(self, margin: IntArray, key: np.uint64, start_at_random: bool) -> None:
        self.margin, self.sweeps = margin, 0
        shuffle, self.key = random_streams.random_bits_from_each_stream(np.array([key]), 0, 2).T
        self.turns = np.argsort(
            random_streams.random_bits_from_each_stream(shuffle, 0, len(margin))[0]
        )
        self.order = self.turns.copy()
        if not start_at_random:
            self.order = self.turns[np.argsort(-margin.sum(axis=1)[self.turns], kind="stable")]
        # `cost` is the Kemeny cost of the chain's current ranking, `order`: the sum of margin[a, b]
        # over all pairs in which a beats b by majority but is ranked below b.
        self.cost = int(np.tril(margin[np.ix_(self.order, self.order)]).clip(0).sum())

    def run(self, log_gamma: float, sweeps: int) -> tuple[FloatArray, IntArray, IntArray]:
        """Advance the chain by `sweeps` sweeps, each of which moves every alternative once.

        Return three arrays with a row for each sweep: the estimate of P(best) for each alternative,
        the current order, and that order's Kemeny cost.
        """
        best = np.empty((sweeps, len(self.order)))
        orders, costs = np.empty(best.shape, np.int64), np.empty(sweeps, np.int64)
        power = build_power_table(self.margin, log_gamma)
        for i, key in enumerate(
            random_streams.random_bits_from_each_stream(self.key, self.sweeps, sweeps)[0]
        ):
            self.cost += metropolis.run_chain_sweeps(
                self.margin, power, self.turns, key, 1, self.order, best[i]
            )
            orders[i], costs[i] = self.order, self.cost
        self.sweeps += sweeps
        return best, orders, costs


@dataclass(frozen=True)
class ChainTraces:
    """The samples of all MCMC chains, with each chain split into two halves.

    Attributes:
        best: The estimates of P(best), with shape (half-chains, sweeps, m).
        orders: The sampled orders, best first, with shape (half-chains, sweeps, m).
        costs: The sum of the margins that each order contradicts, by half-chain and sweep.
    """

    best: FloatArray
    orders: IntArray
    costs: IntArray

    def success_probabilities(self, pick: IntArray, objective: Objective) -> FloatArray:
        """Return, for each MCMC sample, an estimate of P(the pick meets the objective)."""
        if objective.number_of_top_places_scored(len(pick)) == 1:
            return self.best[:, :, pick].sum(axis=2)
        return picks_from_draws.meets_objective(self.orders, pick, objective).astype(float)


def run_chains(margin: IntArray, log_gamma: float, key: np.uint64) -> ChainTraces:
    """Run the MCMC chains in parallel, and return their samples after the burn-in.

    The first chain starts from the order of net wins, and the others from random orders. The first
    fifth of each chain is burn-in.
    """
    sweeps = sweeps_per_chain(len(margin))

    def run(index: int, chain_key: np.uint64) -> tuple[FloatArray, IntArray, IntArray]:
        chain = RankingMarkovChain(margin, chain_key, start_at_random=index > 0)
        # Anneal during burn-in, so that a chain with a random start is not trapped in the first
        # local optimum that it finds.
        for inverse_temperature in np.geomspace(0.05, 1, 4):
            chain.run(log_gamma * inverse_temperature, sweeps // 20)
        return chain.run(log_gamma, sweeps - sweeps // 5)

    keys = random_streams.random_bits_from_each_stream(np.array([key]), 0, CHAIN_COUNT)[0]
    runs = Parallel(-1, backend="threading")(delayed(run)(*item) for item in enumerate(keys))
    best, orders, costs = (np.stack(part) for part in zip(*runs, strict=True))
    best = best / best.sum(axis=2).mean()  # Normalise the estimates of P(best) to add up to 1.
    halves = (2 * CHAIN_COUNT, costs.shape[1] // 2)
    return ChainTraces(
        best.reshape(*halves, -1), orders.reshape(*halves, -1), costs.reshape(halves)
    )


def mean_and_confidence_half_width(trace: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the mean of MCMC samples, and the half-width of its 95% confidence interval.

    Each chain is split into two halves. trace[h, i] is the i-th sample of half h.
    """
    means = trace.mean(axis=1)
    return means.mean(axis=0), STUDENT_T_95 * means.std(axis=0, ddof=1) / len(means) ** 0.5


def has_mixed(trace: np.ndarray) -> bool:
    """Return True if the MCMC chains, each split into two halves, agree on every sampled quantity.

    The halves agree if Gelman and Rubin's R-hat is at most `MAX_R_HAT`, or if their means differ by
    less than `CHAIN_AGREEMENT_TOLERANCE`.
    """
    means, within = trace.mean(axis=1), trace.var(axis=1, ddof=1).mean(axis=0)
    has_low_r_hat = within + means.var(axis=0, ddof=1) <= MAX_R_HAT**2 * within
    return bool((has_low_r_hat | (np.ptp(means, axis=0) < CHAIN_AGREEMENT_TOLERANCE)).all())
