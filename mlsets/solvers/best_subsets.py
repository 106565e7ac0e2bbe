"""The best set or tuple of every size, found by giving each subset a value.

Each function returns picks[t, j, :ks[j]], drawn uniformly from the optima of trial t.
"""

import numpy as np

from mlsets.arrays import Floats, Ints, Keys
from mlsets.solvers.draws import lot
from mlsets.solvers.jit import inner, kernel, trailing_zeros
from mlsets.solvers.posterior import log_prefix, log_top_set, tables
from mlsets.solvers.ranking import TIE
from mlsets.solvers.subsets import costs_against, fill_cuts, fill_scaled
from mlsets.solvers.weights import fill_weights

# The tables scale and z, then each set's value and its number of best orders.
Work = tuple[Ints, Floats, Floats, Floats]


@inner
def tag_of(tags: Keys, s: int) -> np.uint64:
    """The tag of a set: the XOR of its members' tags."""
    tag = np.uint64(0)
    for a in range(len(tags)):
        if s >> a & 1:
            tag ^= tags[a]
    return tag


@inner
def winners(value: Floats, count: Floats, tags: Keys, tie: float) -> Ints:
    """For each size, a set of highest value, with ties drawn in proportion to count."""
    sizes = len(tags) + 1
    top, lowest, winner = np.empty(sizes), np.empty(sizes), np.empty(sizes, np.int64)
    top.fill(-np.inf)
    size = 0
    for s in range(1, len(value)):
        size += 1 - trailing_zeros(s)
        top[size] = max(top[size], value[s])
    for size in range(sizes):
        top[size] -= tie * (1 + abs(top[size]))
        lowest[size] = np.inf
    size = 0
    for s in range(1, len(value)):
        size += 1 - trailing_zeros(s)
        if value[s] >= top[size]:
            draw = lot(tag_of(tags, s), count[s])
            if draw < lowest[size]:
                lowest[size], winner[size] = draw, s
    return winner


@inner
def unwind(against: Ints, least: Ints, count: Floats, tags: Keys, s: int, pick: Ints) -> None:
    """Write into `pick` a uniformly drawn best order of S, from its last place up."""
    for i in range(len(pick) - 1, -1, -1):
        tag, lowest = tag_of(tags, s), np.inf
        for a in range(len(tags)):
            before = s & ~(1 << a)
            if before == s:
                continue
            cost = least[before]
            for b in range(len(tags)):
                cost += against[b, a] * (before >> b & 1)
            if cost == least[s]:
                draw = lot(tag ^ tags[a], count[before])
                if draw < lowest:
                    lowest, pick[i] = draw, a
        s ^= 1 << pick[i]


@inner
def value_sets(scale: Ints, z: Floats, log_gamma: float, cut: Ints, value: Floats) -> None:
    """value[S] = log P(top set = S)."""
    for s in range(len(value)):
        value[s] = log_top_set(scale, z, log_gamma, s, cut[s])


@inner
def value_prefixes(
    scale: Ints, z: Floats, log_gamma: float, cut: Ints, least: Ints, value: Floats
) -> None:
    """value[S] = log P(prefix = a best order of S)."""
    for s in range(len(value)):
        value[s] = log_prefix(scale, z, log_gamma, s, least[s] + cut[s])


@inner
def value_scores(against: Ints, cut: Ints, least: Ints, value: Floats) -> None:
    """value[S] = the score of a best order of S: its net wins plus the margins within it.

    That is, the positive margins of its members, less cut(S) and twice K(S).
    """
    value[0] = 0
    for a in range(len(against)):
        positive = 0
        for b in range(len(against)):
            positive += against[b, a]
        for s in range(1 << a):
            value[(1 << a) + s] = value[s] + positive
    for s in range(len(value)):
        value[s] -= cut[s] + 2 * least[s]


@kernel
def _best_sets(
    margin: Ints, log_gamma: float, ks: Ints, tags: Keys, work: Work, picks: Ints
) -> None:
    scale, z, value, count = work
    cut = np.empty(len(z), np.int64)
    count.fill(1.0)
    for t in range(len(margin)):
        against = costs_against(margin[t])
        fill_weights(against, log_gamma, scale, z)
        fill_cuts(against, cut)
        value_sets(scale, z, log_gamma, cut, value)
        winner = winners(value, count, tags[t], TIE)
        for j, k in enumerate(ks):
            s = winner[k]
            for i in range(k):
                picks[t, j, i] = trailing_zeros(s)
                s &= s - 1


@kernel
def _best_tuples(
    margin: Ints, log_gamma: float, ks: Ints, tags: Keys, work: Work, picks: Ints
) -> None:
    """The likeliest tuples or, at log_gamma = 0, their limit: those of highest score."""
    scale, z, value, count = work
    cut, least = np.empty(len(z), np.int64), np.empty(len(z), np.int64)
    for t in range(len(margin)):
        against = costs_against(margin[t])
        fill_cuts(against, cut)
        fill_scaled(against, -np.inf, least, count)
        if log_gamma:
            fill_weights(against, log_gamma, scale, z)
            value_prefixes(scale, z, log_gamma, cut, least, value)
        else:
            value_scores(against, cut, least, value)
        # Scores are whole numbers, so only equal ones are tied.
        winner = winners(value, count, tags[t], TIE if log_gamma else 0.0)
        for j, k in enumerate(ks):
            unwind(against, least, count, tags[t], winner[k], picks[t, j][:k])


@kernel
def _sum_by_size(value: Floats, within: Floats) -> None:
    size = 0
    for s in range(1, len(value)):
        size += 1 - trailing_zeros(s)
        chance, rest = np.exp(value[s]), s
        while rest and chance > 1e-18:  # Most sets add nothing.
            within[size - 1, trailing_zeros(rest)] += chance
            rest &= rest - 1


def chances_within(margin: Ints, log_gamma: float) -> Floats:
    """within[i, a] = P(a is among the best i + 1), for a single trial."""
    m = len(margin)
    _, value = _solve(margin[None], log_gamma, np.array([1]), np.zeros((1, m), np.uint64), False)
    _sum_by_size(value, within := np.zeros((m, m)))
    return within.clip(max=1)


def _solve(
    margin: Ints, log_gamma: float, ks: Ints, tags: Keys, ordered: bool
) -> tuple[Ints, Floats]:
    """The picks, and the last trial's value of every set."""
    m = margin.shape[1]
    picks = np.zeros((len(margin), len(ks), ks.max()), np.int64)
    value, solve = np.empty(1 << m), _best_tuples if ordered else _best_sets
    solve(margin, log_gamma, ks, tags, (*tables(m), value, np.empty(1 << m)), picks)
    return picks, value


def likeliest(margin: Ints, log_gamma: float, ks: Ints, tags: Keys, ordered: bool) -> Ints:
    """The most probable top sets or, if `ordered`, top tuples."""
    return _solve(margin, log_gamma, ks, tags, ordered)[0]


def highest_scoring(margin: Ints, ks: Ints, tags: Keys) -> Ints:
    """The tuples of highest score, Equation (6)."""
    return likeliest(margin, 0.0, ks, tags, ordered=True)


def tied_sets(margin: Ints, log_gamma: float, k: int, ordered: bool) -> Ints:
    """The masks of all the sets that `likeliest` draws from, for a single trial."""
    tags = np.zeros((1, len(margin)), np.uint64)
    _, value = _solve(margin[None], log_gamma, np.array([k]), tags, ordered)
    sets = np.flatnonzero(np.bitwise_count(np.arange(len(value))) == k)
    top = value[sets].max()
    return sets[value[sets] >= top - TIE * (1 + abs(top))]
