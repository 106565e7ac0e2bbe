"""A Kemeny ranking drawn uniformly from all of them, by a pruned search over prefixes.

Prefixes grow an alternative at a time. Those on the same set merge into one state,
which keeps their least cost and how many reach it. A step is dropped only when no
optimal ranking can take it:

- the new alternative would gain by moving to the very end or to any earlier place, or
- the cost so far, with a lower bound for the rest, exceeds that of a known ranking.
"""

import numpy as np

from mlsets.arrays import Ints, Keys
from mlsets.solvers.bounds import excess, local_optimum, pack_cycles
from mlsets.solvers.draws import lot
from mlsets.solvers.jit import inner, kernel

# Every subset of 20 alternatives fits, so up to m = 20 the search always finishes.
MAX_STATES = 1 << 20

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
def offer(states: np.ndarray, s: int, parent: int, a: int, cost: int) -> None:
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
def search(margin: Ints, tags: Keys, states: np.ndarray) -> int:
    """Fill `states`, the full set last. Returns how many, or 0 if they do not fit."""
    m = len(margin)
    known = local_optimum(margin)
    spare, cycles, rows = pack_cycles(margin, known)
    placed, lead, rise, net = (
        np.empty(m, np.int64),
        np.empty(m, np.int64),
        np.empty(m, np.int64),
        np.empty(m, np.int64),
    )
    placed.fill(0)
    bound = 0
    for a in known:
        bound += excess(spare, cycles, rows, placed, a)
        placed[a], net[a] = 1, 0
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
                cost = states[s]["cost"] + excess(spare, cycles, rows, placed, a)
                if cost > bound:
                    continue
                tag = states[s]["tag"] ^ tags[a]
                slot = find_slot(states, slots, layer, tag, placed, a)
                if slots[slot] < layer:
                    if used == len(states):
                        return 0
                    states[used]["tag"], states[used]["cost"] = tag, bound + 1
                    slots[slot] = used
                    used += 1
                offer(states, slots[slot], s, a, cost)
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
def best_order(margin: Ints, tags: Keys, order: Ints) -> tuple[float, int]:
    """Write a uniformly drawn Kemeny ranking into `order`.

    Returns the number of Kemeny rankings, 0 if the search needs more than MAX_STATES,
    and the number of states it took.
    """
    capacity = 1 << 8
    while capacity <= MAX_STATES:
        states = np.empty(capacity, STATE)
        used = search(margin, tags, states)
        if used:
            return read_out(states, used - 1, order), used
        capacity *= 16
    return 0.0, MAX_STATES


@kernel
def rankings(margin: Ints, tags: Keys, orders: Ints) -> bool:
    """`best_order` for each trial; False as soon as one is out of reach."""
    for t in range(len(margin)):  # noqa: SIM110 (Numba has no all())
        if best_order(margin[t], tags[t], orders[t])[0] == 0:
            return False
    return True
