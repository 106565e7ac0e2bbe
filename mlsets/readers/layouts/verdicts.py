"""What a cell such as `left`, `Ant`, `H` or `2-1` says of a comparison."""

import re
from collections.abc import Collection

import numpy as np

from mlsets.errors import listing, plural, quote
from mlsets.readers import headers
from mlsets.readers.cells import is_blank, is_tie, number
from mlsets.readers.grid import Columns, Grid
from mlsets.readers.layouts.reading import refuse

# Outcomes besides a win for side 0 or side 1. An absent row holds no comparison at all.
TIE, BLANK, FAILED, ABSENT = 2, 3, 4, 5
# The columns of the sheet that `mlsets ask` writes, whose blanks are not yet answered.
SHEET = ["left", "right", "winner"]
# Two rows, or this share of them, may have failed verdicts, and up to half may lack one.
FEW = 0.2

# Where a side's header has this word: how people write that this side won, and that the other did.
_SHORTHAND = {
    "home": (("h", "1"), ("a", "2")),
    "left": (("l",), ("r",)),
    "opponent": (("l", "loss", "lost"), ("w", "win", "won")),
}
_HALF = r"(?:\u00bd|1/2|0[.,]5)"
_SCORELINE = re.compile(r"(\d{1,3}) ?[-\u2013\u2014:] ?(\d{1,3})(?: ?\(\d+ ?[-\u2013:] ?\d+\))?")


def is_sheet(header: list[str]) -> bool:
    return set(SHEET) <= {cell.lower() for cell in header}


def words_for(
    first: str, second: str, unlabelled: bool = True, names: Collection[str] = ()
) -> dict[str, int]:
    """The ways that a verdict may point to the columns with these headers.

    With `unlabelled`, those too that would fit any two columns. No shorthand is one of `names`.
    """
    keys = headers.key(first), headers.key(second)
    words = {keys[0]: 0, keys[1]: 1}
    for side in (0, 1):
        words |= dict.fromkeys(set(keys[side].split("_")) - set(keys[1 - side].split("_")), side)
    words.pop("", None)
    short = dict.fromkeys("dtx", TIE)
    for word, (own, other) in _SHORTHAND.items():
        if word in words:
            short |= dict.fromkeys(own, words[word]) | dict.fromkeys(other, 1 - words[word])
    for pair in (("left", "right"), ("first", "second")) if unlabelled else ():
        if not words.keys() & set(pair):
            words |= {pair[0]: 0, pair[1]: 1}
    return {word: side for word, side in short.items() if word not in names} | words


def meaning(text: str, words: dict[str, int]) -> int:
    """The outcome that a verdict states without naming the winner."""
    if not text:
        return BLANK
    if score := _SCORELINE.fullmatch(text):
        return TIE if int(score[1]) == int(score[2]) else int(int(score[1]) < int(score[2]))
    if re.fullmatch(f"{_HALF} ?[-\u2013:] ?{_HALF}", text):
        return TIE
    if relation := re.fullmatch(r"\W*(\w+) ?(>+|<+|=) ?(\w+)\W*", text):  # As in A>B.
        one, other = (words.get(headers.key(relation[i]), FAILED) for i in (1, 3))
        if {one, other} == {0, 1}:
            return {">": one, "<": other, "=": TIE}[relation[2][0]]
    word = re.sub(r"(_is)?_(wins?|won|better|preferred)$", "", headers.key(text))
    return words.get(word, TIE if is_tie(text) else FAILED)


def outcomes(grid: Grid, header: list[str], cells: Columns, sheet: bool) -> np.ndarray:
    """For each row of two sides and a verdict."""
    one, other, verdict = cells.codes.T
    sides = np.flatnonzero(
        np.bincount(one, minlength=len(cells.texts))
        + np.bincount(other, minlength=len(cells.texts))
    )
    words = words_for(header[0], header[1], names={cells.texts[code].lower() for code in sides})
    by_word = cells[2].each(lambda text: meaning(text, words), np.int8)
    if (by_word == FAILED).any():  # A name may be typed in other letter cases.
        folded = {text.casefold(): code for code, text in enumerate(cells.texts)}
        same = np.array([folded[text.casefold()] for text in cells.texts])
        loose = (
            (verdict != one) & (verdict != other) & (same[one] != same[other]) & (by_word == FAILED)
        )
        verdict = np.where(loose & (same[verdict] == same[one]), one, verdict)
        verdict = np.where(loose & (same[verdict] == same[other]), other, verdict)
    by_name = np.full(len(verdict), FAILED, np.int8)
    by_name[verdict == other], by_name[verdict == one], by_name[by_word == BLANK] = 1, 0, BLANK
    # When alternatives are called `a` or `1`, only the whole column tells names from sides.
    said = (by_word != FAILED) | (by_name != FAILED)
    all_sides = (by_word[said] != FAILED).all()
    if all_sides == ((by_name != FAILED) | (by_word == TIE))[said].all():
        refuse(
            grid,
            cells,
            by_word + by_name == 1,
            lambda row, _: (
                f"the winner {quote(row[2])} may be a name or a side. Rename the sides' columns."
            ),
        )
    outcome = np.where((by_name == FAILED) | (all_sides & (by_word < TIE)), by_word, by_name)
    if not sheet:
        cut = (outcome == BLANK) & (cells.lines == grid.open_line)
        refuse(grid, cells, cut, lambda *_: "the last row has no winner. Is the file truncated?")
    return outcome


def by_scores(cells: Columns) -> np.ndarray:
    scores = cells.each(lambda text: np.nan if (x := number(text)) is None else x, float)
    unplayed = cells.each(is_blank, bool).all(axis=1)
    one, other = scores.T
    return np.select([one > other, one < other, one == other, unplayed], [0, 1, TIE, BLANK], FAILED)


def failures(grid: Grid, cells: Columns, outcome: np.ndarray, sheet: bool) -> list[str]:
    """Refuse many rows without a verdict, and count a few. A sheet may have any number blank."""
    failed, rows = outcome == FAILED, (outcome != ABSENT).sum()
    lacking = failed if sheet else failed | (outcome == BLANK)
    if not lacking.any():
        return []
    if sheet:
        rows -= (outcome == BLANK).sum()
    count, too_many = plural(int(lacking.sum()), "row"), lacking.sum() > rows / 2
    numbered = cells[2].each(lambda text: number(text) is not None, bool) & failed
    if (
        too_many
        or failed.sum() > max(2, FEW * rows)
        or (numbered.any() and cells.codes.shape[1] == 3)
    ):
        refuse(
            grid,
            cells,
            failed,
            lambda row, _: (
                f"the winner {quote(' '.join(row[2:]))} is not {quote(row[0])}, "
                f"{quote(row[1])}, a side, a score or a tie. Such verdicts fill {count} of {rows}."
            ),
        )
        refuse(
            grid,
            cells,
            lacking,
            lambda *_: f"{count} of {rows} have no verdict, which is too many to skip.",
        )
    words = [quote(cells.texts[code]) for code in np.unique(cells.codes[failed, 2]).tolist()]
    return [
        f"Skipped {count} with a blank or failed verdict{f' ({listing(words)})' if words else ''}, "
        f"from {grid.place} {cells.lines[lacking][0]} on."
    ]
