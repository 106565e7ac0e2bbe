"""This module detects what the values in a comparison's result column (its verdicts) mean.

Each value, such as `left`, `H` or `1`, means that the first side won, the second side won, or a
tie.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import numpy as np

from mlsets.errors import quote
from mlsets.readers import column_title_words
from mlsets.readers.cell_text import is_missing_value, is_tie_word, normalise_cell_for_matching
from mlsets.readers.column_loading import IntegerCodedCells
from mlsets.readers.layouts.comparison_result_cells import (
    FIRST_WON,
    NO_RESULT_YET,
    SECOND_WON,
    TIE,
    UNREADABLE_RESULT,
    outcome_from_scoreline_or_tie,
    outcomes_from_winner_names,
)
from mlsets.readers.layouts.pairs import undo_spreadsheet_changes_to_names
from mlsets.readers.options import ComparisonOutcomeCodes, ComparisonResultFormat, ReadingOptions
from mlsets.readers.sniffing.table_sample import SampledColumn

# Short ways to say who won, keyed by a word in one opponent's column title. Each value is (results
# meaning that this opponent won, results meaning that it lost). For example, with a `home_team`
# column, `h` is a home win and `a` is an away win.
_WIN_LOSS_CODES_BY_TITLE_WORD = {
    "home": (("h", "1"), ("a", "2")),
    "left": (("l",), ("r",)),
    "opponent": (("l", "loss", "lost"), ("w", "win", "won")),
}
# Common codes in a column that says whether one particular side won, as (yes, no, tie).
_YES_NO_TIE_CODES = (
    ("1", "0", "0.5"),
    ("1", "-1", "0"),
    ("true", "false", ""),
    ("yes", "no", ""),
    ("y", "n", ""),
    ("w", "l", "d"),
    ("win", "loss", "draw"),
)
# Common codes in a column that says which side won, as (first side, second side, tie).
_FIRST_WON_SECOND_WON_TIE_CODES = (
    ("1", "2", "0"),
    ("1", "2", "3"),
    ("0", "1", "2"),
    ("2", "0", "1"),
    ("a", "b", ""),
)


def map_result_words_to_winning_side(
    first: str, second: str, names: Collection[str] = (), any_sides: bool = True
) -> dict[str, int]:
    """Return {word: who won} for the words that a comparison's result cell may contain.

    `first` and `second` are the titles of the two opponents' columns. For `home_team` and
    `away_team`, the words `home` and `h` map to `FIRST_WON`. If `any_sides` is True, the words
    `left`, `right`, `first` and `second` are included whatever the titles. An abbreviation such as
    `h` is omitted if it is also one of the alternatives' `names`.
    """
    keys = column_title_words.to_snake_case(first), column_title_words.to_snake_case(second)
    found = {keys[FIRST_WON]: FIRST_WON, keys[SECOND_WON]: SECOND_WON}
    for side in (FIRST_WON, SECOND_WON):
        own = set(keys[side].split("_")) - set(keys[1 - side].split("_"))
        found |= dict.fromkeys(sorted(own), side)
    found.pop("", None)
    short = dict.fromkeys("dtx", TIE)
    for word, (won, lost) in _WIN_LOSS_CODES_BY_TITLE_WORD.items():
        if word in found:
            short |= dict.fromkeys(won, found[word]) | dict.fromkeys(lost, 1 - found[word])
    for pair in (("left", "right"), ("first", "second")):
        if any_sides and found.keys().isdisjoint(pair):
            found |= {pair[0]: FIRST_WON, pair[1]: SECOND_WON}
    return found | {w: side for w, side in short.items() if w not in names and w not in found}


def parse_winning_side(verdict: str, sides: dict[str, int]) -> int:
    """Return who won a comparison, from a result cell such as `left`, `A is better` or `A>B`.

    `sides` maps words such as `left` to outcomes such as `FIRST_WON`. Text that is not recognised
    gives `UNREADABLE_RESULT`.
    """
    if relation := re.fullmatch(r"\W*(\w+) ?(>+|<+|=) ?(\w+)\W*", verdict):
        one, other = (
            sides.get(column_title_words.to_snake_case(relation[i]), UNREADABLE_RESULT)
            for i in (1, 3)
        )
        if {one, other} == {FIRST_WON, SECOND_WON}:
            return {">": one, "<": other, "=": TIE}[relation[2][0]]
    if verdict[:1].isdigit():
        # Normalise a numeric verdict, so that 1.0 matches the code 1.
        verdict = normalise_cell_for_matching(verdict)
    if re.fullmatch(r"-\d+|\d+\.\d+", verdict):
        return UNREADABLE_RESULT
    word = re.sub(
        r"(_is)?_(wins?|won|better|preferred)$", "", column_title_words.to_snake_case(verdict)
    )
    return sides.get(word, UNREADABLE_RESULT)


def _infer_outcome_of_each_comparison(
    one: SampledColumn,
    other: SampledColumn,
    verdict: SampledColumn,
    any_sides: bool,
    rows: int | None,
) -> list[int]:
    """Return who won each of the first `rows` comparisons, ignoring the user's --verdicts flag.

    A result cell is understood if it is the winner's name, a word such as `left`, a score such as
    `2-1`, a word such as `draw`, or a blank.
    """
    names = {
        normalise_cell_for_matching(name) for name in one.distinct_values | other.distinct_values
    }
    sides, found = map_result_words_to_winning_side(one.title, other.title, any_sides=any_sides), []
    for row in islice(zip(one.cells, other.cells, verdict.cells, strict=True), rows):
        first, second, winner = map(normalise_cell_for_matching, row)
        if winner and winner in (first, second):
            found.append(FIRST_WON if winner == first else SECOND_WON)
        elif (outcome := parse_winning_side(row[2], sides)) != UNREADABLE_RESULT:
            found.append(outcome)
        else:
            # A result cell such as `16:9` looks like a score. Do not read it as one if it is also
            # the name of an alternative.
            found.append(
                UNREADABLE_RESULT if winner in names else outcome_from_scoreline_or_tie(row[2])
            )
    return found


def fraction_of_cells_stating_a_winner(
    one: SampledColumn, other: SampledColumn, verdict: SampledColumn, any_sides: bool = False
) -> float:
    """Return the fraction of cells in the column `verdict` that say whether `one` or `other` won.

    Ties and blanks are not counted, and only the first 200 rows are examined.
    """
    outcomes = _infer_outcome_of_each_comparison(one, other, verdict, any_sides, rows=200)
    decided = [
        outcome != UNREADABLE_RESULT for outcome in outcomes if outcome not in (TIE, NO_RESULT_YET)
    ]
    return sum(decided) / max(1, len(decided))


def possible_meanings_of_result_codes(
    one: SampledColumn, other: SampledColumn, verdict: SampledColumn
) -> list[ComparisonOutcomeCodes]:
    """Return the plausible meanings of a result column with up to three values, such as 1 and 0.

    Each meaning says which value is a win for the column `one`, a win for `other`, and a tie.
    Return [] if the values are self-explanatory, such as winners' names, or match no common
    convention such as 1/0/0.5 or W/L/D.
    """
    values = {
        normalise_cell_for_matching(value)
        for value in verdict.distinct_values
        if not is_missing_value(value) and not is_tie_word(value)
    }
    if len(values) > 3 or UNREADABLE_RESULT not in _infer_outcome_of_each_comparison(
        one, other, verdict, True, rows=None
    ):
        return []

    def codes(first: str, second: str, tie: str) -> ComparisonOutcomeCodes:
        return ComparisonOutcomeCodes((first,), (second,), (tie,) if tie in values else ())

    own = map_result_words_to_winning_side(one.title, other.title, any_sides=False)
    about = {
        own[word]
        for word in column_title_words.to_snake_case(verdict.title).split("_")
        if word in own
    }
    for yes, no, tie in _YES_NO_TIE_CODES:
        if values <= {yes, no, tie}:
            ways = {FIRST_WON: codes(yes, no, tie), SECOND_WON: codes(no, yes, tie)}
            return [ways[side] for side in ways if about != {1 - side}]
    ways_round = [
        codes(*each)
        for each in _FIRST_WON_SECOND_WON_TIE_CODES
        if values <= set(each) and each[0] in values
    ]
    explained = [
        c
        for c in ways_round
        if own.get(c.first_side_won[0]) == FIRST_WON and c.second_side_won[0] in own
    ]
    return list(dict.fromkeys(explained or ways_round))


def detect_verdicts_option_if_unset(
    reading: ReadingOptions, cells: IntegerCodedCells
) -> ReadingOptions:
    """Return the reading options with --verdicts detected, unless the user set it.

    --verdicts says how to tell the winner of a comparison from its result cell. It is detected from
    the whole result column. Raise InputError if a cell such as `a` could mean either an alternative
    called `a` or a column such as `model_a`, and these give different winners.
    """
    if reading.verdicts is not None or len(cells.column_indices) != 3:
        return reading
    cells = undo_spreadsheet_changes_to_names(cells)
    titles = [heading.title for heading in cells.headings]
    sides = map_result_words_to_winning_side(
        titles[0], titles[1], {name.lower() for name in cells[:2].non_empty_texts()}
    )
    verdicts = cells[2:]
    pointed = verdicts.map_texts_to_array(lambda text: parse_winning_side(text, sides), np.int8)[
        :, 0
    ]
    usual, named = (
        verdicts.map_texts_to_array(outcome_from_scoreline_or_tie, np.int8)[:, 0],
        outcomes_from_winner_names(cells),
    )

    # A result cell such as `a` may name an alternative called `a`, or refer to a column such as
    # `model_a`. To decide, check whether some rows make sense only as column references, or only as
    # names.
    needs_sides = ((pointed < TIE) & (named == UNREADABLE_RESULT)).any()
    needs_names = (
        (named != UNREADABLE_RESULT) & (pointed == UNREADABLE_RESULT) & (usual == UNREADABLE_RESULT)
    ).any()
    if needs_sides == needs_names:
        cells.raise_on_bad_cells(
            # Select the rows in which two readings of the result cell give opposite winners. For
            # example, the result `a` may mean the alternative in the column `model_a`, while its
            # opponent is an alternative named `a`.
            pointed + named == FIRST_WON + SECOND_WON,
            lambda row, _: (
                f"the winner {quote(row[2])} may be a name or a side. Add --verdicts names, "
                "or --verdicts FIRST,SECOND with the values that mean each side."
            ),
        )
    # `needed` marks the rows whose result values must be listed in --verdicts. If the results are
    # winners' names, it marks only the rows with an abbreviation for a tie, such as `d` for draw.
    # If the results say which side won, it marks every row whose result names a side or a tie.
    needed = (pointed == TIE) & (named == UNREADABLE_RESULT)
    if needs_sides:
        needed = pointed != UNREADABLE_RESULT
    if not needed.any():
        return replace(reading, verdicts=ComparisonResultFormat.NAMES)
    return replace(
        reading,
        verdicts=_group_result_codes_by_winning_side(
            verdicts.select_rows(needed).non_empty_texts(), verdicts, sides
        ),
    )


def _group_result_codes_by_winning_side(
    values: list[str], verdicts: IntegerCodedCells, sides: dict[str, int]
) -> ComparisonOutcomeCodes:
    """Group a result column's values by meaning: first alternative won, second won, or a tie."""
    groups: list[list[str]] = [[], [], []]
    for value in {normalise_cell_for_matching(value): value for value in values}.values():
        groups[parse_winning_side(value, sides)].append(value)
    used = set(map(normalise_cell_for_matching, verdicts.non_empty_texts()))
    for side in (FIRST_WON, SECOND_WON):
        # --verdicts needs a result value for "the first alternative won" and another for "the
        # second alternative won". If no value in the file stands for one of these outcomes, use a
        # placeholder word that occurs in no result cell.
        if not groups[side]:
            unused = (word for word in sides if sides[word] == side and word not in used)
            groups[side].append(next(unused, f"side {side + 1}"))
    return ComparisonOutcomeCodes(*map(tuple, groups))
