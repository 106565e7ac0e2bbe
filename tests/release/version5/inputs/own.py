import numpy as np
from own_weights import points

import mlsets


@mlsets.rule
def positional(votes, power: float = 1.0):
    return votes.places @ points(len(votes.net), power)


@mlsets.rule
def tilted(votes, balanced=False):
    return votes.net if balanced else votes.wins.sum(axis=1)


@mlsets.model(returns="wins")
def league(m, n, rng, edge=0.2):
    upper = np.triu(rng.binomial(n, 0.5 + edge, size=(m, m)), 1)
    return upper + np.tril(n - upper.T, -1)


@mlsets.objective(best=0, worst=lambda m, k: m - k, unit="places")
def worst_pick(pick, truth, votes):
    return np.argsort(truth)[pick].max() - (len(pick) - 1)
