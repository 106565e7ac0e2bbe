"""The speed of other noise and of the costly rules. Part of `make bench`, on one core."""

import statistics
import subprocess
import sys
from typing import Any

import numpy as np
import yaml
from measuring import LATEST_RELEASE, ROOT, release, report, seconds
from pref_voting import voting_methods
from pref_voting.profiles import Profile
from prefsampling.ordinal import mallows

import mlsets
from mlsets.config import load_config
from mlsets.experiments.trials import Task

FIGURE_1 = yaml.safe_load((ROOT / "configs/fig1.yaml").read_text())
TURNS = 7

# Prints the seconds that a run takes, and its accuracies.
TIMED_RUN = """
import sys, time, mlsets, yaml
config = yaml.safe_load(sys.argv[1])
mlsets.run(config, iterations=50, jobs=1)
start = time.perf_counter()
rows = mlsets.run(config, jobs=1)
print(time.perf_counter() - start, *(row.accuracy for row in rows))
"""


def other_noise(model: str, trials: int = 50_000) -> None:
    configs = FIGURE_1, FIGURE_1 | {"model": model, "spammers": 0.3, "top": 3}
    turns = [
        [seconds(mlsets.run, config, iterations=trials, jobs=1) for config in configs]
        for _ in range(TURNS + 1)
    ]
    plain, other = 1e6 * np.transpose(turns[1:]) / trials
    note = f"{np.median(other):.1f} against {np.median(plain):.1f} microseconds a trial"
    what = f"{model}, spammers and top, against Figure 1"
    report(what, np.median(other / plain), "x", most=2, note=note)


def bare_calls(method: Any, profiles: list[list[list[int]]], k: int) -> None:
    """What the library alone needs for k picks, given the ballots."""
    for ballots in profiles:
        profile, left = Profile(ballots), list(range(len(ballots[0])))
        for _ in range(k):
            left.remove(method(profile, curr_cands=left)[0])


def library_rule(name: str, k: int, trials: int = 400) -> None:
    """Our side also draws the votes, breaks the ties and scores the picks."""
    config = load_config(FIGURE_1 | {"rules": f"pref_voting.{name}", "k": k})
    task = Task(config, config.grid()[0])
    m, n, p = (FIGURE_1[key] for key in "mnp")
    profiles = [mallows(n, m, (1 - p) / p, seed=seed) for seed in range(trials)]
    method = getattr(voting_methods, name)
    turns = [
        [seconds(bare_calls, method, profiles, k), seconds(task.scores, 0, trials)]
        for _ in range(TURNS + 1)
    ]
    bare, ours = 1e3 * np.transpose(turns[1:]) / trials
    note = f"{np.median(ours):.2f} against {np.median(bare):.2f} ms a trial"
    report(f"{name}, k = {k}, against bare calls", np.median(ours / bare), "x", most=1.5, note=note)


def bradley_terry(trials: int = 1000) -> None:
    config = FIGURE_1 | {"rules": "bradley_terry", "iterations": trials}
    line = [sys.executable, "-c", TIMED_RUN, yaml.safe_dump(config)]
    before, now = [], []
    for _ in range(TURNS):
        old, new = (
            subprocess.check_output(line, cwd=folder).split()
            for folder in (release(LATEST_RELEASE), ROOT)
        )
        if old[1:] != new[1:]:
            sys.exit(f"bradley_terry no longer gives the accuracies of {LATEST_RELEASE}.")
        before.append(1e3 * float(old[0]) / trials)
        now.append(1e3 * float(new[0]) / trials)
    ratio = np.median(np.divide(before, now))
    note = f"{statistics.median(before):.2f} against {statistics.median(now):.2f} ms a trial"
    report(f"bradley_terry, against {LATEST_RELEASE}", ratio, "x", least=3, note=note)


def measure() -> None:
    for model in ("plackett_luce", "thurstone"):
        other_noise(model)
    for name in ("plurality", "instant_runoff_tb", "minimax", "beat_path"):
        for k in (1, 3):
            library_rule(name, k)
    bradley_terry()
