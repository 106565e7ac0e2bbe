"""This module detects the wide layouts, which have a column of numbers for each alternative.

Only ranks can be detected unambiguously. Other numbers lead to suggestions for the user to confirm.
"""

import statistics
from dataclasses import replace
from itertools import combinations

from mlsets.errors import join_first_few_names, quote
from mlsets.readers import column_title_words
from mlsets.readers.cell_text import is_total_label, is_total_or_average_label, parse_cell_number
from mlsets.readers.sniffing import find_scores
from mlsets.readers.sniffing.find_comparison_sides import find_opponent_columns
from mlsets.readers.sniffing.table_sample import (
    MAY_BE_IDS_OR_RANKS_MESSAGE,
    LayoutGuess,
    SampledColumn,
    TableSample,
    columns_to_rows,
)


def guess_wide_layout(sample: TableSample) -> list[LayoutGuess]:
    """Return guesses that read each numeric column as an alternative's ranks, ratings or costs."""
    if not sample.user_options.layout and not (sample.votes_are_numeric and sample.has_header):
        return []
    groups = (
        [sample.user_selected_columns]
        if sample.user_selected_columns
        else _numeric_column_groups(sample)
    )
    empty = _empty_edge_columns(sample, groups[0]) if len(groups) == 1 else []
    if not empty:
        return _guess_layout_of_numeric_columns(sample, groups)
    titles = join_first_few_names([quote(column.title) for column in empty])
    note = (
        f"Empty columns left out: {titles}. To count an unranked alternative, name it in --columns."
    )
    filled = [column for column in groups[0] if column not in empty]
    return [
        replace(guess, notes=(note,))
        for guess in _guess_layout_of_numeric_columns(sample, [filled])
    ]


def _empty_edge_columns(sample: TableSample, columns: list[SampledColumn]) -> list[SampledColumn]:
    """Return the empty columns at the left and right edges of a table of ranks.

    Return [] unless every vote ranks all the non-empty columns. In that case an empty edge column
    is unlikely to be an alternative, and should be ignored.
    """
    if (
        sample.user_selected_columns
        or sample.table.grid.transposed_columns
        or sample.user_options.layout not in (None, "ranks")
    ):
        return []
    filled = [
        column
        for column in columns
        if column.distinct_values or column.title in sample.user_options.keep
    ]
    edges = [c for c in columns if filled and not filled[0].index <= c.index <= filled[-1].index]
    rows = columns_to_rows([column for column in filled if column.distinct_values])
    if (
        not edges
        or not sample.columns_look_like_ranks(filled)
        or any(any(row) and not all(row) for row in rows)
    ):
        return []
    # Check that each column is empty in the whole file: a write-in alternative may get its first
    # rank long after the sampled rows.
    for block in sample.table.body.read_row_blocks():
        edges = [column for column in edges if not "".join(block.column(column.index)).strip()]
    return edges


def _guess_layout_of_numeric_columns(
    sample: TableSample, groups: list[list[SampledColumn]]
) -> list[LayoutGuess]:
    """Return layout guesses that read a group of numeric columns as one column per alternative.

    There may be several groups to choose from, such as one for each question of a survey.
    """
    layout = sample.user_options.layout
    if layout and len(groups) == 1:
        return (
            []
            if _header_looks_like_a_vote(sample, groups[0])
            else [sample.make_layout_guess(layout, groups[0])]
        )
    if len(groups) != 1:
        doubt = "it is unclear which columns contain the votes."
        return [
            guess
            for group in groups
            for guess in find_scores.guess_ranks_ratings_or_costs(sample, group, doubt)
        ]
    [columns] = groups
    if sample.columns_look_like_ranks(columns):
        return _guess_layout_of_rank_like_columns(sample, columns)
    if not sample.user_selected_columns and any(
        not one.has_plain_numbers for one, _ in find_opponent_columns(sample)
    ):
        return []
    if sample.user_selected_columns or find_scores.are_ranks_with_gaps(columns_to_rows(columns)):
        return find_scores.guess_ranks_ratings_or_costs(
            sample, columns, find_scores.NOT_CLEARLY_RANKS_MESSAGE
        )
    parts = (
        []
        if find_scores.each_column_ranks_the_rows(columns)
        else _column_subsets_with_rankings(sample, columns)
    )
    found = [
        sample.make_layout_guess("ranks", part, "only some of these columns are ranks.")
        for part in parts
    ]
    return found or find_scores.guess_layout_of_non_rank_numbers(sample, columns)


