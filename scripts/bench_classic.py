"""The classic rules, beside pref_voting and elsim. Part of `make bench`, on one core."""

import warnings
from collections import Counter
from itertools import product

import yaml
from bench_rules import FIGURE_1, TURNS, in_turns
from elsim import elections, methods
from measuring import ROOT, report_ratio, seconds

import mlsets
from mlsets import catalog
from mlsets.config import load_config
from mlsets.errors import AdviceWarning
from mlsets.experiments.engine.trials import SimulationTask

MERRILL = yaml.safe_load((ROOT / "configs/beyond/merrill.yaml").read_text())
ELSIM_RULES = (methods.fptp, methods.runoff, methods.irv, methods.borda, methods.coombs)
# How many times as fast as its equivalent each rule has to be: over half of what was measured.
AGAINST_TWIN = {
    "schulze": 190,
    "ranked_pairs": 50,
    "baldwin": 260,
    "nanson": 260,
    "instant_runoff": 160,
    "coombs": 140,
    "bucklin": 140,
    "plurality_runoff": 180,
}
# The same against elsim, by m.
AGAINST_ELSIM = {3: 15, 4: 13, 5: 12, 7: 11, 10: 10}


def against_twin(name: str, least: float, theirs: int = 150, ours: int = 30_000) -> None:
    """Whole trials on both sides. The equivalent is spared the start of its worker process."""
    equivalent = "pref_voting." + (catalog.rule_named(name).equivalent_names or [name])[0]
    config = FIGURE_1 | {"rules": name, "k": "1..3"}
    with warnings.catch_warnings(action="ignore", category=AdviceWarning):
        equivalent_config = load_config(config | {"rules": equivalent})
    task = SimulationTask(equivalent_config, equivalent_config.settings()[0])
    turns = [
        [
            seconds(task.run_and_score_trials, turn * theirs, theirs) / theirs,
            seconds(mlsets.run, config, iterations=ours, jobs=1) / ours,
        ]
        for turn in range(TURNS + 1)
    ]
    report_ratio(f"{name}, against its equivalent", turns[1:], "us", least=least)


def elsim_trials(m: int, n: int, trials: int) -> Counter[str]:
    """How often each rule elects the Condorcet winner. With no such winner, no rule is run."""
    hits: Counter[str] = Counter()
    for _ in range(trials):
        election = elections.impartial_culture(n, m)
        winner = methods.condorcet(election)
        if winner is not None:
            for rule in ELSIM_RULES:
                hits[rule.__name__] += rule(election, tiebreaker="random") == winner
    return hits


def against_elsim(m: int, least: float, theirs: int = 2_000, ours: int = 50_000) -> None:
    turns = [
        [
            seconds(elsim_trials, m, MERRILL["n"], theirs) / theirs,
            seconds(mlsets.run, MERRILL | {"m": m}, iterations=ours, jobs=1) / ours,
        ]
        for _ in range(TURNS + 1)
    ]
    report_ratio(f"Merrill's table at m = {m}, against elsim", turns[1:], "us", least=least)


def ten_times_the_voters(name: str, n: int = 300, trials: int = 1_000) -> None:
    """From an n at which the ballots take nearly all of the time, so that the ratio is highest."""
    configs = [FIGURE_1 | {"rules": name, "k": "1..3", "p": 0.5, "n": each} for each in (10 * n, n)]
    report_ratio(f"{name}, ten times the voters", in_turns(configs, trials), "us", most=12)


def short_against_full(name: str, top: int) -> None:
    """A ranking of 300 from 3,000 voters, where the rounds take nearly all of the time."""
    full = FIGURE_1 | {"rules": name, "m": 300, "n": 3000, "p": 0.505, "objective": 3, "k": 300}
    turns = in_turns([full | {"top": top}, full], 1)
    report_ratio(f"{name}, top {top} against full ballots", turns, "s", most=1.2)


def measure() -> None:
    for name, least in AGAINST_TWIN.items():
        against_twin(name, least)
    for m, least in AGAINST_ELSIM.items():
        against_elsim(m, least)
    for name in AGAINST_TWIN:
        ten_times_the_voters(name)
    for name, top in product(("instant_runoff", "coombs", "bucklin"), (1, 10)):
        short_against_full(name, top)
