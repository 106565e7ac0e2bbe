"""This module suggests ways to read a table of numbers that are not clearly ranks.

The numbers may be ratings (higher is better), or ranks or costs (lower is better). The alternatives
may be the columns or the rows.
"""

import re
import statistics
from collections.abc import Sequence

from mlsets.readers import column_title_words
from mlsets.readers.cell_text import (
    is_total_or_average_label,
    label_implies_higher_is_better,
    parse_cell_number,
)
from mlsets.readers.sniffing import cell_heuristics, find_lists, find_long
from mlsets.readers.sniffing.table_sample import (
    LayoutGuess,
    SampledColumn,
    TableSample,
    columns_to_rows,
)

NOT_CLEARLY_RANKS_MESSAGE = (
    "these numbers may be ranks (lower is better) or ratings (higher is better)."
)
# Titles of numeric columns that only describe a row, such as `year` or `age`. Such a column is
# neither an alternative nor a voter.
_METADATA_TITLE_PATTERN = re.compile(
    r"year|age|season|seed|week|day|month|rank|#|size|(\w*_)?(params|duration)\w*"
)
# Titles such as `score` or `accuracy`, which suggest the value column of a long table
# (`voter,item,score`) and not an alternative.
_SCORE_OR_RANK_TITLE_PATTERN = re.compile(
    f"{column_title_words.RATING_WORDS}|{column_title_words.LOWER_IS_BETTER_WORDS}|rank|position|place|value|accuracy"
)


def guess_layout_of_non_rank_numbers(
    sample: TableSample, columns: list[SampledColumn]
) -> list[LayoutGuess]:
    """Return layout guesses, for the user to confirm, for numbers that are not clearly ranks.

    The guesses read the numbers as ratings, costs or ranks. Any numbers could pass as ratings, so
    return [] if the table shows signs of another layout, such as a `winner` column.
    """
    labels = find_row_label_column(sample)
    columns = [
        column for column in columns if column is not labels and not _is_metadata_column(column)
    ]
    titles = {column.title for column in columns}
    if (
        len(columns) < 2
        or _is_unlikely_ratings_table(sample)
        or sample.columns_look_like_alternative_ids(columns)
    ):
        return []
    if any(map(column_title_words.is_title_of_alternatives_column, titles)) or any(
        map(column_title_words.is_voter_id_column_title, titles)
    ):
        # A numeric column with a title such as `model` or `judge` may contain ids of alternatives
        # or of voters, and not ratings. So do not suggest reading the table as ratings.
        return []
    if labels and labels.distinct_values == titles:
        # Row labels that equal the column titles indicate a pairwise matrix, not ratings.
        return []

    items_in_rows = any(
        map(column_title_words.is_title_of_alternatives_column, sample.titles)
    ) or each_column_ranks_the_rows(columns)
    items_in_rows |= all(map(column_title_words.is_title_of_single_voter, titles))
    voters_in_rows = any(map(column_title_words.is_voter_id_column_title, sample.titles))
    voters_in_rows |= labels is not None and all(
        map(column_title_words.is_title_of_single_voter, labels.distinct_values)
    )
    found = []
    if (voters_in_rows or not items_in_rows) and (
        alike := _columns_of_similar_magnitude(sample, columns)
    ):
        found += guess_ranks_ratings_or_costs(sample, alike, NOT_CLEARLY_RANKS_MESSAGE)
    if labels and (items_in_rows or not voters_in_rows):
        voters = [c for c in sample.numeric_columns if c.is_mostly_numeric and c is not labels]
        found += guess_layouts_with_voter_per_column(
            sample,
            labels,
            [c for c in voters if not _is_metadata_column(c)],
            NOT_CLEARLY_RANKS_MESSAGE,
        )
    return found


def cell_text_says_higher_is_better(columns: Sequence[SampledColumn]) -> bool:
    """Return whether any cell has a label such as `5 (best)`, which shows that higher is better."""
    return any(
        label_implies_higher_is_better(value)
        for column in columns
        for value in column.distinct_values
    )


def each_column_ranks_the_rows(columns: Sequence[SampledColumn]) -> bool:
    """Return whether each column, read downwards, looks like a ranking of the table's rows."""
    return cell_heuristics.rows_look_like_ranks(
        (column.cells for column in columns), len(columns[0].cells)
    )


