"""A fast computation of P(best) in single precision, with a proved bound on its error.

P(best), the probability that an alternative is the best, follows from the partition function Z(S).
That is the sum of gamma^(Kemeny cost) over all orders of the subset S, with gamma = (1 - p) / p.
Let c(a, T) be the cost of ranking a above all members of T.

Write each subset as T + U, where U is a subset of the first four alternatives and T is a subset of
the rest. For each T, one SIMD vector y(T) has an element for each of the sixteen U:
y(T)[U] = Z(T + U) / gamma^(sum of c(b, T) over b in U). The recurrence for Z then becomes

    y(T) = W (sum over a in T of  gamma^c(a, T - a) g[a] * y(T - a)),    y({}) = W e.

Here g[a][U] = gamma^(-margin of a over U), W[U, V] is the total weight of all ways to rank U - V
above V, and e is 1 at the empty set and 0 elsewhere. Neither g nor W depends on T.

All terms are positive, so there is no cancellation and relative errors at most add up. Each of the
m - 3 steps rounds a term at most 40 times: 4 times in its factors, 18 in the sum over a, 2 in the
entry of W, and 16 in the sum over V.
"""

import math

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.compiling.jit import (
    jit_for_compiled_callers,
    jit_kernel,
    to_uint64,
    trailing_zeros,
)
from mlsets.solvers.compiling.simd_vectors import (
    VECTOR_WIDTH,
    add_vectors,
    broadcast_scalar,
    load_vector,
    multiply_vectors,
    store_vector,
)
from mlsets.solvers.subsets.dynamic_programming_tables import thread_local_buffer
from mlsets.solvers.subsets.ordering_cost_kernels import pairwise_cost_matrix
from mlsets.solvers.subsets.partition_function import gamma_power_of_cost_above_subset

# Four alternatives have sixteen subsets, so one SIMD vector of sixteen elements can store a value
# for each subset of this many alternatives.
LOG2_VECTOR_WIDTH = 4
# The partition function is built up one alternative at a time. In single precision, each such step
# adds at most this much rounding error to a log probability.
MAX_ROUNDING_ERROR_PER_ALTERNATIVE = 41 * 2.0**-24
# Table entries must have logarithms within plus or minus this value, because single precision
# represents numbers only from about e^-87 to e^88.
MAX_FLOAT32_LOG = 85.0


