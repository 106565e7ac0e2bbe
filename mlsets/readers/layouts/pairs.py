"""This module parses the `pairs` layout, which has one pairwise comparison in each row.

A row has a winner and a loser, or two sides followed by the result, such as a verdict or two
scores.
"""

from dataclasses import replace

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import listing, plural, quote
from mlsets.readers.cells import number
from mlsets.readers.layouts import verdicts
from mlsets.readers.layouts.entries import Entries, comparison_entries, names_and_indices
from mlsets.readers.layouts.numbers import is_unknown_word, numbers_in, refuse_words
from mlsets.readers.layouts.verdicts import FAILED, FIRST, OPEN, SECOND, TIE
from mlsets.readers.loading import BLANK, Cells
from mlsets.readers.reading import Codes, Reading, Settled
from mlsets.text.formulas import unguarded_name
from mlsets.text.values import without_thousands

# For each value of --verdicts: the accepted numbers of columns, including the two sides, and the
# description of those columns in the report.
_FORMS = {
    None: ((2,), "Winner, then loser"),
    Settled.NAMES: ((3,), "Two sides, then the winner"),
    Settled.TIED: ((3,), "Winner, loser, and whether they tied"),
    Settled.SCORES: ((4,), "Two sides, then their scores, the higher best"),
    Settled.RANKS: ((4,), "Two sides, then their ranks, the lower best"),
    Settled.MARGIN: ((3,), "Two sides, then the lead of the first"),
    Settled.WINS: ((4, 5), "Two sides, then the wins of each"),
}
# Rows whose result cannot be interpreted are skipped with a warning, up to this fraction of the
# rows or two rows, whichever is more. Beyond that they are an error.
FEW = 0.2
_HALF_A_PAIR = (
    "one side of this comparison is missing. Is the file truncated? "
    "To skip such rows: --where 'COLUMN!='"
)


def entries(cells: Cells, reading: Reading) -> Entries:
    """Return the ballot entries from a table with one pairwise comparison in each row."""
    form = Settled.NAMES if isinstance(reading.verdicts, Codes) else reading.verdicts
    sizes, meaning = _FORMS[form]
    if len(cells.columns) not in sizes:
        problem = f"--verdicts {reading.verdicts} takes {sizes[0]} --columns: the two sides first."
        raise cells.grid.error(None, problem)
    cells = with_plain_names(cells)
    one, other = cells.codes[:, 0], cells.codes[:, 1]
    one_side_missing = (one == BLANK) != (other == BLANK)
    same_name = (one == other) & (one != BLANK)
    is_comparison = (one != other) & ~one_side_missing

    if form is Settled.WINS:
        amounts = _amounts(cells[2:])
        outcome, warnings = np.where(amounts.any(axis=1), FIRST, OPEN), list[str]()
        # The count columns are first side's wins, second side's wins and ties, so a column's index
        # equals the outcome code `FIRST`, `SECOND` or `TIE`.
        rows, won = np.nonzero(amounts * is_comparison[:, None])
        found = _entries_of_rows(meaning, cells, rows, won, amounts[rows, won])
    else:
        outcome, warnings = _row_outcomes(cells, form, reading)
        rows = np.flatnonzero(is_comparison & (outcome <= TIE))
        found = _entries_of_rows(meaning, cells, rows, outcome[rows])
        found = replace(found, turned=outcome[rows] == SECOND)
    # In an answer sheet from `mlsets ask`, unanswered rows are expected, so they get no warning.
    if cells.table.is_sheet:
        open_pairs = cells.codes[is_comparison & (outcome == OPEN), :2]
        waiting = names_and_indices(cells.texts, open_pairs)[0]
        found = replace(found, unanswered=waiting, literal=True)
        is_comparison &= outcome != OPEN

    # With --blank, a missing side may be a deliberately blanked word such as BYE, so the row is
    # skipped instead of being an error.
    if not reading.blank:
        cells.refuse(one_side_missing & (outcome != OPEN), _HALF_A_PAIR)
    warnings += _on_undecided(cells, form, outcome, is_comparison)
    if same_name.any():
        warnings.append(_skipped(cells, same_name, "with the same name on both sides"))
    warned_of = np.flatnonzero(same_name | (is_comparison & (outcome > TIE)))
    return replace(found, warnings=warnings, warned_of=warned_of)


def with_plain_names(cells: Cells) -> Cells:
    """Return the cells with the names restored to their original spelling.

    This removes the `.0` that a spreadsheet adds to integer ids, and the apostrophe that
    `mlsets ask` puts before a name such as `=x` to keep it from becoming a formula.
    """
    if cells.table.is_sheet:
        cells = cells.respelt(unguarded_name)
    return cells.with_whole_names(slice(2))


