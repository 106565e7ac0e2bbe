"""The best set or tuple of every size, found by giving each subset a value.

Each function returns picks[t, j, :ks[j]], drawn uniformly from the optima of trial t.
"""

import math

import numpy as np

from mlsets.arrays import Floats, Ints, Keys
from mlsets.solvers.compiling.jit import inner, kernel, set_size, trailing_zeros, unsigned
from mlsets.solvers.rounding import TIE
from mlsets.solvers.sampling.draws import lot
from mlsets.solvers.subsets.marginals import first_powers, power
from mlsets.solvers.subsets.storage import Several, SubsetTables, trial_groups, trials_in


@inner
def tag_of(tags: Keys, s: int) -> np.uint64:
    """The tag of a set: the XOR of its members' tags."""
    tag = np.uint64(0)
    while s:
        tag ^= tags[trailing_zeros(s)]
        s &= s - 1
    return tag


@kernel
def best_of_each_size(
    value: Floats, count: Floats, tags: Keys, tie: float, slack: int, several: Several
) -> Ints:
    """For each size and trial, a set of highest value, with ties drawn in proportion to count.

    A value is tied with the highest if it is within `slack` plus the share `tie` of it.
    """
    trials, m = trials_in(value, several), tags.shape[1]
    top, lowest = np.empty((m + 1, trials)), np.empty((m + 1, trials))
    winner = np.empty((m + 1, trials), np.int64)
    top.fill(-np.inf)
    lowest.fill(np.inf)
    for s in range(1, len(value)):
        size = set_size(s)
        for t in range(trials):
            top[unsigned(size), t] = max(top[unsigned(size), t], value[s, t])
    for size in range(m + 1):
        for t in range(trials):
            top[size, t] -= slack + tie * (1 + abs(top[size, t]))
    for s in range(1, len(value)):
        size = set_size(s)
        for t in range(trials):
            if value[unsigned(s), t] >= top[unsigned(size), t]:
                draw = lot(tag_of(tags[t], s), count[s, t])
                if draw < lowest[size, t]:
                    lowest[size, t], winner[size, t] = draw, s
    return winner


@inner
def last_of(
    against: Ints, least: Ints, count: Floats, tags: Keys, t: int, s: int, slack: int
) -> int:
    """Who comes last in a uniformly drawn best order of S, in trial t."""
    able, members = 0, s  # Those who come last in some best order, as a mask.
    while members:
        a = trailing_zeros(members)
        members &= members - 1
        cost = least[s ^ (1 << a), t]
        for b in range(len(against)):
            if s >> b & 1:
                cost += against[b, a, t]
        if cost <= least[s, t] + slack:
            able |= 1 << a
    last = trailing_zeros(able)
    if able & (able - 1):  # More than one.
        tag, lowest = tag_of(tags[t], s), np.inf
        while able:
            a = trailing_zeros(able)
            able &= able - 1
            draw = lot(tag ^ tags[t, a], count[s ^ (1 << a), t])
            if draw < lowest:
                lowest, last = draw, a
    return last


@kernel
def unwind(
    against: Ints,
    least: Ints,
    count: Floats,
    tags: Keys,
    sets: Ints,
    ks: Ints,
    slack: int,
    picks: Ints,
) -> None:
    """Write a uniformly drawn best order of each sets[j, t] into picks[t, j], from its end."""
    for t in range(len(picks)):
        for j, k in enumerate(ks):
            s = sets[j, t]
            for i in range(k - 1, -1, -1):
                if j and s == sets[j - 1, t]:  # The same set has the same order.
                    for place in range(i + 1):
                        picks[t, j, place] = picks[t, j - 1, place]
                    break
                picks[t, j, i] = last_of(against, least, count, tags, t, s, slack)
                s ^= 1 << picks[t, j, i]


@kernel
def value_chances(
    scale: Ints,
    z: Floats,
    log_gamma: float,
    cut: Ints,
    least: Ints,
    ordered: bool,
    value: Floats,
    several: Several,
) -> None:
    """value[S] = log P(top set = S) or, if `ordered`, log P(prefix = a best order of S).

    The formulas are in `posterior`, and `least` is read only if `ordered`. As logarithms are
    slow, a set gets -inf instead if it is surely less likely than an earlier one of its size.
    """
    full, trials, known = len(z) - 1, trials_in(z, several), first_powers(log_gamma)
    likeliest = np.zeros((set_size(full) + 1, trials))
    for s in range(1, len(z)):
        size, rest = set_size(s), unsigned(full - s)
        for t in range(trials):
            within, cost = (1.0, least[s, t]) if ordered else (z[s, t], scale[s, t])
            exponent = cost + cut[s, t] + scale[rest, t] - scale[full, t]
            weight = within * z[rest, t]
            at_most = weight * known[unsigned(min(exponent, len(known) - 1))]
            if at_most < 0.99 * likeliest[unsigned(size), t]:
                value[s, t] = -np.inf
            else:
                value[s, t] = math.log(weight / z[full, t]) + log_gamma * exponent
                weight *= power(known, log_gamma, exponent)
                likeliest[size, t] = max(likeliest[size, t], weight)


