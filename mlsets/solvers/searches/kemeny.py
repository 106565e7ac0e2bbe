"""A pruned search over prefixes that draws a Kemeny ranking uniformly from all optimal rankings.

Prefixes grow by one alternative at a time. Prefixes with the same set of alternatives are merged
into one search state, which stores their minimum cost and how many prefixes have that cost. An
extension is pruned only if no optimal ranking can contain it, which is the case if:

- moving the new alternative to the very end or to an earlier place would lower the cost, or
- the cost so far, plus a lower bound for the rest, exceeds the allowed cost.

The lower bound comes from a packing of majority cycles, and costs are measured as the excess over
that bound. A greedy packing is tried first. If it leaves too many states, the optimal packing from
the linear relaxation is used. The ranking that is drawn does not depend on the packing.
"""

import numpy as np

from mlsets.arrays import IntArray, RandomKeyArray
from mlsets.solvers.compiling.jit import jit_helper, jit_kernel
from mlsets.solvers.sampling.draws import tie_breaking_draw
from mlsets.solvers.searches.kemeny_bounds import (
    cost_above_lower_bound,
    greedy_cycle_packing,
    locally_optimal_ranking,
    placement_cost_above_lower_bound,
)
from mlsets.solvers.searches.lp_relaxation import CyclePacking, optimal_cycle_packing

# This many search states can represent every subset of 20 alternatives, so the search always
# finishes for m up to 20.
MAX_SEARCH_STATES = 1 << 20
# If the search needs more states than this with the greedy cycle packing, it is worth the time to
# compute the optimal packing.
MAX_SEARCH_STATES_BEFORE_LP_BOUND = 1 << 16
# The search raises its cost limit from the lower bound to the cost of a known ranking in at most
# this many steps.
MAX_COST_LIMIT_INCREASES = 24
# `expand_search_states` returns these codes if it runs out of states, or if no ranking is within
# the limit.
TOO_MANY_STATES, NO_RANKING_FOUND = 0, -1

# A search state represents a set of alternatives at the top of the ranking. "tag" is the set's
# random key, "cost" is the minimum excess of its orders, and "count" is how many orders have that
# cost. One such order is kept: the order of the state "parent", followed by the alternative "last".
# "lot" is the tie-breaking draw with which that parent was chosen.
SEARCH_STATE_DTYPE = np.dtype(
    [
        ("tag", "u8"),
        ("cost", "i8"),
        ("count", "f8"),
        ("lot", "f8"),
        ("parent", "i4"),
        ("last", "i4"),
    ]
)


@jit_helper
def fill_margins_over_ranking_prefix(
    margin: IntArray,
    states: np.ndarray,
    s: int,
    placed: IntArray,
    over_prefix: IntArray,
    best_gain: IntArray,
) -> None:
    """Compute each alternative's margins over the partial ranking stored in states[s].

    That partial ranking, the prefix, fills the top places. Three arrays are filled. placed[a] is 1
    if a is in the prefix. over_prefix[a] is the sum of a's margins over the prefix. best_gain[a] is
    the largest Kemeny cost that a, if appended, would save by moving to an earlier place.
    """
    for a in range(len(margin)):
        placed[a] = over_prefix[a] = best_gain[a] = 0
    while s:
        b = states[s]["last"]
        placed[b] = 1
        for a in range(len(margin)):
            over_prefix[a] -= margin[b, a]
            best_gain[a] = max(best_gain[a], over_prefix[a])
        s = states[s]["parent"]


@jit_helper
def find_hash_slot_for_prefix_set(
    states: np.ndarray, slots: np.ndarray, layer: int, set_key: np.uint64, placed: IntArray, a: int
) -> int:
    """Return the hash table slot for the set `placed` plus a, or a free slot if the set is new.

    The table maps a set of top-ranked alternatives to its index in `states`. `set_key` is the set's
    64-bit hash. Indices below `layer` belong to smaller sets, so their slots count as free.
    """
    slot = int(np.int64(set_key)) & (len(slots) - 1)
    while slots[slot] >= layer:
        s = slots[slot]
        if states[s]["tag"] == set_key:
            while s and (placed[states[s]["last"]] or states[s]["last"] == a):
                s = states[s]["parent"]
            if s == 0:
                break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@jit_helper
