"""The last step: from the cells of a table and a complete reading to votes. Nothing is guessed."""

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
    """One way in which a table holds votes, and all that other code may know of it.

    Attributes:
        usage, sizes: The columns that it takes, in words, and how many they can be.
        names, numbers: Those of its columns that hold alternatives, and ranks or the like.
        required: Those that every row must reach, if only with empty cells.
        voters: Those that may also be the column of voters.
        named_above: Whether each column is an alternative, which the header names.
        row_is_vote: Whether a row is a whole vote, which may have a count.
        kind: What its ballots are.
        has_verdicts: Whether it takes --verdicts.
        unmistakable: Whether a table that plainly has it can hardly be meant otherwise.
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
