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
from mlsets.readers import words
from mlsets.readers.cells import folded, is_blank, is_tie
from mlsets.readers.layouts.pairs import with_plain_names
from mlsets.readers.layouts.verdicts import (
    FAILED,
    FIRST,
    OPEN,
    SECOND,
    TIE,
    named_side,
    usual_meaning,
)
from mlsets.readers.loading import Cells
from mlsets.readers.reading import Codes, Reading, Settled
from mlsets.readers.sniffing.sample import Column

# Abbreviated verdicts. If one side's column title contains the key, such as `home`, the first tuple
# has the verdicts for a win by that side, and the second tuple those for a win by the other side.
_SHORTHAND = {
    "home": (("h", "1"), ("a", "2")),
    "left": (("l",), ("r",)),
    "opponent": (("l", "loss", "lost"), ("w", "win", "won")),
}
# Common codes in a column that says whether one particular side won, as (yes, no, tie).
_ANSWERS = (
    ("1", "0", "0.5"),
    ("1", "-1", "0"),
    ("true", "false", ""),
    ("yes", "no", ""),
    ("y", "n", ""),
    ("w", "l", "d"),
    ("win", "loss", "draw"),
)
# Common codes in a column that says which side won, as (first side, second side, tie).
_POSITIONS = (("1", "2", "0"), ("1", "2", "3"), ("0", "1", "2"), ("2", "0", "1"), ("a", "b", ""))


def side_words(
    first: str, second: str, names: Collection[str] = (), any_sides: bool = True
) -> dict[str, int]:
    """Return {verdict word: outcome} for two sides with the column titles `first` and `second`.

    For `home_team` and `away_team`, the words `home` and `h` mean that the first side won.
    `any_sides` adds left, right, first and second, which suit any titles. An abbreviation is
    omitted if it is in `names`, the names of the alternatives.
    """
    keys = words.key(first), words.key(second)
    found = {keys[FIRST]: FIRST, keys[SECOND]: SECOND}
    for side in (FIRST, SECOND):
        own = set(keys[side].split("_")) - set(keys[1 - side].split("_"))
        found |= dict.fromkeys(sorted(own), side)
    found.pop("", None)
    short = dict.fromkeys("dtx", TIE)
    for word, (won, lost) in _SHORTHAND.items():
        if word in found:
            short |= dict.fromkeys(won, found[word]) | dict.fromkeys(lost, 1 - found[word])
    for pair in (("left", "right"), ("first", "second")):
        if any_sides and found.keys().isdisjoint(pair):
            found |= {pair[0]: FIRST, pair[1]: SECOND}
    return found | {w: side for w, side in short.items() if w not in names and w not in found}


def pointed_to(verdict: str, sides: dict[str, int]) -> int:
    """Return the outcome that a verdict such as `left`, `A is better` or `A>B` states, or `FAILED`.

    `sides` maps each word for a side to its outcome.
    """
    if relation := re.fullmatch(r"\W*(\w+) ?(>+|<+|=) ?(\w+)\W*", verdict):
        one, other = (sides.get(words.key(relation[i]), FAILED) for i in (1, 3))
        if {one, other} == {FIRST, SECOND}:
            return {">": one, "<": other, "=": TIE}[relation[2][0]]
    if verdict[:1].isdigit():
        # Normalise a numeric verdict, so that 1.0 matches the code 1.
        verdict = folded(verdict)
    if re.fullmatch(r"-\d+|\d+\.\d+", verdict):
        return FAILED
    word = re.sub(r"(_is)?_(wins?|won|better|preferred)$", "", words.key(verdict))
    return sides.get(word, FAILED)


def _likely_outcomes(
    one: Column, other: Column, verdict: Column, any_sides: bool, rows: int | None
) -> list[int]:
    """Return the outcome of each of the first `rows` comparisons, without any --verdicts codes.

    A verdict is understood if it is a name, a word for a side, a score, a tie word or a blank.
    """
    names = {folded(name) for name in one.values | other.values}
    sides, found = side_words(one.title, other.title, any_sides=any_sides), []
    for row in islice(zip(one.cells, other.cells, verdict.cells, strict=True), rows):
        first, second, winner = map(folded, row)
        if winner and winner in (first, second):
            found.append(FIRST if winner == first else SECOND)
        elif (outcome := pointed_to(row[2], sides)) != FAILED:
            found.append(outcome)
        else:
            # If the verdict is an alternative's name, such as 16:9, do not misread it as a score.
            found.append(FAILED if winner in names else usual_meaning(row[2]))
    return found


