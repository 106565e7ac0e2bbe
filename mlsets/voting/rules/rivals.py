"""The rules of later papers on comparisons, which allow for who met whom and how often."""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.catalog.objectives import OF_THE_PAPER
from mlsets.solvers import walks
from mlsets.solvers.bradley_terry import shortlists, small_fits
from mlsets.solvers.rounding import levels
from mlsets.voting.rules import rank
from mlsets.voting.votes.tallies import Question, Votes, points_of, wins_and_losses

# Draws from the posterior of strengths, in each trial of an experiment.
TRIAL_DRAWS = 1_000
# In plain rank centrality, a negligible rate between all pairs makes the walk's law unique. An
# alternative that the walk leaves for good then has a share of about that size, which counts as 0.
NEGLIGIBLE_RATE, NEGLIGIBLE_SHARE = 1e-100, 1e-60


def win_rate_scores(votes: Votes, question: Question) -> Floats:
    """The share won of an alternative's decided comparisons, or 1/2 if it has had none."""
    won, lost = wins_and_losses(votes)
    return np.where(won + lost > 0, won / np.maximum(won + lost, 1), 0.5)


def win_rate(votes: Votes, question: Question) -> Ints:
    won, lost = wins_and_losses(votes)
    met = won + lost
    if met.min() == met.max():  # Then the wins rank alike, and whole numbers are quicker to sort.
        return rank(won, question)
    return rank(win_rate_scores(votes, question), question)


def rank_centrality_scores(votes: Votes, question: Question, smoothing: float = 1) -> Floats:
    """The share of time that a random walk spends at each alternative (Negahban, Oh and Shah).

    If a and b met, the walk moves from a to b at the rate

        (wins[b, a] + smoothing) / (wins[a, b] + wins[b, a] + 2 smoothing)

    Every pair, whether it met or not, gets a further rate of 1e-9. With `smoothing=0` it does not,
    which gives the plain rule: its walk never leaves an unbeaten alternative.
    """
    leak = walks.LEAK if smoothing else NEGLIGIBLE_RATE
    laws = walks.stationary_laws(np.ascontiguousarray(votes.wins), float(smoothing), leak)
    laws /= laws.sum(axis=1, keepdims=True)
    return np.where(laws < NEGLIGIBLE_SHARE, 0, laws)


def rank_centrality(votes: Votes, question: Question, smoothing: float = 1) -> Ints:
    shares = rank_centrality_scores(votes, question, smoothing)
    return rank(levels(np.log(np.maximum(shares, NEGLIGIBLE_RATE))), question)


def bradley_terry_scores(votes: Votes, question: Question, spread: float | None = None) -> Floats:
    """The posterior mean of each strength; or, with `spread`, the ridge estimate.

    The ridge estimate x maximises the log likelihood minus sum(x^2) / (2 spread^2).
    """
    points = points_of(votes).astype(float)
    return small_fits.means(points) if spread is None else small_fits.modes(points, spread)


def bradley_terry(votes: Votes, question: Question, spread: float | None = None) -> Ints:
    """The likeliest answer if each alternative has a strength, which the paper does not assume.

    With `spread`, or for an objective that is not the paper's, the pick is the k highest scores.
    """
    if spread is not None or question.objective not in OF_THE_PAPER:
        return rank(levels(bradley_terry_scores(votes, question, spread), shortlists.TIE), question)
    points, picks = points_of(votes).astype(float), []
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
