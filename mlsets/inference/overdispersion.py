"""Fitting of Bradley-Terry strengths, with corrections for overdispersion.

If comparisons are independent, the variance of the log likelihood's gradient G equals the Hessian H
of the negative log likelihood. If G varies more than that, as when one voter's votes are
correlated, the weighted wins are divided by the ratio of the two.
"""

import numpy as np

from mlsets.array_types import FloatArray
from mlsets.solvers.bradley_terry import strengths
from mlsets.solvers.bradley_terry.pair_likelihood import win_probability_matrix
from mlsets.solvers.bradley_terry.picks_from_draws import dense_ranks_by_strength
from mlsets.voting.votes.ballots import Ballots, BallotsByVoter
from mlsets.voting.votes.real_ballot_tallying import (
    tally_weighted_wins_matrix,
    tie_variance_correction_factor,
)
from mlsets.voting.votes.tallies import pair_weight_for_ballot_length

# The overdispersion estimate is shrunk towards 1, as if there were this many extra voters whose
# votes are independent.
PRIOR_WEIGHT_IN_PSEUDO_VOTERS = 2
# Reports mention the overdispersion factor only if it is at least this.
MIN_OVERDISPERSION_TO_REPORT = 1.05


def fit_with_overdispersion(ballots: Ballots) -> tuple[strengths.NormalMixturePosterior, float]:
    """Fit Bradley-Terry strengths, allowing for correlation among each voter's votes.

    Return the fit and the overdispersion factor, which is at least 1. The wins from votes that name
    their voter are divided by this factor. Anonymous votes keep their full weight.
    """
    fit, scale = _fit_strengths_with_tie_correction(ballots)
    panel = ballots.panel
    if panel is None:
        return fit, 1.0
    cast_by_named = panel.times_each_ballot_was_cast(len(ballots.counts))
    named_points = fit.wins
    if (cast_by_named < ballots.counts).any():
        named_points = scale * tally_weighted_wins_matrix(
            ballots.with_ballot_multiplicities(cast_by_named)
        )
    trace = _hessian_diagonal(named_points, fit.mean).sum()
    # Overdispersion (extra variance due to correlation among one voter's votes) is estimated only
    # from ballots that name their voter. The Hessian's trace is 0 if none of those ballots compares
    # two alternatives, and then no correction is possible.
    if not trace:
        return fit, 1.0
    dispersion_factor = _overdispersion_factor(
        ballots, panel, scale * gradient_by_ballot_and_alternative(ballots, fit.mean), trace
    )
    if dispersion_factor > 1:
        unnamed_points = (fit.wins - named_points).clip(0)
        fit = strengths.fit(named_points / dispersion_factor + unnamed_points)
    return fit, dispersion_factor


def _fit_strengths_with_tie_correction(
    ballots: Ballots,
) -> tuple[strengths.NormalMixturePosterior, float]:
    """Fit Bradley-Terry strengths, treating ballots as independent but correcting for ties.

    A tie counts as half a win for each side. Outcomes with ties vary less than the model assumes,
    so the wins matrix is multiplied by a correction factor. Return the fit and that factor.

    The factor starts as `tie_variance_correction_factor`, which assumes that all alternatives are
    equally likely to be tied. On short ballots, ties mostly involve rarely listed alternatives, so
    that value would make the fit overconfident. It is therefore reduced, but not below 1, until for
    the two strongest alternatives the variance of the log likelihood's gradient is no larger than
    the Fisher information.
    """
    points, scale = tally_weighted_wins_matrix(ballots), tie_variance_correction_factor(ballots)
    fit = strengths.fit(scale * points)
    if scale == 1 or ballots.lengths.max() <= 2:
        return fit, scale
    levels = dense_ranks_by_strength(fit.mean)
    leaders = levels >= np.sort(levels)[-2]
    squares = (
        ballots.counts[ballots.ballot_index_per_listed_alternative]
        * (scale * gradient_by_ballot_and_alternative(ballots, fit.mean)) ** 2
    )
    variance = squares[leaders[ballots.members]].sum()
    hessian = _hessian_diagonal(fit.wins, fit.mean)[leaders].sum()
    if variance <= hessian:
        return fit, scale
    scale = max(1.0, scale * hessian / variance)
    return strengths.fit(scale * points), scale


def _hessian_diagonal(points: FloatArray, x: FloatArray) -> FloatArray:
    """Return the diagonal of the negative log likelihood's Hessian, at the strengths x."""
    chance = win_probability_matrix(x)
    return ((points + points.T) * chance * chance.T).sum(axis=1)


def _overdispersion_factor(
    ballots: Ballots, panel: BallotsByVoter, by_entry: FloatArray, trace: float
) -> float:
    """Return how many times more the voters' votes vary than independent comparisons would.

    The raw estimate is phi = sum of |G[v] - mean G|^2 / trace(H). Here G[v] is voter v's
    contribution to the gradient of the Bradley-Terry log likelihood, and H is the Hessian of the
    negative log likelihood. For V voters and w = `PRIOR_WEIGHT_IN_PSEUDO_VOTERS`, phi is shrunk
    towards 1, to (V phi + w) / (V - 1 + w). The result is at least 1.
    """
    from scipy.sparse import csr_array

    size, m = len(ballots.counts), len(ballots.names)
    by_ballot = csr_array((by_entry, ballots.members, ballots.starts), (size, m))
    cast = csr_array((panel.counts, (panel.voters, panel.ballots)), (len(panel.names), size))
    # Row v is voter v's contribution to the gradient of the Bradley-Terry log likelihood.
    by_voter = cast @ by_ballot
    voters = np.count_nonzero(cast.sum(axis=1))
    total = by_voter.sum(axis=0)
    phi = ((by_voter.data**2).sum() - total @ total / voters) / trace
    return max(
        1.0,
        float(voters * phi + PRIOR_WEIGHT_IN_PSEUDO_VOTERS)
        / (voters - 1 + PRIOR_WEIGHT_IN_PSEUDO_VOTERS),
    )


def gradient_by_ballot_and_alternative(ballots: Ballots, x: FloatArray) -> FloatArray:
    """Return the log likelihood's gradient as a term for each alternative on each ballot.

    A term is the alternative's wins on that ballot, minus their expected number under the
    Bradley-Terry strengths x, times the weight that each pair on the ballot has as evidence.
    """
    owners, members = ballots.ballot_index_per_listed_alternative, ballots.members
    margin = np.tanh((x[:, None] - x) / 2)  # margin[a, b] is P(a beats b) - P(b beats a).
    complete = ballots.lengths == len(x)
    # On a complete ballot, each alternative is compared with all others, so a row sum gives its
    # expected net wins. Incomplete ballots need a sum over the pairs that they contain.
    expected_net = np.where(complete[owners], margin.sum(axis=1)[members], 0)
    for one, other in ballots.copy_for_counting_cooccurrences.strictly_ordered_pairs():
        expected = margin[members[one], members[other]]
        np.add.at(expected_net, one, expected)
        expected_net[other] -= expected
    return (
        pair_weight_for_ballot_length(ballots.lengths)[owners]
        * (ballots.net_wins_within_ballots - expected_net)
        / 2
    )
