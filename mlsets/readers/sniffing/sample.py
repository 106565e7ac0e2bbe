"""This module defines the input and the output of layout detection: `Sample` and `Guess`."""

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
    """A set of reading options that layout detection proposes for a table.

    Attributes:
        doubt: Why the user must confirm the guess, or None if the guess is unambiguous.
        notes: Lines to add to the report if the guess is applied.
    """

    reading: Reading
    doubt: str | None = None
    notes: tuple[str, ...] = ()


class Column:
    """One column of a table's first rows, with the properties that layout detection tests."""

    def __init__(self, index: int, heading: Heading, cells: list[str]) -> None:
        self.index, self.cells = index, cells
        self.title, self.question, self.item = heading.title, heading.question, heading.item

    @cached_property
    def values(self) -> set[str]:
        return set(self.cells) - {""}

    @cached_property
    def names(self) -> set[str]:
        """Return the distinct values that could name alternatives (not `skipped` or `N/A`).

        A column of only yes/no or true/false has no such values.
        """
        if {value.lower() for value in self.values} <= {"true", "false", "yes", "no"}:
            return set()
        return {value for value in self.values if not is_marker(value)}

    @cached_property
    def may_be_numbers(self) -> bool:
        """Return whether the column is mostly numbers, or is empty.

        An empty column counts, because it may belong to an alternative that nobody ranked.
        """
        return evidence.are_numbers(self.cells)

    @cached_property
    def has_numbers(self) -> bool:
        return evidence.have_numbers(self.cells)

    @cached_property
    def has_bare_numbers(self) -> bool:
        return evidence.have_bare_numbers(self.cells)

    @property
    def names_each_row(self) -> bool:
        """Return whether every cell is non-empty and unique, as in a column of row labels."""
        return len(self.values) == len(self.cells)

    @cached_property
    def counts_the_rows(self) -> bool:
        """Return whether the column has three or more cells, and is 0, 1, 2, ... or 1, 2, 3, ..."""
        return len(self.cells) > 2 and evidence.is_counting(self.cells)

    @cached_property
    def largest(self) -> float:
        return max((abs(number(value) or 0) for value in self.values), default=0)

    def has(self, pattern: str) -> bool:
        """Return whether the column's title contains a word in `pattern`, such as `rank|place`."""
        return words.has(self.title, pattern)


def rows_of(columns: Sequence[Column]) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in columns), strict=True))


def in_one_series(columns: Sequence[Column]) -> bool:
    """Return whether the titles differ only in a number or last letter: `slot 1`, `slot 2`."""
    series = [words.series(column.title) for column in columns]
    return len({each[0] for each in series if each}) == 1 and all(series)


def sharing(columns: Sequence[Column]) -> list[list[Column]]:
    """Group the columns that have names in common, and return the groups of two or more columns.

    The groups are the connected components of the graph that links two columns if they share a
    name.
    """
    first_with: dict[str, int] = {}
    # group[i] identifies column i's group by the lowest column index in that group.
    group = list(range(len(columns)))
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
    """The first rows of a table, by column, with the user's options: the input of layout detection.

    Attributes:
        given: The user's reading options, with the header's lines filled in.
        original: With --transpose, the sample of the untransposed table. Otherwise self.
        turned_columns: With --transpose, the original columns that became rows, as a --columns
            value. Otherwise None.
        headed: Whether the columns have titles.
        chosen: The columns that the user gave with --columns.
        taken: The indices of the columns used by --counts, --voter and --where COLUMN=VALUE.
        free: The columns that may contain votes, so not ids, times, comments or counts.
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
        """Return whether a column has a metadata title such as `id`, or only numbers the rows."""
        if self.headed and words.is_bystander(column.item):
            return True
        enough = 3 if words.is_voter(column.title) else 6
        first = column.index == self.table.first_column
        return first and len(column.cells) >= enough and column.counts_the_rows

    @property
    def is_forced(self) -> bool:
        """Return whether the user gave --layout, --columns or --transpose."""
        given = self.original.given
        return bool(given.layout or given.columns or given.transpose)

    def as_typed(self, reading: Reading) -> Reading:
        """Convert options for this sample to the options that the user would give for the file.

        They differ only if the sample is of a transposed table.
        """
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
        """Return the columns in --columns, or else all non-empty columns that may contain votes."""
        return self.chosen or [column for column in self.free if column.values]

    @cached_property
    def numeric(self) -> list[Column]:
        """Return the numeric or empty columns in --columns, or else in all non-metadata columns."""
        return [column for column in self.chosen or self.free if column.may_be_numbers]

    @cached_property
    def of_numbers(self) -> bool:
        """Return whether the vote cells are numbers (ranks or ratings) rather than names.

        A few recurring values such as `25%` or `No. 2`, never repeated within a row, count as
        names.
        """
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
        """Return whether the numbers in these columns look like ids of alternatives.

        The titles must form a series, such as `slot 1` and `slot 2`. There must be few distinct
        numbers, and no row may repeat a number.
        """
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
        """Return a guess made of the user's options plus this layout, these columns and `more`."""
        return Guess(
            replace(self.given, layout=layout, columns=self.spelt(*columns), **more), doubt
        )
