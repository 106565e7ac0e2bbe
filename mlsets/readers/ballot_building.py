"""This module builds `Ballots` from a table, once its layout and columns are known.

It has the steps that all layouts share: reading vote counts and voter ids, dropping placeholders
such as `overvote`, checking size limits, and writing the report's notes on how the table was read.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import count_with_noun, quote
from mlsets.readers.cell_text import is_missing_value, is_no_choice_marker, parse_cell_number
from mlsets.readers.column_loading import ColumnsToLoad, EncodedCells, load_cells
from mlsets.readers.counts_in_names import refuse_counts_in_names
from mlsets.readers.grid import column_cells
from mlsets.readers.layouts import LAYOUTS, Layout
from mlsets.readers.layouts.entries import BallotEntries
from mlsets.readers.options import (
    AMBIGUOUS_DECIMAL_MESSAGE,
    DECIMAL_MARKS,
    LAYOUT_IMPLIED_BY_FLAG,
    ReadingOptions,
)
from mlsets.readers.table import InputTable
from mlsets.text.values import strip_thousands_separators
from mlsets.voting.votes.ballots import (
    MAX_ALTERNATIVES,
    MAX_VOTES,
    TOO_MANY_ALTERNATIVES,
    Ballots,
    VoterPanel,
    build_ballots,
)
from mlsets.voting.votes.presentation_order import ComparisonsWithSides


@dataclass(frozen=True)
class LoadedColumns:
    """The columns loaded from a table: the votes, and optionally vote counts and voter ids.

    `layout` says how the vote columns express votes, for example as one ranking per row.
    """

    layout: Layout
    votes: EncodedCells
    counts: EncodedCells | None
    voters: EncodedCells | None


def load_vote_columns(table: InputTable, reading: ReadingOptions) -> LoadedColumns:
    """Load the table columns that --columns, --counts and --voter name.

    Raise InputError if these flags conflict with each other, or if a flag does not suit --layout.
    """
    layout, columns = LAYOUTS[str(reading.layout)], table.resolve_columns(reading.columns)
    counts, voter = (
        table.resolve_single_column("counts", reading.counts),
        table.resolve_single_column("voter", reading.voter),
    )
    if len(columns) not in layout.allowed_column_counts:
        usage = " or ".join(layout.column_templates)
        raise table.grid.error_at(None, f"--layout {reading.layout} needs --columns {usage}.")
    for flag, its_layout in LAYOUT_IMPLIED_BY_FLAG.items():
        if flag in reading.names_of_set_options() and reading.layout != its_layout:
            raise table.grid.error_at(None, f"--{flag} is for --layout {its_layout}.")
    if counts is not None and not layout.row_is_vote:
        raise table.grid.error_at(None, "--counts is for tables with a vote in each row.")
    if counts in columns:
        raise table.grid.error_at(None, "--counts names a column that contains the votes.")
    if voter in columns and voter not in columns[layout.voter_columns]:
        raise table.grid.error_at(None, "--voter names a column that contains the votes.")

    required = columns[layout.required_columns] + ([] if counts is None else [counts])
    extra = [i for i in (counts, voter) if i is not None]
    wanted = ColumnsToLoad(
        columns, extra, columns[layout.name_columns], min_row_length=max(required, default=-1) + 1
    )
    cells = load_cells(table, wanted, reading)
    return LoadedColumns(
        layout,
        votes=cells[: len(columns)],
        counts=None if counts is None else cells[len(columns) : len(columns) + 1],
        voters=None if voter is None else cells[-1:],
    )


def ballots_from_entries(loaded: LoadedColumns, reading: ReadingOptions) -> Ballots:
    """Parse the loaded columns according to their layout, and return the ballots."""
    cells = loaded.votes
    entries = loaded.layout.parse_entries(cells, reading)
    _refuse_too_many_names(cells, entries.alternative_names)
    _refuse_truncated_name(cells, entries.alternative_names)
    markers = [] if entries.keeps_no_choice_markers else _no_choice_markers(entries, reading)
    if entries.allows_skipped_ranks:
        refuse_counts_in_names(cells, entries, reading.keep)
        entries = _drop_repeated_names(cells, entries, markers)

    times = _vote_multiplicities(loaded, entries, reading)
    panel = _voters_of_ballots(loaded.voters, entries, times) if loaded.voters else None
    ballots = build_ballots(
        cells.grid.source,
        str(reading.layout),
        entries.alternative_names,
        entries.ballot_of_entry,
        entries.alternative_of_entry,
        entries.sort_keys,
        np.bincount(entries.ballot_of_row, times).astype(np.int64),
        loaded.layout.ballot_kind,
        panel,
    )
    ballots = replace(
        ballots,
        sides=_display_order_counts(entries, times),
        unanswered=tuple(entries.names_awaiting_votes),
        notes=tuple(_reading_notes(loaded, entries, has_panel=panel is not None)),
        warnings=(*cells.grid.warnings, *entries.warnings),
    )
    return ballots.without_no_choice_markers(markers)


def _no_choice_markers(entries: BallotEntries, reading: ReadingOptions) -> list[str]:
    """Return the parsed names that mean that the voter chose nothing, such as `overvote`.

    A name given to --keep is a real alternative, and is not returned.
    """
    unkept = [name for name in entries.alternative_names if name not in reading.keep]
    return [name for name in unkept if is_no_choice_marker(name, entries.allows_skipped_ranks)]


def _refuse_too_many_names(cells: EncodedCells, names: list[str]) -> None:
    if len(names) > MAX_ALTERNATIVES:
        one_too_many = names[MAX_ALTERNATIVES]
        cells.raise_on_bad_cells(
            cells.map_to_array(lambda text: text == one_too_many, bool), TOO_MANY_ALTERNATIVES
        )
        raise cells.grid.error_at(None, TOO_MANY_ALTERNATIVES)


def _refuse_truncated_name(cells: EncodedCells, names: list[str]) -> None:
    """Raise InputError if the file seems to end in the middle of a name, such as `Be` for `Bee`.

    The truncated name would otherwise become an extra alternative.
    """
    grid = cells.grid
    if cells.line_numbers[-1] != grid.unterminated_line:
        return
    for last in filter(grid.final_characters.endswith, names):
        longer = [name for name in names if name.startswith(last) and name != last]
        if longer and _occurs_only_in_last_row(cells, last):
            raise grid.error_at(
                grid.unterminated_line,
                f"the file seems truncated in the name {quote(longer[0])}. "
                f"If {quote(last)} is meant, end the line with a line break.",
            )


def _occurs_only_in_last_row(cells: EncodedCells, name: str) -> bool:
    holds = cells.map_to_array(lambda text: name in [text, *re.split(r" *[>=;,|] *", text)], bool)
    return holds.sum() == holds[-1].sum() == 1


def _drop_repeated_names(
    cells: EncodedCells, entries: BallotEntries, markers: list[str]
) -> BallotEntries:
    """Return the parsed ballots, keeping only the best position of a name repeated on a ballot.

    A warning for the report is appended to the result's `warnings`, unless every repeated name is
    in `markers`, the placeholders such as `overvote`.
    """
    names, owners, members = (
        entries.alternative_names,
        entries.ballot_of_entry,
        entries.alternative_of_entry,
    )
    first = np.zeros(len(members), bool)
    first[np.unique(owners * len(names) + members, return_index=True)[1]] = True
    repeated = ~first & ~np.isin(members, [names.index(name) for name in markers])
    if repeated.any():
        lines = cells.line_numbers[
            entries.source_rows[np.isin(entries.ballot_of_row, owners[repeated])]
        ]
        warning = (
            f"A name appears twice on {count_with_noun(len(lines), 'ballot')}, first "
            f"{quote(names[members[repeated][0]])} on {cells.grid.describe_location(lines[0])}. "
            "Its higher position is kept."
        )
        entries = replace(entries, warnings=[*entries.warnings, warning])
    return replace(
        entries,
        ballot_of_entry=owners[first],
        alternative_of_entry=members[first],
        sort_keys=entries.sort_keys[first],
    )


def _vote_multiplicities(
    loaded: LoadedColumns, entries: BallotEntries, reading: ReadingOptions
) -> Ints:
    """Return how many times each ballot is cast by each table row that contains it.

    The result is parallel to `entries.source_rows`, and is multiplied by the --counts column, if
    any. Raise InputError if the total exceeds the limit on votes.
    """
    rows = len(loaded.votes.line_numbers)
    counts = _parse_count_column(loaded.counts, reading) if loaded.counts else np.ones(rows)
    times = counts[entries.source_rows] * entries.times_cast
    over_limit = np.bincount(entries.source_rows, times, rows).cumsum() > MAX_VOTES
    loaded.votes.raise_on_bad_cells(over_limit, f"more than the limit of {MAX_VOTES:,} votes.")
    return times.astype(np.int64)


def _parse_count_column(cells: EncodedCells, reading: ReadingOptions) -> np.ndarray:
    """Return the --counts column, which says how many times each row's vote was cast.

    Raise InputError for a count that is ambiguous, negative, too large or not a whole number.
    """
    # Without --decimal, a count of 2.000 is ambiguous: it may be two thousand, or a weight of 2.
    if reading.decimal is None:
        cells.raise_on_bad_cells(
            cells.map_to_array(
                lambda text: bool(re.fullmatch(r"[1-9]\d{0,2}[,.]\d{3}", text)), bool
            ),
            lambda row, _: f"the count {row[0]} {AMBIGUOUS_DECIMAL_MESSAGE}",
        )

    def value(text: str) -> float:
        has_decimals = reading.decimal and text.count(DECIMAL_MARKS[reading.decimal]) == 1
        found = parse_cell_number(text if has_decimals else strip_thousands_separators(text))
        return np.nan if found is None or "%" in text else found

    counts = cells.map_to_array(value, float)
    cells.raise_on_bad_cells(counts < 0, lambda row, _: f"the count {row[0]} is negative.")
    cells.raise_on_bad_cells(
        (counts != np.floor(counts)) | (counts > MAX_VOTES),
        lambda row, _: (
            f"a count is a whole number up to {MAX_VOTES:,}, not {quote(row[0])}. "
            "If this column does not contain counts, add --counts none."
        ),
    )
    return counts[:, 0]


def _voters_of_ballots(
    voters: EncodedCells, entries: BallotEntries, times: Ints
) -> VoterPanel | None:
    """Return a `VoterPanel` that links each ballot to its voter's id in the --voter column.

    Rows without a voter id are left out. Return None if no voter id occurs with two or more votes.
    """
    panel = VoterPanel(
        voters.text_codes[entries.source_rows, 0],
        entries.ballot_of_row,
        times,
        voters.distinct_texts,
    )
    panel = panel.select_rows(~voters.map_to_array(is_missing_value, bool)[entries.source_rows, 0])
    return panel if np.bincount(panel.voters).max(initial=0) >= 2 else None


def _display_order_counts(entries: BallotEntries, times: Ints) -> tuple[ComparisonsWithSides, ...]:
    """Return the comparisons with the two alternatives in the order shown to the voter.

    They are used to measure position bias, the tendency to choose the alternative shown first.
    Return () if the table has no pair of columns such as `left` and `right`, or if the same column
    always won. In that case the two columns mean winner and loser, not the order of display.
    """
    if entries.second_side_won is None:
        return ()
    pairs = entries.alternative_of_entry.reshape(-1, 2)
    score = np.where(entries.sort_keys[1::2] == entries.sort_keys[::2], 0.5, 1)
    second_won = np.bincount(entries.ballot_of_row, times * entries.second_side_won).astype(
        np.int64
    )
    first_won = np.bincount(entries.ballot_of_row, times).astype(np.int64) - second_won
    if not second_won.any() or not first_won[score == 1].any():
        return ()
    both_ways = np.vstack([pairs, pairs[:, ::-1]])
    scores, counts = np.append(score, 1 - score), np.append(first_won, second_won)
    return (ComparisonsWithSides(entries.alternative_names, both_ways, scores, counts),)


def _reading_notes(loaded: LoadedColumns, entries: BallotEntries, has_panel: bool) -> Iterator[str]:
    """Yield the report's notes on how the table was read: columns used or unused, rows skipped."""
    table, grid, used = loaded.votes.table, loaded.votes.grid, list(loaded.votes.column_indices)
    yield f"{entries.layout_description}: {_describe_columns(table, used)}."
    yield from grid.notes
    voters = loaded.voters if has_panel else None
    for label, cells in (("Counts", loaded.counts), ("Voters", voters)):
        if cells:
            yield f"{label}: {_describe_columns(table, cells.column_indices)}."
            used += cells.column_indices
    others = sorted(set(range(len(table.headings))) - set(used) - grid.auxiliary_columns)
    if unused := [i for i in others if any(column_cells(table.body.leading_rows.rows, i))]:
        lines = "Rows" if grid.transposed_columns else "Columns"
        yield f"{lines} not used: {_describe_columns(table, unused)}."
    if table.rows_above_header:
        yield (
            f"Skipped the text above {grid.describe_location(table.header_lines.first)}, as a "
            "title."
        )
    if loaded.layout.row_is_vote:
        idle = _rows_without_a_vote(loaded.votes, entries)
        if len(idle):
            yield (
                f"Skipped {count_with_noun(len(idle), 'row')} with no vote, from "
                f"{grid.describe_location(idle[0])} on."
            )


def _rows_without_a_vote(cells: EncodedCells, entries: BallotEntries) -> Ints:
    """Return the line numbers of the table rows that contain no vote.

    Rows that the parser has already reported in `entries.warnings` are left out.
    """
    filled = np.bincount(entries.ballot_of_entry, minlength=entries.ballot_of_row.max() + 1) > 0
    idle = np.ones(len(cells.line_numbers), bool)
    idle[entries.source_rows[filled[entries.ballot_of_row]]] = False
    idle[np.asarray(entries.rows_already_warned_of, int)] = False
    return cells.line_numbers[idle]


def _describe_columns(table: InputTable, columns: Sequence[int]) -> str:
    """Return a short list of column titles for a message, such as `'a', 'b', 'c' and 4 more`."""
    titles = [table.headings[i].title for i in columns]
    shown = [
        quote(title) if title else f"column {i + 1}"
        for i, title in zip(columns, titles, strict=True)
    ]
    if len(shown) > 4:
        return f"{', '.join(shown[:3])} and {len(shown) - 3} more"
    return ", ".join(shown)
