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

from mlsets.solvers.compiling import compilation_notice, numba_internals
from mlsets.solvers.compiling.source_digest import source_digest

DecoratedFunction = TypeVar("DecoratedFunction", bound=Callable[..., object])

# Indexing an array with an unsigned integer avoids Numba's check for negative indices, which would
# prevent loops from being vectorised.
to_uint64 = np.uint64

# With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, so a debugger can step through them.
JIT_ENABLED = not numba.config.DISABLE_JIT

_NUMBA_OPTIONS = {"error_model": "numpy", **numba_internals.options_to_reduce_compile_time()}


def jit_kernel(function: DecoratedFunction) -> DecoratedFunction:
    """Return a version of `function` that Numba compiles on its first call and caches on disk."""
    if not JIT_ENABLED:
        # Compiled code does not warn about overflow and the like, so plain Python should not.
        return np.errstate(all="ignore")(function)
    # Numba names its cache files after the function. Adding a digest of the source code to that
    # name makes a change to any code that the kernel can call lead to a new cache file.
    function.__qualname__ += f"_{source_digest(Path(inspect.getfile(function)))}"
    try:
        compiled = numba.njit(nogil=True, cache=True, **_NUMBA_OPTIONS)(function)
    except RuntimeError:
        # Numba found no writable cache folder, so each process has to compile the kernel again.
        return cast(DecoratedFunction, numba.njit(nogil=True, **_NUMBA_OPTIONS)(function))
    numba_internals.use_checksummed_cache(compiled, _warn_cache_not_saved)
    numba_internals.enable_fast_cache_loading(compiled)
    return cast(DecoratedFunction, compiled)


def jit_for_compiled_callers(function: DecoratedFunction) -> DecoratedFunction:
    """Mark `function` as a helper that Numba compiles only for calls from other compiled code.

    Unlike a `jit_kernel`, the helper needs no wrapper for calls from Python, so it compiles faster.
    """
    return cast(DecoratedFunction, register_jitable(**_NUMBA_OPTIONS)(function))


def _trailing_zeros_intrinsic(_typing: Any, number: Any) -> Any:
    """Define the Numba intrinsic that returns the position of an integer's lowest set bit."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return number(number), emit


def _trailing_zeros_in_python(number: int) -> int:
    return int(number & -number).bit_length() - 1


trailing_zeros: Callable[[int], int] = (
    intrinsic(_trailing_zeros_intrinsic) if JIT_ENABLED else _trailing_zeros_in_python
)


def _popcount_intrinsic(_typing: Any, mask: Any) -> Any:
    """Define the Numba intrinsic that returns the number of set bits in an integer."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return mask(mask), emit


popcount: Callable[[int], int] = intrinsic(_popcount_intrinsic) if JIT_ENABLED else int.bit_count


def _warn_cache_not_saved(error: OSError) -> None:
    """Emit a Python warning that compiled code could not be written to the cache."""
    warnings.warn(
        f"Compiled code cannot be saved ({error.strerror}). "
        f"{compilation_notice.UNWRITABLE_CACHE_HINT}",
        stacklevel=1,
    )


def _announce_mlsets_compilation(compiled: Any) -> None:
    """Tell the user to expect a wait, if Numba is about to compile a function of mlsets."""
    if compiled.py_func.__module__.startswith("mlsets."):
        compilation_notice.print_compilation_notice_if_due(cached=bool(compiled.stats.cache_path))


numba_internals.register_compile_callback(_announce_mlsets_compilation)
