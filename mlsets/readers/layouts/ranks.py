"""A row for each voter and a column for each alternative, holding a rank, a rating or a cost."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mlsets.errors import quote
from mlsets.readers import headers
from mlsets.readers.cells import are_numbers, number
from mlsets.readers.grid import TOTALS, Columns, Grid
from mlsets.readers.layouts.numbers import MEANINGS, are_ranks, keys_of, labels_run_up
from mlsets.readers.layouts.reading import Found, Reading, check_entries, distinct
from mlsets.readers.table import Table

NAMES = tuple(MEANINGS)
NOT_RANKS = "these numbers are not plainly ranks, and ratings would run the other way."


def readings(table: Table) -> Iterator[Reading]:
    if not (table.layout or table.of_numbers):
        return
    if not table.layout and _is_square_without_diagonal(table):
        if _ranked(table, table.numeric):  # Peers who rank each other, and not a matrix of wins.
            yield Reading("ranks", table.numeric, table.header, table.top, table.body)
        return
    _refuse_slots(table)
    groups = [table.chosen] if table.chosen else _column_groups(table)
    for columns in groups:
        reading = Reading(table.layout or "ranks", columns, table.header, table.top, table.body)
        doubt = (
            _doubt(table, columns)
            if len(groups) == 1
            else "it is not plain which columns hold the votes."
        )
        if table.layout or not doubt:
            yield replace(reading, doubt=doubt)
        else:
            yield from _ways(table, replace(reading, doubt=doubt))
    if not table.chosen:
        yield from _transposed(table)


def _is_square_without_diagonal(table: Table) -> bool:
    column = {name: i for i, name in enumerate(table.header) if i}
    rows = [dict(enumerate(row)) for row in table.rows[table.body :]]
    square = {row[0] for row in rows} == set(column)
    return square and not any(number(row.get(column[row[0]], "")) for row in rows)


def _votes(table: Table, columns: Sequence[int]) -> list[tuple[str, ...]]:
    return list(zip(*map(table.cells, columns), strict=True))


def _ranked(table: Table, columns: Sequence[int], zero_is_blank: bool = False) -> bool:
    return are_ranks(_votes(table, columns), len(columns), zero_is_blank)


def _column_groups(table: Table) -> list[Sequence[int]]:
    """All the numeric columns or, in a survey, those of each question that ranks."""
    numeric, width = table.numeric, len(table.header)
    groups: list[Sequence[int]] = [
        group
        for question in dict.fromkeys(filter(None, table.questions))
        if len(group := [i for i in numeric if table.questions[i] == question]) > 1
    ]
    if table.layout in (None, "ranks"):
        # An alternative may be called Time or Count; its column then completes the ranks.
        small = [
            i
            for i, name in enumerate(table.header)
            if name and i not in numeric and are_numbers(cells := table.cells(i))
            if all((number(cell) or 0) <= width for cell in cells)
        ]
        for columns in (numeric, *(sorted([*numeric, i]) for i in small)):
            if _ranked(table, columns):
                return [columns]
        groups = [group for group in groups if _ranked(table, group)] or groups
    return groups or [numeric] * (len(numeric) > 1)


def _doubt(table: Table, columns: Sequence[int]) -> str | None:
    names, places = (
        [number(table.header[i], False) for i in columns],
        list(range(1, len(columns) + 1)),
    )
    if table.layout:
        vote = set(names) <= set(places) and names != places
        return (
            "this looks like a vote. Put a header with the alternatives' names above it."
            if vote
            else None
        )
    if table.body == len(table.rows):
        return "there is one row, which may be a header with no votes."
    if not _ranked(table, columns):
        return NOT_RANKS
    titles = [cell for row in table.rows[: table.top] for cell in row]
    titles += [f"{table.questions[i]} {table.header[i]}" for i in columns]
    cells = (cell for i in columns for cell in table.cells(i))
    if any(map(headers.speaks_of_ratings, titles)) or labels_run_up(cells):
        return "the table speaks of ratings, and the numbers look like ranks."
    places_above = not table.chosen and all(headers.place(table.header[i]) for i in columns)
    if set(names) <= set(places) or places_above:
        return "a number here may be an alternative or its rank."
    voters_above = all(headers.is_numbered_voter(table.header[i]) for i in columns)
    if (voters_above or headers.is_item(table.header[0])) and are_ranks(
        map(table.cells, columns), len(table.cells(0))
    ):
        return "the alternatives may be in the rows or in the columns."
    return None


def _ways(table: Table, reading: Reading) -> Iterator[Reading]:
    """The ways that the numbers may run, with or without columns that spoil the ranks."""
    columns = list(reading.columns)
    if labels_run_up(cell for i in columns for cell in table.cells(i)):
        yield replace(reading, layout="ratings")
    elif _ranked(table, columns):
        yield reading
        if "ratings" in str(reading.doubt):
            yield replace(reading, layout="ratings")
    elif (
        parts := []
        if table.chosen or _ranked(table, columns, True)
        else _ranked_parts(table, columns)
    ):
        yield from (replace(reading, columns=part) for part in parts)
    else:
        yield from _directions(reading, _votes(table, columns))


def _directions(reading: Reading, votes: Sequence[Sequence[str]]) -> Iterator[Reading]:
    m = len(votes[0]) if votes else 0
    values = {number(cell) or 0 for vote in votes for cell in vote}
    small = all(x <= m and x % 0.5 == 0 for x in values)
    ways = ["ratings", "ranks" if small else "costs"]
    for layout in (
        ["ranks"] if are_ranks(votes, m) else ways[::-1] if are_ranks(votes, m, True) else ways
    ):
        yield replace(reading, layout=layout)


def _ranked_parts(table: Table, columns: list[int]) -> list[list[int]]:
    """The longest runs of columns, and the sets less one column, that hold strict rankings."""
    rows = [
        [number(row[i]) if i < len(row) else None for i in columns]
        for row in table.rows[table.body :][:30]
    ]

    def strict(part: Sequence[int]) -> bool:
        votes = (sorted(x for j in part if (x := row[j]) and x > 0) for row in rows)
        wrong = sum(vote != list(range(1, len(vote) + 1)) for vote in votes)
        return wrong <= len(rows) // 10 and _ranked(table, [columns[j] for j in part], True)

    size = len(columns)
    small = [j for j in range(size) if all((row[j] or 0) <= size for row in rows)]
    parts = (
        [small, *([j for j in small if j != stray] for stray in small)] if size <= 60 else [small]
    )
    parts += [
        list(range(a, a + n))
        for n in range(min(size, 30), 1, -1)
        for a in range(min(size, 60) - n + 1)
    ]
    found: list[list[int]] = []
    for part in parts:
        if len(part) > 1 and not any(set(part) <= set(other) for other in found) and strict(part):
            found.append(part)
    return [[columns[j] for j in part] for part in found]


def _transposed(table: Table) -> Iterator[Reading]:
    """If a column names every row, the rows may be the alternatives."""
    names = [
        i
        for i in range(len(table.header))
        if not are_numbers(cells := table.cells(i)) and len(set(cells) - {""}) == len(cells)
        if headers.key(table.header[i]) in ("", "name") or not headers.is_bystander(table.header[i])
    ]
    summary = "|".join(["avg|overall|rank|params|size", *TOTALS])
    columns = [
        i for i in table.numeric if not headers.has(table.header[i], summary)
    ] or table.numeric
    if names and columns and table.grid.place != "column":
        reading = Reading(
            "ranks",
            [names[0], *columns],
            table.header,
            table.top,
            table.body,
            NOT_RANKS,
            transpose=True,
        )
        yield from _directions(reading, list(map(table.cells, columns)))


def _slots(table: Table, columns: Sequence[int]) -> set[frozenset[str]]:
    """For each run of headers that differ only in a number or a last letter, those marks."""
    marks: dict[tuple[str, str], set[str]] = {}
    for name in (headers.key(table.header[i]) for i in columns):
        if mark := re.search(r"\d+|(?<=_)[a-z]$", name):
            marks.setdefault((name[: mark.start()], name[mark.end() :]), set()).add(mark[0])
    return {frozenset(each) for each in marks.values() if len(each) > 1}


def _refuse_slots(table: Table) -> None:
    """Columns such as system1 and system1rank, where each row names those that it ranks."""
    if table.layout or table.chosen:
        return
    of_ranks = any("rank" in table.header[i].lower() for i in table.numeric)
    names = [
        i
        for i, name in enumerate(table.header)
        if not are_numbers(cells := table.cells(i)) and (of_ranks or len(set(cells)) < len(cells))
        if not headers.has(name, r"comments?|notes?|why|reason")
    ]
    if any(
        len(slots) > 2 or of_ranks for slots in _slots(table, table.numeric) & _slots(table, names)
    ):
        raise table.grid.error(
            table.grid.lines[table.top],
            "these columns are slots: each row names its own alternatives, and then ranks them. "
            "mlsets does not read that. Write a row of voter, item and rank for each.",
        )


def extract(grid: Grid, reading: Reading, cells: Columns) -> Found:
    names = [reading.header[i] for i in reading.columns]
    for j, (i, name) in enumerate(zip(reading.columns, names, strict=True)):
        if not name or name in names[:j]:
            raise grid.error(
                grid.lines[reading.top],
                f"column {i + 1} needs a name of its own, not {quote(name)}.",
            )
    firsts, kind = distinct(cells.codes)
    cells, votes = (
        Columns(cells.texts, cells.codes[firsts], cells.lines[firsts]),
        np.arange(len(firsts)),
    )
    check_entries(grid, int(cells.each(lambda text: number(text) is not None, bool).sum()))
    keys, warnings = keys_of(grid, cells, reading.layout, names, votes, len(reading.header))
    by_name = np.array(sorted(range(len(names)), key=names.__getitem__))
    members = by_name[np.argsort(keys[:, by_name], kind="stable")]
    keys = np.take_along_axis(keys, members, 1)
    ranked = ~np.isnan(keys)
    if reading.layout != "ranks" and grid.place != "column" and headers.is_item(reading.header[0]):
        warnings.append(
            f"Each {quote(reading.header[0])} is a voter here. To pick among them, add --transpose."
        )
    owners, rows = np.nonzero(ranked)[0], np.arange(len(kind))
    return Found(
        MEANINGS[reading.layout],
        names,
        owners,
        members[ranked],
        keys[ranked],
        rows,
        kind,
        warnings=warnings,
    )
