"""This module parses the `wins` layout: a square matrix of how often each row beat each column."""

import re

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.errors import count_with_noun, quote
from mlsets.readers.cell_text import normalise_cell_for_matching
from mlsets.readers.column_loading import IntegerCodedCells
from mlsets.readers.layouts.parsed_ballots import ParsedBallots, ballots_from_comparisons
from mlsets.readers.layouts.rank_and_rating_parsing import (
    is_non_numeric_text,
    parse_numbers,
    refuse_non_numeric_cells,
)
from mlsets.readers.layouts.wide import alternatives_from_header
from mlsets.readers.options import ReadingOptions
from mlsets.voting.votes.ballots import MAX_VOTES

NOT_WIN_COUNTS_MESSAGE = (
    "this matrix contains fractions, percentages or margins, so it does not say how many votes "
    "there were. Give the counts of wins."
)


def parse_wins_matrix(cells: IntegerCodedCells, reading: ReadingOptions) -> ParsedBallots:
    """Return the ballots from a matrix that counts how often each row beat each column.

    The first column contains the rows' names, unless the table is square without any such labels.
    """
    rows, columns = cells.text_codes.shape
    counts = cells if rows == columns and not _has_row_labels(cells) else cells[1:]
    names = alternatives_from_header(counts)
    winners = (
        np.arange(rows) if counts is cells else _row_labels_to_alternative_indices(cells[:1], names)
    )
    wins = _parse_win_counts(counts, names, winners[:, None] == np.arange(len(names)), reading)

    won, lost = np.nonzero(wins)
    pairs, times = np.column_stack([winners[won], lost]), wins[won, lost].astype(np.int64)
    meaning = "Wins of each row over each column"
    # Add an example such as "Ant beat Bee 3 times" to the report, so that the user notices if the
    # matrix has its winners in the columns instead of the rows.
    if len(pairs):
        winner, loser = (quote(names[a]) for a in pairs[0])
        meaning += f", so {winner} beat {loser} {count_with_noun(times[0], 'time')}"
    return ballots_from_comparisons(meaning, names, pairs, np.zeros(len(pairs), bool), won, times)


def _has_row_labels(cells: IntegerCodedCells) -> bool:
    """Return whether the first column has at least two distinct words, which must be row names."""
    return sum(map(is_non_numeric_text, cells[:1].non_empty_texts())) > 1


def _row_labels_to_alternative_indices(labels: IntegerCodedCells, names: list[str]) -> IntArray:
    """Return, for each row of a wins matrix, the index in `names` of the row's label.

    Raise InputError unless the labels match the column names one to one.
    """
    index = {normalise_cell_for_matching(name): a for a, name in enumerate(names)}
    index |= {name: a for a, name in enumerate(names)}
    winners = labels.map_texts_to_array(
        lambda text: index.get(text, index.get(normalise_cell_for_matching(text), -1)), int
    )[:, 0]
    rule = "a matrix of wins has a row and a column for each name, once"
    labels.raise_on_bad_cells(
        winners < 0, lambda row, _: f"{rule}, and {quote(row[0])} has no column."
    )
    times = np.bincount(winners, minlength=len(names))
    if (times != 1).any():
        a = int((times != 1).argmax())
        raise labels.source_cell_grid.error_at_line(
            None, f"{rule}, and {quote(names[a])} has {times[a]} rows."
        )
    return winners


def _parse_win_counts(
    counts: IntegerCodedCells, names: list[str], diagonal: np.ndarray, reading: ReadingOptions
) -> FloatArray:
    """Parse a matrix of win counts, rejecting fractions, negatives and a non-zero diagonal."""
    refuse_non_numeric_cells(
        counts, counts.map_texts_to_array(is_non_numeric_text, bool) & ~diagonal
    )
    wins = np.nan_to_num(parse_numbers(counts, reading.decimal or _infer_decimal_mark(counts))[0])
    own = np.where(diagonal, wins, 0)
    wins = wins - own
    shares = (
        (wins % 1 != 0) | (wins < 0) | counts.map_texts_to_array(lambda text: "%" in text, bool)
    )
    counts.raise_on_bad_cells(
        shares | (diagonal & (own[diagonal] == 50).all()), NOT_WIN_COUNTS_MESSAGE
    )
    counts.raise_on_bad_cells(
        own != 0, lambda row, i: f"{quote(names[i])} has {row[i]} wins over itself."
    )
    counts.raise_on_bad_cells(wins > MAX_VOTES, f"more than the limit of {MAX_VOTES:,} votes.")
    return wins


def _infer_decimal_mark(counts: IntegerCodedCells) -> str | None:
    """Return the decimal mark ("point" or "comma") implied by a wins matrix, or None.

    Win counts are integers. So if the matrix also has a plain count such as `7`, then `2,000` and
    `2.000` mean two thousand, and the other character must be the decimal mark.
    """
    texts = counts.non_empty_texts()
    marked = [text for text in texts if re.search(r"\d[.,]\d", text)]
    for thousands, decimal in ((",", "point"), (r"\.", "comma")):
        grouped = all(re.fullmatch(rf"[1-9]\d{{0,2}}({thousands}\d{{3}})+", t) for t in marked)
        if grouped and any(text.isdigit() and int(text) for text in texts):
            return decimal
    return None
