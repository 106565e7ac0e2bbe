"""This module turns a table of text cells into ballots.

It detects the flags that the user left unset, such as --layout and --columns, and then parses the
votes.
"""

from contextlib import suppress
from dataclasses import replace

from mlsets.errors import AmbiguousTableError, InputError, input_error_with_location, quote
from mlsets.readers import layout_flag_suggestions, sniffing
from mlsets.readers.cell_grid import CellGrid
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.loaded_columns_to_ballots import ballots_from_loaded_columns, load_vote_columns
from mlsets.readers.options import ReadingOptions
from mlsets.readers.sniffing import (
    find_comparison_result_codes,
    find_delimiter,
    find_scores,
    implausible_alternative_names,
    reading_warnings,
)
from mlsets.readers.sniffing.table_sample import LayoutGuess, TableSample
from mlsets.readers.table import InputTable
from mlsets.voting.votes.ballots import BallotKind, Ballots


def ballots_from_cell_grid(grid: CellGrid, given: ReadingOptions) -> Ballots:
    """Return the ballots in a table of text cells, detecting any flags not set in `given`.

    Raise `AmbiguousTableError`, with suggested flags, if the table could be read in several ways or
    in no known way.
    """
    sample = sniffing.sample_top_rows_of_table(grid, given)
    guesses = _redetect_layout_if_partly_specified(sample, sniffing.guess_layouts(sample))
    if not guesses or guesses[0].ambiguity_reason:
        raise _ambiguous_layout_error(sample, guesses)
    ballots = _parse_table_into_ballots(sample, guesses[0].options)
    _refuse_rankings_read_as_one_name(grid, guesses[0].options, ballots)
    warnings = reading_warnings.all_table_reading_warnings(
        sample, guesses[0].options, ballots.names
    )
    notes = (*ballots.notes, *guesses[0].notes)
    return replace(ballots, notes=notes, warnings=(*ballots.warnings, *warnings))


def _redetect_layout_if_partly_specified(
    sample: TableSample, guesses: list[LayoutGuess]
) -> list[LayoutGuess]:
    """Return guesses at a table's format, best first, given only one of --layout and --columns.

    `guesses` were made using the flag that the user gave. Guess again without that flag, and return
    the new guesses if the best of them is unambiguous and agrees with the flag. Otherwise return
    `guesses`. So a flag whose value would be detected anyway cannot make the result worse.
    """
    given = sample.untransposed.user_options
    is_partial = bool(given.layout) != bool(given.columns)
    # If the best guess is that the columns named in --columns contain ranks, and that guess is
    # unambiguous, keep it and do not guess again without --columns. This keeps such tables being
    # read as in earlier releases.
    are_ranks = guesses and not guesses[0].ambiguity_reason and guesses[0].options.layout == "ranks"
    if not is_partial or are_ranks or given.transpose or given.verdicts or given.separator:
        return guesses
    with suppress(InputError):
        unstated = sniffing.guess_layouts(sniffing.table_sample_ignoring_layout_flags(sample))
        if unstated and not unstated[0].ambiguity_reason:
            detected, columns = unstated[0].options, sample.table.column_indices_from_flag
            if detected.layout == given.layout:
                return unstated
            if columns(detected.columns) == columns(given.columns):
                return unstated
    return guesses


def _refuse_rankings_read_as_one_name(
    grid: CellGrid, reading: ReadingOptions, ballots: Ballots
) -> None:
    """Raise InputError if cells with whole rankings, such as `A B C`, were each read as one name.

    This happens with a wrong separator, and would count every ranking as a vote for one
    alternative.
    """
    if reading.layout != "lists" or ballots.lengths.max() > 1:
        return
    if reading.separator or implausible_alternative_names.names_are_really_whole_rankings(
        ballots.names
    ):
        raise grid.error_at_line(
            None,
            f"each cell, such as {quote(ballots.names[0])}, reads as one name, so no ballot "
            "compares anything. Give the separator between the names, as in --separator space. If "
            "each cell is one name, give --layout orders.",
        )


