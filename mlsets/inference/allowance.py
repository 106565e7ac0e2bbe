"""Fit the strengths, counting the votes for no more than their scatter warrants.

Independent comparisons have a gradient G of the log likelihood whose variance is its Hessian H.
Where G varies more than that, the points are divided by the ratio of the two.
"""

import numpy as np

from mlsets.arrays import Floats
from mlsets.solvers.bradley_terry import strengths
from mlsets.solvers.bradley_terry.pair_likelihood import beats
from mlsets.solvers.bradley_terry.shortlists import strength_levels
from mlsets.voting.votes.ballots import Ballots, Panel
from mlsets.voting.votes.counting import count_points, tie_scale
from mlsets.voting.votes.tallies import pair_weight

# The allowance starts from this many imagined voters, whose votes are independent.
PRIOR_VOTERS = 2


def fit_with_allowance(ballots: Ballots) -> tuple[strengths.Fit, float]:
    """The strengths, and the allowance for voters. A vote that names no voter counts fully."""
    fit, scale = _fit_with_scale(ballots)
    panel = ballots.panel
    if panel is None:
        return fit, 1.0
    cast_by_named = panel.times_cast(len(ballots.counts))
    named_points = fit.wins
    if (cast_by_named < ballots.counts).any():
        named_points = scale * count_points(ballots.only(cast_by_named))
    trace = _hessian_diagonal(named_points, fit.mean).sum()
    if not trace:  # The named voters compared nothing.
        return fit, 1.0
    allowance = _allowance(ballots, panel, scale * entry_gradients(ballots, fit.mean), trace)
    if allowance > 1:
        unnamed_points = (fit.wins - named_points).clip(0)
        fit = strengths.fit(named_points / allowance + unnamed_points)
    return fit, allowance


def _fit_with_scale(ballots: Ballots) -> tuple[strengths.Fit, float]:
    """The fit to independent ballots, and the scale that their ties are allowed.

    `tie_scale` takes ties to fall on all alike. On short lists they fall on those who are seldom
    listed, so the scale is cut to what the scatter of the two leaders bears out.
    """
    points, scale = count_points(ballots), tie_scale(ballots)
    fit = strengths.fit(scale * points)
    if scale == 1 or ballots.lengths.max() <= 2:
        return fit, scale
    levels = strength_levels(fit.mean)
    leaders = levels >= np.sort(levels)[-2]
    squares = ballots.counts[ballots.owners] * (scale * entry_gradients(ballots, fit.mean)) ** 2
    variance = squares[leaders[ballots.members]].sum()
    hessian = _hessian_diagonal(fit.wins, fit.mean)[leaders].sum()
    if variance <= hessian:
        return fit, scale
    scale = max(1.0, scale * hessian / variance)
    return strengths.fit(scale * points), scale


def _hessian_diagonal(points: Floats, x: Floats) -> Floats:
    chance = beats(x)
    return ((points + points.T) * chance * chance.T).sum(axis=1)


def _allowance(ballots: Ballots, panel: Panel, by_entry: Floats, trace: float) -> float:
    """phi = sum of |G[v] - mean G|^2 / trace(H), where G[v] is voter v's share of the gradient.

    It is shrunk toward 1 if the voters are few, and is at least 1.
    """
    from scipy.sparse import csr_array

    size, m = len(ballots.counts), len(ballots.names)
    by_ballot = csr_array((by_entry, ballots.members, ballots.starts), (size, m))
    cast = csr_array((panel.counts, (panel.voters, panel.ballots)), (len(panel.names), size))
    by_voter = cast @ by_ballot  # G[v] in each row.
    voters = np.count_nonzero(cast.sum(axis=1))
    total = by_voter.sum(axis=0)
    phi = ((by_voter.data**2).sum() - total @ total / voters) / trace
    return max(1.0, float(voters * phi + PRIOR_VOTERS) / (voters - 1 + PRIOR_VOTERS))


def entry_gradients(ballots: Ballots, x: Floats) -> Floats:
    """For each entry, its points on its ballot less those that the strengths x expect."""
    owners, members = ballots.owners, ballots.members
    margin = np.tanh((x[:, None] - x) / 2)  # P(a beats b) - P(b beats a).
    complete = ballots.lengths == len(x)
    # On a complete ballot each meets all the others. On the rest, add up the pairs that met.
    expected_net = np.where(complete[owners], margin.sum(axis=1)[members], 0)
    for one, other in ballots.meetings.strict_pairs():
        expected = margin[members[one], members[other]]
        np.add.at(expected_net, one, expected)
        expected_net[other] -= expected
    return pair_weight(ballots.lengths)[owners] * (ballots.own_net - expected_net) / 2
