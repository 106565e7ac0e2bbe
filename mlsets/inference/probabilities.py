"""What a posterior says of a pick and of each alternative, under either model."""

from dataclasses import dataclass

import numpy as np

from mlsets.arrays import Floats, Ints


@dataclass(frozen=True)
class Estimate:
    """How accurate the voters are, and where that number comes from.

    Under the paper's model, `p` is the model's parameter: the chance that a ranking correctly
    orders two neighbours in the true order, or that a single comparison is correct. Under
    Bradley-Terry it is a different quantity: the share of all comparisons that the stronger
    side is expected to win.
    """

    p: float
    source: str = "estimated"
    warning: str | None = None
    at_chance: bool = False


# For votes that say nothing of p.
GUESSED_P = 0.75


@dataclass(frozen=True)
class Probabilities:
    """All that the report needs of a posterior.

    Attributes:
        best: P(best) by alternative.
        success: P(the objective is met) for each pick asked about.
        best_error, success_error: Their 95% Monte Carlo errors, which are 0 if `exact`.
        within: within[i, a] is P(a is among the best i + 1).
        mixed: False if the chains of MCMC disagree.
    """

    best: Floats
    best_error: Floats
    success: Floats
    success_error: Floats
    within: Floats
    exact: bool
    mixed: bool = True

    def in_top(self, k: int) -> Floats:
        return self.best if k == 1 else self.within[k - 1]

    def rank_intervals(self) -> tuple[Ints, Ints]:
        """The ranks, from 1, that leave out at most 2.5% on each side."""
        low = 1 + (self.within <= 0.025).sum(axis=0)
        high = 1 + (self.within < 0.975).sum(axis=0)
        return low, high


def share_within(orders: Ints) -> Floats:
    """`Probabilities.within`, from draws of the true order."""
    m = orders.shape[-1]
    orders = orders.reshape(-1, m)
    at_place = np.array([np.bincount(orders[:, i], minlength=m) for i in range(m)], float)
    return np.cumsum(at_place, axis=0, out=at_place) / len(orders)
