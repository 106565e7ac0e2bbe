"""This module builds `Ballots` from a table, once its layout and columns are known.

It has the steps that all layouts share: reading vote counts and voter ids, dropping placeholders
such as `overvote`, checking size limits, and writing the report's notes on how the table was read.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mlsets.array_types import IntArray
from mlsets.errors import count_with_noun, quote
from mlsets.readers.cell_grid import cells_in_column
from mlsets.readers.cell_text import is_abstention_marker, is_missing_value, parse_cell_number
from mlsets.readers.column_loading import (
    ColumnsToLoad,
    IntegerCodedCells,
    load_cells_as_integer_codes,
)
from mlsets.readers.layouts import LAYOUTS, Layout
from mlsets.readers.layouts.parsed_ballots import ParsedBallots
from mlsets.readers.options import (
    AMBIGUOUS_DECIMAL_MESSAGE,
    DECIMAL_MARKS,
    LAYOUT_IMPLIED_BY_FLAG,
    ReadingOptions,
)
from mlsets.readers.table import InputTable
from mlsets.readers.vote_counts_in_names import refuse_vote_counts_in_names
from mlsets.text.scalar_parsing import strip_thousands_separators
from mlsets.voting.votes.ballots import (
    MAX_ALTERNATIVES,
    MAX_VOTES,
    TOO_MANY_ALTERNATIVES_MESSAGE,
    Ballots,
    BallotsByVoter,
    build_ballots,
)
from mlsets.voting.votes.presentation_order import ComparisonsInPresentedOrder


@dataclass(frozen=True)
class LoadedColumns:
    """The columns loaded from a table: the votes, and optionally vote counts and voter ids.

    `layout` says how the vote columns express votes, for example as one ranking per row.
    """

    layout: Layout
    votes: IntegerCodedCells
    counts: IntegerCodedCells | None
    voters: IntegerCodedCells | None


def load_vote_columns(table: InputTable, reading: ReadingOptions) -> LoadedColumns:
    """Load the table columns with the votes (--columns), vote counts (--counts) and ids (--voter).

    Raise InputError if --counts or --voter selects a column that contains votes, or if the flags do
    not suit the table's format, --layout: for example, if --columns selects too few columns.
    """
    layout, columns = LAYOUTS[str(reading.layout)], table.column_indices_from_flag(reading.columns)
    counts, voter = (
        table.single_column_index_from_flag("counts", reading.counts),
        table.single_column_index_from_flag("voter", reading.voter),
    )
    if len(columns) not in layout.allowed_column_counts:
        usage = " or ".join(layout.column_templates)
        raise table.grid.error_at_line(None, f"--layout {reading.layout} needs --columns {usage}.")
    for flag, its_layout in LAYOUT_IMPLIED_BY_FLAG.items():
        if flag in reading.non_default_option_names() and reading.layout != its_layout:
            raise table.grid.error_at_line(None, f"--{flag} is for --layout {its_layout}.")
    if counts is not None and not layout.row_is_vote:
        raise table.grid.error_at_line(None, "--counts is for tables with a vote in each row.")
    if counts in columns:
        raise table.grid.error_at_line(None, "--counts names a column that contains the votes.")
    if voter in columns and voter not in columns[layout.voter_columns]:
        raise table.grid.error_at_line(None, "--voter names a column that contains the votes.")

    required = columns[layout.required_columns] + ([] if counts is None else [counts])
    extra = [i for i in (counts, voter) if i is not None]
    wanted = ColumnsToLoad(
        columns, extra, columns[layout.name_columns], min_row_length=max(required, default=-1) + 1
    )
    cells = load_cells_as_integer_codes(table, wanted, reading)
    return LoadedColumns(
        layout,
        votes=cells[: len(columns)],
        counts=None if counts is None else cells[len(columns) : len(columns) + 1],
        voters=None if voter is None else cells[-1:],
    )


def ballots_from_loaded_columns(loaded: LoadedColumns, reading: ReadingOptions) -> Ballots:
    """Return the ballots in a table's columns, parsed in the format given by `loaded.layout`."""
    cells = loaded.votes
    entries = loaded.layout.parse_ballots(cells, reading)
    _refuse_too_many_alternatives(cells, entries.alternative_names)
    _refuse_file_ending_mid_name(cells, entries.alternative_names)
    markers = [] if entries.keeps_abstention_markers else _find_abstention_markers(entries, reading)
    if entries.allows_skipped_ranks:
        refuse_vote_counts_in_names(cells, entries, reading.keep)
        entries = _drop_names_repeated_on_ballot(cells, entries, markers)

    times = _vote_count_per_row_ballot_pair(loaded, entries, reading)
    panel = _build_ballots_by_voter(loaded.voters, entries, times) if loaded.voters else None
    ballots = build_ballots(
        cells.source_cell_grid.source,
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
        sides=_comparisons_as_presented_to_voters(entries, times),
        unanswered=tuple(entries.names_awaiting_votes),
        notes=tuple(_notes_on_how_table_was_read(loaded, entries, has_panel=panel is not None)),
        warnings=(*cells.source_cell_grid.warnings, *entries.warnings),
    )
    return ballots.without_abstention_markers(markers)


