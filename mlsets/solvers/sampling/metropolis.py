"""Metropolis-Hastings sampling of the true order, for when m is too large for exact tables.

A step removes one alternative from the ranking and proposes a new place for it, with probability
proportional to gamma^d, where d is the new ranking's distance from the votes. The Hastings ratio of
this proposal is 1, so every step is accepted.

The proposal also gives the probability that the alternative is the best, given the order of the
others. The mean of that probability estimates P(best = a) with less noise than counting visits to
the top would, and it distinguishes between alternatives that never reach the top.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, to_uint64
from mlsets.solvers.power_lookup_table import build_power_table, look_up_gamma_power
from mlsets.solvers.sampling.random_streams import random_uniform
from mlsets.solvers.searches.kemeny_bounds import move_alternative_within_ranking

# An estimated probability of being the best alternative is unreliable at or below this value,
# because the sampler's table of powers of gamma (`build_power_table`) rounds tiny powers to 0.
MIN_RELIABLE_PROBABILITY_OF_BEST = 1e-140


@jit_for_compiled_callers
def fill_insertion_weights(
    margin: IntArray, power: FloatArray, order: IntArray, a: int, cost: IntArray, weight: FloatArray
) -> tuple[int, float]:
    """Compute the weight of each place at which alternative a could be reinserted into `order`.

    cost[i] is set to the change in the ranking's Kemeny cost if a moves from the top to place i.
    weight[i] is set in proportion to gamma^cost[i], which is proportional to the posterior
    probability of that ranking. Return the current place of a, and the sum of the weights.
    """
    place, i, running, least = 0, 0, 0, 0
    cost[0] = 0
    for b in order:
        if b == a:
            place = i
        else:
            i += 1
            running += margin[a, to_uint64(b)]
            cost[to_uint64(i)], least = running, min(least, running)
    total = 0.0
    for i in range(len(order)):
        weight[i] = look_up_gamma_power(power, cost[i] - least)
        total += weight[i]
    return place, total


@jit_kernel
def run_chain_sweeps(
    margin: IntArray,
    power: FloatArray,
    turns: IntArray,
    key: np.uint64,
    sweeps: int,
    order: IntArray,
    best: FloatArray,
) -> int:
    """Run the Markov chain for `sweeps` sweeps, updating the ranking `order` in place.

    A sweep removes and reinserts every alternative once, in the sequence given by `turns`. best[a]
    is set to the estimate, from these sweeps, of the probability that a is the best alternative.
    Return the change in the Kemeny cost of `order`.
    """
    m, change = len(order), 0
    cost, weight = np.empty(m, np.int64), np.empty(m)
    best.fill(0.0)
    for sweep in range(sweeps):
        for turn, a in enumerate(turns):
            place, total = fill_insertion_weights(margin, power, order, a, cost, weight)
            best[a] += weight[0] / total / sweeps
            target, left = 0, random_uniform(key, sweep * m + turn) * total - weight[0]
            while left > 0 and target < m - 1:
                target += 1
                left -= weight[to_uint64(target)]
            move_alternative_within_ranking(order, place, target)
            change += cost[target] - cost[place]
    return change


def estimate_probability_of_best(
    margin: IntArray, log_gamma: float, steps: int, turns: IntArray, keys: RandomKeyArray
) -> tuple[FloatArray, FloatArray]:
    """Return MCMC estimates of P(best = a), and a fallback score, both of shape (trials, m).

    Each trial runs one chain of `steps` steps, rounded up to whole sweeps. The chain starts from
    the order of net wins, and its first tenth is discarded as burn-in. turns[t] is a random order
    in which to move the alternatives, and keys[t] has two random keys, for burn-in and sampling.

    Estimates of at most `MIN_RELIABLE_PROBABILITY_OF_BEST` are too small to compare, so the
    fallback score ranks those alternatives instead. Take the chain's last ranking, and move a to
    the top. The score of a is the resulting change in log probability, or 0 if the probability
    rises. All scores are 0 in a trial that has no such small estimate.
    """
    trials, m = turns.shape
    sweeps, best, lift = -(-steps // m), np.empty((trials, m)), np.zeros((trials, m))
    for t in range(trials):
        power = build_power_table(margin[t], log_gamma)
        order = turns[t][np.argsort(-margin[t].sum(axis=1)[turns[t]], kind="stable")]
        for key, length in zip(keys[t], (sweeps // 10, sweeps - sweeps // 10), strict=True):
            run_chain_sweeps(margin[t], power, turns[t], key, length, order, best[t])
        if best[t].min() <= MIN_RELIABLE_PROBABILITY_OF_BEST:
            lift[t, order] = np.triu(margin[t][np.ix_(order, order)]).sum(axis=0)
    return best, log_gamma * lift.clip(0)
