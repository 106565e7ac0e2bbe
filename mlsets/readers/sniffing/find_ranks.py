"""This module detects the wide layouts, which have a column of numbers for each alternative.

Only ranks can be detected unambiguously. Other numbers lead to suggestions for the user to confirm.
"""

import statistics
from dataclasses import replace
from itertools import combinations

from mlsets.errors import listing, quote
from mlsets.readers import words
from mlsets.readers.cells import is_sum, is_summary, number
from mlsets.readers.sniffing import find_scores
from mlsets.readers.sniffing.find_sides import sides_in
from mlsets.readers.sniffing.sample import NAME_OR_RANK, Column, Guess, Sample, rows_of


def guesses(sample: Sample) -> list[Guess]:
    """Return guesses that read each numeric column as an alternative's ranks, ratings or costs."""
    if not sample.given.layout and not (sample.of_numbers and sample.headed):
        return []
    groups = [sample.chosen] if sample.chosen else _column_groups(sample)
    empty = _empty_edges(sample, groups[0]) if len(groups) == 1 else []
    if not empty:
        return _for_groups(sample, groups)
    titles = listing([quote(column.title) for column in empty])
    note = f"Left out, as empty: {titles}. To count an unranked alternative, name it in --columns."
    filled = [column for column in groups[0] if column not in empty]
    return [replace(guess, notes=(note,)) for guess in _for_groups(sample, [filled])]


def _empty_edges(sample: Sample, columns: list[Column]) -> list[Column]:
    """Return the empty columns to the left and right of complete rankings.

    Such columns are seldom alternatives, so the caller leaves them out.
    """
    if sample.chosen or sample.table.grid.turned or sample.given.layout not in (None, "ranks"):
        return []
    filled = [column for column in columns if column.values or column.title in sample.given.keep]
    edges = [c for c in columns if filled and not filled[0].index <= c.index <= filled[-1].index]
    rows = rows_of([column for column in filled if column.values])
    if not edges or not sample.are_ranks(filled) or any(any(row) and not all(row) for row in rows):
        return []
    # Check that each column is empty in the whole file: a write-in alternative may get its first
    # rank long after the sampled rows.
    for block in sample.table.body.blocks():
        edges = [column for column in edges if not "".join(block.column(column.index)).strip()]
    return edges


def _for_groups(sample: Sample, groups: list[list[Column]]) -> list[Guess]:
    """Return guesses for groups of numeric columns, where any group may be the alternatives."""
    layout = sample.given.layout
    if layout and len(groups) == 1:
        return [] if _is_vote(sample, groups[0]) else [sample.guess(layout, groups[0])]
    if len(groups) != 1:
        doubt = "it is not plain which columns hold the votes."
        return [guess for group in groups for guess in find_scores.directions(sample, group, doubt)]
    [columns] = groups
    if sample.are_ranks(columns):
        return _for_ranks(sample, columns)
    if not sample.chosen and any(not one.has_bare_numbers for one, _ in sides_in(sample)):
        return []
    if sample.chosen or find_scores.are_ranks_with_gaps(rows_of(columns)):
        return find_scores.directions(sample, columns, find_scores.NOT_RANKS)
    parts = [] if find_scores.rank_the_rows(columns) else _ranked_parts(sample, columns)
    found = [sample.guess("ranks", part, "only some of these columns are ranks.") for part in parts]
    return found or find_scores.guesses(sample, columns)


def _column_groups(sample: Sample) -> list[list[Column]]:
    """Return the groups of columns that may be the alternatives of a wide table.

    That is one group of all numeric columns or, in a survey, one group for each question.
    """
    numeric = [column for column in sample.numeric if not _sums_up(sample, column)]
    groups = _by_question(sample, numeric)
    if sample.given.layout in (None, "ranks"):
        if sample.are_ranks(numeric):
            return [numeric]
        # A column titled Time or Count is normally skipped, but it is an alternative if including
        # it turns the rows into valid rankings.
        for bystander in _small_bystanders(sample):
            columns = sorted([*numeric, bystander], key=lambda column: column.index)
            if sample.are_ranks(columns):
                return [columns]
        groups = list(filter(sample.are_ranks, groups)) or groups
    return groups or ([numeric] if len(numeric) > 1 else [])


def _by_question(sample: Sample, columns: list[Column]) -> list[list[Column]]:
    """Group columns by survey question, as in `Q1 [Ant]`, and return the groups of two or more."""
    questions: dict[str, list[Column]] = {}
    for column in columns:
        questions.setdefault(column.question, []).append(column)
    groups = [group for question, group in questions.items() if question and len(group) > 1]
    # If a two-row header gives only one group and every column has text above it, the upper row is
    # a caption and not a row of survey questions.
    is_title = len(sample.table.header) > 1 and len(groups) == 1 and "" not in questions
    return [] if is_title or sample.table.grid.turned else groups


def _small_bystanders(sample: Sample) -> list[Column]:
    """Return up to ten columns skipped as metadata whose numbers are small enough to be ranks."""
    skipped = sorted(set(sample.columns) - set(sample.free), key=lambda column: column.index)
    named = [column for column in skipped if column.title and column.index not in sample.taken]
    return [c for c in named if c.may_be_numbers and c.largest <= len(sample.columns)][:10]


