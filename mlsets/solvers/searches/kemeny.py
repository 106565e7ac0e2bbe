"""A pruned search over prefixes that draws a Kemeny ranking uniformly from all optimal rankings.

A prefix is a partial ranking of the top places, and grows by one alternative at a time. Prefixes
with the same set of alternatives are merged into one search state, which stores their minimum
Kemeny cost and how many prefixes have that cost. Appending an alternative is ruled out only if no
optimal ranking can start that way, which is the case if:

- moving the new alternative to the very end or to an earlier place would lower the cost, or
- the cost so far, plus a lower bound for the remaining places, exceeds a given limit.

Every ranking contradicts a majority in each majority cycle, so a set of weighted cycles (a cycle
packing) gives a lower bound on the cost. The search stores costs minus that bound. It first packs
cycles greedily. If that prunes too little, it uses the optimal packing, from a linear program. The
ranking that is drawn does not depend on the packing.
"""

import numpy as np

from mlsets.array_types import IntArray, RandomKeyArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel
from mlsets.solvers.sampling.random_streams import tie_breaking_draw
from mlsets.solvers.searches.kemeny_bounds import (
    cost_above_lower_bound,
    greedy_cycle_packing,
    locally_optimal_ranking,
    placement_cost_above_lower_bound,
)
from mlsets.solvers.searches.lp_relaxation import CyclePacking, optimal_cycle_packing

# The search keeps one state for each set of alternatives that may fill the top places. This limit
# allows every subset of 20 alternatives, so the search always finishes for m up to 20.
MAX_SEARCH_STATES = 1 << 20
# The search first prunes with a quick, greedy lower bound on the Kemeny cost. If it visits more
# sets of alternatives than this, a tighter bound from a linear program is worth its time.
MAX_SEARCH_STATES_BEFORE_LP_BOUND = 1 << 16
# The search skips rankings that cost more than a limit, and is repeated with a higher limit if it
# finds none. The limit rises from a lower bound on the Kemeny cost to the cost of a known ranking
# in at most this many steps.
MAX_COST_LIMIT_INCREASES = 24
# The failure codes of `expand_search_states`: its array of search states is full, or every ranking
# has a higher Kemeny cost than it was told to allow.
STATUS_TOO_MANY_STATES, STATUS_NO_RANKING_FOUND = 0, -1

# A search state represents a set of alternatives that fill the top places of a ranking. Its fields:
# - tag: the set's random 64-bit key, used for hashing and tie-breaking.
# - cost: the lowest Kemeny cost of any order of the set, counting only the cost that is not already
#   included in the search's lower bound.
# - count: the number of orders of the set that have this lowest cost.
# - parent, last: one lowest-cost order is the order of states[parent], followed by the alternative
#   `last`.
# - lot: the random number drawn for `parent`. If several parent states give the lowest cost, the
#   parent with the lowest random number is kept.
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


@jit_for_compiled_callers
def sum_margins_over_placed_alternatives(
    margin: IntArray,
    states: np.ndarray,
    s: int,
    placed: IntArray,
    over_prefix: IntArray,
    best_gain: IntArray,
) -> None:
    """Compute each alternative's margins over the top-ranked alternatives of search state s.

    states[s] represents a partial ranking of the top places, called the prefix. placed[a] is set to
    1 if a is in the prefix, and over_prefix[a] to the sum of a's margins over its members.
    best_gain[a] is set to the most that the Kemeny cost could fall if a were inserted within the
    prefix instead of after it.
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


@jit_for_compiled_callers
def find_hash_slot_for_prefix_set(
    states: np.ndarray, slots: np.ndarray, layer: int, set_key: np.uint64, placed: IntArray, a: int
) -> int:
    """Return the hash table slot for the set `placed` plus a, or a free slot if the set is new.

    The hash table `slots` maps each set of top-ranked alternatives to its index in `states`.
    `set_key` is the 64-bit hash of the set to look up. Only sets of one size are needed at a time,
    and their indices start at `layer`, so a slot that contains a lower index counts as free.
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


@jit_for_compiled_callers
def relax_edge_to_search_state(states: np.ndarray, s: int, parent: int, a: int, cost: int) -> None:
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


@jit_for_compiled_callers
def expand_search_states(
    margin: IntArray,
    tie_keys: RandomKeyArray,
    packing: CyclePacking,
    bound: int,
    states: np.ndarray,
) -> int:
    """Search for Kemeny rankings by filling the places from the top, one alternative at a time.

    `packing` gives a lower bound on the Kemeny cost, and rankings whose cost exceeds it by more
    than `bound` are skipped. Each set of alternatives that may fill the top places gets an entry in
    `states`. Return the number of entries used, of which the last is the set of all alternatives.
    Return `STATUS_TOO_MANY_STATES` if the array is too small, or `STATUS_NO_RANKING_FOUND` if every
    ranking was skipped.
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
            sum_margins_over_placed_alternatives(margin, states, s, placed, over_prefix, best_gain)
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
                        return STATUS_TOO_MANY_STATES
                    states[used]["tag"], states[used]["cost"] = set_key, bound + 1
                    slots[slot] = used
                    used += 1
                relax_edge_to_search_state(states, slots[slot], s, a, cost)
        if used == layer:
            return STATUS_NO_RANKING_FOUND
        start = layer
    return used


@jit_for_compiled_callers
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

    `packing` is a set of weighted majority cycles that gives a lower bound on the Kemeny cost, and
    the cost may exceed that value by at most `bound`. The search visits at most `state_limit`
    states, which are sets of top-ranked alternatives. Return the number of Kemeny rankings and the
    number of states visited. If the search fails, return 0 and either `STATUS_TOO_MANY_STATES` or
    `STATUS_NO_RANKING_FOUND`.
    """
    capacity = 1 << 8
    while True:
        states = np.empty(capacity, SEARCH_STATE_DTYPE)
        used = expand_search_states(margin, tie_keys, packing, bound, states)
        if used > 0:
            return backtrack_ranking(states, used - 1, order), used
        if used == STATUS_NO_RANKING_FOUND or capacity == state_limit:
            return 0.0, used
        capacity = min(16 * capacity, state_limit)


