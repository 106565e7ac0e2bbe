"""The classic rules from their definitions, in exact arithmetic. No code of mlsets.

A ballot lists groups of tied alternatives, best first. `left` lists those who may still win, in the
order in which they win ties. Each rule returns its winner.

For the rules that go by margins, a ballot says nothing of those it lacks. For the others they are
left off: below all that it lists, and with no place on it.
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


def not_exhausted(ballots, left):
    """The ballots with only those left on them, and without any that are then blank."""
    kept = [[[a for a in group if a in left] for group in ballot] for ballot in ballots]
    return [list(filter(None, ballot)) for ballot in kept if any(ballot)]


def with_the_rest_last(ballots, left):
    rest = [[a for a in left if not any(a in group for group in ballot)] for ballot in ballots]
    return [[*ballot, last] if last else ballot for ballot, last in zip(ballots, rest, strict=True)]


def in_top(ballots, a, r):
    """The votes for a in the first r places, with each voter's ties broken evenly."""
    total = 0
    for ballot in ballots:
        ahead = 0
        for group in ballot:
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
    ballots = not_exhausted(ballots, left)
    return instant_runoff(ballots, without_lowest(left, lambda a: in_top(ballots, a, 1)))


def coombs(ballots, left):
    ballots = not_exhausted(ballots, left)
    for a in left:
        if len(left) == 1 or 2 * in_top(ballots, a, 1) > len(ballots):
            return a
    upside_down = [ballot[::-1] for ballot in with_the_rest_last(ballots, left)]
    return coombs(ballots, without_lowest(left, lambda a: -in_top(upside_down, a, 1)))


def bucklin(ballots, left):
    ballots = not_exhausted(ballots, left)
    for r in range(1, len(left) + 1):
        votes = {a: in_top(ballots, a, r) for a in left}
        if 2 * max(votes.values()) > len(ballots):
            break
    return max(left, key=votes.get)


def plurality_runoff(ballots, left):
    firsts = {a: in_top(not_exhausted(ballots, left), a, 1) for a in left}
    finalists = sorted(sorted(left, key=lambda a: -firsts[a])[:2], key=left.index)
    return max(finalists, key=lambda a: in_top(not_exhausted(ballots, finalists), a, 1))


def ranking(rule, ballots, left):
    """Take the winner, remove it, and ask again."""
    if len(left) == 1:
        return left
    winner = globals()[rule](ballots, left)
    return [winner, *ranking(rule, ballots, [a for a in left if a != winner])]
