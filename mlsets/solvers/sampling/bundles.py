"""Random choice of the alternatives that each simulated voter sees: `length` out of all m."""

from collections.abc import Iterator

import numpy as np

from mlsets.arrays import Ints, Keys
from mlsets.solvers.compiling.jit import kernel, unsigned
from mlsets.solvers.sampling import untaken
from mlsets.solvers.sampling.draws import below, uniform

# For subsets up to this length, the O(length^2) algorithms are faster than the O(length log m)
# algorithms.
SHORT = 64
# The number of rows that `sort_short` sorts at once, so that its inner loop can be vectorised.
SIDE_BY_SIDE = 256


def in_blocks(
    keys: Keys, m: int, length: int, blocks: list[range], balanced: bool
) -> Iterator[Ints]:
    """Yield the alternatives that each voter sees, for one block of voters at a time.

    Each array has shape (trials, voters in the block, length), and is sorted along its last axis.
    The blocks must be consecutive and start at voter 0. If `balanced`, all alternatives are seen
    equally often, to within one. Otherwise each voter's subset is independent and uniform.
    """
    decks = np.tile(np.arange(m, dtype=np.int32), (len(keys) * balanced, 1))
    for voters in blocks:
        seen = np.empty((len(keys), len(voters), length), np.int64)
        if balanced:
            deal(keys, voters.start, decks, seen)
        else:
            (subsets if length <= SHORT else long_subsets)(keys, voters.start, m, seen)
        if length > SHORT:
            seen.sort()
        elif balanced:
            sort_short(seen.reshape(-1, length))
        yield seen


@kernel
def subsets(keys: Keys, first: int, m: int, seen: Ints) -> None:
    """Fill seen[t, v] with a sorted, uniformly random subset of range(m), for voter `first + v`."""
    trials, voters, length = seen.shape
    for t in range(trials):
        for v in range(voters):
            for size in range(length):
                # To avoid repeats, draw an index among the numbers not yet chosen, and increase it
                # past each chosen number. The second loop inserts the result in sorted order.
                new = int(uniform(keys[t], (first + v) * length + size) * (m - size))
                for i in range(size):
                    new += seen[t, v, i] <= new
                for i in range(size):
                    seen[t, v, i], new = min(seen[t, v, i], new), max(seen[t, v, i], new)
                seen[t, v, size] = new


@kernel
def long_subsets(keys: Keys, first: int, m: int, seen: Ints) -> None:
    """Fill `seen` with the same random subsets as `subsets`, unsorted, using a Fenwick tree."""
    trials, voters, length = seen.shape
    tree = untaken.none_taken(m)
    for t in range(trials):
        for v in range(voters):
            for size in range(length):
                u = uniform(keys[t], (first + v) * length + size)
                seen[t, v, size] = untaken.take(tree, int(u * (m - size)))
            for size in range(length):
                untaken.put_back(tree, seen[t, v, size])


@kernel
def deal(keys: Keys, first: int, decks: np.ndarray, seen: Ints) -> None:
    """Fill seen[t, v] with alternatives dealt like cards from decks[t], for voter `first + v`.

    A deck is used up before any card is dealt again, so all alternatives are seen about equally
    often. As in the Fisher-Yates shuffle, each card is drawn uniformly from the undealt cards, so
    the cards dealt last lie at the end of the deck. If the deck runs out during a hand, the hand is
    completed from the cards before that end part, so that it contains no card twice.
    """
    (trials, voters, length), m = seen.shape, decks.shape[1]
    for t in range(trials):
        key, deck, cards, dealt = keys[t], decks[t], seen[t].ravel(), first * length % m
        for start in range(0, voters * length, length):
            end = m
            for i in range(length):
                if dealt == m:
                    dealt, end = 0, m - i
                top = unsigned(dealt)
                drawn = top + below(key, first * length + start + i, end - dealt)
                card = deck[drawn]
                deck[drawn], deck[top] = deck[top], card
                cards[unsigned(start + i)] = card
                dealt += 1


@kernel
def sort_short(hands: Ints) -> None:
    """Sort each row of `hands` in place, by a branch-free insertion sort on many rows at once."""
    length = hands.shape[1]
    columns = np.zeros((length, SIDE_BY_SIDE), np.int32)
    for first in range(0, len(hands), SIDE_BY_SIDE):
        block = hands[first : first + SIDE_BY_SIDE]
        for i in range(length):
            for v in range(len(block)):
                columns[i, v] = block[v, i]
        for i in range(1, length):
            for j in range(i, 0, -1):
                low, high = columns[j - 1], columns[j]
                for v in range(SIDE_BY_SIDE):
                    low[v], high[v] = min(low[v], high[v]), max(low[v], high[v])
        for i in range(length):
            for v in range(len(block)):
                block[v, i] = columns[i, v]
