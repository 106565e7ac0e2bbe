"""This module builds `Ballots` from a table, once its layout and columns are known.

It has the steps that all layouts share: counts, voters, no-choice markers, limits and report notes.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import plural, quote
from mlsets.readers.cells import is_blank, is_marker, number
from mlsets.readers.glued_counts import refuse_glued_counts
from mlsets.readers.grid import cells_of
from mlsets.readers.layouts import LAYOUTS, Layout
from mlsets.readers.layouts.entries import Entries
from mlsets.readers.loading import Cells, Wanted, load_cells
from mlsets.readers.reading import DECIMAL_MARKS, OF_ONE_LAYOUT, SAY_THE_MARK, Reading
from mlsets.readers.table import Table
from mlsets.text.values import without_thousands
from mlsets.voting.votes.ballots import (
    MAX_ALTERNATIVES,
    MAX_VOTES,
    TOO_MANY_ALTERNATIVES,
    Ballots,
    Panel,
    assemble,
)
from mlsets.voting.votes.sides import Sides


@dataclass(frozen=True)
class Loaded:
    """A table's layout and its loaded columns: the votes, and optionally counts and voter ids."""

    layout: Layout
    votes: Cells
    counts: Cells | None
    voters: Cells | None


def load_votes(table: Table, reading: Reading) -> Loaded:
    """Check that the reading options suit the layout, and load the columns that they name."""
    layout, columns = LAYOUTS[str(reading.layout)], table.columns(reading.columns)
    counts, voter = table.column("counts", reading.counts), table.column("voter", reading.voter)
    if len(columns) not in layout.sizes:
        usage = " or ".join(layout.usage)
        raise table.grid.error(None, f"--layout {reading.layout} needs --columns {usage}.")
    for flag, its_layout in OF_ONE_LAYOUT.items():
        if flag in reading.stated() and reading.layout != its_layout:
            raise table.grid.error(None, f"--{flag} is for --layout {its_layout}.")
    if counts is not None and not layout.row_is_vote:
        raise table.grid.error(None, "--counts is for tables with a vote in each row.")
    if counts in columns:
        raise table.grid.error(None, "--counts names a column that holds the votes.")
    if voter in columns and voter not in columns[layout.voters]:
        raise table.grid.error(None, "--voter names a column that holds the votes.")

    required = columns[layout.required] + ([] if counts is None else [counts])
    extra = [i for i in (counts, voter) if i is not None]
    wanted = Wanted(columns, extra, columns[layout.names], width=max(required, default=-1) + 1)
    cells = load_cells(table, wanted, reading)
    return Loaded(
        layout,
        votes=cells[: len(columns)],
        counts=None if counts is None else cells[len(columns) : len(columns) + 1],
        voters=None if voter is None else cells[-1:],
    )


def cast(loaded: Loaded, reading: Reading) -> Ballots:
    """Parse the loaded columns according to their layout, and return the ballots."""
    cells = loaded.votes
    entries = loaded.layout.entries(cells, reading)
    _refuse_too_many_names(cells, entries.names)
    _refuse_cut_name(cells, entries.names)
    markers = [] if entries.literal else _markers(entries, reading)
    if entries.has_gaps:
        refuse_glued_counts(cells, entries, reading.keep)
        entries = _without_repeats(cells, entries, markers)

    times = _times_cast(loaded, entries, reading)
    panel = _panel_of_voters(loaded.voters, entries, times) if loaded.voters else None
    ballots = assemble(
        cells.grid.source,
        str(reading.layout),
        entries.names,
        entries.owners,
        entries.members,
        entries.keys,
        np.bincount(entries.ballots, times).astype(np.int64),
        loaded.layout.kind,
        panel,
    )
    ballots = replace(
        ballots,
        sides=_sides(entries, times),
        unanswered=tuple(entries.unanswered),
        notes=tuple(_reading_notes(loaded, entries, has_panel=panel is not None)),
        warnings=(*cells.grid.warnings, *entries.warnings),
    )
    return ballots.without_markers(markers)


