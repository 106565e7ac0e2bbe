"""The rules of later papers on comparisons, which allow for who met whom and how often."""

import numpy as np

from mlsets.arrays import Ints
from mlsets.catalog.objectives import OF_THE_PAPER
from mlsets.solvers import walks
from mlsets.solvers.bradley_terry import shortlists, small_fits
from mlsets.solvers.rounding import levels
from mlsets.voting.rules import rank
from mlsets.voting.votes.tallies import Question, Votes, points_of, wins_and_losses

# Draws from the posterior of strengths, in each trial of an experiment.
TRIAL_DRAWS = 1_000


def win_rate(votes: Votes, question: Question) -> Ints:
    """The share won of an alternative's decided comparisons, or 1/2 if it has had none."""
    won, lost = wins_and_losses(votes)
    met = won + lost
    if met.min() == met.max():  # Then the wins rank alike, and whole numbers are quicker to sort.
        return rank(won, question)
    return rank(np.where(met > 0, won / np.maximum(met, 1), 0.5), question)


def rank_centrality(votes: Votes, question: Question) -> Ints:
    """Rank by a regularised variant of Negahban, Oh and Shah's rank centrality.

    An alternative's score is the share of time that a random walk spends there. If a and b met,
    the walk moves from a to b at the rate (wins[b, a] + 1) / (wins[a, b] + wins[b, a] + 2). Every
    pair, whether it met or not, gets a further rate of 1e-9. The plain rule has neither the extra
    win in each direction nor that further rate, so its walk never leaves an unbeaten alternative.
    """
    laws = walks.stationary_laws(np.ascontiguousarray(votes.wins))
    return rank(levels(np.log(laws)), question)


def bradley_terry(votes: Votes, question: Question) -> Ints:
    """The likeliest answer if each alternative has a strength, which the paper does not assume.

    For an objective that is not the paper's, the pick is the k of highest mean strength.
    """
    points, picks = points_of(votes).astype(float), []
    if question.objective not in OF_THE_PAPER:
        return rank(levels(small_fits.means(points), shortlists.TIE), question)
    fits = small_fits.means_and_draws(points, question.keys, TRIAL_DRAWS)
    for (mean, strengths), precedence in zip(fits, question.precedence, strict=True):
        if question.objective.only_the_best:
            orders = strengths.argmax(axis=1, keepdims=True)
        else:
            orders = np.argsort(-strengths)
        picks.append(
            shortlists.best_picks(orders, mean, precedence, question.objective, question.ks)
        )
    return np.array(picks)
