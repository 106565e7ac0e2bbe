"""Exact sampling of rankings from the Mallows model, by repeated insertion.

The alternatives are inserted into a ranking in their true order. The i-th best, counted from 0, is
inserted above d of the i better alternatives with probability proportional to gamma^d, where
gamma = (1 - p) / p. This d is called the insertion depth.
"""

import math

import numpy as np

from mlsets.array_types import IntArray, RandomKeyArray, SmallIntArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, to_uint64
from mlsets.solvers.sampling import fenwick
from mlsets.solvers.sampling.random_streams import random_uniform

# Voters are sampled in blocks of this size, so that the loops vectorise but memory use stays small.
VOTERS_SAMPLED_AT_ONCE = 256
# The sampler turns a uniform random number into the place at which to insert an alternative. Its
# lookup table for that step divides the interval (0, 1) into at most this many cells.
MAX_INSERTION_LOOKUP_CELLS = 256


@jit_for_compiled_callers
def insertion_depth(u: float, i: int, mass: float, log_gamma: float) -> int:
    """Return how many better alternatives the i-th best is inserted above, for a uniform number u.

    This inverts the distribution function P(depth <= d) = (gamma^(d + 1) - 1) / mass, where
    mass = gamma^(i + 1) - 1. At gamma = 1, all depths from 0 to i are equally likely.
    """
    if log_gamma == 0:
        return min(i, int(u * (i + 1)))
    return min(i, int(math.log1p(u * mass) / log_gamma))