def share_pointing(one: Column, other: Column, verdict: Column, any_sides: bool = False) -> float:
    """Return the fraction of verdicts that identify a winner among two columns' alternatives.

    Ties and blanks are not counted, and only the first 200 rows are examined.
    """
    outcomes = _likely_outcomes(one, other, verdict, any_sides, rows=200)
    decided = [outcome != FAILED for outcome in outcomes if outcome not in (TIE, OPEN)]
    return sum(decided) / max(1, len(decided))


def possible_codes(one: Column, other: Column, verdict: Column) -> list[Codes]:
    """Return the plausible meanings of a verdict column with up to three codes, such as 1 and 0.

    Return [] if the verdicts can be understood without codes, or match no common set of codes.
    """
    values = {
        folded(value) for value in verdict.values if not is_blank(value) and not is_tie(value)
    }
    if len(values) > 3 or FAILED not in _likely_outcomes(one, other, verdict, True, rows=None):
        return []

    def codes(first: str, second: str, tie: str) -> Codes:
        return Codes((first,), (second,), (tie,) if tie in values else ())

    own = side_words(one.title, other.title, any_sides=False)
    about = {own[word] for word in words.key(verdict.title).split("_") if word in own}
    for yes, no, tie in _ANSWERS:
        if values <= {yes, no, tie}:
            ways = {FIRST: codes(yes, no, tie), SECOND: codes(no, yes, tie)}
            return [ways[side] for side in ways if about != {1 - side}]
    ways_round = [codes(*each) for each in _POSITIONS if values <= set(each) and each[0] in values]
    explained = [c for c in ways_round if own.get(c.first[0]) == FIRST and c.second[0] in own]
    return list(dict.fromkeys(explained or ways_round))


def completed(reading: Reading, cells: Cells) -> Reading:
    """Return the options with an unset --verdicts detected from the whole verdict column.

    Raise InputError if a verdict could be either a name or a side, and these give different
    winners.
    """
    if reading.verdicts is not None or len(cells.columns) != 3:
        return reading
    cells = with_plain_names(cells)
    titles = [heading.title for heading in cells.headings]
    sides = side_words(titles[0], titles[1], {name.lower() for name in cells[:2].values()})
    verdicts = cells[2:]
    pointed = verdicts.each(lambda text: pointed_to(text, sides), np.int8)[:, 0]
    usual, named = verdicts.each(usual_meaning, np.int8)[:, 0], named_side(cells)

    # If an alternative is called `a` or `1`, such a verdict could be its name or a side. Resolve
    # this by checking whether other rows make sense only as sides, or only as names.
    needs_sides = ((pointed < TIE) & (named == FAILED)).any()
    needs_names = ((named != FAILED) & (pointed == FAILED) & (usual == FAILED)).any()
    if needs_sides == needs_names:
        cells.refuse(
            # These rows are ambiguous: the verdict gives one winner if it is read as a side, and
            # the other winner if it is read as a name.
            pointed + named == FIRST + SECOND,
            lambda row, _: (
                f"the winner {quote(row[2])} may be a name or a side. Add --verdicts names, "
                "or --verdicts FIRST,SECOND with the values that mean each side."
            ),
        )
    # Select the rows whose verdicts must be listed as codes. If the verdicts are names, only
    # abbreviated ties such as `d` need a code.
    needed = (pointed == TIE) & (named == FAILED)
    if needs_sides:
        needed = pointed != FAILED
    if not needed.any():
        return replace(reading, verdicts=Settled.NAMES)
    return replace(
        reading, verdicts=_codes_of_values(verdicts.rows(needed).values(), verdicts, sides)
    )


def _codes_of_values(values: list[str], verdicts: Cells, sides: dict[str, int]) -> Codes:
    """Group verdict values into the codes for a first-side win, a second-side win and a tie."""
    groups: list[list[str]] = [[], [], []]
    for value in {folded(value): value for value in values}.values():
        groups[pointed_to(value, sides)].append(value)
    used = set(map(folded, verdicts.values()))
    for side in (FIRST, SECOND):
        # --verdicts needs a code for each side. If a side never won, use a word that is not in the
        # column.
        if not groups[side]:
            unused = (word for word in sides if sides[word] == side and word not in used)
            groups[side].append(next(unused, f"side {side + 1}"))
    return Codes(*map(tuple, groups))
