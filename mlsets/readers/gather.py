"""The last step: from a reading to `Ballots`, with all that the layouts have in common."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import plural, quote
from mlsets.readers import headers, layouts
from mlsets.readers.cells import are_numbers, is_marker, number
from mlsets.readers.grid import Columns, Grid
from mlsets.readers.layouts.reading import Found, Reading, refuse
from mlsets.readers.layouts.verdicts import is_sheet
from mlsets.readers.plausible import lookalikes
from mlsets.readers.table import cells_of
from mlsets.text.values import without_thousands
from mlsets.voting.ballots import (
    MAX_ALTERNATIVES,
    MAX_VOTES,
    TOO_MANY_ALTERNATIVES,
    Ballots,
    Panel,
    assemble,
)


def gather(grid: Grid, reading: Reading, keep: Sequence[str]) -> Ballots:
    """Names in `keep` are never taken for markers."""
    if reading.body == len(grid.rows):
        raise grid.error(grid.lines[-1], "there is a header and no votes. Is the file truncated?")
    used = list(reading.columns)
    counted = _count_column(grid, reading) if reading.counts is None else [reading.counts]
    voter = [
        i for i, name in enumerate(reading.header) if headers.is_voter(name) and i not in counted
    ][:1]
    names = {"pairs": 2, "orders": len(used)}.get(reading.layout, 0)
    needed = max([-1, *used[: len(used) - reading.spare], *counted]) + 1
    cells = grid.columns(
        grid.lines[reading.body], used, len(reading.header), needed, [*counted, *voter], names
    )
    found = layouts.BY_NAME[reading.layout].extract(grid, reading, cells[: len(used)])
    if len(found.names) > MAX_ALTERNATIVES:
        code = (
            cells.texts.index(name)
            if (name := found.names[MAX_ALTERNATIVES]) in cells.texts
            else -1
        )
        refuse(grid, cells, cells.codes[:, : len(used)] == code, lambda *_: TOO_MANY_ALTERNATIVES)
        raise grid.error(None, TOO_MANY_ALTERNATIVES)
    _refuse_cut_name(grid, cells, found.names)

    counts = _counts(grid, cells[len(used)]) if counted else np.ones(len(cells.lines), np.int64)
    cast = counts[found.rows] * np.asarray(found.times, float)
    past = np.bincount(found.rows, cast, len(counts)).cumsum() > MAX_VOTES
    refuse(grid, cells, past, lambda *_: f"more than the limit of {MAX_VOTES:,} votes.")
    cast = cast.astype(np.int64)
    markers = (
        []
        if is_sheet(reading.header)
        else [n for n in found.names if is_marker(n, found.on_ballot) and n not in keep]
    )
    if found.on_ballot:
        found = _without_repeats(grid, cells, found, markers)
    totals = np.bincount(found.ballots, cast).astype(np.int64)
    panel = _panel(cells.codes[found.rows, -1], found.ballots, cast) if voter else None
    ballots = assemble(
        grid.source,
        reading.layout,
        found.names,
        found.owners,
        found.members,
        found.keys,
        totals,
        panel,
    )

    voted = np.zeros(len(counts), bool)
    voted[found.rows[np.bincount(found.owners, minlength=len(totals))[found.ballots] > 0]] = True
    idle = cells.lines[:0] if reading.layout.startswith(("long", "wins")) else cells.lines[~voted]
    notes = _notes(grid, reading, found.meaning, counted, voter * bool(panel), idle)
    ballots = replace(
        ballots,
        notes=notes,
        unanswered=tuple(found.unanswered),
        warnings=(*grid.warnings, *found.warnings),
    ).without_markers(markers)
    return replace(
        ballots,
        warnings=(*ballots.warnings, *lookalikes([n for n in ballots.names if n not in keep])),
    )


def _count_column(grid: Grid, reading: Reading) -> list[int]:
    """The column of counts, in a list that is empty if there is none."""
    rows = grid.rows[reading.body :]
    found = [
        i
        for i in headers.count_columns(reading.header)
        if i not in reading.columns and are_numbers(list(map(without_thousands, cells_of(rows, i))))
    ]
    numbering = len(rows) > 2 and all(row[0] == str(i) for i, row in enumerate(rows, 1))
    if numbering and reading.header[0] == "#" and 0 in found:
        found.remove(0)
    if len(found) > 1:
        names = " and ".join(quote(reading.header[i]) for i in found)
        raise grid.error(
            grid.lines[reading.top], f"{names} both look like counts. Name one with --counts."
        )
    return [] if reading.layout.startswith(("long", "wins")) else found


def _counts(grid: Grid, cells: Columns) -> Ints:
    problems = cells.each(lambda text: _problem_with(text) is not None, bool)
    refuse(grid, cells, problems, lambda row, _: str(_problem_with(row[0])))
    return cells.each(lambda text: number(without_thousands(text)), np.int64)


def _problem_with(cell: str) -> str | None:
    # People write weights too, so 2.000 may be 2.
    if re.fullmatch(r"[1-9]\d{0,2}([,.]\d{3})", cell):
        return f"the count {cell} may hold thousands or decimals. Write it in plain digits."
    count = number(without_thousands(cell))
    if count is not None and count < 0:
        return f"the count {cell} is negative."
    if count is None or count > MAX_VOTES or count != int(count) or "%" in cell:
        return f"a count is a whole number up to {MAX_VOTES:,}, not {quote(cell)}."
    return None


def _refuse_cut_name(grid: Grid, cells: Columns, names: list[str]) -> None:
    """A file that stops inside a name would otherwise gain an alternative."""
    if cells.lines[-1] != grid.open_line:
        return
    for last in (name for name in names if grid.ending.endswith(name)):
        whole = [name for name in names if name.startswith(last) and name != last]
        holders = [
            code
            for code, text in enumerate(cells.texts)
            if text == last or last in re.split(r" *[>=;,|] *", text)
        ]
        if (
            whole
            and np.isin(cells.codes, holders).sum() == np.isin(cells.codes[-1], holders).sum() == 1
        ):
            raise grid.error(
                grid.open_line,
                f"the file seems truncated in the name {quote(whole[0])}. "
                f"If {quote(last)} is meant, end the line with a line break.",
            )


def _without_repeats(grid: Grid, cells: Columns, found: Found, markers: list[str]) -> Found:
    """A name that is twice on a ballot keeps its higher place."""
    first = np.zeros(len(found.members), bool)
    first[np.unique(found.owners * len(found.names) + found.members, return_index=True)[1]] = True
    again = ~first & ~np.isin(found.members, [found.names.index(name) for name in markers])
    warnings = found.warnings
    if again.any():
        lines = cells.lines[found.rows[np.isin(found.ballots, found.owners[again])]]
        name = found.names[found.members[again][0]]
        warnings = [
            *warnings,
            f"A name is twice on {plural(len(lines), 'ballot')}, first {quote(name)} on "
            f"{grid.place} {lines[0]}. It keeps its higher place.",
        ]
    return replace(
        found,
        owners=found.owners[first],
        members=found.members[first],
        keys=found.keys[first],
        warnings=warnings,
    )


def _panel(codes: Ints, ballots: Ints, cast: Ints) -> Panel | None:
    """Who cast what, if anyone is named in more than one row."""
    rows = np.bincount(codes, minlength=2)
    if rows[1:].max() < 2:
        return None
    return Panel(np.where(codes == Columns.BLANK, Panel.UNNAMED, codes), ballots, cast)


def _notes(
    grid: Grid, reading: Reading, meaning: str, counted: list[int], voter: list[int], idle: Ints
) -> tuple[str, ...]:
    def called(columns: Sequence[int]) -> str:
        shown = [
            quote(reading.header[i]) if reading.header[i] else f"column {i + 1}"
            for i in columns[:4]
        ]
        return ", ".join(
            shown if len(columns) < 5 else [*shown[:3]]
        ) + f" and {len(columns) - 3} more" * (len(columns) > 4)

    notes = [f"{meaning}: {called(reading.columns)}."]
    notes += ["Rows and columns are swapped."] * (grid.place == "column")
    notes += [f"Counts: {called(counted)}."] * len(counted) + [f"Voters: {called(voter)}."] * len(
        voter
    )
    used, rows = {*reading.columns, *counted, *voter}, grid.rows[reading.top :]
    if unused := [
        i for i in range(len(reading.header)) if i not in used and any(cells_of(rows, i))
    ]:
        notes.append(f"Columns not used: {called(unused)}.")
    if reading.top:
        notes.append(
            f"Skipped what stands above {grid.place} {grid.lines[reading.top]}, as a title."
        )
    if len(idle):
        notes.append(
            f"Skipped {plural(len(idle), 'row')} with no vote, from {grid.place} {idle[0]} on."
        )
    return tuple(notes)
