"""Run a plugin, which handles one trial, as a rule or model that handles a batch."""

import inspect
from itertools import product
from typing import Any

import numpy as np

from mlsets.arrays import Ints, Keys
from mlsets.experiments.plugins import Plugin
from mlsets.voting.profiles import Profile
from mlsets.voting.rules import rank
from mlsets.voting.setting import Setting
from mlsets.voting.votes import (
    NO_PLACES,
    Question,
    Votes,
    has_ballots,
    one_trial,
    pair_weight,
    tally,
)


def apply_rule(plugin: Plugin, votes: Votes, question: Question) -> Ints:
    wanted = inspect.signature(plugin.function).parameters
    ks = question.ks.tolist() if "k" in wanted else [None]
    trials, m = votes.net.shape
    scores = np.empty((trials, len(ks), m))
    for t, (j, k) in product(range(trials), enumerate(ks)):
        seen = one_trial(votes, t)
        extras: dict[str, Any] = {"k": k} if k else {}
        if "rng" in wanted:
            extras["rng"] = np.random.default_rng(question.keys[t])
        returned = _call(plugin, (seen,), extras, _what_is_none(seen))
        if returned.shape != (m,) or returned.dtype.kind not in "biuf":
            raise plugin.error(
                f"must return {m} numbers, a score for each alternative, "
                f"not {_shape_in_words(returned)}."
            )
        scores[t, j] = returned
    if np.isnan(scores).any():
        raise plugin.error("returned NaN as a score.")
    return rank(scores, question)


def _what_is_none(votes: Votes) -> str:
    if not has_ballots(votes):
        return " (votes.places, votes.rankings and votes.ranks are None, as these are comparisons)"
    if votes.places is None:
        return " (votes.places is None, as these are not full rankings)"
    return ""


def apply_model(plugin: Plugin, setting: Setting, truth: Ints, keys: Keys) -> Votes:
    trials, m = truth.shape
    wins, places = np.zeros((2, trials, m, m), np.int64)
    weight = np.empty((trials, 1, 1))
    keywords = {plugin.parameters[key].name: value for key, value in setting.parameters.items()}
    # Kept, as a second call might not give the same votes.
    profiles = []
    for t in range(trials):
        orders = _call(plugin, (m, setting.n, setting.p, np.random.default_rng(keys[t])), keywords)
        if orders.ndim != 2 or orders.shape[1] < 2 or orders.dtype.kind not in "iu":
            raise plugin.error(
                f"must return integers, a row for each vote, not {_shape_in_words(orders)}."
            )
        rising = np.sort(orders)
        if (rising < 0).any() or (rising >= m).any() or (rising[:, 1:] == rising[:, :-1]).any():
            raise plugin.error(f"must list alternatives from 0 to {m - 1}, none twice in a vote.")
        orders, length = truth[t][orders], orders.shape[1]
        profiles.append(Profile.of_orders(m, orders))
        weight[t] = pair_weight(length)
        for i in range(length - 1):
            np.add.at(wins[t], (orders[:, i, None], orders[:, i + 1 :]), 1)
        if length == m:
            np.add.at(places[t], (orders, np.arange(m)), 1)
        else:
            places[t] = NO_PLACES
    return tally(wins, places, weight, profiles.__getitem__)


def _call(
    plugin: Plugin, args: tuple[Any, ...], kwargs: dict[str, Any], hint: str = ""
) -> np.ndarray:
    """The hint is given if the plugin trips over a None."""
    try:
        return np.asarray(plugin(*args, **kwargs))
    except (Exception, SystemExit) as error:
        hint = hint if "NoneType" in str(error) else ""
        raise plugin.error(f"failed{hint}: {type(error).__name__}: {error}", error) from error


def _shape_in_words(array: np.ndarray) -> str:
    return (
        f"an array of {array.dtype} with shape {array.shape}" if array.ndim else repr(array.item())
    )
