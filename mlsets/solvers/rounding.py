"""Tell equal values from unequal ones, where rounding has had a say."""

import numpy as np

from mlsets.arrays import Floats, Ints

# Log probabilities this close, relative to 1 + their size, are tied. Rounding moves
# them by about 1e-15, and must not decide between symmetric alternatives.
TIE = 1e-12


def levels(values: Floats, tie: float = TIE) -> Ints:
    """Whole scores in the order of the values in each row, equal where only rounding differs."""
    rows, order = np.arange(len(values))[:, None], values.argsort(axis=1)
    rising = values[rows, order]
    lower, higher = rising[:, :-1], rising[:, 1:]
    steps = higher - lower > tie * (1 + np.abs(higher))
    scores = np.zeros_like(order)
    scores[rows, order[:, 1:]] = steps.cumsum(axis=1)
    return scores
