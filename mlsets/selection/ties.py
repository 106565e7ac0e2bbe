"""Find the alternatives whose place in or out of a pick was decided by random tie-breaking."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mlsets import catalog
from mlsets.array_types import IntArray
from mlsets.catalog.objectives import RECALL_OBJECTIVE
from mlsets.solvers.bradley_terry.picks_from_draws import ranks_implied_by_pick
from mlsets.solvers.sampling import random_streams
from mlsets.solvers.subsets import best_subsets
from mlsets.voting import rules
from mlsets.voting.votes.tallies import PickSpecification, Votes, log_gamma_from_p

# Rules such as instant runoff elect one winner at a time. To find out whether such a rule's pick
# depends on tie-breaking, it is rerun with this many random tie-breaking orders.
RANDOM_TIE_BREAK_RERUNS = 15


def find_tied_alternatives(
    rule: str, votes: Votes, question: PickSpecification, ranking: IntArray
) -> list[int]:
    """Return the alternatives that another way of breaking ties would pick or place differently.

    The list is empty if the pick does not depend on tie-breaking. `question` specifies the
    objective and one pick size k. `ranking` is the rule's output, whose first k are the pick.
    """
    pick = ranking[: question.ks[0]]
    main = catalog.rule_named(rule).name
    if main == "optimal_mh":
        return []
    if catalog.rule_named(main).elects_one_at_a_time:
        return _find_ties_by_random_tie_breaking(rule, votes, question, pick)
    if main in ("kemeny", "scored_tuples"):
        return _find_ties_by_perturbing_margins(rule, votes, question, pick)
    ranks_by_a_score = (
        question.objective.depends_only_on_best or question.objective == RECALL_OBJECTIVE
    )
    if main != "optimal" or ranks_by_a_score:
        return _find_ties_by_reversed_tie_breaking(rule, votes, question, ranking)
    return _find_ties_among_optimal_sets(votes, question, pick)


def _find_ties_among_optimal_sets(
    votes: Votes, question: PickSpecification, pick: IntArray
) -> list[int]:
    """Return the alternatives that are in some, but not all, of the equally good optimal picks.

    If the objective is the top k in order, also include picked alternatives that could change
    places without making the pick worse.
    """
    m, ordered = votes.net.shape[1], question.objective.ordered
    sets = best_subsets.tied_optimal_sets(
        votes.margin[0], log_gamma_from_p(question.p), len(pick), ordered
    )
    in_some_only = np.bitwise_or.reduce(sets) & ~np.bitwise_and.reduce(sets)
    tied = {a for a in range(m) if in_some_only >> a & 1}
    # If the objective also scores the order of the k picked alternatives, their best order is their
    # Kemeny ranking. So run Kemeny's rule on just those k alternatives, to find any that can change
    # places in an equally good order.
    if ordered:
        within = replace(votes, margin=votes.margin[:, pick][:, :, pick], net=votes.net[:, pick])
        asked = replace(question, tie_keys=question.tie_keys[:, pick].copy())
        tied.update(
            pick[
                _find_ties_by_perturbing_margins("kemeny", within, asked, np.arange(len(pick)))
            ].tolist()
        )
    return sorted(tied)


def _with_tie_breaking_reversed(question: PickSpecification) -> PickSpecification:
    tie_order, tie_keys = (
        random_streams.tie_breaking_order(question.tie_keys)[0],
        np.empty_like(question.tie_keys),
    )
    tie_keys[0, tie_order] = question.tie_keys[0, tie_order[::-1]]
    return replace(question, tie_keys=tie_keys)


def _alternatives_picked_differently(pick: IntArray, rival: IntArray, ordered: bool) -> set[int]:
    """Return the alternatives in only one of two picks or, if `ordered`, at different positions."""
    if ordered:
        return {*pick[pick != rival].tolist(), *rival[pick != rival].tolist()}
    return set(pick.tolist()) ^ set(rival.tolist())


def _find_ties_by_random_tie_breaking(
    rule: str, votes: Votes, question: PickSpecification, pick: IntArray
) -> list[int]:
    """Return the alternatives picked differently under reversed or random tie-breaking orders.

    Only a sample of all orders is tried, so this can miss a change that needs several ties to be
    broken in a particular way.
    """
    all_tie_keys = random_streams.random_bits_from_each_stream(
        random_streams.random_bits_from_each_stream(question.keys, 0, RANDOM_TIE_BREAK_RERUNS)[0],
        0,
        votes.net.shape[1],
    )
    others = [replace(question, tie_keys=tie_keys[None]) for tie_keys in all_tie_keys]
    tied: set[int] = set()
    for asked in (_with_tie_breaking_reversed(question), *others):
        tied |= _alternatives_picked_differently(
            pick, rules.rule_function_named(rule)(votes, asked)[0, 0], question.objective.ordered
        )
    return sorted(tied)


def _find_ties_by_reversed_tie_breaking(
    rule: str, votes: Votes, question: PickSpecification, ranking: IntArray
) -> list[int]:
    """Find tied alternatives of a scoring rule by rerunning it with tie-breaking reversed.

    That reverses each run of equal scores in the ranking, and moves nothing else.
    """
    other, k = (
        rules.rule_function_named(rule)(votes, _with_tie_breaking_reversed(question))[0, 0],
        question.ks[0],
    )
    # Split the ranking into groups of alternatives with equal scores. Reversing the tie-breaking
    # order moves alternatives only within their group. So a group ends after place i if `ranking`
    # and `other` have the same set of alternatives in their first i places. For example, the
    # rankings a,b,c and a,c,b give the groups {a} and {b, c}.
    deepest = np.maximum.accumulate(np.argsort(ranking)[other])
    ends = np.flatnonzero(deepest == np.arange(len(ranking))) + 1
    tied = []
    for start, end in pairwise([0, *ends]):
        straddles_the_cut = start < k < end
        orders_the_pick = question.objective.ordered and start < k and end - start > 1
        if straddles_the_cut or orders_the_pick:
            tied += ranking[start:end].tolist()
    return tied


def _find_ties_by_perturbing_margins(
    rule: str, votes: Votes, question: PickSpecification, pick: IntArray
) -> list[int]:
    """Return the alternatives in which `pick` differs from an equally good pick, if one exists.

    The rule is rerun with the pairwise margins shifted slightly against `pick`. The shift is too
    small to outweigh one vote, so the result changes only if another pick has the same score.
    """
    m, k, ordered = votes.net.shape[1], len(pick), question.objective.ordered
    place = ranks_implied_by_pick(pick, m, ordered)
    margin = votes.margin * (2 * k * m + 1) + np.sign(place[:, None] - place)
    nudged = replace(votes, margin=np.ascontiguousarray(margin))
    rival = rules.rule_function_named(rule)(nudged, question)[0, 0, :k]
    return sorted(_alternatives_picked_differently(pick, rival, ordered))
