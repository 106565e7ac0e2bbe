"""The public functions `pick` and `scores`, which apply one rule to the votes of one election."""

import math
from types import MappingProxyType
from typing import Any, NamedTuple, cast

import numpy as np

from mlsets import catalog
from mlsets.array_types import IntArray
from mlsets.catalog import Objective, RuleVariant
from mlsets.config import rule_checks, rule_list
from mlsets.config.raw_config_parsing import fields_from_mapping
from mlsets.errors import InputError
from mlsets.library import arguments
from mlsets.library.arguments import Seed, cache_if_hashable, rewording_errors_for_python_api
from mlsets.plugins.decorators import Plugin
from mlsets.plugins.functions_in_configs import replace_functions_with_names
from mlsets.solvers.sampling import random_streams
from mlsets.text.rule_names import RuleSpec
from mlsets.voting.votes.profile_tallying import as_single_trial_batch
from mlsets.voting.votes.tallies import PickSpecification, Votes, extract_pick_for_trial_and_k


def pick(
    votes: Votes,
    k: int,
    *,
    rule: Any = "borda",
    objective: int | str = 1,
    p: float | None = None,
    seed: Seed = None,
) -> IntArray:
    """Return the k alternatives that a rule picks, with ties broken at random.

    Parameters
    ----------
    votes : Votes
        The votes of one election, from `sample`, `Votes.from_rankings`, `Votes.from_wins` or a
        plugin's argument.
    k : int
        The number of alternatives to pick.
    rule : str, dict or callable, default "borda"
        The rule, written like one item of a config's `rules`. It can be a name such as `"kemeny"`,
        a name with parameters such as `{"k_approval": {"approve": 2}}`, or a function that could be
        a plugin rule.
    objective : int or str, default 1
        What the pick should achieve: 1 to include the best alternative, 2 to be the best k, 3 to be
        the best k in order, or the name of another built-in objective. Only the rules `optimal`,
        `optimal_mh` and `bradley_terry` depend on it.
    p : float, optional
        The voters' accuracy that `optimal` and `optimal_mh` assume, with 0.5 <= p < 1. It is the
        probability that a voter correctly orders two neighbours in the true order.
    seed : int or numpy.random.Generator, optional
        The source of randomness for breaking ties, and for rules that sample. By default every call
        draws afresh. Inside a plugin, the default is derived from the trial, so that the run stays
        reproducible.

    Returns
    -------
    ndarray of int, shape (k,)
        The picked alternatives, best first. The pick of `optimal` is in no particular order if the
        objective ignores the order.

    Raises
    ------
    InputError
        If an argument is invalid, or if the rule cannot run on these votes.

    Examples
    --------
    >>> import mlsets
    >>> votes = mlsets.Votes.from_rankings([[2, 0, 1], [2, 1, 0], [0, 2, 1]])
    >>> mlsets.pick(votes, 2, rule="kemeny")
    array([2, 0])
    """
    m = arguments.count_alternatives(votes, "pick")
    k = arguments.validate_pick_size(k, m, "pick")
    objective_entry = arguments.resolve_objective(objective, k, m, "pick")
    bound, plugin = _resolve_rule(rule, objective_entry.number_or_name, m, k, "pick")
    if p is None and rule_checks.rule_needs_p(bound, [objective_entry]):
        raise InputError(
            f"pick: {bound.name} assumes the paper's noise model. Give its p, as in p=0.6."
        )
    p = None if p is None else arguments.validate_accuracy_p(p, "pick")
    picker = bound.pick_function(m, plugin, _plugin_keyword_arguments(plugin, m, p))
    question = _build_pick_specification(
        objective_entry, m, k, p, arguments.random_keys_from_seed(seed, 2, "pick")
    )
    return extract_pick_for_trial_and_k(
        picker(as_single_trial_batch(votes, bound.needs_wins_matrix), question), 0, 0, k
    )


