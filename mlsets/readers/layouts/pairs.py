"""This module parses the `pairs` layout, which has one pairwise comparison in each row.

A row has a winner and a loser, or two sides followed by the result, such as a verdict or two
scores.
"""

from dataclasses import replace

import numpy as np

from mlsets.array_types import IntArray
from mlsets.errors import count_with_noun, join_first_few_names, quote
from mlsets.readers.cell_text import parse_cell_number
from mlsets.readers.column_loading import EMPTY_CELL_CODE, IntegerCodedCells
from mlsets.readers.layouts import comparison_result_cells
from mlsets.readers.layouts.comparison_result_cells import (
    FIRST_WON,
    NO_RESULT_YET,
    SECOND_WON,
    TIE,
    UNREADABLE_RESULT,
)
from mlsets.readers.layouts.parsed_ballots import (
    ParsedBallots,
    ballots_from_comparisons,
    renumber_names_by_first_use,
)
from mlsets.readers.layouts.rank_and_rating_parsing import (
    is_non_numeric_text,
    parse_numbers,
    refuse_non_numeric_cells,
)
from mlsets.readers.options import ComparisonOutcomeCodes, ComparisonResultFormat, ReadingOptions
from mlsets.text.scalar_parsing import strip_thousands_separators
from mlsets.text.spreadsheet_escaping import unescape_alternative_name

# Maps each way of stating a comparison's result (--verdicts) to a pair: how many columns it may
# use, counting the two columns of names, and how the report describes those columns.
_COLUMN_COUNTS_AND_MEANING_BY_FORMAT = {
    None: ((2,), "Winner, then loser"),
    ComparisonResultFormat.NAMES: ((3,), "Two sides, then the winner"),
    ComparisonResultFormat.TIED: ((3,), "Winner, loser, and whether they tied"),
    ComparisonResultFormat.SCORES: ((4,), "Two sides, then their scores, the higher best"),
    ComparisonResultFormat.RANKS: ((4,), "Two sides, then their ranks, the lower best"),
    ComparisonResultFormat.MARGIN: ((3,), "Two sides, then the winning margin of the first"),
    ComparisonResultFormat.WINS: ((4, 5), "Two sides, then the wins of each"),
}
# Rows whose result cannot be interpreted are skipped with a warning, up to this fraction of the
# rows or two rows, whichever is more. Beyond that they are an error.
MAX_UNREADABLE_RESULT_FRACTION = 0.2
_MISSING_OPPONENT_MESSAGE = (
    "one side of this comparison is missing. Is the file truncated? "
    "To skip such rows: --where 'COLUMN!='"
)


def parse_comparisons(cells: IntegerCodedCells, reading: ReadingOptions) -> ParsedBallots:
    """Return the ballots from a table with one pairwise comparison in each row."""
    form = (
        ComparisonResultFormat.NAMES
        if isinstance(reading.verdicts, ComparisonOutcomeCodes)
        else reading.verdicts
    )
    sizes, meaning = _COLUMN_COUNTS_AND_MEANING_BY_FORMAT[form]
    if len(cells.column_indices) not in sizes:
        problem = f"--verdicts {reading.verdicts} takes {sizes[0]} --columns: the two sides first."
        raise cells.source_cell_grid.error_at_line(None, problem)
    cells = undo_spreadsheet_changes_to_names(cells)
    one, other = cells.text_codes[:, 0], cells.text_codes[:, 1]
    one_side_missing = (one == EMPTY_CELL_CODE) != (other == EMPTY_CELL_CODE)
    same_name = (one == other) & (one != EMPTY_CELL_CODE)
    is_comparison = (one != other) & ~one_side_missing

    if form is ComparisonResultFormat.WINS:
        amounts = _parse_win_counts(cells[2:])
        outcome, warnings = np.where(amounts.any(axis=1), FIRST_WON, NO_RESULT_YET), list[str]()
        # Columns 0, 1 and 2 of `amounts` count the first alternative's wins, the second
        # alternative's wins, and ties. The outcome codes `FIRST_WON`, `SECOND_WON` and `TIE` are
        # also 0, 1 and 2, so a column index can be used as an outcome code.
        rows, won = np.nonzero(amounts * is_comparison[:, None])
        found = _ballots_from_comparison_outcomes(meaning, cells, rows, won, amounts[rows, won])
    else:
        outcome, warnings = _comparison_outcomes(cells, form, reading)
        rows = np.flatnonzero(is_comparison & (outcome <= TIE))
        found = _ballots_from_comparison_outcomes(meaning, cells, rows, outcome[rows])
        found = replace(found, second_side_won=outcome[rows] == SECOND_WON)
    # `mlsets ask` writes a file of comparisons for voters to fill in. Rows without a result are
    # expected in such a file, so they get no warning.
    if cells.table.has_left_right_winner_columns:
        open_pairs = cells.text_codes[is_comparison & (outcome == NO_RESULT_YET), :2]
        waiting = renumber_names_by_first_use(cells.distinct_texts, open_pairs)[0]
        found = replace(found, names_awaiting_votes=waiting, keeps_abstention_markers=True)
        is_comparison &= outcome != NO_RESULT_YET

    # A comparison with only one name is normally an error. But --blank WORD empties cells on
    # purpose, such as those that say BYE, so with that flag the row is skipped.
    if not reading.blank:
        cells.raise_on_bad_cells(
            one_side_missing & (outcome != NO_RESULT_YET), _MISSING_OPPONENT_MESSAGE
        )
    warnings += _missing_result_warnings(cells, form, outcome, is_comparison)
    if same_name.any():
        warnings.append(_skipped_rows_warning(cells, same_name, "with the same name on both sides"))
    warned_of = np.flatnonzero(same_name | (is_comparison & (outcome > TIE)))
    return replace(found, warnings=warnings, rows_already_warned_of=warned_of)