def _parse_table_into_ballots(sample: TableSample, reading: ReadingOptions) -> Ballots:
    """Return the ballots in the whole table, read with the --layout and --columns in `reading`.

    If unset, --counts, --voter and --verdicts (how a row states who won) are detected here. The
    result's `flags` attribute is the command-line text that would read the table in the same way.
    """
    reading = sniffing.detect_count_and_voter_columns(sample, reading)
    table = sample.table
    reading = find_delimiter.with_delimiter_if_lists_layout(reading, table.grid)
    if reading.where != sample.user_options.where:
        table = InputTable(table.grid, reading)
    loaded = load_vote_columns(table, reading)
    if LAYOUTS[str(reading.layout)].accepts_verdicts:
        reading = find_comparison_result_codes.detect_verdicts_option_if_unset(
            reading, loaded.votes
        )
    ballots = ballots_from_loaded_columns(loaded, reading)
    if loaded.layout.ballot_kind is BallotKind.LIST and sniffing.table_contains_sports_results(
        sample, reading
    ):
        ballots = ballots.with_ballot_kind(BallotKind.RESULTS)
    # `ballots.panel` is None unless some named voter cast more than one vote. Without it, an
    # automatically detected voter column has no effect, so leave --voter out of the flags that tell
    # the user how the table was read, unless the user gave that flag.
    if not ballots.panel:
        reading = replace(reading, voter=sample.user_options.voter)
    return replace(ballots, flags=sample.options_for_untransposed_file(reading).to_command_line())


def _ambiguous_layout_error(sample: TableSample, guesses: list[LayoutGuess]) -> InputError:
    """Return the error for a table in which it is unclear how the votes are stored.

    The message suggests flags that can read the table or, if none are found, previews its columns.
    """
    # The table cannot be read as the user's --layout or --columns describe it. Ignore those flags,
    # detect the ways in which it can be read, and suggest the flags for each way.
    if not guesses and sample.user_gave_layout_flags:
        with suppress(InputError):
            unforced = sniffing.table_sample_ignoring_layout_flags(sample)
            if lines := _suggest_flags_that_parse_table(unforced, sniffing.guess_layouts(unforced)):
                return layout_flag_suggestions.error_with_flag_suggestions(
                    unforced, "the table does not fit these flags.", lines
                )
    elif lines := _suggest_flags_that_parse_table(sample, guesses):
        return layout_flag_suggestions.error_with_flag_suggestions(
            sample, str(guesses[0].ambiguity_reason), lines
        )
    return layout_flag_suggestions.error_with_table_preview(sample.untransposed)


def _suggest_flags_that_parse_table(sample: TableSample, guesses: list[LayoutGuess]) -> list[str]:
    """Return lines for an error message, each with flags that can read the table's first rows.

    `guesses` are the possible ways to read the table, likeliest first. Each is tested with exactly
    the flags that its line shows. An incomplete list would mislead the user, so return [] if there
    are too many guesses to show, and re-raise the InputError if the likeliest guess fails its test.
    """
    if len(guesses) > layout_flag_suggestions.MAX_FLAG_SUGGESTIONS:
        return []
    table, lines = sample.untransposed.table, []
    for guess in [*guesses, *find_scores.transposed_versions_of_guesses(sample, guesses)]:
        reading = sample.options_for_untransposed_file(
            sniffing.treat_non_numeric_words_as_blank(sample, guess.options)
        )
        try:
            test_sample = sniffing.sample_top_rows_of_table(
                table.header_and_leading_rows(), reading
            )
            unambiguous = [
                each for each in sniffing.guess_layouts(test_sample) if not each.ambiguity_reason
            ]
            ballots = (
                _parse_table_into_ballots(test_sample, unambiguous[0].options)
                if unambiguous
                else None
            )
        except InputError:
            if guess is guesses[0]:
                # `guesses[0]` is the likeliest way to read the table. If it fails, the table itself
                # probably has a fault, so show the user this error.
                raise
            continue
        if ballots and ballots.ahead.any():
            lines.append(
                layout_flag_suggestions.format_flag_suggestion(
                    ballots.without_alternatives(reading.exclude), table.body.leading_rows
                )
            )
    return list(dict.fromkeys(lines))


def ballots_from_workbook_sheets(sheets: dict[str, CellGrid], given: ReadingOptions) -> Ballots:
    """Return the ballots in a workbook, taken from the one sheet that contains votes.

    If there are several sheets and it is unclear which one contains the votes, raise
    `AmbiguousTableError`, which asks the user to choose a sheet with --sheet.
    """
    if len(sheets) == 1:
        [grid] = sheets.values()
        return ballots_from_cell_grid(grid, given)
    found, lines, faults = {}, [], []
    for name, grid in sheets.items():
        try:
            found[name] = ballots_from_cell_grid(grid, replace(given, sheet=name))
            lines.append(layout_flag_suggestions.format_flag_suggestion(found[name]))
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
        "\n".join([str(input_error_with_location(grid.source, None, problem)), *faults, *lines]),
        lines,
    )
