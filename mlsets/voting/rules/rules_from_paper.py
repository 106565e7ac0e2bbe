"""The rules that the paper proposes or uses as benchmarks."""

from dataclasses import replace

import numpy as np

from mlsets import catalog
from mlsets.array_types import IntArray
from mlsets.errors import InputError
from mlsets.solvers import counting_kernels
from mlsets.solvers.searches import scored_tuples_search
from mlsets.solvers.searches.kemeny import draw_kemeny_rankings, search_state_limit
from mlsets.solvers.subsets import best_subsets
from mlsets.voting.rules import rank_by_score, rule_from_scores
from mlsets.voting.votes.tallies import (
    PickSpecification,
    Votes,
    top_k_approval_counts,
)

# Up to this many alternatives, a Kemeny ranking is found faster by dynamic programming over all
# subsets than by search. Both methods return the same ranking.
MAX_M_FOR_KEMENY_SUBSET_DP = 10
# The rule `scored_tuples` can use dynamic programming over all subsets, or a search. The search is
# faster, and so preferred, if m is above 14 and k is at most 5.
MAX_M_PREFERRING_SUBSET_DP, MAX_K_PREFERRING_TUPLE_SEARCH = 14, 5


def net_wins(votes: Votes, question: PickSpecification) -> IntArray:
    """Return each alternative's pairwise wins minus its pairwise losses.

    This ranks like the paper's extended score, Equation (2): sc(a) = sum over b of wins[a, b]. For
    incomplete votes, it amounts to counting a missing comparison as half a win for each side.
    """
    return votes.net


def copeland_scores(votes: Votes, question: PickSpecification) -> IntArray:
    """Return how many others each alternative beats by a strict majority. Ties score nothing."""
    return (votes.margin > 0).sum(axis=-1)


def maximin_scores(votes: Votes, question: PickSpecification) -> IntArray:
    """Return each alternative's smallest pairwise margin over any other alternative."""
    return counting_kernels.maximin_scores(votes.margin)


def plurality_scores(votes: Votes, question: PickSpecification) -> IntArray:
    """Return how many voters rank each alternative first."""
    return top_k_approval_counts(votes, np.array([1]), "plurality")


def k_approval_scores(
    votes: Votes, question: PickSpecification, approve: int | None = None
) -> IntArray:
    """Return how many voters rank each alternative in their top `approve`.

    By default `approve` is the size of the pick, so there is one row of scores for each k.
    """
    return top_k_approval_counts(
        votes, question.ks if approve is None else np.array([approve]), "k_approval"
    )


extended_scoring = rule_from_scores(net_wins)
copeland = rule_from_scores(copeland_scores)
maximin = rule_from_scores(maximin_scores)
plurality = rule_from_scores(plurality_scores)
k_approval = rule_from_scores(k_approval_scores)


def kemeny(votes: Votes, question: PickSpecification) -> IntArray:
    """Return a Kemeny ranking, which disagrees with the fewest pairwise votes.

    If several rankings are optimal, one of them is chosen uniformly at random.
    """
    m = votes.net.shape[1]
    if m <= MAX_M_FOR_KEMENY_SUBSET_DP:
        return best_subsets.kemeny_rankings_from_tables(votes.margin, question.tie_keys)
    orders = np.empty_like(votes.net)
    if not draw_kemeny_rankings(votes.margin, question.tie_keys, orders):
        raise InputError(
            f"kemeny needs more than its limit of {search_state_limit(m):,} search states on these "
            f"votes (m = {m}). Use scored_tuples with a small k, or extended_scoring."
        )
    return orders[:, None, :]


def highest_scoring_k_tuples(votes: Votes, question: PickSpecification) -> IntArray:
    """Return the ordered k-tuples with the highest score, breaking ties uniformly at random.

    The score is Equation (6) of the paper, where sc(a) is a's total of pairwise wins:

        sc(a_1, ..., a_k) = sum over i of sc(a_i) - sum over i < j of wins[a_j, a_i]
    """
    (trials, m), ks = votes.net.shape, question.ks
    search_is_quicker = m > MAX_M_PREFERRING_SUBSET_DP and ks.max() <= MAX_K_PREFERRING_TUPLE_SEARCH
    if m <= catalog.MAX_M_FOR_SUBSET_DP and not search_is_quicker:
        return best_subsets.picks_of_scored_tuples_rule(votes.margin, ks, question.tie_keys)
    picks = np.zeros((trials, len(ks), ks.max()), np.int64)
    for t, j in np.ndindex(trials, len(ks)):
        pick = scored_tuples_search.try_search_best_tuple(
            votes.margin[t], int(ks[j]), question.tie_keys[t]
        )
        if pick is None:
            raise InputError(
                f"scored_tuples has too many sets to search on these votes (m = {m}, "
                f"k = {ks[j]}). Use a smaller k, or extended_scoring."
            )
        picks[t, j, : ks[j]] = pick
    return picks


def posterior_optimal_picks(
    votes: Votes, question: PickSpecification, p: float | None = None
) -> IntArray:
    """Return the picks with the highest expected score under the posterior over true orders.

    The posterior is that of the Mallows model, with the voters' accuracy set to `p`. By default
    that is `question.p`, the accuracy that the experiment or the caller specified.
    """
    question = question if p is None else replace(question, p=p)
    # At p = 0.5 the votes carry no information about the true order, so any pick is optimal.
    if question.p == 0.5 and question.objective.expected:
        return rank_by_score(np.zeros_like(votes.net), question)
    return catalog.import_mlsets_function(question.objective.optimum)(votes, question)
