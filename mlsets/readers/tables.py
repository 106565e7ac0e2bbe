"""Read a grid in the one way that is plain or was asked for, or else list the ways that work."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mlsets.errors import InputError, at, plural, printable, quote
from mlsets.readers import headers, layouts
from mlsets.readers.cells import number
from mlsets.readers.gather import gather
from mlsets.readers.grid import Grid
from mlsets.readers.layouts.reading import NOT_PLAIN, Reading
from mlsets.readers.options import Options
from mlsets.readers.plausible import odd_names
from mlsets.readers.table import Table, split_columns
from mlsets.voting.ballots import Ballots

MAX_OFFERS, MAX_TRIES = 8, 24
SHOWN_NAMES = 5
_OF_A_SIDE = "home|away|left|right|winner|model_a|score_1|1rank"
NOTHING_FITS = (
    "this is not a table of votes in any layout that mlsets knows. "
    "`mlsets select --help` shows the layouts, and --columns names the columns with the votes."
)


class Unclear(InputError):
    """The user has to choose among `offers`."""

    offers: list[str]


def read_sheets(sheets: dict[str, Grid], options: Options) -> Ballots:
    """The one sheet of a workbook that holds votes."""
    found, offers = {}, []
    for name, grid in sheets.items():
        if len(sheets) == 1:
            return read(grid, options)
        own = replace(options, sheet=name)
        try:
            found[name] = read(grid, own)
            offers.append(_offer(own, found[name]))
        except InputError as error:
            offers += error.offers if isinstance(error, Unclear) else [f"{own.flags()}  {error}"]
    if len(found) == len(offers) == 1:
        [(name, ballots)] = found.items()
        return replace(
            ballots, notes=(f"Sheet {quote(name)}, the only one with votes.", *ballots.notes)
        )
    raise _unclear(at(grid.source, None, "it is not plain which sheet holds the votes."), offers)


def read(grid: Grid, options: Options) -> Ballots:
    table = _table(grid, options)
    doubtful = []
    for reading in _readings(table):
        if reading.doubt is None:
            ballots = _gather(table, reading, options)
            return replace(
                ballots, warnings=(*ballots.warnings, *_if_forced(table, reading, ballots, options))
            )
        doubtful.append(reading)
    # A layout that has a reason of its own to doubt knows the table better than one that guesses.
    doubtful.sort(key=lambda reading: reading.doubt == NOT_PLAIN)
    doubt = next((reading.doubt for reading in doubtful), None)
    if options.forced:
        doubt = doubt or "the table does not fit these flags."
        options = replace(options, layout=None, transpose=False, columns=None)
        if table.grid is not grid or not doubtful:
            with suppress(InputError):
                doubtful = list(_readings(Table(grid, options)))
    offers = _offers(grid, doubtful, options)
    if offers and not table.layout:
        doubt = offers[0][0].doubt or doubt
    elif not table.layout and "header" not in str(doubt):
        doubt = NOTHING_FITS
    error = table.grid.error(table.grid.lines[table.top], str(doubt))
    raise _unclear(error, [line for _, line in offers])


def _table(grid: Grid, options: Options) -> Table:
    table = Table(grid, options)
    if not options.transpose:
        return table
    columns = table.chosen or range(len(table.header))
    turned = grid.transposed(
        table.top, columns, _is_numbered_header([table.header[i] for i in columns])
    )
    return Table(turned, replace(options, columns=None))


def _is_numbered_header(row: list[str]) -> bool:
    """Voters may be numbered, or be years. Their row must not pass for an alternative's."""
    numbers = [x for cell in row[1:] if (x := number(cell)) is not None]
    counting = numbers == list(range(1, len(numbers) + 1)) and len(numbers) > 3
    years = numbers == sorted(set(numbers)) and all(1900 < x < 2100 and x % 1 == 0 for x in numbers)
    labelled = any(number(cell, labelled=False) != number(cell) for cell in row[1:])
    return bool(numbers) and (counting or years or labelled or headers.is_item(row[0]))


def _readings(table: Table) -> Iterator[Reading]:
    for module in [layouts.BY_NAME[table.layout]] if table.layout else layouts.MODULES:
        yield from module.readings(table)


def _gather(table: Table, reading: Reading, options: Options) -> Ballots:
    if options.counts is not None:
        if reading.layout.startswith(("long", "wins")):
            raise table.grid.error(None, "--counts is for tables with a vote in each row.")
        counts = table.positions(split_columns(table.grid, [options.counts]))[0]
        columns = [i for i in reading.columns if i != counts]
        if len(columns) < len(reading.columns) and (table.chosen or len(columns) < 2):
            raise table.grid.error(None, "--counts names a column that holds the votes.")
        reading = replace(reading, counts=counts, columns=columns)
    return gather(table.grid, reading, options.keep)


