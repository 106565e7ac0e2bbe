"""The model `dataset`, whose voters are drawn from a file of real votes."""

from dataclasses import replace
from functools import partial

import numpy as np

from mlsets.arrays import Ints, Keys
from mlsets.solvers.sampling import draws
from mlsets.voting.point import Point
from mlsets.voting.votes import counting
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.profiles import NONE, Profile, Stack, require_room
from mlsets.voting.votes.tallies import (
    TiedVotes,
    Votes,
    tally,
)


def dataset(point: Point, truth: Ints, keys: Keys) -> Votes:
    """n real votes drawn at random, with the alternatives renamed to fit the truth."""
    data = point.data
    assert data is not None
    total = int(data.ballots.counts.sum())
    if point.get("replace", True):
        voters = (draws.uniforms(keys, point.n) * total).astype(np.int64)
    else:
        voters = draws.without_replacement(keys, point.n, total)
    votes = counting.count_voters(data.ballots, voters)
    # old[t, a] is the file's alternative that is called a in trial t.
    old, trial = data.truth[np.argsort(truth)], np.arange(len(truth))[:, None]
    places = None if votes.places is None else votes.places[trial, old]
    pairs = trial[:, None], old[:, :, None], old[:, None, :]
    weight = np.broadcast_to(votes.weight, votes.wins.shape)
    profiles = partial(_real_profile, data.ballots, voters, old)
    stack = partial(_real_stack, data.ballots, voters, old)
    renamed = tally(votes.wins[pairs], places, weight[pairs], profiles, stack)
    if listed := votes._listed_places:
        renamed = replace(renamed, _listed_places=lambda: np.asarray(listed())[trial, old])
    if isinstance(votes, TiedVotes):
        return TiedVotes(**vars(renamed), points=votes.points[pairs])
    return renamed


def _real_stack(ballots: Ballots, voters: Ints, old: Ints) -> Stack | None:
    """The ballots of these voters, with the alternatives under their names in each trial."""
    stack = counting.stack_of_real(ballots, counting.ballots_cast_by(ballots, voters), 1)
    if stack is None:
        return None
    m = old.shape[1]  # It stands for those left off, in every trial.
    new = np.insert(np.argsort(old), m, m, axis=1).astype(np.int16)
    return stack._replace(members=np.take_along_axis(new[:, None], stack.members, -1))


def _real_profile(ballots: Ballots, voters: Ints, old: Ints, t: int) -> Profile:
    width = int(ballots.lengths.max())
    require_room(voters.shape[1], width)
    chosen = counting.ballots_cast_by(ballots, voters[t])
    lengths = ballots.lengths[chosen, None]
    # A short row repeats its last entry, until that is replaced by padding.
    entries = ballots.starts[chosen, None] + np.minimum(np.arange(width), lengths - 1)
    is_listed = np.arange(width) < lengths
    members = np.where(is_listed, np.argsort(old[t])[ballots.members[entries]], NONE)
    return Profile.of(len(ballots.names), members, ballots.ahead[entries])
