"""`mlsets check`: its verdicts, its power and its false alarms."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from conftest import SMALL, cli, refused, write_config
from scipy.stats import binom, fisher_exact

import mlsets
from mlsets.results.saved.csv_file import to_csv
from mlsets.results.statistics.compare import mean_scores_differ_significantly
from mlsets.solvers.sampling import random_streams
from mlsets.voting import objectives
from mlsets.voting.models import simulated
from mlsets.voting.rules import rules_from_paper


def saved(name, **changes):
    assert cli("run", write_config(f"{name}.yaml", **changes), "--out", ".").exit_code == 0
    return f"{name}.csv"


def test_other_seeds_iterations_estimators_and_spellings_pass():
    base = saved("base", iterations=20_000)
    spelt = ["k_approval", "minimum_feedback", "extended_scoring", "optimal"]
    for new in (
        saved("a", seed=2, rules=spelt),
        saved("b", seed=3, iterations=3000, estimator="posterior"),
    ):
        result = cli("check", new, base)
        assert result.exit_code == 0
        assert "all 16 rows agree (false-alarm rate at most 0.1%" in result.stdout


def test_a_biased_tie_break_fails(monkeypatch):
    """Lowest index first, against a fixed true order: the classic mistake."""
    config = {"m": 10, "n": 10, "p": 0.55, "rules": ["plurality", "copeland"], "iterations": 10_000}
    base = saved("base", **config)
    sampler, scorer = simulated.noisy_orders, objectives.score_picks_against_true_order
    monkeypatch.setattr(
        simulated, "noisy_orders", lambda s, truth, keys: sampler(s, np.sort(truth), keys)
    )
    monkeypatch.setattr(
        "mlsets.voting.objectives.score_picks_against_true_order",
        lambda picks, facts: scorer(picks, replace(facts, truth=np.sort(facts.truth))),
    )
    assert cli("check", saved("fair", **config), base).exit_code == 0
    monkeypatch.setattr(
        random_streams, "tie_breaking_order", lambda tags: np.indices(tags.shape)[1]
    )
    result = cli("check", saved("biased", **config), base)
    assert result.exit_code == 1
    assert "moved: plurality k=1" in result.stdout
    assert "moved: copeland k=1" in result.stdout


def test_the_posterior_estimator_exposes_a_slightly_wrong_rule(monkeypatch):
    config = SMALL | {
        "m": 10,
        "n": 10,
        "p": 0.55,
        "rules": "borda",
        "iterations": 20_000,
        "estimator": "posterior",
    }
    base = mlsets.run(config)
    monkeypatch.setattr(rules_from_paper, "extended_scoring", rules_from_paper.copeland)
    assert mlsets.check(mlsets.run(config, seed=2), base).moved


@pytest.mark.parametrize(
    "change",
    [
        {"rules": ["borda"]},
        {"k": [1, 2]},
        {"p": 0.6000001},
        {"n": 7},
        {"m": 6},
        {"objective": 2},
        {"n": [6, 7]},
    ],
)
def test_anything_unmatched_fails_both_ways(change):
    base, other = saved("base"), saved("other", **change)
    for result in (cli("check", other, base), cli("check", base, other)):
        assert result.exit_code == 1
        assert (
            "missing from the new results" in result.stdout
            or "not in the saved results" in result.stdout
        )


def test_lost_rows_never_pass():
    base = saved("base")
    Path("cut.csv").write_text("".join(Path(base).read_text().splitlines(True)[:-4]))
    result = cli("check", "cut.csv", base)
    assert result.exit_code == 1
    assert "missing from the new results: k_approval k=1,2,3,4" in result.stdout
    refused(cli("check", "cut.csv", "cut.csv"), "cut.csv", "truncated")
    assert not mlsets.check([], [])


def test_only_the_moved_point_is_listed():
    rows = mlsets.run(SMALL, iterations=5000)
    changed = replace(rows[5], accuracy=rows[5].accuracy - 0.06)
    Path("new.csv").write_bytes(to_csv([*rows[:5], changed, *rows[6:]]))
    assert mlsets.check("new.csv", rows).moved == ((changed, rows[5]),)


def hits(count, iterations):
    fields = dict(model="noisy_orders", m=2, n=1, p=0.6, objective=1, rule="borda", k=1)  # noqa: C408
    return mlsets.Row(
        **fields, iterations=iterations, accuracy=count / iterations, ci_low=0, ci_high=1
    )


@pytest.mark.slow
@pytest.mark.parametrize("q", [0.002, 0.05, 0.5, 0.99])
def test_the_false_alarm_rate_by_enumeration(q):
    rate = sum(
        binom.pmf(x, 12, q) * binom.pmf(y, 60, q)
        for x, y in np.ndindex(13, 61)
        if mean_scores_differ_significantly(hits(x, 12), hits(y, 60), 0.05)
    )
    assert 0 < rate <= 0.05


def test_the_test_is_fishers():
    p = 2 * fisher_exact([[2, 9998], [19, 9981]], alternative="less").pvalue
    assert mean_scores_differ_significantly(hits(2, 10_000), hits(19, 10_000), p * 1.01)
    assert not mean_scores_differ_significantly(hits(2, 10_000), hits(19, 10_000), p * 0.99)


@pytest.mark.parametrize("alpha", ["0", "1", "nan"])
def test_a_meaningless_alpha(alpha):
    refused(cli("check", "a.csv", "b.csv", "--alpha", alpha), "alpha must be between 0 and 1")


def test_each_point_is_tested_at_its_share_of_alpha():
    p = 2 * fisher_exact([[2, 9998], [19, 9981]], alternative="less").pvalue
    same = [replace(hits(5, 100), k=k) for k in range(2, 11)]
    new, old = [hits(2, 10_000), *same], [hits(19, 10_000), *same]
    assert mlsets.check(new, old, alpha=9.9 * p).passed
    assert not mlsets.check(new, old, alpha=10.1 * p).passed


def test_posterior_estimates_are_compared_two_sidedly():
    def row(accuracy):
        return replace(hits(1, 10**8), estimator="posterior", se=1e-5, accuracy=accuracy)

    gap = 1.96 * 2**0.5 * 1e-5
    assert mean_scores_differ_significantly(row(0.5), row(0.5 + 1.01 * gap), 0.05)
    assert not mean_scores_differ_significantly(row(0.5), row(0.5 + 0.99 * gap), 0.05)
