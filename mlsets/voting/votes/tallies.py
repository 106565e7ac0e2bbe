"""What the rules see of the votes, and what they are asked."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from mlsets.arrays import Floats, Ints, Keys
from mlsets.catalog import MAX_MATRIX_M, Objective, load
from mlsets.errors import InputError, plural
from mlsets.voting.votes.profiles import NONE, Profile, Stack

# Fills places[t] if trial t has no full rankings, while others in its batch may.
NO_PLACES = -1
# Returns the ballots of the trial with this index, or None if that trial has only counts of wins.
ProfileOf = Callable[[int], Profile | None]


@dataclass(frozen=True, repr=False)
class Votes:
    """The votes of one election, on alternatives that are numbered from 0.

    They come from `mlsets.sample`, `Votes.from_rankings` and `Votes.from_wins`, and a plugin gets
    them as its argument. Inside mlsets each array has one more axis in front, for trials.

    Attributes:
        wins: wins[a, b] is the paper's n_ab, the number of votes that put a above b.
        margin: wins[a, b] - wins[b, a].
        net: net[a] is the sum of margin[a, b] over b.
        places: places[a, i] is the number of voters who put a at place i, counted from
            0. None unless every vote ranks every alternative. Under `top` it counts the
            places that were reported.
        weight: How much each vote in `wins` counts as evidence, as the pairs of one ballot
            are not independent: one number, or an array to multiply `wins` by.
        rankings: rankings[v] lists what voter v reported, best first. Those tied for last
            are left out, and -1 pads a short row. None for `noisy_comparisons`.
        ranks: ranks[v, a] is how many alternatives voter v put strictly above a, or -1 if
            v did not see a. None for `noisy_comparisons`.
    """

    wins: Ints
    margin: Ints
    net: Ints
    places: Ints | None
    weight: float | Floats = 1.0
    # Most rules need no ballots, so those of a trial are only made when one asks for them.
    _profile_of: ProfileOf | None = field(default=None, repr=False, compare=False)
    _trial: int = field(default=0, repr=False, compare=False)
    _stack: Callable[[], Stack | None] | None = field(default=None, repr=False, compare=False)
    # The places on real ballots whose unranked count as last. A plugin's `places` is None there.
    _listed_places: Callable[[], Ints | None] | None = field(
        default=None, repr=False, compare=False
    )

    @staticmethod
    def from_rankings(rankings: Iterable[Any], m: int | None = None) -> "Votes":
        """Make votes from one ranking for each voter.

        Args:
            rankings: Each ranking lists alternatives, best first, as integers from 0. Rankings may
                differ in length, and a voter did not see the alternatives that are left out. A set
                or a list inside a ranking is a tie. -1 may pad the end of a ranking.
            m: The number of alternatives; by default one more than the highest number.

        Example:
            >>> import mlsets
            >>> mlsets.Votes.from_rankings([[0, 1, 2], [1, {0, 2}], [2, 0]]).net
            array([ 0,  2, -2])
        """
        return load("voting.votes.from_python.votes_of_rankings")(rankings, m)

    @staticmethod
    def from_wins(matrix: Any) -> "Votes":
        """Make votes from a square matrix, in which matrix[a][b] is how often a beat b.

        Such votes have no ballots, so rules such as `plurality` cannot take them.

        Example:
            >>> import mlsets
            >>> mlsets.Votes.from_wins([[0, 3], [1, 0]]).net
            array([ 2, -2])
        """
        return load("voting.votes.from_python.votes_of_wins")(matrix)

    def __repr__(self) -> str:
        """The number of alternatives, their net wins, and the first few ballots."""
        net = np.array2string(self.net, threshold=30, separator=", ", max_line_width=1000)
        lines = [f"Votes on {self.net.shape[-1]:,} alternatives", f"  wins minus losses: {net}"]
        with suppress(InputError):  # There may be too many ballots to draw.
            profile = profile_of(self, self._trial) if self.net.ndim == 1 else None
            if profile is not None:
                lines[0] += f", from {plural(len(profile.members), 'ballot')}"
                lines += [f"  {line}" for line in profile.first_ballots()]
        return "\n".join(lines)

    @cached_property
    def rankings(self) -> Ints | None:
        profile = profile_of(self, self._trial)
        return None if profile is None else profile.rankings.copy()

    @cached_property
    def ranks(self) -> Ints | None:
        profile = profile_of(self, self._trial)
        return None if profile is None else profile.ranks()


@dataclass(frozen=True, kw_only=True, repr=False)
class TiedVotes(Votes):
    """Tallies of ballots with ties, whose points do not follow from the wins."""

    points: Floats


class LightVotes(Votes):
    """Tallies that cost only what their ballots do. The tables of m by m are counted when read.

    Attributes:
        won, lost: The row sums and the column sums of `wins`.
        approvals: For a batch of full ballots, approvals[k][t, a] voters have a in their top k.
    """

    won: Ints
    lost: Ints
    approvals: dict[int, Ints]
    _count_all: Callable[[], Votes]

    @classmethod
    def of(
        cls,
        net: Ints,
        count_all: Callable[[], Votes],
        profiles: ProfileOf | None,
        **more: Any,
    ) -> "LightVotes":
        """The tallies with these attributes, which get all others from `count_all`."""
        votes = object.__new__(cls)  # The constructor of `Votes` would want the tables.
        vars(votes).update(net=net, _count_all=count_all, _profile_of=profiles, **more)
        return votes

    @cached_property
    def _all(self) -> Votes:
        if self.net.shape[-1] > MAX_MATRIX_M:
            raise InputError(
                f"wins, margin, places and weight are tables of m by m, which votes have only up "
                f"to m = {MAX_MATRIX_M:,}. Read net or rankings instead."
            )
        return self._count_all()

    @cached_property
    def wins(self) -> Ints:
        return self._all.wins

    @cached_property
    def margin(self) -> Ints:
        return self._all.margin

    @cached_property
    def places(self) -> Ints | None:
        return self._all.places

    @cached_property
    def weight(self) -> float | Floats:
        return self._all.weight


def wins_and_losses(votes: Votes) -> tuple[Ints, Ints]:
    """How many comparisons each alternative won, and how many it lost."""
    if isinstance(votes, LightVotes):
        return votes.won, votes.lost
    won = votes.wins.sum(axis=-1)
    return won, won - votes.net


def points_of(votes: Votes) -> Floats:
    """What Bradley-Terry counts for a against b: weighted wins, and half as much for ties."""
    if isinstance(votes, TiedVotes):
        return votes.points
    return np.multiply(votes.wins, votes.weight)


def has_ballots(votes: Votes) -> bool:
    return votes._profile_of is not None


def profile_of(votes: Votes, t: int) -> Profile | None:
    """The ballots behind the tallies of trial t, if there are any."""
    return votes._profile_of(t) if votes._profile_of else None


def stack_of(votes: Votes) -> Stack | None:
    """The ballots of all the trials, if each of them places every alternative."""
    return votes._stack() if votes._stack else None


def approvals_of(votes: Votes, ks: Ints, rule: str) -> Ints:
    """out[t, j, a] voters listed a among their first ks[j]. `rule` is named if that is unknown."""
    from mlsets.solvers.scoring import approvals  # Late, as counting votes needs no Numba.

    if isinstance(votes, LightVotes):
        return np.stack([_approvals_of_light(votes, k, rule) for k in ks.tolist()], axis=1)
    places = votes._listed_places() if votes._listed_places else votes.places
    if places is None or has_short_ballots(votes):
        raise _lacking_places(rule)
    return approvals(places, ks)


def _approvals_of_light(votes: LightVotes, k: int, rule: str) -> Ints:
    """By trial, how many voters have each alternative in their top k."""
    if k in votes.approvals:
        return votes.approvals[k]
    counts = np.empty_like(votes.net)
    for t, row in enumerate(counts):
        profile = profile_of(votes, t)
        if profile is None or not profile.has_places:
            raise _lacking_places(rule)
        top = profile.rankings[:, :k]
        row[:] = np.bincount(top[top != NONE], minlength=len(row))
    return counts


def _lacking_places(rule: str) -> InputError:
    return InputError(f"{rule} needs full rankings, and these votes are not. Use extended_scoring.")


def has_short_ballots(votes: Votes) -> bool:
    """Whether some trial of a plugin model has ballots that are not full rankings."""
    return votes.places is not None and bool((votes.places[:, 0, 0] == NO_PLACES).any())


def one_trial(votes: Votes, t: int) -> Votes:
    """Trial t as a plugin sees it: a copy, so that no rule can change what the others see."""
    if isinstance(votes, LightVotes):
        count_all = partial(_all_of_one_trial, votes, t)
        counts = {"won": votes.won[t].copy(), "lost": votes.lost[t].copy(), "_trial": t}
        return LightVotes.of(votes.net[t].copy(), count_all, votes._profile_of, **counts)
    places = None
    if votes.places is not None and votes.places[t, 0, 0] != NO_PLACES:
        places = votes.places[t].copy()
    tallies = votes.wins[t].copy(), votes.margin[t].copy(), votes.net[t].copy()
    weight = np.broadcast_to(votes.weight, votes.wins.shape)[t]
    if isinstance(votes, TiedVotes):
        return TiedVotes(
            *tallies, places, weight, votes._profile_of, t, points=votes.points[t].copy()
        )
    return Votes(*tallies, places, weight, votes._profile_of, t)


def _all_of_one_trial(votes: LightVotes, t: int) -> Votes:
    return one_trial(votes._all, t)


def tally(
    wins: Ints,
    places: Ints | None = None,
    weight: float | Floats = 1.0,
    profiles: ProfileOf | None = None,
    stack: Callable[[], Stack | None] | None = None,
) -> Votes:
    """The `Votes` with these wins. `profiles` and `stack` make the ballots, if a rule asks."""
    margin = np.ascontiguousarray(wins - wins.swapaxes(-1, -2))
    net = np.einsum("...b->...", margin)  # A sum, but quicker than `sum` over short rows.
    return Votes(wins, margin, net, places, weight, profiles, _stack=stack and cache(stack))


def pair_weight(length: Any) -> Any:
    """The weight of each pair on a ballot of this length, or on each of an array of them."""
    return 3 / (length + 1)


def strict_pair_weight(length: Any, squares: Any, cubes: Any) -> Any:
    """The weight of each untied pair, from the sums of g^2 and g^3 over the tied groups' sizes.

    It is 3 (l^2 - sum g^2) / (l^3 - sum g^3), which gives net wins their true variance under
    pure noise. A ballot that orders nothing gets 1.
    """
    spread = length**3 - cubes
    return np.where(spread == 0, 1, 3 * (length**2 - squares) / np.maximum(spread, 1))


@dataclass(frozen=True)
class Question:
    """An objective and the sizes k to answer it for, with each trial's randomness."""

    objective: Objective
    ks: Ints
    p: float
    tags: Keys  # Random, by trial and alternative: they break every tie.
    keys: Keys  # By trial, for a rule that needs more random numbers.
    first: int = 0  # The number of the first trial, for messages.

    @cached_property
    def precedence(self) -> Ints:
        """The alternatives of each trial, in the order in which they win ties."""
        from mlsets.solvers.sampling import draws  # Late, as counting votes needs no Numba.

        return draws.precedence(self.tags)


def pick_of(picks: Ints, t: int, j: int, k: int) -> Ints:
    """A copy of a rule's pick in trial t for the j-th k. The rule may give one row for all k."""
    return picks[t, min(j, picks.shape[1] - 1), :k].copy()


def log_gamma_of(p: float) -> float:
    """log((1 - p) / p), accurate near p = 1/2 as well."""
    return -math.log1p((2 * p - 1) / (1 - p))
