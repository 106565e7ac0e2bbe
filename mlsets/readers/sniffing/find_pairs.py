"""This module detects the `pairs` layout, which has one pairwise comparison in each row.

It looks for two columns of alternatives (the sides), and for columns with the result: a verdict
such as `left` or `Ant`, two scores, or a margin.
"""

import re
from collections.abc import Sequence
from itertools import combinations, product

from mlsets.readers import words
from mlsets.readers.cells import folded, is_blank
from mlsets.readers.loading import too_wide
from mlsets.readers.reading import Codes, Settled
from mlsets.readers.sniffing.find_sides import (
    MOST_COLUMNS,
    NO_SCORES,
    RANKS,
    SCORES,
    TALLIES,
    Sides,
    are_scores,
    hold_names,
    hold_results,
    recur,
    sides_differ,
    sides_in,
    twins_in,
    with_ties,
)
from mlsets.readers.sniffing.find_verdicts import possible_codes, share_pointing
from mlsets.readers.sniffing.sample import NOT_PLAIN, Column, Guess, Sample, in_one_series

# Words that often occur in the title of a column with the result of a comparison.
_LIKELY = (
    "ftr|ft|res|score|final|full_time|verdict|label|preference|selected|pick|picked|answer|better"
    "|judge?ment|decision|response|winner|result|outcome|choice"
)
# Matches the title of a winning-margin column, such as `goal_diff`. The whole title must match,
# because a column such as `elo_diff` is not a result.
_MARGIN = "((score|goal|point)s?_?)?(diff|difference|margin)"


def guesses(sample: Sample) -> list[Guess]:
    """Return the guesses that read the table as pairwise comparisons."""
    if sample.chosen:
        return _of_chosen(sample)
    if found := _by_titles(sample):
        _refuse_wide_rows(sample)
        return found
    if sample.given.layout and 2 <= len(sample.candidates) <= 3:
        return _guesses_for(sample, sample.candidates)
    return _by_cells(sample)


def _of_chosen(sample: Sample) -> list[Guess]:
    """Return the guesses that read the columns in --columns as pairwise comparisons.

    Without --layout, there are guesses only if the columns' titles or contents suggest comparisons.
    """
    columns = sample.chosen
    if sample.given.layout or _are_comparisons(sample, columns):
        return _guesses_for(sample, columns)
    found = _by_titles(sample) + _by_cells(sample)
    return [guess for guess in found if guess.reading.columns == sample.spelt(*columns)]


def _are_comparisons(sample: Sample, columns: list[Column]) -> bool:
    if sample.of_numbers:
        return False
    if len(columns) == 3:
        return share_pointing(columns[0], columns[1], columns[2], any_sides=True) > 0.5
    if len(columns) in (4, 5):
        return are_scores(columns[2:]) and not columns[0].has_numbers
    return len(columns) == 2


def _guesses_for(
    sample: Sample, columns: Sequence[Column], doubt: str | None = None
) -> list[Guess]:
    """Return the guesses for given columns: the two sides, followed by any result columns.

    An ambiguous margin or code, such as 1 and 0, gives one guess for each meaning. Verdict words
    such as `left` are resolved later, from the whole column.
    """
    form = sample.given.verdicts or _what_settles(columns)
    if form is None and len(columns) == 3 and _is_margin(columns[2]):
        one, other, margin = columns
        ways = [one, other, margin], [other, one, margin]
        doubt = "it is not plain whose lead the margin is."
        return [sample.guess("pairs", way, doubt, verdicts=Settled.MARGIN) for way in ways]
    if form is None and len(columns) == 3 and (codes := possible_codes(*columns)):
        doubt = "it is not plain what the values of the verdict mean."
        return [sample.guess("pairs", columns, doubt, verdicts=each) for each in codes]
    return [sample.guess("pairs", columns, doubt, verdicts=form)]


def _is_margin(column: Column) -> bool:
    return column.has_bare_numbers and bool(re.fullmatch(_MARGIN, words.key(column.title)))


def _what_settles(columns: Sequence[Column]) -> Settled | None:
    """Return the --verdicts keyword, such as `scores`, that the columns' number and titles imply.

    Return None for a winner and a loser alone, or for two sides and a single verdict.
    """
    if len(columns) < 4:
        return Settled.TIED if words.is_tie_flag(columns[-1].title) else None
    if len(columns) > 4 or columns[2].has(TALLIES):
        return Settled.WINS
    is_rank = columns[2].has(RANKS) and not columns[2].has(SCORES)
    return Settled.RANKS if is_rank else Settled.SCORES


