"""This module detects the long layouts, which have a row for each voter and alternative.

A typical header is `voter,item,rank`. The item column names the alternative.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import permutations

from mlsets.readers import column_title_words
from mlsets.readers.cell_text import is_abstention_marker, parse_cell_number
from mlsets.readers.sniffing import cell_heuristics
from mlsets.readers.sniffing.find_comparison_sides import find_opponent_columns
from mlsets.readers.sniffing.table_sample import (
    LayoutGuess,
    SampledColumn,
    TableSample,
    columns_to_rows,
)

_RANK_TITLE_WORDS = "rank|ranking|position|pos|place|placing|preference|order"
_VOTE_ID_TITLE_WORDS = (
    "ballot|response|submission|session|race|round|heat|event|dataset|task|benchmark|query"
)
# Words in a column's title that weakly suggest that it names voters, or alternatives. They help to
# decide which column roles to suggest to the user, but are never enough to read a table without the
# user's confirmation.
_WORDS_HINTING_AT_VOTER_COLUMN = (
    f"{column_title_words.VOTER_WORDS}|from|track|circuit|seg|segment|question|prompt|seed|fold|q|"
    "week"
)
_WORDS_HINTING_AT_ALTERNATIVE_COLUMN = (
    f"{column_title_words.SYNONYMS_FOR_ALTERNATIVE}"
    "|to|driver|player|athlete|classifier|algorithm|doc|movie|choice"
)
_METRIC_TITLE_WORDS = (
    f"{column_title_words.RATING_WORDS}|{column_title_words.LOWER_IS_BETTER_WORDS}|accuracy|acc|"
    "auc|f_1|value"
)
MAX_COLUMNS_SEARCHED, MAX_VALUE_COLUMNS = 30, 3


@dataclass(frozen=True)
class LongTableColumns:
    """A possible assignment of roles to the columns of a long table, such as `voter,item,rank`.

    Attributes:
        voter_columns: The columns that together identify one vote.
        item_column: The column that names the alternative.
        value_column: The column with the alternative's rank, rating or cost.
    """

    voter_columns: tuple[SampledColumn, ...]
    item_column: SampledColumn
    value_column: SampledColumn

    @property
    def first_voter_column(self) -> SampledColumn:
        return self.voter_columns[0]

    def rank_or_rating_cells_by_vote(self) -> list[list[str]] | None:
        """Return each vote's list of rank, rating or cost cells.

        Return None if a vote lists an alternative twice. If the cells' column has a title such as
        `rank`, such repeats are tolerated in up to one row in 20.
        """
        votes: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
        repeats = 0
        allowed = (
            len(self.item_column.cells) // 20
            if self.value_column.title_has_word(_RANK_TITLE_WORDS)
            else 0
        )
        rows = zip(
            columns_to_rows(self.voter_columns),
            self.item_column.cells,
            self.value_column.cells,
            strict=True,
        )
        for voter, item, value in rows:
            if item not in votes[voter]:
                votes[voter][item] = value
            elif not is_abstention_marker(item):
                repeats += 1
            if repeats > allowed:
                return None
        return [list(vote.values()) for vote in votes.values()]

    def values_look_like_ranks(self) -> bool:
        votes = self.rank_or_rating_cells_by_vote() or [[]]
        return cell_heuristics.rows_look_like_ranks(votes, max(map(len, votes)))


def guess_long_layout(sample: TableSample) -> list[LayoutGuess]:
    """Return the guesses that read the table as a long table, such as `voter,item,rank`."""
    layout, voter = (
        sample.user_options.layout,
        sample.table.single_column_index_from_flag("voter", sample.user_options.voter),
    )
    if layout and sample.user_selected_columns:
        own = (
            [sample.columns[voter]]
            if voter is not None and len(sample.user_selected_columns) == 2
            else []
        )
        return [sample.make_layout_guess(layout, own + sample.user_selected_columns)]
    if (
        len(sample.numeric_columns) > 2
        and not layout
        and sample.columns_look_like_ranks(sample.numeric_columns)
    ):
        # If each row's numbers form a ranking, the table has one column per alternative. It is not
        # a long table (`voter,item,rank`), even if some titles, such as `Product` and `Place`,
        # suggest one.
        return []
    found = _guess_voter_item_value_columns(
        sample, _WORDS_HINTING_AT_VOTER_COLUMN
    ) or _guess_voter_item_value_columns(
        sample, f"{_WORDS_HINTING_AT_VOTER_COLUMN}|{_WORDS_HINTING_AT_ALTERNATIVE_COLUMN}"
    )
    found = found or _guess_roles_with_composite_vote_id(sample)
    found = _filter_or_keep_all(found, lambda t: t.first_voter_column.index == voter)
    found = _filter_or_keep_all(
        found,
        lambda t: _is_vote_id_column(t.first_voter_column) or t.first_voter_column.index == voter,
    )
    found = _filter_or_keep_all(
        found, lambda t: column_title_words.is_title_of_alternatives_column(t.item_column.title)
    )
    if len(found) == 1 and (sure_layout := _long_layout_name_if_unambiguous(sample, found[0])):
        return [
            sample.make_layout_guess(
                sure_layout,
                [found[0].first_voter_column, found[0].item_column, found[0].value_column],
            )
        ]

    doubt = "this may be a long table, with a row for each voter and alternative."
    suggestions = []
    for triple in _likeliest_long_table_columns(sample, found):
        layouts = [layout] if layout else _plausible_long_layouts(triple)
        columns = [*triple.voter_columns, triple.item_column, triple.value_column]
        suggestions += [sample.make_layout_guess(each, columns, doubt) for each in layouts]
    return suggestions


def _filter_or_keep_all(
    triples: list[LongTableColumns], test: Callable[[LongTableColumns], bool]
) -> list[LongTableColumns]:
    """Return the (voter, item, value) column triples that pass `test`, or all if none passes."""
    return list(filter(test, triples)) or triples


def _is_vote_id_column(column: SampledColumn) -> bool:
    """Return whether a column's title, such as `voter`, `race` or `id`, identifies a vote."""
    return (
        column_title_words.is_voter_id_column_title(column.title)
        or column.title_has_word(_VOTE_ID_TITLE_WORDS)
        or column_title_words.to_snake_case(column.title) == "id"
    )


