"""Decorators that compile functions with Numba, and bit operations for use in compiled code.

A kernel is compiled on its first call, is cached on disk, and releases the GIL while it runs.
"""

import inspect
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, register_jitable

from mlsets.solvers.compiling import notice, numba_extras
from mlsets.solvers.compiling.source_digest import source_digest

F = TypeVar("F", bound=Callable[..., object])

# Indexing an array with an unsigned integer avoids Numba's check for negative indices, which would
# prevent loops from being vectorised.
unsigned = np.uint64

# With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, so a debugger can step through them.
COMPILED = not numba.config.DISABLE_JIT

_OPTIONS = {"error_model": "numpy", **numba_extras.lean_options()}


def kernel(function: F) -> F:
    """Return a version of `function` that Numba compiles on its first call and caches on disk."""
    if not COMPILED:
        # Compiled code does not warn about overflow and the like, so plain Python should not.
        return np.errstate(all="ignore")(function)
    # Numba names its cache files after the function. Adding a digest of the source code to that
    # name makes a change to any code that the kernel can call lead to a new cache file.
    function.__qualname__ += f"_{source_digest(Path(inspect.getfile(function)))}"
    try:
        compiled = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:
        # Numba found no writable cache folder, so each process has to compile the kernel again.
        return cast(F, numba.njit(nogil=True, **_OPTIONS)(function))
    numba_extras.use_checked_files(compiled, _not_saved)
    numba_extras.load_without_the_compiler(compiled)
    return cast(F, compiled)


def inner(function: F) -> F:
    """Mark `function` as a helper that Numba compiles only for calls from other compiled code.

    Unlike a `kernel`, the helper needs no wrapper for calls from Python, so it compiles faster.
    """
    return cast(F, register_jitable(**_OPTIONS)(function))


def _trailing_zeros(_typing: Any, number: Any) -> Any:
    """Define the Numba intrinsic that returns the position of an integer's lowest set bit."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return number(number), emit


def _trailing_zeros_in_python(number: int) -> int:
    return int(number & -number).bit_length() - 1


trailing_zeros: Callable[[int], int] = (
    intrinsic(_trailing_zeros) if COMPILED else _trailing_zeros_in_python
)


def _set_size(_typing: Any, mask: Any) -> Any:
    """Define the Numba intrinsic that returns the number of set bits in an integer."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return mask(mask), emit


set_size: Callable[[int], int] = intrinsic(_set_size) if COMPILED else int.bit_count


def _not_saved(error: OSError) -> None:
    """Warn that compiled code could not be written to the cache."""
    warnings.warn(
        f"Compiled code cannot be saved ({error.strerror}). {notice.CACHE_HINT}", stacklevel=1
    )


def _tell_of(compiled: Any) -> None:
    """Report that Numba is about to compile a function, if the function belongs to mlsets."""
    if compiled.py_func.__module__.startswith("mlsets."):
        notice.report_compilation(cached=bool(compiled.stats.cache_path))


numba_extras.on_compiling(_tell_of)
