"""Runs under the named objectives, and under those of plugins."""

import csv
import json
import math
import reprlib
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import SMALL, cli, refused, write_config

import mlsets
from mlsets.results.statistics.intervals import mean_confidence_interval

GRADED = ["best_rank", "recall", "kendall"]
CONDORCET = SMALL | {"objective": "condorcet_winner", "p": 0.5, "rules": ["borda", "plurality"]}


def cells(path="results/small.csv"):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize("ballots", [{}, {"top": 2}, {"model": "partial_orders", "length": 3}])
def test_the_estimators_agree_on_part_marks(ballots):
    config = SMALL | ballots | {"objective": GRADED, "rules": "optimal,borda", "iterations": 8000}
    assert mlsets.check(mlsets.run(config), mlsets.run(config | {"estimator": "posterior"}, seed=2))


def test_a_blind_pick_gets_the_marks_of_chance():
    config = SMALL | {"objective": GRADED, "p": 0.5, "k": 2, "estimator": "posterior"}
    # Of 2 picked from 5, the better has the mean place (5 + 1) / 3 - 1.
    exact = {"best_rank": 1 - 1 / 3, "recall": 2 / 5, "kendall": 1 / 2}
    for row in mlsets.run(config):
        assert row.accuracy == pytest.approx(exact[row.objective])


def test_the_results_name_the_objective_and_take_a_new_format_only_then():
    cli("run", write_config(objective=[2, "recall", "condorcet_winner"], k=1, rules="borda"))
    found = [(row["objective"], row["counted"] != "", row["format"]) for row in cells()]
    assert found == [("2", False, "3"), ("recall", False, "3"), ("condorcet_winner", True, "3")]
    rows = mlsets.read_results("results/small.csv")
    assert rows == mlsets.run("small.yaml")
    assert mlsets.check(pd.DataFrame(map(asdict, rows)), rows, exact=True)
    cli("run", write_config(objective="top_set"))
    assert (cells()[0]["format"], "counted" in cells()[0]) == ("1", False)


def test_only_the_trials_with_a_winner_count():
    config = CONDORCET | {"k": 1}
    every = [trial.scores for trial in mlsets.trials(config)]
    borda, plurality = np.array(
        [(each["borda"][1], each["plurality"][1]) for each in every if each["borda"][1] is not None]
    ).T
    row, n = mlsets.run(config)[1], len(borda)
    assert (row.iterations, row.counted) == (200, n) and 20 < n < 150
    assert (row.accuracy, row.se) == pytest.approx((plurality.mean(), plurality.std() / n**0.5))
    assert (row.ci_low, row.ci_high) == pytest.approx(
        mean_confidence_interval(row.accuracy, plurality.var(), n)
    )
    lead = plurality - borda
    assert (row.diff_low, row.diff_high) == pytest.approx(
        mean_confidence_interval(lead.mean(), lead.var(), n, -1)
    )
    assert f"200 trials a point ({n} counted)" in mlsets.table([row])


def test_a_resumed_run_keeps_its_count():
    mlsets.run(CONDORCET, out="results", iterations=70)
    assert mlsets.run(CONDORCET, out="results", resume=True) == mlsets.run(CONDORCET, jobs=1)


def test_check_goes_by_the_counted_trials():
    [row] = mlsets.run(CONDORCET | {"k": 1, "rules": "borda"})

    def with_hits(hits, counted):
        q = hits / counted
        se = math.sqrt(q * (1 - q) / counted)
        return [replace(row, iterations=10_000, counted=counted, accuracy=q, se=se)]

    assert mlsets.check(with_hits(10, 20), with_hits(14, 20))
    assert not mlsets.check(with_hits(5000, 10_000), with_hits(7000, 10_000))
    report = mlsets.check(with_hits(1000, 2000), with_hits(2000, 4000))
    assert not report and "with 4000 -> 2000 trials counted" in str(report)


# One comparison of a pair, among four alternatives, never makes a Condorcet winner.
NEVER = CONDORCET | {"m": 4, "n": 1, "length": 2, "rules": "borda"}


