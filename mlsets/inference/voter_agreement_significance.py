"""A test of whether voters agree with each other more than they would by chance.

A vote on l alternatives gives them a vector v of net wins. If the names on the vote are shuffled at
random, v has the covariance C = s (I - J / l), where s = |v|^2 / (l - 1) and J is all ones. The
test statistic is the squared length of the sum of v over all votes. Under shuffling it has

    mean = sum of trace(C),    variance = 2 (|sum of C|^2 - sum of |C|^2),

and is approximately a scaled chi-squared variable. With full rankings this is Friedman's test.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import chdtrc

from mlsets.voting.votes.ballots import Ballots

# The significance level for deciding that voters agree more than by chance. Where the likelihood
# can be computed exactly (always, for up to 22 alternatives), the module `noise_level` decides this
# with another test: a likelihood ratio test of p = 0.5, which means random votes. Both tests use
# the same level.
SIGNIFICANCE_LEVEL = 0.025


def agree_beyond_chance(ballots: Ballots) -> bool:
    """Return True if the net wins are significantly more spread out than for shuffled votes."""
    m, owners, counts = (
        len(ballots.names),
        ballots.ballot_index_per_listed_alternative,
        ballots.counts.astype(float),
    )
    lengths = ballots.lengths.clip(2)
    own_net = ballots.net_wins_within_ballots
    s = np.bincount(owners, own_net**2, len(counts)) / (lengths - 1)
    statistic = (np.bincount(ballots.members, counts[owners] * own_net, m) ** 2).sum()

    def ballot_matrix(weights: np.ndarray) -> csr_array:
        return csr_array((weights[owners], ballots.members, ballots.starts), (len(counts), m))

    covariance = -(
        ballot_matrix(counts * s / lengths).T @ ballot_matrix(np.ones(len(counts)))
    ).toarray()
    covariance[np.diag_indices(m)] += np.bincount(ballots.members, (counts * s)[owners], m)
    mean = np.trace(covariance)
    variance = 2 * ((covariance**2).sum() - (counts * s**2 * (lengths - 1)).sum())
    scale = variance / (2 * mean)
    return bool(variance > 0 and chdtrc(mean / scale, statistic / scale) < SIGNIFICANCE_LEVEL)
