"""The rules of the library pref_voting, which is an extra and is imported only if one is named.

Its methods return the tied winners among some candidates. To pick k, we take the winner that
the trial's order of ties favours, remove it, and ask again.
"""

import importlib.metadata
import inspect
import io
import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from difflib import get_close_matches
from enum import Enum
from functools import cache
from typing import Any

import numpy as np

from mlsets import catalog
from mlsets.arrays import Ints
from mlsets.catalog import PREF_VOTING
from mlsets.errors import InputError
from mlsets.voting.profiles import NONE
from mlsets.voting.votes import Question, Votes, profile_of

# What people call some of these rules, and what the library does. They are only suggested.
USUAL_NAMES = {
    "schulze": "beat_path",
    "beat_path": "beat_path",
    "ranked_pairs": "ranked_pairs_tb",
    **dict.fromkeys(("stv", "irv", "instant_runoff"), "instant_runoff_tb"),
}

_MISSING = (
    "the rules of pref_voting need that library. Install the extra `mlsets[pref_voting]`, as in "
    "`pip install '.[pref_voting]'` in a checkout."
)
# Some methods draw from the global generators, so one thread at a time may seed them.
_GLOBAL_STATE = threading.Lock()


class Form(Enum):
    """What the votes are, with the library's types of input that can hold them."""

    COMPARISONS = "comparisons", ()
    FULL = "full rankings", ("PROFILE", "PROFILE_WITH_TIES", "TRUNCATED_LINEAR_PROFILE")
    SHORT = "short ballots", ("PROFILE_WITH_TIES", "TRUNCATED_LINEAR_PROFILE")
    TIED = "ballots with ties", ("PROFILE_WITH_TIES",)

    def __init__(self, words: str, input_types: tuple[str, ...]) -> None:
        self.words, self.input_types = words, {"MARGIN_GRAPH", *input_types}

    @staticmethod
    def of(complete: bool, has_ties: bool, ties_are_last: bool) -> "Form":
        """If everyone saw everything, those tied for last can be left off the ballots."""
        if not has_ties:
            return Form.FULL if complete else Form.SHORT
        return Form.SHORT if complete and ties_are_last else Form.TIED


@cache
def methods() -> dict[str, Any]:
    """The library's `VotingMethod` objects, and nothing else of it, by their names in a config."""
    try:
        with warnings.catch_warnings():  # It changes the filters.
            from pref_voting import voting_methods
            from pref_voting.voting_method import VotingMethod
    except ImportError as error:
        cause = "" if (error.name or "").startswith("pref_voting") else f" ({error})"
        raise InputError(_MISSING + cause) from None
    return {
        PREF_VOTING + catalog.normalise(name): method
        for name, method in sorted(vars(voting_methods).items(), key=lambda item: item[0].lower())
        if isinstance(method, VotingMethod)
    }


def version() -> str:
    return importlib.metadata.version("pref_voting")


def suggestion(name: str) -> str:
    """What to say of a name that the library lacks."""
    word = name.removeprefix(PREF_VOTING)[:100]
    words = [each.removeprefix(PREF_VOTING) for each in methods()]
    near = [USUAL_NAMES[word]] if word in USUAL_NAMES else get_close_matches(word, words, n=1)
    listing = "`mlsets list pref_voting` has the names."
    return f"Did you mean {PREF_VOTING}{near[0]}? {listing}" if near else listing


@cache
def _input_types(name: str) -> set[str]:
    """A method that does not say is taken to need full rankings."""
    return {kind.name for kind in methods()[name].input_types or ()} or {"PROFILE"}


@cache
def forms(name: str) -> list[Form]:
    """The votes that a rule can run on."""
    return [form for form in Form if form.input_types & _input_types(name)]


def obstacle(name: str, form: Form) -> str | None:
    """Why a rule cannot run on such votes; or None."""
    if form in forms(name):
        return None
    needs = "full rankings" if forms(name) == [Form.FULL] else "ballots"
    if form is Form.TIED and Form.SHORT in forms(name):
        needs = "ballots without ties"
    return (
        f"{name} needs {needs}, and these votes are {form.words}. Remove it. "
        "`mlsets list pref_voting` says what each rule takes."
    )


def caution(name: str) -> str | None:
    """Each rule that the library knows to be slow has a twin, which does not always give up."""
    plain = name.removesuffix("_with_test")
    if f"{plain}_with_test" not in methods():
        return None
    return (
        f"{name} tries every way to break tied margins, and may never finish. "
        f"{plain}_tb breaks them by the trial's order."
    )


