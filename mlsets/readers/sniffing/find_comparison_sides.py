"""This module finds pairs of columns that describe the two sides of a comparison.

A pair may contain names, as in `home,away`, or results, as in `home_goals,away_goals`.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from mlsets.readers import column_title_words
from mlsets.readers.cell_text import parse_plain_number
from mlsets.readers.sniffing import cell_heuristics
from mlsets.readers.sniffing.table_sample import (
    SampledColumn,
    TableSample,
    titles_form_numbered_series,
)

SCORE_TITLE_WORDS = "scores?|goals?|points?|pts|runs|sets|games|fthg|ftag|hg|ag"
WIN_COUNT_TITLE_WORDS = "winner|wins?|won|votes?|count"
RANK_TITLE_WORDS = r"\d*rank|place|position"
NON_RESULT_TITLE_WORDS = r"elo|rating|odds|prob\w*|seed|age|year|season|level|ht|half|week|round"
_COMPETITOR_COLUMN_TITLE_WORDS = (
    f"{column_title_words.SYNONYMS_FOR_ALTERNATIVE}|id|name|player|script|image|stimulus|wteam"
)
# Only this many columns are searched for the two that name a comparison's alternatives.
MAX_COLUMNS_SEARCHED = 30

ColumnPair = tuple[SampledColumn, SampledColumn]


def columns_paired_by_title(sample: TableSample) -> list[ColumnPair]:
    """Return the column pairs whose titles name opposite sides, such as `model_a` and `model_b`.

    A pair from a longer series, such as `slot 1`, `slot 2` and `slot 3`, is left out.
    """
    series = {
        column: column_title_words.split_numbered_title(column.title)
        for column in sample.columns
        if column.distinct_values
    }
    sizes = Counter(each[0] for each in series.values() if each)
    longer = {column for column, each in series.items() if each and sizes[each[0]] > 2}
    paired_columns = sample.column_pairs_from_indices(
        column_title_words.find_opposing_title_pairs(sample.titles)
    )
    return [
        pair
        for pair in paired_columns
        if not (pair[0] in longer and titles_form_numbered_series(pair))
    ]


def find_opponent_columns(sample: TableSample) -> list[ColumnPair]:
    """Return the column pairs that may name the two alternatives of each comparison.

    The columns of a pair have titles such as `left` and `right`, or have many names in common.
    """
    found = [
        pair
        for pair in columns_paired_by_title(sample)
        if columns_contain_competitor_names(pair) or not pair[0].is_numeric_or_empty
    ]
    columns = sample.possible_vote_columns[:MAX_COLUMNS_SEARCHED]
    texts = [
        column for column in columns if not any(map(parse_plain_number, column.distinct_values))
    ]
    for pair in combinations(texts, 2):
        if _columns_share_names(pair) and pair not in found and pair[::-1] not in found:
            found.append(pair)
    found = [
        pair
        for pair in found
        if columns_differ_in_most_rows(sample, pair) and values_repeat_across_rows(pair)
    ]
    named = [pair for pair in found if not pair[0].has_plain_numbers]
    return named or found or _opponent_id_columns(columns)


def _columns_share_names(pair: ColumnPair) -> bool:
    """Return whether two columns share at least a third of the smaller column's distinct names."""
    one, other = pair
    return (
        3 * len(one.possible_alternative_names & other.possible_alternative_names)
        >= min(len(one.possible_alternative_names), len(other.possible_alternative_names))
        > 0
    )


