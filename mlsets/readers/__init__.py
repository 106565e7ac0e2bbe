"""This package reads votes from files and Python objects into `Ballots`.

A table goes through three steps:

containers/   Convert the bytes of a file, or a Python object, to a `CellGrid` of text cells.
sniffing/     Detect the reading options that the user left unset, to complete a `ReadingOptions`.
layouts/      Parse the cells as the reading options specify, without any guessing.

`vote_files.py` and `table_to_ballots.py` take a file through these steps. PrefLib files and Python
lists of rankings have a fixed layout, so they skip the steps.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mlsets import progress
from mlsets.errors import InputError, did_you_mean_hint, input_error_with_location, quote
from mlsets.file_io import StrPath
from mlsets.readers.cell_text import clean_cell, is_abstention_marker
from mlsets.readers.options import ReadingOptions
from mlsets.readers.python_objects import ballots_from_objects
from mlsets.readers.vote_files import read_files
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.unranked_alternatives import mark_favourites_ballots


def read_ballots(
    votes: Any, given: ReadingOptions, names: Sequence[object] | None = None
) -> Ballots:
    """Return the ballots in a file, a list of files or a Python object.

    `given` contains the user's flags, such as --layout. Alternatives named by --exclude are
    removed. `names` lists the alternatives of a Python object, and is not allowed with files.
    """
    progress.set_progress_stage("Reading the votes")
    paths = _file_paths_in_votes_argument(votes)
    if paths and names is not None:
        raise InputError("names is for lists and matrices; a file names its own alternatives.")
    ballots = read_files(paths, given) if paths else ballots_from_objects(votes, given, names)
    # If many ballots have a single name, voters are assumed to have listed only their favourites.
    # Check this before applying --exclude, which shortens ballots and could give a false positive.
    ballots = mark_favourites_ballots(ballots)

    excluded = [
        name for each in given.exclude for name in _names_matching_exclude_value(each, ballots)
    ]
    if excluded:
        note = f"Excluded: {', '.join(map(quote, dict.fromkeys(excluded)))}."
        ballots = replace(ballots, notes=(*ballots.notes, note))
    known = (*ballots.names, *given.exclude)
    waiting = tuple(name for name in ballots.unanswered if name not in known)
    flags = ballots.flags or given.to_command_line()
    return replace(ballots.without_alternatives(excluded), unanswered=waiting, flags=flags)


def _names_matching_exclude_value(given: str, ballots: Ballots) -> list[str]:
    """Return the names of the alternatives that equal `given`, one value of the --exclude flag.

    Raise InputError if no name matches, because the value is then probably a typo.
    """
    found = [
        name for name in (*ballots.names, *ballots.unanswered) if name in (given, clean_cell(given))
    ]
    # It is not an error to exclude a placeholder for "no choice", such as "overvote". It matches no
    # alternative only because such placeholders were dropped when the votes were parsed.
    if not found and not is_abstention_marker(given):
        hint = did_you_mean_hint(given, ballots.names)
        raise input_error_with_location(
            ballots.source, None, f"--exclude: there is no {quote(given)}. {hint}"
        )
    return found


def _file_paths_in_votes_argument(votes: Any) -> list[StrPath]:
    """Return the file paths in `votes`, or an empty list if `votes` is in-memory data.

    A list of strings counts as paths if any string is an existing path or has a file extension.
    """
    if isinstance(votes, str | os.PathLike):
        return [votes]
    if not isinstance(votes, list | tuple):
        return []
    if not all(isinstance(each, str | os.PathLike) for each in votes):
        return []
    likely = any(isinstance(p, os.PathLike) or os.path.exists(p) or Path(p).suffix for p in votes)
    return list(votes) if likely else []
