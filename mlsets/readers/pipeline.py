"""This module turns a table of text cells into ballots.

It detects the flags that the user left unset, such as --layout and --columns, and then parses the
votes.
"""

from contextlib import suppress
from dataclasses import replace

from mlsets.errors import AmbiguousTableError, InputError, error_at, quote
from mlsets.readers import sniffing, suggestions
from mlsets.readers.ballot_building import ballots_from_entries, load_vote_columns
from mlsets.readers.grid import CellGrid
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.options import ReadingOptions
from mlsets.readers.sniffing import (
    find_delimiter,
    find_scores,
    find_verdicts,
    name_checks,
    reading_warnings,
)
from mlsets.readers.sniffing.sample import LayoutGuess, TableSample
from mlsets.readers.table import InputTable
from mlsets.voting.votes.ballots import BallotKind, Ballots


def ballots_from_grid(grid: CellGrid, given: ReadingOptions) -> Ballots:
    """Return the ballots in a table of text cells, detecting any flags not set in `given`.

    Raise `AmbiguousTableError`, with suggested flags, if the table could be read in several ways or
    in no known way.
    """
    sample = sniffing.sample_table(grid, given)
    guesses = _prefer_detected_reading(sample, sniffing.guess_layouts(sample))
    if not guesses or guesses[0].ambiguity_reason:
        raise _ambiguous_layout_error(sample, guesses)
    ballots = _parse_with_options(sample, guesses[0].options)
    _refuse_unsplit_rankings(grid, guesses[0].options, ballots)
    warnings = reading_warnings.all_warnings(sample, guesses[0].options, ballots.names)
    notes = (*ballots.notes, *guesses[0].notes)
    return replace(ballots, notes=notes, warnings=(*ballots.warnings, *warnings))


def _prefer_detected_reading(sample: TableSample, guesses: list[LayoutGuess]) -> list[LayoutGuess]:
    """Return the layout guesses to use when the user gave only one of --layout and --columns.

    Detection is repeated without that flag. If its best guess is unambiguous and agrees with the
    flag, return its guesses, and otherwise return `guesses` unchanged. This ensures that giving a
    flag whose value would be detected anyway does not make the result worse.
    """
    given = sample.untransposed.user_options
    is_partial = bool(given.layout) != bool(given.columns)
    # For compatibility with earlier releases, numbers in the columns given by --columns are read as
    # ranks whenever they look like ranks.
    are_ranks = guesses and not guesses[0].ambiguity_reason and guesses[0].options.layout == "ranks"
    if not is_partial or are_ranks or given.transpose or given.verdicts or given.separator:
        return guesses
    with suppress(InputError):
        unstated = sniffing.guess_layouts(sniffing.sample_without_layout_flags(sample))
        if unstated and not unstated[0].ambiguity_reason:
            detected, columns = unstated[0].options, sample.table.resolve_columns
            if detected.layout == given.layout:
                return unstated
            if columns(detected.columns) == columns(given.columns):
                return unstated
    return guesses


def _refuse_unsplit_rankings(grid: CellGrid, reading: ReadingOptions, ballots: Ballots) -> None:
    """Raise InputError if cells with whole rankings, such as `A B C`, were each read as one name.

    This happens with a wrong separator, and would count every ranking as a vote for one
    alternative.
    """
    if reading.layout != "lists" or ballots.lengths.max() > 1:
        return
    if reading.separator or name_checks.are_unsplit_rankings(ballots.names):
        raise grid.error_at(
            None,
            f"each cell, such as {quote(ballots.names[0])}, reads as one name, so no ballot "
            "compares anything. Give the separator between the names, as in --separator space. If "
            "each cell is one name, give --layout orders.",
        )


