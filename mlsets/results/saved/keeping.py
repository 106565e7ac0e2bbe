"""Keep a run's saved files from being replaced by something else."""

from contextlib import suppress
from pathlib import Path

from mlsets.errors import InputError, at
from mlsets.files import StrPath, decode
from mlsets.results.saved.csv_file import header_in

_RECORD_ENDINGS = (".run.json", ".checkpoint.json")
_HEAD_BYTES = 200_000


def refuse_to_replace(path: StrPath) -> None:
    """Refuse a path that holds results or a run's record, even damaged or saved anew."""
    text = _head_of(Path(path))
    header = header_in(text.split("\n"))
    # A table that mlsets wrote may have the columns of a setting too, but never these.
    if header and header.names & {"accuracy", "iterations"}:
        raise at(path, None, "this holds results, which are left as they are. Name another file.")
    is_a_record = text.lstrip().startswith("{") and '"config"' in text and '"format"' in text
    if is_a_record or Path(path).name.lower().endswith(_RECORD_ENDINGS):
        raise at(path, None, "this is where a run keeps its record. Name another file.")


def _head_of(path: Path) -> str:
    """The start of the file; or no text, if there is no such file or it is not text."""
    with suppress(OSError, InputError):
        if path.is_file():  # Reading a pipe would wait for ever.
            with path.open("rb") as file:
                return decode(file.read(_HEAD_BYTES), path)[0]
    return ""
