"""A row for each comparison: a winner and a loser, or two sides and what settles them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from mlsets.errors import quote
from mlsets.readers import headers
from mlsets.readers.cells import are_numbers, number
from mlsets.readers.grid import Columns, Grid
from mlsets.readers.layouts import verdicts
from mlsets.readers.layouts.reading import NOT_PLAIN, Found, Reading, comparisons, named, refuse
from mlsets.readers.table import Table
from mlsets.text.formulas import unguarded_name

NAMES = ("pairs",)
# Headers that can only be a verdict's, and those that often are.
_SURE = ("winner", "win", "won", "preferred", "chosen", "choice", "result", "outcome", "vote")
_LIKELY = (
    "ftr|ft|res|score|final|full_time|verdict|label|preference|selected|pick|picked|answer|better"
    "|judge?ment|decision|response|winner|result|outcome|choice"
)
_SCORES = "scores?|goals?|points?|pts|runs|sets|games|fthg|ftag|hg|ag"
_TALLIES = "winner|wins?|won|votes?|count"


def readings(table: Table) -> Iterator[Reading]:
    for top, header in table.possible_headers():
        if found := list(_by_words(table, Reading("pairs", (), header, top, top + 1))):
            yield from found
            return
    header, body = table.over_names
    reading = Reading("pairs", table.name_columns, header, table.top, body)
    size = len(reading.columns)
    forced = table.layout and 2 <= size <= (5 if table.chosen else 3)
    if forced or (table.chosen and _is_plain_choice(table, reading)):
        yield reading
    elif not table.chosen:
        yield from _guesses(table, replace(reading, doubt=NOT_PLAIN))


def _by_words(table: Table, reading: Reading) -> Iterator[Reading]:
    header, body = reading.header, reading.body
    ties = [i for i, cell in enumerate(header) if _is_tie_flag(cell)][:1]
    if pair := headers.winner_and_loser(header):
        # Beside a column of teams, numbers under `won` and `lost` are a table of standings.
        short = headers.key(header[pair[0]]) in ("won", "win")
        teams = any(map(headers.is_item, header)) or "name" in map(headers.key, header)
        if not (short and teams and are_numbers(table.cells(pair[0], body))):
            yield replace(reading, columns=[*pair, *ties])
            return
    twins = headers.twins(header)
    scores = [
        pair
        for pair in twins
        if headers.has(header[pair[0]], f"{_SCORES}|{_TALLIES}") and _are_scores(table, pair, body)
    ]
    sides = [pair for pair in twins if pair not in scores]
    if columns := _with_a_winner(table, reading, sides, only_if_it_fits=bool(scores)):
        yield replace(reading, columns=columns, spare=int(verdicts.is_sheet(header)))
        return
    if sum(bool(headers.place(cell)) for cell in header) > 2:  # First, second and third.
        return
    likely = [
        i
        for i, cell in enumerate(header)
        if headers.has(cell, _LIKELY) and not headers.has(cell, "ht|half")
        if not headers.place(cell) and not any(i in pair for pair in twins)
    ]
    by_score = [[*p, *ties] if headers.has(header[p[0]], _TALLIES) else list(p) for p in scores]
    found = [
        [*pair, *columns]
        for pair in [p for p in sides if not are_numbers(table.cells(p[0], body))] or sides
        if _share_names(table, pair, body)
        for columns in [[i] for i in likely if _fit(table, reading, *pair, i) > 0.5] or by_score
    ]
    for columns in found:
        yield replace(reading, columns=columns, doubt=NOT_PLAIN if len(found) > 1 else None)


def _with_a_winner(
    table: Table, reading: Reading, sides: list[tuple[int, int]], only_if_it_fits: bool
) -> list[int]:
    """A column such as `winner`, after the one pair of columns that it points to."""
    keys = list(map(headers.key, reading.header))
    verdict = next((keys.index(word) for word in _SURE if word in keys), None)
    if verdict is None:
        return []
    others = [i for i in range(min(len(keys), 30)) if i != verdict]
    fits = {pair: _fit(table, reading, *pair, verdict) for pair in sides or combinations(others, 2)}
    best = [pair for pair, fit in fits.items() if len(sides) == 1 or fit == max(fits.values()) > 0]
    return [*best[0], verdict] if len(best) == 1 and (fits[best[0]] or not only_if_it_fits) else []


def _is_tie_flag(cell: str) -> bool:
    return headers.key(cell).removeprefix("winner_").removeprefix("is_") in (
        "tie",
        "ties",
        "draw",
        "draws",
    )


def _are_scores(table: Table, pair: Sequence[int], body: int) -> bool:
    cells = [cell.lower() for i in pair for cell in table.cells(i, body)]
    return any(cells) and are_numbers([cell for cell in cells if cell not in ("true", "false")])


def _share_names(table: Table, pair: Sequence[int], body: int) -> bool:
    """Could these be two sides? A row does not have the same on both, and names recur."""
    one, other = (table.cells(i, body) for i in pair)
    apart = all(a != b or not a for a, b in zip(one, other, strict=True))
    return apart and any(one) and (len(one) < 6 or len({*one, *other}) < 1.8 * len(one))


def _fit(table: Table, reading: Reading, *columns: int, unlabelled: bool = False) -> float:
    """For two sides and a verdict: the share of verdicts, ties apart, that point to a side."""
    words = verdicts.words_for(reading.header[columns[0]], reading.header[columns[1]], unlabelled)
    rows = zip(*(table.cells(i, reading.body)[:200] for i in columns), strict=True)
    pointing = [
        verdict.casefold() in (one.casefold(), other.casefold()) or outcome < verdicts.TIE
        for one, other, verdict in rows
        if (outcome := verdicts.meaning(verdict, words)) not in (verdicts.TIE, verdicts.BLANK)
    ]
    return sum(pointing) / max(1, len(pointing))


def _is_plain_choice(table: Table, reading: Reading) -> bool:
    """Whether the columns that the user chose can only be comparisons."""
    columns = reading.columns
    if table.of_numbers or len(columns) < 3:
        return len(columns) == 2 and not table.of_numbers
    if len(columns) == 3:
        return _fit(table, reading, *columns, unlabelled=True) > 0.5
    scores = _are_scores(table, columns[2:], reading.body)
    return len(columns) <= 5 and scores and not are_numbers(table.cells(columns[0]))


def _guesses(table: Table, reading: Reading) -> Iterator[Reading]:
    """Two columns that share their names, with whatever might settle them."""
    header = reading.header
    columns = [i for i in reading.columns[:12] if not headers.place(header[i])]
    cells = {i: set(table.cells(i, reading.body)) - {""} for i in columns}
    numeric = [i for i in columns if are_numbers(table.cells(i, reading.body))]
    for pair in combinations([i for i in columns if i not in numeric] or columns, 2):
        linked = cells[pair[0]] & cells[pair[1]] or len(columns) == 2
        if not (linked and _share_names(table, pair, reading.body)):
            continue
        rest = [i for i in columns if i not in pair and not headers.has(header[i], "loser|lost")]
        settled = [[i] for i in rest if _fit(table, reading, *pair, i, unlabelled=True) > 0.8]
        numbers = [i for i in rest if i in numeric]
        settled += [numbers] * (len(numbers) == 2 and pair[0] not in numeric)
        yield from (replace(reading, columns=[*pair, *each]) for each in settled)
        if not settled and not any(cells[i] & (cells[pair[0]] | cells[pair[1]]) for i in rest):
            counts = numbers[0] if len(numbers) == 1 and not any(header) else None
            yield from (
                replace(reading, columns=each, counts=counts) for each in (pair, pair[::-1])
            )


def extract(grid: Grid, reading: Reading, cells: Columns) -> Found:
    header = [reading.header[i] for i in reading.columns]
    sheet = verdicts.is_sheet(reading.header)
    if sheet:
        plain = {"": Columns.BLANK}
        codes = np.array(
            [plain.setdefault(unguarded_name(text), len(plain)) for text in cells.texts], np.int32
        )
        cells = Columns(list(plain), codes[cells.codes], cells.lines)
    one, other = cells.codes[:, 0], cells.codes[:, 1]
    blank = (one == cells.BLANK) | (other == cells.BLANK)
    if blank.any():
        half = blank & (cells.codes != cells.BLANK).any(axis=1)
        refuse(
            grid,
            cells,
            half,
            lambda *_: "one side of this comparison is missing. Is the file truncated?",
        )
    refuse(
        grid,
        cells,
        (one == other) & ~blank,
        lambda row, _: f"{quote(row[0])} appears twice in one vote. Keep one.",
    )
    if len(header) > 3 and (len(header) == 5 or headers.has(header[2], _TALLIES)):
        return _tallies(grid, cells)
    if len(header) == 2:
        meaning, outcome = "Winner, then loser", np.zeros(len(one), np.int8)
    elif len(header) == 3 and _is_tie_flag(header[2]):
        meaning, outcome = (
            "Winner, loser, and whether they tied",
            verdicts.TIE * (_amounts(grid, cells[2:])[:, 0] > 0),
        )
    elif len(header) == 3:
        meaning, outcome = (
            "Two sides, then the winner",
            verdicts.outcomes(grid, header, cells, sheet),
        )
    else:
        meaning, outcome = (
            "Two sides, then their scores, the higher best",
            verdicts.by_scores(cells[2:]),
        )
    outcome = np.where(blank, verdicts.ABSENT, outcome)
    warnings = verdicts.failures(grid, cells, outcome, sheet)
    rows = np.flatnonzero(outcome <= verdicts.TIE)
    names, pairs = named(cells.texts, cells.codes[rows, :2])
    pairs = np.where((outcome[rows] == 1)[:, None], pairs[:, ::-1], pairs)
    found = comparisons(meaning, names, pairs, outcome[rows] == verdicts.TIE, rows)
    waiting = named(cells.texts, cells.codes[outcome == verdicts.BLANK, :2])[0] if sheet else []
    return replace(found, warnings=warnings, unanswered=waiting)


def _amounts(grid: Grid, cells: Columns) -> np.ndarray:
    flags = {"": 0, "false": 0, "no": 0, "true": 1, "yes": 1}
    amounts = cells.each(
        lambda text: flags.get(text.lower(), -1 if (x := number(text)) is None else x), float
    )
    bad = (amounts < 0) | (amounts % 1 != 0) | (amounts > 1e15)
    refuse(grid, cells, bad, lambda row, i: f"{quote(row[i])} is not a count, nor true or false.")
    return amounts.astype(np.int64)


def _tallies(grid: Grid, cells: Columns) -> Found:
    """How often each side won, and perhaps how often they tied. One-hot columns are such."""
    amounts = _amounts(grid, cells[2:])
    rows, outcome = np.nonzero(amounts)
    names, pairs = named(cells.texts, cells.codes[rows, :2])
    pairs = np.where((outcome == 1)[:, None], pairs[:, ::-1], pairs)
    meaning = "Two sides, then the wins of each"
    return comparisons(meaning, names, pairs, outcome == verdicts.TIE, rows, amounts[rows, outcome])
