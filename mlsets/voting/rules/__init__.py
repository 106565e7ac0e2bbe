"""The rules. Each turns the votes of a batch of trials into picks.

picks[t, j, :k] is the answer in trial t for the j-th k, best first. A rule whose one
ranking answers every k returns only that, as picks[t, 0].
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mlsets import catalog
from mlsets.arrays import Ints
from mlsets.solvers import scoring, sorting
from mlsets.text.rule_names import spec_of
from mlsets.voting.votes.tallies import Question, Votes

Rule = Callable[[Votes, Question], Ints]


def rank(scores: np.ndarray, question: Question) -> Ints:
    """Picks by falling scores[t, a] or scores[t, j, a], ties in uniformly random order."""
    trials, m = question.tags.shape
    scores = np.ascontiguousarray(scores).reshape(trials, -1, m)
    if scores.dtype == np.int64 and m <= scoring.MAX_COUNTED_M:
        picks = np.empty_like(scores)
        scoring.rank_by_counting(scores, question.precedence, picks)
        return picks
    if scores.dtype == np.int64 and (spread := int(np.ptp(scores))) < 4 * m:
        return sorting.rank_by_tally(scores, int(scores.max()), spread, question.precedence)
    shuffle = question.precedence[:, None, :]
    order = np.argsort(-np.take_along_axis(scores, shuffle, -1), axis=-1, kind="stable")
    return np.take_along_axis(shuffle, order, -1)


def ranking_by(scores: Callable[..., np.ndarray]) -> Callable[..., Ints]:
    """The rule that ranks by what this function returns, and passes its parameters on."""

    def rule(votes: Votes, question: Question, **parameters: Any) -> Ints:
        return rank(scores(votes, question, **parameters), question)

    return rule


def named(name: str) -> Rule:
    """The function of the built-in rule with this name or alias, which may have parameters."""
    rule = catalog.BoundRule(spec_of(name), catalog.rule_named(name))
    return lambda votes, question: rule.picker(votes.net.shape[1])(votes, question)
