"""Tables of comparisons. They run to millions of rows, so whole columns are read at once."""

from collections.abc import Callable

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import quote
from mlsets.readers import headers
from mlsets.readers.plan import Plan
from mlsets.readers.sheet import Columns, Sheet
from mlsets.voting.ballots import Collector

_TIES = {
    "tie",
    "tied",
    "draw",
    "drawn",
    "equal",
    "same",
    "both",
    "neither",
    "tie (bothbad)",
    "both_bad",
    "=",
}
TIE, UNDECIDED, UNKNOWN = 2, 3, 4  # Outcomes besides a win for side 0 or side 1.


def collect(sheet: Sheet, plan: Plan, table: Columns, counts: Ints, collector: Collector) -> Ints:
    """Add the table's comparisons, and return the lines of the rows that hold none."""
    pair, blank = table.codes[:, :2], table.codes[:, : len(plan.columns)] == table.BLANK
    _refuse(
        sheet,
        table,
        blank[:, :2].any(axis=1) & ~blank.all(axis=1),
        lambda _: "one side of this comparison is missing. Is the file truncated?",
    )
    _refuse(
        sheet,
        table,
        (pair[:, 0] == pair[:, 1]) & ~blank[:, 0],
        lambda row: f"{quote(row[0])} appears twice in one vote. Keep one.",
    )
    outcome = (
        _outcomes(sheet, plan, table)
        if len(plan.columns) == 3
        else np.where(blank[:, 0], UNDECIDED, 0)
    )
    voted = outcome != UNDECIDED
    pair, lines, outcome = pair[voted], table.lines[voted], outcome[voted]

    first = np.full(len(table.texts), pair.size)
    np.minimum.at(first, pair.ravel(), np.arange(pair.size))
    index = np.zeros(len(table.texts), np.int64)
    for code in np.argsort(first)[: (first < pair.size).sum()]:
        index[code] = collector.declare(table.texts[code], int(lines[first[code] // 2]))
    winner_first = np.where((outcome == 1)[:, None], pair[:, ::-1], pair)
    collector.add_pairs(index[winner_first], outcome == TIE, counts[voted], lines)
    return table.lines[~voted]


def _refuse(
    sheet: Sheet, table: Columns, bad: np.ndarray, problem: Callable[[list[str]], str]
) -> None:
    if bad.any():
        row = bad.argmax()
        raise sheet.error(
            int(table.lines[row]), problem([table.texts[code] for code in table.codes[row]])
        )


def _outcomes(sheet: Sheet, plan: Plan, table: Columns) -> Ints:
    """What the winner column says of each row."""
    one, other, verdict = table.codes[:, :3].T
    words = headers.side_words(*(plan.header[i] for i in plan.columns[:2]))
    meaning = [
        UNDECIDED
        if not text
        else TIE
        if text.lower() in _TIES
        else words.get(headers.key(text), UNKNOWN)
        for text in table.texts
    ]
    by_word = np.array(meaning)[verdict]
    by_name = np.select(
        [by_word == UNDECIDED, verdict == one, verdict == other], [UNDECIDED, 0, 1], UNKNOWN
    )
    # When alternatives are called `a` or `1`, only the whole column tells names from sides.
    all_sides, all_names = (
        (by_word != UNKNOWN).all(),
        ((by_name != UNKNOWN) | (by_word == TIE)).all(),
    )
    if all_sides == all_names:
        _refuse(
            sheet,
            table,
            by_word + by_name == 1,
            lambda row: (
                f"the winner {quote(row[2])} may be a name or a side. "
                "Rename the columns of the sides."
            ),
        )
    outcome = np.where((by_name == UNKNOWN) | (all_sides & (by_word < TIE)), by_word, by_name)
    _refuse(
        sheet,
        table,
        outcome == UNKNOWN,
        lambda row: (
            f"the winner {quote(row[2])} is not {quote(row[0])}, {quote(row[1])}, left, right or "
            "tie."
        ),
    )
    _refuse(
        sheet,
        table,
        (outcome == UNDECIDED) & (table.lines == sheet.open_line),
        lambda _: "the last row has no winner. Is the file truncated?",
    )
    return outcome
