"""What the rules see of the votes, and what they are asked."""

import math
from dataclasses import dataclass
from functools import cached_property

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
        weight: How much each vote in `wins` counts as evidence for strengths: one number,
            or an array to multiply `wins` by.
    """

    wins: Ints
    margin: Ints
    net: Ints
    places: Ints | None
    weight: float | Floats = 1.0


def tally(wins: Ints, places: Ints | None = None, weight: float | Floats = 1.0) -> Votes:
    margin = np.ascontiguousarray(wins - wins.swapaxes(-1, -2))
    return Votes(wins, margin, margin.sum(axis=-1), places, weight)


def pair_weight(length: int) -> float:
    """The weight of each pair in a strict ranking. `Ballots.weights` has the general form."""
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
