"""The scored tuples rule for small k and any m, by branch and bound over sets of alternatives.

With net[a] as the sum of a's margins, the score of an ordered tuple is

    sum of net[a] over its members + sum of margin[a, b] over its pairs with a before b.

The best order of a set is its Kemeny ranking. Replacing margin[a, b] by |margin[a, b]| gives an
upper bound on the score of that order.
"""

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel
from mlsets.solvers.sampling.random_streams import tie_breaking_draw
from mlsets.solvers.searches.kemeny import (
    MAX_SEARCH_STATES_BEFORE_LP_BOUND,
    draw_kemeny_ranking_with_lp_bound,
    draw_ranking_with_greedy_lower_bound,
)

# The search for the best tuple gives up after this many inner-loop steps, which take a few seconds.
MAX_TUPLE_SEARCH_STEPS = 2_000_000_000
# The search for the best tuple orders each candidate set of k alternatives with a Kemeny search.
# Each state that the Kemeny search visits uses up k * `STEPS_CHARGED_PER_KEMENY_STATE` of the
# `MAX_TUPLE_SEARCH_STEPS` allowed steps.
STEPS_CHARGED_PER_KEMENY_STATE = 25
# The local search in `improve_by_local_search` makes at most this many passes over the tuple.
MAX_LOCAL_SEARCH_SWEEPS = 20
# When `improve_by_local_search` tries to replace a member of the tuple, it considers this many
# unpicked alternatives, choosing the alternatives with the most net wins.
MAX_LOCAL_SEARCH_REPLACEMENTS = 50

# The input of the search for the best tuple: (margin, net, reach, tie_keys). net[a] is a's net
# wins, reach[a, r] is the sum of a's r largest absolute margins, and tie_keys[a] is a's random key
# for tie-breaking. Alternatives that cannot be in a best tuple have already been removed.
TupleSearchInput = tuple[IntArray, IntArray, IntArray, RandomKeyArray]
# A partly chosen tuple in the branch-and-bound search, as three arrays (members, so_far, worth):
# - members[:d] are the first d alternatives chosen.
# - so_far[d] is an upper bound on the score of those d alternatives, however they are ordered.
# - worth[d, a] is how much that upper bound grows if alternative a is chosen next.
PartialTupleWithScoreBounds = tuple[IntArray, IntArray, IntArray]
# The best tuple found so far, its score, and its random number for breaking ties (the lowest wins).
# The two numbers are stored as arrays of one element, so that kernels can update them in place.
BestTupleSoFar = tuple[IntArray, IntArray, FloatArray]


def prune_impossible_tuple_members(margin: IntArray, k: int) -> tuple[IntArray, IntArray]:
    """Return the alternatives that can be in a highest-scoring k-tuple, and a table `reach`.

    Scores are those of the scored tuples rule. The returned alternatives are sorted by decreasing
    net wins, net[a]. reach[i, r] is the sum of the r largest absolute margins between the i-th
    returned alternative and the other returned alternatives.

    Removing a from a tuple lowers the score by at most net[a] + reach[a, k - 1]. Inserting another
    alternative b, either first or last, can raise the score by at least net[b]. So a is excluded if
    net[a] + reach[a, k - 1] is below the k-th highest net wins.
    """
    net = margin.sum(axis=1)
    kept = np.argsort(-net, kind="stable")
    threshold = net[kept[k - 1]]
    kept = kept[net[kept] + (k - 1) * margin.max() >= threshold]
    while True:
        largest = -np.sort(-np.abs(margin[np.ix_(kept, kept)]), axis=1)[:, : k - 1]
        reach = np.zeros((len(kept), k), np.int64)
        reach[:, 1:] = largest.cumsum(axis=1)
        stays = net[kept] + reach[:, -1] >= threshold
        if stays.all():
            return kept, reach
        kept = kept[stays]


