"""The voting rules. Each rule turns the votes of a batch of trials into picks.

A rule returns an integer array in which picks[t, j, :k] lists the k alternatives chosen in trial t,
best first, where k = ks[j]. If a single ranking serves for every k, the second axis has length 1
and picks[t, 0] is that ranking.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mlsets import catalog
from mlsets.array_types import IntArray
from mlsets.solvers import counting_kernels, sorting
from mlsets.text.rule_names import parse_rule_spec
from mlsets.voting.votes.tallies import PickSpecification, Votes

RuleFunction = Callable[[Votes, PickSpecification], IntArray]


def rank_by_score(scores: np.ndarray, question: PickSpecification) -> IntArray:
    """Return picks that order the alternatives by decreasing score.

    `scores` has shape (trials, m), or (trials, len(ks), m) if the scores depend on k. Ties follow
    each trial's tie-breaking order, which is uniformly random.
    """
    trials, m = question.tie_keys.shape
    scores = np.ascontiguousarray(scores).reshape(trials, -1, m)
    if scores.dtype == np.int64 and m <= counting_kernels.MAX_M_TO_RANK_WITHOUT_SORTING:
        picks = np.empty_like(scores)
        counting_kernels.rank_by_counting_higher_scores(scores, question.tie_breaking_order, picks)
        return picks
    if scores.dtype == np.int64 and (spread := int(np.ptp(scores))) < 4 * m:
        return sorting.counting_argsort_descending(
            scores, int(scores.max()), spread, question.tie_breaking_order
        )
    shuffle = question.tie_breaking_order[:, None, :]
    order = np.argsort(-np.take_along_axis(scores, shuffle, -1), axis=-1, kind="stable")
    return np.take_along_axis(shuffle, order, -1)


def rule_from_scores(scores: Callable[..., np.ndarray]) -> Callable[..., IntArray]:
    """Turn a function that scores the alternatives into a rule that picks the highest scorers.

    The rule passes its keyword parameters on to `scores`.
    """

    def rule(votes: Votes, question: PickSpecification, **parameters: Any) -> IntArray:
        return rank_by_score(scores(votes, question, **parameters), question)

    return rule


def rule_function_named(name: str) -> RuleFunction:
    """Return the function of a built-in rule, given a name like `k_approval(approve=2)`.

    The name may be an alias, and the parameters are optional.
    """
    rule = catalog.RuleVariant(parse_rule_spec(name), catalog.rule_named(name))
    return lambda votes, question: rule.pick_function(votes.net.shape[1])(votes, question)
