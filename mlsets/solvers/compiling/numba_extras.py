"""All that mlsets uses of Numba beyond its public API.

Each is a nicety. If Numba renames something here, kernels still compile and run: more
slowly, without a notice, or with Numba's own cache files.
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

_RENAMED = (ImportError, AttributeError, TypeError)
_CHECKSUM_BYTES = 32


def lean_options() -> dict[str, bool]:
    """Options that leave out a wrapper for C, which takes time to compile."""
    with suppress(*_RENAMED):
        from numba.core.cpu import CPUTargetOptions

        if hasattr(CPUTargetOptions, "no_cfunc_wrapper"):
            return {"no_cfunc_wrapper": True}
    return {}


def on_compiling(call: Callable[[Any], None]) -> None:
    """From now on, `call` gets each function that Numba is about to compile."""
    with suppress(*_RENAMED):
        from numba.core import event

        class Listener(event.Listener):
            def on_start(self, started: Any) -> None:
                with suppress(KeyError, *_RENAMED):
                    call(started.data["dispatcher"])

            def on_end(self, ended: Any) -> None:
                pass

        event.register("numba:compile", Listener())


def on_compiler_use(call: Callable[[int], None]) -> None:
    """From now on, a thread calls `call(1)` before it waits for the compiler, and `call(-1)` after.

    That includes the time in which another thread has the compiler.
    """
    with suppress(*_RENAMED):
        from numba.core import event

        class Listener(event.Listener):
            def on_start(self, started: Any) -> None:
                call(1)

            def on_end(self, ended: Any) -> None:
                call(-1)

        event.register("numba:compiler_lock", Listener())


def load_without_the_compiler(compiled: Any) -> None:
    """Let a kernel come from its cache with only Numba's runtime started.

    Numba would first import all that it can compile, which is a quarter of a short run.
    """
    with suppress(*_RENAMED):
        from numba.core.runtime import rtsys

        start, load = rtsys.initialize, compiled._cache._load_overload

        def start_and_load(signature: object, context: object) -> object:
            start(context)
            return load(signature, context)

        compiled._cache.load_overload = start_and_load


def use_checked_files(compiled: Any, on_failure: Callable[[OSError], None]) -> None:
    """Replace the files of a kernel's cache by `_CheckedFiles`."""
    with suppress(*_RENAMED):
        from numba.core.serialize import dumps

        stem = Path(compiled.stats.cache_path, compiled.py_func.__qualname__)
        compiled._cache._cache_file = _CheckedFiles(stem, dumps, on_failure)


class _CheckedFiles:
    """A file for each key, named after it and headed by a checksum.

    Numba numbers its files, so two processes that compile at once for different CPUs or
    types can take the same number. And it trusts a damaged file.
    """

    def __init__(
        self, stem: Path, dumps: Callable[[object], bytes], on_failure: Callable[[OSError], None]
    ) -> None:
        self.stem, self.dumps, self.on_failure = stem, dumps, on_failure

    def path(self, key: object) -> Path:
        """Numba's key holds the types of the arguments, the CPU and the bytecode."""
        identity = hashlib.sha256(f"{sys.version} {numba.__version__} {key!r}".encode())
        return Path(f"{self.stem}-{identity.hexdigest()[:16]}.nbc")

    def load(self, key: object) -> object:
        with suppress(OSError):
            saved = self.path(key).read_bytes()
            checksum, code = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
            if hashlib.sha256(code).digest() == checksum:
                return pickle.loads(code)
        return None

    def save(self, key: object, data: object) -> None:
        code, draft = self.dumps(data), Path(f"{self.stem}-{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            os.replace(draft, self.path(key))
        except OSError as error:
            self.on_failure(error)
            with suppress(OSError):
                draft.unlink()

    def flush(self) -> None:
        """Nothing goes stale, as the stem holds a digest of the sources."""
