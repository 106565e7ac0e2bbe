"""Simulation of ranking voters: which alternatives they see, and how they order and report them.

In this module, alternatives are numbered by their true places, so 0 is the best. Arrays have shape
(trials, voters, alternatives seen), with the last axis in the true order. A noise function, such as
`mallows`, takes a `VoterChunk`. It returns the place, counted from 0, that each voter gives to each
of the alternatives that the voter sees.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mlsets import catalog
from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.solvers.sampling import (
    alternatives_seen_by_voters,
    random_streams,
    simulated_vote_tallying,
)
from mlsets.solvers.sampling.mallows import sample_rank_vectors, sample_rank_vectors_fenwick
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.models.true_strengths import strengths_by_true_place
from mlsets.voting.votes.tallies import log_gamma_from_p

# Spammers are voters who rank uniformly at random. Their random numbers start this far into a
# trial's random stream, so that adding spammers does not change the other voters' ballots.
SPAMMER_RANDOM_STREAM_OFFSET = 2**62
# Ballots up to this length are ordered by an O(length^2) algorithm, which is faster for them
# because it vectorises.
MAX_BALLOT_LENGTH_FOR_QUADRATIC_SORT = 500


class VoterChunk(NamedTuple):
    """Some consecutive voters in each trial of a batch, before they rank what they see.

    Attributes:
        voters: The voters' numbers.
        seen: The alternatives that each voter sees.
        keys: Each trial's random key for the voters' errors.
        p: The voters' accuracy, for Mallows noise.
        strengths: The true strengths, from `strengths_by_true_place`, if the model has any.
    """

    voters: range
    seen: IntArray
    keys: RandomKeyArray
    p: float
    strengths: FloatArray | None

    def draw_uniforms(self) -> FloatArray:
        """Return a uniform random number for each entry of `seen`."""
        return _draw_uniforms_for_voters(self.keys, self.voters, self.seen.shape[2])

    def strengths_seen(self) -> FloatArray:
        """Return the true strength of each entry of `seen`."""
        assert self.strengths is not None
        rows, m = self.strengths.shape
        if self.seen.shape[2] == m:
            return self.strengths[:, None]
        return self.strengths.take(self.seen + m * np.arange(rows)[:, None, None])


def draw_ballots_in_chunks(
    setting: Setting, keys: RandomKeyArray, size: int
) -> Iterator[tuple[IntArray, IntArray]]:
    """Simulate the voters `size` at a time, and yield their ballots as arrays `(seen, ahead)`.

    Both arrays have shape (trials, voters, alternatives seen). In trial t, voter v saw the
    alternative seen[t, v, i], and ranked ahead[t, v, i] alternatives strictly above it.
    """
    blocks = [range(first, min(first + size, setting.n)) for first in range(0, setting.n, size)]
    if setting.get("length"):
        noise_keys, choice_keys = random_streams.random_bits_from_each_stream(keys, 0, 2).T.copy()
        balanced = setting.get("balanced", False)
        shown = alternatives_seen_by_voters.sample_alternatives_seen_by_voters(
            choice_keys, setting.m, setting.n_alternatives_per_voter, blocks, balanced
        )
    else:
        noise_keys, shown = keys, (_identity_rankings(keys, voters, setting.m) for voters in blocks)
    model, noise, strengths = catalog.model_named(setting.model), noiseless_ballot_places, None
    if setting.p != 1:
        noise = catalog.import_mlsets_function(model.noise)
        strengths = strengths_by_true_place(setting, keys) if model.strength_gap else None
    for voters, seen in zip(blocks, shown, strict=True):
        ahead = noise(VoterChunk(voters, seen, noise_keys, setting.p, strengths))
        if spammers := setting.get("spammers"):
            ahead = _randomise_spammer_ballots(ahead, spammers, keys, voters)
        yield (
            seen,
            np.minimum(ahead, setting.n_top_places_per_ballot)
            if setting.n_top_places_per_ballot < setting.n_alternatives_per_voter
            else ahead,
        )


def _identity_rankings(keys: RandomKeyArray, voters: range, length: int) -> IntArray:
    """Return 0, 1, ..., length - 1 for each trial and voter, in shape (trials, voters, length)."""
    return np.tile(np.arange(length), (len(keys), len(voters), 1))


def noiseless_ballot_places(chunk: VoterChunk) -> IntArray:
    """Return the ballot place of each alternative when every voter reports the true order.

    This is what every noise model gives at p = 1.
    """
    return _identity_rankings(chunk.keys, chunk.voters, chunk.seen.shape[2])


def mallows(chunk: VoterChunk) -> IntArray:
    """Draw a Mallows ranking for each voter, and return each alternative's position in it.

    A ranking has probability proportional to gamma^d, where gamma = (1 - p) / p and d is its
    Kendall tau distance from the true order. See Section 2.2 of the paper.
    """
    places = np.empty_like(chunk.seen)
    draw = (
        sample_rank_vectors
        if places.shape[2] <= MAX_BALLOT_LENGTH_FOR_QUADRATIC_SORT
        else sample_rank_vectors_fenwick
    )
    draw(chunk.keys, chunk.voters.start, log_gamma_from_p(chunk.p), places)
    return places


def plackett_luce(chunk: VoterChunk) -> IntArray:
    """Draw a Plackett-Luce ranking for each voter, and return each alternative's position in it.

    Voters rank by decreasing utility, which is the true strength plus Gumbel noise.
    """
    gumbel = -np.log(-np.log(chunk.draw_uniforms()))
    return _ballot_places_from_utilities(chunk.strengths_seen() + gumbel)


def thurstone(chunk: VoterChunk) -> IntArray:
    """Draw a Thurstone ranking for each voter, and return each alternative's position in it.

    Voters rank by decreasing utility, which is the true strength plus standard normal noise.
    """
    # SciPy is imported here so that runs of other models start faster.
    from scipy.special import ndtri

    return _ballot_places_from_utilities(chunk.strengths_seen() + ndtri(chunk.draw_uniforms()))


def _randomise_spammer_ballots(
    places: IntArray, share: float, keys: RandomKeyArray, voters: range
) -> IntArray:
    """Return the ballot places after turning each voter into a spammer with probability `share`.

    A spammer's ranking is replaced by a uniformly random ranking.
    """
    who_keys, order_keys = random_streams.random_bits_from_each_stream(
        keys, SPAMMER_RANDOM_STREAM_OFFSET, 2
    ).T.copy()
    is_spammer = _draw_uniforms_for_voters(who_keys, voters, 1) < share
    at_random = _ballot_places_from_utilities(
        _draw_uniforms_for_voters(order_keys, voters, places.shape[2])
    )
    return np.where(is_spammer, at_random, places)


def _draw_uniforms_for_voters(keys: RandomKeyArray, voters: range, each: int) -> FloatArray:
    """Return `each` uniform random numbers per voter, in shape (trials, voters, each).

    A voter's numbers depend only on the trial's random key and on the voter's index, and not on
    how many voters are drawn in one call.
    """
    numbers = random_streams.random_uniforms_from_each_stream(
        keys, len(voters) * each, start=voters.start * each
    )
    return numbers.reshape(len(keys), len(voters), each)


def _ballot_places_from_utilities(utility: FloatArray) -> IntArray:
    """Return each alternative's place, from 0, when each voter sorts by decreasing utility."""
    places = np.empty(utility.shape, np.int64)
    if utility.shape[2] <= MAX_BALLOT_LENGTH_FOR_QUADRATIC_SORT:
        simulated_vote_tallying.rank_by_utility(utility, places)
    else:
        order = np.argsort(-utility, kind="stable")
        np.put_along_axis(places, order, np.arange(utility.shape[2]), -1)
    return places