def _refuse_wide_rows(sample: Sample) -> None:
    """Raise InputError if a sampled row has more cells than the header.

    The usual cause is an unquoted comma in a name, which shifts the later cells into wrong columns.
    """
    table = sample.table
    width = len(table.header[-1])
    if wide := table.rows_wider_than(width):
        line, row = wide[0]
        raise table.grid.error(line, too_wide(len(row), width))


def _by_titles(sample: Sample) -> list[Guess]:
    """Return guesses at pairwise comparisons from titles such as `winner,loser` or `home,away`."""
    if pair := _winner_and_loser(sample):
        return _guesses_for(sample, with_ties(sample, pair))
    paired_columns = twins_in(sample)
    scores = [pair for pair in paired_columns if hold_results(pair)]
    attributes = [
        pair for pair in paired_columns if pair[0].has(NO_SCORES) and pair[0].has_bare_numbers
    ]
    sides = [pair for pair in paired_columns if pair not in scores + attributes] or attributes
    if columns := _with_a_sure_verdict(sample, sides, must_fit=bool(scores)):
        return _guesses_for(sample, columns)
    has_places = sum(bool(words.place(title)) for title in sample.titles) > 2
    if has_places or isinstance(sample.given.verdicts, Codes):
        return []

    sides = [pair for pair in sides if sides_differ(sample, pair) and recur(pair)]
    found = _with_a_likely_verdict(sample, sides, paired_columns)
    if not found:
        found = [[*pair, *with_ties(sample, each)] for pair, each in product(sides, scores)]
    named = [columns for columns in found if not columns[0].has_bare_numbers]
    found = named or found
    doubt = NOT_PLAIN if len(found) > 1 else None
    return [guess for columns in found for guess in _guesses_for(sample, columns, doubt)]


def _with_a_likely_verdict(
    sample: Sample, sides: list[Sides], paired_columns: list[Sides]
) -> list[list[Column]]:
    """Return each [side, side, verdict] whose verdict column has a title such as `result`.

    More than half of the verdicts, apart from ties and blanks, must identify one of the two sides.
    """
    verdicts = []
    for column in sample.columns:
        titled = column.has(_LIKELY) and not column.has("ht|half") and not words.place(column.title)
        if titled and not any(column in pair for pair in paired_columns):
            verdicts.append(column)
    return [[*pair, v] for pair, v in product(sides, verdicts) if share_pointing(*pair, v) > 0.5]


def _winner_and_loser(sample: Sample) -> Sides | None:
    """Return the two columns whose titles say that they name the winner and the loser, or None."""
    if usual := words.winner_and_loser(sample.titles):
        [pair] = sample.pairs_of([usual])
        # A table such as `team,won,lost` with numbers is a league table, not a list of comparisons.
        teams = any(words.is_item(title) or words.key(title) == "name" for title in sample.titles)
        short = words.key(pair[0].title) in ("won", "win")
        return None if teams and short and pair[0].may_be_numbers else pair
    pairs = [
        pair
        for pair in sample.pairs_of(words.about_winner_and_loser(sample.titles))
        if hold_names(pair) and sides_differ(sample, pair) and not pair[0].has("tie|draw")
    ]
    pairs = [pair for pair in pairs if not pair[0].has_bare_numbers] or pairs
    return pairs[0] if len(pairs) == 1 else None


def _with_a_sure_verdict(sample: Sample, sides: list[Sides], must_fit: bool) -> list[Column]:
    """Return [side, side, verdict] if a column has a clear title such as `winner`; otherwise [].

    The sides are the one pair of columns that the verdicts match best. With `must_fit`, some
    verdict must identify a side, unless --verdicts gives codes.
    """
    keys = list(map(words.key, sample.titles))
    sure = [word for word in words.SURE_VERDICTS if word in keys]
    if not sure:
        return []
    verdict = sample.columns[keys.index(sure[0])]
    others = [column for column in sample.columns[:MOST_COLUMNS] if column is not verdict]
    fits = {pair: share_pointing(*pair, verdict) for pair in sides or combinations(others, 2)}
    best = sides
    if len(sides) != 1:
        highest = max(fits.values(), default=0)
        best = [pair for pair, fit in fits.items() if fit > 0 and fit == highest]
    if len(best) != 1 or not sides_differ(sample, best[0]):
        return []
    is_stated = isinstance(sample.given.verdicts, Codes)
    return [*best[0], verdict] if fits[best[0]] or is_stated or not must_fit else []


