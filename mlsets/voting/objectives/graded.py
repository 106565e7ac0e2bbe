"""Objectives that the paper does not have: three with partial credit, and the Condorcet winner.

Each objective has a function that scores picks, and a rule that maximises the expected score.
"""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.catalog.objectives import pairs_settled
from mlsets.solvers import marking, scoring
from mlsets.solvers.rounding import levels
from mlsets.solvers.subsets import marginals, part_marks
from mlsets.voting.objectives import Facts
from mlsets.voting.rules import rank
from mlsets.voting.votes.tallies import Question, Votes, log_gamma_of


def best_rank(picks: Ints, facts: Facts) -> Floats:
    """Score each pick as 1 - r / (m - k), where r is its best member's true place, from 0."""
    m = facts.truth.shape[1]
    return 1 - marking.lowest(picks, facts.place, facts.ks) / (m - facts.ks)


def best_for_best_rank(votes: Votes, question: Question) -> Ints:
    """Return the picks whose best member has the best expected true place, under the posterior."""
    log_gamma = log_gamma_of(question.p)
    return part_marks.best_for_best_rank(votes.margin, log_gamma, question.ks, question.tags)


def recall(picks: Ints, facts: Facts) -> Floats:
    """Score each pick as the fraction of the true top k that it contains."""
    return marking.in_the_top(picks, facts.place, facts.ks) / facts.ks


def best_for_recall(votes: Votes, question: Question) -> Ints:
    """Maximise expected recall: for each k, rank the alternatives by P(in the true top k)."""
    within = marginals.chances_within(votes.margin, log_gamma_of(question.p))[:, question.ks - 1]
    log_chances = np.log(within + part_marks.TINY).reshape(-1, within.shape[-1])
    return rank(levels(log_chances), question)


def kendall(picks: Ints, facts: Facts) -> Floats:
    """Score each ordered pick as the fraction of pairs that it orders correctly.

    A pair counts if at least one of its two alternatives is picked. A picked alternative is taken
    to rank above an unpicked one.
    """
    m = facts.truth.shape[1]
    wrong_pairs = marking.wrong_pairs if m <= marking.FEW else marking.wrong_pairs_of_many
    return 1 - wrong_pairs(picks, facts.place, facts.ks) / pairs_settled(m, facts.ks)


def best_for_kendall(votes: Votes, question: Question) -> Ints:
    """Return the ordered picks with the fewest expected wrong pairs under the posterior."""
    log_gamma = log_gamma_of(question.p)
    return part_marks.best_for_kendall(votes.margin, log_gamma, question.ks, question.tags)


def _beats_all(votes: Votes) -> np.ndarray:
    """Return a mask of shape (trials, m) of the alternatives that beat all others by majority."""
    return scoring.worst_margins(votes.margin) > 0


def condorcet_winner(picks: Ints, facts: Facts) -> Floats:
    """Score 1 if the pick contains the Condorcet winner, 0 if not, and NaN if there is none."""
    is_winner = _beats_all(facts.votes)
    holds = marking.lowest(picks, 1 - is_winner, facts.ks) == 0
    return np.where(is_winner.any(axis=1, keepdims=True), holds, np.nan)


def condorcet_winner_first(votes: Votes, question: Question) -> Ints:
    """Return a ranking with the Condorcet winner first, and the others in random order.

    This is optimal for the Condorcet objective, because the votes alone determine that winner.
    """
    return rank(_beats_all(votes).astype(np.int64), question)
