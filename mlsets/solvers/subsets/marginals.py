"""Exact posterior probabilities that an alternative is in the top k, or ranks above another.

Let top(S) be the probability that the set S fills the top |S| places of the true order, and let R
be the set of the other alternatives. Z(R) is the sum of gamma^(Kemeny cost) over all orders of R,
where gamma = (1 - p) / p, and c(a, T) is the cost of ranking a above all of T. Then:

    P(a in the top k)   = sum of top(S) over the S of size k that contain a
    P(a is next | S)    = gamma^c(a, R - a) Z(R - a) / Z(R)
    P(a above b)        = sum of top(S) P(a is next | S) over the S that contain neither a nor b

Tables have the trials along their last axis, as in `simd`.
"""

import math

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import (
    jit_for_compiled_callers,
    jit_kernel,
    popcount,
    to_uint64,
    trailing_zeros,
)
from mlsets.solvers.subsets import simd
from mlsets.solvers.subsets.dynamic_programming_tables import (
    SubsetTables,
    subset_tables_by_simd_group,
)

# Powers of gamma = (1 - p) / p, where p is the voters' accuracy, are read from a table if the
# exponent is below this limit. Higher powers are computed with exp.
GAMMA_POWER_TABLE_SIZE = 1024


@jit_for_compiled_callers
def gamma_power_table(log_gamma: float) -> FloatArray:
    """Return the table of gamma^d for d in range(GAMMA_POWER_TABLE_SIZE)."""
    table = np.empty(GAMMA_POWER_TABLE_SIZE)
    for d in range(GAMMA_POWER_TABLE_SIZE):
        table[d] = math.exp(d * log_gamma)
    return table


@jit_for_compiled_callers
def gamma_power(known: FloatArray, log_gamma: float, d: int) -> float:
    """Return gamma^d for an integer d >= 0, from the table `known` if d is small enough."""
    return known[to_uint64(d)] if d < GAMMA_POWER_TABLE_SIZE else math.exp(d * log_gamma)


@jit_kernel
def _fill_top_set_probabilities(
    scale: IntArray, z: FloatArray, log_gamma: float, cut: IntArray, top: FloatArray
) -> None:
    """Set top[S, t] to the posterior probability that subset S is the true top set in trial t."""
    full, known = len(z) - 1, gamma_power_table(log_gamma)
    for s in range(len(z)):
        rest = to_uint64(full - s)
        for t in range(z.shape[1]):
            exponent = scale[s, t] + cut[s, t] + scale[rest, t] - scale[full, t]
            top[s, t] = z[s, t] / z[full, t] * z[rest, t] * gamma_power(known, log_gamma, exponent)


def top_set_probabilities(
    tables: SubsetTables, log_gamma: float
) -> tuple[FloatArray, IntArray, FloatArray]:
    """Return, for every subset S, the posterior probability that S is the true top |S|.

    The second and third results are the partition functions that were used: the `scale` and `z` of
    `SubsetTables.scaled_partition_function`.
    """
    top, (scale, z) = (
        tables.reusable_table_buffer("value", np.float64),
        tables.scaled_partition_function(log_gamma),
    )
    _fill_top_set_probabilities(scale, z, log_gamma, tables.costs_of_ranking_subset_first(), top)
    return top, scale, z


@jit_kernel
def _sum_top_k_probabilities(top: FloatArray, m: int) -> FloatArray:
    """Return within[i, a, t], the probability that a is in the true top i + 1 in trial t.

    This is the sum of top[S, t] over the subsets S of size i + 1 that contain a.
    """
    within = np.zeros((m, m, top.shape[1]))
    for s in range(1, len(top)):
        size, members = popcount(s), s
        while members:
            i, a = to_uint64(size - 1), to_uint64(trailing_zeros(members))
            members &= members - 1
            for t in range(top.shape[1]):
                within[i, a, t] += top[s, t]
    return within


def top_k_probabilities(margin: IntArray, log_gamma: float) -> FloatArray:
    """Return within[t, i, a], the posterior probability that a is in the top i + 1 in trial t."""
    within = np.empty(margin.shape)
    for group, tables in subset_tables_by_simd_group(margin):
        top, _, _ = top_set_probabilities(tables, log_gamma)
        within[group] = _sum_top_k_probabilities(top, tables.m).transpose(2, 0, 1)
    return within.clip(max=1)


@jit_kernel
def _sum_pairwise_probabilities(
    against: IntArray, scale: IntArray, z: FloatArray, log_gamma: float, top: FloatArray
) -> FloatArray:
    """Return above[a, b, t], the posterior probability that a ranks above b in trial t.

    The result is a sum, over the sets T that contain b, of P(exactly the members of T rank below
    a). Adding each such term separately for every b in T would take m times as long. So the term is
    added to two small tables, one indexed by the high bits of T's bit mask and one by the low bits,
    and the entries of those tables are distributed to each b at the end.
    """
    m, _, trials = against.shape
    low, known = m // 2, gamma_power_table(log_gamma)
    lows, highs = simd.row_sums_by_subset(against, 0, low), simd.row_sums_by_subset(against, low, m)
    by_low, by_high, share = np.zeros(lows.shape), np.zeros(highs.shape), np.empty(trials)
    for left in range(1, len(z)):
        for t in range(trials):
            share[t] = top[to_uint64(len(z) - 1 - left), t] / z[left, t]
        members = left
        while members:
            a, below = to_uint64(trailing_zeros(members)), left ^ (members & -members)
            members &= members - 1
            (high, small), rest = (
                simd.split_mask_into_high_and_low_bits(below, low),
                to_uint64(below),
            )
            for t in range(trials):
                exponent = highs[a, high, t] + lows[a, small, t] + scale[rest, t] - scale[left, t]
                term = share[t] * z[rest, t] * gamma_power(known, log_gamma, exponent)
                by_high[a, high, t] += term
                by_low[a, small, t] += term
    above = np.zeros((m, m, trials))
    accumulate_pairwise_probabilities(by_low, 0, above)
    accumulate_pairwise_probabilities(by_high, low, above)
    return above


@jit_for_compiled_callers
def accumulate_pairwise_probabilities(by_set: FloatArray, first: int, above: FloatArray) -> None:
    """Add by_set[a, T] to above[a, b], for every subset T and every alternative b in T.

    by_set[a, T] is the probability that, within a range of alternatives, exactly the members of T
    rank below a. The sums are therefore P(a ranks above b). T is a bit mask in which bit 0 is
    alternative `first`. Both arrays have a last axis for trials.
    """
    for a in range(len(by_set)):
        for s in range(by_set.shape[1]):
            members = s
            while members:
                b = to_uint64(first + trailing_zeros(members))
                members &= members - 1
                for t in range(by_set.shape[2]):
                    above[a, b, t] += by_set[a, s, t]


def pairwise_order_probabilities(margin: IntArray, log_gamma: float) -> FloatArray:
    """Return above[t, a, b], the posterior probability that a truly ranks above b in trial t."""
    above = np.empty(margin.shape)
    for group, tables in subset_tables_by_simd_group(margin):
        top, scale, z = top_set_probabilities(tables, log_gamma)
        above[group] = _sum_pairwise_probabilities(
            tables.pairwise_costs, scale, z, log_gamma, top
        ).transpose(2, 0, 1)
    return above
