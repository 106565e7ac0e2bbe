"""Figures can be read, and fit the place that a paper gives them."""

import re
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from conftest import ROOT, cli, refused
from drawn import curves, legend_of, texts_of
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.path import Path as Outline

import mlsets

RESULTS = ROOT / "results"
FIG1, RIVALS = RESULTS / "fig1.csv", RESULTS / "beyond/rivals.csv"


def assert_fits(figure):
    boxes = {text: text.get_window_extent() for text in texts_of(figure)}
    assert len(boxes) > 8
    assert [t for t, box in boxes.items() if figure.bbox.count_contains(box.corners()) < 4] == []
    assert [(a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])] == []
    legend = figure.legends[0].get_window_extent()
    for axes in figure.axes:
        for line in axes.lines if legend.overlaps(axes.bbox) else ():
            points = line.get_transform().transform(line.get_xydata())
            for ends in pairwise(points):
                assert np.isnan(ends).any() or not Outline(ends).intersects_bbox(legend, False)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 7))
def test_no_rule_hides_another_and_all_differ_in_grey(number):
    figure = mlsets.plot(RESULTS / f"fig{number}.csv", diff=True, log=number == 6)
    assert_fits(figure)
    assert figure.legends[0].get_window_extent().overlaps(figure.axes[0].bbox)
    _, *rivals = curves(figure.axes[1]).values()
    xs = np.array([line.get_xdata()[:2] for line in rivals]).T.ravel()  # In the legend's order.
    gaps = np.diff(figure.axes[1].transData.transform([(x, 0) for x in xs])[:, 0]) * 72 / figure.dpi
    assert gaps.min() > rivals[0].get_markersize() >= 3
    for axes in figure.axes:
        assert len({line.get_marker() for line in curves(axes).values()}) == len(rivals) + 1


@pytest.mark.slow
def test_rules_have_words():
    figure = mlsets.plot(RIVALS, x="p", where={"k": 1, "spammers": 0}, diff=True)
    assert legend_of(figure)[3:] == ["Schulze", "Ranked pairs", "Instant runoff"]
    assert [text for text in texts_of(figure) if "_" in text.get_text()] == []


def test_rules_that_would_have_one_name_are_told_apart():
    names = ["borda", "pref_voting.borda", "pref_voting.coombs", "pref_voting.coombs_tb", "my_own"]
    rows = [replace(mlsets.read_results(FIG1)[0], rule=name) for name in names]
    assert legend_of(mlsets.plot(rows)) == [
        *("Borda", "my own", "Borda (library)", "Coombs", "Coombs (ties broken)")
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "size", "options"),
    [
        ("fig1", (3.25, 2.4), {}),
        ("fig1", (3.25, 2.4), {"title": ""}),
        ("fig1", (3.25, 2.4), {"title": "", "diff": True}),
        ("fig1", (3.25, 2.4), {"diff": True}),
        ("fig2", (2.5, 3), {"title": "A title " * 8, "label": {"borda": "A long name " * 4}}),
        ("fig6", (3.25, 2.4), {"log": True}),
        ("beyond/rivals", (6.75, 5), {"x": "p"}),
        ("beyond/rivals", (2.4, 3.5), {"x": "model", "where": {"k": 1, "p": 0.6, "spammers": 0}}),
    ],
    ids=str,
)
def test_a_size_is_kept_and_all_fits(source, size, options):
    figure = mlsets.plot(RESULTS / f"{source}.csv", "a.png", size=size, **options)
    assert imread("a.png").shape[1::-1] == (round(200 * size[0]), round(200 * size[1]))
    assert_fits(figure)
    assert max(text.get_fontsize() for text in texts_of(figure)) == 8
    assert figure.legends[0].get_texts()[0].get_fontsize() == 8


@pytest.mark.slow
def test_twenty_rules_fit_unless_the_size_forbids():
    row = mlsets.read_results(FIG1)[0]
    rows = [replace(row, rule=f"rule_number_{i}", k=k) for i in range(20) for k in (1, 2)]
    for size in (None, (6.75, 3)):
        assert_fits(mlsets.plot(rows, size=size))
    with pytest.raises(mlsets.InputError, match=r"at 1\.5x1\.5 inches .* a larger size, title=''"):
        mlsets.plot(rows, "a.png", size="1.5x1.5")
    assert not Path("a.png").exists()


