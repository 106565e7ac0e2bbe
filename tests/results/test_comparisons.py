"""`--versus`, `--bold` and `--bars`: differences between any lines, and their intervals."""

import csv
import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, cli, refused, write_config

import mlsets
from mlsets.results.statistics.differences import advantage_over_best_rival, unpaired_difference
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.statistics.intervals import (
    SampleMoments,
    assumed_max_distance_from_mean_score,
    mean_confidence_interval,
    paired_difference_interval,
)

FIG1, RIVALS = ROOT / "results/fig1.csv", ROOT / "results/beyond/rivals.csv"
ONE_SETTING = {"k": 1, "spammers": 0, "p": 0.6}


def moments(scores):
    return SampleMoments(scores.mean(), scores.var(), len(scores))


def estimate(scores):
    unseen = assumed_max_distance_from_mean_score(*moments(scores))
    return Estimate(scores.mean(), *mean_confidence_interval(*moments(scores), unseen_range=unseen))


def numbers(results, **options):
    """Return a table's cells as a dict from each row's last label to its numbers and rivals."""
    header, *rows = csv.reader(
        io.StringIO(mlsets.table(results, format="csv", digits=6, **options))
    )
    first = next(i for i, title in enumerate(header) if title.endswith(" low")) - 1
    return {
        row[first - 1]: [
            cell if cell[:1].isalpha() else float(cell or "nan") for cell in row[first:]
        ]
        for row in rows
    }


