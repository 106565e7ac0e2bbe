"""This module interprets verdicts: the cells that state the result of a pairwise comparison.

Examples of a verdict are `Ant` (the winner's name), `left`, `tie` and `2-1`.
"""

import numpy as np

from mlsets.readers.cells import folded, is_blank, is_tie, scoreline
from mlsets.readers.loading import BLANK, Cells

# The possible outcomes of a comparison: the first side won, the second side won, a tie, no result
# yet (`OPEN`), or a result that cannot be interpreted (`FAILED`).
FIRST, SECOND, TIE, OPEN, FAILED = range(5)


def outcomes(cells: Cells, codes: dict[str, int]) -> np.ndarray:
    """Return the outcome of each row, from three columns: first side, second side and verdict.

    A verdict that equals the name on one side means that this side won. Otherwise `codes` (from
    --verdicts) is tried, and then blanks, tie words and scores. The codes take priority over names
    only if no row needs a name, as when `1` and `2` mean the sides and the alternatives are 1 to 9.
    """
    verdicts = cells[2:]
    named = named_side(cells)
    coded = verdicts.each(lambda text: codes.get(folded(text), FAILED), np.int8)[:, 0]
    usual = verdicts.each(usual_meaning, np.int8)[:, 0]
    needs_names = ((named != FAILED) & (coded == FAILED) & (usual == FAILED)).any()
    first, then = (named, coded) if needs_names else (coded, named)
    return np.where(first != FAILED, first, np.where(then != FAILED, then, usual))


def named_side(cells: Cells) -> np.ndarray:
    """Return, for each row, the side whose name equals the verdict, or `FAILED` for neither side.

    Letter case is ignored, unless it is needed to distinguish the two sides.
    """
    outcome = np.full(len(cells.lines), FAILED, np.int8)
    case_folded = cells.respelt(folded)
    case_matters = len(case_folded.texts) < len(cells.texts)
    # The case-sensitive match runs last, so that it overrides the case-insensitive match.
    spellings = [case_folded, cells] if case_matters else [cells]
    for spelling in spellings:
        one, other, verdict = spelling.codes.T
        comparable = (one != other) & (verdict != BLANK)
        outcome[comparable & (verdict == one)] = FIRST
        outcome[comparable & (verdict == other)] = SECOND
    return outcome


def usual_meaning(text: str) -> int:
    """Return the outcome of a verdict that needs no context: a blank, `draw` or a score (`2-1`).

    Any other text gives `FAILED`.
    """
    if is_blank(text):
        return OPEN
    if scores := scoreline(text):
        if scores[0] == scores[1]:
            return TIE
        return FIRST if scores[0] > scores[1] else SECOND
    return TIE if is_tie(text) else FAILED
