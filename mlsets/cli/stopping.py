"""Ctrl-C and SIGTERM end a command, whatever it is doing, and leave it time to save."""

import _thread
import atexit
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

# A command that has not wound down by then is stuck, and its last checkpoint stands.
PATIENCE_SECONDS = 10.0


@contextmanager
def stoppable(farewell: str) -> Iterator[None]:
    """On a signal, unwind the block, print `farewell` and exit with 128 plus the signal."""
    received: list[signal.Signals] = []
    unsaid = [farewell]

    def interrupt(number: int, _frame: object) -> None:
        if not received:
            received.append(signal.Signals(number))
            sys.unraisablehook = lambda _: None
            threading.Thread(target=insist, daemon=True).start()
        if sys.exception() is None:  # Otherwise this could cut saving short.
            raise KeyboardInterrupt

    def insist() -> None:
        """Repeat the signal, as finalizers and imports can swallow an exception."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            time.sleep(0.1)
            _thread.interrupt_main(received[0])
        os._exit(take_leave())

    def take_leave() -> int:
        if unsaid:
            click.echo(unsaid.pop(), err=True)
        return 128 + received[0]

    def skip_teardown() -> None:
        """After a stop, threads may be deep in a kernel or the compiler, and could crash it."""
        if received:
            os._exit(take_leave())

    atexit.register(skip_teardown)  # Registered first, it runs after all other clean-up.
    handlers = {each: signal.signal(each, interrupt) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_IGN if received else handler)
        if received:  # Whatever error the interruption has turned into on its way here.
            sys.stdout.flush()
            sys.exit(take_leave())
