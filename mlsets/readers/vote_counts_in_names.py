"""This module rejects ballots such as `Soup > Pie *31`, where a count is attached to a name.

Without this check, `Pie *31` would be read as an alternative distinct from `Pie`.
"""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from mlsets.array_types import IntArray
from mlsets.errors import quote
from mlsets.readers.column_loading import IntegerCodedCells
from mlsets.readers.layouts.parsed_ballots import ParsedBallots

_TIMES_SIGN_PATTERN = "[*^\u00d7]"
_VOTE_COUNT_PATTERN = r"\d{1,12}"
_BRACKETED_VOTE_COUNT_PATTERN = rf"[(\[]{_VOTE_COUNT_PATTERN}(?: \w{{1,10}})?[)\]]"
# These patterns match a name with a count after or before it. Group 1 captures the stem, which is
# the name without the count: `Pie` in `Pie *31` or `(31) Pie`.
_COUNT_AFTER_NAME_PATTERN = re.compile(
    rf"(.+?)(?: ?{_TIMES_SIGN_PATTERN} ?{_VOTE_COUNT_PATTERN}"
    rf"| ?{_BRACKETED_VOTE_COUNT_PATTERN}"
    rf"|:? (?:x ?)?{_VOTE_COUNT_PATTERN})"
)
_COUNT_BEFORE_NAME_PATTERN = re.compile(
    rf"(?:{_VOTE_COUNT_PATTERN} ?{_TIMES_SIGN_PATTERN} ?"
    rf"|{_BRACKETED_VOTE_COUNT_PATTERN} ?"
    rf"|{_VOTE_COUNT_PATTERN}(?: ?x|:)? )(.+)"
)


def refuse_vote_counts_in_names(
    cells: IntegerCodedCells, entries: ParsedBallots, kept: Collection[str]
) -> None:
    """Raise InputError if ballots seem to start or end with a vote count, as in `Soup > Pie *31`.

    The count would be misread as part of an alternative's name. A single number attached with a
    multiplication sign, `*` or `^` is enough evidence. Any other number may belong to the name, as
    in `Rocky 2`. Such numbers are treated as counts only if they occur in most rows, and on at
    least two alternatives that also appear without a number.
    """
    names = entries.alternative_names
    for pattern, step in ((_COUNT_AFTER_NAME_PATTERN, 1), (_COUNT_BEFORE_NAME_PATTERN, -1)):
        matches = [None if name in kept else pattern.fullmatch(name) for name in names]
        stems = [match[1] if match else name for match, name in zip(matches, names, strict=True)]
        suspects = _names_with_suspected_vote_count(entries, stems, step)
        signed = [
            a for a in suspects if re.search(_TIMES_SIGN_PATTERN, names[a].replace(stems[a], ""))
        ]
        if signed:
            _raise_vote_count_in_name_error(cells, entries, stems, signed[0])
        bare = [a for a in suspects if stems[a] in names]
        if len({stems[a] for a in bare}) >= 2:
            rows = _rows_with_selected_names(entries, np.isin(entries.alternative_of_entry, bare))
            if 2 * len(rows) > len(entries.source_rows):
                _raise_vote_count_in_name_error(cells, entries, stems, bare[0])


def _names_with_suspected_vote_count(
    entries: ParsedBallots, stems: list[str], step: int
) -> list[int]:
    """Return the indices of the names that may be another name plus a count, such as `Pie *31`.

    `stems` lists each name without its attached number: `Pie` for `Pie *31`. A name is returned if:

    - It has a number, and another name has the same stem.
    - It is always last on its ballots (if `step` is 1), or always first (if `step` is -1).
    - Some ballot lists it without another name of the same stem. This rules out `x^2` if it always
      appears together with `x`.
    """
    uses = Counter(stems)
    found = [
        a for a, stem in enumerate(stems) if stem != entries.alternative_names[a] and uses[stem] > 1
    ]
    if found:
        inside = entries.alternative_of_entry[
            entries.ballot_of_entry == np.roll(entries.ballot_of_entry, -step)
        ]
        found = np.setdiff1d(found, inside).tolist()
    if found:
        found = np.intersect1d(
            found, entries.alternative_of_entry[~_is_name_repeated_on_its_ballot(entries, stems)]
        ).tolist()
    return found


def _is_name_repeated_on_its_ballot(entries: ParsedBallots, stems: list[str]) -> np.ndarray:
    """Return a Boolean array that marks each name that occurs more than once on the same ballot.

    The array has an element for each name on each ballot, with the ballots concatenated. Names are
    compared without any attached vote count, so `Pie` and `Pie *31` are the same name.
    """
    stem_of_entry = np.unique(stems, return_inverse=True)[1][entries.alternative_of_entry]
    keys = entries.ballot_of_entry * len(stems) + stem_of_entry
    _, kind, times = np.unique(keys, return_inverse=True, return_counts=True)
    return times[kind] > 1


def _rows_with_selected_names(entries: ParsedBallots, chosen: np.ndarray) -> IntArray:
    """Return the indices of the table rows whose ballots contain any of the selected names.

    `chosen` selects them. It is a Boolean array with an element for each name on each ballot, with
    the ballots concatenated.
    """
    return entries.source_rows[np.isin(entries.ballot_of_row, entries.ballot_of_entry[chosen])]


def _raise_vote_count_in_name_error(
    cells: IntegerCodedCells, entries: ParsedBallots, stems: list[str], glued: int
) -> None:
    """Raise an InputError saying that a name, such as `Pie *31`, seems to include a vote count.

    The argument `glued` is that name's index among the alternatives. `stems` lists the name of each
    alternative without any count, such as `Pie`.
    """
    problem = (
        f"{quote(entries.alternative_names[glued])} seems to be {quote(stems[glued])} and a count. "
        "Put the counts in a column of their own, for --counts. If it is a name, say so with "
        "--keep."
    )
    repeats = _is_name_repeated_on_its_ballot(entries, stems)
    if repeats.any():
        line = cells.line_numbers[_rows_with_selected_names(entries, repeats)[0]]
        twice = quote(stems[entries.alternative_of_entry[repeats][0]])
        problem += (
            f" Without its count, {cells.source_cell_grid.describe_line_location(line)} names "
            f"{twice} twice."
        )
    raise cells.source_cell_grid.error_at_line(
        int(
            cells.line_numbers[
                _rows_with_selected_names(entries, entries.alternative_of_entry == glued)[0]
            ]
        ),
        problem,
    )
