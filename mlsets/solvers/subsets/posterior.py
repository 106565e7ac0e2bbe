"""Exact posterior probabilities that a pick is correct, computed from the tables over subsets.

Let A be the set of all alternatives, Z(S) the sum of gamma^cost over all orders of S, and cut(S)
the cost of ranking S above all other alternatives. For a set S, and an order t of that set:

    P(top set = S)   = Z(S) gamma^cut(S) Z(A - S) / Z(A)
    P(best = a)      = P(top set = {a})
    P(prefix = t)    = gamma^(cost of t + cut(S)) Z(A - S) / Z(A)

The exponents of gamma are added as integers, before any rounding.
"""

import math

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import JIT_ENABLED, jit_for_compiled_callers, jit_kernel
from mlsets.solvers.ranking_with_tolerance import dense_ranks_with_tolerance
from mlsets.solvers.subsets import single_precision
from mlsets.solvers.subsets.dynamic_programming_tables import (
    SubsetTables,
    subset_tables_by_simd_group,
)

# Single precision is tried from this number of alternatives on. For smaller m, it is no faster
# than double precision, which processes many trials at once.
MIN_M_FOR_SINGLE_PRECISION = 11


@jit_for_compiled_callers
def log_probability_of_prefix(
    scale: IntArray, z: FloatArray, log_gamma: float, s: int, cost: int
) -> float:
    """Return the log probability that the true order starts with a given order of the subset s.

    `cost` is the cost of that order, plus the cost of ranking the subset above all the others.
    """
    rest = len(z) - 1 - s
    return math.log(z[rest] / z[-1]) + log_gamma * (cost + scale[rest] - scale[-1])


@jit_for_compiled_callers
def log_probability_of_top_set(
    scale: IntArray, z: FloatArray, log_gamma: float, s: int, cut: int
) -> float:
    """Return the log probability that the subset s fills the top places of the true order.

    s is a bit mask, and its members may be in any order. `cut` is the Kemeny cost of ranking the
    subset above all other alternatives.
    """
    rest = len(z) - 1 - s
    exponent = scale[s] + cut + scale[rest] - scale[-1]
    return math.log(z[s] * z[rest] / z[-1]) + log_gamma * exponent


@jit_for_compiled_callers
def kemeny_cost_of_placing_next(against: IntArray, a: int, placed: int) -> int:
    """Return the Kemeny cost of ranking a above all alternatives not in the mask `placed`."""
    cost = 0
    for b in range(len(against)):
        cost += against[a, b] * (~placed >> b & 1)
    return cost


@jit_kernel
def _fill_log_probability_of_best(
    against: IntArray, log_gamma: float, scale: IntArray, z: FloatArray, out: FloatArray
) -> None:
    """Set out[t, a] to the log posterior probability that a is the best alternative in trial t."""
    for t in range(len(out)):
        for a in range(len(against)):
            cost = kemeny_cost_of_placing_next(against[:, :, t], a, 1 << a)
            out[t, a] = log_probability_of_prefix(scale[:, t], z[:, t], log_gamma, 1 << a, cost)


@jit_for_compiled_callers
def log_probability_pick_is_top_k(
    against: IntArray,
    scale: IntArray,
    z: FloatArray,
    log_gamma: float,
    pick: IntArray,
    ordered: bool,
) -> float:
    """Return the log probability that `pick` is the true top k, in that order if `ordered`."""
    s, cost = 0, 0
    if ordered:
        for a in pick:
            s |= 1 << a
            cost += kemeny_cost_of_placing_next(against, a, s)
        return log_probability_of_prefix(scale, z, log_gamma, s, cost)
    for a in pick:
        s |= 1 << a
    for a in pick:
        cost += kemeny_cost_of_placing_next(against, a, s)
    return log_probability_of_top_set(scale, z, log_gamma, s, cost)


@jit_kernel
def _fill_probability_pick_is_top_k(
    against: IntArray,
    scale: IntArray,
    z: FloatArray,
    log_gamma: float,
    ks: IntArray,
    picks: IntArray,
    ordered: bool,
    out: FloatArray,
) -> None:
    """Set out[t, rule, j] to the probability that the rule's pick is the true top ks[j].

    If `ordered`, the pick must also be in the true order.
    """
    for t in range(len(out)):
        own = against[:, :, t], scale[:, t], z[:, t]
        for rule in range(picks.shape[1]):
            for j, k in enumerate(ks):
                chance = math.exp(
                    log_probability_pick_is_top_k(*own, log_gamma, picks[t, rule, j][:k], ordered)
                )
                out[t, rule, j] = min(chance, 1.0)


