"""Scored tuples for small k and any m, by branch and bound over sets.

A tuple scores sum(net[a]) + sum(margin[a, b] for a before b). The best order of a set
is its Kemeny ranking, and scores at most sum(net[a]) + sum(|margin[a, b]|).
"""

import numpy as np

from mlsets.arrays import Ints, Keys
from mlsets.solvers.draws import lot
from mlsets.solvers.jit import inner, kernel
from mlsets.solvers.kemeny import best_order

# In steps of the innermost loops: a few seconds.
MAX_WORK = 2_000_000_000
# The effort of `improved`.
MAX_SWEEPS = 20
OUTSIDERS = 50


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


@inner
def order_set(margin: Ints, tags: Keys, members: Ints, order: Ints) -> tuple[int, float, int]:
    """Draw a best order of `members`, as indices into it.

    Returns the margins among them, its lot, and the work spent, which is past the limit if
    the Kemeny search gave up.
    """
    k = len(members)
    among, their_tags, tag = np.empty((k, k), np.int64), np.empty(k, np.uint64), np.uint64(0)
    for i in range(k):
        their_tags[i] = tags[members[i]]
        tag ^= their_tags[i]
        for j in range(k):
            among[i, j] = margin[members[i], members[j]]
    count, states = best_order(among, their_tags, order)
    if count == 0:
        return 0, 0.0, MAX_WORK
    gain = 0
    for i in range(k):
        for j in range(i):
            gain += among[order[j], order[i]]
    return gain, lot(tag, count), 1000 + 25 * k * states


@kernel
def branch(margin: Ints, net: Ints, reach: Ints, tags: Keys, pick: Ints) -> bool:
    """Write a uniformly drawn best tuple into `pick`; False if that takes too long."""
    m, k = len(margin), len(pick)
    members, order, top = np.empty(k, np.int64), np.empty(k, np.int64), np.empty(k, np.int64)
    # With d members chosen, they score at most so_far[d], and a adds at most worth[d, a].
    so_far, worth = np.empty(k + 1, np.int64), np.empty((k, m), np.int64)
    for a in range(m):
        worth[0, a] = net[a]
    best, lowest, work = -(1 << 60), np.inf, 0
    depth, so_far[0], members[0] = 0, 0, -1
    while depth >= 0 and work < MAX_WORK:
        members[depth] += 1
        a, left = members[depth], k - depth - 1
        if a + left >= m:
            depth -= 1
            continue
        so_far[depth + 1] = so_far[depth] + worth[depth, a]
        work += 1 + (2 * (m - a) + 10 * left if left else 0)
        if left:
            for b in range(a + 1, m):
                worth[depth + 1, b] = worth[depth, b] + abs(margin[a, b])
            if so_far[depth + 1] + ceiling(worth[depth + 1], reach, a + 1, left, top) >= best:
                depth += 1
                members[depth] = a
        elif so_far[k] >= best:
            score, draw, spent = order_set(margin, tags, members, order)
            work += spent
            for i in range(k):
                score += net[members[i]]
            if work < MAX_WORK and (score > best or (score == best and draw < lowest)):
                best, lowest = score, draw
                for i in range(k):
                    pick[i] = members[order[i]]
    return work < MAX_WORK


def search(margin: Ints, k: int, tags: Keys) -> tuple[Ints, bool]:
    """The best k-tuple that the search met, and whether the search was completed."""
    kept, reach = contenders(margin, k)
    pick = np.arange(k)
    done = branch(margin[np.ix_(kept, kept)], margin[kept].sum(axis=1), reach, tags[kept], pick)
    return kept[pick], done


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
