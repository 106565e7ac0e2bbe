"""A guard against overwriting an experiment's saved files with other output.

These files are the results CSV, the `.run.json` file that records how the results were produced,
and the `.checkpoint.json` file of an unfinished run.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mlsets.errors import InputError, input_error_with_location
from mlsets.file_io import StrPath, decode_text
from mlsets.results.saved.csv_file import find_results_header

_RUN_METADATA_FILE_SUFFIXES = (".run.json", ".checkpoint.json")
_MAX_BYTES_INSPECTED = 200_000


def refuse_to_overwrite_results(path: StrPath) -> None:
    """Raise InputError if `path` is a results CSV, a `.run.json` or a `.checkpoint.json` file.

    Such a file is recognised even if it is damaged or a spreadsheet has saved it.
    """
    text = _read_start_of_file(Path(path))
    header = find_results_header(text.split("\n"))
    # A CSV from `mlsets table` may be overwritten. Like a results file, it can have columns such as
    # m and n, but it never has an `accuracy` or `iterations` column.
    if header and header.column_names & {"accuracy", "iterations"}:
        raise input_error_with_location(
            path, None, "this file contains results, so it was not overwritten. Name another file."
        )
    is_a_record = text.lstrip().startswith("{") and '"config"' in text and '"format"' in text
    if is_a_record or Path(path).name.lower().endswith(_RUN_METADATA_FILE_SUFFIXES):
        raise input_error_with_location(
            path, None, "this file is for a run record or checkpoint. Name another file."
        )


def _read_start_of_file(path: Path) -> str:
    """Return the start of the file as text, or "" if the file is missing or is not text."""
    with suppress(OSError, InputError):
        # Only regular files are read, because reading a pipe could block for ever.
        if path.is_file():
            with path.open("rb") as file:
                return decode_text(file.read(_MAX_BYTES_INSPECTED), path)[0]
    return ""


def refuse_to_overwrite_input_file(path: Path, inputs: Iterable[Path]) -> None:
    """Raise InputError if `path` is one of the input files, even through a link or another name."""
    for file in inputs if path.exists() else ():
        if path.samefile(file):
            problem = f"writing this would replace {file}, which is an input"
            raise input_error_with_location(
                path, None, f"{problem}. Choose another name, or another folder with --out."
            )
