"""This module calls users' plugins, which handle one trial per call, on batches of trials.

Each public function takes the plugin and `keywords`, the values that the config gives the plugin's
parameters.
"""

import inspect
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from numbers import Real
from types import GeneratorType
from typing import Any

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.errors import InputError
from mlsets.plugins import default_random_seeding, objective_score_scaling
from mlsets.plugins.decorators import Plugin
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.models import plugin_votes
from mlsets.voting.objectives import PickScoringInputs
from mlsets.voting.rules import rank_by_score
from mlsets.voting.votes.from_python import (
    describe_array_shape,
    find_wins_matrix_problem,
    profile_from_rankings,
)
from mlsets.voting.votes.profile_tallying import ProfileOrWinsMatrix, wins_matrix_of_profile
from mlsets.voting.votes.profiles import Profile
from mlsets.voting.votes.tallies import (
    PickSpecification,
    Votes,
    extract_pick_for_trial_and_k,
    extract_trial_votes,
    has_ballots,
    profile_of_trial,
    true_strengths_of_trial,
)

KeywordArguments = dict[str, Any]

# A 64-bit float represents every integer up to this value exactly, but rounds larger integers.
MAX_EXACT_FLOAT_INTEGER = 2**53
_PLUGIN_KINDS = ("model", "rule", "objective")


def apply_plugin_rule(
    plugin: Plugin, keywords: KeywordArguments, votes: Votes, question: PickSpecification
) -> IntArray:
    """Call a plugin rule on each trial of a batch, and return its picks.

    The rule gives each alternative a score. A pick lists the highest-scoring alternatives, best
    first.
    """
    trials, m = votes.net.shape
    scores = np.empty((trials, len(question.ks) if plugin.takes_k else 1, m))
    for t, j, returned in _call_rule_on_each_trial(plugin, keywords, votes, question):
        scores[t, j] = returned if _are_scores_exact_as_floats(returned) else _dense_ranks(returned)
    if np.isnan(scores).any():
        t = np.argwhere(np.isnan(scores))[0, 0]
        raise _plugin_error_in_trial(plugin, question.first + t, "returned NaN as a score.")
    return rank_by_score(scores, question)


def rule_scores_in_first_trial(
    plugin: Plugin, keywords: KeywordArguments, votes: Votes, question: PickSpecification
) -> np.ndarray:
    """Return the scores that a plugin rule gives the m alternatives in a batch's first trial.

    If the rule takes `k`, it is called with the first value of k. The scores are returned as the
    rule gave them, without being converted to a ranking.
    """
    return next(_call_rule_on_each_trial(plugin, keywords, votes, question))[2]


