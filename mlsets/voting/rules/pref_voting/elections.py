"""Conversion of mlsets votes into the election objects of pref_voting.

Each converter returns a function that builds a new election for any subset of the candidates, which
is pref_voting's word for alternatives.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mlsets.array_types import IntArray
from mlsets.voting.votes.profiles import BALLOT_PADDING

# A function that takes a sorted list of candidates, and returns the pref_voting election restricted
# to them. That election renumbers them 0, 1, 2 and so on.
ElectionBuilder = Callable[[list[int]], Any]


def election_builder_from_margins(margin: IntArray) -> ElectionBuilder:
    """Return a function that builds pref_voting's `MarginGraph` for a subset of the candidates."""
    from pref_voting.weighted_majority_graphs import MarginGraph

    def election_among(candidates: list[int]) -> Any:
        kept = margin[np.ix_(candidates, candidates)]
        edges = [(a, b, int(kept[a, b])) for a, b in np.argwhere(kept > 0).tolist()]
        return MarginGraph(list(range(len(candidates))), edges)

    return election_among


def are_full_rankings(ranks: IntArray) -> bool:
    """Return True if every voter ranks every candidate without ties.

    ranks[v, c] is the number of candidates that voter v put above c, as in `Votes.ranks`.
    """
    return bool((np.sort(ranks) == np.arange(ranks.shape[1])).all())


def election_builder_from_full_rankings(ranks: IntArray) -> ElectionBuilder:
    """Return a function that builds a pref_voting profile for a subset of the candidates."""
    from pref_voting.profiles import Profile

    return lambda candidates: Profile(np.argsort(ranks[:, candidates]).tolist())


def election_builder_from_partial_rankings(ranks: IntArray) -> ElectionBuilder:
    """Return a function that builds a `ProfileWithTies`, for ballots that are short or tied.

    pref_voting has only one way to omit a candidate from a ballot, and a switch for what an
    omission means. If every voter saw every candidate, the candidates tied for last are omitted and
    count as last. Otherwise the unseen candidates are omitted, and are not compared with any other.
    """
    from pref_voting.profiles_with_ties import ProfileWithTies

    all_were_seen = bool((ranks != BALLOT_PADDING).all())
    if all_were_seen:
        last_place = ranks.max(axis=1, keepdims=True)
        ranks = np.where(
            (ranks == last_place) & (last_place < ranks.shape[1] - 1), BALLOT_PADDING, ranks
        )

    def election_among(candidates: list[int]) -> Any:
        ballots = [_ballot_as_rank_dict(row) for row in ranks[:, candidates].tolist()]
        election = ProfileWithTies(ballots, candidates=list(range(len(candidates))))
        if all_were_seen:
            election.use_extended_strict_preference()
        return election

    return election_among


def _ballot_as_rank_dict(ranks: list[int]) -> dict[int, int]:
    """Return a dict from each ranked candidate to its place, counted from 1.

    Places are renumbered to close the gaps left by candidates that were removed from the election.
    """
    listed = sorted(rank for rank in ranks if rank != BALLOT_PADDING)
    return {c: listed.index(rank) + 1 for c, rank in enumerate(ranks) if rank != BALLOT_PADDING}
