"""A row for each voter and item, with the item's rank, rating or cost."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from mlsets.errors import quote
from mlsets.readers import headers
from mlsets.readers.cells import are_numbers, number
from mlsets.readers.grid import Columns, Grid
from mlsets.readers.layouts.numbers import MEANINGS, are_ranks, keys_of
from mlsets.readers.layouts.reading import Found, Reading, check_entries, distinct, named, refuse
from mlsets.readers.table import Table
from mlsets.voting.ballots import MAX_ALTERNATIVES

NAMES = tuple(f"long_{kind}" for kind in MEANINGS)
_RANK = "rank|ranking|position|pos|place|placing|preference|order"
_VOTE = "ballot|response|submission|session|race|round|heat|event|dataset|task|benchmark|query"


def readings(table: Table) -> Iterator[Reading]:
    header = table.header
    if table.chosen and table.layout:
        if len(table.chosen) < 3:
            raise table.grid.error(None, "--columns needs the voter, the item and the number.")
        yield Reading(table.layout, table.chosen, header, table.top, table.body)
        return
    found = [(c, votes) for c in _triples(table) if (votes := _votes(table, *c))]
    likely = [each for each in found if _is_voter(header[each[0][0]])]
    likely = [each for each in likely or found if headers.is_item(header[each[0][1]])] or likely
    for (voter, item, value), votes in likely or found:
        ranked = are_ranks(votes, max(map(len, votes)))
        kinds = ["ranks"] if ranked or headers.has(header[value], _RANK) else ["ratings", "costs"]
        said = headers.has(header[value], _RANK)
        if headers.speaks_of_ratings(header[value]) and not said:
            kinds, said = ["ratings", "costs"], headers.is_voter(header[voter])
        doubt = (
            None
            if len(likely) == 1 and (said or table.layout)
            else "this may be a long table, with a row for each voter and item."
        )
        for layout in [table.layout] if table.layout else [f"long_{kind}" for kind in kinds]:
            yield Reading(layout, [voter, item, value], header, table.top, table.body, doubt)


def _is_voter(cell: str) -> bool:
    return headers.is_voter(cell) or headers.has(cell, _VOTE) or headers.key(cell) == "id"


def _triples(table: Table) -> Iterator[tuple[int, int, int]]:
    """A voter's and an item's column both repeat, and have no names in common."""
    columns = table.chosen or range(min(len(table.header), 30))
    cells = {i: table.cells(i) for i in columns}
    numeric = [i for i in columns if any(cells[i]) and are_numbers(cells[i])]
    ids = [
        i
        for i in numeric
        if _is_voter(table.header[i])
        or headers.is_item(table.header[i])
        or headers.has(table.header[i], "id")
    ]
    said = [i for i in columns if _is_voter(table.header[i]) or headers.is_item(table.header[i])]
    repeating = [i for i in columns if 1 < len(set(cells[i])) < len(cells[i])]
    keys = [
        i
        for i in columns
        if (i not in numeric or i in ids) and all(cells[i][:-1])
        if i in repeating or (i in said and len(said) == 2 and len(set(cells[said[0]])) == 1)
    ]
    values = [
        i
        for i in numeric
        if i not in ids
        and number(table.header[i]) is None
        and not headers.is_bystander(table.header[i])
    ]
    values = [i for i in values if headers.has(table.header[i], _RANK)] or values
    for voter, item in permutations(keys, 2):
        if (
            voter in ids
            or not set(cells[voter]) & set(cells[item])
            or headers.is_voter(table.header[voter])
        ):
            for value in values if len(values) <= 3 else []:
                if not table.chosen or table.chosen == [voter, item, value]:
                    yield voter, item, value


def _votes(table: Table, voter: int, item: int, value: int) -> list[list[str]] | None:
    """Each voter's numbers; None if a voter has an item twice."""
    votes: dict[str, dict[str, str]] = defaultdict(dict)
    for who, what, cell in zip(*map(table.cells, (voter, item, value)), strict=True):
        if what in votes[who]:
            return None
        votes[who][what] = cell
    return [list(vote.values()) for vote in votes.values()]


def extract(grid: Grid, reading: Reading, cells: Columns) -> Found:
    """All the columns before the last two together tell one vote from another."""
    check_entries(grid, len(cells.lines))
    kind, blank = reading.layout.removeprefix("long_"), cells.codes == cells.BLANK
    refuse(
        grid,
        cells,
        blank[:, :-1].any(axis=1) & ~blank[:, -1],
        lambda *_: "this number lacks its voter or its item.",
    )
    firsts, votes = distinct(cells.codes[:, :-2])
    heading = [reading.header[reading.columns[-1]]]
    keys, warnings = keys_of(grid, cells[-1:], kind, heading, votes, MAX_ALTERNATIVES * 100)
    given = np.flatnonzero(~np.isnan(keys[:, 0]))
    if kind != "ranks":  # Of two ranks the higher stands, as on any ballot.
        again = np.zeros(len(votes), bool)
        again[given] = True
        again[
            given[
                np.unique(
                    votes[given] * len(cells.texts) + cells.codes[given, -2], return_index=True
                )[1]
            ]
        ] = False
        refuse(
            grid,
            cells,
            again,
            lambda row, _: f"{quote(row[0])} has a second number for {quote(row[-2])}. Keep one.",
        )
    names, members = named(cells.texts, cells.codes[given, -2])
    order = np.lexsort((keys[given, 0], votes[given]))
    return Found(
        f"Voter, item and number. {MEANINGS[kind]}",
        names,
        votes[given][order],
        members[order],
        keys[given, 0][order],
        firsts,
        np.arange(len(firsts)),
        on_ballot=kind == "ranks",
        warnings=warnings,
    )
