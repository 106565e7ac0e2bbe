"""The computation behind `select`: the model, pick, ties and probabilities for a set of votes.

The Mallows model and the voting rules are imported inside methods, because they load Numba, which a
Bradley-Terry analysis does not need.
"""

from contextlib import suppress
from functools import cached_property

import numpy as np

from mlsets import catalog, progress
from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.errors import InputError, input_error_with_location
from mlsets.inference import bradley_terry_posterior
from mlsets.inference.posterior_result_types import (
    FALLBACK_VOTER_ACCURACY,
    PosteriorProbabilities,
    VoterAccuracyEstimate,
)
from mlsets.inference.strength_spread import SpreadEstimate, estimate_spread
from mlsets.selection.select_options import SelectOptions
from mlsets.text.rule_names import parse_rule_spec
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.real_ballot_tallying import (
    tally_all_ballots,
    tally_weighted_wins_matrix,
    tie_variance_correction_factor,
)
from mlsets.voting.votes.tallies import PickSpecification, Votes, VotesWithTies

# Indices of the four random keys derived from the seed: for breaking ties, for the rule's own
# randomness, for estimating p, and for the MCMC chains.
(
    TIE_BREAK_RANDOM_KEY_INDEX,
    RULE_RANDOM_KEY_INDEX,
    ESTIMATE_P_RANDOM_KEY_INDEX,
    MCMC_RANDOM_KEY_INDEX,
) = range(4)


