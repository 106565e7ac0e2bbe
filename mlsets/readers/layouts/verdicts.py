"""What a verdict such as `Ant`, `left`, `tie` or `2-1` says of a comparison."""

import numpy as np

from mlsets.readers.cells import folded, is_blank, is_tie, scoreline
from mlsets.readers.loading import BLANK, Cells

# The outcomes of a row. An open one has no result yet, and a failed one has an unknown result.
FIRST, SECOND, TIE, OPEN, FAILED = range(5)


def outcomes(cells: Cells, codes: dict[str, int]) -> np.ndarray:
    """For each row of two sides and a verdict.

    A verdict that names one of its row's sides is that side. Codes come before names only if
    no verdict needs to be a name, as where the sides 1 and 2 hold alternatives 1 to 9.
    """
    verdicts = cells[2:]
    named = named_side(cells)
    coded = verdicts.each(lambda text: codes.get(folded(text), FAILED), np.int8)[:, 0]
    usual = verdicts.each(usual_meaning, np.int8)[:, 0]
    needs_names = ((named != FAILED) & (coded == FAILED) & (usual == FAILED)).any()
    first, then = (named, coded) if needs_names else (coded, named)
    return np.where(first != FAILED, first, np.where(then != FAILED, then, usual))


def named_side(cells: Cells) -> np.ndarray:
    """The side that each verdict names, in any letter case if that leaves no doubt."""
    outcome = np.full(len(cells.lines), FAILED, np.int8)
    loose = cells.respelt(folded)
    case_matters = len(loose.texts) < len(cells.texts)
    spellings = [loose, cells] if case_matters else [cells]  # The exact one has the last word.
    for spelling in spellings:
        one, other, verdict = spelling.codes.T
        telling = (one != other) & (verdict != BLANK)
        outcome[telling & (verdict == one)] = FIRST
        outcome[telling & (verdict == other)] = SECOND
    return outcome


def usual_meaning(text: str) -> int:
    """The outcome that a verdict states in the same way in any table."""
    if is_blank(text):
        return OPEN
    if scores := scoreline(text):
        if scores[0] == scores[1]:
            return TIE
        return FIRST if scores[0] > scores[1] else SECOND
    return TIE if is_tie(text) else FAILED
