"""Workers on a Dask cluster, through joblib's Dask backend."""

import importlib.metadata
import logging
import re
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from importlib.util import find_spec
from multiprocessing import TimeoutError as BatchTimeout
from typing import Any

from joblib import Parallel
from joblib._dask import DaskDistributedBackend

from mlsets.errors import InputError, quote
from mlsets.parallel.workers import Workers

CONNECT_SECONDS = 3
# How long to wait for a first worker, and for a batch when the workers have gone.
WORKER_SECONDS = 30
BATCH_SECONDS = 600

_GO_ON = "When the cluster is back, go on with --resume."


class _Backend(DaskDistributedBackend):
    """joblib's backend, made to report what it would wait for or work around."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        # Told that there is one thread, joblib would run everything on this machine.
        return max(2, sum(self.client.nthreads().values()))

    def submit(self, func: object, callback: Callable[[object], None]) -> Future:
        # joblib is not called back, and waits forever, when Dask itself fails a task.
        future: Future = super().submit(func, callback)
        future.add_done_callback(lambda f: callback(f.exception()) if f.exception() else None)
        self.client.loop.add_callback(self._watch, future)
        return future

    def _watch(self, future: Future) -> None:
        """Fail a batch that was sent just as the scheduler went, as nothing else will."""
        if future.done():
            return
        if self.client.status == "running":
            self.client.loop.call_later(0.5, self._watch, future)
        else:
            future.set_exception(ConnectionError("the scheduler is gone"))

    def retrieve_result_callback(self, out: object) -> Any:
        if isinstance(out, BaseException) and not isinstance(out, InputError):
            cause = " ".join(f"{type(out).__name__}: {out}".split())[:300]
            raise InputError(f"the cluster lost a batch ({cause}). {_GO_ON}") from out
        return super().retrieve_result_callback(out)


@contextmanager
def connect(address: str, jobs: int | None) -> Iterator[Workers]:
    if jobs is not None:
        raise InputError(
            "--jobs is for this machine; a cluster uses all its workers. Drop one of the two."
        )
    form = re.fullmatch(r"((tcp|tls)://)?([\w.-]+|\[[\da-fA-F:]+\]):(?P<port>\d{1,5})/?", address)
    if not form or not 0 < int(form["port"]) < 65536:
        raise InputError(f"--scheduler: {quote(address)} is not an address like tcp://HOST:8786.")
    if find_spec("distributed") is None:
        raise InputError(
            "--scheduler needs Dask. Install mlsets with its extra `cluster`, as in "
            "`pip install '.[cluster]'` in a checkout."
        )
    from distributed import Client

    try:
        client = Client(address.rstrip("/"), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise InputError(
            f"--scheduler: cannot reach {address} ({error}). Check the address, and that "
            "`dask scheduler` runs there."
        ) from None
    with _without_dask_logs(), closing(client):
        _check_workers(client, address)
        backend = _Backend(client=client)
        parallel = Parallel(
            -1, backend=backend, batch_size=1, pre_dispatch="all", timeout=BATCH_SECONDS
        )

        def run(calls: list[Any]) -> list[Any]:
            _check_pickling(calls[0])
            with _reporting(address):
                return parallel(calls)

        def count() -> int:
            with _reporting(address):
                return backend.effective_n_jobs(-1)

        yield Workers(run, count)


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask would log, as tracebacks, the failures that are reported here."""
    loggers = map(logging.getLogger, ("distributed", "distributed.client", "tornado.application"))
    levels = {logger: logger.level for logger in loggers}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _reporting(address: str) -> Iterator[None]:
    try:
        yield
    except BatchTimeout:
        raise InputError(
            f"no worker of {address} answered for {BATCH_SECONDS} s. {_GO_ON}"
        ) from None
    except (OSError, RuntimeError) as error:
        raise InputError(f"lost the scheduler at {address} ({error}). {_GO_ON}") from error


def _check_pickling(call: object) -> None:
    """joblib would wait for a batch that it never managed to send."""
    from distributed.protocol.pickle import dumps

    try:
        dumps(call)
    except Exception as error:  # Pickling runs users' code, which may raise anything.
        raise InputError(
            f"a plugin cannot be sent to the cluster ({type(error).__name__}: {error}). "
            "Create that object inside the function."
        ) from error


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"--scheduler: {address} has had no worker for {WORKER_SECONDS} s. "
            f"Start some with `dask worker {address}`."
        ) from None
    ours = importlib.metadata.version("mlsets")
    for worker, theirs in client.run(
        importlib.metadata.version, "mlsets", on_error="return"
    ).items():
        if theirs != ours:
            has = f"mlsets {theirs}" if isinstance(theirs, str) else "no mlsets"
            raise InputError(
                f"--scheduler: the worker {worker} has {has}. Install mlsets {ours} there."
            )
