"""Plugins that draw no random numbers of NumPy's, which may change between its versions."""

import numpy as np

import mlsets


@mlsets.rule
def bradley_terry(votes):
    """Under a name that was free when this was saved."""
    return votes.wins.min(axis=1, where=~np.eye(len(votes.net), dtype=bool), initial=99)


@mlsets.rule
def top_heavy(votes, k):
    return 2 * votes.places[:, 0] + votes.places[:, :k].sum(axis=1)


@mlsets.model
def blocks(m, n, p, rng):
    return np.argsort(rng.bit_generator.random_raw((n, m)) % 7 + np.arange(m), kind="stable")