def test_if_no_trial_counts_it_says_so_and_draws_nothing():
    with pytest.warns(UserWarning, match="counted none of the 200 trials"):
        assert cli("run", write_config(**NEVER)).stdout.count(" -") == 3
        report = cli("check", "small.yaml", "--exact", "--json")
    assert json.loads(report.stdout)["verdict"] == "identical"
    assert {(row["counted"], row["accuracy"], row["diff"]) for row in cells()} == {("0", "", "")}
    for command in ("plot", "table"):
        refused(cli(command, "results/small.csv"), "counted none", "nothing to show")
    assert not Path("results/small.png").exists()


def test_the_points_that_have_an_estimate_are_still_drawn():
    with pytest.warns(UserWarning, match="no estimate in 1 of the rows"):
        rows = mlsets.run(NEVER | {"n": [1, 30, 40], "k": 1})
    with pytest.warns(UserWarning, match="not shown"):
        [axes] = mlsets.plot(rows).axes
    [markers] = [line for line in axes.lines if line.get_label() == "Borda"]
    assert (list(markers.get_xdata()), axes.get_ylabel()) == ([30, 40], "Condorcet efficiency")
    gone = replace(rows[0], n=30)
    assert mlsets.check([gone], rows[1:2]).as_dict()["checks"][0]["differences"][0]["new"] is None


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"objective": "condorcet_winner", "rules": "optimal_mh"}, "optimal_mh has no estimate"),
        ({"objective": "kendall", "m": 23}, "optimal is exact up to m = 22"),
        ({"objective": "recall", "m": 23, "estimator": "posterior"}, "works up to m = 22"),
        ({"objective": "best_rank", "k": 5}, "best_rank takes k up to 4"),
        ({"objective": "condorcet_winner", "estimator": "posterior"}, "has no formula"),
        ({"objective": "recal"}, "Did you mean recall?"),
    ],
    ids=str,
)
def test_what_an_objective_cannot_do_is_refused(changes, phrase):
    refused(cli("run", write_config(**changes)), "small.yaml, line ", phrase)


def test_select_and_ask_refuse_the_objectives_that_they_do_not_support():
    for function, objective in ((mlsets.select, "kendall"), (partial(mlsets.ask, n=5), "recall")):
        with pytest.raises(mlsets.InputError, match="unknown objective"):
            function([("a", "b")], 1, objective=objective)


def test_figures_and_tables_name_the_objective():
    rows = mlsets.run(SMALL | {"objective": [2, "recall"], "rules": "borda"})
    assert [axes.get_ylabel() for axes in mlsets.plot(rows).axes] == ["Accuracy", "Mean score"]
    text = mlsets.table(rows, where={"objective": "Recall"})
    assert "Mean score, with 95%" in text and "Scored by recall" in text
    assert "Objective 2" in mlsets.table(rows, where={"objective": "top_set"})


@mlsets.objective
def overlap(pick, truth, votes, depth=0):
    score = len(set(pick) & set(truth[: depth or len(pick)])) / (depth or len(pick))
    pick[:], truth[:], votes.net[:] = 0, 0, 0  # No other call may notice.
    return score


@mlsets.objective
def unless_last(pick, truth, votes):
    return None if len(pick) == 1 and pick[0] == truth[-1] else pick[0] == truth[0]


OWN = SMALL | {"rules": ["borda", "k_approval"]}


def test_a_plugin_gives_what_the_built_in_objective_does():
    own = mlsets.run(OWN | {"objective": "overlap"}, plugins=[overlap], out="results", jobs=1)
    assert own == mlsets.read_results("results/experiment.csv")
    renamed = [replace(row, objective="recall", counted=None) for row in own]
    assert renamed == mlsets.run(OWN | {"objective": "recall"})


def test_its_parameters_sweep():
    config = OWN | {"objective": "overlap", "depth": "1..2", "k": 2}
    rows = mlsets.run(config, plugins=[overlap], jobs=1)
    assert [row.parameters["depth"] for row in rows] == [1, 1, 2, 2]
    built_in = mlsets.run(OWN | {"objective": [1, "recall"], "k": 2})
    assert [row.accuracy for row in rows] == [row.accuracy for row in built_in]


