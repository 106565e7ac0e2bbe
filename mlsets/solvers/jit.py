"""How kernels are compiled: once, cached on disk, and free of the GIL."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable
from tqdm import tqdm

F = TypeVar("F", bound=Callable[..., object])

# Indexing with an unsigned number spares Numba's test for negative indices, which
# would keep loops from vectorising.
unsigned = np.uint64

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:8]


def kernel(function: F) -> F:
    """Compile `function` on its first call."""
    # Numba's cache misses a change to a callee in another file. It names its files
    # after the function, so a digest of all the solvers in that name keeps it fresh.
    function.__qualname__ += f"_{_DIGEST}"
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # With no writable folder, each process compiles anew.
        compiled.enable_caching()
    return cast(F, compiled)


def inner(function: F) -> F:
    """Like `kernel`, for what only kernels call. With no way in from Python, it compiles sooner."""
    return cast(F, register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function))


class _Notice(event.Listener):
    """Calls `tell` when the first kernel has to be compiled."""

    def __init__(self, tell: Callable[[], object]) -> None:
        self.pending = [tell]

    def on_start(self, started: event.Event) -> None:
        if self.pending and started.data["dispatcher"].py_func.__module__.startswith("mlsets."):
            self.pending.pop()()

    def on_end(self, ended: event.Event) -> None:
        pass


def explaining_waits(enabled: bool) -> AbstractContextManager[object]:
    """While this is open, say on stderr when the user is waiting for the compiler."""
    if not enabled:
        return nullcontext()
    message = "Compiling the solvers for this machine. This happens once, and takes up to 20 s."
    listening: AbstractContextManager[object] = event.install_listener(
        "numba:compile", _Notice(lambda: tqdm.write(message, file=sys.stderr))
    )
    return listening
