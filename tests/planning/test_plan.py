"""`mlsets plan`, from a pilot's votes to a number of ballots."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from conftest import ROOT, cli, refused

import mlsets
from mlsets.planning import ballot_search

PILOT = ROOT / "configs/examples/pilot.csv"
SMALL = {"k": 2, "reach": 0.7, "m": 10, "length": 4}


@pytest.fixture
def fewer_trials(monkeypatch):
    monkeypatch.setattr(ballot_search, "FINAL_RUN_TRIALS", (200, 400))


def recall(n, spread=1, m=10, k=2, length=4):
    config = {"model": "plackett_luce", "m": m, "n": n, "length": length, "balanced": True}
    config |= {"spread": spread, "k": k, "objective": "recall", "rules": "win_rate"}
    return [row.accuracy for row in mlsets.run(config, seed=2, iterations=20_000)]


def test_a_given_spread_gives_the_number_that_a_long_run_finds():
    found = mlsets.plan(**SMALL, spread=1)
    fewer, more = recall([round(0.8 * found.n), round(1.1 * found.n)])
    assert fewer < 0.7 < more
    assert found.n_low == found.n == found.n_high
    assert f"You need about {found.n} ballots of 4.\n" in str(found)


@pytest.mark.slow
def test_the_range_covers_the_true_need_in_at_least_70_percent_of_pilots(monkeypatch):
    monkeypatch.setattr(ballot_search, "FINAL_RUN_TRIALS", (200, 200))
    ns = list(range(16, 40))
    need = ns[np.argmax(np.array(recall(ns, m=12, k=3)) >= 0.72)]
    assert ns[0] < need < ns[-1]
    covered = []
    for seed in range(60):
        pilot = mlsets.sample("plackett_luce", m=12, n=45, length=4, spread=1, seed=seed)
        found = mlsets.plan(pilot, 3, reach=0.72, seed=seed, jobs=1)
        covered.append(found.n is not None and found.n_low <= need <= (found.n_high or np.inf))
    assert np.mean(covered) >= 0.7


@pytest.mark.slow
@pytest.mark.usefixtures("fewer_trials")
def test_the_saved_plan_is_an_ordinary_study_with_the_same_numbers():
    found = json.loads(cli("plan", PILOT, "-k", 5, "--reach", 0.7, "--json", "--out", "a").stdout)
    assert found["spread"] == mlsets.select(PILOT, 5).spread
    assert (found["m"], found["length"], found["top"]) == (30, 6, None)
    assert sorted(path.name for path in Path("a").iterdir()) == [
        *("plan.csv", "plan.png", "plan.run.json", "plan.yaml")
    ]
    text = mlsets.table("a/plan.csv", lines="spread", reach=0.7, format="csv")
    ns = [int(line.split(",")[1]) for line in text.splitlines()[1:]]
    assert ns == [found["n_high"], found["n"], found["n_low"]]
    assert mlsets.check("a/plan.yaml", against="a", exact=True).passed
    assert cli("run", "a/plan.yaml", "--out", "a", "--resume", "--iterations", 500).exit_code == 0
    refused(cli("plan", PILOT, "-k", 5, "--reach", 0.7, "--out", "a"), "plan.yaml", "exists")


@pytest.mark.slow
@pytest.mark.usefixtures("fewer_trials")
def test_flags_change_the_study():
    flags = ("--m", 8, "--length", 8, "--objective", 1, "--rule", "kemeny", "--out", "a")
    report = cli("plan", PILOT, "-k", 2, "--reach", 0.8, *flags).stdout
    assert "80% chance that it includes the best" in report
    config = yaml.safe_load(Path("a/plan.yaml").read_text())
    assert (config["m"], config["objective"], config["rules"]) == (8, 1, ["kemeny"])
    assert "length" not in config


@pytest.mark.slow
@pytest.mark.usefixtures("fewer_trials")
@pytest.mark.parametrize(
    ("setting", "unranked", "form"),
    [
        ({"model": "bradley_terry", "n": 5}, None, (2, None)),
        ({"model": "plackett_luce", "n": 30}, None, (12, None)),
        ({"model": "plackett_luce", "n": 60, "top": 3}, "last", (12, 3)),
    ],
)
def test_the_ballots_take_the_form_of_the_pilots(setting, unranked, form):
    votes = mlsets.sample(**setting, m=8, spread=1, seed=1)
    pilot = votes.rankings.tolist() if unranked else votes
    found = mlsets.plan(pilot, 2, reach=0.6, m=12, unranked=unranked)
    assert (found.length, found.top) == form
    assert found.n_low <= found.n <= found.n_high


@pytest.mark.slow
@pytest.mark.usefixtures("fewer_trials")
@pytest.mark.parametrize("guess", [2, 300])
def test_the_sweep_is_widened_if_the_rough_search_misleads(guess, monkeypatch):
    usual = mlsets.plan(**SMALL, spread=1).n
    monkeypatch.setattr(ballot_search.BallotSearch, "_extrapolate_to_goal", lambda *_: guess)
    assert mlsets.plan(**SMALL, spread=1).n == pytest.approx(usual, rel=0.25)


def test_a_goal_that_one_ballot_reaches():
    assert "about 1 ballot of 4." in str(mlsets.plan(**SMALL | {"reach": 0.1}, spread=1))


@pytest.mark.parametrize(
    "votes", [mlsets.sample("mallows", m=10, n=20, p=0.5, seed=1), [[["a", "b", "c"]]] * 3]
)
def test_votes_at_chance_give_no_number(votes):
    found = mlsets.plan(votes, 2, reach=0.8, out="a")
    assert (found.n, found.n_low, found.n_high, found.spread) == (None,) * 4
    assert "No forecast. The pilot's votes agree no more than random votes would" in str(found)
    assert not Path("a").exists()


@pytest.mark.parametrize("changes", [{"spread": 0}, {"spread": 1, "reach": 1}])
def test_a_goal_out_of_reach_gives_no_number(changes, monkeypatch):
    monkeypatch.setattr(ballot_search, "MAX_BALLOTS_PER_ALTERNATIVE", 100)
    found = mlsets.plan(**SMALL | changes)
    assert (found.n, found.n_low, found.n_high) == (None,) * 3
    assert "No forecast. The goal is out of reach" in str(found)


@pytest.mark.slow
@pytest.mark.usefixtures("fewer_trials")
def test_the_range_is_open_if_the_lowest_spread_is_out_of_reach(monkeypatch):
    closed = mlsets.plan(PILOT, 5, reach=0.7)
    most = (closed.n + closed.n_high) / 2
    monkeypatch.setattr(ballot_search, "MAX_ENTRIES_PER_TRIAL", 6 * most)
    found = mlsets.plan(PILOT, 5, reach=0.7)
    assert found.n_high is None
    assert f"({found.n_low} or more)" in str(found)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ((), "either the votes of a pilot or --spread"),
        ((PILOT, "--spread", 1), "not both"),
        (("--spread", 1), "Give --m."),
        (("--spread", "wide", "--m", 9), "spread must be a number"),
        ((PILOT, "--reach", 80), "Did you mean 0.8?"),
        ((PILOT, "--reach", "80%"), "Did you mean 0.8?"),
        ((PILOT, "--m", 4), "k is 5, above m = 4"),
        ((PILOT, "--length", 31), "length is 31, above m = 30"),
        ((PILOT, "--rule", "plurality"), "needs full rankings"),
        ((PILOT, "--rule", "optimal_mh"), "its own p"),
        ((PILOT, "--objective", "condorcet_winner"), "unknown objective"),
        ((PILOT, "--out", PILOT), "this is a file"),
        (("absent.csv",), "absent.csv"),
    ],
)
def test_mistaken_input_is_refused(flags, phrase):
    refused(cli("plan", "-k", 5, "--reach", 0.8, *flags), phrase)
