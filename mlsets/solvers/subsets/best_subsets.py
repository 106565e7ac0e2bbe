"""The best set or tuple of each size, found by computing a probability or score for every subset.

The pick of size ks[j] in trial t is returned as picks[t, j, :ks[j]]. It is drawn uniformly from
the optimal picks of that size.
"""

import math

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.solvers.compiling.jit import (
    jit_for_compiled_callers,
    jit_kernel,
    popcount,
    to_uint64,
    trailing_zeros,
)
from mlsets.solvers.ranking_with_tolerance import RELATIVE_TIE_TOLERANCE
from mlsets.solvers.sampling.random_streams import tie_breaking_draw
from mlsets.solvers.subsets.dynamic_programming_tables import (
    MultipleTrialsFlag,
    SubsetTables,
    subset_table_batch_size,
    subset_tables_by_simd_group,
)
from mlsets.solvers.subsets.marginals import gamma_power, gamma_power_table


@jit_for_compiled_callers
def subset_tie_breaking_key(tie_keys: RandomKeyArray, s: int) -> np.uint64:
    """Return the 64-bit random number that breaks ties for the subset with bit mask s.

    Each alternative has a random number in `tie_keys`, and a subset gets the XOR of its members'.
    """
    set_key = np.uint64(0)
    while s:
        set_key ^= tie_keys[trailing_zeros(s)]
        s &= s - 1
    return set_key


@jit_kernel
def best_subset_of_each_size(
    value: FloatArray,
    count: FloatArray,
    tie_keys: RandomKeyArray,
    tie: float,
    slack: int,
    several: MultipleTrialsFlag,
) -> IntArray:
    """Return winner[size, t], the bit mask of a subset of that size with the highest value.

    value[S, t] is a number to maximise, such as the log probability of subset S in trial t. A value
    is tied with the highest value v if it is within slack + tie * (1 + |v|) of v. A tied subset S
    wins with probability proportional to count[S, t], its number of optimal orders.
    """
    trials, m = subset_table_batch_size(value, several), tie_keys.shape[1]
    top, lowest = np.empty((m + 1, trials)), np.empty((m + 1, trials))
    winner = np.empty((m + 1, trials), np.int64)
    top.fill(-np.inf)
    lowest.fill(np.inf)
    for s in range(1, len(value)):
        size = popcount(s)
        for t in range(trials):
            top[to_uint64(size), t] = max(top[to_uint64(size), t], value[s, t])
    for size in range(m + 1):
        for t in range(trials):
            top[size, t] -= slack + tie * (1 + abs(top[size, t]))
    for s in range(1, len(value)):
        size = popcount(s)
        for t in range(trials):
            if value[to_uint64(s), t] >= top[to_uint64(size), t]:
                draw = tie_breaking_draw(subset_tie_breaking_key(tie_keys[t], s), count[s, t])
                if draw < lowest[size, t]:
                    lowest[size, t], winner[size, t] = draw, s
    return winner


@jit_for_compiled_callers
def draw_last_place_of_kemeny_ranking(
    against: IntArray,
    least: IntArray,
    count: FloatArray,
    tie_keys: RandomKeyArray,
    t: int,
    s: int,
    slack: int,
) -> int:
    """Return the last member of a uniformly drawn Kemeny ranking of subset s, in trial t."""
    # Build a bit mask of the alternatives that come last in some minimum-cost order.
    can_be_last, members = 0, s
    while members:
        a = trailing_zeros(members)
        members &= members - 1
        cost = least[s ^ (1 << a), t]
        for b in range(len(against)):
            if s >> b & 1:
                cost += against[b, a, t]
        if cost <= least[s, t] + slack:
            can_be_last |= 1 << a
    last = trailing_zeros(can_be_last)
    # A random draw is needed only if several alternatives can come last, that is, if the bit mask
    # `can_be_last` has more than one bit set.
    if can_be_last & (can_be_last - 1):
        set_key, lowest = subset_tie_breaking_key(tie_keys[t], s), np.inf
        while can_be_last:
            a = trailing_zeros(can_be_last)
            can_be_last &= can_be_last - 1
            draw = tie_breaking_draw(set_key ^ tie_keys[t, a], count[s ^ (1 << a), t])
            if draw < lowest:
                lowest, last = draw, a
    return last


