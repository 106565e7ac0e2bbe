"""This module reads files of votes: it recognises each file's format, and merges several files."""

import os
import re
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from mlsets.errors import InputError, input_error_with_location
from mlsets.file_io import GUESSED_ENCODING_MESSAGE, StrPath, decode_text, read_bytes
from mlsets.readers import preflib
from mlsets.readers.cell_grid import MAX_INPUT_BYTES, CellGrid
from mlsets.readers.column_title_parsing import NoSuchColumnError
from mlsets.readers.containers import compression, json_data, parquet, workbook
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.options import ReadingOptions
from mlsets.readers.sniffing import find_delimiter, unsupported_formats
from mlsets.readers.table_to_ballots import ballots_from_cell_grid, ballots_from_workbook_sheets
from mlsets.voting.votes.ballots import Ballots, NoVotesError
from mlsets.voting.votes.vote_file_merging import merge_ballots

# When several files share one set of flags, `FORMAT_INDEPENDENT_OPTIONS` lists the flags that apply
# to every file. `LAYOUT_INDEPENDENT_OPTIONS` adds the flags that apply to every table, whatever its
# layout.
FORMAT_INDEPENDENT_OPTIONS = ("encoding", "exclude", "keep")
LAYOUT_INDEPENDENT_OPTIONS = (*FORMAT_INDEPENDENT_OPTIONS, "blank", "decimal", "where", "voter")


def read_files(paths: list[StrPath], given: ReadingOptions) -> Ballots:
    """Read one or more files, and merge their ballots by the names of the alternatives.

    Some of the files may have no votes, such as a table of pairs from `mlsets ask` that no voter
    has filled in yet.
    """
    if len(paths) == 1:
        return read_file(paths[0], given)
    parts, empty, mismatches, seen = [], [], [], set()
    for path in paths:
        if (real := os.path.realpath(path)) in seen:
            raise input_error_with_location(
                path, None, "this file is given twice, which would count its votes twice."
            )
        seen.add(real)
        try:
            ballots, mismatch = _read_file_ignoring_unsuitable_flags(
                _read_decompressed_bytes(path), _file_name_for_messages(path), given
            )
        except NoVotesError as error:
            empty.append(error)
            continue
        if mismatch:
            mismatches.append(mismatch)
            warning = f"Read without the flags, which do not fit it: {mismatch}"
            ballots = replace(ballots, warnings=(*ballots.warnings, warning))
        parts.append(ballots)
    if len(mismatches) == len(parts):
        raise mismatches[0] if mismatches else empty[0]
    ballots = merge_ballots(parts)
    notes, flags = [*ballots.notes, *map(str, empty)], parts[0].flags
    # If the files were read with different flags, or some had no votes, one set of flags does not
    # describe them all. Report the flags of each file separately.
    if empty or any(part.flags != flags for part in parts):
        notes += [f"{part.source} on its own: {part.flags}" for part in parts if part.flags]
        flags = given.to_command_line()
    return replace(ballots, notes=tuple(notes), flags=flags)


def _read_file_ignoring_unsuitable_flags(
    data: bytes, source: str, given: ReadingOptions
) -> tuple[Ballots, InputError | None]:
    """Read one of several files that share one set of flags, which may not suit every file.

    Flags such as --layout and --columns are ignored if the file clearly stores its votes in another
    way. Return (ballots, None) normally. The flags may also cause an error, by naming a column that
    this file lacks, or by giving --verdicts values (which say who won) that its cells do not match.
    If the file can then be read without them, return (ballots, that error).
    """
    common, detected = given.reset_all_except(*LAYOUT_INDEPENDENT_OPTIONS), None
    try:
        detected = _try_read_ballots(data, source, common)
        if detected and (given == common or _contradicts_layout_flag(detected, given)):
            return detected, None
        return _ballots_from_bytes(data, source, given), None
    except NoSuchColumnError as error:
        if without_flags := detected or _try_read_ballots(
            data, source, given.reset_all_except(*FORMAT_INDEPENDENT_OPTIONS)
        ):
            return without_flags, error
        raise
    except InputError as error:
        # The user's flags apply to several files, so --verdicts may not be meant for this one. For
        # example, `--verdicts 1,0` suits a file that writes the winner as 1 or 0, but not a file
        # that gives the winner's name.
        if detected and detected.are_all_of_comparison_kind and given.verdicts:
            return detected, error
        raise


