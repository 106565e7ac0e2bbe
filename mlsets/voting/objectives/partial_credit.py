"""Objectives that the paper does not have: three with partial credit, and the Condorcet winner.

Each objective has a function that scores picks, and a rule that maximises the expected score.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.catalog.objectives import count_pairs_with_a_picked_member
from mlsets.solvers import counting_kernels, objective_scoring_kernels
from mlsets.solvers.ranking_with_tolerance import dense_ranks_with_tolerance
from mlsets.solvers.subsets import marginals, partial_credit_posterior
from mlsets.voting.objectives import PickScoringInputs
from mlsets.voting.rules import rank_by_score
from mlsets.voting.votes.tallies import PickSpecification, Votes, log_gamma_from_p


def score_picks_by_best_member_rank(picks: IntArray, facts: PickScoringInputs) -> FloatArray:
    """Score each pick by the true rank of the best alternative in it.

    The score is 1 - r / (m - k), where r is that rank, counted from 0. So a pick that includes the
    best alternative scores 1, and a pick of the k worst scores 0.
    """
    m = facts.truth.shape[1]
    return 1 - objective_scoring_kernels.min_over_picked_alternatives(
        picks, facts.true_places, facts.ks
    ) / (m - facts.ks)


def optimal_picks_for_best_member_rank(votes: Votes, question: PickSpecification) -> IntArray:
    """Return the picks whose best member has the best expected true place, under the posterior."""
    log_gamma = log_gamma_from_p(question.p)
    return partial_credit_posterior.optimal_picks_for_best_member_rank(
        votes.margin, log_gamma, question.ks, question.tie_keys
    )


def score_picks_by_recall(picks: IntArray, facts: PickScoringInputs) -> FloatArray:
    """Score each pick as the fraction of the true top k that it contains."""
    return (
        objective_scoring_kernels.count_picked_in_true_top_k(picks, facts.true_places, facts.ks)
        / facts.ks
    )


def optimal_picks_for_recall(votes: Votes, question: PickSpecification) -> IntArray:
    """Maximise expected recall: for each k, rank the alternatives by P(in the true top k)."""
    within = marginals.top_k_probabilities(votes.margin, log_gamma_from_p(question.p))[
        :, question.ks - 1
    ]
    log_chances = np.log(within + partial_credit_posterior.LOG_ZERO_GUARD).reshape(
        -1, within.shape[-1]
    )
    return rank_by_score(dense_ranks_with_tolerance(log_chances), question)


def score_picks_by_kendall_agreement(picks: IntArray, facts: PickScoringInputs) -> FloatArray:
    """Score each ordered pick as the fraction of pairs that it orders correctly.

    A pair counts if at least one of its two alternatives is picked. A picked alternative is taken
    to rank above an unpicked one.
    """
    m = facts.truth.shape[1]
    wrong_pairs = (
        objective_scoring_kernels.count_wrong_pairs
        if m <= objective_scoring_kernels.MAX_M_FOR_QUADRATIC_INVERSION_COUNT
        else objective_scoring_kernels.count_wrong_pairs_fenwick
    )
    return 1 - wrong_pairs(picks, facts.true_places, facts.ks) / count_pairs_with_a_picked_member(
        m, facts.ks
    )


def optimal_picks_for_kendall(votes: Votes, question: PickSpecification) -> IntArray:
    """Return the ordered picks with the fewest expected wrong pairs under the posterior."""
    log_gamma = log_gamma_from_p(question.p)
    return partial_credit_posterior.optimal_picks_for_kendall(
        votes.margin, log_gamma, question.ks, question.tie_keys
    )


def _is_condorcet_winner(votes: Votes) -> np.ndarray:
    """Return a mask of shape (trials, m) of the alternatives that beat all others by majority."""
    return counting_kernels.maximin_scores(votes.margin) > 0


def includes_condorcet_winner(picks: IntArray, facts: PickScoringInputs) -> FloatArray:
    """Score 1 if the pick contains the Condorcet winner, 0 if not, and NaN if there is none."""
    is_winner = _is_condorcet_winner(facts.votes)
    holds = (
        objective_scoring_kernels.min_over_picked_alternatives(picks, 1 - is_winner, facts.ks) == 0
    )
    return np.where(is_winner.any(axis=1, keepdims=True), holds, np.nan)


def rank_condorcet_winner_first(votes: Votes, question: PickSpecification) -> IntArray:
    """Return a ranking with the Condorcet winner first, and the others in random order.

    This is optimal for the Condorcet objective, because the votes alone determine that winner.
    """
    return rank_by_score(_is_condorcet_winner(votes).astype(np.int64), question)
