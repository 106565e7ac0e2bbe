"""Choice and evaluation of picks, using posterior draws of the true order.

orders[i] is the i-th draw, best first. By default, the pick is the k alternatives with the highest
posterior mean strengths. Another pick is chosen only if it meets the objective in more of the
draws, by a difference that exceeds both `MIN_PROBABILITY_GAIN_TO_CHANGE_PICK` and the Monte Carlo
error.
"""

from functools import cache

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.catalog import Objective
from mlsets.catalog.objectives import RECALL_OBJECTIVE
from mlsets.solvers.ranking_with_tolerance import dense_ranks_with_tolerance

# The k alternatives with the highest mean strengths are picked, unless another pick is more likely
# to be correct by more than this difference in probability.
MIN_PROBABILITY_GAIN_TO_CHANGE_PICK = 0.005
# Mean strengths within this tolerance are tied, because they may differ only by rounding.
STRENGTH_TIE_TOLERANCE = 1e-9


def dense_ranks_by_strength(mean: FloatArray) -> IntArray:
    """Return integer scores that increase with mean strength and are equal for tied strengths."""
    return dense_ranks_with_tolerance(mean[None], STRENGTH_TIE_TOLERANCE)[0]


def highest_expected_score_picks(
    orders: IntArray,
    mean: FloatArray,
    tie_order: IntArray,
    objective: Objective,
    ks: IntArray,
    has_few_votes: np.ndarray | None = None,
) -> IntArray:
    """Return the pick for each k that is most likely to meet the objective, judging by the draws.

    The pick for ks[j] is picks[j, :ks[j]], best first. Ties follow `tie_order`. Alternatives that
    are marked in `has_few_votes` never get a higher place than their mean strength gives them.
    """
    has_few_votes = np.zeros(len(mean), bool) if has_few_votes is None else has_few_votes
    by_strength = tie_order[np.argsort(-dense_ranks_by_strength(mean)[tie_order], kind="stable")]
    picks = np.tile(
        _pick_by_frequency(orders[:, :1], by_strength, int(ks.max()), has_few_votes),
        (len(ks), 1),
    )
    for j, k in enumerate(ks):
        if objective == RECALL_OBJECTIVE:
            members = _pick_by_frequency(orders[:, :k], by_strength, k, has_few_votes)
            picks[j, :k] = by_strength[np.isin(by_strength, members)]
        elif objective.number_of_top_places_scored(k) > 1:
            picks[j, :k] = most_frequent_top_k(
                orders[:, :k], by_strength, objective.ordered, has_few_votes
            )
    return picks


def is_likelier_best_than_some_picked(orders: IntArray, pick: IntArray) -> np.ndarray:
    """Return a mask of the alternatives that are likelier to be best than some picked alternative.

    P(best) is estimated from the draws `orders`. A small or insignificant difference is ignored.
    """
    firsts = np.bincount(orders[:, 0], minlength=orders.shape[1])
    return _is_significantly_larger_count(firsts, int(firsts[pick].min()), len(orders))


def score_pick_in_each_order(orders: IntArray, pick: IntArray, objective: Objective) -> np.ndarray:
    """Return the pick's score under the objective, for each true order in `orders`.

    Each order lies along the last axis, best first. Under objectives 1 to 3, a score is True or
    False. Under `recall`, it is the fraction of the order's top k that is in the pick.
    """
    top = orders[..., : objective.number_of_top_places_scored(len(pick))]
    if objective == RECALL_OBJECTIVE:
        return np.isin(top, pick).mean(axis=-1)
    return np.all(top == pick if objective.ordered else np.isin(top, pick), axis=-1)


def ranks_implied_by_pick(pick: IntArray, m: int, ordered: bool) -> IntArray:
    """Return each alternative's place according to a pick of k, as an array of length m.

    Unpicked alternatives all get the place k. Unless `ordered`, picked alternatives all get 0.
    """
    place = np.full(m, len(pick))
    place[pick] = np.arange(len(pick)) if ordered else 0
    return place


def missed_and_wrongly_picked_pairs(
    truths: IntArray, guesses: IntArray, k: int, objective: Objective
) -> IntArray:
    """Return a pair (missed alternative, wrongly picked alternative) for each pick that fails.

    Pick i is the first k alternatives of the estimated ranking guesses[i], and is judged against
    the true order truths[i]. Each pick that fails the objective gives one row: the truly best
    alternative that it omits or misplaces, and the first alternative that it includes wrongly.
    """
    if objective.ordered:
        missed = wrongly = guesses[:, :k] != truths[:, :k]
    elif objective.depends_only_on_best:
        missed = _is_outside_top_k(truths[:, :1], guesses, k)
        wrongly = guesses[:, :k] != truths[:, :k]
    else:
        missed = _is_outside_top_k(truths[:, :k], guesses, k)
        wrongly = _is_outside_top_k(guesses[:, :k], truths, k)
    rows = np.flatnonzero(missed.any(axis=1))
    left_out = truths[rows, missed[rows].argmax(axis=1)]
    taken = guesses[rows, wrongly[rows].argmax(axis=1)]
    return np.column_stack([left_out, taken])


