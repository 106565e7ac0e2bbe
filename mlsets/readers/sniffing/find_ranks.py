"""Is there a column of numbers for each alternative, and are the numbers plainly ranks?"""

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
    """The empty columns before and after complete rankings, which are seldom alternatives."""
    if sample.chosen or sample.table.grid.turned or sample.given.layout not in (None, "ranks"):
        return []
    filled = [column for column in columns if column.values or column.title in sample.given.keep]
    edges = [c for c in columns if filled and not filled[0].index <= c.index <= filled[-1].index]
    rows = rows_of([column for column in filled if column.values])
    if not edges or not sample.are_ranks(filled) or any(any(row) and not all(row) for row in rows):
        return []
    # A write-in may first be ranked far below the rows of the sample.
    for block in sample.table.body.blocks():
        edges = [column for column in edges if not "".join(block.column(column.index)).strip()]
    return edges


def _for_groups(sample: Sample, groups: list[list[Column]]) -> list[Guess]:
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
    """All the columns of numbers or, in a survey, those of each question."""
    numeric = [column for column in sample.numeric if not _sums_up(sample, column)]
    groups = _by_question(sample, numeric)
    if sample.given.layout in (None, "ranks"):
        if sample.are_ranks(numeric):
            return [numeric]
        # An alternative may be called Time or Count; its column then completes the ranks.
        for bystander in _small_bystanders(sample):
            columns = sorted([*numeric, bystander], key=lambda column: column.index)
            if sample.are_ranks(columns):
                return [columns]
        groups = list(filter(sample.are_ranks, groups)) or groups
    return groups or ([numeric] if len(numeric) > 1 else [])


def _by_question(sample: Sample, columns: list[Column]) -> list[list[Column]]:
    questions: dict[str, list[Column]] = {}
    for column in columns:
        questions.setdefault(column.question, []).append(column)
    groups = [group for question, group in questions.items() if question and len(group) > 1]
    # A row of questions leaves no item alone, so one that does is a title.
    is_title = len(sample.table.header) > 1 and len(groups) == 1 and "" not in questions
    return [] if is_title or sample.table.grid.turned else groups


def _small_bystanders(sample: Sample) -> list[Column]:
    others = sorted(set(sample.columns) - set(sample.free), key=lambda column: column.index)
    named = [column for column in others if column.title and column.index not in sample.taken]
    return [c for c in named if c.may_be_numbers and c.largest <= len(sample.columns)][:10]


def _sums_up(sample: Sample, column: Column) -> bool:
    """Is it called a total or an average, and do the other columns bear that out?"""
    if not is_summary(column.title) or column.title in sample.given.keep:
        return False
    others = [other for other in sample.numeric if not is_summary(other.title)]
    for cell, row in zip(column.cells, rows_of(others), strict=False):
        own, values = number(cell), [x for x in map(number, row) if x is not None]
        if own is None or not values:
            continue
        decimals = min(6, len(cell.rstrip("%").partition(".")[2]))
        rounding = 0.51 * 10**-decimals + abs(own) / 1000  # Its own, and that of the others.
        middles = (sum(values), statistics.mean(values), statistics.median(values))
        is_total = is_sum(column.title) and own > max(values)
        if not is_total and all(abs(own - middle) > rounding for middle in middles):
            return False
    return len(others) > 1 and column.has_numbers and not sample.are_ranks(sample.numeric)


def _one_to_m(columns: list[Column]) -> list[str]:
    return [str(i + 1) for i in range(len(columns))]


def _is_vote(sample: Sample, columns: list[Column]) -> bool:
    """Is what was taken for the header a row of ranks?"""
    places, titles = _one_to_m(columns), [column.title for column in columns]
    return not sample.header.stated and set(titles) <= set(places) and titles != places


def _for_ranks(sample: Sample, columns: list[Column]) -> list[Guess]:
    """The numbers in each row are a ranking. Plain, unless something speaks for another reading."""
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
    """Do the titles read like places? Then the numbers may be alternatives."""
    if {column.title for column in columns} <= set(_one_to_m(columns)):
        return True
    if columns[0].has("best|top|first") and columns[-1].has("worst|bottom|last"):
        return True
    # Under a podium, `#2` is as likely to be a competitor as a rank.
    if columns[0].has("gold|winner|champion") and not any(c.has_bare_numbers for c in columns):
        return True
    # Those who name the columns `Choice 1` and `Choice 2` may well mean two alternatives.
    meant = sample.chosen and columns[0].has("choice|pick")
    return not meant and all(words.place(column.title) for column in columns)


def _ranked_parts(sample: Sample, columns: list[Column]) -> list[list[Column]]:
    """The largest sets of columns that hold strict rankings: all but one, or a run of them."""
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
    """Are nine in ten of the first rows rankings with no tie? A few cells may be so by chance."""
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
