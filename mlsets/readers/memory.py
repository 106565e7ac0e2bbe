"""Votes given as Python objects."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from mlsets.errors import InputError, quote
from mlsets.readers import tables
from mlsets.readers.cells import is_marker
from mlsets.readers.collector import Collector
from mlsets.readers.containers import records
from mlsets.readers.layouts.reading import comparisons
from mlsets.readers.options import Options
from mlsets.text.frames import as_text, columns_of, is_frame, is_missing
from mlsets.voting.ballots import (
    MAX_ALTERNATIVES,
    MAX_ENTRIES,
    MAX_VOTES,
    TOO_MANY_ENTRIES,
    Ballots,
    assemble,
)

SOURCE = "votes"
_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)


def from_objects(votes: Any, options: Options, names: Sequence[object] | None = None) -> Ballots:
    """Rankings or pairs, in a list or counted in a mapping; a matrix of wins; or a table."""
    if not isinstance(votes, Iterable):
        raise InputError(
            "votes: give a file, a list of rankings or pairs, a data frame, or a matrix of wins."
        )
    if options.encoding is not None or options.sheet is not None:
        raise InputError("encoding and sheet are for files.")
    collector = Collector(SOURCE, options.layout or "orders", place="vote")
    for name in [] if names is None else names:
        if str(name) in collector.index:
            raise InputError(f"names: {quote(name)} appears twice. Keep one.")
        collector.declare(str(name), None)

    counts = None
    if is_frame(votes):
        columns, wins = columns_of(votes), options.layout == "wins"
        unnamed = all(name in (str(i), f"column_{i}") for i, (name, _) in enumerate(columns))
        if not (wins and names is not None) and not (
            unnamed and options.layout in (None, "orders", "pairs", "wins")
        ):
            return _among(tables.read(records.from_frame(votes, SOURCE), options), collector)
        cells = ([v if wins else as_text(v) or None for v in column] for _, column in columns)
        votes = list(zip(*cells, strict=True))
    elif isinstance(votes, Mapping):
        if not all(isinstance(value, Real) for value in votes.values()):
            return _among(tables.read(records.from_data(votes, SOURCE), options), collector)
        votes, counts = list(votes), list(votes.values())
    votes = list(np.asarray(votes) if hasattr(votes, "__array__") else votes)
    if votes and all(isinstance(vote, Mapping) for vote in votes):
        return _among(tables.read(records.from_data(votes, SOURCE), options), collector)

    if options.layout not in (None, "orders", "pairs", "wins"):
        raise InputError(
            f"votes: the layout of a list is orders, pairs or wins, not {quote(options.layout)}."
        )
    if options.columns is not None or options.counts is not None or options.transpose:
        raise InputError("columns, counts and transpose are for files and data frames.")
    if options.layout == "wins":
        return _from_wins(votes, collector)
    ballots = _from_lists(votes, counts or [1] * len(votes), options.layout, collector)
    markers = [
        name
        for name in ballots.names
        if is_marker(name, not ballots.comparisons) and name not in options.keep
    ]
    return ballots if names is not None else ballots.without_markers(markers)


def _from_lists(
    votes: list[Any], counts: list[Any], layout: str | None, collector: Collector
) -> Ballots:
    for i, vote in enumerate(votes, 1):
        if not isinstance(vote, list | tuple | np.ndarray):
            raise collector.error(i, f"a vote is a list of names, best first, not {quote(vote)}.")
    if sum(map(len, votes)) > MAX_ENTRIES:
        raise collector.error(None, TOO_MANY_ENTRIES)
    square = all(
        len(row) == len(votes) and str(row[a]) in ("0", "0.0") for a, row in enumerate(votes)
    )
    if layout is None and len(votes) > 1 and square:
        raise InputError(
            "votes: this may be a matrix of wins. Give layout='wins' or layout='orders'."
        )
    closed = bool(collector.index)
    for i, (vote, count) in enumerate(zip(votes, counts, strict=True), 1):
        if not count >= 0 or count % 1 != 0:
            raise collector.error(i, f"a count is a whole number, not {quote(count)}.")
        groups = [_names(item if isinstance(item, _COLLECTIONS) else [item]) for item in vote]
        if layout == "pairs" and sum(map(len, groups)) != 2:
            raise collector.error(i, "a pair is (winner, loser).")
        if closed and (
            unknown := [a for group in groups for a in group if a not in collector.index]
        ):
            raise collector.error(i, f"{quote(unknown[0])} is not among the names.")
        collector.add(_without_repeated_markers(groups), int(count), i)
    return collector.finish()


def _names(group: Iterable[object]) -> list[str]:
    """None and NaN only pad a row."""
    return sorted(str(name) for name in group if isinstance(name, str) or not is_missing(name))


def _without_repeated_markers(groups: list[list[str]]) -> list[list[str]]:
    names = [name for group in groups for name in group]
    if len(set(names)) == len(names):
        return groups
    return [g for i, g in enumerate(groups) if g not in groups[:i] or not all(map(is_marker, g))]


def _among(ballots: Ballots, collector: Collector) -> Ballots:
    """With all the names that the user gave, if any."""
    if not collector.index:
        return ballots
    if unknown := [name for name in ballots.names if name not in collector.index]:
        raise collector.error(None, f"{quote(unknown[0])} is not among the names.")
    members = np.array([collector.index[name] for name in ballots.names])[ballots.members]
    return replace(ballots, names=tuple(map(str, collector.index)), members=members)


def _from_wins(rows: list[Any], collector: Collector) -> Ballots:
    m = len(rows)
    if m > MAX_ALTERNATIVES:
        raise collector.error(None, f"more than the limit of {MAX_ALTERNATIVES:,} alternatives.")
    try:
        wins = np.array(rows, float)
    except (TypeError, ValueError):
        wins = np.empty(0)
    if wins.shape != (m, m) or len(collector.index) not in (0, m):
        raise collector.error(None, "wins is a square matrix of numbers, with a row for each name.")
    bad = ~((wins >= 0) & (wins == np.floor(wins))) | np.diag(wins.diagonal() != 0)
    if bad.any():
        a, b = np.argwhere(bad)[0]
        raise collector.error(
            None,
            f"wins[{a}, {b}] is {wins[a, b]:g}. Counts are whole, not negative, and 0 on the "
            "diagonal.",
        )
    if not 0 < wins.sum() <= MAX_VOTES:
        raise collector.error(None, f"the wins must add up to between 1 and {MAX_VOTES:,}.")
    names = list(map(str, collector.index or range(m)))
    pairs, counts = np.argwhere(wins), wins[wins > 0].astype(np.int64)
    found = comparisons("", names, pairs, np.zeros(len(pairs), bool), pairs[:, 0])
    return assemble(SOURCE, "wins", names, found.owners, found.members, found.keys, counts)
