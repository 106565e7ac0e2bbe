"""Paired differences, the posterior estimator, and how often their intervals cover."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import SMALL
from helpers import rows_for
from scipy.stats import binom

import mlsets
from mlsets.config import load_config
from mlsets.experiments.engine.trials import SimulationTask
from mlsets.results.statistics.intervals import mean_confidence_interval

RULES = ["borda", "optimal", "kemeny", "plurality"]


def test_differences_are_from_the_baseline():
    for baseline, rows in [
        ("optimal", mlsets.run(SMALL)),
        ("borda", mlsets.run(SMALL | {"baseline": "Extended Scoring"})),
    ]:
        base = {row.k: row.accuracy for row in rows if row.rule == baseline}
        for row in rows:
            assert row.baseline == baseline
            assert row.diff == pytest.approx(row.accuracy - base[row.k])
            assert row.diff_low <= row.diff <= row.diff_high
            assert (row.diff_low == row.diff_high) == (row.rule == baseline)


def test_pairing_and_the_posterior_each_narrow_the_interval():
    config = SMALL | {"m": 10, "n": 10, "p": 0.55, "k": 3, "rules": RULES[:2], "iterations": 10_000}
    hits, posterior = (mlsets.run(config | {"estimator": e})[1] for e in ("hits", "posterior"))
    assert hits.diff_high - hits.diff_low < hits.ci_high - hits.ci_low
    assert posterior.ci_high - posterior.ci_low < (hits.ci_high - hits.ci_low) / 4
    assert posterior.diff_low > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [{}, {"model": "noisy_comparisons"}, {"model": "partial_orders", "length": 3}]
)
def test_the_estimators_agree(model):
    """They can only do so if the sampler and the posterior are both right."""
    config = SMALL | model | {"objective": [1, 2, 3], "rules": RULES[:3], "iterations": 30_000}
    assert mlsets.check(mlsets.run(config), mlsets.run(config | {"estimator": "posterior"}, seed=2))


def repeated(changes, estimator, runs, trials):
    """The rows of many short runs, and of all their trials together."""
    config = load_config(SMALL | {"rules": RULES, "estimator": estimator} | changes)
    [setting] = config.settings()
    scores = SimulationTask(config, setting).run_and_score_trials(0, runs * trials)
    *each, whole = (rows_for(config, setting, s) for s in [*np.split(scores, runs), scores])
    return each, whole


def covers(row, true):
    return row.ci_low <= true.accuracy <= row.ci_high, row.diff_low <= true.diff <= row.diff_high


# Middling values; rare large ones; and values that are nearly always 1.
HARD = [{}, {"m": 7, "p": 0.55, "objective": 3}, {"p": 0.85, "n": 9}]


@pytest.mark.slow
@pytest.mark.parametrize("changes", HARD)
@pytest.mark.parametrize("estimator", ["hits", "posterior"])
def test_coverage(changes, estimator):
    each, whole = repeated(changes, estimator, runs=400, trials=200)
    covered = np.array([list(map(covers, rows, whole)) for rows in each])
    # Wilson's interval itself dips to 84% where a fifth of a hit is expected.
    worst = 0.84 if estimator == "hits" else 0.95
    assert covered.sum(axis=0).min() >= binom.ppf(1e-4, 400, worst)
    assert covered.mean() >= 0.94


@pytest.mark.slow
@pytest.mark.parametrize("changes", HARD)
@pytest.mark.parametrize("estimator", ["hits", "posterior"])
def test_false_alarms_of_check_against_a_posterior_baseline(changes, estimator):
    each, _ = repeated(changes | {"seed": 2}, estimator, runs=200, trials=100)
    peers, long_run = repeated(changes, "posterior", runs=200, trials=100)
    for baselines in (peers, [long_run] * 200):
        alarms = sum(
            not mlsets.check(*pair, alpha=0.05) for pair in zip(each, baselines, strict=True)
        )
        assert alarms <= binom.isf(1e-3, 200, 0.05)


# Part marks: middling, and nearly always full. And few trials that count.
NAMED = [
    {"objective": "recall"},
    {"objective": "kendall"},
    {"objective": "best_rank", "p": 0.7},
    {"objective": "condorcet_winner", "p": 0.5, "k": [1, 3]},
]


@pytest.mark.slow
@pytest.mark.parametrize("changes", NAMED, ids=str)
def test_coverage_and_false_alarms_under_the_named_objectives(changes):
    each, whole = repeated(changes | {"rules": RULES[::3]}, "hits", runs=400, trials=150)
    covered = np.array([list(map(covers, rows, whole)) for rows in each])
    assert covered.sum(axis=0).min() >= binom.ppf(1e-4, 400, 0.84)
    assert 0.94 <= covered.mean() < 0.995
    pairs = [*zip(each[:100], each[100:200], strict=True), *((rows, whole) for rows in each[:100])]
    assert sum(not mlsets.check(*pair, alpha=0.05) for pair in pairs) <= binom.isf(1e-3, 200, 0.05)


def test_part_marks_get_the_interval_of_their_own_variance():
    config = SMALL | {"objective": "kendall", "k": 5, "rules": "borda", "iterations": 10_000}
    [row] = mlsets.run(config)
    # The allowance for scores not yet seen is at most z^2 / n.
    assert 0 < row.ci_high - row.ci_low - 2 * 1.96 * row.se < 1.96**2 / 10_000
    assert row.se < 0.5 * (row.accuracy * (1 - row.accuracy) / 10_000) ** 0.5
    # So `check` sees a move that would be within chance for hits.
    assert not mlsets.check([replace(row, accuracy=row.accuracy - 0.012)], [row])


def test_with_many_trials_the_interval_is_the_normal_one():
    low, high = mean_confidence_interval(0.3, 0.01, 10**8)
    assert (0.3 - low, high - 0.3) == pytest.approx((1.96e-5, 1.96e-5), rel=0.002)