def _markers(entries: Entries, reading: Reading) -> list[str]:
    """Return the parsed names that are no-choice markers, such as `overvote`, unless in --keep."""
    unkept = [name for name in entries.names if name not in reading.keep]
    return [name for name in unkept if is_marker(name, entries.has_gaps)]


def _refuse_too_many_names(cells: Cells, names: list[str]) -> None:
    if len(names) > MAX_ALTERNATIVES:
        one_too_many = names[MAX_ALTERNATIVES]
        cells.refuse(cells.each(lambda text: text == one_too_many, bool), TOO_MANY_ALTERNATIVES)
        raise cells.grid.error(None, TOO_MANY_ALTERNATIVES)


def _refuse_cut_name(cells: Cells, names: list[str]) -> None:
    """Raise InputError if the file seems to end in the middle of a name, such as `Be` for `Bee`.

    The truncated name would otherwise become an extra alternative.
    """
    grid = cells.grid
    if cells.lines[-1] != grid.open_line:
        return
    for last in filter(grid.ending.endswith, names):
        longer = [name for name in names if name.startswith(last) and name != last]
        if longer and _is_only_in_the_last_row(cells, last):
            raise grid.error(
                grid.open_line,
                f"the file seems truncated in the name {quote(longer[0])}. "
                f"If {quote(last)} is meant, end the line with a line break.",
            )


def _is_only_in_the_last_row(cells: Cells, name: str) -> bool:
    holds = cells.each(lambda text: name in [text, *re.split(r" *[>=;,|] *", text)], bool)
    return holds.sum() == holds[-1].sum() == 1


def _without_repeats(cells: Cells, entries: Entries, markers: list[str]) -> Entries:
    """Return the entries with only the best position of a name that is repeated on a ballot.

    A warning is added, unless only no-choice markers are repeated.
    """
    names, owners, members = entries.names, entries.owners, entries.members
    first = np.zeros(len(members), bool)
    first[np.unique(owners * len(names) + members, return_index=True)[1]] = True
    repeated = ~first & ~np.isin(members, [names.index(name) for name in markers])
    if repeated.any():
        lines = cells.lines[entries.rows[np.isin(entries.ballots, owners[repeated])]]
        warning = (
            f"A name is twice on {plural(len(lines), 'ballot')}, first "
            f"{quote(names[members[repeated][0]])} on {cells.grid.place(lines[0])}. "
            "It keeps its higher place."
        )
        entries = replace(entries, warnings=[*entries.warnings, warning])
    return replace(entries, owners=owners[first], members=members[first], keys=entries.keys[first])


def _times_cast(loaded: Loaded, entries: Entries, reading: Reading) -> Ints:
    """Return how many votes each element of `entries.ballots` represents, including --counts."""
    rows = len(loaded.votes.lines)
    counts = _counts(loaded.counts, reading) if loaded.counts else np.ones(rows)
    times = counts[entries.rows] * entries.times
    over_limit = np.bincount(entries.rows, times, rows).cumsum() > MAX_VOTES
    loaded.votes.refuse(over_limit, f"more than the limit of {MAX_VOTES:,} votes.")
    return times.astype(np.int64)


def _counts(cells: Cells, reading: Reading) -> np.ndarray:
    """Return the count column as one number per row. Raise InputError for an invalid count."""
    # Without --decimal, a count of 2.000 is ambiguous: it may be two thousand, or a weight of 2.
    if reading.decimal is None:
        cells.refuse(
            cells.each(lambda text: bool(re.fullmatch(r"[1-9]\d{0,2}[,.]\d{3}", text)), bool),
            lambda row, _: f"the count {row[0]} {SAY_THE_MARK}",
        )

    def value(text: str) -> float:
        has_decimals = reading.decimal and text.count(DECIMAL_MARKS[reading.decimal]) == 1
        found = number(text if has_decimals else without_thousands(text))
        return np.nan if found is None or "%" in text else found

    counts = cells.each(value, float)
    cells.refuse(counts < 0, lambda row, _: f"the count {row[0]} is negative.")
    cells.refuse(
        (counts != np.floor(counts)) | (counts > MAX_VOTES),
        lambda row, _: (
            f"a count is a whole number up to {MAX_VOTES:,}, not {quote(row[0])}. "
            "If this column holds no counts, add --counts none."
        ),
    )
    return counts[:, 0]