@kernel
def value_scores(positive: Ints, cut: Ints, least: Ints, value: Floats, several: Several) -> None:
    """value[S] = the score of a best order of S: its net wins plus the margins within it.

    That is, the `positive` margins of its members, less cut(S) and twice K(S).
    """
    trials = trials_in(value, several)
    value[0].fill(0.0)
    for a in range(len(positive)):
        for s in range(1 << a):
            for t in range(trials):
                value[unsigned((1 << a) + s), t] = value[s, t] + positive[a, t]
    for s in range(len(value)):
        for t in range(trials):
            value[s, t] -= cut[s, t] + 2 * least[s, t]


def _set_values(tables: SubsetTables, log_gamma: float) -> Floats:
    """The log probability that each set is on top, where that may be the highest of its size."""
    value, cut = tables.memory("value", np.float64), tables.cuts()
    value_chances(*tables.weights(log_gamma), log_gamma, cut, cut, False, value, tables.several)
    return value


def _tuple_values(tables: SubsetTables, log_gamma: float, least: Ints) -> Floats:
    """For the best orders of each set: their log probability or, at log_gamma = 0, their score."""
    value, cut = tables.memory("value", np.float64), tables.cuts()
    if log_gamma:
        value_chances(
            *tables.weights(log_gamma), log_gamma, cut, least, True, value, tables.several
        )
    else:
        value_scores(tables.against.sum(axis=0), cut, least, value, tables.several)
    return value


def likeliest(
    margin: Ints, log_gamma: float, ks: Ints, tags: Keys, ordered: bool, slack: int = 0
) -> Ints:
    """The most probable top sets or, if `ordered`, top tuples. `slack` is for `highest_scoring`."""
    picks = np.zeros((len(margin), len(ks), ks.max()), np.int64)
    tie = TIE if log_gamma else 0.0  # Scores are whole numbers, so rounding does not part them.
    for group, tables in trial_groups(margin):
        if ordered:
            least, count = tables.best_orders(slack)
            value = _tuple_values(tables, log_gamma, least)
            sets = best_of_each_size(value, count, tags[group], tie, slack, tables.several)[ks]
            unwind(tables.against, least, count, tags[group], sets, ks, slack, picks[group])
        else:
            value = _set_values(tables, log_gamma)
            list_best_sets(tables, value, ks, tags[group], tie, picks[group])
    return picks


def list_best_sets(
    tables: SubsetTables, value: Floats, ks: Ints, tags: Keys, tie: float, picks: Ints
) -> None:
    """Write a set of highest value into picks[t, j, :ks[j]], with its members in no real order."""
    count = tables.memory("count", np.float64)
    count.fill(1)
    _list_members(best_of_each_size(value, count, tags, tie, 0, tables.several)[ks], picks)


@kernel
def _list_members(sets: Ints, picks: Ints) -> None:
    for j in range(len(sets)):
        for t in range(len(picks)):
            s, place = sets[j, t], 0
            while s:
                picks[t, j, place] = trailing_zeros(s)
                s, place = s & (s - 1), place + 1


def highest_scoring(margin: Ints, ks: Ints, tags: Keys, slack: int = 0) -> Ints:
    """The tuples of highest score, Equation (6): the limit of the likeliest as noise grows.

    Sums of margins that are within `slack` count as tied, as they must if the margins were rounded.
    """
    return likeliest(margin, 0.0, ks, tags, ordered=True, slack=slack)


def best_rankings(margin: Ints, tags: Keys) -> Ints:
    """Kemeny rankings, for the one k that is m."""
    trials, m = tags.shape
    picks = np.empty((trials, 1, m), np.int64)
    for group, tables in trial_groups(margin):
        everyone = np.full((1, tables.trials), (1 << m) - 1)
        least, count = tables.best_orders()
        unwind(tables.against, least, count, tags[group], everyone, np.array([m]), 0, picks[group])
    return picks


def tied_sets(margin: Ints, log_gamma: float, k: int, ordered: bool) -> Ints:
    """The masks of all the sets that `likeliest` draws from, for a single trial."""
    tables = SubsetTables(margin[None])
    if ordered:
        least, _ = tables.best_orders()
        value = _tuple_values(tables, log_gamma, least)[:, 0]
    else:
        value = _set_values(tables, log_gamma)[:, 0]
    sets = np.flatnonzero(np.bitwise_count(np.arange(len(value))) == k)
    top = value[sets].max()
    return sets[value[sets] >= top - TIE * (1 + abs(top))]
