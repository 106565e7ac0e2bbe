"""The files of `ask`: the list of alternatives that it reads, and the comparison CSV it writes."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from mlsets.errors import input_error_with_location, quote
from mlsets.file_io import StrPath, decode_text, read_bytes
from mlsets.readers.cell_grid import MAX_INPUT_BYTES
from mlsets.readers.cell_text import clean_cell
from mlsets.readers.table import COMPARISON_SHEET_COLUMN_TITLES
from mlsets.selection.export import NON_CSV_SUFFIXES
from mlsets.text import delimited
from mlsets.text.spreadsheet_escaping import escape_alternative_name

MAX_ALTERNATIVES_FILE_BYTES = 10_000_000


def read_alternative_names(
    given: StrPath | Sequence[object], encoding: str | None = None
) -> list[str]:
    """Return the alternatives' names from a list, or from a file with one name on each line.

    Raise InputError if a name appears twice.
    """
    if isinstance(given, str | os.PathLike):
        lines = decode_text(read_bytes(given, MAX_ALTERNATIVES_FILE_BYTES), given, encoding)[
            0
        ].split("\n")
        named_lines = [(i, _parse_alternative_name_line(line)) for i, line in enumerate(lines, 1)]
        places = [(f"{given}, line {i}", name) for i, name in named_lines if name]
    else:
        places = [("names", str(name)) for name in given]
    names: dict[str, None] = {}
    for place, name in places:
        if name in names:
            raise input_error_with_location(place, None, f"{quote(name)} appears twice. Keep one.")
        names[name] = None
    return list(names)


def _parse_alternative_name_line(line: str) -> str:
    """Return the name on a line, without the CSV quotes that a spreadsheet may have added."""
    name = clean_cell(line)
    within = name[1:-1]
    quoted = len(name) > 1 and name[0] == name[-1] == '"' and '"' not in within.replace('""', "")
    return clean_cell(within.replace('""', '"')) if quoted else name


def format_pairs_as_csv(pairs: Iterable[tuple[str, str]]) -> str:
    out = io.StringIO()
    rows = (
        [escape_alternative_name(left), escape_alternative_name(right), ""] for left, right in pairs
    )
    csv.writer(out, lineterminator="\n").writerows([COMPARISON_SHEET_COLUMN_TITLES, *rows])
    return out.getvalue()


def check_answer_sheet_output_path(path: Path) -> None:
    """Raise InputError if `ask` must not write its CSV of comparisons to this path.

    Only an empty file, or an earlier such CSV with no answers filled in, may be overwritten. The
    extension of another format, such as .xlsx, is also rejected.
    """
    if path.suffix.lower() in NON_CSV_SUFFIXES:
        raise input_error_with_location(
            path, None, "the sheet is a CSV file. Give it a name that ends in .csv."
        )
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    try:
        content, _ = decode_text(read_bytes(path, MAX_INPUT_BYTES), path)
        lines = delimited.rows_with_line_numbers(*delimited.find_delimiter(content), path)
        header, *rows = (list(map(clean_cell, row)) for _, row in lines)
        blank = header == COMPARISON_SHEET_COLUMN_TITLES and not any(any(row[2:]) for row in rows)
    # ValueError covers both a file that cannot be parsed and a file with no rows.
    except ValueError:
        blank = False
    if not blank:
        raise input_error_with_location(
            path,
            None,
            "this file is not a blank sheet of comparisons, so it was not overwritten. Name a new "
            "file.",
        )