def guess_ranks_ratings_or_costs(
    sample: TableSample, columns: list[SampledColumn], doubt: str
) -> list[LayoutGuess]:
    """Return a guess for each plausible meaning of the numbers: ranks, ratings or costs."""
    layouts = (
        [sample.user_options.layout]
        if sample.user_options.layout
        else _plausible_wide_layouts(columns, columns_to_rows(columns))
    )
    return [sample.make_layout_guess(layout, columns, doubt) for layout in layouts]


def _plausible_wide_layouts(
    columns: Sequence[SampledColumn], votes: Sequence[Sequence[str]]
) -> list[str]:
    """Return which of "ranks", "ratings" and "costs" the numbers may be, most likely first."""
    m = len(votes[0])
    if cell_text_says_higher_is_better(columns):
        return ["ratings"]
    if cell_heuristics.rows_look_like_ranks(votes, m):
        return ["ranks"]
    if are_ranks_with_gaps(votes):
        return ["ranks", "ratings"]
    values = (
        parse_cell_number(value) or 0 for column in columns for value in column.distinct_values
    )
    if all(0 <= x <= m and x % 0.5 == 0 for x in values):
        return ["ratings", "ranks"]
    return ["ratings", "costs"]


def are_ranks_with_gaps(votes: Sequence[Sequence[str]]) -> bool:
    """Return whether the rows look like ranks that use 0 for unranked or skip ranks (1, 2, 4)."""
    m = len(votes[0])
    places, longest = set(range(1, m + 1)), 0
    for vote in votes:
        ranks = [x for x in map(parse_cell_number, vote) if x]
        if len(places.intersection(ranks)) < len(ranks):
            return cell_heuristics.rows_look_like_ranks(votes, m, zero_is_blank=True)
        longest = max(longest, len(ranks))
    return longest > 2 or cell_heuristics.rows_look_like_ranks(votes, m, zero_is_blank=True)


def _is_metadata_column(column: SampledColumn) -> bool:
    return bool(_METADATA_TITLE_PATTERN.fullmatch(column_title_words.to_snake_case(column.title)))


def _is_unlikely_ratings_table(sample: TableSample) -> bool:
    """Return whether the table shows signs of not having one column of ratings per alternative.

    The signs are column titles such as `home,away`, `winner` or `voter,item`, and cells that
    contain whole rankings.
    """
    texts = [column for column in sample.non_metadata_columns if not column.is_numeric_or_empty]
    return bool(
        column_title_words.find_opposing_title_pairs([column.title for column in texts])
        or any(map(column_title_words.is_tie_column_title, sample.titles))
        or column_title_words.all_winner_loser_title_pairs(sample.titles)
        or any(
            column.title_has_word(f"{column_title_words.COMPARISON_RESULT_WORDS}|best|worst")
            for column in sample.non_metadata_columns
        )
        or find_long.guess_long_layout(sample)
        or any(map(find_lists.cells_list_names_in_varying_order, texts))
    )


def _columns_of_similar_magnitude(
    sample: TableSample, columns: list[SampledColumn]
) -> list[SampledColumn]:
    """Return the numeric columns that seem to share one rating scale.

    A column qualifies if its largest absolute value is within a factor of 6 of the median of those
    values over all columns. Return [] if fewer than two, or under three quarters, of the columns
    qualify, or if a title such as `score` suggests `voter,item,score` rows.
    """
    if any(
        _SCORE_OR_RANK_TITLE_PATTERN.fullmatch(column_title_words.to_snake_case(column.title))
        for column in sample.numeric_columns
    ):
        return []
    usual = statistics.median(column.max_absolute_value for column in columns)
    alike = [
        c
        for c in columns
        if not c.is_mostly_numeric or usual / 6 <= c.max_absolute_value <= usual * 6
    ]
    return alike if len(alike) >= max(2, 0.75 * len(columns)) else []