@jit_kernel
def _total_prob_best_per_pick(log_chance: FloatArray, ks: IntArray, picks: IntArray) -> FloatArray:
    """Return the sum of P(best = a) over each pick, given log_chance[t, a] = log P(best = a)."""
    out = np.empty(picks.shape[:3])
    for t in range(len(out)):
        for rule in range(picks.shape[1]):
            for j, k in enumerate(ks):
                chance = 0.0
                for a in picks[t, rule, j][:k]:
                    chance += math.exp(log_chance[t, a])
                out[t, rule, j] = min(chance, 1.0)
    return out


def log_probability_of_best(margin: IntArray, log_gamma: float) -> FloatArray:
    """Return the log posterior probability that each alternative is best, in shape (trials, m)."""
    out = np.empty(margin.shape[:2])
    for group, tables in subset_tables_by_simd_group(margin):
        _fill_log_probability_of_best(
            tables.pairwise_costs,
            log_gamma,
            *tables.scaled_partition_function(log_gamma),
            out[group],
        )
    return out


def scores_by_probability_of_best(margin: IntArray, log_gamma: float) -> IntArray:
    """Return integer scores that order each trial's alternatives by their P(best).

    P(best) is the posterior probability of being the best alternative. Probabilities that differ
    only by rounding get equal scores. For large m, they are first computed in single precision. A
    trial is recomputed in double precision if rounding errors could have swapped two alternatives,
    or if single precision could overflow or underflow.
    """
    m = margin.shape[1]
    # The single-precision kernel uses SIMD intrinsics, which exist only in compiled code.
    if m < MIN_M_FOR_SINGLE_PRECISION or not JIT_ENABLED:
        return dense_ranks_with_tolerance(log_probability_of_best(margin, log_gamma))
    values = single_precision.unnormalised_log_probability_of_best(margin, log_gamma)
    clear = np.diff(np.sort(values)) > 2 * single_precision.rounding_error_bound(m) + 1e-9
    unsure = np.flatnonzero(~clear.all(axis=1) | np.isnan(values[:, 0]))
    values[unsure] = log_probability_of_best(margin[unsure], log_gamma)
    return dense_ranks_with_tolerance(values)


def probability_pick_contains_best(
    margin: IntArray, log_gamma: float, ks: IntArray, picks: IntArray
) -> FloatArray:
    """Return the posterior probability that each pick contains the best alternative.

    The picks are picks[t, rule, j, :ks[j]], and the result has shape (trials, rules, len(ks)).
    """
    return _total_prob_best_per_pick(log_probability_of_best(margin, log_gamma), ks, picks)


def probability_pick_is_top_set(
    margin: IntArray, log_gamma: float, ks: IntArray, picks: IntArray, ordered: bool = False
) -> FloatArray:
    """Return the posterior probability that each pick is the true top k, in order if `ordered`.

    The picks are picks[t, rule, j, :ks[j]], and the result has shape (trials, rules, len(ks)).
    """
    out = np.empty(picks.shape[:3])
    for group, tables in subset_tables_by_simd_group(margin):
        scale, z = tables.scaled_partition_function(log_gamma)
        _fill_probability_pick_is_top_k(
            tables.pairwise_costs, scale, z, log_gamma, ks, picks[group], ordered, out[group]
        )
    return out


def probability_pick_is_top_tuple(
    margin: IntArray, log_gamma: float, ks: IntArray, picks: IntArray
) -> FloatArray:
    """Return the posterior probability that each pick is the true top k, in the true order."""
    return probability_pick_is_top_set(margin, log_gamma, ks, picks, ordered=True)


def log_partition_function(margin: IntArray, log_gamma: float) -> float:
    """Return log Z, the log of the sum of gamma^cost over all rankings, for one margin matrix."""
    scale, z = SubsetTables(margin[None]).scaled_partition_function(log_gamma)
    return math.log(z[-1, 0]) + log_gamma * int(scale[-1, 0])
