"""This module turns a grid of cells into ballots: it detects unset options, then parses votes."""

from contextlib import suppress
from dataclasses import replace

from mlsets.errors import InputError, Unclear, at, quote
from mlsets.readers import offers, sniffing
from mlsets.readers.casting import cast, load_votes
from mlsets.readers.grid import Grid
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.reading import Reading
from mlsets.readers.sniffing import (
    find_delimiter,
    find_scores,
    find_verdicts,
    plausible,
    second_look,
)
from mlsets.readers.sniffing.sample import Guess, Sample
from mlsets.readers.table import Table
from mlsets.voting.votes.ballots import Ballots, Kind


def read_grid(grid: Grid, given: Reading) -> Ballots:
    """Return the ballots in a grid of cells, detecting any reading options not in `given`.

    Raise `Unclear`, with suggested flags, if the table's layout is ambiguous.
    """
    sample = sniffing.sample_of(grid, given)
    guesses = _no_worse_than_unstated(sample, sniffing.guesses(sample))
    if not guesses or guesses[0].doubt:
        raise _unclear(sample, guesses)
    ballots = _apply_reading(sample, guesses[0].reading)
    _refuse_unsplit_lists(grid, guesses[0].reading, ballots)
    warnings = second_look.warnings(sample, guesses[0].reading, ballots.names)
    notes = (*ballots.notes, *guesses[0].notes)
    return replace(ballots, notes=notes, warnings=(*ballots.warnings, *warnings))


def _no_worse_than_unstated(sample: Sample, guesses: list[Guess]) -> list[Guess]:
    """Return the reading detected without flags, if it agrees with a lone --layout or --columns.

    Otherwise return `guesses` unchanged. This ensures that stating half of a reading that would be
    detected anyway does not make the result worse.
    """
    given = sample.original.given
    is_partial = bool(given.layout) != bool(given.columns)
    # For compatibility with earlier releases, numbers in the columns given by --columns are read as
    # ranks whenever they look like ranks.
    are_ranks = guesses and not guesses[0].doubt and guesses[0].reading.layout == "ranks"
    if not is_partial or are_ranks or given.transpose or given.verdicts or given.separator:
        return guesses
    with suppress(InputError):
        unstated = sniffing.guesses(sniffing.unforced(sample))
        if unstated and not unstated[0].doubt:
            detected, columns = unstated[0].reading, sample.table.columns
            if detected.layout == given.layout:
                return unstated
            if columns(detected.columns) == columns(given.columns):
                return unstated
    return guesses


def _refuse_unsplit_lists(grid: Grid, reading: Reading, ballots: Ballots) -> None:
    """Raise InputError if cells with whole rankings, such as `A B C`, were each read as one name.

    This happens with a wrong separator, and would count every ranking as a vote for one
    alternative.
    """
    if reading.layout != "lists" or ballots.lengths.max() > 1:
        return
    if reading.separator or plausible.are_unsplit_lists(ballots.names):
        raise grid.error(
            None,
            f"each cell, such as {quote(ballots.names[0])}, reads as one name, so no ballot "
            "compares anything. Say what stands between the names, as in --separator space. If "
            "each cell is one name, give --layout orders.",
        )


def _apply_reading(sample: Sample, reading: Reading) -> Ballots:
    """Parse the whole table with the given layout and columns, and return its ballots.

    The count column, the voter column and the verdict codes are detected here if they are unset.
    The result records the flags that reproduce the reading.
    """
    reading = sniffing.with_counts_and_voter(sample, reading)
    table = sample.table
    reading = find_delimiter.completed(reading, table.grid)
    if reading.where != sample.given.where:
        table = Table(table.grid, reading)
    loaded = load_votes(table, reading)
    if LAYOUTS[str(reading.layout)].has_verdicts:
        reading = find_verdicts.completed(reading, loaded.votes)
    ballots = cast(loaded, reading)
    if loaded.layout.kind is Kind.LIST and sniffing.is_of_races(sample, reading):
        ballots = ballots.of_kind(Kind.RESULTS)
    # If no voter voted twice, a detected voter column has no effect. Omit it from the reported
    # flags.
    if not ballots.panel:
        reading = replace(reading, voter=sample.given.voter)
    return replace(ballots, flags=sample.as_typed(reading).flags())


def _unclear(sample: Sample, guesses: list[Guess]) -> InputError:
    """Return the error for an ambiguous table: suggested flags, or a preview of its columns."""
    # No layout matches the user's flags, so suggest the readings that are detected without them.
    if not guesses and sample.is_forced:
        with suppress(InputError):
            unforced = sniffing.unforced(sample)
            if lines := _working_offers(unforced, sniffing.guesses(unforced)):
                return offers.to_choose(unforced, "the table does not fit these flags.", lines)
    elif lines := _working_offers(sample, guesses):
        return offers.to_choose(sample, str(guesses[0].doubt), lines)
    return offers.to_state(sample.original)


def _working_offers(sample: Sample, guesses: list[Guess]) -> list[str]:
    """Return a line of suggested flags for each guess that succeeds on the table's first rows.

    Each guess is tested with exactly the flags that are suggested. An incomplete list would
    mislead, so return no lines if there are too many guesses, and re-raise an error from the
    likeliest guess.
    """
    if len(guesses) > offers.MOST:
        return []
    table, lines = sample.original.table, []
    for guess in [*guesses, *find_scores.turned_twins(sample, guesses)]:
        reading = sample.as_typed(sniffing.with_blanks(sample, guess.reading))
        try:
            test_sample = sniffing.sample_of(table.sample(), reading)
            unambiguous = [each for each in sniffing.guesses(test_sample) if not each.doubt]
            ballots = _apply_reading(test_sample, unambiguous[0].reading) if unambiguous else None
        except InputError:
            if guess is guesses[0]:
                # The first guess is probably the right reading, so its error points to a real fault
                # in the table.
                raise
            continue
        if ballots and ballots.ahead.any():
            lines.append(offers.offer_for(ballots.without(reading.exclude), table.body.head))
    return list(dict.fromkeys(lines))


def read_sheets(sheets: dict[str, Grid], given: Reading) -> Ballots:
    """Return the ballots from the only sheet of a workbook that contains votes.

    Raise `Unclear`, asking for --sheet, if the workbook has several sheets and more than one, or
    none, may have votes.
    """
    if len(sheets) == 1:
        [grid] = sheets.values()
        return read_grid(grid, given)
    found, lines, faults = {}, [], []
    for name, grid in sheets.items():
        try:
            found[name] = read_grid(grid, replace(given, sheet=name))
            lines.append(offers.offer_for(found[name]))
        except Unclear as unclear:
            lines += unclear.offers
        except InputError as error:
            faults.append(f"  {error}")
    if len(found) == len(lines) == 1 and not faults:
        [(name, ballots)] = found.items()
        note = f"Sheet {quote(name)}, the only one with votes."
        return replace(ballots, notes=(note, *ballots.notes))
    names = ", ".join(map(quote, list(sheets)[:30]))
    problem = f"it is not plain which sheet holds the votes. Name one with --sheet: {names}."
    raise Unclear("\n".join([str(at(grid.source, None, problem)), *faults, *lines]), lines)
