"""Write the CSV of `select --out`, which has one row of statistics for each alternative."""

import csv
import io
from pathlib import Path

from mlsets.errors import input_error_with_location
from mlsets.file_io import StrPath, write_atomically
from mlsets.selection.shortlist_report import Selection, alternatives_to_show
from mlsets.text.spreadsheet_escaping import escape_alternative_name

# The numeric columns of the exported CSV. Each is the name of a field of `Alternative`.
NUMERIC_COLUMNS = (
    "prob_best",
    "error",
    "prob_top_k",
    "rank_low",
    "rank_high",
    "strength",
    "net_wins",
    "votes",
)
CSV_HEADER = ("name", "pick", *NUMERIC_COLUMNS)
NON_CSV_SUFFIXES = (".xlsx", ".xls", ".ods", ".json", ".parquet")


def write_alternatives_csv(selection: Selection, path: StrPath) -> None:
    """Write a CSV with one row for each alternative, in the same order as the printed report."""
    place = {name: i for i, name in enumerate(selection.selected, 1)}
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(CSV_HEADER)
    for a in alternatives_to_show(selection, len(selection.alternatives)):
        numbers = [_format_number_cell(getattr(a, field)) for field in NUMERIC_COLUMNS]
        writer.writerow([escape_alternative_name(a.name), place.get(a.name), *numbers])
    # `select` checked this output path before analysing the votes. Check it again, because another
    # file may have been saved there in the meantime.
    check_export_path(path)
    write_excel_compatible_text(Path(path), text.getvalue())


def _format_number_cell(number: float | None) -> str | float | None:
    return f"{number:z.6f}" if isinstance(number, float) else number


def write_excel_compatible_text(path: Path, text: str) -> None:
    """Write text as UTF-8, with a byte-order mark unless it is pure ASCII.

    Without the mark, Excel would garble names that are not ASCII.
    """
    encoding = "ascii" if text.isascii() else "utf-8-sig"
    write_atomically(path, text.encode(encoding, "backslashreplace"))


def check_export_path(path: StrPath) -> None:
    """Raise InputError if `select --out` must not write its CSV to this path.

    Only an empty file or an earlier export may be overwritten, so votes are never lost. The
    extension of another format, such as .xlsx, is also rejected.
    """
    path = Path(path)
    if path.suffix.lower() in NON_CSV_SUFFIXES:
        raise input_error_with_location(
            path, None, "the table is a CSV file. Give it a name that ends in .csv."
        )
    if path.exists() and not _is_empty_or_earlier_export(path):
        problem = (
            "this is not a table that select wrote, so it was not overwritten. Name a new file."
        )
        raise input_error_with_location(path, None, problem)


def _is_empty_or_earlier_export(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        first = file.readline(1000)
    return not first or first.rstrip("\n") == ",".join(CSV_HEADER)
