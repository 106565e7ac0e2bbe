"""From votes, in any of their forms, to `Ballots`.

A container gives a grid of cells, each layout says whether it fits that grid, and the one
that fits gives ballots. PrefLib files and Python lists state their own layout.
"""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mlsets.catalog import LAYOUTS
from mlsets.errors import InputError, at, quote, suggest
from mlsets.files import GUESSED, StrPath, decode, read_bytes
from mlsets.readers import memory, preflib, tables
from mlsets.readers.cells import clean, is_marker
from mlsets.readers.containers import packed, parquet, records, text, workbook
from mlsets.readers.grid import MAX_BYTES
from mlsets.readers.options import Options
from mlsets.voting.ballots import Ballots, NoVotes, join


def read(votes: Any, options: Options, names: Sequence[object] | None = None) -> Ballots:
    """A file, several files, or Python objects; less the alternatives that are excluded."""
    if options.layout not in (None, *LAYOUTS):
        raise InputError(
            f"unknown layout {quote(options.layout)}. {suggest(str(options.layout), LAYOUTS)}"
        )
    if paths := paths_in(votes):
        if names is not None:
            raise InputError("names is for lists and matrices; a file names its own alternatives.")
        ballots = _read_all(paths, options)
    else:
        ballots = memory.from_objects(votes, options, names)
    excluded = [name for given in options.exclude for name in _called(given, ballots)]
    notes = [f"Excluded: {', '.join(map(quote, dict.fromkeys(excluded)))}."] * bool(excluded)
    waiting = tuple(
        name for name in ballots.unanswered if name not in (*ballots.names, *options.exclude)
    )
    return replace(ballots.without(excluded), notes=(*ballots.notes, *notes), unanswered=waiting)


def _called(given: str, ballots: Ballots) -> list[str]:
    found = [
        name for name in (*ballots.names, *ballots.unanswered) if name in (given, clean(given))
    ]
    if not found and not is_marker(given):  # A marker has been dropped already.
        hint = suggest(given, ballots.names)
        raise at(ballots.source, None, f"--exclude: there is no {quote(given)}. {hint}")
    return found


def paths_in(votes: Any) -> list[StrPath]:
    """A list of texts is one of files, unless none of them exists or has an ending."""
    paths = [votes] if isinstance(votes, str | os.PathLike) else votes
    if not isinstance(paths, list | tuple) or not all(
        isinstance(p, str | os.PathLike) for p in paths
    ):
        return []
    likely = any(isinstance(p, os.PathLike) or os.path.exists(p) or Path(p).suffix for p in paths)
    return list(paths) if likely or paths is not votes else []


def _read_all(paths: list[StrPath], options: Options) -> Ballots:
    """Among several files, one may be a sheet that has no answers yet."""
    parts, empty, seen = [], [], set()
    for path in paths:
        if (real := os.path.realpath(path)) in seen:
            raise at(path, None, "this file is given twice, which would count its votes twice.")
        seen.add(real)
        try:
            parts.append(_read_among(path, options) if len(paths) > 1 else read_file(path, options))
        except NoVotes as error:
            empty.append(error)
    if not parts:
        raise empty[0]
    ballots = join(parts)
    return replace(ballots, notes=(*ballots.notes, *map(str, empty)))


def _read_among(path: StrPath, options: Options) -> Ballots:
    """Files of several layouts share one set of flags, so those are for the ones that need them."""
    plain = Options(options.encoding, exclude=options.exclude, keep=options.keep)
    if options == plain or path == "-":
        return read_file(path, options)
    try:
        own = read_file(path, plain)
    except NoVotes:
        raise
    except InputError:
        return read_file(path, options)
    fixed = own.comparisons or own.layout.startswith("PrefLib") or own.layout == "orders"
    return own if fixed and options.layout != own.layout else read_file(path, options)


def read_file(path: StrPath, options: Options = Options()) -> Ballots:  # noqa: B008 (it is frozen)
    """`-` is standard input."""
    source = "stdin" if path == "-" else str(path)
    data = sys.stdin.buffer.read(MAX_BYTES + 1) if path == "-" else read_bytes(path, MAX_BYTES)
    if len(data) > MAX_BYTES:
        raise at(source, None, f"the input is larger than the limit of {MAX_BYTES:,} bytes.")
    if data.startswith(packed.GZIP):
        data = packed.gunzip(data, source)
    if data.startswith(workbook.MARKS):
        return tables.read_sheets(workbook.grids(data, source, options.sheet), options)
    if options.sheet is not None:
        raise at(source, None, "this is not a workbook. Drop --sheet.")
    if data.startswith(parquet.MARK) and b"\0" in data:
        return tables.read(parquet.grid(data, source), options)
    content, guessed = decode(data, source, options.encoding)
    del data
    ballots = _read_text(content, source, options)
    if guessed and not "".join(ballots.names).isascii():
        warning = f"The file is {GUESSED} If names look wrong, give --encoding."
        return replace(ballots, warnings=(*ballots.warnings, warning))
    return ballots


def _read_text(content: str, source: str, options: Options) -> Ballots:
    kind = Path(source.lower().removesuffix(".gz")).suffix.lstrip(".")
    if preflib.recognises(content, kind):
        if options.forced or options.counts is not None:
            raise at(
                source, None, "a PrefLib file states its own layout. Drop --layout and --columns."
            )
        return preflib.read(content, source, kind)
    if records.is_json(content, kind):
        return tables.read(records.from_json(content, source), options)
    return tables.read(text.grid(content, source), options)
