"""The paper's three objectives: how each scores a pick, and the rule that is optimal for it."""

import numpy as np

from mlsets.arrays import Ints
from mlsets.solvers import marking
from mlsets.solvers.subsets import best_subsets, posterior
from mlsets.voting.objectives import Facts
from mlsets.voting.rules import rank
from mlsets.voting.votes.tallies import Question, Votes, log_gamma_of


def top_alternative(picks: Ints, facts: Facts) -> np.ndarray:
    """Objective 1: whether the pick includes the best alternative."""
    return marking.lowest(picks, facts.place, facts.ks) == 0


def top_set(picks: Ints, facts: Facts) -> np.ndarray:
    """Objective 2: whether the pick is the best k, so that even its worst is among those."""
    worst_place = -marking.lowest(picks, -facts.place, facts.ks)
    return worst_place < facts.ks


def top_tuple(picks: Ints, facts: Facts) -> np.ndarray:
    """Objective 3: whether the pick is the best k in their true order."""
    return marking.are_prefixes(picks, facts.truth, facts.ks)


def likeliest_to_be_best(votes: Votes, question: Question) -> Ints:
    """The optimum of Objective 1, which is Observation 3.1: a ranking by P(best)."""
    return rank(posterior.best_scores(votes.margin, log_gamma_of(question.p)), question)


def likeliest_sets(votes: Votes, question: Question) -> Ints:
    """The optimum of Objective 2."""
    log_gamma = log_gamma_of(question.p)
    return best_subsets.likeliest(votes.margin, log_gamma, question.ks, question.tags, False)


def likeliest_tuples(votes: Votes, question: Question) -> Ints:
    """The optimum of Objective 3."""
    log_gamma = log_gamma_of(question.p)
    return best_subsets.likeliest(votes.margin, log_gamma, question.ks, question.tags, True)