@jit_for_compiled_callers
def insertion_depth_lookup_table(length: int, voters: int, log_gamma: float) -> SmallIntArray:
    """Return a lookup table with which the Mallows sampler avoids computing most logarithms.

    The sampler turns a uniform number u into a depth: how many better alternatives the i-th best is
    inserted above. The interval (0, 1) is divided into equal cells. table[i, c] is the depth for
    every u in cell c, or -1 if the depth varies within the cell. Using the table therefore changes
    no sample. With few voters, the table has few cells.
    """
    cells = max(1, min(MAX_INSERTION_LOOKUP_CELLS, voters // 16))
    table = np.empty((length, cells), np.int16)
    for i in range(length):
        mass = math.expm1((i + 1) * log_gamma)
        for c in range(cells):
            ends = (c - 1e-6) / cells, min((c + 1 + 1e-6) / cells, 1 - 2.0**-53)
            least, most = (
                insertion_depth(ends[0], i, mass, log_gamma),
                insertion_depth(ends[1], i, mass, log_gamma),
            )
            table[i, c] = least if least == most else -1
    return table


@jit_for_compiled_callers
def sample_by_repeated_insertion(
    keys: RandomKeyArray,
    voters: IntArray,
    log_gamma: float,
    table: SmallIntArray,
    place: SmallIntArray,
) -> None:
    """Sample a Mallows ranking for each of several voters at once, by repeated insertion.

    The v-th of these voters is voter number voters[v] in the trial whose random seed is keys[v].
    place[i, v] is set to the place that this voter gives to the i-th best alternative.
    """
    length, cells = table.shape
    us = np.empty(len(keys))
    for i in range(length):
        mass = math.expm1((i + 1) * log_gamma)
        for v in range(len(keys)):
            us[v] = random_uniform(keys[v], voters[v] * length + i)
        for v in range(len(keys)):
            d = table[i, to_uint64(min(int(us[v] * cells), cells - 1))]
            place[i, v] = i - (d if d >= 0 else insertion_depth(us[v], i, mass, log_gamma))
        for better in range(i):
            for v in range(len(keys)):
                place[better, v] += place[better, v] >= place[i, v]


@jit_for_compiled_callers
def next_voter_batch(
    first: int, keys: RandomKeyArray, n: int
) -> tuple[IntArray, IntArray, RandomKeyArray]:
    """Return the trial number, voter number and trial seed of each of the next voters to sample.

    The voters of all trials, n in each, form one sequence. Up to `VOTERS_SAMPLED_AT_ONCE` of them
    are returned, starting at index `first`.
    """
    size = min(VOTERS_SAMPLED_AT_ONCE, len(keys) * n - first)
    trials, voters = np.empty(size, np.int64), np.empty(size, np.int64)
    trial_keys = np.empty(size, np.uint64)
    t, voter = first // n, first % n
    for v in range(size):
        trials[v], voters[v], trial_keys[v] = t, voter, keys[t]
        t, voter = (t + 1, 0) if voter == n - 1 else (t, voter + 1)
    return trials, voters, trial_keys


@jit_for_compiled_callers
def add_rankings_to_wins_matrix(
    place: SmallIntArray, start: int, end: int, truth: IntArray, wins: IntArray
) -> None:
    """Add the rankings of voters `start` to `end - 1` to one trial's wins matrix.

    place[i, v] is the place that voter v gives to the alternative truth[i].
    """
    for i in range(len(truth)):
        a = to_uint64(truth[i])
        for j in range(i):
            b, ahead = to_uint64(truth[j]), 0
            for v in range(to_uint64(start), to_uint64(end)):
                ahead += place[i, v] < place[j, v]
            wins[a, b] += ahead
            wins[b, a] += end - start - ahead


@jit_kernel
def sample_and_tally_rankings(
    keys: RandomKeyArray,
    truth: IntArray,
    n: int,
    log_gamma: float,
    wins: IntArray,
    places: IntArray,
    orders: SmallIntArray,
) -> None:
    """Sample n Mallows rankings around each true order truth[t], and add them to the counts.

    wins[t] is the wins matrix, and places[t, a, r] counts the voters who put a at place r. Unless
    `orders` is empty, orders[t, v] is set to the ranking of voter v, best first.
    """
    m = truth.shape[1]
    place, table = (
        np.empty((m, VOTERS_SAMPLED_AT_ONCE), np.int16),
        insertion_depth_lookup_table(m, len(keys) * n, log_gamma),
    )
    for first in range(0, len(keys) * n, VOTERS_SAMPLED_AT_ONCE):
        trials, voters, trial_keys = next_voter_batch(first, keys, n)
        sample_by_repeated_insertion(trial_keys, voters, log_gamma, table, place)
        start = 0
        while start < len(trials):
            t, end = to_uint64(trials[start]), min(len(trials), start + n - voters[start])
            for i in range(m):
                a = to_uint64(truth[t, i])
                for v in range(to_uint64(start), to_uint64(end)):
                    places[t, a, to_uint64(place[i, v])] += 1
                if len(orders) > 0:
                    for v in range(to_uint64(start), to_uint64(end)):
                        orders[t, to_uint64(voters[v]), to_uint64(place[i, v])] = a
            add_rankings_to_wins_matrix(place, start, end, truth[t], wins[t])
            start = end


@jit_kernel
def sample_rank_vectors(
    keys: RandomKeyArray, first: int, log_gamma: float, places: IntArray
) -> None:
    """Sample Mallows rankings, and write each voter's place for each alternative into `places`.

    places[t, v, i] is the place that voter `first + v` of trial t gives to the i-th best.
    """
    _, n, length = places.shape
    place = np.empty((length, VOTERS_SAMPLED_AT_ONCE), np.int16)
    table = insertion_depth_lookup_table(length, len(keys) * n, log_gamma)
    for done in range(0, len(keys) * n, VOTERS_SAMPLED_AT_ONCE):
        trials, voters, trial_keys = next_voter_batch(done, keys, n)
        sample_by_repeated_insertion(trial_keys, voters + first, log_gamma, table, place)
        for v in range(len(trials)):
            for i in range(length):
                places[trials[v], voters[v], i] = place[i, v]


@jit_kernel
def sample_rank_vectors_fenwick(
    keys: RandomKeyArray, first: int, log_gamma: float, places: IntArray
) -> None:
    """Sample the same places as `sample_rank_vectors`, in O(length log length) steps per voter.

    The insertions are processed in reverse. The worst alternative is inserted last, so it keeps the
    place at which it was inserted. An earlier alternative that was inserted at place r ends up in
    the r-th of the places that the later alternatives leave free, which a Fenwick tree finds.
    """
    trials, voters, length = places.shape
    all_free, masses = fenwick.new_tree_of_unused_integers(length), np.empty(length)
    for i in range(length):
        masses[i] = math.expm1((i + 1) * log_gamma)
    for t in range(trials):
        for v in range(voters):
            free = all_free.copy()
            for i in range(length - 1, -1, -1):
                u = random_uniform(keys[t], (first + v) * length + i)
                places[t, v, i] = fenwick.take_nth_unused_integer(
                    free, i - insertion_depth(u, i, masses[i], log_gamma)
                )
