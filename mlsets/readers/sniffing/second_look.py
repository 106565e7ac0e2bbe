"""This module warns when a table was read without error, but perhaps not as the user intended."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from mlsets.errors import InputError, listing, quote
from mlsets.readers import sniffing, words
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.reading import Reading
from mlsets.readers.sniffing import misleading_columns, plausible
from mlsets.readers.sniffing.sample import Column, Guess, Sample, sharing


def warnings(sample: Sample, reading: Reading, names: Sequence[str]) -> Iterator[str]:
    """Yield all warnings about how a table was read. `names` are the alternatives found."""
    yield from filter(None, dict.fromkeys([sample.original.header.warning, sample.header.warning]))
    yield from _on_wide_rows(sample)
    yield from _on_row_numbers(sample, reading)
    yield from misleading_columns.warnings(sample, reading)
    if sample.is_forced:
        yield from _on_flags(sample, reading, names)
    meant = {*reading.keep, *reading.exclude}
    yield from plausible.lookalikes([name for name in names if name not in meant])


def _on_wide_rows(sample: Sample) -> Iterator[str]:
    """Yield a warning if a few rows are wider than the header, as when a name contains a comma."""
    table = sample.table
    width = len(table.header[-1]) if sample.headed else len(table.headings)
    lines = [line for line, _ in table.rows_wider_than(width)]
    if 0 < len(lines) < len(table.body.head.rows) / 2:
        place = table.grid.place(lines[0])
        yield f"There are more cells in {place} than in the header. Is a delimiter in a name?"


def _on_row_numbers(sample: Sample, reading: Reading) -> Iterator[str]:
    """Yield a warning if the first column of alternatives' names contains only row numbers.

    This happens when a table written by R is opened in a spreadsheet: R writes no title for its row
    numbers, so the header ends up one column too far to the left.
    """
    columns = sample.table.columns(reading.columns)[LAYOUTS[str(reading.layout)].names]
    names = [sample.columns[i] for i in columns]
    if len(names) > 1 and names[0].counts_the_rows and not names[1].has_numbers:
        yield f"Column {columns[0] + 1} only counts the rows. Is the header in the right place?"


def _on_flags(sample: Sample, reading: Reading, names: Sequence[str]) -> Iterator[str]:
    """Yield warnings if the user's flags contradict the detected layout or give unlikely names."""
    layout, columns = LAYOUTS[str(reading.layout)], sample.table.columns(reading.columns)
    places = [sample.columns[i] for i in columns[layout.names]]
    # Another warning recommends --layout orders for columns such as `Q1[1]`, `Q1[2]`, so do not
    # question a user who followed it.
    if misleading_columns.may_be_places(places):
        return
    typed, guesses = sample.as_typed(reading), list[Guess]()
    with suppress(InputError):
        guesses = sniffing.guesses(sniffing.unforced(sample))
    was_suggested = any(_agree(guess.reading, typed) for guess in guesses)
    if guesses and not guesses[0].doubt and not typed.transpose:
        detected = guesses[0].reading
        own = set(sample.table.columns(detected.columns))
        if detected.layout == reading.layout and own >= set(columns):
            return
        alike = LAYOUTS[str(detected.layout)].usage == layout.usage
        if len(own) > 2 and own & set(columns) and not alike:
            yield f"Without flags this reads as {detected.layout}. Is {reading.layout} meant?"
            return

    numbered = was_suggested or any(column.has(f"{words.ITEMS}|id|winner") for column in places)
    odd = plausible.odd_names(names, may_be_numbers=numbered)
    if odd:
        yield f"The alternatives ({listing(list(names))}) look like {odd}. Check the flags."
    yield from _on_strays(places)
    first = sample.columns[sample.table.first_column]
    voters_in_rows = layout.named_above and layout.row_is_vote and not typed.transpose
    if voters_in_rows and words.is_item(first.title) and first.index not in columns:
        yield f"Each {quote(first.title)} is a voter here. To pick among them, add --transpose."


def _on_strays(columns: list[Column]) -> Iterator[str]:
    """Yield a warning for each ballot-position column that shares no name with the other columns.

    Such a column probably contains voters or comments.
    """
    shared = [column for group in sharing(columns) for column in group]
    if not shared:
        return
    for column in columns:
        if column not in shared and 1 < len(column.names) < len(column.cells) - 1:
            yield f"Column {column.index + 1} shares no name with the others. Does it hold votes?"


def _agree(guess: Reading, typed: Reading) -> bool:
    """Return whether two sets of reading options have the same layout, columns and transpose."""
    compared_options = ("layout", "columns", "transpose")
    return guess.only(*compared_options) == typed.only(*compared_options)
