"""The ballots behind the tallies, for the rules that need more than tallies."""

import textwrap
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mlsets.arrays import Floats, Ints, SmallInts
from mlsets.errors import InputError

# Pads a short row, and stands for the rank of an alternative that the voter did not see.
NONE = -1
MAX_CELLS = 20_000_000


@dataclass(frozen=True)
class Profile:
    """The ballots of one trial.

    Voter v saw members[v], best first, and put ahead[v, i] of them strictly above the i-th.

    rankings[v] is the part of members[v] that the voter reported, without those tied for last.
    """

    m: int
    members: Ints
    ahead: Ints
    rankings: Ints

    @staticmethod
    def of_orders(m: int, orders: Ints) -> "Profile":
        """The profile with a voter for each row, which lists alternatives best first."""
        ahead = np.broadcast_to(np.arange(orders.shape[1]), orders.shape)
        return Profile(m, orders, ahead, orders)

    @staticmethod
    def of(m: int, members: Ints, ahead: Ints | None) -> "Profile":
        """The profile of rows that may have padding and, if `ahead` is given, ties."""
        is_seen = members != NONE
        if ahead is None:
            ahead = np.broadcast_to(np.arange(members.shape[1]), members.shape)
        members, ahead = best_first(members, ahead)
        last_place = ahead.max(axis=1, where=is_seen, initial=0, keepdims=True)
        has_tie_for_last = last_place < is_seen.sum(axis=1, keepdims=True) - 1
        is_tied_last = (ahead == last_place) & has_tie_for_last
        return Profile(m, members, ahead, np.where(is_tied_last, NONE, members))

    @property
    def is_plain(self) -> bool:
        """Whether all ballots are orders of one length, at least 2, with no tie and no padding."""
        length = self.members.shape[1]
        if length < 2 or self.rankings is self.members:
            return length >= 2
        is_whole = np.array_equal(self.rankings, self.members) and (self.members != NONE).all()
        return bool(is_whole and (self.ahead == np.arange(length)).all())

    @property
    def has_places(self) -> bool:
        """Whether every voter saw all the alternatives, and tied none above the last place."""
        width = self.rankings.shape[1]
        is_untied = (self.ahead[:, :width] == np.arange(width)) | (self.rankings == NONE)
        return bool((self.members != NONE).sum() == len(self.members) * self.m and is_untied.all())

    def groups(self, voter: int) -> list[list[int]]:
        """One voter's ballot as groups of tied alternatives, best first."""
        entries = zip(self.ahead[voter].tolist(), self.members[voter].tolist(), strict=True)
        seen = [(place, a) for place, a in entries if a != NONE]
        return [[a for _, a in group] for _, group in groupby(seen, key=lambda entry: entry[0])]

    def first_ballots(self, count: int = 5) -> list[str]:
        """The first few ballots as lines such as `2 > 0 = 1`, each cut to fit a screen."""
        voters, lines = len(self.members), []
        for voter in range(min(count, voters)):
            text = " > ".join(" = ".join(map(str, group)) for group in self.groups(voter))
            lines.append(textwrap.shorten(text, 90, placeholder=" ...") or "(empty)")
        return lines + ([f"and {voters - count:,} more"] if voters > count else [])

    def renamed(self, names: Ints) -> "Profile":
        """The profile with each alternative a called names[a]. Ties go by the new numbers."""
        members, ahead = best_first(np.append(names, NONE)[self.members], self.ahead)
        reported = members[:, : self.rankings.shape[1]]
        return Profile(self.m, members, ahead, np.where(self.rankings == NONE, NONE, reported))

    def ranks(self) -> Ints:
        """ranks[v, a] is how many alternatives voter v put strictly above a."""
        require_room(len(self.members), self.m)
        ranks = np.full((len(self.members), self.m), NONE)
        voters, places = np.nonzero(self.members != NONE)
        ranks[voters, self.members[voters, places]] = self.ahead[voters, places]
        return ranks


class Stack(NamedTuple):
    """The ballots of a whole batch of trials, whose voters each saw all m alternatives.

    In trial t, counts[t, v] voters rank as members[t, v] does, best first. In place of each
    alternative that a ballot leaves off stands the number m. `ahead` is as in `Profile`, with
    those not tied, or empty if no ballot has a tie.
    """

    members: SmallInts
    ahead: SmallInts
    counts: Floats

    def as_full_rankings(self) -> "Stack | None":
        """The stack as full rankings, if no ballot leaves off more than one; or None."""
        m = self.members.shape[2]
        if m > 1 and (self.members[..., -2] == m).any():
            return None
        if (self.members[..., -1] < m).all():
            return self
        members = self.members.copy()
        members[..., -1] = m * (m - 1) // 2 - members[..., :-1].sum(axis=-1)
        return self._replace(members=members)

    @staticmethod
    def of(members: np.ndarray, ahead: np.ndarray | None, counts: np.ndarray | int = 1) -> "Stack":
        """The stack of these integer arrays. `ahead` is None if no ballot has a tie."""
        return Stack(
            np.ascontiguousarray(members, np.int16),
            np.ascontiguousarray(members[:0] if ahead is None else ahead, np.int16),
            np.full(members.shape[:2], counts, float),
        )


def stacked(profiles: list[Profile]) -> Stack | None:
    """Profiles without ties as a stack; or None if some voter saw only some alternatives."""
    m, sizes = profiles[0].m, np.array([len(profile.members) for profile in profiles])
    if any(profile.members.shape[1] < m for profile in profiles):
        return None
    # A trial with fewer voters is filled up with ballots that count for nothing.
    members = np.tile(np.arange(m), (len(profiles), sizes.max(), 1))
    for rows, profile in zip(members, profiles, strict=True):
        rows[: len(profile.members)] = profile.members
    return Stack.of(members, None, np.arange(sizes.max()) < sizes[:, None])


def best_first(members: Ints, ahead: Ints) -> tuple[Ints, Ints]:
    """The two arrays with each ballot sorted, best first. Ties go by the alternatives' numbers."""
    order = np.lexsort((members, ahead, members == NONE))
    return np.take_along_axis(members, order, -1), np.take_along_axis(ahead, order, -1)


def require_room(voters: int, width: int) -> None:
    if voters * width > MAX_CELLS:
        raise InputError(
            f"the ballots of {voters:,} voters on {width:,} alternatives are more than the limit "
            f"of {MAX_CELLS:,} entries. Lower n or m."
        )
