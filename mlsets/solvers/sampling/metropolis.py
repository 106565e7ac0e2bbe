"""Metropolis-Hastings over rankings, for where the exact tables do not fit.

A step takes one alternative out of the ranking and proposes its new place with
probability proportional to gamma^d(ranking, votes). The Hastings ratio of that
proposal is 1, so every step is accepted. The proposal also gives the chance that the
alternative is best, given the order of the others. Its average estimates P(best = a)
with less noise than counting visits, and tells apart those that never reach the top.
"""

import numpy as np

from mlsets.arrays import Floats, Ints, Keys
from mlsets.solvers.compiling.jit import inner, kernel, unsigned
from mlsets.solvers.powers import gamma_to, powers
from mlsets.solvers.sampling.draws import uniform
from mlsets.solvers.searches.bounds import move

# An estimate this small may have lost terms, as `powers` drops negligible weights.
TINY = 1e-140


@inner
def weigh_places(
    margin: Ints, power: Floats, order: Ints, a: int, cost: Ints, weight: Floats
) -> tuple[int, float]:
    """Set weight[i] in proportion to the chance of a at place i among the others.

    Returns a's present place and the sum of the weights.
    """
    place, i, running, least = 0, 0, 0, 0
    cost[0] = 0
    for b in order:
        if b == a:
            place = i
        else:
            i += 1
            running += margin[a, unsigned(b)]
            cost[unsigned(i)], least = running, min(least, running)
    total = 0.0
    for i in range(len(order)):
        weight[i] = gamma_to(power, cost[i] - least)
        total += weight[i]
    return place, total


@kernel
def walk(
    margin: Ints,
    power: Floats,
    turns: Ints,
    key: np.uint64,
    sweeps: int,
    order: Ints,
    best: Floats,
) -> int:
    """Move each alternative of `turns`, `sweeps` times over, changing `order` in place.

    best[a] becomes the mean chance, over these sweeps, that a is best. Returns the
    change in the distance of `order` from the votes.
    """
    m, change = len(order), 0
    cost, weight = np.empty(m, np.int64), np.empty(m)
    best.fill(0.0)
    for sweep in range(sweeps):
        for turn, a in enumerate(turns):
            place, total = weigh_places(margin, power, order, a, cost, weight)
            best[a] += weight[0] / total / sweeps
            target, left = 0, uniform(key, sweep * m + turn) * total - weight[0]
            while left > 0 and target < m - 1:
                target += 1
                left -= weight[unsigned(target)]
            move(order, place, target)
            change += cost[target] - cost[place]
    return change


def estimate_best(
    margin: Ints, log_gamma: float, steps: int, turns: Ints, keys: Keys
) -> tuple[Floats, Floats]:
    """Estimate P(best = a) for each trial from a chain of `steps`, in whole sweeps.

    The chain starts from the order of net wins and discards its first tenth. `turns`
    holds a random order for each trial, and `keys` two keys.

    Also returns the log of the factor, up to 1, by which lifting a to the top changes the
    weight of the last order. That still tells apart those whose estimates are below TINY.
    """
    trials, m = turns.shape
    sweeps, best, lift = -(-steps // m), np.empty((trials, m)), np.zeros((trials, m))
    for t in range(trials):
        power = powers(margin[t], log_gamma)
        order = turns[t][np.argsort(-margin[t].sum(axis=1)[turns[t]], kind="stable")]
        for key, length in zip(keys[t], (sweeps // 10, sweeps - sweeps // 10), strict=True):
            walk(margin[t], power, turns[t], key, length, order, best[t])
        if best[t].min() <= TINY:
            lift[t, order] = np.triu(margin[t][np.ix_(order, order)]).sum(axis=0)
    return best, log_gamma * lift.clip(0)
