"""This module detects the `orders` layout, in which each row lists names from best to worst.

It also detects the transposed form, in which each column is one voter's list.
"""

import re
from collections.abc import Sequence

from mlsets.readers import column_title_words
from mlsets.readers.sniffing import cell_heuristics, implausible_alternative_names
from mlsets.readers.sniffing.table_sample import (
    AMBIGUOUS_LAYOUT_MESSAGE,
    MAY_BE_IDS_OR_RANKS_MESSAGE,
    LayoutGuess,
    SampledColumn,
    TableSample,
    columns_to_rows,
    group_columns_with_names_in_common,
    titles_form_numbered_series,
)

# Up to this fraction of rows may repeat a name and still count as rankings, since voters make
# mistakes.
MAX_FRACTION_OF_ROWS_REPEATING_NAME = 0.2


def guess_orders_from_nth_choice_titles(sample: TableSample) -> list[LayoutGuess]:
    """Return guesses for columns titled as ballot positions, such as `1st choice,2nd choice`.

    A repeated position starts another survey question, which gets its own guess.
    """
    # If the user chose columns with --columns, this function makes a guess only if their cells are
    # numbers. A 3 under `1st choice` is ambiguous: it could be an alternative's id or a rank.
    # Columns whose cells are names are left to `guess_orders_layout_from_cells`.
    if sample.user_selected_columns:
        titles = [column.title for column in sample.user_selected_columns]
        placed = all(
            map(column_title_words.parse_ballot_rank_from_title, titles)
        ) or _titles_are_ballot_position_numbers(sample, sample.user_selected_columns)
        if sample.user_options.layout or not sample.votes_are_numeric or not placed:
            return []
        return [
            sample.make_layout_guess(
                "orders", sample.user_selected_columns, MAY_BE_IDS_OR_RANKS_MESSAGE
            )
        ]
    questions: list[dict[int, SampledColumn]] = []
    for column in sample.columns:
        if column.index not in sample.table.grid.auxiliary_columns and (
            place := column_title_words.parse_ballot_rank_from_title(column.title)
        ):
            if not questions or place in questions[-1]:
                questions.append({})
            questions[-1][place] = column
    found = []
    for places in questions:
        columns = [places[place] for place in sorted(places)]
        if len(places) < 2 or max(places) > len(places):
            continue
        if any(
            column_title_words.parse_ballot_rank_from_title(value)
            for column in columns
            for value in column.distinct_values
        ):
            # If the cells themselves are ordinals such as `2nd`, they are ranks and not names of
            # alternatives.
            return []
        doubt = (
            "more than one question has columns such as 1st choice." if len(questions) > 1 else None
        )
        of_ranks = "rank" in columns[0].title.lower() and sample.columns_look_like_ranks(columns)
        if of_ranks and not sample.user_options.layout:
            doubt = doubt or MAY_BE_IDS_OR_RANKS_MESSAGE
        found.append(sample.make_layout_guess("orders", columns, doubt))
    return found


def guess_orders_layout_from_cells(sample: TableSample) -> list[LayoutGuess]:
    """Return layout guesses in which each row lists names best first, judging mainly by the cells.

    The evidence is that the same names occur in several columns. This covers tables without titles
    such as `1st choice`.
    """
    columns, stated = sample.possible_vote_columns, sample.user_options.layout
    if sample.user_selected_columns:
        numbers = sample.votes_are_numeric or columns[-1].has_plain_numbers
        fits = stated or (len(columns) > 1 and not numbers)
        return [sample.make_layout_guess("orders", columns)] if fits else []
    labels = _find_id_or_count_columns(sample, columns)
    names = [column for column in columns if column not in labels]
    if stated and len(names) > 1 and not any(column.has_plain_numbers for column in labels):
        return [sample.make_layout_guess("orders", names)]
    if _is_unambiguous_orders_layout(sample, columns):
        return [sample.make_layout_guess("orders", columns)]

    found = []
    for group in group_columns_with_names_in_common(columns):
        # `group` is a set of columns that share names, and may hold each voter's 1st choice, 2nd
        # choice, and so on. Without a header, nothing shows that the other columns of names are not
        # choices too. So a table without a header gets this guess only if `group` contains all its
        # columns of names.
        if (sample.has_header or group == names) and (
            ordered := _columns_best_to_worst(sample, group)
        ):
            found.append(sample.make_layout_guess("orders", ordered, AMBIGUOUS_LAYOUT_MESSAGE))
    return found + _guess_transposed_orders(sample)


def _is_unambiguous_orders_layout(sample: TableSample, columns: list[SampledColumn]) -> bool:
    """Return whether these columns unambiguously list names from best to worst.

    Their titles must be 1, 2, 3, ...; or, with no header, three or more columns must share their
    names.
    """
    if sample.votes_are_numeric or len(columns) < 2:
        return False
    if sample.has_header:
        return cell_heuristics.are_consecutive_integers([column.title for column in columns])
    # Without a header, no title marks a column of ids, times or counts. Recognise such a column by
    # its having no value in common with the other columns.
    shared = {column for group in group_columns_with_names_in_common(columns) for column in group}
    votes = columns_to_rows(columns)
    return (
        len(columns) > 2
        and len(votes) > 1
        and all(
            column in shared or len(column.possible_alternative_names) <= 1 for column in columns
        )
        and not any(column.has_plain_numbers for column in columns)
        and cell_heuristics.fraction_of_votes_repeating_a_name(votes)
        <= MAX_FRACTION_OF_ROWS_REPEATING_NAME
        and not implausible_alternative_names.describe_cells_if_not_names(votes)
    )


