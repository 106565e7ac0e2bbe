"""This module interprets verdicts: the cells that state the result of a pairwise comparison.

Examples of a verdict are `Ant` (the winner's name), `left`, `tie` and `2-1`.
"""

import numpy as np

from mlsets.readers.cell_text import (
    is_missing_value,
    is_tie_word,
    normalise_cell_for_matching,
    parse_scoreline,
)
from mlsets.readers.column_loading import EMPTY_CELL_CODE, IntegerCodedCells

# The possible outcomes of a comparison: the first side won, the second side won, a tie, no result
# yet (`NO_RESULT_YET`), or a result that cannot be interpreted (`UNREADABLE_RESULT`).
FIRST_WON, SECOND_WON, TIE, NO_RESULT_YET, UNREADABLE_RESULT = range(5)


def outcomes_from_verdicts(cells: IntegerCodedCells, codes: dict[str, int]) -> np.ndarray:
    """Return who won each comparison, from three columns: two alternatives and a result cell.

    A result cell is read as the winner's name, or is looked up in `codes`, the user's --verdicts as
    {cell text: outcome}. Failing both, it is read as a blank, a word such as `draw`, or a score.

    A cell can match both a name and `codes`: `1` may mean the first column, or an alternative
    called 1. Then `codes` decides, unless some row's result can be understood only as a name.
    """
    verdicts = cells[2:]
    named = outcomes_from_winner_names(cells)
    coded = verdicts.map_texts_to_array(
        lambda text: codes.get(normalise_cell_for_matching(text), UNREADABLE_RESULT), np.int8
    )[:, 0]
    usual = verdicts.map_texts_to_array(outcome_from_scoreline_or_tie, np.int8)[:, 0]
    needs_names = (
        (named != UNREADABLE_RESULT) & (coded == UNREADABLE_RESULT) & (usual == UNREADABLE_RESULT)
    ).any()
    first, then = (named, coded) if needs_names else (coded, named)
    return np.where(
        first != UNREADABLE_RESULT, first, np.where(then != UNREADABLE_RESULT, then, usual)
    )


def outcomes_from_winner_names(cells: IntegerCodedCells) -> np.ndarray:
    """Return, for each comparison, which of its two alternatives the winner column names.

    Each outcome is `FIRST_WON`, `SECOND_WON`, or `UNREADABLE_RESULT` for neither. Letter case is
    ignored, unless it is needed to distinguish the two names.
    """
    outcome = np.full(len(cells.line_numbers), UNREADABLE_RESULT, np.int8)
    case_folded = cells.map_texts(normalise_cell_for_matching)
    case_matters = len(case_folded.distinct_texts) < len(cells.distinct_texts)
    # The case-sensitive match runs last, so that it overrides the case-insensitive match.
    spellings = [case_folded, cells] if case_matters else [cells]
    for spelling in spellings:
        one, other, verdict = spelling.text_codes.T
        comparable = (one != other) & (verdict != EMPTY_CELL_CODE)
        outcome[comparable & (verdict == one)] = FIRST_WON
        outcome[comparable & (verdict == other)] = SECOND_WON
    return outcome


def outcome_from_scoreline_or_tie(text: str) -> int:
    """Return a comparison's outcome from a result cell that is blank, `draw` or a score (`2-1`).

    A blank gives `NO_RESULT_YET`. Any other text, such as a name, gives `UNREADABLE_RESULT`.
    """
    if is_missing_value(text):
        return NO_RESULT_YET
    if scores := parse_scoreline(text):
        if scores[0] == scores[1]:
            return TIE
        return FIRST_WON if scores[0] > scores[1] else SECOND_WON
    return TIE if is_tie_word(text) else UNREADABLE_RESULT
