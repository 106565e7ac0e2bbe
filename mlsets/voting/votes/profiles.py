"""The ballots of trials as rectangular arrays, for rules that need more than the counts."""

import textwrap
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mlsets.array_types import FloatArray, IntArray, SmallIntArray
from mlsets.errors import InputError

# The value that pads a short ballot, and also the rank of an alternative that a voter did not see.
BALLOT_PADDING = -1
MAX_PROFILE_ARRAY_ELEMENTS = 20_000_000


@dataclass(frozen=True)
class Profile:
    """The ballots of one trial, with one row for each voter.

    Attributes:
        m: The number of alternatives.
        members: members[v] lists the alternatives that voter v saw, best first, padded with -1.
        ahead: ahead[v, i] is how many alternatives voter v put strictly above members[v, i].
        rankings: rankings[v] is the part of members[v] that the voter reported, which excludes
            alternatives tied for last.
    """

    m: int
    members: IntArray
    ahead: IntArray
    rankings: IntArray

    @staticmethod
    def from_strict_rankings(m: int, orders: IntArray) -> "Profile":
        """Create a profile from untied rankings: one row per voter, best first, without padding."""
        ahead = np.broadcast_to(np.arange(orders.shape[1]), orders.shape)
        return Profile(m, orders, ahead, orders)

    @staticmethod
    def from_padded_rows(m: int, members: IntArray, ahead: IntArray | None) -> "Profile":
        """Create a profile from one row of alternatives per voter, where -1 pads a short row.

        ahead[v, i] is how many alternatives voter v put strictly above members[v, i], which can
        express ties. If `ahead` is None, each row is an untied ranking, best first.
        """
        is_seen = members != BALLOT_PADDING
        if ahead is None:
            ahead = np.broadcast_to(np.arange(members.shape[1]), members.shape)
        members, ahead = sort_ballots_best_first(members, ahead)
        last_place = ahead.max(axis=1, where=is_seen, initial=0, keepdims=True)
        has_tie_for_last = last_place < is_seen.sum(axis=1, keepdims=True) - 1
        is_tied_last = (ahead == last_place) & has_tie_for_last
        return Profile(m, members, ahead, np.where(is_tied_last, BALLOT_PADDING, members))

    @property
    def has_untied_equal_length_ballots(self) -> bool:
        """Return True if all ballots are untied, unpadded rankings of one length of at least 2."""
        length = self.members.shape[1]
        if length < 2 or self.rankings is self.members:
            return length >= 2
        is_whole = (
            np.array_equal(self.rankings, self.members) and (self.members != BALLOT_PADDING).all()
        )
        return bool(is_whole and (self.ahead == np.arange(length)).all())

    @property
    def is_complete_with_ties_only_for_last(self) -> bool:
        """Return True if every voter saw all alternatives, and any ties are for last place."""
        width = self.rankings.shape[1]
        is_untied = (self.ahead[:, :width] == np.arange(width)) | (self.rankings == BALLOT_PADDING)
        return bool(
            (self.members != BALLOT_PADDING).sum() == len(self.members) * self.m and is_untied.all()
        )

    def tie_groups_of_voter(self, voter: int) -> list[list[int]]:
        """Return one voter's ballot as a list of groups of tied alternatives, best first."""
        entries = zip(self.ahead[voter].tolist(), self.members[voter].tolist(), strict=True)
        seen = [(place, a) for place, a in entries if a != BALLOT_PADDING]
        return [[a for _, a in group] for _, group in groupby(seen, key=lambda entry: entry[0])]

    def format_first_ballots(self, count: int = 5) -> list[str]:
        """Return the first few ballots as text such as `2 > 0 = 1`, each cut to 90 characters."""
        voters, lines = len(self.members), []
        for voter in range(min(count, voters)):
            text = " > ".join(
                " = ".join(map(str, group)) for group in self.tie_groups_of_voter(voter)
            )
            lines.append(textwrap.shorten(text, 90, placeholder=" ...") or "(empty)")
        return lines + ([f"and {voters - count:,} more"] if voters > count else [])

    def relabel_alternatives(self, names: IntArray) -> "Profile":
        """Return a copy with each alternative a relabelled as names[a].

        Tied alternatives are listed in the order of their new numbers.
        """
        members, ahead = sort_ballots_best_first(
            np.append(names, BALLOT_PADDING)[self.members], self.ahead
        )
        reported = members[:, : self.rankings.shape[1]]
        return Profile(
            self.m,
            members,
            ahead,
            np.where(self.rankings == BALLOT_PADDING, BALLOT_PADDING, reported),
        )

    def ranks(self) -> IntArray:
        """Return an array whose entry [v, a] is how many alternatives voter v put above a.

        The entry is -1 if v did not see a.
        """
        check_profile_size(len(self.members), self.m)
        ranks = np.full((len(self.members), self.m), BALLOT_PADDING)
        voters, places = np.nonzero(self.members != BALLOT_PADDING)
        ranks[voters, self.members[voters, places]] = self.ahead[voters, places]
        return ranks