def _find_abstention_markers(entries: ParsedBallots, reading: ReadingOptions) -> list[str]:
    """Return the names on ballots that are only placeholders for "no choice", such as `overvote`.

    A name that the user passed to the --keep flag is a real alternative, and is not returned.
    """
    unkept = [name for name in entries.alternative_names if name not in reading.keep]
    return [name for name in unkept if is_abstention_marker(name, entries.allows_skipped_ranks)]


def _refuse_too_many_alternatives(cells: IntegerCodedCells, names: list[str]) -> None:
    if len(names) > MAX_ALTERNATIVES:
        one_too_many = names[MAX_ALTERNATIVES]
        cells.raise_on_bad_cells(
            cells.map_texts_to_array(lambda text: text == one_too_many, bool),
            TOO_MANY_ALTERNATIVES_MESSAGE,
        )
        raise cells.source_cell_grid.error_at_line(None, TOO_MANY_ALTERNATIVES_MESSAGE)


def _refuse_file_ending_mid_name(cells: IntegerCodedCells, names: list[str]) -> None:
    """Raise InputError if the file seems to end in the middle of a name, such as `Be` for `Bee`.

    The truncated name would otherwise become an extra alternative.
    """
    grid = cells.source_cell_grid
    if cells.line_numbers[-1] != grid.unterminated_line:
        return
    for last in filter(grid.final_characters.endswith, names):
        longer = [name for name in names if name.startswith(last) and name != last]
        if longer and _name_occurs_only_in_last_row(cells, last):
            raise grid.error_at_line(
                grid.unterminated_line,
                f"the file seems truncated in the name {quote(longer[0])}. "
                f"If {quote(last)} is meant, end the line with a line break.",
            )


def _name_occurs_only_in_last_row(cells: IntegerCodedCells, name: str) -> bool:
    holds = cells.map_texts_to_array(
        lambda text: name in [text, *re.split(r" *[>=;,|] *", text)], bool
    )
    return holds.sum() == holds[-1].sum() == 1


def _drop_names_repeated_on_ballot(
    cells: IntegerCodedCells, entries: ParsedBallots, markers: list[str]
) -> ParsedBallots:
    """Return the ballots with each name that a ballot lists twice kept only at its best rank.

    A warning about the repeats is appended to the result's `warnings`. `markers` lists placeholders
    for "no choice", such as `overvote`, which may repeat without a warning.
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
            f"{quote(names[members[repeated][0]])} on "
            f"{cells.source_cell_grid.describe_line_location(lines[0])}. "
            "Its higher position is kept."
        )
        entries = replace(entries, warnings=[*entries.warnings, warning])
    return replace(
        entries,
        ballot_of_entry=owners[first],
        alternative_of_entry=members[first],
        sort_keys=entries.sort_keys[first],
    )


def _vote_count_per_row_ballot_pair(
    loaded: LoadedColumns, entries: ParsedBallots, reading: ReadingOptions
) -> IntArray:
    """Return the number of votes for each (table row, ballot) pair in the parsed table, `entries`.

    Element i is how often row `entries.source_rows[i]` casts ballot `entries.ballot_of_row[i]`,
    multiplied by that row's value in the --counts column, if there is one. Raise InputError if the
    total exceeds `MAX_VOTES`.
    """
    rows = len(loaded.votes.line_numbers)
    counts = _parse_vote_count_column(loaded.counts, reading) if loaded.counts else np.ones(rows)
    times = counts[entries.source_rows] * entries.times_cast
    over_limit = np.bincount(entries.source_rows, times, rows).cumsum() > MAX_VOTES
    loaded.votes.raise_on_bad_cells(over_limit, f"more than the limit of {MAX_VOTES:,} votes.")
    return times.astype(np.int64)


def _parse_vote_count_column(cells: IntegerCodedCells, reading: ReadingOptions) -> np.ndarray:
    """Return the --counts column, which says how many times each row's vote was cast.

    Raise InputError for a count that is ambiguous, negative, too large or not a whole number.
    """
    # Unless --decimal states the decimal mark, a vote count written as 2.000 may mean 2000 or 2.
    if reading.decimal is None:
        cells.raise_on_bad_cells(
            cells.map_texts_to_array(
                lambda text: bool(re.fullmatch(r"[1-9]\d{0,2}[,.]\d{3}", text)), bool
            ),
            lambda row, _: f"the count {row[0]} {AMBIGUOUS_DECIMAL_MESSAGE}",
        )

    def value(text: str) -> float:
        has_decimals = reading.decimal and text.count(DECIMAL_MARKS[reading.decimal]) == 1
        found = parse_cell_number(text if has_decimals else strip_thousands_separators(text))
        return np.nan if found is None or "%" in text else found

    counts = cells.map_texts_to_array(value, float)
    cells.raise_on_bad_cells(counts < 0, lambda row, _: f"the count {row[0]} is negative.")
    cells.raise_on_bad_cells(
        (counts != np.floor(counts)) | (counts > MAX_VOTES),
        lambda row, _: (
            f"a count is a whole number up to {MAX_VOTES:,}, not {quote(row[0])}. "
            "If this column does not contain counts, add --counts none."
        ),
    )
    return counts[:, 0]


def _build_ballots_by_voter(
    voters: IntegerCodedCells, entries: ParsedBallots, times: IntArray
) -> BallotsByVoter | None:
    """Return which voter cast which ballots, according to the table's column of voter ids.

    Rows without a voter id are left out. Return None if no voter id occurs with two or more votes.
    """
    panel = BallotsByVoter(
        voters.text_codes[entries.source_rows, 0],
        entries.ballot_of_row,
        times,
        voters.distinct_texts,
    )
    panel = panel.filter_by_mask(
        ~voters.map_texts_to_array(is_missing_value, bool)[entries.source_rows, 0]
    )
    return panel if np.bincount(panel.voters).max(initial=0) >= 2 else None


def _comparisons_as_presented_to_voters(
    entries: ParsedBallots, times: IntArray
) -> tuple[ComparisonsInPresentedOrder, ...]:
    """Return a table's pairwise comparisons, each with its alternatives in the order displayed.

    The result is used to measure position bias, the tendency to choose the alternative shown first.
    The display order comes from two columns such as `left` and `right`. Return () if there are no
    such columns, or if the same column always won, because they then just mean winner and loser.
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
    return (ComparisonsInPresentedOrder(entries.alternative_names, both_ways, scores, counts),)