def scores(
    votes: Votes, *, rule: Any = "borda", k: int | None = None, seed: Seed = None
) -> np.ndarray:
    """Return each alternative's score under a rule that ranks by scores. Higher is better.

    The rules with scores are `borda` (wins minus losses), `copeland`, `maximin`, `plurality`,
    `k_approval`, `win_rate`, `rank_centrality`, `bradley_terry` (the estimated strengths) and
    plugin rules.

    Parameters
    ----------
    votes : Votes
        The votes of one election.
    rule : str, dict or callable, default "borda"
        The rule, in any form that `pick` accepts.
    k : int, optional
        The size of the pick. It is required if the scores depend on it, as those of `k_approval` do
        by default.
    seed : int or numpy.random.Generator, optional
        The source of randomness, as for `pick`. Only a plugin rule that draws random numbers uses
        it.

    Returns
    -------
    ndarray, shape (m,)
        The score of each alternative.

    Raises
    ------
    InputError
        If an argument is invalid, or if the rule does not rank by scores.

    Examples
    --------
    >>> import mlsets
    >>> votes = mlsets.Votes.from_rankings([[2, 0, 1], [2, 1, 0], [0, 2, 1]])
    >>> mlsets.scores(votes, rule="plurality")
    array([1, 0, 2])
    """
    m = arguments.count_alternatives(votes, "scores")
    size = 1 if k is None else arguments.validate_pick_size(k, m, "scores")
    bound, plugin = _resolve_rule(rule, 1, m, size, "scores")
    scorer = bound.score_function(m, plugin, _plugin_keyword_arguments(plugin, m, None))
    if scorer is None:
        hint = (
            "mlsets.posterior has its probabilities" if bound.entry.needs_p else "Use mlsets.pick"
        )
        raise InputError(f"scores: {bound.name} does not rank by a score. {hint}.")
    if k is None and (plugin.takes_k if plugin else bound.scores_depend_on_k):
        raise InputError(f"scores: the scores of {bound.name} depend on k. Give k.")
    keys = arguments.random_keys_from_seed(seed if plugin else 0, 2, "scores")
    question = _build_pick_specification(catalog.objective_named(1), m, size, None, keys)
    return scorer(as_single_trial_batch(votes, bound.needs_wins_matrix), question).reshape(m).copy()


class _RuleAndOptionalPlugin(NamedTuple):
    rule: RuleVariant
    plugin: Plugin | None


@cache_if_hashable
@rewording_errors_for_python_api()
def _resolve_rule(
    rule: Any, objective: int | str, m: int, k: int, caller: str
) -> _RuleAndOptionalPlugin:
    """Resolve the `rule` argument into a rule with its parameter values, and its plugin if any.

    Raise InputError unless the argument names exactly one rule, which has all its required
    parameters and can pick k out of m under this objective.
    """
    mapping, plugins = replace_functions_with_names({"rules": rule})
    entries = [cast(catalog.Rule, plugin.catalog_entry) for plugin in plugins]
    listed = rule_list.parse_rules(fields_from_mapping(mapping, caller), entries)
    if len(listed) != 1:
        raise InputError(f"{caller}: rule must be one rule, not {len(listed)}.")
    [(bound, place)], objective_entry = listed, catalog.objective_named(objective)

    def can_run(name: str) -> bool:
        return not RuleVariant(RuleSpec(name), catalog.rule_named(name)).find_incompatibility(
            objective_entry, m, k
        )

    if incompatibility := bound.find_incompatibility(objective_entry, m, k):
        raise place.make_input_error(incompatibility.message(can_run))
    for each in bound.entry.parameters:
        if each.required and each.key not in ("setting", *dict(bound.spec.parameters)):
            example = f"rule={{{bound.spec.name}: {{{each.key!r}: VALUE}}}}"
            raise place.make_input_error(
                f"{bound.name} needs its parameter {each.key}. Write {example}."
            )
    return _RuleAndOptionalPlugin(bound, plugins[0] if plugins else None)


def _plugin_keyword_arguments(plugin: Plugin | None, m: int, p: float | None) -> dict[str, Any]:
    """Return the `setting` keyword argument for a user's rule that requires one, or else `{}`.

    The result has the form `{"setting": {"m": 10, "p": 0.7}}`. The inner mapping is read-only, and
    omits p if it is None. In an experiment, `setting` would also contain n and the other swept
    config keys.
    """
    parameter = plugin.parameters.get("setting") if plugin else None
    if parameter is None or parameter.default is not parameter.empty:
        return {}
    return {parameter.name: MappingProxyType({"m": m} | ({} if p is None else {"p": p}))}


def _build_pick_specification(
    objective: Objective, m: int, k: int, p: float | None, keys: np.ndarray
) -> PickSpecification:
    """Bundle a rule's inputs other than the votes (objective, k, p, randomness) for one election.

    `keys` contains two 64-bit random seeds: keys[0] breaks ties, and keys[1] is for the rule's own
    random numbers.
    """
    tags = random_streams.random_bits_from_each_stream(keys[:1], 0, m)
    return PickSpecification(objective, np.array([k]), math.nan if p is None else p, tags, keys[1:])
