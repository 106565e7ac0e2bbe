"""Exact posterior probabilities that an alternative is in the top k, or ranks above another.

Let top(S) = P(top set = S), as in `posterior`, and let R = A - S be the other alternatives. Then:

    P(a in the top k)   = sum of top(S) over the S of size k that contain a
    P(a is next | S)    = gamma^c(a, R - a) Z(R - a) / Z(R)
    P(a above b)        = sum of top(S) P(a is next | S) over the S that contain neither a nor b

Tables have the trials along their last axis, as in `lanes`.
"""

import math

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import inner, kernel, set_size, trailing_zeros, unsigned
from mlsets.solvers.subsets import lanes
from mlsets.solvers.subsets.storage import SubsetTables, trial_groups

# gamma^d is read from a table for exponents d below this limit, and computed with exp otherwise.
KNOWN_POWERS = 1024


@inner
def first_powers(log_gamma: float) -> Floats:
    """Return the table of gamma^d for d in range(KNOWN_POWERS)."""
    table = np.empty(KNOWN_POWERS)
    for d in range(KNOWN_POWERS):
        table[d] = math.exp(d * log_gamma)
    return table


@inner
def power(known: Floats, log_gamma: float, d: int) -> float:
    """Return gamma^d for an integer d >= 0, from the table `known` if d is small enough."""
    return known[unsigned(d)] if d < KNOWN_POWERS else math.exp(d * log_gamma)


@kernel
def _fill_top(scale: Ints, z: Floats, log_gamma: float, cut: Ints, top: Floats) -> None:
    """Set top[S, t] to the posterior probability that subset S is the true top set in trial t."""
    full, known = len(z) - 1, first_powers(log_gamma)
    for s in range(len(z)):
        rest = unsigned(full - s)
        for t in range(z.shape[1]):
            exponent = scale[s, t] + cut[s, t] + scale[rest, t] - scale[full, t]
            top[s, t] = z[s, t] / z[full, t] * z[rest, t] * power(known, log_gamma, exponent)


def top_sets(tables: SubsetTables, log_gamma: float) -> tuple[Floats, Ints, Floats]:
    """Return the table of P(top set = S) for every subset S, and the tables it was computed from.

    The second and third results are the `scale` and `z` of `SubsetTables.weights`.
    """
    top, (scale, z) = tables.memory("value", np.float64), tables.weights(log_gamma)
    _fill_top(scale, z, log_gamma, tables.cuts(), top)
    return top, scale, z


@kernel
def _sum_by_size(top: Floats, m: int) -> Floats:
    """Return within[i, a, t], the probability that a is in the true top i + 1 in trial t.

    This is the sum of top[S, t] over the subsets S of size i + 1 that contain a.
    """
    within = np.zeros((m, m, top.shape[1]))
    for s in range(1, len(top)):
        size, members = set_size(s), s
        while members:
            i, a = unsigned(size - 1), unsigned(trailing_zeros(members))
            members &= members - 1
            for t in range(top.shape[1]):
                within[i, a, t] += top[s, t]
    return within


def chances_within(margin: Ints, log_gamma: float) -> Floats:
    """Return within[t, i, a], the posterior probability that a is in the top i + 1 in trial t."""
    within = np.empty(margin.shape)
    for group, tables in trial_groups(margin):
        top, _, _ = top_sets(tables, log_gamma)
        within[group] = _sum_by_size(top, tables.m).transpose(2, 0, 1)
    return within.clip(max=1)


@kernel
def _sum_by_pair(against: Ints, scale: Ints, z: Floats, log_gamma: float, top: Floats) -> Floats:
    """Return above[a, b, t], the posterior probability that a ranks above b in trial t.

    Each term is the probability that exactly a certain set ranks below a. Adding the term for every
    b in that set would take m times as long. So the term is added to two small tables, indexed by
    the high and by the low bits of the set, and their totals are distributed to each b at the end.
    """
    m, _, trials = against.shape
    low, known = m // 2, first_powers(log_gamma)
    lows, highs = lanes.sums(against, 0, low), lanes.sums(against, low, m)
    by_low, by_high, share = np.zeros(lows.shape), np.zeros(highs.shape), np.empty(trials)
    for left in range(1, len(z)):
        for t in range(trials):
            share[t] = top[unsigned(len(z) - 1 - left), t] / z[left, t]
        members = left
        while members:
            a, below = unsigned(trailing_zeros(members)), left ^ (members & -members)
            members &= members - 1
            (high, small), rest = lanes.halves(below, low), unsigned(below)
            for t in range(trials):
                exponent = highs[a, high, t] + lows[a, small, t] + scale[rest, t] - scale[left, t]
                term = share[t] * z[rest, t] * power(known, log_gamma, exponent)
                by_high[a, high, t] += term
                by_low[a, small, t] += term
    above = np.zeros((m, m, trials))
    spread(by_low, 0, above)
    spread(by_high, low, above)
    return above


@inner
def spread(by_set: Floats, first: int, above: Floats) -> None:
    """Add by_set[a, T] to above[a, first + b], for every subset mask T and every bit b set in T."""
    for a in range(len(by_set)):
        for s in range(by_set.shape[1]):
            members = s
            while members:
                b = unsigned(first + trailing_zeros(members))
                members &= members - 1
                for t in range(by_set.shape[2]):
                    above[a, b, t] += by_set[a, s, t]


def chances_above(margin: Ints, log_gamma: float) -> Floats:
    """Return above[t, a, b], the posterior probability that a truly ranks above b in trial t."""
    above = np.empty(margin.shape)
    for group, tables in trial_groups(margin):
        top, scale, z = top_sets(tables, log_gamma)
        above[group] = _sum_by_pair(tables.against, scale, z, log_gamma, top).transpose(2, 0, 1)
    return above
