"""Rows from several runs, and settings that differ only in their last digits."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from conftest import SMALL, cli, refused, write_config

import mlsets
from mlsets.results.saved.csv_file import to_csv

STEPS = np.arange(0.55, 0.9, 0.05)
TYPED = [0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85]


def run(**changes):
    return mlsets.run(SMALL | {"rules": "borda"} | changes)


@pytest.mark.slow
def test_differences_from_two_baselines_are_not_drawn_as_one():
    rows = run(rules="borda, kemeny") + run(rules="copeland, maximin")
    Path("both.csv").write_bytes(to_csv(rows))
    refused(
        cli("plot", "both.csv", "--diff"), "one baseline, and these rows have borda and copeland"
    )
    assert cli("plot", "both.csv").exit_code == 0
    assert cli("plot", "both.csv", "--diff", "--where", "rule=borda,kemeny").exit_code == 0


def test_each_panel_may_have_a_baseline_of_its_own():
    figure = mlsets.plot(run(rules="borda, kemeny") + run(rules="kemeny, borda", n=9), diff=True)
    assert [axes.get_ylabel().split()[2] for axes in figure.axes[1::2]] == ["Borda", "Kemeny"]


def test_two_estimates_of_one_point_are_refused():
    twice = "at k=1 appears twice for the same setting"
    for other in (run(seed=2), run(seed=2, rules="extended_scoring")):
        with pytest.raises(mlsets.InputError, match=twice):
            mlsets.plot(run() + other)
        with pytest.raises(mlsets.InputError, match=twice):
            mlsets.check(run() + other, run())
    with pytest.raises(mlsets.InputError, match=twice):
        mlsets.plot([replace(row, mh_steps=seed) for seed in (1, 2) for row in run(seed=seed)])


def test_a_baseline_that_two_runs_share_is_drawn_once():
    rows = run(rules="borda, kemeny") + run(rules="borda, copeland")
    lines = {line.get_label(): line for line in mlsets.plot(rows, diff=True).axes[0].lines}
    assert lines["Borda"].get_xdata().tolist() == [1, 2, 3, 4]


@pytest.mark.slow
def test_steps_of_p_are_shown_and_matched_as_typed():
    rows = mlsets.run(SMALL | {"rules": "borda", "p": STEPS}, out=".")
    assert rows[-1].p == STEPS[-1] != TYPED[-1]
    assert [axes.get_title() for axes in mlsets.plot(rows).axes] == [f"p = {p}" for p in TYPED]
    for p in (0.7, STEPS[3]):
        assert "p = 0.7," in mlsets.plot(rows, where={"p": p}).get_suptitle() + ","
    assert cli("plot", "experiment.csv", "--where", "p=0.7").exit_code == 0
    report = mlsets.check("experiment.csv", run(p=TYPED))
    assert (report.passed, report.compared) == (True, 28)
    assert "p=0.85," in str(mlsets.check(rows, run(p=TYPED[:-1])))
    assert "\n 0.7  1" in cli("run", write_config(p=STEPS.tolist(), k=1)).stdout


def test_so_are_a_plugins_parameters():
    rows = [replace(row, parameters={"bias": 0.1 + 0.2}) for row in run()]
    assert "bias = 0.3" in mlsets.plot(rows, where={"bias": 0.3}).get_suptitle().split(", ")
    assert mlsets.check(rows, [replace(row, parameters={"bias": 0.3}) for row in rows]).passed


def test_values_that_rounding_would_merge_stay_apart():
    close = [0.7, 0.7000000000000002]
    assert "0.7000000000000002" in cli("run", write_config(p=close)).stdout
    titles = [axes.get_title() for axes in mlsets.plot("results/small.csv").axes]
    assert titles == [f"p = {p}" for p in close]
    assert mlsets.check("results/small.csv", "results/small.csv").compared == 32
