"""Timing, and reporting a figure against its target."""

import io
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).parents[1]
RELEASE, LATEST_RELEASE = "45fe9e3", "9e0cec7"

missed: list[str] = []


def report(
    what: str, value: float, unit: str, least: float = 0, most: float = np.inf, note: str = ""
) -> None:
    target = " and ".join([f">= {least:g}"] * (least > 0) + [f"<= {most:g}"] * (most < np.inf))
    met = least <= value <= most
    if not met:
        missed.append(what)
    print(
        f"{what:<52}{value:>8.2f} {unit:<3}{'ok' if met else 'MISSED':<7}({target})  {note}",
        flush=True,
    )


def seconds(work: Callable[..., object], *args: Any, **kwargs: Any) -> float:
    start = time.perf_counter()
    work(*args, **kwargs)
    return time.perf_counter() - start


@cache
def release(commit: str = RELEASE) -> Path:
    """A folder with the released package, taken from the history. Run Python there to use it."""
    folder = ROOT / "build" / commit
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit, "mlsets"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def python(
    *words: object, cwd: Path = ROOT, env: dict[str, str] | None = None
) -> tuple[float, float]:
    """The seconds and peak megabytes of Python as a process of its own."""
    # A child's peak starts from its parent's size, so a small process sits in between.
    probe = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True, capture_output=True); "
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", probe, sys.executable, *map(str, words)]
    elapsed, peak = subprocess.check_output(line, cwd=cwd, env=os.environ | (env or {})).split()
    return float(elapsed), int(peak) / (1e6 if sys.platform == "darwin" else 1e3)