@jit_kernel
def backtrack_optimal_orders(
    against: IntArray,
    least: IntArray,
    count: FloatArray,
    tie_keys: RandomKeyArray,
    sets: IntArray,
    ks: IntArray,
    slack: int,
    picks: IntArray,
) -> None:
    """Write a uniformly drawn minimum-cost order of each subset sets[j, t] into picks[t, j].

    The order is reconstructed from its last place to its first, using the table of minimum costs.
    """
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            s = sets[j, t]
            for i in range(k - 1, -1, -1):
                # The pick's places are filled from last to first, and `s` is the set of
                # alternatives not yet placed. If `s` is the set that was picked for the previous
                # pick size in `ks`, copy that smaller pick's order. The random keys are the same,
                # so ordering `s` again would give the same result.
                if j and s == sets[j - 1, t]:
                    for place in range(i + 1):
                        picks[t, j, place] = picks[t, j - 1, place]
                    break
                picks[t, j, i] = draw_last_place_of_kemeny_ranking(
                    against, least, count, tie_keys, t, s, slack
                )
                s ^= 1 << picks[t, j, i]


@jit_kernel
def fill_top_k_log_probabilities(
    scale: IntArray,
    z: FloatArray,
    log_gamma: float,
    cut: IntArray,
    least: IntArray,
    ordered: bool,
    value: FloatArray,
    several: MultipleTrialsFlag,
) -> None:
    """Set value[S] to the log probability that subset S is the true top set.

    If `ordered`, the value is instead the log probability that the true order starts with one
    particular Kemeny ranking of S. The table of minimum Kemeny costs, `least`, is needed only in
    that case. The module `posterior` gives the formulas. To avoid a slow logarithm, a subset gets
    -inf if it is certainly less likely than an earlier subset of the same size.
    """
    full, trials, known = (
        len(z) - 1,
        subset_table_batch_size(z, several),
        gamma_power_table(log_gamma),
    )
    likeliest = np.zeros((popcount(full) + 1, trials))
    for s in range(1, len(z)):
        size, rest = popcount(s), to_uint64(full - s)
        for t in range(trials):
            within, cost = (1.0, least[s, t]) if ordered else (z[s, t], scale[s, t])
            exponent = cost + cut[s, t] + scale[rest, t] - scale[full, t]
            weight = within * z[rest, t]
            at_most = weight * known[to_uint64(min(exponent, len(known) - 1))]
            if at_most < 0.99 * likeliest[to_uint64(size), t]:
                value[s, t] = -np.inf
            else:
                value[s, t] = math.log(weight / z[full, t]) + log_gamma * exponent
                weight *= gamma_power(known, log_gamma, exponent)
                likeliest[size, t] = max(likeliest[size, t], weight)


@jit_kernel
def fill_best_tuple_score_by_subset(
    positive: IntArray,
    cut: IntArray,
    least: IntArray,
    value: FloatArray,
    several: MultipleTrialsFlag,
) -> None:
    """Set value[S] to the highest score that the scored tuples rule gives to any order of subset S.

    An order's score is the sum of its members' net wins, plus the sum of margin[a, b] over members
    with a before b. The highest score equals

        (sum of positive[a] over a in S) - cut[S] - 2 least[S],

    where positive[a] is the sum of a's positive margins, cut[S] is the Kemeny cost of ranking S
    above all other alternatives, and least[S] is the minimum Kemeny cost of an order of S.
    """
    trials = subset_table_batch_size(value, several)
    value[0].fill(0.0)
    for a in range(len(positive)):
        for s in range(1 << a):
            for t in range(trials):
                value[to_uint64((1 << a) + s), t] = value[s, t] + positive[a, t]
    for s in range(len(value)):
        for t in range(trials):
            value[s, t] -= cut[s, t] + 2 * least[s, t]


def _top_set_log_probabilities(tables: SubsetTables, log_gamma: float) -> FloatArray:
    """Return a table of the log probability that each subset is the true top set.

    A subset that cannot be the most likely of its size may get -inf instead.
    """
    value, cut = (
        tables.reusable_table_buffer("value", np.float64),
        tables.costs_of_ranking_subset_first(),
    )
    fill_top_k_log_probabilities(
        *tables.scaled_partition_function(log_gamma),
        log_gamma,
        cut,
        cut,
        False,
        value,
        tables.has_multiple_trials,
    )
    return value


def _score_kemeny_order_of_each_subset(
    tables: SubsetTables, log_gamma: float, least: IntArray
) -> FloatArray:
    """Return, for each subset, the log probability that the true order starts with its best order.

    A subset's best order is its Kemeny ranking. If log_gamma is 0, which means p = 1/2, the result
    is instead that order's score under the scored tuples rule.
    """
    value, cut = (
        tables.reusable_table_buffer("value", np.float64),
        tables.costs_of_ranking_subset_first(),
    )
    if log_gamma:
        fill_top_k_log_probabilities(
            *tables.scaled_partition_function(log_gamma),
            log_gamma,
            cut,
            least,
            True,
            value,
            tables.has_multiple_trials,
        )
    else:
        fill_best_tuple_score_by_subset(
            tables.pairwise_costs.sum(axis=0), cut, least, value, tables.has_multiple_trials
        )
    return value