def _long_layout_name_if_unambiguous(sample: TableSample, triple: LongTableColumns) -> str | None:
    """Return the name of the layout of a `voter,alternative,number` table, such as "long_ranks".

    Return None unless the column titles or the user's flags make the layout unambiguous.
    """
    is_stated = sample.user_options.voter is not None
    titled = (
        _is_vote_id_column(triple.first_voter_column)
        or column_title_words.is_title_of_alternatives_column(triple.item_column.title)
        or is_stated
    )
    if not titled or len(triple.voter_columns) > 1:
        return None
    if sample.user_options.layout:
        return sample.user_options.layout
    if triple.value_column.title_has_word(_RANK_TITLE_WORDS):
        return "long_ranks"
    by_people = column_title_words.is_voter_id_column_title(triple.first_voter_column.title)
    return (
        "long_ratings"
        if by_people and triple.value_column.title_has_word(column_title_words.RATING_WORDS)
        else None
    )


def _plausible_long_layouts(triple: LongTableColumns) -> list[str]:
    """Return which of "long_ranks", "long_ratings" and "long_costs" may apply, likeliest first.

    The evidence is the title and contents of the number column in `voter,alternative,number`.
    """
    if triple.value_column.title_has_word(_RANK_TITLE_WORDS):
        return ["long_ranks"]
    if triple.values_look_like_ranks() and not triple.value_column.title_has_word(
        _METRIC_TITLE_WORDS
    ):
        return ["long_ranks", "long_ratings"]
    if triple.value_column.title_has_word(column_title_words.LOWER_IS_BETTER_WORDS):
        return ["long_costs", "long_ratings"]
    if triple.value_column.title_has_word("points|stars|accuracy"):
        return ["long_ratings"]
    return ["long_ratings", "long_costs"]


