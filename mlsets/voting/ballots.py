"""Real votes: rankings that may leave alternatives out, or tie them."""

from array import array
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.errors import InputError, at, quote

MAX_ALTERNATIVES = 3_000
MAX_VOTES = 1_000_000_000
# Over the distinct ballots: the alternatives they list, and the pairs they order.
MAX_ENTRIES = 20_000_000
MAX_PAIRS = 2_000_000_000

UNRANKED = ("ignore", "last")


@dataclass(frozen=True, eq=False)
class Panel:
    """Who voted: voters[i], counted from 0, cast ballots[i], counts[i] times."""

    voters: Ints
    ballots: Ints
    counts: Ints


@dataclass(frozen=True, eq=False)
class Ballots:
    """Ballot i was cast counts[i] times, and lists members[starts[i]:starts[i + 1]].

    They stand best first. ahead[e] is how many on the ballot are strictly better than
    entry e, so tied entries share it.
    """

    source: str
    layout: str
    names: tuple[str, ...]
    starts: Ints
    members: Ints
    ahead: Ints
    counts: Ints
    notes: tuple[str, ...] = ()  # How the input was read, and what was skipped.
    warnings: tuple[str, ...] = ()
    panel: Panel | None = None  # Only if the input names voters, and some voted twice.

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

    @cached_property
    def weights(self) -> Floats:
        """How much each pair on a ballot counts, as the pairs of one ballot are not independent.

        For l alternatives in tied groups of sizes g, it is 3 (l^2 - sum g^2) / (l^3 - sum g^3).
        That is 1 for a comparison, and gives net wins their true variance under pure noise.
        """
        owners, lengths, tied = self.owners, self.lengths, self.tied
        squares, cubes = (np.bincount(owners, tied**power, len(lengths)) for power in (1, 2))
        orders_nothing = lengths**3 == cubes
        return np.where(
            orders_nothing, 1, 3 * (lengths**2 - squares) / (lengths**3 - cubes).clip(1)
        )

    @property
    def appearances(self) -> Ints:
        """How many votes each alternative is on."""
        return np.bincount(self.members, self.counts[self.owners], len(self.names)).astype(np.int64)

    def strict_pairs(self) -> Iterator[tuple[Ints, Ints]]:
        """Every entry with every entry that it is better than, many such pairs at a time."""
        first, worse = self.starts[self.owners], np.arange(len(self.members))
        for place in range(self.ahead.max(initial=0)):
            worse = worse[self.ahead[worse] > place]
            yield first[worse] + place, worse

    @property
    def comparisons(self) -> bool:
        """Whether these are comparisons, which say nothing of the alternatives they leave out."""
        in_memory = self.source == "votes" and bool((self.lengths == 2).all())
        return self.layout in ("pairs", "wins") or in_memory

    @property
    def incomplete(self) -> int:
        """How many votes leave an alternative out."""
        return int(self.counts[self.lengths < len(self.names)].sum())

    @cached_property  # Every batch of a dataset run asks.
    def full_rankings(self) -> bool:
        return not self.incomplete and bool((self.ahead == self.positions).all())

    def treating_unranked(self, unranked: str) -> "Ballots":
        """As they are for `ignore`; for `last`, with those left out tied at the bottom."""
        if unranked not in UNRANKED:
            raise InputError(f"unranked must be ignore or last, got {quote(unranked)}.")
        if unranked == "ignore" or not self.incomplete:
            return self
        if self.layout in ("pairs", "wins"):
            raise at(
                self.source,
                None,
                "a comparison says nothing of the other alternatives. Use --unranked ignore.",
            )
        size, m = len(self.counts), len(self.names)
        if size * m > MAX_ENTRIES or m * len(self.members) > MAX_PAIRS:
            raise at(
                self.source,
                None,
                "completing these ballots passes the size limit. Use --unranked ignore.",
            )
        ahead = np.repeat(self.lengths, m).reshape(size, m)
        ahead[self.owners, self.members] = self.ahead
        members = np.argsort(ahead, kind="stable")
        return replace(
            self,
            starts=np.arange(size + 1) * m,
            members=members.ravel(),
            ahead=np.sort(ahead).ravel(),
        )


