"""Work in whatever a process inherits: closed streams, or a plotting backend that is missing."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO


def import_matplotlib() -> None:
    """Import Matplotlib, which on its own fails if MPLBACKEND names one that is not installed.

    Jupyter sets that variable for the commands that it starts. mlsets needs no backend, but the
    user's own plots get theirs if it is there.
    """
    if "matplotlib" in sys.modules:
        return
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend


@contextmanager
def usable_streams() -> Iterator[None]:
    """Within the block, a closed or missing stdout or stderr drops what is written to it."""
    # Otherwise the next file to be opened would take a stream's number, and get its text.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    with ExitStack() as stack:
        nowhere = stack.enter_context(open(descriptor, "w", encoding="utf-8"))
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is None or getattr(stream, "closed", False):
                stack.enter_context(redirect(nowhere))
        yield


class Expendable:
    """A stream whose text may be lost, as progress may when its reader has gone."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        with suppress(OSError):
            self.stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            self.stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)
