"""Timing, and reporting a figure against its target."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

missed: list[str] = []


def report(
    what: str, value: float, unit: str, least: float = 0, most: float = np.inf, note: str = ""
) -> None:
    target = " and ".join([f">= {least:g}"] * (least > 0) + [f"<= {most:g}"] * (most < np.inf))
    met = least <= value <= most
    if not met:
        missed.append(what)
    print(
        f"{what:<44}{value:>8.2f} {unit:<3}{'ok' if met else 'MISSED':<7}({target})  {note}",
        flush=True,
    )


def seconds(work: Callable[..., object], *args: Any, **kwargs: Any) -> float:
    start = time.perf_counter()
    work(*args, **kwargs)
    return time.perf_counter() - start
