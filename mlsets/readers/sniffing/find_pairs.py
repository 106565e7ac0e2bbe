"""This module detects the `pairs` layout, which has one pairwise comparison in each row.

It looks for two columns of alternatives (the sides), and for columns with the result: a verdict
such as `left` or `Ant`, two scores, or a margin.
"""

import re
from collections.abc import Sequence
from itertools import combinations, product

from mlsets.readers import column_title_words
from mlsets.readers.cell_text import is_missing_value, normalise_cell_for_matching
from mlsets.readers.column_loading import row_too_wide_message
from mlsets.readers.options import ComparisonOutcomeCodes, ComparisonResultFormat
from mlsets.readers.sniffing.find_comparison_result_codes import (
    fraction_of_cells_stating_a_winner,
    possible_meanings_of_result_codes,
)
from mlsets.readers.sniffing.find_comparison_sides import (
    MAX_COLUMNS_SEARCHED,
    NON_RESULT_TITLE_WORDS,
    RANK_TITLE_WORDS,
    SCORE_TITLE_WORDS,
    WIN_COUNT_TITLE_WORDS,
    ColumnPair,
    are_result_columns_of_two_sides,
    columns_contain_competitor_names,
    columns_differ_in_most_rows,
    columns_paired_by_title,
    columns_plus_tie_column,
    find_opponent_columns,
    look_like_score_columns,
    values_repeat_across_rows,
)
from mlsets.readers.sniffing.table_sample import (
    AMBIGUOUS_LAYOUT_MESSAGE,
    LayoutGuess,
    SampledColumn,
    TableSample,
    titles_form_numbered_series,
)

# Words that often occur in the title of a column with the result of a comparison.
_RESULT_TITLE_WORDS = (
    "ftr|ft|res|score|final|full_time|verdict|label|preference|selected|pick|picked|answer|better"
    "|judge?ment|decision|response|winner|result|outcome|choice"
)
# Matches the title of a winning-margin column, such as `goal_diff`. The whole title must match,
# because a column such as `elo_diff` is not a result.
_MARGIN_TITLE_PATTERN = "((score|goal|point)s?_?)?(diff|difference|margin)"


def guess_pairs_layout(sample: TableSample) -> list[LayoutGuess]:
    """Return the guesses that read the table as pairwise comparisons."""
    if sample.user_selected_columns:
        return _guess_pairs_in_user_given_columns(sample)
    if found := _guess_pairs_from_column_titles(sample):
        _refuse_rows_wider_than_header(sample)
        return found
    if sample.user_options.layout and 2 <= len(sample.possible_vote_columns) <= 3:
        return _layout_guess_per_result_format(sample, sample.possible_vote_columns)
    return _guess_pairs_from_cell_contents(sample)


def _guess_pairs_in_user_given_columns(sample: TableSample) -> list[LayoutGuess]:
    """Return the guesses that read the columns in --columns as pairwise comparisons.

    Without --layout, there are guesses only if the columns' titles or contents suggest comparisons.
    """
    columns = sample.user_selected_columns
    if sample.user_options.layout or _columns_look_like_comparisons(sample, columns):
        return _layout_guess_per_result_format(sample, columns)
    found = _guess_pairs_from_column_titles(sample) + _guess_pairs_from_cell_contents(sample)
    return [
        guess
        for guess in found
        if guess.options.columns == sample.format_columns_as_flag_value(*columns)
    ]


def _columns_look_like_comparisons(sample: TableSample, columns: list[SampledColumn]) -> bool:
    if sample.votes_are_numeric:
        return False
    if len(columns) == 3:
        return (
            fraction_of_cells_stating_a_winner(columns[0], columns[1], columns[2], any_sides=True)
            > 0.5
        )
    if len(columns) in (4, 5):
        return look_like_score_columns(columns[2:]) and not columns[0].is_mostly_numeric
    return len(columns) == 2


def _layout_guess_per_result_format(
    sample: TableSample, columns: Sequence[SampledColumn], doubt: str | None = None
) -> list[LayoutGuess]:
    """Return a layout guess for each way to tell from these columns who won each comparison.

    `columns` are two columns of opponents, followed by any result columns. If results such as 1 and
    0, or the sign of a winning margin, could favour either opponent, each meaning gets a guess.
    Results that are words, such as `left`, are interpreted later, once the whole file is loaded.
    """
    form = sample.user_options.verdicts or _infer_result_format(columns)
    if form is None and len(columns) == 3 and _is_victory_margin_column(columns[2]):
        one, other, margin = columns
        ways = [one, other, margin], [other, one, margin]
        doubt = "it is unclear which side a positive margin favours."
        return [
            sample.make_layout_guess("pairs", way, doubt, verdicts=ComparisonResultFormat.MARGIN)
            for way in ways
        ]
    if (
        form is None
        and len(columns) == 3
        and (codes := possible_meanings_of_result_codes(*columns))
    ):
        doubt = "it is unclear what the values in the verdict column mean."
        return [sample.make_layout_guess("pairs", columns, doubt, verdicts=each) for each in codes]
    return [sample.make_layout_guess("pairs", columns, doubt, verdicts=form)]


