"""What a user should know before trusting a pick."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mlsets.arrays import Floats, Ints
from mlsets.inference.mallows import Probabilities
from mlsets.selection.outcome import listing
from mlsets.voting.ballots import Ballots

# A pick that is this much less likely to succeed than the optimum earns a remark.
SHORTFALL = 0.05


def on_unranked(ballots: Ballots, unranked: str) -> Iterator[str]:
    if ballots.incomplete and ballots.layout not in ("pairs", "wins"):
        meaning = "not compared" if unranked == "ignore" else "tied last"
        yield (
            f"Incomplete ballots: {ballots.incomplete}. "
            f"What they leave out counts as {meaning} (--unranked {unranked})."
        )


def on_gaps(names: Sequence[str], wins: Ints, best: Floats) -> Iterator[str]:
    """What the votes never compared."""
    _, group = connected_components(csr_array(wins > 0), directed=False)
    sizes = np.bincount(group)
    alone = np.flatnonzero(sizes[group] == 1).tolist()
    if alone and len(names) > 1:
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


def on_probabilities(found: Probabilities, pick: Ints, objective: int) -> Iterator[str]:
    if not found.mixed:
        yield (
            "The MCMC chains have not mixed, so the probabilities and their errors are unreliable."
        )
    most = np.sort(found.best[0])[-len(pick) :].sum()
    if objective == 1 and most > found.best[0, pick].sum() + SHORTFALL:
        rule = "optimal" if found.exact else "optimal_mh"
        yield (
            f"Under the model, the optimal pick would reach a probability of {most:.3f}: "
            f"try --rule {rule}."
        )
