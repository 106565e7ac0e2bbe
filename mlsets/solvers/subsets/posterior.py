"""Exact posterior probabilities, from the tables Z and cut.

    P(top set = S)          = Z(S) gamma^cut(S) Z(A - S) / Z(A)
    P(best = a)             = P(top set = {a})
    P(prefix = t), t on S   = gamma^(cost of t + cut(S)) Z(A - S) / Z(A)

Powers of gamma are combined as integers before any rounding.
"""

import math

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import COMPILED, inner, kernel
from mlsets.solvers.rounding import levels
from mlsets.solvers.subsets import single_precision
from mlsets.solvers.subsets.storage import SubsetTables, trial_groups

# Below this m, double precision with the trials side by side is as quick.
SINGLE_FROM_M = 11


@inner
def log_prefix(scale: Ints, z: Floats, log_gamma: float, s: int, cost: int) -> float:
    """Log probability of one order of S on top, given its cost plus cut(S)."""
    rest = len(z) - 1 - s
    return math.log(z[rest] / z[-1]) + log_gamma * (cost + scale[rest] - scale[-1])


@inner
def log_top_set(scale: Ints, z: Floats, log_gamma: float, s: int, cut: int) -> float:
    """Log probability that S is on top in any order."""
    rest = len(z) - 1 - s
    exponent = scale[s] + cut + scale[rest] - scale[-1]
    return math.log(z[s] * z[rest] / z[-1]) + log_gamma * exponent


@inner
def cost_before(against: Ints, a: int, placed: int) -> int:
    """c(a, A - placed)."""
    cost = 0
    for b in range(len(against)):
        cost += against[a, b] * (~placed >> b & 1)
    return cost


@kernel
def _log_best(against: Ints, log_gamma: float, scale: Ints, z: Floats, out: Floats) -> None:
    for t in range(len(out)):
        for a in range(len(against)):
            cost = cost_before(against[:, :, t], a, 1 << a)
            out[t, a] = log_prefix(scale[:, t], z[:, t], log_gamma, 1 << a, cost)


@inner
def log_pick(
    against: Ints, scale: Ints, z: Floats, log_gamma: float, pick: Ints, ordered: bool
) -> float:
    """Log probability that `pick` is the top set or, if `ordered`, the top tuple."""
    s, cost = 0, 0
    if ordered:
        for a in pick:
            s |= 1 << a
            cost += cost_before(against, a, s)
        return log_prefix(scale, z, log_gamma, s, cost)
    for a in pick:
        s |= 1 << a
    for a in pick:
        cost += cost_before(against, a, s)
    return log_top_set(scale, z, log_gamma, s, cost)


@kernel
def _chances_of_top(
    against: Ints,
    scale: Ints,
    z: Floats,
    log_gamma: float,
    ks: Ints,
    picks: Ints,
    ordered: bool,
    out: Floats,
) -> None:
    for t in range(len(out)):
        own = against[:, :, t], scale[:, t], z[:, t]
        for rule in range(picks.shape[1]):
            for j, k in enumerate(ks):
                chance = math.exp(log_pick(*own, log_gamma, picks[t, rule, j][:k], ordered))
                out[t, rule, j] = min(chance, 1.0)


@kernel
def _chances_of_best(log_chance: Floats, ks: Ints, picks: Ints) -> Floats:
    out = np.empty(picks.shape[:3])
    for t in range(len(out)):
        for rule in range(picks.shape[1]):
            for j, k in enumerate(ks):
                chance = 0.0
                for a in picks[t, rule, j][:k]:
                    chance += math.exp(log_chance[t, a])
                out[t, rule, j] = min(chance, 1.0)
    return out


def log_best(margin: Ints, log_gamma: float) -> Floats:
    """log P(best = a), by trial and alternative."""
    out = np.empty(margin.shape[:2])
    for group, tables in trial_groups(margin):
        _log_best(tables.against, log_gamma, *tables.weights(log_gamma), out[group])
    return out


def best_scores(margin: Ints, log_gamma: float) -> Ints:
    """Whole scores in the order of P(best = a), equal where only rounding would differ.

    Single precision settles a trial unless two alternatives are within its error.
    """
    m = margin.shape[1]
    if m < SINGLE_FROM_M or not COMPILED:  # Python has no such vectors.
        return levels(log_best(margin, log_gamma))
    values = single_precision.log_weights(margin, log_gamma)
    clear = np.diff(np.sort(values)) > 2 * single_precision.error(m) + 1e-9
    unsure = np.flatnonzero(~clear.all(axis=1) | np.isnan(values[:, 0]))
    values[unsure] = log_best(margin[unsure], log_gamma)
    return levels(values)


def chances_of_best(margin: Ints, log_gamma: float, ks: Ints, picks: Ints) -> Floats:
    """The probability that picks[t, rule, j, :ks[j]] includes the best, by trial, rule and k."""
    return _chances_of_best(log_best(margin, log_gamma), ks, picks)


def chances_of_sets(
    margin: Ints, log_gamma: float, ks: Ints, picks: Ints, ordered: bool = False
) -> Floats:
    """The probability that such a pick is the top set or, if `ordered`, the top tuple."""
    out = np.empty(picks.shape[:3])
    for group, tables in trial_groups(margin):
        scale, z = tables.weights(log_gamma)
        _chances_of_top(tables.against, scale, z, log_gamma, ks, picks[group], ordered, out[group])
    return out


def chances_of_tuples(margin: Ints, log_gamma: float, ks: Ints, picks: Ints) -> Floats:
    """The probability that such a pick is the top tuple."""
    return chances_of_sets(margin, log_gamma, ks, picks, ordered=True)


def log_total(margin: Ints, log_gamma: float) -> float:
    """log Z(A), for a single trial."""
    scale, z = SubsetTables(margin[None]).weights(log_gamma)
    return math.log(z[-1, 0]) + log_gamma * int(scale[-1, 0])
