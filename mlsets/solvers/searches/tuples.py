"""The scored tuples rule for small k and any m, by branch and bound over sets of alternatives.

With net[a] as the sum of a's margins, the score of an ordered tuple is

    sum of net[a] over its members + sum of margin[a, b] over its pairs with a before b.

The best order of a set is its Kemeny ranking. Replacing margin[a, b] by |margin[a, b]| gives an
upper bound on the score of that order.
"""

import numpy as np

from mlsets.arrays import Floats, Ints, Keys
from mlsets.solvers.compiling.jit import inner, kernel
from mlsets.solvers.sampling.draws import lot
from mlsets.solvers.searches.kemeny import QUICK_STATES, draw_by_relaxation, draw_greedily

# The search for the best tuple gives up after this many inner-loop steps, which take a few seconds.
MAX_WORK = 2_000_000_000
# Each state of a Kemeny search is charged as this many inner-loop steps per member of the tuple.
STATE_WORK = 25
# The local search in `improved` makes at most this many passes over the tuple.
MAX_SWEEPS = 20
# The local search tries this many unpicked alternatives, with the most net wins, as replacements.
OUTSIDERS = 50

# The input of the search, for the alternatives that `contenders` keeps: their margins, net wins,
# cumulative sums of largest absolute margins, and random keys for tie-breaking.
Problem = tuple[Ints, Ints, Ints, Keys]
# The current branch of the search, as (members, so_far, worth). The first d members score at most
# so_far[d], and adding alternative a to them increases that bound by worth[d, a].
Path = tuple[Ints, Ints, Ints]
# The best tuple found so far, its score and its tie-breaking draw. The score and the draw are
# arrays of one element, so that kernels can update them in place.
Best = tuple[Ints, Ints, Floats]


def contenders(margin: Ints, k: int) -> tuple[Ints, Ints]:
    """Return the alternatives that can be in a best k-tuple, and bounds on their margins.

    The alternatives are sorted by decreasing net wins. In the second array, reach[i, r] is the sum
    of the r largest absolute margins between the i-th of them and the others.

    Removing a from a tuple lowers the score by at most net[a] + reach[a, k - 1]. Adding another
    alternative b, at the better of the two ends, raises the score by at least net[b]. So a is
    excluded if its bound is below the k-th highest net wins.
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


@inner
def ceiling(worth: Ints, reach: Ints, first: int, left: int, top: Ints) -> int:
    """Return an upper bound on the score that `left` more members can add to a partial tuple.

    The new members are chosen from index `first` on. Each gets its `worth`, plus half of its
    largest absolute margins, because two members share each pair. `top` is scratch space.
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


@kernel
def among(margin: Ints, tie_keys: Keys, members: Ints) -> tuple[Ints, Keys]:
    """Return the margin matrix and the tie-breaking keys, restricted to the given `members`."""
    k = len(members)
    sub_margin, sub_keys = np.empty((k, k), np.int64), np.empty(k, np.uint64)
    for i in range(k):
        sub_keys[i] = tie_keys[members[i]]
        for j in range(k):
            sub_margin[i, j] = margin[members[i], members[j]]
    return sub_margin, sub_keys


@kernel
def consider(problem: Problem, path: Path, order: Ints, count: float, best: Best) -> None:
    """Replace the best tuple so far by the search's current set, if that set scores higher.

    `order` is one of the set's `count` optimal orders. A tie in score is decided by a random draw.
    """
    margin, net, _, tie_keys = problem
    members = path[0]
    pick, top, lowest = best
    score, set_key = 0, np.uint64(0)
    for i, a in enumerate(members):
        score, set_key = score + net[a], set_key ^ tie_keys[a]
        for j in range(i):
            score += margin[members[order[j]], members[order[i]]]
    draw = lot(set_key, count)
    if score > top[0] or (score == top[0] and draw < lowest[0]):
        top[0], lowest[0] = score, draw
        for i in range(len(pick)):
            pick[i] = members[order[i]]


@kernel
def branch(problem: Problem, path: Path, depth: int, budget: int, best: Best) -> tuple[int, int]:
    """Continue the branch-and-bound search for the best tuple from `depth`, updating `best`.

    The search stops when it is complete, when its `budget` of steps runs out, or when a set is too
    hard to order with the greedy cycle packing. Return the depth at which it stopped, which is -1
    if the search is complete, and the remaining budget.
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
            # Charge the work budget for the steps of the next loop and of the loops in `ceiling`.
            budget -= 2 * (m - a) + 10 * left
            for b in range(a + 1, m):
                worth[depth + 1, b] = worth[depth, b] + abs(margin[a, b])
            if so_far[depth + 1] + ceiling(worth[depth + 1], reach, a + 1, left, top) >= score[0]:
                depth += 1
                members[depth] = a
        elif so_far[k] >= score[0]:
            count, states = draw_greedily(*among(margin, tie_keys, members), QUICK_STATES, order)
            if count == 0:
                break
            budget -= 1000 + STATE_WORK * k * states
            consider(problem, path, order, count, best)
    return depth, budget


def search(margin: Ints, k: int, tie_keys: Keys) -> tuple[Ints, bool]:
    """Return the highest-scoring k-tuple that the search found, and whether the search finished."""
    kept, reach = contenders(margin, k)
    net = margin[kept].sum(axis=1)
    margin, tie_keys = margin[np.ix_(kept, kept)], tie_keys[kept]
    problem = margin, net, reach, tie_keys
    members, pick, order = np.full(k, -1), np.arange(k), np.empty(k, np.int64)
    path = members, np.zeros(k + 1, np.int64), np.tile(net, (k, 1))
    best = pick, np.array([-(1 << 60)]), np.array([np.inf])
    depth, budget = branch(problem, path, 0, MAX_WORK, best)
    # If the search stopped unfinished with budget left, it reached a set that the greedy packing
    # cannot order. That set is ordered with the linear relaxation, and the search then resumes.
    while depth >= 0 and budget > 0:
        count, states = draw_by_relaxation(*among(margin, tie_keys, members), order)
        if count == 0:
            break
        consider(problem, path, order, count, best)
        budget -= STATE_WORK * k * max(states, QUICK_STATES)
        depth, budget = branch(problem, path, depth, budget, best)
    return kept[pick], depth < 0


def best_tuple(margin: Ints, k: int, tie_keys: Keys) -> Ints | None:
    """Return a uniformly drawn k-tuple with the highest score, or None if the search gives up."""
    pick, done = search(margin, k, tie_keys)
    return pick if done else None


def improved(margin: Ints, pick: Ints) -> Ints:
    """Return the tuple `pick` after a local search that raises its scored-tuples score.

    Each step moves a member to another place, or replaces it by one of the unpicked alternatives
    with the most net wins. The search ends when no step helps, or after `MAX_SWEEPS` passes.
    """
    net = margin.sum(axis=1)
    by_net = np.argsort(-net, kind="stable")
    for _ in range(MAX_SWEEPS):
        before = pick
        for a in before:
            place, rest = int(np.argmax(pick == a)), pick[pick != a]
            entrants = np.append(a, by_net[~np.isin(by_net, pick)][:OUTSIDERS])
            # gain[j, i] is the score that entrants[i] adds if it is inserted at place j of `rest`.
            over = margin[np.ix_(rest, entrants)]
            gain = np.vstack([net[entrants] - over.sum(axis=0), 2 * over]).cumsum(axis=0)
            if gain.max() > gain[place, 0]:
                j, i = np.unravel_index(gain.argmax(), gain.shape)
                pick = np.insert(rest, j, entrants[i])
        if pick is before:
            break
    return pick