def _parse_with_options(sample: TableSample, reading: ReadingOptions) -> Ballots:
    """Parse the whole table with the given layout and columns, and return its ballots.

    If unset, --counts, --voter and --verdicts (how a row states who won) are detected here. The
    result's `flags` attribute is the command-line text that would read the table in the same way.
    """
    reading = sniffing.detect_count_and_voter_columns(sample, reading)
    table = sample.table
    reading = find_delimiter.add_delimiter_option(reading, table.grid)
    if reading.where != sample.user_options.where:
        table = InputTable(table.grid, reading)
    loaded = load_vote_columns(table, reading)
    if LAYOUTS[str(reading.layout)].accepts_verdicts:
        reading = find_verdicts.add_verdicts_option(reading, loaded.votes)
    ballots = ballots_from_entries(loaded, reading)
    if loaded.layout.ballot_kind is BallotKind.LIST and sniffing.holds_race_results(
        sample, reading
    ):
        ballots = ballots.with_kind(BallotKind.RESULTS)
    # If no voter voted twice, a detected voter column has no effect. Omit it from the reported
    # flags.
    if not ballots.panel:
        reading = replace(reading, voter=sample.user_options.voter)
    return replace(ballots, flags=sample.options_for_original_file(reading).to_command_line())


def _ambiguous_layout_error(sample: TableSample, guesses: list[LayoutGuess]) -> InputError:
    """Return the error for an ambiguous table: suggested flags, or a preview of its columns."""
    # No layout matches the user's flags, so suggest the readings that are detected without them.
    if not guesses and sample.has_layout_flags:
        with suppress(InputError):
            unforced = sniffing.sample_without_layout_flags(sample)
            if lines := _verified_suggestions(unforced, sniffing.guess_layouts(unforced)):
                return suggestions.error_with_suggestions(
                    unforced, "the table does not fit these flags.", lines
                )
    elif lines := _verified_suggestions(sample, guesses):
        return suggestions.error_with_suggestions(sample, str(guesses[0].ambiguity_reason), lines)
    return suggestions.error_with_table_preview(sample.untransposed)


def _verified_suggestions(sample: TableSample, guesses: list[LayoutGuess]) -> list[str]:
    """Return a line of suggested flags for each guessed layout that parses the table's first rows.

    Each guess is tested with exactly the flags that are suggested. An incomplete list would
    mislead, so return no lines if there are too many guesses, and re-raise an error from the
    likeliest guess.
    """
    if len(guesses) > suggestions.MAX_SUGGESTIONS:
        return []
    table, lines = sample.untransposed.table, []
    for guess in [*guesses, *find_scores.transposed_variants(sample, guesses)]:
        reading = sample.options_for_original_file(
            sniffing.add_detected_blank_words(sample, guess.options)
        )
        try:
            test_sample = sniffing.sample_table(table.first_rows_grid(), reading)
            unambiguous = [
                each for each in sniffing.guess_layouts(test_sample) if not each.ambiguity_reason
            ]
            ballots = (
                _parse_with_options(test_sample, unambiguous[0].options) if unambiguous else None
            )
        except InputError:
            if guess is guesses[0]:
                # The first guess is probably the right reading, so its error points to a real fault
                # in the table.
                raise
            continue
        if ballots and ballots.ahead.any():
            lines.append(
                suggestions.format_suggestion(
                    ballots.without_alternatives(reading.exclude), table.body.leading_rows
                )
            )
    return list(dict.fromkeys(lines))


def ballots_from_sheets(sheets: dict[str, CellGrid], given: ReadingOptions) -> Ballots:
    """Return the ballots from the only sheet of a workbook that contains votes.

    Raise `AmbiguousTableError`, asking for --sheet, if the workbook has several sheets and more
    than one, or none, may have votes.
    """
    if len(sheets) == 1:
        [grid] = sheets.values()
        return ballots_from_grid(grid, given)
    found, lines, faults = {}, [], []
    for name, grid in sheets.items():
        try:
            found[name] = ballots_from_grid(grid, replace(given, sheet=name))
            lines.append(suggestions.format_suggestion(found[name]))
        except AmbiguousTableError as unclear:
            lines += unclear.suggestions
        except InputError as error:
            faults.append(f"  {error}")
    if len(found) == len(lines) == 1 and not faults:
        [(name, ballots)] = found.items()
        note = f"Sheet {quote(name)}, the only one with votes."
        return replace(ballots, notes=(note, *ballots.notes))
    names = ", ".join(map(quote, list(sheets)[:30]))
    problem = f"it is unclear which sheet contains the votes. Name one with --sheet: {names}."
    raise AmbiguousTableError(
        "\n".join([str(error_at(grid.source, None, problem)), *faults, *lines]), lines
    )
