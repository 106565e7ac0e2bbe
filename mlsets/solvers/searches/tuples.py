"""Scored tuples for small k and any m, by branch and bound over sets.

A tuple scores sum(net[a]) + sum(margin[a, b] for a before b). The best order of a set
is its Kemeny ranking, and scores at most sum(net[a]) + sum(|margin[a, b]|).
"""

import numpy as np

from mlsets.arrays import Floats, Ints, Keys
from mlsets.solvers.compiling.jit import inner, kernel
from mlsets.solvers.sampling.draws import lot
from mlsets.solvers.searches.kemeny import QUICK_STATES, draw_by_relaxation, draw_greedily

# In steps of the innermost loops: a few seconds.
MAX_WORK = 2_000_000_000
# The steps for each member, in a state of the search for a Kemeny ranking.
STATE_WORK = 25
# The effort of `improved`.
MAX_SWEEPS = 20
OUTSIDERS = 50

# The contenders' margins, net wins, reach and tags.
Problem = tuple[Ints, Ints, Ints, Keys]
# The members chosen. With d of them, they score at most so_far[d], and a adds at most worth[d, a].
Path = tuple[Ints, Ints, Ints]
# The best tuple so far, its score and its lot. The last two are arrays, so that kernels set them.
Best = tuple[Ints, Ints, Floats]


def contenders(margin: Ints, k: int) -> tuple[Ints, Ints]:
    """Those that can be in a best k-tuple, by falling net wins, and their reach.

    reach[i, r] is the sum of the r largest |margin| between contender i and the others.
    Dropping a from a tuple loses at most net[a] + reach[a, k - 1], and an outsider b
    adds at least net[b] at one of the two ends.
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
    """The most that `left` more contenders, from `first` on, can add to a set's score.

    Each is credited with half of its largest margins, as a pair is shared by two.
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
def among(margin: Ints, tags: Keys, members: Ints) -> tuple[Ints, Keys]:
    """The margins and tags of some alternatives alone."""
    k = len(members)
    own, own_tags = np.empty((k, k), np.int64), np.empty(k, np.uint64)
    for i in range(k):
        own_tags[i] = tags[members[i]]
        for j in range(k):
            own[i, j] = margin[members[i], members[j]]
    return own, own_tags


@kernel
def consider(problem: Problem, path: Path, order: Ints, count: float, best: Best) -> None:
    """Keep the path's set, in this one of its `count` best orders, if it beats the best so far."""
    margin, net, _, tags = problem
    members = path[0]
    pick, top, lowest = best
    score, tag = 0, np.uint64(0)
    for i, a in enumerate(members):
        score, tag = score + net[a], tag ^ tags[a]
        for j in range(i):
            score += margin[members[order[j]], members[order[i]]]
    draw = lot(tag, count)
    if score > top[0] or (score == top[0] and draw < lowest[0]):
        top[0], lowest[0] = score, draw
        for i in range(len(pick)):
            pick[i] = members[order[i]]


@kernel
def branch(problem: Problem, path: Path, depth: int, budget: int, best: Best) -> tuple[int, int]:
    """Search on from a depth, until all is done, the work runs out, or a set is hard to order.

    Returns the depth, which is -1 when all is done, and what is left of the budget of work.
    """
    margin, _, reach, tags = problem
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
            budget -= 2 * (m - a) + 10 * left  # The loop below, and those of `ceiling`.
            for b in range(a + 1, m):
                worth[depth + 1, b] = worth[depth, b] + abs(margin[a, b])
            if so_far[depth + 1] + ceiling(worth[depth + 1], reach, a + 1, left, top) >= score[0]:
                depth += 1
                members[depth] = a
        elif so_far[k] >= score[0]:
            count, states = draw_greedily(*among(margin, tags, members), QUICK_STATES, order)
            if count == 0:
                break
            budget -= 1000 + STATE_WORK * k * states
            consider(problem, path, order, count, best)
    return depth, budget


def search(margin: Ints, k: int, tags: Keys) -> tuple[Ints, bool]:
    """The best k-tuple that the search met, and whether the search was completed."""
    kept, reach = contenders(margin, k)
    net = margin[kept].sum(axis=1)
    margin, tags = margin[np.ix_(kept, kept)], tags[kept]
    problem = margin, net, reach, tags
    members, pick, order = np.full(k, -1), np.arange(k), np.empty(k, np.int64)
    path = members, np.zeros(k + 1, np.int64), np.tile(net, (k, 1))
    best = pick, np.array([-(1 << 60)]), np.array([np.inf])
    depth, budget = branch(problem, path, 0, MAX_WORK, best)
    while depth >= 0 and budget > 0:  # It stopped at a set that needs the relaxation.
        count, states = draw_by_relaxation(*among(margin, tags, members), order)
        if count == 0:
            break
        consider(problem, path, order, count, best)
        budget -= STATE_WORK * k * max(states, QUICK_STATES)
        depth, budget = branch(problem, path, depth, budget, best)
    return kept[pick], depth < 0


def best_tuple(margin: Ints, k: int, tags: Keys) -> Ints | None:
    """A uniformly drawn k-tuple of highest score, or None if the search is too large."""
    pick, done = search(margin, k, tags)
    return pick if done else None


def improved(margin: Ints, pick: Ints) -> Ints:
    """Move each member, or swap it for one of the best outsiders, for as long as that gains."""
    net = margin.sum(axis=1)
    by_net = np.argsort(-net, kind="stable")
    for _ in range(MAX_SWEEPS):
        before = pick
        for a in before:
            place, rest = int(np.argmax(pick == a)), pick[pick != a]
            entrants = np.append(a, by_net[~np.isin(by_net, pick)][:OUTSIDERS])
            # gain[j, i] is what entrant i adds to the score at place j among the rest.
            over = margin[np.ix_(rest, entrants)]
            gain = np.vstack([net[entrants] - over.sum(axis=0), 2 * over]).cumsum(axis=0)
            if gain.max() > gain[place, 0]:
                j, i = np.unravel_index(gain.argmax(), gain.shape)
                pick = np.insert(rest, j, entrants[i])
        if pick is before:
            break
    return pick
