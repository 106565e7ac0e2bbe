"""Rules for pairwise comparisons that account for which pairs were compared, and how often.

They are win rate, rank centrality and Bradley-Terry, none of which is in the paper.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.catalog.objectives import PAPER_OBJECTIVES
from mlsets.solvers import rank_centrality_walk
from mlsets.solvers.bradley_terry import batch_fits, picks_from_draws
from mlsets.solvers.ranking_with_tolerance import dense_ranks_with_tolerance
from mlsets.voting.rules import rank_by_score
from mlsets.voting.votes.tallies import (
    PickSpecification,
    Votes,
    total_wins_and_losses,
    wins_weighted_by_ballot_length,
)

# The number of draws from the Bradley-Terry posterior in each trial of an experiment.
POSTERIOR_DRAWS_PER_TRIAL = 1_000
# With `smoothing=0`, rank centrality's random walk gets a transition rate of 1e-100 between all
# pairs, to make its stationary distribution unique. Transient states then get a probability of
# about 1e-100 instead of 0, so stationary probabilities below 1e-60 are set to 0.
NEGLIGIBLE_TRANSITION_RATE, NEGLIGIBLE_STATIONARY_PROBABILITY = 1e-100, 1e-60


def win_rate_scores(votes: Votes, question: PickSpecification) -> FloatArray:
    """Return wins / (wins + losses) for each alternative, or 1/2 if it has neither."""
    won, lost = total_wins_and_losses(votes)
    return np.where(won + lost > 0, won / np.maximum(won + lost, 1), 0.5)


def win_rate(votes: Votes, question: PickSpecification) -> IntArray:
    """Rank the alternatives by the fraction of their decided comparisons that they won."""
    won, lost = total_wins_and_losses(votes)
    comparisons = won + lost
    # With equal numbers of comparisons, wins give the same order as win rates, and integers sort
    # faster.
    if comparisons.min() == comparisons.max():
        return rank_by_score(won, question)
    return rank_by_score(win_rate_scores(votes, question), question)


def rank_centrality_scores(
    votes: Votes, question: PickSpecification, smoothing: float = 1
) -> FloatArray:
    """Return the stationary distribution of a random walk from losers to winners.

    This is the rank centrality of Negahban, Oh and Shah. If a and b were compared, the walk moves
    from a to b at the rate

        (wins[b, a] + smoothing) / (wins[a, b] + wins[b, a] + 2 smoothing)

    Every pair, compared or not, gets a further rate of 1e-9. `smoothing=0` omits that too, and
    gives the unregularised rule, whose walk never leaves an unbeaten alternative.
    """
    leak = rank_centrality_walk.TELEPORTATION_RATE if smoothing else NEGLIGIBLE_TRANSITION_RATE
    distributions = rank_centrality_walk.stationary_distributions(
        np.ascontiguousarray(votes.wins), float(smoothing), leak
    )
    distributions /= distributions.sum(axis=1, keepdims=True)
    return np.where(distributions < NEGLIGIBLE_STATIONARY_PROBABILITY, 0, distributions)


def rank_centrality(votes: Votes, question: PickSpecification, smoothing: float = 1) -> IntArray:
    shares = rank_centrality_scores(votes, question, smoothing)
    return rank_by_score(
        dense_ranks_with_tolerance(np.log(np.maximum(shares, NEGLIGIBLE_TRANSITION_RATE))), question
    )


def bradley_terry_scores(
    votes: Votes, question: PickSpecification, spread: float | None = None
) -> FloatArray:
    """Return each alternative's posterior mean Bradley-Terry strength.

    If `spread` is given, return the ridge estimate instead: the strengths x that maximise the log
    likelihood minus sum(x^2) / (2 spread^2).
    """
    points = wins_weighted_by_ballot_length(votes).astype(float)
    return (
        batch_fits.posterior_means(points)
        if spread is None
        else batch_fits.posterior_modes(points, spread)
    )


def bradley_terry(
    votes: Votes, question: PickSpecification, spread: float | None = None
) -> IntArray:
    """Return the picks that are most likely to meet the objective under the Bradley-Terry model.

    The probabilities come from posterior draws of the strengths. In two cases the rule simply picks
    the k highest estimated strengths: if `spread`, the standard deviation of a normal prior on the
    strengths, is given, or if the objective is not one of the paper's three.
    """
    if spread is not None or question.objective not in PAPER_OBJECTIVES:
        return rank_by_score(
            dense_ranks_with_tolerance(
                bradley_terry_scores(votes, question, spread),
                picks_from_draws.STRENGTH_TIE_TOLERANCE,
            ),
            question,
        )
    points, picks = wins_weighted_by_ballot_length(votes).astype(float), []
    fits = batch_fits.posterior_means_and_draws(points, question.keys, POSTERIOR_DRAWS_PER_TRIAL)
    for (mean, strengths), precedence in zip(fits, question.tie_breaking_order, strict=True):
        if question.objective.depends_only_on_best:
            orders = strengths.argmax(axis=1, keepdims=True)
        else:
            orders = np.argsort(-strengths)
        picks.append(
            picks_from_draws.highest_expected_score_picks(
                orders, mean, precedence, question.objective, question.ks
            )
        )
    return np.array(picks)
