"""The speed of `mlsets select` and `mlsets ask`, on generated files. Part of `make bench`."""

import statistics
import tempfile
from pathlib import Path

import numpy as np
from measuring import (
    RELEASE,
    command_against_release,
    python,
    release,
    report,
    report_ratio,
    seconds,
)

import mlsets

# What a user would write in place of `mlsets select`.
PEER = """
import sys, evalica, pandas
votes = pandas.read_csv(sys.argv[1])
winners = votes.winner.map({"left": evalica.Winner.X, "right": evalica.Winner.Y})
print(evalica.bradley_terry(votes.left, votes.right, winners).scores.nlargest(3))
"""


def command(*args: object, turns: int = 3) -> tuple[float, float]:
    """The seconds and peak megabytes of a whole command, start-up included, once compiled."""
    runs = [python("-m", "mlsets", *args) for _ in range(turns + 1)]
    return tuple(np.median(runs[1:], axis=0))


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


def comparisons(path: Path, count: int, m: int = 200, short: bool = False) -> Path:
    """With `short` rows, ten million stay within the limit on a file's size."""
    rng = np.random.default_rng(1)
    a = rng.integers(m, size=count)
    b = (a + rng.integers(1, m, size=count)) % m
    winner = np.where((a < b) == (rng.random(count) < 0.6), "left", "right")
    rows = (f"item {x},item {y},{w}\n" for x, y, w in zip(a, b, winner, strict=True))
    if short:
        path.write_text("left,right,winner\n" + "".join(rows).replace("item ", "x"))
    else:
        path.write_text(
            "id,left,right,winner\n" + "".join(f"{i},{row}" for i, row in enumerate(rows))
        )
    return path


def cycles(path: Path, m: int) -> Path:
    wins = np.random.default_rng(1).integers(5000, size=(m, m)) + 2000 * np.tri(m, dtype=int)
    rows = (f"item {a},item {b},{wins[a, b]}\n" for a, b in np.ndindex(m, m) if a != b)
    path.write_text("winner,loser,count\n" + "".join(rows))
    return path


def papers_model(folder: Path) -> None:
    # Many contradictory votes take the slower tables that cannot underflow.
    for what, file in (
        ("100 rankings", orders(folder / "small.soc", 20, 100, noise=8, length=20)),
        ("heavy cycles", cycles(folder / "cycles.csv", 20)),
    ):
        select = ("select", file, "-k", 3, "--model", "mallows")
        whole = command_against_release(f"select, {what}", *select)
        call = statistics.median(seconds(mlsets.select, file, 3, model="mallows") for _ in range(3))
        note = f"{whole:.1f} s as a command"
        report(f"select, exact at m=20, {what}", call, "s", most=2, note=note)
    web = orders(folder / "web.soi", 1467, 4, noise=200, length=800)
    for model in ("mallows", "bradley_terry"):
        select = ("select", web, "-k", 10, "--objective", 3, "--model", model)
        whole = command_against_release(f"select, 10-tuple, {model}", *select)
        report(f"select, 10-tuple of 1467, {model}", whole, "s", most=10)


def strengths(folder: Path) -> None:
    small = comparisons(folder / "small.csv", 9_000, m=59)
    select = ("select", small, "-k", 3)
    cold = command_against_release("select, nothing compiled", *select, compiled=False)
    report("select, 9,000 comparisons of 59, nothing compiled", cold, "s", most=1.5)
    whole, peak = command(
        "select", comparisons(folder / "wide.csv", 300_000, m=3000), "-k", 3, turns=1
    )
    report("select, 3,000 alternatives", peak, "MB", most=1000, note=f"{whole:.0f} s")
    wins = np.random.default_rng(1).integers(1, 5, (200, 200)) * (1 - np.eye(200, dtype=int))
    turns = [
        [seconds(mlsets.select, wins * times, 3, layout="wins") for times in (1000, 1)]
        for _ in range(9)
    ]
    report_ratio("select after reading, 1000 times the votes", turns, "s", most=1.2)


def reading(folder: Path) -> None:
    million = comparisons(folder / "million.csv", 1_000_000)
    select = ("-m", "mlsets", "select", million, "-k", 3)
    ours, released, peer = [], [], []
    for _ in range(10):  # The first turn only warms up.
        ours.append(python(*select)[0])
        released.append(python(*select, cwd=release())[0])
        peer.append(python("-c", PEER, million)[0])
    for what, other, least in ((RELEASE, released, 0.95), ("pandas and evalica", peer, 1)):
        turns = list(zip(other, ours, strict=True))[1:]
        report_ratio(f"a million comparisons, against {what}", turns, "s", least=least)
    files = [comparisons(folder / f"{n}.csv", n, short=True) for n in (10_000_000, 1_000_000)]
    times, peaks = zip(*(command("select", file, "-k", 3) for file in files), strict=True)
    report_ratio("ten million against one: time", [times], "s", most=10)
    report_ratio("ten million against one: memory", [peaks], "MB", most=10)


def asking(folder: Path) -> None:
    for m, most in ((200, 3), (1000, 20)):
        votes = comparisons(folder / f"ask{m}.csv", 10 * m, m)
        whole = command_against_release(f"ask among {m:,}", "ask", votes, "-k", 3, "-n", 200)
        report(f"ask, 200 comparisons among {m:,}", whole, "s", most=most)


def measure() -> None:
    with tempfile.TemporaryDirectory() as name:
        for part in (papers_model, strengths, reading, asking):
            part(Path(name))