def find_row_label_column(sample: TableSample) -> SampledColumn | None:
    """Return the column that labels each row with a unique name, or None.

    If the table has one row per alternative, these labels are the alternatives' names.
    """
    distinct = [column for column in sample.columns if column.is_unique_per_row]
    items = [
        column
        for column in distinct
        if column_title_words.is_title_of_alternatives_column(column.title)
    ]
    first = sample.columns[sample.table.first_non_empty_column]
    numbered = [] if first.title or first.is_row_numbering else [first]
    found = [column for column in distinct if not column.is_mostly_numeric or column in numbered]
    untitled = [column for column in found if not column.title]
    name_like = [
        c
        for c in found
        if not column_title_words.is_metadata_title(c.title)
        or c.title_has_word("name|index|rownames")
    ]
    texts_first = sorted(untitled + name_like, key=lambda column: column.is_mostly_numeric)
    return next(iter(items + texts_first), None)


def transposed_versions_of_guesses(
    sample: TableSample, offered: list[LayoutGuess]
) -> list[LayoutGuess]:
    """Return guesses with one voter per column, as rivals to guesses with one voter per row.

    The new guesses set --transpose, and take the alternatives' names from the first column. Return
    [] if that column cannot name alternatives, or if a guess in `offered` already sets --transpose.
    """
    if any(guess.options.transpose for guess in offered):
        return []
    first = sample.columns[sample.table.first_non_empty_column]
    is_of_voters = column_title_words.is_voter_id_column_title(
        first.title
    ) and not first.title_has_word("participant|subject|member")
    is_of_voters |= all(map(column_title_words.is_title_of_single_voter, first.distinct_values))
    is_no_name = first.is_row_numbering or first.title_has_word(
        "time|timestamp|date|email|ballot|response"
    )
    is_taken = first.index in {
        *sample.columns_used_by_flags,
        *column_title_words.find_vote_count_columns(sample.titles),
    }
    if (
        len(first.cells) < 2
        or not first.is_unique_per_row
        or is_of_voters
        or is_no_name
        or is_taken
    ):
        return []
    variants = []
    for guess in offered:
        columns = [
            sample.columns[i] for i in sample.table.column_indices_from_flag(guess.options.columns)
        ]
        if guess.options.layout in ("ranks", "ratings", "costs") and first not in columns:
            variants += guess_layouts_with_voter_per_column(
                sample, first, columns, str(guess.ambiguity_reason)
            )
    return list(dict.fromkeys(variants))


def guess_layouts_with_voter_per_column(
    sample: TableSample, labels: SampledColumn, columns: list[SampledColumn], doubt: str
) -> list[LayoutGuess]:
    """Return layout guesses in which each row is an alternative and each of `columns` is a voter.

    The column `labels` has the alternatives' names. The guesses set --transpose.
    """
    if sample.table.grid.transposed_columns:
        return []
    columns = [
        column for column in columns if not is_total_or_average_label(column.title)
    ] or columns
    stated = sample.user_options.layout
    layouts = (
        [stated]
        if stated
        else _plausible_wide_layouts(columns, [column.cells for column in columns])
    )
    return [
        sample.make_layout_guess(each, [labels, *columns], doubt, transpose=True)
        for each in layouts
    ]


def default_columns_for_transpose_flag(sample: TableSample) -> list[SampledColumn]:
    """Return the default columns for --transpose: the row labels, followed by the numeric columns.

    If the table is not mainly numeric, return all its non-empty columns.
    """
    columns = [column for column in sample.columns if column.distinct_values or column.title]
    labels = find_row_label_column(sample) or sample.columns[sample.table.first_non_empty_column]
    numeric = [c for c in columns if c is not labels and c.is_numeric_or_empty]
    if (
        not any(column.is_mostly_numeric for column in numeric)
        or 2 * len(numeric) < len(columns) - 3
    ):
        return columns
    free = set(sample.non_metadata_columns)

    def is_voter(column: SampledColumn) -> bool:
        # When the table is transposed, each numeric column becomes a voter. But a numeric column to
        # the left of the column of alternatives' names may hold only row numbers or overall ranks,
        # so it gets a stricter check.
        if column.index < labels.index:
            return column in free and not _is_metadata_column(column)
        return not column.title_has_word("id") and column.index not in sample.columns_used_by_flags

    return [labels, *filter(is_voter, numeric)]
