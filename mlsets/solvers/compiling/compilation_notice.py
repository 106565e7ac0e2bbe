"""Tell the user when a command has to wait for the compiler. This module does not import Numba."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

UNWRITABLE_CACHE_HINT = "Set NUMBA_CACHE_DIR to a folder that can be written."

# One entry for each open `announcing_compilation` block that has not yet printed the notice.
_pending_compilation_notices: set[object] = set()


@contextmanager
def announcing_compilation(enabled: bool) -> Iterator[None]:
    """Print a notice on stderr the first time that a kernel is compiled inside this block."""
    block = object()
    if enabled:
        _pending_compilation_notices.add(block)
    try:
        yield
    finally:
        _pending_compilation_notices.discard(block)


def print_compilation_notice_if_due(cached: bool) -> None:
    """Tell the user on stderr that code is being compiled, once per `announcing_compilation`.

    Nothing is printed outside that context. `cached` says whether the compiled code can be saved.
    """
    if _pending_compilation_notices:
        from tqdm import tqdm

        _pending_compilation_notices.clear()
        next_time = "It is saved, so only a new kind of model, rule or size will wait again."
        if not cached:
            next_time = f"It cannot be saved, so every run will wait. {UNWRITABLE_CACHE_HINT}"
        tqdm.write(
            f"Compiling the code that this run needs, which takes up to about 20 s. {next_time}",
            file=sys.stderr,
        )