class VoteAnalysis:
    """The analysis of one set of ballots for a pick of k. Results are computed on first use."""

    def __init__(self, ballots: Ballots, k: int, request: SelectOptions) -> None:
        self.ballots, self.k, self.request = ballots, k, request
        self.objective = request.objective
        self.model, self.model_reason = request.choose_model(ballots)
        self.rule = request.choose_rule(self.model, ballots, k)
        progress.set_progress_stage("Counting the votes")
        self.votes = tally_all_ballots(ballots)
        # If the estimated p is 1/2, the Mallows model gives every alternative the same probability
        # whatever its net wins. So Bradley-Terry is used instead, unless the user chose the model.
        papers_by_default = request.has_no_model_rule_or_p and self.model == "mallows"
        someone_leads = self.votes.net.any()
        self.votes_look_random = (
            papers_by_default and someone_leads and self._mallows_p_estimate.at_chance
        )
        if self.votes_look_random:
            self.model = self.rule = "bradley_terry"
            self.model_reason = "the paper's model puts these votes down to chance"

    @cached_property
    def strength_posterior(self) -> bradley_terry_posterior.StrengthPosterior:
        """Return the posterior distribution of the alternatives' Bradley-Terry strengths."""
        return bradley_terry_posterior.StrengthPosterior(
            self.ballots, self.votes, self.request.seed
        )

    @cached_property
    def mean_strengths(self) -> FloatArray | None:
        """Return each alternative's posterior mean strength, or None under the Mallows model."""
        return self.strength_posterior.fit.mean if self.model == "bradley_terry" else None

    @property
    def spread_estimate(self) -> SpreadEstimate | None:
        """Return the strengths' spread, or None under Mallows or if no vote prefers anything."""
        if self.model != "bradley_terry" or not self.votes.wins.any():
            return None
        return estimate_spread(self.strength_posterior.fit)

    @cached_property
    def voter_accuracy_estimate(self) -> VoterAccuracyEstimate:
        if self.model == "bradley_terry":
            return self.strength_posterior.estimate_voter_accuracy()
        return (
            VoterAccuracyEstimate(self.request.p, "given")
            if self.request.p
            else self._mallows_p_estimate
        )

    @cached_property
    def _mallows_p_estimate(self) -> VoterAccuracyEstimate:
        from mlsets.inference.noise_level import estimate_p

        progress.set_progress_stage("Estimating p")
        return estimate_p(
            self.ballots, self.votes, self._random_keys_by_purpose[ESTIMATE_P_RANDOM_KEY_INDEX]
        )

    @property
    def compared_pairs_mask(self) -> np.ndarray:
        """Return an (m, m) boolean matrix of which pairs were ever compared, including in a tie."""
        wins = self.votes.wins[0]
        if self.model == "bradley_terry":
            wins = self.strength_posterior.fit.wins
        elif self.ballots.has_ties:
            wins = tally_weighted_wins_matrix(self.ballots)
        return wins + wins.T > 0

    @property
    def pick(self) -> IntArray:
        return self._ranking_and_search_completed[0][: self.k]

    @property
    def pick_search_completed(self) -> bool:
        return self._ranking_and_search_completed[1]

    def find_alternatives_tied_for_pick(self) -> list[int]:
        """Return the alternatives whose place in or out of the pick was decided by tie-breaking."""
        if self.rule == "bradley_terry":
            return self.strength_posterior.alternatives_tied_for_pick(self.pick, self.objective)
        from mlsets.selection.ties import find_tied_alternatives

        progress.set_progress_stage("Looking for ties")
        # Looking for ties reruns the rule. A rerun may exceed the rule's limit on search size even
        # though making the pick did not, and then no ties are reported.
        with suppress(InputError):
            if self.pick_search_completed:
                return find_tied_alternatives(
                    self.rule,
                    self._votes_passed_to_rule,
                    self._build_rule_inputs([self.k]),
                    self._ranking_and_search_completed[0],
                )
        return []

    @cached_property
    def unpicked_due_to_few_votes(self) -> list[int]:
        """Return the alternatives that were left out of the pick because they have few votes.

        Such an alternative has a fair chance of being at the top only because its strength is so
        uncertain. The list is empty unless the rule is Bradley-Terry.
        """
        if self.rule != "bradley_terry":
            return []
        return self.strength_posterior.alternatives_skipped_for_few_votes(
            self.pick, self.objective
        ).tolist()

    def alternatives_differing_from_pick(self, other: IntArray) -> list[int]:
        """Return the alternatives in the pick `other` that are not in this analysis's pick.

        If the objective is ordered, an alternative at a different position also counts.
        """
        same = other == self.pick if self.objective.ordered else np.isin(other, self.pick)
        return other[~same].tolist()

    def picks_for_each_k(self) -> list[IntArray]:
        """Return the picks of size 1, 2, and so on, for plotting success probability against size.

        The list stops at a size that is still cheap to compute, and always reaches size `self.k`.
        """
        m = len(self.ballots.names)
        if m > catalog.MAX_M_FOR_SUBSET_DP and self.rule == "scored_tuples":
            return [self.pick[:k] for k in range(1, self.k + 1)]
        ks = list(range(1, min(m, max(2 * self.k, catalog.MAX_M_FOR_SUBSET_DP)) + 1))
        return [ranking[:k] for ranking, k in zip(self._run_rule_for_each_k(ks), ks, strict=True)]

    def posterior_probabilities(self, others: list[IntArray]) -> PosteriorProbabilities:
        """Return the posterior probabilities of each alternative's rank and each pick's success.

        A pick succeeds if it meets the objective. The picks evaluated are this analysis's own
        pick, followed by the picks in `others`.
        """
        picks = [self.pick, *others]
        if self.model == "bradley_terry":
            return self.strength_posterior.rank_and_success_probabilities(self.objective, picks)
        from mlsets.inference import mallows_posterior

        margin, p = self.votes.margin[0], self.voter_accuracy_estimate.p
        progress.set_progress_stage("Working out the probabilities")
        return mallows_posterior.rank_and_success_probabilities(
            margin, p, self.objective, picks, self._random_keys_by_purpose[MCMC_RANDOM_KEY_INDEX]
        )

    @cached_property
    def _ranking_and_search_completed(self) -> tuple[IntArray, bool]:
        """Return the rule's ranking, whose first k alternatives are the pick, and a boolean.

        The boolean is False if the rule's search for the best pick was cut short by a size limit.
        """
        progress.set_progress_stage("Making the pick")
        if self.request.rule or self.rule != "scored_tuples":
            return self._run_rule_for_each_k([self.k])[0], True
        return self._best_effort_scored_tuples_pick()

    def _best_effort_scored_tuples_pick(self) -> tuple[IntArray, bool]:
        """Return the highest-scoring k-tuple found, and whether it is proved to be the highest.

        This runs the rule `scored_tuples` when mlsets chose that rule by default. If an exact
        search is too large, it uses local search instead of raising an error.
        """
        from mlsets.solvers.searches import scored_tuples_search

        margin, tags = self.votes.margin[0], self._build_rule_inputs([self.k]).tie_keys[0]
        pick, done = np.argsort(-self.votes.net[0], kind="stable")[: self.k], False
        if self.k <= catalog.MAX_M_FOR_KEMENY:
            pick, done = scored_tuples_search.search_best_tuple(margin, self.k, tags)
        return (
            (pick, True)
            if done
            else (scored_tuples_search.improve_by_local_search(margin, pick), False)
        )

    def _run_rule_for_each_k(self, ks: list[int]) -> list[IntArray]:
        if self.rule == "bradley_terry":
            return self.strength_posterior.best_pick_for_each_k(self.objective, np.array(ks))
        from mlsets.voting import rules

        try:
            found = rules.rule_function_named(self.rule)(
                self._votes_passed_to_rule, self._build_rule_inputs(ks)
            )[0]
        except InputError as error:
            raise input_error_with_location(self.ballots.source, None, str(error)) from None
        return list(np.broadcast_to(found, (len(ks), found.shape[1])))

    @cached_property
    def _votes_passed_to_rule(self) -> Votes:
        """Return the `Votes` to pass to the voting rule, with any extra counts that it needs.

        A rule such as `bradley_terry(spread=1)` needs a weighted wins matrix in which a tie is half
        a win. Adding that matrix gives the rule the same input as in a simulated experiment.
        """
        if catalog.rule_named(self.rule).name != "bradley_terry":
            return self.votes
        weighted_wins = tally_weighted_wins_matrix(self.ballots) * tie_variance_correction_factor(
            self.ballots
        )
        return VotesWithTies(**vars(self.votes), points=weighted_wins[None])

    @cached_property
    def _random_keys_by_purpose(self) -> RandomKeyArray:
        from mlsets.solvers.sampling.random_streams import random_bits_from_each_stream

        return random_bits_from_each_stream(np.array([self.request.seed], np.uint64), 0, 4)[0]

    def _build_rule_inputs(self, ks: list[int]) -> PickSpecification:
        from mlsets.solvers.sampling.random_streams import random_bits_from_each_stream

        m, p = len(self.ballots.names), dict(parse_rule_spec(self.rule).parameters).get("p")
        if p is None:
            p = (
                self.voter_accuracy_estimate.p
                if catalog.rule_named(self.rule).needs_p
                else FALLBACK_VOTER_ACCURACY
            )
        return PickSpecification(
            objective=self.objective,
            ks=np.array(ks),
            p=float(p),
            tie_keys=random_bits_from_each_stream(
                self._random_keys_by_purpose[[TIE_BREAK_RANDOM_KEY_INDEX]], 0, m
            ),
            keys=self._random_keys_by_purpose[[RULE_RANDOM_KEY_INDEX]],
        )