def _is_victory_margin_column(column: SampledColumn) -> bool:
    return column.has_plain_numbers and bool(
        re.fullmatch(_MARGIN_TITLE_PATTERN, column_title_words.to_snake_case(column.title))
    )


def _infer_result_format(columns: Sequence[SampledColumn]) -> ComparisonResultFormat | None:
    """Return how a table of comparisons states who won, such as by two scores or two ranks.

    This is inferred from the number of `columns` and their titles. Return None if no special format
    is needed: for `winner,loser`, and for `left,right,winner`, whose verdicts are detected later.
    Three columns such as `winner,loser,tie` give the format `TIED`.
    """
    if len(columns) < 4:
        return (
            ComparisonResultFormat.TIED
            if column_title_words.is_tie_column_title(columns[-1].title)
            else None
        )
    if len(columns) > 4 or columns[2].title_has_word(WIN_COUNT_TITLE_WORDS):
        return ComparisonResultFormat.WINS
    is_rank = columns[2].title_has_word(RANK_TITLE_WORDS) and not columns[2].title_has_word(
        SCORE_TITLE_WORDS
    )
    return ComparisonResultFormat.RANKS if is_rank else ComparisonResultFormat.SCORES


def _refuse_rows_wider_than_header(sample: TableSample) -> None:
    """Raise InputError if a sampled row has more cells than the header.

    The usual cause is an unquoted comma in a name, which shifts the later cells into wrong columns.
    """
    table = sample.table
    width = len(table.header_rows[-1])
    if wide := table.rows_wider_than(width):
        line, row = wide[0]
        raise table.grid.error_at_line(line, row_too_wide_message(len(row), width))


def _guess_pairs_from_column_titles(sample: TableSample) -> list[LayoutGuess]:
    """Return guesses at pairwise comparisons from titles such as `winner,loser` or `home,away`."""
    if pair := _winner_and_loser_columns(sample):
        return _layout_guess_per_result_format(sample, columns_plus_tie_column(sample, pair))
    paired_columns = columns_paired_by_title(sample)
    scores = [pair for pair in paired_columns if are_result_columns_of_two_sides(pair)]
    attributes = [
        pair
        for pair in paired_columns
        if pair[0].title_has_word(NON_RESULT_TITLE_WORDS) and pair[0].has_plain_numbers
    ]
    sides = [pair for pair in paired_columns if pair not in scores + attributes] or attributes
    if columns := _find_opponent_and_winner_columns(sample, sides, must_fit=bool(scores)):
        return _layout_guess_per_result_format(sample, columns)
    has_places = (
        sum(bool(column_title_words.parse_ballot_rank_from_title(title)) for title in sample.titles)
        > 2
    )
    if has_places or isinstance(sample.user_options.verdicts, ComparisonOutcomeCodes):
        return []

    sides = [
        pair
        for pair in sides
        if columns_differ_in_most_rows(sample, pair) and values_repeat_across_rows(pair)
    ]
    found = _find_comparisons_by_result_title(sample, sides, paired_columns)
    if not found:
        found = [
            [*pair, *columns_plus_tie_column(sample, each)] for pair, each in product(sides, scores)
        ]
    named = [columns for columns in found if not columns[0].has_plain_numbers]
    found = named or found
    doubt = AMBIGUOUS_LAYOUT_MESSAGE if len(found) > 1 else None
    return [
        guess
        for columns in found
        for guess in _layout_guess_per_result_format(sample, columns, doubt)
    ]


def _find_comparisons_by_result_title(
    sample: TableSample, sides: list[ColumnPair], paired_columns: list[ColumnPair]
) -> list[list[SampledColumn]]:
    """Return each triple of two opponents' columns and a column with a title such as `result`.

    More than half of the third column's cells, apart from ties and blanks, must say which of the
    row's two opponents won.
    """
    verdicts = []
    for column in sample.columns:
        titled = (
            column.title_has_word(_RESULT_TITLE_WORDS)
            and not column.title_has_word("ht|half")
            and not column_title_words.parse_ballot_rank_from_title(column.title)
        )
        if titled and not any(column in pair for pair in paired_columns):
            verdicts.append(column)
    return [
        [*pair, v]
        for pair, v in product(sides, verdicts)
        if fraction_of_cells_stating_a_winner(*pair, v) > 0.5
    ]


