"""The built-in noise models that simulate votes from a probability distribution."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mlsets import catalog
from mlsets.arrays import Ints, Keys
from mlsets.solvers.sampling import draws, electorate, mallows
from mlsets.voting.models import noise
from mlsets.voting.point import Point
from mlsets.voting.votes import counting
from mlsets.voting.votes.profiles import Profile, Stack, best_first, require_room
from mlsets.voting.votes.scoreboard import Scoreboard
from mlsets.voting.votes.tallies import (
    TiedVotes,
    Votes,
    log_gamma_of,
    pair_weight,
    strict_pair_weight,
    tally,
)

# Voters are drawn in blocks of about this many ballot entries, to limit memory use.
BLOCK_CELLS = 100_000
# Up to this many alternatives, it is faster to count Mallows rankings into the wins matrix as they
# are drawn, even if no rule needs the matrix, provided that there are at least m voters.
COUNTED_AS_DRAWN_M = 100


def _zeros(truth: Ints) -> Ints:
    """Return an integer array of zeros with shape (trials, m, m)."""
    return np.zeros((*truth.shape, truth.shape[1]), np.int64)


def noisy_orders(point: Point, truth: Ints, keys: Keys) -> Votes:
    """Draw n Mallows rankings per trial: the noisy orders model of the paper's Section 2.2.

    The votes are identical to those that `ranking_voters` draws, but are counted faster.
    """
    optional = [point.get(key.name) for key in catalog.OPTIONAL_KEYS if not key.stands_for]
    is_light = point.is_light and point.m > min(point.n, COUNTED_AS_DRAWN_M)
    if is_light or point.p == 1 or any(value is not None for value in optional):
        return ranking_voters(point, truth, keys)
    wins, places = _zeros(truth), _zeros(truth)
    keeps_ballots = "ballots" in point.reads
    orders = np.empty((len(keys) * keeps_ballots, point.n, point.m), np.int16)
    mallows.full_orders(keys, truth, point.n, log_gamma_of(point.p), wins, places, orders)
    if keeps_ballots:
        ballots = partial(_kept_profile, orders), partial(Stack.of, orders, None)
        return tally(wins, places, pair_weight(point.m), *ballots)
    redrawn = _SimulatedProfiles(point, truth, keys)
    return tally(wins, places, pair_weight(point.m), redrawn, redrawn.stack)


def _kept_profile(orders: np.ndarray, t: int) -> Profile:
    """Return the ballots of trial t from the rankings that were stored as they were drawn."""
    return Profile.of_orders(orders.shape[2], orders[t].astype(np.int64))


def noisy_comparisons(point: Point, truth: Ints, keys: Keys) -> Votes:
    """Draw n comparisons of every pair: the noisy comparisons model of the paper's Section 2.1.

    The truly better alternative of each pair wins Binomial(n, p) of them.
    """
    # SciPy is imported here so that runs of other models start faster.
    from scipy.special import betaincc

    n, p = point.n, point.p
    better, worse = (truth[:, places] for places in np.triu_indices(point.m, 1))
    # The binomial has probability below e^-50 beyond 5 sqrt(n) from its mean. No uniform draw is
    # that extreme, so the table of cumulative probabilities stops there.
    fewest, most = max(0, int(n * p - 5 * n**0.5)), min(n, int(n * p + 5 * n**0.5) + 1)
    counts = np.arange(fewest, most)
    # This is the binomial CDF. SciPy's `bdtr` would be inaccurate for large n.
    cumulative = betaincc(counts + 1, n - counts, p)
    right = fewest + np.searchsorted(cumulative, draws.uniforms(keys, better.shape[1]))
    wins, trial = _zeros(truth), np.arange(len(truth))[:, None]
    wins[trial, better, worse], wins[trial, worse, better] = right, n - right
    return tally(wins)


def ranking_voters(point: Point, truth: Ints, keys: Keys) -> Votes:
    """Draw n voters per trial, who each rank the alternatives they see with the model's noise.

    The partial orders of the paper's Section 2.3 are the special case with Mallows noise.
    """
    if not point.is_light:
        return _all_tallies(point, truth, keys)
    board = Scoreboard(point, len(keys))
    for seen, ahead in _voters_in_blocks(point, keys):
        board.add(slice(None), seen, ahead, point.reported)
    count_all = partial(_all_tallies, point, truth, keys)
    return board.votes(truth, count_all, _SimulatedProfiles(point, truth, keys))


def _all_tallies(point: Point, truth: Ints, keys: Keys) -> Votes:
    """Draw the voters of a batch, and return their `Votes` with the full wins matrices."""
    length, top = point.seen, point.reported
    wins, places = _zeros(truth), _zeros(truth if length == point.m else truth[:0])
    for seen, ahead in _voters_in_blocks(point, keys):
        if length == point.m:
            electorate.add_full_votes(truth, ahead, top, wins, places)
        else:
            electorate.add_votes(truth, seen, ahead, top, wins)
    saw_all = length == point.m and catalog.model_named(point.model).full_rankings
    tied_last = length - top
    squares, cubes = top + tied_last**2, top + tied_last**3
    redrawn = _SimulatedProfiles(point, truth, keys)
    votes = tally(
        wins,
        places if saw_all else None,
        float(strict_pair_weight(length, squares, cubes)),
        redrawn,
        redrawn.stack if saw_all else None,
    )
    if tied_last < 2:
        return votes
    ties = _meetings(point, truth, keys) - wins - wins.swapaxes(1, 2)
    points = counting.points_of_alike(wins, ties, point.n, length, cubes)
    return TiedVotes(**vars(votes), points=points)


def _voters_in_blocks(point: Point, keys: Keys) -> Iterator[tuple[Ints, Ints]]:
    return noise.voters_in_blocks(point, keys, max(1, BLOCK_CELLS // (len(keys) * point.seen)))


def _meetings(point: Point, truth: Ints, keys: Keys) -> Ints:
    """Return an array whose entry [t, a, b] is how many voters in trial t saw both a and b."""
    if point.seen == point.m:
        return point.n * (1 - np.eye(point.m, dtype=np.int64))
    before = _zeros(truth)
    for seen, _ in _voters_in_blocks(point, keys):
        electorate.add_votes(truth, seen, seen, point.m, before)
    return before + before.swapaxes(1, 2)


@dataclass
class _SimulatedProfiles:
    """A callable that returns the ballots of trial t, by redrawing them from its random key.

    Several consecutive trials are drawn together, and cached until a trial outside that block is
    requested.
    """

    point: Point
    truth: Ints
    keys: Keys
    drawn: dict[int, Profile] = field(default_factory=dict)

    def __call__(self, t: int) -> Profile:
        if t not in self.drawn:
            self.drawn = dict(enumerate(self._block_from(t), t))
        return self.drawn[t]

    def stack(self) -> Stack:
        """Return the ballots of all trials. Every voter must have seen every alternative."""
        point, first = self.point, 0
        members, ahead = np.empty((2, len(self.keys), point.n, point.m), np.int16)
        for _, places in _voters_in_blocks(point, self.keys):
            electorate.list_best_first(self.truth, places, first, members, ahead)
            first += places.shape[1]
        members[..., point.reported :] = point.m
        return Stack.of(members, None)

    def _block_from(self, first: int) -> Iterator[Profile]:
        """Yield the ballots of trial `first`, and of the following trials that fit in one block."""
        point = self.point
        require_room(point.n, point.seen)
        trials = slice(first, first + max(1, BLOCK_CELLS // (point.n * point.seen)))
        [(seen, ahead)] = noise.voters_in_blocks(point, self.keys[trials], point.n)
        named = np.take_along_axis(self.truth[trials, None], seen, -1)
        for members, places in zip(*best_first(named, ahead), strict=True):
            yield Profile(point.m, members, places, members[:, : point.reported])
