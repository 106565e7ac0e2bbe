"""Voters who rank: which alternatives each sees, how they order them, and what they report.

Alternatives go by their true places here, so 0 is the best. Arrays are by trial, voter and
the alternatives that the voter sees, in their true order. A noise is a function of p and of what
the voters see, and returns the place that each voter gives to each of those.
"""

import numpy as np

from mlsets import catalog
from mlsets.arrays import Floats, Ints, Keys
from mlsets.solvers.sampling import draws, electorate
from mlsets.solvers.sampling.mallows import voter_places
from mlsets.voting.point import Point
from mlsets.voting.votes.tallies import log_gamma_of

# Spammers draw from this far along a trial's stream, so that the other voters stay as they were.
SPAM_POSITION = 2**62


def draw_voters(point: Point, keys: Keys, voters: range) -> tuple[Ints, Ints]:
    """What these voters of each trial see, and how many they put strictly above each of those."""
    shape = len(keys), len(voters), point.seen
    if point.get("length"):
        noise_keys, choice_keys = draws.stream(keys, 0, 2).T.copy()
        seen = np.empty(shape, np.int64)
        electorate.subsets(choice_keys, voters.start, point.m, seen)
    else:
        noise_keys, seen = keys, np.tile(np.arange(point.m), (*shape[:2], 1))
    noise = catalog.load(catalog.model_named(point.model).noise)
    ahead = noise(point.p, seen, noise_keys, voters)
    if spammers := point.get("spammers"):
        ahead = _with_spammers(ahead, spammers, keys, voters)
    return seen, np.minimum(ahead, point.reported)


def mallows(p: float, seen: Ints, keys: Keys, voters: range) -> Ints:
    """Section 2.2: a ranking has probability proportional to gamma^(Kendall distance)."""
    places = np.empty_like(seen)
    voter_places(keys, voters.start, log_gamma_of(p), places)
    return places


def plackett_luce(p: float, seen: Ints, keys: Keys, voters: range) -> Ints:
    """The places by the utilities u_i = -i log(p / (1 - p)) + Gumbel noise."""
    gumbel = -np.log(-np.log(_uniforms_by_voter(keys, voters, seen.shape[2])))
    return _by_utility(seen * log_gamma_of(p) + gumbel)


def thurstone(p: float, seen: Ints, keys: Keys, voters: range) -> Ints:
    """The places by the utilities u_i = -i sqrt(2) ndtri(p) + standard normal noise."""
    from scipy.special import ndtri  # Late, as it would slow the start of every other run.

    normal = ndtri(_uniforms_by_voter(keys, voters, seen.shape[2]))
    return _by_utility(-seen * (np.sqrt(2) * ndtri(p)) + normal)


def _with_spammers(places: Ints, share: float, keys: Keys, voters: range) -> Ints:
    """The places, with each voter's replaced by a random order with probability `share`."""
    who_keys, order_keys = draws.stream(keys, SPAM_POSITION, 2).T.copy()
    is_spammer = _uniforms_by_voter(who_keys, voters, 1) < share
    at_random = _by_utility(_uniforms_by_voter(order_keys, voters, places.shape[2]))
    return np.where(is_spammer, at_random, places)


def _uniforms_by_voter(keys: Keys, voters: range, each: int) -> Floats:
    numbers = draws.uniforms(keys, len(voters) * each, start=voters.start * each)
    return numbers.reshape(len(keys), len(voters), each)


def _by_utility(utility: Floats) -> Ints:
    """The place of each, from the highest utility down."""
    places = np.empty(utility.shape, np.int64)
    electorate.places_by_utility(utility, places)
    return places
