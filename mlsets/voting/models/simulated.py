"""The built-in noise models in which each simulated voter ranks alternatives."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mlsets import catalog
from mlsets.array_types import IntArray, RandomKeyArray
from mlsets.solvers.sampling import mallows, simulated_vote_tallying
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.models import noisy_ballot_simulation, true_strengths
from mlsets.voting.votes import real_ballot_tallying
from mlsets.voting.votes.profiles import (
    Profile,
    StackedBallots,
    check_profile_size,
    sort_ballots_best_first,
)
from mlsets.voting.votes.tallies import (
    Votes,
    VotesWithTies,
    build_votes,
    log_gamma_from_p,
    pair_weight_for_ballot_length,
    untied_pair_evidence_weight,
)
from mlsets.voting.votes.wins_losses_accumulator import WinsLossesAccumulator

# To limit memory use, voters are drawn in chunks whose ballots have about this total length.
TOTAL_BALLOT_LENGTH_PER_CHUNK = 100_000
# If m is at most this and there are at least m voters, Mallows rankings are added to the wins
# matrix as they are drawn. That is the fastest way to count them, even if no rule needs the matrix.
MAX_M_TO_TALLY_WINS_WHILE_SAMPLING = 100


def _zero_matrices(truth: IntArray) -> IntArray:
    """Return an integer array of zeros with shape (trials, m, m)."""
    return np.zeros((*truth.shape, truth.shape[1]), np.int64)


def noisy_orders(setting: Setting, truth: IntArray, keys: RandomKeyArray) -> Votes:
    """Draw n Mallows rankings per trial: the noisy orders model of the paper's Section 2.2.

    The votes are identical to those that `draw_ranked_votes` draws, but are counted faster.
    """
    optional = [
        setting.get(key.name) for key in catalog.MODEL_SPECIFIC_CONFIG_KEYS if not key.replaced_key
    ]
    is_light = setting.skips_wins_matrix and setting.m > min(
        setting.n, MAX_M_TO_TALLY_WINS_WHILE_SAMPLING
    )
    if is_light or setting.p == 1 or any(value is not None for value in optional):
        return draw_ranked_votes(setting, truth, keys)
    wins, places = _zero_matrices(truth), _zero_matrices(truth)
    keeps_ballots = "ballots" in setting.reads
    orders = np.empty((len(keys) * keeps_ballots, setting.n, setting.m), np.int16)
    mallows.sample_and_tally_rankings(
        keys, truth, setting.n, log_gamma_from_p(setting.p), wins, places, orders
    )
    if keeps_ballots:
        ballots = (
            partial(_profile_from_stored_rankings, orders),
            partial(StackedBallots.from_arrays, orders, None),
        )
        return build_votes(wins, places, pair_weight_for_ballot_length(setting.m), *ballots)
    redrawn = _LazySimulatedProfiles(setting, truth, keys)
    return build_votes(
        wins, places, pair_weight_for_ballot_length(setting.m), redrawn, redrawn.draw_all_ballots
    )


def _profile_from_stored_rankings(orders: np.ndarray, t: int) -> Profile:
    """Return the ballots of trial t from the rankings that were stored as they were drawn."""
    return Profile.from_strict_rankings(orders.shape[2], orders[t].astype(np.int64))


def draw_ranked_votes(setting: Setting, truth: IntArray, keys: RandomKeyArray) -> Votes:
    """Draw n voters per trial, who each rank the alternatives they see with the model's noise.

    The partial orders of the paper's Section 2.3 are the special case with Mallows noise.
    """
    draw = (
        _draw_and_tally_into_totals
        if setting.skips_wins_matrix
        else _draw_and_tally_into_wins_matrices
    )
    return true_strengths.with_true_strengths(draw(setting, truth, keys), setting, truth, keys)


def _draw_and_tally_into_totals(setting: Setting, truth: IntArray, keys: RandomKeyArray) -> Votes:
    """Simulate the ballots of a batch of trials, and count each alternative's wins and losses."""
    board = WinsLossesAccumulator(setting, len(keys))
    for seen, ahead in _draw_ballots_in_bounded_chunks(setting, keys):
        board.add_voters(slice(None), seen, ahead, setting.n_top_places_per_ballot)
    count_all = partial(_draw_and_tally_into_wins_matrices, setting, truth, keys)
    return board.to_votes(truth, count_all, _LazySimulatedProfiles(setting, truth, keys))


