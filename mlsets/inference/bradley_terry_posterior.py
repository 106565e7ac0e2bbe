"""Picks and probabilities under the Bradley-Terry model, from posterior draws of the strengths."""

from functools import cached_property

import numpy as np

from mlsets import progress
from mlsets.array_types import FloatArray, IntArray
from mlsets.catalog import Objective
from mlsets.inference.overdispersion import fit_with_overdispersion
from mlsets.inference.posterior_result_types import (
    FALLBACK_VOTER_ACCURACY,
    PosteriorProbabilities,
    VoterAccuracyEstimate,
    top_k_frequencies,
)
from mlsets.results.statistics.intervals import Z95
from mlsets.solvers.bradley_terry import picks_from_draws, strengths
from mlsets.solvers.bradley_terry.pair_likelihood import logistic
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.tallies import Votes

# The target size of the array of posterior draws, which is draws times alternatives. So elections
# with fewer alternatives get more draws.
TARGET_POSTERIOR_DRAW_ARRAY_SIZE = 2_000_000
MIN_POSTERIOR_DRAWS, MAX_POSTERIOR_DRAWS = 4_000, 40_000
# An alternative has "very few" votes if it has fewer than the square root of the largest number
# that any alternative has. That threshold is clipped to this range.
VERY_FEW_VOTES_THRESHOLD_BOUNDS = (3, 30)
# An alternative counts as having few votes if it has less than this fraction of the votes of the
# most-voted alternative. Its strength's standard error is then over three times that alternative's.
FEW_VOTES_FRACTION_OF_MOST_VOTED = 0.1


def has_very_few_votes(votes: IntArray) -> np.ndarray:
    """Return a mask of the alternatives with very few votes, given each alternative's vote count.

    The threshold is the square root of the largest count, but at least 3 and at most 30.
    """
    return votes < np.clip(votes.max() ** 0.5, *VERY_FEW_VOTES_THRESHOLD_BOUNDS)


