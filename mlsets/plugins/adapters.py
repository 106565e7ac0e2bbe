"""Run a plugin, which handles one trial, as a rule, model or objective that handles a batch.

Each function takes the plugin and its `keywords`, the values that the config gives its parameters.
"""

import inspect
import reprlib
from fractions import Fraction
from itertools import product
from numbers import Real
from typing import Any

import numpy as np

from mlsets.arrays import Floats, Ints, Keys
from mlsets.catalog.limits import MAX_N
from mlsets.errors import InputError
from mlsets.plugins import units
from mlsets.plugins.declaring import Plugin
from mlsets.voting.models import given
from mlsets.voting.objectives import Facts
from mlsets.voting.point import Point
from mlsets.voting.rules import rank
from mlsets.voting.votes.tallies import Question, Votes, has_ballots, one_trial, pick_of

Keywords = dict[str, Any]

# A float rounds integers above this.
MAX_EXACT_INTEGER = 2**53


def apply_rule(plugin: Plugin, keywords: Keywords, votes: Votes, question: Question) -> Ints:
    """The picks that follow from the plugin's scores."""
    wanted = inspect.signature(plugin.function).parameters
    ks = question.ks.tolist() if "k" in wanted else [None]
    trials, m = votes.net.shape
    scores = np.empty((trials, len(ks), m))
    for t, (j, k) in product(range(trials), enumerate(ks)):
        seen = one_trial(votes, t)
        extras = keywords | ({"k": k} if k else {})
        if "rng" in wanted:
            extras["rng"] = np.random.default_rng(question.keys[t])
        returned = _call(plugin, question.first + t, (seen,), extras, seen)
        if returned.shape != (m,) or not _are_numbers(returned):
            problem = f"must return {m} numbers, a score for each alternative"
            raise _error(plugin, question.first + t, f"{problem}, not {_shape_in_words(returned)}.")
        scores[t, j] = returned if _fit_floats(returned) else _dense_ranks(returned)
    if np.isnan(scores).any():
        t = np.argwhere(np.isnan(scores))[0, 0]
        raise _error(plugin, question.first + t, "returned NaN as a score.")
    return rank(scores, question)


def _are_numbers(scores: np.ndarray) -> bool:
    if scores.dtype.hasobject:  # Python's own integers and fractions, of any size.
        return all(isinstance(score, Real) for score in scores)
    return scores.dtype.kind in "biuf"


def _fit_floats(scores: np.ndarray) -> bool:
    """Whether 64-bit floats hold these scores exactly."""
    if scores.dtype.kind in "iu":
        values = scores.tolist() if len(scores) < 100 else [scores.min(), scores.max()]
        return min(values) >= -MAX_EXACT_INTEGER and max(values) <= MAX_EXACT_INTEGER
    return not scores.dtype.hasobject and scores.dtype.itemsize <= 8


def _dense_ranks(scores: np.ndarray) -> Floats:
    """Small numbers with the same order and the same ties as the scores. NaN stays NaN."""
    return np.where(scores == scores, np.unique(scores, return_inverse=True)[1], np.nan)


def apply_objective(plugin: Plugin, keywords: Keywords, picks: list[Ints], facts: Facts) -> Floats:
    """The scores by trial, rule and k. They are NaN for every rule where one of them got None."""
    wanted = inspect.signature(plugin.function).parameters
    scores = np.empty((len(facts.truth), len(picks), len(facts.ks)))
    ends = [units.ends_of(plugin, facts.truth.shape[1], k) for k in facts.ks.tolist()]
    for t, rule, j in np.ndindex(scores.shape):
        k = int(facts.ks[j])
        pick, seen = pick_of(picks[rule], t, j, k), one_trial(facts.votes, t)
        extras = keywords | ({"k": k} if "k" in wanted else {})
        if "rng" in wanted:  # The second number keeps these draws apart from those of the rules.
            extras["rng"] = np.random.default_rng([int(facts.question.keys[t]), 1])
        trial = facts.question.first + t
        returned = _call(plugin, trial, (pick, facts.truth[t].copy(), seen), extras, seen)
        scores[t, rule, j] = _as_score(returned, plugin, trial, ends[j])
    return np.where(np.isnan(scores).any(axis=1, keepdims=True), np.nan, scores)


def _as_score(returned: np.ndarray, plugin: Plugin, trial: int, ends: tuple[float, float]) -> float:
    """The score of what an objective returned, given its best and worst value. None is NaN."""
    if returned.ndim == 0:
        value = returned.item()
        if value is None:
            return np.nan
        is_a_number = isinstance(value, int | float | Fraction)
        if is_a_number and (score := units.score_of(value, *ends)) is not None:
            return score
    allowed = f"a {'value' if plugin.scale else 'score'} from {min(ends):.12g} to {max(ends):.12g}"
    problem = f"must return {allowed}, or None to leave the trial out"
    mend = "" if plugin.scale else " For other units, give @mlsets.objective a best and a worst."
    raise _error(plugin, trial, f"{problem}, not {_shape_in_words(returned)}.{mend}")


