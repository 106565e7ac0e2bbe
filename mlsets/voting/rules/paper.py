"""The rules of the paper."""

from dataclasses import replace

import numpy as np

from mlsets import catalog
from mlsets.arrays import Ints
from mlsets.errors import InputError
from mlsets.solvers import scoring
from mlsets.solvers.sampling import draws, metropolis
from mlsets.solvers.searches import tuples
from mlsets.solvers.searches.kemeny import kemeny_rankings, most_states
from mlsets.solvers.subsets import best_subsets
from mlsets.voting.rules import rank, ranking_by
from mlsets.voting.votes.tallies import Question, Votes, approvals_of, log_gamma_of

# Up to this m, a table over all subsets is quicker than the search. Both give the same ranking.
KEMENY_BY_TABLE_M = 10
# The same for scored tuples. Above this m, the search is quicker only up to this k.
TUPLES_BY_TABLE_M, TUPLES_BY_SEARCH_K = 14, 5


def net_wins(votes: Votes, question: Question) -> Ints:
    """Wins minus losses: Equation (2), with a pair that was not compared counted half each way."""
    return votes.net


def copeland_scores(votes: Votes, question: Question) -> Ints:
    """A point for each strict majority; a tied pair gives none to either side."""
    return (votes.margin > 0).sum(axis=-1)


def maximin_scores(votes: Votes, question: Question) -> Ints:
    """The smallest margin over any other alternative."""
    return scoring.worst_margins(votes.margin)


def plurality_scores(votes: Votes, question: Question) -> Ints:
    """A point for each first place."""
    return approvals_of(votes, np.array([1]), "plurality")


def k_approval_scores(votes: Votes, question: Question, approve: int | None = None) -> Ints:
    """A point for each place in a voter's top `approve`; by default their top k, for each k."""
    return approvals_of(
        votes, question.ks if approve is None else np.array([approve]), "k_approval"
    )


extended_scoring = ranking_by(net_wins)
copeland = ranking_by(copeland_scores)
maximin = ranking_by(maximin_scores)
plurality = ranking_by(plurality_scores)
k_approval = ranking_by(k_approval_scores)


def kemeny(votes: Votes, question: Question) -> Ints:
    """A ranking at the least distance from the votes, drawn from all such rankings."""
    m = votes.net.shape[1]
    if m <= KEMENY_BY_TABLE_M:
        return best_subsets.best_rankings(votes.margin, question.tags)
    orders = np.empty_like(votes.net)
    if not kemeny_rankings(votes.margin, question.tags, orders):
        raise InputError(
            f"kemeny needs more than its limit of {most_states(m):,} search states on these votes "
            f"(m = {m}). Use scored_tuples with a small k, or extended_scoring."
        )
    return orders[:, None, :]


def scored_tuples(votes: Votes, question: Question) -> Ints:
    """A tuple that maximises Equation (6), drawn from all such tuples."""
    (trials, m), ks = votes.net.shape, question.ks
    search_is_quicker = m > TUPLES_BY_TABLE_M and ks.max() <= TUPLES_BY_SEARCH_K
    if m <= catalog.MAX_TABLE_M and not search_is_quicker:
        return best_subsets.highest_scoring(votes.margin, ks, question.tags)
    picks = np.zeros((trials, len(ks), ks.max()), np.int64)
    for t, j in np.ndindex(trials, len(ks)):
        pick = tuples.best_tuple(votes.margin[t], int(ks[j]), question.tags[t])
        if pick is None:
            raise InputError(
                f"scored_tuples has too many sets to search on these votes (m = {m}, "
                f"k = {ks[j]}). Use a smaller k, or extended_scoring."
            )
        picks[t, j, : ks[j]] = pick
    return picks


def optimal(votes: Votes, question: Question, p: float | None = None) -> Ints:
    """The answer with the highest expected score under the posterior for `p`, or the true p."""
    question = question if p is None else replace(question, p=p)
    if question.p == 0.5 and question.objective.expected:  # The votes say nothing of the truth.
        return rank(np.zeros_like(votes.net), question)
    return catalog.load(question.objective.optimum)(votes, question)


def optimal_mh(votes: Votes, question: Question, steps: int, p: float | None = None) -> Ints:
    """Observation 3.1, with the probabilities estimated as in Section 6."""
    turns, keys = question.precedence, draws.stream(question.keys, 0, 2)
    best, log_lift = metropolis.estimate_best(
        votes.margin, log_gamma_of(p or question.p), steps, turns, keys
    )
    return rank(np.where(best > metropolis.TINY, best, log_lift - 1), question)
