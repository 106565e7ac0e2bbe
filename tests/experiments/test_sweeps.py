"""Lists of models, of their keys and of a plugin's parameters, from the config to the picture."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import polars
import pytest
from conftest import SMALL, cli, refused, write_config

import mlsets

PLUGIN = """
import numpy as np, mlsets

@mlsets.model
def mine(m, n, p, rng, width, shape="normal", *, flipped=False, steps=1):
    assert type(steps) is int
    orders = np.argsort(np.arange(m) + width * getattr(rng, shape)(size=(n, m)))
    return orders[:, ::-1] if flipped else orders
"""
BUILT_IN = {
    "model": ["mallows", "thurstone"],
    "length": [3, 5],
    "spammers": [0, 0.25],
    "top": "1..2",
    "rules": ["borda", "copeland"],
    "k": 1,
}
OWN = {"model": "mine", "width": [0, 2.5], "shape": ["normal", "gumbel"], "flipped": [True, False]}
OWN |= {"steps": 3, "rules": ["borda", "plurality"], "k": 1}


def run(changes, *flags):
    Path("mine.py").write_text(PLUGIN)
    return cli("run", write_config(**changes), "--plugin", "mine.py", "--jobs", 1, *flags)


def saved(changes, *flags):
    result = run(changes, *flags)
    assert result.exit_code == 0, result.output
    return mlsets.read_results("results/small.csv")


def test_a_point_does_not_depend_on_the_rest_of_the_grid():
    rows = saved(BUILT_IN)
    assert len(rows) == 32
    for row in rows[::6]:
        point = {key: getattr(row, key) for key in ("model", "length", "spammers", "top")}
        assert row in mlsets.run(SMALL | BUILT_IN | point)


def test_a_plugin_gets_its_parameters_with_their_types():
    rows = saved(OWN)
    assert rows[0].parameters == {"width": 0, "shape": "normal", "flipped": True, "steps": 3}
    without_noise = [row for row in rows if row.parameters["width"] == 0]
    assert len(without_noise) == 8
    assert all(row.accuracy == 1 - row.parameters["flipped"] for row in without_noise)
    assert pandas.read_csv("results/small.csv").width.unique().tolist() == [0, 2.5]


@pytest.mark.slow
@pytest.mark.parametrize(("changes", "key"), [(BUILT_IN, "spammers"), (OWN, "width")])
def test_a_sweep_is_extended_and_checked(changes, key):
    saved(changes, "--iterations", 70)
    refused(run(changes | {key: [0, 0.5]}, "--resume"), key)
    rows = saved(changes, "--resume")
    run(changes, "--out", "unbroken")
    assert Path("results/small.csv").read_bytes() == Path("unbroken/small.csv").read_bytes()

    run(changes, "--out", "other", "--seed", 2)
    assert cli("check", "other/small.csv", "results/small.csv").exit_code == 0
    run(changes | {key: [0, 0.5]}, "--out", "moved")
    result = cli("check", "moved/small.csv", "results/small.csv")
    assert result.exit_code == 1
    assert f"{key}=0.5" in result.output
    for frame in (pandas.DataFrame(rows), polars.read_csv("results/small.csv")):
        assert mlsets.check(frame, rows).passed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "x", "where", "ticks", "titles"),
    [
        (BUILT_IN, "top", {"model": "mallows", "length": 3}, ["1", "2"], "spammers"),
        (BUILT_IN, "length", {"model": "thurstone", "spammers": 0}, ["3", "5"], "top"),
        (BUILT_IN, "model", {"top": 1, "spammers": 0.25}, ["noisy orders", "Thurstone"], "length"),
        (OWN, "shape", {"flipped": False}, ["gumbel", "normal"], "width"),
    ],
)
def test_any_swept_key_is_an_axis_or_a_filter(changes, x, where, ticks, titles):
    figure = mlsets.plot(saved(changes), x=x, where=where)
    assert [panel.get_title().split()[0] for panel in figure.axes] == [titles] * 2
    assert [label.get_text() for label in figure.axes[0].get_xticklabels()] == ticks
    flags = [f"--where={key}={value}" for key, value in where.items()]
    assert cli("plot", "results/small.csv", "--x", x, "--diff", *flags).exit_code == 0


def test_a_curve_holds_the_values_of_its_own_setting():
    rows = saved(OWN)
    where = {"flipped": False, "shape": "gumbel", "rule": "plurality"}
    [panel] = mlsets.plot(rows, x="width", where=where).axes
    [curve] = [line for line in panel.lines if line.get_label() == "Plurality"]
    assert rows[-1].parameters == {"width": 2.5, "shape": "gumbel", "flipped": False, "steps": 3}
    assert curve.get_xydata().tolist() == [[0, 1], [2.5, rows[-1].accuracy]]


@pytest.mark.slow
def test_a_dozen_rules_with_long_names_stay_readable():
    [row] = mlsets.run(SMALL | {"rules": "borda", "k": 1})
    names = [f"pref_voting.bottom_two_runoff_instant_runoff_put_{i}" for i in range(12)]
    rows = [replace(row, rule=name, k=k) for name in names for k in (1, 2, 3)]
    figure = mlsets.plot(rows, "many.png", diff=True)
    [legend] = figure.legends
    looks = {(line.get_color(), line.get_marker()) for line in legend.legend_handles}
    assert len(looks) == 12
    box = legend.get_window_extent()
    assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
    for panel in figure.axes:
        assert panel.bbox.x1 < box.x0
        assert panel.bbox.width > 4 * figure.dpi


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"spammers": 1.5}, "spammers must be"),
        ({"spammers": "0,3"}, "0.3"),
        ({"top": 0}, "top must be"),
        ({"top": [2, 6]}, "top is 6, above m = 5"),
        ({"top": 4, "length": [3, 5], "rules": "borda"}, "above length = 3"),
        ({"length": [3, 5]}, "k_approval needs full rankings"),
        ({"model": "noisy_comparisons", "top": 2}, "not for noisy_comparisons"),
        ({"model": ["thurstone", "noisy_comparisons"], "spammers": 0.1}, "not for noisy_comp"),
        ({"model": ["thurstone", "noisy_comparisons"]}, "noisy_comparisons has none"),
        ({"model": ["thurstone", "dataset"]}, "its own config"),
        ({"model": ["mallows", "noisy_orders"]}, "twice"),
        ({"model": "thurstone", "estimator": "posterior"}, "not thurstone"),
        ({"spammers": [0, 0.1], "estimator": "posterior"}, "not spammers"),
        ({"model": "mine"}, "needs its parameter width"),
        ({"model": "mine", "width": 1, "widht": 2}, "Did you mean width?"),
        ({"model": "mine", "width": "0,5"}, "0.5"),
        ({"model": "mine", "width": 1, "steps": "many"}, "steps must be a number"),
        ({"model": "mine", "width": 1, "top": 2}, "mine has no parameter"),
        ({"model": ["mine", "thurstone"], "width": 1}, "thurstone has no parameter width"),
        ({"width": 1}, "unknown key"),
    ],
    ids=str,
)
def test_what_has_no_meaning_is_refused_before_the_first_trial(changes, phrase):
    refused(run(changes), "small.yaml, line ", phrase)
    assert not Path("results").exists()


def test_a_parameter_cannot_take_the_name_of_a_column():
    @mlsets.model
    def clash(m, n, p, rng, accuracy):
        return [range(m)]

    with pytest.raises(mlsets.InputError, match="Rename the parameter"):
        mlsets.run(SMALL | {"model": "clash", "accuracy": 1}, plugins=[clash])


def test_a_plugin_keeps_a_name_that_a_built_in_took_later():
    @mlsets.model
    def plackett_luce(m, n, p, rng):
        return np.tile(np.arange(m), (n, 1))

    rows = mlsets.run(SMALL | {"model": "plackett_luce"}, plugins=[plackett_luce], jobs=1)
    assert {row.accuracy for row in rows} == {1}


def test_a_word_stays_text_in_the_csv():
    @mlsets.model
    def worded(m, n, p, rng, note=""):
        return np.tile(np.arange(m), (n, 1))

    config = SMALL | {"model": "worded", "note": ["=1+1", "Ünï; x"]}
    rows = mlsets.run(config, plugins=[worded], jobs=1, out="results")
    assert ",'=1+1," in Path("results/experiment.csv").read_text()
    assert mlsets.read_results("results/experiment.csv") == rows
