"""This module reads files of votes: it recognises each file's format, and merges several files."""

import os
import re
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from mlsets.errors import InputError, at
from mlsets.files import GUESSED, StrPath, decode, read_bytes
from mlsets.readers import preflib
from mlsets.readers.containers import packed, parquet, records, workbook
from mlsets.readers.grid import MAX_BYTES, Grid
from mlsets.readers.headings import NoSuchColumn
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.pipeline import read_grid, read_sheets
from mlsets.readers.reading import Reading
from mlsets.readers.sniffing import find_delimiter, foreign
from mlsets.voting.votes.ballots import Ballots, NoVotes
from mlsets.voting.votes.joining import join

# When several files share one set of flags, `FOR_ANY_FILE` lists the flags that apply to every
# file. `FOR_ANY_TABLE` adds the flags that apply to every table, whatever its layout.
FOR_ANY_FILE = ("encoding", "exclude", "keep")
FOR_ANY_TABLE = (*FOR_ANY_FILE, "blank", "decimal", "where", "voter")


def read_files(paths: list[StrPath], given: Reading) -> Ballots:
    """Read one or more files, and merge their ballots by the names of the alternatives.

    Some of the files may have no votes, such as an answer sheet from `mlsets ask` that is still
    blank.
    """
    if len(paths) == 1:
        return read_file(paths[0], given)
    parts, empty, mismatches, seen = [], [], [], set()
    for path in paths:
        if (real := os.path.realpath(path)) in seen:
            raise at(path, None, "this file is given twice, which would count its votes twice.")
        seen.add(real)
        try:
            ballots, mismatch = _read_among(_bytes_of(path), _name_of(path), given)
        except NoVotes as error:
            empty.append(error)
            continue
        if mismatch:
            mismatches.append(mismatch)
            warning = f"Read without the flags, which do not fit it: {mismatch}"
            ballots = replace(ballots, warnings=(*ballots.warnings, warning))
        parts.append(ballots)
    if len(mismatches) == len(parts):
        raise mismatches[0] if mismatches else empty[0]
    ballots = join(parts)
    notes, flags = [*ballots.notes, *map(str, empty)], parts[0].flags
    # The files were read with different flags, so report the flags of each file separately.
    if empty or any(part.flags != flags for part in parts):
        notes += [f"{part.source} on its own: {part.flags}" for part in parts if part.flags]
        flags = given.flags()
    return replace(ballots, notes=tuple(notes), flags=flags)


def _read_among(data: bytes, source: str, given: Reading) -> tuple[Ballots, InputError | None]:
    """Read one of several files, applying the shared layout flags only if this file needs them.

    Return (ballots, None). If the flags fail on a file whose layout is unambiguous, read the file
    without them and return (ballots, the error that the flags caused).
    """
    common, detected = given.only(*FOR_ANY_TABLE), None
    try:
        detected = _read_if_plain(data, source, common)
        if detected and (given == common or _is_of_another_layout(detected, given)):
            return detected, None
        return _from_bytes(data, source, given), None
    except NoSuchColumn as error:
        if without_flags := detected or _read_if_plain(data, source, given.only(*FOR_ANY_FILE)):
            return without_flags, error
        raise
    except InputError as error:
        # --verdicts may be meant for another file: one file may code the winner as 1 or 0, while
        # this file, such as an answer sheet from `mlsets ask`, gives the winner's name.
        if detected and detected.pairwise and given.verdicts:
            return detected, error
        raise


def _is_of_another_layout(ballots: Ballots, given: Reading) -> bool:
    """Return whether the ballots certainly have a layout other than the user's --layout.

    Only PrefLib files and the layouts that are hard to mistake, such as pairs, count as certain.
    """
    layout = LAYOUTS.get(ballots.layout)
    return ballots.layout != given.layout and (layout is None or layout.unmistakable)


def _read_if_plain(data: bytes, source: str, given: Reading) -> Ballots | None:
    """Return the file's ballots, or None if it is ambiguous or invalid under these options.

    `NoVotes` and `NoSuchColumn` errors are still raised.
    """
    try:
        return _from_bytes(data, source, given)
    except (NoVotes, NoSuchColumn):
        raise
    except InputError:
        return None


def read_file(path: StrPath, given: Reading) -> Ballots:
    """Return the ballots in one file. The path `-` means standard input."""
    return _from_bytes(_bytes_of(path), _name_of(path), given)


def _name_of(path: StrPath) -> str:
    return "stdin" if path == "-" else str(path)


def _bytes_of(path: StrPath) -> bytes:
    """Return the contents of a file or of standard input, decompressed if they are gzipped."""
    source = _name_of(path)
    if path == "-" and sys.stdin is None:
        raise InputError("standard input is closed. Name a file in place of -.")
    data = sys.stdin.buffer.read(MAX_BYTES + 1) if path == "-" else read_bytes(path, MAX_BYTES)
    if len(data) > MAX_BYTES:
        raise at(source, None, f"the input is larger than the limit of {MAX_BYTES:,} bytes.")
    return packed.gunzip(data, source) if data.startswith(packed.GZIP) else data


def _from_bytes(data: bytes, source: str, given: Reading) -> Ballots:
    """Return the ballots in a file's bytes, which may be a workbook, Parquet or text."""
    with suppress(MemoryError):
        if data.startswith(workbook.MARKS):
            return read_sheets(workbook.grids(data, source, given.sheet), given)
        if given.sheet is not None:
            raise at(source, None, "this is not a workbook. Drop --sheet.")
        if data.startswith(parquet.MARK) and b"\0" in data:
            return read_grid(parquet.grid(data, source), given)
        content, guessed = decode(data, source, given.encoding)
        # Release the raw bytes, because the decoded text takes as much memory again.
        del data
        ballots = _from_text(content, source, given)
        if guessed and not "".join(ballots.names).isascii():
            warning = f"The file is {GUESSED} If names look wrong, give --encoding."
            return replace(ballots, warnings=(*ballots.warnings, warning))
        return ballots
    raise at(source, None, "there is not enough memory to read it. Leave out some columns or rows.")


def _from_text(content: str, source: str, given: Reading) -> Ballots:
    """Return the ballots in a decoded text, which may be PrefLib, JSON or delimited text."""
    # Remove a Markdown code fence (```) that was copied along with the table.
    if fenced := re.fullmatch(r"```\w*(\n.*\n)```\s*", content, re.S):
        content = fenced[1] if fenced[1].strip() else content
    kind = Path(source.lower().removesuffix(".gz")).suffix.lstrip(".")
    if preflib.recognises(content, kind):
        if extra := [flag for flag in given.stated() if flag not in FOR_ANY_FILE]:
            problem = f"a PrefLib file states its own layout. Drop --{' and --'.join(extra)}."
            raise NoSuchColumn(at(source, None, problem))
        return preflib.read(content, source, kind)
    if records.is_json(content, kind) and given.delimiter is None:
        return read_grid(records.from_json(content, source), given)
    foreign.refuse_text(content, source, given)
    content, delimiter = find_delimiter.find(content, given)
    return read_grid(Grid.of_text(source, content, delimiter), given)
