"""Real votes: rankings that may leave alternatives out, or tie them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.catalog import Obstacle
from mlsets.errors import InputError, at, listing, plural, quote
from mlsets.voting.votes.sides import Sides
from mlsets.voting.votes.tallies import strict_pair_weight

MAX_ALTERNATIVES = 3_000
MAX_VOTES = 1_000_000_000
# Over the distinct ballots: the alternatives they list, and the pairs they order.
MAX_ENTRIES = 20_000_000
MAX_PAIRS = 2_000_000_000

TOO_MANY_ALTERNATIVES = (
    f"more than the limit of {MAX_ALTERNATIVES:,} alternatives. Is a column of ids among them?"
)
TOO_MANY_ENTRIES = f"the ballots list more than the limit of {MAX_ENTRIES:,} entries."
TOO_MANY_PAIRS = f"the ballots order more than the limit of {MAX_PAIRS:,} pairs."


class Kind(IntEnum):
    """What a ballot is, which tells what it means to be left off it."""

    COMPARISON = 0  # It means nothing.
    RESULTS = 1  # Ratings, scores or the places in a race: most likely it was absent.
    LIST = 2  # It was not shown, or not liked.
    FAVOURITES = 3  # Most likely it was not liked.


class NoVotes(InputError):
    """The input is in order, but holds no vote."""


@dataclass(frozen=True, eq=False)
class Panel:
    """Who voted: voters[i], counted from 0, cast ballots[i], counts[i] times.

    `names` has what the input calls each voter. Votes that name no voter are not in it.
    """

    voters: Ints
    ballots: Ints
    counts: Ints
    names: Sequence[str]

    def rows(self, kept: np.ndarray) -> "Panel":
        return replace(
            self, voters=self.voters[kept], ballots=self.ballots[kept], counts=self.counts[kept]
        )

    def times_cast(self, ballots: int) -> Ints:
        """How often these voters cast each of so many ballots."""
        return np.bincount(self.ballots, self.counts, ballots).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Ballots:
    """Ballot i was cast counts[i] times, and lists members[starts[i]:starts[i + 1]].

    They stand best first. ahead[e] is how many on the ballot are strictly better than
    entry e, so tied entries share it. kinds[i] is the ballot's `Kind`.
    """

    source: str
    layout: str
    names: tuple[str, ...]
    starts: Ints
    members: Ints
    ahead: Ints
    counts: Ints
    kinds: Ints
    notes: tuple[str, ...] = ()  # How the input was read, and what was skipped.
    warnings: tuple[str, ...] = ()
    panel: Panel | None = None  # Only if the input names voters, and some voted twice.
    unanswered: tuple[str, ...] = ()  # The names on rows of a sheet that are still blank.
    flags: str = ""  # The flags that repeat the reading.
    sides: tuple[Sides, ...] = ()  # For each table whose comparisons have a first side.
    untyped: bool = False  # Whether they came as Python lists, where a pair is also a ranking.
    listed: Ints | None = None  # The length of each ballot before the unranked were added as last.

    @staticmethod
    def none() -> "Ballots":
        empty = np.zeros(0, np.int64)
        starts = np.zeros(1, np.int64)
        return Ballots("no votes", "pairs", (), starts, empty, empty, empty, empty)

    @property
    def lengths(self) -> Ints:
        return np.diff(self.starts)

    @property
    def positions(self) -> Ints:
        """Where each entry stands on its ballot, counted from 0."""
        return np.arange(len(self.members)) - np.repeat(self.starts[:-1], self.lengths)

    @property
    def owners(self) -> Ints:
        """The ballot of each entry."""
        return np.repeat(np.arange(len(self.counts)), self.lengths)

    @property
    def tied(self) -> Ints:
        """The size of each entry's group of tied ones, itself included."""
        sizes = np.diff(np.flatnonzero(self.ahead == self.positions), append=len(self.ahead))
        return np.repeat(sizes, sizes)

    @property
    def own_net(self) -> Ints:
        """Each entry's wins less its losses, on its own ballot."""
        return self.lengths[self.owners] - 2 * self.ahead - self.tied

    @cached_property
    def weights(self) -> Floats:
        """`Votes.weight` for the strict pairs of each ballot, which are not independent."""
        owners, lengths, tied = self.owners, self.lengths, self.tied
        squares, cubes = (np.bincount(owners, tied**power, len(lengths)) for power in (1, 2))
        return strict_pair_weight(lengths, squares, cubes)

    @property
    def appearances(self) -> Ints:
        """How many votes each alternative is on."""
        return np.bincount(self.members, self.counts[self.owners], len(self.names)).astype(np.int64)

    @cached_property  # Every batch of a dataset run asks.
    def has_ties(self) -> bool:
        return bool((self.ahead != self.positions).any())

    @cached_property
    def meetings(self) -> "Ballots":
        """With every pair on an incomplete ballot made strict, and none on a complete one.

        So its strict pairs say who met whom, but for the complete ballots, where all did.
        """
        incomplete = self.lengths < len(self.names)
        return replace(self, ahead=np.where(incomplete[self.owners], self.positions, 0))

    @cached_property
    def is_listed(self) -> np.ndarray:
        """For each entry, whether its voter gave it a place: not if it is left off or tied last.

        Those two are the same vote, and PrefLib's files give the one as the other.
        """
        is_tied_last = (self.tied > 1) & (self.ahead + self.tied == self.lengths[self.owners])
        if self.listed is None:
            return ~is_tied_last
        return ~is_tied_last & (self.positions < self.listed[self.owners])

    @cached_property
    def as_listed(self) -> "Ballots":
        """With only the entries that are `is_listed`."""
        kept = self.is_listed
        starts = np.append(0, kept.cumsum())[self.starts]
        return replace(self, starts=starts, members=self.members[kept], ahead=self.ahead[kept])

    def of_kind(self, kind: Kind) -> "Ballots":
        return replace(self, kinds=np.full(len(self.counts), kind))

    def only(self, counts: Ints) -> "Ballots":
        """With each ballot cast this often instead, perhaps never, and by no known voter."""
        return replace(self, counts=counts, panel=None)

    def strict_pairs(self) -> Iterator[tuple[Ints, Ints]]:
        """Every entry with every entry that it is better than, many such pairs at a time."""
        first, worse = self.starts[self.owners], np.arange(len(self.members))
        for place in range(self.ahead.max(initial=0)):
            worse = worse[self.ahead[worse] > place]
            yield first[worse] + place, worse

    @property
    def pairwise(self) -> bool:
        """Whether all the votes were given as comparisons."""
        return bool((self.kinds == Kind.COMPARISON).all())

    @property
    def comparisons(self) -> bool:
        """Whether these are comparisons, which say nothing of the alternatives they leave out."""
        return self.pairwise or (self.untyped and bool((self.lengths == 2).all()))

    @property
    def incomplete(self) -> int:
        """How many votes leave an alternative out."""
        return int(self.counts[self.lengths < len(self.names)].sum())

    @cached_property
    def full_rankings(self) -> bool:
        return not self.incomplete and not self.has_ties

    def obstacle(self, rule: str, needs: str, as_last: str) -> Obstacle | None:
        """Why a rule cannot take these ballots, given what its entry says it `needs`; or None.

        `as_last` is how the user can ask for the unranked to count as last.
        """
        if needs == "margins":
            return None
        wanted = "full rankings" if needs == "places" else "ballots that place every alternative"
        instead = ("extended_scoring",) if needs == "places" else ("schulze", "maximin")
        if self.incomplete:
            problem = f"{rule} needs {wanted}, and {self.incomplete:,} of these leave some out."
            mend = "" if self.comparisons else f"Give {as_last} if those count as last"
            return Obstacle(problem, instead, mend)
        if needs == "places" and self.as_listed.has_ties:
            return Obstacle(
                f"{rule} needs {wanted}, and these have ties above the last place.", instead
            )
        return None

    def without(self, names: Sequence[str]) -> "Ballots":
        """With these alternatives taken off every ballot. A comparison of one goes with it."""
        stays = np.array([name not in names for name in self.names])
        if stays.all():
            return self
        left = [name for name in self.names if name not in names]
        kept, renumbered = stays[self.members], stays.cumsum() - 1
        entries = self.owners[kept], renumbered[self.members[kept]], self.ahead[kept]
        least = np.where(self.comparisons | (self.kinds == Kind.COMPARISON), 2, 1)
        return self._with_votes_of(
            assemble(self.source, "", left, *entries, self.counts, self.kinds, self.panel, least)
        )

    def without_voter(self, voter: int) -> "Ballots":
        """On the same alternatives, with the votes of everyone else."""
        assert self.panel
        own = self.panel.voters == voter
        counts = self.counts - self.panel.rows(own).times_cast(len(self.counts))
        entries, panel = (self.owners, self.members, self.ahead), self.panel.rows(~own)
        others = self._with_votes_of(
            assemble(self.source, "", self.names, *entries, counts, self.kinds, panel, least=0)
        )
        return others if self.listed is None else replace(others, listed=self.listed[counts > 0])

    def _with_votes_of(self, other: "Ballots") -> "Ballots":
        votes = ("names", "starts", "members", "ahead", "counts", "kinds", "panel", "listed")
        return replace(self, **{field: getattr(other, field) for field in votes})

    def without_markers(self, markers: Sequence[str]) -> "Ballots":
        if not markers:
            return self
        times = dict(zip(self.names, self.appearances.tolist(), strict=True))
        found = listing([f"{quote(name)} (on {plural(times[name], 'vote')})" for name in markers])
        warning = f"Dropped as a mark for no choice: {found}. If one is a name, give it to --keep."
        return replace(self.without(markers), warnings=(*self.warnings, warning))


