"""A compiled warm start for `strengths.fit`, used in the trials of experiments with a large m.

The warm start takes Newton steps, solved by conjugate gradients over the compared pairs, so it
never builds a matrix. It does not have to converge. `strengths.fit` continues from its result, and
usually only needs to confirm it.
"""

import math

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.solvers.bradley_terry.pair_likelihood import ComparedPairs
from mlsets.solvers.compiling.jit import jit_for_compiled_callers, jit_kernel, to_uint64

# The limits on the number of Newton steps, and on the conjugate gradient iterations in each step.
MAX_NEWTON_STEPS, MAX_CONJUGATE_GRADIENT_ITERATIONS = 12, 50
# Conjugate gradients stop when the squared residual has fallen to this fraction of its first value.
CONJUGATE_GRADIENT_TOLERANCE = 1e-5
# A Newton step is scaled down so that no strength changes by more than this, to avoid overshooting.
MAX_NEWTON_STEP_LENGTH = 2.0
# Newton's method stops after a step whose first-order gain in log density is below this value,
# because the next step would gain almost nothing.
MIN_LOG_DENSITY_GAIN_TO_CONTINUE = 1e-6


def approximate_posterior_mode(
    pairs: ComparedPairs, spread: float, start: FloatArray
) -> FloatArray:
    """Return strengths close to the posterior mode, found by a few Newton steps from `start`."""
    x = start.copy()
    a, b = np.ascontiguousarray(pairs.a), np.ascontiguousarray(pairs.b)
    _take_newton_steps(a, b, pairs.won, pairs.lost, spread**-2, x)
    return x


@jit_kernel
def _take_newton_steps(
    a: IntArray, b: IntArray, won: FloatArray, lost: FloatArray, prior: float, x: FloatArray
) -> None:
    """Move the strengths x towards the posterior mode by Newton steps, in place.

    `prior` is the precision, or inverse variance, of each strength's normal prior.
    """
    m = len(x)
    gradient, diagonal, odds, curvature = np.empty(m), np.empty(m), np.empty(m), np.empty(len(a))
    for _ in range(MAX_NEWTON_STEPS):
        for i in range(m):
            gradient[i], diagonal[i], odds[i] = -prior * x[i], prior, math.exp(x[i])
        for pair in range(len(a)):
            one, other = to_uint64(a[pair]), to_uint64(b[pair])
            ahead, met = odds[one] / (odds[one] + odds[other]), won[pair] + lost[pair]
            unexpected, curvature[pair] = won[pair] - met * ahead, met * ahead * (1 - ahead)
            gradient[one] += unexpected
            gradient[other] -= unexpected
            diagonal[one] += curvature[pair]
            diagonal[other] += curvature[pair]
        step, longest = _newton_step(a, b, curvature, diagonal, gradient), MAX_NEWTON_STEP_LENGTH
        for i in range(m):
            longest = max(longest, abs(step[i]))
        gain = _dot(gradient, step)
        # `gain` is the step's first-order increase in log posterior density. It is 0 if the
        # strengths x are already the mode, and NaN if exp(x) has overflowed.
        if not gain > 0:
            return
        for i in range(m):
            x[i] += step[i] * MAX_NEWTON_STEP_LENGTH / longest
        if gain < MIN_LOG_DENSITY_GAIN_TO_CONTINUE:
            return


@jit_for_compiled_callers
def _newton_step(
    a: IntArray, b: IntArray, curvature: FloatArray, diagonal: FloatArray, gradient: FloatArray
) -> FloatArray:
    """Return an approximate solution of H @ step = gradient, by preconditioned conjugate gradients.

    H has the given diagonal, and the entry -curvature[i] for each compared pair (a[i], b[i]).
    """
    m = len(gradient)
    step, direction, image, residual = np.zeros(m), np.zeros(m), np.empty(m), gradient.copy()
    first = before = 0.0
    for _ in range(MAX_CONJUGATE_GRADIENT_ITERATIONS):
        size = 0.0
        for i in range(m):
            size += residual[i] ** 2 / diagonal[i]
        first = first or size
        if size <= CONJUGATE_GRADIENT_TOLERANCE * first:
            break
        kept = size / before if before else 0.0
        for i in range(m):
            direction[i] = residual[i] / diagonal[i] + kept * direction[i]
            image[i] = diagonal[i] * direction[i]
        for pair in range(len(a)):
            one, other = to_uint64(a[pair]), to_uint64(b[pair])
            image[one] -= curvature[pair] * direction[other]
            image[other] -= curvature[pair] * direction[one]
        length, before = size / _dot(direction, image), size
        for i in range(m):
            step[i] += length * direction[i]
            residual[i] -= length * image[i]
    return step


@jit_for_compiled_callers
def _dot(one: FloatArray, other: FloatArray) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total
