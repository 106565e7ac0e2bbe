"""Rank centrality (Negahban, Oh and Shah): the stationary distribution of a random walk.

The walk moves between the alternatives, mostly from the loser of a comparison to its winner.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, to_uint64

# This rate is added to the random walk's transition rate between every two alternatives, so that
# the stationary distribution is unique even if some alternatives were never compared.
TELEPORTATION_RATE = 1e-9


@jit_kernel
def stationary_distributions(wins: IntArray, smoothing: float, leak: float) -> FloatArray:
    """Return the unnormalised stationary distribution of the rank centrality walk in each trial.

    The result has shape (trials, m). The walk moves from a to b at the rate `leak`. If a and b were
    compared, this is added to the rate:

        (wins[b, a] + smoothing) / (wins[a, b] + wins[b, a] + 2 smoothing)
    """
    trials, m, _ = wins.shape
    distributions, rates = np.empty((trials, m)), np.zeros((m, m))
    for t in range(trials):
        for a in range(m):
            for b in range(a):
                won, lost = wins[t, a, b], wins[t, b, a]
                per_vote = 1 / (won + lost + 2 * smoothing) if won + lost else 0.0
                rates[a, b] = leak + (lost + smoothing) * per_vote
                rates[b, a] = leak + (won + smoothing) * per_vote
        _solve_stationary_distribution(rates, distributions[t])
    return distributions


@jit_for_compiled_callers
def _solve_stationary_distribution(rates: FloatArray, distribution: FloatArray) -> None:
    """Fill `distribution` with the unnormalised stationary distribution for these rates.

    This is the elimination algorithm of Grassmann, Taksar and Heyman. It overwrites `rates` and
    ignores the diagonal. The last state is repeatedly removed, and each transition into that state
    is redirected to the states that would follow it:

        rates[a, b] += rates[a, last] * rates[last, b] / (the sum of rates[last, c] over c < last)

    Nothing is subtracted, so each entry keeps nearly all its digits, however weakly the states are
    linked. A general linear solver would lose nine digits because `TELEPORTATION_RATE` is so
    small, and its rounding errors would then decide ties. States are removed two at a time, which
    halves the number of passes over the matrix.
    """
    m = len(distribution)
    from_last, from_second = np.empty(m), np.empty(m)
    for last in range(m - 1, 0, -2):
        second = last - 1
        stay_last = _mean_holding_time(rates, last, from_last)
        rates[second, last] *= stay_last
        for b in range(to_uint64(second)):
            rates[second, b] += rates[second, last] * from_last[b]
        stay_second = _mean_holding_time(rates, second, from_second)
        for a in range(to_uint64(second)):
            via_last = rates[a, last] * stay_last
            via_second = (rates[a, second] + via_last * from_last[second]) * stay_second
            rates[a, last], rates[a, second] = via_last, via_second
            for b in range(to_uint64(second)):
                rates[a, b] += via_last * from_last[b] + via_second * from_second[b]
    distribution.fill(0.0)
    distribution[0] = 1.0
    for a in range(m):
        mass = distribution[a]
        for b in range(to_uint64(a + 1), to_uint64(m)):
            distribution[b] += mass * rates[a, b]


@jit_for_compiled_callers
def _mean_holding_time(rates: FloatArray, state: int, onward: FloatArray) -> float:
    """Return the mean time that a continuous-time Markov chain stays in `state` before leaving.

    Higher-numbered states have already been eliminated, so this is 1 / sum(rates[state, :state]).
    Those transition rates are also copied into `onward`. For state 0, the result is 0.
    """
    leaving = 0.0
    for b in range(to_uint64(state)):
        onward[b] = rates[state, b]
        leaving += onward[b]
    return 1 / leaving if state else 0.0
