"""The notes and warnings in the report of `select` that say how far to trust the pick."""

from collections.abc import Iterator, Sequence

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.errors import count_with_noun, join_first_few_names
from mlsets.inference.bradley_terry_posterior import has_very_few_votes
from mlsets.inference.overdispersion import MIN_OVERDISPERSION_TO_REPORT
from mlsets.inference.posterior_result_types import PosteriorProbabilities
from mlsets.selection.model_violations import Z_ONE_SIDED_5_PERCENT
from mlsets.selection.shortlist_computation import VoteAnalysis
from mlsets.selection.shortlist_report import format_probability
from mlsets.solvers.bradley_terry.picks_from_draws import ranks_implied_by_pick

# The report suggests the optimal rule if that would raise the pick's success probability by more
# than this.
MIN_PROB_GAIN_TO_SUGGEST_OPTIMAL = 0.05
NEAR_CERTAIN_PROBABILITY, FEW_VOTES_PROB_BEST_WARNING_THRESHOLD = 0.99, 0.25
RUN_MLSETS_ASK_HINT = "`mlsets ask` finds the comparisons that would decide it."


def overdispersion_notes(analysis: VoteAnalysis) -> Iterator[str]:
    if (
        analysis.model == "bradley_terry"
        and analysis.strength_posterior.overdispersion >= MIN_OVERDISPERSION_TO_REPORT
    ):
        yield (
            "Each voter's votes are correlated, so "
            f"{analysis.strength_posterior.overdispersion:.1f} of "
            "them count as one independent vote."
        )


def reliability_warnings(
    analysis: VoteAnalysis, chances: PosteriorProbabilities, appearances: IntArray
) -> Iterator[str]:
    names, pick = analysis.ballots.names, analysis.pick
    yield from _uncompared_alternative_warnings(names, analysis.compared_pairs_mask, chances.best)
    if analysis.ballots.unanswered:
        yield (
            "Left out, because they appear only on unanswered rows: "
            f"{join_first_few_names(list(analysis.ballots.unanswered))}."
        )
    if analysis.voter_accuracy_estimate.warning and len(names) > 1:
        yield analysis.voter_accuracy_estimate.warning
    if analysis.votes_look_random:
        yield "The votes agree no more than chance would, so any pick is close to a guess."
    if not chances.mixed:
        yield "The MCMC chains have not mixed, so the probabilities are unreliable."
    if not analysis.pick_search_completed:
        yield "The search stopped early. This is the best tuple found, and a better one may exist."
    if analysis.model == "mallows":
        yield from _suboptimal_pick_warnings(analysis, chances)
        yield from _overconfidence_warnings(analysis, chances)
    few = has_very_few_votes(appearances) & (appearances > 0)
    if few[pick].any():
        listed = _list_names_with_vote_counts(pick[few[pick]].tolist(), names, appearances)
        yield f"The pick is based on very few votes for {listed}."
    if analysis.unpicked_due_to_few_votes:
        yield _unpicked_due_to_few_votes_warning(analysis, chances, appearances)
    elif (
        analysis.rule == "bradley_terry"
        and analysis.objective.number_of_top_places_scored(analysis.k) == 1
    ):
        yield from _unpicked_with_few_votes_warnings(analysis, chances, appearances)


def _list_names_with_vote_counts(
    alternatives: list[int], names: Sequence[str], appearances: IntArray
) -> str:
    return join_first_few_names(
        [f"{names[a]} ({count_with_noun(appearances[a], 'vote')})" for a in alternatives]
    )


def _unpicked_due_to_few_votes_warning(
    analysis: VoteAnalysis, chances: PosteriorProbabilities, appearances: IntArray
) -> str:
    depth = analysis.objective.number_of_top_places_scored(analysis.k)
    in_top = chances.probability_in_top_k(depth)
    passed = sorted(analysis.unpicked_due_to_few_votes, key=lambda a: -in_top[a])
    held = (
        "The probability that this list includes the best is "
        f"{format_probability(in_top[passed].sum())}"
    )
    if depth > 1:
        held = (
            f"This list is expected to contain {in_top[passed].sum():.2f} of the true top "
            f"{analysis.k}"
        )
    listed = _list_names_with_vote_counts(passed, analysis.ballots.names, appearances)
    return (
        "Not picked, because of few votes and a low estimated strength: "
        f"{listed}. {held}. {RUN_MLSETS_ASK_HINT}"
    )