def _draw_and_tally_into_wins_matrices(
    setting: Setting, truth: IntArray, keys: RandomKeyArray
) -> Votes:
    """Simulate the ballots of a batch of trials, and count them into m-by-m wins matrices."""
    length, top = setting.n_alternatives_per_voter, setting.n_top_places_per_ballot
    wins, places = (
        _zero_matrices(truth),
        _zero_matrices(truth if length == setting.m else truth[:0]),
    )
    for seen, ahead in _draw_ballots_in_bounded_chunks(setting, keys):
        if length == setting.m:
            simulated_vote_tallying.add_rankings_to_wins_and_places(truth, ahead, top, wins, places)
        else:
            simulated_vote_tallying.add_votes_to_wins_matrix(truth, seen, ahead, top, wins)
    saw_all = length == setting.m and catalog.model_named(setting.model).full_rankings
    tied_last = length - top
    squares, cubes = top + tied_last**2, top + tied_last**3
    redrawn = _LazySimulatedProfiles(setting, truth, keys)
    votes = build_votes(
        wins,
        places if saw_all else None,
        float(untied_pair_evidence_weight(length, squares, cubes)),
        redrawn,
        redrawn.draw_all_ballots if saw_all else None,
    )
    if tied_last < 2:
        return votes
    ties = _count_voters_who_saw_each_pair(setting, truth, keys) - wins - wins.swapaxes(1, 2)
    points = real_ballot_tallying.tie_corrected_weighted_wins(wins, ties, setting.n, length, cubes)
    return VotesWithTies(**vars(votes), points=points)


def _draw_ballots_in_bounded_chunks(
    setting: Setting, keys: RandomKeyArray
) -> Iterator[tuple[IntArray, IntArray]]:
    return noisy_ballot_simulation.draw_ballots_in_chunks(
        setting,
        keys,
        max(1, TOTAL_BALLOT_LENGTH_PER_CHUNK // (len(keys) * setting.n_alternatives_per_voter)),
    )


def _count_voters_who_saw_each_pair(
    setting: Setting, truth: IntArray, keys: RandomKeyArray
) -> IntArray:
    """Return an array whose entry [t, a, b] is how many voters in trial t saw both a and b."""
    if setting.n_alternatives_per_voter == setting.m:
        return setting.n * (1 - np.eye(setting.m, dtype=np.int64))
    before = _zero_matrices(truth)
    for seen, _ in _draw_ballots_in_bounded_chunks(setting, keys):
        simulated_vote_tallying.add_votes_to_wins_matrix(truth, seen, seen, setting.m, before)
    return before + before.swapaxes(1, 2)


@dataclass
class _LazySimulatedProfiles:
    """A callable that returns the ballots of trial t, by redrawing them from its random key.

    Several consecutive trials are drawn together, and cached until a trial outside that block is
    requested.
    """

    setting: Setting
    truth: IntArray
    keys: RandomKeyArray
    drawn: dict[int, Profile] = field(default_factory=dict)

    def __call__(self, t: int) -> Profile:
        if t not in self.drawn:
            self.drawn = dict(enumerate(self._draw_consecutive_profiles(t), t))
        return self.drawn[t]

    def draw_all_ballots(self) -> StackedBallots:
        """Return the ballots of all trials. Every voter must have seen every alternative."""
        setting, first = self.setting, 0
        members, ahead = np.empty((2, len(self.keys), setting.n, setting.m), np.int16)
        for _, places in _draw_ballots_in_bounded_chunks(setting, self.keys):
            simulated_vote_tallying.rank_vectors_to_ballots(
                self.truth, places, first, members, ahead
            )
            first += places.shape[1]
        members[..., setting.n_top_places_per_ballot :] = setting.m
        return StackedBallots.from_arrays(members, None)

    def _draw_consecutive_profiles(self, first: int) -> Iterator[Profile]:
        """Yield one `Profile` per trial, from trial `first` on, for as many as fit in one chunk.

        A chunk's ballots have a total length of about `TOTAL_BALLOT_LENGTH_PER_CHUNK`.
        """
        setting = self.setting
        check_profile_size(setting.n, setting.n_alternatives_per_voter)
        trials = slice(
            first,
            first
            + max(
                1, TOTAL_BALLOT_LENGTH_PER_CHUNK // (setting.n * setting.n_alternatives_per_voter)
            ),
        )
        [(seen, ahead)] = noisy_ballot_simulation.draw_ballots_in_chunks(
            setting, self.keys[trials], setting.n
        )
        named = np.take_along_axis(self.truth[trials, None], seen, -1)
        for members, places in zip(*sort_ballots_best_first(named, ahead), strict=True):
            yield Profile(setting.m, members, places, members[:, : setting.n_top_places_per_ballot])
