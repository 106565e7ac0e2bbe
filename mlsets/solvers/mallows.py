"""Exact sampling of Mallows votes by repeated insertion."""

import math

import numpy as np
from numpy.typing import NDArray

from mlsets.arrays import Ints, Keys
from mlsets.solvers.draws import uniform
from mlsets.solvers.jit import inner, kernel

# Voters are drawn side by side so that the loops vectorise, in blocks to bound memory.
BLOCK = 256


@inner
def insert_all(
    key: np.uint64, first: int, voters: int, log_gamma: float, place: NDArray[np.int16]
) -> None:
    """Set place[i, v] to where voter `first + v` puts the i-th best alternative.

    The i-th best, counted from 0, goes in ahead of d of the i better ones, with
    probability proportional to gamma^d.
    """
    length = len(place)
    for i in range(length):
        mass = math.expm1((i + 1) * log_gamma)
        for v in range(voters):
            u = uniform(key, (first + v) * length + i)
            place[i, v] = i - min(i, int(math.log1p(u * mass) / log_gamma))
        for better in range(i):
            for v in range(voters):
                place[better, v] += place[better, v] >= place[i, v]


@kernel
def full_orders(
    keys: Keys, truth: Ints, n: int, log_gamma: float, wins: Ints, places: Ints
) -> None:
    """Add n rankings a trial, drawn around the order truth[t], to wins[t] and places[t]."""
    m = truth.shape[1]
    place = np.empty((m, BLOCK), np.int16)
    for t in range(len(keys)):
        for first in range(0, n, BLOCK):
            voters = min(BLOCK, n - first)
            insert_all(keys[t], first, voters, log_gamma, place)
            for i in range(m):
                for v in range(voters):
                    places[t, truth[t, i], place[i, v]] += 1
                for j in range(i):
                    ahead = 0
                    for v in range(voters):
                        ahead += place[i, v] < place[j, v]
                    wins[t, truth[t, i], truth[t, j]] += ahead
                    wins[t, truth[t, j], truth[t, i]] += voters - ahead


@inner
def choose_sorted(key: np.uint64, voter: int, m: int, chosen: Ints) -> None:
    """Fill `chosen` with a uniformly drawn subset of range(m), in rising order."""
    for size in range(len(chosen)):
        # Draw among those not yet taken, stepping over the ones that are.
        new, at = int(uniform(key, voter * len(chosen) + size) * (m - size)), 0
        while at < size and chosen[at] <= new:
            new, at = new + 1, at + 1
        for i in range(size, at, -1):
            chosen[i] = chosen[i - 1]
        chosen[at] = new


@kernel
def partial_orders(
    keys: Keys, truth: Ints, n: int, length: int, log_gamma: float, wins: Ints
) -> None:
    """Add to wins[t] n rankings of `length` random alternatives; two keys a trial."""
    place, shown = np.empty((length, BLOCK), np.int16), np.empty(length, np.int64)
    for t in range(len(keys)):
        for first in range(0, n, BLOCK):
            voters = min(BLOCK, n - first)
            insert_all(keys[t, 0], first, voters, log_gamma, place)
            for v in range(voters):
                choose_sorted(keys[t, 1], first + v, truth.shape[1], shown)
                for i in range(length):
                    for j in range(length):
                        wins[t, truth[t, shown[i]], truth[t, shown[j]]] += place[i, v] < place[j, v]
