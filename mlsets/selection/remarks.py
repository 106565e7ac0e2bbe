"""What a user should know before trusting a pick."""

from collections.abc import Iterator, Sequence

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.errors import listing, plural
from mlsets.inference.probabilities import Probabilities
from mlsets.selection.case import Case
from mlsets.voting.ballots import Ballots

# A pick that is this much less likely to succeed than the optimum earns a remark.
SHORTFALL = 0.05
# "Very few" votes are fewer than the root of the most that any alternative has, within these.
FEW = (3, 30)
NEAR_CERTAIN = 0.99
# In standard errors: a lead that a fair coin passes one time in twenty.
WITHIN_CHANCE = 1.645
# How rarely ballots on random subsets may be taken for lists of favourites.
FAVOURITES_LEVEL = 0.01


def notes(case: Case, as_read: Ballots, unranked: str) -> Iterator[str]:
    if as_read.incomplete and not as_read.comparisons:
        meaning = "not compared" if unranked == "ignore" else "tied last"
        yield (
            f"Incomplete ballots: {as_read.incomplete}. "
            f"What they leave out counts as {meaning} (--unranked {unranked})."
        )
    if case.model == "bradley_terry" and case.strengths.allowance >= 1.05:
        yield (
            f"Each voter's votes hang together, so {case.strengths.allowance:.1f} of them count "
            "as one independent vote."
        )


def warnings(
    case: Case, found: Probabilities, appearances: Ints, if_last: Ints | None
) -> Iterator[str]:
    names, pick = case.ballots.names, case.pick
    yield from _on_gaps(names, case.votes.wins[0], found.best[0])
    if case.ballots.unanswered:
        yield f"Only on unanswered rows, so left out: {listing(list(case.ballots.unanswered))}."
    if case.estimate.warning and len(names) > 1:
        yield case.estimate.warning
    if not found.mixed:
        yield "The MCMC chains have not mixed, so the probabilities are unreliable."
    if not case.proved:
        yield "The search was cut short. This is the best tuple found, and is not proved best."
    if case.model == "mallows":
        yield from _on_shortfall(found, pick, case.objective)
        yield from _on_false_certainty(case, found)
    few = np.clip(appearances.max() ** 0.5, *FEW)
    if thin := [
        f"{names[a]} ({plural(appearances[a], 'vote')})" for a in pick if 0 < appearances[a] < few
    ]:
        yield f"The pick rests on very few votes for {listing(thin)}."
    if if_last is not None and not _same(if_last, pick, case.objective):
        yield (
            "These ballots look like lists of favourites. If voters left off those that they like "
            f"less, use --unranked last, which picks {', '.join(names[a] for a in if_last)}."
        )


def _same(one: Ints, other: Ints, objective: int) -> bool:
    return bool((one == other).all()) if objective == 3 else set(one) == set(other)


def look_like_favourites(ballots: Ballots) -> bool:
    """Did voters choose whom to list? They did if some list just one, or if some alternatives
    are listed far more often than others, by Pearson's test.
    """
    m, lengths = len(ballots.names), ballots.lengths
    if not ballots.incomplete or ballots.comparisons:
        return False
    if (lengths == 1).any():
        return True
    from scipy.special import chdtrc

    variance = ballots.counts @ (lengths * (m - lengths)) / (m * (m - 1))
    scatter = m * ballots.appearances.var()
    return bool(variance and chdtrc(m - 1, scatter / variance) < FAVOURITES_LEVEL)


def _on_gaps(names: Sequence[str], wins: Ints, best: Floats) -> Iterator[str]:
    """What the votes never compared."""
    met = (wins > 0) | (wins.T > 0)
    if met.sum(axis=1).max() == len(names) - 1:  # One has met all the others.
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
    if len(groups := np.flatnonzero(sizes > 1)) > 1:
        examples = [f"{sizes[g]} including {names[int(np.argmax(group == g))]}" for g in groups]
        yield (
            f"{len(groups)} groups were never compared with each other ({listing(examples)}). "
            "The votes say nothing of their order."
        )


def _on_shortfall(found: Probabilities, pick: Ints, objective: int) -> Iterator[str]:
    most = np.sort(found.best[0])[-len(pick) :].sum()
    if objective == 1 and most > found.best[0, pick].sum() + SHORTFALL:
        rule = "optimal" if found.exact else "optimal_mh"
        yield (
            f"Under the model, the optimal pick would reach a probability of {most:.3f}: "
            f"try --rule {rule}."
        )


def _on_false_certainty(case: Case, found: Probabilities) -> Iterator[str]:
    """The paper's model takes every pair to be equally clear, however close its vote was."""
    wins, names, leader = case.votes.wins[0], case.ballots.names, found.best[0].argmax()
    sure = np.zeros(wins.shape, bool)  # Where the report all but asserts that a is above b.
    if found.success[0, 0] >= NEAR_CERTAIN:
        place = np.full(len(wins), case.k)
        place[case.pick] = np.arange(case.k) if case.objective == 3 else 0
        above = [leader] if case.objective == 1 else case.pick
        sure[above] = place[above, None] < place
    sure[leader] |= found.best[0, leader] >= NEAR_CERTAIN
    a, b = np.nonzero(sure & (wins + wins.T > 0))
    leads = np.abs(wins[a, b] - wins[b, a]) / np.sqrt(wins[a, b] + wins[b, a])
    if len(leads) and leads.min() < WITHIN_CHANCE:
        a, b = a[leads.argmin()], b[leads.argmin()]
        yield (
            f"The paper's model is nearly certain that {names[a]} is above {names[b]}, but their "
            f"head-to-head of {wins[a, b]} to {wins[b, a]} is within chance. "
            "Try --model bradley_terry."
        )