def undo_spreadsheet_changes_to_names(cells: IntegerCodedCells) -> IntegerCodedCells:
    """Return the cells with the names restored to their original spelling.

    This removes the `.0` that a spreadsheet adds to integer ids, and the apostrophe that
    `mlsets ask` puts before a name such as `=x` to keep it from becoming a formula.
    """
    if cells.table.has_left_right_winner_columns:
        cells = cells.map_texts(unescape_alternative_name)
    return cells.with_integer_ids_normalised(slice(2))


def _comparison_outcomes(
    cells: IntegerCodedCells, form: ComparisonResultFormat | None, reading: ReadingOptions
) -> tuple[np.ndarray, list[str]]:
    """Return an array that says who won each row's comparison, and a list of warnings.

    Each element is `FIRST_WON`, `SECOND_WON`, `TIE`, `NO_RESULT_YET` or `UNREADABLE_RESULT`.
    """
    if form is None:
        return np.full(len(cells.line_numbers), FIRST_WON, np.int8), []
    if form is ComparisonResultFormat.TIED:
        return np.where(_parse_win_counts(cells[2:])[:, 0] > 0, TIE, FIRST_WON), []
    if form is ComparisonResultFormat.NAMES:
        codes = (
            reading.verdicts.outcome_by_code()
            if isinstance(reading.verdicts, ComparisonOutcomeCodes)
            else {}
        )
        return comparison_result_cells.outcomes_from_verdicts(cells, codes), []
    scores, warnings = parse_numbers(cells[2:], reading.decimal)
    unplayed = np.isnan(scores).all(axis=1) & ~cells[2:].map_texts_to_array(
        is_non_numeric_text, bool
    ).any(axis=1)
    if form is ComparisonResultFormat.MARGIN:
        one, other = scores[:, 0], 0
    else:
        one, other = scores.T if form is ComparisonResultFormat.SCORES else -scores.T
    cases = [one > other, one < other, one == other, unplayed]
    return np.select(
        cases, [FIRST_WON, SECOND_WON, TIE, NO_RESULT_YET], UNREADABLE_RESULT
    ), warnings


def _ballots_from_comparison_outcomes(
    meaning: str,
    cells: IntegerCodedCells,
    rows: IntArray,
    outcome: np.ndarray,
    times: IntArray | int = 1,
) -> ParsedBallots:
    """Return a (winner, loser) ballot for each row in `rows`, given who won it or that it tied."""
    sides = np.column_stack([cells.text_codes[:, 0][rows], cells.text_codes[:, 1][rows]])
    names, pairs = renumber_names_by_first_use(cells.distinct_texts, sides)
    one, other, second_won = pairs[:, 0], pairs[:, 1], outcome == SECOND_WON
    pairs = np.array([np.where(second_won, other, one), np.where(second_won, one, other)]).T
    return ballots_from_comparisons(meaning, names, pairs, outcome == TIE, rows, times)


