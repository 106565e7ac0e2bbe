"""Do the votes agree more than shuffled ones would?

A vote gives each of its l alternatives some net wins, a vector v. Shuffling the names on
it gives v the covariance C = s (I - J / l), with s = |v|^2 / (l - 1). The squared length
of all the votes' net wins together then has

    mean = sum of trace(C),    variance = 2 (|sum of C|^2 - sum of |C|^2),

and is close to a multiple of a chi-squared variable. With full rankings this is Friedman's test.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import chdtrc

from mlsets.voting.votes.ballots import Ballots

# The level at which the likelihood ratio, used up to m = 22, tells votes from noise.
LEVEL = 0.025


def agree_beyond_chance(ballots: Ballots) -> bool:
    m, owners, counts = len(ballots.names), ballots.owners, ballots.counts.astype(float)
    lengths = ballots.lengths.clip(2)
    own_net = ballots.own_net
    s = np.bincount(owners, own_net**2, len(counts)) / (lengths - 1)
    statistic = (np.bincount(ballots.members, counts[owners] * own_net, m) ** 2).sum()

    def listed(weights: np.ndarray) -> csr_array:
        return csr_array((weights[owners], ballots.members, ballots.starts), (len(counts), m))

    covariance = -(listed(counts * s / lengths).T @ listed(np.ones(len(counts)))).toarray()
    covariance[np.diag_indices(m)] += np.bincount(ballots.members, (counts * s)[owners], m)
    mean = np.trace(covariance)
    variance = 2 * ((covariance**2).sum() - (counts * s**2 * (lengths - 1)).sum())
    scale = variance / (2 * mean)
    return bool(variance > 0 and chdtrc(mean / scale, statistic / scale) < LEVEL)
