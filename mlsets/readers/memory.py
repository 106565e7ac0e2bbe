"""Votes given as Python objects."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mlsets.errors import InputError, quote
from mlsets.voting.ballots import MAX_ALTERNATIVES, MAX_VOTES, Ballots, Collector

_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)


def from_objects(votes: Any, layout: str | None, names: Sequence[object] | None) -> Ballots:
    """Rankings, pairs (winner, loser), or for the layout `wins` a matrix."""
    if layout not in (None, "orders", "pairs", "wins"):
        raise InputError(
            f"votes: the layout of a list is orders, pairs or wins, not {quote(layout)}."
        )
    if not isinstance(votes, Iterable):
        raise InputError("votes: give a file, a list of rankings or pairs, or a matrix of wins.")
    votes = list(np.asarray(votes) if hasattr(votes, "__array__") else votes)
    collector = Collector("votes", layout or "orders", place="vote")
    for name in [] if names is None else names:
        if str(name) in collector.index:
            raise InputError(f"names: {quote(name)} appears twice. Keep one.")
        collector.declare(str(name), None)
    if layout == "wins":
        return _from_wins(votes, collector)
    for i, vote in enumerate(votes, 1):
        if not isinstance(vote, list | tuple | np.ndarray):
            raise collector.error(i, f"a vote is a list of names, best first, not {quote(vote)}.")
    if (
        layout is None
        and len(votes) > 1
        and all(
            len(row) == len(votes) and str(row[a]) in ("0", "0.0") for a, row in enumerate(votes)
        )
    ):
        raise InputError(
            "votes: this may be a matrix of wins. Give layout='wins' or layout='orders'."
        )
    for i, vote in enumerate(votes, 1):
        groups = [
            sorted(map(str, item)) if isinstance(item, _COLLECTIONS) else [str(item)]
            for item in vote
        ]
        if layout == "pairs" and sum(map(len, groups)) != 2:
            raise collector.error(i, "a pair is (winner, loser).")
        if names is not None and (
            unknown := [a for group in groups for a in group if a not in collector.index]
        ):
            raise collector.error(i, f"{quote(unknown[0])} is not among the names.")
        collector.add(groups, 1, i)
    return collector.finish()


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
    for name in () if collector.index else range(m):
        collector.declare(str(name), None)
    pairs, counts = np.argwhere(wins), wins[wins > 0].astype(np.int64)
    collector.add_pairs(pairs, np.zeros(len(pairs), bool), counts, 0 * counts)
    return collector.finish()
