"""Random choice of the alternatives that each simulated voter sees: `length` out of all m."""

from collections.abc import Iterator

import numpy as np

from mlsets.array_types import IntArray, RandomKeyArray
from mlsets.solvers.compiling.jit import jit_kernel, to_uint64
from mlsets.solvers.sampling import fenwick
from mlsets.solvers.sampling.random_streams import random_int_below, random_uniform

# For subsets up to this length, the O(length^2) algorithms are faster than the O(length log m)
# algorithms.
MAX_SIZE_FOR_QUADRATIC_ALGORITHMS = 64
# The number of rows that `sort_each_small_subset` sorts at once, so that its inner loop can be
# vectorised.
SUBSETS_PER_SORTING_BLOCK = 256


def sample_alternatives_seen_by_voters(
    keys: RandomKeyArray, m: int, length: int, blocks: list[range], balanced: bool
) -> Iterator[IntArray]:
    """Yield the alternatives that each voter sees, for each range of voter numbers in `blocks`.

    Each array has shape (trials, voters in the range, length), and is sorted along its last axis.
    The ranges must be consecutive and start at voter 0. If `balanced`, all alternatives are seen
    equally often, to within one. Otherwise each voter's subset is independent and uniform.
    """
    decks = np.tile(np.arange(m, dtype=np.int32), (len(keys) * balanced, 1))
    for voters in blocks:
        seen = np.empty((len(keys), len(voters), length), np.int64)
        if balanced:
            deal_alternatives_evenly_to_voters(keys, voters.start, decks, seen)
        else:
            (
                sample_small_alternative_subsets
                if length <= MAX_SIZE_FOR_QUADRATIC_ALGORITHMS
                else sample_large_alternative_subsets
            )(keys, voters.start, m, seen)
        if length > MAX_SIZE_FOR_QUADRATIC_ALGORITHMS:
            seen.sort()
        elif balanced:
            sort_each_small_subset(seen.reshape(-1, length))
        yield seen


@jit_kernel
def sample_small_alternative_subsets(
    keys: RandomKeyArray, first: int, m: int, seen: IntArray
) -> None:
    """Fill seen[t, v] with a sorted, uniformly random subset of range(m), for voter `first + v`."""
    trials, voters, length = seen.shape
    for t in range(trials):
        for v in range(voters):
            for size in range(length):
                # Add one alternative to the subset, without repeats: draw an index among the
                # unchosen alternatives, and add 1 for each chosen alternative at or below it. Then
                # insert the new alternative so that the subset stays sorted.
                new = int(random_uniform(keys[t], (first + v) * length + size) * (m - size))
                for i in range(size):
                    new += seen[t, v, i] <= new
                for i in range(size):
                    seen[t, v, i], new = min(seen[t, v, i], new), max(seen[t, v, i], new)
                seen[t, v, size] = new


@jit_kernel
def sample_large_alternative_subsets(
    keys: RandomKeyArray, first: int, m: int, seen: IntArray
) -> None:
    """Fill seen[t, v] with a uniformly random, unsorted subset of range(m), for each voter v.

    The subsets equal those of `sample_small_alternative_subsets`, but a Fenwick tree makes large
    ones faster.
    """
    trials, voters, length = seen.shape
    tree = fenwick.new_tree_of_unused_integers(m)
    for t in range(trials):
        for v in range(voters):
            for size in range(length):
                u = random_uniform(keys[t], (first + v) * length + size)
                seen[t, v, size] = fenwick.take_nth_unused_integer(tree, int(u * (m - size)))
            for size in range(length):
                fenwick.mark_integer_unused(tree, seen[t, v, size])


@jit_kernel
def deal_alternatives_evenly_to_voters(
    keys: RandomKeyArray, first: int, decks: np.ndarray, seen: IntArray
) -> None:
    """Fill seen[t, v] with alternatives dealt like cards from decks[t], for voter `first + v`.

    Each deck has one card for each alternative, and is used up before any card is dealt again, so
    all alternatives are seen about equally often. Cards are drawn at random, as in a Fisher-Yates
    shuffle. If the deck runs out partway through a voter's cards, that voter's remaining cards come
    from a fresh pass that excludes the cards they already have.
    """
    (trials, voters, length), m = seen.shape, decks.shape[1]
    for t in range(trials):
        key, deck, cards, dealt = keys[t], decks[t], seen[t].ravel(), first * length % m
        for start in range(0, voters * length, length):
            end = m
            for i in range(length):
                if dealt == m:
                    dealt, end = 0, m - i
                top = to_uint64(dealt)
                drawn = top + random_int_below(key, first * length + start + i, end - dealt)
                card = deck[drawn]
                deck[drawn], deck[top] = deck[top], card
                cards[to_uint64(start + i)] = card
                dealt += 1


@jit_kernel
def sort_each_small_subset(hands: IntArray) -> None:
    """Sort each row of `hands` in place, by a branch-free insertion sort on many rows at once."""
    length = hands.shape[1]
    columns = np.zeros((length, SUBSETS_PER_SORTING_BLOCK), np.int32)
    for first in range(0, len(hands), SUBSETS_PER_SORTING_BLOCK):
        block = hands[first : first + SUBSETS_PER_SORTING_BLOCK]
        for i in range(length):
            for v in range(len(block)):
                columns[i, v] = block[v, i]
        for i in range(1, length):
            for j in range(i, 0, -1):
                low, high = columns[j - 1], columns[j]
                for v in range(SUBSETS_PER_SORTING_BLOCK):
                    low[v], high[v] = min(low[v], high[v]), max(low[v], high[v])
        for i in range(length):
            for v in range(len(block)):
                block[v, i] = columns[i, v]
