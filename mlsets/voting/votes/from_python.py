"""Validation and conversion of rankings and wins matrices that come from a user's Python code."""

import reprlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from mlsets.array_types import IntArray
from mlsets.catalog.max_problem_sizes import MAX_M, MAX_N
from mlsets.errors import InputError
from mlsets.text import scalar_parsing
from mlsets.voting.votes import profile_tallying
from mlsets.voting.votes.profiles import BALLOT_PADDING, Profile, check_profile_size
from mlsets.voting.votes.tallies import Votes, build_votes, extract_trial_votes

_TIE_GROUP_TYPES = (set, frozenset, list, tuple, np.ndarray)


def votes_from_rankings(rankings: Any, m: int | None) -> Votes:
    """Validate and count a user's rankings. This implements `Votes.from_rankings`."""
    if m is not None:
        m = scalar_parsing.parse_integer(
            scalar_parsing.RawValue("m", str(m), "Votes.from_rankings"), 2, MAX_M
        )
    profile = profile_from_rankings(rankings, m)
    return extract_trial_votes(
        profile_tallying.tally_votes_of_each_trial([profile], profile.m, light=None), 0
    )


def votes_from_wins(matrix: Any) -> Votes:
    """Validate a user's wins matrix and return its `Votes`. This implements `Votes.from_wins`."""
    try:
        wins = np.asarray(matrix)
    except ValueError:
        raise InputError("matrix must be square, but its rows differ in length.") from None
    if problem := find_wins_matrix_problem(wins, max(2, len(np.atleast_1d(wins)))):
        raise InputError(f"matrix: Votes.from_wins needs {problem}")
    return extract_trial_votes(build_votes(wins.astype(np.int64, order="C")[None]), 0)


def find_wins_matrix_problem(wins: np.ndarray, m: int) -> str | None:
    """Return the requirement that an m-by-m wins matrix violates, or None if it is valid.

    The text completes a sentence such as "Votes.from_wins needs ...".
    """
    if wins.shape != (m, m) or wins.dtype.kind not in "biuf":
        return f"a matrix of wins with shape {(m, m)}, not {describe_array_shape(wins)}."
    counts = wins.astype(float)
    is_a_count = (counts >= 0) & (counts <= MAX_N) & (counts == counts.round())
    if not is_a_count.all():
        a, b = np.argwhere(~is_a_count)[0]
        return f"whole numbers from 0 to {MAX_N:,}, and wins[{a}, {b}] is {wins[a, b]}."
    if wins.diagonal().any():
        return "0 on the diagonal, as no alternative beats itself."
    return None


def describe_array_shape(array: np.ndarray) -> str:
    """Describe an array's dtype and shape for an error message, or show its value if a scalar."""
    if array.ndim:
        return f"an array of {array.dtype} with shape {array.shape}"
    return reprlib.repr(array.item())


def profile_from_rankings(rankings: Any, m: int | None) -> Profile:
    """Validate a user's rankings and return them as a `Profile`.

    If m is None, it is taken to be the highest number in the rankings plus 1.
    """
    if hasattr(rankings, "__array__"):
        rankings = np.asarray(rankings)
    if not np.iterable(rankings) or isinstance(rankings, str | Mapping):
        raise InputError(f"rankings must be a list of rankings, not {reprlib.repr(rankings)}.")
    members, ahead = _rankings_to_padded_arrays(
        rankings if isinstance(rankings, np.ndarray) else list(rankings)
    )
    if m is None:
        m = min(int(members.max(initial=0)) + 1, MAX_M)
        if m < 2:
            raise InputError("these rankings have fewer than two alternatives. Give m.")
    if _validate_rankings_and_detect_padding(members, m) or ahead is not None:
        return Profile.from_padded_rows(m, members, ahead)
    return Profile.from_strict_rankings(m, members)


def _rankings_to_padded_arrays(rankings: Any) -> tuple[IntArray, IntArray | None]:
    """Convert a user's rankings into two arrays `(members, ahead)`, with one row per voter.

    members[v] lists voter v's alternatives, padded with -1. ahead[v, i] is how many of them rank
    strictly above members[v, i]. `ahead` is None if the rankings form a rectangular integer array,
    and therefore have no ties.
    """
    # NumPy raises ValueError for rankings that differ in length or contain ties.
    with suppress(ValueError):
        array = np.asarray(rankings)
        if array.ndim == 2 and array.dtype.kind in "iu" and np.can_cast(array.dtype, np.int64):
            # `astype` makes a copy, which is needed because a plugin may reuse its array.
            return array.astype(np.int64, order="C"), None
    rows = [_parse_ranking(ranking, voter) for voter, ranking in enumerate(rankings)]
    width = max((len(members) for members, _ in rows), default=0)
    check_profile_size(len(rows), width)
    members, ahead = np.full((2, len(rows), width), BALLOT_PADDING)
    for voter, (listed, places) in enumerate(rows):
        members[voter, : len(listed)], ahead[voter, : len(listed)] = listed, places
    return members, ahead


def _parse_ranking(ranking: Any, voter: int) -> tuple[Any, Any]:
    """Return one ranking's alternatives, and how many alternatives rank strictly above each."""
    if isinstance(ranking, np.ndarray) and ranking.ndim == 1 and ranking.dtype.kind == "i":
        return ranking, np.arange(len(ranking))
    if not isinstance(ranking, list | tuple | range | np.ndarray | Iterator):
        problem = f"must list alternatives, best first, not {reprlib.repr(ranking)}"
        raise InputError(f"rankings[{voter}] {problem}.")
    members: list[int] = []
    places: list[int] = []
    for item in ranking:
        tied = list(item) if isinstance(item, _TIE_GROUP_TYPES) else [item]
        for each in tied:
            if not isinstance(each, Integral) or isinstance(each, bool):
                problem = f"has {reprlib.repr(each)}, and an alternative is an integer from 0"
                raise InputError(f"rankings[{voter}] {problem}.")
        places += [len(members)] * len(tied)
        members += [min(max(int(each), -MAX_M), MAX_M) for each in tied]
    return members, places


def _validate_rankings_and_detect_padding(members: IntArray, m: int) -> bool:
    """Raise InputError for a repeated or unknown alternative. Return True if any row is padded."""
    rising = np.sort(members)
    repeats = rising[:, 1:] == rising[:, :-1]
    is_padded = bool(rising.size) and rising[:, 0].min() < 0
    is_bad = (rising[:, -1:] >= m).any(axis=1)
    if is_padded:
        repeats &= rising[:, 1:] != BALLOT_PADDING
        has_gap = (members[:, :-1] == BALLOT_PADDING) & (members[:, 1:] != BALLOT_PADDING)
        is_bad |= has_gap.any(axis=1) | (rising[:, 0] < BALLOT_PADDING)
    is_bad |= repeats.any(axis=1)
    if is_bad.any():
        problem = f"must list alternatives from 0 to {m - 1}, none twice"
        raise InputError(f"rankings[{is_bad.argmax()}] {problem}.")
    return is_padded
