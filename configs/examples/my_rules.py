import numpy as np

import mlsets


@mlsets.rule
def harmonic(votes):
    """Give 1 point for a first place, 1/2 for a second, 1/3 for a third, and so on."""
    return votes.places @ (1 / np.arange(1, len(votes.places) + 1))


@mlsets.rule
def veto_by_turns(votes, rng):
    """Let random voters each remove their least favourite. A later removal scores higher."""
    m = len(votes.net)
    left, scores = rng.permutation(m).tolist(), np.zeros(m)  # This order breaks ties.
    for turn in range(m):
        ranks = votes.ranks[rng.integers(len(votes.ranks))]
        scores[left.pop(ranks[left].argmax())] = turn
    return scores


@mlsets.model
def shared_bias(m, n, p, rng, bias=0.0):
    """Simulate Plackett-Luce voters who all misjudge each alternative by the same amount."""
    strength = -np.arange(m) * np.log(p / (1 - p)) + rng.normal(scale=bias, size=m)
    return np.argsort(-(strength + rng.gumbel(size=(n, m))))
