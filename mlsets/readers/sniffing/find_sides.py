"""This module finds pairs of columns that describe the two sides of a comparison.

A pair may contain names, as in `home,away`, or results, as in `home_goals,away_goals`.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from mlsets.readers import words
from mlsets.readers.cells import bare_number
from mlsets.readers.sniffing import evidence
from mlsets.readers.sniffing.sample import Column, Sample, in_one_series

SCORES = "scores?|goals?|points?|pts|runs|sets|games|fthg|ftag|hg|ag"
TALLIES = "winner|wins?|won|votes?|count"
RANKS = r"\d*rank|place|position"
NO_SCORES = r"elo|rating|odds|prob\w*|seed|age|year|season|level|ht|half|week|round"
_NAMES = f"{words.ITEMS}|id|name|player|script|image|stimulus|wteam"
# Only this many columns are searched for the two sides of a comparison.
MOST_COLUMNS = 30

Sides = tuple[Column, Column]


def twins_in(sample: Sample) -> list[Sides]:
    """Return the column pairs whose titles name opposite sides, such as `model_a` and `model_b`.

    A pair from a longer series, such as `slot 1`, `slot 2` and `slot 3`, is left out.
    """
    series = {column: words.series(column.title) for column in sample.columns if column.values}
    sizes = Counter(each[0] for each in series.values() if each)
    longer = {column for column, each in series.items() if each and sizes[each[0]] > 2}
    paired_columns = sample.pairs_of(words.twins(sample.titles))
    return [pair for pair in paired_columns if not (pair[0] in longer and in_one_series(pair))]


def sides_in(sample: Sample) -> list[Sides]:
    """Return the column pairs that may name the two alternatives of each comparison.

    The columns of a pair have titles such as `left` and `right`, or have many names in common.
    """
    found = [pair for pair in twins_in(sample) if hold_names(pair) or not pair[0].may_be_numbers]
    columns = sample.candidates[:MOST_COLUMNS]
    texts = [column for column in columns if not any(map(bare_number, column.values))]
    for pair in combinations(texts, 2):
        if _share_names(pair) and pair not in found and pair[::-1] not in found:
            found.append(pair)
    found = [pair for pair in found if sides_differ(sample, pair) and recur(pair)]
    named = [pair for pair in found if not pair[0].has_bare_numbers]
    return named or found or _numbered_sides(columns)


def _share_names(pair: Sides) -> bool:
    """Return whether two columns share at least a third of the smaller column's distinct names."""
    one, other = pair
    return 3 * len(one.names & other.names) >= min(len(one.names), len(other.names)) > 0


def _numbered_sides(columns: list[Column]) -> list[Sides]:
    """Return [pair] if exactly one pair of numeric columns looks like ids of compared alternatives.

    The two columns must share half their values and, unlike two ratings, never be equal within a
    row.
    """
    ids = [c for c in columns if c.has_bare_numbers and len(c.values) > 2 and len(c.cells) > 7]
    ids = [column for column in ids if not column.has(f"{SCORES}|{RANKS}|{NO_SCORES}")]
    found = [
        (one, other)
        for one, other in combinations(ids, 2)
        if 2 * len(one.values & other.values) >= max(len(one.values), len(other.values))
        and not any(map(str.__eq__, one.cells, other.cells))
    ]
    return found if len(found) == 1 and recur(found[0]) else []


def sides_differ(sample: Sample, pair: Sides) -> bool:
    """Return whether two columns differ in most rows, as the two sides of a comparison must.

    If many rows are equal, the columns may have only parts of names, which other columns complete.
    """
    rows = [(a, b) for a, b in zip(pair[0].cells, pair[1].cells, strict=True) if a or b]
    same = sum(a == b for a, b in rows)
    has_more = len(words.twins(sample.titles)) > 1
    return same <= max(1, len(rows) * (0.15 if has_more else 0.4)) and same < max(1, len(rows))


def recur(pair: Sides) -> bool:
    """Return whether the values in two columns repeat across rows, as names of alternatives do.

    With fewer than six rows, any values are accepted.
    """
    rows = len(pair[0].cells)
    return bool(pair[0].values) and (rows < 6 or len(pair[0].values | pair[1].values) < 1.8 * rows)


def hold_names(pair: Sides) -> bool:
    """Return whether two columns contain names of alternatives.

    The evidence is a title such as `team` or `model`, or text values that both columns share.
    """
    one, other = pair
    if one.has(f"{SCORES}|{RANKS}|{NO_SCORES}") or not one.values:
        return False
    shared = len(one.names & other.names)
    return one.has(_NAMES) or (shared > 0 and not one.has_bare_numbers)


def hold_results(pair: Sides) -> bool:
    """Return whether two columns contain each side's result: scores, wins, or ranks 1 and 2."""
    if pair[0].has(f"{SCORES}|{TALLIES}"):
        return are_scores(pair) and not pair[0].has("ht|half")
    # Ranks are the result of a comparison only if they are 1 and 2. Larger ranks are league
    # positions.
    return pair[0].has(RANKS) and pair[0].values | pair[1].values == {"1", "2"}


def are_scores(columns: Sequence[Column]) -> bool:
    """Return whether the columns are not all empty, and are mostly numbers or true/false."""
    cells = [cell for column in columns for cell in column.cells]
    numbers = [cell for cell in cells if cell.lower() not in ("true", "false")]
    return any(cells) and evidence.are_numbers(numbers)


def with_ties(sample: Sample, columns: Sides) -> list[Column]:
    """Return two columns of winner and loser or of win counts, plus a column such as `tie` if any.

    No column of ties is added to scores or ranks, which show a tie by being equal.
    """
    ties = [column for column in sample.columns if words.is_tie_flag(column.title)]
    return [*columns, *ties[:1]] if not columns[0].has(f"{SCORES}|{RANKS}") else list(columns)
