"""The order of P(best), found in single precision wherever that is proved to be enough.

The first four alternatives make the sixteen subsets U, which lie side by side in a vector.
The others make the subsets T. With y(T)[U] = Z(T + U) / gamma^(sum of c(b, T) over b in U),
the recurrence for Z becomes

    y(T) = W (sum over a in T of  gamma^c(a, T - a) g[a] * y(T - a)),    y({}) = W e,

where neither g[a][U] = gamma^(-margin of a over U) nor the matrix W depends on T. W[U, V] is
the weight of all the ways to put U - V before V, and e is 1 at the empty set.

All terms are positive, so relative errors only add up. Each of the m - 3 steps rounds a term
at most 4 + 18 + 2 + 16 times: its factors, the sum over a, the entry of W, the sum over V.
"""

import math

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import inner, kernel, trailing_zeros, unsigned
from mlsets.solvers.compiling.vectors import WIDTH, load, plus, splat, store, times
from mlsets.solvers.subsets.costs import costs_against
from mlsets.solvers.subsets.storage import memory
from mlsets.solvers.subsets.weights import factors

BITS = 4
# The most that one step can add to the error of a logarithm.
STEP_ERROR = 41 * 2.0**-24
# Single precision holds numbers from about e^-87 to e^88.
RANGE = 85.0


@inner
def constants(against: Ints, log_gamma: float) -> tuple[np.ndarray, np.ndarray]:
    """g, and the columns of W."""
    own = factors(against, log_gamma, 0, BITS)
    g, w = np.empty((len(against), WIDTH), np.float32), np.empty((WIDTH, WIDTH), np.float32)
    column = np.empty(WIDTH)
    for a in range(len(against)):
        column[0] = 1.0
        for b in range(BITS):
            back = math.exp(-log_gamma * against[b, a])
            for u in range(1 << b):
                column[(1 << b) + u] = column[u] * back
        for u in range(WIDTH):
            g[a, u] = own[a, u] * column[u]
    for v in range(WIDTH):
        for u in range(WIDTH):
            column[u] = u == v
            for b in range(BITS):
                if u >> b & 1:
                    column[u] += own[b, u ^ (1 << b)] * column[u ^ (1 << b)]
            w[v, u] = column[u]
    return g, w


@inner
def fill(against: Ints, log_gamma: float, y: np.ndarray) -> None:
    m = len(against)
    low = (m - BITS) // 2
    lows = factors(against, log_gamma, BITS, BITS + low).astype(np.float32)
    highs = factors(against, log_gamma, BITS + low, m).astype(np.float32)
    g, w = constants(against, log_gamma)
    store(y, 0, load(w, 0))
    for s in range(1, len(y)):
        total, members = splat(0.0), s
        high, small = unsigned(s >> low), unsigned(s & ((1 << low) - 1))
        while members:
            bit = trailing_zeros(members)
            members &= members - 1
            a = unsigned(bit + BITS)
            factor = times(splat(highs[a, high] * lows[a, small]), load(g, a))
            total = plus(total, times(factor, load(y, s ^ (1 << bit))))
        store(y, s, total)
        even = odd = splat(0.0)
        for v in range(0, WIDTH, 2):
            even = plus(even, times(splat(y[s, v]), load(w, v)))
            odd = plus(odd, times(splat(y[s, v + 1]), load(w, v + 1)))
        store(y, s, plus(even, odd))


@kernel
def _log_weights(margin: Ints, log_gamma: float, y: np.ndarray, out: Floats) -> None:
    m = margin.shape[1]
    for t in range(len(margin)):
        against = costs_against(margin[t])
        total, divisor = 0, 0
        for a in range(m):
            for b in range(m):
                total += against[a, b]
                if a < BITS:
                    divisor += against[a, b]
        # No y is below gamma^total, nor above m! / gamma^divisor.
        if -log_gamma * total > RANGE or math.lgamma(m + 1) - log_gamma * divisor > RANGE:
            out[t].fill(np.nan)
            continue
        fill(against, log_gamma, y)
        for a in range(m):
            # The weight is gamma^c(a, A - a) Z(A - a), and y lacks the divisor of that Z.
            rest, cost = ((1 << m) - 1) ^ (1 << a), 0
            for b in range(m):
                cost += against[a, b]
            for in_u in range(BITS):
                for in_t in range(BITS, m):
                    if in_u != a and in_t != a:
                        cost += against[in_u, in_t]
            out[t, a] = math.log(np.float64(y[rest >> BITS, rest % WIDTH])) + log_gamma * cost


def log_weights(margin: Ints, log_gamma: float) -> Floats:
    """log P(best = a) plus a constant, to within `error`; NaN for a trial that is out of range."""
    out = np.empty(margin.shape[:2])
    y = memory("single", np.float32, 1 << margin.shape[1]).reshape(-1, WIDTH)
    _log_weights(margin, log_gamma, y, out)
    return out


def error(m: int) -> float:
    return (m - BITS + 1) * STEP_ERROR
