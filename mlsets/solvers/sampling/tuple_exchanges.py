"""A local search for the likeliest top k in order, which works even if no tuple is sampled twice.

The likeliest order of a given set is its Kemeny ranking, so only the set has to be searched for.
Let the tuple t have the member a, and let t' have the outsider b instead. Write (t, b) for t with b
in place k + 1. The tuples (t, b) and (t', a) contain the same k + 1 alternatives, so the ratio of
their probabilities is exactly gamma to the power of the difference of their Kemeny costs. Since

    P(t) = P(t, b) / P(b is the best of the rest, given t),

comparing t with t' needs only the two conditional probabilities. These are estimated by inserting a
or b into the sampled orders of the remaining m - k - 1 alternatives. The estimates have a small
bias, because the orders were sampled without the condition that t or t' is on top.
"""

import math

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.solvers.compiling.jit import jit_kernel, to_uint64
from mlsets.solvers.power_lookup_table import build_power_table, look_up_gamma_power
from mlsets.solvers.searches import kemeny
from mlsets.solvers.searches.kemeny_bounds import locally_optimal_ranking

# Every candidate set needs a Kemeny search, which becomes slow for larger k.
MAX_K_FOR_EXCHANGES = 20
# Only this many outsiders, the likeliest to be in the top k, can replace a member.
MAX_OUTSIDERS = 20
# Every exchange gets a quick estimate of its gain, and this many of the best get a careful one.
SHORTLISTED_EXCHANGES = 4
# The estimated gains can form a cycle, so the number of exchanges needs a limit.
MAX_EXCHANGES = 10
# The conditional probabilities are estimated from at most this many of the sampled orders.
MAX_ORDERS_USED = 60
# A smaller gain in log probability may be only a rounding error.
MIN_LOG_GAIN = 1e-9


@jit_kernel
def _mean_log_probability_of_best(
    margins_of_a: IntArray,
    power: FloatArray,
    log_gamma: float,
    orders: np.ndarray,
    is_rival: np.ndarray,
) -> float:
    """Return the mean over `orders` of log P(a is above all its rivals, given their order)."""
    cost, total = np.zeros(orders.shape[1] + 1, np.int64), 0.0
    for order in orders:
        places, running, least = 1, 0, 0
        for b in order:
            if is_rival[to_uint64(b)]:
                running += margins_of_a[to_uint64(b)]
                cost[to_uint64(places)], least = running, min(least, running)
                places += 1
        weight = 0.0
        for i in range(places):
            weight += look_up_gamma_power(power, cost[i] - least)
        total -= least * log_gamma + math.log(weight)
    return total / len(orders)


@jit_kernel
def _cost_with_next(margin: IntArray, pick: IntArray, following: int) -> int:
    """Return the sum of the majority margins that `pick`, followed by `following`, contradicts."""
    cost = 0
    for i, a in enumerate(pick):
        cost += max(0, margin[following, a])
        for later in pick[i + 1 :]:
            cost += max(0, margin[later, a])
    return cost


@jit_kernel
def _cost_changes_by_insertion(margin: IntArray, pick: IntArray, outsiders: IntArray) -> IntArray:
    """Return a matrix of cost(t', a) - cost(t, b), with a row for each a and a column for each b.

    Here t is `pick`, and t' is t without the member a and with the outsider b at its best place.
    """
    changes = np.empty((len(pick), len(outsiders)), np.int64)
    for i, a in enumerate(pick):
        for j, b in enumerate(outsiders):
            # Starting from (t, b), move a to the end, and then move b up as far as is best.
            moving_a, moving_b, best_for_b = margin[a, b], 0, 0
            for later in pick[i + 1 :]:
                moving_a += margin[a, later]
            for passed in pick[::-1]:
                if passed != a:
                    moving_b += margin[passed, b]
                    best_for_b = min(best_for_b, moving_b)
            changes[i, j] = moving_a + best_for_b
    return changes


class TupleExchangeSearch:
    """The local search for one election, given its margins and sampled true orders."""

    def __init__(
        self, margin: IntArray, log_gamma: float, tie_keys: RandomKeyArray, orders: np.ndarray
    ) -> None:
        self.margin, self.log_gamma, self.tie_keys = margin, log_gamma, tie_keys
        self.power = build_power_table(margin, log_gamma)
        self.orders = np.ascontiguousarray(orders[:: -(-len(orders) // MAX_ORDERS_USED)])

    def improve(self, pick: IntArray, by_probability: IntArray) -> IntArray:
        """Return the tuple `pick` after the exchanges that seem to make it likelier.

        `by_probability` lists all alternatives, from the likeliest to be in the top k downwards.
        """
        pick = self._likeliest_order(pick)
        for _ in range(MAX_EXCHANGES):
            exchanges = [
                self._exchange(pick, a, b) for a, b in self._shortlist(pick, by_probability)
            ]
            gain, rival = max(exchanges, key=lambda exchange: exchange[0], default=(0.0, pick))
            if gain <= MIN_LOG_GAIN:
                break
            pick = rival
        return pick

    def _shortlist(self, pick: IntArray, by_probability: IntArray) -> list[tuple[int, int]]:
        """Return the pairs (member, outsider) whose exchange has the highest quick estimate.

        The quick estimate does not reorder the other members. It also uses one conditional
        probability for each alternative, whatever that alternative is exchanged with.
        """
        is_outside = self._all_except(pick)
        outsiders = by_probability[is_outside[by_probability]][:MAX_OUTSIDERS]
        gains = self.log_gamma * _cost_changes_by_insertion(self.margin, pick, outsiders)
        gains -= [[self._log_is_next(a, is_outside)] for a in pick]
        gains += [self._log_is_next(b, self._all_except(np.append(pick, b))) for b in outsiders]
        best = np.argsort(-gains.ravel(), kind="stable")[:SHORTLISTED_EXCHANGES]
        rows, columns = np.unravel_index(best, gains.shape)
        return list(zip(pick[rows], outsiders[columns], strict=True))

    def _exchange(self, pick: IntArray, a: int, b: int) -> tuple[float, IntArray]:
        """Return the gain in log probability and the new tuple, if b replaces the member a."""
        is_remaining = self._all_except(np.append(pick, b))

        def log_probability(top: IntArray, following: int) -> float:
            """Return log P(top), up to a term that is the same before and after the exchange."""
            cost = _cost_with_next(self.margin, top, following)
            return self.log_gamma * cost - self._log_is_next(following, is_remaining)

        rival = self._likeliest_order(np.where(pick == a, b, pick))
        return log_probability(rival, a) - log_probability(pick, b), rival

    def _all_except(self, alternatives: IntArray) -> np.ndarray:
        """Return a mask over all alternatives that is False only for `alternatives`."""
        mask = np.ones(len(self.margin), bool)
        mask[alternatives] = False
        return mask

    def _log_is_next(self, a: int, is_rival: np.ndarray) -> float:
        """Estimate the log probability that a is above all the rivals that the mask marks."""
        return _mean_log_probability_of_best(
            self.margin[a], self.power, self.log_gamma, self.orders, is_rival
        )

    def _likeliest_order(self, members: IntArray) -> IntArray:
        """Return a Kemeny ranking of `members`, or a locally optimal one if the search is long."""
        margin, order = self.margin[members[:, None], members], np.empty(len(members), np.int64)
        count, _ = kemeny.draw_ranking_with_greedy_lower_bound(
            margin, self.tie_keys[members], kemeny.MAX_SEARCH_STATES_BEFORE_LP_BOUND, order
        )
        return members[order if count else locally_optimal_ranking(margin)]
