"""This module reads votes from Python objects: lists, mappings, arrays, data frames and `Votes`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from mlsets.errors import AmbiguousTableError, InputError, count_with_noun, quote
from mlsets.readers.cell_grid import CellGrid
from mlsets.readers.cell_text import is_abstention_marker, parse_plain_number
from mlsets.readers.containers import columns_to_cell_grid, json_data
from mlsets.readers.incremental_ballot_builder import BallotCollector
from mlsets.readers.layouts.parsed_ballots import ballots_from_comparisons
from mlsets.readers.options import ReadingOptions
from mlsets.readers.table_to_ballots import ballots_from_cell_grid
from mlsets.text.data_frames import data_frame_columns, is_data_frame, is_missing, to_cell_text
from mlsets.voting.votes.ballots import (
    MAX_ALTERNATIVES,
    MAX_TOTAL_BALLOT_LENGTH,
    MAX_VOTES,
    TOTAL_BALLOT_LENGTH_LIMIT_MESSAGE,
    BallotKind,
    Ballots,
    build_ballots,
)
from mlsets.voting.votes.tallies import Votes, profile_of_trial

PYTHON_VOTES_SOURCE_NAME = "votes"
_LAYOUTS_FOR_PYTHON_LISTS = (None, "orders", "pairs", "wins")
_COLLECTION_TYPES = (list, tuple, set, frozenset, np.ndarray)


def ballots_from_objects(
    votes: Any, given: ReadingOptions, names: Sequence[object] | None = None
) -> Ballots:
    """Return the ballots in a Python object.

    The object may be a list of rankings or pairs, a mapping from rankings to counts, a wins matrix,
    a `Votes` object, or a table (a data frame, a list of row dicts, or a mapping of columns).
    """
    if not isinstance(votes, Iterable | Votes):
        raise InputError(
            "votes: give a file, a list of rankings or pairs, a data frame, or a matrix of wins."
        )
    if extra := {"encoding", "sheet", "delimiter"} & set(given.non_default_option_names()):
        raise InputError(f"{min(extra)} is for files.")
    collector = BallotCollector(PYTHON_VOTES_SOURCE_NAME, given.layout or "orders", place="vote")
    if names is not None:
        for name in names:
            if str(name) in collector.alternative_index:
                raise InputError(f"names: {quote(name)} appears twice. Keep one.")
            collector.declare_alternative(str(name), None)

    if isinstance(votes, Votes):
        return _ballots_from_votes_instance(votes, given, collector)
    if is_data_frame(votes):
        return _ballots_from_data_frame(votes, given, collector)
    counts = None
    if isinstance(votes, Mapping):
        if not all(isinstance(value, Real) for value in votes.values()):
            return _read_grid_in_given_name_order(
                json_data.cell_grid_from_parsed_json(votes, PYTHON_VOTES_SOURCE_NAME),
                given,
                collector,
            )
        votes, counts = list(votes), list(votes.values())
    votes = list(np.asarray(votes) if hasattr(votes, "__array__") else votes)
    if votes and all(isinstance(vote, Mapping) for vote in votes):
        return _read_grid_in_given_name_order(
            json_data.cell_grid_from_parsed_json(votes, PYTHON_VOTES_SOURCE_NAME), given, collector
        )
    if _can_skip_table_parsing(given):
        return _ballots_from_lists_or_wins_matrix(votes, counts, given, collector)
    if counts or not all(isinstance(vote, list | tuple | np.ndarray) for vote in votes):
        raise InputError(
            "votes: the layout of such a list is orders, pairs or wins, with no flags."
        )
    return _read_grid_in_given_name_order(
        json_data.cell_grid_from_parsed_json(list(map(list, votes)), PYTHON_VOTES_SOURCE_NAME),
        given,
        collector,
    )


def _ballots_from_votes_instance(
    votes: Votes, given: ReadingOptions, collector: BallotCollector
) -> Ballots:
    """Convert a `Votes` object to ballots, using its wins matrix if it has no individual ballots.

    If the user supplied names for the alternatives, they are already registered in `collector`, and
    are used. Otherwise the alternatives are named "0", "1", and so on.
    """
    m = len(votes.net)
    if extra := set(given.non_default_option_names()) - {"exclude"}:
        raise InputError(f"{min(extra)} is for tables, and these are Votes. Leave it out.")
    if len(collector.alternative_index) not in (0, m):
        raise InputError(
            f"names has {len(collector.alternative_index)} names, and votes has {m} alternatives."
        )
    for a in range(m) if not collector.alternative_index else ():
        collector.declare_alternative(str(a), None)
    profile, names = profile_of_trial(votes, votes._trial), list(collector.alternative_index)
    if profile is None:
        return _ballots_from_wins_matrix(list(votes.wins), collector)
    for voter in range(len(profile.members)):
        collector.add_ballot(
            [[names[a] for a in group] for group in profile.tie_groups_of_voter(voter)],
            1,
            voter + 1,
        )
    # In a `Votes` object, an alternative is missing from a ballot because the voter was not shown
    # it, not because the voter disliked it. So mark the ballots as `BallotKind.RESULTS`, the kind
    # used for race results, in which an omitted alternative is taken to have been absent.
    return replace(
        collector.to_ballots().with_ballot_kind(BallotKind.RESULTS), from_python_lists=True
    )


def _can_skip_table_parsing(given: ReadingOptions) -> bool:
    """Return whether a Python list can be read directly as rankings, pairs or a wins matrix.

    That requires `layout` to be unset, "orders", "pairs" or "wins", and no other option to be set
    except `exclude` and `keep`. Otherwise the list is parsed as the rows of a table.
    """
    return given.layout in _LAYOUTS_FOR_PYTHON_LISTS and given == given.reset_all_except(
        "layout", "exclude", "keep"
    )


def _ballots_from_data_frame(
    frame: Any, given: ReadingOptions, collector: BallotCollector
) -> Ballots:
    """Return the ballots in a data frame, which is normally read like the equivalent CSV file.

    In three cases the column titles are ignored, and the rows are read like a list of lists:

    - The columns have only default titles, such as 0, 1, 2.
    - The user passed `layout="wins"` (a wins matrix) and the names of the alternatives.
    - Reading it like a CSV file is ambiguous, and each row looks like a ranking.
    """
    titles = list(map(str, frame.columns))
    unnamed = all(title in (str(i), f"column_{i}") for i, title in enumerate(titles))
    named_matrix = given.layout == "wins" and bool(collector.alternative_index)
    if _can_skip_table_parsing(given) and (unnamed or named_matrix):
        return _ballots_from_lists_or_wins_matrix(
            _data_frame_rows(frame, given), None, given, collector
        )
    try:
        ballots = _read_grid_in_given_name_order(
            columns_to_cell_grid.cell_grid_from_data_frame(frame, PYTHON_VOTES_SOURCE_NAME),
            given,
            collector,
        )
    except AmbiguousTableError:
        if not _can_skip_table_parsing(given) or not _rows_look_like_rankings(
            titles, _data_frame_rows(frame, ReadingOptions())
        ):
            raise
        ballots = _ballots_from_lists_or_wins_matrix(
            _data_frame_rows(frame, given), None, given, collector
        )
        warning = "Each row is read as a ranking, best first. If it is not one, give layout."
        return replace(ballots, warnings=(*ballots.warnings, warning))
    if not given.layout and set(ballots.names) == set(titles) and ballots.are_full_rankings:
        warning = (
            "Each number is read as the rank of its column. If each row lists alternatives, best "
            "first, give layout='orders'; and layout='ranks' confirms this reading."
        )
        return replace(ballots, warnings=(*ballots.warnings, warning))
    return ballots


def _data_frame_rows(frame: Any, given: ReadingOptions) -> list[Any]:
    found = [values for _, values in data_frame_columns(frame)]
    if given.layout != "wins":
        found = [[to_cell_text(value) or None for value in values] for values in found]
    return list(zip(*found, strict=True))


def _rows_look_like_rankings(titles: list[str], rows: list[Any]) -> bool:
    """Return whether the rows of a data frame look like rankings of the same alternatives.

    There must be at least two columns, and no row may repeat a name. If any name is a number, all
    rows must contain the same names. Otherwise, if there are more than two columns, each column
    must share a name with another column.
    """
    votes = [[name for name in row if name] for row in rows]
    if any(len(set(vote)) < len(vote) for vote in votes) or len(titles) < 2:
        return False
    if any(parse_plain_number(name) is not None for vote in votes for name in vote):
        return len(set(map(frozenset, votes))) == 1
    sets = [set(column) - {None} for column in zip(*rows, strict=True)]
    shared = [any(own & other for other in sets if other is not own) for own in sets]
    return len(titles) == 2 or all(shared)


def _ballots_from_lists_or_wins_matrix(
    votes: list[Any], counts: list[Any] | None, given: ReadingOptions, collector: BallotCollector
) -> Ballots:
    """Return the ballots in a list of rankings or pairs, or in the rows of a wins matrix."""
    if given.layout == "wins":
        return _ballots_from_wins_matrix(votes, collector)
    has_names = bool(collector.alternative_index)
    ballots = _ballots_from_rankings_or_pairs(
        votes, counts or [1] * len(votes), given.layout, collector
    )
    ballots = replace(ballots, from_python_lists=True)
    if given.layout == "pairs":
        ballots = ballots.with_ballot_kind(BallotKind.COMPARISON)
    markers = [
        name
        for name in ballots.names
        if is_abstention_marker(name, not ballots.are_pairwise_comparisons)
    ]
    markers = [name for name in markers if name not in given.keep]
    return ballots if has_names else ballots.without_abstention_markers(markers)


def _ballots_from_rankings_or_pairs(
    votes: list[Any], counts: list[Any], layout: str | None, collector: BallotCollector
) -> Ballots:
    _validate_vote_lists(votes, layout, collector)
    names_were_given, skipped = bool(collector.alternative_index), 0
    for i, (vote, count) in enumerate(zip(votes, counts, strict=True), 1):
        if not count >= 0 or count % 1 != 0:
            raise collector.error_with_location(
                i, f"a count is a whole number, not {quote(count)}."
            )
        groups = list(map(_names_in_tied_group, vote))
        names = list(chain.from_iterable(groups))
        if layout == "pairs" and len(names) != 2:
            raise collector.error_with_location(i, "a pair is (winner, loser).")
        if layout == "pairs" and names[0] == names[1]:
            skipped += 1
            continue
        unknown = [name for name in names if name not in collector.alternative_index]
        if names_were_given and unknown:
            raise collector.error_with_location(i, f"{quote(unknown[0])} is not among the names.")
        collector.add_ballot(_drop_repeated_abstention_markers(groups), int(count), i)
    warning = f"Skipped {count_with_noun(skipped, 'pair')} with the same name on both sides."
    return collector.to_ballots(warnings=[warning] if skipped else [])


def _validate_vote_lists(votes: list[Any], layout: str | None, collector: BallotCollector) -> None:
    """Raise InputError if a vote is not a list, or if the votes list too many names in total.

    If the user did not pass `layout` to say what the lists mean, also refuse lists that form a
    square matrix with a zero diagonal, because they may be a wins matrix rather than rankings.
    """
    for i, vote in enumerate(votes, 1):
        if not isinstance(vote, list | tuple | np.ndarray):
            raise collector.error_with_location(
                i, f"a vote is a list of names, best first, not {quote(vote)}."
            )
    if sum(map(len, votes)) > MAX_TOTAL_BALLOT_LENGTH:
        raise collector.error_with_location(None, TOTAL_BALLOT_LENGTH_LIMIT_MESSAGE)
    like_wins = all(
        len(row) == len(votes) and str(row[a]) in ("0", "0.0") for a, row in enumerate(votes)
    )
    if layout is None and len(votes) > 1 and like_wins:
        raise InputError(
            "votes: this may be a matrix of wins. Give layout='wins' or layout='orders'."
        )


def _names_in_tied_group(item: object) -> list[str]:
    """Return the names at one position of a ranking: a single name, or several tied names.

    None and NaN are dropped, because they only pad short rows.
    """
    group = item if isinstance(item, _COLLECTION_TYPES) else [item]
    return sorted(str(name) for name in group if not is_missing(name))


def _drop_repeated_abstention_markers(groups: list[list[str]]) -> list[list[str]]:
    """Return a ranking in which a repeated "no choice" entry, such as `overvote`, appears once.

    The ranking is a list of groups of tied names, best first. Repeats of real names are kept.
    """
    names = [name for group in groups for name in group]
    if len(set(names)) == len(names):
        return groups
    return [
        g
        for i, g in enumerate(groups)
        if g not in groups[:i] or not all(map(is_abstention_marker, g))
    ]


def _read_grid_in_given_name_order(
    grid: CellGrid, given: ReadingOptions, collector: BallotCollector
) -> Ballots:
    """Return the ballots in a table of text cells, with the alternatives in the user's order.

    If the user supplied a list of the alternatives' names, it is stored in `collector`, and
    alternative i of the result is the i-th name in that list.
    """
    ballots = ballots_from_cell_grid(grid, given)
    if not collector.alternative_index:
        return ballots
    if unknown := [name for name in ballots.names if name not in collector.alternative_index]:
        raise collector.error_with_location(None, f"{quote(unknown[0])} is not among the names.")
    members = np.array([collector.alternative_index[name] for name in ballots.names])[
        ballots.members
    ]
    return replace(ballots, names=tuple(map(str, collector.alternative_index)), members=members)


def _ballots_from_wins_matrix(rows: list[Any], collector: BallotCollector) -> Ballots:
    m = len(rows)
    if m > MAX_ALTERNATIVES:
        raise collector.error_with_location(
            None, f"more than the limit of {MAX_ALTERNATIVES:,} alternatives."
        )
    try:
        wins = np.array(rows, float)
    except (TypeError, ValueError):
        wins = np.empty(0)
    if wins.shape != (m, m) or len(collector.alternative_index) not in (0, m):
        raise collector.error_with_location(
            None, "wins is a square matrix of numbers, with a row for each name."
        )
    bad = ~((wins >= 0) & (wins == np.floor(wins))) | np.diag(wins.diagonal() != 0)
    if bad.any():
        a, b = np.argwhere(bad)[0]
        raise collector.error_with_location(
            None,
            f"wins[{a}, {b}] is {wins[a, b]:g}. Counts are whole, not negative, and 0 on the "
            "diagonal.",
        )
    if not 0 < wins.sum() <= MAX_VOTES:
        raise collector.error_with_location(
            None, f"the wins must add up to between 1 and {MAX_VOTES:,}."
        )
    names = list(map(str, collector.alternative_index or range(m)))
    pairs, counts = np.argwhere(wins), wins[wins > 0].astype(np.int64)
    found = ballots_from_comparisons("", names, pairs, np.zeros(len(pairs), bool), pairs[:, 0])
    entries = found.ballot_of_entry, found.alternative_of_entry, found.sort_keys
    return build_ballots(
        PYTHON_VOTES_SOURCE_NAME, "wins", names, *entries, counts, BallotKind.COMPARISON
    )
