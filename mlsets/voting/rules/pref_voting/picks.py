"""Run a rule of pref_voting as one of ours.

Its methods return the tied winners of an election. To pick k, we take the winner that the trial's
order of ties favours, and ask again about a new election among those who are left. The library's
own `curr_cands` would not do, as some methods go on counting the candidates that it leaves out.
"""

import inspect
import io
import random
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from mlsets import catalog
from mlsets.arrays import Ints
from mlsets.errors import InputError, SlowWarning
from mlsets.voting.rules.pref_voting import methods
from mlsets.voting.rules.pref_voting.elections import (
    Elections,
    are_full_rankings,
    from_any_ballots,
    from_full_rankings,
    from_margins,
)
from mlsets.voting.rules.pref_voting.methods import PREFIX, Form, all_methods, version
from mlsets.voting.votes.tallies import Question, Votes, profile_of

# Some methods draw from the global generators, so one thread at a time may seed them.
_GLOBAL_STATE = threading.Lock()
# Stands in for the module `random` inside the library. The real one cannot be seeded for a trial,
# as other threads draw from it meanwhile; those of a Dask worker do.
_RANDOM = random.Random()


def apply(name: str, wanted_version: str, votes: Votes, question: Question) -> Ints:
    """The picks of the named rule, as those of a built-in one."""
    all_methods()  # On a cluster, this may be the first machine that lacks them.
    if version() != wanted_version:
        raise InputError(f"a worker has pref_voting {version()}. Install {wanted_version} there.")
    trials, m = votes.net.shape
    picks = np.empty((trials, 1, question.ks.max()), np.int64)
    with _undisturbed():
        # Candidates are numbered so that the method's own way with ties follows the trial's order.
        by_precedence = list(range(m) if _favours_low_numbers(name) else reversed(range(m)))
        for t in range(trials):
            alternatives = question.precedence[t, by_precedence]
            elections = _elections(name, votes, t, alternatives)
            seed = int(question.keys[t]) % 2**32
            winners = _winners_in_turn(name, elections, by_precedence, picks.shape[2], seed)
            picks[t, 0] = alternatives[winners]
    return picks


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Give the library generators of its own, and drop what its methods print or warn of."""
    with _GLOBAL_STATE, redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("default", SlowWarning)  # Ours, from another thread.
        numpy_state = np.random.get_state()
        for module in _modules_with_random():
            vars(module)["random"] = _RANDOM
        try:
            yield
        finally:
            for module in _modules_with_random():
                vars(module)["random"] = random
            np.random.set_state(numpy_state)


@cache
def _modules_with_random() -> list[ModuleType]:
    loaded = sys.modules.copy().items()
    library = [module for name, module in loaded if name.startswith(PREFIX)]
    return [module for module in library if vars(module).get("random") is random]


@cache
def _favours_low_numbers(name: str) -> bool:
    """Whether the method gives a two-way tie to the candidate with the lower number."""
    dead_heat = _from_ranks(name, np.array([[0, 1], [1, 0]]))
    return _winners_in_turn(name, dead_heat, [0, 1], 1, seed=0) == [0]


def _winners_in_turn(
    name: str, elections: Elections, by_precedence: list[int], k: int, seed: int
) -> list[int]:
    """The first k winners, each of the election among those who have not yet won."""
    _RANDOM.seed(seed)
    np.random.seed(seed)
    options = {"seed": seed} if _takes_a_seed(name) else {}
    left = list(by_precedence)
    picked: list[int] = []
    while len(picked) < k:
        winners = standing = sorted(left)
        if len(standing) > 1:
            numbers = _winners(name, elections(standing), list(range(len(standing))), options)
            winners = [standing[number] for number in numbers]
        # If a method elects nobody, all that are left are tied.
        picked.append(next((candidate for candidate in left if candidate in winners), left[0]))
        left.remove(picked[-1])
    return picked


@cache
def _takes_a_seed(name: str) -> bool:
    return "seed" in inspect.signature(all_methods()[name].vm).parameters


def _winners(name: str, election: Any, candidates: list[int], options: dict[str, int]) -> list[int]:
    try:
        winners = all_methods()[name](election, curr_cands=candidates, **options)
    except Exception as error:  # The library's own checks raise all kinds.
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        twin = catalog.built_in_twin(name)
        mend = f"Use the built-in rule {twin}." if twin else "Remove it."
        raise InputError(f"{name} failed on these votes ({cause}). {mend}") from None
    if winners is None:
        raise InputError(
            f"{name} gave up on these votes, so its accuracy is unknown. "
            "Use a rule that breaks ties, whose name ends in _tb."
        )
    return winners


def _elections(name: str, votes: Votes, t: int, alternatives: Ints) -> Elections:
    """Trial t as the method takes it, with alternatives[c] as its candidate c."""
    if methods.reads_margins(name):
        return from_margins(votes.margin[t][np.ix_(alternatives, alternatives)])
    profile = profile_of(votes, t)
    if profile is None:
        raise InputError(f"{name} needs ballots, and these votes are only counts of wins.")
    return _from_ranks(name, profile.ranks()[:, alternatives])


def _from_ranks(name: str, ranks: Ints) -> Elections:
    if not are_full_rankings(ranks):
        if problem := methods.obstacle(name, Form.SHORT):  # Under a plugin's model.
            raise InputError(problem)
    elif "PROFILE" in methods.input_types(name):
        return from_full_rankings(ranks)
    return from_any_ballots(ranks)
