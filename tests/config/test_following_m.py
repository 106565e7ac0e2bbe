"""Counts that follow m, from the config to the saved results."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from conftest import SMALL, cli, refused, write_config

import mlsets
from mlsets.config import load_config
from mlsets.text.counts_relative_to_m import parse_count_relative_to_m

BORDA = SMALL | {"rules": "borda", "iterations": 50}


@pytest.mark.parametrize(
    ("text", "at_10", "spelt"),
    [
        ("m", 10, "m"),
        ("m/4", 2, "m/4"),
        ("m / 40", 1, "m/40"),
        ("3m", 30, "3m"),
        ("3 * m", 30, "3m"),
        ("m-1", 9, "m-1"),
        ("m \N{MINUS SIGN} 1", 9, "m-1"),
        ("3m/4+1", 8, "3m/4+1"),
        ("2m/4", 5, "m/2"),
    ],
)
def test_the_grammar(text, at_10, spelt):
    count = parse_count_relative_to_m(text)
    assert (count.value_at_m(10), str(count), parse_count_relative_to_m(spelt)) == (
        at_10,
        spelt,
        count,
    )


@pytest.mark.parametrize(
    "text", ["m/0", "m**2", "mm", "0.5m", "1 0m", "4/m", "10M", "-m", "m.__class__", "1..m"]
)
def test_anything_else_is_refused_with_its_line(text):
    write_config(n=text)
    refused(cli("run", "small.yaml"), "line 3: n must be a number", "m/4")


def test_the_numbers_are_those_of_a_config_that_spells_them_out():
    linked = {"m": [6, 9], "n": "3m", "k": "m/3", "length": "m-1", "top": "m/2"}
    rows = mlsets.run(BORDA | linked, jobs=1)
    for row, m in zip(rows, (6, 9), strict=True):
        plain = {"m": m, "n": 3 * m, "k": m // 3, "length": m - 1, "top": m // 2}
        assert [replace(row, follows_m=None)] == mlsets.run(BORDA | plain, jobs=1)
        assert row.follows_m == "n=3m length=m-1 top=m/2 k=m/3"


def test_two_counts_that_meet_are_run_once_and_shown_under_both():
    rows = mlsets.run(BORDA | {"m": [4, 8], "n": [4, "m"], "k": [1, "m/4"]}, out="out", jobs=1)
    assert [(r.m, r.n, r.k) for r in rows] == [
        (4, 4, 1),
        (8, 4, 1),
        (8, 4, 2),
        (8, 8, 1),
        (8, 8, 2),
    ]
    lines = mlsets.table("out/experiment.csv", format="csv", x="m").splitlines()[1:]
    assert [line.split(",")[:2] for line in lines] == [[n, k] for n in "4m" for k in ("1", "m/4")]
    assert len({line.split(",")[3] for line in lines}) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"k": "m-5"}, "k is m-5, which fails at m = 5: k must be between 1 and"),
        ({"k": "m+1"}, "k is m\\+1, above m = 5"),
        ({"k": "2m-10"}, "k is 2m-10, which fails at m = 5"),
        ({"k": "2m-8"}, "k is 2m-8, above m = 20"),
        ({"length": "m/4"}, "length is m/4, which fails at m = 5: length must be between 2"),
        ({"n": "999999m"}, "fails at m = 20: n must be between 1 and 10,000,000"),
        ({"top": "m/2", "length": 5}, "top is 10, above length = 5"),
        ({"k": "m", "objective": "recall"}, "recall takes k up to 4 at m = 5"),
        ({"length": "m-1", "rules": "plurality"}, "with length = 4 a voter sees only some"),
        ({"seed": "m"}, "seed must be a number"),
    ],
)
def test_each_m_has_its_own_limits(changes, message):
    with pytest.raises(mlsets.InputError, match=message):
        load_config(BORDA | {"m": [5, 20]} | changes)


def test_what_fits_each_m_is_not_held_against_the_smallest():
    load_config(BORDA | {"m": [4, 40], "k": "m", "length": "m", "top": "m/2", "rules": "plurality"})


def test_such_a_run_is_saved_read_extended_and_checked():
    config = BORDA | {"m": [4, 8], "n": ["m", "2m"], "k": "m/4"}
    rows = mlsets.run(config, out="results", jobs=1)
    assert mlsets.read_results("results/experiment.csv") == rows
    assert mlsets.check(pd.DataFrame(rows), rows, exact=True)
    assert mlsets.table(pd.DataFrame(rows)) == mlsets.table(rows)
    more = config | {"m": [4, 8, 12], "iterations": 80}
    assert mlsets.run(more, out="results", resume=True, jobs=1) == mlsets.run(more, jobs=1)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("k=m/2", "k is 2, which at m = 8 is not k=m/2"), ("p=m", "like n=3m"), ("k", "like n=3m")],
)
def test_a_damaged_cell_is_refused(cell, message):
    mlsets.run(BORDA | {"m": 8, "k": "m/4"}, out=".", jobs=1)
    path = Path("experiment.csv")
    path.write_text(path.read_text().replace("k=m/4", cell))
    with pytest.raises(mlsets.InputError, match=f"line 2: .*{message}"):
        mlsets.read_results(path)


def test_a_parameter_keeps_the_name_of_the_column_unless_that_is_needed():
    @mlsets.rule
    def scaled(votes, follows_m=1):
        return follows_m * votes.net

    config = BORDA | {"rules": "scaled", "follows_m": [1, -1], "k": 1}
    rows = mlsets.run(config, plugins=[scaled], out=".", jobs=1)
    assert mlsets.read_results("experiment.csv") == rows
    assert mlsets.check(pd.DataFrame(rows), rows, exact=True)
    with pytest.raises(mlsets.InputError, match="already have a column follows_m"):
        mlsets.run(config | {"k": "m/2"}, plugins=[scaled])
