"""This package is the last step of reading a vote file: it parses a table's cells into ballots.

There is one parser for each layout, meaning each way to arrange votes in a table. The parsers
follow the reading options, such as --layout and --columns, and do no guessing.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from mlsets.readers.cell_grid import MAX_COLUMNS
from mlsets.readers.column_loading import IntegerCodedCells
from mlsets.readers.layouts import (
    long,
    pairs,
    ranking_across_columns,
    ranking_in_one_cell,
    wide,
    wins_matrix_layout,
)
from mlsets.readers.layouts.parsed_ballots import ParsedBallots
from mlsets.readers.layouts.rank_and_rating_parsing import NumberMeaning
from mlsets.readers.options import ReadingOptions
from mlsets.voting.votes.ballots import BallotKind

_NO_COLUMNS, _ALL_COLUMNS = slice(0), slice(None)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """One way to arrange votes in a table, such as pairs or ranks: its parser and its properties.

    Other code should use these properties instead of testing the layout's name. Each slice selects
    from the columns given by --columns.

    Attributes:
        parse_ballots: The function that parses the loaded cells.
        column_templates: The accepted forms of --columns, for messages, such as "WINNER,LOSER".
        allowed_column_counts: The accepted numbers of columns.
        name_columns: The slice of columns that contain names of alternatives.
        number_columns: The slice of columns that contain ranks, ratings or costs.
        required_columns: The slice of columns for which every row must have a cell, even an empty
            cell.
        voter_columns: The slice of columns that identify a vote, and so may also be the --voter
            column.
        columns_are_alternatives: Whether each column is an alternative, named in the header.
        row_is_vote: Whether each row is one whole vote, and so can have a count.
        ballot_kind: The kind of the ballots, which says what it means to be left off a ballot.
        accepts_verdicts: Whether the layout accepts --verdicts.
        is_reliably_detected: Whether detection of this layout is reliable enough to override
            --layout when several files share the flags.
    """

    parse_ballots: Callable[[IntegerCodedCells, ReadingOptions], ParsedBallots]
    column_templates: tuple[str, ...]
    allowed_column_counts: range
    name_columns: slice = field(default_factory=lambda: _NO_COLUMNS)
    number_columns: slice = field(default_factory=lambda: _NO_COLUMNS)
    required_columns: slice = field(default_factory=lambda: _ALL_COLUMNS)
    voter_columns: slice = field(default_factory=lambda: _NO_COLUMNS)
    columns_are_alternatives: bool = False
    row_is_vote: bool = True
    ballot_kind: BallotKind = BallotKind.LIST
    accepts_verdicts: bool = False
    is_reliably_detected: bool = False


def _column_counts_at_least(columns: int) -> range:
    return range(columns, MAX_COLUMNS + 1)


def _build_wide_layout(scale: NumberMeaning) -> Layout:
    return Layout(
        parse_ballots=partial(wide.parse_wide_table, scale),
        column_templates=("FIRST-LAST",),
        allowed_column_counts=_column_counts_at_least(1),
        number_columns=_ALL_COLUMNS,
        ballot_kind=BallotKind.LIST if scale is NumberMeaning.RANKS else BallotKind.RESULTS,
        columns_are_alternatives=True,
    )


def _build_long_layout(scale: NumberMeaning) -> Layout:
    return Layout(
        parse_ballots=partial(long.parse_long_table, scale),
        column_templates=("VOTER,ALTERNATIVE,NUMBER",),
        allowed_column_counts=_column_counts_at_least(3),
        name_columns=slice(-2, -1),
        number_columns=slice(-1, None),
        voter_columns=slice(-2),
        ballot_kind=BallotKind.LIST if scale is NumberMeaning.RANKS else BallotKind.RESULTS,
        row_is_vote=False,
    )


LAYOUTS = {
    "pairs": Layout(
        parse_ballots=pairs.parse_comparisons,
        column_templates=("WINNER,LOSER", "SIDE,SIDE,VERDICT", "SIDE,SIDE,SCORE,SCORE"),
        allowed_column_counts=range(2, 6),
        name_columns=slice(2),
        required_columns=slice(2),
        accepts_verdicts=True,
        ballot_kind=BallotKind.COMPARISON,
        is_reliably_detected=True,
    ),
    "orders": Layout(
        parse_ballots=ranking_across_columns.parse_rows_of_names_best_first,
        column_templates=("BEST-WORST",),
        allowed_column_counts=_column_counts_at_least(1),
        name_columns=_ALL_COLUMNS,
        required_columns=_NO_COLUMNS,
        is_reliably_detected=True,
    ),
    "lists": Layout(
        parse_ballots=ranking_in_one_cell.parse_ranking_cells,
        column_templates=("RANKING",),
        allowed_column_counts=range(1, 2),
    ),
    "wins": Layout(
        parse_ballots=wins_matrix_layout.parse_wins_matrix,
        column_templates=("NAMES,FIRST-LAST",),
        allowed_column_counts=_column_counts_at_least(2),
        columns_are_alternatives=True,
        row_is_vote=False,
        ballot_kind=BallotKind.COMPARISON,
        is_reliably_detected=True,
    ),
    "ranks": _build_wide_layout(NumberMeaning.RANKS),
    "ratings": _build_wide_layout(NumberMeaning.RATINGS),
    "costs": _build_wide_layout(NumberMeaning.COSTS),
    "long_ranks": _build_long_layout(NumberMeaning.RANKS),
    "long_ratings": _build_long_layout(NumberMeaning.RATINGS),
    "long_costs": _build_long_layout(NumberMeaning.COSTS),
}
