"""Measure speed and memory against their targets. Run it with `make bench`.

The two sides of a ratio take turns within one run, and the median is reported.
Exits with 1 if a target is missed.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import combinations, count
from pathlib import Path
from typing import Any

import baseline
import bench_select
import numpy as np
import yaml
from measuring import missed, report, seconds

import mlsets
from mlsets.solvers import kemeny

CONFIGS = Path(__file__).parents[1] / "configs"
TURNS = 5


def figure(number: int, without: str = "") -> dict[str, Any]:
    config = yaml.safe_load((CONFIGS / f"fig{number}.yaml").read_text())
    return config | {"rules": [rule for rule in config["rules"] if rule != without]}


def per_trial(config: dict[str, Any], trials: int, jobs: int) -> float:
    return seconds(mlsets.run, config, iterations=trials, jobs=jobs) / trials


def same_optimum(margin: np.ndarray, gain: int) -> bool:
    order = np.empty(len(margin), np.int64)
    kemeny.best_order(margin.astype(np.int64), np.random.PCG64(0).random_raw(len(margin)), order)
    return bool(sum(margin[a, b] for a, b in combinations(order, 2)) == gain)


def against_baseline(
    what: str, config: dict[str, Any], theirs: int, ours: int, least: float
) -> None:
    setting, seeds = (config["m"], config["n"], config["p"]), count()
    baseline.trial(*setting, next(seeds))
    per_trial(config, 2, jobs=1)
    slow, fast = [], []
    for _ in range(TURNS):
        start = time.perf_counter()
        solved = [baseline.trial(*setting, next(seeds)) for _ in range(theirs)]
        slow.append((time.perf_counter() - start) / theirs)
        fast.append(per_trial(config, ours, jobs=1))
        if not all(same_optimum(*trial) for trial in solved):
            sys.exit("The baseline and mlsets disagree on a Kemeny optimum.")
    ratio = statistics.median(s / f for s, f in zip(slow, fast, strict=True))
    note = (
        f"{1e3 * statistics.median(slow):.1f} ms against {1e3 * statistics.median(fast):.4f} ms a "
        "trial"
    )
    report(what, ratio, "x", least=least, note=note)


def one_core() -> None:
    # Where the system allows it, pin this process, so that neither side can use a second core.
    pin = getattr(os, "sched_setaffinity", None)
    cores = os.sched_getaffinity(0) if pin else set()
    if pin:
        pin(0, {min(cores)})
    against_baseline("Figure 1, all rules", figure(1), 150, 50_000, least=200)
    against_baseline(
        "Figure 2 without optimal", figure(2, without="optimal"), 40, 10_000, least=100
    )
    against_baseline("Figure 2 with optimal", figure(2), 40, 500, least=8)
    if pin:
        pin(0, cores)


def two_cores() -> None:
    ratios = [per_trial(figure(2), 1500, 1) / per_trial(figure(2), 1500, 2) for _ in range(TURNS)]
    report("Figure 2, two cores against one", statistics.median(ratios), "x", least=1.6)


def command(*args: object, env: dict[str, str] | None = None) -> tuple[float, float]:
    """The seconds and peak megabytes of `mlsets run` as a process of its own."""
    with tempfile.TemporaryDirectory() as out:
        # A child's peak starts from its parent's size, so a small process sits in between.
        line = [sys.executable, "-m", "mlsets", "run", *map(str, args), "--out", out, "-q", "-j2"]
        probe = (
            "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        start = time.perf_counter()
        peak = subprocess.check_output(
            [sys.executable, "-c", probe, *line], env=os.environ | (env or {})
        )
        return time.perf_counter() - start, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def growth() -> None:
    for number, trials in ((1, 50_000), (2, 300)):
        what, config = f"Figure {number}, ten times the trials", figure(number)
        ratios = [
            10 * per_trial(config, 10 * trials, 2) / per_trial(config, trials, 2) for _ in range(3)
        ]
        report(f"{what}: time", statistics.median(ratios), "x", most=12, note=f"from {trials:,}")
        path = CONFIGS / f"fig{number}.yaml"
        (_, small), (_, large) = (
            command(path, "--iterations", n) for n in (2 * trials, 20 * trials)
        )
        report(f"{what}: memory", large / small, "x", most=1.1, note=f"from {2 * trials:,}")
        report(f"Figure {number}, peak memory", large, "MB", most=500)


def compiling() -> None:
    figures = [*sorted(CONFIGS.glob("fig?.yaml")), "--iterations", 2]
    with tempfile.TemporaryDirectory() as cache:
        (cold, peak), (warm, _) = (
            command(*figures, env={"NUMBA_CACHE_DIR": cache}) for _ in range(2)
        )
    report("Compiling for all six figures", cold - warm, "s", most=20)
    report("Compiling, peak memory", peak, "MB", most=500)


if __name__ == "__main__":
    for measure in (one_core, two_cores, compiling, growth, bench_select.measure):
        measure()
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)