def _what_is_none(votes: Votes) -> str:
    """A hint at the attributes that these votes lack, or an empty text."""
    if not has_ballots(votes):
        return " (votes.places, votes.rankings and votes.ranks are None, as these are comparisons)"
    if vars(votes).get("places", 0) is None:  # Light votes have it only if the plugin read it.
        return " (votes.places is None, as these are not full rankings)"
    return ""


def apply_model(
    plugin: Plugin, keywords: Keywords, first: int, point: Point, truth: Ints, keys: Keys
) -> Votes:
    """The tallies of the plugin's votes, with the alternatives renamed to fit each true order.

    `first` is the number of the first of these trials.
    """
    setting: tuple[float, ...] = (point.m, point.n, point.p)[: plugin.positional - 1]
    if plugin.takes_p and len(setting) < 3:
        keywords = keywords | {"p": point.p}
    fault_of, returned = _fault_of_wins if plugin.returns_wins else _fault_of, []
    for trial, key in enumerate(keys, first):
        votes = _call(plugin, trial, (*setting, np.random.default_rng(key)), keywords)
        if problem := fault_of(votes, point.m):
            raise _error(plugin, trial, problem)
        returned.append(votes.astype(np.int64, order="C"))  # A copy, as the plugin may reuse it.
    return (given.of_wins if plugin.returns_wins else given.of_ballots)(point, truth, returned)


def _fault_of_wins(wins: np.ndarray, m: int) -> str | None:
    """What is wrong with the matrix that a model returned; or None."""
    if wins.shape != (m, m) or wins.dtype.kind not in "biuf":
        return f"must return a matrix of wins with shape {(m, m)}, not {_shape_in_words(wins)}."
    counts = wins.astype(float)
    is_a_count = (counts >= 0) & (counts <= MAX_N) & (counts == counts.round())
    if not is_a_count.all():
        a, b = np.argwhere(~is_a_count)[0]
        return f"must return whole numbers from 0 to {MAX_N:,}, and wins[{a}, {b}] is {wins[a, b]}."
    if wins.diagonal().any():
        return "must return 0 on the diagonal, as no alternative beats itself."
    return None


def _fault_of(orders: np.ndarray, m: int) -> str | None:
    """What is wrong with the votes that a model returned; or None."""
    if orders.ndim != 2 or orders.shape[1] < 2 or orders.dtype.kind not in "iu":
        return f"must return integers, a row for each vote, not {_shape_in_words(orders)}."
    rising = np.sort(orders)
    if (rising < 0).any() or (rising >= m).any() or (rising[:, 1:] == rising[:, :-1]).any():
        return f"must list alternatives from 0 to {m - 1}, none twice in a vote."
    return None


def _call(
    plugin: Plugin, trial: int, args: tuple[Any, ...], kwargs: Keywords, votes: Votes | None = None
) -> np.ndarray:
    """What the plugin returns in this trial, as an array. `votes` are those among its arguments."""
    try:
        returned = plugin(*args, **kwargs)
        array = _as_array(returned)
    except (Exception, SystemExit) as error:
        hint = _what_is_none(votes) if votes and "NoneType" in str(error) else ""
        problem = f"failed{hint}: {type(error).__name__}: {error}"
        raise _error(plugin, trial, problem, error) from error
    if np.ma.is_masked(returned):  # The array would have whatever lies under the mask.
        raise _error(plugin, trial, "returned a masked value. Fill it in, as with `.filled(0)`.")
    return array


def _as_array(returned: Any) -> np.ndarray:
    """The value as an array. A list of floats and huge integers is not rounded to floats."""
    array = np.asarray(returned)
    if array.dtype.kind == "f" and array.ndim == 1 and isinstance(returned, list | tuple):
        magnitudes = np.abs(array[np.isfinite(array)])
        if magnitudes.max(initial=0) >= MAX_EXACT_INTEGER:
            return np.array([np.asarray(each).item() for each in returned], dtype=object)
    return array


def _error(
    plugin: Plugin, trial: int, problem: str, cause: BaseException | None = None
) -> InputError:
    return plugin.error(f"{problem} (in trial {trial}, as mlsets.trials numbers them)", cause)


def _shape_in_words(array: np.ndarray) -> str:
    if array.ndim:
        return f"an array of {array.dtype} with shape {array.shape}"
    return reprlib.repr(array.item())
