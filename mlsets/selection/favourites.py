"""Detect and handle lists of favourites: ballots that omit the alternatives a voter likes less."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import InputError
from mlsets.selection.analysis import Analysis
from mlsets.selection.request import Request
from mlsets.voting.votes.ballots import Ballots, Kind
from mlsets.voting.votes.unranked import left_open, too_large_to_complete, treating_unranked

# The significance level of the test for lists of favourites. It bounds how often ballots on random
# subsets of the alternatives are mistaken for such lists.
FAVOURITES_LEVEL = 0.01


def settled(as_read: Ballots, stated: str | None, by_default: bool = True) -> tuple[Ballots, str]:
    """Decide how to count alternatives left off a ballot, and return the ballots and that mode.

    The mode is `stated` if the user gave it. Otherwise it is `last` if the ballots are lists of
    favourites, `by_default` is true and the size limit allows it, and else `ignore`. The returned
    ballots include notes that explain the choice.
    """
    incomplete = 0 if as_read.comparisons else int(as_read.counts[left_open(as_read)].sum())
    favourites = by_default and incomplete > 0 and _are_favourites(as_read)
    unranked = stated
    if unranked is None:
        unranked = "last" if favourites and not too_large_to_complete(as_read) else "ignore"
    ballots = treating_unranked(as_read, unranked)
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
            "Some name just one alternative, so they are taken for lists of favourites. "
            "If voters saw only what they listed, give --unranked ignore."
        )
    elif favourites and stated is None:
        warning = (
            "These ballots look like lists of favourites, but are past the size limit for counting "
            "the unranked as last. So those who are seldom listed may look too strong."
        )
        ballots = replace(ballots, warnings=(*ballots.warnings, warning))
    return replace(ballots, notes=(*ballots.notes, *notes)), unranked


def _are_favourites(ballots: Ballots) -> bool:
    return bool((ballots.kinds[left_open(ballots)] == Kind.FAVOURITES).all())


def pick_if_last(ballots: Ballots, k: int, request: Request) -> Ints | None:
    """Return the pick under `--unranked last` if the ballots may be lists of favourites.

    Return None if they do not look like such lists, or if that pick cannot be computed.
    """
    # Adding the unranked alternatives to every ballot may exceed a size limit, and then there is no
    # pick to compare with.
    with suppress(InputError):
        if _may_be_favourites(ballots):
            return Analysis(treating_unranked(ballots, "last"), k, request).pick
    return None


def warnings(analysis: Analysis, if_last: Ints | None) -> Iterator[str]:
    if if_last is not None and analysis.newcomers(if_last):
        names = ", ".join(analysis.ballots.names[a] for a in if_last)
        yield (
            "These ballots look like lists of favourites. If voters left off those that they like "
            f"less, use --unranked last, which picks {names}."
        )


def _may_be_favourites(ballots: Ballots) -> bool:
    """Return whether incomplete ballots may list voters' favourites instead of random subsets.

    They may if some ballot lists a single alternative, or if Pearson's chi-squared test finds that
    some alternatives are listed significantly more often than others.
    """
    are_lists = np.isin(ballots.kinds, (Kind.LIST, Kind.FAVOURITES))
    if ballots.comparisons or not (are_lists & left_open(ballots)).any():
        return False
    lists = ballots.only(np.where(are_lists, ballots.counts, 0))
    m, lengths = len(lists.names), lists.lengths
    if lists.counts[lengths == 1].any():
        return True
    from scipy.special import chdtrc

    variance = lists.counts @ (lengths * (m - lengths)) / (m * (m - 1))
    sum_of_squares = m * lists.appearances.var()
    return bool(variance and chdtrc(m - 1, sum_of_squares / variance) < FAVOURITES_LEVEL)
