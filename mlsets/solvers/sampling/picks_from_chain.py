"""The estimated optimal picks for each objective, from one run of the Markov chain.

Each public function takes a `SampledPosterior` and the pick sizes `ks`, and returns picks in which
picks[j, :ks[j]] has size ks[j]. If one ranking serves for every k, there is only one row.

The picks rely on the probabilities of places wherever they can. With the default chain length,
those are far more precise than counts of the sampled orders.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.solvers.bradley_terry.picks_from_draws import most_frequent_top_k
from mlsets.solvers.sampling.metropolis import MIN_RELIABLE_PROBABILITY_OF_BEST, ChainEstimates
from mlsets.solvers.sampling.tuple_exchanges import MAX_K_FOR_EXCHANGES, TupleExchangeSearch
from mlsets.solvers.searches.kemeny_bounds import locally_optimal_ranking

# Estimates are compared to this many decimals, so that rounding errors do not decide a tie.
COMPARED_DECIMALS = 10


@dataclass(frozen=True)
class SampledPosterior:
    """One election's votes, and what a Markov chain has estimated from them.

    Attributes:
        tie_order: The alternatives in tie-breaking order, where earlier ones win ties.
        tie_keys: A random key for each alternative, which breaks ties between rankings.
        last_order: The ranking at which the chain stopped.
    """

    margin: IntArray
    log_gamma: float
    tie_order: IntArray
    tie_keys: RandomKeyArray
    estimates: ChainEstimates
    last_order: IntArray

    @cached_property
    def in_top(self) -> FloatArray:
        """Return a matrix whose entry [a, i] estimates P(a is in the true top i + 1)."""
        return self.estimates.at_place.cumsum(axis=1)

    @cached_property
    def by_mean_place(self) -> IntArray:
        """Return the alternatives in order of their expected true place, best first."""
        return _sort_by_falling_score(self.tie_order, self.in_top.sum(axis=1))

    @cached_property
    def by_local_kemeny(self) -> IntArray:
        """Return a ranking whose Kemeny cost cannot be lowered by moving any one alternative."""
        start = self.by_mean_place
        return start[locally_optimal_ranking(self.margin[np.ix_(start, start)])]

    def by_probability_in_top(self, k: int) -> IntArray:
        """Return the alternatives in order of their probability of being in the true top k."""
        return _sort_by_falling_score(self.by_mean_place, self.in_top[:, k - 1])


def _sort_by_falling_score(alternatives: IntArray, scores: FloatArray) -> IntArray:
    """Sort `alternatives` by falling scores[a]. Those with equal scores keep their order."""
    return alternatives[np.argsort(-scores[alternatives].round(COMPARED_DECIMALS), kind="stable")]


def _members_first(ranking: IntArray, members: IntArray) -> IntArray:
    """Return `ranking` with `members` moved to the front. Both parts keep their order."""
    is_outside = np.ones(len(ranking), bool)
    is_outside[members] = False
    return ranking[np.argsort(is_outside[ranking], kind="stable")]


def _stack_picks(picks: list[IntArray], ks: IntArray) -> IntArray:
    """Return an array whose row j starts with the first ks[j] alternatives of picks[j]."""
    stacked = np.zeros((len(ks), ks.max()), np.int64)
    for row, pick, k in zip(stacked, picks, ks, strict=True):
        row[:k] = pick[:k]
    return stacked


def picks_for_top_alternative(posterior: SampledPosterior, ks: IntArray) -> IntArray:
    """Rank the alternatives by their probability of being the best (the paper's Observation 3.1).

    Estimates of at most `MIN_RELIABLE_PROBABILITY_OF_BEST` are too small to compare. Those
    alternatives are ranked by the cost of moving them to the top of the chain's last ranking.
    """
    score, order = posterior.estimates.best, posterior.last_order
    if score.min() <= MIN_RELIABLE_PROBABILITY_OF_BEST:
        cost = np.empty(len(order), np.int64)
        cost[order] = np.triu(posterior.margin[np.ix_(order, order)]).sum(axis=0)
        fallback = posterior.log_gamma * cost.clip(0) - 1
        score = np.where(score > MIN_RELIABLE_PROBABILITY_OF_BEST, score, fallback)
    return posterior.tie_order[np.argsort(-score[posterior.tie_order], kind="stable")][None]


def picks_for_recall(posterior: SampledPosterior, ks: IntArray) -> IntArray:
    """Pick the k alternatives that are most likely to be in the true top k."""
    return _stack_picks(
        [_likeliest_members_first(posterior, posterior.by_mean_place, k) for k in ks], ks
    )


def _likeliest_members_first(posterior: SampledPosterior, ranking: IntArray, k: int) -> IntArray:
    """Return `ranking` with the k alternatives likeliest to be in the top k moved to the front."""
    return _members_first(ranking, posterior.by_probability_in_top(k)[:k])


def picks_for_top_set(posterior: SampledPosterior, ks: IntArray) -> IntArray:
    """Pick as for recall, unless another top set was sampled significantly more often."""
    return _stack_picks(
        [
            _most_frequent_or_likeliest(posterior, posterior.by_mean_place, k, ordered=False)
            for k in ks
        ],
        ks,
    )


def _most_frequent_or_likeliest(
    posterior: SampledPosterior, ranking: IntArray, k: int, *, ordered: bool
) -> IntArray:
    """Return the k likeliest members of the top k, or a set or tuple that is clearly more frequent.

    The k likeliest members are listed in the order of `ranking`.
    """
    default = _likeliest_members_first(posterior, ranking, k)
    # Number the alternatives by their place in `default`, because equally frequent candidates are
    # chosen by number, and the original numbers must not influence a pick.
    numbers = np.arange(len(default))
    tops = np.argsort(default)[posterior.estimates.orders[:, :k]]
    return default[most_frequent_top_k(tops, numbers, ordered)]


def picks_for_top_tuple(posterior: SampledPosterior, ks: IntArray) -> IntArray:
    """Pick a likely top k in order, starting from the k likeliest members.

    For small k, a local search orders and exchanges the members. For larger k, they follow a
    locally optimal Kemeny ranking, unless another tuple was sampled significantly more often.
    """
    search = TupleExchangeSearch(
        posterior.margin, posterior.log_gamma, posterior.tie_keys, posterior.estimates.orders
    )

    def pick(k: int) -> IntArray:
        if k > MAX_K_FOR_EXCHANGES:
            return _most_frequent_or_likeliest(
                posterior, posterior.by_local_kemeny, k, ordered=True
            )
        likeliest = posterior.by_probability_in_top(k)
        return likeliest if k == 1 else search.improve(likeliest[:k], likeliest)

    return _stack_picks([pick(k) for k in ks], ks)


def picks_for_best_member_rank(posterior: SampledPosterior, ks: IntArray) -> IntArray:
    """Add alternatives one by one, each time lowering the best member's expected place the most.

    That expected place is the sum over i of P(no member is in the top i). Each term is approximated
    by the product over the members a of 1 - P(a is in the top i).
    """
    left = posterior.by_mean_place
    none_in_top, pick = np.ones(len(left)), np.empty(ks.max(), np.int64)
    for place in range(len(pick)):
        gain = (posterior.in_top[left, : len(none_in_top)] * none_in_top).sum(axis=1)
        chosen = gain.round(COMPARED_DECIMALS).argmax()
        pick[place], left = left[chosen], np.delete(left, chosen)
        none_in_top *= 1 - posterior.in_top[pick[place], : len(none_in_top)]
        # The terms fall as i grows. Dropping the negligible ones keeps a large pick quick.
        none_in_top = none_in_top[: np.count_nonzero(none_in_top > 10.0**-COMPARED_DECIMALS)]
    return pick[None]


def picks_for_kendall(posterior: SampledPosterior, ks: IntArray) -> IntArray:
    """Rank the alternatives by their expected true place."""
    return posterior.by_mean_place[None]