def _contradicts_layout_flag(ballots: Ballots, given: ReadingOptions) -> bool:
    """Return whether a file certainly does not have the format that the user gave with --layout.

    `ballots` is the result of reading the file with automatic detection of its format. That result
    counts as certain only for PrefLib files, and for tables that are hard to mistake, such as a
    table of pairwise comparisons.
    """
    layout = LAYOUTS.get(ballots.layout)
    return ballots.layout != given.layout and (layout is None or layout.is_reliably_detected)


def _try_read_ballots(data: bytes, source: str, given: ReadingOptions) -> Ballots | None:
    """Return a file's ballots, or None if reading it with the options `given` raises InputError.

    That happens, for example, if its table can be read in several ways. Two subclasses of
    InputError are not caught: `NoVotesError` and `NoSuchColumnError`.
    """
    try:
        return _ballots_from_bytes(data, source, given)
    except (NoVotesError, NoSuchColumnError):
        raise
    except InputError:
        return None


def read_file(path: StrPath, given: ReadingOptions) -> Ballots:
    """Return the ballots in one file. The path `-` means standard input."""
    return _ballots_from_bytes(_read_decompressed_bytes(path), _file_name_for_messages(path), given)


def _file_name_for_messages(path: StrPath) -> str:
    return "stdin" if path == "-" else str(path)


def _read_decompressed_bytes(path: StrPath) -> bytes:
    """Return the contents of a file or of standard input, decompressed if they are gzipped."""
    source = _file_name_for_messages(path)
    if path == "-" and sys.stdin is None:
        raise InputError("standard input is closed. Name a file in place of -.")
    data = (
        sys.stdin.buffer.read(MAX_INPUT_BYTES + 1)
        if path == "-"
        else read_bytes(path, MAX_INPUT_BYTES)
    )
    if len(data) > MAX_INPUT_BYTES:
        raise input_error_with_location(
            source, None, f"the input is larger than the limit of {MAX_INPUT_BYTES:,} bytes."
        )
    return (
        compression.gunzip(data, source) if data.startswith(compression.GZIP_MAGIC_BYTES) else data
    )


def _ballots_from_bytes(data: bytes, source: str, given: ReadingOptions) -> Ballots:
    """Return the ballots in a file's bytes, which may be a workbook, Parquet or text."""
    with suppress(MemoryError):
        if data.startswith(workbook.MAGIC_BYTES):
            return ballots_from_workbook_sheets(
                workbook.read_sheets_as_cell_grids(data, source, given.sheet), given
            )
        if given.sheet is not None:
            raise input_error_with_location(source, None, "this is not a workbook. Drop --sheet.")
        if data.startswith(parquet.MAGIC_BYTES) and b"\0" in data:
            return ballots_from_cell_grid(parquet.cell_grid_from_parquet(data, source), given)
        content, guessed = decode_text(data, source, given.encoding)
        # Release the raw bytes, because the decoded text takes as much memory again.
        del data
        ballots = _ballots_from_text(content, source, given)
        if guessed and not "".join(ballots.names).isascii():
            warning = (
                f"The file is {GUESSED_ENCODING_MESSAGE} If names look wrong, give --encoding."
            )
            return replace(ballots, warnings=(*ballots.warnings, warning))
        return ballots
    raise input_error_with_location(
        source, None, "there is not enough memory to read it. Leave out some columns or rows."
    )


def _ballots_from_text(content: str, source: str, given: ReadingOptions) -> Ballots:
    """Return the ballots in a decoded text, which may be PrefLib, JSON or delimited text."""
    # Remove a Markdown code fence (```) that was copied along with the table.
    if fenced := re.fullmatch(r"```\w*(\n.*\n)```\s*", content, re.S):
        content = fenced[1] if fenced[1].strip() else content
    kind = Path(source.lower().removesuffix(".gz")).suffix.lstrip(".")
    if preflib.is_preflib(content, kind):
        if extra := [
            flag
            for flag in given.non_default_option_names()
            if flag not in FORMAT_INDEPENDENT_OPTIONS
        ]:
            problem = f"a PrefLib file states its own layout. Drop --{' and --'.join(extra)}."
            raise NoSuchColumnError(input_error_with_location(source, None, problem))
        return preflib.parse_preflib(content, source, kind)
    if json_data.is_json(content, kind) and given.delimiter is None:
        return ballots_from_cell_grid(json_data.cell_grid_from_json_text(content, source), given)
    unsupported_formats.refuse_unsupported_text(content, source, given)
    content, delimiter = find_delimiter.detect_delimiter(content, given)
    return ballots_from_cell_grid(CellGrid.from_delimited_text(source, content, delimiter), given)
