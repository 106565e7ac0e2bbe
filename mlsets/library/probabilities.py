"""The public function `posterior`, which gives exact probabilities about the true order."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mlsets import catalog
from mlsets.array_types import FloatArray, IntArray
from mlsets.errors import InputError, quote
from mlsets.library import arguments
from mlsets.solvers.subsets import marginals
from mlsets.solvers.subsets.posterior import log_probability_of_best
from mlsets.voting.votes.tallies import Votes, log_gamma_from_p


class Posterior:
    """The exact posterior distribution over true orders, as returned by `mlsets.posterior`.

    The prior is uniform. An order has a posterior probability proportional to `((1 - p) / p)^d`,
    where d is the number of pairwise votes that disagree with it. Each attribute is computed when
    it is first read.

    Attributes
    ----------
    best : ndarray of float, shape (m,)
        `best[a]` is the probability that a is the best alternative.
    pairwise : ndarray of float, shape (m, m)
        `pairwise[a, b]` is the probability that a is truly better than b.

    Examples
    --------
    >>> import mlsets
    >>> votes = mlsets.Votes.from_wins([[0, 2], [0, 0]])
    >>> mlsets.posterior(votes, p=0.75).pairwise[0].round(3)
    array([0. , 0.9])
    """

    def __init__(self, margin: IntArray, p: float) -> None:
        self._margin, self._p, self._log_gamma = margin[None], p, log_gamma_from_p(p)
        self._m = len(margin)

    @cached_property
    def best(self) -> FloatArray:
        """Return, for each alternative, the probability that it is the best."""
        return np.exp(log_probability_of_best(self._margin, self._log_gamma)[0]).clip(max=1)

    @cached_property
    def pairwise(self) -> FloatArray:
        """Return a matrix whose entry `[a, b]` is the probability that a is better than b."""
        return marginals.pairwise_order_probabilities(self._margin, self._log_gamma)[0].clip(max=1)

    @cached_property
    def _top_k_probabilities(self) -> FloatArray:
        """Return a matrix whose entry [i, a] is the probability that a is among the best i + 1."""
        return marginals.top_k_probabilities(self._margin, self._log_gamma)[0]

    def top(self, k: int) -> FloatArray:
        """Return, for each alternative, the probability that it is among the best k.

        Parameters
        ----------
        k : int
            The number of top places, from 1 to m.

        Returns
        -------
        ndarray of float, shape (m,)
            The probabilities, which add up to k.

        Raises
        ------
        InputError
            If k is not a whole number from 1 to m.

        Examples
        --------
        >>> import mlsets
        >>> votes = mlsets.Votes.from_rankings([[0, 1, 2], [0, 1, 2]])
        >>> mlsets.posterior(votes, p=0.75).top(2).round(2)
        array([0.99, 0.9 , 0.11])
        """
        return self._top_k_probabilities[arguments.validate_pick_size(k, self._m, "top") - 1].copy()

    def expected(self, pick: Sequence[int] | IntArray, objective: int | str = 1) -> float:
        """Return the expected score of a pick under an objective.

        Parameters
        ----------
        pick : sequence of int
            The picked alternatives, best first.
        objective : int or str, default 1
            1, 2, 3 or the name of a built-in objective that depends on the true order.

        Returns
        -------
        float
            Under objectives 1, 2 and 3, the probability that the pick meets the objective. Under
            `best_rank`, `recall` and `kendall`, the expected partial credit, from 0 to 1.

        Raises
        ------
        InputError
            If the pick is empty or has a repeated or unknown alternative, or if the objective
            cannot score it.

        Examples
        --------
        >>> import mlsets
        >>> votes = mlsets.Votes.from_wins([[0, 2], [0, 0]])
        >>> round(mlsets.posterior(votes, p=0.75).expected([0]), 3)
        0.9
        """
        picked = self._validate_pick(pick)
        objective_entry = arguments.resolve_objective(objective, len(picked), self._m, "expected")
        if not objective_entry.expected:
            raise InputError(
                f"expected: the objective {objective_entry.name} does not depend on the true order."
            )
        arrays = np.array([len(picked)]), picked[None, None, None]
        return catalog.import_mlsets_function(objective_entry.expected)(
            self._margin, self._log_gamma, *arrays
        ).item()

    def _validate_pick(self, pick: Sequence[int] | IntArray) -> IntArray:
        """Return the pick as an array. Raise InputError unless it lists distinct alternatives."""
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
    """Return the exact posterior distribution over true orders, for up to 22 alternatives.

    It assumes a uniform prior, and that the votes come from the noise model `mallows`,
    `noisy_comparisons` or `partial_orders`.

    Parameters
    ----------
    votes : Votes
        The votes of one election.
    p : float
        The voters' accuracy, with 0.5 <= p < 1. It is the probability that a voter correctly orders
        two neighbours in the true order.

    Returns
    -------
    Posterior
        An object with two attributes and two methods. `best[a]` is the probability that a is the
        best, `pairwise[a, b]` that a is better than b, and `top(k)[a]` that a is among the best k.
        `expected(pick, objective=1)` is the expected score of a pick.

    Raises
    ------
    InputError
        If an argument is invalid, or if there are more than 22 alternatives.

    Examples
    --------
    >>> import mlsets
    >>> votes = mlsets.Votes.from_wins([[0, 2], [0, 0]])
    >>> mlsets.posterior(votes, p=0.75).best.round(3)
    array([0.9, 0.1])
    """
    m = arguments.count_alternatives(votes, "posterior")
    if m > catalog.MAX_M_FOR_SUBSET_DP:
        raise InputError(
            f"posterior: votes has {m} alternatives, and the posterior is exact up to "
            f"{catalog.MAX_M_FOR_SUBSET_DP}. mlsets.select estimates its probabilities for more."
        )
    return Posterior(
        np.array(votes.margin, np.int64, order="C"), arguments.validate_accuracy_p(p, "posterior")
    )
