"""A row for each voter, with names from the best to the worst."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mlsets.readers import headers
from mlsets.readers.cells import are_numbers, is_marker, number
from mlsets.readers.grid import Columns, Grid
from mlsets.readers.layouts.numbers import are_ranks
from mlsets.readers.layouts.reading import NOT_PLAIN, Found, Reading, check_entries, distinct, named
from mlsets.readers.plausible import odd_names
from mlsets.readers.table import Table

NAMES = ("orders",)


def readings(table: Table) -> Iterator[Reading]:
    for top, header in table.possible_headers():
        if sum(bool(headers.place(cell)) for cell in header) > 1:
            yield from (found := list(_under_places(table, top, header)))
            if found:
                return
            break
    header, body = table.over_names
    if len(table.name_columns) > 1:
        _refuse_best_worst(table, header)
        yield from _bare(table, _reading(table.name_columns, header, table.top, body))
        yield from _transposed(table)


def _reading(
    columns: Sequence[int], header: list[str], top: int, body: int, doubt: str | None = None
) -> Reading:
    return Reading("orders", columns, header, top, body, doubt, spare=len(columns))


def _under_places(table: Table, top: int, header: list[str]) -> Iterator[Reading]:
    """Columns such as `1st choice`. Where a place comes again, another question begins."""
    questions: list[dict[int, int]] = []
    for i, cell in enumerate(header):
        if place := headers.place(cell):
            if not questions or place in questions[-1]:
                questions.append({})
            questions[-1][place] = i
    if any(headers.place(cell) for row in table.rows[top + 1 : top + 21] for cell in row):
        return  # Ordinals in the cells are ranks.
    whole = [q for q in questions if len(q) > 1 and sorted(q) == list(range(1, len(q) + 1))]
    for places in whole:
        columns, doubt = [places[place] for place in sorted(places)], None
        votes = zip(*(table.cells(i, top + 1) for i in columns), strict=True)
        if len(questions) > 1:
            doubt = "more than one question has places."
        elif (
            not table.layout
            and "rank" in header[min(columns)].lower()
            and are_ranks(votes, len(columns))
        ):
            doubt = "a number here may be an alternative or its rank."
        yield _reading(columns, header, top, top + 1, doubt)


def _bare(table: Table, reading: Reading) -> Iterator[Reading]:
    """Under a header that does not say what the columns are, or under none."""
    cells = {i: table.cells(i, reading.body) for i in reading.columns}
    groups, labels = _sharing(cells), _labels(cells, table.grid.place == "column")
    counts = [i for i in labels if are_numbers(cells[i])]
    ends_in_numbers = any(last := cells[reading.columns[-1]]) and are_numbers(last)
    if table.chosen and (table.layout or not (table.of_numbers or ends_in_numbers)):
        yield reading
    elif table.layout and not counts:
        yield replace(reading, columns=[i for i in cells if i not in labels])
    elif not table.of_numbers and _is_plain(reading, cells, groups):
        yield reading
    else:
        for group in [[i for i in cells if i not in labels]] if labels else groups:
            if _repeats(group, cells) < 0.2 and len(group) > 2:
                worst_first = headers.has(reading.header[group[0]], "worst|last")
                doubtful = replace(
                    reading, columns=group[::-1] if worst_first else group, doubt=NOT_PLAIN
                )
                yield from (replace(doubtful, counts=i) for i in counts if not any(reading.header))
                yield doubtful


def _is_plain(reading: Reading, cells: dict[int, list[str]], groups: list[list[int]]) -> bool:
    if any(reading.header):
        return [reading.header[i] for i in cells] == [str(i + 1) for i in range(len(cells))]
    # Without a header, a column of ids, times or counts shows in sharing nothing with the rest.
    shared = {i for group in groups for i in group}
    names = {cell for column in cells.values() for cell in column if cell}
    return (
        len(cells) > 2
        and len(cells[reading.columns[0]]) > 1
        and all(i in shared or len(set(column) - {""}) == 1 for i, column in cells.items())
        and not any(map(are_numbers, cells.values()))
        and _repeats(list(cells), cells) <= 0.2
        and not odd_names(list(names))
    )


def _sharing(cells: dict[int, list[str]]) -> list[list[int]]:
    """The groups of two or more columns that are linked by names that they have in common."""
    groups: list[tuple[list[int], set[str]]] = []
    for i, column in cells.items():
        columns, names = [i], {cell for cell in set(column) if not is_marker(cell)}
        for group in [group for group in groups if group[1] & names]:
            groups.remove(group)
            columns, names = group[0] + columns, group[1] | names
        groups.append((columns, names))
    return [sorted(columns) for columns, _ in groups if len(columns) > 1]


def _labels(cells: dict[int, list[str]], transposed: bool) -> list[int]:
    """Beside one group of columns with names, those that hold ids or counts."""
    groups = _sharing(cells)
    if len(groups) != 1:
        return []
    numeric_names = are_numbers(cells[groups[0][0]])
    return [
        i
        for i, column in cells.items()
        if i not in groups[0] and any(column)
        if (are_numbers(column) and not numeric_names)
        or len(set(column)) == len(column) > 2 - transposed
    ]


def _repeats(columns: list[int], cells: dict[int, list[str]]) -> float:
    """The share of rows that have a name twice."""
    rows = [Counter(row) for row in zip(*(cells[i] for i in columns), strict=True)]
    twice = sum(any(n > 1 and not is_marker(name) for name, n in row.items()) for row in rows)
    return twice / max(1, len(rows))


def _transposed(table: Table) -> Iterator[Reading]:
    """If no column has a name twice, each may be one voter's list."""
    header, body = table.over_names
    cells = {i: list(filter(None, table.cells(i, body))) for i in range(len(header))}
    lists = {
        i: names
        for i, names in cells.items()
        if len(set(names)) == len(names) > 1 and not are_numbers(names)
    }
    if not table.chosen and table.grid.place != "column":
        for group in _sharing(lists):
            yield Reading("orders", group, header, table.top, body, NOT_PLAIN, transpose=True)


def _refuse_best_worst(table: Table, header: list[str]) -> None:
    marks = [i for i, cell in enumerate(header) if re.search("best|worst|most|least", cell, re.I)]
    rows = table.rows[table.top + 1 :]
    repeated = sum(
        all(i < len(row) and row.count(row[i]) > 1 and number(row[i]) is None for i in marks)
        for row in rows
    )
    if len(marks) == 2 and repeated > len(rows) / 2 and not table.chosen:
        raise table.grid.error(
            table.grid.lines[table.top],
            "this is a best-worst table, which mlsets does not read. Write each row as a list "
            "such as `Ant > Bee = Cat > Dog`.",
        )


def extract(grid: Grid, reading: Reading, cells: Columns) -> Found:
    firsts, kind = distinct(cells.codes)
    owners, places = np.nonzero(cells.codes[firsts] != cells.BLANK)
    check_entries(grid, len(owners))
    names, members = named(cells.texts, cells.codes[firsts][owners, places])
    return Found(
        "Names, best first",
        names,
        owners,
        members,
        places,
        np.arange(len(kind)),
        kind,
        on_ballot=True,
    )
