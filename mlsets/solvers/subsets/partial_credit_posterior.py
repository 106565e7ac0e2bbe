"""Optimal picks and expected scores for the objectives `best_rank`, `recall` and `kendall`.

These objectives give partial credit, and are computed from the probabilities in `marginals`.
Optimal picks are returned as picks[t, j, :ks[j]], drawn uniformly from the optima of trial t.
Expected scores are for picks[t, rule, j, :ks[j]], and have shape (trials, rules, len(ks)).
"""

import math

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.catalog.objectives import count_pairs_with_a_picked_member
from mlsets.solvers.compiling.jit import jit_kernel, to_uint64
from mlsets.solvers.ranking_with_tolerance import RELATIVE_TIE_TOLERANCE
from mlsets.solvers.subsets import best_subsets, marginals
from mlsets.solvers.subsets.dynamic_programming_tables import (
    SubsetTables,
    subset_tables_by_simd_group,
)

# A tiny number that is added to a probability before taking its logarithm, in case the probability
# has underflowed to 0.
LOG_ZERO_GUARD = 1e-300
# `picks_of_scored_tuples_rule` accepts only integer margins, so differences of probabilities are
# multiplied by this factor and rounded. Sums over all pairs of alternatives still fit in 63 bits.
PROBABILITY_TO_INTEGER_SCALE = 2**48
# Two picks are tied if their expected numbers of correctly ordered pairs are about this close,
# because such a difference may be only a rounding error.
KENDALL_TIE_TOLERANCE = 1e-11


@jit_kernel
def _sum_over_subsets(table: FloatArray) -> None:
    """Replace table[S] by the sum of table[T] over all subsets T of S, in place."""
    bit = 1
    while bit < len(table):
        for start in range(0, len(table), 2 * bit):
            for s in range(start, start + bit):
                for t in range(table.shape[1]):
                    table[to_uint64(s + bit), t] += table[to_uint64(s), t]
        bit *= 2


def _expected_place_of_best_member(tables: SubsetTables, log_gamma: float) -> FloatArray:
    """Return a table of the expected true place, from 0, of the best member of each subset S.

    That place equals the number of k >= 1 for which the true top k contains no member of S. Its
    expectation is therefore the sum, over the non-empty sets T disjoint from S, of the probability
    that T is the true top |T|.
    """
    table, _, _ = marginals.top_set_probabilities(tables, log_gamma)
    table[0] = 0
    _sum_over_subsets(table)
    # `table` is indexed by the bit mask of a subset. Reversing it gives each subset the entry of
    # its complement, because their two masks add up to 2^m - 1.
    return table[::-1]


def optimal_picks_for_best_member_rank(
    margin: IntArray, log_gamma: float, ks: IntArray, tie_keys: RandomKeyArray
) -> IntArray:
    """Return, for each trial and k, the k-set that minimises its best member's expected place."""
    picks = np.zeros((len(margin), len(ks), ks.max()), np.int64)
    for group, tables in subset_tables_by_simd_group(margin):
        # To save memory, `value` shares the buffer "z", in which `_expected_place_of_best_member`
        # stores the partition function. Sharing is safe because that function has returned before
        # `_fill_negative_logs` writes to `value`.
        value = tables.reusable_table_buffer("z", np.float64)
        _fill_negative_logs(_expected_place_of_best_member(tables, log_gamma), value)
        best_subsets.write_best_subsets_into_picks(
            tables, value, ks, tie_keys[group], RELATIVE_TIE_TOLERANCE, picks[group]
        )
    return picks


@jit_kernel
def _fill_negative_logs(table: FloatArray, out: FloatArray) -> None:
    """Set `out` to -log(table + LOG_ZERO_GUARD), element by element.

    NumPy's logarithm is avoided because the last bit of its result depends on the processor.
    """
    for s in range(len(table)):
        for t in range(table.shape[1]):
            out[s, t] = -math.log(table[s, t] + LOG_ZERO_GUARD)


def expected_best_member_rank_score(
    margin: IntArray, log_gamma: float, ks: IntArray, picks: IntArray
) -> FloatArray:
    """Return each pick's posterior expected score under the objective `best_rank`.

    That is 1 - E[r] / (m - k), where r is the true place of the pick's best member, counted from 0.
    """
    is_picked = np.arange(picks.shape[-1]) < ks[:, None]
    masks = np.left_shift(is_picked, picks, dtype=np.int64).sum(axis=-1)
    places = np.empty(masks.shape)
    for group, tables in subset_tables_by_simd_group(margin):
        trial = np.arange(tables.trials)[:, None, None]
        places[group] = _expected_place_of_best_member(tables, log_gamma)[masks[group], trial]
    return (1 - places / (margin.shape[1] - ks)).clip(0, 1)


def expected_recall(
    margin: IntArray, log_gamma: float, ks: IntArray, picks: IntArray
) -> FloatArray:
    """Return each pick's expected recall: the mean of P(a in the true top k) over its members."""
    within = marginals.top_k_probabilities(margin, log_gamma)[:, None, ks - 1]
    running_sums = np.take_along_axis(within, picks, -1).cumsum(axis=-1)
    return running_sums[:, :, np.arange(len(ks)), ks - 1] / ks


def optimal_picks_for_kendall(
    margin: IntArray, log_gamma: float, ks: IntArray, tie_keys: RandomKeyArray
) -> IntArray:
    """Return, for each trial and k, the k-tuple with the most correctly ordered pairs on average.

    Let D[a, b] = P(a above b) - P(b above a). The best tuple maximises the sum of D[a, b] over each
    picked a and each b that is picked later or not at all. That is the scored tuples rule with D in
    place of the margins.
    """
    above = marginals.pairwise_order_probabilities(margin, log_gamma)
    difference = np.rint((above - above.swapaxes(1, 2)) * PROBABILITY_TO_INTEGER_SCALE).astype(
        np.int64
    )
    return best_subsets.picks_of_scored_tuples_rule(
        difference, ks, tie_keys, slack=int(KENDALL_TIE_TOLERANCE * PROBABILITY_TO_INTEGER_SCALE)
    )


def expected_kendall_score(
    margin: IntArray, log_gamma: float, ks: IntArray, picks: IntArray
) -> FloatArray:
    """Return the expected fraction of pairs that each ordered pick ranks correctly.

    A pair counts if at least one of its two alternatives is picked.
    """
    right = _expected_correct_pairs(
        marginals.pairwise_order_probabilities(margin, log_gamma), ks, picks
    )
    return (right / count_pairs_with_a_picked_member(margin.shape[1], ks)).clip(0, 1)


@jit_kernel
def _expected_correct_pairs(above: FloatArray, ks: IntArray, picks: IntArray) -> FloatArray:
    """Return the expected number of pairs of alternatives that each ordered pick ranks correctly.

    above[t, a, b] is the probability that a truly ranks above b in trial t. A pair counts if at
    least one of its two alternatives is picked.
    """
    out = np.empty(picks.shape[:3])
    for t in range(len(picks)):
        for rule in range(picks.shape[1]):
            for j, k in enumerate(ks):
                total, placed = 0.0, 0
                for i in range(k):
                    a = picks[t, rule, j, i]
                    placed |= 1 << a
                    for b in range(above.shape[1]):
                        total += above[t, to_uint64(a), b] * (~placed >> b & 1)
                out[t, rule, j] = total
    return out
