"""This module rejects layout guesses that read columns of numbers without their columns of names.

For example, in `runner_1,place_1,runner_2,place_2`, each place belongs to the runner beside it. It
would be wrong to read `place_1` and `place_2` as two alternatives and ignore the runners.
"""

import re
from collections import Counter
from dataclasses import replace

from mlsets.readers.cell_text import parse_cell_number
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.sniffing import cell_heuristics
from mlsets.readers.sniffing.table_sample import (
    LayoutGuess,
    SampledColumn,
    TableSample,
    columns_to_rows,
    group_columns_with_names_in_common,
    titles_form_numbered_series,
)


def drop_misleading_layout_guesses(
    sample: TableSample, guesses: list[LayoutGuess]
) -> list[LayoutGuess]:
    """Return the layout guesses, without those that would misread a table's numeric columns.

    An example is reading only the places in `runner_1,place_1,runner_2,place_2`. In less clear
    cases, a guess that ignores columns of names is kept, but marked for the user to confirm.
    """
    return list(filter(None, (_keep_or_drop_layout_guess(sample, guess) for guess in guesses)))


def _keep_or_drop_layout_guess(sample: TableSample, guess: LayoutGuess) -> LayoutGuess | None:
    """Return a layout guess unchanged, or marked for the user to confirm, or None to drop it.

    A guess is dropped or marked if it reads numbers without the names that they describe, such as
    only the places in `runner_1,place_1,runner_2,place_2`. It is also dropped if its columns are
    0/1 indicators, one for each alternative and rank.
    """
    layout = guess.options.layout
    is_wide = LAYOUTS[str(layout)].columns_are_alternatives and layout != "wins"
    if sample.user_selected_columns or not (
        layout == "orders" or (is_wide and not sample.user_options.layout)
    ):
        return guess
    used = [sample.columns[i] for i in sample.table.column_indices_from_flag(guess.options.columns)]
    numbers = [column for column in used if column.is_numeric_or_empty]
    if _are_one_hot_rank_columns(numbers):
        return None
    others = [column for column in sample.possible_vote_columns if column not in used]
    groups = group_columns_with_names_in_common(
        [column for column in others if not column.is_numeric_or_empty]
    )
    if not any(_numbers_may_describe_name_columns(names, numbers) for names in groups):
        return guess
    if layout == "orders" or titles_form_numbered_series(numbers):
        return None
    return replace(
        guess,
        ambiguity_reason=guess.ambiguity_reason
        or "reading only the numbers would ignore columns of names.",
    )


def _are_one_hot_rank_columns(columns: list[SampledColumn]) -> bool:
    """Return whether there is a 0/1 column for each name and rank, as in `Ant(1),Ant(2),...`."""
    names = Counter(re.sub(r"\d+(st|nd|rd|th)?", "", column.title) for column in columns)
    is_grid = len(names) > 1 and min(names.values()) > 1
    return is_grid and all(
        parse_cell_number(cell) in (0, 1) for column in columns for cell in column.distinct_values
    )


def _numbers_may_describe_name_columns(
    names: list[SampledColumn], numbers: list[SampledColumn]
) -> bool:
    """Return whether each numeric column may describe a name column, as in `runner_1,place_1`.

    There must be equally many numeric and name columns. Return False if each number always appears
    with the same name, because the numbers are then only ids.
    """
    if (
        len(names) != len(numbers)
        or cell_heuristics.fraction_of_votes_repeating_a_name(columns_to_rows(names)) > 0.2
    ):
        return False
    pairs = set()
    for of_numbers, of_names in zip(numbers, names, strict=True):
        pairs |= set(zip(of_numbers.cells, of_names.cells, strict=True))
    return len(pairs) > len({cell for cell, _ in pairs})
