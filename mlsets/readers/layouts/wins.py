"""This module parses the `wins` layout: a square matrix of how often each row beat each column."""

import re

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.errors import plural, quote
from mlsets.readers.cells import folded
from mlsets.readers.layouts.entries import Entries, comparison_entries
from mlsets.readers.layouts.numbers import is_unknown_word, numbers_in, refuse_words
from mlsets.readers.layouts.wide import names_above
from mlsets.readers.loading import Cells
from mlsets.readers.reading import Reading
from mlsets.voting.votes.ballots import MAX_VOTES

SHARES = (
    "this matrix holds shares or margins, so it does not say how many votes there were. "
    "Give the counts of wins."
)


def entries(cells: Cells, reading: Reading) -> Entries:
    """Return the ballot entries from a wins matrix.

    The first column contains the rows' names, unless the table is square without any such labels.
    """
    rows, columns = cells.codes.shape
    counts = cells if rows == columns and not _has_labels(cells) else cells[1:]
    names = names_above(counts)
    winners = np.arange(rows) if counts is cells else _row_alternatives(cells[:1], names)
    wins = _wins(counts, names, winners[:, None] == np.arange(len(names)), reading)

    won, lost = np.nonzero(wins)
    pairs, times = np.column_stack([winners[won], lost]), wins[won, lost].astype(np.int64)
    meaning = "Wins of each row over each column"
    # Quote one cell in the report, so that the user notices if rows and columns are the wrong way
    # round.
    if len(pairs):
        winner, loser = (quote(names[a]) for a in pairs[0])
        meaning += f", so {winner} beat {loser} {plural(times[0], 'time')}"
    return comparison_entries(meaning, names, pairs, np.zeros(len(pairs), bool), won, times)


def _has_labels(cells: Cells) -> bool:
    """Return whether the first column has at least two distinct words, which must be row names."""
    return sum(map(is_unknown_word, cells[:1].values())) > 1


def _row_alternatives(labels: Cells, names: list[str]) -> Ints:
    """Return, for each row of a wins matrix, the index in `names` of the row's label.

    Raise InputError unless the labels match the column names one to one.
    """
    index = {folded(name): a for a, name in enumerate(names)}
    index |= {name: a for a, name in enumerate(names)}
    winners = labels.each(lambda text: index.get(text, index.get(folded(text), -1)), int)[:, 0]
    rule = "a matrix of wins has a row and a column for each name, once"
    labels.refuse(winners < 0, lambda row, _: f"{rule}, and {quote(row[0])} has no column.")
    times = np.bincount(winners, minlength=len(names))
    if (times != 1).any():
        a = int((times != 1).argmax())
        raise labels.grid.error(None, f"{rule}, and {quote(names[a])} has {times[a]} rows.")
    return winners


def _wins(counts: Cells, names: list[str], diagonal: np.ndarray, reading: Reading) -> Floats:
    """Parse a matrix of win counts, rejecting fractions, negatives and a non-zero diagonal."""
    refuse_words(counts, counts.each(is_unknown_word, bool) & ~diagonal)
    wins = np.nan_to_num(numbers_in(counts, reading.decimal or _decimal_of_counts(counts))[0])
    own = np.where(diagonal, wins, 0)
    wins = wins - own
    shares = (wins % 1 != 0) | (wins < 0) | counts.each(lambda text: "%" in text, bool)
    counts.refuse(shares | (diagonal & (own[diagonal] == 50).all()), SHARES)
    counts.refuse(own != 0, lambda row, i: f"{quote(names[i])} has {row[i]} wins over itself.")
    counts.refuse(wins > MAX_VOTES, f"more than the limit of {MAX_VOTES:,} votes.")
    return wins


def _decimal_of_counts(counts: Cells) -> str | None:
    """Return the decimal mark ("point" or "comma") implied by a wins matrix, or None.

    Win counts are integers. So if the matrix also has a plain count such as `7`, then `2,000` and
    `2.000` mean two thousand, and the other character must be the decimal mark.
    """
    texts = counts.values()
    marked = [text for text in texts if re.search(r"\d[.,]\d", text)]
    for thousands, decimal in ((",", "point"), (r"\.", "comma")):
        grouped = all(re.fullmatch(rf"[1-9]\d{{0,2}}({thousands}\d{{3}})+", t) for t in marked)
        if grouped and any(text.isdigit() and int(text) for text in texts):
            return decimal
    return None