def _is_outside_top_k(some: IntArray, orders: IntArray, k: int) -> np.ndarray:
    """Return whether each alternative some[i, j] is outside the top k of ranking orders[i]."""
    return np.take_along_axis(np.argsort(orders), some, 1) >= k


def _is_significantly_larger_count(
    more: int | IntArray, fewer: int | IntArray, draws: int
) -> np.ndarray:
    """Return whether the count `more` clearly exceeds the count `fewer`, out of `draws` draws.

    The difference must exceed both the fraction `MIN_PROBABILITY_GAIN_TO_CHANGE_PICK` of all draws
    and three standard errors.
    """
    return more - fewer > np.maximum(
        MIN_PROBABILITY_GAIN_TO_CHANGE_PICK * draws, 3 * np.sqrt(more + fewer)
    )


def _pick_by_frequency(
    tops: IntArray, by_strength: IntArray, k: int, has_few_votes: np.ndarray
) -> IntArray:
    """Return the k alternatives that are most often in `tops`, with close calls going by strength.

    tops[i] has the first places of draw i. Each place of the pick goes to the strongest remaining
    alternative that is not clearly less frequent than another remaining alternative. An alternative
    with few votes is considered only when it is the strongest that remains.
    """
    counts = np.bincount(tops.ravel(), minlength=len(by_strength))
    in_order = counts[by_strength]
    most_further_down = np.maximum.accumulate(in_order[::-1])[::-1]
    if not _is_significantly_larger_count(most_further_down, in_order, len(tops)).any():
        return by_strength[:k]
    left, pick = by_strength, np.empty(k, np.int64)
    for place in range(k):
        allowed = ~has_few_votes[left]
        # An alternative with few votes can often be at the top just because little is known about
        # it. So it may take the next place in the pick only if it is left[0], the unpicked
        # alternative with the highest mean strength.
        allowed[0] = True
        candidates = left[allowed]
        behind = _is_significantly_larger_count(
            counts[candidates].max(), counts[candidates], len(tops)
        )
        pick[place] = candidates[behind.argmin()]
        left = left[left != pick[place]]
    return pick


def most_frequent_top_k(
    tops: IntArray, by_strength: IntArray, ordered: bool, has_few_votes: np.ndarray | None = None
) -> IntArray:
    """Return the top-k set or tuple that is most frequent in the draws, or else the k strongest.

    tops[i] is the top k of posterior draw i. It is treated as a tuple if `ordered`, and otherwise
    as a set. The most frequent top k is returned only if it occurs significantly more often than
    by_strength[:k], the k alternatives with the highest mean strengths.
    """
    draws, k = tops.shape
    default = by_strength[:k]
    if has_few_votes is not None and has_few_votes.any():
        tops = _drop_draws_favouring_rarely_compared(tops, by_strength, ordered, has_few_votes)
    codes = _hash_top_k_of_each_draw(np.vstack([default, tops]), len(by_strength), ordered)
    distinct, counts = np.unique(codes[1:], return_counts=True)
    if not _is_significantly_larger_count(
        int(counts.max(initial=0)), counts[distinct == codes[0]].sum(), draws
    ):
        return default
    # If several top-k sets or tuples are equally frequent in the draws, choose the first in the
    # sort order of their raw bytes.
    usual = tops[np.isin(codes[1:], distinct[counts == counts.max()])]
    rows = np.ascontiguousarray(usual if ordered else np.sort(usual), np.int16)
    chosen = usual[rows.view(f"V{2 * k}").ravel().argsort()[0]]
    return chosen if ordered else by_strength[np.isin(by_strength, chosen)]


def _drop_draws_favouring_rarely_compared(
    tops: IntArray, by_strength: IntArray, ordered: bool, has_few_votes: np.ndarray
) -> IntArray:
    """Drop the sampled top-k lists that rank an alternative with few votes too high.

    `by_strength` orders the alternatives by posterior mean strength. If `ordered`, an alternative
    with few votes must not be above its place in that order. Otherwise it must not be in the list
    unless it is among the k strongest. The remaining lists are returned.
    """
    k = tops.shape[1]
    place = np.arange(k) if ordered else k - 1
    lifted = has_few_votes[tops] & (np.argsort(by_strength)[tops] > place)
    return tops[~lifted.any(axis=1)]


def _hash_top_k_of_each_draw(tops: IntArray, m: int, ordered: bool) -> RandomKeyArray:
    """Return a 64-bit hash of each row, treated as a tuple if `ordered` and as a set otherwise.

    Counting equal hashes is much faster than counting equal rows.
    """
    of_alternative, of_place = _multipliers_for_top_k_hash(m)
    k = tops.shape[1]
    return of_alternative[tops] @ (of_place[:k] if ordered else np.ones(k, np.uint64))


@cache
def _multipliers_for_top_k_hash(m: int) -> RandomKeyArray:
    """Return a fixed (2, m) array of random odd 64-bit integers, for hashing lists of alternatives.

    Row 0 has a multiplier for each alternative, and row 1 has a multiplier for each place.
    """
    return np.random.PCG64(0).random_raw((2, m)) | np.uint64(1)
