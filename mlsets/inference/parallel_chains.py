"""MCMC over true orders under the Mallows model, with Monte Carlo errors and a test of mixing."""

import math
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from mlsets.array_types import FloatArray, IntArray
from mlsets.catalog import Objective
from mlsets.solvers.bradley_terry import picks_from_draws
from mlsets.solvers.sampling import random_streams
from mlsets.solvers.sampling.metropolis import RankingChain

CHAIN_COUNT = 4
# A chain records every sweep if it has at most this many, or at most `sweeps_per_chain`.
MAX_SWEEPS_ALWAYS_RECORDED = 1_000
# The two-sided 95% quantile of Student's t with 7 degrees of freedom. Monte Carlo errors are
# estimated from 8 means, one for each half of each chain.
STUDENT_T_95 = 2.365
MAX_R_HAT = 1.1
# The MCMC chains count as converged (mixed) even if the Gelman-Rubin statistic R-hat exceeds
# `MAX_R_HAT`, provided that the means of all the chains' halves differ by less than this value.
CHAIN_AGREEMENT_TOLERANCE = 0.01


def sweeps_per_chain(m: int) -> int:
    """Return how many sweeps an MCMC chain can run in under a second, between 40 and 5,000.

    A sweep moves each of the m alternatives once, and takes at most O(m^2) time.
    """
    return 10 * int(np.clip(8_000_000 // m**2, 4, 500))


class TracedChain:
    """A `RankingChain` whose state is recorded as it runs, so that its mixing can be judged."""

    def __init__(self, margin: IntArray, key: np.uint64, start_at_random: bool) -> None:
        shuffle, self._key = random_streams.random_bits_from_each_stream(np.array([key]), 0, 2).T
        turns = np.argsort(random_streams.random_bits_from_each_stream(shuffle, 0, len(margin))[0])
        self._chain = RankingChain(margin, turns, start=turns if start_at_random else None)
        self._records_made = 0
        self._initial_cost = int(np.tril(margin[np.ix_(self.order, self.order)]).clip(0).sum())

    @property
    def order(self) -> IntArray:
        """Return the current ranking, best first."""
        return self._chain.order

    @property
    def cost(self) -> int:
        """Return the sum of the majority margins that the current ranking contradicts."""
        return self._initial_cost + self._chain.cost_change

    def run(
        self, log_gamma: float, records: int, sweeps_per_record: int = 1
    ) -> tuple[FloatArray, IntArray, IntArray]:
        """Advance the chain, and record its state after every `sweeps_per_record` sweeps.

        Return three arrays with a row for each record: the estimate of P(best) for each
        alternative, the current order, and that order's Kemeny cost.
        """
        best = np.empty((records, len(self.order)))
        orders, costs = np.empty(best.shape, np.int64), np.empty(records, np.int64)
        self._chain.set_noise_level(log_gamma)
        keys = random_streams.random_bits_from_each_stream(self._key, self._records_made, records)
        for i, key in enumerate(keys[0]):
            best[i] = self._chain.run(key, sweeps_per_record).best
            orders[i], costs[i] = self.order, self.cost
        self._records_made += records
        return best, orders, costs


@dataclass(frozen=True)
class ChainTraces:
    """The samples of all MCMC chains, with each chain split into two halves.

    Attributes:
        best: The estimates of P(best), with shape (half-chains, records, m).
        orders: The sampled orders, best first, with shape (half-chains, records, m).
        costs: The sum of the margins that each order contradicts, by half-chain and record.
    """

    best: FloatArray
    orders: IntArray
    costs: IntArray

    def success_probabilities(self, pick: IntArray, objective: Objective) -> FloatArray:
        """Return, for each MCMC sample, an estimate of P(the pick meets the objective)."""
        if objective.number_of_top_places_scored(len(pick)) == 1:
            return self.best[:, :, pick].sum(axis=2)
        return picks_from_draws.score_pick_in_each_order(self.orders, pick, objective).astype(float)


def run_chains(
    margin: IntArray, log_gamma: float, key: np.uint64, sweeps: int | None = None
) -> ChainTraces:
    """Run the MCMC chains in parallel, and return their samples after the burn-in.

    The first chain starts from the order of net wins, and the others from random orders. Each runs
    for at least `sweeps` sweeps, by default `sweeps_per_chain`, and its first fifth is burn-in.
    """
    usual_sweeps = sweeps_per_chain(len(margin))
    sweeps = sweeps or usual_sweeps
    # A long chain records only some of its sweeps, so that memory does not grow with its length.
    sweeps_per_record = math.ceil(sweeps / max(usual_sweeps, MAX_SWEEPS_ALWAYS_RECORDED))
    # A multiple of 10 can be split into the burn-in and two equal halves.
    records = 10 * math.ceil(sweeps / sweeps_per_record / 10)

    def run(index: int, chain_key: np.uint64) -> tuple[FloatArray, IntArray, IntArray]:
        chain = TracedChain(margin, chain_key, start_at_random=index > 0)
        # Anneal during burn-in, so that a chain with a random start is not trapped in the first
        # local optimum that it finds.
        for inverse_temperature in np.geomspace(0.05, 1, 4):
            chain.run(log_gamma * inverse_temperature, max(1, records // 20), sweeps_per_record)
        return chain.run(log_gamma, records - records // 5, sweeps_per_record)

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