def _sums_up(sample: Sample, column: Column) -> bool:
    """Return whether a column is titled like `Total` or `Mean`, and does summarise the others."""
    if not is_summary(column.title) or column.title in sample.given.keep:
        return False
    others = [other for other in sample.numeric if not is_summary(other.title)]
    for cell, row in zip(column.cells, rows_of(others), strict=False):
        own, values = number(cell), [x for x in map(number, row) if x is not None]
        if own is None or not values:
            continue
        decimals = min(6, len(cell.rstrip("%").partition(".")[2]))
        # The tolerance allows for rounding in the summary cell, plus 0.1% for rounding in the other
        # cells.
        rounding = 0.51 * 10**-decimals + abs(own) / 1000
        summaries = (sum(values), statistics.mean(values), statistics.median(values))
        is_total = is_sum(column.title) and own > max(values)
        if not is_total and all(abs(own - summary) > rounding for summary in summaries):
            return False
    return len(others) > 1 and column.has_numbers and not sample.are_ranks(sample.numeric)


def _one_to_m(columns: list[Column]) -> list[str]:
    return [str(i + 1) for i in range(len(columns))]


def _is_vote(sample: Sample, columns: list[Column]) -> bool:
    """Return whether the detected header is really a row of ranks: `2,1,3`, but not `1,2,3`."""
    places, titles = _one_to_m(columns), [column.title for column in columns]
    return not sample.header.stated and set(titles) <= set(places) and titles != places


def _for_ranks(sample: Sample, columns: list[Column]) -> list[Guess]:
    """Return the guesses for columns in which each row's numbers form a ranking.

    The result is one unambiguous `ranks` guess, unless titles or labels suggest ratings, ids of
    alternatives, or a transposed table.
    """
    above = [cell for row in sample.table.above for cell in row]
    titles = above + [f"{column.question} {column.item}" for column in columns]
    if find_scores.labels_run_up(columns):
        return [sample.guess("ratings", columns, "the labels say that higher is better.")]
    if any(words.has(title, words.RATINGS) for title in titles):
        doubt = "the table speaks of ratings, and the numbers look like ranks."
        return [sample.guess(layout, columns, doubt) for layout in ("ranks", "ratings")]
    if _may_be_places(sample, columns):
        return [sample.guess(layout, columns, NAME_OR_RANK) for layout in ("ranks", "orders")]
    labels = find_scores.label_column(sample)
    voters = all(words.is_numbered_voter(column.title) for column in columns)
    voters = voters or words.is_item(sample.columns[sample.table.first_column].title)
    if voters and find_scores.rank_the_rows(columns):
        doubt = "the alternatives may be in the rows or in the columns."
        turned = find_scores.turned(sample, labels, columns, doubt) if labels else []
        return [*turned, sample.guess("ranks", columns, doubt)]
    return [sample.guess("ranks", columns)]


def _may_be_places(sample: Sample, columns: list[Column]) -> bool:
    """Return whether the titles look like ballot positions, such as `1,2,3` or `best,...,worst`.

    If so, the numbers in the cells may be ids of alternatives instead of ranks.
    """
    if {column.title for column in columns} <= set(_one_to_m(columns)):
        return True
    if columns[0].has("best|top|first") and columns[-1].has("worst|bottom|last"):
        return True
    # Under titles such as `gold,silver,bronze`, the cell `#2` may be a competitor's number and not
    # a rank.
    if columns[0].has("gold|winner|champion") and not any(c.has_bare_numbers for c in columns):
        return True
    # If the user selects `Choice 1` and `Choice 2` with --columns, they may well be two
    # alternatives, so they are not treated as ballot positions.
    meant = sample.chosen and columns[0].has("choice|pick")
    return not meant and all(words.place(column.title) for column in columns)


def _ranked_parts(sample: Sample, columns: list[Column]) -> list[list[Column]]:
    """Return the maximal subsets of the columns whose rows are rankings without ties.

    Columns with numbers too large for ranks are dropped. The subsets tried are then all the
    columns, all but one, and every run of adjacent columns.
    """
    small = [column for column in columns if column.largest <= len(columns)]
    if len(small) > 60:
        return [small] if _are_strict(small) else []
    parts = [small, *([column for column in small if column is not stray] for stray in small)]
    runs = [small[start:end] for start, end in combinations(range(len(small) + 1), 2)]
    found: list[list[Column]] = []
    for part in parts + sorted(runs, key=len, reverse=True):
        if not any(set(part) <= set(other) for other in found) and _are_strict(part):
            found.append(part)
    return [part for part in found if sample.are_ranks(part, zero_is_blank=True)]


def _are_strict(columns: list[Column]) -> bool:
    """Return whether nine in ten of the first 30 rows are rankings without ties in these columns.

    Return False for a very small table, whose few cells could form rankings by chance.
    """
    rows = list(zip(*(column.cells[:30] for column in columns), strict=True))
    if len(columns) < 2 or len(rows) * (len(columns) - 1) < 3:
        return False
    wrong = 0
    for row in rows:
        ranks = sorted(x for x in map(number, row) if x and x > 0)
        wrong += ranks != list(range(1, len(ranks) + 1))
        if wrong > len(rows) // 10:
            return False
    return True
