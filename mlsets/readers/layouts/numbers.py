"""Numbers that order alternatives: ranks, ratings or costs, in a wide table or a long one."""

from collections.abc import Iterable, Sequence

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.errors import quote
from mlsets.readers.cells import is_blank, is_marker, number, praise
from mlsets.readers.grid import Columns, Grid
from mlsets.readers.layouts.reading import refuse

MEANINGS = {
    "ranks": "Ranks, the lowest best",
    "ratings": "Ratings, the highest best",
    "costs": "Costs, the lowest best",
}
# Besides 0 and negative numbers, survey programs write these for no rank.
NO_RANK = (99, 999, 9999)


def are_ranks(votes: Iterable[Sequence[str]], m: int, zero_is_blank: bool = False) -> bool:
    """Do these votes on m alternatives look like rankings, which ratings hardly ever do?"""

    def is_rank(x: float | None) -> bool:
        return x is not None and not (
            x <= -9 or (x in NO_RANK and x > m) or (zero_is_blank and x <= 0)
        )

    rankings = [
        ranks
        for vote in votes
        if len(ranks := sorted(x or 0 for x in map(number, vote) if is_rank(x))) > 1
    ]
    strict = valid = 0
    for ranks in rankings:
        first = {rank: i for i, rank in reversed(list(enumerate(ranks, 1)))}
        last = {rank: i for i, rank in enumerate(ranks, 1)}
        strict += ranks == list(range(1, len(ranks) + 1))
        valid += (  # A tie may be written 1 1 2, 1 1 3 or 1.5 1.5 3.
            list(last) == list(range(1, len(last) + 1))
            or all(rank == first[rank] for rank in last)
            or all(rank == (first[rank] + last[rank]) / 2 for rank in last)
        )
    if strict and valid == len(rankings) and max(ranks[-1] for ranks in rankings) == m:
        return True
    return bool(rankings) and valid >= 0.9 * len(rankings) and strict >= 0.5 * len(rankings)


def labels_run_up(cells: Iterable[str]) -> bool:
    """Do labels such as `1 (worst)` or `5 (best)` say that higher is better?"""
    return any(
        praise(cell) == (-1 if x == 1 else 1)
        for cell in set(cells)
        if (x := number(cell)) and cell[0].isdigit()
    )


def keys_of(
    grid: Grid, cells: Columns, kind: str, headings: list[str], votes: Ints, most: int
) -> tuple[Floats, list[str]]:
    """For each cell a number that is lower for better, or NaN; and any warning.

    Row i belongs to vote votes[i]. No rank is above `most`.
    """
    values = cells.each(lambda text: np.nan if (x := number(text)) is None else x, float)
    unknown = np.isnan(values) & ~cells.each(lambda text: is_blank(text) or is_marker(text), bool)
    refuse(
        grid,
        cells,
        unknown,
        lambda row, i: f"{quote(row[i])} under {quote(headings[i])} is not a number.",
    )
    if kind != "ranks":
        return -values if kind == "ratings" else values, []
    zeros, warnings = values == 0, []
    if (np.bincount(votes, zeros.sum(axis=1)) == 1).all():
        warnings = [
            "Each vote has one 0, which counts as its best rank. If it is none, leave it blank."
        ]
    elif zeros.any():
        values[zeros], warnings = np.nan, ["A rank of 0 counts as unranked."]
    if (coded := (values < 0) | (np.isin(values, NO_RANK) & (values > most))).any():
        if len(codes := np.unique(values[coded])) > 2 or (codes % 1).any():
            refuse(
                grid,
                cells,
                coded,
                lambda row, i: f"{row[i]} under {quote(headings[i])} is no rank.",
            )
        values[coded] = np.nan
        warnings.append(
            f"A rank of {' or '.join(f'{code:g}' for code in codes)} counts as unranked."
        )
    refuse(
        grid,
        cells,
        (values > most) | ((values > 0) & (values < 1)),
        lambda row, i: (
            f"{row[i]} under {quote(headings[i])} is too large "
            "or small for a rank. Are these ratings, or totals?"
        ),
    )
    return values, warnings
