"""Counting of ballots of any length, with or without ties, into the `Votes` of a batch.

This module also turns the votes of a single election into a batch of one trial, so that rules can
run on them.
"""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from mlsets.array_types import IntArray
from mlsets.catalog import MAX_M_FOR_WINS_MATRIX
from mlsets.voting.votes import real_ballot_tallying
from mlsets.voting.votes.ballots import BallotKind, Ballots
from mlsets.voting.votes.profiles import BALLOT_PADDING, Profile, StackedBallots
from mlsets.voting.votes.tallies import (
    NO_PLACE_COUNTS_SENTINEL,
    Votes,
    VotesWithLazyMatrices,
    VotesWithTies,
    build_votes,
    profile_of_trial,
    wins_weighted_by_ballot_length,
)

# The uncounted votes of one trial: either its ballots, or just a wins matrix.
ProfileOrWinsMatrix = Profile | IntArray


def tally_votes_of_each_trial(
    trials: Sequence[ProfileOrWinsMatrix], m: int, light: bool | None
) -> Votes:
    """Return the `Votes` of a batch of trials, given each trial's ballots or wins matrix.

    `light` says whether to postpone counting the m-by-m matrices, such as `wins`, until they are
    first read. None means to postpone it only if m exceeds `MAX_M_FOR_WINS_MATRIX`.
    """
    profiles = [each if isinstance(each, Profile) else None for each in trials]
    if light or (light is None and m > MAX_M_FOR_WINS_MATRIX):
        won, lost = np.stack(list(map(_total_pairwise_wins_and_losses, trials)), axis=1)
        count_all = partial(tally_votes_of_each_trial, trials, m, light=False)
        counts = {"won": won, "lost": lost, "approvals": {}}
        return VotesWithLazyMatrices.from_net_wins(
            won - lost, count_all, profiles.__getitem__, **counts
        )
    each = [
        _tally_profile(given) if isinstance(given, Profile) else build_votes(given[None])
        for given in trials
    ]
    wins = np.concatenate([votes.wins for votes in each])
    places, weight = np.empty_like(wins), np.empty(wins.shape)
    for t, votes in enumerate(each):
        listed = _place_counts_excluding_tied_last(votes)
        places[t], weight[t] = NO_PLACE_COUNTS_SENTINEL if listed is None else listed, votes.weight
    batch = build_votes(
        wins, places, weight, profiles.__getitem__, partial(_stack_profiles_with_ties, profiles)
    )
    if not any(isinstance(votes, VotesWithTies) for votes in each):
        return batch
    return VotesWithTies(
        **vars(batch), points=np.concatenate(list(map(wins_weighted_by_ballot_length, each)))
    )


def as_single_trial_batch(votes: Votes, needs_matrix: bool) -> Votes:
    """Return one election's votes as a batch of one trial, by adding a leading axis to arrays."""
    profile = cache(partial(profile_of_trial, votes, votes._trial))

    def profiles(_trial: int) -> Profile | None:
        return profile()

    def listed_places() -> IntArray | None:
        ballots = profile()
        return (
            None if ballots is None else _place_counts_excluding_tied_last(_tally_profile(ballots))
        )

    if isinstance(votes, VotesWithLazyMatrices) and not needs_matrix:
        counts = {"won": votes.won[None], "lost": votes.lost[None], "approvals": {}}
        return VotesWithLazyMatrices.from_net_wins(
            votes.net[None], partial(as_single_trial_batch, votes, True), profiles, **counts
        )
    batch = Votes(
        wins=_with_trial_axis(votes.wins),
        margin=_with_trial_axis(votes.margin),
        net=_with_trial_axis(votes.net),
        places=None if votes.places is None else _with_trial_axis(votes.places),
        weight=votes.weight,
        _profile_of=profiles,
        _stack=lambda: _stack_profiles_with_ties([profile()]),
        _listed_places=listed_places if votes.places is None else None,
    )
    if isinstance(votes, VotesWithTies):
        return VotesWithTies(**vars(batch), points=votes.points[None])
    return batch


def _with_trial_axis(counts: IntArray) -> IntArray:
    return np.ascontiguousarray(counts, np.int64)[None]


def wins_matrix_of_profile(profile: Profile) -> IntArray:
    """Return the m-by-m matrix of how many of the profile's voters rank a above b."""
    return real_ballot_tallying.wins_matrix(_profile_to_ballots(profile))


def _profile_to_ballots(profile: Profile) -> Ballots:
    """Return the profile as `Ballots`, the format of real votes, with one ballot per voter."""
    is_seen, voters = profile.members != BALLOT_PADDING, len(profile.members)
    return Ballots(
        source="votes",
        layout="orders",
        names=("",) * profile.m,
        starts=np.append(0, is_seen.sum(axis=1).cumsum()),
        members=profile.members[is_seen].astype(np.int64),
        ahead=profile.ahead[is_seen].astype(np.int64),
        counts=np.ones(voters, np.int64),
        kinds=np.full(voters, BallotKind.RESULTS),
        listed=(profile.rankings != BALLOT_PADDING).sum(axis=1),
    )


def _tally_profile(profile: Profile) -> Votes:
    """Tally one election's ballots into `Votes`, whose arrays have a trial axis of length 1."""
    return real_ballot_tallying.tally_ballots_of_given_voters(
        _profile_to_ballots(profile), np.arange(len(profile.members))[None]
    )


def _place_counts_excluding_tied_last(votes: Votes) -> IntArray | None:
    """Return how many ballots rank each alternative 1st, 2nd, and so on.

    Alternatives tied for last on a ballot are not counted. Return None if the counts are undefined,
    as when ballots are incomplete or have ties above the last place.
    """
    return votes._listed_places() if votes._listed_places else votes.places


def _total_pairwise_wins_and_losses(given: ProfileOrWinsMatrix) -> IntArray:
    """Return an array of shape (2, m) with each alternative's pairwise wins and losses."""
    if not isinstance(given, Profile):
        return np.stack([given.sum(axis=1), given.sum(axis=0)])
    ballots = _profile_to_ballots(given)
    by_entry = (ballots.net_wins_within_ballots + ballots.ahead, ballots.ahead)
    return np.array([np.bincount(ballots.members, each, given.m) for each in by_entry], np.int64)


def _stack_profiles_with_ties(profiles: Sequence[Profile | None]) -> StackedBallots | None:
    """Return all trials' ballots as one `StackedBallots`, or None if any ballot is incomplete."""
    stacks = []
    for profile in profiles:
        if profile is None or not len(profile.members):
            return None
        every = np.arange(len(profile.members))[None]
        if (
            stack := real_ballot_tallying.stack_ballots_at_indices(
                _profile_to_ballots(profile), every, 1
            )
        ) is None:
            return None
        stacks.append(stack)
    sizes, m = np.array([each.members.shape[1] for each in stacks]), stacks[0].members.shape[2]
    # Trials with fewer voters are padded with ballots whose count is 0.
    members, ahead = np.tile(np.arange(m), (2, len(stacks), sizes.max(), 1))
    for t, (stack, size) in enumerate(zip(stacks, sizes, strict=True)):
        members[t, :size] = stack.members[0]
        if stack.ahead.size:
            ahead[t, :size] = stack.ahead[0]
    has_ties = any(stack.ahead.size for stack in stacks)
    return StackedBallots.from_arrays(
        members, ahead if has_ties else None, np.arange(sizes.max()) < sizes[:, None]
    )
