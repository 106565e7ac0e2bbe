"""The classic rules from their definitions, in exact arithmetic. No code of mlsets.

A ballot lists groups of tied alternatives, best first. `left` lists those who may still win, in the
order in which they win ties. Each rule returns its winner.
"""

from fractions import Fraction
from itertools import combinations, pairwise, permutations


def margin(ballots, a, b):
    total = 0
    for ballot in ballots:
        level = {each: i for i, group in enumerate(ballot) for each in group}
        if a in level and b in level:
            total += (level[a] < level[b]) - (level[a] > level[b])
    return total


def in_top(ballots, left, a, r):
    """The votes for a among the first r of those left, with each voter's ties broken evenly."""
    total = 0
    for ballot in ballots:
        ahead = 0
        for group in (set(group) & set(left) for group in ballot):
            if a in group:
                total += Fraction(min(max(r - ahead, 0), len(group)), len(group))
            ahead += len(group)
    return total


def without_lowest(left, score):
    loser = min(reversed(left), key=score)
    return [a for a in left if a != loser]


def schulze(ballots, left):
    margins = {pair: margin(ballots, *pair) for pair in permutations(left, 2)}

    def strength(a, b):
        others = [c for c in left if c not in (a, b)]
        paths = [(a, *via, b) for size in range(len(left)) for via in permutations(others, size)]
        return max(0, *(min(map(margins.get, pairwise(path))) for path in paths))

    return next(a for a in left if all(strength(a, b) >= strength(b, a) for b in left if b != a))


def ranked_pairs(ballots, left):
    locked = set()

    def leads(a, b):
        return a == b or any(leads(c, b) for above, c in locked if above == a)

    for a, b in sorted(permutations(left, 2), key=lambda pair: -margin(ballots, *pair)):
        if not leads(b, a):
            locked.add((a, b))
    return next(a for a in left if all(below != a for _, below in locked))


def borda_scores(ballots, left):
    """A point for each opponent ranked lower, and half a point for one tied or not compared."""
    scores = dict.fromkeys(left, 0)
    for a, b in combinations(left, 2):
        scores[a] += Fraction(len(ballots) + margin(ballots, a, b), 2)
        scores[b] += Fraction(len(ballots) + margin(ballots, b, a), 2)
    return scores


def baldwin(ballots, left):
    if len(left) == 1:
        return left[0]
    return baldwin(ballots, without_lowest(left, borda_scores(ballots, left).get))


def nanson(ballots, left):
    scores = borda_scores(ballots, left)
    kept = [a for a in left if scores[a] * len(left) >= sum(scores.values())]
    return left[0] if kept == left else nanson(ballots, kept)


def instant_runoff(ballots, left):
    """To the very end, as stopping at a majority must make no difference."""
    if len(left) == 1:
        return left[0]
    return instant_runoff(ballots, without_lowest(left, lambda a: in_top(ballots, left, a, 1)))


def coombs(ballots, left):
    for a in left:
        if 2 * in_top(ballots, left, a, 1) > len(ballots):
            return a
    return coombs(ballots, without_lowest(left, lambda a: in_top(ballots, left, a, len(left) - 1)))


def bucklin(ballots, left):
    for r in range(1, len(left) + 1):
        votes = {a: in_top(ballots, left, a, r) for a in left}
        if 2 * max(votes.values()) > len(ballots):
            return max(left, key=votes.get)


def plurality_runoff(ballots, left):
    finalists = sorted(left, key=lambda a: -in_top(ballots, left, a, 1))[:2]
    first, second = sorted(finalists, key=left.index)
    return first if margin(ballots, first, second) >= 0 else second


def ranking(rule, ballots, left):
    """Take the winner, remove it, and ask again."""
    if len(left) == 1:
        return left
    winner = globals()[rule](ballots, left)
    return [winner, *ranking(rule, ballots, [a for a in left if a != winner])]