@jit_for_compiled_callers
def remaining_score_upper_bound(
    worth: IntArray, reach: IntArray, first: int, left: int, top: IntArray
) -> int:
    """Return an upper bound on the score that `left` more members can add to a partial tuple.

    The new members are chosen among the alternatives numbered `first` or higher. worth[a] is the
    most that a can add through its net wins and its margins with the current members. For margins
    between new members, a is credited with half the sum of its `left - 1` largest absolute margins,
    because each pair has two members. `top` is scratch space.
    """
    for i in range(left):
        top[i] = -(1 << 55)
    for a in range(first, len(worth)):
        doubled, i = 2 * worth[a] + reach[a, left - 1], left - 1
        if doubled > top[i]:
            while i and doubled > top[i - 1]:
                top[i] = top[i - 1]
                i -= 1
            top[i] = doubled
    total = 0
    for i in range(left):
        total += top[i]
    return total // 2


@jit_kernel
def margins_and_tie_keys_for_subset(
    margin: IntArray, tie_keys: RandomKeyArray, members: IntArray
) -> tuple[IntArray, RandomKeyArray]:
    """Return the margins and tie-breaking random numbers of the alternatives `members`."""
    k = len(members)
    sub_margin, sub_keys = np.empty((k, k), np.int64), np.empty(k, np.uint64)
    for i in range(k):
        sub_keys[i] = tie_keys[members[i]]
        for j in range(k):
            sub_margin[i, j] = margin[members[i], members[j]]
    return sub_margin, sub_keys


@jit_kernel
def update_best_tuple(
    problem: TupleSearchInput,
    path: PartialTupleWithScoreBounds,
    order: IntArray,
    count: float,
    best: BestTupleSoFar,
) -> None:
    """Replace the tuple stored in `best` by the alternatives in `path`, if they score higher.

    `order` is a highest-scoring order of those alternatives, and `count` is the number of such
    orders. A tie with the score in `best` is decided at random.
    """
    margin, net, _, tie_keys = problem
    members = path[0]
    pick, top, lowest = best
    score, set_key = 0, np.uint64(0)
    for i, a in enumerate(members):
        score, set_key = score + net[a], set_key ^ tie_keys[a]
        for j in range(i):
            score += margin[members[order[j]], members[order[i]]]
    draw = tie_breaking_draw(set_key, count)
    if score > top[0] or (score == top[0] and draw < lowest[0]):
        top[0], lowest[0] = score, draw
        for i in range(len(pick)):
            pick[i] = members[order[i]]


@jit_kernel
def branch_and_bound(
    problem: TupleSearchInput,
    path: PartialTupleWithScoreBounds,
    depth: int,
    budget: int,
    best: BestTupleSoFar,
) -> tuple[int, int]:
    """Continue the branch-and-bound search for the best tuple from `depth`, updating `best`.

    `path` stores the partly chosen tuple, and `depth` is the index of the member being chosen. The
    search stops when it is complete, when its `budget` of steps runs out, or when
    `draw_ranking_with_greedy_lower_bound` gives up on ordering a set of k alternatives. Return the
    depth at which it stopped, which is -1 if the search is complete, and the remaining budget.
    """
    margin, _, reach, tie_keys = problem
    members, so_far, worth = path
    score = best[1]
    m, k = len(margin), len(members)
    order, top = np.empty(k, np.int64), np.empty(k, np.int64)
    while depth >= 0 and budget > 0:
        members[depth] += 1
        a, left = members[depth], k - depth - 1
        if a + left >= m:
            depth -= 1
            continue
        so_far[depth + 1] = so_far[depth] + worth[depth, a]
        budget -= 1
        if left:
            # `budget` is the number of loop iterations left before the search gives up. Subtract
            # the iterations of the loop below and of `remaining_score_upper_bound`.
            budget -= 2 * (m - a) + 10 * left
            for b in range(a + 1, m):
                worth[depth + 1, b] = worth[depth, b] + abs(margin[a, b])
            if (
                so_far[depth + 1]
                + remaining_score_upper_bound(worth[depth + 1], reach, a + 1, left, top)
                >= score[0]
            ):
                depth += 1
                members[depth] = a
        elif so_far[k] >= score[0]:
            count, states = draw_ranking_with_greedy_lower_bound(
                *margins_and_tie_keys_for_subset(margin, tie_keys, members),
                MAX_SEARCH_STATES_BEFORE_LP_BOUND,
                order,
            )
            if count == 0:
                break
            budget -= 1000 + STEPS_CHARGED_PER_KEMENY_STATE * k * states
            update_best_tuple(problem, path, order, count, best)
    return depth, budget


