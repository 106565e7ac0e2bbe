"""Saved results are not replaced by something else, nor misread after a spreadsheet's changes."""

import json
from pathlib import Path

import pandas
import pytest
from conftest import SMALL, cli, refused, write_config

import mlsets

RESULTS, RECORD = Path("results/small.csv"), Path("results/small.run.json")


@mlsets.rule
def mine(votes, flip=False):
    return -votes.net if flip else votes.net


@pytest.fixture
def other():
    mlsets.run(write_config(), out="results", jobs=1)
    mlsets.run(SMALL | {"m": [4, 5], "n": [3, 5]}, out=".", jobs=1)
    return "experiment.csv"


def resaved():
    text = "My results\n" + RESULTS.read_text().replace(",", ";")[:-40]
    Path("resaved.csv").write_text(text, encoding="utf-16")
    return Path("resaved.csv")


def copied():
    Path("copy.txt").write_text(json.dumps(json.loads(RECORD.read_text()), sort_keys=True))
    return Path("copy.txt")


@pytest.mark.parametrize("target", [lambda: RESULTS, lambda: RECORD, resaved, copied])
def test_no_command_replaces_results_or_a_record(other, target):
    path = target()
    before = path.read_bytes()
    Path("v.csv").write_text("winner,loser\nA,B\nB,C\nA,C\n")
    for command in (["table", other], ["select", "v.csv", "-k1"], ["ask", "v.csv", "-k1", "-n2"]):
        refused(cli(*command, "--out", path), path.name)
    assert path.read_bytes() == before


def test_a_table_replaces_an_earlier_table(other):
    for flags in ([], ["--diff"]):
        assert cli("table", other, "--out", "t.csv", *flags).exit_code == 0
    assert Path("t.csv").read_text() == mlsets.table(other, format="csv", diff=True)


def edited(change):
    frame = pandas.read_csv("experiment.csv", dtype=str)
    change(frame).to_csv("edited.csv", index=False)
    return "edited.csv"


def rounded(frame):
    return frame.assign(p=[f"{float(p):.9f}" for p in frame.p])


@pytest.mark.parametrize("key", ["phi", "norm_phi"])
def test_a_p_that_follows_from_phi_may_be_rounded(key):
    rows = mlsets.run(SMALL | {"p": None, key: [0.8, 0.3]}, out=".", jobs=1)
    assert mlsets.read_results(edited(rounded)) == rows
    assert not mlsets.check(rows, edited(lambda frame: frame.assign(p=frame.p[::-1].values)))


def test_another_p_that_was_rounded_is_named_as_the_cause():
    rows = mlsets.run(SMALL | {"p": 2 / 3}, out=".", jobs=1)
    report = str(mlsets.check(rows, edited(rounded)))
    assert (
        "p is 0.6666666666666666 in the new results, and 0.666666667 in the saved results" in report
    )


@pytest.mark.parametrize(
    ("words", "matched"), [("WAHR FALSCH", True), ("yes no", True), ("TOSI EPÄTOSI", False)]
)
def test_a_switch_in_other_words_is_matched_or_named(words, matched):
    config = SMALL | {"rules": "mine", "flip": [True, False]}
    rows = mlsets.run(config, plugins=[mine], out=".", jobs=1)
    spelling = dict(zip(["True", "False"], words.split(), strict=True))
    baseline = edited(lambda frame: frame.assign(flip=frame.flip.map(spelling)))
    report = mlsets.check(rows, baseline, exact=True)
    assert report.passed == matched
    assert ("the cause: flip is False, True in the new results" in str(report)) != matched


@pytest.mark.parametrize(
    ("mark", "cell", "value"),
    [
        (".", "2,000", 2000),
        (".", "2.000", 2),
        (".", "-1,200.5", -1200.5),
        (",", "2,000", 2),
        (",", "2.000", 2000),
        (",", "2\u00a0000", 2000),
    ],
)
def test_a_parameter_follows_the_decimal_mark_of_its_row(mark, cell, value):
    mlsets.run(SMALL | {"rules": "mine", "flip": True}, plugins=[mine], out=".", jobs=1)
    path = edited(lambda frame: frame.replace(r"\.", mark, regex=True).assign(flip=cell))
    assert mlsets.read_results(path)[0].parameters == {"flip": value}


def test_a_condorcet_result_needs_its_column_counted():
    mlsets.run(SMALL | {"objective": "condorcet_winner", "rules": "borda"}, out=".", jobs=1)
    path = edited(lambda frame: frame.drop(columns="counted"))
    refused(cli("table", path), "edited.csv, line 2", "needs its column counted")


def test_a_plugin_s_result_without_that_column_gets_a_warning():
    @mlsets.objective
    def first(pick, truth, votes):
        return pick[0] == truth[0]

    mlsets.run(SMALL | {"objective": "first", "rules": "borda"}, plugins=[first], out=".", jobs=1)
    with pytest.warns(UserWarning, match="line 2: .*counted"):
        mlsets.read_results(edited(lambda frame: frame.drop(columns="counted")))
