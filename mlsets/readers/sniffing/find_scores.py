"""This module suggests readings for a table of numbers that are not clearly ranks.

The numbers may be ratings (higher is better), or ranks or costs (lower is better). The alternatives
may be the columns or the rows.
"""

import re
import statistics
from collections.abc import Sequence

from mlsets.readers import words
from mlsets.readers.cells import is_summary, number, says_higher_is_better
from mlsets.readers.sniffing import evidence, find_lists, find_long
from mlsets.readers.sniffing.sample import Column, Guess, Sample, rows_of

NOT_RANKS = "these numbers are not plainly ranks, and ratings would run the other way."
# Titles of numeric columns that only describe a row, such as `year` or `age`. Such a column is
# neither an alternative nor a voter.
_FACTS = re.compile(r"year|age|season|seed|week|day|month|rank|#|size|(\w*_)?(params|duration)\w*")
# Titles such as `score` or `accuracy`, which suggest the value column of a long table
# (`voter,item,score`) and not an alternative.
_MEASURE = re.compile(f"{words.RATINGS}|{words.COSTS}|rank|position|place|value|accuracy")


def guesses(sample: Sample, columns: list[Column]) -> list[Guess]:
    """Return ambiguous guesses that read numeric columns as ratings, costs or ranks.

    Any numbers could be read as ratings, so return [] if the other columns suggest a different
    layout.
    """
    labels = label_column(sample)
    columns = [column for column in columns if column is not labels and not _is_fact(column)]
    titles = {column.title for column in columns}
    if len(columns) < 2 or _is_about_something_else(sample) or sample.are_numbered_names(columns):
        return []
    if any(map(words.is_item, titles)) or any(map(words.is_voter, titles)):
        # A numeric column titled `model` or `judge` may contain ids instead of ratings, so suggest
        # nothing.
        return []
    if labels and labels.values == titles:
        # Row labels that equal the column titles indicate a pairwise matrix, not ratings.
        return []

    items_in_rows = any(map(words.is_item, sample.titles)) or rank_the_rows(columns)
    items_in_rows |= all(map(words.is_numbered_voter, titles))
    voters_in_rows = any(map(words.is_voter, sample.titles))
    voters_in_rows |= labels is not None and all(map(words.is_numbered_voter, labels.values))
    found = []
    if (voters_in_rows or not items_in_rows) and (alike := _on_one_scale(sample, columns)):
        found += directions(sample, alike, NOT_RANKS)
    if labels and (items_in_rows or not voters_in_rows):
        voters = [c for c in sample.numeric if c.has_numbers and c is not labels]
        found += turned(sample, labels, [c for c in voters if not _is_fact(c)], NOT_RANKS)
    return found


def labels_run_up(columns: Sequence[Column]) -> bool:
    """Return whether any cell has a label such as `5 (best)`, which shows that higher is better."""
    return any(says_higher_is_better(value) for column in columns for value in column.values)


def rank_the_rows(columns: Sequence[Column]) -> bool:
    """Return whether each column, read downwards, looks like a ranking of the table's rows."""
    return evidence.are_ranks((column.cells for column in columns), len(columns[0].cells))


def directions(sample: Sample, columns: list[Column], doubt: str) -> list[Guess]:
    """Return a guess for each plausible meaning of the numbers: ranks, ratings or costs."""
    layouts = (
        [sample.given.layout] if sample.given.layout else _wide_layouts(columns, rows_of(columns))
    )
    return [sample.guess(layout, columns, doubt) for layout in layouts]


def _wide_layouts(columns: Sequence[Column], votes: Sequence[Sequence[str]]) -> list[str]:
    """Return which of "ranks", "ratings" and "costs" the numbers may be, most likely first."""
    m = len(votes[0])
    if labels_run_up(columns):
        return ["ratings"]
    if evidence.are_ranks(votes, m):
        return ["ranks"]
    if are_ranks_with_gaps(votes):
        return ["ranks", "ratings"]
    values = (number(value) or 0 for column in columns for value in column.values)
    if all(0 <= x <= m and x % 0.5 == 0 for x in values):
        return ["ratings", "ranks"]
    return ["ratings", "costs"]


def are_ranks_with_gaps(votes: Sequence[Sequence[str]]) -> bool:
    """Return whether the rows look like ranks that use 0 for unranked or skip ranks (1, 2, 4)."""
    m = len(votes[0])
    places, longest = set(range(1, m + 1)), 0
    for vote in votes:
        ranks = [x for x in map(number, vote) if x]
        if len(places.intersection(ranks)) < len(ranks):
            return evidence.are_ranks(votes, m, zero_is_blank=True)
        longest = max(longest, len(ranks))
    return longest > 2 or evidence.are_ranks(votes, m, zero_is_blank=True)


