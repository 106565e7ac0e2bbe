"""This module tests what a group of cells looks like: numbers, row numbers, ranks or lists."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

from mlsets.readers.cell_text import (
    is_abstention_marker,
    is_missing_value,
    parse_cell_number,
    parse_plain_number,
)
from mlsets.readers.layouts.rank_and_rating_parsing import UNRANKED_CODES
from mlsets.readers.layouts.ranking_in_one_cell import detect_name_separator, parse_ranking


def are_numeric_or_blank(cells: Iterable[str]) -> bool:
    """Return whether the cells are all blank, or have some numbers and no more words than numbers.

    Some words are tolerated so that a typo causes an error later, instead of hiding its whole
    column.
    """
    numbers = words = markers = 0
    for cell, times in Counter(cells).items():
        if parse_cell_number(cell) is not None:
            numbers += times
        elif not is_missing_value(cell):
            if is_abstention_marker(cell):
                markers += times
            else:
                words += times
    if not words and not markers:
        return True
    return numbers > 0 and numbers >= words


def are_mostly_numbers(cells: Sequence[str]) -> bool:
    """Return whether the cells contain at least one number, and no more words than numbers."""
    return any(parse_cell_number(cell) is not None for cell in cells) and are_numeric_or_blank(
        cells
    )


def are_numeric_with_a_plain_number(cells: Sequence[str]) -> bool:
    """Return whether the cells are mostly numbers, including a plain number such as `2.5`.

    Cells such as `25%` or `No. 2` are not enough, because they could also be names of alternatives.
    """
    return any(parse_plain_number(cell) is not None for cell in cells) and are_numeric_or_blank(
        cells
    )


def are_consecutive_integers(cells: Sequence[str]) -> bool:
    """Return whether the cells are exactly 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(list(cells) == list(map(str, range(i, i + len(cells)))) for i in (0, 1))


def rows_look_like_ranks(
    votes: Iterable[Sequence[str]], m: int, zero_is_blank: bool = False
) -> bool:
    """Return whether rows of numbers for m alternatives look like ranks, and not like ratings.

    That is so if nine rows in ten are valid rankings and half have no tie. It is also so if all
    rows are valid rankings, one has no tie, and some rank equals m. Rows with under two numbers are
    ignored.
    """
    votes, valid, invalid = list(votes), [], 0
    for vote in votes:
        ranks = _sorted_rank_numbers_in_vote(vote, m, zero_is_blank)
        if len(ranks) > 1 and _is_valid_rank_sequence(ranks):
            valid.append(ranks)
        elif len(ranks) > 1:
            invalid += 1
            if invalid > len(votes) / 10:
                return False
    strict = sum(ranks == list(range(1, len(ranks) + 1)) for ranks in valid)
    if strict and not invalid and max(ranks[-1] for ranks in valid) == m:
        return True
    return bool(valid) and 9 * invalid <= len(valid) and 2 * strict >= len(valid) + invalid


def _sorted_rank_numbers_in_vote(vote: Sequence[str], m: int, zero_is_blank: bool) -> list[float]:
    """Return a vote's numbers, sorted and without codes for "unranked" such as 99 or -99."""
    values = [x for x in map(parse_cell_number, vote) if x is not None]
    floor = 0 if zero_is_blank else -9
    return sorted(x for x in values if x > floor and (x <= m or x not in UNRANKED_CODES))


def _is_valid_rank_sequence(ranks: list[float]) -> bool:
    """Return whether sorted numbers are valid ranks. Ties may be 1 1 2, 1 1 3 or 1.5 1.5 3."""
    first = {rank: i for i, rank in reversed(list(enumerate(ranks, 1)))}
    last = {rank: i for i, rank in enumerate(ranks, 1)}
    return (
        list(last) == list(range(1, len(last) + 1))
        or all(rank == first[rank] for rank in last)
        or all(rank == (first[rank] + last[rank]) / 2 for rank in last)
    )


def fraction_of_votes_repeating_a_name(votes: Iterable[Sequence[str]]) -> float:
    """Return the fraction of votes that repeat a name, ignoring blanks and words like `skipped`."""
    names = [[name for name in vote if not is_abstention_marker(name)] for vote in votes]
    return sum(len(set(vote)) < len(vote) for vote in names) / max(1, len(names))


def distinct_names(votes: Iterable[Iterable[str]]) -> set[str]:
    """Return the set of all non-empty names in these votes."""
    return set(chain.from_iterable(votes)) - {""}


def split_cells_into_lists(
    cells: Sequence[str], stated: str | None = None
) -> tuple[str, list[list[str]]]:
    """Split each cell as a list of names, and return (the separator, each cell's names)."""
    separator = detect_name_separator(cells, stated)
    names = {
        cell: [n for group in parse_ranking(cell, separator) for n in group] for cell in set(cells)
    }
    return separator, [names[cell] for cell in cells]