def apply(name: str, wanted_version: str | None, votes: Votes, question: Question) -> Ints:
    """The picks of the named rule, as those of a built-in one."""
    methods()  # On a cluster, this may be the first machine that lacks them.
    if version() != wanted_version:
        raise InputError(f"a worker has pref_voting {version()}. Install {wanted_version} there.")
    trials, m = votes.net.shape
    picks = np.empty((trials, 1, question.ks.max()), np.int64)
    with _undisturbed():
        # Candidates are numbered so that the method's own way with ties follows the trial's order.
        by_precedence = list(range(m) if _favours_low_numbers(name) else reversed(range(m)))
        for t in range(trials):
            alternatives = question.precedence[t, by_precedence]
            election = _election(name, votes, t, alternatives)
            seed = int(question.keys[t]) % 2**32
            winners = _winners_in_turn(name, election, by_precedence, picks.shape[2], seed)
            picks[t, 0] = alternatives[winners]
    return picks


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Put the global generators back afterwards, and drop what methods print or warn of."""
    with _GLOBAL_STATE, redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        states = random.getstate(), np.random.get_state()
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])


@cache
def _favours_low_numbers(name: str) -> bool:
    """Who wins a dead heat: some methods elect the lowest number, and some eliminate it."""
    dead_heat = _from_ranks(name, np.array([[0, 1], [1, 0]]))
    return _winners_in_turn(name, dead_heat, [0, 1], 1, seed=0) == [0]


def _winners_in_turn(
    name: str, election: Any, by_precedence: list[int], k: int, seed: int
) -> list[int]:
    random.seed(seed)
    np.random.seed(seed)
    options = {"seed": seed} if _takes_a_seed(name) else {}
    left = list(by_precedence)
    picked: list[int] = []
    while len(picked) < k:
        winners = _winners(name, election, sorted(left), options) if len(left) > 1 else left
        # If a method elects nobody, all that are left are tied.
        picked.append(next((candidate for candidate in left if candidate in winners), left[0]))
        left.remove(picked[-1])
    return picked


@cache
def _takes_a_seed(name: str) -> bool:
    return "seed" in inspect.signature(methods()[name].vm).parameters


def _winners(name: str, election: Any, candidates: list[int], options: dict[str, int]) -> list[int]:
    try:
        winners = methods()[name](election, curr_cands=candidates, **options)
    except Exception as error:  # The library's own checks raise all kinds.
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise InputError(f"{name} failed on these votes ({cause}). Remove it.") from None
    if winners is None:
        raise InputError(
            f"{name} gave up on these votes, so its accuracy is unknown. "
            "Use a rule that breaks ties, whose name ends in _tb."
        )
    return winners


def _election(name: str, votes: Votes, t: int, alternatives: Ints) -> Any:
    """Trial t as the method takes it, with alternatives[c] as its candidate c."""
    if Form.COMPARISONS in forms(name):  # Margins are all that it reads, and are ready.
        return _from_margins(votes.margin[t][np.ix_(alternatives, alternatives)])
    profile = profile_of(votes, t)
    assert profile is not None
    return _from_ranks(name, profile.ranks()[:, alternatives])


def _from_margins(margin: Ints) -> Any:
    from pref_voting.weighted_majority_graphs import MarginGraph

    edges = [(a, b, int(margin[a, b])) for a, b in np.argwhere(margin > 0).tolist()]
    return MarginGraph(list(range(len(margin))), edges)


def _from_ranks(name: str, ranks: Ints) -> Any:
    from pref_voting.profiles import Profile
    from pref_voting.profiles_with_ties import ProfileWithTies

    m, complete = ranks.shape[1], bool((ranks != NONE).all())
    is_full = complete and bool((np.sort(ranks) == np.arange(m)).all())
    if is_full and "PROFILE" in _input_types(name):
        return Profile(np.argsort(ranks).tolist())
    if not is_full and (problem := obstacle(name, Form.SHORT)):  # Under a plugin's model.
        raise InputError(problem)
    if complete:
        last_place = ranks.max(axis=1, keepdims=True)
        ranks = np.where((ranks == last_place) & (last_place < m - 1), NONE, ranks)
    ballots = [
        {c: rank + 1 for c, rank in enumerate(row) if rank != NONE} for row in ranks.tolist()
    ]
    election = ProfileWithTies(ballots, candidates=list(range(m)))
    if complete:
        election.use_extended_strict_preference()  # Those left off are last, and not unseen.
    return election
