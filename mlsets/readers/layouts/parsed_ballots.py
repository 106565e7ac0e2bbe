"""This module defines `ParsedBallots`, the ballots parsed from a table, and helpers to build it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlsets.array_types import IntArray
from mlsets.readers.column_loading import IntegerCodedCells
from mlsets.voting.votes.ballots import MAX_TOTAL_BALLOT_LENGTH, TOTAL_BALLOT_LENGTH_LIMIT_MESSAGE


@dataclass(frozen=True, kw_only=True)
class ParsedBallots:
    """The ballots parsed from a table, as flat arrays. An entry is one alternative on one ballot.

    Attributes:
        layout_description: A description of how the columns were read, for the report.
        alternative_names: The names of the alternatives.
        ballot_of_entry, alternative_of_entry, sort_keys: For each entry: the index of its ballot,
            the index of its alternative in `alternative_names`, and a sort key, where
            lower is better and equal is tied. Each ballot's entries are sorted by that key.
        source_rows, ballot_of_row, times_cast: Table row `source_rows[i]` casts the ballot
            `ballot_of_row[i]`, and does so `times_cast[i]` times.
        second_side_won: For pairwise comparisons: whether the alternative in the second column won
            in row `source_rows[i]`.
        allows_skipped_ranks: Whether a voter may leave a rank unused, as by giving a 1st and a 3rd
            choice but no 2nd.
        keeps_abstention_markers: Whether all names are alternatives, even words such as `skipped`
            that usually mean that the voter made no choice.
        warnings: Warnings for the report.
        rows_already_warned_of: The rows without a vote that those warnings already mention.
        names_awaiting_votes: The names in the unanswered rows of a file of comparisons that
            `mlsets ask` wrote for voters to fill in.
    """

    layout_description: str
    alternative_names: list[str]
    ballot_of_entry: IntArray
    alternative_of_entry: IntArray
    sort_keys: np.ndarray
    source_rows: IntArray
    ballot_of_row: IntArray
    times_cast: IntArray | int = 1
    second_side_won: np.ndarray | None = None
    allows_skipped_ranks: bool = False
    keeps_abstention_markers: bool = False
    warnings: Sequence[str] = ()
    rows_already_warned_of: Sequence[int] | IntArray = ()
    names_awaiting_votes: Sequence[str] = ()


def find_distinct_rows(codes: np.ndarray) -> tuple[IntArray, IntArray]:
    """Return the index of each distinct row's first occurrence, and each row's distinct-row number.

    Distinct rows are numbered in order of first appearance: rows A, A, B give [0, 2] and [0, 0, 1].
    """
    codes = np.ascontiguousarray(codes)
    flat = codes.ravel() if codes.shape[1] == 1 else codes.view(f"V{codes[0].nbytes}").ravel()
    _, firsts, distinct_index = np.unique(flat, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[distinct_index]


def renumber_names_by_first_use(
    texts: Sequence[str], codes: np.ndarray
) -> tuple[list[str], IntArray]:
    """Renumber `codes`, which are indices into `texts`, from 0 in order of first appearance.

    Return the texts that occur and the new indices: texts A, B, C and codes [2, 0, 2] give
    (["C", "A"], [0, 1, 0]).
    """
    first = np.full(len(texts), codes.size)
    np.minimum.at(first, codes.ravel(), np.arange(codes.size))
    order = np.argsort(first)
    used = order[: np.count_nonzero(first < codes.size)]
    index_of_code = np.argsort(order)
    return [texts[code] for code in used], index_of_code[codes]


def ballots_from_comparisons(
    meaning: str,
    names: list[str],
    pairs: IntArray,
    tied: np.ndarray,
    rows: IntArray,
    times: IntArray | int = 1,
) -> ParsedBallots:
    """Return a two-alternative ballot for each distinct pairwise comparison.

    `pairs` has shape (comparisons, 2), and contains the winner's and the loser's index in `names`.
    `tied` marks the comparisons that were ties.
    """
    m = len(names)
    # Encode each comparison as one integer, so that duplicates can be found: 2 * (winner * m +
    # loser), plus 1 unless it is a tie.
    keys = (pairs[:, 0] * m + pairs[:, 1]) * 2 + ~tied
    # Each comparison's code in `keys` is below 2 * m * m. If that bound is small relative to the
    # number of comparisons, `np.bincount` finds the distinct codes faster than `np.unique`, which
    # sorts.
    if 2 * m * m <= 4 * len(keys):
        seen = np.bincount(keys) > 0
        kinds, kind = np.flatnonzero(seen), (seen.cumsum() - 1)[keys]
    else:
        kinds, kind = np.unique(keys, return_inverse=True)
    members = np.column_stack(np.divmod(kinds // 2, max(m, 1))).ravel()
    return ParsedBallots(
        layout_description=meaning,
        alternative_names=names,
        ballot_of_entry=np.arange(len(members)) // 2,
        alternative_of_entry=members,
        sort_keys=np.column_stack([np.zeros_like(kinds), kinds % 2]).ravel(),
        source_rows=rows,
        ballot_of_row=kind,
        times_cast=times,
    )


def ballots_from_rankings(
    meaning: str,
    names: list[str],
    owners: IntArray,
    members: IntArray,
    keys: np.ndarray,
    kind: IntArray,
) -> ParsedBallots:
    """Return the ballots of a table in which each row lists names from best to worst.

    Identical rows share one ballot: row i casts the ballot with index `kind[i]`.
    """
    return ParsedBallots(
        layout_description=meaning,
        alternative_names=names,
        ballot_of_entry=owners,
        alternative_of_entry=members,
        sort_keys=keys,
        source_rows=np.arange(len(kind)),
        ballot_of_row=kind,
        allows_skipped_ranks=True,
    )


def check_total_ballot_length(cells: IntegerCodedCells, entries: int) -> None:
    """Raise InputError if `entries`, the total length of all ballots, is above the size limit."""
    if entries > MAX_TOTAL_BALLOT_LENGTH:
        raise cells.source_cell_grid.error_at_line(None, TOTAL_BALLOT_LENGTH_LIMIT_MESSAGE)
