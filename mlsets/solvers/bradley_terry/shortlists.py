"""Picks, and how often they succeed, from draws of the true order.

orders[i] is the i-th draw, best first. The order of mean strength is the default pick, and
another wins only by a lead that matters and that is more than the noise of the draws.
"""

from functools import cache

import numpy as np

from mlsets.arrays import Floats, Ints, Keys
from mlsets.catalog import Objective
from mlsets.solvers.rounding import levels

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
    objective: Objective,
    ks: Ints,
    thin: np.ndarray | None = None,
) -> Ints:
    """picks[j, :ks[j]], best first. `precedence` lists the alternatives, to break ties.

    Those marked as `thin` get no higher place than their strength gives them.
    """
    thin = np.zeros(len(mean), bool) if thin is None else thin
    by_strength = precedence[np.argsort(-strength_levels(mean)[precedence], kind="stable")]
    picks = np.tile(_likely_best(orders, by_strength, int(ks.max()), thin), (len(ks), 1))
    for j, k in enumerate(ks):
        if objective.depth(k) > 1:
            picks[j, :k] = _likely_top(orders[:, :k], by_strength, objective.ordered, thin)
    return picks


def clearly_likelier(orders: Ints, pick: Ints) -> np.ndarray:
    """Whether each alternative is clearly more often the best than one in the pick."""
    firsts = np.bincount(orders[:, 0], minlength=orders.shape[1])
    return _decisive(firsts, int(firsts[pick].min()), len(orders))


def successes(orders: Ints, pick: Ints, objective: Objective) -> np.ndarray:
    """Whether the pick meets the objective, for each order along the last axis."""
    top = orders[..., : objective.depth(len(pick))]
    return np.all(top == pick if objective.ordered else np.isin(top, pick), axis=-1)


def places_in(pick: Ints, m: int, ordered: bool) -> Ints:
    """A number for each alternative, equal for those that the pick treats alike."""
    place = np.full(m, len(pick))
    place[pick] = np.arange(len(pick)) if ordered else 0
    return place


def mix_ups(truths: Ints, guesses: Ints, k: int, objective: Objective) -> Ints:
    """For each guessed order whose first k miss the objective, two that it should have swapped.

    They are the first that it `missed` of the true top, and the first that it picked `wrongly`.
    """
    if objective.ordered:
        missed = wrongly = guesses[:, :k] != truths[:, :k]
    elif objective.only_the_best:
        missed = _not_in_top(truths[:, :1], guesses, k)
        wrongly = guesses[:, :k] != truths[:, :k]
    else:
        missed = _not_in_top(truths[:, :k], guesses, k)
        wrongly = _not_in_top(guesses[:, :k], truths, k)
    rows = np.flatnonzero(missed.any(axis=1))
    left_out = truths[rows, missed[rows].argmax(axis=1)]
    taken = guesses[rows, wrongly[rows].argmax(axis=1)]
    return np.column_stack([left_out, taken])


def _not_in_top(some: Ints, orders: Ints, k: int) -> np.ndarray:
    """Whether some[i, j] is outside the first k of orders[i]."""
    return np.take_along_axis(np.argsort(orders), some, 1) >= k


def _decisive(more: int | Ints, fewer: int | Ints, draws: int) -> np.ndarray:
    """Does one count of draws lead others by enough, and by three standard errors?"""
    return more - fewer > np.maximum(SLIGHT * draws, 3 * np.sqrt(more + fewer))


def _likely_best(orders: Ints, by_strength: Ints, k: int, thin: np.ndarray) -> Ints:
    """Each place goes to the strongest of those about as likely as any to be the best."""
    firsts = np.bincount(orders[:, 0], minlength=len(by_strength))
    in_order = firsts[by_strength]
    most_further_down = np.maximum.accumulate(in_order[::-1])[::-1]
    if not _decisive(most_further_down, in_order, len(orders)).any():
        return by_strength[:k]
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
    if thin.any():
        tops = _without_lifted(tops, by_strength, ordered, thin)
    codes = _row_hashes(np.vstack([default, tops]), len(by_strength), ordered)
    distinct, counts = np.unique(codes[1:], return_counts=True)
    if not _decisive(int(counts.max(initial=0)), counts[distinct == codes[0]].sum(), draws):
        return default
    # Of equally frequent ones, the first by its bytes.
    usual = tops[np.isin(codes[1:], distinct[counts == counts.max()])]
    rows = np.ascontiguousarray(usual if ordered else np.sort(usual), np.int16)
    chosen = usual[rows.view(f"V{2 * k}").ravel().argsort()[0]]
    return chosen if ordered else by_strength[np.isin(by_strength, chosen)]


def _without_lifted(tops: Ints, by_strength: Ints, ordered: bool, thin: np.ndarray) -> Ints:
    """The draws in which no thin one stands higher than its strength would put it."""
    k = tops.shape[1]
    place = np.arange(k) if ordered else k - 1
    lifted = thin[tops] & (np.argsort(by_strength)[tops] > place)
    return tops[~lifted.any(axis=1)]


def _row_hashes(tops: Ints, m: int, ordered: bool) -> Keys:
    """A 64-bit hash of each row, as a tuple or as a set. These are far quicker to count."""
    of_alternative, of_place = _odd_numbers(m)
    k = tops.shape[1]
    return of_alternative[tops] @ (of_place[:k] if ordered else np.ones(k, np.uint64))


@cache
def _odd_numbers(m: int) -> Keys:
    return np.random.PCG64(0).random_raw((2, m)) | np.uint64(1)
