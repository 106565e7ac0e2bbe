import numpy as np

import mlsets


@mlsets.rule
def median_rank(votes):
    return -np.median(votes.ranks, axis=0)


@mlsets.objective(best=0, worst=lambda m, k: m - k, unit="places")
def worst_pick(pick, truth, votes):
    """Return how many places the worst picked alternative ranks below the true top k."""
    return np.argsort(truth)[pick].max() - (len(pick) - 1)
