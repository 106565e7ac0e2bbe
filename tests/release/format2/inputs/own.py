import numpy as np

import mlsets


@mlsets.rule
def second_choices(votes):
    return np.bincount(votes.rankings[:, 1], minlength=len(votes.net)) - votes.ranks.mean(axis=0)


@mlsets.model
def swaps(m, n, p, rng, swaps, share=1.0, end="upper"):
    orders = np.tile(np.arange(m), (n, 1))
    for order in orders:
        for _ in range(swaps):
            i = int(rng.random() * share * m) + (0 if end == "upper" else 2)
            order[[i, i + 1]] = order[[i + 1, i]]
    return orders