def _numeric_column_groups(sample: TableSample) -> list[list[SampledColumn]]:
    """Return the groups of columns that may be the alternatives of a wide table.

    That is one group of all numeric columns or, in a survey, one group for each question.
    """
    numeric = [
        column
        for column in sample.numeric_columns
        if not _is_total_or_average_column(sample, column)
    ]
    groups = _group_by_survey_question(sample, numeric)
    if sample.user_options.layout in (None, "ranks"):
        if sample.columns_look_like_ranks(numeric):
            return [numeric]
        # A column with a title such as Time or Count is normally skipped, as it holds no votes. But
        # the title may be an alternative's name, so include the column if the numbers in each row
        # then form a valid ranking.
        for bystander in _skipped_columns_that_may_be_ranks(sample):
            columns = sorted([*numeric, bystander], key=lambda column: column.index)
            if sample.columns_look_like_ranks(columns):
                return [columns]
        groups = list(filter(sample.columns_look_like_ranks, groups)) or groups
    return groups or ([numeric] if len(numeric) > 1 else [])


def _group_by_survey_question(
    sample: TableSample, columns: list[SampledColumn]
) -> list[list[SampledColumn]]:
    """Group columns by survey question, as in `Q1 [Ant]`, and return the groups of two or more."""
    questions: dict[str, list[SampledColumn]] = {}
    for column in columns:
        questions.setdefault(column.survey_question, []).append(column)
    groups = [group for question, group in questions.items() if question and len(group) > 1]
    # The upper row of a two-row header usually has survey questions. But if a single text spans all
    # the numeric columns, it is only the table's caption.
    is_title = len(sample.table.header_rows) > 1 and len(groups) == 1 and "" not in questions
    return [] if is_title or sample.table.grid.transposed_columns else groups


def _skipped_columns_that_may_be_ranks(sample: TableSample) -> list[SampledColumn]:
    """Return up to ten columns that were skipped as metadata, but may contain ranks after all.

    An example is a column titled `Time` whose numbers are at most the number of columns.
    """
    skipped = sorted(
        set(sample.columns) - set(sample.non_metadata_columns), key=lambda column: column.index
    )
    named = [
        column
        for column in skipped
        if column.title and column.index not in sample.columns_used_by_flags
    ]
    return [
        c for c in named if c.is_numeric_or_empty and c.max_absolute_value <= len(sample.columns)
    ][:10]


def _is_total_or_average_column(sample: TableSample, column: SampledColumn) -> bool:
    """Return whether a column is titled like `Total` or `Mean`, and does summarise the others."""
    if not is_total_or_average_label(column.title) or column.title in sample.user_options.keep:
        return False
    others = [
        other for other in sample.numeric_columns if not is_total_or_average_label(other.title)
    ]
    for cell, row in zip(column.cells, columns_to_rows(others), strict=False):
        own, values = (
            parse_cell_number(cell),
            [x for x in map(parse_cell_number, row) if x is not None],
        )
        if own is None or not values:
            continue
        decimals = min(6, len(cell.rstrip("%").partition(".")[2]))
        # A total or average may differ from the recomputed value by its own rounding error, plus
        # 0.1% because the cells that it summarises may be rounded too.
        rounding = 0.51 * 10**-decimals + abs(own) / 1000
        summaries = (sum(values), statistics.mean(values), statistics.median(values))
        is_total = is_total_label(column.title) and own > max(values)
        if not is_total and all(abs(own - summary) > rounding for summary in summaries):
            return False
    return (
        len(others) > 1
        and column.is_mostly_numeric
        and not sample.columns_look_like_ranks(sample.numeric_columns)
    )


def _ranks_1_to_n_as_text(columns: list[SampledColumn]) -> list[str]:
    return [str(i + 1) for i in range(len(columns))]


def _header_looks_like_a_vote(sample: TableSample, columns: list[SampledColumn]) -> bool:
    """Return whether the detected header is really a row of ranks: `2,1,3`, but not `1,2,3`."""
    places, titles = _ranks_1_to_n_as_text(columns), [column.title for column in columns]
    return not sample.header.given_by_user and set(titles) <= set(places) and titles != places


