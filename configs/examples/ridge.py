import numpy as np

import mlsets


@mlsets.rule
def ridge(votes, lam=1.0):
    """Return scores whose differences fit the margins by least squares, with a ridge penalty."""
    met = votes.wins + votes.wins.T
    laplacian = np.diag(met.sum(axis=1)) - met
    return np.linalg.solve(laplacian + lam * np.eye(len(met)), votes.net)
