"""Refuse ballots like `Soup > Pie *31`, whose count would be read as a part of a name."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import quote
from mlsets.readers.layouts.entries import Entries
from mlsets.readers.loading import Cells

_SIGN = "[*^\u00d7]"
_NUMBER = r"\d{1,12}"
_BRACKETED = rf"[(\[]{_NUMBER}(?: \w{{1,10}})?[)\]]"
# Each finds the stem: the name without what may be a count.
_AFTER = re.compile(rf"(.+?)(?: ?{_SIGN} ?{_NUMBER}| ?{_BRACKETED}|:? (?:x ?)?{_NUMBER})")
_BEFORE = re.compile(rf"(?:{_NUMBER} ?{_SIGN} ?|{_BRACKETED} ?|{_NUMBER}(?: ?x|:)? )(.+)")


def refuse_glued_counts(cells: Cells, entries: Entries, kept: Collection[str]) -> None:
    """Refuse if the names at one end of the ballots seem to be other names with a count.

    A sign such as `*` tells at once. A bare number may well belong to a name, as in `Rocky 2`, so
    it takes most of the rows, and two alternatives that also occur without a number.
    """
    names = entries.names
    for pattern, step in ((_AFTER, 1), (_BEFORE, -1)):
        matches = [None if name in kept else pattern.fullmatch(name) for name in names]
        stems = [match[1] if match else name for match, name in zip(matches, names, strict=True)]
        suspects = _suspects(entries, stems, step)
        signed = [a for a in suspects if re.search(_SIGN, names[a].replace(stems[a], ""))]
        if signed:
            _refuse(cells, entries, stems, signed[0])
        bare = [a for a in suspects if stems[a] in names]
        if len({stems[a] for a in bare}) >= 2:
            rows = _rows_with(entries, np.isin(entries.members, bare))
            if 2 * len(rows) > len(entries.rows):
                _refuse(cells, entries, stems, bare[0])


def _suspects(entries: Entries, stems: list[str], step: int) -> list[int]:
    """The names with a number that only ever stand last (`step` 1) or first (-1), and there take
    the place of another name with their stem. Two that always meet, as `x` and `x^2`, do not.
    """
    uses = Counter(stems)
    found = [a for a, stem in enumerate(stems) if stem != entries.names[a] and uses[stem] > 1]
    if found:
        inside = entries.members[entries.owners == np.roll(entries.owners, -step)]
        found = np.setdiff1d(found, inside).tolist()
    if found:
        found = np.intersect1d(found, entries.members[~_is_repeat(entries, stems)]).tolist()
    return found


def _is_repeat(entries: Entries, stems: list[str]) -> np.ndarray:
    """For each entry, whether its ballot has its stem more than once."""
    stem_of_entry = np.unique(stems, return_inverse=True)[1][entries.members]
    keys = entries.owners * len(stems) + stem_of_entry
    _, kind, times = np.unique(keys, return_inverse=True, return_counts=True)
    return times[kind] > 1


def _rows_with(entries: Entries, chosen: np.ndarray) -> Ints:
    """The rows that cast a ballot with one of the chosen entries."""
    return entries.rows[np.isin(entries.ballots, entries.owners[chosen])]


def _refuse(cells: Cells, entries: Entries, stems: list[str], glued: int) -> None:
    problem = (
        f"{quote(entries.names[glued])} seems to be {quote(stems[glued])} and a count. Put the "
        "counts in a column of their own, for --counts. If it is a name, say so with --keep."
    )
    repeats = _is_repeat(entries, stems)
    if repeats.any():
        line = cells.lines[_rows_with(entries, repeats)[0]]
        twice = quote(stems[entries.members[repeats][0]])
        problem += f" Without its count, {cells.grid.place(line)} names {twice} twice."
    raise cells.grid.error(
        int(cells.lines[_rows_with(entries, entries.members == glued)[0]]), problem
    )
