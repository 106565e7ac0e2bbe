"""A Kemeny ranking drawn uniformly from all of them, by a pruned search over prefixes.

Prefixes grow an alternative at a time. Those on the same set merge into one state,
which keeps their least cost and how many reach it. A step is dropped only when no
optimal ranking can take it:

- the new alternative would gain by moving to the very end or to any earlier place, or
- the cost so far, with a lower bound for the rest, exceeds what is allowed.

The lower bound comes from a packing of cycles: first a greedy one, and if that leaves too many
states, the best there is. The ranking drawn does not depend on which one was used.
"""

import numpy as np

from mlsets.arrays import Ints, Keys
from mlsets.solvers.compiling.jit import inner, kernel
from mlsets.solvers.sampling.draws import lot
from mlsets.solvers.searches.bounds import excess, excess_of, local_optimum, pack_cycles
from mlsets.solvers.searches.relaxation import Packing, best_packing

# Every subset of 20 alternatives fits, so up to m = 20 the search always finishes.
MAX_STATES = 1 << 20
# Past this many with the greedy packing, the best one is worth its time.
QUICK_STATES = 1 << 16
# The allowed excess rises to that of a known ranking in at most this many steps.
MAX_STEPS = 24
TOO_MANY, NONE = 0, -1

# `last` and `parent` spell out one of the set's best orders; `lot` is that parent's draw.
STATE = np.dtype(
    [
        ("tag", "u8"),
        ("cost", "i8"),
        ("count", "f8"),
        ("lot", "f8"),
        ("parent", "i4"),
        ("last", "i4"),
    ]
)


@inner
def unpack(margin: Ints, states: np.ndarray, s: int, placed: Ints, lead: Ints, rise: Ints) -> None:
    """Describe state s: who is placed, each a's margin over them, and a's best gain.

    rise[a] is the most that a, placed next, would gain by moving to an earlier place.
    """
    for a in range(len(margin)):
        placed[a] = lead[a] = rise[a] = 0
    while s:
        b = states[s]["last"]
        placed[b] = 1
        for a in range(len(margin)):
            lead[a] -= margin[b, a]
            rise[a] = max(rise[a], lead[a])
        s = states[s]["parent"]


@inner
def find_slot(
    states: np.ndarray, slots: np.ndarray, layer: int, tag: np.uint64, placed: Ints, a: int
) -> int:
    """The slot of the hash table that holds, or is free for, the set `placed` plus a.

    States before `layer` are smaller sets, so their slots count as free.
    """
    slot = int(np.int64(tag)) & (len(slots) - 1)
    while slots[slot] >= layer:
        s = slots[slot]
        if states[s]["tag"] == tag:
            while s and (placed[states[s]["last"]] or states[s]["last"] == a):
                s = states[s]["parent"]
            if s == 0:
                break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@inner
def reach_state(states: np.ndarray, s: int, parent: int, a: int, cost: int) -> None:
    """Let state s be reached from `parent` by placing a, at the given total cost."""
    state, source = states[s], states[parent]
    if cost < state["cost"]:
        state["cost"], state["count"], state["lot"] = cost, 0.0, np.inf
    if cost == state["cost"]:
        state["count"] += source["count"]
        draw = lot(source["tag"], source["count"])
        if draw < state["lot"]:
            state["lot"], state["parent"], state["last"] = draw, parent, a


@inner
def fill_states(margin: Ints, tags: Keys, packing: Packing, bound: int, states: np.ndarray) -> int:
    """Fill `states`, the full set last, with the rankings of an excess of at most `bound`.

    Returns how many states that took; TOO_MANY if they do not fit, NONE if there is no ranking.
    """
    m = len(margin)
    residual, cycles, rows = packing
    placed, lead = np.empty(m, np.int64), np.empty(m, np.int64)
    rise, net = np.empty(m, np.int64), np.empty(m, np.int64)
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
            unpack(margin, states, s, placed, lead, rise)
            for a in range(m):
                if placed[a] | (rise[a] > 0) | (net[a] < lead[a]):
                    continue
                cost = states[s]["cost"] + excess(residual, cycles, rows, placed, a)
                if cost > bound:
                    continue
                tag = states[s]["tag"] ^ tags[a]
                slot = find_slot(states, slots, layer, tag, placed, a)
                if slots[slot] < layer:
                    if used == len(states):
                        return TOO_MANY
                    states[used]["tag"], states[used]["cost"] = tag, bound + 1
                    slots[slot] = used
                    used += 1
                reach_state(states, slots[slot], s, a, cost)
        if used == layer:
            return NONE
        start = layer
    return used


