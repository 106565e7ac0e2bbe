"""Picks and probabilities under the Bradley-Terry model, from posterior draws of the strengths."""

from functools import cached_property

import numpy as np

from mlsets import progress
from mlsets.arrays import Floats, Ints
from mlsets.catalog import Objective
from mlsets.inference.allowance import fit_with_allowance
from mlsets.inference.probabilities import GUESSED_P, Estimate, Probabilities, share_within
from mlsets.results.statistics.intervals import Z95
from mlsets.solvers.bradley_terry import shortlists, strengths
from mlsets.solvers.bradley_terry.pair_likelihood import logistic
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.tallies import Votes

# The target size of the array of posterior draws, which is draws times alternatives. So elections
# with fewer alternatives get more draws.
NUMBERS = 2_000_000
FEWEST_DRAWS, MOST_DRAWS = 4_000, 40_000
# An alternative has "very few" votes if it has fewer than the square root of the largest number
# that any alternative has. That threshold is clipped to this range.
FEW = (3, 30)
# An alternative with less than this fraction of the largest number of votes also counts as having
# few votes. The standard error of its strength is over three times as large.
THIN_SHARE = 0.1


def very_few(votes: Ints) -> np.ndarray:
    """Return a mask of the vote counts below the square root of the largest, clipped to 3 to 30."""
    return votes < np.clip(votes.max() ** 0.5, *FEW)


class Posterior:
    """The posterior distribution of Bradley-Terry strengths, fitted to real votes.

    Attributes:
        wins: The m-by-m wins matrix.
        bits: The seeded bit generator, from which callers also draw further random numbers.
        fit: The fitted approximation to the posterior.
        allowance: The overdispersion factor by which the named voters' weighted wins were divided,
            because each voter's votes are correlated.
        thin: A mask of the alternatives with few votes. Such an alternative can have a high P(best)
            just because little is known about it, and is not picked for that reason alone.
        precedence: The alternatives in tie-breaking order.
    """

    def __init__(self, ballots: Ballots, votes: Votes, seed: int) -> None:
        m = len(ballots.names)
        self.wins, self.bits = votes.wins[0], np.random.PCG64(seed)
        self.fit, self.allowance = fit_with_allowance(ballots)
        compared = ballots.only(np.where(ballots.lengths > 1, ballots.counts, 0)).appearances
        self.thin = very_few(compared) | (compared < THIN_SHARE * compared.max())

        self._by_name = np.array(sorted(range(m), key=ballots.names.__getitem__))
        self.precedence = self._by_name[np.argsort(self.bits.random_raw(m))]
        count = min(max(NUMBERS // m, FEWEST_DRAWS), MOST_DRAWS)
        self._noise = strengths.uniforms(self.bits, count), strengths.normals(self.bits, count, m)

    @cached_property
    def draws(self) -> Floats:
        """Return strengths sampled from the posterior, with shape (draws, m)."""
        progress.doing("Drawing from the posterior")
        return self.fit.draws_from(*self._noise)

    @cached_property
    def orders(self) -> Ints:
        """Return the alternatives of each posterior draw, sorted by decreasing strength."""
        return np.argsort(-self.draws)

    @cached_property
    def _deciding(self) -> Ints:
        """Return the sampled orders that decide the pick, independent of the file's row order.

        Alternatives are numbered as they first appear in the file. These draws therefore assign
        their random numbers to the alternatives in the order of their names.
        """
        if (np.diff(self._by_name) > 0).all():
            return self.orders
        progress.doing("Drawing from the posterior")
        draws = self.fit.reordered(self._by_name).draws_from(*self._noise)
        return self._by_name[np.argsort(-draws)]

    def picks(self, objective: Objective, ks: Ints) -> list[Ints]:
        """Return the pick for each k in `ks`, without favouring alternatives with few votes."""
        return self._picks(objective, ks, self.thin)

    def passed_over(self, pick: Ints, objective: Objective) -> Ints:
        """Return the unpicked alternatives with few votes that probability alone would pick.

        Their probabilities are high only because their strengths are uncertain.
        """
        outside = self.thin & ~np.isin(np.arange(len(self.thin)), pick)
        if not outside.any():
            return np.flatnonzero(outside)
        if objective.depth(len(pick)) == 1:
            return np.flatnonzero(outside & shortlists.clearly_likelier(self._deciding, pick))
        [by_chance] = self._picks(objective, np.array([len(pick)]), None)
        return by_chance[outside[by_chance]]

    def _picks(self, objective: Objective, ks: Ints, thin: np.ndarray | None) -> list[Ints]:
        rows = shortlists.best_picks(
            self._deciding, self.fit.mean, self.precedence, objective, ks, thin
        )
        return [row[:k] for row, k in zip(rows, ks, strict=True)]

    def tied(self, pick: Ints, objective: Objective) -> list[int]:
        """Return the alternatives whose place in or out of the pick was decided by tie-breaking.

        Each has the same strength and the same weighted number of comparisons as another
        alternative that the pick treats differently.
        """
        strength = shortlists.strength_levels(self.fit.mean)
        compared = self.fit.wins.sum(axis=0) + self.fit.wins.sum(axis=1)
        place = shortlists.places_in(pick, len(strength), objective.ordered)
        # The matrix has a row for each picked alternative, and a column for every alternative.
        alike = (strength[pick, None] == strength) & np.isclose(compared[pick, None], compared)
        rows, rivals = np.nonzero(alike & (place[pick, None] != place))
        return np.union1d(pick[rows], rivals).tolist()

    def probabilities(self, objective: Objective, picks: list[Ints]) -> Probabilities:
        """Estimate from the draws each alternative's rank probabilities and each pick's success."""
        within = share_within(self.orders)
        best = within[0]
        success = np.array([shortlists.successes(self.orders, p, objective).mean() for p in picks])
        return Probabilities(
            best, self._error(best), success, self._error(success), within, exact=False
        )

    def _error(self, share: Floats) -> Floats:
        """Return the half-width of the 95% interval for probabilities estimated from the draws.

        It is at least 3 / draws (the rule of three), because an event that never occurred in the
        draws is still possible.
        """
        count = len(self.draws)
        return np.maximum(Z95 * np.sqrt(share * (1 - share) / count), 3 / count)

    def estimate(self) -> Estimate:
        """Return the probability that the stronger side wins, averaged over decided comparisons."""
        a, b = np.nonzero(self.wins)
        if not len(a):
            return Estimate(GUESSED_P, "assumed")
        draws = self.draws[: max(1, NUMBERS // len(a))]
        right = logistic(np.abs(draws[:, a] - draws[:, b]))
        return Estimate(float(np.average(right.mean(axis=0), weights=self.wins[a, b])))