def record_path_to_search_state(states: np.ndarray, s: int, parent: int, a: int, cost: int) -> None:
    """Record that the Kemeny search reaches states[s] by appending a to states[parent].

    A state is a set of alternatives that fill the top places, and `cost` is the total cost of
    reaching it this way. The state keeps its minimum cost, the number of orders with that cost, and
    one parent, which is drawn in proportion to the number of those orders that pass through it.
    """
    state, source = states[s], states[parent]
    if cost < state["cost"]:
        state["cost"], state["count"], state["lot"] = cost, 0.0, np.inf
    if cost == state["cost"]:
        state["count"] += source["count"]
        draw = tie_breaking_draw(source["tag"], source["count"])
        if draw < state["lot"]:
            state["lot"], state["parent"], state["last"] = draw, parent, a


@jit_helper
def expand_search_states(
    margin: IntArray,
    tie_keys: RandomKeyArray,
    packing: CyclePacking,
    bound: int,
    states: np.ndarray,
) -> int:
    """Search for Kemeny rankings that cost at most `bound` more than the known lower bound.

    The search fills `states`, in which each state is a set of alternatives that fill the top
    places. Return the number of states used, of which the last is the set of all alternatives.
    Return `TOO_MANY_STATES` if the array is too small, or `NO_RANKING_FOUND` if no ranking is
    within the bound.
    """
    m = len(margin)
    residual, cycles, rows = packing
    placed, over_prefix = np.empty(m, np.int64), np.empty(m, np.int64)
    best_gain, net = np.empty(m, np.int64), np.empty(m, np.int64)
    for a in range(m):
        net[a] = 0
        for b in range(m):
            net[a] += margin[a, b]

    slots = np.empty(2 * len(states), np.int32)
    slots.fill(0)
    states[0]["tag"], states[0]["cost"], states[0]["count"] = 0, 0, 1.0
    start, used = 0, 1
    for _ in range(m):
        layer = used
        for s in range(start, layer):
            fill_margins_over_ranking_prefix(margin, states, s, placed, over_prefix, best_gain)
            for a in range(m):
                if placed[a] | (best_gain[a] > 0) | (net[a] < over_prefix[a]):
                    continue
                cost = states[s]["cost"] + placement_cost_above_lower_bound(
                    residual, cycles, rows, placed, a
                )
                if cost > bound:
                    continue
                set_key = states[s]["tag"] ^ tie_keys[a]
                slot = find_hash_slot_for_prefix_set(states, slots, layer, set_key, placed, a)
                if slots[slot] < layer:
                    if used == len(states):
                        return TOO_MANY_STATES
                    states[used]["tag"], states[used]["cost"] = set_key, bound + 1
                    slots[slot] = used
                    used += 1
                record_path_to_search_state(states, slots[slot], s, a, cost)
        if used == layer:
            return NO_RANKING_FOUND
        start = layer
    return used


@jit_helper
def backtrack_ranking(states: np.ndarray, s: int, order: IntArray) -> float:
    """Write the ranking that the Kemeny search found into `order`, and return the number of optima.

    The ranking is rebuilt from its last place, by following the parent links from states[s].

    Do not merge this function into its caller. In Numba, an element of a structured array does not
    keep the array alive, so the function that allocates `states` must not read its elements itself.
    """
    count = float(states[s]["count"])
    for i in range(len(order) - 1, -1, -1):
        order[i], s = states[s]["last"], states[s]["parent"]
    return count


@jit_kernel
def draw_ranking_within_cost_limit(
    margin: IntArray,
    tie_keys: RandomKeyArray,
    packing: CyclePacking,
    bound: int,
    state_limit: int,
    order: IntArray,
) -> tuple[float, int]:
    """Write a uniformly drawn Kemeny ranking into `order`, if its cost is within a limit.

    The limit is `bound` plus the lower bound that the cycle packing gives. The search visits at
    most `state_limit` states, which are sets of top-ranked alternatives. Return the number of
    Kemeny rankings and the number of states used. If the search fails, return 0 and the code
    `TOO_MANY_STATES` or `NO_RANKING_FOUND`.
    """
    capacity = 1 << 8
    while True:
        states = np.empty(capacity, SEARCH_STATE_DTYPE)
        used = expand_search_states(margin, tie_keys, packing, bound, states)
        if used > 0:
            return backtrack_ranking(states, used - 1, order), used
        if used == NO_RANKING_FOUND or capacity == state_limit:
            return 0.0, used
        capacity = min(16 * capacity, state_limit)


