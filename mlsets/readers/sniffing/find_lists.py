"""This module detects the `lists` layout: a column with a whole ranking in each cell."""

from collections import Counter
from dataclasses import replace

from mlsets.readers import column_title_words
from mlsets.readers.cell_text import parse_plain_number
from mlsets.readers.layouts.ranking_in_one_cell import BRACKET_SEPARATOR, GREATER_THAN_SEPARATOR
from mlsets.readers.sniffing import cell_heuristics, implausible_alternative_names
from mlsets.readers.sniffing.table_sample import (
    MAY_BE_IDS_OR_RANKS_MESSAGE,
    LayoutGuess,
    SampledColumn,
    TableSample,
)

MAX_NAME_LENGTH = 300


def guess_lists_layout(sample: TableSample) -> list[LayoutGuess]:
    """Return a guess for each column whose cells may be whole rankings, such as `A > B > C`."""
    if sample.user_selected_columns:
        listed = len(sample.user_selected_columns) == 1 and any(
            len(n) > 1 for n in _parse_column_as_lists(sample.user_selected_columns[0])[1]
        )
        return (
            [sample.make_layout_guess("lists", sample.user_selected_columns)]
            if sample.user_options.layout or listed
            else []
        )
    found = [guess for column in sample.columns if (guess := _guess_ranking_column(sample, column))]
    if sum(guess.ambiguity_reason is None for guess in found) > 1:
        return [
            replace(guess, ambiguity_reason="more than one column contains rankings.")
            for guess in found
        ]
    if not sample.has_header and any(column.has_plain_numbers for column in sample.numeric_columns):
        doubt = "a number here may be a count, or a voter's id."
        return [replace(guess, ambiguity_reason=doubt) for guess in found]
    return found


def _parse_column_as_lists(column: SampledColumn) -> tuple[str, list[list[str]]]:
    """Split a column's cells as lists, and return (the separator, the non-empty lists of names)."""
    separator, lists = cell_heuristics.split_cells_into_lists(column.cells)
    return separator, [names for names in lists if names]


def cells_are_name_lists(column: SampledColumn, stated: str | None = None) -> bool:
    """Return whether at least half of a column's filled cells are lists of several names.

    Sentences contain commas too, so the names must also recur, unless they are joined by `>`.
    """
    if column.is_mostly_numeric and stated is None:
        return False
    separator, lists = cell_heuristics.split_cells_into_lists(
        [cell for cell in column.cells if cell], stated
    )
    uses = Counter(name for names in lists for name in names)
    if not uses or 2 * sum(len(names) > 1 for names in lists) < len(lists):
        return False
    recurring = len(lists) == 1 or 2 * sum(count > 1 for count in uses.values()) >= len(uses)
    return max(map(len, uses)) <= MAX_NAME_LENGTH and (
        recurring or separator == GREATER_THAN_SEPARATOR
    )


def _guess_ranking_column(sample: TableSample, column: SampledColumn) -> LayoutGuess | None:
    """Return the guess that this column's cells are whole rankings, or None if that is unlikely."""
    if not cells_are_name_lists(column, sample.user_options.separator):
        return None
    if sample.user_options.layout:
        return sample.make_layout_guess("lists", [column])
    separator, lists = _parse_column_as_lists(column)
    if cell_heuristics.fraction_of_votes_repeating_a_name(
        lists
    ) > 0.2 or implausible_alternative_names.describe_cells_if_not_names(lists):
        return None
    names = {name for each in lists for name in each}
    # A cell such as `A;B;C` may be a ranking, or the boxes ticked in a survey's multiple-choice
    # question. Rankings list the same names in different orders, while ticked boxes give different
    # sets of names.
    same_names = len(set(map(frozenset, lists))) == 1
    permuted = same_names and len(set(map(tuple, lists))) > 1
    titled = column.title_has_word("rank(ed|ings?|s)?|order(ed|ing)?|preferences?|ballots?")
    untitled = separator == BRACKET_SEPARATOR and not column.title
    # The list [2, 3, 1] is ambiguous: it may be alternatives' ids, best first, or each
    # alternative's rank.
    numbers = list(map(parse_plain_number, names))
    may_be_ranks = separator != GREATER_THAN_SEPARATOR and all(
        x is not None and x <= len(names) for x in numbers
    )
    chosen_from = any(_column_looks_like_voters_choice(other, names) for other in sample.columns)
    if (
        separator == GREATER_THAN_SEPARATOR
        or titled
        or (not chosen_from and (permuted or untitled))
    ):
        doubt = MAY_BE_IDS_OR_RANKS_MESSAGE if may_be_ranks else None
        return sample.make_layout_guess("lists", [column], doubt)
    if (
        chosen_from
        or len(column.distinct_values) == 1
        or not _name_lists_may_be_rankings(column, lists)
    ):
        return None
    return sample.make_layout_guess(
        "lists", [column], "these lists may be rankings, or may be unordered."
    )


def _column_looks_like_voters_choice(column: SampledColumn, names: set[str]) -> bool:
    """Return whether a column seems to record which of `names` each voter chose.

    `names` come from another column, whose cells are lists such as `A;B;C`. If True, those lists
    are not rankings, but only the alternatives that each voter was shown.
    """
    is_label = column_title_words.is_metadata_title(
        column.title
    ) or column_title_words.is_voter_id_column_title(column.title)
    if column.has_plain_numbers or is_label:
        return column.title_has_word(column_title_words.COMPARISON_RESULT_WORDS)
    return 2 * len(column.possible_alternative_names & names) > len(
        column.possible_alternative_names
    )


def _name_lists_may_be_rankings(column: SampledColumn, lists: list[list[str]]) -> bool:
    """Return whether the lists in a column's cells, such as `A;B;C`, could be rankings.

    They must not look like scores, and the order of the names must vary between lists.
    """
    numbers = all(parse_plain_number(name) is not None for names in lists for name in names[1:])
    if column.title_has_word(column_title_words.RATING_WORDS) or (
        numbers and max(map(len, lists)) < 3
    ):
        return False
    return _name_order_varies_between_lists(lists)


def cells_list_names_in_varying_order(column: SampledColumn) -> bool:
    """Return whether a column's cells list recurring names in varying orders: `A;B`, then `B;A`.

    The lists may be rankings, or only the alternatives that each voter was shown.
    """
    return (
        cells_are_name_lists(column)
        and not column.is_unique_per_row
        and _name_order_varies_between_lists(_parse_column_as_lists(column)[1])
    )


def _name_order_varies_between_lists(lists: list[list[str]]) -> bool:
    """Return whether an item that is first in one list occurs at a later position in some list.

    That is true of rankings, but not of single values that contain commas, such as `Doe, Jo` or
    `$25,000`.
    """
    firsts, later = {names[0] for names in lists}, {name for names in lists for name in names[1:]}
    return not firsts.isdisjoint(later)
