"""The computation behind `select`: the model, pick, ties and probabilities for a set of votes.

The Mallows model and the voting rules are imported inside methods, because they load Numba, which a
Bradley-Terry analysis does not need.
"""

from contextlib import suppress
from functools import cached_property

import numpy as np

from mlsets import catalog, progress
from mlsets.arrays import Floats, Ints, Keys
from mlsets.errors import InputError, at
from mlsets.inference import under_bradley_terry
from mlsets.inference.probabilities import GUESSED_P, Estimate, Probabilities
from mlsets.selection.request import Request
from mlsets.text.rule_names import spec_of
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.counting import count_all, count_points, tie_scale
from mlsets.voting.votes.tallies import Question, TiedVotes, Votes

# Indices of the four random keys derived from the seed: for breaking ties, for the rule's own
# randomness, for estimating p, and for the MCMC chains.
TIES, RULE, P, CHAINS = range(4)


class Analysis:
    """The analysis of one set of ballots for a pick of k. Results are computed on first use."""

    def __init__(self, ballots: Ballots, k: int, request: Request) -> None:
        self.ballots, self.k, self.request = ballots, k, request
        self.objective = request.objective
        self.model, self.reason = request.model_for(ballots)
        self.rule = request.rule_for(self.model, ballots, k)
        progress.doing("Counting the votes")
        self.votes = count_all(ballots)
        # If the estimated p is 1/2, the Mallows model gives every alternative the same probability
        # whatever its net wins. So Bradley-Terry is used instead, unless the user chose the model.
        papers_by_default = request.leaves_the_model_open and self.model == "mallows"
        someone_leads = self.votes.net.any()
        self.at_chance = papers_by_default and someone_leads and self._papers_estimate.at_chance
        if self.at_chance:
            self.model = self.rule = "bradley_terry"
            self.reason = "the paper's model puts these votes down to chance"

    @cached_property
    def posterior(self) -> under_bradley_terry.Posterior:
        """Return the posterior distribution of the alternatives' Bradley-Terry strengths."""
        return under_bradley_terry.Posterior(self.ballots, self.votes, self.request.seed)

    @cached_property
    def mean_strengths(self) -> Floats | None:
        """Return each alternative's posterior mean strength, or None under the Mallows model."""
        return self.posterior.fit.mean if self.model == "bradley_terry" else None

    @cached_property
    def estimate(self) -> Estimate:
        if self.model == "bradley_terry":
            return self.posterior.estimate()
        return Estimate(self.request.p, "given") if self.request.p else self._papers_estimate

    @cached_property
    def _papers_estimate(self) -> Estimate:
        from mlsets.inference.noise_level import estimate_p

        progress.doing("Estimating p")
        return estimate_p(self.ballots, self.votes, self._keys[P])

    @property
    def met(self) -> np.ndarray:
        """Return an (m, m) boolean matrix of which pairs were ever compared, including in a tie."""
        wins = self.votes.wins[0]
        if self.model == "bradley_terry":
            wins = self.posterior.fit.wins
        elif self.ballots.has_ties:
            wins = count_points(self.ballots)
        return wins + wins.T > 0

    @property
    def pick(self) -> Ints:
        return self._answer[0][: self.k]

    @property
    def proved(self) -> bool:
        return self._answer[1]

    def tied(self) -> list[int]:
        """Return the alternatives whose place in or out of the pick was decided by tie-breaking."""
        if self.rule == "bradley_terry":
            return self.posterior.tied(self.pick, self.objective)
        from mlsets.selection.ties import contested

        progress.doing("Looking for ties")
        # Looking for ties reruns the rule, and that search may exceed its size limit even though
        # the first did not. No ties are reported then.
        with suppress(InputError):
            if self.proved:
                return contested(
                    self.rule, self._votes_for_rule, self._question([self.k]), self._answer[0]
                )
        return []

    @cached_property
    def passed_over(self) -> list[int]:
        """Return the alternatives with few votes that were deliberately left out of the pick.

        They would have been picked only because their strengths are so uncertain. The list is empty
        unless the rule is Bradley-Terry.
        """
        if self.rule != "bradley_terry":
            return []
        return self.posterior.passed_over(self.pick, self.objective).tolist()

    def newcomers(self, other: Ints) -> list[int]:
        """Return the alternatives in the pick `other` that are not in this analysis's pick.

        If the objective is ordered, an alternative at a different position also counts.
        """
        same = other == self.pick if self.objective.ordered else np.isin(other, self.pick)
        return other[~same].tolist()

    def picks_by_size(self) -> list[Ints]:
        """Return the rule's pick for each size 1, 2, ..., up to a size that is cheap to compute."""
        m = len(self.ballots.names)
        if m > catalog.MAX_TABLE_M and self.rule == "scored_tuples":
            return [self.pick[:k] for k in range(1, self.k + 1)]
        ks = list(range(1, min(m, max(2 * self.k, catalog.MAX_TABLE_M)) + 1))
        return [ranking[:k] for ranking, k in zip(self._rankings(ks), ks, strict=True)]

    def probabilities(self, others: list[Ints]) -> Probabilities:
        """Return the posterior probabilities, with P(success) for the pick and each of `others`."""
        picks = [self.pick, *others]
        if self.model == "bradley_terry":
            return self.posterior.probabilities(self.objective, picks)
        from mlsets.inference import under_mallows

        margin, p = self.votes.margin[0], self.estimate.p
        progress.doing("Working out the probabilities")
        return under_mallows.probabilities(margin, p, self.objective, picks, self._keys[CHAINS])

    @cached_property
    def _answer(self) -> tuple[Ints, bool]:
        """Return the rule's full ranking for this k, and whether its search ran to completion."""
        progress.doing("Making the pick")
        if self.request.rule or self.rule != "scored_tuples":
            return self._rankings([self.k])[0], True
        return self._best_tuple_found()

    def _best_tuple_found(self) -> tuple[Ints, bool]:
        """Return the scored-tuples pick, and whether it is proved optimal.

        This is used when scored tuples is the default rule. If the exact search is too large, the
        best tuple found is returned instead of raising an error.
        """
        from mlsets.solvers.searches import tuples

        margin, tags = self.votes.margin[0], self._question([self.k]).tags[0]
        pick, done = np.argsort(-self.votes.net[0], kind="stable")[: self.k], False
        if self.k <= catalog.MAX_KEMENY_M:
            pick, done = tuples.search(margin, self.k, tags)
        return (pick, True) if done else (tuples.improved(margin, pick), False)

    def _rankings(self, ks: list[int]) -> list[Ints]:
        if self.rule == "bradley_terry":
            return self.posterior.picks(self.objective, np.array(ks))
        from mlsets.voting import rules

        try:
            found = rules.named(self.rule)(self._votes_for_rule, self._question(ks))[0]
        except InputError as error:
            raise at(self.ballots.source, None, str(error)) from None
        return list(np.broadcast_to(found, (len(ks), found.shape[1])))

    @cached_property
    def _votes_for_rule(self) -> Votes:
        """Return the votes to pass to the rule.

        A variant of the Bradley-Terry rule also gets weighted pairwise points, as in an experiment.
        """
        if catalog.rule_named(self.rule).name != "bradley_terry":
            return self.votes
        weighted_wins = count_points(self.ballots) * tie_scale(self.ballots)
        return TiedVotes(**vars(self.votes), points=weighted_wins[None])

    @cached_property
    def _keys(self) -> Keys:
        from mlsets.solvers.sampling.draws import stream

        return stream(np.array([self.request.seed], np.uint64), 0, 4)[0]

    def _question(self, ks: list[int]) -> Question:
        from mlsets.solvers.sampling.draws import stream

        m, p = len(self.ballots.names), dict(spec_of(self.rule).parameters).get("p")
        if p is None:
            p = self.estimate.p if catalog.rule_named(self.rule).needs_p else GUESSED_P
        return Question(
            objective=self.objective,
            ks=np.array(ks),
            p=float(p),
            tags=stream(self._keys[[TIES]], 0, m),
            keys=self._keys[[RULE]],
        )
