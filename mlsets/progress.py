"""A status line on stderr that shows the current stage of a slow command.

Recording a stage with `set_progress_stage` costs almost nothing. The stage is printed only inside a
`showing_progress` block.
"""

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

ItemT = TypeVar("ItemT")

# Times in seconds: the wait before the first status line, the interval between updates on a
# terminal, and the interval when stderr goes to a file or pipe.
INITIAL_DELAY_SECONDS, TERMINAL_UPDATE_SECONDS, LOG_UPDATE_SECONDS = 3.0, 0.2, 10.0

_current_stage = ""


def set_progress_stage(stage: str) -> None:
    """Set the text, such as "Counting the votes", that the progress line on stderr shows."""
    global _current_stage
    _current_stage = stage


def iterate_with_progress(stage: str, items: Sequence[ItemT]) -> Iterator[ItemT]:
    """Yield the items, setting the status line to `stage, 3 of 10` and so on before each."""
    for i, item in enumerate(items, 1):
        set_progress_stage(f"{stage}, {i} of {len(items)}")
        yield item


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the current stage on stderr while the block runs, after `INITIAL_DELAY_SECONDS`.

    A background thread prints the updates, because one step of the work can take many seconds.
    """
    set_progress_stage("Starting")
    done = threading.Event()
    printer = threading.Thread(target=_print_progress_until_done, args=(done,), daemon=True)
    printer.start()
    try:
        yield
    finally:
        done.set()
        printer.join()


def _print_progress_until_done(done: threading.Event) -> None:
    """Print the current stage and the elapsed time at intervals, until `done` is set."""
    start = time.monotonic()

    def line() -> str:
        return f"{_current_stage} ({time.monotonic() - start:.0f} s)"

    if done.wait(INITIAL_DELAY_SECONDS):
        return
    if not sys.stderr.isatty():
        while not done.is_set():
            print(line(), file=sys.stderr, flush=True)
            done.wait(LOG_UPDATE_SECONDS)
        return
    from tqdm import tqdm

    with tqdm(desc=line(), bar_format="{desc}", leave=False) as status:
        while not done.wait(TERMINAL_UPDATE_SECONDS):
            status.set_description_str(line())