def _possible_id_and_number_columns(
    sample: TableSample, hints: str = _WORDS_HINTING_AT_VOTER_COLUMN
) -> tuple[list[SampledColumn], list[SampledColumn]]:
    """Return (possible id columns, possible value columns) for a `voter,item,value` table.

    An id column names voters or alternatives, and a value column has ranks, ratings or costs. A
    numeric column can be an id column only if a flag such as --voter names it, or if its title has
    a word such as `id` or `voter`, or a word in `hints`.
    """
    columns = sample.user_selected_columns or sample.columns[:MAX_COLUMNS_SEARCHED]
    titled = [
        column
        for column in columns
        if _is_vote_id_column(column)
        or column_title_words.is_title_of_alternatives_column(column.title)
    ]
    ids = [
        c
        for c in columns
        if c in titled or c.title_has_word("id") or c.index in sample.columns_used_by_flags
    ]
    values = [
        c
        for c in columns
        if c.is_mostly_numeric and c not in ids and parse_cell_number(c.title) is None
    ]
    values = [
        c
        for c in values
        if c in sample.possible_vote_columns or column_title_words.to_snake_case(c.title) == "time"
    ]

    one_vote = len(titled) == 2 and len(set(titled[0].cells)) == 1
    keys = [
        column
        for column in columns
        if 1 < len(set(column.cells)) < len(column.cells) or (one_vote and column in titled)
    ]
    keys = [c for c in keys if not c.has_plain_numbers or c in ids or c.title_has_word(hints)]
    keys = [column for column in keys if all(column.cells[:-1])]
    ranks = [column for column in values if column.title_has_word(_RANK_TITLE_WORDS)]
    varying = [column for column in values if len(column.distinct_values) > 1]
    return keys, ranks or varying or values


def _guess_voter_item_value_columns(sample: TableSample, hints: str) -> list[LongTableColumns]:
    """Return every plausible triple of columns for the voter, the alternative and its number."""
    keys, values = _possible_id_and_number_columns(sample, hints)
    if len(values) > MAX_VALUE_COLUMNS:
        values = [column for column in values if column.title_has_word(_METRIC_TITLE_WORDS)]
    sides = sample.column_pairs_from_indices(
        column_title_words.find_opposing_title_pairs(sample.titles)
        + column_title_words.all_winner_loser_title_pairs(sample.titles)
    )
    found = []
    for voter, item in permutations(keys, 2):
        # Two columns with names in common are usually the two opponents in a comparison, not a
        # voter and an alternative. The exception is people who rate each other, which a title such
        # as `reviewer` or `from` indicates.
        apart = voter.has_plain_numbers or voter.distinct_values.isdisjoint(item.distinct_values)
        if (voter, item) in sides or (item, voter) in sides:
            continue
        if (
            apart
            or column_title_words.is_voter_id_column_title(voter.title)
            or voter.title_has_word("from")
        ):
            found += [LongTableColumns((voter,), item, v) for v in values if v not in (voter, item)]
    if sample.user_selected_columns:
        found = [
            t
            for t in found
            if [t.first_voter_column, t.item_column, t.value_column] == sample.user_selected_columns
        ]
    return [
        triple
        for triple in found
        if len(values) <= MAX_VALUE_COLUMNS and triple.rank_or_rating_cells_by_vote()
    ]