def _by_cells(sample: Sample) -> list[Guess]:
    """Return guesses at pairwise comparisons from cell contents, when titles are not enough."""
    sides = [pair for pair in sides_in(sample) if not _are_two_of_many(sample, pair)]
    found = [columns for pair in sides for columns in _settling(sample, pair)]
    if not found and len(sides) == 1:
        return _as_winner_and_loser(sample, sides[0])
    doubt = None if len(found) == 1 and sample.given.verdicts else NOT_PLAIN
    return [guess for columns in found for guess in _guesses_for(sample, columns, doubt)]


def _are_two_of_many(sample: Sample, pair: Sides) -> bool:
    """Return whether two columns are positions of a longer ranking, and not a comparison's sides.

    In a table of comparisons, the only other column with the same names would be the winner's.
    """
    names = pair[0].names | pair[1].names
    alike = [c for c in sample.candidates if 2 * len(c.names & names) > len(c.names)]
    if pair[0].has_bare_numbers:
        return len(alike) > 2 and sample.are_numbered_names(alike)
    other_places = [
        column for column in alike if column not in pair and share_pointing(*pair, column) < 0.8
    ]
    in_series = any(in_one_series([pair[0], column]) for column in other_places)
    return in_series or len(other_places) > 1 or bool(words.place(pair[0].title))


def _settling(sample: Sample, pair: Sides) -> list[list[Column]]:
    """Return each plausible list of columns: the two sides, then a verdict, scores or a margin."""
    rest = [c for c in sample.columns[:MOST_COLUMNS] if c not in pair and len(c.values) > 1]
    rest = [c for c in rest if c.index not in sample.taken and not c.has("loser|lost|ht|half")]
    codes = sample.given.verdicts
    if isinstance(codes, Codes):
        return [[*pair, column] for column in rest if _has_only(column, codes)]
    verdicts = [column for column in rest if share_pointing(*pair, column, any_sides=True) > 0.8]
    if verdicts:
        return [[*pair, column] for column in verdicts]

    keys = words.key(pair[0].title), words.key(pair[1].title)
    own = sample.pairs_of(words.twins(sample.titles, [keys])) if all(keys) else []
    if results := [each for each in own if each != pair and hold_results(each)]:
        return [[*pair, *with_ties(sample, each)] for each in results]
    rest = [column for column in rest if column in sample.free and not column.counts_the_rows]
    titled = [column for column in rest if column.has(f"{words.VERDICTS}|label|vote")]
    candidates = rest if len(rest) == 1 else titled
    coded = [column for column in candidates if possible_codes(*pair, column)]
    if coded:
        return [[*pair, column] for column in coded]
    return _with_scores(pair, rest) or [[*pair, column] for column in rest if _is_margin(column)]


def _with_scores(pair: Sides, rest: list[Column]) -> list[list[Column]]:
    """Return [[side, side, score, score]] if two of the other columns are scores; otherwise [].

    The two columns must have titles such as `goals`, or be numeric and the only other columns.
    """
    numbers = [c for c in rest if c.has_bare_numbers and not c.has(f"{NO_SCORES}|{RANKS}")]
    scores = [column for column in numbers if column.has(SCORES)]
    if len(scores) != 2 and len(rest) == 2:
        scores = [column for column in numbers if not column.has(words.VERDICTS)]
    # Assume that the scores are in the same left-to-right order as the sides.
    in_order = sorted(pair, key=lambda column: column.index)
    return [[*in_order, *scores]] if len(scores) == 2 else []


def _has_only(column: Column, codes: Codes) -> bool:
    """Return whether a column has non-blank values, all of which are --verdicts codes."""
    values = {folded(value) for value in column.values if not is_blank(value)}
    return bool(values) and values <= codes.outcomes().keys()


def _as_winner_and_loser(sample: Sample, pair: Sides) -> list[Guess]:
    """Return two ambiguous guesses that read two columns as winner and loser, one for each order.

    Return [] if the titles name sides, such as `home,away`, or another column could be the result.
    """
    rest = [column for column in sample.candidates if column not in pair]
    # In a headerless table, a column with four or more distinct integers is probably counts, not
    # results.
    if not sample.headed:
        rest = [c for c in rest if len(c.values) < 4 or not all(map(str.isdigit, c.cells))]
    if rest or words.twins([column.title for column in pair]):
        return []
    return [sample.guess("pairs", way, NOT_PLAIN) for way in (pair, pair[::-1])]
