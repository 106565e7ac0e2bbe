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
from mlsets.process_environment import import_matplotlib
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.rules.pref_voting.elections import election_builder_from_partial_rankings
from mlsets.voting.votes.profiles import BALLOT_PADDING

RULE_NAME_PREFIX = "pref_voting."
_NOT_INSTALLED_MESSAGE = (
    "the rules of pref_voting need that library. Install the extra `mlsets[pref_voting]`, as in "
    "`pip install '.[pref_voting]'` in a checkout. The library needs Python 3.13 or earlier."
)
# Two small elections for testing how a rule treats omitted and tied candidates. Entry [v, c] is
# voter v's rank for candidate c. In the first election, candidate 2 is top of every ballot that
# lists it, but loses to candidate 0 if the rule counts omitted candidates as last.
_TEST_BALLOTS_OMITTING_CANDIDATES = np.array(
    [[1, BALLOT_PADDING, 0], [BALLOT_PADDING, 1, 0], *[[0, 1, BALLOT_PADDING]] * 5]
)
_TEST_BALLOTS_WITH_TIE = np.array([[0, 0, 2], [0, 1, 2]])


class VoteFormat(Enum):
    """A kind of votes: pairwise comparisons, full rankings, short ballots or ballots with ties.

    Attributes:
        words: The name of this kind in messages.
        input_types: The pref_voting election types that can represent such votes.
    """

    COMPARISONS = "comparisons", ()
    FULL = "full rankings", ("PROFILE", "PROFILE_WITH_TIES", "TRUNCATED_LINEAR_PROFILE")
    SHORT = "short ballots", ("PROFILE_WITH_TIES", "TRUNCATED_LINEAR_PROFILE")
    TIED = "ballots with ties", ("PROFILE_WITH_TIES",)

    def __init__(self, words: str, input_types: tuple[str, ...]) -> None:
        self.words, self.input_types = words, {"MARGIN_GRAPH", *input_types}

    @staticmethod
    def for_setting(setting: Setting, model: catalog.Model) -> "VoteFormat":
        """Return the kind of votes that a built-in model produces at this setting."""
        complete, has_ties = (
            setting.n_alternatives_per_voter == setting.m,
            setting.n_top_places_per_ballot < setting.n_alternatives_per_voter - 1,
        )
        pairwise, ties_are_last = not model.ballots, True
        if setting.data:
            ballots = setting.data.ballots
            complete, has_ties = not ballots.incomplete_vote_count, ballots.has_ties
            pairwise, ties_are_last = (
                ballots.are_all_of_comparison_kind,
                not ballots.without_tied_last.has_ties,
            )
        if pairwise:
            return VoteFormat.COMPARISONS
        if not has_ties:
            return VoteFormat.FULL if complete else VoteFormat.SHORT
        # Ballots that rank every alternative and have ties only for last place count as
        # `VoteFormat.SHORT` (rankings of only some alternatives). For example, A > B > C = D can be
        # passed to pref_voting as A > B.
        return VoteFormat.SHORT if complete and ties_are_last else VoteFormat.TIED


@cache
def voting_methods_by_rule_name() -> dict[str, Any]:
    """Return pref_voting's `VotingMethod` objects, keyed by the rule names used in configs."""
    try:
        with warnings.catch_warnings():  # Importing pref_voting changes the warning filters.
            # pref_voting imports Matplotlib, and that import fails if MPLBACKEND names a backend
            # that is not installed. So import Matplotlib first, in a way that avoids the failure.
            import_matplotlib()
            from pref_voting import voting_methods
            from pref_voting.voting_method import VotingMethod
    except ImportError as error:
        cause = "" if (error.name or "").startswith("pref_voting") else f" ({error})"
        raise InputError(_NOT_INSTALLED_MESSAGE + cause) from None
    return {
        RULE_NAME_PREFIX + catalog.normalise_to_snake_case(name): method
        for name, method in sorted(vars(voting_methods).items(), key=lambda item: item[0].lower())
        if isinstance(method, VotingMethod)
    }


def version() -> str:
    return importlib.metadata.version("pref_voting")


def unknown_rule_hint(name: str) -> str | None:
    """Return a hint for an unknown pref_voting rule name, or None if the rule exists."""
    if name in voting_methods_by_rule_name():
        return None
    word = name.removeprefix(RULE_NAME_PREFIX)[:100]
    words = [each.removeprefix(RULE_NAME_PREFIX) for each in voting_methods_by_rule_name()]
    usual = catalog.rule_named(catalog.equivalent_built_in_rule(word) or word).equivalent_names[:1]
    near = usual or get_close_matches(word, words, n=1)
    listing = "`mlsets list pref_voting` has the names."
    return f"Did you mean {RULE_NAME_PREFIX}{near[0]}? {listing}" if near else listing


@cache
def declared_election_types(name: str) -> set[str]:
    """Return the names of the election types, such as "MARGIN_GRAPH", that a rule accepts.

    A pref_voting rule that declares no types is assumed to accept only "PROFILE": full rankings.
    """
    return {kind.name for kind in voting_methods_by_rule_name()[name].input_types or ()} or {
        "PROFILE"
    }


