"""Rules for pairwise comparisons that account for which pairs were compared, and how often.

They are win rate, rank centrality and Bradley-Terry, none of which is in the paper.
"""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.catalog.objectives import OF_THE_PAPER
from mlsets.solvers import walks
from mlsets.solvers.bradley_terry import shortlists, small_fits
from mlsets.solvers.rounding import levels
from mlsets.voting.rules import rank
from mlsets.voting.votes.tallies import Question, Votes, points_of, wins_and_losses

# The number of draws from the Bradley-Terry posterior in each trial of an experiment.
TRIAL_DRAWS = 1_000
# Rank centrality without smoothing adds a negligible transition rate between all pairs, to make the
# stationary distribution unique. A transient alternative then has a probability of about that size,
# so probabilities below the second number are set to 0.
NEGLIGIBLE_RATE, NEGLIGIBLE_SHARE = 1e-100, 1e-60


def win_rate_scores(votes: Votes, question: Question) -> Floats:
    """Return wins / (wins + losses) for each alternative, or 1/2 if it has neither."""
    won, lost = wins_and_losses(votes)
    return np.where(won + lost > 0, won / np.maximum(won + lost, 1), 0.5)


def win_rate(votes: Votes, question: Question) -> Ints:
    """Rank the alternatives by the fraction of their decided comparisons that they won."""
    won, lost = wins_and_losses(votes)
    comparisons = won + lost
    # With equal numbers of comparisons, wins give the same order as win rates, and integers sort
    # faster.
    if comparisons.min() == comparisons.max():
        return rank(won, question)
    return rank(win_rate_scores(votes, question), question)


def rank_centrality_scores(votes: Votes, question: Question, smoothing: float = 1) -> Floats:
    """Return the stationary distribution of a random walk from losers to winners.

    This is the rank centrality of Negahban, Oh and Shah. If a and b were compared, the walk moves
    from a to b at the rate

        (wins[b, a] + smoothing) / (wins[a, b] + wins[b, a] + 2 smoothing)

    Every pair, compared or not, gets a further rate of 1e-9. `smoothing=0` omits that too, and
    gives the unregularised rule, whose walk never leaves an unbeaten alternative.
    """
    leak = walks.LEAK if smoothing else NEGLIGIBLE_RATE
    distributions = walks.stationary_laws(np.ascontiguousarray(votes.wins), float(smoothing), leak)
    distributions /= distributions.sum(axis=1, keepdims=True)
    return np.where(distributions < NEGLIGIBLE_SHARE, 0, distributions)


def rank_centrality(votes: Votes, question: Question, smoothing: float = 1) -> Ints:
    shares = rank_centrality_scores(votes, question, smoothing)
    return rank(levels(np.log(np.maximum(shares, NEGLIGIBLE_RATE))), question)


def bradley_terry_scores(votes: Votes, question: Question, spread: float | None = None) -> Floats:
    """Return each alternative's posterior mean Bradley-Terry strength.

    If `spread` is given, return the ridge estimate instead: the strengths x that maximise the log
    likelihood minus sum(x^2) / (2 spread^2).
    """
    points = points_of(votes).astype(float)
    return small_fits.means(points) if spread is None else small_fits.modes(points, spread)


def bradley_terry(votes: Votes, question: Question, spread: float | None = None) -> Ints:
    """Return the picks that are most likely to meet the objective under the Bradley-Terry model.

    The probabilities come from posterior draws of the strengths. If `spread` is given, or the
    objective is not one of the paper's three, the k highest estimated strengths are picked.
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
