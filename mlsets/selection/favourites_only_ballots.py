"""Detect and handle lists of favourites: ballots that omit the alternatives a voter likes less."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mlsets.array_types import IntArray
from mlsets.errors import InputError
from mlsets.selection.select_options import SelectOptions
from mlsets.selection.shortlist_computation import VoteAnalysis
from mlsets.voting.votes.ballots import BallotKind, Ballots
from mlsets.voting.votes.unranked_alternatives import (
    apply_unranked_option,
    incomplete_ballots_mask,
    too_large_to_append_unranked,
)

# The significance level for testing whether voters listed only their favourite alternatives. The
# null hypothesis is that each voter ranked a random subset of the alternatives.
FAVOURITES_TEST_SIGNIFICANCE_LEVEL = 0.01


def resolve_unranked_mode(
    as_read: Ballots, stated: str | None, by_default: bool = True
) -> tuple[Ballots, str]:
    """Choose whether alternatives left off a ballot are ignored ("ignore") or tied last ("last").

    Return the ballots with that mode applied and explained in their notes, and the mode itself.
    `stated` is the user's choice, if any, and takes precedence. Otherwise the mode is "last" if
    voters listed only their favourites, `by_default` is true, and the completed ballots would fit
    the size limits. In all other cases it is "ignore".
    """
    incomplete = (
        0
        if as_read.are_pairwise_comparisons
        else int(as_read.counts[incomplete_ballots_mask(as_read)].sum())
    )
    favourites = by_default and incomplete > 0 and _are_marked_as_favourite_lists(as_read)
    unranked = stated
    if unranked is None:
        unranked = "last" if favourites and not too_large_to_append_unranked(as_read) else "ignore"
    ballots = apply_unranked_option(as_read, unranked)
    if not incomplete:
        return ballots, unranked

    meaning = "not compared" if unranked == "ignore" else "tied last"
    notes = [
        f"Incomplete ballots: {incomplete}. "
        f"What they leave out counts as {meaning} (--unranked {unranked})."
    ]
    if favourites and stated == "ignore":
        ballots = replace(ballots, flags=f"{ballots.flags} --unranked ignore".strip())
    elif favourites and stated is None and unranked == "last":
        notes.append(
            "Some ballots name only one alternative, so all are treated as lists of favourites. "
            "If voters saw only what they listed, give --unranked ignore."
        )
    elif favourites and stated is None:
        warning = (
            "These ballots look like lists of favourites, but are too large to count unranked "
            "alternatives as last. So alternatives that are seldom listed may look too strong."
        )
        ballots = replace(ballots, warnings=(*ballots.warnings, warning))
    return replace(ballots, notes=(*ballots.notes, *notes)), unranked


def _are_marked_as_favourite_lists(ballots: Ballots) -> bool:
    return bool((ballots.kinds[incomplete_ballots_mask(ballots)] == BallotKind.FAVOURITES).all())


def pick_with_unranked_last(ballots: Ballots, k: int, request: SelectOptions) -> IntArray | None:
    """Return the pick that would result if alternatives left off a ballot were tied for last.

    Return None if nothing suggests that voters listed only their favourite alternatives, or if that
    pick cannot be computed.
    """
    # Appending the omitted alternatives to every ballot may exceed a size limit and raise
    # InputError. This pick is only needed for a warning, so return None in that case.
    with suppress(InputError):
        if _ballots_may_list_favourites(ballots):
            return VoteAnalysis(apply_unranked_option(ballots, "last"), k, request).pick
    return None


def suggest_unranked_last_flag(analysis: VoteAnalysis, if_last: IntArray | None) -> Iterator[str]:
    if if_last is not None and analysis.alternatives_differing_from_pick(if_last):
        names = ", ".join(analysis.ballots.names[a] for a in if_last)
        yield (
            "These ballots look like lists of favourites. If voters left off the alternatives that "
            f"they like less, use --unranked last, which picks {names}."
        )


def _ballots_may_list_favourites(ballots: Ballots) -> bool:
    """Return whether incomplete ballots may list voters' favourites instead of random subsets.

    They may if some ballot lists a single alternative, or if Pearson's chi-squared test finds that
    some alternatives are listed significantly more often than others.
    """
    are_lists = np.isin(ballots.kinds, (BallotKind.LIST, BallotKind.FAVOURITES))
    if ballots.are_pairwise_comparisons or not (are_lists & incomplete_ballots_mask(ballots)).any():
        return False
    lists = ballots.with_ballot_multiplicities(np.where(are_lists, ballots.counts, 0))
    m, lengths = len(lists.names), lists.lengths
    if lists.counts[lengths == 1].any():
        return True
    from scipy.special import chdtrc

    variance = lists.counts @ (lengths * (m - lengths)) / (m * (m - 1))
    sum_of_squares = m * lists.votes_per_alternative.var()
    return bool(
        variance and chdtrc(m - 1, sum_of_squares / variance) < FAVOURITES_TEST_SIGNIFICANCE_LEVEL
    )