def _opponent_id_columns(columns: list[SampledColumn]) -> list[ColumnPair]:
    """Return [pair] if exactly one pair of numeric columns looks like ids of compared alternatives.

    The two columns must share half their values and, unlike two ratings, never be equal within a
    row.
    """
    ids = [
        c
        for c in columns
        if c.has_plain_numbers and len(c.distinct_values) > 2 and len(c.cells) > 7
    ]
    ids = [
        column
        for column in ids
        if not column.title_has_word(
            f"{SCORE_TITLE_WORDS}|{RANK_TITLE_WORDS}|{NON_RESULT_TITLE_WORDS}"
        )
    ]
    found = [
        (one, other)
        for one, other in combinations(ids, 2)
        if 2 * len(one.distinct_values & other.distinct_values)
        >= max(len(one.distinct_values), len(other.distinct_values))
        and not any(map(str.__eq__, one.cells, other.cells))
    ]
    return found if len(found) == 1 and values_repeat_across_rows(found[0]) else []


def columns_differ_in_most_rows(sample: TableSample, pair: ColumnPair) -> bool:
    """Return whether two columns differ in most rows, as two compared alternatives must.

    If many rows are equal, the columns may contain only parts of the alternatives' names, such as a
    model's family without its version.
    """
    rows = [(a, b) for a, b in zip(pair[0].cells, pair[1].cells, strict=True) if a or b]
    same = sum(a == b for a, b in rows)
    has_more = len(column_title_words.find_opposing_title_pairs(sample.titles)) > 1
    return same <= max(1, len(rows) * (0.15 if has_more else 0.4)) and same < max(1, len(rows))


def values_repeat_across_rows(pair: ColumnPair) -> bool:
    """Return whether the values in two columns repeat across rows, as names of alternatives do.

    With fewer than six rows, any values are accepted.
    """
    rows = len(pair[0].cells)
    return bool(pair[0].distinct_values) and (
        rows < 6 or len(pair[0].distinct_values | pair[1].distinct_values) < 1.8 * rows
    )


def columns_contain_competitor_names(pair: ColumnPair) -> bool:
    """Return whether two columns contain names of alternatives.

    The evidence is a title such as `team` or `model`, or text values that both columns share.
    """
    one, other = pair
    if (
        one.title_has_word(f"{SCORE_TITLE_WORDS}|{RANK_TITLE_WORDS}|{NON_RESULT_TITLE_WORDS}")
        or not one.distinct_values
    ):
        return False
    shared = len(one.possible_alternative_names & other.possible_alternative_names)
    return one.title_has_word(_COMPETITOR_COLUMN_TITLE_WORDS) or (
        shared > 0 and not one.has_plain_numbers
    )


def are_result_columns_of_two_sides(pair: ColumnPair) -> bool:
    """Return whether two columns give two opponents' results: scores, wins, or ranks 1 and 2."""
    if pair[0].title_has_word(f"{SCORE_TITLE_WORDS}|{WIN_COUNT_TITLE_WORDS}"):
        return look_like_score_columns(pair) and not pair[0].title_has_word("ht|half")
    # Two columns with titles such as `home_rank,away_rank` say who won only if their values are 1
    # (winner) and 2 (loser). Larger values are probably the teams' positions in a league.
    return pair[0].title_has_word(RANK_TITLE_WORDS) and pair[0].distinct_values | pair[
        1
    ].distinct_values == {"1", "2"}


def look_like_score_columns(columns: Sequence[SampledColumn]) -> bool:
    """Return whether the columns are not all empty, and are mostly numbers or true/false."""
    cells = [cell for column in columns for cell in column.cells]
    numbers = [cell for cell in cells if cell.lower() not in ("true", "false")]
    return any(cells) and cell_heuristics.are_numeric_or_blank(numbers)


def columns_plus_tie_column(sample: TableSample, columns: ColumnPair) -> list[SampledColumn]:
    """Return two columns that say who won, plus the table's column of ties, if it has one.

    For example, `winner,loser` becomes `winner,loser,tie`. Nothing is added to two columns of
    scores or ranks, because equal values already show a tie.
    """
    ties = [
        column for column in sample.columns if column_title_words.is_tie_column_title(column.title)
    ]
    return (
        [*columns, *ties[:1]]
        if not columns[0].title_has_word(f"{SCORE_TITLE_WORDS}|{RANK_TITLE_WORDS}")
        else list(columns)
    )