def _winner_and_loser_columns(sample: TableSample) -> ColumnPair | None:
    """Return the two columns whose titles say that they name the winner and the loser, or None."""
    if usual := column_title_words.find_winner_and_loser_titles(sample.titles):
        [pair] = sample.column_pairs_from_indices([usual])
        # Numbers under titles such as `team,won,lost` are each team's totals in a league table, so
        # `won` and `lost` do not name a winner and a loser.
        teams = any(
            column_title_words.is_title_of_alternatives_column(title)
            or column_title_words.to_snake_case(title) == "name"
            for title in sample.titles
        )
        short = column_title_words.to_snake_case(pair[0].title) in ("won", "win")
        return None if teams and short and pair[0].is_numeric_or_empty else pair
    pairs = [
        pair
        for pair in sample.column_pairs_from_indices(
            column_title_words.all_winner_loser_title_pairs(sample.titles)
        )
        if columns_contain_competitor_names(pair)
        and columns_differ_in_most_rows(sample, pair)
        and not pair[0].title_has_word("tie|draw")
    ]
    pairs = [pair for pair in pairs if not pair[0].has_plain_numbers] or pairs
    return pairs[0] if len(pairs) == 1 else None


def _find_opponent_and_winner_columns(
    sample: TableSample, sides: list[ColumnPair], must_fit: bool
) -> list[SampledColumn]:
    """Return the columns of two opponents and their winner, as in `left,right,winner`, or [].

    The third column is found by a title such as `winner`. The first two are the pair of columns
    whose names or titles best match the third column's cells. With `must_fit`, at least one of
    those cells must identify an opponent, unless --verdicts states what the cells mean.
    """
    keys = list(map(column_title_words.to_snake_case, sample.titles))
    sure = [word for word in column_title_words.UNAMBIGUOUS_WINNER_COLUMN_TITLES if word in keys]
    if not sure:
        return []
    verdict = sample.columns[keys.index(sure[0])]
    others = [column for column in sample.columns[:MAX_COLUMNS_SEARCHED] if column is not verdict]
    fits = {
        pair: fraction_of_cells_stating_a_winner(*pair, verdict)
        for pair in sides or combinations(others, 2)
    }
    best = sides
    if len(sides) != 1:
        highest = max(fits.values(), default=0)
        best = [pair for pair, fit in fits.items() if fit > 0 and fit == highest]
    if len(best) != 1 or not columns_differ_in_most_rows(sample, best[0]):
        return []
    is_stated = isinstance(sample.user_options.verdicts, ComparisonOutcomeCodes)
    return [*best[0], verdict] if fits[best[0]] or is_stated or not must_fit else []


def _guess_pairs_from_cell_contents(sample: TableSample) -> list[LayoutGuess]:
    """Return guesses that read the table as pairwise comparisons, judging mainly by its cells.

    This is the fallback when no column titles such as `winner,loser` reveal the layout.
    """
    sides = [
        pair
        for pair in find_opponent_columns(sample)
        if not _columns_are_part_of_longer_ranking(sample, pair)
    ]
    found = [
        columns for pair in sides for columns in _find_opponent_and_result_columns(sample, pair)
    ]
    if not found and len(sides) == 1:
        return _guess_winner_loser_order(sample, sides[0])
    doubt = None if len(found) == 1 and sample.user_options.verdicts else AMBIGUOUS_LAYOUT_MESSAGE
    return [
        guess
        for columns in found
        for guess in _layout_guess_per_result_format(sample, columns, doubt)
    ]


def _columns_are_part_of_longer_ranking(sample: TableSample, pair: ColumnPair) -> bool:
    """Return whether two columns of names are part of a longer ranking, not a pairwise comparison.

    The evidence is further columns with the same names. A table of comparisons has at most one such
    column, which names the winner.
    """
    names = pair[0].possible_alternative_names | pair[1].possible_alternative_names
    alike = [
        c
        for c in sample.possible_vote_columns
        if 2 * len(c.possible_alternative_names & names) > len(c.possible_alternative_names)
    ]
    if pair[0].has_plain_numbers:
        return len(alike) > 2 and sample.columns_look_like_alternative_ids(alike)
    other_places = [
        column
        for column in alike
        if column not in pair and fraction_of_cells_stating_a_winner(*pair, column) < 0.8
    ]
    in_series = any(titles_form_numbered_series([pair[0], column]) for column in other_places)
    return (
        in_series
        or len(other_places) > 1
        or bool(column_title_words.parse_ballot_rank_from_title(pair[0].title))
    )


