"""This module builds `Ballots` one ballot at a time, for PrefLib files and Python lists."""

from array import array
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from mlsets.errors import InputError, at, quote
from mlsets.voting.votes import ballots
from mlsets.voting.votes.ballots import MAX_ALTERNATIVES, MAX_ENTRIES, MAX_PAIRS, MAX_VOTES, Ballots


class Collector:
    """A builder that accumulates ballots one at a time, and enforces the size limits as it goes.

    Attributes:
        place: The word for an input position in error messages: "line" or "vote".
        index: The index of each alternative, by its name or id.
        lengths, counts: Each ballot's number of alternatives, and how often the ballot was cast.
        members, ahead: For all ballots end to end: each listed alternative, and how many
            alternatives rank strictly above it.
        votes, pairs: Running totals of the votes cast and of the strictly ordered pairs.
    """

    def __init__(self, source: str, layout: str, place: str = "line") -> None:
        self.source, self.layout, self.place = source, layout, place
        self.index: dict[Hashable, int] = {}
        self.lengths, self.members, self.ahead, self.counts = (array("q") for _ in range(4))
        self.votes = self.pairs = 0

    def error(self, number: int | None, problem: str) -> InputError:
        return at(f"{self.source}, {self.place} {number}" if number else self.source, None, problem)

    def declare(self, key: Hashable, number: int | None) -> int:
        """Register an alternative if it is new, and return its index. `number` locates errors."""
        if len(self.index) == MAX_ALTERNATIVES and key not in self.index:
            raise self.error(number, ballots.TOO_MANY_ALTERNATIVES)
        return self.index.setdefault(key, len(self.index))

    def add(self, groups: Iterable[Iterable[Hashable]], count: int, number: int | None) -> None:
        """Add a ballot cast `count` times, given as groups of tied alternatives, best first."""
        listed: dict[int, int] = {}
        for group in groups:
            ahead = len(listed)
            for key in group:
                a = self.index[key] if key in self.index else self.declare(key, number)
                if a in listed:
                    raise self.error(number, f"{quote(key)} appears twice in one vote. Keep one.")
                listed[a] = ahead
        if count:
            self.members.extend(listed)
            self.ahead.extend(listed.values())
            self.lengths.append(len(listed))
            self.counts.append(min(count, MAX_VOTES))
            self.votes, self.pairs = self.votes + count, self.pairs + sum(listed.values())
        if self.votes > MAX_VOTES:
            raise self.error(number, f"more than the limit of {MAX_VOTES:,} votes.")
        if len(self.members) > MAX_ENTRIES:
            raise self.error(number, ballots.TOO_MANY_ENTRIES)
        if self.pairs > MAX_PAIRS:
            raise self.error(number, ballots.TOO_MANY_PAIRS)

    def finish(
        self,
        names: Sequence[str] | None = None,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> Ballots:
        members, ahead, counts = (
            np.array(a, np.int64) for a in (self.members, self.ahead, self.counts)
        )
        owners = np.repeat(np.arange(len(counts)), np.array(self.lengths, np.int64))
        names = list(map(str, names or self.index))
        entries = owners, members, ahead
        found = ballots.assemble(
            self.source, self.layout, names, *entries, counts, ballots.Kind.LIST, least=0
        )
        return replace(found, notes=tuple(notes), warnings=tuple(warnings))
