import numpy as np

import mlsets


@mlsets.rule
def harmonic(votes):
    """1 point for a first place, 1/2 for a second, 1/3 for a third, and so on."""
    return votes.places @ (1 / np.arange(1, len(votes.places) + 1))


@mlsets.model
def plackett_luce(m, n, p, rng):
    """Each alternative beats the next best with probability p."""
    strength = -np.arange(m) * np.log(p / (1 - p))
    return np.argsort(-(strength + rng.gumbel(size=(n, m))))