def _find_opponent_and_result_columns(
    sample: TableSample, pair: ColumnPair
) -> list[list[SampledColumn]]:
    """Return each plausible list of a comparison's columns: the two in `pair`, then its result.

    The result is one column that states the winner, two columns of scores, or a winning margin.
    """
    rest = [
        c
        for c in sample.columns[:MAX_COLUMNS_SEARCHED]
        if c not in pair and len(c.distinct_values) > 1
    ]
    rest = [
        c
        for c in rest
        if c.index not in sample.columns_used_by_flags
        and not c.title_has_word("loser|lost|ht|half")
    ]
    codes = sample.user_options.verdicts
    if isinstance(codes, ComparisonOutcomeCodes):
        return [
            [*pair, column] for column in rest if _has_only_user_given_result_codes(column, codes)
        ]
    verdicts = [
        column
        for column in rest
        if fraction_of_cells_stating_a_winner(*pair, column, any_sides=True) > 0.8
    ]
    if verdicts:
        return [[*pair, column] for column in verdicts]

    keys = (
        column_title_words.to_snake_case(pair[0].title),
        column_title_words.to_snake_case(pair[1].title),
    )
    own = (
        sample.column_pairs_from_indices(
            column_title_words.find_opposing_title_pairs(sample.titles, [keys])
        )
        if all(keys)
        else []
    )
    if results := [each for each in own if each != pair and are_result_columns_of_two_sides(each)]:
        return [[*pair, *columns_plus_tie_column(sample, each)] for each in results]
    rest = [
        column
        for column in rest
        if column in sample.non_metadata_columns and not column.is_row_numbering
    ]
    titled = [
        column
        for column in rest
        if column.title_has_word(f"{column_title_words.COMPARISON_RESULT_WORDS}|label|vote")
    ]
    candidates = rest if len(rest) == 1 else titled
    coded = [column for column in candidates if possible_meanings_of_result_codes(*pair, column)]
    if coded:
        return [[*pair, column] for column in coded]
    return _find_opponent_and_score_columns(pair, rest) or [
        [*pair, column] for column in rest if _is_victory_margin_column(column)
    ]


def _find_opponent_and_score_columns(
    pair: ColumnPair, rest: list[SampledColumn]
) -> list[list[SampledColumn]]:
    """Return [[opponent 1, opponent 2, score 1, score 2]] as columns, or [] if there are no scores.

    `pair` has the two opponents' columns, and the scores are searched for in `rest`. The score
    columns must have titles such as `goals`, or be numeric and the only two columns in `rest`.
    """
    numbers = [
        c
        for c in rest
        if c.has_plain_numbers
        and not c.title_has_word(f"{NON_RESULT_TITLE_WORDS}|{RANK_TITLE_WORDS}")
    ]
    scores = [column for column in numbers if column.title_has_word(SCORE_TITLE_WORDS)]
    if len(scores) != 2 and len(rest) == 2:
        scores = [
            column
            for column in numbers
            if not column.title_has_word(column_title_words.COMPARISON_RESULT_WORDS)
        ]
    # Assume that the left score column belongs to the left column of names.
    in_order = sorted(pair, key=lambda column: column.index)
    return [[*in_order, *scores]] if len(scores) == 2 else []


def _has_only_user_given_result_codes(column: SampledColumn, codes: ComparisonOutcomeCodes) -> bool:
    """Return whether a column has values, all of which the user listed in --verdicts.

    --verdicts lists the values that mean a win for each opponent or a tie, such as `H,A,D`.
    """
    values = {
        normalise_cell_for_matching(value)
        for value in column.distinct_values
        if not is_missing_value(value)
    }
    return bool(values) and values <= codes.outcome_by_code().keys()


def _guess_winner_loser_order(sample: TableSample, pair: ColumnPair) -> list[LayoutGuess]:
    """Return two guesses for a pair of name columns: the winner is first, or the winner is second.

    The user must choose between them. Return [] if titles such as `home,away` show that neither
    column is the winner, or if a third column could say who won.
    """
    rest = [column for column in sample.possible_vote_columns if column not in pair]
    # In a table without a header, a column with four or more distinct integers probably gives the
    # number of voters who cast each row's vote. Such a column does not say who won, so ignore it.
    if not sample.has_header:
        rest = [c for c in rest if len(c.distinct_values) < 4 or not all(map(str.isdigit, c.cells))]
    if rest or column_title_words.find_opposing_title_pairs([column.title for column in pair]):
        return []
    return [
        sample.make_layout_guess("pairs", way, AMBIGUOUS_LAYOUT_MESSAGE)
        for way in (pair, pair[::-1])
    ]
