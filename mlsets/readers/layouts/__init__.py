"""This package is the last step of reading: it parses a table's cells into ballot entries.

There is one parser for each layout, meaning each way to arrange votes in a table. The parsers
follow the reading options and do no guessing.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from mlsets.readers.grid import MAX_COLUMNS
from mlsets.readers.layouts import lists, long, orders, pairs, wide, wins
from mlsets.readers.layouts.entries import Entries
from mlsets.readers.layouts.numbers import Scale
from mlsets.readers.loading import Cells
from mlsets.readers.reading import Reading
from mlsets.voting.votes.ballots import Kind

_NONE, _ALL = slice(0), slice(None)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """One way to arrange votes in a table, such as pairs or ranks: its parser and its properties.

    Other code should use these properties instead of testing the layout's name. Each slice selects
    from the columns given by --columns.

    Attributes:
        entries: The function that parses the loaded cells.
        usage: The accepted forms of --columns, for messages, such as "WINNER,LOSER".
        sizes: The accepted numbers of columns.
        names: The slice of columns that contain names of alternatives.
        numbers: The slice of columns that contain ranks, ratings or costs.
        required: The slice of columns for which every row must have a cell, even an empty cell.
        voters: The slice of columns that identify a vote, and so may also be the --voter column.
        named_above: Whether each column is an alternative, named in the header.
        row_is_vote: Whether each row is one whole vote, and so can have a count.
        kind: The kind of the ballots, which says what it means to be left off a ballot.
        has_verdicts: Whether the layout accepts --verdicts.
        unmistakable: Whether detection of this layout is reliable enough to override --layout
            when several files share the flags.
    """

    entries: Callable[[Cells, Reading], Entries]
    usage: tuple[str, ...]
    sizes: range
    names: slice = field(default_factory=lambda: _NONE)
    numbers: slice = field(default_factory=lambda: _NONE)
    required: slice = field(default_factory=lambda: _ALL)
    voters: slice = field(default_factory=lambda: _NONE)
    named_above: bool = False
    row_is_vote: bool = True
    kind: Kind = Kind.LIST
    has_verdicts: bool = False
    unmistakable: bool = False


def _at_least(columns: int) -> range:
    return range(columns, MAX_COLUMNS + 1)


def _wide(scale: Scale) -> Layout:
    return Layout(
        entries=partial(wide.entries, scale),
        usage=("FIRST-LAST",),
        sizes=_at_least(1),
        numbers=_ALL,
        kind=Kind.LIST if scale is Scale.RANKS else Kind.RESULTS,
        named_above=True,
    )


def _long(scale: Scale) -> Layout:
    return Layout(
        entries=partial(long.entries, scale),
        usage=("VOTER,ITEM,NUMBER",),
        sizes=_at_least(3),
        names=slice(-2, -1),
        numbers=slice(-1, None),
        voters=slice(-2),
        kind=Kind.LIST if scale is Scale.RANKS else Kind.RESULTS,
        row_is_vote=False,
    )


LAYOUTS = {
    "pairs": Layout(
        entries=pairs.entries,
        usage=("WINNER,LOSER", "SIDE,SIDE,VERDICT", "SIDE,SIDE,SCORE,SCORE"),
        sizes=range(2, 6),
        names=slice(2),
        required=slice(2),
        has_verdicts=True,
        kind=Kind.COMPARISON,
        unmistakable=True,
    ),
    "orders": Layout(
        entries=orders.entries,
        usage=("BEST-WORST",),
        sizes=_at_least(1),
        names=_ALL,
        required=_NONE,
        unmistakable=True,
    ),
    "lists": Layout(
        entries=lists.entries,
        usage=("RANKING",),
        sizes=range(1, 2),
    ),
    "wins": Layout(
        entries=wins.entries,
        usage=("NAMES,FIRST-LAST",),
        sizes=_at_least(2),
        named_above=True,
        row_is_vote=False,
        kind=Kind.COMPARISON,
        unmistakable=True,
    ),
    "ranks": _wide(Scale.RANKS),
    "ratings": _wide(Scale.RATINGS),
    "costs": _wide(Scale.COSTS),
    "long_ranks": _long(Scale.RANKS),
    "long_ratings": _long(Scale.RATINGS),
    "long_costs": _long(Scale.COSTS),
}
