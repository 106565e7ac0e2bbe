"""Running a pref_voting method as an mlsets rule.

A pref_voting method returns all the tied winners of an election. To pick k alternatives, we take
the winner that comes first in the trial's tie-breaking order, and repeat on a new election among
the rest. The library's `curr_cands` argument cannot replace the new election, because some methods
still count the candidates that it excludes.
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
from mlsets.array_types import IntArray
from mlsets.errors import InputError, SlowRunWarning
from mlsets.voting.rules.pref_voting import methods
from mlsets.voting.rules.pref_voting.elections import (
    ElectionBuilder,
    are_full_rankings,
    election_builder_from_full_rankings,
    election_builder_from_margins,
    election_builder_from_partial_rankings,
)
from mlsets.voting.rules.pref_voting.methods import (
    RULE_NAME_PREFIX,
    VoteFormat,
    version,
    voting_methods_by_rule_name,
)
from mlsets.voting.votes.tallies import PickSpecification, Votes, profile_of_trial

# Some pref_voting methods use the global random generators, so only one thread at a time may seed
# and run them.
_GLOBAL_RANDOM_STATE_LOCK = threading.Lock()
# While a pref_voting method runs, its calls to the `random` module go to this private generator.
# Calling `random.seed` instead would not make a trial repeatable, because other threads, such as a
# Dask worker's, also draw from the global generator.
_PREF_VOTING_RANDOM_GENERATOR = random.Random()


def run_library_rule(
    name: str, wanted_version: str, votes: Votes, question: PickSpecification
) -> IntArray:
    """Run the named pref_voting rule on a batch, and return picks as a built-in rule does."""
    # Raise a clear error if pref_voting is missing, as it may be on a cluster's worker.
    voting_methods_by_rule_name()
    if version() != wanted_version:
        raise InputError(f"a worker has pref_voting {version()}. Install {wanted_version} there.")
    trials, m = votes.net.shape
    picks = np.empty((trials, 1, question.ks.max()), np.int64)
    with _isolating_randomness_and_output():
        # Some pref_voting methods break ties by candidate number, favouring either low or high
        # numbers. Assign the numbers so that this agrees with the trial's own tie-breaking order.
        tie_order = list(
            range(m) if _rule_breaks_ties_by_lowest_index(name) else reversed(range(m))
        )
        for t in range(trials):
            alternatives = question.tie_breaking_order[t, tie_order]
            elections = _election_builder_for_trial(name, votes, t, alternatives)
            seed = int(question.keys[t]) % 2**32
            winners = _elect_winners_sequentially(name, elections, tie_order, picks.shape[2], seed)
            picks[t, 0] = alternatives[winners]
    return picks


@contextmanager
def _isolating_randomness_and_output() -> Iterator[None]:
    """Give pref_voting a private random generator in the block, and hide its output and warnings.

    NumPy's global random state is restored afterwards.
    """
    with (
        _GLOBAL_RANDOM_STATE_LOCK,
        redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        # Warnings are silenced in all threads here. Exempt `SlowRunWarning`, which mlsets may issue
        # from another thread while pref_voting is running.
        warnings.simplefilter("default", SlowRunWarning)
        numpy_state = np.random.get_state()
        for module in _modules_importing_random():
            vars(module)["random"] = _PREF_VOTING_RANDOM_GENERATOR
        try:
            yield
        finally:
            for module in _modules_importing_random():
                vars(module)["random"] = random
            np.random.set_state(numpy_state)


@cache
def _modules_importing_random() -> list[ModuleType]:
    """Return the loaded pref_voting modules that have imported the `random` module."""
    loaded = sys.modules.copy().items()
    library = [module for name, module in loaded if name.startswith(RULE_NAME_PREFIX)]
    return [module for module in library if vars(module).get("random") is random]


@cache
def _rule_breaks_ties_by_lowest_index(name: str) -> bool:
    """Return True if the method breaks a two-way tie in favour of the lower candidate number."""
    two_way_tie = _election_builder_from_ranks(name, np.array([[0, 1], [1, 0]]))
    return _elect_winners_sequentially(name, two_way_tie, [0, 1], 1, seed=0) == [0]


def _elect_winners_sequentially(
    name: str, elections: ElectionBuilder, tie_order: list[int], k: int, seed: int
) -> list[int]:
    """Return k candidates, found by electing a winner, removing it, and repeating on the rest."""
    _PREF_VOTING_RANDOM_GENERATOR.seed(seed)
    np.random.seed(seed)
    options = {"seed": seed} if _rule_accepts_seed_argument(name) else {}
    left = list(tie_order)
    picked: list[int] = []
    while len(picked) < k:
        winners = remaining = sorted(left)
        if len(remaining) > 1:
            numbers = _run_voting_method(
                name, elections(remaining), list(range(len(remaining))), options
            )
            winners = [remaining[number] for number in numbers]
        # If the method returns no winner, treat all remaining candidates as tied.
        picked.append(next((candidate for candidate in left if candidate in winners), left[0]))
        left.remove(picked[-1])
    return picked


@cache
def _rule_accepts_seed_argument(name: str) -> bool:
    return "seed" in inspect.signature(voting_methods_by_rule_name()[name].vm).parameters


def _run_voting_method(
    name: str, election: Any, candidates: list[int], options: dict[str, int]
) -> list[int]:
    """Run the named pref_voting method, and return its winners, which are several if they tie.

    Raise InputError if the method raises an exception, or gives up and returns None.
    """
    try:
        winners = voting_methods_by_rule_name()[name](election, curr_cands=candidates, **options)
    except Exception as error:  # pref_voting rejects input with many types of exception.
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        equivalent_rule = catalog.equivalent_built_in_rule(name)
        fix = f"Use the built-in rule {equivalent_rule}." if equivalent_rule else "Remove it."
        raise InputError(f"{name} failed on these votes ({cause}). {fix}") from None
    if winners is None:
        raise InputError(
            f"{name} gave up on these votes, so its accuracy is unknown. "
            "Use a rule that breaks ties, whose name ends in _tb."
        )
    return winners


def _election_builder_for_trial(
    name: str, votes: Votes, t: int, alternatives: IntArray
) -> ElectionBuilder:
    """Return a function that builds trial t's pref_voting election for any subset of candidates.

    Candidate number c represents the mlsets alternative alternatives[c].
    """
    if methods.rule_needs_only_margins(name):
        return election_builder_from_margins(votes.margin[t][np.ix_(alternatives, alternatives)])
    profile = profile_of_trial(votes, t)
    if profile is None:
        raise InputError(f"{name} needs ballots, and these votes are only counts of wins.")
    return _election_builder_from_ranks(name, profile.ranks()[:, alternatives])


def _election_builder_from_ranks(name: str, ranks: IntArray) -> ElectionBuilder:
    """Return a function that builds a pref_voting profile for any subset of the candidates.

    ranks[v, c] is how many candidates voter v put above c. The profile is of a class that the
    named rule accepts.
    """
    if not are_full_rankings(ranks):
        # Check that the rule accepts incomplete rankings. For built-in noise models this is checked
        # before the experiment starts, but a user-written model's ballots are not known until now.
        if problem := methods.find_vote_format_mismatch(name, VoteFormat.SHORT):
            raise InputError(problem)
    elif "PROFILE" in methods.declared_election_types(name):
        return election_builder_from_full_rankings(ranks)
    return election_builder_from_partial_rankings(ranks)
