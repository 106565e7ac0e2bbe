"""This module filters out guessed layouts that use some numbers and ignore related columns.

For example, `runner_1,place_1,runner_2,place_2` must not be read as ranks of `place_1` and
`place_2`.
"""

import re
from collections import Counter
from dataclasses import replace

from mlsets.readers.cells import number
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.sniffing import evidence
from mlsets.readers.sniffing.sample import Column, Guess, Sample, in_one_series, rows_of, sharing


def vetted(sample: Sample, guesses: list[Guess]) -> list[Guess]:
    """Drop misleading guesses, and mark as ambiguous a guess that ignores columns of names."""
    return list(filter(None, (_vetted(sample, guess) for guess in guesses)))


def _vetted(sample: Sample, guess: Guess) -> Guess | None:
    """Return one guess unchanged, or marked as ambiguous, or None if the guess would mislead."""
    layout = guess.reading.layout
    is_wide = LAYOUTS[str(layout)].named_above and layout != "wins"
    if sample.chosen or not (layout == "orders" or (is_wide and not sample.given.layout)):
        return guess
    used = [sample.columns[i] for i in sample.table.columns(guess.reading.columns)]
    numbers = [column for column in used if column.may_be_numbers]
    if _are_marks(numbers):
        return None
    others = [column for column in sample.candidates if column not in used]
    groups = sharing([column for column in others if not column.may_be_numbers])
    if not any(_may_be_about(names, numbers) for names in groups):
        return guess
    if layout == "orders" or in_one_series(numbers):
        return None
    return replace(guess, doubt=guess.doubt or "this leaves out columns of names.")


def _are_marks(columns: list[Column]) -> bool:
    """Return whether there is a 0/1 column for each name and rank, as in `Ant(1),Ant(2),...`."""
    names = Counter(re.sub(r"\d+(st|nd|rd|th)?", "", column.title) for column in columns)
    is_grid = len(names) > 1 and min(names.values()) > 1
    return is_grid and all(number(cell) in (0, 1) for column in columns for cell in column.values)


def _may_be_about(names: list[Column], numbers: list[Column]) -> bool:
    """Return whether the numeric columns may describe the alternatives in the columns of names.

    There must be equally many columns of each kind, and the numbers must not merely be the names'
    ids.
    """
    if len(names) != len(numbers) or evidence.share_with_repeats(rows_of(names)) > 0.2:
        return False
    pairs = set()
    for of_numbers, of_names in zip(numbers, names, strict=True):
        pairs |= set(zip(of_numbers.cells, of_names.cells, strict=True))
    return len(pairs) > len({cell for cell, _ in pairs})