def _guess_roles_with_composite_vote_id(sample: TableSample) -> list[LongTableColumns]:
    """Return the plausible roles of a table's columns if several columns together identify a vote.

    An example is `dataset,seed,model,accuracy`, where each pair of data set and seed is a vote.
    """
    keys, values = _possible_id_and_number_columns(sample)
    items = [
        column for column in keys if column.title_has_word(_WORDS_HINTING_AT_ALTERNATIVE_COLUMN)
    ]
    voters = tuple(column for column in keys if column not in items)
    values = [column for column in values if column not in keys]
    if len(items) != 1 or len(voters) < 2 or len(values) > MAX_VALUE_COLUMNS:
        return []
    titled = all(
        _is_vote_id_column(column) or column.title_has_word(_WORDS_HINTING_AT_VOTER_COLUMN)
        for column in voters
    )
    found = [LongTableColumns(voters, items[0], value) for value in values]
    return [
        triple
        for triple in found
        if triple.values_look_like_ranks() or (titled and triple.rank_or_rating_cells_by_vote())
    ]


def _likeliest_long_table_columns(
    sample: TableSample, found: list[LongTableColumns]
) -> list[LongTableColumns]:
    """Return the likeliest (voter, alternative, number) column triples, to suggest to the user."""
    found = [triple for triple in found if not triple.value_column.is_row_numbering]
    # Do not misread pairwise comparisons, such as `home,away,winner`, as `voter,item,value` rows.
    # If two columns look like opponents, keep a candidate (voter, item, value) triple of columns
    # only if its voter and item columns are those two columns. Any other triple would ignore an
    # opponent. Also reject a triple whose value column has a title such as `winner`.
    if found and not sample.user_options.layout:
        if sides := find_opponent_columns(sample):
            found = [
                t
                for t in found
                if (t.first_voter_column, t.item_column) in sides
                or (t.item_column, t.first_voter_column) in sides
            ]
        found = [
            t
            for t in found
            if t.value_column.title_has_word(_RANK_TITLE_WORDS)
            or not t.value_column.title_has_word(column_title_words.COMPARISON_RESULT_WORDS)
        ]
    found = _filter_or_keep_all(found, LongTableColumns.values_look_like_ranks)
    found = _filter_or_keep_all(
        found, lambda t: t.first_voter_column.title_has_word(_WORDS_HINTING_AT_VOTER_COLUMN)
    )
    found = _filter_or_keep_all(
        found, lambda t: t.item_column.title_has_word(_WORDS_HINTING_AT_ALTERNATIVE_COLUMN)
    )
    found = _filter_or_keep_all(found, lambda t: t.value_column.title_has_word(_METRIC_TITLE_WORDS))
    found = _filter_or_keep_all(
        found,
        lambda t: not t.item_column.title_has_word("id") and not t.item_column.has_plain_numbers,
    )
    found = _filter_or_keep_all(found, lambda t: not t.first_voter_column.title_has_word("id"))
    # Several numeric columns usually mean one column per alternative. In that case, suggest the
    # `voter,item,value` layout only if a title such as `score` or `item` supports it.
    alone = (
        sum(
            column.is_mostly_numeric and len(column.distinct_values) > 1
            for column in sample.numeric_columns
        )
        == 1
    )
    return [
        t
        for t in found
        if _voters_and_alternatives_recur(t)
        and (alone or _titles_suggest_long_layout(t) or sample.user_options.layout)
    ]


def _titles_suggest_long_layout(triple: LongTableColumns) -> bool:
    return triple.value_column.title_has_word(
        f"{_RANK_TITLE_WORDS}|{_METRIC_TITLE_WORDS}"
    ) or triple.item_column.title_has_word(_WORDS_HINTING_AT_ALTERNATIVE_COLUMN)


def _voters_and_alternatives_recur(triple: LongTableColumns) -> bool:
    """Return whether a long table averages at least 1.3 rows per vote and per alternative."""
    votes = triple.rank_or_rating_cells_by_vote() or []
    rows = len(triple.item_column.cells)
    return rows >= 1.3 * max(len(votes), len(triple.item_column.distinct_values))
