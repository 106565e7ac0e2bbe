"""This module detects the `lists` layout: a column with a whole ranking in each cell."""

from collections import Counter
from dataclasses import replace

from mlsets.readers import words
from mlsets.readers.cells import bare_number
from mlsets.readers.layouts.lists import BRACKETS, CHAIN
from mlsets.readers.sniffing import evidence, plausible
from mlsets.readers.sniffing.sample import NAME_OR_RANK, Column, Guess, Sample

LONGEST_NAME = 300


def guesses(sample: Sample) -> list[Guess]:
    """Return a guess for each column whose cells may be whole rankings, such as `A > B > C`."""
    if sample.chosen:
        listed = len(sample.chosen) == 1 and any(len(n) > 1 for n in _lists(sample.chosen[0])[1])
        return [sample.guess("lists", sample.chosen)] if sample.given.layout or listed else []
    found = [guess for column in sample.columns if (guess := _guess(sample, column))]
    if sum(guess.doubt is None for guess in found) > 1:
        return [replace(guess, doubt="more than one column holds rankings.") for guess in found]
    if not sample.headed and any(column.has_bare_numbers for column in sample.numeric):
        doubt = "a number here may be a count, or a voter's id."
        return [replace(guess, doubt=doubt) for guess in found]
    return found


def _lists(column: Column) -> tuple[str, list[list[str]]]:
    """Split a column's cells as lists, and return (the separator, the non-empty lists of names)."""
    separator, lists = evidence.as_lists(column.cells)
    return separator, [names for names in lists if names]


def holds_lists(column: Column, stated: str | None = None) -> bool:
    """Return whether at least half of a column's filled cells are lists of several names.

    Sentences contain commas too, so the names must also recur, unless they are joined by `>`.
    """
    if column.has_numbers and stated is None:
        return False
    separator, lists = evidence.as_lists([cell for cell in column.cells if cell], stated)
    uses = Counter(name for names in lists for name in names)
    if not uses or 2 * sum(len(names) > 1 for names in lists) < len(lists):
        return False
    recurring = len(lists) == 1 or 2 * sum(count > 1 for count in uses.values()) >= len(uses)
    return max(map(len, uses)) <= LONGEST_NAME and (recurring or separator == CHAIN)


def _guess(sample: Sample, column: Column) -> Guess | None:
    """Return the guess that this column's cells are whole rankings, or None if that is unlikely."""
    if not holds_lists(column, sample.given.separator):
        return None
    if sample.given.layout:
        return sample.guess("lists", [column])
    separator, lists = _lists(column)
    if evidence.share_with_repeats(lists) > 0.2 or plausible.are_no_names(lists):
        return None
    names = {name for each in lists for name in each}
    # A survey's multiple-choice answers also look like `A;B;C`, but differ in which names they
    # list. Rankings list the same names in different orders.
    same_names = len(set(map(frozenset, lists))) == 1
    permuted = same_names and len(set(map(tuple, lists))) > 1
    titled = column.has("rank(ed|ings?|s)?|order(ed|ing)?|preferences?|ballots?")
    untitled = separator == BRACKETS and not column.title
    # The list [2, 3, 1] is ambiguous: it may be alternatives' ids, best first, or each
    # alternative's rank.
    numbers = list(map(bare_number, names))
    may_be_ranks = separator != CHAIN and all(x is not None and x <= len(names) for x in numbers)
    chosen_from = any(_is_choice_among(other, names) for other in sample.columns)
    if separator == CHAIN or titled or (not chosen_from and (permuted or untitled)):
        doubt = NAME_OR_RANK if may_be_ranks else None
        return sample.guess("lists", [column], doubt)
    if chosen_from or len(column.values) == 1 or not _may_be_rankings(column, lists):
        return None
    return sample.guess("lists", [column], "these lists may be rankings, or in no order.")


def _is_choice_among(column: Column, names: set[str]) -> bool:
    """Return whether a column seems to record a choice among the names in a column of lists.

    If so, the lists are only the options that were shown, and this column has the vote.
    """
    is_label = words.is_bystander(column.title) or words.is_voter(column.title)
    if column.has_bare_numbers or is_label:
        return column.has(words.VERDICTS)
    return 2 * len(column.names & names) > len(column.names)


def _may_be_rankings(column: Column, lists: list[list[str]]) -> bool:
    """Return whether a column's lists could be rankings: not scores, and varying in order."""
    numbers = all(bare_number(name) is not None for names in lists for name in names[1:])
    if column.has(words.RATINGS) or (numbers and max(map(len, lists)) < 3):
        return False
    return _change_places(lists)


def holds_alternatives(column: Column) -> bool:
    """Return whether a column's cells are lists of alternatives, ranked or merely displayed."""
    return holds_lists(column) and not column.names_each_row and _change_places(_lists(column)[1])


def _change_places(lists: list[list[str]]) -> bool:
    """Return whether an item that is first in one list occurs at a later position in some list.

    That is true of rankings, but not of single values that contain commas, such as `Doe, Jo` or
    `$25,000`.
    """
    firsts, later = {names[0] for names in lists}, {name for names in lists for name in names[1:]}
    return not firsts.isdisjoint(later)
