"""Our votes as the objects of pref_voting. Each election is built anew from its candidates."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mlsets.arrays import Ints
from mlsets.voting.votes.profiles import NONE

# From some candidates, in rising order, to the election among them alone. They become 0, 1, ...
Elections = Callable[[list[int]], Any]


def from_margins(margin: Ints) -> Elections:
    from pref_voting.weighted_majority_graphs import MarginGraph

    def among(candidates: list[int]) -> Any:
        kept = margin[np.ix_(candidates, candidates)]
        edges = [(a, b, int(kept[a, b])) for a, b in np.argwhere(kept > 0).tolist()]
        return MarginGraph(list(range(len(candidates))), edges)

    return among


def are_full_rankings(ranks: Ints) -> bool:
    """Whether every voter ranks every candidate, without ties. `ranks` is as in `Votes`."""
    return bool((np.sort(ranks) == np.arange(ranks.shape[1])).all())


def from_full_rankings(ranks: Ints) -> Elections:
    from pref_voting.profiles import Profile

    return lambda candidates: Profile(np.argsort(ranks[:, candidates]).tolist())


def from_any_ballots(ranks: Ints) -> Elections:
    """Elections in which ballots may be short or have ties.

    The library has one way to leave a candidate off a ballot, and a switch for what that means.
    If every voter saw every candidate, those tied for last are left off and count as last.
    Otherwise those not seen are left off, and are compared with nobody.
    """
    from pref_voting.profiles_with_ties import ProfileWithTies

    all_were_seen = bool((ranks != NONE).all())
    if all_were_seen:
        last_place = ranks.max(axis=1, keepdims=True)
        ranks = np.where((ranks == last_place) & (last_place < ranks.shape[1] - 1), NONE, ranks)

    def among(candidates: list[int]) -> Any:
        ballots = [_ballot(row) for row in ranks[:, candidates].tolist()]
        election = ProfileWithTies(ballots, candidates=list(range(len(candidates))))
        if all_were_seen:
            election.use_extended_strict_preference()
        return election

    return among


def _ballot(ranks: list[int]) -> dict[int, int]:
    """Each listed candidate's place from 1, without the gaps that removed candidates leave."""
    listed = sorted(rank for rank in ranks if rank != NONE)
    return {c: listed.index(rank) + 1 for c, rank in enumerate(ranks) if rank != NONE}