def search_best_tuple(margin: IntArray, k: int, tie_keys: RandomKeyArray) -> tuple[IntArray, bool]:
    """Return the highest-scoring k-tuple that the search found, and whether the search finished."""
    kept, reach = prune_impossible_tuple_members(margin, k)
    net = margin[kept].sum(axis=1)
    margin, tie_keys = margin[np.ix_(kept, kept)], tie_keys[kept]
    problem = margin, net, reach, tie_keys
    members, pick, order = np.full(k, -1), np.arange(k), np.empty(k, np.int64)
    path = members, np.zeros(k + 1, np.int64), np.tile(net, (k, 1))
    best = pick, np.array([-(1 << 60)]), np.array([np.inf])
    depth, budget = branch_and_bound(problem, path, 0, MAX_TUPLE_SEARCH_STEPS, best)
    # `branch_and_bound` stops early, with steps left in `budget`, if its quick method cannot find a
    # Kemeny ranking of the k alternatives in `members`. Rank them with the slower method based on a
    # linear program, and then resume the search.
    while depth >= 0 and budget > 0:
        count, states = draw_kemeny_ranking_with_lp_bound(
            *margins_and_tie_keys_for_subset(margin, tie_keys, members), order
        )
        if count == 0:
            break
        update_best_tuple(problem, path, order, count, best)
        budget -= (
            STEPS_CHARGED_PER_KEMENY_STATE * k * max(states, MAX_SEARCH_STATES_BEFORE_LP_BOUND)
        )
        depth, budget = branch_and_bound(problem, path, depth, budget, best)
    return kept[pick], depth < 0


def try_search_best_tuple(margin: IntArray, k: int, tie_keys: RandomKeyArray) -> IntArray | None:
    """Return a uniformly drawn k-tuple with the highest score, or None if the search gives up."""
    pick, done = search_best_tuple(margin, k, tie_keys)
    return pick if done else None


def improve_by_local_search(margin: IntArray, pick: IntArray) -> IntArray:
    """Return the tuple `pick` after a local search that raises its scored-tuples score.

    Each step moves a member to another place, or replaces it by one of the unpicked alternatives
    with the most net wins. The search ends when no step helps, or after `MAX_LOCAL_SEARCH_SWEEPS`
    passes.
    """
    net = margin.sum(axis=1)
    by_net = np.argsort(-net, kind="stable")
    for _ in range(MAX_LOCAL_SEARCH_SWEEPS):
        before = pick
        for a in before:
            place, rest = int(np.argmax(pick == a)), pick[pick != a]
            entrants = np.append(a, by_net[~np.isin(by_net, pick)][:MAX_LOCAL_SEARCH_REPLACEMENTS])
            # `rest` is the current pick without its member `a`. `entrants` lists the alternatives
            # that could fill the vacancy: `a` itself, and the strongest unpicked alternatives by
            # net wins. gain[j, i] is the score that entrants[i] adds if it is inserted at place j
            # of `rest`.
            over = margin[np.ix_(rest, entrants)]
            gain = np.vstack([net[entrants] - over.sum(axis=0), 2 * over]).cumsum(axis=0)
            if gain.max() > gain[place, 0]:
                j, i = np.unravel_index(gain.argmax(), gain.shape)
                pick = np.insert(rest, j, entrants[i])
        if pick is before:
            break
    return pick