def _call_rule_on_each_trial(
    plugin: Plugin, keywords: KeywordArguments, votes: Votes, question: PickSpecification
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Call a plugin rule on each trial, and yield (trial index, index of k, scores).

    A rule that has no parameter `k` is called once per trial, and the index of k is then 0. Raise
    InputError unless the rule returns one number for each alternative.
    """
    takes_rng = "rng" in inspect.signature(plugin.function).parameters
    ks = question.ks.tolist() if plugin.takes_k else [None]
    trials, m = votes.net.shape
    for t, (j, k) in product(range(trials), enumerate(ks)):
        seen, trial = extract_trial_votes(votes, t), question.first + t
        extras = keywords | ({"k": k} if k else {})
        if takes_rng:
            extras["rng"] = np.random.default_rng(question.keys[t])
        returned = _plugin_output_as_array(
            _call_plugin(plugin, trial, question.keys[t], (seen,), extras, seen)
        )
        if returned.shape != (m,) or not _are_scores_numeric(returned):
            problem = f"must return {m} numbers, a score for each alternative"
            raise _plugin_error_in_trial(
                plugin, trial, f"{problem}, not {describe_array_shape(returned)}."
            )
        yield t, j, returned


def _are_scores_numeric(scores: np.ndarray) -> bool:
    # NumPy stores very large integers and fractions as Python objects, which are valid scores.
    if scores.dtype.hasobject:
        return all(isinstance(score, Real) for score in scores)
    return scores.dtype.kind in "biuf"


def _are_scores_exact_as_floats(scores: np.ndarray) -> bool:
    """Return whether the scores can be converted to 64-bit floats without rounding."""
    if scores.dtype.kind in "iu":
        values = scores.tolist() if len(scores) < 100 else [scores.min(), scores.max()]
        return min(values) >= -MAX_EXACT_FLOAT_INTEGER and max(values) <= MAX_EXACT_FLOAT_INTEGER
    return not scores.dtype.hasobject and scores.dtype.itemsize <= 8


def _dense_ranks(scores: np.ndarray) -> FloatArray:
    """Replace scores by their dense ranks 0, 1, 2, ..., keeping order and ties. NaN stays NaN."""
    return np.where(scores == scores, np.unique(scores, return_inverse=True)[1], np.nan)


def score_picks_with_plugin_objective(
    plugin: Plugin,
    keywords: KeywordArguments,
    picks: list[IntArray],
    facts: PickScoringInputs,
    takes_strengths: bool,
) -> FloatArray:
    """Score every pick with a plugin objective, in an array of shape (trials, rules, ks).

    If the objective returns None for any rule, all rules get NaN at that trial and k.
    """
    wanted = inspect.signature(plugin.function).parameters
    strengths_parameter = plugin.parameters["strengths"].name if takes_strengths else None
    scores = np.empty((len(facts.truth), len(picks), len(facts.ks)))
    ends = [
        objective_score_scaling.declared_best_and_worst_values(plugin, facts.truth.shape[1], k)
        for k in facts.ks.tolist()
    ]
    for t, rule, j in np.ndindex(scores.shape):
        k = int(facts.ks[j])
        pick, seen = (
            extract_pick_for_trial_and_k(picks[rule], t, j, k),
            extract_trial_votes(facts.votes, t),
        )
        extras = keywords | ({"k": k} if "k" in wanted else {})
        # Plugin rules get a generator seeded with this trial's 64-bit key alone. Seeding the
        # objective's generator with [key, 1] makes its random numbers independent of theirs.
        if "rng" in wanted:
            extras["rng"] = np.random.default_rng([int(facts.question.keys[t]), 1])
        trial = facts.question.first + t
        if strengths_parameter:
            extras[strengths_parameter] = _strengths_for_objective(plugin, facts, t)
        arguments, key = (pick, facts.truth[t].copy(), seen), int(facts.question.keys[t])
        returned = _plugin_output_as_array(
            _call_plugin(plugin, trial, key, arguments, extras, seen)
        )
        scores[t, rule, j] = _objective_value_to_0_to_1_score(returned, plugin, trial, ends[j])
    return np.where(np.isnan(scores).any(axis=1, keepdims=True), np.nan, scores)


def _strengths_for_objective(plugin: Plugin, facts: PickScoringInputs, t: int) -> FloatArray:
    """Return the true strengths of trial t, or raise InputError if the model has none."""
    strengths = true_strengths_of_trial(facts.votes, t)
    if strengths is None:
        raise plugin.error_at_source_line(
            "needs strengths, and these votes have none. Use plackett_luce, thurstone or "
            "bradley_terry with p below 1 or with spread, or a plugin model that returns their "
            "votes from mlsets.sample. If strengths is your own parameter, set it in the config."
        )
    return strengths


def _objective_value_to_0_to_1_score(
    returned: np.ndarray, plugin: Plugin, trial: int, ends: tuple[float, float]
) -> float:
    """Convert a plugin objective's return value to a score from 0 to 1, or to NaN if it is None.

    `ends` is the objective's (best, worst) value. Raise InputError for a value outside that range.
    """
    if returned.ndim == 0:
        value = returned.item()
        if value is None:
            return np.nan
        is_a_number = isinstance(value, int | float | Fraction)
        if (
            is_a_number
            and (score := objective_score_scaling.rescale_to_unit_interval(value, *ends))
            is not None
        ):
            return score
    allowed = f"a {'value' if plugin.scale else 'score'} from {min(ends):.12g} to {max(ends):.12g}"
    problem = f"must return {allowed}, or None to leave the trial out"
    fix = "" if plugin.scale else " For other units, give @mlsets.objective a best and a worst."
    raise _plugin_error_in_trial(
        plugin, trial, f"{problem}, not {describe_array_shape(returned)}.{fix}"
    )


def _hint_about_missing_vote_attributes(votes: Votes) -> str:
    """Return text for an error message that says which attributes of `votes` are None, and why.

    For example, pairwise comparisons have no `rankings`. Return "" if no attribute is None.
    """
    if not has_ballots(votes):
        return " (votes.places, votes.rankings and votes.ranks are None, as these are comparisons)"
    # `votes.places` may be computed on first access, which is expensive. Looking it up in
    # `vars(votes)` finds it only if it already exists, and never triggers the computation.
    if vars(votes).get("places", 0) is None:
        return " (votes.places is None, as these are not full rankings)"
    return ""


def draw_votes_from_plugin_model(
    plugin: Plugin,
    keywords: KeywordArguments,
    first: int,
    setting: Setting,
    truth: IntArray,
    keys: RandomKeyArray,
) -> Votes:
    """Call a plugin model for each trial of a batch, and return the tallied votes.

    The plugin assumes the true order 0, 1, ..., m - 1, so its alternatives are relabelled to match
    each trial's true order. `first` is the number of the batch's first trial, for error messages.
    """
    arguments: tuple[float, ...] = (setting.m, setting.n, setting.p)[
        : plugin.positional_argument_count - 1
    ]
    if plugin.takes_p and len(arguments) < 3:
        keywords = keywords | {"p": setting.p}
    returned, strengths = [], []
    for trial, key in enumerate(map(int, keys), first):
        votes = _call_plugin(plugin, trial, key, (*arguments, np.random.default_rng(key)), keywords)
        try:
            returned.append(_validate_model_output(plugin, votes, setting.m))
        except InputError as error:
            raise _plugin_error_in_trial(plugin, trial, str(error)) from None
        strengths.append(true_strengths_of_trial(votes, 0) if isinstance(votes, Votes) else None)
    return plugin_votes.tally_plugin_model_votes(setting, truth, returned, strengths)


def _validate_model_output(plugin: Plugin, returned: Any, m: int) -> ProfileOrWinsMatrix:
    """Validate what a plugin model returned, and return it as ballots or a wins matrix.

    The result is a copy, so the plugin cannot modify it later.
    """
    if isinstance(returned, Votes):
        if len(returned.net) != m:
            raise InputError(f"returned votes on {len(returned.net)} alternatives, and m is {m}.")
        profile = None if plugin.returns_wins else profile_of_trial(returned, returned._trial)
        if profile is not None:
            _check_votes_not_mutated(returned, profile)
            return profile
        returned = returned.wins
    elif not plugin.returns_wins:
        try:
            return profile_from_rankings(returned, m)
        except InputError as error:
            raise InputError(f"must return integers, a list for each vote, but {error}") from None
    wins = _plugin_output_as_array(returned)
    if problem := find_wins_matrix_problem(wins, m):
        raise InputError(f"must return {problem}")
    return wins.astype(np.int64, order="C")


def _check_votes_not_mutated(votes: Votes, profile: Profile) -> None:
    """Raise InputError if a plugin model edited the arrays of the `Votes` that it returns.

    mlsets uses the ballots from which the `Votes` object was created, so later edits to arrays
    such as `votes.rankings` would be silently ignored.
    """
    # Lazily computed arrays, such as `rankings`, appear in `vars(votes)` only once the plugin has
    # read them. An array that was never read cannot have been edited.
    read = vars(votes)
    unchanged = {"rankings": lambda: profile.rankings, "ranks": profile.ranks}
    unchanged["wins"] = lambda: wins_matrix_of_profile(profile)
    for name in unchanged.keys() & read.keys():
        if not np.array_equal(read[name], unchanged[name]()):
            maker = "from_wins" if name == "wins" else "from_rankings"
            raise InputError(
                f"changed the {name} of its Votes. Create new Votes with Votes.{maker}."
            )


def _call_plugin(
    plugin: Plugin,
    trial: int,
    key: int,
    args: tuple[Any, ...],
    kwargs: KeywordArguments,
    votes: Votes | None = None,
) -> Any:
    """Call a plugin for one trial and return its result, converting exceptions to InputError.

    `key` is the trial's 64-bit seed. It seeds any mlsets function, such as `mlsets.sample`, that
    the plugin calls without a seed. `votes` is used only to add a hint to the error message.
    """
    token = default_random_seeding.current_trial_random_source.set(
        default_random_seeding.TrialRandomSource(key, _PLUGIN_KINDS.index(plugin.kind))
    )
    try:
        returned = plugin(*args, **kwargs)
        if isinstance(returned, GeneratorType):
            returned = list(returned)
    except (Exception, SystemExit) as error:
        hint = (
            _hint_about_missing_vote_attributes(votes) if votes and "NoneType" in str(error) else ""
        )
        problem = f"failed{hint}: {type(error).__name__}: {error}"
        raise _plugin_error_in_trial(plugin, trial, problem, error) from error
    finally:
        default_random_seeding.current_trial_random_source.reset(token)
    # Reject masked arrays, because converting them would silently use the values under the mask.
    if np.ma.is_masked(returned):
        raise _plugin_error_in_trial(
            plugin, trial, "returned a masked value. Fill it in, as with `.filled(0)`."
        )
    return returned


def _plugin_output_as_array(returned: Any) -> np.ndarray:
    """Convert a plugin's return value to an array, without rounding huge integers to floats.

    A value that NumPy cannot convert is wrapped in a zero-dimensional object array.
    """
    try:
        array = np.asarray(returned)
    except Exception:
        # Conversion fails for lists of unequal lengths, and users' objects may raise any error.
        array = np.empty((), object)
        array[()] = returned
    if array.dtype.kind == "f" and array.ndim == 1 and isinstance(returned, list | tuple):
        magnitudes = np.abs(array[np.isfinite(array)])
        if magnitudes.max(initial=0) >= MAX_EXACT_FLOAT_INTEGER:
            return np.array([np.asarray(each).item() for each in returned], dtype=object)
    return array


def _plugin_error_in_trial(
    plugin: Plugin, trial: int, problem: str, cause: BaseException | None = None
) -> InputError:
    """Return an InputError about a plugin that also gives the number of the failing trial."""
    return plugin.error_at_source_line(
        f"{problem} (in trial {trial}, as mlsets.trials numbers them)", cause
    )
