"""This module builds `Ballots` one ballot at a time, for PrefLib files and Python lists."""

from array import array
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from mlsets.errors import InputError, input_error_with_location, quote
from mlsets.voting.votes import ballots
from mlsets.voting.votes.ballots import (
    MAX_ALTERNATIVES,
    MAX_TOTAL_BALLOT_LENGTH,
    MAX_TOTAL_ORDERED_PAIRS,
    MAX_VOTES,
    Ballots,
)


class BallotCollector:
    """A builder that accumulates ballots one at a time, and enforces the size limits as it goes.

    Attributes:
        position_word: The word for an input position in error messages: "line" or "vote".
        alternative_index: The index of each alternative, by its name or id.
        ballot_lengths, ballot_counts: Each ballot's number of alternatives, and how often the
            ballot was cast.
        listed_alternatives, num_ranked_above: For all ballots end to end: each listed alternative,
            and how many alternatives rank strictly above it.
        total_votes, total_ordered_pairs: Running totals of the votes cast and of the strictly
            ordered pairs.
    """

    def __init__(self, source: str, layout: str, place: str = "line") -> None:
        self.source, self.layout, self.position_word = source, layout, place
        self.alternative_index: dict[Hashable, int] = {}
        self.ballot_lengths, self.listed_alternatives, self.num_ranked_above, self.ballot_counts = (
            array("q") for _ in range(4)
        )
        self.total_votes = self.total_ordered_pairs = 0

    def error_with_location(self, number: int | None, problem: str) -> InputError:
        return input_error_with_location(
            f"{self.source}, {self.position_word} {number}" if number else self.source,
            None,
            problem,
        )

    def declare_alternative(self, key: Hashable, number: int | None) -> int:
        """Register an alternative by its name or id if it is new, and return its index.

        Raise InputError if that exceeds `MAX_ALTERNATIVES`. The error cites `number` as its
        location: a line number in a file, or the position of a vote in a Python list.
        """
        if len(self.alternative_index) == MAX_ALTERNATIVES and key not in self.alternative_index:
            raise self.error_with_location(number, ballots.TOO_MANY_ALTERNATIVES_MESSAGE)
        return self.alternative_index.setdefault(key, len(self.alternative_index))

    def add_ballot(
        self, groups: Iterable[Iterable[Hashable]], count: int, number: int | None
    ) -> None:
        """Add a ballot cast `count` times, given as groups of tied alternatives, best first."""
        listed: dict[int, int] = {}
        for group in groups:
            ahead = len(listed)
            for key in group:
                a = (
                    self.alternative_index[key]
                    if key in self.alternative_index
                    else self.declare_alternative(key, number)
                )
                if a in listed:
                    raise self.error_with_location(
                        number, f"{quote(key)} appears twice in one vote. Keep one."
                    )
                listed[a] = ahead
        if count:
            self.listed_alternatives.extend(listed)
            self.num_ranked_above.extend(listed.values())
            self.ballot_lengths.append(len(listed))
            self.ballot_counts.append(min(count, MAX_VOTES))
            self.total_votes, self.total_ordered_pairs = (
                self.total_votes + count,
                self.total_ordered_pairs + sum(listed.values()),
            )
        if self.total_votes > MAX_VOTES:
            raise self.error_with_location(number, f"more than the limit of {MAX_VOTES:,} votes.")
        if len(self.listed_alternatives) > MAX_TOTAL_BALLOT_LENGTH:
            raise self.error_with_location(number, ballots.TOTAL_BALLOT_LENGTH_LIMIT_MESSAGE)
        if self.total_ordered_pairs > MAX_TOTAL_ORDERED_PAIRS:
            raise self.error_with_location(number, ballots.TOO_MANY_ORDERED_PAIRS_MESSAGE)

    def to_ballots(
        self,
        names: Sequence[str] | None = None,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> Ballots:
        members, ahead, counts = (
            np.array(a, np.int64)
            for a in (self.listed_alternatives, self.num_ranked_above, self.ballot_counts)
        )
        owners = np.repeat(np.arange(len(counts)), np.array(self.ballot_lengths, np.int64))
        names = list(map(str, names or self.alternative_index))
        entries = owners, members, ahead
        found = ballots.build_ballots(
            self.source, self.layout, names, *entries, counts, ballots.BallotKind.LIST, least=0
        )
        return replace(found, notes=tuple(notes), warnings=tuple(warnings))
