"""The sweeps of the Markov chain in `metropolis`, for votes that leave most margins at 0.

The *opponents* of an alternative are those against which its margin is not 0. The cost of
reinserting the alternative changes only where it passes an opponent. So its d opponents cut the
ranking into d + 1 *segments* of equally likely places, and a step weighs segments instead of
places.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, popcount, to_uint64
from mlsets.solvers.power_lookup_table import look_up_gamma_power
from mlsets.solvers.sampling.dense_sweeps import first_index_reaching
from mlsets.solvers.sampling.random_streams import random_uniform


@jit_for_compiled_callers
def _fill_segments(
    opponents: IntArray,
    margins: IntArray,
    place_of: np.ndarray,
    place: np.int64,
    bit_set: IntArray,
    starts: IntArray,
    cost: IntArray,
) -> int:
    """Find the segments for the alternative at `place`, and return the smallest of their costs.

    Segment s has the places from starts[s] to starts[s + 1] - 1, and cost[s] is the change in
    Kemeny cost if the alternative moves there from the top. The opponents are sorted by place
    without comparisons: bit_set[0] marks their places, 64 to a word, and bit_set[1] counts the
    marks in earlier words.
    """
    for w in range(bit_set.shape[1]):
        bit_set[0, w] = 0
    for b in opponents:
        at = np.int64(place_of[to_uint64(b)])
        bit_set[0, to_uint64(at >> 6)] |= 1 << (at & 63)
    marks = 0
    for w in range(bit_set.shape[1]):
        bit_set[1, w] = marks
        marks += popcount(bit_set[0, w])
    for j in range(len(opponents)):
        at = np.int64(place_of[to_uint64(opponents[j])])
        word = to_uint64(at >> 6)
        segment = to_uint64(1 + bit_set[1, word] + popcount(bit_set[0, word] & ~(-1 << (at & 63))))
        starts[segment], cost[segment] = at + (at < place), margins[j]
    starts[0], starts[len(opponents) + 1] = 0, len(place_of)
    running = least = cost[0] = 0
    for s in range(len(opponents)):
        running += cost[to_uint64(s + 1)]
        cost[to_uint64(s + 1)], least = running, min(least, running)
    return least


@jit_for_compiled_callers
def _move_to_place(place_of: np.ndarray, a: int, target: int) -> None:
    """Move alternative a to the place `target`, shifting the alternatives in between by one.

    A vectorised pass over all the 16-bit places is faster than following the shifted alternatives.
    """
    source = place_of[a]
    low, high = np.int16(min(source, target)), np.int16(max(source, target))
    shift = np.int16(1 if target < source else -1)
    for b in range(len(place_of)):
        at = place_of[b]
        place_of[b] = np.int16(at + shift) if (low <= at) & (at <= high) else at
    place_of[a] = target


@jit_kernel
def run_sparse_sweeps(
    row_starts: IntArray,
    opponents: IntArray,
    margins: IntArray,
    power: FloatArray,
    turns: IntArray,
    key: np.uint64,
    sweeps: int,
    order: IntArray,
    best: FloatArray,
    at_place: FloatArray,
    samples: np.ndarray,
) -> int:
    """Run `sweeps` sweeps, and return the change in Kemeny cost. See `RankingChain.run`.

    The first three arguments are the margin matrix in compressed sparse row (CSR) format.
    """
    m, change, saved = len(order), 0, 0
    starts, cost = np.empty(m + 1, np.int64), np.empty(m, np.int64)
    weight, cumulative = np.empty(m), np.empty(m)
    bit_set, place_of = np.empty((2, (m + 63) // 64), np.int64), np.empty(m, np.int16)
    for i in range(m):
        place_of[order[i]] = i
    for sweep in range(sweeps):
        for turn, a in enumerate(turns):
            first, last, place = row_starts[a], row_starts[a + 1], np.int64(place_of[a])
            least = _fill_segments(
                opponents[first:last], margins[first:last], place_of, place, bit_set, starts, cost
            )
            segments, total, current = last - first + 1, 0.0, -1
            for s in range(segments):
                weight[s] = look_up_gamma_power(power, cost[s] - least)
                total += weight[s] * (starts[to_uint64(s + 1)] - starts[s])
                cumulative[s] = total
                current += starts[s] <= place
            best[a] += weight[0] / total / sweeps
            if len(at_place):
                # All places in a segment are equally likely for a, so record only the change in
                # probability at each segment's first place. A cumulative sum at the end of this
                # function turns the changes into the probability of each place.
                share, previous = 1 / (total * sweeps), 0.0
                for s in range(segments):
                    at_place[a, to_uint64(starts[s])] += (weight[s] - previous) * share
                    previous = weight[s]
            drawn = random_uniform(key, sweep * m + turn) * total
            s = first_index_reaching(cumulative, 0, segments, drawn)
            places_from_end = int((cumulative[s] - drawn) / weight[s])
            _move_to_place(place_of, a, max(starts[s], starts[s + 1] - 1 - places_from_end))
            change += cost[s] - cost[current]
        if (saved + 1) * sweeps <= (sweep + 1) * len(samples):
            for b in range(m):
                samples[saved, to_uint64(place_of[b])] = b
            saved += 1
    for a in range(m):
        order[place_of[a]] = a
    for a in range(len(at_place)):
        for i in range(1, m):
            at_place[a, i] += at_place[a, i - 1]
    return change