class StrengthPosterior:
    """The posterior distribution of Bradley-Terry strengths, fitted to real votes.

    Attributes:
        wins: The m-by-m wins matrix.
        bit_generator: The seeded bit generator, from which callers also draw further random
            numbers.
        fit: The fitted approximation to the posterior.
        overdispersion: The overdispersion factor by which the named voters' weighted wins were
            divided, because each voter's votes are correlated.
        has_few_votes: A mask of the alternatives with few votes. Such an alternative can have a
            high P(best) just because little is known about it, and is not picked for that reason
            alone.
        tie_breaking_order: The alternatives in tie-breaking order.
    """

    def __init__(self, ballots: Ballots, votes: Votes, seed: int) -> None:
        m = len(ballots.names)
        self.wins, self.bit_generator = votes.wins[0], np.random.PCG64(seed)
        self.fit, self.overdispersion = fit_with_overdispersion(ballots)
        compared = ballots.with_ballot_multiplicities(
            np.where(ballots.lengths > 1, ballots.counts, 0)
        ).votes_per_alternative
        self.has_few_votes = has_very_few_votes(compared) | (
            compared < FEW_VOTES_FRACTION_OF_MOST_VOTED * compared.max()
        )

        self._by_name = np.array(sorted(range(m), key=ballots.names.__getitem__))
        self.tie_breaking_order = self._by_name[np.argsort(self.bit_generator.random_raw(m))]
        count = min(
            max(TARGET_POSTERIOR_DRAW_ARRAY_SIZE // m, MIN_POSTERIOR_DRAWS), MAX_POSTERIOR_DRAWS
        )
        self._noise = (
            strengths.draw_uniforms(self.bit_generator, count),
            strengths.draw_standard_normals(self.bit_generator, count, m),
        )

    @cached_property
    def draws(self) -> FloatArray:
        """Return strengths sampled from the posterior, with shape (draws, m)."""
        progress.set_progress_stage("Drawing from the posterior")
        return self.fit.draws_from_random_numbers(*self._noise)

    @cached_property
    def sampled_rankings(self) -> IntArray:
        """Return the alternatives of each posterior draw, sorted by decreasing strength."""
        return np.argsort(-self.draws)

    @cached_property
    def _sampled_rankings_for_picking(self) -> IntArray:
        """Return posterior draws of the true order that do not depend on the vote file's row order.

        These draws decide the pick. An alternative's index depends on where it first appears in the
        file, so the draws are made with the alternatives sorted by name, and then mapped back.
        """
        if (np.diff(self._by_name) > 0).all():
            return self.sampled_rankings
        progress.set_progress_stage("Drawing from the posterior")
        draws = self.fit.with_alternatives_reordered(self._by_name).draws_from_random_numbers(
            *self._noise
        )
        return self._by_name[np.argsort(-draws)]

    def best_pick_for_each_k(self, objective: Objective, ks: IntArray) -> list[IntArray]:
        """Return the pick for each k in `ks`, without favouring alternatives with few votes."""
        return self._most_probable_picks(objective, ks, self.has_few_votes)

    def alternatives_skipped_for_few_votes(self, pick: IntArray, objective: Objective) -> IntArray:
        """Return the alternatives that were left out of the pick only because they have few votes.

        Their posterior probabilities would earn them a place in the pick, but are high only
        because their strengths are uncertain.
        """
        outside = self.has_few_votes & ~np.isin(np.arange(len(self.has_few_votes)), pick)
        if not outside.any():
            return np.flatnonzero(outside)
        if objective.number_of_top_places_scored(len(pick)) == 1:
            return np.flatnonzero(
                outside
                & picks_from_draws.is_likelier_best_than_some_picked(
                    self._sampled_rankings_for_picking, pick
                )
            )
        [by_chance] = self._most_probable_picks(objective, np.array([len(pick)]), None)
        return by_chance[outside[by_chance]]

    def _most_probable_picks(
        self, objective: Objective, ks: IntArray, has_few_votes: np.ndarray | None
    ) -> list[IntArray]:
        rows = picks_from_draws.highest_expected_score_picks(
            self._sampled_rankings_for_picking,
            self.fit.mean,
            self.tie_breaking_order,
            objective,
            ks,
            has_few_votes,
        )
        return [row[:k] for row, k in zip(rows, ks, strict=True)]

    def alternatives_tied_for_pick(self, pick: IntArray, objective: Objective) -> list[int]:
        """Return the alternatives whose place in or out of the pick was decided by tie-breaking.

        An alternative is returned if another alternative has the same strength and the same
        weighted number of comparisons, but only one of the two is picked. If the objective is
        ordered, two such alternatives are also returned when both are picked.
        """
        strength = picks_from_draws.dense_ranks_by_strength(self.fit.mean)
        compared = self.fit.wins.sum(axis=0) + self.fit.wins.sum(axis=1)
        place = picks_from_draws.ranks_implied_by_pick(pick, len(strength), objective.ordered)
        # alike[i, b] is True if alternatives pick[i] and b have the same fitted strength, and the
        # same total of wins plus losses in the weighted wins matrix that was fitted.
        alike = (strength[pick, None] == strength) & np.isclose(compared[pick, None], compared)
        rows, rivals = np.nonzero(alike & (place[pick, None] != place))
        return np.union1d(pick[rows], rivals).tolist()

    def rank_and_success_probabilities(
        self, objective: Objective, picks: list[IntArray]
    ) -> PosteriorProbabilities:
        """Estimate each alternative's rank probabilities, and each pick's chance of success.

        A pick succeeds if it meets the objective. The estimates come from the posterior draws.
        """
        within = top_k_frequencies(self.sampled_rankings)
        best = within[0]
        scores = [
            picks_from_draws.score_pick_in_each_order(self.sampled_rankings, p, objective)
            for p in picks
        ]
        success = np.array([each.mean() for each in scores])
        variance = (
            np.array([each.var() for each in scores])
            if objective.gives_partial_credit
            else success * (1 - success)
        )
        return PosteriorProbabilities(
            best,
            self._monte_carlo_error(best * (1 - best)),
            success,
            self._monte_carlo_error(variance),
            within,
            exact=False,
        )

    def _monte_carlo_error(self, variance: FloatArray) -> FloatArray:
        """Return the half-width of the 95% interval for a mean of draws with this variance.

        It is at least 3 / draws (the rule of three), because an event that never occurred in the
        draws is still possible.
        """
        count = len(self.draws)
        return np.maximum(Z95 * np.sqrt(variance / count), 3 / count)

    def estimate_voter_accuracy(self) -> VoterAccuracyEstimate:
        """Estimate the voters' accuracy, as the chance that the stronger of two alternatives wins.

        The probability is averaged over the comparisons in the votes that were not ties.
        """
        a, b = np.nonzero(self.wins)
        if not len(a):
            return VoterAccuracyEstimate(FALLBACK_VOTER_ACCURACY, "assumed")
        draws = self.draws[: max(1, TARGET_POSTERIOR_DRAW_ARRAY_SIZE // len(a))]
        right = logistic(np.abs(draws[:, a] - draws[:, b]))
        return VoterAccuracyEstimate(float(np.average(right.mean(axis=0), weights=self.wins[a, b])))
