"""What a picture suggests is what the numbers say."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, SMALL, cli, write_config
from drawn import as_read, bars, curves, legend_of

import mlsets
from mlsets.results.views.labels import default_rule_label

SPAMMERS = [0, 0.0001, 0.001, 0.01, 0.1, 1]
ONE_K = SMALL | {"k": 1, "rules": ["borda", "kemeny", "plurality"], "iterations": 100}


def saved(name):
    return mlsets.read_results(ROOT / f"results/{name}.csv")


def by_rule(rows, *columns):
    """For each rule's label, these columns of its rows."""
    table = {}
    for row in rows:
        table.setdefault(default_rule_label(row.rule), []).append(
            [getattr(row, c) for c in columns]
        )
    return {label: np.array(values) for label, values in table.items()}


def assert_at_their_own_x(axes, rows, x):
    xs = np.unique([getattr(row, x) for row in rows])
    for line in axes.lines:
        read = as_read(line)
        drawn = read[~np.isnan(read[:, 1]), :1]
        assert np.isclose(drawn, xs, rtol=1e-9, atol=1e-12).any(axis=1).all()
    for label, values in by_rule(rows, x, "accuracy", "ci_low", "ci_high").items():
        shown = values[:, 1] > 0 if axes.get_yscale() == "log" else slice(None)
        assert as_read(curves(axes)[label])[shown] == pytest.approx(values[shown, :2])
        assert curves(axes)[label].get_linestyle() != "None"
        assert (bars(axes, label)[shown] == values[shown, 2:]).all()


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 7))
def test_every_line_of_the_upper_panel_is_at_its_datas_x(number):
    rows = saved(f"fig{number}")
    assert_at_their_own_x(mlsets.plot(rows, diff=True, log=number == 6).axes[0], rows, "k")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("x", "values", "xscale", "scale"),
    [
        ("n", [1, 3, 10, 30, 100], None, "log"),
        ("n", [1, 3, 10, 30, 100], "linear", "linear"),
        ("n", [2, 4, 6], None, "linear"),
        ("n", [2, 4, 6], "log", "log"),
        ("p", [0.51, 0.52, 0.6, 0.9], None, "linear"),
        ("spammers", SPAMMERS, None, "symlog"),
        ("spammers", [0, 0.3], "log", "symlog"),
    ],
)
def test_a_sweep_has_its_scale_and_a_band_for_each_value(x, values, xscale, scale):
    rows = mlsets.run(ONE_K | {x: values})
    upper, lower = mlsets.plot(rows, diff=True, xscale=xscale).axes
    assert upper.get_xscale() == scale
    assert_at_their_own_x(upper, rows, x)
    ticks = lower.get_xticklabels()
    assert [float(tick.get_text()) for tick in ticks] == values
    [bands] = lower.collections
    sides = np.array([path.vertices[:2, 0] for path in bands.get_paths()])
    pixels = lower.transData.transform([(side, 0) for side in sides.ravel()])[:, 0]
    assert np.diff(pixels).min() > 0
    assert np.diff(pixels)[::2] == pytest.approx(np.diff(pixels)[0])
    assert np.diff(pixels)[0] > lower.bbox.width / len(values) / 2
    for xs in (
        lower.get_xticks(),
        *(curves(lower)[r].get_xdata() for r in ("Kemeny", "Plurality")),
    ):
        assert ((sides[:, 0] < xs) & (xs < sides[:, 1])).all()


def test_the_scale_is_a_flag_and_a_wrong_one_is_refused():
    cli("run", write_config(**ONE_K, spammers=SPAMMERS))
    for flags, is_log in (([], True), (["--xscale", "linear"], False)):
        assert cli("plot", "results/small.csv", "--format", "svg", *flags).exit_code == 0
        assert (">0.0001<" in Path("results/small.svg").read_text()) == is_log
    row = saved("fig1")[0]
    rows = [replace(row, parameters={"bias": bias}) for bias in (-1, 0.01, 100)]
    assert mlsets.plot(rows).axes[0].get_xscale() == "linear"
    for xscale, phrase in (("log", "bias has the value -1"), ("logit", "linear, log")):
        with pytest.raises(mlsets.InputError, match=phrase):
            mlsets.plot(rows, xscale=xscale)


