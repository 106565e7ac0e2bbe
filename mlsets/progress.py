"""A status line on stderr that shows the current stage of a slow command.

Recording a stage with `doing` costs almost nothing. The stage is printed only inside a `showing`
block.
"""

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")

# Times in seconds: the wait before the first status line, the interval between updates on a
# terminal, and the interval when stderr goes to a file or pipe.
DELAY, ON_TERMINAL, IN_LOG = 3.0, 0.2, 10.0

_stage = ""


def doing(stage: str) -> None:
    """Record the stage of work that the status line should show from now on."""
    global _stage
    _stage = stage


def counting(stage: str, items: Sequence[Item]) -> Iterator[Item]:
    """Yield the items, setting the status line to `stage, 3 of 10` and so on before each."""
    for i, item in enumerate(items, 1):
        doing(f"{stage}, {i} of {len(items)}")
        yield item


@contextmanager
def showing() -> Iterator[None]:
    """Show the current stage on stderr while the block runs, starting after `DELAY` seconds.

    A background thread prints the updates, because one step of the work can take many seconds.
    """
    doing("Starting")
    done = threading.Event()
    printer = threading.Thread(target=_tell, args=(done,), daemon=True)
    printer.start()
    try:
        yield
    finally:
        done.set()
        printer.join()


def _tell(done: threading.Event) -> None:
    """Print the current stage and the elapsed time at intervals, until `done` is set."""
    start = time.monotonic()

    def line() -> str:
        return f"{_stage} ({time.monotonic() - start:.0f} s)"

    if done.wait(DELAY):
        return
    if not sys.stderr.isatty():
        while not done.is_set():
            print(line(), file=sys.stderr, flush=True)
            done.wait(IN_LOG)
        return
    from tqdm import tqdm

    with tqdm(desc=line(), bar_format="{desc}", leave=False) as status:
        while not done.wait(ON_TERMINAL):
            status.set_description_str(line())
