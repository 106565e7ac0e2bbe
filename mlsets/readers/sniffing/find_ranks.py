"""Is there a column of numbers for each alternative, or a row? And which way do they run?"""

import re
import statistics
from collections.abc import Sequence
from itertools import combinations

from mlsets.readers import words
from mlsets.readers.cells import is_sum, is_summary, number, says_higher_is_better
from mlsets.readers.sniffing import evidence, find_lists, find_long, find_pairs
from mlsets.readers.sniffing.sample import NAME_OR_RANK, Column, Guess, Sample, rows_of

NOT_RANKS = "these numbers are not plainly ranks, and ratings would run the other way."
# Numbers that describe a row, and are neither an alternative nor a voter.
_FACTS = re.compile(r"year|age|season|seed|week|day|month|rank|#|size|(\w*_)?(params|duration)\w*")
# The title of a long table's one column of numbers.
_MEASURE = re.compile(f"{words.RATINGS}|{words.COSTS}|rank|position|value|accuracy")


def guesses(sample: Sample) -> list[Guess]:
    layout = sample.given.layout
    if not layout and not (sample.of_numbers and sample.headed):
        return []
    groups = [sample.chosen] if sample.chosen else _groups(sample)
    if layout and len(groups) == 1:
        return [] if _is_vote(sample, groups[0]) else [sample.guess(layout, groups[0])]
    if len(groups) != 1:
        doubt = "it is not plain which columns hold the votes."
        return [guess for group in groups for guess in _directions(sample, group, doubt)]
    [columns] = groups
    if sample.are_ranks(columns):
        return _for_ranks(sample, columns)
    if sample.chosen or _are_ranks_with_gaps(rows_of(columns)):
        return _directions(sample, columns, NOT_RANKS)
    if not _rank_the_rows(columns) and (parts := _ranked_parts(sample, columns)):
        return [
            sample.guess("ranks", part, "only some of these columns are ranks.") for part in parts
        ]
    return _for_scores(sample, columns)


def _groups(sample: Sample) -> list[list[Column]]:
    """All the columns of numbers or, in a survey, those of each question."""
    numeric = [column for column in sample.numeric if not _sums_up(sample, column)]
    questions: dict[str, list[Column]] = {}
    for column in numeric:
        if column.question and not sample.table.grid.turned:
            questions.setdefault(column.question, []).append(column)
    groups = [group for group in questions.values() if len(group) > 1]
    # A row of questions leaves no item alone, so this one is a title.
    if len(sample.table.header) > 1 and len(groups) == 1 < len(questions):
        groups = [] if all(column.question for column in numeric) else groups
    if sample.given.layout in (None, "ranks"):
        # An alternative may be called Time or Count; its column then completes the ranks.
        for more in [[], *([column] for column in _small_bystanders(sample))]:
            if sample.are_ranks(columns := sorted(numeric + more, key=lambda c: c.index)):
                return [columns]
        groups = [group for group in groups if sample.are_ranks(group)] or groups
    return groups or ([numeric] if len(numeric) > 1 else [])


def _small_bystanders(sample: Sample) -> list[Column]:
    return [
        column
        for column in sample.columns
        if column.title and column not in sample.free and column.index not in sample.taken
        if column.may_be_numbers and _largest(column) <= len(sample.columns)
    ][:10]


def _largest(column: Column) -> float:
    return max((abs(number(value) or 0) for value in column.values), default=0)


def _sums_up(sample: Sample, column: Column) -> bool:
    """Is it called a total or an average, and do the other columns bear that out?"""
    if not is_summary(column.title) or column.title in sample.given.keep:
        return False
    others = [other for other in sample.numeric if not is_summary(other.title)]
    for cell, row in zip(column.cells, rows_of(others), strict=False):
        own, values = number(cell), [x for x in map(number, row) if x is not None]
        if own is None or not values:
            continue
        rounding = 0.51 * 10 ** -len(cell.rstrip("%").partition(".")[2][:6]) + abs(own) / 1000
        middles = (sum(values), statistics.mean(values), statistics.median(values))
        is_total = is_sum(column.title) and own > max(values)
        if not is_total and all(abs(own - middle) > rounding for middle in middles):
            return False
    return len(others) > 1 and column.has_numbers and not sample.are_ranks(sample.numeric)


