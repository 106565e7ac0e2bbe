"""Find the alternatives whose place in or out of a pick was decided by random tie-breaking."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mlsets import catalog
from mlsets.arrays import Ints
from mlsets.solvers.bradley_terry.shortlists import places_in
from mlsets.solvers.sampling import draws
from mlsets.solvers.subsets import best_subsets
from mlsets.voting import rules
from mlsets.voting.votes.tallies import Question, Votes, log_gamma_of

# To detect ties, a rule that elects one winner at a time is rerun with this many random
# tie-breaking orders.
OTHER_ORDERS = 15


def contested(rule: str, votes: Votes, question: Question, ranking: Ints) -> list[int]:
    """Return the alternatives that another way of breaking ties would pick or place differently.

    The list is empty if the pick is unique. `question` has a single k, and `ranking` is the rule's
    full output for that k.
    """
    pick = ranking[: question.ks[0]]
    main = catalog.rule_named(rule).name
    if main == "optimal_mh":
        return []
    if catalog.rule_named(main).in_turn:
        return _by_other_orders(rule, votes, question, pick)
    if main in ("kemeny", "scored_tuples"):
        return _by_nudging(rule, votes, question, pick)
    if main != "optimal" or question.objective.only_the_best:
        return _by_reversal(rule, votes, question, ranking)
    return _by_tied_sets(votes, question, pick)


def _by_tied_sets(votes: Votes, question: Question, pick: Ints) -> list[int]:
    """Return the tied alternatives of the optimal rule: those in some but not all optimal sets.

    For an ordered objective, alternatives whose order within the pick is tied are included too.
    """
    m, ordered = votes.net.shape[1], question.objective.ordered
    sets = best_subsets.tied_sets(votes.margin[0], log_gamma_of(question.p), len(pick), ordered)
    in_some_only = np.bitwise_or.reduce(sets) & ~np.bitwise_and.reduce(sets)
    tied = {a for a in range(m) if in_some_only >> a & 1}
    # The optimal ordered pick is a Kemeny ranking of its own members, so ties in its order are
    # found as for Kemeny's rule.
    if ordered:
        within = replace(votes, margin=votes.margin[:, pick][:, :, pick], net=votes.net[:, pick])
        asked = replace(question, tags=question.tags[:, pick].copy())
        tied.update(pick[_by_nudging("kemeny", within, asked, np.arange(len(pick)))].tolist())
    return sorted(tied)


def _with_ties_reversed(question: Question) -> Question:
    tie_order, tie_keys = draws.precedence(question.tags)[0], np.empty_like(question.tags)
    tie_keys[0, tie_order] = question.tags[0, tie_order[::-1]]
    return replace(question, tags=tie_keys)


def _differing(pick: Ints, rival: Ints, ordered: bool) -> set[int]:
    """Return the alternatives in only one of two picks or, if `ordered`, at different positions."""
    if ordered:
        return {*pick[pick != rival].tolist(), *rival[pick != rival].tolist()}
    return set(pick.tolist()) ^ set(rival.tolist())


def _by_other_orders(rule: str, votes: Votes, question: Question, pick: Ints) -> list[int]:
    """Find tied alternatives by rerunning the rule with reversed and random tie-breaking orders.

    Trying every order would take too long, so a pick that depends on several ties can be missed.
    """
    all_tie_keys = draws.stream(
        draws.stream(question.keys, 0, OTHER_ORDERS)[0], 0, votes.net.shape[1]
    )
    others = [replace(question, tags=tie_keys[None]) for tie_keys in all_tie_keys]
    tied: set[int] = set()
    for asked in (_with_ties_reversed(question), *others):
        tied |= _differing(pick, rules.named(rule)(votes, asked)[0, 0], question.objective.ordered)
    return sorted(tied)


def _by_reversal(rule: str, votes: Votes, question: Question, ranking: Ints) -> list[int]:
    """Find tied alternatives of a scoring rule by rerunning it with tie-breaking reversed.

    That reverses each run of equal scores in the ranking, and moves nothing else.
    """
    other, k = rules.named(rule)(votes, _with_ties_reversed(question))[0, 0], question.ks[0]
    # A run of tied alternatives ends at each position where the original and the reversed
    # tie-breaking have ranked the same set so far.
    deepest = np.maximum.accumulate(np.argsort(ranking)[other])
    ends = np.flatnonzero(deepest == np.arange(len(ranking))) + 1
    tied = []
    for start, end in pairwise([0, *ends]):
        straddles_the_cut = start < k < end
        orders_the_pick = question.objective.ordered and start < k and end - start > 1
        if straddles_the_cut or orders_the_pick:
            tied += ranking[start:end].tolist()
    return tied


def _by_nudging(rule: str, votes: Votes, question: Question, pick: Ints) -> list[int]:
    """Find tied alternatives by solving again with the margins slightly biased against the pick.

    The bias is too small to outweigh one vote, so the result changes only if another pick is tied.
    """
    m, k, ordered = votes.net.shape[1], len(pick), question.objective.ordered
    place = places_in(pick, m, ordered)
    margin = votes.margin * (2 * k * m + 1) + np.sign(place[:, None] - place)
    nudged = replace(votes, margin=np.ascontiguousarray(margin))
    rival = rules.named(rule)(nudged, question)[0, 0, :k]
    return sorted(_differing(pick, rival, ordered))