def test_newcombes_published_example():
    # Example (a) of Newcombe (1998), method 10: 56 of 70 against 48 of 80.
    a, b = (estimate((np.arange(n) < hits) * 1.0) for hits, n in ((56, 70), (48, 80)))
    assert unpaired_difference(a, b) == pytest.approx((0.2, 0.0524, 0.3339), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("steps", [1, 4], ids=["hits", "partial credit"])
@pytest.mark.parametrize(("a", "b", "trials"), [(0.5, 0.4, 50), (0.98, 0.9, 200), (0.3, 0.3, 1000)])
def test_the_unpaired_interval_covers_the_true_difference(a, b, trials, steps):
    rng, covered = np.random.default_rng(1), []
    for _ in range(2000):
        one, other = (estimate(rng.binomial(steps, each, trials) / steps) for each in (a, b))
        _, low, high = unpaired_difference(one, other)
        covered.append(low <= a - b <= high)
    assert np.mean(covered) >= 0.93


@pytest.mark.slow
@pytest.mark.parametrize("shared", [0, 0.8], ids=["independent", "correlated"])
@pytest.mark.parametrize(
    "rivals", [[0.55], [0.6, 0.4, 0.3], [0.55] * 3, [0.65] * 10, [0.6, 0.6, 0.59, 0.5]], ids=str
)
def test_the_interval_against_the_best_rival_covers_the_true_advantage(rivals, shared):
    rng, trials, covered = np.random.default_rng(1), 400, []
    means = np.array([0.6, *rivals])[:, None]
    for _ in range(2000):
        own, common = rng.random((len(means), trials)), rng.random(trials)
        baseline, *others = 1.0 * (np.where(rng.random(trials) < shared, common, own) < means)
        advantages = []
        for other in others:
            ends = paired_difference_interval(*map(moments, (other - baseline, other, baseline)))
            advantages.append(-Estimate((other - baseline).mean(), *ends))
        _, low, high = advantage_over_best_rival(advantages)
        covered.append(low <= 0.6 - max(rivals) <= high)
    assert np.mean(covered) >= 0.93


@pytest.mark.slow
@pytest.mark.parametrize(("versus", "zero"), [(None, "noisy_orders"), ("Thurstone", "thurstone")])
def test_one_rules_lines_are_subtracted_from_each_other(versus, zero):
    options = {"lines": "model", "where": ONE_SETTING | {"rule": "borda"}, "diff": True}
    rows = {
        row.model: Estimate.from_row_accuracy(row)
        for row in mlsets.read_results(RIVALS)
        if (row.rule, row.k, row.spammers, row.p) == ("borda", 1, 0, 0.6)
    }
    found = numbers(RIVALS, versus=versus, **options)
    expected = unpaired_difference(rows["plackett_luce"], rows[zero]).linearly_transformed(100)
    assert found["Plackett-Luce"] == pytest.approx(expected, abs=1e-5)
    assert found["Thurstone" if versus else "noisy orders"] == [0, 0, 0]
    assert "unpaired" in mlsets.table(RIVALS, versus=versus, **options)
    assert "unpaired" in mlsets.plot(RIVALS, versus=versus, **options).axes[1].get_ylabel()


@pytest.mark.parametrize("rules", ["kemeny", "borda,kemeny"])
def test_lines_of_other_rules_keep_their_paired_differences_from_the_baseline(rules):
    options = {"lines": "model", "where": ONE_SETTING | {"rule": rules}, "diff": True}
    assert "\nDifference from Borda in percentage points, with" in mlsets.table(RIVALS, **options)
    assert "Thurstone in percentage points, unpaired" in mlsets.table(
        RIVALS, versus="thurstone", **options
    )


def test_versus_a_rule_is_paired_only_for_the_baseline():
    assert mlsets.table(FIG1, versus="optimal") == mlsets.table(FIG1, diff=True)
    assert "Difference from Borda in percentage points, unpaired" in mlsets.table(
        FIG1, versus="extended_scoring"
    )


def test_losses_are_subtracted_in_their_own_unit_and_a_missing_partner_leaves_a_gap():
    config = {"model": "mallows", "m": [4, 6], "n": 3, "p": 0.6, "objective": "kendall"}
    rows = mlsets.run(config | {"rules": "borda"}, iterations=100)
    losses, differences = (numbers(rows, lines="m", y="loss", diff=diff) for diff in (False, True))
    assert differences["6"][9] == pytest.approx(losses["6"][9] - losses["4"][9], abs=1e-5)
    assert np.isnan(differences["6"][12:]).all()
    assert len(mlsets.plot(rows, lines="m", y="loss", diff=True, log=True).axes) == 2


@pytest.mark.parametrize("y", ["accuracy", "error"])
def test_the_baseline_against_its_best_rival(y):
    rows = [row for row in mlsets.read_results(FIG1) if row.k == 3]
    best = max((row for row in rows if row.rule != "optimal"), key=lambda row: row.accuracy)
    [(name, (value, low, high, rival))] = numbers(rows, versus="best", y=y).items()
    if y == "error":
        value, low, high = -value, -high, -low
    assert (name, rival, best.rule) == ("Optimal", "Borda", "borda")
    assert (value, low) == pytest.approx((-100 * best.diff, -100 * best.diff_high), abs=1e-5)
    # With six rivals, the normal quantile rises from 1.960 to 2.638.
    assert high - value == pytest.approx(100 * (best.diff - best.diff_low) * 1.346, rel=1e-3)


def test_where_chooses_the_rivals_and_other_lines_show_only_the_baseline():
    where = ONE_SETTING | {"rule": "borda,instant_runoff"}
    found = numbers(RIVALS, versus="best", lines="model", where=where)
    assert [each[3] for each in found.values()] == ["Instant runoff"] * 3
    figure = mlsets.plot(RIVALS, versus="best", lines="model", where=ONE_SETTING)
    assert len(figure.axes) == 2
    assert " ".join(figure.axes[1].get_ylabel().split()).startswith("Borda minus its best rival")


def test_a_rule_called_best_keeps_its_name():
    def best(votes):
        return votes.net

    config = {"model": "mallows", "m": 4, "n": 3, "p": 0.6, "objective": 1}
    rows = mlsets.run(config | {"rules": ["kemeny", best]}, iterations=20, jobs=1)
    assert "Difference from best in" in mlsets.table(rows, versus="best")


def test_bold_tells_apart_two_cells_that_read_the_same():
    base, *_ = mlsets.read_results(FIG1)
    rows = [
        replace(base, rule=rule, diff=-0.017, diff_low=-0.034 - shift, diff_high=shift)
        for rule, shift in (("borda", -0.0002), ("kemeny", 0.0002))
    ]
    markdown = mlsets.table(rows, diff=True, bold=True)
    assert "| Borda | **-1.7 ± 1.7** |\n| Kemeny | -1.7 ± 1.7 |" in markdown
    latex = mlsets.table(rows, diff=True, bold=True, format="latex")
    assert r"Borda & {\boldmath$-1.7 \pm 1.7$} \\" in latex and r"Kemeny & $-1.7 \pm 1.7$" in latex
    assert "*" not in mlsets.table(rows, diff=True, bold=True, format="csv")


@pytest.mark.parametrize("y", ["accuracy", "error"])
def test_bold_without_diff_marks_the_baseline_where_it_beats_every_rival(y):
    rivals = [row for row in mlsets.read_results(FIG1) if row.rule != "optimal"]
    beats = [all(row.diff_high < 0 for row in rivals if row.k == k) for k in range(1, 10)]
    _, _, first, *others = mlsets.table(FIG1, bold=True, y=y).splitlines()
    assert ["**" in cell for cell in first.split("|")[2:-1]] == beats
    assert set(beats) == {True, False} and "**" not in "".join(others)


@pytest.mark.parametrize("objective", [1, "kendall"])
def test_bars_are_those_of_the_trials(objective):
    config = {"model": "mallows", "m": 5, "n": 3, "p": 0.6, "objective": objective, "k": 2}
    config |= {"rules": "borda", "iterations": 400}
    scores = np.array([trial.scores["borda"][2] for trial in mlsets.trials(config)])
    rows = mlsets.run(config)
    for bars, width, words in (("sd", 1, "standard deviation"), ("se", 1 / 20, "standard error")):
        ends = scores.mean() + np.array([0, -1, 1]) * width * scores.std()
        assert numbers(rows, bars=bars)["Borda"] == pytest.approx(ends, abs=1e-5)
        figure = mlsets.plot(rows, bars=bars)
        assert figure.axes[0].lines[0].get_ydata()[:2] == pytest.approx(ends[1:])
        assert words in figure.get_supxlabel() and words in mlsets.table(rows, bars=bars)
    bare = mlsets.plot(rows, bars="none")
    assert len(bare.axes[0].lines) == 1 and "No error bars" in bare.get_supxlabel()
    assert mlsets.table(rows, bars="none", format="csv", digits=2) == (
        f"rule,k = 2\nBorda,{scores.mean():.2f}\n"
    )


def test_differences_keep_their_interval_and_say_so():
    footnote = mlsets.plot(FIG1, diff=True, bars="se").get_supxlabel()
    assert "Bars of differences: 95% intervals." in " ".join(footnote.split())
    with pytest.warns(UserWarning, match="95% interval"):
        assert mlsets.table(FIG1, diff=True, bars="sd") == mlsets.table(FIG1, diff=True)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (("--versus", "10"), "name that key with --lines"),
        (("--where", "rule=schulze"), "Choose from borda, copeland"),
        (("--versus", "borda,kemeny"), "takes one line"),
        (("--versus", "borda", "--where", "rule=borda"), "no other line"),
        (("--versus", "best", "--where", "rule=borda,kemeny"), "the baseline rule, optimal"),
        (("--bold", "--where", "rule=optimal"), "needs the results of both"),
        (("--reach", 0.9, "--x", "k", "--bold"), "takes no --bold"),
        (("--bars", "iqr"), "iqr"),
    ],
)
def test_a_mistaken_comparison_is_refused(flags, phrase):
    refused(cli("table", FIG1, *flags), phrase)


def test_a_config_takes_the_options_and_checks_them_before_the_run():
    item = {"name": "a", "versus": "best", "bars": "none"}
    config = write_config(figures=[item | {"reach": 0.9}], tables=[item | {"bold": True}])
    for command in ("run", "plot", "table"):
        assert cli(command, config).exit_code == 0
    assert "Optimal minus its best rival" in Path("results/a.md").read_text()
    refused(cli("run", write_config("b.yaml", tables=[item | {"versus": 7}])), "b.yaml, line", "7")
    assert not Path("results/b.csv").exists()


def test_latex_puts_the_rival_under_its_number():
    latex = mlsets.table(FIG1, versus="best", where={"k": 1}, format="latex")
    assert r"{@{}r@{}}$+1.4\;[+0.7, +2.2]$\\ (Borda)\end{tabular} \\" in latex
