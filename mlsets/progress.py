"""Say on stderr what a command is doing, once it has taken a while.

Work reports its stage here at next to no cost. Only `showing` ever prints it.
"""

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")

# In seconds: the silence at the start, and the time between updates on a terminal and in a log.
DELAY, ON_TERMINAL, IN_LOG = 3.0, 0.2, 10.0

_stage = ""


def doing(stage: str) -> None:
    global _stage
    _stage = stage


def counting(stage: str, items: Sequence[Item]) -> Iterator[Item]:
    for i, item in enumerate(items, 1):
        doing(f"{stage}, {i} of {len(items)}")
        yield item


@contextmanager
def showing() -> Iterator[None]:
    """A thread does the telling, as one step of the work can take many seconds."""
    doing("Starting")
    done = threading.Event()
    teller = threading.Thread(target=_tell, args=(done,), daemon=True)
    teller.start()
    try:
        yield
    finally:
        done.set()
        teller.join()


def _tell(done: threading.Event) -> None:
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
