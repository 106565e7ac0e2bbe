"""The `dataset` model, which samples voters from a file of real votes."""

from dataclasses import replace
from functools import partial

import numpy as np

from mlsets.array_types import IntArray, RandomKeyArray
from mlsets.solvers.sampling import random_streams
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.votes import real_ballot_tallying
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.profiles import BALLOT_PADDING, Profile, StackedBallots, check_profile_size
from mlsets.voting.votes.tallies import (
    Votes,
    VotesWithTies,
    build_votes,
)


def sample_from_dataset(setting: Setting, truth: IntArray, keys: RandomKeyArray) -> Votes:
    """Sample n real votes per trial, relabelling alternatives to match the trial's true order."""
    data = setting.data
    assert data is not None
    total = int(data.ballots.counts.sum())
    if setting.get("replace", True):
        voters = (random_streams.random_uniforms_from_each_stream(keys, setting.n) * total).astype(
            np.int64
        )
    else:
        voters = random_streams.sample_without_replacement(keys, setting.n, total)
    votes = real_ballot_tallying.tally_ballots_of_given_voters(data.ballots, voters)
    # Each trial renumbers the alternatives: its alternative a is number old[t, a] in the dataset.
    old, trial = data.truth[np.argsort(truth)], np.arange(len(truth))[:, None]
    places = None if votes.places is None else votes.places[trial, old]
    pairs = trial[:, None], old[:, :, None], old[:, None, :]
    weight = np.broadcast_to(votes.weight, votes.wins.shape)
    profiles = partial(_sampled_ballots_of_trial, data.ballots, voters, old)
    stack = partial(_sampled_ballots_of_batch, data.ballots, voters, old)
    renamed = build_votes(votes.wins[pairs], places, weight[pairs], profiles, stack)
    if listed := votes._listed_places:
        renamed = replace(renamed, _listed_places=lambda: np.asarray(listed())[trial, old])
    if isinstance(votes, VotesWithTies):
        return VotesWithTies(**vars(renamed), points=votes.points[pairs])
    return renamed


def _sampled_ballots_of_batch(
    ballots: Ballots, voters: IntArray, old: IntArray
) -> StackedBallots | None:
    """Return the ballots of the real voters that were sampled for each trial of a batch.

    The alternatives are renumbered in each trial: number a in trial t is number old[t, a] in the
    file of votes. Return None if any vote in the file omits an alternative.
    """
    stack = real_ballot_tallying.stack_ballots_at_indices(
        ballots, real_ballot_tallying.ballot_indices_of_voters(ballots, voters), 1
    )
    if stack is None:
        return None
    # Alternatives are numbered 0 to m - 1, and a ballot has the placeholder m in each place that
    # the voter left unfilled. `new` maps the file's numbers to each trial's numbers, and gets an
    # extra column so that the placeholder m stays m.
    m = old.shape[1]
    new = np.insert(np.argsort(old), m, m, axis=1).astype(np.int16)
    return stack._replace(members=np.take_along_axis(new[:, None], stack.members, -1))


def _sampled_ballots_of_trial(ballots: Ballots, voters: IntArray, old: IntArray, t: int) -> Profile:
    """Return the ballots of the real voters that were sampled for trial t.

    The alternatives are renumbered: number a in the result is number old[t, a] in the file.
    """
    width = int(ballots.lengths.max())
    check_profile_size(voters.shape[1], width)
    chosen = real_ballot_tallying.ballot_indices_of_voters(ballots, voters[t])
    lengths = ballots.lengths[chosen, None]
    # Every row must have `width` indices, so a shorter ballot repeats the index of its last
    # alternative. `np.where` below replaces those repeats with `BALLOT_PADDING`.
    entries = ballots.starts[chosen, None] + np.minimum(np.arange(width), lengths - 1)
    is_listed = np.arange(width) < lengths
    members = np.where(is_listed, np.argsort(old[t])[ballots.members[entries]], BALLOT_PADDING)
    return Profile.from_padded_rows(len(ballots.names), members, ballots.ahead[entries])