def _is_vote(sample: Sample, columns: list[Column]) -> bool:
    """Is what was taken for the header a row of ranks?"""
    places = [str(i + 1) for i in range(len(columns))]
    titles = [column.title for column in columns]
    return not sample.header.stated and set(titles) <= set(places) and titles != places


def _for_ranks(sample: Sample, columns: list[Column]) -> list[Guess]:
    """The numbers in each row are a ranking. Plain, unless something speaks for another reading."""
    above = [cell for row in sample.table.above for cell in row]
    titles = above + [f"{column.question} {column.item}" for column in columns]
    if _labels_run_up(columns):
        return [sample.guess("ratings", columns, "the labels say that higher is better.")]
    if any(words.has(title, words.RATINGS) for title in titles):
        doubt = "the table speaks of ratings, and the numbers look like ranks."
        return [sample.guess(layout, columns, doubt) for layout in ("ranks", "ratings")]
    numbered = {column.title for column in columns} <= set(map(str, range(len(columns) + 1)))
    from_one = numbered and all(column.title != "0" for column in columns)
    places = [column for column in columns if words.place(column.title)]
    # Those who name the columns `Choice 1` and `Choice 2` may well mean two alternatives.
    if from_one or (places == columns and not (sample.chosen and places[0].has("choice|pick"))):
        doubt = NAME_OR_RANK
        return [sample.guess(layout, columns, doubt) for layout in ("ranks", "orders")]
    labels = label_column(sample)
    voters = all(words.is_numbered_voter(column.title) for column in columns)
    voters = voters or words.is_item(sample.columns[sample.table.first_column].title)
    if voters and _rank_the_rows(columns):
        doubt = "the alternatives may be in the rows or in the columns."
        turned = _turned(sample, labels, columns, doubt) if labels else []
        return [*turned, sample.guess("ranks", columns, doubt)]
    return [sample.guess("ranks", columns)]


def _labels_run_up(columns: Sequence[Column]) -> bool:
    return any(says_higher_is_better(value) for column in columns for value in column.values)


def _rank_the_rows(columns: Sequence[Column]) -> bool:
    return evidence.are_ranks((column.cells for column in columns), len(columns[0].cells))


def _directions(sample: Sample, columns: list[Column], doubt: str) -> list[Guess]:
    layouts = [sample.given.layout] if sample.given.layout else _layouts(columns, rows_of(columns))
    return [sample.guess(layout, columns, doubt) for layout in layouts]


def _layouts(columns: Sequence[Column], votes: Sequence[Sequence[str]]) -> list[str]:
    """The ways that these numbers may run, the likeliest first."""
    m = len(votes[0])
    if _labels_run_up(columns):
        return ["ratings"]
    if evidence.are_ranks(votes, m):
        return ["ranks"]
    if _are_ranks_with_gaps(votes):
        return ["ranks", "ratings"]
    values = {number(value) or 0 for column in columns for value in column.values}
    return ["ratings", "ranks" if all(0 <= x <= m and x % 0.5 == 0 for x in values) else "costs"]


def _are_ranks_with_gaps(votes: Sequence[Sequence[str]]) -> bool:
    """With 0 for no rank, or with places that a voter skipped."""
    m = len(votes[0])
    given = [[x for x in map(number, vote) if x] for vote in votes]
    places = set(range(1, m + 1))
    untied = all(len(places.intersection(ranks)) == len(ranks) for ranks in given)
    return (untied and max(map(len, given)) > 2) or evidence.are_ranks(votes, m, zero_is_blank=True)


def _ranked_parts(sample: Sample, columns: list[Column]) -> list[list[Column]]:
    """The largest sets of columns that hold strict rankings: all but one, or a run of them."""
    small = [column for column in columns if _largest(column) <= len(columns)]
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


