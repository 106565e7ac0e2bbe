"""Metropolis-Hastings sampling of the true order, for when m is too large for exact tables.

A *step* removes one alternative from the ranking and proposes a new place for it, with probability
proportional to gamma^d, where d is the new ranking's distance from the votes. The Hastings ratio of
this proposal is 1, so every step is accepted, and the chain is a Gibbs sampler. A *sweep* takes one
step for each alternative.

The proposal also gives the probability of each place, given the order of the other alternatives.
The mean of these probabilities estimates P(a is at place i) with less noise than counting visits
would (Rao-Blackwellisation), and it distinguishes between alternatives that never reach the top.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.solvers.power_lookup_table import build_power_table
from mlsets.solvers.sampling.dense_sweeps import run_dense_sweeps
from mlsets.solvers.sampling.sparse_sweeps import run_sparse_sweeps

# An estimated probability of being the best alternative is unreliable at or below this value,
# because the sampler's table of powers of gamma (`build_power_table`) rounds tiny powers to 0.
MIN_RELIABLE_PROBABILITY_OF_BEST = 1e-140
# A step ignores a place that is less than e^-45 times as likely as the likeliest place. Even 2,000
# such places together weigh less than the rounding error of a sum of doubles.
LOG_OF_NEGLIGIBLE_WEIGHT = -45.0
# The sparse sweeps are faster if there are more than 32 alternatives, and at most a fifth of the
# margins differ from 0. Both kinds of sweep turn the same random numbers into the same rankings.
MAX_M_ALWAYS_DENSE, MAX_SPARSE_FRACTION = 32, 0.2
# After only a few sweeps, two estimates can be equal apart from rounding, and the two kinds of
# sweep round differently. A shorter chain than this is always dense, so that a seed gives the
# same picks as in earlier releases.
MIN_SWEEPS_FOR_SPARSE = 10
# To bound memory, the sampled orders that a chain keeps have at most this many entries in total.
MAX_KEPT_ORDER_ENTRIES = 1_000_000


@dataclass(frozen=True)
class ChainEstimates:
    """What a run of the Markov chain has learnt about the true order.

    Attributes:
        best: best[a] estimates the probability that a is the best. Tiny values keep their
            precision.
        at_place: at_place[a, i] estimates the probability that a is at place i, counted from 0. It
            has no rows unless it was asked for.
        orders: Sampled true orders, one in each row, best first, as 16-bit integers.
    """

    best: FloatArray
    at_place: FloatArray
    orders: np.ndarray


class RankingChain:
    """A Markov chain over rankings, which samples from the Mallows posterior over true orders.

    Attributes:
        turns: The sequence in which a sweep moves the alternatives.
        order: The current ranking, best first. By default it starts as the order of net wins.
        cost_change: How much the ranking's Kemeny cost has changed since the start.
    """

    def __init__(
        self,
        margin: IntArray,
        turns: IntArray,
        start: IntArray | None = None,
        *,
        allow_sparse: bool = True,
    ) -> None:
        self.margin, self.turns, self.cost_change = margin, turns, 0
        if start is None:
            start = turns[np.argsort(-margin.sum(axis=1)[turns], kind="stable")]
        self.order = start.copy()
        self._sparse_margin = _compressed_rows_if_sparse(margin) if allow_sparse else None

    def set_noise_level(self, log_gamma: float) -> None:
        """Set the noise level, log((1 - p) / p), that the following sweeps assume."""
        power = build_power_table(self.margin, log_gamma)
        if self._sparse_margin:
            self._run_sweeps = partial(run_sparse_sweeps, *self._sparse_margin, power)
        else:
            # At p = 1/2, log_gamma is 0 and no place is negligible.
            max_excess_cost = int(LOG_OF_NEGLIGIBLE_WEIGHT / min(log_gamma, -1e-16))
            self._run_sweeps = partial(run_dense_sweeps, self.margin, power, max_excess_cost)

    def run(
        self, key: np.uint64, sweeps: int, *, with_places: bool = False, kept_orders: int = 0
    ) -> ChainEstimates:
        """Advance the chain by `sweeps` sweeps, and return the estimates from those sweeps.

        `key` seeds the random numbers. The ranking is recorded `kept_orders` times, at even
        intervals and at most once a sweep.
        """
        m = len(self.order)
        best, at_place = np.zeros(m), np.zeros((m if with_places else 0, m))
        orders = np.empty((min(kept_orders, sweeps), m), np.int16)
        self.cost_change += self._run_sweeps(
            self.turns, key, sweeps, self.order, best, at_place, orders
        )
        return ChainEstimates(best, at_place, orders)


def _compressed_rows_if_sparse(margin: IntArray) -> tuple[IntArray, IntArray, IntArray] | None:
    """Return the row starts, columns and values of the nonzero margins, unless there are many."""
    m = len(margin)
    if m <= MAX_M_ALWAYS_DENSE:
        return None
    is_nonzero = margin != 0
    if np.count_nonzero(is_nonzero) > MAX_SPARSE_FRACTION * m * m:
        return None
    cells = np.flatnonzero(is_nonzero)
    return np.searchsorted(cells, m * np.arange(m + 1)), cells % m, margin.ravel()[cells]


def estimate_with_one_chain(
    chain: RankingChain, log_gamma: float, steps: int, keys: RandomKeyArray, *, only_best: bool
) -> ChainEstimates:
    """Run `chain` for `steps` steps, rounded up to whole sweeps, and return its estimates.

    The first tenth is discarded as burn-in. `keys` has two random keys, for the burn-in and for the
    rest. If `only_best`, the chain saves time by recording neither places nor orders.
    """
    m = len(chain.order)
    sweeps = -(-steps // m)
    chain.set_noise_level(log_gamma)
    chain.run(keys[0], sweeps // 10)
    return chain.run(
        keys[1],
        sweeps - sweeps // 10,
        with_places=not only_best,
        kept_orders=0 if only_best else MAX_KEPT_ORDER_ENTRIES // m,
    )
