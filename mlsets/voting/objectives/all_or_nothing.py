"""The paper's three objectives, each with its scoring function and its optimal rule."""

import numpy as np

from mlsets.array_types import IntArray
from mlsets.solvers import objective_scoring_kernels
from mlsets.solvers.subsets import best_subsets, posterior
from mlsets.voting.objectives import PickScoringInputs
from mlsets.voting.rules import rank_by_score
from mlsets.voting.votes.tallies import PickSpecification, Votes, log_gamma_from_p


def includes_best_alternative(picks: IntArray, facts: PickScoringInputs) -> np.ndarray:
    """Return whether each pick includes the truly best alternative (the paper's Objective 1)."""
    return (
        objective_scoring_kernels.min_over_picked_alternatives(picks, facts.true_places, facts.ks)
        == 0
    )


def is_true_top_set(picks: IntArray, facts: PickScoringInputs) -> np.ndarray:
    """Return whether each pick is the true top k, in any order (the paper's Objective 2)."""
    worst_place = -objective_scoring_kernels.min_over_picked_alternatives(
        picks, -facts.true_places, facts.ks
    )
    return worst_place < facts.ks


def is_true_top_tuple(picks: IntArray, facts: PickScoringInputs) -> np.ndarray:
    """Return whether each pick is the true top k in the true order (the paper's Objective 3)."""
    return objective_scoring_kernels.matches_true_top_k_in_order(picks, facts.truth, facts.ks)


def rank_by_probability_of_best(votes: Votes, question: PickSpecification) -> IntArray:
    """Rank the alternatives by their posterior probability of being the best.

    By Observation 3.1 of the paper, the first k are the pick most likely to include the best.
    """
    return rank_by_score(
        posterior.scores_by_probability_of_best(votes.margin, log_gamma_from_p(question.p)),
        question,
    )


def most_probable_top_sets(votes: Votes, question: PickSpecification) -> IntArray:
    """Return the sets of k that are most likely to be the true top k (optimal for Objective 2)."""
    log_gamma = log_gamma_from_p(question.p)
    return best_subsets.most_probable_top_k(
        votes.margin, log_gamma, question.ks, question.tie_keys, False
    )


def most_probable_top_tuples(votes: Votes, question: PickSpecification) -> IntArray:
    """Return the k-tuples most likely to be the true top k in order (optimal for Objective 3)."""
    log_gamma = log_gamma_from_p(question.p)
    return best_subsets.most_probable_top_k(
        votes.margin, log_gamma, question.ks, question.tie_keys, True
    )