def _guess_layout_of_rank_like_columns(
    sample: TableSample, columns: list[SampledColumn]
) -> list[LayoutGuess]:
    """Return layout guesses for columns in which each row's numbers form a ranking.

    Normally the only guess is `ranks`, and it is unambiguous. The user must confirm instead if
    column titles or cells such as `5 (best)` suggest that the numbers are ratings or ids of
    alternatives, or that each column is a voter.
    """
    above = [cell for row in sample.table.rows_above_header for cell in row]
    titles = above + [f"{column.survey_question} {column.survey_item}" for column in columns]
    if find_scores.cell_text_says_higher_is_better(columns):
        return [
            sample.make_layout_guess("ratings", columns, "the labels say that higher is better.")
        ]
    if any(
        column_title_words.contains_word(title, column_title_words.RATING_WORDS) for title in titles
    ):
        doubt = "the titles mention ratings, but the numbers look like ranks."
        return [sample.make_layout_guess(layout, columns, doubt) for layout in ("ranks", "ratings")]
    if _titles_look_like_ballot_positions(sample, columns):
        return [
            sample.make_layout_guess(layout, columns, MAY_BE_IDS_OR_RANKS_MESSAGE)
            for layout in ("ranks", "orders")
        ]
    labels = find_scores.find_row_label_column(sample)
    voters = all(column_title_words.is_title_of_single_voter(column.title) for column in columns)
    voters = voters or column_title_words.is_title_of_alternatives_column(
        sample.columns[sample.table.first_non_empty_column].title
    )
    if voters and find_scores.each_column_ranks_the_rows(columns):
        doubt = "the alternatives may be in the rows or in the columns."
        turned = (
            find_scores.guess_layouts_with_voter_per_column(sample, labels, columns, doubt)
            if labels
            else []
        )
        return [*turned, sample.make_layout_guess("ranks", columns, doubt)]
    return [sample.make_layout_guess("ranks", columns)]


def _titles_look_like_ballot_positions(sample: TableSample, columns: list[SampledColumn]) -> bool:
    """Return whether the titles look like ballot positions, such as `1,2,3` or `best,...,worst`.

    If so, the numbers in the cells may be ids of alternatives instead of ranks.
    """
    if {column.title for column in columns} <= set(_ranks_1_to_n_as_text(columns)):
        return True
    if columns[0].title_has_word("best|top|first") and columns[-1].title_has_word(
        "worst|bottom|last"
    ):
        return True
    # Under column titles such as `gold,silver,bronze`, a cell such as `#2` may name a competitor
    # (the runner with number 2), and not give a rank.
    if columns[0].title_has_word("gold|winner|champion") and not any(
        c.has_plain_numbers for c in columns
    ):
        return True
    # Titles such as `Choice 1` and `Choice 2` usually mean first and second preference. But if the
    # user selected these columns with --columns, the titles may well be the names of two
    # alternatives.
    meant = sample.user_selected_columns and columns[0].title_has_word("choice|pick")
    return not meant and all(
        column_title_words.parse_ballot_rank_from_title(column.title) for column in columns
    )


def _column_subsets_with_rankings(
    sample: TableSample, columns: list[SampledColumn]
) -> list[list[SampledColumn]]:
    """Return the maximal subsets of columns in which each row's numbers are ranks without ties.

    Columns with numbers too large to be ranks are dropped first. Of the remaining columns, the
    subsets tried are: all of them, all but one, and every run of adjacent columns.
    """
    small = [column for column in columns if column.max_absolute_value <= len(columns)]
    if len(small) > 60:
        return [small] if _rows_are_strict_rankings(small) else []
    parts = [small, *([column for column in small if column is not stray] for stray in small)]
    runs = [small[start:end] for start, end in combinations(range(len(small) + 1), 2)]
    found: list[list[SampledColumn]] = []
    for part in parts + sorted(runs, key=len, reverse=True):
        if not any(set(part) <= set(other) for other in found) and _rows_are_strict_rankings(part):
            found.append(part)
    return [part for part in found if sample.columns_look_like_ranks(part, zero_is_blank=True)]


def _rows_are_strict_rankings(columns: list[SampledColumn]) -> bool:
    """Return whether nine in ten of the first 30 rows are rankings without ties in these columns.

    Return False for a very small table, whose few cells could form rankings by chance.
    """
    rows = list(zip(*(column.cells[:30] for column in columns), strict=True))
    if len(columns) < 2 or len(rows) * (len(columns) - 1) < 3:
        return False
    wrong = 0
    for row in rows:
        ranks = sorted(x for x in map(parse_cell_number, row) if x and x > 0)
        wrong += ranks != list(range(1, len(ranks) + 1))
        if wrong > len(rows) // 10:
            return False
    return True
