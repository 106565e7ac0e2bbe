"""Workarounds for a process's environment: closed streams, or a missing Matplotlib backend."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO


def import_matplotlib() -> None:
    """Import Matplotlib, even if MPLBACKEND names a backend that is not installed.

    A plain import fails in that case, and Jupyter sets the variable for the commands that it
    starts. mlsets needs no backend, but a valid one is still applied for the user's own plots.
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
def tolerating_closed_streams() -> Iterator[None]:
    """Inside the block, discard output to a closed or missing stdout or stderr, without errors."""
    # Fill any closed descriptor from 0 to 2 with the null device. Otherwise the next file to be
    # opened would get that descriptor, and would receive the output meant for the stream.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    with ExitStack() as stack:
        nowhere = stack.enter_context(open(descriptor, "w", encoding="utf-8"))
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is None or getattr(stream, "closed", False):
                stack.enter_context(redirect(nowhere))
        yield


class ErrorIgnoringStream:
    """A stream wrapper that ignores write errors, such as a broken pipe on stderr."""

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