class Collector:
    """Gathers ballots one by one, and checks what all sources must obey."""

    def __init__(self, source: str, layout: str, place: str = "line") -> None:
        self.source, self.layout, self.place = source, layout, place
        self.index: dict[Hashable, int] = {}
        self.starts, self.members, self.ahead, self.counts = (
            array("q", [0]),
            array("q"),
            array("q"),
            array("q"),
        )
        self.votes = 0

    def error(self, number: int | None, problem: str) -> InputError:
        return at(f"{self.source}, {self.place} {number}" if number else self.source, None, problem)

    def declare(self, key: Hashable, number: int | None) -> int:
        if len(self.index) == MAX_ALTERNATIVES and key not in self.index:
            raise self.error(
                number,
                f"more than the limit of {MAX_ALTERNATIVES:,} alternatives. "
                "Is a column of ids among them?",
            )
        return self.index.setdefault(key, len(self.index))

    def add(self, groups: Iterable[Iterable[Hashable]], count: int, number: int | None) -> None:
        """Add a ballot: groups of tied alternatives, best first."""
        listed: dict[int, int] = {}
        for group in groups:
            ahead = len(listed)
            for key in group:
                a = self.index[key] if key in self.index else self.declare(key, number)
                if a in listed:
                    raise self.error(number, f"{quote(key)} appears twice in one vote. Keep one.")
                listed[a] = ahead
        self._grow(count, number)
        if count:
            self.members.extend(listed)
            self.ahead.extend(listed.values())
            self.starts.append(len(self.members))
            self.counts.append(count)

    def add_pairs(self, pairs: Ints, tied: np.ndarray, counts: Ints, numbers: Ints) -> None:
        """Add comparisons of declared alternatives, given by index with the winner first."""
        shape = (MAX_ALTERNATIVES, MAX_ALTERNATIVES, 2)
        kinds, kind = np.unique(np.ravel_multi_index((*pairs.T, ~tied), shape), return_inverse=True)
        totals = np.bincount(kind, counts).astype(np.int64)
        winner, loser, strict = np.unravel_index(kinds[totals > 0], shape)
        self.starts.extend(range(len(self.members) + 2, len(self.members) + 2 * len(winner) + 1, 2))
        self.members.frombytes(np.column_stack([winner, loser]).astype(np.int64).tobytes())
        self.ahead.frombytes(np.column_stack([0 * strict, strict]).astype(np.int64).tobytes())
        self.counts.frombytes(totals[totals > 0].tobytes())
        past_limit = numbers[counts.cumsum() > MAX_VOTES]
        self._grow(int(totals.sum()), int(past_limit[0]) if len(past_limit) else None)

    def _grow(self, votes: int, number: int | None) -> None:
        self.votes += votes
        if self.votes > MAX_VOTES:
            raise self.error(number, f"more than the limit of {MAX_VOTES:,} votes.")
        if len(self.members) > MAX_ENTRIES:
            raise self.error(
                number, f"the ballots list more than the limit of {MAX_ENTRIES:,} entries."
            )

    def finish(
        self,
        names: Sequence[str] | None = None,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> Ballots:
        if not self.votes or not self.index:
            raise self.error(None, "there are no votes in it.")
        starts, members, ahead, counts = (
            np.array(a, np.int64) for a in (self.starts, self.members, self.ahead, self.counts)
        )
        if ahead.sum() > MAX_PAIRS:
            raise self.error(None, f"the ballots order more than the limit of {MAX_PAIRS:,} pairs.")
        names = tuple(map(str, names or self.index))
        return Ballots(
            self.source,
            self.layout,
            names,
            starts,
            members,
            ahead,
            counts,
            tuple(notes),
            tuple(warnings),
        )
