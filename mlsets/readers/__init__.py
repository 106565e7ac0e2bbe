"""From votes, in any of their forms, to `Ballots`. A table goes through three steps:

containers/   bytes or a Python object become a `Grid` of text
sniffing/     what the user's flags leave open is guessed, which gives a whole `Reading`
layouts/      the grid is read just as the reading says

`sources.py` and `pipeline.py` take a file through them. PrefLib files and Python lists state their
own layout, and need none of this.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mlsets import progress
from mlsets.errors import InputError, at, quote, suggest
from mlsets.files import StrPath
from mlsets.readers.cells import clean, is_marker
from mlsets.readers.objects import from_objects
from mlsets.readers.reading import Reading
from mlsets.readers.sources import read_files
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.unranked import with_favourites_marked


def read(votes: Any, given: Reading, names: Sequence[object] | None = None) -> Ballots:
    """A file, several files, or Python objects; less the alternatives that are excluded."""
    progress.doing("Reading the votes")
    paths = _paths_in(votes)
    if paths and names is not None:
        raise InputError("names is for lists and matrices; a file names its own alternatives.")
    ballots = read_files(paths, given) if paths else from_objects(votes, given, names)
    ballots = with_favourites_marked(ballots)  # Before exclusions leave more lists of one.

    excluded = [name for each in given.exclude for name in _excluded_names(each, ballots)]
    if excluded:
        note = f"Excluded: {', '.join(map(quote, dict.fromkeys(excluded)))}."
        ballots = replace(ballots, notes=(*ballots.notes, note))
    known = (*ballots.names, *given.exclude)
    waiting = tuple(name for name in ballots.unanswered if name not in known)
    flags = ballots.flags or given.flags()
    return replace(ballots.without(excluded), unanswered=waiting, flags=flags)


def _excluded_names(given: str, ballots: Ballots) -> list[str]:
    found = [
        name for name in (*ballots.names, *ballots.unanswered) if name in (given, clean(given))
    ]
    if not found and not is_marker(given):  # A marker has been dropped already.
        hint = suggest(given, ballots.names)
        raise at(ballots.source, None, f"--exclude: there is no {quote(given)}. {hint}")
    return found


def _paths_in(votes: Any) -> list[StrPath]:
    """A list of texts is one of files, unless none of them exists or has an ending."""
    if isinstance(votes, str | os.PathLike):
        return [votes]
    if not isinstance(votes, list | tuple):
        return []
    if not all(isinstance(each, str | os.PathLike) for each in votes):
        return []
    likely = any(isinstance(p, os.PathLike) or os.path.exists(p) or Path(p).suffix for p in votes)
    return list(votes) if likely else []