def assemble(
    source: str,
    layout: str,
    names: Sequence[str],
    owners: Ints,
    members: Ints,
    keys: np.ndarray,
    counts: Ints,
    kinds: Kind | Ints,
    panel: Panel | None = None,
    least: int | Ints = 1,
) -> Ballots:
    """From entries that stand ballot by ballot, by rising key; equal keys are tied.

    A ballot is dropped if nobody cast it, or if it has fewer than `least` entries.
    """
    lengths = np.bincount(owners, minlength=len(counts))
    kept = (counts > 0) & (lengths >= least)
    if not kept.any() or not names:
        raise NoVotes(f"{source}: there are no votes in it.")
    entries = kept[owners]
    starts, keys = np.append(0, lengths[kept].cumsum()), keys[entries]
    ahead = _ahead(starts, keys)
    _check_totals(source, len(names), counts, ahead)
    if panel:
        panel = panel.rows(kept[panel.ballots])
        panel = replace(panel, ballots=(kept.cumsum() - 1)[panel.ballots])
    members = members[entries].astype(np.int64)
    counts, kinds = counts[kept], np.broadcast_to(kinds, kept.shape)[kept]
    return Ballots(source, layout, tuple(names), starts, members, ahead, counts, kinds, panel=panel)


def _ahead(starts: Ints, keys: np.ndarray) -> Ints:
    """For each entry: how far into its ballot its group of tied ones begins."""
    positions = np.arange(len(keys))
    ballot_start = np.repeat(starts[:-1], np.diff(starts))
    begins_a_group = (positions == ballot_start) | (keys != np.roll(keys, 1))
    return np.maximum.accumulate(np.where(begins_a_group, positions, 0)) - ballot_start


def _check_totals(source: str, m: int, counts: Ints, ahead: Ints) -> None:
    if m > MAX_ALTERNATIVES:
        raise at(source, None, TOO_MANY_ALTERNATIVES)
    if counts.sum() > MAX_VOTES:
        raise at(source, None, f"more than the limit of {MAX_VOTES:,} votes.")
    if len(ahead) > MAX_ENTRIES:
        raise at(source, None, TOO_MANY_ENTRIES)
    if ahead.sum() > MAX_PAIRS:
        raise at(source, None, TOO_MANY_PAIRS)
