"""The paper's three objectives, each with its scoring function and its optimal rule."""

import numpy as np

from mlsets.arrays import Ints
from mlsets.solvers import marking
from mlsets.solvers.subsets import best_subsets, posterior
from mlsets.voting.objectives import Facts
from mlsets.voting.rules import rank
from mlsets.voting.votes.tallies import Question, Votes, log_gamma_of


def top_alternative(picks: Ints, facts: Facts) -> np.ndarray:
    """Return whether each pick includes the truly best alternative (the paper's Objective 1)."""
    return marking.lowest(picks, facts.place, facts.ks) == 0


def top_set(picks: Ints, facts: Facts) -> np.ndarray:
    """Return whether each pick is the true top k, in any order (the paper's Objective 2)."""
    worst_place = -marking.lowest(picks, -facts.place, facts.ks)
    return worst_place < facts.ks


def top_tuple(picks: Ints, facts: Facts) -> np.ndarray:
    """Return whether each pick is the true top k in the true order (the paper's Objective 3)."""
    return marking.are_prefixes(picks, facts.truth, facts.ks)


def likeliest_to_be_best(votes: Votes, question: Question) -> Ints:
    """Rank the alternatives by their posterior probability of being the best.

    By Observation 3.1 of the paper, the first k are the pick most likely to include the best.
    """
    return rank(posterior.best_scores(votes.margin, log_gamma_of(question.p)), question)


def likeliest_sets(votes: Votes, question: Question) -> Ints:
    """Return the sets of k that are most likely to be the true top k (optimal for Objective 2)."""
    log_gamma = log_gamma_of(question.p)
    return best_subsets.likeliest(votes.margin, log_gamma, question.ks, question.tags, False)


def likeliest_tuples(votes: Votes, question: Question) -> Ints:
    """Return the k-tuples most likely to be the true top k in order (optimal for Objective 3)."""
    log_gamma = log_gamma_of(question.p)
    return best_subsets.likeliest(votes.margin, log_gamma, question.ks, question.tags, True)
