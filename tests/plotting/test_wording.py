"""The words on a figure: axis labels, the subtitle and the goal."""

import pytest
from conftest import ROOT, SMALL, cli

import mlsets


def rows(**changes):
    return mlsets.run(SMALL | {"rules": ["borda", "copeland"], "k": 1} | changes, iterations=5)


@pytest.mark.parametrize(
    ("changes", "label"),
    [
        ({}, "Voters, n"),
        ({"model": "noisy_comparisons"}, "Comparisons of each pair, n"),
        ({"model": "bradley_terry"}, "Comparisons of each pair, n"),
        ({"model": "partial_orders", "length": 2}, "Comparisons, n"),
        ({"model": ["noisy_orders", "noisy_comparisons"]}, "Votes, n"),
    ],
)
def test_the_x_axis_says_what_n_counts(changes, label):
    assert mlsets.plot(rows(n=[3, 5], **changes), x="n").axes[-1].get_xlabel() == label


def test_a_plugins_parameter_does_not_get_the_label_of_a_built_in_key():
    def own(m, n, rng, observed):
        return [list(range(m))]

    config = {"model": own, "m": 3, "n": 1, "observed": [1, 2], "objective": 1, "k": 1}
    found = mlsets.run(config | {"rules": "borda"}, iterations=5, jobs=1)
    assert mlsets.plot(found).axes[0].get_xlabel() == "observed"


@pytest.mark.parametrize(
    ("changes", "labelled"),
    [({"p": [0.6, 0.7]}, [True, True, False, False]), ({"objective": [1, 2]}, [True] * 4)],
)
def test_only_panels_that_share_a_y_axis_share_its_label(changes, labelled):
    figure = mlsets.plot(rows(k=[1, 2], **changes), diff=True)
    assert [bool(axes.get_ylabel()) for axes in figure.axes] == labelled


def test_the_subtitle_reads_as_words():
    real = mlsets.plot(
        ROOT / "results/follow-ups/human_voters.csv", where={"objective": "kendall"}
    ).get_suptitle()
    assert "Scored by pairs in the right order, real votes, m = 4" in " ".join(real.split())
    subtitle = mlsets.plot(rows(objective="recall", length=3, balanced=True)).get_suptitle()
    assert subtitle.startswith("Scored by recall") and ", balanced" in subtitle
    assert "True" not in subtitle


def test_reach_draws_the_goal():
    figure = mlsets.plot(rows(n=[3, 5]), reach=0.99)
    [axes] = figure.axes
    assert list(axes.lines[-1].get_ydata()) == [0.99, 0.99] and axes.get_ylim()[1] >= 0.99
    assert "the goal of 0.99" in figure.get_supxlabel()
    with pytest.raises(mlsets.InputError, match="between 0 and 1"):
        mlsets.plot(rows(), reach=90)


def test_an_output_folder_that_is_named_like_a_figure_gets_a_warning():
    with pytest.warns(UserWarning, match="--out names a folder"):
        assert cli("plot", ROOT / "results/fig1.csv", "--out", "mine.png").exit_code == 0
