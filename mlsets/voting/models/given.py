"""Counting of the votes that a plugin model returned for each trial.

A plugin numbers the alternatives in their true order, so 0 is the best. This module relabels its
alternative i as truth[t, i], to match each trial's true order.
"""

from functools import partial

import numpy as np

from mlsets.arrays import Ints
from mlsets.voting.point import Point
from mlsets.voting.votes.of_profiles import Given, tallies
from mlsets.voting.votes.profiles import Profile, stacked
from mlsets.voting.votes.scoreboard import Scoreboard
from mlsets.voting.votes.tallies import NO_PLACES, Votes, pair_weight, tally


def of_any(point: Point, truth: Ints, trials: list[Given]) -> Votes:
    """Return a batch's `Votes`, given the ballots or wins matrix that a plugin made per trial."""
    profiles = [each for each in trials if isinstance(each, Profile)]
    if not profiles:
        return _of_wins(point, truth, [np.asarray(each) for each in trials])
    if len(profiles) == len(trials) and all(each.is_plain for each in profiles):
        return _of_orders(point, truth, [each.members for each in profiles])
    renamed = [_renamed(each, names) for each, names in zip(trials, truth, strict=True)]
    return tallies(renamed, point.m, point.is_light)


def _renamed(given: Given, names: Ints) -> Given:
    """Return one trial's ballots or wins matrix with each alternative a relabelled as names[a]."""
    if isinstance(given, Profile):
        return given.renamed(names)
    old = np.argsort(names)
    return given[np.ix_(old, old)]


def _of_wins(point: Point, truth: Ints, matrices: list[Ints]) -> Votes:
    """Return a batch's `Votes` from one wins matrix per trial, relabelled by the true order."""
    wins = np.empty((len(truth), point.m, point.m), np.int64)
    wins[np.arange(len(truth))[:, None, None], truth[:, :, None], truth[:, None, :]] = matrices
    return tally(wins)


def _of_orders(point: Point, truth: Ints, ballots: list[Ints]) -> Votes:
    """Return a batch's `Votes` from untied rankings, which is the fast path for the usual case.

    ballots[t] has one row for each voter of trial t, which lists alternatives best first.
    """
    # Keep the ballots, because calling the plugin model again might return different votes.
    profiles = [Profile.of_orders(point.m, truth[t][rows]) for t, rows in enumerate(ballots)]
    if not point.is_light:
        return _all_tallies(profiles)
    board = Scoreboard(point, len(truth))
    for t, rows in enumerate(ballots):
        voters, length = rows.shape
        board.add(slice(t, t + 1), rows[None], np.tile(np.arange(length), (1, voters, 1)), length)
    return board.votes(truth, partial(_all_tallies, profiles), profiles.__getitem__)


def _all_tallies(profiles: list[Profile]) -> Votes:
    """Return a batch's `Votes`, with wins matrices and place counts, from untied rankings."""
    trials, m = len(profiles), profiles[0].m
    wins, places = np.zeros((2, trials, m, m), np.int64)
    weight = np.empty((trials, 1, 1))
    for t, profile in enumerate(profiles):
        orders, length = profile.members, profile.members.shape[1]
        weight[t] = pair_weight(length)
        for i in range(length - 1):
            np.add.at(wins[t], (orders[:, i, None], orders[:, i + 1 :]), 1)
        if length == m:
            np.add.at(places[t], (orders, np.arange(m)), 1)
        else:
            places[t] = NO_PLACES
    return tally(wins, places, weight, profiles.__getitem__, partial(stacked, profiles))
