"""This module detects the `wins` layout: a square matrix of how often each row beat each column."""

from collections.abc import Sequence

import numpy as np

from mlsets.readers.cells import folded, is_summary, number
from mlsets.readers.reading import Filter
from mlsets.readers.sniffing import evidence
from mlsets.readers.sniffing.sample import Column, Guess, Sample, rows_of

# The possible diagonals of a pairwise matrix: all 0 for counts, or all 0.5 or 50 for win rates.
_DIAGONALS = ({0}, {0.5}, {50})
_OR_RANKS = "these numbers may be ranks, or a matrix of wins."

Matrix = Sequence[Sequence[str]]


def guesses(sample: Sample) -> list[Guess]:
    """Return a list with the guess that the table is a wins matrix, or an empty list."""
    stated, rows = sample.given.layout, len(sample.columns[0].cells)
    if stated and sample.chosen:
        return [sample.guess("wins", sample.chosen)]
    if not 1 < rows <= len(sample.columns) + 2:
        return []
    above = {folded(column.item): column for column in sample.columns}
    above |= {folded(column.title): column for column in sample.columns}
    for labels in [column for column in sample.columns if column.names_each_row][:30]:
        if found := _with_labels(sample, labels, above):
            return [found]
    square = [column for column in sample.columns if column.values]
    if len(square) == rows and _may_be_wins(sample, rows_of(square)):
        return [sample.guess("wins", square, None if stated else _OR_RANKS)]
    return []


def _with_labels(sample: Sample, labels: Column, above: dict[str, Column]) -> Guess | None:
    """Return a wins-matrix guess if the row labels match the numeric columns' titles, or None.

    `above` maps each normalised title to its column. Rows such as `Total` are filtered out by the
    guess.
    """
    totals = [name for name in labels.cells if is_summary(name) and name not in sample.given.keep]
    names = [folded(name) for name in labels.cells if name not in totals]
    if not all(name in above for name in names) or len(set(names)) < max(2, len(names)):
        return None
    columns = [above[name] for name in names]
    others = [c for c in sample.numeric if c.has_numbers and c is not labels]
    others = [column for column in others if not is_summary(column.title)]
    # Every numeric column needs a matching row label. Skip this test if the sample has only the
    # first rows of a large matrix.
    if sample.table.body.head.whole and not set(others) <= set(columns):
        return None

    rows = zip(labels.cells, rows_of(columns), strict=True)
    matrix = [row for name, row in rows if name not in totals]
    if not _may_be_wins(sample, matrix):
        return None
    in_order = sorted({*columns, *others}, key=lambda column: column.index)
    where = (*sample.given.where, *(Filter(sample.spelt(labels), name, False) for name in totals))
    doubt = _reason_to_confirm(sample, matrix)
    return sample.guess("wins", sample.chosen or [labels, *in_order], doubt, where=where)


def _may_be_wins(sample: Sample, matrix: Matrix) -> bool:
    diagonal = {number(row[i]) or 0 for i, row in enumerate(matrix)}
    cells = [cell for i, row in enumerate(matrix) for cell in (*row[:i], *row[i + 1 :])]
    return evidence.have_numbers(cells) and (bool(sample.given.layout) or diagonal in _DIAGONALS)


def _reason_to_confirm(sample: Sample, matrix: Matrix) -> str | None:
    """Return why a matrix might not be win counts (it may be ranks or percentages), or None."""
    if sample.given.layout:
        return None
    if evidence.are_ranks(matrix, len(matrix)):
        return _OR_RANKS
    wins = np.array([[number(cell) or 0 for cell in row] for row in matrix])
    if ((wins + wins.T == 100) | np.eye(len(wins), dtype=bool)).all() and not (wins % 1).any():
        return "each pair adds up to 100. Shares have no counts, so go on only if these are wins."
    return None
