"""What the pictures show."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import pytest
from conftest import ROOT, SMALL, cli, refused, write_config
from drawn import curves

import mlsets
from mlsets.plotting import figures


def figure(number, **options):
    return mlsets.plot(ROOT / f"results/fig{number}.csv", **options)


def test_each_rule_has_one_look_of_its_own():
    def looks(number):
        lines = curves(figure(number).axes[0]).values()
        return {line.get_label(): (line.get_color(), line.get_marker()) for line in lines}

    assert looks(1).items() <= looks(6).items()
    assert looks(4)["Weighted outdegree"] == looks(6)["Borda"]
    assert [len(set(part)) for part in zip(*looks(6).values(), strict=True)] == [8, 8]


def test_the_title_has_the_setting():
    assert "Objective 1, noisy comparisons, m = 10, n = 10, p = 0.55" in figure(4).get_suptitle()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_formats_are_repeatable(kind, start):
    for out in "ab":
        assert cli("plot", ROOT / "results/fig4.csv", "--out", out, "--format", kind).exit_code == 0
    assert Path(f"a/fig4.{kind}").read_bytes().startswith(start)
    assert Path(f"a/fig4.{kind}").read_bytes() == Path(f"b/fig4.{kind}").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("title", [r"$5 or $\frac{a_b", r"$x_1$ and \$ 100%", "=1+1", "../../up"])
def test_a_title_is_drawn_as_typed(title):
    cli("run", write_config(title=title))
    assert cli("plot", "results/small.csv", "--format", "svg").exit_code == 0
    assert f">{title}</text>" in Path("results/small.svg").read_text()


@pytest.mark.slow
def test_a_sweep_has_any_value_on_x_and_panels_of_the_rest():
    rows = mlsets.run(SMALL | {"n": [9, 3, 30], "p": [0.6, 0.7], "k": [1, 2], "iterations": 20})
    drawn = mlsets.plot(rows, x="n")
    assert [axes.get_title() for axes in drawn.axes] == [
        f"p = {p}, k = {k}" for p in (0.6, 0.7) for k in (1, 2)
    ]
    assert curves(drawn.axes[0])["Kemeny"].get_xdata().tolist() == [3, 9, 30]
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


@pytest.mark.slow
def test_threads_leave_the_users_settings_and_each_others_pictures_alone(monkeypatch):
    """The second thread is let in while the first draws, and is the last to finish."""
    draw, inside, done = figures.build_figure, threading.Event(), threading.Event()

    def slowly(*args):
        if inside.is_set():
            done.wait(0.5)
        else:
            inside.set()
            time.sleep(0.2)
        return draw(*args)

    figure(4, out="alone.svg")
    monkeypatch.setattr(figures, "build_figure", slowly)
    with matplotlib.rc_context({"font.size": 33}), ThreadPoolExecutor() as threads:
        first = threads.submit(figure, 4, out="first.svg")
        inside.wait()
        second = threads.submit(figure, 4, out="second.svg")
        first.result()
        done.set()
        second.result()
        assert matplotlib.rcParams["font.size"] == 33
    assert len({path.read_bytes() for path in Path().glob("*.svg")}) == 1