@pytest.mark.slow
def test_the_flags_of_a_paper():
    Path("mine.mplstyle").write_text("font.size: 7\nsavefig.bbox: tight\ntext.color: 123456\n")
    flags = ["--size", "3.25x2.4", "--title", "", "--style", "mine.mplstyle", "--out", "."]
    labels = ["--label", "Extended Scoring=_$a=b$ & 5%", "--label", "optimal=Best", "--diff"]
    for kind in ("pdf", "svg"):
        assert cli("plot", FIG1, *flags, *labels, "--format", kind).exit_code == 0
    assert re.search(rb"/MediaBox \[ ?0 0 234 172\.8 ?\]", Path("fig1.pdf").read_bytes())
    svg = Path("fig1.svg").read_text()
    assert ">_$a=b$ &amp; 5%<" in svg and ">Best<" in svg and "#123456" in svg and " 7px" in svg
    assert not re.search("Figure 1|Bars|Objective|Optimal", svg)
    assert matplotlib.rcParams["font.size"] == 10


def test_a_title_replaces_ours_and_keeps_the_footnote():
    figure = mlsets.plot(FIG1, title="Mine")
    assert (figure.get_suptitle(), figure.get_supxlabel()[:5]) == ("Mine", "Bars:")


def test_a_style_with_colours_gives_them_to_the_rules():
    lines = curves(mlsets.plot(FIG1, style="grayscale").axes[0]).values()
    assert all(len(set(matplotlib.colors.to_rgb(line.get_color()))) == 1 for line in lines)


def test_several_files_are_joined():
    fig3 = RESULTS / "fig3.csv"
    assert cli("plot", FIG1, fig3, "--join", "both.svg", "--out", ".").stdout == "Wrote both.svg\n"
    assert ">p = 0.6<" in Path("both.svg").read_text()
    figure = mlsets.plot([FIG1, mlsets.read_results(fig3)])
    assert [axes.get_title() for axes in figure.axes] == ["p = 0.55", "p = 0.6"]
    assert "Figure" not in figure.get_suptitle()
    twice = [RESULTS / "fig6.csv", RESULTS / "section6/fig6_posterior.csv"]
    refused(cli("plot", *twice, "--join", "a", "--out", "."), "fig6_posterior.csv", "appears twice")


@pytest.mark.slow
def test_ones_own_axes_keep_their_figure_and_settings():
    with matplotlib.rc_context({"font.size": 13}):
        figure = Figure(figsize=(9, 4))
        left, right = figure.subplots(1, 2)
        assert mlsets.plot(FIG1, ax=left, label={"borda": "Ours"}) is figure
        mlsets.plot(FIG1, "mine.png", ax=right, diff=True, title="Gaps")
    assert (figure.axes, figure.texts, figure.legends) == ([left, right], [], [])
    assert legend_of(left)[:2] == ["Optimal", "Ours"]
    assert left.get_legend().get_texts()[0].get_fontsize() == 13
    assert (left.get_title(), right.get_title(), right.get_ylabel()[:10]) == (
        "",
        "Gaps",
        "Difference",
    )
    assert Path("mine.png").exists()
    with pytest.raises(mlsets.InputError, match=r"panels are too many for ax.*where=\{'\w+': "):
        mlsets.plot(RIVALS, ax=left)
    with pytest.raises(mlsets.InputError, match="With ax"):
        mlsets.plot(FIG1, ax=left, size=(3, 2))


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        *(
            (["--size", size], "as in 3.25x2.4")
            for size in ("3", "3,25x2,4", "0x2", "nanx2", "99x9")
        ),
        (["--label", "bordda=X"], "Did you mean borda?"),
        (["--label", "borda"], "like borda=Ours"),
        (["--style", "gggplot"], "Did you mean ggplot?"),
        (["--style", "wrong.mplstyle"], "line 2"),
        (["--style", "small.mplstyle"], "at 1.5x1.5 inches"),
        (["--style", "huge.mplstyle"], "huge.mplstyle: figure.figsize takes"),
        (["--xscale", "log", "--x", "model"], "model has no order"),
        (["--join", ""], "--join takes a name"),
    ],
)
def test_mistakes(flags, phrase):
    Path("wrong.mplstyle").write_text("font.size: 9\nfont.sise: 9\n")
    Path("small.mplstyle").write_text("figure.figsize: 1.5, 1.5\n")
    Path("huge.mplstyle").write_text("figure.figsize: 500, 3\n")
    refused(cli("plot", FIG1, "--out", ".", *flags), phrase)