@jit_kernel
def draw_ranking_with_greedy_bound(
    margin: IntArray, tie_keys: RandomKeyArray, state_limit: int, order: IntArray
) -> tuple[float, int]:
    """Write a uniformly drawn Kemeny ranking into `order`, pruning with a greedy lower bound.

    The lower bound on the cost comes from a greedy packing of majority cycles, and the upper bound
    from a locally optimal ranking. Return the number of Kemeny rankings, which is 0 if the search
    gives up, and the number of search states used, as `draw_ranking_within_cost_limit` does.
    """
    known = locally_optimal_ranking(margin)
    packing = greedy_cycle_packing(margin, known)
    return draw_ranking_within_cost_limit(
        margin, tie_keys, packing, cost_above_lower_bound(packing, known), state_limit, order
    )


def search_state_limit(m: int) -> int:
    """Return how many sets of top-ranked alternatives (states) the Kemeny search may visit.

    States are cheaper for small m, so more of them can be tried while a failure is still quick.
    """
    return 4 * MAX_SEARCH_STATES if m <= 40 else MAX_SEARCH_STATES


def draw_ranking_with_lp_bound(
    margin: IntArray, tie_keys: RandomKeyArray, order: IntArray
) -> tuple[float, int]:
    """Write a uniformly drawn Kemeny ranking into `order`, pruning with an LP lower bound.

    The linear program gives an optimal packing of majority cycles. The cost limit starts at that
    packing's lower bound, and is raised step by step until some ranking is within it. Return the
    number of Kemeny rankings, which is 0 if the search gives up, and the number of search states
    used, as `draw_ranking_within_cost_limit` does.
    """
    packing, lower, scale = optimal_cycle_packing(margin)
    known = cost_above_lower_bound(packing, locally_optimal_ranking(margin))
    # The scaled cost of every ranking is a multiple of `unit`.
    unit = scale * max(1, int(np.gcd.reduce(margin.ravel())))
    step = unit * max(1, -(-known // (unit * MAX_COST_LIMIT_INCREASES)))
    # The first limit on the excess rounds the lower bound up to a cost that a ranking can have.
    least = -lower % unit
    for bound in [*range(least, known, step), known]:
        count, used = draw_ranking_within_cost_limit(
            margin, tie_keys, packing, bound, search_state_limit(len(margin)), order
        )
        if used != NO_RANKING_FOUND:
            break
    # If the search failed, retry with the greedy packing and more states than in the first attempt.
    # The optimal packing then never loses a case that the greedy packing alone could solve.
    return (
        (count, used)
        if count
        else draw_ranking_with_greedy_bound(margin, tie_keys, MAX_SEARCH_STATES, order)
    )


def draw_kemeny_ranking(
    margin: IntArray, tie_keys: RandomKeyArray, order: IntArray
) -> tuple[float, int]:
    """Write a uniformly drawn Kemeny ranking for one trial into `order`.

    Return the number of Kemeny rankings, and the number of states (sets of top-ranked alternatives)
    that the search visited. Both are 0 if the search exceeds its limit on states.
    """
    count, used = draw_ranking_with_greedy_bound(
        margin, tie_keys, MAX_SEARCH_STATES_BEFORE_LP_BOUND, order
    )
    return (count, used) if count else draw_ranking_with_lp_bound(margin, tie_keys, order)


@jit_kernel
def _solve_trials_until_lp_bound_needed(
    margin: IntArray, tie_keys: RandomKeyArray, first: int, orders: IntArray
) -> int:
    """Draw a Kemeny ranking for each trial from `first` on, using the quick, greedy lower bound.

    Stop at the first trial whose search grows too large with that bound, and return its index.
    Return the number of trials if all were solved.
    """
    for t in range(first, len(margin)):
        if (
            draw_ranking_with_greedy_bound(
                margin[t], tie_keys[t], MAX_SEARCH_STATES_BEFORE_LP_BOUND, orders[t]
            )[0]
            == 0
        ):
            return t
    return len(margin)


def draw_kemeny_rankings(margin: IntArray, tie_keys: RandomKeyArray, orders: IntArray) -> bool:
    """Write a uniformly drawn Kemeny ranking for each trial into `orders`, and return True.

    Return False as soon as the exact search for one trial exceeds its size limit.
    """
    t = _solve_trials_until_lp_bound_needed(margin, tie_keys, 0, orders)
    while t < len(margin):
        count, _ = draw_ranking_with_lp_bound(margin[t], tie_keys[t], orders[t])
        if count == 0:
            return False
        t = _solve_trials_until_lp_bound_needed(margin, tie_keys, t + 1, orders)
    return True
