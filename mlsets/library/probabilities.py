"""`posterior`: what the votes say about the true order, under the paper's noise."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mlsets import catalog
from mlsets.arrays import Floats, Ints
from mlsets.errors import InputError, quote
from mlsets.library import arguments
from mlsets.solvers.subsets import marginals
from mlsets.solvers.subsets.posterior import log_best
from mlsets.voting.votes.tallies import Votes, log_gamma_of


class Posterior:
    """The exact posterior over true orders, from a uniform prior.

    An order has a probability proportional to ((1 - p) / p)^d, where d is the number of pairwise
    votes that disagree with it. Each part is computed when it is first read.
    """

    def __init__(self, margin: Ints, p: float) -> None:
        self._margin, self._p, self._log_gamma = margin[None], p, log_gamma_of(p)
        self._m = len(margin)

    @cached_property
    def best(self) -> Floats:
        """best[a] is the probability that a is the best alternative."""
        return np.exp(log_best(self._margin, self._log_gamma)[0]).clip(max=1)

    @cached_property
    def pairwise(self) -> Floats:
        """pairwise[a, b] is the probability that a is truly better than b."""
        return marginals.chances_above(self._margin, self._log_gamma)[0].clip(max=1)

    @cached_property
    def _within(self) -> Floats:
        return marginals.chances_within(self._margin, self._log_gamma)[0]

    def top(self, k: int) -> Floats:
        """Return, for each alternative, the probability that it is among the best k."""
        return self._within[arguments.size_of_pick(k, self._m, "top") - 1].copy()

    def expected(self, pick: Sequence[int] | Ints, objective: int | str = 1) -> float:
        """Return the expected score of a pick, which lists alternatives best first.

        Under objectives 1, 2 and 3, that is the probability that the pick meets the objective.
        `best_rank`, `recall` and `kendall` give partial credit.
        """
        picked = self._checked(pick)
        aim = arguments.objective_for(objective, len(picked), self._m, "expected")
        if not aim.expected:
            raise InputError(
                f"expected: the objective {aim.name} does not depend on the true order."
            )
        arrays = np.array([len(picked)]), picked[None, None, None]
        return catalog.load(aim.expected)(self._margin, self._log_gamma, *arrays).item()

    def _checked(self, pick: Sequence[int] | Ints) -> Ints:
        listed = list(pick) if np.iterable(pick) else []
        are_known = all(isinstance(a, int | np.integer) and 0 <= a < self._m for a in listed)
        if not (listed and are_known and len(set(listed)) == len(listed)):
            problem = f"pick must list alternatives from 0 to {self._m - 1}, none twice"
            raise InputError(f"expected: {problem}, not {quote(pick)}.")
        return np.array(listed, np.int64)

    def __repr__(self) -> str:
        best = np.array2string(self.best, precision=3, suppress_small=True, separator=", ")
        return f"Posterior(p={self._p}, best={best})"


def posterior(votes: Votes, *, p: float) -> Posterior:
    """Return the exact posterior over the true order, for up to 22 alternatives.

    It assumes the paper's noise: `mallows`, `noisy_comparisons` or `partial_orders`.

    Args:
        votes: As for `pick`.
        p: The noise level, from 0.5 to below 1.

    Returns:
        An object with four parts. `best[a]` is the probability that a is the best, `top(k)[a]`
        that a is among the best k, and `pairwise[a, b]` that a is better than b.
        `expected(pick, objective=1)` is the expected score of a pick.

    Raises:
        InputError: on a bad argument, or more than 22 alternatives.

    Example:
        >>> import mlsets
        >>> votes = mlsets.Votes.from_wins([[0, 2], [0, 0]])
        >>> mlsets.posterior(votes, p=0.75).best.round(3)
        array([0.9, 0.1])
    """
    m = arguments.alternatives_in(votes, "posterior")
    if m > catalog.MAX_TABLE_M:
        raise InputError(
            f"posterior: votes has {m} alternatives, and the posterior is exact up to "
            f"{catalog.MAX_TABLE_M}. mlsets.select estimates its probabilities for more."
        )
    return Posterior(
        np.array(votes.margin, np.int64, order="C"), arguments.noise_level(p, "posterior")
    )
