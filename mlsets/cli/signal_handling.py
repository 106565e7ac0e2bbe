"""Make Ctrl-C and SIGTERM stop a command promptly, while still letting it save its progress."""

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

# If a command is still running this long after Ctrl-C or SIGTERM, it exits without cleaning up. The
# progress that it last saved to its checkpoint file is kept.
SHUTDOWN_TIMEOUT_SECONDS = 10.0


@contextmanager
def exit_on_signal(farewell: str) -> Iterator[None]:
    """On SIGINT or SIGTERM, leave the block, print `farewell` and exit with 128 + the signal."""
    received: list[signal.Signals] = []
    unsaid = [farewell]

    def interrupt(number: int, _frame: object) -> None:
        if not received:
            received.append(signal.Signals(number))
            sys.unraisablehook = lambda _: None
            threading.Thread(target=insist, daemon=True).start()
        # Do not interrupt an exception handler, which may be saving the checkpoint.
        if sys.exception() is None:
            raise KeyboardInterrupt

    def insist() -> None:
        """Keep resending the signal, as finalizers and imports can swallow a KeyboardInterrupt."""
        deadline = time.monotonic() + SHUTDOWN_TIMEOUT_SECONDS
        while time.monotonic() < deadline:
            time.sleep(0.1)
            _thread.interrupt_main(received[0])
        os._exit(take_leave())

    def take_leave() -> int:
        if unsaid:
            click.echo(unsaid.pop(), err=True)
        return 128 + received[0]

    def skip_teardown() -> None:
        """Exit at once after a signal, as threads still in compiled code could crash shutdown."""
        if received:
            os._exit(take_leave())

    # atexit calls its handlers in reverse order. Registering `skip_teardown` before the command
    # starts its work makes it run after the clean-up handlers that the work registers.
    atexit.register(skip_teardown)
    handlers = {each: signal.signal(each, interrupt) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_IGN if received else handler)
        # After a signal, exit whatever exception is in flight, because a library may have turned
        # the KeyboardInterrupt into another type of error.
        if received:
            sys.stdout.flush()
            sys.exit(take_leave())