def rule_needs_only_margins(name: str) -> bool:
    """Return True if a pref_voting rule needs only the pairwise margins, and no ballots."""
    return "MARGIN_GRAPH" in declared_election_types(name)


@cache
def supported_vote_formats(name: str) -> list[VoteFormat]:
    """Return the kinds of votes that a pref_voting rule can run on.

    pref_voting uses the same input type for short ballots and for tied ballots. So a rule that
    declares that type is run on a small election with a tie, to see whether it supports ties.
    """
    stated = [form for form in VoteFormat if form.input_types & declared_election_types(name)]
    if (
        VoteFormat.TIED in stated
        and not rule_needs_only_margins(name)
        and _winners_on_test_ballots(name, _TEST_BALLOTS_WITH_TIE) is None
    ):
        stated.remove(VoteFormat.TIED)
    return stated


@cache
def ranks_unseen_alternatives_last(name: str) -> bool:
    """Return True if the rule counts an alternative that a voter was not shown as ranked last.

    The result is False for a rule that does not accept incomplete ballots, or reads only margins.
    """
    if rule_needs_only_margins(name) or VoteFormat.SHORT not in supported_vote_formats(name):
        return False
    unseen_last = np.where(
        _TEST_BALLOTS_OMITTING_CANDIDATES == BALLOT_PADDING, 2, _TEST_BALLOTS_OMITTING_CANDIDATES
    )
    return _winners_on_test_ballots(
        name, _TEST_BALLOTS_OMITTING_CANDIDATES
    ) == _winners_on_test_ballots(name, unseen_last)


def _winners_on_test_ballots(name: str, ranks: np.ndarray) -> list[int] | None:
    """Return a pref_voting rule's winners on a small test election, or None if the rule fails."""
    candidates = list(range(ranks.shape[1]))
    try:
        election = election_builder_from_partial_rankings(ranks)(candidates)
        return voting_methods_by_rule_name()[name](election, curr_cands=candidates)
    except Exception:  # pref_voting rejects input with many types of exception.
        return None


def incompatibility_with_model(
    name: str, model: catalog.Model, settings: list[Setting]
) -> str | None:
    """Return why the named rule cannot run on the votes that a noise model generates, or None.

    The kind of votes depends on parameters such as the ballot length, so all of the experiment's
    `settings` are checked.
    """
    distinct = {
        (each.data, each.m, each.n_alternatives_per_voter, each.n_top_places_per_ballot): each
        for each in settings
    }.values()
    return next(
        filter(
            None,
            (
                find_vote_format_mismatch(name, VoteFormat.for_setting(setting, model))
                for setting in distinct
            ),
        ),
        None,
    )


def find_vote_format_mismatch(name: str, form: VoteFormat) -> str | None:
    """Return a message saying why a rule cannot run on this kind of votes, or None if it can."""
    if form in supported_vote_formats(name):
        return None
    needs = "full rankings" if supported_vote_formats(name) == [VoteFormat.FULL] else "ballots"
    if form is VoteFormat.TIED and VoteFormat.SHORT in supported_vote_formats(name):
        needs = "ballots without ties"
    return (
        f"{name} needs {needs}, and these votes are {form.words}. Remove it. "
        "`mlsets list pref_voting` says what each rule takes."
    )


def rule_warnings(name: str, has_unseen: bool) -> list[str]:
    """Return the warnings to show a user who has chosen this pref_voting rule.

    `has_unseen` is True if some voter saw only a subset of the alternatives.
    """
    found = []
    # The pref_voting rules that try every way to break ties are exactly those that come in two
    # versions, `NAME` and `NAME_with_test`. So the second name is used to recognise them.
    base_name = name.removesuffix("_with_test")
    if f"{base_name}_with_test" in voting_methods_by_rule_name():
        found.append(
            f"{name} tries every way to break tied margins, and may never finish. "
            f"{base_name}_tb breaks them by the trial's tie-breaking order."
        )
    if name == f"{RULE_NAME_PREFIX}bradley_terry":
        found.append(
            f"{name} has no answer if the votes are too one-sided, and the run then stops. "
            "The built-in rule bradley_terry always has one."
        )
    if has_unseen and (warning := unseen_alternatives_warning(name)):
        found.append(warning)
    return found


def unseen_alternatives_warning(name: str) -> str | None:
    """Return a warning if the rule treats unseen alternatives as ranked last, or else None."""
    if not ranks_unseen_alternatives_last(name):
        return None
    return (
        f"{name} cannot tell an alternative that a voter did not see from one ranked last, so on "
        "these votes it rewards being seen often. A rule that works from margins, such as borda "
        "or schulze, can."
    )


def rules_grouped_by_vote_format() -> dict[str, list[tuple[str, str]]]:
    """Return the rules' names and titles for `mlsets list`, grouped by the votes they accept."""
    found: dict[str, list[tuple[str, str]]] = {}
    for name in sorted(
        voting_methods_by_rule_name(), key=lambda name: -len(supported_vote_formats(name))
    ):
        heading = "For " + ", ".join(form.words for form in supported_vote_formats(name))
        if ranks_unseen_alternatives_last(name):
            heading += " (unseen alternatives count as last)"
        found.setdefault(heading, []).append((name, voting_methods_by_rule_name()[name].name))
    return found
