"""A fast computation of P(best) in single precision, with a proved bound on its error.

The first four alternatives form sixteen subsets U, which are the elements of one SIMD vector. The
other alternatives form the subsets T. Define y(T)[U] = Z(T + U) / gamma^(sum of c(b, T) over b in
U). The recurrence for the partition function Z then becomes

    y(T) = W (sum over a in T of  gamma^c(a, T - a) g[a] * y(T - a)),    y({}) = W e.

Here g[a][U] = gamma^(-margin of a over U), W[U, V] is the total weight of all ways to rank U - V
above V, and e is 1 at the empty set and 0 elsewhere. Neither g nor W depends on T.

All terms are positive, so there is no cancellation and relative errors at most add up. Each of the
m - 3 steps rounds a term at most 40 times: 4 times in its factors, 18 in the sum over a, 2 in the
entry of W, and 16 in the sum over V.
"""

import math

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import inner, kernel, trailing_zeros, unsigned
from mlsets.solvers.compiling.vectors import WIDTH, load, plus, splat, store, times
from mlsets.solvers.subsets.costs import costs_against
from mlsets.solvers.subsets.storage import memory
from mlsets.solvers.subsets.weights import factors

# The subsets of this many alternatives make up the sixteen elements of one SIMD vector.
BITS = 4
# One step of the single-precision recurrence adds at most this much error to a log probability.
STEP_ERROR = 41 * 2.0**-24
# Table entries must have logarithms within plus or minus this value, because single precision
# represents numbers only from about e^-87 to e^88.
RANGE = 85.0


@inner
def constants(against: Ints, log_gamma: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the vectors g[a] and the columns of the matrix W, as defined in the module docstring.

    These are the coefficients of the single-precision recurrence that do not depend on the subset.
    """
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
    """Fill `y` with the rescaled partition function of every subset, in single precision.

    The module docstring defines y and gives its recurrence.
    """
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
    """Write the result of `log_weights` into `out`, using the table `y` as scratch space."""
    m = margin.shape[1]
    for t in range(len(margin)):
        against = costs_against(margin[t])
        total, divisor = 0, 0
        for a in range(m):
            for b in range(m):
                total += against[a, b]
                if a < BITS:
                    divisor += against[a, b]
        # Every entry of y lies between gamma^total and m! / gamma^divisor. Skip the trial if either
        # bound is outside the range of single precision.
        if -log_gamma * total > RANGE or math.lgamma(m + 1) - log_gamma * divisor > RANGE:
            out[t].fill(np.nan)
            continue
        fill(against, log_gamma, y)
        for a in range(m):
            # P(best = a) is proportional to gamma^c(a, A - a) Z(A - a). The table y stores that Z
            # divided by a power of gamma, so the exponent of that power is added to the cost.
            rest, cost = ((1 << m) - 1) ^ (1 << a), 0
            for b in range(m):
                cost += against[a, b]
            for in_u in range(BITS):
                for in_t in range(BITS, m):
                    if in_u != a and in_t != a:
                        cost += against[in_u, in_t]
            out[t, a] = math.log(np.float64(y[rest >> BITS, rest % WIDTH])) + log_gamma * cost


def log_weights(margin: Ints, log_gamma: float) -> Floats:
    """Return log P(best = a) plus a constant for each trial, computed in single precision.

    The result has shape (trials, m), and is accurate to within `error(m)`. A trial's row is NaN if
    its table could overflow or underflow.
    """
    out = np.empty(margin.shape[:2])
    y = memory("single", np.float32, 1 << margin.shape[1]).reshape(-1, WIDTH)
    _log_weights(margin, log_gamma, y, out)
    return out


def error(m: int) -> float:
    """Return an upper bound on the rounding error of `log_weights`, for m alternatives."""
    return (m - BITS + 1) * STEP_ERROR
