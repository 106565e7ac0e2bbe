"""Metropolis-Hastings over rankings, for where the exact tables do not fit.

A step takes one alternative out of the ranking and proposes its new place with
probability proportional to gamma^d(ranking, votes). The Hastings ratio of that
proposal is 1, so every step is accepted. The proposal also gives the chance that the
alternative is best, given the order of the others. Its average estimates P(best = a)
with less noise than counting visits, and tells apart those that never reach the top.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from mlsets.arrays import Floats, Ints, Keys
from mlsets.solvers.bounds import move
from mlsets.solvers.draws import uniform
from mlsets.solvers.jit import kernel, unsigned


def powers(log_gamma: float, most: int) -> Floats:
    """Two rows whose entries for the low and high bits of d multiply to gamma^d, d <= most."""
    size = 1 << (most.bit_length() + 1) // 2
    table = np.exp(np.outer([1, size], np.arange(size)) * log_gamma)
    return np.where(table > 1e-150, table, 0)  # Arithmetic near underflow is very slow.


def largest_step(margin: Ints) -> int:
    """A bound on what moving one alternative can cost."""
    return margin.shape[-1] * int(margin.max())


@kernel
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
    total, size = 0.0, power.shape[1]
    for i in range(len(order)):
        d = cost[i] - least
        weight[i] = (
            power[0, unsigned(d & (size - 1))] * power[1, unsigned(d >> trailing_zeros(size))]
        )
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


def estimate_best(margin: Ints, log_gamma: float, steps: int, turns: Ints, keys: Keys) -> Floats:
    """Estimate P(best = a) for each trial from a chain of `steps`, in whole sweeps.

    The chain starts from the order of net wins and discards its first tenth. `turns`
    holds a random order for each trial, and `keys` two keys.
    """
    trials, m = turns.shape
    sweeps, power, best = (
        -(-steps // m),
        powers(log_gamma, largest_step(margin)),
        np.empty((trials, m)),
    )
    for t in range(trials):
        order = turns[t][np.argsort(-margin[t].sum(axis=1)[turns[t]], kind="stable")]
        for key, length in zip(keys[t], (sweeps // 10, sweeps - sweeps // 10), strict=True):
            walk(margin[t], power, turns[t], key, length, order, best[t])
    return best
