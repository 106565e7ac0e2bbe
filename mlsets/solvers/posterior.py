"""Exact posterior probabilities, from the tables Z and cut.

    P(top set = S)          = Z(S) gamma^cut(S) Z(A - S) / Z(A)
    P(best = a)             = P(top set = {a})
    P(prefix = t), t on S   = gamma^(cost of t + cut(S)) Z(A - S) / Z(A)

Powers of gamma are combined as integers before any rounding.
"""

import math
import threading

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.jit import inner, kernel
from mlsets.solvers.subsets import costs_against
from mlsets.solvers.weights import fill_weights

_thread = threading.local()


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


@inner
def fill_log_best(against: Ints, log_gamma: float, scale: Ints, z: Floats, out: Floats) -> None:
    """out[a] = log P(best = a), leaving the tables filled."""
    fill_weights(against, log_gamma, scale, z)
    for a in range(len(against)):
        out[a] = log_prefix(scale, z, log_gamma, 1 << a, cost_before(against, a, 1 << a))


@kernel
def _log_best(margin: Ints, log_gamma: float, scale: Ints, z: Floats, out: Floats) -> None:
    for t in range(len(margin)):
        fill_log_best(costs_against(margin[t]), log_gamma, scale, z, out[t])


@inner
def log_pick(
    against: Ints, scale: Ints, z: Floats, log_gamma: float, pick: Ints, ordered: bool
) -> float:
    """Log probability that `pick` is the top set or, if `ordered`, the top tuple."""
    s, cost = 0, 0
    for a in pick:
        s |= 1 << a
        cost += cost_before(against, a, s) if ordered else 0
    if ordered:
        return log_prefix(scale, z, log_gamma, s, cost)
    for a in pick:
        cost += cost_before(against, a, s)
    return log_top_set(scale, z, log_gamma, s, cost)


@kernel
def _chances(
    margin: Ints,
    log_gamma: float,
    objective: int,
    ks: Ints,
    picks: Ints,
    scale: Ints,
    z: Floats,
    out: Floats,
) -> None:
    best = np.empty(margin.shape[1])
    for t in range(len(margin)):
        against = costs_against(margin[t])
        fill_log_best(against, log_gamma, scale, z, best)
        for rule in range(picks.shape[1]):
            for j, k in enumerate(ks):
                pick, chance = picks[t, rule, j][:k], 0.0
                if objective == 1:
                    for a in pick:
                        chance += math.exp(best[a])
                else:
                    chance = math.exp(log_pick(against, scale, z, log_gamma, pick, objective == 3))
                out[t, rule, j] = min(chance, 1.0)


def tables(m: int) -> tuple[Ints, Floats]:
    """This thread's tables for `fill_weights`. Fresh memory would cost a tenth more time."""
    if getattr(_thread, "m", None) != m:
        _thread.tables, _thread.m = (np.zeros(1 << m, np.int64), np.empty(1 << m)), m
    return _thread.tables


def log_best(margin: Ints, log_gamma: float) -> Floats:
    """log P(best = a), by trial and alternative."""
    out = np.empty(margin.shape[:2])
    _log_best(margin, log_gamma, *tables(margin.shape[1]), out)
    return out


def chances(margin: Ints, log_gamma: float, objective: int, ks: Ints, picks: Ints) -> Floats:
    """The probability that picks[t, rule, j, :ks[j]] meets the objective in trial t."""
    out = np.empty(picks.shape[:3])
    _chances(margin, log_gamma, objective, ks, picks, *tables(margin.shape[1]), out)
    return out


def log_total(margin: Ints, log_gamma: float) -> float:
    """log Z(A), for a single trial."""
    scale, z = tables(len(margin))
    fill_weights(costs_against(margin), log_gamma, scale, z)
    return math.log(z[-1]) + log_gamma * int(scale[-1])
