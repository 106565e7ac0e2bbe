"""The speed of `mlsets select`, on generated files. Part of `make bench`."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import report, seconds

import mlsets


def command(*args: object) -> float:
    """The seconds of the whole command once compiled, start-up included."""
    line = [sys.executable, "-m", "mlsets", "select", *map(str, args)]
    runs = [seconds(subprocess.run, line, check=True, capture_output=True) for _ in range(4)]
    return statistics.median(runs[1:])


def orders(path: Path, m: int, n: int, noise: float, length: int) -> Path:
    """A PrefLib file of the top `length` by noisy score, which names all m alternatives."""
    scores = np.arange(m) + np.random.default_rng(1).normal(0, noise, (n, m))
    lines = [
        f"# NUMBER ALTERNATIVES: {m}",
        *(f"# ALTERNATIVE NAME {a}: item {a}" for a in range(m)),
    ]
    lines += [f"1: {','.join(map(str, row[:length]))}" for row in np.argsort(scores)]
    path.write_text("\n".join(lines) + "\n")
    return path


def comparisons(path: Path, count: int, m: int = 200) -> Path:
    rng = np.random.default_rng(1)
    a = rng.integers(m, size=count)
    b = (a + rng.integers(1, m, size=count)) % m
    winner = np.where((a < b) == (rng.random(count) < 0.6), "left", "right")
    rows = (
        f"{i},item {x},item {y},{w}\n" for i, (x, y, w) in enumerate(zip(a, b, winner, strict=True))
    )
    path.write_text("id,left,right,winner\n" + "".join(rows))
    return path


def cycles(path: Path, m: int) -> Path:
    wins = np.random.default_rng(1).integers(5000, size=(m, m)) + 2000 * np.tri(m, dtype=int)
    rows = (f"item {a},item {b},{wins[a, b]}\n" for a, b in np.ndindex(m, m) if a != b)
    path.write_text("winner,loser,count\n" + "".join(rows))
    return path


def measure() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Many contradictory votes take the slower tables that cannot underflow.
        for what, file in (
            ("100 rankings", orders(folder / "small.soc", 20, 100, noise=8, length=20)),
            ("heavy cycles", cycles(folder / "cycles.csv", 20)),
        ):
            whole = command(file, "-k", 3)
            call = statistics.median(seconds(mlsets.select, file, 3) for _ in range(3))
            report(
                f"select, exact at m=20, {what}",
                call,
                "s",
                most=2,
                note=f"{whole:.1f} s as a command",
            )

        files = [comparisons(folder / f"{count}.csv", count) for count in (1_000_000, 4_000_000)]
        million, more = (command(file, "-k", 3) for file in files)
        report("select, a million comparisons, as a command", million, "s", most=5)
        report("select, four million against one", more / million, "x", most=4.4)

        web = orders(folder / "web.soi", 1467, 4, noise=200, length=800)
        report(
            "select, 10-tuple of 1467, as a command",
            command(web, "-k", 10, "--objective", 3),
            "s",
            most=10,
        )
