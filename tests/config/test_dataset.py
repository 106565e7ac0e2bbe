"""`model: dataset`: experiments on a file of votes."""

import json
from pathlib import Path

import pytest
from conftest import cli, refused, write_config

import mlsets

# Cat is truly best, and comes first for 3 voters in 10.
VOTES = "first,second,third,count\nAnt,Bee,Cat,7\nCat,Ant,Bee,3\n"
CONFIG = {
    "model": "dataset",
    "votes": "v.csv",
    "truth": ["Cat", "Ant", "Bee"],
    "m": 3,
    "n": 1,
    "rules": ["borda", "plurality"],
}


@pytest.fixture(autouse=True)
def _votes(_own_folder):
    Path("v.csv").write_text(VOTES)


def run(**changes):
    return mlsets.run({"objective": 1, "iterations": 20_000} | CONFIG | changes)


def test_voters_are_drawn_with_replacement_by_their_counts():
    majority = 0.3**3 + 3 * 0.3**2 * 0.7
    exact = {(1, 1): 0.3, (3, 1): majority, (1, 3): 0.3, (3, 3): majority}
    for row in run(n=[1, 3], objective=[1, 3], k=[1, 3], rules="kemeny"):
        expected = 1 if (row.objective, row.k) == (1, 3) else exact[row.n, row.objective]
        assert abs(row.accuracy - expected) <= 4 * row.se
    [plurality] = run(n=3, k=1, rules="plurality")
    assert abs(plurality.accuracy - majority) < 4 * plurality.se


def test_three_ways_to_give_the_truth():
    Path("truth.csv").write_text("item;rank\nAnt;2\nBee;3\nCat;1\n")
    assert run(truth="truth.csv") == run()
    assert run(truth="as_listed") == run(truth=["Ant", "Bee", "Cat"]) != run()


def test_p_is_estimated_and_leaves_the_trials_alone():
    rows = run()
    assert (rows[0].p, rows[0].dataset) == (round(mlsets.select("v.csv", 1).p, 4), "v.csv")
    assert [row.accuracy for row in run(p=0.9)] == [row.accuracy for row in rows]


def test_paths_start_at_the_config_and_changed_votes_are_not_resumed():
    Path("sub").mkdir()
    config = write_config("sub/c.yaml", **CONFIG | {"votes": "../v.csv"})
    assert (
        cli("run", config).exit_code
        == cli("run", config, "--resume", "--iterations", 300).exit_code
        == 0
    )
    assert cli("plot", "results/c.csv").exit_code == 0
    Path("v.csv").write_text(VOTES.replace("7", "8"))
    refused(cli("run", config, "--resume", "--iterations", 400), "the file of votes has changed")


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"votes": "none.csv"}, "none.csv: cannot be read"),
        ({"truth": ["Cat", "Ant"]}, "leaves out 'Bee'"),
        ({"truth": ["Cat", "Ant", "Bea"]}, "Did you mean Bee?"),
        ({"truth": "v.csv"}, "v.csv, line 2: each row needs a name and then a unique rank"),
        ({"m": 4}, "has 3 alternatives"),
        ({"k": 4}, "above m = 3"),
        ({"estimator": "posterior"}, "only valid for the paper's models"),
        ({"columns": "1,2", "layout": "orders"}, "plurality needs full rankings"),
        ({"model": "mallows"}, "votes is for the model dataset"),
    ],
)
def test_mistakes(changes, phrase):
    refused(cli("run", write_config(**CONFIG | changes)), phrase)


DRAWS = """left,right,winner,count
Ant,Bee,left,5
Ant,Bee,tie,95
Cat,Bee,left,30
Cat,Bee,right,10
"""


def test_bradley_terry_counts_ties_in_trials():
    Path("v.csv").write_text(DRAWS)
    [row] = run(n=600, k=1, rules="bradley_terry", iterations=30)
    assert row.accuracy == 1


@pytest.mark.parametrize(
    ("votes", "rule", "differs"),
    [(DRAWS, "bradley_terry", True), (DRAWS, "borda", False), (VOTES, "bradley_terry", False)],
)
def test_a_run_that_dropped_ties_is_not_resumed(votes, rule, differs):
    Path("v.csv").write_text(votes)
    config = write_config(**CONFIG | {"rules": [rule], "iterations": 5, "k": 1})
    assert cli("run", config).exit_code == 0
    assert cli("run", config, "--resume", "--iterations", 7).exit_code == 0

    path = Path("results/small.run.json")
    record = json.loads(path.read_text())
    record["inputs"] = {"the file of votes": record["inputs"]["the file of votes"]}  # As in 0.2.
    path.write_text(json.dumps(record))
    result = cli("run", config, "--resume", "--iterations", 9)
    if differs:
        refused(result, "these votes have ties", "--force")
    assert mlsets.read_results("results/small.csv")[0].iterations == (7 if differs else 9)


def test_lists_of_favourites_keep_the_default_of_ignore():
    Path("v.csv").write_text("1st,2nd,count\nAnt,,6\nCat,Ant,2\nAnt,Bee,1\n")
    options = {"n": 9, "rules": "borda", "iterations": 200}
    assert run(**options) == run(**options, unranked="ignore") != run(**options, unranked="last")
