"""This module rejects ballots such as `Soup > Pie *31`, where a count is attached to a name.

Without this check, `Pie *31` would be read as an alternative distinct from `Pie`.
"""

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
# These patterns match a name with a count after or before it. Group 1 captures the stem, which is
# the name without the count: `Pie` in `Pie *31` or `(31) Pie`.
_AFTER = re.compile(rf"(.+?)(?: ?{_SIGN} ?{_NUMBER}| ?{_BRACKETED}|:? (?:x ?)?{_NUMBER})")
_BEFORE = re.compile(rf"(?:{_NUMBER} ?{_SIGN} ?|{_BRACKETED} ?|{_NUMBER}(?: ?x|:)? )(.+)")


def refuse_glued_counts(cells: Cells, entries: Entries, kept: Collection[str]) -> None:
    """Raise InputError if the first or last names on ballots seem to include a count of votes.

    One count with a sign, as in `Pie *31`, is enough evidence. A number without a sign may belong
    to the name, as in `Rocky 2`. Such numbers must occur in most rows, and on at least two
    alternatives that also appear without a number.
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
    """Return the indices of the names that may be another name plus a count, such as `Pie *31`.

    Such a name occurs only last on ballots (`step` is 1) or only first (`step` is -1), and shares
    its stem, `Pie`, with another name. It must also occur on a ballot without that other name: `x`
    and `x^2` are different alternatives if they always appear together.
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
    """Return a mask of the entries whose stem (name without count) repeats on their ballot."""
    stem_of_entry = np.unique(stems, return_inverse=True)[1][entries.members]
    keys = entries.owners * len(stems) + stem_of_entry
    _, kind, times = np.unique(keys, return_inverse=True, return_counts=True)
    return times[kind] > 1


def _rows_with(entries: Entries, chosen: np.ndarray) -> Ints:
    """Return the table rows whose ballot contains an entry selected by the mask `chosen`."""
    return entries.rows[np.isin(entries.ballots, entries.owners[chosen])]


def _refuse(cells: Cells, entries: Entries, stems: list[str], glued: int) -> None:
    """Raise the InputError which says that the name with index `glued` seems to include a count."""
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
