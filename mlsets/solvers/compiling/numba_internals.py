"""Every use that mlsets makes of Numba's private API is in this module.

All of these features are optional. If a new version of Numba renames something used here, kernels
still compile and run. At worst they are slower, print no notice about compiling, or use Numba's
own cache files.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

# The exceptions that are raised if a new version of Numba has changed a private name or signature.
_API_CHANGE_ERRORS = (ImportError, AttributeError, TypeError)
_CHECKSUM_BYTES = 32


def options_to_reduce_compile_time() -> dict[str, bool]:
    """Return Numba options that save compile time by omitting the unused wrapper for C callers."""
    with suppress(*_API_CHANGE_ERRORS):
        from numba.core.cpu import CPUTargetOptions

        if hasattr(CPUTargetOptions, "no_cfunc_wrapper"):
            return {"no_cfunc_wrapper": True}
    return {}


def register_compile_callback(call: Callable[[Any], None]) -> None:
    """Register `call` to be called with each function that Numba is about to compile."""
    with suppress(*_API_CHANGE_ERRORS):
        from numba.core import event

        class Listener(event.Listener):
            def on_start(self, started: Any) -> None:
                with suppress(KeyError, *_API_CHANGE_ERRORS):
                    call(started.data["dispatcher"])

            def on_end(self, ended: Any) -> None:
                pass

        event.register("numba:compile", Listener())


def register_compiler_lock_callback(call: Callable[[int], None]) -> None:
    """Register `call` to be told when a thread starts and stops using Numba's compiler lock.

    The thread calls `call(1)` before it asks for the lock, and `call(-1)` when it releases the
    lock. The interval therefore includes any time spent waiting while another thread compiles.
    """
    with suppress(*_API_CHANGE_ERRORS):
        from numba.core import event

        class Listener(event.Listener):
            def on_start(self, started: Any) -> None:
                call(1)

            def on_end(self, ended: Any) -> None:
                call(-1)

        event.register("numba:compiler_lock", Listener())


def enable_fast_cache_loading(compiled: Any) -> None:
    """Make a kernel load from its cache with only Numba's runtime initialised.

    By default, Numba first imports its implementations of everything that it can compile, which
    takes a quarter of the time of a short run.
    """
    with suppress(*_API_CHANGE_ERRORS):
        from numba.core.runtime import rtsys

        start, load = rtsys.initialize, compiled._cache._load_overload

        def start_and_load(signature: object, context: object) -> object:
            start(context)
            return load(signature, context)

        compiled._cache.load_overload = start_and_load


def use_checksummed_cache(compiled: Any, on_failure: Callable[[OSError], None]) -> None:
    """Make a kernel cache its code with `_ChecksummedCacheFiles`, instead of Numba's own files."""
    with suppress(*_API_CHANGE_ERRORS):
        from numba.core.serialize import dumps

        stem = Path(compiled.stats.cache_path, compiled.py_func.__qualname__)
        compiled._cache._cache_file = _ChecksummedCacheFiles(stem, dumps, on_failure)


class _ChecksummedCacheFiles:
    """A store for one kernel's compiled code, with a checksummed file for each cache key.

    Each file is named after a hash of its key. Numba's own store numbers its files instead, so two
    processes that compile at the same time for different CPUs or types can choose the same number.
    Numba's store also loads a damaged file without checking it.
    """

    def __init__(
        self, stem: Path, dumps: Callable[[object], bytes], on_failure: Callable[[OSError], None]
    ) -> None:
        self.stem, self.dumps, self.on_failure = stem, dumps, on_failure

    def path_for_cache_key(self, key: object) -> Path:
        """Return the file for a Numba cache key, which covers argument types, CPU and bytecode."""
        identity = hashlib.sha256(f"{sys.version} {numba.__version__} {key!r}".encode())
        return Path(f"{self.stem}-{identity.hexdigest()[:16]}.nbc")

    def load(self, key: object) -> object:
        with suppress(OSError):
            saved = self.path_for_cache_key(key).read_bytes()
            checksum, code = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
            if hashlib.sha256(code).digest() == checksum:
                return pickle.loads(code)
        return None

    def save(self, key: object, data: object) -> None:
        code, draft = self.dumps(data), Path(f"{self.stem}-{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            os.replace(draft, self.path_for_cache_key(key))
        except OSError as error:
            self.on_failure(error)
            with suppress(OSError):
                draft.unlink()

    def flush(self) -> None:
        """Do nothing. Cache files never go stale, because their names contain a source digest."""