@inner
def read_out(states: np.ndarray, s: int, order: Ints) -> float:
    """Write the order kept for state s, and return how many it was drawn from.

    Not inlined by hand: a record does not keep its array alive in Numba, so the
    function that allocates `states` must not read them.
    """
    count = float(states[s]["count"])
    for i in range(len(order) - 1, -1, -1):
        order[i], s = states[s]["last"], states[s]["parent"]
    return count


@kernel
def draw_within(
    margin: Ints, tags: Keys, packing: Packing, bound: int, most: int, order: Ints
) -> tuple[float, int]:
    """Write into `order` a uniformly drawn Kemeny ranking, if its excess is at most `bound`.

    Returns the number of Kemeny rankings or 0, and what `fill_states` gave with `most` states.
    """
    capacity = 1 << 8
    while True:
        states = np.empty(capacity, STATE)
        used = fill_states(margin, tags, packing, bound, states)
        if used > 0:
            return read_out(states, used - 1, order), used
        if used == NONE or capacity == most:
            return 0.0, used
        capacity = min(16 * capacity, most)


@kernel
def draw_greedily(margin: Ints, tags: Keys, most: int, order: Ints) -> tuple[float, int]:
    """`draw_within` the excess of a local optimum, by the greedy packing."""
    known = local_optimum(margin)
    packing = pack_cycles(margin, known)
    return draw_within(margin, tags, packing, excess_of(packing, known), most, order)


def most_states(m: int) -> int:
    """Small states are cheap, so that more of them can be tried before a refusal is slow."""
    return 4 * MAX_STATES if m <= 40 else MAX_STATES


def draw_by_relaxation(margin: Ints, tags: Keys, order: Ints) -> tuple[float, int]:
    """Allow a little more excess each time, until there is a ranking within it."""
    packing, lower, scale = best_packing(margin)
    known = excess_of(packing, local_optimum(margin))
    unit = scale * max(1, int(np.gcd.reduce(margin.ravel())))  # Every cost is a multiple of it.
    step = unit * max(1, -(-known // (unit * MAX_STEPS)))
    least = -lower % unit  # What takes the lower bound up to a cost that a ranking can have.
    for bound in [*range(least, known, step), known]:
        count, used = draw_within(margin, tags, packing, bound, most_states(len(margin)), order)
        if used != NONE:
            break
    # So that whatever the greedy packing can solve is solved.
    return (count, used) if count else draw_greedily(margin, tags, MAX_STATES, order)


def best_order(margin: Ints, tags: Keys, order: Ints) -> tuple[float, int]:
    """Write a uniformly drawn Kemeny ranking into `order`.

    Returns the number of Kemeny rankings, 0 if the search needs too many states, and the
    number of states it took.
    """
    count, used = draw_greedily(margin, tags, QUICK_STATES, order)
    return (count, used) if count else draw_by_relaxation(margin, tags, order)


@kernel
def _until_hard(margin: Ints, tags: Keys, first: int, orders: Ints) -> int:
    """Solve the trials from `first` on, and return the first that needs the relaxation."""
    for t in range(first, len(margin)):
        if draw_greedily(margin[t], tags[t], QUICK_STATES, orders[t])[0] == 0:
            return t
    return len(margin)


def kemeny_rankings(margin: Ints, tags: Keys, orders: Ints) -> bool:
    """`best_order` for each trial; False as soon as one is out of reach."""
    t = _until_hard(margin, tags, 0, orders)
    while t < len(margin):
        count, _ = draw_by_relaxation(margin[t], tags[t], orders[t])
        if count == 0:
            return False
        t = _until_hard(margin, tags, t + 1, orders)
    return True
