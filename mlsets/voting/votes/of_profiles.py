"""Counting of ballots of any length, with or without ties, into the `Votes` of a batch.

This module also turns the votes of a single election into a batch of one trial, so that rules can
run on them.
"""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from mlsets.arrays import Ints
from mlsets.catalog import MAX_MATRIX_M
from mlsets.voting.votes import counting
from mlsets.voting.votes.ballots import Ballots, Kind
from mlsets.voting.votes.profiles import NONE, Profile, Stack
from mlsets.voting.votes.tallies import (
    NO_PLACES,
    LightVotes,
    TiedVotes,
    Votes,
    points_of,
    profile_of,
    tally,
)

# The uncounted votes of one trial: either its ballots, or just a wins matrix.
Given = Profile | Ints


def tallies(trials: Sequence[Given], m: int, light: bool | None) -> Votes:
    """Return the `Votes` of a batch, given the ballots or the wins matrix of each trial.

    If `light` is True, the m-by-m matrices are counted only when they are first read. If it is
    None, they are deferred only if m exceeds `MAX_MATRIX_M`.
    """
    profiles = [each if isinstance(each, Profile) else None for each in trials]
    if light or (light is None and m > MAX_MATRIX_M):
        won, lost = np.stack(list(map(_wins_and_losses, trials)), axis=1)
        count_all = partial(tallies, trials, m, light=False)
        counts = {"won": won, "lost": lost, "approvals": {}}
        return LightVotes.of(won - lost, count_all, profiles.__getitem__, **counts)
    each = [
        _counted(given) if isinstance(given, Profile) else tally(given[None]) for given in trials
    ]
    wins = np.concatenate([votes.wins for votes in each])
    places, weight = np.empty_like(wins), np.empty(wins.shape)
    for t, votes in enumerate(each):
        listed = _listed_places(votes)
        places[t], weight[t] = NO_PLACES if listed is None else listed, votes.weight
    batch = tally(wins, places, weight, profiles.__getitem__, partial(_stacked, profiles))
    if not any(isinstance(votes, TiedVotes) for votes in each):
        return batch
    return TiedVotes(**vars(batch), points=np.concatenate(list(map(points_of, each))))


def as_batch(votes: Votes, needs_matrix: bool) -> Votes:
    """Return one election's votes as a batch of one trial, by adding a leading axis to arrays."""
    profile = cache(partial(profile_of, votes, votes._trial))

    def profiles(_trial: int) -> Profile | None:
        return profile()

    def listed_places() -> Ints | None:
        ballots = profile()
        return None if ballots is None else _listed_places(_counted(ballots))

    if isinstance(votes, LightVotes) and not needs_matrix:
        counts = {"won": votes.won[None], "lost": votes.lost[None], "approvals": {}}
        return LightVotes.of(votes.net[None], partial(as_batch, votes, True), profiles, **counts)
    batch = Votes(
        wins=_with_trial_axis(votes.wins),
        margin=_with_trial_axis(votes.margin),
        net=_with_trial_axis(votes.net),
        places=None if votes.places is None else _with_trial_axis(votes.places),
        weight=votes.weight,
        _profile_of=profiles,
        _stack=lambda: _stacked([profile()]),
        _listed_places=listed_places if votes.places is None else None,
    )
    if isinstance(votes, TiedVotes):
        return TiedVotes(**vars(batch), points=votes.points[None])
    return batch


def _with_trial_axis(counts: Ints) -> Ints:
    return np.ascontiguousarray(counts, np.int64)[None]


def count_wins(profile: Profile) -> Ints:
    """Return the m-by-m matrix of how many of the profile's voters rank a above b."""
    return counting.wins_of(_ballots(profile))


def _ballots(profile: Profile) -> Ballots:
    """Return the profile as `Ballots`, the format of real votes, with one ballot per voter."""
    is_seen, voters = profile.members != NONE, len(profile.members)
    return Ballots(
        source="votes",
        layout="orders",
        names=("",) * profile.m,
        starts=np.append(0, is_seen.sum(axis=1).cumsum()),
        members=profile.members[is_seen].astype(np.int64),
        ahead=profile.ahead[is_seen].astype(np.int64),
        counts=np.ones(voters, np.int64),
        kinds=np.full(voters, Kind.RESULTS),
        listed=(profile.rankings != NONE).sum(axis=1),
    )


def _counted(profile: Profile) -> Votes:
    """Return the profile's `Votes`, as a batch of one trial."""
    return counting.count_voters(_ballots(profile), np.arange(len(profile.members))[None])


def _listed_places(votes: Votes) -> Ints | None:
    """Return how often each alternative was listed at each place, or None if that is undefined."""
    return votes._listed_places() if votes._listed_places else votes.places


def _wins_and_losses(given: Given) -> Ints:
    """Return an array of shape (2, m) with each alternative's pairwise wins and losses."""
    if not isinstance(given, Profile):
        return np.stack([given.sum(axis=1), given.sum(axis=0)])
    ballots = _ballots(given)
    by_entry = (ballots.own_net + ballots.ahead, ballots.ahead)
    return np.array([np.bincount(ballots.members, each, given.m) for each in by_entry], np.int64)


def _stacked(profiles: Sequence[Profile | None]) -> Stack | None:
    """Return all trials' ballots as one `Stack`, or None unless all voters saw all alternatives."""
    stacks = []
    for profile in profiles:
        if profile is None or not len(profile.members):
            return None
        every = np.arange(len(profile.members))[None]
        if (stack := counting.stack_of_real(_ballots(profile), every, 1)) is None:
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
    return Stack.of(members, ahead if has_ties else None, np.arange(sizes.max()) < sizes[:, None])
