"""This package is step 2 of reading: it detects the reading options that the user left unset.

Each sniffer (detection function) examines a `Sample` of the table's first rows and returns guesses.
A `Guess` is a set of reading options that the user could have typed as flags. It is applied without
confirmation only if it is unambiguous, which means that its `doubt` is None.
"""

from collections.abc import Callable
from dataclasses import replace

from mlsets.errors import quote
from mlsets.readers import words
from mlsets.readers.grid import Grid
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.layouts.numbers import is_unknown_word
from mlsets.readers.reading import Reading
from mlsets.readers.sniffing import (
    evidence,
    find_header,
    find_lists,
    find_long,
    find_orders,
    find_pairs,
    find_ranks,
    find_scores,
    find_wins,
    foreign,
    unexplained,
)
from mlsets.readers.sniffing.sample import Guess, Sample
from mlsets.readers.table import Table
from mlsets.text.values import without_thousands

# Each detection function, with the layouts that it can detect. They are tried in this order, and
# the first unambiguous guess wins.
SNIFFERS: list[tuple[Callable[[Sample], list[Guess]], set[str]]] = [
    (find_wins.guesses, {"wins"}),
    (find_pairs.guesses, {"pairs"}),
    (find_long.guesses, {"long_ranks", "long_ratings", "long_costs"}),
    (find_orders.under_places, {"orders"}),
    (foreign.refuse_table, {"orders"}),
    (find_ranks.guesses, {"ranks", "ratings", "costs"}),
    (find_orders.without_places, {"orders"}),
    (find_lists.guesses, {"lists"}),
]


def sample_of(grid: Grid, given: Reading) -> Sample:
    """Find the grid's header, and return a sample of the first data rows for layout detection.

    With --transpose, the sample is taken from the transposed table.
    """
    if not grid.head.rows:
        raise grid.error(None, "it is empty.")
    header = find_header.find(grid, given)
    table = Table(grid, replace(given, header=header.lines))
    if not given.transpose:
        return Sample(table, given, header)

    # --header, --where and --columns refer to the file before it is transposed. The other flags,
    # such as --counts and --voter, refer to the transposed table.
    outer = Sample(table, replace(given, counts=None, voter=None), header)
    layout = LAYOUTS.get(str(given.layout))
    of_scores = layout.named_above if layout else outer.of_numbers
    columns = outer.chosen
    if not columns:
        columns = find_scores.columns_to_turn(outer) if of_scores else outer.columns
    transposed_grid = table.transposed([column.index for column in columns])
    sample = sample_of(
        transposed_grid, replace(given, transpose=False, columns=None, header=None, where=())
    )
    sample.original, sample.turned_columns = outer, outer.spelt(*columns)
    return sample


def unforced(sample: Sample) -> Sample:
    """Return a sample of the same table as if --layout, --columns and the like were unset."""
    outer = sample.original
    return Sample(outer.table, outer.given.unforced(), outer.header)


def guesses(sample: Sample) -> list[Guess]:
    """Return a list with the one unambiguous guess at the table's layout, if there is such a guess.

    Otherwise return all the ambiguous guesses, the most likely first.
    """
    doubtful: list[Guess] = []
    for sniffer, layouts in SNIFFERS:
        if sample.given.layout in (None, *layouts):
            for guess in unexplained.vetted(sample, sniffer(sample)):
                if guess.doubt is None:
                    return [guess]
                doubtful += _with_unnamed_counts(sample, guess)
    return doubtful


def _with_unnamed_counts(sample: Sample, guess: Guess) -> list[Guess]:
    """Return variants of a guess for a headerless table, one for each possible column of counts.

    Without a title, any unused column of whole numbers may contain counts. The last variant has
    none.
    """
    reading = guess.reading
    open_counts = LAYOUTS[str(reading.layout)].row_is_vote and reading.counts is None
    if sample.headed or reading.transpose or not open_counts:
        return [guess]
    used = sample.table.columns(reading.columns)
    others = [c for c in sample.free if c.index not in used and not c.counts_the_rows]
    counts = [sample.spelt(c) for c in others[:9] if all(map(str.isdigit, c.cells))]
    return [replace(guess, reading=replace(reading, counts=each)) for each in [*counts, None]]


def with_blanks(sample: Sample, reading: Reading) -> Reading:
    """Return the options with words found among the table's numbers, such as DNF, added to --blank.

    Nothing is added if there are more than five such words.
    """
    layout = LAYOUTS[str(reading.layout)]
    columns = sample.table.columns(reading.columns)
    # In a table to be transposed, the first column has the alternatives' names, so skip it.
    if reading.transpose:
        columns = columns[1:]
    values = {value for i in columns[layout.numbers] for value in sample.columns[i].values}
    found = sorted(filter(is_unknown_word, values))
    return replace(reading, blank=(*reading.blank, *found)) if len(found) <= 5 else reading


def with_counts_and_voter(sample: Sample, reading: Reading) -> Reading:
    """Return the options with --counts and --voter detected from titles (`count`, `judge`)."""
    layout, used = LAYOUTS[str(reading.layout)], sample.table.columns(reading.columns)
    counts = sample.table.column("counts", reading.counts)
    if reading.counts is None and layout.row_is_vote:
        counts = _count_column(sample, used)
        reading = replace(reading, counts=None if counts is None else sample.table.spelt(counts))
    taken = {counts, *used} - set(used[layout.voters])
    voters = [c for c in sample.columns if words.is_voter(c.title) and c.index not in taken]
    # Do not set --voter if that column alone identifies the votes of a long table
    # (`voter,item,rank`). Each voter then has a single vote, so the flag would have no effect.
    if reading.voter is None and voters and [voters[0].index] != used[layout.voters]:
        reading = replace(reading, voter=sample.spelt(voters[0]))
    return reading


def is_of_races(sample: Sample, reading: Reading) -> bool:
    """Return whether the table's rankings are race results, and not people's ballots.

    An alternative that is missing from a race was absent, while a voter may have omitted it by
    choice.
    """
    layout, used = LAYOUTS[str(reading.layout)], sample.table.columns(reading.columns)
    if any(words.has(word, words.NON_FINISHERS) for word in reading.blank):
        return True
    if keys := [sample.columns[i] for i in used[layout.voters]]:
        return not any(column.has(f"{words.VOTERS}|ballot|response") for column in keys)
    others = [column for column in sample.columns if column.index not in used]
    return any(column.has(words.RACES) and column.names_each_row for column in others)


def _count_column(sample: Sample, used: list[int]) -> int | None:
    """Return the index of the unused numeric column with a title such as `count`, or None.

    Raise InputError if there are several such columns.
    """
    found = []
    for column in (sample.columns[i] for i in words.count_columns(sample.titles)):
        numbers = evidence.are_numbers(map(without_thousands, column.cells))
        first = column.index == sample.table.first_column and column.title == "#"
        numbering = first and column.counts_the_rows
        if numbers and not numbering and column.index not in {*used, *sample.taken}:
            found.append(column)
    if len(found) > 1:
        names = " and ".join(quote(column.title) for column in found)
        problem = f"{names} both look like counts. Name one with --counts, or add --counts none."
        raise sample.table.grid.error(sample.table.lines.last, problem)
    return found[0].index if found else None