def _row_outcomes(
    cells: Cells, form: Settled | None, reading: Reading
) -> tuple[np.ndarray, list[str]]:
    """Return each row's outcome (`FIRST`, `SECOND`, `TIE`, `OPEN` or `FAILED`), and warnings."""
    if form is None:
        return np.full(len(cells.lines), FIRST, np.int8), []
    if form is Settled.TIED:
        return np.where(_amounts(cells[2:])[:, 0] > 0, TIE, FIRST), []
    if form is Settled.NAMES:
        codes = reading.verdicts.outcomes() if isinstance(reading.verdicts, Codes) else {}
        return verdicts.outcomes(cells, codes), []
    scores, warnings = numbers_in(cells[2:], reading.decimal)
    unplayed = np.isnan(scores).all(axis=1) & ~cells[2:].each(is_unknown_word, bool).any(axis=1)
    if form is Settled.MARGIN:
        one, other = scores[:, 0], 0
    else:
        one, other = scores.T if form is Settled.SCORES else -scores.T
    cases = [one > other, one < other, one == other, unplayed]
    return np.select(cases, [FIRST, SECOND, TIE, OPEN], FAILED), warnings


def _entries_of_rows(
    meaning: str, cells: Cells, rows: Ints, outcome: np.ndarray, times: Ints | int = 1
) -> Entries:
    """Return the ballot entries for the given rows and outcomes, with each winner listed first."""
    sides = np.column_stack([cells.codes[:, 0][rows], cells.codes[:, 1][rows]])
    names, pairs = names_and_indices(cells.texts, sides)
    one, other, second_won = pairs[:, 0], pairs[:, 1], outcome == SECOND
    pairs = np.array([np.where(second_won, other, one), np.where(second_won, one, other)]).T
    return comparison_entries(meaning, names, pairs, outcome == TIE, rows, times)


def _amounts(cells: Cells) -> Ints:
    """Parse cells as whole-number counts, where true or yes is 1 and false, no or blank is 0."""
    words = {"": 0, "na": 0, "false": 0, "no": 0, "true": 1, "yes": 1}

    def amount(text: str) -> float:
        value = words.get(text.lower(), number(without_thousands(text)))
        return -1 if value is None else value

    amounts = cells.each(amount, float)
    bad = (amounts < 0) | (amounts % 1 != 0) | (amounts > 1e15)
    cells.refuse(bad, lambda row, i: f"{quote(row[i])} is not a count, nor true or false.")
    return amounts.astype(np.int64)


def _on_undecided(
    cells: Cells, form: Settled | None, outcome: np.ndarray, is_comparison: np.ndarray
) -> list[str]:
    """Return warnings about skipped comparisons whose result is missing or cannot be interpreted.

    Raise InputError if too many results cannot be interpreted, or if the last row seems truncated.
    """
    failed, still_open = is_comparison & (outcome == FAILED), is_comparison & (outcome == OPEN)
    warnings = []
    if failed.any():
        _refuse_many_failed(cells, form, failed, int((is_comparison & ~still_open).sum()))
        words = listing(list(map(quote, cells.rows(failed)[2:].values())))
        warnings.append(_skipped(cells, failed, f"with an unknown result ({words})"))
    if still_open.any():
        if cells.lines[still_open].tolist() == [cells.grid.open_line]:
            problem = "the last row has no result. If it is not cut off, end it with a line break."
            cells.refuse(still_open, problem)
        warnings.append(_skipped(cells, still_open, "with no result"))
    return warnings


def _refuse_many_failed(
    cells: Cells, form: Settled | None, failed: np.ndarray, results: int
) -> None:
    """Raise InputError if the rows with uninterpretable results, `failed`, are unsafe to skip.

    They are unsafe if there are many of them, or if any is a margin or a numeric verdict code.
    """
    count = int(failed.sum())
    many = count > results / 2 or count > max(2, FEW * results)
    if form is not Settled.NAMES:
        # Never skip an unparsed margin. A margin such as `(3)` may be negative, so skipping those
        # rows would drop only the second side's wins.
        if many or form is Settled.MARGIN:
            refuse_words(cells[2:], cells[2:].each(is_unknown_word, bool))
            cells.refuse(failed, f"a score is missing, as in {count} of {results} rows.")
        return
    # An unknown numeric verdict is surely a code for some outcome, so it is an error even if it is
    # rare.
    coded = failed & cells[2:].each(lambda text: number(text) is not None, bool)[:, 0]
    cells.refuse(
        failed if many else coded,
        lambda row, _: (
            f"the winner {quote(row[2])} is not {quote(row[0])}, {quote(row[1])}, a side, a score "
            f"or a tie. Such verdicts fill {count} of {results} rows. Say what they mean with "
            "--verdicts FIRST,SECOND,TIE, or that one is no vote with --blank WORD."
        ),
    )


def _skipped(cells: Cells, rows: np.ndarray, why: str) -> str:
    """Return the warning that the rows in the mask `rows` were skipped, with the reason `why`."""
    first = cells.grid.place(int(cells.lines[rows][0]))
    return f"Skipped {plural(int(rows.sum()), 'row')} {why}, from {first} on."
