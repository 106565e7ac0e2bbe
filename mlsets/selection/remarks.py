"""The notes and warnings in the report of `select` that say how far to trust the pick."""

from collections.abc import Iterator, Sequence

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.errors import listing, plural
from mlsets.inference.probabilities import Probabilities
from mlsets.inference.under_bradley_terry import very_few
from mlsets.selection.analysis import Analysis
from mlsets.selection.blind_spots import CLEAR
from mlsets.selection.outcome import as_probability
from mlsets.solvers.bradley_terry.shortlists import places_in

# The report suggests the optimal rule if that would raise the pick's success probability by more
# than this.
SHORTFALL = 0.05
NEAR_CERTAIN, MUCH = 0.99, 0.25
ASK = "`mlsets ask` finds the comparisons that would settle it."


def notes(analysis: Analysis) -> Iterator[str]:
    if analysis.model == "bradley_terry" and analysis.posterior.allowance >= 1.05:
        yield (
            f"Each voter's votes hang together, so {analysis.posterior.allowance:.1f} of them "
            "count as one independent vote."
        )


def warnings(analysis: Analysis, chances: Probabilities, appearances: Ints) -> Iterator[str]:
    names, pick = analysis.ballots.names, analysis.pick
    yield from _on_gaps(names, analysis.met, chances.best)
    if analysis.ballots.unanswered:
        yield f"Only on unanswered rows, so left out: {listing(list(analysis.ballots.unanswered))}."
    if analysis.estimate.warning and len(names) > 1:
        yield analysis.estimate.warning
    if analysis.at_chance:
        yield "The votes agree no more than chance would, so any pick is close to a guess."
    if not chances.mixed:
        yield "The MCMC chains have not mixed, so the probabilities are unreliable."
    if not analysis.proved:
        yield "The search was cut short. This is the best tuple found, and is not proved best."
    if analysis.model == "mallows":
        yield from _on_shortfall(analysis, chances)
        yield from _on_false_certainty(analysis, chances)
    few = very_few(appearances) & (appearances > 0)
    if few[pick].any():
        listed = _with_votes(pick[few[pick]].tolist(), names, appearances)
        yield f"The pick rests on very few votes for {listed}."
    if analysis.passed_over:
        yield _on_passed_over(analysis, chances, appearances)
    elif analysis.rule == "bradley_terry" and analysis.objective.depth(analysis.k) == 1:
        yield from _on_scattered_doubt(analysis, chances, appearances)


def _with_votes(alternatives: list[int], names: Sequence[str], appearances: Ints) -> str:
    return listing([f"{names[a]} ({plural(appearances[a], 'vote')})" for a in alternatives])


def _on_passed_over(analysis: Analysis, chances: Probabilities, appearances: Ints) -> str:
    depth = analysis.objective.depth(analysis.k)
    in_top = chances.in_top(depth)
    passed = sorted(analysis.passed_over, key=lambda a: -in_top[a])
    held = f"The probability that the best is there is {as_probability(in_top[passed].sum())}"
    if depth > 1:
        held = f"That is expected to hold {in_top[passed].sum():.2f} of the true top {analysis.k}"
    return (
        "Passed over, with too few votes and too little strength: "
        f"{_with_votes(passed, analysis.ballots.names, appearances)}. {held}. {ASK}"
    )


def _on_scattered_doubt(
    analysis: Analysis, chances: Probabilities, appearances: Ints
) -> Iterator[str]:
    """Yield a warning if unpicked alternatives with few votes together have a high P(best).

    Each may be too unlikely to appear in the report's table, although their total is large.
    """
    few_votes = np.flatnonzero(analysis.posterior.thin & (appearances > 0))
    outside = sorted(
        np.setdiff1d(few_votes, analysis.pick).tolist(), key=lambda a: -chances.best[a]
    )
    total_prob = chances.best[outside].sum()
    if len(outside) > 1 and total_prob >= MUCH:
        yield (
            f"The probability is {as_probability(total_prob)} that the best is one of those with "
            f"few votes: {_with_votes(outside, analysis.ballots.names, appearances)}. {ASK}"
        )


def _on_gaps(names: Sequence[str], met: np.ndarray, best: Floats) -> Iterator[str]:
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
            f"Never compared with another alternative: {listing([names[a] for a in alone])}. "
            f"The probability of {best[alone].sum():.3f} that the best is there rests on no vote."
        )
    groups = np.flatnonzero(sizes > 1)
    if len(groups) > 1:
        examples = [f"{sizes[g]} including {names[int(np.argmax(group == g))]}" for g in groups]
        yield (
            f"{len(groups)} groups were never compared with each other ({listing(examples)}). "
            "The votes say nothing of their order."
        )


def _on_shortfall(analysis: Analysis, chances: Probabilities) -> Iterator[str]:
    pick, objective = analysis.pick, analysis.objective
    most = np.sort(chances.best)[-len(pick) :].sum()
    if objective.only_the_best and most > chances.best[pick].sum() + SHORTFALL:
        rule = "optimal" if chances.exact else "optimal_mh"
        yield (
            f"Under the model, the optimal pick would reach a probability of {most:.3f}: "
            f"try --rule {rule}."
        )


def _all_but_asserted(analysis: Analysis, chances: Probabilities) -> np.ndarray:
    """Return an (m, m) boolean matrix of where the report is nearly certain that a is above b."""
    m, leader = len(chances.best), chances.best.argmax()
    sure = np.zeros((m, m), bool)
    if chances.success[0] >= NEAR_CERTAIN:
        place = places_in(analysis.pick, m, analysis.objective.ordered)
        above = [leader] if analysis.objective.only_the_best else analysis.pick
        sure[above] = place[above, None] < place
    if chances.best[leader] >= NEAR_CERTAIN:
        sure[leader] = True
    return sure


def _on_false_certainty(analysis: Analysis, chances: Probabilities) -> Iterator[str]:
    """Yield a warning if the Mallows model is nearly certain of a pair whose own vote was close.

    This can happen because the model assumes that all neighbours in the true order are equally easy
    to tell apart.
    """
    wins, names = analysis.votes.wins[0], analysis.ballots.names
    sure = _all_but_asserted(analysis, chances)
    a, b = np.nonzero(sure & (wins + wins.T > 0))
    z_scores = np.abs(wins[a, b] - wins[b, a]) / np.sqrt(wins[a, b] + wins[b, a])
    if len(z_scores) and z_scores.min() < CLEAR:
        a, b = a[z_scores.argmin()], b[z_scores.argmin()]
        yield (
            f"The paper's model is nearly certain that {names[a]} is above {names[b]}, but their "
            f"head-to-head of {wins[a, b]} to {wins[b, a]} is within chance. "
            "Try --model bradley_terry."
        )
