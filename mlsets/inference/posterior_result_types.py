"""The result types that inference under the Mallows and Bradley-Terry models has in common."""

from dataclasses import dataclass

import numpy as np

from mlsets.array_types import FloatArray, IntArray


@dataclass(frozen=True)
class VoterAccuracyEstimate:
    """An estimate of the voters' accuracy p, and how it was obtained.

    Attributes:
        p: Under the Mallows model, the probability that a voter's ranking correctly orders two
            alternatives that are adjacent in the true order, or that a single comparison is
            correct. Under Bradley-Terry it is a different quantity: the fraction of all
            comparisons that the stronger alternative is expected to win.
        source: "estimated" from the votes, "given" by the user, or "assumed" as a default.
        warning: A message for the user if the estimate is unreliable.
        at_chance: True if the votes agree no more than random votes would.
    """

    p: float
    source: str = "estimated"
    warning: str | None = None
    at_chance: bool = False


# The accuracy p to assume when the votes carry no information about it.
FALLBACK_VOTER_ACCURACY = 0.75


@dataclass(frozen=True)
class PosteriorProbabilities:
    """The posterior probabilities that the report of `select` shows.

    Attributes:
        best: best[a] is the probability that a is the best alternative.
        success: For each pick that was evaluated, the probability that it meets the objective.
            Under `recall`, it is the pick's expected score.
        best_error, success_error: The half-widths of their 95% Monte Carlo intervals.
        within: within[i, a] is the probability that a is among the best i + 1.
        exact: True if the probabilities were computed without sampling, so the errors are 0.
        mixed: False if the MCMC chains disagree with each other.
    """

    best: FloatArray
    best_error: FloatArray
    success: FloatArray
    success_error: FloatArray
    within: FloatArray
    exact: bool
    mixed: bool = True

    def probability_in_top_k(self, k: int) -> FloatArray:
        """Return, for each alternative, the probability that it is among the best k."""
        return self.best if k == 1 else self.within[k - 1]

    def rank_intervals(self) -> tuple[IntArray, IntArray]:
        """Return the two ends of each alternative's 95% credible interval for its rank, from 1.

        Each interval excludes at most 2.5% of the probability on each side.
        """
        low = 1 + (self.within <= 0.025).sum(axis=0)
        high = 1 + (self.within < 0.975).sum(axis=0)
        return low, high


def top_k_frequencies(orders: IntArray) -> FloatArray:
    """Return a matrix whose entry [i, a] is the fraction of `orders` with a in their top i + 1."""
    m = orders.shape[-1]
    orders = orders.reshape(-1, m)
    at_place = np.array([np.bincount(orders[:, i], minlength=m) for i in range(m)], float)
    return np.cumsum(at_place, axis=0, out=at_place) / len(orders)