class StackedBallots(NamedTuple):
    """The ballots of a whole batch of trials, in which every voter saw all m alternatives.

    A ballot may list only the voter's top alternatives, in which case the rest are tied for last.

    Attributes:
        members: members[t, v] lists the alternatives on ballot v of trial t, best first. A short
            ballot is padded to length m with the number m.
        ahead: ahead[t, v, i] is how many alternatives rank strictly above members[t, v, i], or i
            for padding. The array is empty if no ballot has a tie among its listed alternatives.
        counts: counts[t, v] is how many voters cast ballot v in trial t.
    """

    members: SmallIntArray
    ahead: SmallIntArray
    counts: FloatArray

    def as_full_rankings(self) -> "StackedBallots | None":
        """Return full rankings, by appending the missing alternative to ballots that list m - 1.

        Return None if some ballot lists fewer than m - 1 of the m alternatives.
        """
        m = self.members.shape[2]
        if m > 1 and (self.members[..., -2] == m).any():
            return None
        if (self.members[..., -1] < m).all():
            return self
        members = self.members.copy()
        members[..., -1] = m * (m - 1) // 2 - members[..., :-1].sum(axis=-1)
        return self._replace(members=members)

    @staticmethod
    def from_arrays(
        members: np.ndarray, ahead: np.ndarray | None, counts: np.ndarray | int = 1
    ) -> "StackedBallots":
        """Create `StackedBallots` from its three arrays, converting them to the required dtypes.

        Pass `ahead=None` if no ballot has a tie.
        """
        return StackedBallots(
            np.ascontiguousarray(members, np.int16),
            np.ascontiguousarray(members[:0] if ahead is None else ahead, np.int16),
            np.full(members.shape[:2], counts, float),
        )


def stack_strict_profiles(profiles: list[Profile]) -> StackedBallots | None:
    """Combine untied profiles into one `StackedBallots`, or return None for incomplete ballots."""
    m, sizes = profiles[0].m, np.array([len(profile.members) for profile in profiles])
    if any(profile.members.shape[1] < m for profile in profiles):
        return None
    # Trials with fewer voters are padded with ballots whose count is 0.
    members = np.tile(np.arange(m), (len(profiles), sizes.max(), 1))
    for rows, profile in zip(members, profiles, strict=True):
        rows[: len(profile.members)] = profile.members
    return StackedBallots.from_arrays(members, None, np.arange(sizes.max()) < sizes[:, None])


def sort_ballots_best_first(members: IntArray, ahead: IntArray) -> tuple[IntArray, IntArray]:
    """Sort each ballot best first with its padding last, and return the two reordered arrays.

    Each row of `members` lists one ballot's alternatives, and `ahead` has how many alternatives
    rank strictly above each of them. Tied alternatives are listed in the order of their numbers.
    """
    order = np.lexsort((members, ahead, members == BALLOT_PADDING))
    return np.take_along_axis(members, order, -1), np.take_along_axis(ahead, order, -1)


def check_profile_size(voters: int, width: int) -> None:
    """Raise InputError if an array of `voters` ballots of length `width` would be too large."""
    if voters * width > MAX_PROFILE_ARRAY_ELEMENTS:
        raise InputError(
            f"the ballots of {voters:,} voters on {width:,} alternatives are more than the limit "
            f"of {MAX_PROFILE_ARRAY_ELEMENTS:,} entries. Lower n or m."
        )