def _parse_win_counts(cells: IntegerCodedCells) -> IntArray:
    """Parse cells as whole-number counts, where true or yes is 1 and false, no or blank is 0."""
    words = {"": 0, "na": 0, "false": 0, "no": 0, "true": 1, "yes": 1}

    def amount(text: str) -> float:
        value = words.get(text.lower(), parse_cell_number(strip_thousands_separators(text)))
        return -1 if value is None else value

    amounts = cells.map_texts_to_array(amount, float)
    bad = (amounts < 0) | (amounts % 1 != 0) | (amounts > 1e15)
    cells.raise_on_bad_cells(
        bad, lambda row, i: f"{quote(row[i])} is not a count, nor true or false."
    )
    return amounts.astype(np.int64)


def _missing_result_warnings(
    cells: IntegerCodedCells,
    form: ComparisonResultFormat | None,
    outcome: np.ndarray,
    is_comparison: np.ndarray,
) -> list[str]:
    """Return warnings about skipped comparisons whose result is missing or cannot be interpreted.

    Raise InputError if too many results cannot be interpreted, or if the last row seems truncated.
    """
    failed, still_open = (
        is_comparison & (outcome == UNREADABLE_RESULT),
        is_comparison & (outcome == NO_RESULT_YET),
    )
    warnings = []
    if failed.any():
        _check_unparsable_results_skippable(
            cells, form, failed, int((is_comparison & ~still_open).sum())
        )
        words = join_first_few_names(
            list(map(quote, cells.select_rows(failed)[2:].non_empty_texts()))
        )
        warnings.append(_skipped_rows_warning(cells, failed, f"with an unknown result ({words})"))
    if still_open.any():
        if cells.line_numbers[still_open].tolist() == [cells.source_cell_grid.unterminated_line]:
            problem = "the last row has no result. If it is not cut off, end it with a line break."
            cells.raise_on_bad_cells(still_open, problem)
        warnings.append(_skipped_rows_warning(cells, still_open, "with no result"))
    return warnings


def _check_unparsable_results_skippable(
    cells: IntegerCodedCells, form: ComparisonResultFormat | None, failed: np.ndarray, results: int
) -> None:
    """Raise InputError if the comparisons with unparsable results, `failed`, are unsafe to skip.

    They are unsafe if there are many of them, if the results are winning margins, or if any is an
    unknown number in the winner column, which must be a code for some outcome.
    """
    count = int(failed.sum())
    many = count > results / 2 or count > max(2, MAX_UNREADABLE_RESULT_FRACTION * results)
    if form is not ComparisonResultFormat.NAMES:
        # If the results are winning margins, never skip a row whose margin is not a number. Text
        # such as `(3)` may be accounting notation for -3, a win for the row's second alternative.
        # Skipping such rows would bias the votes, by dropping wins of the second alternative only.
        if many or form is ComparisonResultFormat.MARGIN:
            refuse_non_numeric_cells(
                cells[2:], cells[2:].map_texts_to_array(is_non_numeric_text, bool)
            )
            cells.raise_on_bad_cells(
                failed, f"a score is missing here, and in {count} of {results} rows in all."
            )
        return
    # An unrecognised number in the winner column, such as 2, must stand for a win or a tie.
    # Skipping its rows would lose real results, so raise an error even if they are few.
    coded = (
        failed
        & cells[2:].map_texts_to_array(lambda text: parse_cell_number(text) is not None, bool)[:, 0]
    )
    cells.raise_on_bad_cells(
        failed if many else coded,
        lambda row, _: (
            f"the winner {quote(row[2])} is not {quote(row[0])}, {quote(row[1])}, a side, a score "
            f"or a tie. Such verdicts occur in {count} of {results} rows. Say what they mean with "
            "--verdicts FIRST,SECOND,TIE, or skip a verdict with --blank WORD."
        ),
    )


def _skipped_rows_warning(cells: IntegerCodedCells, rows: np.ndarray, why: str) -> str:
    """Return the warning that the rows in the mask `rows` were skipped, with the reason `why`."""
    first = cells.source_cell_grid.describe_line_location(int(cells.line_numbers[rows][0]))
    return f"Skipped {count_with_noun(int(rows.sum()), 'row')} {why}, from {first} on."
