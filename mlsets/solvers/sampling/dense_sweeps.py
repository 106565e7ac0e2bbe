"""The sweeps of the Markov chain in `metropolis`, for votes that compare most pairs.

A step takes O(m) time. It finds the cost of every place, but weighs only the range of places whose
probabilities are large enough to matter.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, to_uint64
from mlsets.solvers.power_lookup_table import look_up_gamma_power
from mlsets.solvers.sampling.random_streams import random_uniform
from mlsets.solvers.searches.kemeny_bounds import move_alternative_within_ranking


@jit_for_compiled_callers
def _fill_insertion_costs(
    margins_of_a: IntArray, order: IntArray, place: int, cost: IntArray
) -> int:
    """Set cost[i] to the change in Kemeny cost if a = order[place] moves from the top to place i.

    Return the smallest of these costs.
    """
    running = least = cost[0] = 0
    for i in range(place):
        running += margins_of_a[to_uint64(order[to_uint64(i)])]
        cost[to_uint64(i + 1)], least = running, min(least, running)
    for i in range(place + 1, len(order)):
        running += margins_of_a[to_uint64(order[to_uint64(i)])]
        cost[to_uint64(i)], least = running, min(least, running)
    return least


@jit_for_compiled_callers
def _range_of_cheap_places(cost: IntArray, max_cost: int) -> tuple[int, int]:
    """Return the smallest range (start, stop) that has every place i with cost[i] <= max_cost."""
    start, stop = 0, len(cost)
    while cost[to_uint64(start)] > max_cost:
        start += 1
    while cost[to_uint64(stop - 1)] > max_cost:
        stop -= 1
    return start, stop


@jit_for_compiled_callers
def first_index_reaching(rising: FloatArray, start: int, stop: int, value: float) -> int:
    """Return the first i in range(start, stop) with rising[i] >= value, or else stop - 1.

    This binary search has no branch that depends on the data, so the processor cannot mispredict.
    """
    count = stop - start
    while count > 1:
        half = count >> 1
        start += half * (rising[to_uint64(start + half - 1)] < value)
        count -= half
    return start


@jit_kernel
def run_dense_sweeps(
    margin: IntArray,
    power: FloatArray,
    max_excess_cost: int,
    turns: IntArray,
    key: np.uint64,
    sweeps: int,
    order: IntArray,
    best: FloatArray,
    at_place: FloatArray,
    samples: np.ndarray,
) -> int:
    """Run `sweeps` sweeps, and return the change in Kemeny cost. See `RankingChain.run`.

    A place gets no weight if its cost exceeds the cheapest place's by more than `max_excess_cost`.
    """
    m, change, saved = len(order), 0, 0
    cost, weight, cumulative = np.empty(m, np.int64), np.empty(m), np.empty(m)
    place_of = np.empty(m, np.int64)
    for i in range(m):
        place_of[order[i]] = i
    for sweep in range(sweeps):
        for turn, a in enumerate(turns):
            place = place_of[a]
            least = _fill_insertion_costs(margin[a], order, place, cost)
            start, stop = _range_of_cheap_places(cost, least + max_excess_cost)
            total = 0.0
            for i in range(to_uint64(start), to_uint64(stop)):
                weight[i] = look_up_gamma_power(power, cost[i] - least)
                total += weight[i]
                cumulative[i] = total
            best[a] += look_up_gamma_power(power, -least) / total / sweeps
            if len(at_place):
                share = 1 / (total * sweeps)
                for i in range(to_uint64(start), to_uint64(stop)):
                    at_place[a, i] += weight[i] * share
            drawn = random_uniform(key, sweep * m + turn) * total
            target = first_index_reaching(cumulative, start, stop, drawn)
            move_alternative_within_ranking(order, place, target)
            for i in range(to_uint64(min(place, target)), to_uint64(max(place, target) + 1)):
                place_of[to_uint64(order[i])] = i
            change += cost[target] - cost[place]
        if (saved + 1) * sweeps <= (sweep + 1) * len(samples):
            for i in range(m):
                samples[saved, i] = order[i]
            saved += 1
    return change
