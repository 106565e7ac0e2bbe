"""Measure speed and memory against their targets. Run it with `make bench`.

The two sides of a ratio take turns within one run, and the median turn is reported.
Exits with 1 if a target is missed. The arguments, if any, name the `PARTS` to measure.
"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import combinations, count
from pathlib import Path
from typing import Any

import baseline
import bench_classic
import bench_large
import bench_library
import bench_mcmc
import bench_rules
import bench_select
import numpy as np
import yaml
from measuring import (
    LEVEL,
    ROOT,
    against_release,
    command_against_release,
    missed,
    per_trial,
    python,
    report,
    report_ratio,
)

from mlsets.catalog import objective_named
from mlsets.solvers.searches import kemeny
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.models import pairwise_comparisons

CONFIGS = ROOT / "configs"
TURNS = 5


def figure(number: int, without: str = "") -> dict[str, Any]:
    config = yaml.safe_load((CONFIGS / f"fig{number}.yaml").read_text())
    del config["figures"]  # The release does not know that key.
    return config | {"rules": [rule for rule in config["rules"] if rule != without]}


def same_optimum(margin: np.ndarray, gain: int) -> bool:
    order = np.empty(len(margin), np.int64)
    kemeny.draw_kemeny_ranking(
        margin.astype(np.int64), np.random.PCG64(0).random_raw(len(margin)), order
    )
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
    report_ratio(what, list(zip(slow, fast, strict=True)), "ms", least=least)


def kemeny_against_highs(
    m: int, p: float, least: float, trials: int = 100, shared: int = 15
) -> None:
    """mlsets has to finish all the trials. HiGHS, which finds one optimum, gets the first few."""
    keys, truth = np.random.PCG64(1).random_raw(trials), np.tile(np.arange(m), (trials, 1))
    point = Setting({"m": m, "n": 10, "p": p}, objective_named(1), (1,))
    margins = pairwise_comparisons.noisy_comparisons(point, truth, keys).margin
    same_optimum(margins[0], 0)
    baseline.triangle_constraints(m)
    ours, theirs, order = [], [], np.empty(m, np.int64)
    for margin in margins:
        start = time.perf_counter()
        if not kemeny.draw_kemeny_ranking(margin, keys[:m].copy(), order)[0]:
            missed.append(f"Kemeny gave up at m = {m}")
        ours.append(time.perf_counter() - start)
        if len(theirs) < shared:
            start = time.perf_counter()
            gain = baseline.kemeny_gain(margin)
            theirs.append(time.perf_counter() - start)
            if np.triu(margin[np.ix_(order, order)]).sum() != gain:
                sys.exit("HiGHS and mlsets disagree on a Kemeny optimum.")
    slow, fast = statistics.median(theirs), statistics.median(ours[:shared])
    note = f"{slow:.2f} s against {fast:.2f} s; the slowest of {trials} took {max(ours):.1f} s"
    report(f"Kemeny at m = {m}, p = {p}, against HiGHS", slow / fast, "x", least=least, note=note)


def figures() -> None:
    against_baseline("Figure 1, all rules", figure(1), 150, 50_000, least=380)
    against_baseline(
        "Figure 2 without optimal", figure(2, without="optimal"), 40, 10_000, least=600
    )
    against_baseline("Figure 2 with optimal", figure(2), 40, 500, least=19)
    for number, trials in enumerate((20_000, 100, 20_000, 20_000, 10_000, 10_000), 1):
        against_release(f"Figure {number}", figure(number) | {"iterations": trials}, LEVEL)
    for number in (5, 6):  # Past m = 12 their tables take other kernels.
        larger = figure(number) | {"m": 15, "iterations": 200}
        against_release(f"Figure {number} at m = 15", larger, LEVEL)


def hard_kemeny() -> None:
    for m, p, least in ((30, 0.55, 1.2), (35, 0.55, 13), (50, 0.6, 2.4)):
        kemeny_against_highs(m, p, least)


def on_one_core(measure: Callable[[], None]) -> None:
    """Measure with this process pinned, where the system allows it, so neither side uses two."""
    if not hasattr(os, "sched_setaffinity"):
        return measure()
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    measure()
    os.sched_setaffinity(0, cores)


def two_cores() -> None:
    turns = [[per_trial(figure(2), 3000, jobs) for jobs in (1, 2)] for _ in range(TURNS)]
    report_ratio("Figure 2, one core against two", turns, "ms", least=1.6)


def command(*args: object, env: dict[str, str] | None = None) -> tuple[float, float]:
    """The seconds and peak megabytes of `mlsets run` as a process of its own."""
    with tempfile.TemporaryDirectory() as out:
        return python("-m", "mlsets", "run", *args, "--out", out, "-q", "-j2", env=env)


def growth() -> None:
    for number, trials in ((1, 100_000), (2, 600)):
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
    merrill = CONFIGS / "beyond/merrill.yaml"
    peaks = [command(merrill, "--iterations", n)[1] for n in (1_000_000, 100_000)]
    report_ratio("Merrill's table, ten times the trials: memory", [peaks], "MB", most=1.1)


def compiling() -> None:
    figures = [*sorted(CONFIGS.glob("fig?.yaml")), "--iterations", 2]
    with tempfile.TemporaryDirectory() as cache:
        (cold, peak), (warm, _) = (
            command(*figures, env={"NUMBA_CACHE_DIR": cache}) for _ in range(2)
        )
    report("Compiling for all six figures", cold - warm, "s", most=20)
    report("Compiling, peak memory", peak, "MB", most=500)
    with tempfile.TemporaryDirectory() as out:
        config = Path(out, "fig1.yaml")
        config.write_text(yaml.safe_dump(figure(1)))
        first_run = ("run", config, "--out", out, "--force", "-q")
        command_against_release("The first run of Figure 1", *first_run, compiled=False)


PARTS = {
    "figures": partial(on_one_core, figures),
    "kemeny": partial(on_one_core, hard_kemeny),
    "objectives": partial(on_one_core, bench_rules.objectives),
    "rules": partial(on_one_core, bench_rules.measure),
    "classic": partial(on_one_core, bench_classic.measure),
    "large": partial(on_one_core, bench_large.measure),
    "mcmc": partial(on_one_core, bench_mcmc.measure),
    "library": partial(on_one_core, bench_library.measure),
    "cores": two_cores,
    "compiling": compiling,
    "growth": growth,
    "select": bench_select.measure,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {min(unknown)}. Choose from {', '.join(PARTS)}.")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)