def _for_scores(sample: Sample, columns: list[Column]) -> list[Guess]:
    """Any numbers can be read as ratings, so offer that only if it explains the table."""
    labels, first = label_column(sample), sample.columns[sample.table.first_column]
    columns = [column for column in columns if column is not labels and not _is_fact(column)]
    if not columns or _is_about_something_else(sample) or sample.are_numbered_names(columns):
        return []
    if labels and labels.values == {column.title for column in columns}:
        return []  # A matrix.
    if any(words.is_item(column.title) or words.is_voter(column.title) for column in columns):
        return []  # Such a column may be an alternative, or may hold ids.
    in_rows = (
        words.is_item((labels or first).title)
        or all(words.is_numbered_voter(column.title) for column in columns)
        or _rank_the_rows(columns)
    )
    in_columns = any(words.is_voter(title) for title in sample.titles) or (
        labels is not None and all(map(words.is_numbered_voter, labels.values))
    )
    found = []
    measured = any(_MEASURE.fullmatch(words.key(column.title)) for column in sample.numeric)
    if in_columns or not in_rows:
        alike = _on_one_scale(columns)
        found += _directions(sample, alike, NOT_RANKS) if alike and not measured else []
    if labels and (in_rows or not in_columns) and len(columns) > 1:
        found += _turned(sample, labels, columns, NOT_RANKS)
    return found


def _is_fact(column: Column) -> bool:
    return bool(_FACTS.fullmatch(words.key(column.title)))


def _is_about_something_else(sample: Sample) -> bool:
    """Does it have two sides, a verdict, items or rankings, which ratings would leave out?"""
    texts = [column for column in sample.free if not column.may_be_numbers]
    return bool(
        words.twins([column.title for column in texts])
        or any(map(words.is_tie_flag, sample.titles))
        or words.about_winner_and_loser(sample.titles)
        or any(column.has(f"{words.VERDICTS}|best|worst") for column in sample.free)
        or any(not pair[0].has_bare_numbers for pair in find_pairs.sides_in(sample))
        or find_long.guesses(sample)
        or any(find_lists.holds_lists(column) and not column.names_each_row for column in texts)
    )


def _on_one_scale(columns: list[Column]) -> list[Column]:
    """Those whose numbers are of about the usual size, if few are not."""
    usual = statistics.median(_largest(column) for column in columns)
    alike = [c for c in columns if not c.has_numbers or usual / 6 <= _largest(c) <= usual * 6]
    return alike if len(alike) >= max(2, 0.75 * len(columns)) else []


def label_column(sample: Sample) -> Column | None:
    """The column that names each row, if the rows may be the alternatives."""
    distinct = [column for column in sample.columns if column.names_each_row]
    items = [column for column in distinct if words.is_item(column.title)]
    found = [c for c in distinct if not c.has_numbers or _numbers_the_rows(sample, c)]
    untitled = [column for column in found if not column.title]
    plain = [c for c in found if not words.is_bystander(c.title) or c.has("name|index|rownames")]
    texts_first = sorted(untitled + plain, key=lambda column: column.has_numbers)
    return next(iter(items + texts_first), None)


def _numbers_the_rows(sample: Sample, column: Column) -> bool:
    """Are these numbers names, in a first column whose title is unlike those that follow it?"""
    if column.index != sample.table.first_column or evidence.is_counting(column.cells):
        return False
    others = [words.series(c.title) for c in sample.numeric if c is not column]
    return not column.title or (len(others) > 1 and all(others) and not words.series(column.title))


def _turned(sample: Sample, labels: Column, columns: list[Column], doubt: str) -> list[Guess]:
    if sample.table.grid.turned or sample.chosen:
        return []
    columns = [column for column in columns if not is_summary(column.title)] or columns
    layouts = _layouts(columns, [column.cells for column in columns])
    return [sample.guess(each, [labels, *columns], doubt, transpose=True) for each in layouts]


def columns_to_turn(sample: Sample) -> list[Column]:
    """For --transpose: the names and the numbers of a table of scores, or else every column."""
    columns = [column for column in sample.columns if column.values or column.title]
    first = sample.columns[sample.table.first_column]
    labels = label_column(sample) or first
    numeric = [c for c in columns if c is not labels and c.may_be_numbers]
    if not any(column.has_numbers for column in numeric) or 2 * len(numeric) < len(columns) - 3:
        return columns
    # What stands before the names only counts or ranks the rows.
    before = [
        c for c in numeric if c.index < labels.index and (_is_fact(c) or c not in sample.free)
    ]
    ids = [c for c in numeric if c.has("id") or c.index in sample.taken]
    return [labels, *(column for column in numeric if column not in before + ids)]
