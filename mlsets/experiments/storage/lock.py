"""Keep two runs from writing the same results."""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from mlsets.errors import at
from mlsets.files import writing


@contextmanager
def sole_writer(csv: Path) -> Iterator[None]:
    """Hold the right to write `csv` and its records. The system frees it if the run is killed."""
    folder = csv.parent
    with ExitStack() as held:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                if _has_locks(folder):
                    held.enter_context(FileLock(folder / f".{csv.stem}.lock", timeout=0))
            except Timeout:
                raise at(
                    csv, None, "another run is writing this. Wait for it, or use --out."
                ) from None
        yield


def _has_locks(folder: Path) -> bool:
    """Try on a file that nobody else has, as filelock may take any failure for a rival."""
    with tempfile.TemporaryFile(dir=folder) as file:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                warnings.warn(
                    f"{folder}: this file system has no locks ({error.strerror}), so nothing keeps "
                    "a second run from writing the same results.",
                    stacklevel=2,
                )
                return False
    return True