def _if_forced(table: Table, reading: Reading, ballots: Ballots, options: Options) -> list[str]:
    """A warning, if the flags led to a reading that is hard to believe."""
    if not options.forced:
        return []
    own = None
    with suppress(InputError):
        own = next((r for r in _readings(Table(table.grid, Options())) if r.doubt is None), None)
    if own and set(own.columns) & set(reading.columns):
        if (
            layouts.BY_NAME[own.layout] is not layouts.BY_NAME[reading.layout]
            and len(own.columns) > 2
        ):
            return [
                f"Without flags this reads as {own.layout}. Check that {reading.layout} is meant."
            ]
        if own.layout == reading.layout:
            return []
    if odd := odd_names(ballots.names):
        return [f"The alternatives ({_some(ballots.names)}) look like {odd}. Check the flags."]
    return []


def _offers(grid: Grid, readings: list[Reading], options: Options) -> list[tuple[Reading, str]]:
    """The readings that work, each tried with the very flags that its line offers."""
    sample = grid if grid.whole else grid.sample()
    rest = "" if grid.whole else f" in the first {len(grid.rows):,} rows"
    tried: dict[str, tuple[Reading, Options, Ballots]] = {}
    failures: list[Exception] = []
    for reading in readings[:MAX_TRIES]:
        flags = replace(
            options,
            layout=reading.layout,
            transpose=reading.transpose,
            columns=_as_flag(grid, reading),
            counts=options.counts if reading.counts is None else reading.counts + 1,
        )
        try:
            table = _table(sample, flags)
            forced = next(each for each in _readings(table) if each.doubt is None)
            ballots = _gather(table, forced, flags).without(options.exclude)
            if ballots.ahead.any():
                tried.setdefault(flags.flags(), (reading, flags, ballots))
        except (InputError, StopIteration) as error:
            failures += [error] * (isinstance(error, InputError) and reading.doubt != NOT_PLAIN)
    kept = [each for each in tried.values() if not odd_names(each[2].names)]
    if not kept and failures:  # Most likely the right reading, of a table with a fault in it.
        raise failures[0]
    kept = kept or [each for each in tried.values() if _may_be_names(each[2].names)]
    kept.sort(key=lambda each: "--transpose" in "".join(each[2].warnings))
    return [
        (reading, _offer(flags, ballots) + rest) for reading, flags, ballots in kept[:MAX_OFFERS]
    ]


def _may_be_names(names: Sequence[str]) -> bool:
    """Of odd names: alternatives can be numbered, or be called `Ant score` and `Bee score`."""
    odd = odd_names(names)
    return odd in ("numbers", "voters") or (
        odd == "headings" and not headers.has(" ".join(names), _OF_A_SIDE)
    )


def _as_flag(grid: Grid, reading: Reading) -> str:
    """The columns by name where that is short and safe, and otherwise by position."""
    names = [reading.header[i] for i in reading.columns]
    safe = all(re.fullmatch(r"[^\W\d]\w*", n) and reading.header.count(n) == 1 for n in names)
    if safe and len(names) <= 4 and reading.header == grid.rows[reading.top]:
        return ",".join(names)
    runs: list[list[int]] = []
    for i in reading.columns:
        if runs and runs[-1][1] == i:
            runs[-1][1] = i + 1
        else:
            runs.append([i + 1, i + 1])
    # A lone number would mean the column of that name, if there is one.
    return ",".join(
        str(a) if a == b and str(a) not in grid.rows[0] else f"{a}-{b}" for a, b in runs
    )


def _offer(flags: Options, ballots: Ballots) -> str:
    net = np.bincount(
        ballots.members, ballots.counts[ballots.owners] * ballots.own_net, len(ballots.names)
    )
    names = [ballots.names[a] for a in np.argsort(-net, kind="stable")]
    found = f"{plural(len(names), 'alternative')}: {_some(names)}; "
    found += plural(int(ballots.counts.sum()), "vote")
    return printable(f"{flags.flags()}  {found}")


def _some(names: Sequence[str]) -> str:
    shown = [" ".join(name[:40].split()) for name in names[:SHOWN_NAMES]]
    return ", ".join(shown + ["..."] * (len(names) > SHOWN_NAMES))


def _unclear(error: InputError, offers: list[str]) -> Unclear:
    lead = (
        " Add the flags of the reading that you mean; each lists the most net wins first:"
        * bool(offers)
    )
    unclear = Unclear("\n".join([f"{error}{lead}", *offers]))
    unclear.offers = offers
    return unclear
