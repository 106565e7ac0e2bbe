"""Tell equal values from unequal ones, where rounding has had a say."""

import numpy as np

from mlsets.arrays import Floats, Ints

# Log probabilities this close, relative to 1 + their size, are tied. Rounding moves
# them by about 1e-15, and must not decide between symmetric alternatives.
TIE = 1e-12


def levels(values: Floats, tie: float = TIE) -> Ints:
    """Whole scores in the order of the values in each row, equal where only rounding differs."""
    order = np.argsort(values, axis=-1)
    rising = np.take_along_axis(values, order, -1)
    steps = np.diff(rising, prepend=rising[:, :1]) > tie * (1 + np.abs(rising))
    scores = np.empty_like(order)
    np.put_along_axis(scores, order, steps.cumsum(axis=-1), -1)
    return scores
