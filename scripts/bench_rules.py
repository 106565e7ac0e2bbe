"""The speed of other noise, objectives and costly rules. Part of `make bench`, on one core."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import yaml
from measuring import LEVEL, ROOT, against_release, report_ratio, seconds
from pref_voting import voting_methods
from pref_voting.profiles import Profile
from prefsampling.ordinal import mallows

import mlsets
from mlsets.config import load_config
from mlsets.errors import AdviceWarning
from mlsets.experiments.engine.trials import SimulationTask

FIGURE_1 = yaml.safe_load((ROOT / "configs/fig1.yaml").read_text())
del FIGURE_1["figures"]  # The release does not know that key.
TURNS = 7
# At most how many times as long as objective 2 each of these may take, with the rule `optimal`.
WITH_OPTIMAL = {"best_rank": 1.9, "recall": 1.6, "kendall": 2.7, "condorcet_winner": 0.8}
# At most how many times as long a rule of pref_voting may take. The last two get only margins.
AGAINST_BARE_CALLS = {"plurality": 1.5, "instant_runoff_tb": 1.5, "minimax": 1.1, "beat_path": 1.3}


def in_turns(configs: Sequence[dict[str, Any]], trials: int) -> list[list[float]]:
    """For each turn but the first, which may compile, the seconds a trial of each config."""
    turns = [
        [seconds(mlsets.run, config, iterations=trials, jobs=1) / trials for config in configs]
        for _ in range(TURNS + 1)
    ]
    return turns[1:]


def other_noise(model: str, trials: int = 50_000) -> None:
    configs = FIGURE_1 | {"model": model, "spammers": 0.3, "top": 3}, FIGURE_1
    turns = in_turns(configs, trials)
    report_ratio(f"{model}, spammers and top, against Figure 1", turns, "us", most=2)


def random_strengths() -> None:
    """Time trials with `spread` against trials with `p` and the same cheap rule."""
    shared = {"objective": "recall", "k": 5, "rules": "win_rate"}
    settings = [
        ({"model": "plackett_luce", "m": 30, "n": 80, "length": 6, "balanced": True}, 5_000),
        ({"model": "plackett_luce", "m": 1000, "n": 1000, "length": 2}, 2_000),
        ({"model": "thurstone", "m": 12, "n": 7}, 50_000),
        ({"model": "bradley_terry", "m": 40, "n": 5, "observed": 0.25}, 5_000),
    ]
    for setting, trials in settings:
        configs = [setting | shared | noise for noise in ({"spread": 1}, {"p": 0.52})]
        what = f"{setting['model']} with spread at m = {setting['m']}, against p"
        report_ratio(what, in_turns(configs, trials), "us", most=2)


def against_objective_2(
    objective: str, rules: list[str], most: float, trials: int = 20_000
) -> None:
    configs = [FIGURE_1 | {"rules": rules, "objective": each} for each in (objective, 2)]
    what = f"{objective} {'with' if 'optimal' in rules else 'without'} optimal, against objective 2"
    report_ratio(what, in_turns(configs, trials), "us", most=most)


def objectives() -> None:
    for objective, most in WITH_OPTIMAL.items():
        against_objective_2(objective, FIGURE_1["rules"][1:], most=1.5)
        against_objective_2(objective, FIGURE_1["rules"], most)


def bare_calls(method: Any, profiles: list[list[list[int]]], k: int) -> None:
    """What the library alone needs for k picks, given the ballots, with a new election for each."""
    for ballots in profiles:
        for _ in range(k):
            winner = method(Profile(ballots))[0]
            ballots = [[c - (c > winner) for c in ballot if c != winner] for ballot in ballots]


def library_rule(name: str, k: int, most: float, trials: int = 400) -> None:
    """Our side also draws the votes, breaks the ties and scores the picks."""
    with warnings.catch_warnings(action="ignore", category=AdviceWarning):
        config = load_config(FIGURE_1 | {"rules": f"pref_voting.{name}", "k": k})
    task = SimulationTask(config, config.settings()[0])
    m, n, p = (FIGURE_1[key] for key in "mnp")
    profiles = [mallows(n, m, (1 - p) / p, seed=seed) for seed in range(trials)]
    method = getattr(voting_methods, name)
    turns = [
        [seconds(task.run_and_score_trials, 0, trials), seconds(bare_calls, method, profiles, k)]
        for _ in range(TURNS + 1)
    ]
    per_trial = np.divide(turns[1:], trials).tolist()
    report_ratio(f"{name}, k = {k}, against bare calls", per_trial, "us", most=most)


def measure() -> None:
    for model in ("plackett_luce", "thurstone"):
        other_noise(model)
    random_strengths()
    for name, most in AGAINST_BARE_CALLS.items():
        for k in (1, 3):
            library_rule(name, k, most)
    config = FIGURE_1 | {"rules": "bradley_terry", "iterations": 200}
    against_release("bradley_terry", config, LEVEL)