def most_probable_top_k(
    margin: IntArray,
    log_gamma: float,
    ks: IntArray,
    tie_keys: RandomKeyArray,
    ordered: bool,
    slack: int = 0,
) -> IntArray:
    """Return, for each trial and k, the most probable top-k set or, if `ordered`, top-k tuple.

    Two Kemeny costs are tied if they differ by at most `slack`. It is nonzero only in calls from
    `picks_of_scored_tuples_rule`, whose margins may have been rounded.
    """
    picks = np.zeros((len(margin), len(ks), ks.max()), np.int64)
    # log_gamma = 0 selects the scored tuples rule, which compares integer scores instead of log
    # probabilities. Integers have no rounding errors, so ties need no tolerance.
    tie = RELATIVE_TIE_TOLERANCE if log_gamma else 0.0
    for group, tables in subset_tables_by_simd_group(margin):
        if ordered:
            least, count = tables.kemeny_costs_and_optimum_counts(slack)
            value = _score_kemeny_order_of_each_subset(tables, log_gamma, least)
            sets = best_subset_of_each_size(
                value, count, tie_keys[group], tie, slack, tables.has_multiple_trials
            )[ks]
            backtrack_optimal_orders(
                tables.pairwise_costs, least, count, tie_keys[group], sets, ks, slack, picks[group]
            )
        else:
            value = _top_set_log_probabilities(tables, log_gamma)
            write_best_subsets_into_picks(tables, value, ks, tie_keys[group], tie, picks[group])
    return picks


def write_best_subsets_into_picks(
    tables: SubsetTables,
    value: FloatArray,
    ks: IntArray,
    tie_keys: RandomKeyArray,
    tie: float,
    picks: IntArray,
) -> None:
    """Write a subset of size ks[j] with the highest `value` into picks[t, j, :ks[j]].

    Ties are broken uniformly at random. The order of the members has no meaning.
    """
    count = tables.reusable_table_buffer("count", np.float64)
    count.fill(1)
    _masks_to_picks(
        best_subset_of_each_size(value, count, tie_keys, tie, 0, tables.has_multiple_trials)[ks],
        picks,
    )


@jit_kernel
def _masks_to_picks(sets: IntArray, picks: IntArray) -> None:
    """Write the members of each bit mask sets[j, t] into picks[t, j], in increasing order."""
    for j in range(len(sets)):
        for t in range(len(picks)):
            s, place = sets[j, t], 0
            while s:
                picks[t, j, place] = trailing_zeros(s)
                s, place = s & (s - 1), place + 1


def picks_of_scored_tuples_rule(
    margin: IntArray, ks: IntArray, tie_keys: RandomKeyArray, slack: int = 0
) -> IntArray:
    """Return the picks of the scored tuples rule, for each trial and k.

    The rule picks the k-tuple with the highest score, as defined in Equation (6) of Procaccia,
    Reddi and Shah. With sc(a) as the total number of a's pairwise wins, that score is

        sc(a_1, ..., a_k) = sum of sc(a_i) - sum over i < j of wins[a_j, a_i]

    The equivalent score in terms of margins is used here; see `fill_best_tuple_score_by_subset`. As
    p approaches 1/2, the most likely tuple is one of these picks. Sums of margins that differ by at
    most `slack` are tied, which is needed if the margins were rounded.
    """
    return most_probable_top_k(margin, 0.0, ks, tie_keys, ordered=True, slack=slack)


def kemeny_rankings_from_tables(margin: IntArray, tie_keys: RandomKeyArray) -> IntArray:
    """Return a uniformly drawn Kemeny ranking for each trial, in shape (trials, 1, m)."""
    trials, m = tie_keys.shape
    picks = np.empty((trials, 1, m), np.int64)
    for group, tables in subset_tables_by_simd_group(margin):
        everyone = np.full((1, tables.trials), (1 << m) - 1)
        least, count = tables.kemeny_costs_and_optimum_counts()
        backtrack_optimal_orders(
            tables.pairwise_costs,
            least,
            count,
            tie_keys[group],
            everyone,
            np.array([m]),
            0,
            picks[group],
        )
    return picks


def tied_optimal_sets(margin: IntArray, log_gamma: float, k: int, ordered: bool) -> IntArray:
    """Return the bit masks of all k-sets that tie as the most probable top k, for a single trial.

    These are the sets among which `most_probable_top_k` chooses at random.
    """
    tables = SubsetTables(margin[None])
    if ordered:
        least, _ = tables.kemeny_costs_and_optimum_counts()
        value = _score_kemeny_order_of_each_subset(tables, log_gamma, least)[:, 0]
    else:
        value = _top_set_log_probabilities(tables, log_gamma)[:, 0]
    sets = np.flatnonzero(np.bitwise_count(np.arange(len(value))) == k)
    top = value[sets].max()
    return sets[value[sets] >= top - RELATIVE_TIE_TOLERANCE * (1 + abs(top))]
