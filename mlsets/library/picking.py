"""`pick` and `scores`: apply one rule to the votes of one election."""

import math
from types import MappingProxyType
from typing import Any, NamedTuple, cast

import numpy as np

from mlsets import catalog
from mlsets.arrays import Ints
from mlsets.catalog import BoundRule, Objective
from mlsets.config import rule_keys, rule_list
from mlsets.config.fields import from_mapping
from mlsets.errors import InputError
from mlsets.library import arguments
from mlsets.library.arguments import Seed, remembered, speaking_of_arguments
from mlsets.plugins.declaring import Plugin
from mlsets.plugins.inline import with_names_for_functions
from mlsets.solvers.sampling import draws
from mlsets.text.rule_names import RuleSpec
from mlsets.voting.votes.of_profiles import as_batch
from mlsets.voting.votes.tallies import Question, Votes, pick_of


def pick(
    votes: Votes,
    k: int,
    *,
    rule: Any = "borda",
    objective: int | str = 1,
    p: float | None = None,
    seed: Seed = None,
) -> Ints:
    """Return the k alternatives that a rule picks, with ties broken at random.

    Args:
        votes: From `sample`, `Votes.from_rankings`, `Votes.from_wins` or a plugin's argument.
        k: How many alternatives to pick.
        rule: One item of a config's `rules`: a name such as `"kemeny"`, a rule with parameters
            such as `{"k_approval": {"approve": 2}}`, or a function that could be a plugin rule.
        objective: What the pick is for: 1, 2, 3 or the name of a built-in objective. Only
            `optimal`, `optimal_mh` and `bradley_terry` depend on it.
        p: The noise level that `optimal` and `optimal_mh` assume.
        seed: A whole number or a NumPy generator. By default every call breaks ties anew. Inside a
            plugin, the tie-breaking follows from the trial, so that the run still repeats.

    Returns:
        An array of k integers, best first. The pick of `optimal` is in no particular order if the
        objective ignores the order.

    Raises:
        InputError: on a bad argument, or if the rule cannot take these votes.

    Example:
        >>> import mlsets
        >>> votes = mlsets.Votes.from_rankings([[2, 0, 1], [2, 1, 0], [0, 2, 1]])
        >>> mlsets.pick(votes, 2, rule="kemeny")
        array([2, 0])
    """
    m = arguments.alternatives_in(votes, "pick")
    k = arguments.size_of_pick(k, m, "pick")
    aim = arguments.objective_for(objective, k, m, "pick")
    bound, plugin = _resolved(rule, aim.id, m, k, "pick")
    if p is None and rule_keys.needs_p(bound, [aim]):
        raise InputError(f"pick: {bound.name} assumes the paper's noise. Give its p, as in p=0.6.")
    p = None if p is None else arguments.noise_level(p, "pick")
    picker = bound.picker(m, plugin, _keywords(plugin, m, p))
    question = _question(aim, m, k, p, arguments.random_keys(seed, 2, "pick"))
    return pick_of(picker(as_batch(votes, bound.reads_matrix), question), 0, 0, k)


def scores(
    votes: Votes, *, rule: Any = "borda", k: int | None = None, seed: Seed = None
) -> np.ndarray:
    """Return each alternative's score under a rule that ranks by a score. Higher is better.

    Those rules are `borda` (wins minus losses), `copeland`, `maximin`, `plurality`, `k_approval`,
    `win_rate`, `rank_centrality`, `bradley_terry` (the estimated strengths) and plugin rules.

    Args:
        votes: As for `pick`.
        rule: As for `pick`.
        k: The size of the pick, for a rule whose scores depend on it, as those of `k_approval` do.
        seed: As for `pick`. Only a plugin rule that draws random numbers uses it.

    Returns:
        An array with a score for each alternative.

    Raises:
        InputError: on a bad argument, or if the rule has no scores.

    Example:
        >>> import mlsets
        >>> votes = mlsets.Votes.from_rankings([[2, 0, 1], [2, 1, 0], [0, 2, 1]])
        >>> mlsets.scores(votes, rule="plurality")
        array([1, 0, 2])
    """
    m = arguments.alternatives_in(votes, "scores")
    size = 1 if k is None else arguments.size_of_pick(k, m, "scores")
    bound, plugin = _resolved(rule, 1, m, size, "scores")
    scorer = bound.scorer(m, plugin, _keywords(plugin, m, None))
    if scorer is None:
        hint = (
            "mlsets.posterior has its probabilities" if bound.entry.needs_p else "Use mlsets.pick"
        )
        raise InputError(f"scores: {bound.name} does not rank by a score. {hint}.")
    if k is None and (plugin.takes_k if plugin else bound.scores_depend_on_k):
        raise InputError(f"scores: the scores of {bound.name} depend on k. Give k.")
    keys = arguments.random_keys(seed if plugin else 0, 2, "scores")
    question = _question(catalog.objective_named(1), m, size, None, keys)
    return scorer(as_batch(votes, bound.reads_matrix), question).reshape(m).copy()


class _Resolved(NamedTuple):
    rule: BoundRule
    plugin: Plugin | None


@remembered
@speaking_of_arguments()
def _resolved(rule: Any, objective: int | str, m: int, k: int, caller: str) -> _Resolved:
    """The one rule that the argument names, if it can pick k of m under this objective."""
    mapping, plugins = with_names_for_functions({"rules": rule})
    entries = [cast(catalog.Rule, plugin.entry) for plugin in plugins]
    listed = rule_list.named_rules(from_mapping(mapping, caller), entries)
    if len(listed) != 1:
        raise InputError(f"{caller}: rule must be one rule, not {len(listed)}.")
    [(bound, place)], aim = listed, catalog.objective_named(objective)

    def can_run(name: str) -> bool:
        return not BoundRule(RuleSpec(name), catalog.rule_named(name)).obstacle(aim, m, k)

    if obstacle := bound.obstacle(aim, m, k):
        raise place.error(obstacle.message(can_run))
    for each in bound.entry.parameters:
        if each.required and each.key not in ("setting", *dict(bound.spec.parameters)):
            example = f"rule={{{bound.spec.name}: {{{each.key!r}: VALUE}}}}"
            raise place.error(f"{bound.name} needs its parameter {each.key}. Write {example}.")
    return _Resolved(bound, plugins[0] if plugins else None)


def _keywords(plugin: Plugin | None, m: int, p: float | None) -> dict[str, Any]:
    """The argument `setting`, for a plugin that asks for it. Here it has only m, and p if given."""
    parameter = plugin.parameters.get("setting") if plugin else None
    if parameter is None or parameter.default is not parameter.empty:
        return {}
    return {parameter.name: MappingProxyType({"m": m} | ({} if p is None else {"p": p}))}


def _question(objective: Objective, m: int, k: int, p: float | None, keys: np.ndarray) -> Question:
    tags = draws.stream(keys[:1], 0, m)
    return Question(objective, np.array([k]), math.nan if p is None else p, tags, keys[1:])
