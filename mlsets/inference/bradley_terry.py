"""Probabilities under Bradley and Terry's model, from draws of the strengths."""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.inference.probabilities import GUESSED_P, Estimate, Probabilities, share_within
from mlsets.results.intervals import Z95
from mlsets.solvers import shortlists, strengths
from mlsets.voting.ballots import Ballots
from mlsets.voting.votes import Votes

# Fewer alternatives get more draws, for about this many numbers in all.
NUMBERS = 2_000_000
FEWEST_DRAWS, MOST_DRAWS = 4_000, 40_000
# The allowance starts from this many imagined voters, whose votes are independent.
PRIOR_VOTERS = 2


class Posterior:
    """The strengths behind real votes.

    Attributes:
        allowance: What the votes' weights were divided by, for voters who cast several.
        draws: Strengths from the posterior, a row for each draw; `orders` sorts each.
    """

    def __init__(self, ballots: Ballots, votes: Votes, seed: int) -> None:
        self.wins, self.bits, m = votes.wins[0], np.random.PCG64(seed), len(ballots.names)
        self.fit = strengths.fit((votes.wins * votes.weight)[0])
        self.allowance = voter_allowance(ballots, self.fit.mean)
        if self.allowance > 1:
            self.fit = strengths.fit(self.fit.wins / self.allowance)
        self.precedence = np.argsort(self.bits.random_raw(m))
        self.draws = self.fit.draw(min(max(NUMBERS // m, FEWEST_DRAWS), MOST_DRAWS), self.bits)
        self.orders = np.argsort(-self.draws)

    def picks(self, objective: int, ks: Ints) -> list[Ints]:
        rows = shortlists.best_picks(self.orders, self.fit.mean, self.precedence, objective, ks)
        return [row[:k] for row, k in zip(rows, ks, strict=True)]

    def tied(self, pick: Ints, objective: int) -> list[int]:
        """Those as strong, and as well known, as another whom the pick treats differently."""
        place = np.full(len(self.wins), len(pick))
        place[pick] = np.arange(len(pick)) if objective == 3 else 0
        levels = shortlists.strength_levels(self.fit.mean)
        met = self.fit.wins.sum(axis=0) + self.fit.wins.sum(axis=1)
        alike = (levels[pick, None] == levels) & np.isclose(met[pick, None], met)
        rivals = alike & (place[pick, None] != place)
        return sorted({*pick[rivals.any(axis=1)].tolist(), *np.nonzero(rivals)[1].tolist()})

    def probabilities(self, objective: int, picks: list[Ints]) -> Probabilities:
        within = share_within(self.orders)
        success = np.array([shortlists.successes(self.orders, p, objective).mean() for p in picks])
        return Probabilities(self._with_error(within[0]), self._with_error(success), within, False)

    def _with_error(self, share: Floats) -> Floats:
        """Never seen is not impossible, so the error is at least the rule of three's."""
        count = len(self.draws)
        return np.stack([share, np.maximum(Z95 * np.sqrt(share * (1 - share) / count), 3 / count)])

    def estimate(self) -> Estimate:
        """The chance that the stronger side wins, averaged over the comparisons made."""
        a, b = np.nonzero(self.wins)
        if not len(a):
            return Estimate(GUESSED_P, "assumed")
        draws = self.draws[: max(1, NUMBERS // len(a))]
        right = 1 / (1 + np.exp(-np.abs(draws[:, a] - draws[:, b])))
        return Estimate(float(np.average(right.mean(axis=0), weights=self.wins[a, b])))


def voter_allowance(ballots: Ballots, x: Floats) -> float:
    """How many times more the voters differ than independent votes would, and at least 1.

    With G[v] voter v's share of the likelihood's gradient and H its Hessian, that is
    phi = sum of |G[v] - mean G|^2 / trace(H), here shrunk toward 1 if the voters are few.
    """
    panel = ballots.panel
    if panel is None or not ballots.ahead.any():
        return 1.0
    from scipy.sparse import csr_array

    owners, strength = ballots.owners, x[ballots.members]
    slope, trace = np.zeros(len(owners)), 0.0
    for better, worse in ballots.strict_pairs():
        surprise = (1 - np.tanh((strength[better] - strength[worse]) / 2)) / 2
        pull = ballots.weights[owners[worse]] * surprise
        np.add.at(slope, better, pull)
        slope[worse] -= pull
        trace += 2 * (ballots.counts[owners[worse]] * pull) @ (1 - surprise)
    by_ballot = csr_array((slope, ballots.members, ballots.starts), (len(ballots.counts), len(x)))
    named = panel.voters != panel.UNNAMED
    shape = (panel.voters.max() + 2, len(ballots.counts))
    cast = csr_array((panel.counts[named], (panel.voters[named], panel.ballots[named])), shape)
    alone = panel.counts[~named] @ np.bincount(owners, slope**2)[panel.ballots[~named]]
    voters = np.count_nonzero(cast.sum(axis=1)) + panel.counts[~named].sum()
    total = ballots.counts @ by_ballot
    scatter = ((cast @ by_ballot).data ** 2).sum() + alone - total @ total / voters
    return max(1.0, float(voters * scatter / trace + PRIOR_VOTERS) / (voters - 1 + PRIOR_VOTERS))