def test_none_for_one_rule_leaves_the_trial_out_for_all():
    config = OWN | {"objective": "unless_last", "p": 0.5, "k": [1, 2]}
    kept = sum(
        all(picks[1][0] != trial.truth[-1] for picks in trial.picks.values())
        for trial in mlsets.trials(config | {"objective": 1})
    )
    rows = mlsets.run(config, plugins=[unless_last], jobs=1)
    assert [row.counted for row in rows] == [kept, 200] * 2 and kept < 180


@pytest.mark.parametrize(
    "score", [1.5, -1, 10**400, math.nan, "1", [0.5], 1j, {}], ids=reprlib.repr
)
def test_anything_but_a_score_is_an_error_that_names_the_plugin(score):
    @mlsets.objective
    def odd(pick, truth, votes):
        return score

    with pytest.raises(mlsets.InputError, match=r"line \d+: the objective odd must return a score"):
        mlsets.run(OWN | {"objective": "odd"}, plugins=[odd], jobs=1)


@pytest.mark.parametrize("rule", ["optimal", "optimal_mh"])
def test_a_rule_that_needs_to_know_the_objective_is_refused(rule):
    with pytest.raises(mlsets.InputError, match=f"{rule} .* (objective|not) overlap"):
        mlsets.run(OWN | {"objective": "overlap", "rules": rule}, plugins=[overlap])


def test_a_changed_objective_is_not_resumed():
    code = "import mlsets\n@mlsets.objective\ndef mine(pick, truth, votes):\n    return {}\n"
    flags = [write_config(**OWN | {"objective": "mine"}), "--plugin", "own.py", "--jobs", 1]
    Path("own.py").write_text(code.format(1))
    assert cli("run", *flags).exit_code == 0
    Path("own.py").write_text(code.format(0))
    refused(cli("run", *flags, "--resume"), "the code of the objective mine has changed")


def test_an_objective_with_a_generator_of_its_own_is_noticed():
    generator = np.random.default_rng(1)

    @mlsets.objective
    def own(pick, truth, votes):
        return generator.random()

    @mlsets.objective
    def seeded(pick, truth, votes, rng):
        return rng.random()

    with pytest.warns(UserWarning, match="the objective own has random numbers"):
        mlsets.run(OWN | {"objective": "own"}, plugins=[own], jobs=1)
    rows = mlsets.run(OWN | {"objective": "seeded"}, plugins=[seeded], jobs=1)
    assert len({row.accuracy for row in rows}) == 1 and rows[0].se > 0.01


@pytest.mark.parametrize(
    "changes",
    [
        {"objective": [3, "kendall", "condorcet_winner"], "n": [3, 4]},
        {"objective": "best_rank", "estimator": "posterior", "top": 2},
    ],
)
def test_the_scores_of_the_trials_average_to_the_accuracy(changes):
    config = SMALL | changes | {"iterations": 40}
    trials = list(mlsets.trials(config, seed=3))
    for row in mlsets.run(config, seed=3):
        own = [t for t in trials if all(getattr(row, key) == t.setting[key] for key in t.setting)]
        assert [trial.number for trial in own] == list(range(40))
        scores = [trial.scores[row.rule][row.k] for trial in own]
        assert np.mean([each for each in scores if each is not None]) == pytest.approx(row.accuracy)


def test_a_trial_shows_what_its_picks_and_scores_come_from():
    for trial in mlsets.trials(SMALL | {"objective": 2}, iterations=30):
        borda = (4 - trial.votes.ranks).sum(axis=0)
        assert borda[trial.picks["borda"][3]].tolist() == sorted(borda, reverse=True)[:3]
        for rule, picks in trial.picks.items():
            assert trial.scores[rule] == {k: set(picks[k]) == set(trial.truth[:k]) for k in picks}


def test_trials_are_checked_at_once_and_made_on_demand():
    with pytest.raises(mlsets.InputError, match="unknown rule"):
        mlsets.trials(SMALL | {"rules": "bord"})
    assert next(mlsets.trials(SMALL, iterations=10**9)).number == 0