@jit_kernel
def draw_ranking_with_greedy_lower_bound(
    margin: IntArray, tie_keys: RandomKeyArray, state_limit: int, order: IntArray
) -> tuple[float, int]:
    """Write a uniformly drawn Kemeny ranking into `order`, pruning with a greedy lower bound.

    The lower bound on the Kemeny cost comes from greedily chosen majority cycles, and an upper
    bound from a locally optimal ranking. Return the number of Kemeny rankings, and the number of
    states (sets of top-ranked alternatives) that the search visited. Both are 0 if it would need
    more than `state_limit` states.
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


def draw_kemeny_ranking_with_lp_bound(
    margin: IntArray, tie_keys: RandomKeyArray, order: IntArray
) -> tuple[float, int]:
    """Write a uniformly drawn Kemeny ranking into `order`, pruning with an LP lower bound.

    A linear program (LP) gives a lower bound on the Kemeny cost. The search first allows only
    rankings that cost about that much, and then allows higher and higher costs until it finds a
    ranking. Return the number of Kemeny rankings, and the number of states (sets of top-ranked
    alternatives) that the search visited. Both are 0 if it needs too many states.
    """
    packing, lower, scale = optimal_cycle_packing(margin)
    known = cost_above_lower_bound(packing, locally_optimal_ranking(margin))
    # The linear program's lower bound is for costs multiplied by the integer `scale`, so this
    # function uses such scaled costs too. A Kemeny cost is a sum of margins, so every scaled cost
    # is a multiple of `unit`: `scale` times the greatest common divisor of the margins.
    unit = scale * max(1, int(np.gcd.reduce(margin.ravel())))
    step = unit * max(1, -(-known // (unit * MAX_COST_LIMIT_INCREASES)))
    # `least` is the smallest amount by which a ranking's cost can exceed the lower bound, given
    # that every cost is a multiple of `unit`.
    least = -lower % unit
    for bound in [*range(least, known, step), known]:
        count, used = draw_ranking_within_cost_limit(
            margin, tie_keys, packing, bound, search_state_limit(len(margin)), order
        )
        if used != STATUS_NO_RANKING_FOUND:
            break
    # If the search with the linear program's lower bound visited too many states, go back to the
    # greedy lower bound. The earlier greedy search stopped at `MAX_SEARCH_STATES_BEFORE_LP_BOUND`
    # states, so now allow the larger `MAX_SEARCH_STATES`. This last search ensures that this
    # function solves every election that the greedy bound alone could solve.
    return (
        (count, used)
        if count
        else draw_ranking_with_greedy_lower_bound(margin, tie_keys, MAX_SEARCH_STATES, order)
    )


def draw_kemeny_ranking(
    margin: IntArray, tie_keys: RandomKeyArray, order: IntArray
) -> tuple[float, int]:
    """Write a uniformly drawn Kemeny ranking for one trial into `order`.

    Return the number of Kemeny rankings, and the number of states (sets of top-ranked alternatives)
    that the search visited. Both are 0 if the search exceeds its limit on states.
    """
    count, used = draw_ranking_with_greedy_lower_bound(
        margin, tie_keys, MAX_SEARCH_STATES_BEFORE_LP_BOUND, order
    )
    return (count, used) if count else draw_kemeny_ranking_with_lp_bound(margin, tie_keys, order)


@jit_kernel
def _solve_trials_until_lp_bound_needed(
    margin: IntArray, tie_keys: RandomKeyArray, first: int, orders: IntArray
) -> int:
    """Draw a Kemeny ranking for each trial from `first` on, using the quick, greedy lower bound.

    The ranking for trial t is written into orders[t]. Stop at the first trial in which that lower
    bound on the Kemeny cost prunes too little, and return that trial's index, so that the caller
    can try a linear program's tighter bound. Return the number of trials if all were solved.
    """
    for t in range(first, len(margin)):
        if (
            draw_ranking_with_greedy_lower_bound(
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
        count, _ = draw_kemeny_ranking_with_lp_bound(margin[t], tie_keys[t], orders[t])
        if count == 0:
            return False
        t = _solve_trials_until_lp_bound_needed(margin, tie_keys, t + 1, orders)
    return True
