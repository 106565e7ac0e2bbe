"""The `dataset` model, which samples voters from a file of real votes."""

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
    """Sample n real votes per trial, relabelling alternatives to match the trial's true order."""
    data = point.data
    assert data is not None
    total = int(data.ballots.counts.sum())
    if point.get("replace", True):
        voters = (draws.uniforms(keys, point.n) * total).astype(np.int64)
    else:
        voters = draws.without_replacement(keys, point.n, total)
    votes = counting.count_voters(data.ballots, voters)
    # old[t, a] is the index in the file of the alternative that trial t labels a.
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
    """Return the sampled voters' ballots for all trials, with each trial's own labels.

    Return None if any vote in the file omits an alternative.
    """
    stack = counting.stack_of_real(ballots, counting.ballots_cast_by(ballots, voters), 1)
    if stack is None:
        return None
    # The number m marks an unlisted alternative, so every trial's relabelling maps m to itself.
    m = old.shape[1]
    new = np.insert(np.argsort(old), m, m, axis=1).astype(np.int16)
    return stack._replace(members=np.take_along_axis(new[:, None], stack.members, -1))


def _real_profile(ballots: Ballots, voters: Ints, old: Ints, t: int) -> Profile:
    """Return the ballots of the voters sampled for trial t, with that trial's own labels."""
    width = int(ballots.lengths.max())
    require_room(voters.shape[1], width)
    chosen = counting.ballots_cast_by(ballots, voters[t])
    lengths = ballots.lengths[chosen, None]
    # To keep indices in range, a short ballot repeats its last entry. The repeats become padding
    # below.
    entries = ballots.starts[chosen, None] + np.minimum(np.arange(width), lengths - 1)
    is_listed = np.arange(width) < lengths
    members = np.where(is_listed, np.argsort(old[t])[ballots.members[entries]], NONE)
    return Profile.of(len(ballots.names), members, ballots.ahead[entries])
