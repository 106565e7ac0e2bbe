"""Does a column hold a whole ranking in each cell?"""

from collections import Counter
from dataclasses import replace

from mlsets.readers import words
from mlsets.readers.cells import bare_number
from mlsets.readers.layouts.lists import BRACKETS, CHAIN
from mlsets.readers.sniffing import evidence, plausible
from mlsets.readers.sniffing.sample import NAME_OR_RANK, Column, Guess, Sample

LONGEST_NAME = 300


def guesses(sample: Sample) -> list[Guess]:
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
    """Its separator, and its lists that are not empty."""
    separator, lists = evidence.as_lists(column.cells)
    return separator, [names for names in lists if names]


def holds_lists(column: Column, stated: str | None = None) -> bool:
    """Are most of its cells lists, of names that recur? Sentences have commas too."""
    if column.has_numbers and stated is None:
        return False
    separator, lists = evidence.as_lists([cell for cell in column.cells if cell], stated)
    uses = Counter(name for names in lists for name in names)
    if not uses or 2 * sum(len(names) > 1 for names in lists) < len(lists):
        return False
    recurring = len(lists) == 1 or 2 * sum(count > 1 for count in uses.values()) >= len(uses)
    return max(map(len, uses)) <= LONGEST_NAME and (recurring or separator == CHAIN)


def _guess(sample: Sample, column: Column) -> Guess | None:
    if not holds_lists(column, sample.given.separator):
        return None
    if sample.given.layout:
        return sample.guess("lists", [column])
    separator, lists = _lists(column)
    if evidence.share_with_repeats(lists) > 0.2 or plausible.are_no_names(lists):
        return None
    names = {name for each in lists for name in each}
    # Ticked boxes are saved in the same way, but each voter ticks others.
    same_names = len(set(map(frozenset, lists))) == 1
    permuted = same_names and len(set(map(tuple, lists))) > 1
    titled = column.has("rank(ed|ings?|s)?|order(ed|ing)?|preferences?|ballots?")
    untitled = separator == BRACKETS and not column.title
    # In [2, 3, 1], a number may as well be the rank of an alternative.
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
    """Then the lists are what was shown, and the vote is elsewhere."""
    is_label = words.is_bystander(column.title) or words.is_voter(column.title)
    if column.has_bare_numbers or is_label:
        return column.has(words.VERDICTS)
    return 2 * len(column.names & names) > len(column.names)


def _may_be_rankings(column: Column, lists: list[list[str]]) -> bool:
    """Not if it is a column of scores."""
    numbers = all(bare_number(name) is not None for names in lists for name in names[1:])
    if column.has(words.RATINGS) or (numbers and max(map(len, lists)) < 3):
        return False
    return _change_places(lists)


def holds_alternatives(column: Column) -> bool:
    """Are its cells lists of alternatives, whether ranked or only shown?"""
    return holds_lists(column) and not column.names_each_row and _change_places(_lists(column)[1])


def _change_places(lists: list[list[str]]) -> bool:
    """Does a first item ever come later? The parts of `Doe, Jo` and of `$25,000` never do."""
    firsts, later = {names[0] for names in lists}, {name for names in lists for name in names[1:]}
    return not firsts.isdisjoint(later)
