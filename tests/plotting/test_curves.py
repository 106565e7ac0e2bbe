"""What the pictures show."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from conftest import ROOT, SMALL, cli, refused, write_config

import mlsets
from mlsets.plotting import figures


def curves(axes):
    return {line.get_label(): line for line in axes.lines if not line.get_label().startswith("_")}


def figure(number, **options):
    return mlsets.plot(ROOT / f"results/fig{number}.csv", **options)


def test_points_and_bars_are_the_saved_numbers():
    rows = [row for row in mlsets.read_results(ROOT / "results/fig1.csv") if row.rule == "kemeny"]
    top, bottom = figure(1, diff=True).axes
    for axes, unit, columns in [
        (top, 1, "accuracy ci_low ci_high"),
        (bottom, 100, "diff diff_low diff_high"),
    ]:
        values = unit * np.array([[getattr(row, c) for c in columns.split()] for row in rows])
        line = curves(axes)["kemeny"]
        bars = axes.lines[axes.lines.index(line) - 1].get_ydata().reshape(-1, 3)
        assert line.get_xdata().tolist() == list(range(1, 10))
        assert (line.get_ydata() == values[:, 0]).all()
        assert (bars[:, :2] == values[:, 1:]).all()
        assert axes.get_ylim()[0] <= values.min() <= values.max() <= axes.get_ylim()[1]


def test_each_rule_has_one_look_of_its_own():
    looks = [
        {
            rule: (line.get_color(), line.get_marker())
            for rule, line in curves(figure(n).axes[0]).items()
        }
        for n in (4, 6)
    ]
    assert looks[0].items() <= looks[1].items()
    assert [len(set(part)) for part in zip(*looks[1].values(), strict=True)] == [8, 8]


def test_the_title_has_the_setting():
    assert "Objective 1, noisy comparisons, m = 10, n = 10, p = 0.55" in figure(4).get_suptitle()


def test_a_log_axis_keeps_the_bar_of_a_zero():
    rows = [replace(row, accuracy=0, ci_low=0) if row.k == 4 else row for row in mlsets.run(SMALL)]
    axes = mlsets.plot(rows, "log.png", log=True).axes[0]
    assert axes.get_yscale() == "log"
    assert np.isnan(curves(axes)["kemeny"].get_ydata()).tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_formats_are_repeatable(kind, start):
    for out in "ab":
        assert cli("plot", ROOT / "results/fig4.csv", "--out", out, "--format", kind).exit_code == 0
    assert Path(f"a/fig4.{kind}").read_bytes().startswith(start)
    assert Path(f"a/fig4.{kind}").read_bytes() == Path(f"b/fig4.{kind}").read_bytes()


@pytest.mark.parametrize("title", [r"$5 or $\frac{a_b", r"$x_1$ and \$ 100%", "=1+1", "../../up"])
def test_a_title_is_drawn_as_typed(title):
    cli("run", write_config(title=title))
    assert cli("plot", "results/small.csv", "--format", "svg").exit_code == 0
    assert f">{title}</text>" in Path("results/small.svg").read_text()


def test_a_sweep_has_any_value_on_x_and_panels_of_the_rest():
    rows = mlsets.run(SMALL | {"n": [9, 3, 30], "p": [0.6, 0.7], "k": [1, 2], "iterations": 20})
    drawn = mlsets.plot(rows, x="n")
    assert [axes.get_title() for axes in drawn.axes] == [
        f"p = {p}, k = {k}" for p in (0.6, 0.7) for k in (1, 2)
    ]
    assert curves(drawn.axes[0])["kemeny"].get_xdata().tolist() == [3, 9, 30]
    assert len(mlsets.plot(rows).axes) == 6
    assert [axes.get_xlabel() for axes in mlsets.plot(rows, where={"k": 2}).axes] == [
        "Voters, n"
    ] * 2


def test_requests_that_cannot_be_drawn():
    cli("run", write_config(n="1..40", iterations=2))
    refused(cli("plot", "results/small.csv"), "40 panels", "--where n=1")
    refused(cli("plot", "results/small.csv", "--where", "k=9"), "no row has k = 9", "1, 2, 3, 4")
    refused(cli("plot", "results/small.csv", "--where", "k"), "like k=3")
    refused(cli("plot", "results/small.csv", "other/small.csv", "--out", "."), "also drawn")
    with pytest.raises(mlsets.InputError, match=r"must end in \.png"):
        figure(4, out="picture.gif")


def test_a_notebook_shows_the_picture_without_pyplot():
    assert figure(4)._repr_png_().startswith(b"\x89PNG")


def test_threads_leave_the_users_settings_and_each_others_pictures_alone(monkeypatch):
    """The second thread is let in while the first draws, and is the last to finish."""
    draw, inside, done = figures._figure_of, threading.Event(), threading.Event()

    def slowly(*args):
        if inside.is_set():
            done.wait(0.5)
        else:
            inside.set()
            time.sleep(0.2)
        return draw(*args)

    figure(4, out="alone.svg")
    monkeypatch.setattr(figures, "_figure_of", slowly)
    with matplotlib.rc_context({"font.size": 33}), ThreadPoolExecutor() as threads:
        first = threads.submit(figure, 4, out="first.svg")
        inside.wait()
        second = threads.submit(figure, 4, out="second.svg")
        first.result()
        done.set()
        second.result()
        assert matplotlib.rcParams["font.size"] == 33
    assert len({path.read_bytes() for path in Path().glob("*.svg")}) == 1
