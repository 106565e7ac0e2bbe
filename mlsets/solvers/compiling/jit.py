"""How kernels are compiled: once, cached on disk, and free of the GIL."""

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

# Indexing with an unsigned number spares Numba's test for negative indices, which
# would keep loops from vectorising.
unsigned = np.uint64

# With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, where a debugger can follow them.
COMPILED = not numba.config.DISABLE_JIT

_OPTIONS = {"error_model": "numpy", **numba_extras.lean_options()}


def kernel(function: F) -> F:
    """Compile `function` on its first call."""
    if not COMPILED:
        return np.errstate(all="ignore")(function)  # As compiled code does, such as on overflow.
    # Numba names its cache files after the function. With the digest in that name, a change to
    # any code that the kernel can call leads to a new file.
    function.__qualname__ += f"_{source_digest(Path(inspect.getfile(function)))}"
    try:
        compiled = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:  # With no writable folder, each process compiles anew.
        return cast(F, numba.njit(nogil=True, **_OPTIONS)(function))
    numba_extras.use_checked_files(compiled, _not_saved)
    numba_extras.load_without_the_compiler(compiled)
    return cast(F, compiled)


def inner(function: F) -> F:
    """Like `kernel`, for what only kernels call. With no way in from Python, it compiles sooner."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def _trailing_zeros(_typing: Any, number: Any) -> Any:
    """The position of the lowest set bit, as one instruction."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return number(number), emit


def _trailing_zeros_in_python(number: int) -> int:
    return int(number & -number).bit_length() - 1


trailing_zeros: Callable[[int], int] = (
    intrinsic(_trailing_zeros) if COMPILED else _trailing_zeros_in_python
)


def _set_size(_typing: Any, mask: Any) -> Any:
    """The number of set bits, as one instruction."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return mask(mask), emit


set_size: Callable[[int], int] = intrinsic(_set_size) if COMPILED else int.bit_count


def _not_saved(error: OSError) -> None:
    warnings.warn(
        f"Compiled code cannot be saved ({error.strerror}). {notice.CACHE_HINT}", stacklevel=1
    )


def _tell_of(compiled: Any) -> None:
    if compiled.py_func.__module__.startswith("mlsets."):
        notice.report_compilation(cached=bool(compiled.stats.cache_path))


numba_extras.on_compiling(_tell_of)
