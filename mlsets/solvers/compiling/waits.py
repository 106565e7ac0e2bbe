"""Tell the user of a wait for the compiler, without loading it to find out."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

MEND = "Set NUMBA_CACHE_DIR to a folder that can be written."

_untold: set[object] = set()


@contextmanager
def explaining_waits(enabled: bool) -> Iterator[None]:
    """While this is open, say on stderr when the first kernel has to be compiled."""
    listener = object()
    if enabled:
        _untold.add(listener)
    try:
        yield
    finally:
        _untold.discard(listener)


def compiling(cached: bool) -> None:
    if _untold:
        from tqdm import tqdm

        _untold.clear()
        how_often = "This happens once, and takes up to 20 s."
        if not cached:
            how_often = f"With nowhere to keep them, every run takes up to 20 s for it. {MEND}"
        tqdm.write(f"Compiling the solvers for this machine. {how_often}", file=sys.stderr)
