"""Probabilities under Bradley and Terry's model, from draws of the strengths."""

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

# Fewer alternatives get more draws, for about this many numbers in all.
NUMBERS = 2_000_000
FEWEST_DRAWS, MOST_DRAWS = 4_000, 40_000
# "Very few" votes are fewer than the root of the most that any alternative has, within these.
FEW = (3, 30)
# With this share of the most votes, an alternative is in over three times as much doubt.
THIN_SHARE = 0.1


def very_few(votes: Ints) -> np.ndarray:
    """Whether each of these numbers of votes is very small, beside the others."""
    return votes < np.clip(votes.max() ** 0.5, *FEW)


class Posterior:
    """The strengths behind real votes.

    Attributes:
        allowance: What named voters' points were divided by, as each one's votes hang together.
        thin: Whether each alternative has so few votes that doubt must not win it a place.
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
        """Strengths from the posterior, a row for each draw."""
        progress.doing("Drawing from the posterior")
        return self.fit.draws_from(*self._noise)

    @cached_property
    def orders(self) -> Ints:
        """Each draw's alternatives, best first."""
        return np.argsort(-self.draws)

    @cached_property
    def _deciding(self) -> Ints:
        """The orders that decide the pick, which are the same for any order of a file's rows.

        Alternatives are numbered as they come in the file, so these draws take them by name.
        """
        if (np.diff(self._by_name) > 0).all():
            return self.orders
        progress.doing("Drawing from the posterior")
        draws = self.fit.reordered(self._by_name).draws_from(*self._noise)
        return self._by_name[np.argsort(-draws)]

    def picks(self, objective: Objective, ks: Ints) -> list[Ints]:
        return self._picks(objective, ks, self.thin)

    def passed_over(self, pick: Ints, objective: Objective) -> Ints:
        """The thin ones that the doubt about them would have put in the place of one picked."""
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
        """Those as strong, and as often compared, as another whom the pick treats differently."""
        strength = shortlists.strength_levels(self.fit.mean)
        compared = self.fit.wins.sum(axis=0) + self.fit.wins.sum(axis=1)
        place = shortlists.places_in(pick, len(strength), objective.ordered)
        # A row for each one picked, and a column for each alternative.
        alike = (strength[pick, None] == strength) & np.isclose(compared[pick, None], compared)
        rows, rivals = np.nonzero(alike & (place[pick, None] != place))
        return np.union1d(pick[rows], rivals).tolist()

    def probabilities(self, objective: Objective, picks: list[Ints]) -> Probabilities:
        within = share_within(self.orders)
        best = within[0]
        success = np.array([shortlists.successes(self.orders, p, objective).mean() for p in picks])
        return Probabilities(
            best, self._error(best), success, self._error(success), within, exact=False
        )

    def _error(self, share: Floats) -> Floats:
        """Never seen is not impossible, so the error is at least the rule of three's."""
        count = len(self.draws)
        return np.maximum(Z95 * np.sqrt(share * (1 - share) / count), 3 / count)

    def estimate(self) -> Estimate:
        """The chance that the stronger side wins, averaged over the comparisons made."""
        a, b = np.nonzero(self.wins)
        if not len(a):
            return Estimate(GUESSED_P, "assumed")
        draws = self.draws[: max(1, NUMBERS // len(a))]
        right = logistic(np.abs(draws[:, a] - draws[:, b]))
        return Estimate(float(np.average(right.mean(axis=0), weights=self.wins[a, b])))
