"""The public function `posterior`, which gives probabilities about the true order."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mlsets import catalog
from mlsets.array_types import FloatArray, IntArray
from mlsets.errors import InputError, quote
from mlsets.inference import parallel_chains
from mlsets.inference.order_distributions import ExactOrderDistribution, SampledOrderDistribution
from mlsets.library import arguments
from mlsets.library.arguments import Seed
from mlsets.text import scalar_parsing
from mlsets.text.scalar_parsing import RawValue
from mlsets.voting.votes.tallies import Votes, log_gamma_from_p


class Posterior:
    """The posterior distribution over true orders, as returned by `mlsets.posterior`.

    The prior is uniform. An order has a posterior probability proportional to `((1 - p) / p)^d`,
    where d is the number of pairwise votes that disagree with it. Each attribute is computed when
    it is first read.

    Attributes
    ----------
    best : ndarray of float, shape (m,)
        `best[a]` is the probability that a is the best alternative.
    pairwise : ndarray of float, shape (m, m)
        `pairwise[a, b]` is the probability that a is truly better than b.
    exact : bool
        True for up to 22 alternatives. For more, all probabilities are estimates from four Markov
        chains.
    mixed : bool
        False if those chains disagree, which makes the estimates unreliable. More `steps` may help.

    Examples
    --------
    >>> import mlsets
    >>> votes = mlsets.Votes.from_wins([[0, 2], [0, 0]])
    >>> mlsets.posterior(votes, p=0.75).pairwise[0].round(3)
    array([0. , 0.9])
    """

    def __init__(
        self, distribution: ExactOrderDistribution | SampledOrderDistribution, m: int, p: float
    ) -> None:
        self._distribution, self._m, self._p = distribution, m, p

    @property
    def exact(self) -> bool:
        """Return whether the probabilities are computed exactly, rather than by sampling."""
        return self._distribution.exact

    @property
    def mixed(self) -> bool:
        """Return whether the Markov chains agree with each other. This is True if `exact`."""
        return self._distribution.mixed

    @cached_property
    def best(self) -> FloatArray:
        """Return, for each alternative, the probability that it is the best."""
        return self._distribution.probability_of_best()

    @cached_property
    def pairwise(self) -> FloatArray:
        """Return a matrix whose entry `[a, b]` is the probability that a is better than b."""
        return self._distribution.pairwise_probabilities()

    @cached_property
    def _top_k_probabilities(self) -> FloatArray:
        return self._distribution.top_k_probabilities()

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
        return self._distribution.expected_scores([picked], objective_entry).item()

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
        sampling = "" if self.exact else f"exact=False, mixed={self.mixed}, "
        return f"Posterior(p={self._p}, {sampling}best={best})"


def posterior(votes: Votes, *, p: float, steps: int | None = None, seed: Seed = None) -> Posterior:
    """Return the posterior distribution over true orders.

    The result is exact for up to 22 alternatives. For more, up to 2,000, it is estimated by Markov
    chain Monte Carlo, as in `select`.

    It assumes a uniform prior, and that the votes come from the noise model `mallows`,
    `noisy_comparisons` or `partial_orders`.

    Parameters
    ----------
    votes : Votes
        The votes of one election.
    p : float
        The voters' accuracy, with 0.5 <= p < 1. It is the probability that a voter correctly orders
        two neighbours in the true order.
    steps : int, optional
        The length of each of the four Markov chains, where one step moves one alternative. The
        default falls from 5,000 m for small m to 200 m for large m. It has no effect on an exact
        result.
    seed : int or numpy.random.Generator, optional
        The source of randomness for the chains, as for `pick`. It has no effect on an exact result.

    Returns
    -------
    Posterior
        `best[a]` is the probability that a is the best, `pairwise[a, b]` that a is better than b,
        and `top(k)[a]` that a is among the best k. `expected(pick, objective=1)` is the expected
        score of a pick. `exact` says whether these are exact, and `mixed` whether the chains agree
        with each other.

    Raises
    ------
    InputError
        If an argument is invalid, or if there are more than 2,000 alternatives.

    Examples
    --------
    >>> import mlsets
    >>> votes = mlsets.Votes.from_wins([[0, 2], [0, 0]])
    >>> mlsets.posterior(votes, p=0.75).best.round(3)
    array([0.9, 0.1])
    """
    m = arguments.count_alternatives(votes, "posterior")
    if m > catalog.MAX_M_FOR_WINS_MATRIX:
        raise InputError(
            f"posterior: votes has {m:,} alternatives, and the limit is "
            f"{catalog.MAX_M_FOR_WINS_MATRIX:,}."
        )
    p, sweeps = arguments.validate_accuracy_p(p, "posterior"), _sweeps_from_steps(steps, m)
    margin, log_gamma = np.array(votes.margin, np.int64, order="C"), log_gamma_from_p(p)
    if m <= catalog.MAX_M_FOR_SUBSET_DP:
        return Posterior(ExactOrderDistribution(margin, log_gamma), m, p)
    [key] = arguments.random_keys_from_seed(seed, 1, "posterior")
    traces = parallel_chains.run_chains(margin, log_gamma, key, sweeps)
    return Posterior(SampledOrderDistribution(traces), m, p)


def _sweeps_from_steps(steps: object, m: int) -> int:
    """Return the number of sweeps of m steps for each chain. Raise InputError for bad `steps`."""
    if steps is None:
        return max(catalog.DEFAULT_MCMC_STEPS_PER_ALTERNATIVE, parallel_chains.sweeps_per_chain(m))
    most = catalog.MAX_MCMC_STEPS_TIMES_M // m
    given = RawValue("steps", str(steps), f"posterior, at m = {m}")
    return math.ceil(scalar_parsing.parse_integer(given, 1, most, example=min(most, 1000 * m)) / m)
