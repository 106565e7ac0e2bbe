"""This module defines layout detection's input, `TableSample`, and its output, `LayoutGuess`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from mlsets.readers import column_title_words
from mlsets.readers.cell_grid import cells_in_column
from mlsets.readers.cell_text import is_abstention_marker, parse_cell_number
from mlsets.readers.column_loading import make_missing_value_word_remover
from mlsets.readers.column_title_parsing import ColumnHeading
from mlsets.readers.options import ReadingOptions
from mlsets.readers.sniffing import cell_heuristics
from mlsets.readers.sniffing.find_header import HeaderLocation
from mlsets.readers.table import InputTable

AMBIGUOUS_LAYOUT_MESSAGE = "the layout of this table could not be detected."
MAY_BE_IDS_OR_RANKS_MESSAGE = "the numbers may be ids of alternatives, or ranks."


@dataclass(frozen=True)
class LayoutGuess:
    """A set of reading options that layout detection proposes for a table.

    Attributes:
        ambiguity_reason: Why the user must confirm the guess, or None if the guess is unambiguous.
        notes: Lines to add to the report if the guess is applied.
    """

    options: ReadingOptions
    ambiguity_reason: str | None = None
    notes: tuple[str, ...] = ()


class SampledColumn:
    """One column of a table's first rows, with the properties that layout detection tests."""

    def __init__(self, index: int, heading: ColumnHeading, cells: list[str]) -> None:
        self.index, self.cells = index, cells
        self.title, self.survey_question, self.survey_item = (
            heading.title,
            heading.survey_question,
            heading.survey_item,
        )

    @cached_property
    def distinct_values(self) -> set[str]:
        return set(self.cells) - {""}

    @cached_property
    def possible_alternative_names(self) -> set[str]:
        """Return the distinct values that could name alternatives (not `skipped` or `N/A`).

        A column of only yes/no or true/false has no such values.
        """
        if {value.lower() for value in self.distinct_values} <= {"true", "false", "yes", "no"}:
            return set()
        return {value for value in self.distinct_values if not is_abstention_marker(value)}

    @cached_property
    def is_numeric_or_empty(self) -> bool:
        """Return whether the column is mostly numbers, or is empty.

        An empty column counts, because it may belong to an alternative that nobody ranked.
        """
        return cell_heuristics.are_numeric_or_blank(self.cells)

    @cached_property
    def is_mostly_numeric(self) -> bool:
        return cell_heuristics.are_mostly_numbers(self.cells)

    @cached_property
    def has_plain_numbers(self) -> bool:
        return cell_heuristics.are_numeric_with_a_plain_number(self.cells)

    @property
    def is_unique_per_row(self) -> bool:
        """Return whether every cell is non-empty and unique, as in a column of row labels."""
        return len(self.distinct_values) == len(self.cells)

    @cached_property
    def is_row_numbering(self) -> bool:
        """Return whether the column has three or more cells, and is 0, 1, 2, ... or 1, 2, 3, ..."""
        return len(self.cells) > 2 and cell_heuristics.are_consecutive_integers(self.cells)

    @cached_property
    def max_absolute_value(self) -> float:
        return max(
            (abs(parse_cell_number(value) or 0) for value in self.distinct_values), default=0
        )

    def title_has_word(self, pattern: str) -> bool:
        """Return whether the column's title contains a word in `pattern`, such as `rank|place`."""
        return column_title_words.contains_word(self.title, pattern)


def columns_to_rows(columns: Sequence[SampledColumn]) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in columns), strict=True))


def titles_form_numbered_series(columns: Sequence[SampledColumn]) -> bool:
    """Return whether the titles differ only in a number or last letter: `slot 1`, `slot 2`."""
    series = [column_title_words.split_numbered_title(column.title) for column in columns]
    return len({each[0] for each in series if each}) == 1 and all(series)


def group_columns_with_names_in_common(
    columns: Sequence[SampledColumn],
) -> list[list[SampledColumn]]:
    """Group the columns that have names in common, and return the groups of two or more columns.

    The groups are the connected components of the graph that links two columns if they share a
    name.
    """
    first_with: dict[str, int] = {}
    # Columns that share names are merged into groups. `group[i]` is the lowest index of any column
    # in the same group as column i.
    group = list(range(len(columns)))
    for i, column in enumerate(columns):
        linked = {
            group[first_with.setdefault(name, i)] for name in column.possible_alternative_names
        } | {i}
        if len(linked) > 1:
            joined = min(linked)
            group[: i + 1] = [joined if each in linked else each for each in group[: i + 1]]
    members = defaultdict(list)
    for each, column in zip(group, columns, strict=True):
        members[each].append(column)
    return [found for found in members.values() if len(found) > 1]


