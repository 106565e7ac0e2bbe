"""Picks, and how often they succeed, from draws of the true order.

orders[i] is the i-th draw, best first. The order of mean strength is the default pick, and
another wins only by a lead that matters and that is more than the noise of the draws.
"""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.ranking import levels

# A difference in probability that is too small to decide a place.
SLIGHT = 0.005
# Mean strengths this close differ only by rounding.
TIE = 1e-9


def strength_levels(mean: Floats) -> Ints:
    """Whole scores in the order of strength, equal for tied alternatives."""
    return levels(mean[None], TIE)[0]


def best_picks(
    orders: Ints,
    mean: Floats,
    precedence: Ints,
    objective: int,
    ks: Ints,
    thin: np.ndarray | None = None,
) -> Ints:
    """picks[j, :ks[j]], best first. `precedence` lists the alternatives, to break ties.

    Those marked as `thin` get no higher place than their strength gives them.
    """
    thin = np.zeros(len(mean), bool) if thin is None else thin
    by_strength = precedence[np.argsort(-strength_levels(mean)[precedence], kind="stable")]
    picks = np.tile(_likely_best(orders, by_strength, ks.max(), thin), (len(ks), 1))
    if objective > 1:
        for j, k in enumerate(ks):
            if k > 1:
                picks[j, :k] = _likely_top(orders[:, :k], by_strength, objective == 3, thin)
    return picks


def clearly_likelier(orders: Ints, pick: Ints) -> np.ndarray:
    """Whether each alternative is clearly more often the best than one in the pick."""
    firsts = np.bincount(orders[:, 0], minlength=orders.shape[1])
    return _decisive(firsts, firsts[pick].min(), len(orders))


def successes(orders: Ints, pick: Ints, objective: int) -> np.ndarray:
    """Whether the pick meets the objective, for each order along the last axis."""
    if objective == 3:
        return np.all(np.equal(orders[..., : len(pick)], pick), axis=-1)
    depth = 1 if objective == 1 else len(pick)
    return np.all(np.isin(orders[..., :depth], pick), axis=-1)


def mix_ups(truths: Ints, guesses: Ints, k: int, objective: int) -> Ints:
    """For each guessed order whose first k miss the objective, two that it should have swapped."""
    wrong = guesses[:, :k] != truths[:, :k]
    if objective == 3:
        missed = wrong
    else:
        missed = (
            np.take_along_axis(np.argsort(guesses), truths[:, : 1 if objective == 1 else k], 1) >= k
        )
    if objective == 2:
        wrong = np.take_along_axis(np.argsort(truths), guesses[:, :k], 1) >= k
    rows = np.flatnonzero(missed.any(axis=1))
    return np.column_stack(
        [truths[rows, missed[rows].argmax(axis=1)], guesses[rows, wrong[rows].argmax(axis=1)]]
    )


def _decisive(more: int | Ints, fewer: int | Ints, draws: int) -> np.ndarray:
    """Does one count of draws lead others by enough, and by three standard errors?"""
    return more - fewer > np.maximum(SLIGHT * draws, 3 * np.sqrt(more + fewer))


def _likely_best(orders: Ints, by_strength: Ints, k: int, thin: np.ndarray) -> Ints:
    """Each place goes to the strongest of those about as likely as any to be the best."""
    firsts = np.bincount(orders[:, 0], minlength=len(by_strength))
    left, pick = by_strength, np.empty(k, np.int64)
    for place in range(k):
        allowed = ~thin[left]
        allowed[0] = True  # The strongest that is left.
        candidates = left[allowed]
        behind = _decisive(firsts[candidates].max(), firsts[candidates], len(orders))
        pick[place] = candidates[behind.argmin()]
        left = left[left != pick[place]]
    return pick


def _likely_top(tops: Ints, by_strength: Ints, ordered: bool, thin: np.ndarray) -> Ints:
    """The most frequent top set or tuple, if it is clearly more so than the strongest k."""
    draws, k = tops.shape
    default = by_strength[:k]
    place = np.arange(k) if ordered else k - 1
    lifted = thin[tops] & (np.argsort(by_strength)[tops] > place)
    tops = tops[~lifted.any(axis=1)]
    if not len(tops):
        return default
    rows = np.ascontiguousarray(tops if ordered else np.sort(tops), np.int16)
    _, first, counts = np.unique(rows.view(f"V{2 * k}"), return_index=True, return_counts=True)
    usual = tops[first[counts.argmax()]]
    if not _decisive(counts.max(), successes(tops, default, 2 + ordered).sum(), draws):
        return default
    return usual if ordered else by_strength[np.isin(by_strength, usual)]
