"""This module detects the `orders` layout, in which each row lists names from best to worst.

It also detects the transposed form, in which each column is one voter's list.
"""

import re
from collections.abc import Sequence

from mlsets.readers import words
from mlsets.readers.sniffing import evidence, plausible
from mlsets.readers.sniffing.sample import (
    NAME_OR_RANK,
    NOT_PLAIN,
    Column,
    Guess,
    Sample,
    in_one_series,
    rows_of,
    sharing,
)

# Up to this fraction of rows may repeat a name and still count as rankings, since voters make
# mistakes.
MOST_REPEATS = 0.2


def under_places(sample: Sample) -> list[Guess]:
    """Return guesses for columns titled as ballot positions, such as `1st choice,2nd choice`.

    A repeated position starts another survey question, which gets its own guess.
    """
    # If --columns selects columns of names, `without_places` detects them. This branch handles only
    # numbers, which could be either ids of alternatives or ranks.
    if sample.chosen:
        titles = [column.title for column in sample.chosen]
        placed = all(map(words.place, titles)) or _is_numbered(sample, sample.chosen)
        if sample.given.layout or not sample.of_numbers or not placed:
            return []
        return [sample.guess("orders", sample.chosen, NAME_OR_RANK)]
    questions: list[dict[int, Column]] = []
    for column in sample.columns:
        if column.index not in sample.table.grid.asides and (place := words.place(column.title)):
            if not questions or place in questions[-1]:
                questions.append({})
            questions[-1][place] = column
    found = []
    for places in questions:
        columns = [places[place] for place in sorted(places)]
        if len(places) < 2 or max(places) > len(places):
            continue
        if any(words.place(value) for column in columns for value in column.values):
            # If the cells themselves are ordinals such as `2nd`, they are ranks and not names of
            # alternatives.
            return []
        doubt = "more than one question has places." if len(questions) > 1 else None
        of_ranks = "rank" in columns[0].title.lower() and sample.are_ranks(columns)
        if of_ranks and not sample.given.layout:
            doubt = doubt or NAME_OR_RANK
        found.append(sample.guess("orders", columns, doubt))
    return found


def without_places(sample: Sample) -> list[Guess]:
    """Return guesses that rows list names best first, when no titles like `1st choice` say so."""
    columns, stated = sample.candidates, sample.given.layout
    if sample.chosen:
        numbers = sample.of_numbers or columns[-1].has_bare_numbers
        fits = stated or (len(columns) > 1 and not numbers)
        return [sample.guess("orders", columns)] if fits else []
    labels = _id_columns(sample, columns)
    names = [column for column in columns if column not in labels]
    if stated and len(names) > 1 and not any(column.has_bare_numbers for column in labels):
        return [sample.guess("orders", names)]
    if _is_plain(sample, columns):
        return [sample.guess("orders", columns)]

    found = []
    for group in sharing(columns):
        # In a headerless table, any other column of text could be a ballot position too, so suggest
        # a group only if it includes every column of names.
        if (sample.headed or group == names) and (ordered := _best_to_worst(sample, group)):
            found.append(sample.guess("orders", ordered, NOT_PLAIN))
    return found + _in_columns(sample)


def _is_plain(sample: Sample, columns: list[Column]) -> bool:
    """Return whether these columns unambiguously list names from best to worst.

    Their titles must be 1, 2, 3, ...; or, with no header, three or more columns must share their
    names.
    """
    if sample.of_numbers or len(columns) < 2:
        return False
    if sample.headed:
        return evidence.is_counting([column.title for column in columns])
    # In a headerless table, a column of ids, times or counts is recognised by having no value in
    # common with the other columns.
    shared = {column for group in sharing(columns) for column in group}
    votes = rows_of(columns)
    return (
        len(columns) > 2
        and len(votes) > 1
        and all(column in shared or len(column.names) <= 1 for column in columns)
        and not any(column.has_bare_numbers for column in columns)
        and evidence.share_with_repeats(votes) <= MOST_REPEATS
        and not plausible.are_no_names(votes)
    )


def _id_columns(sample: Sample, columns: list[Column]) -> list[Column]:
    """Return the columns that look like ids or counts, beside a single group of name columns."""
    groups = sharing(columns)
    if len(groups) != 1:
        return []
    group, labels = groups[0], []
    for column in (column for column in columns if column not in group):
        numbers = column.has_bare_numbers and not group[0].has_bare_numbers
        rows = len(column.cells)
        # In a small table, the last ballot position may have only unique names by chance. So unique
        # values count as ids only if they come before the names, contain a digit or @, or fill ten
        # rows.
        like_ids = any(re.search(r"[\d@]", value) for value in column.values)
        apart = column.index < group[0].index or like_ids or rows >= 10
        if numbers or (column.names_each_row and rows > 2 and apart):
            labels.append(column)
    return labels


def _best_to_worst(sample: Sample, group: list[Column]) -> list[Column]:
    """Return the columns from best to worst, or [] if they do not look like a whole ballot.

    The order is reversed if the first title has a word such as `worst`.
    """
    votes = rows_of(group)
    if len(group) < 3 or evidence.share_with_repeats(votes) >= MOST_REPEATS:
        return []
    others = [column for column in sample.candidates if column not in group]
    if plausible.are_no_names(votes) or any(_may_be_part_of(group, column) for column in others):
        return []
    if any(column.has_numbers for column in group) and not _is_numbered(sample, group):
        return []
    best, worst = "best|most", "worst|least|last"
    if group[0].has(worst):
        group = group[::-1]
    misplaced = any(c.has(best) for c in group[1:]) or any(c.has(worst) for c in group[:-1])
    return [] if misplaced else group


def _may_be_part_of(group: Sequence[Column], column: Column) -> bool:
    """Return whether another column seems to belong to the votes in the columns of `group`.

    It may be a further ballot position, a choice among the names, or a score for one of the names.
    """
    if group[0].index < column.index < group[-1].index or in_one_series([group[0], column]):
        return True
    if words.series(column.title) and column.has(f"{words.RATINGS}|rank"):
        return True
    return column.has(f"{words.VERDICTS}|best|worst") or _holds_a_name(column, group)


def _holds_a_name(column: Column, group: Sequence[Column]) -> bool:
    """Return whether a column's cells end with names from the `group` columns, as in `5: Ant`."""
    names, cells = tuple(_names_in(group)), sorted(column.names)[:5]
    return bool(cells) and all(cell.endswith(names) for cell in cells)


def _is_numbered(sample: Sample, columns: Sequence[Column]) -> bool:
    """Return whether numbered titles (`1,2,3`, `slot 1,slot 2`) suggest that cells are ids."""
    titles = [column.title for column in columns]
    return evidence.is_counting(titles) or sample.are_numbered_names(columns)


def _names_in(columns: Sequence[Column]) -> set[str]:
    return {name for column in columns for name in column.names}


def _in_columns(sample: Sample) -> list[Guess]:
    """Return a --transpose guess if each column looks like one voter's ranking of names."""
    if sample.table.grid.turned:
        return []
    lists = [
        column
        for column in sample.candidates
        if 1 < len(column.values) == sum(map(bool, column.cells)) and not column.has_bare_numbers
    ]
    for group in sharing(lists):
        # Every column must be a voter's list, except at most one, such as a column of position
        # numbers. The lists must also have most of their names in common.
        others = set(sample.candidates) - set(group)
        explained = len(others) < 2 and not any(_may_be_part_of(group, c) for c in others)
        if explained and 2 < len(_names_in(group)) <= 2 * len(group[0].cells):
            return [sample.guess("orders", group, NOT_PLAIN, transpose=True)]
    return []
