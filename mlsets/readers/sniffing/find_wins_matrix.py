"""This module detects the `wins` layout: a square matrix of how often each row beat each column."""

from collections.abc import Sequence

import numpy as np

from mlsets.readers.cell_text import (
    is_total_or_average_label,
    normalise_cell_for_matching,
    parse_cell_number,
)
from mlsets.readers.options import WhereCondition
from mlsets.readers.sniffing import cell_heuristics
from mlsets.readers.sniffing.table_sample import (
    LayoutGuess,
    SampledColumn,
    TableSample,
    columns_to_rows,
)

# The possible diagonals of a pairwise matrix: all 0 for counts, or all 0.5 or 50 for win rates.
_VALID_DIAGONAL_VALUES = ({0}, {0.5}, {50})
_MAY_BE_RANKS_OR_WINS_MESSAGE = "these numbers may be ranks, or a matrix of wins."

TextMatrix = Sequence[Sequence[str]]


def guess_wins_matrix(sample: TableSample) -> list[LayoutGuess]:
    """Return a list with the guess that the table is a wins matrix, or an empty list."""
    stated, rows = sample.user_options.layout, len(sample.columns[0].cells)
    if stated and sample.user_selected_columns:
        return [sample.make_layout_guess("wins", sample.user_selected_columns)]
    if not 1 < rows <= len(sample.columns) + 2:
        return []
    above = {normalise_cell_for_matching(column.survey_item): column for column in sample.columns}
    above |= {normalise_cell_for_matching(column.title): column for column in sample.columns}
    for labels in [column for column in sample.columns if column.is_unique_per_row][:30]:
        if found := _guess_wins_matrix_from_row_labels(sample, labels, above):
            return [found]
    square = [column for column in sample.columns if column.distinct_values]
    if len(square) == rows and _may_be_wins_matrix(sample, columns_to_rows(square)):
        return [
            sample.make_layout_guess(
                "wins", square, None if stated else _MAY_BE_RANKS_OR_WINS_MESSAGE
            )
        ]
    return []


def _guess_wins_matrix_from_row_labels(
    sample: TableSample, labels: SampledColumn, above: dict[str, SampledColumn]
) -> LayoutGuess | None:
    """Return a wins-matrix guess if the row labels match the numeric columns' titles, or None.

    `above` maps each normalised column title to its column. The guess includes --where conditions
    that skip summary rows such as `Total`.
    """
    totals = [
        name
        for name in labels.cells
        if is_total_or_average_label(name) and name not in sample.user_options.keep
    ]
    names = [normalise_cell_for_matching(name) for name in labels.cells if name not in totals]
    if not all(name in above for name in names) or len(set(names)) < max(2, len(names)):
        return None
    columns = [above[name] for name in names]
    others = [c for c in sample.numeric_columns if c.is_mostly_numeric and c is not labels]
    others = [column for column in others if not is_total_or_average_label(column.title)]
    # In a wins matrix, each numeric column's title is also a row label. Check this only if all rows
    # were sampled, because otherwise some row labels have not been seen.
    if sample.table.body.leading_rows.is_whole_grid and not set(others) <= set(columns):
        return None

    rows = zip(labels.cells, columns_to_rows(columns), strict=True)
    matrix = [row for name, row in rows if name not in totals]
    if not _may_be_wins_matrix(sample, matrix):
        return None
    in_order = sorted({*columns, *others}, key=lambda column: column.index)
    where = (
        *sample.user_options.where,
        *(
            WhereCondition(sample.format_columns_as_flag_value(labels), name, False)
            for name in totals
        ),
    )
    doubt = _why_matrix_may_not_be_win_counts(sample, matrix)
    return sample.make_layout_guess(
        "wins", sample.user_selected_columns or [labels, *in_order], doubt, where=where
    )


def _may_be_wins_matrix(sample: TableSample, matrix: TextMatrix) -> bool:
    diagonal = {parse_cell_number(row[i]) or 0 for i, row in enumerate(matrix)}
    cells = [cell for i, row in enumerate(matrix) for cell in (*row[:i], *row[i + 1 :])]
    return cell_heuristics.are_mostly_numbers(cells) and (
        bool(sample.user_options.layout) or diagonal in _VALID_DIAGONAL_VALUES
    )


def _why_matrix_may_not_be_win_counts(sample: TableSample, matrix: TextMatrix) -> str | None:
    """Return why a matrix might not be win counts (it may be ranks or percentages), or None."""
    if sample.user_options.layout:
        return None
    if cell_heuristics.rows_look_like_ranks(matrix, len(matrix)):
        return _MAY_BE_RANKS_OR_WINS_MESSAGE
    wins = np.array([[parse_cell_number(cell) or 0 for cell in row] for row in matrix])
    if ((wins + wins.T == 100) | np.eye(len(wins), dtype=bool)).all() and not (wins % 1).any():
        return (
            "each pair adds up to 100. Percentages do not give the number of votes, so continue "
            "only if these are counts of wins."
        )
    return None