def _find_id_or_count_columns(
    sample: TableSample, columns: list[SampledColumn]
) -> list[SampledColumn]:
    """Return the columns that look like ids or counts, in a table of ranked names.

    The columns of ranked names are recognised by having names in common. Return [] unless there is
    exactly one such set of columns.
    """
    groups = group_columns_with_names_in_common(columns)
    if len(groups) != 1:
        return []
    group, labels = groups[0], []
    for column in (column for column in columns if column not in group):
        numbers = column.has_plain_numbers and not group[0].has_plain_numbers
        rows = len(column.cells)
        # A column with no repeated value may contain voters' ids. But in a small table it could
        # also contain the voters' last choices, which happen to differ. So treat the column as ids
        # only with at least one more sign: it is left of the columns of ranked names, one of its
        # values contains a digit or @, or the table has at least ten rows.
        like_ids = any(re.search(r"[\d@]", value) for value in column.distinct_values)
        apart = column.index < group[0].index or like_ids or rows >= 10
        if numbers or (column.is_unique_per_row and rows > 2 and apart):
            labels.append(column)
    return labels


def _columns_best_to_worst(sample: TableSample, group: list[SampledColumn]) -> list[SampledColumn]:
    """Return columns of ranked names in best-to-worst order, or [] if they are not a whole ballot.

    The table's left-to-right order is kept, unless the first title has a word such as `worst`.
    """
    votes = columns_to_rows(group)
    if (
        len(group) < 3
        or cell_heuristics.fraction_of_votes_repeating_a_name(votes)
        >= MAX_FRACTION_OF_ROWS_REPEATING_NAME
    ):
        return []
    others = [column for column in sample.possible_vote_columns if column not in group]
    if implausible_alternative_names.describe_cells_if_not_names(votes) or any(
        _extra_column_may_be_part_of_ballot(group, column) for column in others
    ):
        return []
    if any(
        column.is_mostly_numeric for column in group
    ) and not _titles_are_ballot_position_numbers(sample, group):
        return []
    best, worst = "best|most", "worst|least|last"
    if group[0].title_has_word(worst):
        group = group[::-1]
    misplaced = any(c.title_has_word(best) for c in group[1:]) or any(
        c.title_has_word(worst) for c in group[:-1]
    )
    return [] if misplaced else group


def _extra_column_may_be_part_of_ballot(
    group: Sequence[SampledColumn], column: SampledColumn
) -> bool:
    """Return whether reading only the `group` columns as a ranking may omit part of each vote.

    That is so if the extra `column` looks like a further ballot position, like the voter's
    favourite among the ranked names, or like a score for one of those names.
    """
    if group[0].index < column.index < group[-1].index or titles_form_numbered_series(
        [group[0], column]
    ):
        return True
    if column_title_words.split_numbered_title(column.title) and column.title_has_word(
        f"{column_title_words.RATING_WORDS}|rank"
    ):
        return True
    return column.title_has_word(
        f"{column_title_words.COMPARISON_RESULT_WORDS}|best|worst"
    ) or _cells_end_with_alternative_names(column, group)


def _cells_end_with_alternative_names(
    column: SampledColumn, group: Sequence[SampledColumn]
) -> bool:
    """Return whether a column's cells end with an alternative's name, as in `5: Ant`.

    The alternatives' names are the values in the `group` columns.
    """
    names, cells = tuple(_names_in_columns(group)), sorted(column.possible_alternative_names)[:5]
    return bool(cells) and all(cell.endswith(names) for cell in cells)


def _titles_are_ballot_position_numbers(
    sample: TableSample, columns: Sequence[SampledColumn]
) -> bool:
    """Return whether the titles number ballot positions, as in `1,2,3` or `slot 1,slot 2`.

    If so, numbers in the cells are probably ids of alternatives, and not ranks.
    """
    titles = [column.title for column in columns]
    return cell_heuristics.are_consecutive_integers(
        titles
    ) or sample.columns_look_like_alternative_ids(columns)


def _names_in_columns(columns: Sequence[SampledColumn]) -> set[str]:
    return {name for column in columns for name in column.possible_alternative_names}


def _guess_transposed_orders(sample: TableSample) -> list[LayoutGuess]:
    """Return a --transpose guess if each column looks like one voter's ranking of names."""
    if sample.table.grid.transposed_columns:
        return []
    lists = [
        column
        for column in sample.possible_vote_columns
        if 1 < len(column.distinct_values) == sum(map(bool, column.cells))
        and not column.has_plain_numbers
    ]
    for group in group_columns_with_names_in_common(lists):
        # Each column must be one voter's ranking, except for at most one extra column, such as one
        # that numbers the rows. The rankings must also have most of their names in common.
        others = set(sample.possible_vote_columns) - set(group)
        explained = len(others) < 2 and not any(
            _extra_column_may_be_part_of_ballot(group, c) for c in others
        )
        if explained and 2 < len(_names_in_columns(group)) <= 2 * len(group[0].cells):
            return [
                sample.make_layout_guess("orders", group, AMBIGUOUS_LAYOUT_MESSAGE, transpose=True)
            ]
    return []
