"""Execution of batches of trials on a Dask cluster."""

import importlib.metadata
import logging
import pickle
import re
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from typing import Any

import cloudpickle

from mlsets.errors import InputError, quote
from mlsets.parallel import worker_messages
from mlsets.parallel.workers import Workers

CONNECT_TIMEOUT_SECONDS = 3
# How long to wait for the cluster's first worker to appear, and for the result of one batch of
# trials. Without the second timeout, a run would hang if all the workers disappeared.
FIRST_WORKER_TIMEOUT_SECONDS = 30
BATCH_TIMEOUT_SECONDS = 600

_DASK_EVENT_TOPIC = (
    "mlsets"  # The Dask event topic on which running batches send messages to the client.
)
_HOW_TO_RESUME_RUN_HINT = "When the cluster is back, continue with --resume."


@contextmanager
def connect_to_dask_cluster(address: str, jobs: int | None) -> Iterator[Workers]:
    """Connect to the Dask scheduler at `address`, and yield its workers once there is one."""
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
        client = Client(address.rstrip("/"), timeout=CONNECT_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise InputError(
            f"--scheduler: cannot reach {address} ({error}). Check the address, and that "
            "`dask scheduler` runs there."
        ) from None
    # Ctrl-C can interrupt Dask before it awaits one of its coroutines. Python would warn about that
    # later, when it frees the coroutine.
    warnings.filterwarnings("ignore", r"coroutine '(Future|Client)\.\w+' was never awaited")
    with _without_dask_logs(), closing(client):
        _wait_for_a_worker(client, address)

        def run(calls: list[Any]) -> list[Any]:
            with _lost_scheduler_as_input_error(address):
                return _run_calls_on_cluster(client, calls, address)

        def count() -> int:
            with _lost_scheduler_as_input_error(address):
                return max(2, sum(client.nthreads().values()))

        client.subscribe_topic(
            _DASK_EVENT_TOPIC, lambda event: worker_messages.deliver_to_listener(event[1])
        )
        yield Workers(run, count, remote=run, is_cluster=True)


def _run_calls_on_cluster(client: Any, calls: list[Any], address: str) -> list[Any]:
    """Run delayed calls on the cluster, and return their results in order.

    Raise InputError if a worker lacks mlsets or has a different version of it.
    """

    # This function is nested so that it is pickled by value, not imported on the worker. It can
    # then run, and report the mismatch, on a worker with another version of mlsets or with none.
    def run_if_same_version(batch: bytes, our_version: str) -> tuple[str | None, object]:
        from distributed import get_worker

        try:
            worker_version = importlib.metadata.version("mlsets")
        except importlib.metadata.PackageNotFoundError:
            return f"{get_worker().address} has no mlsets", None
        if worker_version != our_version:
            return f"{get_worker().address} has mlsets {worker_version}", None
        from mlsets.parallel.worker_messages import set_message_transport

        set_message_transport(partial(get_worker().log_event, _DASK_EVENT_TOPIC))
        call, args, kwargs = pickle.loads(batch)
        return None, call(*args, **kwargs)

    our_version, results = importlib.metadata.version("mlsets"), []
    for future in client.map(
        run_if_same_version,
        list(map(_pickle_delayed_call, calls)),
        our_version=our_version,
        pure=False,
    ):
        version_problem, result = _wait_for_result(client, future, address)
        if version_problem:
            raise InputError(
                f"--scheduler: the worker {version_problem}. Install mlsets {our_version} there."
            )
        results.append(result)
    return results


def _wait_for_result(client: Any, future: Any, address: str) -> Any:
    """Wait for a Dask future and return its result. Raise an error on a failure or a timeout."""
    deadline = time.monotonic() + BATCH_TIMEOUT_SECONDS
    # Dask never fails a future that was submitted just as the scheduler died, so poll the
    # connection instead of blocking on the result.
    while not future.done():
        if client.status != "running":
            raise ConnectionError("it no longer answers")
        if time.monotonic() > deadline:
            raise InputError(
                f"no worker of {address} answered for {BATCH_TIMEOUT_SECONDS} s. "
                f"{_HOW_TO_RESUME_RUN_HINT}"
            )
        # Wait up to half a second. Ignore errors here, as `future.result()` below reports them.
        with suppress(Exception):
            future.exception(timeout=0.5)
    try:
        return future.result()
    except InputError:
        raise
    except Exception as error:  # A worker can fail with any type of exception.
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise InputError(
            f"the cluster lost a batch ({cause}). {_HOW_TO_RESUME_RUN_HINT}"
        ) from error


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Silence Dask's loggers in the block. They would repeat mlsets' errors as tracebacks."""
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
def _lost_scheduler_as_input_error(address: str) -> Iterator[None]:
    """Turn a connection failure inside the block into an InputError that suggests resuming."""
    try:
        yield
    except (OSError, RuntimeError, CancelledError) as error:
        raise InputError(
            f"lost the scheduler at {address} ({error}). {_HOW_TO_RESUME_RUN_HINT}"
        ) from error


def _pickle_delayed_call(call: object) -> bytes:
    try:
        return cloudpickle.dumps(call)
    except Exception as error:  # Pickling runs users' code, which may raise any exception.
        raise InputError(
            f"a plugin cannot be sent to the cluster ({type(error).__name__}: {error}). "
            "Create that object inside the function."
        ) from error


def _wait_for_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=FIRST_WORKER_TIMEOUT_SECONDS)
    except TimeoutError:
        raise InputError(
            f"--scheduler: {address} has had no worker for {FIRST_WORKER_TIMEOUT_SECONDS} s. "
            f"Start some with `dask worker {address}`."
        ) from None
