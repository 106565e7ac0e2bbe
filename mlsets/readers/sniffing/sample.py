"""What sniffing looks at: the first rows of a table, by column, and the flags that were given."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from mlsets.readers import words
from mlsets.readers.cells import is_marker, number
from mlsets.readers.grid import cells_of
from mlsets.readers.headings import Heading
from mlsets.readers.loading import emptying
from mlsets.readers.reading import Reading
from mlsets.readers.sniffing import evidence
from mlsets.readers.sniffing.find_header import Header
from mlsets.readers.table import Table

NOT_PLAIN = "it is not plain how this table holds its votes."
NAME_OR_RANK = "a number here may be an alternative or its rank."


@dataclass(frozen=True)
class Guess:
    """A reading, and why the user has to confirm it. With no doubt, it is plain."""

    reading: Reading
    doubt: str | None = None
    notes: tuple[str, ...] = ()  # For the report, if it is followed.


class Column:
    def __init__(self, index: int, heading: Heading, cells: list[str]) -> None:
        self.index, self.cells = index, cells
        self.title, self.question, self.item = heading.title, heading.question, heading.item

    @cached_property
    def values(self) -> set[str]:
        return set(self.cells) - {""}

    @cached_property
    def names(self) -> set[str]:
        """Its values, less the marks for no choice; and none if they are only yes and no."""
        if {value.lower() for value in self.values} <= {"true", "false", "yes", "no"}:
            return set()
        return {value for value in self.values if not is_marker(value)}

    @cached_property
    def may_be_numbers(self) -> bool:
        """An empty column may be an alternative that nobody ranked."""
        return evidence.are_numbers(self.cells)

    @cached_property
    def has_numbers(self) -> bool:
        return evidence.have_numbers(self.cells)

    @cached_property
    def has_bare_numbers(self) -> bool:
        return evidence.have_bare_numbers(self.cells)

    @property
    def names_each_row(self) -> bool:
        return len(self.values) == len(self.cells)

    @cached_property
    def counts_the_rows(self) -> bool:
        return len(self.cells) > 2 and evidence.is_counting(self.cells)

    @cached_property
    def largest(self) -> float:
        return max((abs(number(value) or 0) for value in self.values), default=0)

    def has(self, pattern: str) -> bool:
        """Is one of these words in its title?"""
        return words.has(self.title, pattern)


def rows_of(columns: Sequence[Column]) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in columns), strict=True))


def in_one_series(columns: Sequence[Column]) -> bool:
    """Do their titles differ only in a number or a last letter?"""
    series = [words.series(column.title) for column in columns]
    return len({each[0] for each in series if each}) == 1 and all(series)


def sharing(columns: Sequence[Column]) -> list[list[Column]]:
    """The groups of two or more columns that are linked by names that they have in common."""
    first_with: dict[str, int] = {}
    group = list(range(len(columns)))  # Each column's group, by the first column in it.
    for i, column in enumerate(columns):
        linked = {group[first_with.setdefault(name, i)] for name in column.names} | {i}
        if len(linked) > 1:
            joined = min(linked)
            group[: i + 1] = [joined if each in linked else each for each in group[: i + 1]]
    members = defaultdict(list)
    for each, column in zip(group, columns, strict=True):
        members[each].append(column)
    return [found for found in members.values() if len(found) > 1]


class Sample:
    """The first rows of a table.

    Attributes:
        given: The user's flags, and the header.
        original, turned_columns: After `transpose`, the sample of the file as it is, and those of
            its columns that became rows. Otherwise this very sample, and None.
        headed: Whether the columns have names.
        chosen: The columns that the user asked for.
        taken: The indices of those that other flags name.
        free: The columns that may hold votes: no ids, times, remarks or counts.
    """

    def __init__(self, table: Table, given: Reading, header: Header) -> None:
        self.table, self.header, self.headed = table, header, header.real
        self.given = table.respelt(replace(given, header=header.lines))
        self.original = self
        self.turned_columns: str | None = None
        rows, emptied = table.body.head.rows, emptying(given.blank)
        self.columns = [
            Column(i, heading if self.headed else Heading(), list(map(emptied, cells_of(rows, i))))
            for i, heading in enumerate(table.headings)
        ]
        self.titles = [column.title for column in self.columns]
        self.chosen = [self.columns[i] for i in table.columns(given.columns)]
        self.taken = {table.column("counts", given.counts), table.column("voter", given.voter)}
        self.taken |= {table.column("where", each.column) for each in given.where if each.equal}
        aside = self.taken | table.grid.asides | set(words.count_columns(self.titles))
        self.free = [
            column
            for column in self.columns
            if column.title in given.keep or (column.index not in aside and not self._is_id(column))
        ]

    def _is_id(self, column: Column) -> bool:
        if self.headed and words.is_bystander(column.item):
            return True
        enough = 3 if words.is_voter(column.title) else 6
        first = column.index == self.table.first_column
        return first and len(column.cells) >= enough and column.counts_the_rows

    @property
    def is_forced(self) -> bool:
        """Whether the user said how the table holds its votes."""
        given = self.original.given
        return bool(given.layout or given.columns or given.transpose)

    def as_typed(self, reading: Reading) -> Reading:
        """A reading of this sample, as flags for the file."""
        if self.original is self:
            return reading
        outer = self.original.given
        return replace(
            reading,
            transpose=True,
            columns=self.turned_columns,
            header=outer.header,
            where=outer.where,
        )

    @cached_property
    def candidates(self) -> list[Column]:
        """The chosen columns, or else the free ones that are not empty."""
        return self.chosen or [column for column in self.free if column.values]

    @cached_property
    def numeric(self) -> list[Column]:
        """Of the chosen columns, or else of the free ones, those that may hold numbers."""
        return [column for column in self.chosen or self.free if column.may_be_numbers]

    @cached_property
    def of_numbers(self) -> bool:
        """Whether the votes are numbers. A few recurring values like 25% or No. 2 are names."""
        filled = [column for column in self.numeric if column.has_numbers]
        if len(filled) < 2 or (self.chosen and self.numeric != self.chosen):
            return False
        if any(column.has_bare_numbers for column in filled) or self.are_ranks(self.numeric):
            return True
        values = set().union(*(column.values for column in filled))
        recur = sharing(filled) or not any("%" in value for value in values)
        few = len(values) <= 2 * len(filled) + 2
        return not (few and recur) or evidence.share_with_repeats(rows_of(filled)) > 0

    def are_numbered_names(self, columns: Sequence[Column]) -> bool:
        """Under titles like `slot 1` and `slot 2`, are there a few numbers, none twice in a row?"""
        values = set().union(*(column.values for column in columns))
        few = len(values) <= 2 * len(columns) and len(columns[0].cells) > 2
        return in_one_series(columns) and few and not evidence.share_with_repeats(rows_of(columns))

    def are_ranks(self, columns: Sequence[Column], zero_is_blank: bool = False) -> bool:
        return evidence.are_ranks(rows_of(columns), len(columns), zero_is_blank)

    def pairs_of(self, indices: Sequence[tuple[int, int]]) -> list[tuple[Column, Column]]:
        return [(self.columns[i], self.columns[j]) for i, j in indices]

    def spelt(self, *columns: Column) -> str:
        return self.table.spelt(*(column.index for column in columns))

    def guess(
        self, layout: str, columns: Sequence[Column], doubt: str | None = None, **more: Any
    ) -> Guess:
        """The flags that were given, with these filled in."""
        return Guess(
            replace(self.given, layout=layout, columns=self.spelt(*columns), **more), doubt
        )
