"""Discovery of pref_voting's rules, and of the kinds of votes that each rule accepts.

pref_voting is an optional dependency, and is imported only when one of its rules is needed.
"""

import importlib.metadata
import warnings
from difflib import get_close_matches
from enum import Enum
from functools import cache
from typing import Any

import numpy as np

from mlsets import catalog
from mlsets.errors import InputError
from mlsets.surroundings import import_matplotlib
from mlsets.voting.point import Point
from mlsets.voting.rules.pref_voting.elections import from_any_ballots
from mlsets.voting.votes.profiles import NONE

PREFIX = "pref_voting."
_MISSING = (
    "the rules of pref_voting need that library. Install the extra `mlsets[pref_voting]`, as in "
    "`pip install '.[pref_voting]'` in a checkout. The library needs Python 3.13 or earlier."
)
# Small elections for probing a rule's behaviour, given as each voter's rank for each candidate. In
# the first, candidate 2 wins whenever it is seen, but loses to candidate 0 if unseen candidates
# count as last.
_SELDOM_SEEN = np.array([[1, NONE, 0], [NONE, 1, 0], *[[0, 1, NONE]] * 5])
_WITH_A_TIE = np.array([[0, 0, 2], [0, 1, 2]])


class Form(Enum):
    """A kind of votes, such as full rankings, and the pref_voting input types that support it."""

    COMPARISONS = "comparisons", ()
    FULL = "full rankings", ("PROFILE", "PROFILE_WITH_TIES", "TRUNCATED_LINEAR_PROFILE")
    SHORT = "short ballots", ("PROFILE_WITH_TIES", "TRUNCATED_LINEAR_PROFILE")
    TIED = "ballots with ties", ("PROFILE_WITH_TIES",)

    def __init__(self, words: str, input_types: tuple[str, ...]) -> None:
        self.words, self.input_types = words, {"MARGIN_GRAPH", *input_types}

    @staticmethod
    def at(point: Point, model: catalog.Model) -> "Form":
        """Return the kind of votes that a built-in model produces at this setting."""
        complete, has_ties = point.seen == point.m, point.reported < point.seen - 1
        pairwise, ties_are_last = not model.ballots, True
        if point.data:
            ballots = point.data.ballots
            complete, has_ties = not ballots.incomplete, ballots.has_ties
            pairwise, ties_are_last = ballots.pairwise, not ballots.as_listed.has_ties
        if pairwise:
            return Form.COMPARISONS
        if not has_ties:
            return Form.FULL if complete else Form.SHORT
        # If every voter saw every alternative, a tie for last place can be written as a short
        # ballot that omits the tied alternatives.
        return Form.SHORT if complete and ties_are_last else Form.TIED


@cache
def all_methods() -> dict[str, Any]:
    """Return pref_voting's `VotingMethod` objects, keyed by the rule names used in configs."""
    try:
        with warnings.catch_warnings():  # Importing pref_voting changes the warning filters.
            # pref_voting imports Matplotlib, which could otherwise fail on a missing backend.
            import_matplotlib()
            from pref_voting import voting_methods
            from pref_voting.voting_method import VotingMethod
    except ImportError as error:
        cause = "" if (error.name or "").startswith("pref_voting") else f" ({error})"
        raise InputError(_MISSING + cause) from None
    return {
        PREFIX + catalog.normalise(name): method
        for name, method in sorted(vars(voting_methods).items(), key=lambda item: item[0].lower())
        if isinstance(method, VotingMethod)
    }


def version() -> str:
    return importlib.metadata.version("pref_voting")


def suggestion(name: str) -> str | None:
    """Return a hint for an unknown pref_voting rule name, or None if the rule exists."""
    if name in all_methods():
        return None
    word = name.removeprefix(PREFIX)[:100]
    words = [each.removeprefix(PREFIX) for each in all_methods()]
    usual = catalog.rule_named(catalog.built_in_twin(word) or word).twins[:1]
    near = usual or get_close_matches(word, words, n=1)
    listing = "`mlsets list pref_voting` has the names."
    return f"Did you mean {PREFIX}{near[0]}? {listing}" if near else listing