def _panel_of_voters(voters: Cells, entries: Entries, times: Ints) -> Panel | None:
    """Return which voter cast which ballot, or None if no named voter has more than one vote."""
    panel = Panel(voters.codes[entries.rows, 0], entries.ballots, times, voters.texts)
    panel = panel.rows(~voters.each(is_blank, bool)[entries.rows, 0])
    return panel if np.bincount(panel.voters).max(initial=0) >= 2 else None


def _sides(entries: Entries, times: Ints) -> tuple[Sides, ...]:
    """Return which alternative was shown first in each comparison, for measuring position bias.

    Return () if the table has no sides, or if the same side always won. In that case the two
    columns mean winner and loser, not the order of display.
    """
    if entries.turned is None:
        return ()
    pairs = entries.members.reshape(-1, 2)
    score = np.where(entries.keys[1::2] == entries.keys[::2], 0.5, 1)
    second_won = np.bincount(entries.ballots, times * entries.turned).astype(np.int64)
    first_won = np.bincount(entries.ballots, times).astype(np.int64) - second_won
    if not second_won.any() or not first_won[score == 1].any():
        return ()
    both_ways = np.vstack([pairs, pairs[:, ::-1]])
    scores, counts = np.append(score, 1 - score), np.append(first_won, second_won)
    return (Sides(entries.names, both_ways, scores, counts),)


def _reading_notes(loaded: Loaded, entries: Entries, has_panel: bool) -> Iterator[str]:
    """Yield the report's notes on how the table was read: columns used or unused, rows skipped."""
    table, grid, used = loaded.votes.table, loaded.votes.grid, list(loaded.votes.columns)
    yield f"{entries.meaning}: {_columns_in_words(table, used)}."
    yield from grid.notes
    voters = loaded.voters if has_panel else None
    for label, cells in (("Counts", loaded.counts), ("Voters", voters)):
        if cells:
            yield f"{label}: {_columns_in_words(table, cells.columns)}."
            used += cells.columns
    others = sorted(set(range(len(table.headings))) - set(used) - grid.asides)
    if unused := [i for i in others if any(cells_of(table.body.head.rows, i))]:
        lines = "Rows" if grid.turned else "Columns"
        yield f"{lines} not used: {_columns_in_words(table, unused)}."
    if table.above:
        yield f"Skipped what stands above {grid.place(table.lines.first)}, as a title."
    if loaded.layout.row_is_vote:
        idle = _rows_without_a_vote(loaded.votes, entries)
        if len(idle):
            yield f"Skipped {plural(len(idle), 'row')} with no vote, from {grid.place(idle[0])} on."


def _rows_without_a_vote(cells: Cells, entries: Entries) -> Ints:
    """Return the line numbers of the rows that gave no vote, except rows already in a warning."""
    filled = np.bincount(entries.owners, minlength=entries.ballots.max() + 1) > 0
    idle = np.ones(len(cells.lines), bool)
    idle[entries.rows[filled[entries.ballots]]] = False
    idle[np.asarray(entries.warned_of, int)] = False
    return cells.lines[idle]


def _columns_in_words(table: Table, columns: Sequence[int]) -> str:
    """Return a short list of column titles for a message, such as `'a', 'b', 'c' and 4 more`."""
    titles = [table.headings[i].title for i in columns]
    shown = [
        quote(title) if title else f"column {i + 1}"
        for i, title in zip(columns, titles, strict=True)
    ]
    if len(shown) > 4:
        return f"{', '.join(shown[:3])} and {len(shown) - 3} more"
    return ", ".join(shown)