def _notes_on_how_table_was_read(
    loaded: LoadedColumns, entries: ParsedBallots, has_panel: bool
) -> Iterator[str]:
    """Yield messages for the user on which table columns were used and which rows were skipped."""
    table, grid, used = (
        loaded.votes.table,
        loaded.votes.source_cell_grid,
        list(loaded.votes.column_indices),
    )
    yield f"{entries.layout_description}: {_column_titles_for_message(table, used)}."
    yield from grid.notes
    voters = loaded.voters if has_panel else None
    for label, cells in (("Counts", loaded.counts), ("Voters", voters)):
        if cells:
            yield f"{label}: {_column_titles_for_message(table, cells.column_indices)}."
            used += cells.column_indices
    others = sorted(set(range(len(table.headings))) - set(used) - grid.auxiliary_columns)
    if unused := [i for i in others if any(cells_in_column(table.body.leading_rows.rows, i))]:
        lines = "Rows" if grid.transposed_columns else "Columns"
        yield f"{lines} not used: {_column_titles_for_message(table, unused)}."
    if table.rows_above_header:
        yield (
            f"Skipped the text above {grid.describe_line_location(table.header_lines.first)}, as a "
            "title."
        )
    if loaded.layout.row_is_vote:
        idle = _line_numbers_without_a_vote(loaded.votes, entries)
        if len(idle):
            yield (
                f"Skipped {count_with_noun(len(idle), 'row')} with no vote, from "
                f"{grid.describe_line_location(idle[0])} on."
            )


def _line_numbers_without_a_vote(cells: IntegerCodedCells, entries: ParsedBallots) -> IntArray:
    """Return the line numbers of the table rows that contain no vote.

    A row is left out if a warning about it was already issued when the votes were parsed.
    """
    filled = np.bincount(entries.ballot_of_entry, minlength=entries.ballot_of_row.max() + 1) > 0
    idle = np.ones(len(cells.line_numbers), bool)
    idle[entries.source_rows[filled[entries.ballot_of_row]]] = False
    idle[np.asarray(entries.rows_already_warned_of, int)] = False
    return cells.line_numbers[idle]


def _column_titles_for_message(table: InputTable, columns: Sequence[int]) -> str:
    """Return a short list of column titles for a message, such as `'a', 'b', 'c' and 4 more`."""
    titles = [table.headings[i].title for i in columns]
    shown = [
        quote(title) if title else f"column {i + 1}"
        for i, title in zip(columns, titles, strict=True)
    ]
    if len(shown) > 4:
        return f"{', '.join(shown[:3])} and {len(shown) - 3} more"
    return ", ".join(shown)
