"""A Fenwick tree that finds and removes the r-th smallest unused number in O(log m) steps.

The tree is used to sample long ballots. tree[i] counts the unused numbers from i - (i & -i) up to
and including i - 1.
"""

import numpy as np

from mlsets.array_types import IntArray
from mlsets.solvers.compiling.jit import jit_for_compiled_callers


@jit_for_compiled_callers
def new_tree_of_unused_integers(m: int) -> IntArray:
    """Return a Fenwick tree in which all numbers are unused, up to a power of two of at least m."""
    size = 1
    while size < m:
        size *= 2
    tree = np.empty(size + 1, np.int64)
    for i in range(size + 1):
        tree[i] = i & -i
    return tree


@jit_for_compiled_callers
def take_nth_unused_integer(tree: IntArray, r: int) -> int:
    """Return the r-th smallest unused number, counted from 0, and mark it as used."""
    number, step = 0, (len(tree) - 1) // 2
    while step:
        below = tree[number + step]
        # `is_further` says whether the r-th unused number lies beyond the next `step` numbers. The
        # updates below use it as the number 0 or 1, and not in an `if`, because the CPU could not
        # predict such a branch.
        is_further = below <= r
        tree[number + step] -= 1 - is_further
        r -= below * is_further
        number += step * is_further
        step //= 2
    return number


@jit_for_compiled_callers
def mark_integer_unused(tree: IntArray, number: int) -> None:
    """Mark a number that `take_nth_unused_integer` returned as unused again."""
    i = number + 1
    # The tree's last entry, the total count, is not updated because `take_nth_unused_integer` never
    # uses it.
    while i < len(tree) - 1:
        tree[i] += 1
        i += i & -i