@cache
def input_types(name: str) -> set[str]:
    """Return the election types that a pref_voting rule declares, by default full rankings."""
    return {kind.name for kind in all_methods()[name].input_types or ()} or {"PROFILE"}


def reads_margins(name: str) -> bool:
    """Return True if a pref_voting rule needs only the pairwise margins, and no ballots."""
    return "MARGIN_GRAPH" in input_types(name)


@cache
def forms(name: str) -> list[Form]:
    """Return the kinds of votes that a pref_voting rule can run on.

    pref_voting uses the same input type for short ballots and for tied ballots. So a rule that
    declares that type is run on a small election with a tie, to see whether it supports ties.
    """
    stated = [form for form in Form if form.input_types & input_types(name)]
    if Form.TIED in stated and not reads_margins(name) and _sample(name, _WITH_A_TIE) is None:
        stated.remove(Form.TIED)
    return stated


@cache
def takes_unseen_for_last(name: str) -> bool:
    """Return True if a rule for short ballots treats an unseen alternative as ranked last."""
    if reads_margins(name) or Form.SHORT not in forms(name):
        return False
    unseen_last = np.where(_SELDOM_SEEN == NONE, 2, _SELDOM_SEEN)
    return _sample(name, _SELDOM_SEEN) == _sample(name, unseen_last)


def _sample(name: str, ranks: np.ndarray) -> list[int] | None:
    """Return a pref_voting rule's winners on a small test election, or None if the rule fails."""
    candidates = list(range(ranks.shape[1]))
    try:
        election = from_any_ballots(ranks)(candidates)
        return all_methods()[name](election, curr_cands=candidates)
    except Exception:  # pref_voting rejects input with many types of exception.
        return None


def obstacle_at(name: str, model: catalog.Model, points: list[Point]) -> str | None:
    """Return why a rule cannot run on a model's votes at one of the settings, or None if it can."""
    distinct = {(each.data, each.m, each.seen, each.reported): each for each in points}.values()
    return next(filter(None, (obstacle(name, Form.at(point, model)) for point in distinct)), None)


def obstacle(name: str, form: Form) -> str | None:
    """Return a message saying why a rule cannot run on this kind of votes, or None if it can."""
    if form in forms(name):
        return None
    needs = "full rankings" if forms(name) == [Form.FULL] else "ballots"
    if form is Form.TIED and Form.SHORT in forms(name):
        needs = "ballots without ties"
    return (
        f"{name} needs {needs}, and these votes are {form.words}. Remove it. "
        "`mlsets list pref_voting` says what each rule takes."
    )


def cautions(name: str, has_unseen: bool) -> list[str]:
    """Return the warnings to show a user who has chosen this pref_voting rule.

    `has_unseen` is True if some voter saw only a subset of the alternatives.
    """
    found = []
    # A pref_voting rule has a `NAME_with_test` variant exactly if it tries every possible
    # tie-break.
    base_name = name.removesuffix("_with_test")
    if f"{base_name}_with_test" in all_methods():
        found.append(
            f"{name} tries every way to break tied margins, and may never finish. "
            f"{base_name}_tb breaks them by the trial's order."
        )
    if name == f"{PREFIX}bradley_terry":
        found.append(
            f"{name} has no answer if the votes are too one-sided, and the run then stops. "
            "The built-in rule bradley_terry always has one."
        )
    if has_unseen and (caution := unseen_caution(name)):
        found.append(caution)
    return found


def unseen_caution(name: str) -> str | None:
    """Return a warning if the rule treats unseen alternatives as ranked last, or else None."""
    if not takes_unseen_for_last(name):
        return None
    return (
        f"{name} cannot tell an alternative that a voter did not see from one ranked last, so on "
        "these votes it rewards being seen often. A rule that works from margins, such as borda "
        "or schulze, can."
    )


def sections() -> dict[str, list[tuple[str, str]]]:
    """Return the rules' names and titles for `mlsets list`, grouped by the votes they accept."""
    found: dict[str, list[tuple[str, str]]] = {}
    for name in sorted(all_methods(), key=lambda name: -len(forms(name))):
        heading = "For " + ", ".join(form.words for form in forms(name))
        if takes_unseen_for_last(name):
            heading += " (the unseen count as last)"
        found.setdefault(heading, []).append((name, all_methods()[name].name))
    return found
