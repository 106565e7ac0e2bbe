"""Handling of the alternatives that a ballot omits: ignoring them, or ranking them last."""

from dataclasses import replace

import numpy as np

from mlsets.errors import InputError, input_error_with_location, quote
from mlsets.voting.votes.ballots import (
    MAX_TOTAL_BALLOT_LENGTH,
    MAX_TOTAL_ORDERED_PAIRS,
    BallotKind,
    Ballots,
)

UNRANKED_OPTIONS = ("ignore", "last")
# Ranked lists are treated as lists of favourites if at least this many of them, and at least this
# fraction of them, name only one alternative.
MIN_SINGLE_CHOICE_BALLOTS, MIN_SINGLE_CHOICE_FRACTION = 2, 0.01


def mark_favourites_ballots(ballots: Ballots) -> Ballots:
    """Mark the ranked lists as `BallotKind.FAVOURITES` if enough of them name only one alternative.

    That kind means that a voter omitted the alternatives that they like less. A voter who is shown
    a subset to rank does not return a single name, so such ballots indicate that the voters chose
    which alternatives to list. Return the ballots, which are otherwise unchanged.
    """
    lists = ballots.kinds == BallotKind.LIST
    singles = ballots.counts[lists & (ballots.lengths == 1)].sum()
    if singles < max(
        MIN_SINGLE_CHOICE_BALLOTS, MIN_SINGLE_CHOICE_FRACTION * ballots.counts[lists].sum()
    ):
        return ballots
    return replace(ballots, kinds=np.where(lists, BallotKind.FAVOURITES, ballots.kinds))


def rankable_alternatives_mask(ballots: Ballots) -> np.ndarray:
    """Return a mask of the alternatives that voters who cast rankings could have listed.

    When the votes mix rankings with pairwise comparisons, an alternative that appears only in
    comparisons is assumed not to have been on offer in the rankings. All others are True.
    """
    m, compared = (
        len(ballots.names),
        ballots.kinds[ballots.ballot_index_per_listed_alternative] == BallotKind.COMPARISON,
    )
    on_comparisons = np.bincount(ballots.members[compared], minlength=m)
    on_others = np.bincount(ballots.members[~compared], minlength=m)
    return (on_others > 0) | (on_comparisons == 0)


def incomplete_ballots_mask(ballots: Ballots) -> np.ndarray:
    """Return a mask of the ballots that omit an alternative which they could have listed.

    Pairwise comparisons never count as omitting anything.
    """
    if ballots.are_all_of_comparison_kind:
        return np.zeros(len(ballots.counts), bool)
    return (ballots.kinds != BallotKind.COMPARISON) & (
        ballots.lengths < rankable_alternatives_mask(ballots).sum()
    )


def apply_unranked_option(ballots: Ballots, unranked: str) -> Ballots:
    """Apply the `unranked` option to the ballots.

    With "ignore" they are returned unchanged. With "last", the alternatives that a ballot omits are
    appended to it, tied for last place.
    """
    if unranked not in UNRANKED_OPTIONS:
        raise InputError(f"unranked must be ignore or last, got {quote(unranked)}.")
    if unranked == "ignore" or not ballots.incomplete_vote_count:
        return ballots
    if ballots.are_all_of_comparison_kind:
        problem = "a comparison says nothing about the other alternatives"
        raise input_error_with_location(ballots.source, None, f"{problem}. Use --unranked ignore.")
    if too_large_to_append_unranked(ballots):
        problem = "adding the unranked alternatives to these ballots would exceed the size limit"
        raise input_error_with_location(ballots.source, None, f"{problem}. Use --unranked ignore.")
    return replace(_with_unranked_last(ballots), flags=f"{ballots.flags} --unranked last".strip())


def require_multi_alternative_ballot(ballots: Ballots) -> None:
    """Raise InputError if every ballot names only one alternative, so that nothing is compared."""
    if len(ballots.names) > 1 and ballots.lengths.max() < 2:
        raise input_error_with_location(
            ballots.source,
            None,
            "each ballot names one alternative, so none compares anything. If those are the "
            "voters' favourites, give --unranked last.",
        )


def too_large_to_append_unranked(ballots: Ballots) -> bool:
    """Return True if appending the omitted alternatives to all ballots may exceed a size limit."""
    m, lengths = len(ballots.names), ballots.lengths[ballots.kinds != BallotKind.COMPARISON]
    return bool(
        m * len(lengths) > MAX_TOTAL_BALLOT_LENGTH or m * lengths.sum() > MAX_TOTAL_ORDERED_PAIRS
    )


def _with_unranked_last(ballots: Ballots) -> Ballots:
    """Return the ballots with omitted alternatives tied for last. Comparisons are unchanged."""
    owners, lengths, is_partial = (
        ballots.ballot_index_per_listed_alternative,
        ballots.lengths,
        incomplete_ballots_mask(ballots),
    )
    missing = np.tile(rankable_alternatives_mask(ballots), (is_partial.sum(), 1))
    on_partial = is_partial[owners]
    missing[(is_partial.cumsum() - 1)[owners[on_partial]], ballots.members[on_partial]] = False
    rows, added = np.nonzero(missing)
    added_to = np.flatnonzero(is_partial)[rows]
    ends = ballots.starts[added_to + 1]
    return replace(
        ballots,
        starts=np.append(0, (lengths + np.bincount(added_to, minlength=len(lengths))).cumsum()),
        members=np.insert(ballots.members, ends, added),
        ahead=np.insert(ballots.ahead, ends, lengths[added_to]),
        listed=lengths,
    )