class TableSample:
    """The first rows of a table, by column, with the user's options: the input of layout detection.

    Attributes:
        user_options: The user's reading options, with the header's lines filled in.
        untransposed: With --transpose, the sample of the untransposed table. Otherwise self.
        transposed_columns: With --transpose, the original columns that became rows, as a --columns
            value. Otherwise None.
        has_header: Whether the columns have titles.
        user_selected_columns: The columns that the user gave with --columns.
        columns_used_by_flags: The indices of the columns used by --counts, --voter and --where
            COLUMN=VALUE.
        non_metadata_columns: The columns that may contain votes, so not ids, times, comments or
            counts.
    """

    def __init__(self, table: InputTable, given: ReadingOptions, header: HeaderLocation) -> None:
        self.table, self.header, self.has_header = table, header, header.has_column_titles
        self.user_options = table.normalise_column_references(replace(given, header=header.lines))
        self.untransposed = self
        self.transposed_columns: str | None = None
        rows, emptied = table.body.leading_rows.rows, make_missing_value_word_remover(given.blank)
        self.columns = [
            SampledColumn(
                i,
                heading if self.has_header else ColumnHeading(),
                list(map(emptied, cells_in_column(rows, i))),
            )
            for i, heading in enumerate(table.headings)
        ]
        self.titles = [column.title for column in self.columns]
        self.user_selected_columns = [
            self.columns[i] for i in table.column_indices_from_flag(given.columns)
        ]
        self.columns_used_by_flags = {
            table.single_column_index_from_flag("counts", given.counts),
            table.single_column_index_from_flag("voter", given.voter),
        }
        self.columns_used_by_flags |= {
            table.single_column_index_from_flag("where", each.column)
            for each in given.where
            if each.must_equal
        }
        aside = (
            self.columns_used_by_flags
            | table.grid.auxiliary_columns
            | set(column_title_words.find_vote_count_columns(self.titles))
        )
        self.non_metadata_columns = [
            column
            for column in self.columns
            if column.title in given.keep
            or (column.index not in aside and not self._is_metadata_column(column))
        ]

    def _is_metadata_column(self, column: SampledColumn) -> bool:
        """Return whether a column has a metadata title such as `id`, or only numbers the rows."""
        if self.has_header and column_title_words.is_metadata_title(column.survey_item):
            return True
        enough = 3 if column_title_words.is_voter_id_column_title(column.title) else 6
        first = column.index == self.table.first_non_empty_column
        return first and len(column.cells) >= enough and column.is_row_numbering

    @property
    def user_gave_layout_flags(self) -> bool:
        """Return whether the user gave --layout, --columns or --transpose."""
        given = self.untransposed.user_options
        return bool(given.layout or given.columns or given.transpose)

    def options_for_untransposed_file(self, reading: ReadingOptions) -> ReadingOptions:
        """Convert reading options for a transposed table into options for the file as written.

        If the table was not transposed, the options are returned unchanged.
        """
        if self.untransposed is self:
            return reading
        outer = self.untransposed.user_options
        return replace(
            reading,
            transpose=True,
            columns=self.transposed_columns,
            header=outer.header,
            where=outer.where,
        )

    @cached_property
    def possible_vote_columns(self) -> list[SampledColumn]:
        """Return the columns in --columns, or else all non-empty columns that may contain votes."""
        return self.user_selected_columns or [
            column for column in self.non_metadata_columns if column.distinct_values
        ]

    @cached_property
    def numeric_columns(self) -> list[SampledColumn]:
        """Return the numeric or empty columns that may contain votes.

        If the user gave --columns, only those columns are considered. Otherwise all columns are,
        except metadata such as ids.
        """
        return [
            column
            for column in self.user_selected_columns or self.non_metadata_columns
            if column.is_numeric_or_empty
        ]

    @cached_property
    def votes_are_numeric(self) -> bool:
        """Return whether the vote cells are numbers (ranks or ratings) rather than names.

        A few recurring values such as `25%` or `No. 2`, never repeated within a row, count as
        names.
        """
        filled = [column for column in self.numeric_columns if column.is_mostly_numeric]
        if len(filled) < 2 or (
            self.user_selected_columns and self.numeric_columns != self.user_selected_columns
        ):
            return False
        if any(column.has_plain_numbers for column in filled) or self.columns_look_like_ranks(
            self.numeric_columns
        ):
            return True
        values = set().union(*(column.distinct_values for column in filled))
        recur = group_columns_with_names_in_common(filled) or not any(
            "%" in value for value in values
        )
        few = len(values) <= 2 * len(filled) + 2
        return (
            not (few and recur)
            or cell_heuristics.fraction_of_votes_repeating_a_name(columns_to_rows(filled)) > 0
        )

    def columns_look_like_alternative_ids(self, columns: Sequence[SampledColumn]) -> bool:
        """Return whether the numbers in these columns look like ids of alternatives.

        The titles must form a series, such as `slot 1` and `slot 2`. There must be few distinct
        numbers, and no row may repeat a number.
        """
        values = set().union(*(column.distinct_values for column in columns))
        few = len(values) <= 2 * len(columns) and len(columns[0].cells) > 2
        return (
            titles_form_numbered_series(columns)
            and few
            and not cell_heuristics.fraction_of_votes_repeating_a_name(columns_to_rows(columns))
        )

    def columns_look_like_ranks(
        self, columns: Sequence[SampledColumn], zero_is_blank: bool = False
    ) -> bool:
        return cell_heuristics.rows_look_like_ranks(
            columns_to_rows(columns), len(columns), zero_is_blank
        )

    def column_pairs_from_indices(
        self, indices: Sequence[tuple[int, int]]
    ) -> list[tuple[SampledColumn, SampledColumn]]:
        return [(self.columns[i], self.columns[j]) for i, j in indices]

    def format_columns_as_flag_value(self, *columns: SampledColumn) -> str:
        return self.table.format_columns_as_flag_value(*(column.index for column in columns))

    def make_layout_guess(
        self, layout: str, columns: Sequence[SampledColumn], doubt: str | None = None, **more: Any
    ) -> LayoutGuess:
        """Return a `LayoutGuess` that adds this layout and these columns to the user's options.

        `more` sets further reading options, such as `transpose=True`. `doubt` is the reason why the
        user must confirm the guess, or None if the guess is unambiguous.
        """
        return LayoutGuess(
            replace(
                self.user_options,
                layout=layout,
                columns=self.format_columns_as_flag_value(*columns),
                **more,
            ),
            doubt,
        )