def _is_fact(column: Column) -> bool:
    return bool(_FACTS.fullmatch(words.key(column.title)))


def _is_about_something_else(sample: Sample) -> bool:
    """Return whether the table has columns that suggest a layout other than one of wide ratings.

    Examples are two sides, a winner, the voter and item of a long table, and rankings in cells.
    """
    texts = [column for column in sample.free if not column.may_be_numbers]
    return bool(
        words.twins([column.title for column in texts])
        or any(map(words.is_tie_flag, sample.titles))
        or words.about_winner_and_loser(sample.titles)
        or any(column.has(f"{words.VERDICTS}|best|worst") for column in sample.free)
        or find_long.guesses(sample)
        or any(map(find_lists.holds_alternatives, texts))
    )


def _on_one_scale(sample: Sample, columns: list[Column]) -> list[Column]:
    """Return the columns whose largest value is within a factor of 6 of the median column's.

    Return [] if fewer than two or under three quarters of the columns qualify, or if a title such
    as `score` suggests a long table.
    """
    if any(_MEASURE.fullmatch(words.key(column.title)) for column in sample.numeric):
        return []
    usual = statistics.median(column.largest for column in columns)
    alike = [c for c in columns if not c.has_numbers or usual / 6 <= c.largest <= usual * 6]
    return alike if len(alike) >= max(2, 0.75 * len(columns)) else []


def label_column(sample: Sample) -> Column | None:
    """Return the column with a unique name for each row, which may name alternatives; or None."""
    distinct = [column for column in sample.columns if column.names_each_row]
    items = [column for column in distinct if words.is_item(column.title)]
    first = sample.columns[sample.table.first_column]
    numbered = [] if first.title or first.counts_the_rows else [first]
    found = [column for column in distinct if not column.has_numbers or column in numbered]
    untitled = [column for column in found if not column.title]
    name_like = [
        c for c in found if not words.is_bystander(c.title) or c.has("name|index|rownames")
    ]
    texts_first = sorted(untitled + name_like, key=lambda column: column.has_numbers)
    return next(iter(items + texts_first), None)


def turned_twins(sample: Sample, offered: list[Guess]) -> list[Guess]:
    """Return a --transpose variant of each guess that reads the columns as alternatives.

    Return [] if a guess is already transposed, or if the first column cannot name alternatives.
    """
    if any(guess.reading.transpose for guess in offered):
        return []
    first = sample.columns[sample.table.first_column]
    is_of_voters = words.is_voter(first.title) and not first.has("participant|subject|member")
    is_of_voters |= all(map(words.is_numbered_voter, first.values))
    is_no_name = first.counts_the_rows or first.has("time|timestamp|date|email|ballot|response")
    is_taken = first.index in {*sample.taken, *words.count_columns(sample.titles)}
    if len(first.cells) < 2 or not first.names_each_row or is_of_voters or is_no_name or is_taken:
        return []
    variants = []
    for guess in offered:
        columns = [sample.columns[i] for i in sample.table.columns(guess.reading.columns)]
        if guess.reading.layout in ("ranks", "ratings", "costs") and first not in columns:
            variants += turned(sample, first, columns, str(guess.doubt))
    return list(dict.fromkeys(variants))


def turned(sample: Sample, labels: Column, columns: list[Column], doubt: str) -> list[Guess]:
    """Return --transpose guesses: `labels` names the alternatives, and `columns` are voters."""
    if sample.table.grid.turned:
        return []
    columns = [column for column in columns if not is_summary(column.title)] or columns
    stated = sample.given.layout
    layouts = [stated] if stated else _wide_layouts(columns, [column.cells for column in columns])
    return [sample.guess(each, [labels, *columns], doubt, transpose=True) for each in layouts]


def columns_to_turn(sample: Sample) -> list[Column]:
    """Return the default columns for --transpose: the row labels, followed by the numeric columns.

    If the table is not mainly numeric, return all its non-empty columns.
    """
    columns = [column for column in sample.columns if column.values or column.title]
    labels = label_column(sample) or sample.columns[sample.table.first_column]
    numeric = [c for c in columns if c is not labels and c.may_be_numbers]
    if not any(column.has_numbers for column in numeric) or 2 * len(numeric) < len(columns) - 3:
        return columns
    free = set(sample.free)

    def is_voter(column: Column) -> bool:
        # A numeric column to the left of the names may be a row number or an overall rank, not a
        # voter.
        if column.index < labels.index:
            return column in free and not _is_fact(column)
        return not column.has("id") and column.index not in sample.taken

    return [labels, *filter(is_voter, numeric)]