@jit_for_compiled_callers
def partition_function_coefficients(
    against: IntArray, log_gamma: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the coefficients g and W of the float32 recurrence for the partition function.

    The module docstring gives the recurrence. Let U and V be subsets of the first four
    alternatives. g[a][U] is gamma^(-the sum of a's margins over the members of U). W[U, V] is the
    sum of gamma^(Kemeny cost) over all ways to order the members of U that are not in V, and to put
    them above V. W is returned transposed.
    """
    own = gamma_power_of_cost_above_subset(against, log_gamma, 0, LOG2_VECTOR_WIDTH)
    g, w = (
        np.empty((len(against), VECTOR_WIDTH), np.float32),
        np.empty((VECTOR_WIDTH, VECTOR_WIDTH), np.float32),
    )
    column = np.empty(VECTOR_WIDTH)
    for a in range(len(against)):
        column[0] = 1.0
        for b in range(LOG2_VECTOR_WIDTH):
            back = math.exp(-log_gamma * against[b, a])
            for u in range(1 << b):
                column[(1 << b) + u] = column[u] * back
        for u in range(VECTOR_WIDTH):
            g[a, u] = own[a, u] * column[u]
    for v in range(VECTOR_WIDTH):
        for u in range(VECTOR_WIDTH):
            column[u] = u == v
            for b in range(LOG2_VECTOR_WIDTH):
                if u >> b & 1:
                    column[u] += own[b, u ^ (1 << b)] * column[u ^ (1 << b)]
            w[v, u] = column[u]
    return g, w


@jit_for_compiled_callers
def fill_partition_function(against: IntArray, log_gamma: float, y: np.ndarray) -> None:
    """Fill `y` with the rescaled partition function Z of every subset, in single precision.

    Z(S) is the sum of gamma^(Kemeny cost) over all orders of S. Let U be a subset of the first four
    alternatives, and T a subset of the rest. Then y[T, U] is Z(T + U) divided by gamma^(the cost of
    ranking U above T). The module docstring gives the recurrence.
    """
    m = len(against)
    low = (m - LOG2_VECTOR_WIDTH) // 2
    lows = gamma_power_of_cost_above_subset(
        against, log_gamma, LOG2_VECTOR_WIDTH, LOG2_VECTOR_WIDTH + low
    ).astype(np.float32)
    highs = gamma_power_of_cost_above_subset(against, log_gamma, LOG2_VECTOR_WIDTH + low, m).astype(
        np.float32
    )
    g, w = partition_function_coefficients(against, log_gamma)
    store_vector(y, 0, load_vector(w, 0))
    for s in range(1, len(y)):
        total, members = broadcast_scalar(0.0), s
        high, small = to_uint64(s >> low), to_uint64(s & ((1 << low) - 1))
        while members:
            bit = trailing_zeros(members)
            members &= members - 1
            a = to_uint64(bit + LOG2_VECTOR_WIDTH)
            factor = multiply_vectors(
                broadcast_scalar(highs[a, high] * lows[a, small]), load_vector(g, a)
            )
            total = add_vectors(total, multiply_vectors(factor, load_vector(y, s ^ (1 << bit))))
        store_vector(y, s, total)
        even = odd = broadcast_scalar(0.0)
        for v in range(0, VECTOR_WIDTH, 2):
            even = add_vectors(even, multiply_vectors(broadcast_scalar(y[s, v]), load_vector(w, v)))
            odd = add_vectors(
                odd, multiply_vectors(broadcast_scalar(y[s, v + 1]), load_vector(w, v + 1))
            )
        store_vector(y, s, add_vectors(even, odd))


@jit_kernel
def _fill_unnormalised_log_prob_of_best(
    margin: IntArray, log_gamma: float, y: np.ndarray, out: FloatArray
) -> None:
    """Set out[t, a] to log P(a is best) in trial t, plus a constant for each trial.

    This is the kernel of `unnormalised_log_probability_of_best`. `y` is float32 scratch space.
    """
    m = margin.shape[1]
    for t in range(len(margin)):
        against = pairwise_cost_matrix(margin[t])
        total, divisor = 0, 0
        for a in range(m):
            for b in range(m):
                total += against[a, b]
                if a < LOG2_VECTOR_WIDTH:
                    divisor += against[a, b]
        # Skip the trial if the partition function table `y` might not fit in single precision.
        # Every entry of `y` lies between gamma^total and m! / gamma^divisor. Here `total` is the
        # sum of all majority margins. `divisor` is the sum of the margins by which alternatives 0
        # to 3 lose, and arises because `y` is rescaled for those four alternatives (see the module
        # docstring).
        if (
            -log_gamma * total > MAX_FLOAT32_LOG
            or math.lgamma(m + 1) - log_gamma * divisor > MAX_FLOAT32_LOG
        ):
            out[t].fill(np.nan)
            continue
        fill_partition_function(against, log_gamma, y)
        for a in range(m):
            # P(a is best) is proportional to gamma^(the cost of ranking a first) * Z(rest), where
            # Z(rest) is the partition function of all alternatives except a. The table y stores
            # Z(rest) / gamma^d, where d is the cost of ranking the first four alternatives above
            # all the others, leaving out a. The nested loop adds d to `cost` to undo that division.
            rest, cost = ((1 << m) - 1) ^ (1 << a), 0
            for b in range(m):
                cost += against[a, b]
            for in_u in range(LOG2_VECTOR_WIDTH):
                for in_t in range(LOG2_VECTOR_WIDTH, m):
                    if in_u != a and in_t != a:
                        cost += against[in_u, in_t]
            out[t, a] = (
                math.log(np.float64(y[rest >> LOG2_VECTOR_WIDTH, rest % VECTOR_WIDTH]))
                + log_gamma * cost
            )


def unnormalised_log_probability_of_best(margin: IntArray, log_gamma: float) -> FloatArray:
    """Return log P(best = a) plus a constant for each trial, computed in single precision.

    The result has shape (trials, m), and is accurate to within `rounding_error_bound(m)`. A trial's
    row is NaN if its intermediate sums could overflow or underflow in single precision.
    """
    out = np.empty(margin.shape[:2])
    y = thread_local_buffer("single", np.float32, 1 << margin.shape[1]).reshape(-1, VECTOR_WIDTH)
    _fill_unnormalised_log_prob_of_best(margin, log_gamma, y, out)
    return out


def rounding_error_bound(m: int) -> float:
    """Return an upper bound on the rounding error of `unnormalised_log_probability_of_best`."""
    return (m - LOG2_VECTOR_WIDTH + 1) * MAX_ROUNDING_ERROR_PER_ALTERNATIVE
