"""This module provides a file lock that stops two runs from writing the same results."""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from mlsets.errors import input_error_with_location
from mlsets.file_io import reporting_write_errors


@contextmanager
def lock_results_file(csv: Path) -> Iterator[None]:
    """Lock a results CSV and its NAME.run.json against other runs during the `with` block.

    Raise InputError if another run holds the lock. The operating system releases the lock if the
    process is killed.
    """
    folder = csv.parent
    with ExitStack() as held:
        with reporting_write_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                if _supports_file_locks(folder):
                    held.enter_context(FileLock(folder / f".{csv.stem}.lock", timeout=0))
            except Timeout:
                raise input_error_with_location(
                    csv, None, "another run is writing this file. Wait for it, or use --out."
                ) from None
        yield


def _supports_file_locks(folder: Path) -> bool:
    """Return whether the folder's file system supports file locks, and warn if it does not.

    The test locks a private temporary file, because the filelock package may mistake any failure to
    lock for another process holding the lock.
    """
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