@pytest.mark.parametrize("sweep", [{"model": ["mallows", "thurstone"]}, {"objective": [1, 2, 3]}])
def test_an_x_with_no_order_gets_no_lines(sweep):
    figure = mlsets.plot(mlsets.run(ONE_K | sweep), diff=True)
    upper = list(curves(figure.axes[0]).values())
    lines = [*upper, *list(curves(figure.axes[1]).values())[1:], *figure.legends[0].legend_handles]
    assert {line.get_linestyle() for line in lines} == {"None"}
    assert np.diff([line.get_xdata()[0] for line in upper]).min() > 0.2


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 6))
def test_each_lead_is_on_a_linear_scale_or_at_its_edge_with_its_value(number):
    rows = saved(f"fig{number}")
    axes = mlsets.plot(rows, diff=True).axes[1]
    assert axes.get_yscale() == "linear"
    assert list(curves(axes)["Optimal"].get_ydata()) == [0, 0]
    numbers = {text.xy[0]: text for text in axes.texts if text.get_visible()}
    bound = min((text.xy[1] for text in numbers.values()), default=-np.inf)
    leads = by_rule([row for row in rows if row.rule != "optimal"], "diff", "diff_low", "diff_high")
    for label, lead in leads.items():
        line, lead = curves(axes)[label], 100 * lead
        is_far = lead[:, 0] < bound
        assert line.get_linestyle() == "None"
        assert line.get_ydata() == pytest.approx(np.where(is_far, np.nan, lead[:, 0]), nan_ok=True)
        assert bars(axes, label) == pytest.approx(np.maximum(lead[:, 1:], bound))
        for x, value in zip(line.get_xdata()[is_far], lead[is_far, 0], strict=True):
            text = numbers.pop(x)
            assert float(text.get_text().replace("\N{MINUS SIGN}", "-")) == float(f"{value:.2g}")
            assert axes.bbox.count_contains(text.get_window_extent().corners()) == 4
        assert label not in ("Borda", "Kemeny", "Copeland") or not is_far.any()
    assert not numbers
    assert number == 4 or min(axes.get_yticks()) > bound > -8


def test_a_rule_far_ahead_is_at_the_upper_edge_and_a_twin_of_the_baseline_is_no_rival():
    def rows(**leads):
        first = saved("fig1")[0]
        return [
            replace(first, rule=rule, diff=lead, diff_low=lead - 0.005, diff_high=lead + 0.005)
            for rule, lead in leads.items()
        ]

    axes = mlsets.plot(rows(borda=-0.01, kemeny=0.004, maximin=0.3), diff=True).axes[1]
    assert [text.get_text() for text in axes.texts] == ["+30"]
    assert 0.9 < axes.texts[0].xy[1] < axes.get_ylim()[1] < 2
    assert not mlsets.plot(rows(borda=0, maximin=0.3), diff=True).axes[1].texts


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fig6", "section6/fig6_posterior"])
def test_under_log_the_leads_are_shares_of_the_baseline(name):
    rows = saved(name)
    axes = mlsets.plot(rows, diff=True, log=True).axes[1]
    assert (axes.get_yscale(), axes.get_ylabel()[-19:]) == ("linear", "(% of its accuracy)")
    table = by_rule(rows, "accuracy", "diff_low", "diff_high")
    best = table.pop("Optimal")[:, 0]
    for label, values in table.items():
        shares, ends = curves(axes)[label].get_ydata(), bars(axes, label)
        assert shares == pytest.approx(100 * (values[:, 0] / best - 1), abs=1e-6)
        assert (np.sign(ends) == np.sign(values[:, 1:])).all()
        assert ends.min() >= -100
    alone = mlsets.plot(rows, where={"rule": "borda", "k": [1, 2, 3]}, diff=True, log=True).axes[1]
    assert bars(alone, "Borda") == pytest.approx(bars(axes, "Borda")[:3])


def test_a_baseline_with_no_hits_has_no_shares():
    rows = mlsets.run(ONE_K | {"m": 9, "p": 0.5, "objective": 3, "k": [1, 9]})
    figure = mlsets.plot(rows, "a.png", diff=True, log=True)
    assert np.isnan(curves(figure.axes[1])["Kemeny"].get_ydata()).tolist() == [False, True]
    assert "No share" in figure.get_supxlabel()


def test_a_point_with_no_hits_is_an_upper_limit():
    rows = [row for row in saved("fig6") if row.rule in ("maximin", "plurality")]
    figure = mlsets.plot(rows, log=True)
    [axes], limit = figure.axes, rows[-1].ci_high
    arrows = [line for line in axes.lines if not isinstance(line.get_marker(), str)]
    assert len({arrow.get_markersize() for arrow in arrows}) == 2  # Neither hides the other.
    for arrow, label in zip(arrows, legend_of(figure), strict=True):
        assert arrow.get_xydata().tolist() == [[8, limit], [9, limit], [10, limit]]
        assert arrow.get_color() == curves(axes)[label].get_color()
        assert np.isnan(
            [*bars(axes, label)[7:].ravel(), *curves(axes)[label].get_ydata()[7:]]
        ).all()
    assert "upper limit" in figure.get_supxlabel()


def test_accuracies_from_few_hits_are_shaded():
    figure = mlsets.plot(saved("fig6"), log=True)
    [axes] = figure.axes
    [shade] = axes.patches
    top = axes.transData.inverted().transform(shade.get_window_extent().max)[1]
    assert top == pytest.approx(20 / 10_000)
    assert axes.get_ylim()[0] > 1e-5 and "under 20 hits" in figure.get_supxlabel()
    assert not mlsets.plot(saved("section6/fig6_posterior"), log=True).axes[0].patches
