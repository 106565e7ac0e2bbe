"""What the rules see of the votes, and what they are asked."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mlsets.arrays import Floats, Ints, Keys

# Fills places[t] if trial t has no full rankings, while others in its batch may.
NO_PLACES = -1


@dataclass(frozen=True)
class Votes:
    """Tallies of votes. Inside mlsets each array has one more axis in front, for trials.

    Attributes:
        wins: wins[a, b] is the paper's n_ab, the number of votes that put a above b.
        margin: wins[a, b] - wins[b, a].
        net: net[a] is the sum of margin[a, b] over b.
        places: places[a, i] is the number of voters who put a at place i, counted from
            0. None unless every vote ranks every alternative.
        weight: How much each vote in `wins` counts as evidence, as the pairs of one ballot
            are not independent: one number, or an array to multiply `wins` by.
    """

    wins: Ints
    margin: Ints
    net: Ints
    places: Ints | None
    weight: float | Floats = 1.0


@dataclass(frozen=True, kw_only=True)
class TiedVotes(Votes):
    """Tallies of ballots with ties, whose points do not follow from the wins."""

    points: Floats


def points_of(votes: Votes) -> Floats:
    """What Bradley-Terry counts for a against b: weighted wins, and half as much for ties."""
    if isinstance(votes, TiedVotes):
        return votes.points
    return np.multiply(votes.wins, votes.weight)


def tally(wins: Ints, places: Ints | None = None, weight: float | Floats = 1.0) -> Votes:
    margin = np.ascontiguousarray(wins - wins.swapaxes(-1, -2))
    return Votes(wins, margin, margin.sum(axis=-1), places, weight)


def pair_weight(length: Any) -> Any:
    """The weight of each pair on a ballot of this length, or on each of an array of them."""
    return 3 / (length + 1)


@dataclass(frozen=True)
class Question:
    """An objective and the sizes k to answer it for, with each trial's randomness."""

    objective: int
    ks: Ints
    p: float
    tags: Keys  # Random, by trial and alternative: they break every tie.
    keys: Keys  # By trial, for a rule that needs more random numbers.
    mh_steps: int

    @cached_property
    def precedence(self) -> Ints:
        """The alternatives of each trial, in the order in which they win ties."""
        from mlsets.solvers import draws  # Late, as counting votes needs no Numba.

        return draws.precedence(self.tags)


def log_gamma_of(p: float) -> float:
    """log((1 - p) / p), accurate near p = 1/2 as well."""
    return -math.log1p((2 * p - 1) / (1 - p))
