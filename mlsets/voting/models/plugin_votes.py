"""Counting of the votes that a plugin model returned for each trial.

A plugin numbers the alternatives in their true order, so 0 is the best. This module relabels its
alternative i as truth[t, i], to match each trial's true order.
"""

from copy import copy
from functools import partial

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.votes.profile_tallying import ProfileOrWinsMatrix, tally_votes_of_each_trial
from mlsets.voting.votes.profiles import Profile, stack_strict_profiles
from mlsets.voting.votes.tallies import (
    NO_PLACE_COUNTS_SENTINEL,
    Votes,
    attach_true_strengths,
    build_votes,
    pair_weight_for_ballot_length,
)
from mlsets.voting.votes.wins_losses_accumulator import WinsLossesAccumulator


def tally_plugin_model_votes(
    setting: Setting,
    truth: IntArray,
    trials: list[ProfileOrWinsMatrix],
    strengths: list[FloatArray | None],
) -> Votes:
    """Count the output of a user-written noise model into the `Votes` of a batch of trials.

    trials[t] is what the model returned for trial t: either ballots or a wins matrix. strengths[t]
    has the true strengths behind those votes, best first, if they are known.
    """
    relabelled = [
        None if each is None else each[np.argsort(order)]
        for each, order in zip(strengths, truth, strict=True)
    ]
    return attach_true_strengths(
        _tally_ballots_or_wins(setting, truth, trials), partial(_copy_of_item, relabelled)
    )


def _copy_of_item(arrays: list[FloatArray | None], t: int) -> FloatArray | None:
    return copy(arrays[t])


def _tally_ballots_or_wins(
    setting: Setting, truth: IntArray, trials: list[ProfileOrWinsMatrix]
) -> Votes:
    profiles = [each for each in trials if isinstance(each, Profile)]
    if not profiles:
        return _votes_from_wins_matrices(setting, truth, [np.asarray(each) for each in trials])
    if len(profiles) == len(trials) and all(
        each.has_untied_equal_length_ballots for each in profiles
    ):
        return _votes_from_strict_rankings(setting, truth, [each.members for each in profiles])
    renamed = [
        _relabel_alternatives(each, names) for each, names in zip(trials, truth, strict=True)
    ]
    return tally_votes_of_each_trial(renamed, setting.m, setting.skips_wins_matrix)


def _relabel_alternatives(given: ProfileOrWinsMatrix, names: IntArray) -> ProfileOrWinsMatrix:
    """Return one trial's ballots or wins matrix with each alternative a relabelled as names[a]."""
    if isinstance(given, Profile):
        return given.relabel_alternatives(names)
    old = np.argsort(names)
    return given[np.ix_(old, old)]


def _votes_from_wins_matrices(setting: Setting, truth: IntArray, matrices: list[IntArray]) -> Votes:
    """Return the `Votes` of a batch of trials, given one wins matrix per trial.

    Row and column i of matrices[t] are for the i-th best alternative. They are renumbered to
    truth[t, i], the number that this alternative has in trial t, to hide the true order from rules.
    """
    wins = np.empty((len(truth), setting.m, setting.m), np.int64)
    wins[np.arange(len(truth))[:, None, None], truth[:, :, None], truth[:, None, :]] = matrices
    return build_votes(wins)


def _votes_from_strict_rankings(
    setting: Setting, truth: IntArray, ballots: list[IntArray]
) -> Votes:
    """Return a batch's `Votes` from untied rankings, which is the fast path for the usual case.

    ballots[t] has one row for each voter of trial t, which lists alternatives best first.
    """
    # Keep the ballots, because calling the plugin model again might return different votes.
    profiles = [
        Profile.from_strict_rankings(setting.m, truth[t][rows]) for t, rows in enumerate(ballots)
    ]
    if not setting.skips_wins_matrix:
        return _tally_wins_and_place_counts(profiles)
    board = WinsLossesAccumulator(setting, len(truth))
    for t, rows in enumerate(ballots):
        voters, length = rows.shape
        board.add_voters(
            slice(t, t + 1), rows[None], np.tile(np.arange(length), (1, voters, 1)), length
        )
    return board.to_votes(
        truth, partial(_tally_wins_and_place_counts, profiles), profiles.__getitem__
    )


def _tally_wins_and_place_counts(profiles: list[Profile]) -> Votes:
    """Return a batch's `Votes`, with wins matrices and place counts, from untied rankings."""
    trials, m = len(profiles), profiles[0].m
    wins, places = np.zeros((2, trials, m, m), np.int64)
    weight = np.empty((trials, 1, 1))
    for t, profile in enumerate(profiles):
        orders, length = profile.members, profile.members.shape[1]
        weight[t] = pair_weight_for_ballot_length(length)
        for i in range(length - 1):
            np.add.at(wins[t], (orders[:, i, None], orders[:, i + 1 :]), 1)
        if length == m:
            np.add.at(places[t], (orders, np.arange(m)), 1)
        else:
            places[t] = NO_PLACE_COUNTS_SENTINEL
    return build_votes(
        wins, places, weight, profiles.__getitem__, partial(stack_strict_profiles, profiles)
    )
