import numpy as np

import mlsets

gen = np.random.default_rng(7)


@mlsets.model
def own_generator(m, n, p, rng):
    return np.argsort(np.arange(m) + gen.normal(scale=4, size=(n, m)))


@mlsets.model
def blurred(m, n, p, rng, scale=1.0):
    return np.argsort(np.arange(m) + rng.normal(scale=scale, size=(n, m)))


@mlsets.rule
def mean_rank(votes):
    return -votes.ranks.mean(axis=0) + (votes.rankings[0, 0] == np.arange(len(votes.net))) / 100