def _unpicked_with_few_votes_warnings(
    analysis: VoteAnalysis, chances: PosteriorProbabilities, appearances: IntArray
) -> Iterator[str]:
    """Yield a warning if the best alternative may well be an unpicked one that has few votes.

    The warning depends on the sum of P(best) over all such alternatives. The sum can be large even
    if each P(best) is too small for its alternative to appear in the printed report.
    """
    few_votes = np.flatnonzero(analysis.strength_posterior.has_few_votes & (appearances > 0))
    outside = sorted(
        np.setdiff1d(few_votes, analysis.pick).tolist(), key=lambda a: -chances.best[a]
    )
    total_prob = chances.best[outside].sum()
    if len(outside) > 1 and total_prob >= FEW_VOTES_PROB_BEST_WARNING_THRESHOLD:
        listed = _list_names_with_vote_counts(outside, analysis.ballots.names, appearances)
        yield (
            f"The probability is {format_probability(total_prob)} that the best is one of the "
            f"alternatives with few votes: {listed}. {RUN_MLSETS_ASK_HINT}"
        )


def _uncompared_alternative_warnings(
    names: Sequence[str], met: np.ndarray, best: FloatArray
) -> Iterator[str]:
    """Yield warnings about alternatives, or groups of them, never compared with the rest."""
    # If one alternative was compared with all the others, the comparison graph is connected.
    if met.sum(axis=1).max() == len(names) - 1:
        return
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    _, group = connected_components(csr_array(met), directed=False)
    sizes = np.bincount(group)
    if alone := np.flatnonzero(sizes[group] == 1).tolist():
        yield (
            "Never compared with another alternative: "
            f"{join_first_few_names([names[a] for a in alone])}. The probability of "
            f"{best[alone].sum():.3f} that this list includes the best is not based on any vote."
        )
    groups = np.flatnonzero(sizes > 1)
    if len(groups) > 1:
        examples = [f"{sizes[g]} including {names[int(np.argmax(group == g))]}" for g in groups]
        yield (
            f"{len(groups)} groups were never compared with each other "
            f"({join_first_few_names(examples)}). The votes say nothing about their order."
        )


def _suboptimal_pick_warnings(
    analysis: VoteAnalysis, chances: PosteriorProbabilities
) -> Iterator[str]:
    pick, objective = analysis.pick, analysis.objective
    most = np.sort(chances.best)[-len(pick) :].sum()
    if (
        objective.depends_only_on_best
        and most > chances.best[pick].sum() + MIN_PROB_GAIN_TO_SUGGEST_OPTIMAL
    ):
        rule = "optimal" if chances.exact else "optimal_mh"
        yield (
            f"Under the model, the optimal pick would reach a probability of {most:.3f}: "
            f"try --rule {rule}."
        )


def _near_certain_pairwise_order(
    analysis: VoteAnalysis, chances: PosteriorProbabilities
) -> np.ndarray:
    """Return a boolean matrix that is True at [a, b] if a almost certainly ranks above b.

    This is inferred from the two probabilities that `select` reports: that the pick is right, and
    that the leading alternative is the best.
    """
    m, leader = len(chances.best), chances.best.argmax()
    sure = np.zeros((m, m), bool)
    success = chances.success[0]
    if analysis.objective.gives_partial_credit:
        # If a pick misses x of the top k on average, it misses none with probability >= 1 - x.
        success = 1 - analysis.k * (1 - success)
    if success >= NEAR_CERTAIN_PROBABILITY:
        place = ranks_implied_by_pick(analysis.pick, m, analysis.objective.ordered)
        above = [leader] if analysis.objective.depends_only_on_best else analysis.pick
        sure[above] = place[above, None] < place
    if chances.best[leader] >= NEAR_CERTAIN_PROBABILITY:
        sure[leader] = True
    return sure


def _overconfidence_warnings(
    analysis: VoteAnalysis, chances: PosteriorProbabilities
) -> Iterator[str]:
    """Yield a warning if the Mallows model is nearly certain of a close head-to-head result.

    The model can be nearly certain that a ranks above b although a and b beat each other about
    equally often. That is because it assumes that all neighbours in the true order are equally
    easy to tell apart.
    """
    wins, names = analysis.votes.wins[0], analysis.ballots.names
    sure = _near_certain_pairwise_order(analysis, chances)
    a, b = np.nonzero(sure & (wins + wins.T > 0))
    z_scores = np.abs(wins[a, b] - wins[b, a]) / np.sqrt(wins[a, b] + wins[b, a])
    if len(z_scores) and z_scores.min() < Z_ONE_SIDED_5_PERCENT:
        a, b = a[z_scores.argmin()], b[z_scores.argmin()]
        yield (
            f"The paper's model is nearly certain that {names[a]} is above {names[b]}, but their "
            f"head-to-head of {wins[a, b]} to {wins[b, a]} is within chance. "
            "Try --model bradley_terry."
        )
